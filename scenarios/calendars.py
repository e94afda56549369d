"""When a unit or a tank is off: its calendar's breaks, its maintenance and its outages."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.model import Resource, Scenario


class Break(NamedTuple):
    start: int
    end: int
    kind: str
    """`break`, `cleanup`, `maintenance` or `outage`. Work may pause over a `break` only."""
    stops_changeovers: bool


@dataclass(frozen=True)
class Calendar:
    """Breaks, each with the period after which it comes again, or 0 if it does not."""

    entries: tuple[tuple[Break, int], ...] = ()

    def breaks(self, after: int) -> Iterator[Break]:
        """Every break that ends after a time, by start. They may overlap, and may never run out."""
        return heapq.merge(*(_repeats(first, every, after) for first, every in self.entries))

    def between(self, start: int, end: int) -> list[Break]:
        found = []
        for pause in self.breaks(start):
            if pause.start >= end:
                break
            found.append(pause)
        return found

    def open_seconds(self, start: int, end: int) -> int:
        lost, reached = 0, start
        for pause in self.between(start, end):
            lost, reached = (
                lost + max(0, min(end, pause.end) - max(reached, pause.start)),
                max(reached, pause.end),
            )
        return max(0, end - start - lost)


def _repeats(first: Break, every: int, after: int) -> Iterator[Break]:
    if not every:
        if first.end > after:
            yield first
        return
    shift = max(0, (after - first.end) // every + 1) * every
    while True:
        yield first._replace(start=first.start + shift, end=first.end + shift)
        shift += every


def calendar_of(scenario: Scenario, resource: Resource) -> Calendar:
    entries = []
    for row in scenario.calendars:
        if row.calendar == resource.calendar:
            go_on = row.kind == "cleanup" if row.changeovers_go_on is None else row.changeovers_go_on
            entries.append((Break(row.start, row.end, row.kind, not go_on), row.every or 0))
    for kind, rows in (("maintenance", scenario.maintenance), ("outage", scenario.state.outages)):
        entries += [(Break(row.start, row.end, kind, True), 0) for row in rows if row.unit == resource.name]
    return Calendar(tuple(entries))

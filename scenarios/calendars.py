"""When a unit or a tank is off: its calendar's breaks, its maintenance and its outages."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.model import CalendarBreak, Resource, Scenario, Shift
from scenarios.wallclock import WallClock, later_by_the_wall

_LARGEST_JUMP = 7200


class Break(NamedTuple):
    start: int
    end: int
    kind: str
    """`break`, `cleanup`, `maintenance` or `outage`. Work may pause over a `break` only."""
    stops_changeovers: bool
    clock: WallClock | None = None
    """The wall by which it comes again, where that has daylight saving."""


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
    shift = max(0, (after - _LARGEST_JUMP * bool(first.clock) - first.end) // every + 1) * every
    while True:
        start, end = first.start + shift, first.end + shift
        if first.clock:
            start, end = (later_by_the_wall(first.clock, time, shift) for time in first[:2])
        if max(start, after) < end:
            yield Break(start, end, first.kind, first.stops_changeovers)
        shift += every


def entry_of(scenario: Scenario, row: CalendarBreak | Shift, kind: str, stops: bool) -> tuple[Break, int]:
    clock = scenario.clock if row.every and scenario.time_zone else None
    return Break(row.start, row.end, kind, stops, clock), row.every or 0


def calendar_of(scenario: Scenario, resource: Resource) -> Calendar:
    entries = []
    for row in scenario.calendars:
        if row.calendar == resource.calendar:
            go_on = row.kind == "cleanup" if row.changeovers_go_on is None else row.changeovers_go_on
            entries.append(entry_of(scenario, row, row.kind, not go_on))
    for kind, rows in (("maintenance", scenario.maintenance), ("outage", scenario.state.outages)):
        entries += [(Break(row.start, row.end, kind, True), 0) for row in rows if row.unit == resource.name]
    return Calendar(tuple(entries))

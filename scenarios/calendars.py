"""When a unit or a tank is off: its calendar's breaks, its maintenance and its outages."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from scenarios.cells import LATEST_TIME
from scenarios.model import CalendarBreak, Resource, Scenario, Shift
from scenarios.wallclock import WallClock, later_by_the_wall

_LARGEST_JUMP = 7200
_WEEK = 7 * 86400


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
    drifts, steady_until = (0, 0), -1
    while True:
        if first.clock and shift > steady_until:
            # Asking the zone is slow, so an answer that still holds a week later is used until then.
            drifts = _drifts(first.clock, first, shift)
            steady_until = shift + _WEEK * (drifts == _drifts(first.clock, first, shift + _WEEK))
        start, end = first.start + shift + drifts[0], first.end + shift + drifts[1]
        if max(start, after) < end:
            yield Break(start, end, first.kind, first.stops_changeovers)
        shift += every


@lru_cache(maxsize=1 << 16)
def _drifts(clock: WallClock, first: Break, shift: int) -> tuple[int, int]:
    """By how much daylight saving has moved a break's start and its end."""
    if shift > LATEST_TIME:
        return 0, 0
    start, end = (later_by_the_wall(clock, time, shift) - time - shift for time in first[:2])
    # One that first falls in the hour that the wall shows twice may have no length by the wall.
    return start, end if clock.local(first.start) < clock.local(first.end) else start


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

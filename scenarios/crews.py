"""Crews that the whole plant shares: who needs them, and how many workers they have when."""

from collections import Counter
from itertools import pairwise
from typing import TYPE_CHECKING

from scenarios.calendars import Calendar, entry_of
from scenarios.changeovers import Work
from scenarios.steps import PHASES

if TYPE_CHECKING:
    from scenarios.plant import Plant

Needs = tuple[tuple[str, int], ...]
"""Crews, each with a number of workers."""


class Crews:
    def __init__(self, plant: "Plant") -> None:
        self.plant, scenario = plant, plant.scenario
        named = {row.crew for row in scenario.tasks} | {row.crew for row in scenario.changeovers}
        named |= {row.crew for row in scenario.shifts}
        self.shared = {row.name: row.size for row in scenario.crews if row.shared or row.name in named}
        """With their usual sizes."""
        self._shifts = {
            name: [
                (row.size, Calendar((entry_of(scenario, row, "shift", True),)))
                for row in scenario.shifts
                if row.crew == name
            ]
            for name in self.shared
        }

    def largest(self, crew: str) -> int:
        return max([self.shared[crew], *(size for size, _ in self._shifts[crew])])

    def sizes(self, crew: str, start: int, end: int) -> list[tuple[int, int, int]]:
        """Stretches of time with the crew's size in each. Of shifts that overlap, the later row counts."""
        spans = [(size, calendar.between(start, end)) for size, calendar in self._shifts[crew]]
        edges = {min(end, max(start, t)) for _, shifts in spans for shift in shifts for t in shift[:2]}
        times = sorted({start, end, *edges})
        places = {time: place for place, time in enumerate(times)}
        found = [self.shared[crew]] * len(times)
        for size, shifts in spans:
            for shift in shifts:
                first, stop = places[max(start, shift.start)], places[min(end, shift.end)]
                found[first:stop] = [size] * (stop - first)
        return [(*span, size) for span, size in zip(pairwise(times), found, strict=False)]

    def for_task(self, task: str) -> Needs:
        row = self.plant.tasks.get(task)
        return ((row.crew, row.workers),) if row and row.crew else ()

    def for_changeover(self, work: Work) -> Needs:
        """Its pieces run side by side. A list of steps holds, throughout, the most that it needs at once."""
        needed = Counter[str]()
        for crew, workers in work.crews:
            needed[crew] = max(needed[crew], workers)
        if work.steps and self.shared:
            stopped = [row for row in self.plant.steps.plan(work.steps).steps if row.phase == PHASES[1]]
            for timed in stopped:
                if (crew := timed.step.crew or "") in self.shared:
                    beside = (row for row in stopped if row.start <= timed.start < row.end)
                    busy = sum(row.step.workers for row in beside if row.step.crew == crew)
                    needed[crew] = max(needed[crew], busy)
        return tuple(sorted((crew, workers) for crew, workers in needed.items() if workers))

"""Execute mode for shared crews. Work gets its workers in the planned order, when they can see it through."""

from collections import defaultdict
from dataclasses import replace
from itertools import groupby, pairwise

from scenarios.calendars import Calendar
from scenarios.plant import Plant
from sim.clock import FOREVER
from sim.jobs import Job
from sim.progress import Board, Process, Step
from sim.staffing import Duty, first_fit

_PERIODS_SEEN = 60
"""Work that fits none of so many repeats of the shifts never will."""

_Key = tuple[Job, bool]


class Roster:
    def __init__(self, plant: Plant, duties: list[Duty], board: Board) -> None:
        self.plant, self.board = plant, board
        self.planned: dict[_Key, Duty] = {}
        for duty in duties:
            self.planned.setdefault((duty.job, duty.is_changeover), duty)
        self._steps = {key: Step(key[0].operation) for key in self.planned}
        self._ahead: dict[_Key, list[_Key]] = defaultdict(list)
        self._busy = {key: duty for key, duty in self.planned.items() if duty.job.running}
        self._news = board.env.event()
        self.wanting: dict[str, str] = {}
        """For each unit that is waiting for workers, their crew."""
        shifts = plant.scenario.shifts
        self._last_given = max((row.end for row in shifts), default=0)
        self._foresight = _PERIODS_SEEN * max((row.every or 0 for row in shifts), default=0)
        for crew in plant.crews.shared:
            keys = [
                key for key, duty in self.planned.items() if crew in dict(duty.needs) and not key[0].running
            ]
            keys.sort(key=lambda key: self.planned[key].start)
            groups = [list(group) for _, group in groupby(keys, lambda key: self.planned[key].start)]
            for earlier, later in pairwise(groups):
                for key in later:
                    self._ahead[key] += earlier

    def await_workers(self, job: Job, is_changeover: bool = False) -> Process[None]:
        """Returns at a time at which the work can have its workers. It is `take` that takes them."""
        key, board, unit = (job, is_changeover), self.board, job.operation.unit
        if key not in self.planned:
            return
        duty = self.planned[key]
        if not board.progress[job].is_kept:
            yield from board.until(duty.start)
        for earlier in self._ahead[key]:
            yield from board.wait_for(unit, self._steps[earlier], "start")
        while True:
            # Work that is overdue, or is about to end, holds its workers until it says so.
            busy = [
                d if d.end > board.now else replace(d, end=FOREVER, calendar=Calendar())
                for d in self._busy.values()
            ]
            known = max([board.now, self._last_given, *(d.end for d in self._busy.values())])
            # Work that ends this instant is about to say so, which spares looking weeks ahead for a fit.
            is_ending = any(d.end == board.now for d in self._busy.values())
            latest = board.now if is_ending else duty.starting(known + self._foresight).start
            fitted = first_fit(self.plant, duty, busy, board.now, latest)
            if fitted and fitted.start == board.now:
                self.wanting.pop(unit, None)
                return
            self.wanting[unit] = duty.needs[0][0]
            wait = fitted.start - board.now if fitted else int(is_ending)
            yield (self._news | board.env.timeout(wait)) if wait else self._news

    def take(self, job: Job, is_changeover: bool = False) -> Duty | None:
        if (key := (job, is_changeover)) in self.planned:
            self._busy[key] = self.planned[key].starting(self.board.now)
            self.board.record(self._steps[key], "start")
        return self._busy.get(key)

    def keep(self, duty: Duty) -> None:
        """For a changeover that an earlier execution has begun."""
        self._busy[duty.job, True] = duty

    def release(self, job: Job, is_changeover: bool = False) -> None:
        if self._busy.pop((job, is_changeover), None):
            news, self._news = self._news, self.board.env.event()
            news.succeed()

"""Execute mode for changeovers and cleanings. Each begins as soon as its unit or tank is let go."""

from dataclasses import replace
from itertools import pairwise

from scenarios.cells import TIME_TOLERANCE
from sim.clock import only, stops_changeovers
from sim.handover import Stint
from sim.jobs import Job
from sim.progress import Board, Process
from sim.roster import Roster
from sim.run import Setup
from sim.troubles import Pace, Troubles, clear_of
from sim.turnaround import Turnaround


class Changing:
    def __init__(self, setup: Setup, board: Board, troubles: Troubles, roster: Roster) -> None:
        self.plant, self.board, self.troubles, self.roster = setup.plant, board, troubles, roster
        self.states = {name: Turnaround.at_start(self.plant, name) for name in self.plant.resources}
        for name, (free, idle) in setup.handover.dirty.items():
            self.states[name] = replace(self.states[name], free=free, dirty=True, idle=idle)
        for name in setup.handover.ready:
            self.states[name].is_ready = True
        self.stints: list[Stint] = []
        self._begun, self._dawn = setup.handover.stints, board.now
        self._overruns = list(troubles.overruns)
        for stint in self._begun.values():
            if stint.duty:
                roster.keep(stint.duty)

    def carry_on(self, name: str) -> Process[None]:
        if stint := self._begun.get(name):
            yield from self._do(stint, self._dawn)
            self.states[name].free = self.board.now
            if stint.duty:
                self.roster.release(stint.duty.job, True)

    def turn_round(self, name: str, product: str | None, job: Job | None = None) -> Process[None]:
        """A unit is spared its idle cleaning for as long as its next job could still start at once."""
        board, state, duty = self.board, self.states[name], None
        start = max(board.now, board.progress[job].earliest) if job else None
        (seconds, row), begins = state.needed(self.plant, product, start), max(state.free, self._dawn)
        if job and (job, True) in self.roster.planned and not board.progress[job].is_prepared:
            yield from board.until(clear_of(self.troubles.outages([name]), board.now))
            yield from self.roster.await_workers(job, True)
            begins, duty = board.now, self.roster.take(job, True)
        if job:
            board.progress[job].is_prepared = True
        if seconds:
            state.idle = 0
            yield from self._do(Stint(row, seconds, [], duty), begins)
        if job and duty:
            self.roster.release(job, True)

    def clean_if_idle(self, job: Job) -> Process[None]:
        state = self.states[job.operation.unit]
        if state.idle and self.board.now > state.free + TIME_TOLERANCE:
            yield from self.turn_round(state.name, job.product, job)

    def clean_the_stuck(self) -> None:
        """A unit that waits for ever has fallen idle too."""
        for name, state in self.states.items():
            if state.idle and self.board.is_between_jobs(name):
                seconds, row = state.needed(self.plant, None)
                next(self._do(Stint(row, seconds, []), max(state.free, self._dawn)), None)

    def _do(self, stint: Stint, start: int) -> Process[None]:
        name, done = stint.row.unit, stint.course[-1][1] if stint.course else 0.0
        pace = Pace(only(self.plant.calendar(name), stops_changeovers), self.troubles.outages([name]))
        length, taken = stint.length, []
        course = pace.course(start, done, length)
        for overrun in [row for row in self._overruns if row.resource == name]:
            if overrun.time < course[-1][0]:
                length += overrun.seconds
                taken.append(overrun)
                self._overruns.remove(overrun)
                course = pace.course(start, done, length)
        moving = (before[0] for before, after in pairwise(course) if after[1] > before[1])
        begins, end = stint.row.start if done else int(next(moving, course[-1][0])), int(course[-1][0])
        self.stints.append(Stint(stint.row.at(begins, end), length, course, stint.duty, (*taken,)))
        yield from self.board.until(end)

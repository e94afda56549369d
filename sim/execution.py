"""Execute mode: units and tanks keep the schedule's assignments and sequences, but not its times.

Work starts at its planned time or as soon after as the plant allows. A line without material starves,
and a mixer with nowhere to put its batch is blocked. All that has happened is kept in plain records;
the events only wake up whoever waits for one of them to change.
"""

from collections import defaultdict
from dataclasses import replace

from scenarios.plant import Plant
from scenarios.schedule import Schedule
from sim.changing import Changing
from sim.clock import FOREVER
from sim.holds import Hold
from sim.jobs import Job
from sim.limits import check_limits
from sim.opening import opening
from sim.progress import Board, Process
from sim.record import Run, conclude
from sim.roster import Roster
from sim.run import Setup
from sim.streaming import Streaming
from sim.ties import Ties
from sim.trace import Trace
from sim.troubles import Troubles
from sim.working import Working

_LEEWAY = 3
"""Gradual flows wait for one another to the second, so a level may be out by so many seconds of flow."""


def execute(plant: Plant, schedule: Schedule) -> Run:
    """Undisturbed."""
    return conclude(plant, follow(Setup(plant, schedule), Troubles()).record())


def follow(setup: Setup, troubles: Troubles) -> Trace:
    """The plant finds out about each trouble only when it happens."""
    return _Execution(setup, troubles).run()


class _Execution:
    def __init__(self, setup: Setup, troubles: Troubles) -> None:
        self.setup, self.plant, self.troubles, jobs = setup, setup.plant, troubles, setup.wiring.jobs
        progress = {job: opening(setup, job, troubles.extras.get(name, 0)) for name, job in jobs.items()}
        holds = [hold for holds in setup.holds.values() for hold in holds]
        self.board = Board(self.plant.scenario.state.time, progress, holds)
        self.roster = Roster(self.plant, setup.staffing.duties, self.board)
        self.changing = Changing(setup, self.board, troubles, self.roster)
        self.working = Working(setup, self.board, troubles, self.roster, self.changing)
        self.streaming = Streaming(setup, self.board, troubles, self.roster, self.changing)
        self.findings = self.working.findings
        self.waits: dict[str, list[tuple[Job | int, str, int]]] = defaultdict(list)
        planned = sorted(setup.schedule.operations, key=lambda op: op.start)
        for op, other, moment, seconds in Ties(self.plant, planned, setup.running).waits():
            self.waits[op.name].append((jobs[other.name] if other.product else other.end, moment, seconds))

    def run(self) -> Trace:
        board, setup, scenario = self.board, self.setup, self.plant.scenario
        for name in dict.fromkeys((*setup.wiring.on_unit, *setup.holds, *self.plant.resources)):
            if name in self.plant.tanks:
                board.env.process(self._tank(name, setup.holds.get(name, [])))
            elif name not in self.plant.stores:
                board.env.process(self._unit(name, setup.wiring.on_unit.get(name, [])))
        board.run()
        self._report_deadlock()
        self.changing.clean_the_stuck()
        self.streaming.write_courses()
        ledger, curves = self.working.pouring.ledger(), self.streaming.fluid.curves
        trace = Trace(
            setup, self.troubles, board.progress, board.occupancy, self.changing.stints, ledger, curves
        )
        is_tied = scenario.lags or scenario.campaigns or scenario.changeover_limits
        operations = sorted(trace.operations().values(), key=lambda op: op.start) if is_tied else []
        worked = {job.operation.name: work.worked for job, work in board.progress.items() if work.worked}
        Ties(self.plant, operations, setup.running).check(self.findings, worked)
        check_limits(self.plant, operations, self.findings)
        expiries = self.working.expiries + ledger.check(self.findings, _LEEWAY)
        return replace(
            trace, violations=self.findings.in_order(), expiries=expiries, last_news=board.last_news
        )

    def _unit(self, name: str, jobs: list[Job]) -> Process[None]:
        yield from self.changing.carry_on(name)
        for job in jobs:
            mode = self.streaming if job in self.setup.parcel_of else self.working
            if not job.running:
                yield from self.changing.turn_round(name, job.product, job)
                yield from self._await_turn(job)
                yield from mode.get_ready(job)
            yield from mode.run(job)
            self.working.stop(job)
            self.board.record(job, "end")
            idle = self.plant.idle_cleaning(job.operation.task, name)
            self.changing.states[name].let_go(self.board.now, job.product, idle)
        yield from self.changing.turn_round(name, None)

    def _await_turn(self, job: Job) -> Process[None]:
        board, op = self.board, job.operation
        yield from board.until(board.progress[job].earliest)
        for other, moment, seconds in self.waits.get(op.name, ()):
            time = other if isinstance(other, int) else (yield from board.wait_for(op.unit, other, moment))
            yield from board.until(time + seconds)

    def _tank(self, name: str, holds: list[Hold]) -> Process[None]:
        board = self.board
        yield from self.changing.carry_on(name)
        for hold in holds:
            if hold.maker and not self.setup.is_reserved(hold):
                yield from self.changing.turn_round(name, hold.material)
            board.record(hold, "cleared")
            if hold.maker:
                yield from board.wait_for(name, hold.maker, "end")
            for job in hold.draws:
                yield from board.wait_for(name, job, "charged")
            if not hold.is_emptied:
                return
            board.record(hold, "emptied")
            self.changing.states[name].let_go(board.now, hold.material)
        yield from self.changing.turn_round(name, None)

    def _report_deadlock(self) -> None:
        if any(work.end is None for work in self.board.progress.values()):
            losses = (row.start for row in self.troubles.outages(self.plant.resources) if row.end >= FOREVER)
            self.board.last_news = max([self.board.last_news, *losses])
        for unit, jobs in self.setup.wiring.on_unit.items():
            if job := next((job for job in jobs if self.board.progress[job].end is None), None):
                name = job.operation.name
                message = f"{name} on {unit} waits for ever for {self._obstacle(job)}"
                self.findings.add("deadlock", message, self.board.last_news, operation=name, resource=unit)

    def _obstacle(self, job: Job) -> str:
        unit, waiting = job.operation.unit, self.board.waiting
        used = [unit, *self.working.equipment(job, False), *self.working.equipment(job, True)]
        subject = waiting.get(unit, (None,))[0]
        for name in (
            used if subject is None else [unit, *([subject.tank] if isinstance(subject, Hold) else ())]
        ):
            if self.troubles.is_gone(name):
                return f"the repair of {name}"
        if isinstance(subject, Hold):
            holder = waiting.get(subject.tank, (None,))[0]
            return subject.tank + (
                f", which waits for {holder.operation.name}" if isinstance(holder, Job) else ""
            )
        if subject:
            return f"{subject.operation.name} on {subject.operation.unit}"
        if unit in self.roster.wanting:
            return f"workers of '{self.roster.wanting[unit]}'"
        if self.board.progress[job].start is None:
            return "a time at which its calendar has room"
        return self.streaming.obstacle(job) if job in self.setup.parcel_of else "stock, or room for its own"

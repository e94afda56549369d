"""Execute mode: units and tanks keep the schedule's assignments and sequences, but not its times.

Work starts at its planned time or as soon after as the plant allows. A line without material starves,
and a mixer with nowhere to put its batch is blocked. All that has happened is kept in plain records;
the events only wake up whoever waits for one of them to change.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from scenarios.cells import TIME_TOLERANCE
from scenarios.plant import Plant
from scenarios.schedule import Flow, Schedule
from sim.clock import first_room, first_start, is_downtime, stops_changeovers, work_through
from sim.holds import Hold
from sim.jobs import Job
from sim.pouring import Pouring, flows_of
from sim.progress import Board, Process, Progress
from sim.roster import Roster
from sim.run import Run, Setup, Stay
from sim.streaming import Streaming
from sim.ties import Ties
from sim.turnaround import Turnaround


def execute(plant: Plant, schedule: Schedule, overruns: Mapping[str, int] | None = None) -> Run:
    """`overruns` adds seconds to operations by name. The plant finds out only when they happen."""
    return _Execution(plant, schedule, overruns or {}).run()


class _Execution(Setup):
    def __init__(self, plant: Plant, schedule: Schedule, overruns: Mapping[str, int]) -> None:
        super().__init__(plant, schedule)
        self.overruns = overruns
        holds = [hold for holds in self.holds.values() for hold in holds]
        self.board = Board(plant.scenario.state.time, self.wiring.jobs.values(), holds)
        self.streaming = Streaming(plant, self.parcels, self.board, overruns)
        self.pouring = Pouring(plant, self.ledger, self.board, overruns)
        self.roster = Roster(plant, self.staffing.duties, self.board)
        self.waits: dict[str, list[tuple[Job, str, int]]] = defaultdict(list)
        planned = sorted(self.schedule.operations, key=lambda op: op.start)
        for op, other, moment, seconds in Ties(plant, planned, self.running).waits():
            self.waits[op.name].append((self.wiring.jobs[other.name], moment, seconds))
        self.states = {name: Turnaround.at_start(plant, name) for name in plant.resources}
        self.progress, self.occupancy = self.board.progress, self.board.occupancy
        self.fills: dict[Job, list[Hold]] = {job: [] for job in self.progress}
        self.draws: dict[Job, list[Hold]] = {job: [] for job in self.progress}
        for hold in self.occupancy:
            if hold.maker:
                self.fills[hold.maker].append(hold)
            for job in hold.draws:
                self.draws[job].append(hold)

    @property
    def now(self) -> int:
        return self.board.now

    def run(self) -> Run:
        for name, jobs in self.wiring.on_unit.items():
            self.board.env.process(self._unit(name, jobs))
        for name, holds in self.holds.items():
            self.board.env.process(self._tank(name, holds))
        self.board.run()
        self._report_deadlock()
        times = {job.operation.name: done for job, done in self.progress.items() if done.end is not None}
        operations = [
            replace(op, start=times[op.name].start or 0, end=times[op.name].end or 0)
            for op in self.schedule.operations
            if op.name in times
        ]
        plant, ledger = self.plant, self.pouring.ledger()
        batched = (
            flow
            for flow in self.schedule.flows
            if flow.material not in plant.streams.materials
            and (
                plant.is_finished(flow.material)
                or plant.stocks.stores.keys().isdisjoint((flow.source, flow.target))
            )
        )
        flows = [moved for flow in batched if (moved := self._as_it_flowed(flow, times))]
        flows += [*self.streaming.flows(), *flows_of(ledger)]
        stays = [
            self._stay(hold, use.emptied) for hold, use in self.occupancy.items() if use.emptied is not None
        ]
        used = [state for state in self.states.values() if state.dirty]
        cleaned = max((max([state.free, *(row.end for row in state.done)]) for state in used), default=0)
        worked = {name: done.worked or 0 for name, done in times.items()}
        Ties(plant, sorted(operations, key=lambda op: op.start), self.running).check(self.findings, worked)
        run = self.conclude(
            operations, flows, self.states, stays, cleaned, ledger, self.streaming.fluid.curves
        )
        waits = {name: (done.discharging or 0) - (done.offered or 0) for name, done in times.items()}
        waits |= {name: waits.get(name, 0) + seconds for name, seconds in self.pouring.lost.items()}
        blocked = {name: seconds for name, seconds in (waits | self.streaming.lost).items() if seconds}
        return replace(run, blocked=blocked)

    def _turn_round(self, name: str, product: str | None, job: Job | None = None) -> Process[None]:
        """A unit is spared its idle cleaning for as long as its next job could still start at once."""
        state = self.states[name]
        seconds, changeover = state.needed(
            self.plant, product, max(self.now, job.operation.start) if job else None
        )
        if job and (job, True) in self.roster.planned:
            yield from self.roster.await_workers(job, True)
            self.roster.take(job, True)
            start, end = work_through(self.plant.calendar(name), self.now, seconds, stops_changeovers)
            changeover = replace(changeover, start=start, end=end)
            yield from self.board.until(end)
            self.roster.release(job, True)
        if seconds:
            yield from self.board.until(changeover.end)
            state.done.append(changeover)
            state.idle = 0
            state.seconds += seconds if product else 0

    def _unit(self, name: str, jobs: list[Job]) -> Process[None]:
        for job in jobs:
            if not job.running:
                yield from self._turn_round(name, job.product, job)
            if job in self.streaming.parcel_of:
                if not job.running:
                    yield from self._await_turn(job)
                    yield from self.roster.await_workers(job)
                    self.roster.take(job)
                yield from self.streaming.run(job, partial(self._clean_if_idle, job))
            elif job.running:
                yield from self._carry_on(job)
            else:
                yield from self._get_ready(job)
                yield from self._work(job)
            self._stop_working(job)
            self.board.record(job, "end")
            self.states[name].let_go(
                self.now, job.product, self.plant.idle_cleaning(job.operation.task, name)
            )
        yield from self._turn_round(name, None)

    def _stop_working(self, job: Job) -> None:
        if self.progress[job].worked is None:
            self.board.record(job, "worked")
            self.roster.release(job)

    def _clean_if_idle(self, job: Job) -> Process[None]:
        state = self.states[job.operation.unit]
        if state.idle and self.now > state.free + TIME_TOLERANCE:
            yield from self._turn_round(state.name, job.product, job)

    def _await_turn(self, job: Job) -> Process[None]:
        op = job.operation
        yield from self.board.until(op.start)
        for other, moment, seconds in self.waits.get(op.name, ()):
            yield from self.board.until((yield from self.board.wait_for(op.unit, other, moment)) + seconds)

    def _partners(self, flows: list[Flow], end: str) -> list[Job]:
        return [job for flow in flows if (job := self.wiring.jobs.get(getattr(flow, end)))]

    def _get_ready(self, job: Job) -> Process[None]:
        op, task = job.operation, job.task
        yield from self._await_turn(job)
        yield from self.pouring.await_stock(job)
        for hold in self.draws[job]:
            if hold.maker:
                yield from self.board.wait_for(op.unit, hold.maker, "end")
            yield from self.board.until(hold.ready + self._delay(hold))
        sources = self._partners(job.inflows, "source")
        for source in sources:
            yield from self.board.wait_for(op.unit, source, "offered")
        if task and isinstance(task.discharge, str):
            yield from self._make_way(job)
        calendar, seconds = self.plant.calendar(op.unit), job.seconds or op.end - op.start
        head = 0 if task is None or isinstance(task.charge, str) else task.charge
        while True:
            yield from self._clean_if_idle(job)
            start = first_start(calendar, self.now, seconds, head if task and task.may_pause else seconds)
            for source in sources:
                if not source.running:
                    start = first_room(self.plant.calendar(source.operation.unit), start, head)
            began = self.now
            yield from self.board.until(start)
            yield from self.roster.await_workers(job)
            if began == self.now:
                self.roster.take(job)
                return

    def _make_way(self, job: Job) -> Process[None]:
        """Wait until the batch's tanks are clean, and clear of outages for as long as it should stay."""
        for hold in self.fills[job]:
            yield from self.board.wait_for(job.operation.unit, hold, "cleared")
        for hold in self.fills[job]:
            stay = max(1, hold.end - hold.start)
            yield from self.board.until(
                first_room(self.plant.calendar(hold.tank), self.now, stay, is_downtime)
            )

    def _work(self, job: Job) -> Process[None]:
        op, task, calendar = job.operation, job.task, self.plant.calendar(job.operation.unit)
        charge, discharge = (task.charge, task.discharge) if task else (0, 0)
        seconds = max(1, (job.seconds or op.end - op.start) + self.overruns.get(op.name, 0))
        self.board.record(job, "start")
        self._check_freshness(job)
        if not isinstance(charge, str):
            self.board.record(job, "charged", self.now + min(charge, seconds))
        if isinstance(discharge, str):
            self.board.record(job, "offered")
            self.board.record(job, "discharging")
            yield from self.pouring.pour(job, seconds, may_pause=True)
        else:
            yield from self.board.until(work_through(calendar, self.now, seconds - discharge)[1])
            if isinstance(charge, str) and not discharge:
                self.board.record(job, "charged")
            yield from self._discharge(job, discharge)
        if self.progress[job].charged is None:
            self.board.record(job, "charged")

    def _discharge(self, job: Job, seconds: int) -> Process[None]:
        unit = job.operation.unit
        calendar = self.plant.calendar(unit)
        if not job.running:
            yield from self.board.until(first_room(calendar, self.now, seconds))
        self.board.record(job, "offered")
        if not seconds:
            self._stop_working(job)
            yield from self.pouring.await_room(job)
        for target in self._partners(job.outflows, "target"):
            yield from self.board.wait_for(unit, target, "start")
        yield from self._make_way(job)
        if self.fills[job] and not job.running:
            yield from self.board.until(first_room(calendar, self.now, seconds))
        self.board.record(job, "discharging")
        if seconds:
            yield from self.pouring.pour(job, seconds, may_pause=False)

    def _carry_on(self, job: Job) -> Process[None]:
        """Running work keeps the state's times, unless it overruns or is blocked."""
        op, extra = job.operation, self.overruns.get(job.operation.name, 0)
        charged, discharging = job.charging[1], job.discharging[0]
        self.board.record(job, "start", op.start)
        self.board.record(job, "charged", charged + extra if charged == op.end else charged)
        if discharging < self.now or discharging == op.start:
            self.board.record(job, "offered", discharging)
            self.board.record(job, "discharging", discharging)
            yield from self.board.until(op.end + extra)
        else:
            yield from self.board.until(discharging + extra)
            yield from self._discharge(job, op.end - discharging)

    def _tank(self, name: str, holds: list[Hold]) -> Process[None]:
        for hold in holds:
            if hold.maker and not self.is_reserved(hold):
                yield from self._turn_round(name, hold.material)
            self.board.record(hold, "cleared")
            if hold.maker:
                yield from self.board.wait_for(name, hold.maker, "end")
            for job in hold.draws:
                yield from self.board.until((yield from self.board.wait_for(name, job, "charged")))
            if not hold.is_emptied:
                return
            self.board.record(hold, "emptied")
            self.states[name].let_go(self.now, hold.material)
        yield from self._turn_round(name, None)

    def _delay(self, hold: Hold) -> int:
        return (self.progress[hold.maker].end or 0) - hold.maker.operation.end if hold.maker else 0

    def _check_freshness(self, job: Job) -> None:
        for hold in self.draws[job]:
            stale = 0 if hold.expires is None else self.now - hold.expires - self._delay(hold)
            if stale > TIME_TOLERANCE:
                name = job.operation.name
                message = f"{name} starts {self.findings.time(stale)} after "
                message += f"the '{hold.material}' in {hold.tank} expired"
                self.findings.add("shelf-life", message, self.now, stale, operation=name, resource=hold.tank)

    def _stay(self, hold: Hold, end: int) -> Stay:
        start = (self.progress[hold.maker].discharging or 0) if hold.maker else hold.start
        return Stay(hold.tank, hold.material, hold.quantity, start, hold.ready + self._delay(hold), end)

    def _as_it_flowed(self, flow: Flow, times: dict[str, Progress]) -> Flow | None:
        if flow.source in times:
            return replace(flow, start=times[flow.source].discharging or 0, end=times[flow.source].end or 0)
        if flow.target in times:
            return replace(flow, start=times[flow.target].start or 0, end=times[flow.target].charged or 0)
        return None

    def _report_deadlock(self) -> None:
        for unit, jobs in self.wiring.on_unit.items():
            job = next((job for job in jobs if self.progress[job].end is None), None)
            if job is None:
                continue
            stuck, cause = job.operation, "a time at which its calendar has room"
            if job in self.streaming.parcel_of and self.progress[job].start is not None:
                cause = self.streaming.obstacle(job)
            if unit in self.roster.wanting:
                cause = f"workers of '{self.roster.wanting[unit]}'"
            if unit in self.board.waiting:
                subject = self.board.waiting[unit][0]
                cause = (
                    subject.tank
                    if isinstance(subject, Hold)
                    else f"{subject.operation.name} on {subject.operation.unit}"
                )
                if isinstance(subject, Hold) and isinstance(
                    holder := self.board.waiting.get(cause, (None,))[0], Job
                ):
                    cause += f", which waits for {holder.operation.name}"
            message = f"{stuck.name} on {unit} waits for ever for {cause}"
            self.findings.add("deadlock", message, self.board.last_news, operation=stuck.name, resource=unit)

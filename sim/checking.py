"""Check mode: every unit and tank follows the schedule's own times, and reports each rule that breaks."""

from collections import defaultdict
from collections.abc import Generator

import simpy

from scenarios.cells import TIME_TOLERANCE, exceeds
from scenarios.plant import Plant
from scenarios.schedule import Changeover, Schedule
from sim.buffers import check_parcels
from sim.clock import is_downtime, only, working_time
from sim.holds import Hold
from sim.jobs import Job
from sim.limits import check_limits
from sim.orders import check_pins
from sim.record import Record, Run, Stay, conclude
from sim.run import Setup
from sim.ties import Ties
from sim.turnaround import TurnaroundCheck

Process = Generator[simpy.Event, None, None]


def check(plant: Plant, schedule: Schedule) -> Run:
    return _Check(plant, schedule).run()


class _Check(Setup):
    def run(self) -> Run:
        plant, operations = self.plant, self.schedule.operations
        listed: dict[str, list[Changeover]] = defaultdict(list)
        for row in self.schedule.changeovers:
            listed[row.unit].append(row)
        self.gaps = {
            name: TurnaroundCheck(plant, name, listed[name], self.findings) for name in plant.resources
        }
        self.stays: list[Stay] = []
        self.env = simpy.Environment(min([0, *(op.start for op in operations)]))
        for name, jobs in self.wiring.on_unit.items():
            self.env.process(self._unit(name, jobs))
        for name, holds in self.holds.items():
            self.env.process(self._tank(name, holds))
        self.env.run()
        ends = [(gaps.after_last(), gaps.state.dirty) for gaps in self.gaps.values()]
        check_pins(
            plant, [job.operation for job in self.wiring.jobs.values() if not job.running], self.findings
        )
        states = {name: gaps.state for name, gaps in self.gaps.items()}
        cleaned = max((end for end, used in ends if used), default=0)
        levels = check_parcels(plant, self.parcels, self.findings)
        self.staffing.check(self.findings)
        Ties(plant, sorted(operations, key=lambda op: op.start), self.running).check(self.findings)
        self.ledger.check(self.findings)
        check_limits(plant, sorted(operations, key=lambda op: op.start), self.findings)
        record = Record(
            operations,
            {name: job.shipped for name, job in self.wiring.jobs.items()},
            self.schedule.flows,
            tuple(row for state in states.values() for row in state.done),
            tuple(self.stays),
            tuple(self.findings.violations),
            sum(state.seconds for name, state in states.items() if name in plant.units),
            cleaned,
            {**levels, **self.ledger.levels()},
            self.ledger.stocks(),
            self.begun,
        )
        return conclude(plant, record)

    def _until(self, time: int) -> simpy.Event:
        return self.env.timeout(max(0, time - self.env.now))

    def _add(
        self, rule: str, job: Job, message: str, seconds: int | None, resource: str | None = None
    ) -> None:
        op = job.operation
        names = {"operation": op.name, "resource": resource or op.unit}
        self.findings.add(rule, f"{op.name} {message}", op.start, seconds, None, **names)

    def _unit(self, name: str, jobs: list[Job]) -> Process:
        gaps, now, show = self.gaps[name], self.plant.scenario.state.time, self.findings.at
        holder = None
        self._check_sequence(name, jobs)
        for job in jobs:
            op = job.operation
            yield self._until(op.start)
            # The clock stands at the end of earlier work if that is still going on.
            if holder and (overlap := int(self.env.now) - op.start) > TIME_TOLERANCE:
                message = (
                    f"starts on {name} at {show(op.start)}, but {holder.name} runs until {show(holder.end)}"
                )
                self._add("overlap", job, message, overlap)
            if not job.running:
                if op.start < now - TIME_TOLERANCE:
                    self._add("state", job, f"starts at {show(op.start)}, before {show(now)}", now - op.start)
                gaps.before(job.product, op.start, op.name)
                self._check_duration(job, self._check_breaks(job))
            yield self._until(op.end)
            holder = holder if holder and holder.end > op.end else op
            gaps.state.let_go(op.end, job.product, self.plant.idle_cleaning(op.task, name))

    def _check_sequence(self, name: str, jobs: list[Job]) -> None:
        ranks = self.plant.ranks.get(name)
        if not ranks:
            return
        stocked, reached, leader = self.from_state if name in self.plant.stock_first else (), 0, ""
        for job in jobs:
            if job.operation.product in ranks and not job.running:
                rank = 0 if job in stocked else ranks[job.operation.product]
                if rank < reached:
                    what = "stock" if job in stocked else f"'{job.operation.product}'"
                    self._add(
                        "sequence",
                        job,
                        f"comes after '{leader}' on {name}, but {what} must come before",
                        None,
                    )
                else:
                    reached, leader = rank, job.operation.product

    def _check_breaks(self, job: Job) -> int:
        """Returns the time for which the operation works."""
        op, task, show = job.operation, job.task, self.findings.at
        calendar = self.plant.calendar(op.unit)
        if not calendar.entries or task is None:
            return op.end - op.start
        # Even work that may pause must start and end outside breaks, and finish a timed transfer.
        head = op.start if isinstance(task.charge, str) else job.charging[1]
        tail = op.end if isinstance(task.discharge, str) else job.discharging[0]
        for pause in calendar.between(op.start + TIME_TOLERANCE, op.end - TIME_TOLERANCE):
            may_pause = task.may_pause and pause.kind == "break"
            inside = op.start < pause.start and pause.end < op.end
            if (
                may_pause
                and inside
                and head - TIME_TOLERANCE <= pause.start
                and pause.end <= tail + TIME_TOLERANCE
            ):
                continue
            verb = "starts, ends or moves material in" if may_pause else "runs into"
            message = f"{verb} the {pause.kind} of {op.unit} from {show(pause.start)} to {show(pause.end)}"
            overlap = min(op.end, pause.end) - max(op.start, pause.start)
            self._add("maintenance" if is_downtime(pause) else "calendar", job, message, overlap)
            break
        if not task.may_pause:
            return op.end - op.start
        return working_time(calendar, op.start, op.end, lambda pause: pause.kind == "break")

    def _check_duration(self, job: Job, worked: int) -> None:
        op, show = job.operation, self.findings.time
        if job.seconds is None or (worked > job.seconds and self.plant.streams.is_continuous(op.task)):
            return
        if abs(worked - job.seconds) > TIME_TOLERANCE or op.end < op.start:
            message = f"works for {show(worked)}, but '{op.task}' takes {show(job.seconds)} on {op.unit}"
            self._add("duration", job, message, abs(worked - job.seconds))

    def _tank(self, name: str, holds: list[Hold]) -> Process:
        gaps, show = self.gaps[name], self.findings.at
        now, inside = self.plant.scenario.state.time, None
        for hold in holds:
            yield self._until(hold.start)
            maker = hold.maker
            if maker and inside and (overlap := int(self.env.now) - hold.start) > TIME_TOLERANCE:
                message = f"starts to fill {name} at {show(hold.start)}, but '{inside}' is in it until"
                self._add("tank-overlap", maker, f"{message} {show(self.env.now)}", overlap, name)
            if maker and not self.is_reserved(hold):
                gaps.before(hold.material, hold.start, maker.operation.name)
            elif maker and inside:
                self._add(
                    "state",
                    maker,
                    f"has {name} set aside for it, but '{inside}' is put there first",
                    None,
                    name,
                )
            self._check_load(hold)
            for job in hold.draws:
                yield self._until(job.operation.start)
                if not job.running:
                    self._check_age(hold, job)
            yield self._until(hold.end)
            self._check_downtime(hold, max(now, hold.start))
            self.stays.append(Stay(name, hold.material, hold.quantity, hold.start, hold.ready, hold.end))
            gaps.state.let_go(hold.end, hold.material)
            inside = hold.material

    def _check_load(self, hold: Hold) -> None:
        show, capacity = self.findings.quantity, self.plant.stores[hold.tank].capacity or 0.0
        names = {"operation": hold.maker.operation.name if hold.maker else None, "resource": hold.tank}
        if hold.maker and exceeds(hold.quantity, capacity):
            message = f"{names['operation']} puts {show(hold.quantity)} in {hold.tank}, "
            message += f"which holds {show(capacity)}"
            self.findings.add("capacity", message, hold.start, None, hold.quantity - capacity, **names)
        if not hold.is_emptied:
            origin = f"that {names['operation']} puts" if hold.maker else "that starts"
            message = f"{show(hold.left)} of the '{hold.material}' {origin} in {hold.tank} is never drawn"
            self.findings.add("leftover", message, hold.end, None, hold.left, **names)

    def _check_age(self, hold: Hold, job: Job) -> None:
        start, show = job.operation.start, self.findings.at
        what = f"starts at {show(start)}, but the '{hold.material}' in {hold.tank}"
        if hold.start - TIME_TOLERANCE <= start < hold.ready - TIME_TOLERANCE:
            self._add(
                "quarantine",
                job,
                f"{what} is not ready until {show(hold.ready)}",
                hold.ready - start,
                hold.tank,
            )
        if hold.expires is not None and start > hold.expires + TIME_TOLERANCE:
            self._add(
                "shelf-life", job, f"{what} expires at {show(hold.expires)}", start - hold.expires, hold.tank
            )

    def _check_downtime(self, hold: Hold, start: int) -> None:
        calendar, show = only(self.plant.calendar(hold.tank), is_downtime), self.findings.at
        for pause in (
            calendar.between(start + TIME_TOLERANCE, hold.end - TIME_TOLERANCE) if calendar.entries else ()
        ):
            message = f"{hold.tank} holds '{hold.material}' in its {pause.kind} "
            message += f"from {show(pause.start)} to {show(pause.end)}"
            overlap = min(hold.end, pause.end) - max(start, pause.start)
            maker = hold.maker.operation.name if hold.maker else None
            self.findings.add(
                "maintenance", message, pause.start, overlap, operation=maker, resource=hold.tank
            )

"""From the floor's actual times to a trace, as if an execution had got that far."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from scenarios.cells import TIME_TOLERANCE
from scenarios.errors import Fault, InputError
from scenarios.event_files import Actual
from scenarios.schedule import Changeover, Operation, Schedule
from sim.checking import check
from sim.clock import stops_changeovers, working_time
from sim.handover import Progress, Stint
from sim.holds import Hold
from sim.jobs import Job
from sim.opening import opening
from sim.progress import Occupancy
from sim.run import Setup
from sim.snapshot import retimed
from sim.trace import Trace
from sim.troubles import Pace, Troubles

_STANDING = ("quarantine", "shelf-life", "lag", "campaign")
"""The rules that the floor can really break, and that stay on record."""


def trace_of(planned: Setup, actuals: Mapping[str, Actual], now: int, troubles: Troubles) -> Trace:
    """Batches are taken to have used their planned tanks, and changeovers to have begun at once."""
    return _Facts(planned, actuals, now, troubles).trace()


class _Facts:
    def __init__(self, planned: Setup, actuals: Mapping[str, Actual], now: int, troubles: Troubles) -> None:
        self.planned, self.plant, self.now, self.troubles = planned, planned.plant, now, troubles
        self.actuals = {
            name: Actual.model_construct(operation=name, start=work.start, end=work.end)
            for name, work in planned.running.items()
        } | dict(actuals)
        self.work = {name: opening(planned, job, 0) for name, job in planned.wiring.jobs.items()}
        jobs = planned.wiring.jobs
        for job, parcel in planned.parcel_of.items():
            # A plan that was forecast under an outage has a flow for each stretch in which a run goes.
            rows = [flow for flow in (*job.inflows, *job.outflows) if flow.material == parcel.material]
            if len(rows) > 1 and not job.running:
                self.work[job.operation.name].seconds = max(
                    job.seconds or 1, sum(f.end - f.start for f in rows)
                )
        begun = [self._as_it_ran(jobs[name], row) for name, row in self.actuals.items()]
        waiting = [job.operation for name, job in jobs.items() if name not in self.actuals]
        later = max([now, *(op.end for op in begun)]) + 1 - min((op.start for op in waiting), default=0)
        later = max(0, later) + self.plant.longest_turnaround
        operations = begun + [replace(op, start=op.start + later, end=op.end + later) for op in waiting]
        flows = [flow for flow in planned.schedule.flows if flow.source in jobs or flow.target in jobs]
        self.schedule = Schedule(tuple(operations), retimed(self.plant, operations, flows))
        self.setup = Setup(self.plant, self.schedule)

    def _as_it_ran(self, job: Job, row: Actual) -> Operation:
        """Work that is overdue, with no new estimate, is expected to be ready at once."""
        op, start, work = job.operation, row.start or 0, self.work[job.operation.name]
        if row.unit and row.unit != op.unit:
            op, work.calendar = replace(op, unit=row.unit), self.plant.calendar(row.unit)
            work.seconds = self.plant.duration(op.task, op.unit, op.quantity)
        parcel, spells = self.planned.parcel_of.get(job), list(self.troubles.slowdowns.get(op.unit, ()))
        others = [parcel.maker, parcel.taker] if parcel and not parcel.buffer else []
        tanks = [f.source for f in job.inflows if job.windows[0] is None]
        tanks += [f.target for f in job.outflows if job.windows[1] is None]
        spells += self.troubles.outages([*tanks, *(other.operation.unit for other in others if other)])
        pace, tail = Pace(work.calendar, spells), job.windows[1] or 0
        done = pace.capacity(start, min(self.now, self.now if row.end is None else row.end))
        if row.end is not None:
            work.seconds = max(1.0, done + pace.capacity(self.now, row.end))
            done = work.seconds if row.end <= self.now else done
        elif done >= work.seconds or (done > work.seconds - tail and not self._has_been_taken(job)):
            work.seconds = done + tail + 1
        reached = min(self.now, self.now if row.end is None else row.end)
        work.length, work.done, work.course = work.seconds, done, [(start, 0.0), (reached, done)]
        end = Pace(work.calendar).course(self.now, done, work.length)[-1][0] if row.end is None else row.end
        return replace(op, start=start, end=int(end))

    def _has_been_taken(self, job: Job) -> bool:
        jobs = self.planned.wiring.jobs
        return all(flow.target in self.actuals for flow in job.outflows if flow.target in jobs)

    def _progress(self, job: Job) -> Progress:
        op, work = job.operation, self.work[job.operation.name]
        if op.name in self.actuals:
            charged, discharging = job.charging[1], job.discharging[0]
            work.start, work.end = op.start, op.end if op.end <= self.now else None
            work.taken = work.charged = charged if charged <= self.now else None
            work.offered = work.discharging = discharging if discharging <= self.now else None
            work.given = work.worked = work.end
        return work

    def _emptied(self, hold: Hold) -> int | None:
        is_over = hold.is_emptied and all(job.operation.name in self.actuals for job in hold.draws)
        return hold.end if is_over and hold.end <= self.now else None

    def trace(self) -> Trace:
        setup, run = self.setup, check(self.plant, self.schedule)
        progress = {job: self._progress(job) for job in setup.wiring.jobs.values()}
        occupancy = {
            hold: Occupancy(None, self._emptied(hold)) for rows in setup.holds.values() for hold in rows
        }
        for holds in setup.holds.values():
            for earlier, hold in pairwise(holds):
                work = progress[hold.maker] if hold.maker else None
                if (
                    work
                    and hold.maker
                    and occupancy[earlier].emptied is None
                    and self._may_be_blocked(hold.maker)
                ):
                    work.offered = work.discharging = None
                    work.length = work.seconds = max(work.length, work.done + (hold.maker.windows[1] or 0))
        causes = [
            row.message
            for row in run.violations
            if (job := setup.wiring.jobs.get(row.operation or "")) and progress[job].start is not None
            if row.rule == "overlap"
            or (row.rule == "tank-overlap" and progress[job].discharging is not None)
            or (row.rule == "stock" and row.resource in self.plant.stores and job.windows[0] is not None)
            or (row.rule == "stock" and row.resource in self.plant.tanks)
        ]
        if causes := [*causes, *self._broken_links(), *self._work_in_outages()]:
            raise InputError(
                Fault(f"by these times and the plan's tanks, {cause}", table="actuals") for cause in causes
            )
        curves = {name: curve for name, curve in run.levels.items() if name not in self.plant.stocks.stores}
        stints = [self._stint(row) for row in run.schedule.changeovers if row.start < self.now]
        now = self.plant.scenario.in_units(self.now)
        broken = tuple(
            v for v in run.violations if v.rule in _STANDING and v.time is not None and v.time < now
        )
        return Trace(
            setup,
            self.troubles,
            progress,
            occupancy,
            stints,
            setup.ledger,
            curves,
            broken,
            last_news=self.now,
        )

    def _may_be_blocked(self, job: Job) -> bool:
        return job.operation.end > self.now and job.windows[1] is not None

    def _work_in_outages(self) -> Iterator[str]:
        for name, row in self.actuals.items():
            op = self.setup.wiring.jobs[name].operation
            edges = [("starts", op.start), *([("ends", op.end)] if row.end is not None else [])]
            for verb, time in edges if name not in self.planned.running else ():
                spells = self.troubles.outages([op.unit])
                if time <= self.now and any(
                    s.start + TIME_TOLERANCE < time < s.end - TIME_TOLERANCE for s in spells
                ):
                    yield f"{name} {verb} while {op.unit} is down"

    def _broken_links(self) -> Iterator[str]:
        jobs, now = self.setup.wiring.jobs, self.now
        links = [
            (jobs[f.source], jobs[f.target], True)
            for f in self.schedule.flows
            if f.source in jobs and f.target in jobs
        ]
        links += [(p.maker, p.taker, not p.buffer) for p in self.setup.parcels if p.maker and p.taker]
        for source, target, is_direct in dict.fromkeys(links):
            giver, taker = source.operation, target.operation
            if taker.name in self.actuals and giver.name not in self.actuals:
                yield f"{taker.name} has begun without {giver.name}, which feeds it"
            elif (
                is_direct and taker.name not in self.actuals and source.discharging[0] < now - TIME_TOLERANCE
            ):
                yield f"{giver.name} has given its material to {taker.name}, which has not begun"

    def _stint(self, row: Changeover) -> Stint:
        """It was over by the time that its unit or tank was next used."""
        uses = [job.operation.start for job in self.setup.wiring.on_unit.get(row.unit, ())]
        uses += [hold.start for hold in self.setup.holds.get(row.unit, ())]
        end = min([row.end, *(time for time in uses if row.start <= time <= self.now)])
        calendar = self.plant.calendar(row.unit)
        length, done = (
            working_time(calendar, row.start, t, stops_changeovers) for t in (end, min(end, self.now))
        )
        return Stint(replace(row, end=end), length, [(row.start, 0.0), (min(end, self.now), done)])

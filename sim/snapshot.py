"""A cut as plain data: the scenario that is left, with its `State`, and the rest of the plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from scenarios.cells import exceeds
from scenarios.model import (
    BegunCampaign,
    ChangeoverLimit,
    Content,
    Delivery,
    LastProduct,
    OpenLag,
    Order,
    Pin,
    Running,
    Scenario,
    State,
)
from scenarios.plant import Plant
from scenarios.schedule import Flow, Operation, Schedule
from sim.clock import FOREVER
from sim.cut import Cut
from sim.handover import MOMENTS, Carry, Handover, Stint
from sim.jobs import Job
from sim.limits import counted
from sim.orders import pinned, serve_orders
from sim.record import Record
from sim.run import Setup
from sim.troubles import done_by
from sim.violations import Findings


@dataclass(frozen=True)
class Snapshot:
    scenario: Scenario
    """Its orders are what is still to be made of each. It has not been through the checks."""
    rest: Schedule
    """The unfinished operations, at the times that the execution went on to give them."""
    handover: Handover
    past: Record
    stuck: frozenset[str]
    """The operations that never ended. Their times only keep them in order."""
    overruns: frozenset[int]
    """The numbers of those that a changeover has taken."""

    @property
    def time(self) -> int:
        return self.scenario.state.time

    @property
    def begun(self) -> set[str]:
        return {work.name for work in self.scenario.state.running}

    def setup(self, plan: Schedule, kept: Iterable[str], at_full_rate: bool = False) -> Setup:
        """For going on with a plan that has the work under way, and keeps some other operations."""
        ends = {op.name: op.end for op in plan.operations}
        state = self.scenario.state
        running = tuple(work.model_copy(update={"end": ends[work.name]}) for work in state.running)
        scenario = self.scenario.model_copy(update={"state": state.model_copy(update={"running": running})})
        work = {name: self.handover.work[name] for name in (*self.begun, *kept)}
        return Setup(Plant(scenario), plan, replace(self.handover, work=work, at_full_rate=at_full_rate))


def retimed(plant: Plant, operations: Iterable[Operation], flows: Iterable[Flow]) -> tuple[Flow, ...]:
    """Flows at the times for which their operations move material."""
    jobs = {op.name: Job(op, plant.tasks.get(op.task), False, op.product) for op in operations}
    found = []
    for flow in flows:
        start, end = jobs[flow.source].discharging if flow.source in jobs else jobs[flow.target].charging
        found.append(flow.at(start, end))
    return tuple(found)


def take_snapshot(cut: Cut, whole: Plant) -> Snapshot:
    """`whole` has the first starting state, and all the orders as they now stand."""
    return _Taker(cut, whole).snapshot()


class _Taker:
    def __init__(self, cut: Cut, whole: Plant) -> None:
        self.cut, self.whole, self.plant, self.trace, self.time = cut, whole, cut.plant, cut.trace, cut.time
        self.scenario, record = cut.plant.scenario, cut.record
        self.ended = self.trace.operations()
        self.rest = self._rest()
        self.begun = [job for job in self.trace.progress if cut.has(job, "start")]
        self.made = serve_orders(whole, record.operations, record.shipped, None, Findings(self.scenario)).made
        self.orders = {name: self._left_of(order) for name, order in whole.orders.items()}
        self.last = dict(self.plant.last_products)
        self.dirty, self.stints = dict(self.trace.setup.handover.dirty), dict[str, Stint]()
        self.ready = set(self.trace.setup.handover.ready)
        self._turn_round()
        self.stays: dict[Job | None, dict[str, int]] = defaultdict(dict)
        for hold in self.trace.occupancy:
            self.stays[hold.maker][hold.tank] = self.trace.setup.planned_stay(hold)

    def _left_of(self, order: Order) -> Order:
        made = self.made.get(order.name, 0.0)
        is_open = not made or exceeds(order.quantity, made)
        return order.model_copy(update={"quantity": (order.quantity - made) * is_open})

    def _rest(self) -> dict[Job, Operation]:
        progress, found = self.trace.progress, {}
        jobs = [job for job in progress if job in self.cut.running or not self.cut.has(job, "start")]
        stuck = [
            j.operation.start if progress[j].start is None else j.operation.end
            for j in jobs
            if j not in self.ended
        ]
        later = max(0, max(self.time, self.trace.last_news) + 1 - min(stuck, default=FOREVER))
        for job in jobs:
            op, start = job.operation, progress[job].start
            start = op.start + later if start is None else start
            found[job] = self.ended.get(job) or replace(op, start=start, end=max(start + 1, op.end + later))
        return found

    def _turn_round(self) -> None:
        """What each unit and tank last held, and how far its changeover has got."""
        cut, plant, freed = self.cut, self.plant, dict[str, int]()
        ends = [(op.end, job) for job, op in self.ended.items() if op.end < self.time]
        rows = []
        for time, job in (*ends, *((self.time, job) for job in cut.lost)):
            op = job.operation
            rows.append((time, op.unit, job.product, plant.idle_cleaning(op.task, op.unit)))
        emptied = (stay for stay in cut.record.stays if stay.end >= self.scenario.state.time)
        rows += [(stay.end, stay.tank, stay.material, 0) for stay in emptied]
        for time, name, product, idle in sorted(rows):
            self.last[name], self.dirty[name], freed[name] = product, (time, idle), time
            self.ready.discard(name)
        for stint in self.trace.stints:
            name = stint.row.unit
            if freed.get(name, -FOREVER) <= stint.row.start < self.time:
                self.dirty.pop(name, None)
                if stint.row.after:
                    self.last[name] = stint.row.after
                    self.ready.add(name)
                if stint.row.end > self.time:
                    course = [(float(self.time), done_by(stint.course, self.time))]
                    self.stints[name] = replace(stint, course=course, overruns=())
        in_use = {*cut.holds, *(job.operation.unit for job in cut.running)}
        self.ready -= in_use
        self.dirty = {
            name: row
            for name, row in self.dirty.items()
            if name not in in_use and (row[1] or plant.resources[name].cleaning)
        }

    def snapshot(self) -> Snapshot:
        trace, time, scenario = self.trace, self.time, self.scenario
        state = State.model_construct(
            time=time,
            running=tuple(map(self._running, self.cut.running)),
            contents=(
                *(self.cut.content(row) for row in self.cut.stock if row.store),
                *self._finished_stock(),
            ),
            last_products=tuple(LastProduct.model_construct(unit=u, product=p) for u, p in self.last.items()),
            outages=tuple(row for row in scenario.state.outages if row.end > time),
            lags=tuple(self._lags()),
            campaigns=tuple(dict.fromkeys(self._campaigns())),
        )
        changes = {"state": state, "orders": tuple(self.orders.values()), "pins": tuple(self._pins())}
        changes |= {"deliveries": tuple(self._deliveries()), "changeover_limits": tuple(self._limits())}
        crewed = tuple(row.row for row in trace.stints if row.duty and time <= row.row.start < FOREVER)
        return Snapshot(
            scenario.model_copy(update=changes),
            Schedule(
                tuple(self.rest.values()), retimed(self.plant, self.rest.values(), self._flows()), crewed
            ),
            Handover(
                {op.name: self._carry(job) for job, op in self.rest.items()},
                self.stints,
                self.dirty,
                frozenset(self.ready),
            ),
            self.cut.record,
            frozenset(op.name for job, op in self.rest.items() if job not in self.ended),
            frozenset(
                row.number for stint in trace.stints if stint.row.start < time for row in stint.overruns
            ),
        )

    def _flows(self) -> Iterator[Flow]:
        trace, jobs = self.trace, self.trace.setup.wiring.jobs
        for flow in trace.setup.schedule.flows:
            ends = [jobs[name] for name in (flow.source, flow.target) if name in jobs]
            is_over = trace.is_whole(flow) and trace.as_it_flowed(flow, self.time)
            if ends and not is_over and all(job in self.rest for job in ends):
                yield flow

    def _running(self, job: Job) -> Running:
        op = self.rest[job]
        named = (self.orders[name] for name in op.orders)
        orders = tuple(order.name for order in named if order.quantity and order.product == op.product)
        cells = {
            name: getattr(op, name)
            for name in ("name", "product", "unit", "start", "end", "quantity", "task")
        }
        return Running.model_construct(orders=orders, **cells)

    def _carry(self, job: Job) -> Carry:
        cut, work, parcel = self.cut, self.trace.progress[job], self.trace.setup.parcel_of.get(job)
        source = None
        if parcel and job is parcel.taker:
            source = parcel.maker.operation.name if parcel.maker and parcel.maker in self.rest else ""
        is_running = job in cut.running
        done = self.trace.share(job, self.time) * work.length if is_running else 0.0
        moments: dict[str, Any] = {
            name: getattr(work, name) if is_running and cut.has(job, name) else None for name in MOMENTS
        }
        course = [(float(self.time), done)] * is_running
        progress = replace(work, done=done, course=course, is_prepared=False, is_kept=True, **moments)
        takes, given = (tuple(cut.undrawn(job)), cut.given(job)) if is_running else ((), {})
        return Carry(progress, takes, given, source, self.stays[job])

    def _finished_stock(self) -> Iterator[Content]:
        whole = self.whole
        for silo in (silo for silo in whole.silos.values() if whole.is_finished(silo.materials[0])):
            (product,) = silo.materials
            level = sum(row.quantity for row in whole.scenario.state.contents if row.store == silo.name)
            level += sum(made.get(product, 0.0) for made in self.cut.record.shipped.values())
            level -= sum(made for name, made in self.made.items() if whole.orders[name].product == product)
            if exceeds(level, 0):
                yield Content.model_construct(store=silo.name, material=product, quantity=level)

    def _deliveries(self) -> Iterator[Delivery]:
        """A row of nothing keeps a material limited."""
        rows = [row for row in self.scenario.deliveries if row.time >= self.time]
        rows += [
            s.delivery.model_copy(update={"quantity": s.quantity})
            for s in self.cut.stock
            if s.delivery and not s.store
        ]
        yield from rows
        for material in sorted(
            {row.material for row in self.scenario.deliveries} - {r.material for r in rows}
        ):
            yield Delivery.model_construct(material=material, quantity=0.0, time=0)

    def _pins(self) -> Iterator[Pin]:
        """One with a time has moved with its operation."""
        jobs = {job.operation: job for job in self.trace.progress if not job.running}
        for pin, op in pinned(self.plant, list(jobs)):
            if op and not self.cut.has(jobs[op], "start"):
                start = (
                    self.ended[jobs[op]].start if jobs[op] in self.ended and pin.start is not None else None
                )
                yield pin.model_copy(update={"start": start})

    def _limits(self) -> Iterator[ChangeoverLimit]:
        begun = [job.operation for job in self.begun]
        for row in self.scenario.changeover_limits:
            yield row.model_copy(update={"most": max(0, row.most - len(counted(self.plant, row, begun)))})

    def _lags(self) -> Iterator[OpenLag]:
        for first, then in dict.fromkeys((lag.first, lag.then) for lag in self.scenario.lags):
            ends = [row.end for row in self.scenario.state.lags if (row.first, row.then) == (first, then)]
            ends += [op.end for op in self.ended.values() if op.task == first and op.end < self.time]
            used = sum(job.operation.task == then and not job.running for job in self.begun)
            yield from (
                OpenLag.model_construct(first=first, then=then, end=end) for end in sorted(ends)[used:]
            )

    def _campaigns(self) -> Iterator[BegunCampaign]:
        yield from self.scenario.state.campaigns
        for scope in self.plant.campaigns:
            for op in (job.operation for job in self.begun):
                if op.task in scope.tasks and op.unit in scope.units:
                    yield BegunCampaign.model_construct(campaign=scope.name, unit=op.unit)

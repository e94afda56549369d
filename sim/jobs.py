"""A schedule's operations, wired up by its flows. What is wrong regardless of timing is found here."""

from collections import defaultdict
from dataclasses import dataclass, field

from scenarios.calendars import Calendar
from scenarios.cells import TIME_TOLERANCE, differs, exceeds
from scenarios.model import Ingredient, Running, Task
from scenarios.plant import Plant
from scenarios.schedule import Flow, Operation, Schedule
from scenarios.stocks import nominal_amounts
from sim.clock import working_time
from sim.violations import Findings


@dataclass(eq=False, slots=True)
class Job:
    """An operation with its task, if it has one, and the flows into and out of it."""

    operation: Operation
    task: Task | None
    running: bool
    product: str
    """What changeovers go by: its task's first output, whichever of them the operation names."""
    seconds: int | None = None
    """The working time that it needs, where its unit can run it."""
    inflows: list[Flow] = field(default_factory=list)
    outflows: list[Flow] = field(default_factory=list)
    supplied: dict[str, float] = field(default_factory=dict)
    """Raw material that comes from no store."""
    shipped: dict[str, float] = field(default_factory=dict)
    """Output that can serve orders."""
    windows: tuple[int | None, int | None] = (0, 0)
    """The seconds for which it takes material in, and gives it out. None is throughout."""

    def __post_init__(self) -> None:
        head, tail = (self.task.charge, self.task.discharge) if self.task else (0, 0)
        self.windows = None if isinstance(head, str) else head, None if isinstance(tail, str) else tail

    @property
    def charging(self) -> tuple[int, int]:
        start, end, window = self.operation.start, self.operation.end, self.task.charge if self.task else 0
        return start, end if isinstance(window, str) else min(end, start + window)

    @property
    def discharging(self) -> tuple[int, int]:
        start, end, window = self.operation.start, self.operation.end, self.task.discharge if self.task else 0
        return start if isinstance(window, str) else max(start, end - window), end


class Wiring:
    def __init__(
        self, plant: Plant, schedule: Schedule, running: dict[str, Running], findings: Findings
    ) -> None:
        self.plant, self.findings = plant, findings
        self.jobs = {op.name: self._job(op, op.name in running) for op in schedule.operations}
        self.on_unit: dict[str, list[Job]] = defaultdict(list)
        for job in sorted(self.jobs.values(), key=lambda job: (job.operation.start, job.operation.end)):
            self.on_unit[job.operation.unit].append(job)
        self.implied: list[Flow] = []
        for flow in schedule.flows:
            self._attach(flow)
        for job in self.jobs.values():
            if job.task:
                self._check_side(job, "in", job.inflows, plant.inputs[job.task.name])
                self._check_side(job, "out", job.outflows, plant.outputs[job.task.name])

    def _add(
        self, rule: str, job: Job, message: str, seconds: int | None = None, quantity: float | None = None
    ) -> None:
        op = job.operation
        self.findings.add(
            rule, f"{op.name} {message}", op.start, seconds, quantity, operation=op.name, resource=op.unit
        )

    def _job(self, op: Operation, running: bool) -> Job:
        plant, show = self.plant, self.findings.quantity
        task = plant.tasks.get(op.task)
        job = Job(op, task, running, op.product)
        if task is None or all(row.material != op.product for row in plant.outputs[task.name]):
            self._add(
                "eligibility", job, f"cannot make '{op.product}'" + (f" by '{op.task}'" if task else "")
            )
            return Job(op, None, running, op.product)
        job.product = plant.outputs[task.name][0].material
        if op.unit in plant.times[task.name]:
            job.seconds = plant.duration(task.name, op.unit, op.quantity)
        else:
            self._add("eligibility", job, f"is on {op.unit}, which cannot run '{task.name}'")
        low, high = plant.batch_range(task)
        if not running and (exceeds(low, op.quantity) or exceeds(op.quantity, high) or not op.quantity):
            limit, bound = ("most", high) if op.quantity > high else ("least", low)
            wanted = f"at {limit} {show(bound)}" if bound else "more than nothing"
            message = f"makes {show(op.quantity)}, but a batch of '{task.name}' is {wanted}"
            self._add("batch-size", job, message, quantity=abs(op.quantity - bound))
        return job

    def _attach(self, flow: Flow) -> None:
        plant, source, target = self.plant, self.jobs.get(flow.source), self.jobs.get(flow.target)
        loose = [
            name for name in (flow.source, flow.target) if name not in self.jobs and name not in plant.stores
        ]
        if loose and target and plant.is_raw(flow.material):
            target.supplied[flow.material] = target.supplied.get(flow.material, 0.0) + flow.quantity
            return
        if loose and source and (plant.is_finished(flow.material) or flow.material in plant.stocks.shipped):
            source.shipped[flow.material] = source.shipped.get(flow.material, 0.0) + flow.quantity
            return
        if not flow.quantity:
            return
        what = f"the flow of '{flow.material}' from '{flow.source}' to '{flow.target}'"
        if loose or not (source or target) or source is target or flow.end < flow.start:
            cause = (
                "ends before it starts" if flow.end < flow.start else "does not link an operation to anything"
            )
            cause = f"names '{loose[0]}', which is neither an operation nor a store" if loose else cause
            self.findings.add("flow", f"{what} {cause}", flow.start, quantity=flow.quantity)
            return
        job = source or target
        assert job is not None
        origin = source.operation.unit if source else flow.source
        destination = target.operation.unit if target else flow.target
        is_stream = flow.material in plant.streams.materials
        if not target and not plant.accepts(plant.stores[flow.target], flow.material):
            self._add("storage", job, f"puts '{flow.material}' in {flow.target}, which cannot store it")
        elif not source and self._is_empty_for_good(flow.source, flow.material):
            self._add("stock", job, f"draws '{flow.material}' from {flow.source}, which never holds any")
        elif not (
            plant.connected(origin, destination, flow.material)
            or (source and target and is_stream and plant.streams.reaches(origin, destination, flow.material))
            or (source and target and self._has_silo_without_room(origin, destination, flow.material))
        ):
            self._add(
                "connection", job, f"moves '{flow.material}' from {origin} to {destination}: no connection"
            )
        if source:
            source.outflows.append(flow)
        if target:
            target.inflows.append(flow)

    def _is_empty_for_good(self, store: str, material: str) -> bool:
        """Tanks, pooled stock and streams have checks of their own. A buffer that pools nothing has none."""
        plant = self.plant
        is_endless = plant.is_raw(material) and material not in plant.stocks.limited
        is_checked = (
            store in plant.tanks or store in plant.stocks.stores or material in plant.streams.materials
        )
        return not (is_endless or is_checked)

    def _has_silo_without_room(self, origin: str, destination: str, material: str) -> bool:
        """Going through one is the same as going straight."""
        stores = self.plant.stores_between(origin, destination, material)
        return any(store.kind == "silo" and store.capacity == 0 for store in stores)

    def _check_side(self, job: Job, side: str, flows: list[Flow], recipe: list[Ingredient]) -> None:
        if flows:
            self._check_window(job, side, flows)
        if job.running and side == "in":
            return
        show, quantity = self.findings.quantity, job.operation.quantity
        moved = self._amounts(job, side, flows, recipe)
        limits = {row.material: (row.share, row.most) for row in recipe}
        verb, is_sound = "takes in" if side == "in" else "gives out", True
        for material, amount in moved.items():
            low, high = (share * quantity for share in limits.get(material, (0.0, 0.0)))
            if differs(amount, nearest := min(high, max(low, amount))):
                message, is_sound = f"{verb} {show(amount)} of '{material}', not {show(nearest)}", False
                self._add("balance", job, message, quantity=abs(amount - nearest))
        if (
            is_sound
            and any(row.most > row.share for row in recipe)
            and differs(total := sum(moved.values()), quantity)
        ):
            message = f"{verb} {show(total)} in all, but its batch is {show(quantity)}"
            self._add("balance", job, message, quantity=abs(total - quantity))

    def _amounts(self, job: Job, side: str, flows: list[Flow], recipe: list[Ingredient]) -> dict[str, float]:
        """What an operation moves on one side. What its flows leave out is filled in where that can be."""
        plant, quantity, is_input = self.plant, job.operation.quantity, side == "in"
        loose = job.supplied if is_input else job.shipped
        stated = {
            row.material: loose[row.material]
            for row in recipe
            if row.most > row.share and row.material in loose
        }
        is_told = set(loose)
        loose.clear()
        moved: dict[str, float] = defaultdict(float)
        for flow in flows:
            moved[flow.material] += flow.quantity
        known = {name: moved.get(name, 0.0) + stated.get(name, 0.0) for name in (*moved, *stated)}
        open_rows = [row for row in recipe if row.material not in known]
        usual = nominal_amounts(open_rows, quantity - sum(known.values()), quantity)
        for row in recipe:
            name, listed = row.material, moved.get(row.material, 0.0)
            amount = known[name] if name in known else usual[name]
            is_ordered = not is_input and name in plant.stocks.shipped
            is_free = plant.is_raw(name) if is_input else plant.is_finished(name)
            is_named = name in is_told or any(plant.orders[n].product == name for n in job.operation.orders)
            if (
                name in plant.stocks.homes
                and not plant.is_finished(name)
                and not (is_ordered and (listed or is_named))
            ):
                amount = amount if name in stated or not listed else listed
                self._imply(job, is_input, name, amount - listed)
            elif is_free or is_ordered:
                amount = max(amount, row.share * quantity) if is_ordered else amount
                loose[name] = amount if is_free and not is_input else amount - listed
            elif name not in plant.streams.materials:
                amount = listed
            moved[name] = amount
        return moved

    def _imply(self, job: Job, is_input: bool, material: str, quantity: float) -> None:
        op, stocks = job.operation, self.plant.stocks
        if quantity > 0:
            store = (stocks.store_for(material, op.unit, is_input) or stocks.homes[material][0]).name
            way = (store, op.name, *job.charging) if is_input else (op.name, store, *job.discharging)
            self.implied.append(Flow(material, quantity, *way))
            self._attach(self.implied[-1])

    def _check_window(self, job: Job, side: str, flows: list[Flow]) -> None:
        """Together, the flows must span the time for which the task moves its material."""
        start, end = job.charging if side == "in" else job.discharging
        first, last = min(flow.start for flow in flows), max(flow.end for flow in flows)
        off = max(abs(first - start), abs(last - end))
        direct = all(flow.source in self.jobs and flow.target in self.jobs for flow in flows)
        show = self.findings.at
        if off > TIME_TOLERANCE and not (direct and self._transfer_is_off(flows)):
            verb = "takes in" if side == "in" else "gives out"
            message = f"{verb} material from {show(start)} to {show(end)}, but its flows run from"
            self._add("flow", job, f"{message} {show(first)} to {show(last)}", seconds=off)
        for flow in flows if side == "in" else ():
            if flow.source in self.jobs:
                self._check_transfer(self.jobs[flow.source], job, flow)

    def _gap(self, source: Job, target: Job) -> int:
        return max(abs(one - other) for one, other in zip(source.discharging, target.charging, strict=True))

    def _transfer_is_off(self, flows: list[Flow]) -> bool:
        return any(
            self._gap(self.jobs[flow.source], self.jobs[flow.target]) > TIME_TOLERANCE for flow in flows
        )

    def _check_transfer(self, source: Job, target: Job, flow: Flow) -> None:
        show, hold = self.findings.time, self.plant.materials[flow.material].min_hold
        if (gap := self._gap(source, target)) > TIME_TOLERANCE:
            given = " to ".join(map(show, source.discharging))
            taken = " to ".join(map(show, target.charging))
            message = f"takes '{flow.material}' in from {taken}, but {flow.source} gives it out from {given}"
            self._add("no-wait", target, message, seconds=gap)
        elif flow.material not in self.plant.streams.materials and not (source.running or target.running):
            self._check_pauses(source, target, flow)
        if hold > TIME_TOLERANCE:
            message = (
                f"takes '{flow.material}' straight from {flow.source}, but it must be held for {show(hold)}"
            )
            self._add("quarantine", target, message, seconds=hold)

    def _check_pauses(self, source: Job, target: Job, flow: Flow) -> None:
        """A transfer stands still for both units or for neither."""
        start, end = target.charging
        calendars = [self.plant.calendar(job.operation.unit) for job in (source, target)]
        jointly = working_time(Calendar(calendars[0].entries + calendars[1].entries), start, end)
        if (alone := max(working_time(own, start, end) for own in calendars) - jointly) > TIME_TOLERANCE:
            message = f"takes '{flow.material}' straight from {flow.source}, but only one of them pauses"
            self._add("no-wait", target, f"{message}, for {self.findings.time(alone)}", seconds=alone)

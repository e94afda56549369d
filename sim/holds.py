"""Which batch lies in which tank, and which operations draw from it."""

from collections import defaultdict
from dataclasses import dataclass, field

from scenarios.cells import TIME_TOLERANCE, exceeds
from scenarios.plant import Plant
from sim.jobs import Job, Wiring
from sim.violations import Findings


@dataclass(eq=False, slots=True)
class Hold:
    """One batch's stay in one tank. Stock from the starting state has no `maker`."""

    tank: str
    material: str
    quantity: float
    start: int
    ready: int
    expires: int | None
    maker: Job | None = None
    draws: dict[Job, float] = field(default_factory=dict)

    @property
    def left(self) -> float:
        return self.quantity - sum(self.draws.values())

    @property
    def is_emptied(self) -> bool:
        return bool(self.draws) and not exceeds(self.quantity, self.quantity - self.left)

    @property
    def end(self) -> int:
        filled = self.maker.operation.end if self.maker else self.start
        return max([filled, *(job.charging[1] for job in self.draws)])


def find_holds(plant: Plant, wiring: Wiring, findings: Findings) -> dict[str, list[Hold]]:
    """Each tank's holds in order of time. Draws empty the holds one after another."""
    holds: dict[str, list[Hold]] = defaultdict(list)
    for row in (row for row in plant.scenario.state.contents if row.store in plant.tanks):
        holds[row.store].append(
            Hold(row.store, row.material, row.quantity, plant.scenario.state.time, *plant.usable(row))
        )
    draws: dict[str, dict[tuple[Job, str], float]] = defaultdict(lambda: defaultdict(float))
    for job in wiring.jobs.values():
        if job.running:
            _add_running_draws(plant, job, holds)
            continue
        tanks: dict[str, set[str]] = defaultdict(set)
        for flow in job.inflows:
            if flow.source in plant.tanks:
                draws[flow.source][job, flow.material] += flow.quantity
                tanks[flow.material].add(flow.source)
        for material, names in tanks.items():
            if len(names) > 1:
                op = job.operation
                message = (
                    f"{op.name} draws '{material}' from {' and '.join(sorted(names))}, not from one tank"
                )
                findings.add("one-tank", message, op.start, operation=op.name, resource=op.unit)
    for job in sorted(wiring.jobs.values(), key=lambda job: job.discharging):
        for hold in _fills(plant, job):
            holds[hold.tank].append(hold)
    for tank, wanted in draws.items():
        _share_out(tank, holds[tank], wanted, findings)
    return holds


def _add_running_draws(plant: Plant, job: Job, holds: dict[str, list[Hold]]) -> None:
    """The state's contents leave out what running work is still taking."""
    now = plant.scenario.state.time
    for flow in job.inflows:
        if flow.source in plant.tanks:
            if not holds[flow.source]:
                holds[flow.source].append(Hold(flow.source, flow.material, 0.0, now, now, None))
            hold = holds[flow.source][0]
            hold.quantity += flow.quantity
            hold.draws[job] = hold.draws.get(job, 0.0) + flow.quantity


def _fills(plant: Plant, job: Job) -> list[Hold]:
    start, end = job.discharging
    fills: dict[tuple[str, str], Hold] = {}
    for flow in job.outflows:
        if flow.target in plant.tanks:
            material = plant.materials[flow.material]
            expires = None if material.max_hold is None else end + material.max_hold
            empty = Hold(flow.target, flow.material, 0.0, start, end + material.min_hold, expires, job)
            fills.setdefault((flow.target, flow.material), empty).quantity += flow.quantity
    return list(fills.values())


def _can_give(hold: Hold, quantity: float) -> bool:
    """A batch that is empty within the tolerance can still give a draw as small as what is left."""
    return not hold.is_emptied or 0 < quantity <= hold.left * 1.001


def _share_out(tank: str, holds: list[Hold], draws: dict[tuple[Job, str], float], findings: Findings) -> None:
    first = 0
    for (job, material), quantity in sorted(draws.items(), key=lambda item: item[0][0].charging):
        op = job.operation
        while first < len(holds) and not _can_give(holds[first], quantity):
            first += 1
        alike = (hold for hold in holds[first:] if hold.material == material and _can_give(hold, quantity))
        hold = next(alike, None)
        if hold is None or hold.start > op.start + TIME_TOLERANCE:
            message = (
                f"{op.name} draws '{material}' from {tank} at {findings.at(op.start)}, when there is none"
            )
            findings.add("stock", message, op.start, quantity=quantity, operation=op.name, resource=tank)
        elif exceeds(hold.quantity - hold.left + quantity, hold.quantity):
            show = findings.quantity
            message = (
                f"{op.name} draws {show(quantity)} from {tank}, whose batch has only {show(hold.left)} left"
            )
            findings.add(
                "stock", message, op.start, quantity=quantity - hold.left, operation=op.name, resource=tank
            )
        if hold is not None:
            hold.draws[job] = quantity

"""A schedule: operations, the flows between them, and changeovers. Times are whole seconds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from scenarios.model import Running
from scenarios.plant import Plant


@dataclass(frozen=True, slots=True)
class Operation:
    """One run of a task. A paused operation lasts from its first start to its last end."""

    name: str
    task: str
    product: str
    unit: str
    start: int
    end: int
    quantity: float
    orders: tuple[str, ...] = ()

    def at(self, start: int, end: int) -> "Operation":
        return Operation(
            self.name, self.task, self.product, self.unit, start, end, self.quantity, self.orders
        )


@dataclass(frozen=True, slots=True)
class Flow:
    """Material on the move. Each end is an operation's or a store's name."""

    material: str
    quantity: float
    source: str
    target: str
    start: int
    end: int

    def at(self, start: int, end: int) -> "Flow":
        return Flow(self.material, self.quantity, self.source, self.target, start, end)


@dataclass(frozen=True, slots=True)
class Changeover:
    """A changeover or a cleaning on a unit or a tank."""

    unit: str
    start: int
    end: int
    kind: str = "changeover"
    before: str = ""
    after: str = ""
    crew: str = ""

    def at(self, start: int, end: int) -> "Changeover":
        return Changeover(self.unit, start, end, self.kind, self.before, self.after, self.crew)


@dataclass(frozen=True)
class Schedule:
    operations: tuple[Operation, ...] = ()
    flows: tuple[Flow, ...] = ()
    changeovers: tuple[Changeover, ...] = ()


def successions(plant: Plant, operations: Iterable[Operation]) -> Iterator[tuple[str | None, str, Operation]]:
    """For each operation that is not under way yet, the products between which its unit changes over."""
    last = dict(plant.last_products)
    running = {work.unit: work for work in plant.scenario.state.running}
    for op in sorted(operations, key=lambda op: (op.start, op.end)):
        made = plant.outputs.get(op.task)
        product = made[0].material if made else op.product
        if running.pop(op.unit, None) is None:
            yield last.get(op.unit), product, op
        last[op.unit] = product


def running_operation(plant: Plant, work: Running) -> tuple[Operation, list[Flow]]:
    """Work under way in the starting state, as the rows that it adds to every schedule."""
    task = plant.task_of(work)
    charged, discharging = plant.running_windows(work)
    flows, share = [], plant.running_outputs(work)[work.product] / work.quantity
    for tank, amount in work.parts.items():
        if plant.is_finished(work.product):
            drawn = plant.intermediates_of(task.name)[0]
            flows.append(Flow(drawn.material, amount * drawn.share, tank, work.name, work.start, charged))
        else:
            flows.append(Flow(work.product, amount * share, work.name, tank, discharging, work.end))
    operation = Operation(
        work.name, task.name, work.product, work.unit, work.start, work.end, work.quantity, work.orders
    )
    return operation, flows

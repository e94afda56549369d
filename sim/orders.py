"""Which output serves which order, and the rules on orders and pins."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scenarios.cells import TIME_TOLERANCE, differs, exceeds
from scenarios.model import Order
from scenarios.plant import Plant
from scenarios.schedule import Operation
from sim.violations import Findings


@dataclass(eq=False)
class _Output:
    operation: Operation
    left: float
    start: int
    """For work under way, the state's time: it may serve any order that is released by then."""


@dataclass
class Service:
    completions: dict[str, int]
    """Of the orders that are made in full."""
    surplus: dict[str, float]
    served: dict[str, list[str]]
    """The orders that each operation serves."""


def serve_orders(plant: Plant, operations: Sequence[Operation], findings: Findings) -> Service:
    """The most urgent order is served first: by the operations that name it, then by the earliest."""
    outputs: dict[str, list[_Output]] = defaultdict(list)
    for op in sorted(operations, key=lambda op: op.end):
        shares = {row.material: row.share for row in plant.outputs.get(op.task, [])}
        for material, share in shares.items():
            if plant.is_finished(material):
                outputs[material].append(
                    _Output(op, share * op.quantity, max(op.start, plant.scenario.state.time))
                )
        for name in op.orders:
            if plant.orders[name].product not in shares:
                message = f"{op.name} names order '{name}', which is for '{plant.orders[name].product}'"
                findings.add("order", message, op.start, operation=op.name, resource=op.unit, order=name)
    service = Service({}, {}, defaultdict(list))
    orders = sorted(
        (order for order in plant.orders.values() if order.quantity), key=lambda order: order.urgency
    )
    taken: dict[str, list[tuple[_Output, float]]] = defaultdict(list)
    for choose in (_naming, _released, _any):
        for order in orders:
            _take(order, choose(order, outputs[order.product]), taken[order.name])
    for order in orders:
        _judge(order, taken[order.name], service, findings)
    for product, made in outputs.items():
        left, total = sum(output.left for output in made), sum(output.operation.quantity for output in made)
        if exceeds(total + left, total):
            service.surplus[product] = left
    return service


def _naming(order: Order, outputs: list[_Output]) -> Iterator[_Output]:
    """An operation that is shared with a later order is drawn on last."""
    named = [output for output in outputs if order.name in output.operation.orders]
    yield from sorted(named, key=lambda output: output.operation.orders[-1] != order.name)


def _released(order: Order, outputs: list[_Output]) -> Iterator[_Output]:
    return (output for output in outputs if output.start >= order.release - TIME_TOLERANCE)


def _any(_: Order, outputs: list[_Output]) -> Iterator[_Output]:
    return reversed(outputs)


def _take(order: Order, outputs: Iterator[_Output], taken: list[tuple[_Output, float]]) -> None:
    needed = order.quantity - sum(amount for _, amount in taken)
    if not exceeds(order.quantity, order.quantity - needed) and taken:
        return
    for output in outputs:
        amount = min(needed, output.left)
        if amount > 1e-9 * output.operation.quantity:
            taken.append((output, amount))
            output.left -= amount
            needed -= amount
            if not exceeds(order.quantity, order.quantity - needed):
                return


def _judge(order: Order, taken: list[tuple[_Output, float]], service: Service, findings: Findings) -> None:
    name, show = order.name, findings.time
    for output, _ in taken:
        op = output.operation
        service.served[op.name].append(name)
        if output.start < order.release - TIME_TOLERANCE:
            message = f"{op.name} starts at {show(op.start)}, "
            message += f"before order '{name}' is released at {show(order.release)}"
            early = order.release - op.start
            findings.add("release", message, op.start, early, operation=op.name, resource=op.unit, order=name)
    made = sum(amount for _, amount in taken)
    if exceeds(order.quantity, made) or not taken:
        message = f"order '{name}' needs {findings.quantity(order.quantity)} of '{order.product}', but gets"
        findings.add(
            "demand", f"{message} {findings.quantity(made)}", quantity=order.quantity - made, order=name
        )
        return
    last = max((output.operation for output, _ in taken), key=lambda op: op.end)
    service.completions[name] = last.end
    if order.deadline is not None and last.end > order.deadline + TIME_TOLERANCE:
        late = last.end - order.deadline
        message = f"order '{name}' misses its deadline of {show(order.deadline)} by {show(late)}"
        findings.add("deadline", message, last.end, late, operation=last.name, resource=last.unit, order=name)


def check_pins(plant: Plant, operations: Sequence[Operation], findings: Findings) -> None:
    """Each pin needs an operation of its own. The most exacting pins choose first."""
    free: dict[tuple[str, str], list[Operation]] = defaultdict(list)
    for op in operations:
        free[op.product, op.unit].append(op)
    for pin in sorted(plant.scenario.pins, key=lambda pin: (pin.start is None, pin.quantity is None)):
        for op in free[pin.product, pin.unit]:
            on_time = pin.start is None or abs(op.start - pin.start) <= TIME_TOLERANCE
            if on_time and not (pin.quantity and differs(pin.quantity, op.quantity)):
                free[pin.product, pin.unit].remove(op)
                break
        else:
            what = f"{findings.quantity(pin.quantity)} of " if pin.quantity else ""
            when = "" if pin.start is None else f" at {findings.time(pin.start)}"
            message = f"{what}'{pin.product}' is pinned to {pin.unit}{when}, but no such operation is there"
            findings.add("pin", message, pin.start, resource=pin.unit)

"""Which output serves which order, and the rules on orders and pins."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass

from scenarios.cells import TIME_TOLERANCE, differs, exceeds
from scenarios.model import Order, Pin
from scenarios.plant import Plant
from scenarios.schedule import Operation
from sim.clock import FOREVER
from sim.violations import Findings


@dataclass(eq=False)
class _Output:
    operation: Operation
    quantity: float
    left: float
    start: int
    """For work under way, the state's time: it may serve any order that is released by then.

    Finished stock has no start that could be too early.
    """


@dataclass
class Service:
    completions: dict[str, int]
    """Of the orders that are made in full."""
    surplus: dict[str, float]
    served: dict[str, list[str]]
    """The orders that each operation serves."""
    made: dict[str, float]
    """For each order, what it has got from work that started after its release."""


_Taken = dict[str, list[tuple[_Output, float]]]


_Shipped = Mapping[str, Mapping[str, float]]


def serve_orders(
    plant: Plant,
    operations: Sequence[Operation],
    shipped: _Shipped,
    begun: Set[str] | None,
    findings: Findings,
) -> Service:
    """The most urgent order is served first: by the operations that name it, then by the earliest.

    `shipped` has each operation's output that is free for orders, and `begun` names those that the starting
    state has settled the size of. Without it, an order may have had several runs.
    """
    for op in (op for op in operations if op.orders):
        users = plant.users[plant.streams.gives[op.task]] if op.task in plant.streams.gives else []
        made = [
            row.material
            for task in (op.task, *(t.name for t in users))
            for row in plant.outputs.get(task, [])
        ]
        for name in op.orders:
            if plant.orders[name].product not in made:
                message = f"{op.name} names order '{name}', which is for '{plant.orders[name].product}'"
                findings.add("order", message, op.start, operation=op.name, resource=op.unit, order=name)
    orders = sorted(
        (order for order in plant.orders.values() if order.quantity), key=lambda order: order.urgency
    )
    outputs, taken = _allocate(plant, operations, shipped, orders, orders)
    # An urgent order may have taken the only output that is late enough, or early enough, for another.
    for other_way in (sorted(orders, key=lambda o: -o.release), sorted(orders, key=lambda o: o.urgency[1])):
        if (broken := _broken_dates(orders, taken)) and other_way != orders:
            other = _allocate(plant, operations, shipped, orders, other_way)
            outputs, taken = other if _broken_dates(orders, other[1]) < broken else (outputs, taken)
    service = Service({}, {}, defaultdict(list), {})
    for order in orders:
        _judge(order, taken[order.name], service, findings)
    if plant.scenario.one_run_per_order and begun is not None:
        _check_runs(plant, operations, begun, service, findings)
    for product, runs in outputs.items():
        new = [output for output in runs if output.operation.name not in plant.silos]
        left = min(sum(output.left for output in runs), sum(output.quantity for output in new))
        total = sum(output.operation.quantity for output in new)
        if exceeds(total + left, total):
            service.surplus[product] = left
    return service


def _allocate(
    plant: Plant,
    operations: Sequence[Operation],
    shipped: _Shipped,
    by_urgency: list[Order],
    for_unnamed: list[Order],
) -> tuple[dict[str, list[_Output]], _Taken]:
    state = plant.scenario.state
    outputs: dict[str, list[_Output]] = defaultdict(list)
    for silo in plant.silos.values():
        if plant.is_finished(product := silo.materials[0]) and (held := plant.stocks.at_hand(product)):
            stock = Operation(silo.name, "", product, silo.name, state.time, state.time, held)
            outputs[product].append(_Output(stock, held, held, FOREVER))
    for op in sorted(operations, key=lambda op: op.end):
        for product, amount in shipped[op.name].items():
            outputs[product].append(_Output(op, amount, amount, max(op.start, state.time)))
    places = {order.name: place for place, order in enumerate(by_urgency)}
    promised = {(work.unit, name): work.end for work in state.running for name in work.orders}

    def in_the_state(order: Order, made: list[_Output]) -> Iterator[_Output]:
        return (
            o
            for o in made
            if o.operation.end <= promised.get((o.operation.unit, order.name), -99) + TIME_TOLERANCE
        )

    def naming(order: Order, made: list[_Output]) -> Iterator[_Output]:
        """An operation that is shared with a less urgent order is drawn on last."""
        named = [output for output in made if order.name in output.operation.orders]
        yield from sorted(
            named, key=lambda o: any(places.get(n, 0) > places[order.name] for n in o.operation.orders)
        )

    def whole(order: Order, made: list[_Output]) -> Iterator[_Output]:
        """The smallest run that is enough and serves no other order, released in time if one is."""
        needed = order.quantity - sum(amount for _, amount in taken[order.name])
        fresh = [
            o for o in made if o.left == o.quantity and not o.operation.orders and not exceeds(needed, o.left)
        ]
        yield from sorted(fresh, key=lambda o: (o.left, o.start < order.release - TIME_TOLERANCE))[:1]

    taken: _Taken = defaultdict(list)
    for choose, orders in (
        (in_the_state, by_urgency),
        (naming, by_urgency),
        (whole, for_unnamed if plant.scenario.one_run_per_order else []),
        (_released, for_unnamed),
        (_any, by_urgency),
    ):
        for order in orders:
            _take(order, choose(order, outputs[order.product]), taken[order.name])
    return outputs, taken


def _broken_dates(orders: list[Order], taken: _Taken) -> int:
    """2 if a release is broken, and 1 more if a deadline is."""
    served = [(order, output) for order in orders for output, _ in taken[order.name]]
    is_early = any(output.start < order.release - TIME_TOLERANCE for order, output in served)
    is_late = any(output.operation.end > order.urgency[1] + TIME_TOLERANCE for order, output in served)
    return 2 * is_early + is_late


def _released(order: Order, made: list[_Output]) -> Iterator[_Output]:
    return (output for output in made if output.start >= order.release - TIME_TOLERANCE)


def _any(order: Order, made: list[_Output]) -> Iterator[_Output]:
    return reversed(made)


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
    name, show = order.name, findings.at
    for output, _ in taken:
        op = output.operation
        service.served[op.name].append(name)
        if output.start < order.release - TIME_TOLERANCE:
            message = f"{op.name} starts at {show(op.start)}, "
            message += f"before order '{name}' is released at {show(order.release)}"
            early = order.release - op.start
            findings.add("release", message, op.start, early, operation=op.name, resource=op.unit, order=name)
    service.made[name] = sum(q for output, q in taken if output.start >= order.release - TIME_TOLERANCE)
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
        message = f"order '{name}' misses its deadline of {show(order.deadline)} by {findings.time(late)}"
        findings.add("deadline", message, last.end, late, operation=last.name, resource=last.unit, order=name)


def _check_runs(
    plant: Plant, operations: Sequence[Operation], begun: Set[str], service: Service, findings: Findings
) -> None:
    first: dict[str, str] = {}
    spare = {op.product: op for op in operations if op.name in begun and not service.served.get(op.name)}
    for op in (op for op in operations if plant.is_finished(op.product) and op.name not in begun):
        orders, other = service.served.get(op.name, []), spare.get(op.product)
        causes = [f"shares order '{name}' with {first[name]}" for name in orders if name in first]
        causes += [] if len(orders) == 1 else [f"serves {len(orders) or 'no'} orders"]
        causes += [
            f"takes order '{name}' from {other.name}, which the state has begun"
            for name in orders
            if other and plant.orders[name].release <= plant.scenario.state.time
        ]
        first |= dict.fromkeys(orders, op.name)
        for cause in causes[:1]:
            message = f"{op.name} {cause}, but each order has one run of its own"
            findings.add("one-run", message, op.start, operation=op.name, resource=op.unit)


def pinned(plant: Plant, operations: Sequence[Operation]) -> list[tuple[Pin, Operation | None]]:
    """Each pin needs an operation of its own. The most exacting pins choose first."""
    free: dict[tuple[str, str], list[Operation]] = defaultdict(list)
    for op in operations:
        free[op.product, op.unit].append(op)
    found = []
    for pin in sorted(plant.scenario.pins, key=lambda pin: (pin.start is None, pin.quantity is None)):
        fitting = (
            op
            for op in free[pin.product, pin.unit]
            if (pin.start is None or abs(op.start - pin.start) <= TIME_TOLERANCE)
            and not (pin.quantity and differs(pin.quantity, op.quantity))
        )
        found.append((pin, chosen := next(fitting, None)))
        if chosen:
            free[pin.product, pin.unit].remove(chosen)
    return found


def check_pins(plant: Plant, operations: Sequence[Operation], findings: Findings) -> None:
    pairs = pinned(plant, operations)
    taken = {op for _, op in pairs}
    for pin in (pin for pin, op in pairs if op is None):
        what = f"{findings.quantity(pin.quantity)} of " if pin.quantity else ""
        when = "" if pin.start is None else f" at {findings.at(pin.start)}"
        message = f"{what}'{pin.product}' is pinned to {pin.unit}{when}, but no such operation is there"
        alike = [
            op for op in operations if (op.product, op.unit) == (pin.product, pin.unit) and op not in taken
        ]
        if alike and pin.start is not None:
            nearest = min(alike, key=lambda op: abs(op.start - (pin.start or 0)))
            message += f"; the nearest is {nearest.name}, at {findings.at(nearest.start)}"
        findings.add("pin", message, pin.start, resource=pin.unit)

"""From batches with times to a schedule."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace

from opt.network.drafts import Timed, Transfer
from opt.network.flowsheet import Kept, Stock
from opt.network.kernels.problem import TINY
from opt.operations import Names
from scenarios.plant import Plant
from scenarios.schedule import Changeover, Flow, Operation, Schedule, running_operation


def decode(plant: Plant, batches: list[Timed]) -> Schedule:
    """Direct transfers are matched first in, first out, in the order of the list."""
    namer, names = Names(plant), dict[Timed, str]()
    operations, flows = [], list[Flow]()
    for batch in sorted(batches, key=lambda batch: batch.start):
        variant = batch.variant
        assert variant.task is not None
        names[batch] = name = variant.running.name if variant.running else namer.new(variant.task.name)
        product, orders = (
            variant.product_on(plant, batch.unit),
            tuple(dict.fromkeys((*variant.orders, *batch.orders))),
        )
        operations.append(
            Operation(
                name, variant.task.name, product, batch.unit, batch.start, batch.end, batch.size, orders
            )
        )
    waiting: dict[Stock | None, deque[Transfer]] = defaultdict(deque)
    for batch in batches:
        given = running_operation(plant, batch.variant.running)[1] if batch.variant.running else []
        flows += given
        for transfer in (t for t in batch.outputs if t.port.stock and t.port.stock.kept == Kept.DIRECT):
            waiting[transfer.port.stock].append(replace(transfer, partner=batch))
        inputs = [
            part for transfer in batch.inputs for part in _matched(transfer, waiting[transfer.port.stock])
        ]
        flows += _flows(plant, batch, inputs, names, False)
        named = {flow.material for flow in given}
        flows += _flows(plant, batch, [t for t in batch.outputs if t.port.material not in named], names, True)
    changeovers = (Changeover(batch.unit, *batch.changeover) for batch in batches if batch.changeover)
    return Schedule(tuple(operations), tuple(flows), tuple(changeovers))


def _matched(transfer: Transfer, waiting: deque[Transfer]) -> Iterator[Transfer]:
    if not (transfer.port.stock and transfer.port.stock.kept == Kept.DIRECT):
        yield transfer
    left = transfer.amount
    while waiting and left > TINY:
        yield replace(transfer, amount=(amount := min(left, waiting[0].amount)), partner=waiting[0].partner)
        left, waiting[0].amount = left - amount, waiting[0].amount - amount
        if waiting[0].amount <= TINY:
            waiting.popleft()


def _flows(
    plant: Plant, batch: Timed, transfers: list[Transfer], names: dict[Timed, str], is_output: bool
) -> list[Flow]:
    """Raw and finished material has a flow only where the recipe leaves its amount open."""
    assert batch.variant.task is not None
    start, end = batch.start, batch.end
    window = batch.variant.task.discharge if is_output else batch.variant.task.charge
    if not isinstance(window, str):
        start, end = (max(start, end - window), end) if is_output else (start, min(end, start + window))
    amounts: dict[tuple[str, str], float] = defaultdict(float)
    for transfer in transfers:
        port, partner = transfer.port, transfer.partner
        kept = port.stock.kept if port.stock else None
        if port.is_count or (kept == Kept.DIRECT and is_output):
            continue
        if partner is None or kept == Kept.SHIPPED:
            if port.low == port.high and not (is_output and port.material in plant.stocks.shipped):
                continue
            partner = ""
        amounts[port.material, partner if isinstance(partner, str) else names[partner]] += transfer.amount
    own = names[batch]
    return [
        Flow(material, amount, *((own, other) if is_output else (other, own)), start, end)
        for (material, other), amount in amounts.items()
    ]

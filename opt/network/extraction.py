"""Reading the decoder's state as batches with times, transfers and orders."""

from collections.abc import Sequence
from typing import Any

from opt.kernels.tables import records
from opt.network.drafts import Timed, Transfer, Week
from opt.network.encoding import Encoding
from opt.network.flowsheet import Kept, Port
from opt.network.kernels.decoder.state import State


def read_week(encoding: Encoding, state: State, score: Sequence[float]) -> Week:
    """Return the list that the decoder holds, with the score that it was given."""
    totals, variants, names = state.totals[0], list(encoding.variants), list(encoding.equipment.index)
    sequence = state.sequence[: totals["placed"]]
    timed: dict[int, Timed] = {}
    columns = sequence.tolist(), records(state.nodes[sequence]), state.times.reshape(-1, 4)[sequence].tolist()
    for number, node, (start, end, *changeover) in zip(*columns, strict=True):
        variant = variants[node.variant]
        timed[number] = batch = Timed(variant, names[node.unit], node.size, start, end)
        batch.changeover = (changeover[0], changeover[1]) if node.stop_claim else None
        ports = [*variant.inputs, *variant.outputs]
        for place, slot in enumerate(records(state.slots[node.slot : node.slot + len(ports)])):
            port, is_input = ports[place], place < len(variant.inputs)
            if not port.stock or port.stock.kept not in (Kept.IN_TANKS, Kept.STREAMED):
                (batch.inputs if is_input else batch.outputs).append(Transfer.of(port, slot.amount))
            elif is_input and slot.source >= 0:
                maker, store = (
                    timed[state.slots[slot.source]["batch"]],
                    _store(encoding, batch, port, slot, names),
                )
                batch.inputs.append(Transfer(port, slot.amount, store or maker))
                maker.outputs += [Transfer(port, slot.amount, store)] if store else []
    for service in records(state.services[: totals["services"]]):
        timed[service.batch].orders.append(encoding.demands[service.order].order.name)
    batches = [batch for batch in timed.values() if batch.variant.task]
    return Week(batches, tuple(score), int(state.measures[0]["cleaned"]))


def _store(encoding: Encoding, batch: Timed, port: Port, slot: Any, names: list[str]) -> str | None:
    """Return the tank or buffer that a lot passes through. Coupled runs have none."""
    if port.stock and port.stock.kept == Kept.IN_TANKS:
        return names[slot.tank] if slot.tank >= 0 else None
    if parcel := encoding.start.parcels.get(batch.variant):
        return parcel.name
    return encoding.equipment.buffer_of(slot.room) if slot.room >= 0 else None

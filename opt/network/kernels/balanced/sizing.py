"""Sizing a plan's batches, from the last to the first: each makes what those after it still need.

So a later batch is as large as it may be and an earlier one as small, which asks least of the plant's start.
A batch that nothing needs leaves the plan.
"""

from typing import Any

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record, Table
from opt.network.kernels.problem import IN_TANKS, NO_LINK, POOLED, SHIPPED, STREAMED, TINY, Problem


@inline
def _is_lot_by_lot(stock: Record) -> bool:
    return bool(stock.kept == IN_TANKS or stock.kept == STREAMED)


@kernel
def size_batches(problem: Problem, sheet: Any, plans: Any, row: int) -> float:
    """Returns by how much the quantities do not add up, in about whole batches."""
    batches = plans.batches[row]
    while True:
        count = plans.counts[row]
        broken = _size_all(problem, sheet, batches, count, plans.orders[row])
        kept = 0
        for place in range(count):
            if batches[place].size > 0:
                if kept < place:
                    batches[kept] = batches[place]
                kept += 1
        plans.counts[row] = kept
        if kept == count:
            return broken


@inline
def _size_all(problem: Problem, sheet: Any, batches: Table, count: int, orders: Table) -> float:
    for number in range(len(problem.stocks)):
        stock, ledger = problem.stocks[number], sheet.stocks[number]
        ledger.need, ledger.used, ledger.first = stock.demand, 0.0, -1
        ledger.last = stock.stop_order - 1
    drawing = _guess_early_draws(problem, sheet, batches, count)
    broken, slot = 0.0, 0
    for place in range(count - 1, -1, -1):
        batch = batches[place]
        variant = problem.variants[batch.variant]
        if place < drawing:
            _note_draws(problem, sheet, variant, -batch.guess)
        size = batch.size = _size(problem, sheet, batches, place, orders)
        if size > 0:
            sheet.nodes[place].slot = slot
            broken += _give(problem, sheet, batch, slot, orders)
            _take(problem, sheet, batch, slot)
            slot += variant.stop_port - variant.first_port
    for number in range(len(problem.stocks)):
        stock, ledger = problem.stocks[number], sheet.stocks[number]
        if ledger.need + stock.floor > TINY:
            broken += 1 + min(20.0, (ledger.need + stock.floor) / stock.scale)
    return broken


@inline
def _note_draws(problem: Problem, sheet: Any, variant: Record, size: float) -> int:
    """Returns how many stocks that uses up."""
    emptied = 0
    for number in range(variant.first_port, variant.first_output):
        port = problem.ports[number]
        if port.stock >= 0:
            ledger, spare = sheet.stocks[port.stock], problem.stocks[port.stock].spare
            emptied += ledger.used < spare <= ledger.used + size * port.low
            ledger.used += size * port.low
    return emptied


@inline
def _guess_early_draws(problem: Problem, sheet: Any, batches: Table, count: int) -> int:
    """Stock at hand serves the first batches, whose sizes are not known yet. Returns how many those are."""
    left, place = problem.rules[0].stocked, 0
    while left and place < count:
        left -= _note_draws(problem, sheet, problem.variants[batches[place].variant], batches[place].guess)
        place += 1
    return place


@inline
def _need(problem: Problem, sheet: Any, port: Record) -> float:
    ledger = sheet.stocks[port.stock]
    return float(max(0.0, ledger.need - max(0.0, problem.stocks[port.stock].spare - ledger.used)))


@inline
def _size(problem: Problem, sheet: Any, batches: Table, place: int, orders: Table) -> float:
    batch = batches[place]
    variant = problem.variants[batch.variant]
    if variant.is_required and variant.low == variant.high:
        return float(variant.low)
    low, high = variant.low, batch.ceiling
    if variant.is_fed:
        low, high = _as_feeders_allow(problem, batches, place, low, high)
    if batch.is_pushed:
        return float(max(low, high))
    wanted, together, is_needed = 0.0, 0.0, variant.is_required > 0
    for number in range(variant.first_output, variant.stop_port):
        port = problem.ports[number]
        stock = problem.stocks[port.stock]
        if stock.is_count:
            is_needed |= sheet.stocks[port.stock].need > TINY
        elif port.pulls:
            need = _need(problem, sheet, port)
            if _is_lot_by_lot(stock):
                need = _lots_within(problem, sheet, port, high * port.high)
            elif stock.kept == SHIPPED and problem.rules[0].one_run:
                last = sheet.stocks[port.stock].last
                need = problem.orders[orders[last]].quantity if last >= stock.first_order else 0.0
                high = variant.high
            wanted, together = max(wanted, need / port.high), together + need
    wanted = max(wanted, together)
    if wanted <= TINY:
        return float(max(low, 1e-3 * high)) if is_needed else 0.0
    if variant.is_feeder and place and batches[place - 1].variant == batch.variant and wanted > high:
        high = min(high, wanted - low)
    return float(max(low, min(high, wanted)))


@kernel
def _as_feeders_allow(
    problem: Problem, batches: Table, place: int, low: float, high: float
) -> tuple[float, float]:
    """A batch takes all that the feeders just ahead of it make."""
    variant = problem.variants[batches[place].variant]
    for number in range(variant.first_port, variant.first_output):
        port, least, most, other = problem.ports[number], 0.0, 0.0, place - 1
        while port.stock >= 0 and problem.stocks[port.stock].is_tight and other >= 0:
            feeder = problem.variants[batches[other].variant]
            if not feeder.is_feeder:
                break
            for output in range(feeder.first_output, feeder.stop_port):
                if problem.ports[output].stock == port.stock:
                    least += feeder.low * problem.ports[output].low
                    most += batches[other].ceiling * problem.ports[output].high
            other -= 1
        if most:
            high = min(high, most / port.low)
            low = max(low, least / port.high) if least <= port.high * variant.high + TINY else low
    return low, high


@inline
def _suits(problem: Problem, port: Record, lot: Record) -> bool:
    links = problem.stocks[port.stock].links
    return bool(port.tank < 0 or problem.links[links, port.tank, problem.modes[lot.mode].unit].way != NO_LINK)


@kernel
def _lots_within(problem: Problem, sheet: Any, port: Record, most: float) -> float:
    """A batch for tanks takes the latest lots that fit in it, and a stream the next lot."""
    total, lot = 0.0, sheet.stocks[port.stock].first
    if problem.stocks[port.stock].kept == STREAMED:
        return float(sheet.slots[lot].amount) if lot >= 0 else 0.0
    while lot >= 0:
        total += sheet.slots[lot].amount * (total + sheet.slots[lot].amount <= most + TINY)
        lot = sheet.slots[lot].next
    return total


@kernel
def _serve_lots(problem: Problem, sheet: Any, port: Record, slot: int) -> float:
    """Returns what is left over."""
    ledger, own, is_stream = (
        sheet.stocks[port.stock],
        sheet.slots[slot],
        problem.stocks[port.stock].kept == STREAMED,
    )
    left, before, lot = own.amount, -1, ledger.first
    while lot >= 0 and left > TINY and not (is_stream and own.source >= 0):
        row = sheet.slots[lot]
        if row.amount <= left + TINY and _suits(problem, port, row):
            left, ledger.need = left - row.amount, ledger.need - row.amount
            row.source, row.sibling, own.source = slot, own.source, lot
            if before < 0:
                ledger.first = row.next
            else:
                sheet.slots[before].next = row.next
            ledger.last = before if row.next < 0 else ledger.last
        else:
            before = lot
        lot = row.next
    return float(left)


@inline
def _share(
    problem: Problem, sheet: Any, batch: Record, number: int, stop: int, left: float, is_first: bool
) -> float:
    """Of what is left of a batch, the part for one variable port. An output goes by what is needed."""
    port, size = problem.ports[number], batch.size
    is_output = number >= problem.variants[batch.variant].first_output
    least, most, needed = 0.0, 0.0, 0.0
    for other in range(number + 1, stop):
        rest = problem.ports[other]
        least, most = least + rest.low * size, most + rest.high * size
        needed += _need(problem, sheet, rest) if is_output and rest.high > rest.low else rest.low * size
    along = batch.lean_out if is_output else batch.lean_in
    if not is_first:
        along = (left - least - port.low * size) / (most - least + (port.high - port.low) * size)
    amount = (port.low + along * (port.high - port.low)) * size
    if is_output and not batch.is_pushed:
        own = _need(problem, sheet, port)
        amount = min(max(amount, min(own, left - needed)), max(own, left - needed))
    return float(min(max(amount, port.low * size, left - most), port.high * size, left - least))


@kernel
def _vary(problem: Problem, sheet: Any, batch: Record, slot: int, first: int, stop: int) -> None:
    left, is_first = batch.size, True
    for number in range(first, stop):
        port, row = problem.ports[number], sheet.slots[slot + number - first]
        if port.high > port.low:
            row.amount, is_first = _share(problem, sheet, batch, number, stop, left, is_first), False
        left -= row.amount - port.each


@inline
def _fill_in(
    problem: Problem, sheet: Any, batch: Record, slot: int, first: int, stop: int, varies: int
) -> None:
    """The amounts of one side's ports."""
    for number in range(first, stop):
        port = problem.ports[number]
        sheet.slots[slot + number - first].amount = port.low * batch.size + port.each
    if varies:
        _vary(problem, sheet, batch, slot, first, stop)


@inline
def _give(problem: Problem, sheet: Any, batch: Record, slot: int, orders: Table) -> float:
    variant, broken = problem.variants[batch.variant], 0.0
    first, stop = variant.first_output, variant.stop_port
    slot += first - variant.first_port
    _fill_in(problem, sheet, batch, slot, first, stop, variant.varies_out)
    for number in range(first, stop):
        port, own = problem.ports[number], slot + number - first
        stock, ledger, amount = problem.stocks[port.stock], sheet.stocks[port.stock], sheet.slots[own].amount
        sheet.slots[own].source = -1
        if _is_lot_by_lot(stock):
            left = _serve_lots(problem, sheet, port, own)
            broken += 1 + left / amount if left > TINY else 0.0
        elif stock.kept == SHIPPED and problem.rules[0].one_run:
            quantity = (
                problem.orders[orders[ledger.last]].quantity if ledger.last >= stock.first_order else 0.0
            )
            broken += not 0 < quantity <= amount + TINY
            sheet.slots[own].source = ledger.last if quantity else -1
            ledger.need, ledger.last = ledger.need - quantity, ledger.last - 1
        elif stock.kept == POOLED and variant.is_at_hand:
            ledger.need -= amount
        else:
            ledger.need = max(0.0, ledger.need - amount)
    return broken


@inline
def _take(problem: Problem, sheet: Any, batch: Record, slot: int) -> None:
    variant = problem.variants[batch.variant]
    first, stop = variant.first_port, variant.first_output
    _fill_in(problem, sheet, batch, slot, first, stop, variant.varies_in)
    for number in range(first, stop):
        port, own = problem.ports[number], slot + number - first
        row = sheet.slots[own]
        row.source = -1
        if port.stock < 0:
            continue
        stock, ledger = problem.stocks[port.stock], sheet.stocks[port.stock]
        ledger.need += row.amount
        if _is_lot_by_lot(stock):
            row.mode, row.size, row.next, row.wish = batch.mode, batch.size, -1, -1
            if ledger.first < 0:
                ledger.first = ledger.last = own
            elif stock.kept == STREAMED:
                row.next, ledger.first = ledger.first, own
            else:
                sheet.slots[ledger.last].next, ledger.last = own, own

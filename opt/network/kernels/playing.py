"""Playing a plan that has been sized: each batch in turn gets its arcs and its times."""

from typing import Any

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER
from opt.network.kernels.arcs import lay_window
from opt.network.kernels.memory import CHANGE_START, END, START
from opt.network.kernels.pools import put_in_pool, take_from_pool
from opt.network.kernels.problem import IN_TANKS, SHIPPED, STREAMED, TINY, Problem
from opt.network.kernels.staffing import NO_MEMBER, claim, join_campaigns
from opt.network.kernels.streams import give_stream, shape_run, take_stream
from opt.network.kernels.tanks import draw_tank, fill_tanks
from opt.network.kernels.timing import settle, time_batch


@kernel
def play(problem: Problem, floor: Any, plans: Any, row: int, most_broken: float, limit: int) -> bool:
    """False as soon as more rules are broken, or a batch ends later, than the caller has any use for."""
    batches, totals = plans.batches[row], floor.totals[0]
    _clear(problem, floor)
    for place in range(plans.counts[row]):
        batch, node = batches[place], floor.nodes[place]
        variant = problem.variants[batch.variant]
        _begin(problem, floor, batch, place)
        if variant.is_streamed:
            shape_run(problem, floor, batch, place)
        batch.first_source = totals.sources
        _take_inputs(problem, floor, plans, row, place)
        batch.stop_source = totals.sources
        if not node.is_fixed:
            _follow_on_unit(problem, floor, batch, place)
        _give_outputs(problem, floor, plans, row, place)
        if variant.claim >= 0:
            _claim_own(problem, floor, variant, place, batch.way)
        node.stop_arc, node.stop_back = totals.arcs, totals.backs
        if not settle(problem, floor, batches, place, limit) or totals.broken > most_broken:
            return False
    return True


@inline
def _reset(ledger: Record) -> None:
    ledger.last_put = ledger.last_take = ledger.put_cursor = ledger.age_cursor = ledger.take_cursor = -1
    ledger.put = ledger.taken = 0.0


@inline
def _clear(problem: Problem, floor: Any) -> None:
    totals = floor.totals[0]
    totals.arcs = totals.backs = totals.sources = totals.services = 0
    for number in range(len(floor.stocks)):
        _reset(floor.stocks[number])
        floor.stocks[number].first = problem.stocks[number].first_order
    for room in floor.rooms:
        _reset(room)
    for number in range(len(floor.holders)):
        holder = floor.holders[number]
        holder.last, holder.first_draw, holder.pending, holder.rank = -1, -1, 0, 0
        holder.product = problem.resources[number].last
    for number in range(len(floor.workers)):
        floor.workers[number] = -1
    for number in range(len(floor.tallies)):
        floor.tallies[number] = 0
    for number in range(len(floor.members)):
        for unit in range(floor.members.shape[1]):
            floor.members[number, unit, 0] = NO_MEMBER
            floor.members[number, unit, 1] = -1 if problem.campaigns[number, unit] else NO_MEMBER


@inline
def _begin(problem: Problem, floor: Any, batch: Record, place: int) -> None:
    node, totals = floor.nodes[place], floor.totals[0]
    variant, mode = problem.variants[batch.variant], problem.modes[batch.mode]
    node.unit, node.work = (
        mode.unit,
        max(1 - variant.is_under_way, int(min(NEVER, mode.seconds + mode.pace * batch.size) + 0.5)),
    )
    node.first, node.stop, node.may_pause, node.head, node.tail = (
        mode.first,
        mode.stop,
        mode.may_pause,
        mode.head,
        mode.tail,
    )
    node.is_fixed, node.is_elastic, node.claims, node.change_claims = variant.is_under_way, 0, 0, 0
    node.first_arc, node.first_back = totals.arcs, totals.backs
    floor.least[4 * place + START] = variant.release
    floor.least[4 * place + END] = floor.least[4 * place + CHANGE_START] = -NEVER
    batch.cut = 0.0


@inline
def _take_inputs(problem: Problem, floor: Any, plans: Any, row: int, place: int) -> None:
    node, variant = floor.nodes[place], problem.variants[plans.batches[row, place].variant]
    own, node.inputs = node.slot, variant.first_output - variant.first_port
    for number in range(variant.first_port, variant.first_output):
        port, slot = problem.ports[number], floor.slots[own]
        if port.stock >= 0:
            stock = problem.stocks[port.stock]
            slot.port = number
            lay_window(slot, node, place, 0 if stock.is_count else variant.charge, False)
            if stock.kept == IN_TANKS:
                draw_tank(problem, floor, plans, row, own)
            elif stock.kept == STREAMED:
                take_stream(problem, floor, plans, row, stock, own)
            else:
                take_from_pool(problem, floor, plans, row, stock, floor.stocks[port.stock], own)
        own += 1


@inline
def _give_outputs(problem: Problem, floor: Any, plans: Any, row: int, place: int) -> None:
    batch, node = plans.batches[row, place], floor.nodes[place]
    variant = problem.variants[batch.variant]
    own = node.slot + node.inputs
    for number in range(variant.first_output, variant.stop_port):
        port, slot = problem.ports[number], floor.slots[own]
        stock, ledger = problem.stocks[port.stock], floor.stocks[port.stock]
        slot.port = number
        lay_window(slot, node, place, 0 if stock.is_count else variant.discharge, True)
        slot.is_steady &= not (variant.has_paused and slot.at == 4 * place + START)
        if stock.kept == SHIPPED:
            if problem.rules[0].has_dates:
                _serve_orders(problem, floor, plans.orders[row], stock, ledger, slot)
            ledger.put += slot.amount
        elif stock.kept == IN_TANKS:
            _estimate(problem, floor, place)
            fill_tanks(problem, floor, stock, own, batch.way)
        elif stock.kept == STREAMED:
            give_stream(problem, floor, own)
        else:
            put_in_pool(problem, floor, stock, ledger, own)
        own += 1


@kernel
def _estimate(problem: Problem, floor: Any, place: int) -> None:
    """A batch's times by the arcs that it has so far."""
    floor.nodes[place].stop_arc = floor.totals[0].arcs
    time_batch(problem, floor, place, 0)


@kernel
def _claim_own(problem: Problem, floor: Any, variant: Record, place: int, way: int) -> None:
    _estimate(problem, floor, place)
    floor.nodes[place].claims = 1
    claim(problem, floor, place, variant.claim, 0, floor.times[4 * place + START], way)


@inline
def _follow_on_unit(problem: Problem, floor: Any, batch: Record, place: int) -> None:
    node, mode = floor.nodes[place], problem.modes[batch.mode]
    unit, holder, product = (
        problem.resources[node.unit],
        floor.holders[node.unit],
        problem.variants[batch.variant].product,
    )
    change, is_dirty = problem.changes[unit.book, holder.product, product], holder.last >= 0 or unit.is_dirty
    idle = holder.idle if holder.last >= 0 else unit.idle
    node.before, node.change = holder.last, max(change.seconds, unit.cleaning if is_dirty else 0)
    node.change, node.idle = (max(node.change, idle), 0) if node.change else (0, idle)
    if change.stop_claim | change.stop_limit | mode.rank | mode.stop_campaign:
        _keep_rarer_rules(problem, floor, mode, change, place)
    holder.last, holder.product, holder.idle = place, product, mode.idle


@kernel
def _keep_rarer_rules(problem: Problem, floor: Any, mode: Record, change: Record, place: int) -> None:
    node, holder = floor.nodes[place], floor.holders[floor.nodes[place].unit]
    free = floor.times[4 * node.before + END] if node.before >= 0 else problem.resources[node.unit].free
    for number in range(change.first_claim, change.stop_claim):
        node.change_claims += 1
        claim(problem, floor, place, number, node.change_claims, free, 0)
    for index in range(change.first_limit, change.stop_limit):
        floor.tallies[problem.numbers[index]] += 1
    if mode.rank:
        rank = 0 if mode.stock_first and _is_from_stock(problem, floor, place) else mode.rank
        floor.totals[0].broken += rank < holder.rank
        holder.rank = max(holder.rank, rank)
    join_campaigns(problem, floor, mode, place)


@inline
def _is_from_stock(problem: Problem, floor: Any, place: int) -> bool:
    for own in range(floor.nodes[place].slot, floor.nodes[place].slot + floor.nodes[place].inputs):
        slot = floor.slots[own]
        if slot.source >= 0:
            put = floor.slots[slot.source]
            maker = floor.nodes[put.batch]
            is_stream = problem.stocks[problem.ports[put.port].stock].kept == STREAMED
            if maker.is_fixed and (is_stream or not maker.work):
                return True
    return False


@kernel
def _serve_orders(
    problem: Problem, floor: Any, orders: Any, stock: Record, ledger: Record, slot: Record
) -> None:
    """The simulator serves the more urgent first, so a batch is shared with one only if that ends there."""
    totals, own, served = floor.totals[0], 4 * slot.batch + START, -1
    one_run = problem.rules[0].one_run
    index = slot.source if one_run else ledger.first
    while 0 <= index < stock.stop_order:
        order = problem.orders[orders[index]]
        left = ledger.put + slot.amount - ledger.taken
        if left <= TINY and not one_run:
            break
        service = floor.services[totals.services]
        service.batch, service.order, totals.services = slot.batch, orders[index], totals.services + 1
        floor.least[own] = max(floor.least[own], order.release)
        if one_run:
            return
        if left < order.quantity - TINY:
            totals.broken += order.urgency < served
            break
        served, ledger.taken, index = max(served, order.urgency), ledger.taken + order.quantity, index + 1
    ledger.first = index

"""Appending one operation to the decoder's list: it gets its arcs, its tanks, its orders and its times."""

from typing import Any

from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record, Table
from opt.kernels.timetable import NEVER
from opt.network.kernels.decoder.arcs import lay_window
from opt.network.kernels.decoder.campaigns import join_campaigns
from opt.network.kernels.decoder.evaluator import eased_lateness
from opt.network.kernels.decoder.pools import put_in_pool, take_from_pool
from opt.network.kernels.decoder.state import CHANGE_START, END, START
from opt.network.kernels.decoder.streams import give_stream, shape_run, take_stream
from opt.network.kernels.decoder.tanks import draw_tank, fill_tanks, note_draw
from opt.network.kernels.decoder.timing import settle, time_operation
from opt.network.kernels.decoder.trail import edit_holder, edit_ledger, set_count
from opt.network.kernels.problem import IN_TANKS, SHIPPED, STREAMED, TINY, Problem


@routine
def append(
    problem: Problem, state: Any, orders: Table, operation: int, change_release: int, limit: int
) -> bool:
    """Append an operation whose node and amounts are set. Return False if something ends after the limit.

    `orders` has each product's orders in the order in which they are served. The changeover before the
    operation, if it needs a crew, starts no sooner than `change_release`.
    """
    node, totals = state.nodes[operation], state.totals[0]
    variant, served = problem.variants[node.variant], totals.services
    _begin(problem, state, variant, operation)
    state.least[4 * operation + CHANGE_START] = change_release
    if variant.is_streamed:
        shape_run(problem, state, operation)
    _take_inputs(problem, state, variant, operation)
    if not node.is_fixed:
        _follow_on_unit(problem, state, variant, operation)
    elif variant.finishes:
        edit_holder(state, node.unit).finisher = operation
    _give_outputs(problem, state, variant, orders, operation)
    node.stop_arc, node.stop_back = totals.arcs, totals.backs
    node.claim = variant.claim
    if not settle(problem, state, limit):
        return False
    for number in range(node.inputs if variant.draws_tanks else 0):
        if problem.stocks[max(0, problem.ports[variant.first_port + number].stock)].kept == IN_TANKS:
            note_draw(state, state.slots[node.slot + number])
    end = state.times[4 * operation + END]
    totals.overdue += max(0, state.times[4 * operation + START] - variant.latest)
    for index in range(served, totals.services):
        if index + 1 < totals.services or _is_complete(problem, state, orders, index):
            order = problem.orders[state.services[index].order]
            totals.tardiness += (
                order.weight
                * order.emphasis
                * eased_lateness(problem, node.unit, order.due, end, state.measures[0].forgiven)
            )
            totals.overdue += max(0, end - order.deadline)
    return True


@inline
def _is_complete(problem: Problem, state: Any, orders: Table, service: int) -> bool:
    number = state.services[service].order
    stock = problem.orders[number].stock
    first = state.ledgers[stock].first
    return bool(
        problem.rules[0].one_run or first == problem.stocks[stock].stop_order or orders[first] != number
    )


@inline
def work_of(mode: Record, size: float) -> int:
    """Return the seconds that a batch of some size takes in a mode."""
    return int(min(NEVER, mode.seconds + mode.pace * size) + 0.5)


@inline
def _begin(problem: Problem, state: Any, variant: Record, operation: int) -> None:
    node, totals, measures = state.nodes[operation], state.totals[0], state.measures[0]
    mode = problem.modes[node.mode]
    state.trail.marks[totals.placed] = totals
    state.sequence[totals.placed], node.position = operation, totals.placed
    totals.placed += 1
    node.saved = node.changed = measures.serial = (measures.serial + 1) & 0x3FFFFFFF
    node.unit, node.work = mode.unit, max(1 - variant.is_under_way, work_of(mode, node.size))
    node.first, node.stop, node.may_pause = mode.first, mode.stop, mode.may_pause
    node.head, node.tail, node.is_fixed = mode.head, mode.tail, variant.is_under_way
    node.is_elastic = node.first_claim = node.stop_claim = node.is_booked = node.takes_over = 0
    node.change = node.idle = 0
    node.before = node.cause = node.claim = -1
    node.first_arc, node.first_back, node.cut = totals.arcs, totals.backs, 0.0
    state.least[4 * operation + START] = max(variant.release, node.release)
    state.least[4 * operation + END] = -NEVER


@inline
def _take_inputs(problem: Problem, state: Any, variant: Record, operation: int) -> None:
    node = state.nodes[operation]
    own, node.inputs = signed(node.slot), variant.first_output - variant.first_port
    node.first_source = state.totals[0].sources
    for number in range(variant.first_port, variant.first_output):
        port, slot = problem.ports[number], state.slots[own]
        if port.stock >= 0:
            stock = problem.stocks[port.stock]
            slot.port = number
            lay_window(slot, node, operation, 0 if stock.is_count else variant.charge, False)
            if stock.kept == IN_TANKS:
                draw_tank(problem, state, own)
            elif stock.kept == STREAMED:
                take_stream(problem, state, stock, own)
            else:
                take_from_pool(problem, state, stock, edit_ledger(state, port.stock), own)
        else:
            slot.source = -1
        own += 1
    node.stop_source = state.totals[0].sources


@inline
def _give_outputs(problem: Problem, state: Any, variant: Record, orders: Table, operation: int) -> None:
    node = state.nodes[operation]
    own = node.slot + node.inputs
    for number in range(variant.first_output, variant.stop_port):
        port, slot = problem.ports[number], state.slots[own]
        stock = problem.stocks[port.stock]
        slot.port = number
        lay_window(slot, node, operation, 0 if stock.is_count else variant.discharge, True)
        slot.is_steady &= not (variant.has_paused and slot.at == 4 * operation + START)
        if stock.kept == SHIPPED:
            ledger = edit_ledger(state, port.stock)
            unsold = node.unsold * (number == variant.main_port)
            if problem.rules[0].has_dates:
                _serve_orders(problem, state, orders, stock, ledger, slot, slot.amount - unsold)
            ledger.put, ledger.unsold = ledger.put + slot.amount - unsold, ledger.unsold + unsold
        elif stock.kept == IN_TANKS:
            node.stop_arc = state.totals[0].arcs
            time_operation(problem, state, operation)
            fill_tanks(problem, state, stock, own, node.way)
        elif stock.kept == STREAMED:
            give_stream(problem, state, own)
        else:
            put_in_pool(problem, state, stock, edit_ledger(state, port.stock), own)
        own += 1


@inline
def changeover_before(problem: Problem, state: Any, unit: int, product: int) -> int:
    """Return the seconds of changeover or cleaning that a product would need next on a unit."""
    row, holder = problem.resources[unit], state.holders[unit]
    cleaning = row.cleaning if holder.last >= 0 or row.is_dirty else 0
    seconds = max(problem.changes[row.book, holder.product, product].seconds, cleaning)
    return int(max(seconds, holder.idle) if seconds else 0)


@inline
def _follow_on_unit(problem: Problem, state: Any, variant: Record, operation: int) -> None:
    node = state.nodes[operation]
    mode, holder = problem.modes[node.mode], edit_holder(state, node.unit)
    change = problem.changes[problem.resources[node.unit].book, holder.product, variant.product]
    node.before, node.change = holder.last, changeover_before(problem, state, node.unit, variant.product)
    node.idle = 0 if node.change else holder.idle
    node.first_claim, node.stop_claim = change.first_claim, change.stop_claim
    state.totals[0].changeover += node.change
    if change.stop_limit | mode.rank | mode.stop_campaign:
        _keep_rarer_rules(problem, state, mode, change, operation)
    holder.last, holder.product, holder.idle = operation, variant.product, mode.idle
    holder.finisher = operation if variant.finishes else holder.finisher


@routine
def _keep_rarer_rules(problem: Problem, state: Any, mode: Record, change: Record, operation: int) -> None:
    holder, totals = state.holders[mode.unit], state.totals[0]
    for index in range(change.first_limit, change.stop_limit):
        limit = problem.numbers[index]
        set_count(state, limit, state.counts[limit] + 1)
        totals.violations += state.counts[limit] > problem.limits[limit]
    if mode.rank:
        rank = 0 if mode.stock_first and _is_from_stock(problem, state, operation) else mode.rank
        totals.violations += rank < holder.rank
        holder.rank = max(holder.rank, rank)
    join_campaigns(problem, state, mode, operation)


@inline
def _is_from_stock(problem: Problem, state: Any, operation: int) -> bool:
    node = state.nodes[operation]
    for own in range(node.slot, node.slot + node.inputs):
        slot = state.slots[own]
        if slot.source >= 0:
            put = state.slots[slot.source]
            maker = state.nodes[put.batch]
            is_stream = problem.stocks[problem.ports[put.port].stock].kept == STREAMED
            if maker.is_fixed and (is_stream or not maker.work):
                return True
    return False


@routine
def _serve_orders(
    problem: Problem, state: Any, orders: Table, stock: Record, ledger: Record, slot: Record, amount: float
) -> None:
    """Give an output to the next orders that finished stock and earlier outputs have left open.

    The simulator serves the more urgent first, so an output is shared with one only if that ends there.
    """
    totals, own, served = state.totals[0], 4 * slot.batch + START, -1
    one_run = problem.rules[0].one_run
    index = slot.source if one_run else ledger.first
    while 0 <= index < stock.stop_order:
        order = problem.orders[orders[index]]
        left = ledger.put + amount - ledger.taken
        if not one_run and order.quantity <= ledger.put - ledger.taken + TINY:
            ledger.taken, index = ledger.taken + order.quantity, index + 1
            continue
        if left <= TINY and not one_run:
            break
        service = state.services[totals.services]
        service.batch, service.order, totals.services = slot.batch, orders[index], totals.services + 1
        state.least[own] = max(state.least[own], order.release)
        if one_run:
            return
        if left < order.quantity - TINY:
            totals.violations += order.urgency < served
            break
        served, ledger.taken, index = max(served, order.urgency), ledger.taken + order.quantity, index + 1
    ledger.first = index

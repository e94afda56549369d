"""Decoding a solution: taking operations from the queues, each with its suppliers and its followers."""

from typing import Any

from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER
from opt.network.kernels.decoder.appending import append
from opt.network.kernels.decoder.rewinding import rewind
from opt.network.kernels.decoder.state import OPEN, START, UNPLACED
from opt.network.kernels.pegged.choosing import (
    choose_mode,
    lot_in_the_way,
    mode_in_force,
    pin_in_the_way,
    unplaced_maker,
)
from opt.network.kernels.pegged.journal import role_of
from opt.network.kernels.pegged.lots import amount_of, is_lot_by_lot
from opt.network.kernels.pegged.tables import BY_UNIT, FOLLOWER, LIVE, SUPPLIER
from opt.network.kernels.pegged.turns import advance, next_by_unit
from opt.network.kernels.problem import STREAMED, Problem

_FRESH, _CHOSEN = range(2)
"""The mark of an operation on the stack: whether its mode is settled. It counts on with each obstacle."""
_MOST_OBSTACLES = 12


@inline
def _is_bound(problem: Problem, chain: Any, row: Record) -> bool:
    """Say whether a supplier has been placed that reckoned with this operation's stored mode."""
    peg = signed(row.first_in)
    while peg >= 0:
        link = chain.solution.pegs[peg]
        if (
            chain.state.nodes[link.maker].position != UNPLACED
            and problem.stocks[problem.ports[link.input].stock].links
        ):
            return True
        peg = link.next_in
    return False


@inline
def _write_slots(problem: Problem, chain: Any, operation: int, row: Record, variant: Record) -> None:
    """Give the decoder an operation's amounts, and the lots that it puts into tanks or streams."""
    slots, stride, solution = chain.state.slots, problem.rules[0].stride, chain.solution
    own = operation * stride - variant.first_port
    for number in range(variant.first_port, variant.stop_port):
        port, slot = problem.ports[number], slots[own + number]
        slot.amount = amount_of(port, row.size)
        if number >= variant.first_output:
            slot.source = row.order if port.stock == variant.ships else -1
        elif not variant.is_linked or port.stock < 0 or not is_lot_by_lot(problem.stocks[port.stock]):
            slot.source = -1
    peg = signed(row.first_out) if variant.is_linked else -1
    while peg >= 0:
        link = solution.pegs[peg]
        if is_lot_by_lot(problem.stocks[problem.ports[link.output].stock]):
            taker, put = solution.operations[link.taker], slots[own + link.output]
            index = link.taker * stride + link.input - problem.variants[taker.variant].first_port
            lot = slots[index]
            lot.amount, lot.size, lot.mode, lot.wish = (
                link.amount,
                taker.size,
                mode_in_force(chain, link.taker),
                link.wish,
            )
            lot.source, lot.sibling, lot.tank, put.source = own + link.output, put.source, -1, index
        peg = link.next_out


@inline
def _is_worth_going_on(chain: Any, operation: int, row: Record) -> bool:
    control, stage, totals = chain.control[0], chain.stage[0], chain.state.totals[0]
    if totals.violations + totals.shortage > control.most_violations:
        return False
    if (
        stage.tardiness * stage.minds_dues * totals.tardiness + stage.penalty * totals.overdue
        > control.most_lateness
    ):
        return False
    return bool(
        row.position <= control.changed_until
        or chain.state.times[4 * operation + START] - row.start - row.slack <= control.most_delay
    )


@inline
def _note_followers(problem: Problem, chain: Any, row: Record, variant: Record, count: int) -> int:
    """Add to the pending operations the users that must, or now can, follow this one. Return their count."""
    solution, nodes, peg = chain.solution, chain.state.nodes, signed(row.first_out)
    while peg >= 0:
        link = solution.pegs[peg]
        peg = link.next_out
        if nodes[link.taker].position != UNPLACED or count == len(chain.pending):
            continue
        taker, stock = solution.operations[link.taker], problem.stocks[problem.ports[link.output].stock]
        follows = taker.queue < 0 and role_of(problem, chain, taker.variant) == FOLLOWER
        other = signed(taker.first_in)
        while follows and other >= 0:
            maker = solution.pegs[other].maker
            follows = (
                nodes[maker].position >= 0
                or role_of(problem, chain, solution.operations[maker].variant) == SUPPLIER
            )
            other = solution.pegs[other].next_in
        if follows or (stock.is_tight and not (stock.kept == STREAMED and variant.is_under_way)):
            chain.pending[count] = link.taker
            count += 1
    return count


@inline
def _open(problem: Problem, chain: Any, operation: int, needed: int) -> None:
    """Begin on an operation. If its suppliers must be connected with it, its mode is chosen before theirs."""
    row, node = chain.solution.operations[operation], chain.state.nodes[operation]
    variant, mode = problem.variants[row.variant], signed(row.mode)
    is_open = row.is_free and variant.stop_mode - variant.first_mode > 1
    if is_open and (variant.draws_tanks or variant.is_fed):
        mode = mode if _is_bound(problem, chain, row) else choose_mode(problem, chain, operation, needed)
        is_open = False
    node.position, node.variant, node.mode, node.size = OPEN, row.variant, mode, row.size
    node.way, node.is_glued, node.release, node.slot = (
        row.way,
        row.is_glued,
        row.release,
        operation * problem.rules[0].stride,
    )
    node.unsold, chain.marks[operation] = row.held, _FRESH if is_open else _CHOSEN


@inline
def _first_in_the_way(problem: Problem, chain: Any, operation: int, needed: int) -> int:
    """Return what must be placed before an operation, or -1. Feeders come last, since they cannot wait."""
    row, node = chain.solution.operations[operation], chain.state.nodes[operation]
    other = unplaced_maker(problem, chain, row, False)
    if other >= 0:
        return other
    if chain.marks[operation] == _FRESH:
        node.mode, chain.marks[operation] = choose_mode(problem, chain, operation, needed), _CHOSEN
    variant = problem.variants[row.variant]
    if chain.marks[operation] < _MOST_OBSTACLES and not variant.is_under_way:
        other = pin_in_the_way(problem, chain, operation) if chain.solution.header[0].has_pins else -1
        if other < 0 and variant.is_linked and row.first_out >= 0 and not row.takes_over:
            other = lot_in_the_way(problem, chain, operation)
        chain.marks[operation] = chain.marks[operation] + 1 if other >= 0 else _MOST_OBSTACLES
    return other if other >= 0 or not variant.is_fed else unplaced_maker(problem, chain, row, True)


@inline
def _back_out(chain: Any, top: int) -> int:
    """Give up an obstacle that waits for the very operation it is in the way of.

    Return the stack's new top.
    """
    while top > 0:
        chain.state.nodes[chain.stack[top]].position = UNPLACED
        top -= 1
        if _CHOSEN < chain.marks[chain.stack[top]] < _MOST_OBSTACLES:
            chain.marks[chain.stack[top]] = _MOST_OBSTACLES
            return top
    chain.state.nodes[chain.stack[0]].position = UNPLACED
    return -1


@routine
def _place_pending(problem: Problem, chain: Any, count: int, needed: int) -> bool:
    """Place the pending operations and all that they bring along. Return False if the decode is given up."""
    state, stack, control = chain.state, chain.stack, chain.control[0]
    job, taken, top = state.totals[0].placed, 0, -1
    while top >= 0 or taken < count:
        if top < 0:
            stack[0], taken, top = chain.pending[taken], taken + 1, 0
        operation = signed(stack[top])
        if state.nodes[operation].position >= 0:
            top -= 1
            continue
        if state.nodes[operation].position == UNPLACED:
            _open(problem, chain, operation, needed)
        other = _first_in_the_way(problem, chain, operation, needed)
        if other >= 0 and state.nodes[other].position == OPEN:
            top = _back_out(chain, top)
            if top < 0:
                return False
        elif other >= 0:
            top += 1
            stack[top] = other
        else:
            row = chain.solution.operations[operation]
            variant, chain.jobs[operation], top = problem.variants[row.variant], job, top - 1
            _write_slots(problem, chain, operation, row, variant)
            control.work += 1
            is_in_time = append(
                problem, state, chain.solution.orders, operation, row.change_release, control.horizon
            )
            if not (is_in_time and _is_worth_going_on(chain, operation, row)):
                for index in range(top + 1):
                    state.nodes[stack[index]].position = UNPLACED
                return False
            count = _note_followers(problem, chain, row, variant, count)
    return True


@routine
def decode(problem: Problem, chain: Any) -> bool:
    """Decode the solution from the first position that has changed. Return False if that is given up."""
    state, control, header, operations = (
        chain.state,
        chain.control[0],
        chain.solution.header[0],
        chain.solution.operations,
    )
    units, lines, stray = problem.rules[0].units, 0, signed(header.first)
    control.valid = min(control.valid, control.changed_from)
    rewind(problem, state, control.valid)
    for queue in range(0 if header.layout == BY_UNIT else units, units + 1):
        line = chain.lines[1, queue]
        line.cursor, line.rest, line.seen_head = operations[queue].next, int(min(NEVER, line.busy)), -1
        if line.cursor != queue:
            chain.turns[lines], lines = queue, lines + 1
    while state.totals[0].placed < header.live:
        count, operation, needed = 1, -1, -NEVER
        if state.totals[0].placed < header.head:
            count, operation = header.head, header.first
            for index in range(count):
                chain.pending[index] = header.first + index
        elif header.layout == BY_UNIT:
            operation, needed = next_by_unit(problem, chain, lines)
        elif advance(chain, units) != units:
            operation = chain.lines[1, units].cursor
        while operation == -1 and stray < header.stop:
            is_left = operations[stray].status == LIVE and state.nodes[stray].position < 0
            operation, stray, needed = stray if is_left else -1, stray + 1, -NEVER
        chain.pending[0] = operation
        if operation < 0 or not _place_pending(problem, chain, count, needed):
            return False
    return True

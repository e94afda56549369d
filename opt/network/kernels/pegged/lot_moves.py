"""Moves that change lot sizes, pegs, the orders that a lot serves, and the way an operation is run."""

import math
from typing import Any

from opt.kernels.chance import below, nearby, uniform
from opt.kernels.jit import inline, routine, signed
from opt.kernels.timetable import NEVER
from opt.network.kernels.pegged.journal import (
    add_peg,
    alter,
    create,
    drop_peg,
    has_room,
    head_of,
    hold_back,
    put_after,
    set_mode,
    set_size,
    touch,
    unit_of,
)
from opt.network.kernels.pegged.lots import (
    detach,
    enlist,
    is_divisible,
    linked_mode,
    split,
    trim,
    trim_users,
    unpeg,
)
from opt.network.kernels.pegged.path_moves import loosen
from opt.network.kernels.pegged.run_moves import enlist_with_users, relocate_stretch
from opt.network.kernels.pegged.seating import seat_new
from opt.network.kernels.pegged.supplying import largest
from opt.network.kernels.pegged.tables import BY_OPERATION, BY_UNIT
from opt.network.kernels.problem import SHIPPED, TINY, Problem


@inline
def draw_manner(problem: Problem, chain: Any) -> None:
    """Draw how readily the lots of the move in hand join other batches."""
    control, rng, pace = chain.control[0], chain.rng, problem.rules[0].pace
    control.reach = 0.0 if uniform(rng) < 0.15 else pace * math.exp(4.0 * uniform(rng))
    control.patience = NEVER if uniform(rng) < 0.5 else 2 * control.reach
    control.is_bold, control.may_cut, control.avoided = uniform(rng) < 0.15, uniform(rng) < 0.4, -1
    control.is_wasteful = control.violations + control.lateness > 0 and uniform(rng) < 0.05


@inline
def _some_operation(chain: Any) -> int:
    return signed(chain.accepted[below(chain.rng, chain.control[0].count)])


@inline
def _some_peg(chain: Any) -> int:
    for _ in range(4):
        peg = signed(chain.solution.operations[_some_operation(chain)].first_in)
        while peg >= 0 and chain.solution.pegs[peg].next_in >= 0 and uniform(chain.rng) < 0.5:
            peg = chain.solution.pegs[peg].next_in
        if peg >= 0:
            return peg
    return -1


@routine
def repeg_moved(problem: Problem, chain: Any) -> None:
    """Have the stretches in the chain's `todo` leave the batches that they share, and look for others."""
    solution, index = chain.solution, 0
    while chain.todo[index] >= 0:
        operation, last, index = signed(chain.todo[index]), chain.todo[index + 1], index + 2
        for _ in range(12):
            row = solution.operations[operation]
            if row.first_in >= 0:
                trim_users(problem, chain, solution.pegs[row.first_in].maker, -1)
                detach(problem, chain, operation)
            if operation == last:
                break
            operation = row.next


@routine
def repeg(problem: Problem, chain: Any) -> bool:
    """Give one lot, or all lots of a batch, another supplier."""
    peg, pegs = _some_peg(chain), chain.solution.pegs
    if peg < 0 or (
        problem.stocks[problem.ports[pegs[peg].input].stock].is_tight and uniform(chain.rng) < 0.9
    ):
        return False
    maker = chain.control[0].avoided = pegs[peg].maker
    row, is_whole = chain.solution.operations[maker], uniform(chain.rng) < 0.3
    trim_users(problem, chain, maker, -1)
    unpeg(problem, chain, peg)
    while is_whole and row.first_out >= 0:
        unpeg(problem, chain, row.first_out)
    return True


@inline
def _alike_near(problem: Problem, chain: Any, operation: int, variant: int) -> int:
    """Draw another operation of a variant, most likely one that is near in time.

    Return -1 if there is none.
    """
    operations, head = chain.solution.operations, head_of(problem, variant)
    other, best, best_key, time = (
        signed(operations[head].alike_next),
        -1,
        math.inf,
        operations[operation].start,
    )
    while other != head:
        key = (abs(operations[other].start - time) + problem.rules[0].pace) * uniform(chain.rng)
        best, best_key = (other, key) if other != operation and key < best_key else (best, best_key)
        other = operations[other].alike_next
    return best


@routine
def swap_pegs(problem: Problem, chain: Any) -> bool:
    """Let two lots of one material exchange their batches."""
    solution, peg = chain.solution, _some_peg(chain)
    if peg < 0:
        return False
    one = solution.pegs[peg]
    stock = problem.stocks[problem.ports[one.input].stock]
    variant = problem.kin[stock.first_giver + below(chain.rng, stock.stop_giver - stock.first_giver)]
    maker = _alike_near(problem, chain, one.maker, variant)
    other = signed(solution.operations[maker].first_out) if maker >= 0 and not stock.is_tight else -1
    while other >= 0 and solution.pegs[other].next_out >= 0 and uniform(chain.rng) < 0.55:
        other = solution.pegs[other].next_out
    two = solution.pegs[max(0, other)]
    if (
        other < 0
        or two.taker == one.taker
        or problem.ports[two.input].stock != problem.ports[one.input].stock
    ):
        return False
    drop_peg(problem, chain, peg)
    drop_peg(problem, chain, other)
    for link, partner in ((one, two), (two, one)):
        add_peg(problem, chain, partner.maker, partner.output, link.taker, link.input, link.amount)
        enlist(chain, link.taker)
    for link in (one, two):
        trim_users(problem, chain, link.maker, -1)
    for link in (one, two):
        enlist(chain, link.maker)
    return True


@inline
def _some_lot(problem: Problem, chain: Any) -> int:
    """Draw a lot for orders whose size is open, or return -1."""
    control = chain.control[0]
    for _ in range(6):
        is_aimed = control.targets > 0 and uniform(chain.rng) < 0.2
        operation = (
            signed(chain.targets[below(chain.rng, control.targets)]) if is_aimed else _some_operation(chain)
        )
        if is_divisible(problem, chain.solution.operations[operation]):
            return operation
    return -1


@inline
def _some_part(problem: Problem, chain: Any, operation: int) -> float:
    """Draw a part of a lot: a half, a round quantity, or what it makes up to the end of one of its orders."""
    solution, row, draw = chain.solution, chain.solution.operations[operation], uniform(chain.rng)
    variant = problem.variants[row.variant]
    if draw < 0.5:
        return float(
            row.size / 2
            if draw < 0.2
            else variant.step * (1 + below(chain.rng, int(row.size / variant.step)))
        )
    stock, head, share = (
        problem.stocks[variant.ships],
        head_of(problem, row.variant),
        problem.ports[variant.main_port].share,
    )
    part, other = -stock.at_hand / share, signed(solution.operations[head].alike_next)
    while other != head:
        part -= solution.operations[other].size * (solution.operations[other].position < row.position)
        other = solution.operations[other].alike_next
    for index in range(stock.first_order, stock.stop_order):
        part += problem.orders[solution.orders[index]].quantity / share
        if part > TINY and uniform(chain.rng) < 0.8:
            break
    return float(part if draw < 0.8 else row.size - part)


@inline
def _split_off_held(problem: Problem, chain: Any, operation: int) -> bool:
    """Give what a lot keeps from the orders a lot of its own, so that they need not wait for it."""
    row = chain.solution.operations[operation]
    variant, held = problem.variants[row.variant], row.held
    rest = row.size - held / problem.ports[variant.main_port].share
    if variant.is_required or row.first_out >= 0 or min(rest, row.size - rest) < max(TINY, variant.least):
        return False
    enlist(chain, operation)
    hold_back(problem, chain, operation, -held)
    hold_back(problem, chain, split(problem, chain, operation, rest), held)
    return True


@routine
def split_lot(problem: Problem, chain: Any) -> bool:
    """Cut a lot in two. One part stays, and the other follows it or goes elsewhere."""
    operation = _some_operation(chain)
    if chain.solution.operations[operation].held and has_room(chain):
        return _split_off_held(problem, chain, operation)
    operation = _some_lot(problem, chain)
    if operation < 0 or not has_room(chain):
        return False
    row, part = chain.solution.operations[operation], _some_part(problem, chain, operation)
    variant = problem.variants[row.variant]
    if min(part, row.size - part) < variant.crumb - TINY:
        return False
    enlist(chain, operation)
    other = split(problem, chain, operation, part)
    if row.queue >= 0 and chain.solution.header[0].layout != BY_OPERATION and uniform(chain.rng) < 0.7:
        return relocate_stretch(problem, chain, other, other)
    if chain.solution.header[0].layout != BY_UNIT or row.queue < 0:
        chain.solution.operations[other].is_free = 1
    return True


@routine
def pour_lot(problem: Problem, chain: Any) -> bool:
    """Move all or part of a lot to another lot of its product, which joins their orders."""
    operation = _some_lot(problem, chain)
    if operation < 0:
        return False
    row = chain.solution.operations[operation]
    variant = problem.variants[row.variant]
    stock = problem.stocks[variant.ships]
    other = _alike_near(
        problem,
        chain,
        operation,
        problem.kin[stock.first_giver + below(chain.rng, stock.stop_giver - stock.first_giver)],
    )
    into = chain.solution.operations[other if other >= 0 else operation]
    target = problem.variants[into.variant]
    if (
        other < 0
        or target.ships != variant.ships
        or problem.ports[target.main_port].share != problem.ports[variant.main_port].share
    ):
        return False
    part = min(
        largest(chain, target, into.size) - into.size,
        row.size if uniform(chain.rng) < 0.6 else _some_part(problem, chain, operation),
    )
    if TINY < row.size - part < variant.crumb:
        part = row.size - variant.crumb
    if not TINY < part <= row.size + TINY:
        return False
    if row.first_in >= 0:
        trim_users(problem, chain, chain.solution.pegs[row.first_in].maker, operation)
    for lot, size in ((operation, max(0.0, row.size - part)), (other, into.size + part)):
        set_size(problem, chain, lot, size)
        chain.solution.operations[lot].need = size
        enlist(chain, lot)
    return True


@routine
def trim_lot(problem: Problem, chain: Any) -> bool:
    """Take the surplus off some lot that has one."""
    for _ in range(8):
        if trim(problem, chain, _some_operation(chain)):
            return True
    return False


@routine
def swap_orders(problem: Problem, chain: Any) -> bool:
    """Change which of two orders for a product is served first, by stock or by a lot."""
    orders, operations = chain.solution.orders, chain.solution.operations
    index = below(chain.rng, len(orders))
    other, stock = index + nearby(chain.rng, 0.7), problem.stocks[problem.orders[orders[index]].stock]
    if (
        not stock.first_order <= min(index, other) < max(index, other) < stock.stop_order
        or problem.rules[0].one_run
    ):
        return False
    for giver in range(stock.first_giver, stock.stop_giver):
        head = head_of(problem, problem.kin[giver])
        lot = signed(operations[head].alike_next)
        while lot != head:
            touch(chain, lot)
            touch(chain, operations[lot].previous if operations[lot].queue >= 0 else lot)
            lot = operations[lot].alike_next
    chain.journal.orders[0], chain.journal.orders[1] = index, other
    orders[index], orders[other] = orders[other], orders[index]
    return True


@routine
def change_manner(problem: Problem, chain: Any) -> bool:
    """Change an operation's unit where the decoder chose it, its choice of tanks, or its no-idle link."""
    operation, draw = _some_operation(chain), uniform(chain.rng)
    row, layout = chain.solution.operations[operation], chain.solution.header[0].layout
    variant = problem.variants[row.variant]
    modes = variant.stop_mode - variant.first_mode
    if draw < 0.6 and modes > 1 and not (layout == BY_UNIT and row.queue >= 0):
        mode = (
            variant.first_mode + (row.chosen - variant.first_mode + 1 + below(chain.rng, modes - 1)) % modes
        )
        is_freed = not row.is_free and layout != BY_OPERATION and uniform(chain.rng) < 0.6
        set_mode(problem, chain, operation, row.mode if is_freed else mode)
        row.is_free = is_freed
        enlist_with_users(chain, operation)
    elif problem.rules[0].has_idle and draw < 0.8:
        alter(problem, chain, operation)
        row.is_glued = 1 - row.is_glued
    elif variant.has_ways:
        alter(problem, chain, operation)
        row.way = (row.way + 1 + below(chain.rng, 3)) % 4 if not row.way or uniform(chain.rng) < 0.4 else 0
    elif layout != BY_OPERATION:
        return False
    loosen(problem, chain, operation)
    return bool(chain.control[0].changed_from < NEVER)


@routine
def change_route(problem: Problem, chain: Any) -> bool:
    """Replace an operation by another way of making its output: another task, or other stores."""
    solution, operation = chain.solution, _some_operation(chain)
    row = solution.operations[operation]
    old = problem.variants[row.variant]
    if old.is_required or row.held or not has_room(chain):
        return False
    number = problem.ports[old.main_port].stock
    stock = problem.stocks[number]
    index = problem.kin[stock.first_maker + below(chain.rng, stock.stop_maker - stock.first_maker)]
    variant = problem.variants[index]
    port = problem.ports[variant.main_port]
    if index == row.variant or port.stock != number or port.share <= 0:
        return False
    size, is_lot = row.size * problem.ports[old.main_port].share / port.share, stock.kept == SHIPPED
    if is_lot and not problem.rules[0].one_run:
        size = max(TINY, size - max(0.0, solution.made[number] - stock.demand) / port.share)
    peg = signed(row.first_out)
    if not is_lot and (peg < 0 or solution.pegs[peg].output != old.main_port):
        return False
    user = -1 if is_lot else solution.pegs[peg].taker
    taker = unit_of(problem, row.mode if is_lot else solution.operations[user].mode)
    mode = linked_mode(
        problem, chain, index, variant.main_port, taker, 0.0 if is_lot else solution.pegs[peg].amount
    )
    if mode < 0 or (is_lot and size > variant.high + TINY and problem.rules[0].one_run):
        return False
    other = create(problem, chain, operation, index, mode)
    set_size(problem, chain, other, max(variant.least, min(size, variant.high)))
    if is_lot:
        solution.operations[other].need = solution.operations[other].size
        rest = max(0.0, size - solution.operations[other].size)
        set_size(problem, chain, operation, rest * port.share / problem.ports[old.main_port].share)
        row.need = row.size
    else:
        link = solution.pegs[peg]
        unpeg(problem, chain, peg)
        add_peg(problem, chain, other, variant.main_port, user, link.input, link.amount)
    if solution.header[0].layout == BY_OPERATION and row.queue >= 0 and not variant.is_feeder:
        put_after(chain, other, other, operation)
    else:
        seat_new(problem, chain, other, user)
    enlist(chain, operation)
    enlist(chain, other)
    return True

"""Making sizes and pegs agree again after an edit.

Each operation on the worklist gets the size that its users need, and supplies to match, which puts its makers
on the list in turn. What a smallest batch then leaves in a tank is added to its lots, or gets a lot of its
own.
"""

from typing import Any

from opt.kernels.chance import below
from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER
from opt.network.kernels.pegged.journal import (
    add_peg,
    create,
    delete,
    edit_peg,
    has_room,
    head_of,
    hold_back,
    set_size,
    unit_of,
)
from opt.network.kernels.pegged.lots import (
    amount_of,
    carries,
    detach,
    enlist,
    is_lot_by_lot,
    load_of,
    reaches,
    trim,
    unpeg,
)
from opt.network.kernels.pegged.seating import seat_new
from opt.network.kernels.pegged.supplying import attach, largest
from opt.network.kernels.pegged.tables import LIVE
from opt.network.kernels.problem import IN_TANKS, STREAMED, TINY, Problem

_ROUNDING = 1e-9


@inline
def _must_be_emptied(chain: Any, stock: Record) -> bool:
    is_in_the_way = stock.is_pegged and not stock.is_count and (stock.may_expire or stock.room >= 0)
    return bool(stock.kept == IN_TANKS or stock.is_tight or (is_in_the_way and chain.control[0].is_wasteful))


@inline
def _note_padding(problem: Problem, chain: Any, lot: int, size: float) -> None:
    """Keep what has been added to a lot from the orders, or else have a later lot relieved of it."""
    if chain.control[0].is_wasteful:
        variant = problem.variants[chain.solution.operations[lot].variant]
        hold_back(problem, chain, lot, size * problem.ports[variant.main_port].share)
    else:
        chain.control[0].padded = lot


@routine
def _supply(problem: Problem, chain: Any, operation: int, number: int) -> bool:
    """Make the pegs of one input add up to its amount."""
    solution, port = chain.solution, problem.ports[number]
    row, stock = solution.operations[operation], problem.stocks[port.stock]
    amount = lacking = amount_of(port, row.size)
    peg = signed(row.first_in)
    while peg >= 0:
        lacking -= solution.pegs[peg].amount * (solution.pegs[peg].input == number)
        peg = solution.pegs[peg].next_in
    peg = row.first_in
    while peg >= 0:
        link = solution.pegs[peg]
        maker, following = solution.operations[link.maker], signed(link.next_in)
        if link.input == number:
            wanted = max(0.0, link.amount + lacking)
            if lacking > _ROUNDING:
                most = amount_of(
                    problem.ports[link.output], largest(chain, problem.variants[maker.variant], maker.size)
                )
                if lacking > most - load_of(solution, link.maker, link.output) + TINY:
                    wanted = 0.0 if is_lot_by_lot(stock) or stock.is_tight else link.amount
            if wanted <= TINY or (stock.links and not reaches(problem, maker, link.output, row, wanted)):
                lacking += link.amount
                unpeg(problem, chain, peg)
            elif abs(wanted - link.amount) > _ROUNDING:
                edit_peg(chain, peg)
                if wanted < link.amount and problem.variants[maker.variant].ships < 0:
                    trim(problem, chain, link.maker)
                lacking, link.amount = lacking + link.amount - wanted, wanted
                enlist(chain, link.maker)
        peg = following
    return attach(problem, chain, operation, number, min(amount, lacking))


@routine
def _balance(problem: Problem, chain: Any, operation: int) -> bool:
    row, control = chain.solution.operations[operation], chain.control[0]
    variant, size = problem.variants[row.variant], row.need
    if row.need <= TINY and row.first_out < 0 and not variant.is_required:
        detach(problem, chain, operation)
        delete(problem, chain, operation)
        return True
    for number in range(variant.first_output, variant.stop_port):
        port = problem.ports[number]
        if port.share:
            size = max(size, load_of(chain.solution, operation, number) / port.share)
        if _must_be_emptied(chain, problem.stocks[port.stock]) and control.unabsorbed < len(chain.unabsorbed):
            chain.unabsorbed[control.unabsorbed] = operation
            control.unabsorbed += 1
    if size > variant.high + TINY:
        return False
    size = (
        min(variant.high, max(size, min(variant.least, row.size), variant.low))
        if size >= row.size
        else max(size, variant.least)
    )
    size = size or min(variant.most, 1.0)
    if abs(size - row.size) > _ROUNDING:
        set_size(problem, chain, operation, size)
    for number in range(variant.first_port, variant.first_output):
        stock = problem.ports[number].stock
        if stock >= 0 and problem.stocks[stock].is_pegged and not _supply(problem, chain, operation, number):
            return False
    return True


@inline
def _pad_lots(problem: Problem, chain: Any, maker: int, output: int, left: float) -> float:
    """Add what is left of a batch to its lots, from a random one on. Return what they cannot take."""
    solution, row = chain.solution, chain.solution.operations[maker]
    peg = first = signed(row.first_out)
    for _ in range(below(chain.rng, 4) if peg >= 0 else 0):
        first = peg = solution.pegs[peg].next_out if solution.pegs[peg].next_out >= 0 else row.first_out
    while peg >= 0 and left > TINY:
        link = solution.pegs[peg]
        lot, share = solution.operations[link.taker], problem.ports[link.input].share
        extra = (
            min(left, (problem.variants[lot.variant].high - lot.size) * share)
            if link.output == output
            else 0.0
        )
        if extra > TINY and reaches(problem, row, output, lot, link.amount + extra):
            edit_peg(chain, peg)
            set_size(problem, chain, link.taker, lot.size + extra / share)
            link.amount, lot.need, left = link.amount + extra, lot.size, left - extra
            _note_padding(problem, chain, link.taker, extra / share)
            enlist(chain, link.taker)
        peg = link.next_out if link.next_out >= 0 else row.first_out
        peg = -1 if peg == first else peg
    return left


@inline
def _add_lot(problem: Problem, chain: Any, maker: int, output: int, left: float) -> bool:
    """Give what is left of a batch to a new lot: like one that it has, or else of any user."""
    solution, row, port = chain.solution, chain.solution.operations[maker], problem.ports[output]
    stock, like = (
        problem.stocks[port.stock],
        solution.pegs[row.first_out].taker if row.first_out >= 0 else maker,
    )
    count = stock.stop_user - stock.first_user
    offset = below(chain.rng, count)
    for step in range(-(like != maker), count):
        index = (
            problem.variants[solution.operations[like].variant].usual
            if step < 0
            else problem.kin[stock.first_user + (offset + step) % count]
        )
        variant, number, share = problem.variants[max(0, index)], -1, 0.0
        for option in range(variant.first_port, variant.first_output if index >= 0 else 0):
            if problem.ports[option].stock == port.stock:
                number, share = option, problem.ports[option].share
        if (
            number < 0
            or variant.low * share > left + TINY
            or (problem.rules[0].one_run and variant.ships >= 0)
        ):
            continue
        size = min(variant.high, left / share)
        if size * share < left - TINY:
            size = max(variant.low, min(size, left / share - variant.low))
        modes, skip = variant.stop_mode - variant.first_mode, below(chain.rng, 8)
        for turn in range(modes):
            mode = variant.first_mode + (skip + turn) % modes
            if carries(
                problem,
                row.variant,
                -1 if row.is_free else row.mode,
                output,
                unit_of(problem, mode),
                size * share,
            ):
                lot = create(problem, chain, like, index, mode)
                set_size(problem, chain, lot, size)
                _note_padding(problem, chain, lot, size)
                new = solution.operations[lot]
                new.need, new.start = size, new.start if like != maker else row.end + port.min_hold
                new.end, new.due, new.weight = new.start + new.work, NEVER, 0.0
                seat_new(problem, chain, lot, -1)
                add_peg(problem, chain, maker, output, lot, number, size * share)
                enlist(chain, lot)
                enlist(chain, maker)
                return True
    return False


@routine
def _absorb(problem: Problem, chain: Any, maker: int) -> bool:
    row = chain.solution.operations[maker]
    variant = problem.variants[row.variant]
    for output in range(variant.first_output, variant.stop_port):
        port = problem.ports[output]
        stock = problem.stocks[port.stock]
        left = (
            amount_of(port, row.size) - load_of(chain.solution, maker, output)
            if _must_be_emptied(chain, stock)
            else 0.0
        )
        if left > TINY:
            left = _pad_lots(problem, chain, maker, output, left)
        if left > TINY and (
            (stock.kept == STREAMED and row.first_out >= 0)
            or not _add_lot(problem, chain, maker, output, left)
        ):
            return False
    return True


@inline
def _trim_another(problem: Problem, chain: Any, padded: int) -> None:
    """Take what was added to one lot from a later lot of its product."""
    operations = chain.solution.operations
    if operations[padded].status == LIVE and problem.variants[operations[padded].variant].ships >= 0:
        head, latest = head_of(problem, operations[padded].variant), padded
        other = signed(operations[head].alike_next)
        while other != head:
            latest = other if operations[other].start > operations[latest].start else latest
            other = operations[other].alike_next
        if latest != padded:
            trim(problem, chain, latest)


@routine
def clear_worklist(chain: Any) -> None:
    control = chain.control[0]
    for index in range(control.taken, control.waiting):
        chain.is_waiting[chain.worklist[index % len(chain.worklist)]] = 0
    control.taken = control.waiting = control.unabsorbed = 0
    control.padded = -1


@routine
def settle(problem: Problem, chain: Any, absorbs: bool, trims: int) -> bool:
    """Balance all that is on the worklist. Return False if the quantities cannot be made to agree.

    Unless it `absorbs`, tanks may keep leftovers. Up to `trims` times, a lot that takes one relieves a later
    lot.
    """
    control, operations, is_sound = chain.control[0], chain.solution.operations, True
    for _ in range(control.steps):
        if control.taken < control.waiting:
            operation = signed(chain.worklist[control.taken % len(chain.worklist)])
            control.taken += 1
            chain.is_waiting[operation] = 0
            is_sound = operations[operation].status != LIVE or (
                has_room(chain) and _balance(problem, chain, operation)
            )
        elif control.unabsorbed and absorbs:
            control.unabsorbed -= 1
            operation = chain.unabsorbed[control.unabsorbed]
            is_sound = operations[operation].status != LIVE or (
                has_room(chain) and _absorb(problem, chain, operation)
            )
        elif trims and control.padded >= 0:
            _trim_another(problem, chain, control.padded)
            trims, control.padded = trims - 1, -1
        else:
            clear_worklist(chain)
            return True
        if not is_sound:
            break
    clear_worklist(chain)
    return False

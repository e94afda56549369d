"""Finding the supplier of a lot: stock, a batch that has it left over or can grow, or a new batch."""

from typing import Any

from opt.kernels.chance import below, uniform
from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER
from opt.network.kernels.pegged.journal import add_peg, create, has_room, head_of, save, set_size, unit_of
from opt.network.kernels.pegged.lots import (
    amount_of,
    enlist,
    is_divisible,
    is_lot_by_lot,
    linked_mode,
    reaches,
    split,
    trim_users,
    trimmed_size,
)
from opt.network.kernels.pegged.seating import seat_new, seat_supplier
from opt.network.kernels.pegged.tables import BY_OPERATION
from opt.network.kernels.problem import ENDLESS, IN_TANKS, STREAMED, TINY, Problem

_MOST_LOOKED_AT = 200
"""Of one variant's batches, only so many of the newest are asked for room."""
_OTHER_ROUTE = 0.5
"""How often a bold move takes a maker at random, and not the first that fits."""


@inline
def largest(chain: Any, variant: Record, size: float) -> float:
    """Return the size to which the move in hand may let an operation grow."""
    return float(variant.high if chain.control[0].is_bold else max(variant.most, size))


@inline
def _survey(problem: Problem, solution: Any, maker: int, output: int, time: int) -> tuple[float, float, int]:
    """Return an output's load, the surplus in that, and the time that its lots would span with one more."""
    load, padding, first, last = solution.operations[maker].held, 0.0, time, time
    peg = signed(solution.operations[maker].first_out)
    while peg >= 0:
        row = solution.pegs[peg]
        taker = solution.operations[row.taker]
        if row.output == output:
            load, first, last = load + row.amount, min(first, taker.start), max(last, taker.start)
            if solution.header[0].surplus > TINY:
                padding += max(
                    0.0,
                    row.amount - amount_of(problem.ports[row.input], trimmed_size(problem, solution, taker)),
                )
        peg = row.next_out
    return load, padding, last - first


@routine
def _offer(
    problem: Problem, chain: Any, maker: int, output: int, taker: int, amount: float
) -> tuple[float, float]:
    """Return how much of an amount a batch would give to a lot, and at what cost. It may be none."""
    row, lot, control = chain.solution.operations[maker], chain.solution.operations[taker], chain.control[0]
    variant, port = problem.variants[row.variant], problem.ports[output]
    stock = problem.stocks[port.stock]
    load, padding, span = _survey(problem, chain.solution, maker, output, lot.start)
    forced = max(variant.least, row.need) if output == variant.main_port else row.size
    left = max(0.0, amount_of(port, forced) - load) + padding * (stock.kept == IN_TANKS)
    if variant.is_under_way:
        span = 0 if not port.has_limit or lot.start <= row.end + port.max_hold else NEVER
    if (
        port.has_limit
        and span > max(0, port.max_hold - port.min_hold)
        and not (control.is_bold and span < NEVER)
    ):
        return 0.0, 0.0
    room = left if span <= control.patience else 0.0
    if span <= control.reach and not stock.is_tight and port.pulls:
        room = max(
            room,
            amount_of(port, largest(chain, variant, row.size)) - load + padding * (stock.kept == IN_TANKS),
        )
    if stock.kept == STREAMED:
        room = (
            amount
            if variant.is_required and load <= TINY and amount <= amount_of(port, variant.high) + TINY
            else 0.0
        )
    if room < amount - TINY and is_lot_by_lot(stock):
        user, part = problem.variants[lot.variant], left * lot.size / amount
        is_cut = control.may_cut and span <= control.patience and is_divisible(problem, lot)
        room = left if is_cut and user.crumb - TINY <= part <= lot.size - user.crumb + TINY else 0.0
    if room <= TINY or (stock.links and not reaches(problem, row, output, lot, min(room, amount))):
        return 0.0, 0.0
    given = min(room, amount)
    cost = (
        span / (1.0 + max(control.reach, span))
        + 0.5 * (given < amount - TINY)
        - 2 * min(left, amount) / amount
    )
    return given, cost - 2.0 * (variant.is_required and left > TINY) + 1e-9 * row.start * variant.is_required


@inline
def _best_offer(
    problem: Problem, chain: Any, taker: int, stock: Record, number: int, amount: float
) -> tuple[int, int, float]:
    operations = chain.solution.operations
    best, best_output, best_given, best_cost = -1, -1, 0.0, ENDLESS
    for index in range(stock.first_giver, stock.stop_giver):
        variant, head = problem.variants[problem.kin[index]], head_of(problem, problem.kin[index])
        maker, seen = signed(operations[head].alike_previous), 0
        while maker != head and seen < _MOST_LOOKED_AT:
            for output in range(variant.first_output, variant.stop_port):
                if (
                    problem.ports[output].stock == number
                    and maker != taker
                    and maker != chain.control[0].avoided
                ):
                    given, cost = _offer(problem, chain, maker, output, taker, amount)
                    if given > 0 and cost < best_cost:
                        best, best_output, best_given, best_cost = maker, output, given, cost
            maker, seen = operations[maker].alike_previous, seen + 1
    return best, best_output, best_given


@inline
def _part_for(chain: Any, variant: Record, port: Record, stock: Record, amount: float) -> float:
    """Return how much of an amount one new batch would make. The last two batches share the rest evenly."""
    most = amount_of(port, largest(chain, variant, 0.0))
    if amount <= most + TINY:
        return amount
    if is_lot_by_lot(stock):
        return amount if amount <= amount_of(port, variant.high) + TINY else 0.0
    return amount / 2 if amount - most < amount_of(port, variant.crumb) <= amount / 2 else most


@routine
def _new_maker(
    problem: Problem, chain: Any, taker: int, number: int, amount: float
) -> tuple[int, int, float]:
    """Add a batch for a lot. Return it with its output and how much it gives, or -1."""
    stock, lot = problem.stocks[number], chain.solution.operations[taker]
    count = stock.stop_maker - stock.first_maker
    offset = below(chain.rng, count) if chain.control[0].is_bold and uniform(chain.rng) < _OTHER_ROUTE else 0
    for step in range(count):
        index = problem.kin[stock.first_maker + (offset + step) % count]
        variant = problem.variants[index]
        for output in range(variant.first_output, variant.stop_port if variant.is_makeable else 0):
            port = problem.ports[output]
            given = _part_for(chain, variant, port, stock, amount) if port.stock == number else 0.0
            mode = (
                linked_mode(problem, chain, index, output, unit_of(problem, lot.mode), given) if given else -1
            )
            if mode >= 0:
                maker = create(problem, chain, taker, index, mode)
                size = given / port.share if port.share else variant.least or min(variant.most, 1.0)
                set_size(problem, chain, maker, max(variant.least, size))
                row = chain.solution.operations[maker]
                row.end = lot.start - port.min_hold
                row.start, row.ready, row.order = row.end - row.work, variant.earliest, -1
                row.due, row.tail = (
                    min(NEVER, lot.due - lot.work - port.min_hold),
                    lot.tail + lot.work + port.min_hold,
                )
                seat_new(problem, chain, maker, taker)
                return maker, output, given
    return -1, -1, 0.0


@routine
def attach(problem: Problem, chain: Any, taker: int, port: int, amount: float) -> bool:
    """Peg an amount of an operation's input to makers. Return False if there is no way to get it."""
    number, lot = problem.ports[port].stock, chain.solution.operations[taker]
    stock = problem.stocks[number]
    while amount > TINY:
        if not has_room(chain):
            return False
        maker, output, given = _best_offer(problem, chain, taker, stock, number, amount)
        if maker < 0:
            maker, output, given = _new_maker(problem, chain, taker, number, amount)
            if maker < 0:
                return False
        elif stock.kept == IN_TANKS:
            trim_users(problem, chain, maker, taker)
            if given < amount - TINY:
                split(problem, chain, taker, lot.size * given / amount)
                enlist(chain, taker)
                amount = given
        add_peg(problem, chain, maker, output, taker, port, given)
        _keep_ahead(problem, chain, maker, taker, problem.ports[output].min_hold)
        enlist(chain, maker)
        amount -= given
    return True


@inline
def _keep_ahead(problem: Problem, chain: Any, maker: int, taker: int, hold: int) -> None:
    """Expect a batch earlier if its new lot needs it earlier."""
    row, end = chain.solution.operations[maker], chain.solution.operations[taker].start - hold
    if end < row.end and not problem.variants[row.variant].is_required:
        save(chain, maker)
        row.start, row.end = end - row.work, end
        if (
            chain.solution.header[0].layout == BY_OPERATION
            and row.position > chain.solution.operations[taker].position
        ):
            seat_supplier(problem, chain, maker, taker)

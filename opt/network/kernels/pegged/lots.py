"""What an operation's pegs come to, and the small edits of lots that pegging and the moves share."""

from typing import Any

from opt.kernels.chance import below
from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.network.kernels.pegged.journal import create, drop_peg, hold_back, put_after, save, set_size, unit_of
from opt.network.kernels.problem import IN_TANKS, STREAMED, TINY, Problem


@inline
def is_lot_by_lot(stock: Record) -> bool:
    """Say whether each draw on a stock comes from a single batch."""
    return bool(stock.kept == IN_TANKS or stock.kept == STREAMED)


@inline
def amount_of(port: Record, size: float) -> float:
    return float(port.share * size + port.each)


@inline
def load_of(solution: Any, operation: int, output: int) -> float:
    """Return how much of an output is spoken for."""
    load, peg = solution.operations[operation].held, signed(solution.operations[operation].first_out)
    while peg >= 0:
        load += solution.pegs[peg].amount * (solution.pegs[peg].output == output)
        peg = solution.pegs[peg].next_out
    return float(load)


@routine
def enlist(chain: Any, operation: int) -> None:
    """Put an operation on the list of those whose size and supplies are to be balanced."""
    if not chain.is_waiting[operation]:
        control, chain.is_waiting[operation] = chain.control[0], 1
        chain.worklist[control.waiting % len(chain.worklist)] = operation
        control.waiting += 1


@routine
def carries(problem: Problem, variant: int, mode: int, output: int, taker: int, amount: float) -> bool:
    """Say whether a lot can get from an output to a unit: in one mode or, given -1, in any."""
    port, row = problem.ports[output], problem.variants[variant]
    links = problem.stocks[port.stock].links
    if port.tank >= 0 or row.is_at_hand or (row.is_under_way and problem.stocks[port.stock].kept == STREAMED):
        return bool(port.tank < 0 or problem.links[links, port.tank, taker].most > 0)
    for option in range(row.first_mode if mode < 0 else mode, row.stop_mode if mode < 0 else mode + 1):
        if (
            problem.links[links, problem.modes[option].unit, taker].most >= amount - TINY
            and problem.modes[option].most
        ):
            return True
    return False


@inline
def reaches(problem: Problem, maker: Record, output: int, taker: Record, amount: float) -> bool:
    mode = -1 if maker.is_free else maker.mode
    return carries(problem, maker.variant, mode, output, unit_of(problem, taker.mode), amount)


@routine
def linked_mode(problem: Problem, chain: Any, variant: int, output: int, taker: int, amount: float) -> int:
    """Draw one of a variant's modes from which a lot can get to a unit, or return -1."""
    row = problem.variants[variant]
    count = row.stop_mode - row.first_mode
    offset = below(chain.rng, count)
    for step in range(count):
        mode = row.first_mode + (offset + step) % count
        if carries(problem, variant, mode, output, taker, amount):
            return int(mode)
    return -1


@inline
def trimmed_size(problem: Problem, solution: Any, row: Record) -> float:
    """Return the size that a lot for orders would have without its product's surplus."""
    variant = problem.variants[row.variant]
    if variant.ships < 0 or variant.is_under_way or (problem.rules[0].one_run and row.order < 0):
        return float(row.size)
    share = problem.ports[variant.main_port].share
    size = row.size - row.held / share
    if problem.rules[0].one_run:
        size = problem.orders[solution.orders[row.order]].quantity / share
    elif solution.made[variant.ships] > problem.stocks[variant.ships].demand + TINY:
        size -= (solution.made[variant.ships] - problem.stocks[variant.ships].demand) / share
    if size <= TINY and not variant.is_required:
        return 0.0
    return float(min(row.size, max(size, variant.least if problem.rules[0].one_run else variant.crumb)))


@routine
def trim(problem: Problem, chain: Any, operation: int) -> bool:
    """Take from an operation what was only added to empty a tank, or is beyond the orders.

    Say if there was any.
    """
    row = chain.solution.operations[operation]
    if problem.variants[row.variant].ships < 0:
        if row.need <= 0 or problem.variants[row.variant].is_required:
            return False
        save(chain, operation).need = 0.0
    else:
        size = trimmed_size(problem, chain.solution, row)
        if size >= row.size - TINY:
            return False
        hold_back(problem, chain, operation, -row.held)
        set_size(problem, chain, operation, size)
        row.need = size
    enlist(chain, operation)
    return True


@routine
def trim_users(problem: Problem, chain: Any, maker: int, kept: int) -> None:
    """Trim the lots of a batch, but for one."""
    peg = signed(chain.solution.operations[maker].first_out)
    while peg >= 0:
        if chain.solution.pegs[peg].taker != kept:
            trim(problem, chain, chain.solution.pegs[peg].taker)
        peg = chain.solution.pegs[peg].next_out


@routine
def unpeg(problem: Problem, chain: Any, peg: int) -> None:
    """Drop a peg, and have both its ends balanced."""
    maker, taker = chain.solution.pegs[peg].maker, chain.solution.pegs[peg].taker
    drop_peg(problem, chain, peg)
    if problem.variants[chain.solution.operations[maker].variant].ships < 0:
        trim(problem, chain, maker)
    enlist(chain, maker)
    enlist(chain, taker)


@routine
def detach(problem: Problem, chain: Any, operation: int) -> None:
    """Drop all of an operation's supplies, so that balancing finds it new ones."""
    row = chain.solution.operations[operation]
    enlist(chain, operation)
    while row.first_in >= 0:
        unpeg(problem, chain, row.first_in)


@routine
def split(problem: Problem, chain: Any, operation: int, size: float) -> int:
    """Cut a lot for orders down to a size, and return a new lot for the rest, which is queued behind it."""
    row = chain.solution.operations[operation]
    other, rest = create(problem, chain, operation, row.variant, row.mode), row.size - size
    set_size(problem, chain, operation, size)
    set_size(problem, chain, other, rest)
    new = chain.solution.operations[other]
    row.need, new.need, new.is_free, new.start = size, rest, row.is_free, row.start + row.work
    if row.queue >= 0:
        put_after(chain, other, other, operation)
    enlist(chain, other)
    return other


@inline
def is_divisible(problem: Problem, row: Record) -> bool:
    """Say whether an operation is a lot for orders whose size is the search's to choose."""
    variant = problem.variants[row.variant]
    is_free = variant.low < variant.high and not (variant.is_required or problem.rules[0].one_run)
    return bool(is_free and variant.ships >= 0 and row.first_out < 0 and not row.held)

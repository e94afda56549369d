"""The choices that the decoder makes for an operation: its unit, and what must be placed before it."""

from typing import Any

from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER, after_change, place
from opt.network.kernels.decoder.appending import changeover_before, work_of
from opt.network.kernels.decoder.state import END, OPEN, UNPLACED
from opt.network.kernels.decoder.tanks import suits
from opt.network.kernels.pegged.journal import unit_of
from opt.network.kernels.pegged.lots import carries
from opt.network.kernels.problem import ENDLESS, IN_TANKS, TINY, Problem

_HASTE = 0.1
"""The worth of a second by which an operation starts sooner than it is needed."""
_BEST_FIT = 1e-3
"""Among units that are all free in time, the one that has been idle least is taken."""


@inline
def mode_in_force(chain: Any, operation: int) -> int:
    """Return the mode that an operation's suppliers must reckon with."""
    if chain.state.nodes[operation].position == UNPLACED:
        return int(chain.solution.operations[operation].mode)
    return signed(chain.state.nodes[operation].mode)


@inline
def unplaced_maker(problem: Problem, chain: Any, row: Record, is_tight: bool) -> int:
    """Return a supplier that is not placed yet, or -1. Feeders count only if `is_tight`."""
    peg = signed(row.first_in)
    while peg >= 0:
        link = chain.solution.pegs[peg]
        if chain.state.nodes[link.maker].position < 0 and (
            is_tight or not problem.stocks[problem.ports[link.input].stock].is_tight
        ):
            return int(link.maker)
        peg = link.next_in
    return -1


@inline
def free_at(problem: Problem, state: Any, unit: int) -> int:
    last = state.holders[unit].last
    return int(state.times[4 * last + END] if last >= 0 else problem.resources[unit].free)


@routine
def _is_connected(problem: Problem, chain: Any, row: Record, mode: int) -> bool:
    """Say whether an operation in some mode could get all its lots, and pass all on."""
    solution, unit, peg = chain.solution, unit_of(problem, mode), signed(row.first_out)
    while peg >= 0:
        link = solution.pegs[peg]
        if not carries(
            problem,
            row.variant,
            mode,
            link.output,
            unit_of(problem, mode_in_force(chain, link.taker)),
            link.amount,
        ):
            return False
        peg = link.next_out
    peg = row.first_in
    while peg >= 0:
        link = solution.pegs[peg]
        maker = solution.operations[link.maker]
        if not carries(
            problem, maker.variant, -1 if maker.is_free else maker.mode, link.output, unit, link.amount
        ):
            return False
        peg = link.next_in
    return True


@inline
def _is_feeding(problem: Problem, chain: Any, unit: int) -> bool:
    """Say whether a unit holds a batch that is yet to be transferred."""
    last = chain.state.holders[unit].last
    if last < 0 or not problem.variants[chain.state.nodes[last].variant].is_feeder:
        return False
    peg = chain.solution.operations[last].first_out
    return bool(peg >= 0 and chain.state.nodes[chain.solution.pegs[peg].taker].position < 0)


@inline
def earliest_times(
    problem: Problem, state: Any, row: Record, number: int, ready: int
) -> tuple[int, int, int]:
    """Return the changeover, start and end of an operation that comes next in some mode, its crews aside."""
    mode = problem.modes[number]
    change, work = changeover_before(problem, state, mode.unit, row.product), work_of(mode, row.size)
    start = max(
        ready, after_change(problem, problem.resources[mode.unit], free_at(problem, state, mode.unit), change)
    )
    if not mode.stop:
        return change, start, start + work
    start, end = place(
        problem.breaks, mode.first, mode.stop, start, -NEVER, work, mode.may_pause, mode.head, mode.tail
    )
    return change, start, end


@inline
def supplied_at(problem: Problem, chain: Any, row: Record) -> int:
    """Return when the suppliers of an operation that are placed have their material ready."""
    ready, peg = max(row.release, problem.variants[row.variant].release), signed(row.first_in)
    while peg >= 0:
        link = chain.solution.pegs[peg]
        if chain.state.nodes[link.maker].position >= 0:
            ready = max(ready, chain.state.times[4 * link.maker + END] + problem.ports[link.output].min_hold)
        peg = link.next_in
    return int(ready)


@inline
def _fed_at(problem: Problem, chain: Any, row: Record, unit: int) -> tuple[int, int]:
    """Return how soon an operation's feeders could pass their batches to a unit, and their changeovers."""
    solution, ready, changes, peg = chain.solution, -NEVER, 0, signed(row.first_in)
    while peg >= 0:
        link = solution.pegs[peg]
        feeder, peg = solution.operations[link.maker], link.next_in
        variant = problem.variants[feeder.variant]
        if not variant.is_feeder or chain.state.nodes[link.maker].position >= 0:
            continue
        soonest, least = NEVER, 0
        for mode in range(
            variant.first_mode if feeder.is_free else feeder.mode,
            variant.stop_mode if feeder.is_free else feeder.mode + 1,
        ):
            if problem.links[
                problem.stocks[problem.ports[link.output].stock].links, problem.modes[mode].unit, unit
            ].most:
                change, start, end = earliest_times(problem, chain.state, feeder, mode, variant.release)
                time = start if variant.discharge < 0 else end - variant.discharge
                soonest, least = (time, change) if time + change < soonest + least else (soonest, least)
        ready, changes = max(ready, soonest), changes + least
    return ready, changes


@routine
def choose_mode(problem: Problem, chain: Any, operation: int, needed: int) -> int:
    """Return the mode in which an operation would end first, counting its changeover as a delay too.

    `needed` is when its first supplier would have to start. To be sooner than that is worth little.
    """
    row, state = chain.solution.operations[operation], chain.state
    variant, ready = problem.variants[row.variant], supplied_at(problem, chain, row)
    best, best_cost = signed(row.mode), ENDLESS
    for mode in range(variant.first_mode, variant.stop_mode):
        unit = unit_of(problem, mode)
        fed, upstream = _fed_at(problem, chain, row, unit) if variant.is_fed else (ready, 0)
        change, start, end = earliest_times(problem, state, row, mode, max(ready, fed))
        cost = max(start, needed + variant.lead) + end - start + _HASTE * start
        cost += (
            chain.solution.header[0].setup_weight * (change + upstream)
            + chain.solution.header[0].idle_weight * (start - fed) * variant.is_fed
            - _BEST_FIT * free_at(problem, state, unit)
        )
        if cost >= best_cost or (variant.is_feeder and _is_feeding(problem, chain, unit)):
            continue
        if not variant.is_linked or _is_connected(problem, chain, row, mode):
            best, best_cost = mode, cost
    return best


@routine
def pin_in_the_way(problem: Problem, chain: Any, operation: int) -> int:
    """Return an operation with a pinned start that this one would delay on its unit, or -1."""
    operations, state, mode = chain.solution.operations, chain.state, chain.state.nodes[operation].mode
    unit, row = unit_of(problem, mode), operations[operation]
    pin = signed(operations[unit].next_pin)
    while pin >= 0 and state.nodes[pin].position >= 0:
        pin = operations[pin].next_pin
    if pin < 0 or state.nodes[pin].position == OPEN:
        return -1
    end = earliest_times(problem, state, row, mode, supplied_at(problem, chain, row))[2]
    resource = problem.resources[unit]
    change = max(
        resource.cleaning, problem.changes[resource.book, row.product, operations[pin].product].seconds
    )
    return (
        pin
        if after_change(problem, resource, end, change) > problem.variants[operations[pin].variant].latest
        else -1
    )


@routine
def tank_ready(problem: Problem, chain: Any, row: Record, wanted: int) -> int:
    """Return how soon, from a time on, a lot could be drawn whose batch has yet to find a tank."""
    solution, holders, unit, peg = (
        chain.solution,
        chain.state.holders,
        unit_of(problem, row.mode),
        signed(row.first_in),
    )
    while peg >= 0:
        link = solution.pegs[peg]
        port, maker, peg = problem.ports[link.output], solution.operations[link.maker], link.next_in
        stock, variant = problem.stocks[port.stock], problem.variants[maker.variant]
        if stock.kept != IN_TANKS or chain.state.nodes[link.maker].position >= 0:
            continue
        lag, soonest = port.min_hold + (maker.work if variant.discharge < 0 else variant.discharge), NEVER
        for mode in range(
            variant.first_mode if maker.is_free else maker.mode,
            variant.stop_mode if maker.is_free else maker.mode + 1,
        ):
            span = problem.tanks_of[stock.links, problem.modes[mode].unit]
            for index in range(span.first, span.stop):
                tank = problem.numbers[index]
                if soonest <= wanted:
                    break
                if not holders[tank].pending and suits(problem, stock, tank, unit, link.amount):
                    soonest = min(soonest, holders[tank].emptied + problem.resources[tank].cleaning + lag)
        wanted = max(wanted, soonest)
    return wanted


@inline
def _next_lot(chain: Any, tank: int) -> tuple[int, int]:
    """Return a lot that a tank still holds, and how many of its lots are not next in their queues. Or -1."""
    state, found, behind = chain.state, -1, 0
    lot = signed(state.slots[state.stays[state.holders[tank].last].put].source)
    while lot >= 0:
        taker = lot // (len(state.slots) // len(state.nodes))
        if state.slots[lot].tank == tank and state.nodes[taker].position < 0:
            if state.nodes[taker].position == OPEN:
                return -1, 0
            row = chain.solution.operations[taker]
            is_next = row.queue < 0 or row.previous == row.queue or state.nodes[row.previous].position >= 0
            found, behind = taker if is_next or found < 0 else found, behind + (not is_next)
        lot = state.slots[lot].sibling
    return found, behind


@routine
def lot_in_the_way(problem: Problem, chain: Any, operation: int) -> int:
    """Return a lot that must leave its tank before this operation finds one, or -1."""
    solution, state, unit = chain.solution, chain.state, unit_of(problem, chain.state.nodes[operation].mode)
    peg = signed(solution.operations[operation].first_out)
    while peg >= 0:
        link = solution.pegs[peg]
        port, peg = problem.ports[link.output], link.next_out
        stock = problem.stocks[port.stock]
        if stock.kept != IN_TANKS or port.tank >= 0:
            continue
        span, taker = problem.tanks_of[stock.links, unit], unit_of(problem, mode_in_force(chain, link.taker))
        is_free = False
        for index in range(span.first, span.stop):
            tank = problem.numbers[index]
            if not state.holders[tank].pending and suits(problem, stock, tank, taker, link.amount):
                is_free = True
                break
        best, best_key = -1, NEVER
        for index in range(span.first, span.first if is_free else span.stop):
            tank = problem.numbers[index]
            if suits(problem, stock, tank, taker, link.amount - TINY):
                lot, behind = _next_lot(chain, tank)
                key = min(behind, 100) * len(state.stays) + state.holders[tank].last
                best, best_key = (lot, key) if lot >= 0 and key < best_key else (best, best_key)
        if best >= 0:
            return best
    return -1

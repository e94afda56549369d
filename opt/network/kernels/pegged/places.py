"""Ranking the gaps on a unit for an operation or a run, from the accepted times alone."""

from typing import Any

from opt.kernels.chance import uniform
from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.network.kernels.decoder.appending import work_of
from opt.network.kernels.pegged.journal import mode_on, unit_of
from opt.network.kernels.pegged.lines import changeover
from opt.network.kernels.pegged.tables import BY_UNIT, LIVE
from opt.network.kernels.problem import Problem


@inline
def _keep(chain: Any, unit: int, before: int, after: int, start: int, cost: float, most: int) -> None:
    """Add a gap to the best few, which are sorted by cost."""
    control, places = chain.control[0], chain.places
    if control.places == most and cost >= places[most - 1].cost:
        return
    index = min(control.places, most - 1)
    control.places = index + 1
    while index and places[index - 1].cost > cost:
        places[index], index = places[index - 1], index - 1
    place = places[index]
    place.unit, place.before, place.after, place.start, place.cost = unit, before, after, start, cost


@inline
def _work_on(problem: Problem, chain: Any, first: int, last: int, unit: int) -> int:
    """Return the seconds that a stretch of operations would take on a unit, or -1 if one cannot run there."""
    operations, work = chain.solution.operations, 0
    while True:
        mode = mode_on(problem, operations[first], unit)
        if mode < 0:
            return -1
        work += operations[first].copies * work_of(problem.modes[mode], operations[first].size)
        if first == last:
            return int(work)
        first = operations[first].next


@routine
def rank_gaps(
    problem: Problem, chain: Any, first: int, last: int, unit: int, wish: Record, noise: float, most: int
) -> None:
    """Add a unit's gaps to the chain's best `most` places for a stretch of operations.

    A gap costs its changeovers, the lateness of the stretch and of what it delays, and some noise. `wish` is
    a place whose `start` is the time wanted, whose `cost` is the price of a second away from that, and whose
    `before` is an operation not to go behind.
    """
    work = _work_on(problem, chain, first, last, unit)
    if work < 0:
        return
    operations, stage, by_unit = (
        chain.solution.operations,
        chain.stage[0],
        chain.solution.header[0].layout == BY_UNIT,
    )
    head, tail, resource = operations[first], operations[last], problem.resources[unit]
    before, product, free, base = unit, signed(resource.last), signed(resource.free), 0.0
    if by_unit:
        base = stage.makespan * max(
            0.0, chain.lines[1, unit].end + work * (head.queue != unit) - chain.control[0].makespan
        )
    while before >= 0:
        after = signed(operations[before].next if by_unit else operations[before].after)
        while not by_unit and after >= 0 and (after == first or operations[after].status != LIVE):
            after = operations[after].after
        after = -1 if after == unit else after
        added = into = changeover(problem, unit, product, head.product)
        start = max(head.ready, free + into)
        delay = 0
        if after >= 0:
            out = changeover(problem, unit, tail.product, operations[after].product)
            added += out - changeover(problem, unit, product, operations[after].product)
            delay = max(0, start + work + out - operations[after].start - operations[after].slack)
        cost = (
            base
            + stage.setup * added
            + stage.delay * delay
            + stage.tardiness * head.weight * max(0, start + head.work - head.due)
        )
        cost += wish.cost * abs(start - wish.start) + noise * uniform(chain.rng)
        if before != wish.before:
            _keep(chain, unit, before, after, start, cost, most)
        if after >= 0:
            product, free = operations[after].product, operations[after].end
        before = after


@routine
def rank_all_gaps(
    problem: Problem, chain: Any, first: int, last: int, wish: Record, noise: float, most: int
) -> None:
    """Find the best `most` places for a stretch of operations, on any of its units."""
    variant, chain.control[0].places = problem.variants[chain.solution.operations[first].variant], 0
    for mode in range(variant.first_mode, variant.stop_mode):
        rank_gaps(problem, chain, first, last, unit_of(problem, mode), wish, noise, most)


@inline
def wish_for(chain: Any, start: int, price: float, avoided: int) -> Record:
    """Return the spare last row of the places, filled in as a wish."""
    wish = chain.places[len(chain.places) - 1]
    wish.start, wish.cost, wish.before = start, price, avoided
    return wish

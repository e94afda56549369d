"""One sub-model: insert a group among what is placed. It is the paper's model (C), and its model (I)."""

import time
from collections.abc import Iterator
from itertools import islice
from operator import add
from typing import NamedTuple

from opt.budget import Budget
from opt.kernels.timetable import NEVER
from opt.makepack.arrangement import Arrangement, Timed, timed
from opt.makepack.hybrid.groups import Group
from opt.makepack.hybrid.places import Places
from opt.makepack.model.assembly import Assembly
from opt.makepack.model.scope import Scope
from opt.makepack.relinking import relinked
from opt.makepack.shop import Shop
from opt.milp import GaveUpError, Size, total
from opt.precedence import Moment

_BREACH_WEIGHT = 100
_LATER_RANK_WEIGHT = 0.01
_NODES_WHEN_REPEATABLE = 500


class Insertion(NamedTuple):
    result: Timed | None
    size: Size


def with_spare_tanks(shop: Shop, given: Timed, spare: int) -> Timed:
    """The same week with its batches dealt over the tanks afresh, so that tanks tie it down least."""
    given.graph.find_latest(
        NEVER, [(Moment(lot, False), given.start[lot]) for lot in given.arrangement.batch_of]
    )
    for late in (True, False):
        tanks = relinked(shop, given.arrangement.tanks, given, late, spare)
        dealt = tanks and timed(shop, Arrangement(given.arrangement.units, tanks), given)
        if dealt and dealt.score <= given.score and sum(dealt.line_ends) <= sum(given.line_ends):
            return dealt
    return given


def insert(
    shop: Shop, placed: Timed, group: Group, origin: Timed | None, budget: Budget, seconds: float
) -> Insertion:
    """`origin` is a whole arrangement that the group was taken out of. The solver starts from it."""
    deadline, size = time.perf_counter() + seconds, Size(0, 0, 0)
    try:
        assembly = Assembly(
            shop,
            _scope(shop, placed, group, origin),
            lambda: budget.is_over or time.perf_counter() > deadline,
        )
        measures, lines = assembly.measures, max(1, shop.rules.lines)
        ranks = [
            measures.value(weights) * _LATER_RANK_WEIGHT**rank
            for rank, weights in enumerate(shop.objective.ranks)
        ]
        # The paper's objective for the makespan: the number of lines times it, plus each line's own.
        tidiness = total(end.value for end in measures.line_ends) * (
            1 if shop.objective.ranks[0].makespan else _LATER_RANK_WEIGHT
        )
        objective = lines * (total(ranks) + _BREACH_WEIGHT * total(assembly.formulation.breaches)) + tidiness
        size, nodes = assembly.model.size, None if budget.iterations is None else _NODES_WHEN_REPEATABLE
        left = deadline - time.perf_counter()
        outcome = assembly.model.minimise(objective, left, nodes, 1.0, lambda: budget.is_over, quick=True)
    except GaveUpError:
        return Insertion(None, size)
    return Insertion(assembly.read(outcome), size)


def _scope(shop: Shop, placed: Timed, group: Group, origin: Timed | None) -> Scope:
    graph, arrangement = placed.graph, placed.arrangement
    to_come = list(group.to_come) or [0] * shop.rules.lines
    length = max([placed.makespan, origin.makespan if origin else 0, *map(add, placed.line_ends, to_come)])
    ends = [length - more for more in to_come]
    lasts = [(Moment(ops[-1], True), end) for ops, end in zip(arrangement.units, ends, strict=False) if ops]
    graph.find_latest(length, [*_dates(shop, placed), *lasts])
    batches = max(1, len(group.feeds))
    places = Places(shop, placed, group, origin, ends, breadth=4 if batches == 1 else 3 if batches < 4 else 2)
    delayed = [
        ops[p]
        for units in places.units.values()
        for u, ps in units.items()
        for p in ps
        if p < len(ops := arrangement.units[u])
    ]
    for tank, indexes in places.tanks.items():
        delayed += [shop.mix(holds[i].batch) for i in indexes if i < len(holds := arrangement.tanks[tank])]
    horizon = (
        origin.makespan
        if origin and origin.is_valid and shop.objective.is_makespan
        else _roomy(shop, placed, group, origin)
    )
    graph.find_latest(horizon, _before_outages(shop, placed))
    earliest, latest_start, latest_end = list(graph.start), list(graph.latest_start), list(graph.latest_end)
    for op in places.units:
        earliest[op] = max(shop.steps[op].release, shop.lots[op].earliest if op < len(shop.lots) else 0)
        latest_start[op] = latest_end[op] = horizon
    return Scope(
        placed=placed,
        batches=list(group.feeds),
        lots=group.lots,
        places={op: {unit: sorted(ps) for unit, ps in units.items()} for op, units in places.units.items()},
        tank_places={tank: sorted(indexes) for tank, indexes in places.tanks.items()},
        movable=graph.descendants(delayed),
        earliest=earliest,
        latest_start=latest_start,
        latest_end=latest_end,
        horizon=horizon,
        hint=origin,
        to_come=to_come,
    )


def _dates(shop: Shop, placed: Timed) -> Iterator[tuple[Moment, int]]:
    """What should not be put off: pins, expiries, and the ends of orders that have a date."""
    yield from ((moment, max(limit, placed.graph.time(moment))) for moment, limit in placed.limits())
    for lot in (op for op in placed.arrangement.unit_of if op < len(shop.lots) and shop.rules.by_order):
        for order in shop.served[lot]:
            yield (
                Moment(lot, True),
                max(placed.done[order], min(shop.orders[order].due, shop.orders[order].deadline)),
            )


def _before_outages(shop: Shop, placed: Timed) -> Iterator[tuple[Moment, int]]:
    """A placed batch that leaves its tank before an outage goes on doing so."""
    for tank, holds in enumerate(placed.arrangement.tanks):
        for hold in holds if (closed := shop.classes[shop.tank_class[tank]].closed) else ():
            outage = next(start for start, _, _ in closed if start >= placed.emptied(tank, hold))
            yield from ((shop.drawn(lot), outage) for lot in hold.lots if shop.is_made(hold.batch))


def _roomy(shop: Shop, placed: Timed, group: Group, origin: Timed | None) -> int:
    """A time by which the group is done even if it goes after everything else, one operation at a time."""
    ops = [*group.lots, *(op for batch in group.feeds for op in shop.making(batch))]
    time = max([placed.makespan, *shop.starting_times])
    holds = {shop.mix(batch): shop.batches[batch].min_hold for batch in group.feeds}
    change = int(shop.problem.changes.max(initial=0))
    for op in reversed(ops):
        needed = max(shop.steps[op].work.values()) + change
        for start, end in list(islice((row for row in shop.closures if row[1] > time), 40)):
            time = max(time, end) if start < time + needed else time
        time += needed + holds.get(op, 0)
    return min(NEVER - 1, max(time, origin.makespan if origin else 0))

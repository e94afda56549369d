"""The order of operations on each unit."""

from collections import defaultdict
from itertools import combinations, pairwise

from opt.makepack.model.formulation import Formulation
from opt.milp import Bounded, Expression, is_number, total


def keep_placed_order(f: Formulation) -> None:
    """Placed operations keep only the links to their immediate successors (22) to (25)."""
    for arc in f.scope.placed.graph.arcs:
        if arc.earlier.node in f.scope.movable:
            f.apart(f.time(arc.earlier), f.time(arc.later), arc.change, arc.timetable)
    for moment, latest in f.scope.placed.limits():
        if moment.node in f.scope.movable:
            f.limit(f.time(moment), latest)


def before_place(f: Formulation, unit: int, place: int) -> tuple[Bounded, int]:
    """When whatever comes before a place on a unit ends, and its kind."""
    if not place:
        return Bounded.constant(f.shop.unit_starts[unit].free), f.shop.unit_starts[unit].last
    op = f.scope.placed.arrangement.units[unit][place - 1]
    return f.end_of(op), f.shop.steps[op].kind


def insert_among_placed(f: Formulation) -> None:
    """A new operation is before or after each placed one next to a place that it may take (18), (19)."""
    shop, scope, model, hint = f.shop, f.scope, f.model, f.scope.hint
    for op, units in f.on.items():
        kind, earliest = shop.steps[op].kind, []
        for unit, on in units.items():
            resource, placed, places = (
                shop.units[unit],
                scope.placed.arrangement.units[unit],
                scope.places[op][unit],
            )
            hinted = -1
            if hint and hint.arrangement.unit_of[op] == unit:
                hinted = sum(hint.start[other] < hint.start[op] for other in placed)
            picks = model.choice([place == hinted if hint else None for place in places], on)
            f.at[op, unit] = dict(zip(places, picks, strict=True))
            for number, place in enumerate(places):
                free, last = before_place(f, unit, place)
                change = resource.change(last, kind)
                earliest.append(
                    picks[number] * max(f.start[op].low, resource.after_change(int(free.low), change))
                )
                if free.low < free.high:
                    f.apart(free, f.start[op], change, resource.change_span, 1 - total(picks[number:]))
                if place < len(placed):
                    change = resource.change(kind, shop.steps[placed[place]].kind)
                    unless = 1 - total(picks[: number + 1])
                    f.apart(f.end[op], f.start_of(placed[place]), change, resource.change_span, unless)
        model.at_least(f.start[op].value, total(earliest))


def order_new_operations(f: Formulation) -> None:
    """Of two new operations on one unit, one ends and is changed over before the other starts (13), (14)."""
    shop, chain_of = (
        f.shop,
        {op: (number, place) for number, ops in enumerate(f.scope.chains) for place, op in enumerate(ops)},
    )
    sharing: dict[tuple[int, int], list[int]] = defaultdict(list)
    for unit in range(len(shop.units)):
        for pair in combinations(sorted(op for op, units in f.on.items() if unit in units), 2):
            sharing[pair].append(unit)
        f.model.check_time()
    for (one, other), units in sharing.items():
        chain, chained = chain_of.get(one, (-1, 0)), chain_of.get(other, (-2, 0))
        choice: Expression = None
        f.model.check_time()
        for unit in units:
            first = _known_order(f, one, other, unit) if chain[0] != chained[0] else int(chain < chained)
            if first is None:
                hint = f.scope.hint
                first = choice = (
                    f.model.binary(hint.start[one] < hint.start[other] if hint else None)
                    if choice is None
                    else choice
                )
            f.first[one, other, unit], f.first[other, one, unit] = first, 1 - first
            if (
                chain[0] == chained[0]
                and abs(chain[1] - chained[1]) > 1
                and len(f.on[one]) == len(shop.steps[one].work) == 1
            ):
                continue
            elsewhere, resource = 2 - f.on[one][unit] - f.on[other][unit], shop.units[unit]
            for a, b, unless in ((one, other, 1 - first), (other, one, first)):
                if not (is_number(unless) and unless):
                    change = resource.change(shop.steps[a].kind, shop.steps[b].kind)
                    f.apart(f.end[a], f.start[b], change, resource.change_span, unless + elsewhere)


def _known_order(f: Formulation, one: int, other: int, unit: int) -> int | None:
    """1 or 0 where a fixed product order or the time windows say which comes first on a unit."""
    ranks = f.shop.rank(one, unit), f.shop.rank(other, unit)
    if all(ranks) and ranks[0] != ranks[1]:
        return int(ranks[0] < ranks[1])
    if f.end[other].low > f.start[one].high:
        return 1
    return 0 if f.end[one].low > f.start[other].high else None


def break_symmetry(f: Formulation) -> None:
    """Lots that are alike start in a set order, and batches that are alike end in one (17).

    On a single unit, whatever comes before one of them then comes before the next as well.
    """
    for arc in f.scope.arcs:
        f.model.no_sooner(f.time(arc.later), f.time(arc.earlier).plus(arc.change))
    for chain in f.scope.chains:
        times = f.start if chain[0] < len(f.shop.lots) else f.end
        for one, other in pairwise(chain):
            f.model.no_sooner(times[other], times[one])
            if len(f.shop.steps[one].work) > 1:
                continue
            (unit,) = f.on[one]
            for third in f.on:
                pair = f.first.get((third, one, unit)), f.first.get((third, other, unit))
                if len(f.on[third]) == 1 and not any(first is None or is_number(first) for first in pair):
                    f.model.at_least(pair[1], pair[0])

"""Which operation directly follows which. General precedence cannot count changeovers; this can."""

from collections import defaultdict
from itertools import pairwise, permutations
from typing import NamedTuple

from opt.makepack.model.formulation import Formulation
from opt.makepack.model.sequencing import before_place
from opt.milp import Expression, is_number, total


class Succession(NamedTuple):
    changeover: Expression
    """All of the unit's."""
    between: Expression
    """That between its new operations."""
    enters: dict[int, Expression]
    leaves: dict[int, Expression]
    """Whether a new operation is the first, and the last, of those in its place."""


def succession(f: Formulation, unit: int) -> Succession:
    """The new operations in each place form one path, in the order that their precedences give."""
    shop, model, resource = f.shop, f.model, f.shop.units[unit]
    placed = [shop.steps[op].kind for op in f.scope.placed.arrangement.units[unit]]
    outer: list[Expression] = [
        resource.change(*pair) for pair in pairwise([shop.unit_starts[unit].last, *placed])
    ]
    inner, members = [], defaultdict[int, dict[int, Expression]](dict)
    enters, leaves = defaultdict[int, Expression](int), defaultdict[int, Expression](int)
    for (op, where), picks in f.at.items():
        for place, pick in picks.items() if where == unit else ():
            members[place][op] = pick
    for place, there in members.items():
        last, following = before_place(f, unit, place)[1], placed[place : place + 1]
        arcs = {}
        for one, other in permutations(there, 2):
            first = f.first[one, other, unit]
            if not is_number(first) or first:
                arcs[one, other] = model.fraction()
                inner.append(resource.change(shop.steps[one].kind, shop.steps[other].kind) * arcs[one, other])
            if not is_number(first):
                model.at_least(first, arcs[one, other])
        entries = []
        for op, pick in there.items():
            kind, enter, leave = shop.steps[op].kind, model.fraction(), model.fraction()
            model.equal(enter + total(arcs.get((other, op), 0) for other in there), pick)
            model.equal(leave + total(arcs.get((op, other), 0) for other in there), pick)
            outer.append(resource.change(last, kind) * enter)
            outer += [
                (resource.change(kind, after) - resource.change(last, after)) * leave for after in following
            ]
            enters[op], leaves[op] = enters[op] + enter, leaves[op] + leave
            entries.append(enter)
        model.at_least(1, total(entries))
        for pick in there.values():
            model.at_least(total(entries), pick)
    return Succession(total(outer + inner), total(inner), enters, leaves)

"""Simulated annealing over plans for a network: batch sizes, units and sequences all at once."""

from typing import Any, Final, NamedTuple

from opt.kernels.chance import Dice, allowance, below, uniform
from opt.kernels.goals import keep_better, score_of_ends
from opt.kernels.jit import entry, inline, kernel
from opt.kernels.references import refer_directly
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER
from opt.network.kernels.balanced.batch_moves import (
    add_batch,
    add_other,
    change_manner,
    change_shares,
    change_variant,
    pair_feeders,
    remove_batch,
    resize,
)
from opt.network.kernels.balanced.energy import decode_plan, energy_of_plan
from opt.network.kernels.balanced.lists import lift_ceiling
from opt.network.kernels.balanced.order_moves import (
    change_unit,
    overtake,
    shift_in_time,
    shift_nearby,
    sort_by_time,
    swap_orders,
)
from opt.network.kernels.balanced.plans import Judge, Plans, Sheet
from opt.network.kernels.balanced.sizing import size_batches
from opt.network.kernels.decoder.state import State
from opt.network.kernels.problem import ENDLESS, Problem

OWN, TRIED, BEST = range(3)
"""Rows of the plans. While a search runs, the first two change roles."""

MOVES: Final = (
    *("shift", "overtake", "chain", "unit", "sort", "orders"),
    *("resize", "shares", "add", "remove", "pair", "variant", "other", "manner"),
)


class Chain(NamedTuple):
    plans: Plans
    state: State
    sheet: Sheet
    judge: Judge
    dice: Dice
    scores: Table
    """Of the best plan, and of the one played last."""
    reaches: Table
    """A move is taken if a draw is below its reach, and not below that of the one before."""
    marks: Table
    keys: Table
    spare: Table


@kernel
def _copy(plans: Any, source: int, target: int) -> None:
    plans.counts[target] = plans.counts[source]
    for place in range(plans.counts[source]):
        plans.batches[target, place] = plans.batches[source, place]
    for place in range(plans.orders.shape[1]):
        plans.orders[target, place] = plans.orders[source, place]


@kernel
def _energy(problem: Problem, chain: Any, row: int, most_broken: float, limit: int) -> float:
    plans, totals = chain.plans, chain.state.measures[0]
    misfit = size_batches(problem, chain.sheet, plans, row)
    if misfit > most_broken or not decode_plan(problem, chain, row, misfit, most_broken, limit):
        return ENDLESS
    energy = energy_of_plan(problem, chain, row)
    if totals.broken > most_broken:
        return ENDLESS
    score_of_ends(chain.judge, totals, chain.scores[1])
    chain.scores[1, chain.scores.shape[1] - 1] += problem.rules[0].surplus_weight * totals.surplus
    if keep_better(chain.scores):
        _copy(plans, row, BEST)
    return energy


@kernel
def _move(problem: Problem, chain: Any, old: int, new: int) -> bool:
    dice, batches, head = chain.dice, chain.plans.batches[new], problem.rules[0].head
    count = chain.plans.counts[old]
    _copy(chain.plans, old, new)
    if count == head:
        return False
    for index in range(head, count if problem.rules[0].stocked and uniform(dice) < 0.8 else head):
        batches[index].guess = batches[index].size
    if uniform(dice) < 0.3:
        lift_ceiling(problem, batches[head + below(dice, count - head)])
    place, draw, kind = head + below(dice, count - head), uniform(dice), 0
    if problem.rules[0].has_idle and uniform(dice) < 0.6:
        batches[place].is_glued = 1
    while draw >= chain.reaches[kind]:
        kind += 1
    if kind < 3 and uniform(dice) < 0.3:
        # A batch that comes sooner may need more of what is made before it.
        for index in range(max(head, place - 40), place):
            if uniform(dice) < 0.3 or not problem.variants[batches[index].variant].is_chained:
                lift_ceiling(problem, batches[index])
    if kind < 6:
        return _reorder(problem, chain, old, new, place, kind)
    return _rebatch(problem, chain, new, place, kind - 6)


@inline
def _reorder(problem: Problem, chain: Any, old: int, new: int, place: int, kind: int) -> bool:
    if kind == 0:
        return shift_nearby(problem, chain, old, new, place)
    if kind == 1:
        return overtake(problem, chain, old, new, place)
    if kind == 2:
        return shift_in_time(problem, chain, old, new, place)
    if kind == 3:
        return change_unit(problem, chain, new, place)
    return sort_by_time(problem, chain, old, new) if kind == 4 else swap_orders(problem, chain, new)


@inline
def _rebatch(problem: Problem, chain: Any, new: int, place: int, kind: int) -> bool:
    if kind == 0:
        return resize(problem, chain, new, place)
    if kind == 1:
        return change_shares(problem, chain, new, place)
    if kind == 2:
        return add_batch(problem, chain, new, place)
    if kind == 3:
        return remove_batch(problem, chain, new, place)
    if kind == 4:
        return pair_feeders(problem, chain, new, place)
    if kind == 5:
        return change_variant(problem, chain, new, place)
    return add_other(problem, chain, new, place) if kind == 6 else change_manner(problem, chain, new, place)


@entry
def search_balanced(tables: Problem, memory: Chain) -> None:
    """Run the stage's iterations at its temperature.

    With none, decode the plan and leave the decoder's state as it ends.
    """
    problem, chain = refer_directly(tables), refer_directly(memory)
    stage, totals, own, tried = chain.judge.stage[0], chain.state.measures[0], OWN, TRIED
    chain.scores[1, 0] = ENDLESS
    energy = _energy(problem, chain, own, ENDLESS, NEVER)
    broken, overdue, makespan = totals.broken if energy < ENDLESS else ENDLESS, totals.overdue, totals.cleaned
    for _ in range(stage.iterations):
        if _move(problem, chain, own, tried):
            rise = allowance(chain.dice, stage.temperature)
            may_stop = stage.slack and not broken and not overdue
            limit = int(min(NEVER, makespan + stage.slack * (rise + stage.softness))) if may_stop else NEVER
            most_broken = broken + (2.0 if broken else 0.0)
            found = _energy(problem, chain, tried, most_broken, limit)
            if found <= energy + rise and found < ENDLESS:
                energy, broken, overdue, makespan = found, totals.broken, totals.overdue, totals.cleaned
                own, tried = tried, own
    if own != OWN:
        _copy(chain.plans, own, OWN)

"""Moves on the lines. Each trades two stretches of lots, of which the second may be empty."""

from typing import NamedTuple

from opt.kernels.chance import Dice, below, nearby, uniform
from opt.kernels.goals import energy_of_ends
from opt.kernels.jit import inline, kernel, signed
from opt.kernels.tables import Table
from opt.makepack.kernels.energy import Judge
from opt.makepack.kernels.memory import Plan
from opt.makepack.kernels.problem import Problem
from opt.makepack.kernels.relaxed import load_lines, time_line
from opt.makepack.kernels.supply import count_lots


class Stretch(NamedTuple):
    """Some neighbouring lots of a line, by their indexes in the plan's sequence."""

    line: int
    first: int
    stop: int


@inline
def _joined(problem: Problem, plan: Plan, line: int, index: int, cheap: int) -> bool:
    """Whether the lot at an index is like the one before it, or needs a changeover below `cheap`."""
    before, after = problem.lots[plan.sequence[index - 1]], problem.lots[plan.sequence[index]]
    if before.kind == after.kind and (before.first_order == after.first_order or cheap >= 0):
        return True
    return bool(cheap > 0 and problem.changes[problem.units[line].book, before.kind, after.kind] < cheap)


@inline
def _run_start(problem: Problem, plan: Plan, line: int, index: int, cheap: int) -> int:
    while index > plan.lines[line].first and _joined(problem, plan, line, index, cheap):
        index -= 1
    return index


@inline
def _run_stop(problem: Problem, plan: Plan, line: int, index: int, cheap: int) -> int:
    stop = plan.lines[line].first + plan.lines[line].count
    index = min(stop, index + 1)
    while index < stop and _joined(problem, plan, line, index, cheap):
        index += 1
    return index


@kernel
def _stretch_at(problem: Problem, plan: Plan, dice: Dice, line: int, index: int, splits: float) -> Stretch:
    """Part of a run of one product, the run, the runs that share a set-up, or several runs."""
    draw = uniform(dice)
    cheap = 0
    if draw > 0.65:
        cheap = 1 + below(dice, problem.units[line].longest_change)
    elif problem.rules[0].by_order and uniform(dice) < 0.5:
        cheap = -1
    first, stop = _run_start(problem, plan, line, index, cheap), _run_stop(problem, plan, line, index, cheap)
    if uniform(dice) < splits:
        size = min(stop - first, abs(nearby(dice, 1.0)) if uniform(dice) < 0.7 else index - first + 1)
        return Stretch(line, first, first + size) if uniform(dice) < 0.5 else Stretch(line, stop - size, stop)
    while uniform(dice) < 0.25:
        stop = _run_stop(problem, plan, line, stop, cheap)
    return Stretch(line, first, stop)


@inline
def _target(problem: Problem, plan: Plan, dice: Dice, moved: Stretch, splits: float) -> Stretch:
    """Beside a lot that suits it, near where it is, or anywhere on a line that can run it."""
    lot = problem.lots[plan.sequence[moved.first if uniform(dice) < 0.5 else moved.stop - 1]]
    draw = uniform(dice)
    if draw < 0.45:
        other = plan.lots[problem.neighbours[lot.kind, below(dice, problem.neighbours.shape[1])]]
        line, index = signed(other.line), signed(other.index)
    elif draw < 0.6:
        line, step = moved.line, nearby(dice, 4.0)
        index = moved.stop - 1 + step if step > 0 else moved.first + step
    else:
        line = signed(problem.eligible[lot.first_line + below(dice, lot.stop_line - lot.first_line)])
        index = plan.lines[line].first + below(dice, plan.lines[line].count + 2) - 1
    first, stop = signed(plan.lines[line].first), plan.lines[line].first + plan.lines[line].count
    if index < first or index >= stop:
        return Stretch(line, first, first) if index < first else Stretch(line, stop, stop)
    if uniform(dice) < 0.55:
        if uniform(dice) > 0.3 * splits:
            after = uniform(dice) < 0.5
            index = (
                _run_stop(problem, plan, line, index, 0)
                if after
                else _run_start(problem, plan, line, index, 0)
            )
        return Stretch(line, index, index)
    if draw < 0.45 and uniform(dice) < 0.6:
        after = uniform(dice) < 0.5
        index = (
            _run_stop(problem, plan, line, index, 0)
            if after
            else _run_start(problem, plan, line, index, 0) - 1
        )
        index = min(stop - 1, max(first, index))
    return _stretch_at(problem, plan, dice, line, index, splits)


@inline
def _can_run(problem: Problem, plan: Plan, stretch: Stretch, line: int) -> bool:
    for index in range(stretch.first, stretch.stop):
        if not problem.work[plan.sequence[index], line]:
            return False
    return True


@kernel
def propose(
    problem: Problem, plan: Plan, dice: Dice, lot: int, splits: float
) -> tuple[bool, Stretch, Stretch]:
    """A trade that involves a lot: whether it can be made, and its stretches in the order of the sequence."""
    one = _stretch_at(problem, plan, dice, plan.lots[lot].line, plan.lots[lot].index, splits)
    other = _target(problem, plan, dice, one, splits)
    if other.line < one.line or (other.line == one.line and other.stop <= one.first):
        one, other = other, one
    if one.line == other.line:
        apart = other.first - one.stop
        return apart > 0 or (apart == 0 and one.first < one.stop < other.stop), one, other
    return _can_run(problem, plan, one, other.line) and _can_run(problem, plan, other, one.line), one, other


@inline
def _cost_in_place_of(problem: Problem, plan: Plan, guest: Stretch, place: Stretch) -> tuple[int, int]:
    """The work and the changeovers of a stretch if it stood in some place, with those at both its ends."""
    line, book = plan.lines[place.line], problem.units[place.line].book
    last = problem.line_starts[place.line].last
    if place.first > line.first:
        last = problem.lots[plan.sequence[place.first - 1]].kind
    work = change = 0
    for index in range(guest.first, guest.stop):
        lot = plan.sequence[index]
        work += problem.work[lot, place.line]
        change += problem.changes[book, last, problem.lots[lot].kind]
        last = problem.lots[lot].kind
    if place.stop < line.first + line.count:
        change += problem.changes[book, last, problem.lots[plan.sequence[place.stop]].kind]
    return work, change


@inline
def _estimate(
    problem: Problem, plan: Plan, judge: Judge, totals: Table, guest: Stretch, place: Stretch
) -> None:
    new_work, new_change = _cost_in_place_of(problem, plan, guest, place)
    old_work, old_change = _cost_in_place_of(problem, plan, place, place)
    judge.ends[place.line] += new_work + new_change - old_work - old_change
    totals[0].changeover += new_change - old_change


@kernel
def least_energy(
    problem: Problem, plan: Plan, judge: Judge, totals: Table, one: Stretch, other: Stretch
) -> float:
    """A bound on the relaxed energy after a trade, from the changed lots alone. Most trades fail here."""
    if problem.rules[0].by_order or (one.line == other.line and one.stop == other.first):
        return 0.0
    load_lines(plan, judge, totals)
    totals[0].broken = 0.0
    for place in (one, other):
        line = plan.lines[place.line]
        if place.first - line.first <= line.waited or place.stop - place.first == line.count:
            judge.ends[place.line] = line.load
    _estimate(problem, plan, judge, totals, one, other)
    _estimate(problem, plan, judge, totals, other, one)
    return energy_of_ends(judge, totals[0], 0.0, 0.0)


@inline
def keeps_product_order(problem: Problem, plan: Plan, line: int) -> bool:
    reached, planned = 0, plan.lines[line]
    for index in range(planned.first, planned.first + planned.count):
        rank = problem.ranks[plan.sequence[index], line]
        if 0 < rank < reached:
            return False
        reached = max(reached, rank)
    return True


@kernel
def trade(problem: Problem, plan: Plan, kept: Plan, one: Stretch, other: Stretch) -> None:
    """Make a trade. `kept` is a copy of the plan."""
    index = one.first
    for first, stop in ((other.first, other.stop), (one.stop, other.first), (one.first, one.stop)):
        for source in range(first, stop):
            plan.sequence[index] = kept.sequence[source]
            plan.lots[kept.sequence[source]].index = index
            index += 1
    growth = (other.stop - other.first) - (one.stop - one.first)
    plan.lines[one.line].count += growth
    plan.lines[other.line].count -= growth
    for line in range(one.line + 1, other.line + 1):
        plan.lines[line].first += growth
    for place in (other, one):
        old, new = kept.lines[place.line], plan.lines[place.line]
        time_line(problem, plan, place.line)
        same_tails = max(0, old.first + old.count - place.stop - 1)
        count_lots(problem, kept, old.first, old.first + old.count - same_tails, plan.tails, -1.0)
        count_lots(problem, plan, new.first, new.first + new.count - same_tails, plan.tails, 1.0)
        if one.line == other.line:
            break

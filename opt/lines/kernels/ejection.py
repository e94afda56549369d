"""A chain of moves: a lot goes to the line where it costs least, which gives up another, and so on.

With many lines of even length no single move pays, but a ring of them may. The chain sees only work and
changeovers, and builds every line in its spare row.
"""

import math

import numpy as np

from opt.kernels.chance import Dice, below, uniform
from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Table
from opt.lines.kernels.alone import Ledger
from opt.lines.kernels.memory import Judge, Plan
from opt.lines.kernels.problem import Problem

_TRIES = 12
_REACH = 2.5
"""By how many temperatures the chain's added work may pass what could be accepted."""


@inline
def _work(problem: Problem, lot: int, line: int) -> int:
    option = problem.options[lot, line]
    work: int = max(option.pack, option.form)
    return work


@inline
def _take_out(problem: Problem, plan: Plan, counts: Table, line: int, index: int) -> int:
    """Returns by how much that shortens the line."""
    row, changes = plan.rows[plan.lines[line].row ^ 1], problem.changes[problem.units[line].guide]
    kind = problem.lots[row[index]].kind
    before = problem.lots[row[index - 1]].kind if index else problem.units[line].last
    freed: int = changes[before, kind] + _work(problem, row[index], line)
    counts[line] -= 1
    if index < counts[line]:
        after = problem.lots[row[index + 1]].kind
        freed += changes[kind, after] - changes[before, after]
    for later in range(index, counts[line]):
        row[later] = row[later + 1]
    return freed


@inline
def _put_in(plan: Plan, counts: Table, line: int, place: int, lot: int) -> None:
    row = plan.rows[plan.lines[line].row ^ 1]
    for later in range(counts[line], place, -1):
        row[later] = row[later - 1]
    row[place] = lot
    counts[line] += 1


@inline
def _cheapest(problem: Problem, plan: Plan, count: int, line: int, lot: int, barred: int) -> tuple[int, int]:
    """The place on a line that a lot lengthens least, and by how much."""
    row, changes = plan.rows[plan.lines[line].row ^ 1], problem.changes[problem.units[line].guide]
    kind, before, best, least = problem.lots[lot].kind, problem.units[line].last, 0, 1 << 40
    for place in range(count):
        after = problem.lots[row[np.uint64(place)]].kind
        added = changes[before, kind] + changes[kind, after] - changes[before, after]
        if added < least and place != barred:
            best, least = place, added
        before = after
    if changes[before, kind] < least and count != barred:
        best, least = count, changes[before, kind]
    return best, least + _work(problem, lot, line)


@inline
def _destination(
    problem: Problem,
    plan: Plan,
    ends: Table,
    counts: Table,
    lot: int,
    origin: tuple[int, int],
    balance: float,
) -> tuple[int, int, int]:
    """A line, a place and the time added. `balance` weighs how long a line is already."""
    best, found = math.inf, (origin[0], origin[1], 1 << 40)
    for number in range(problem.lots[lot].lines):
        line = int(problem.eligible[lot, number])
        if balance * ends[line] + _work(problem, lot, line) < best:
            place, added = _cheapest(
                problem, plan, counts[line], line, lot, origin[1] if line == origin[0] else -1
            )
            if balance * ends[line] + added < best:
                best, found = balance * ends[line] + added, (line, place, added)
    return found


@inline
def _copy_lines(plan: Plan, ledger: Ledger, ends: Table, counts: Table) -> float:
    """Returns the latest end."""
    latest = 0.0
    for line in range(len(plan.lines)):
        sequence = plan.lines[line]
        counts[line], ends[line] = sequence.count, ledger.last[line].pack
        latest = max(latest, ends[line])
        for index in range(sequence.count):
            plan.rows[sequence.row ^ 1, np.uint64(index)] = plan.rows[sequence.row, np.uint64(index)]
    return latest


@kernel
def eject(
    problem: Problem, plan: Plan, ledger: Ledger, judge: Judge, dice: Dice, counts: Table, rise: float
) -> bool:
    """True once the soft makespan seems to be within the rise. `counts` then has the lines' lengths."""
    stage, ends, lines = judge.stage[0], judge.ends, len(plan.lines)
    latest, sharpness, weight = _copy_lines(plan, ledger, ends, counts), 1.0 / stage.softness, 0.0
    for end in ends:
        weight += math.exp((end - latest) * sharpness)
    factor, before, balance = judge.goals[stage.rank].makespan, math.log(weight), 0.3 * uniform(dice)
    own, arrived, growth = below(dice, lines), -1, 0
    for _ in range(_TRIES if counts[own] else 0):
        index = below(dice, counts[own])
        lot = plan.rows[plan.lines[own].row ^ 1, index]
        if lot == arrived:
            continue
        freed = _take_out(problem, plan, counts, own, index)
        line, place, added = _destination(problem, plan, ends, counts, lot, (own, index), balance)
        if (growth + added - freed) * (factor + stage.spread) > lines * (rise + _REACH * stage.temperature):
            _put_in(plan, counts, own, index, lot)
            continue
        _put_in(plan, counts, line, place, lot)
        for changed, seconds in ((own, -freed), (line, added)):
            weight -= math.exp(min(30.0, (ends[changed] - latest) * sharpness))
            ends[changed] += seconds
            weight += math.exp(min(30.0, (ends[changed] - latest) * sharpness))
        growth, own, arrived = growth + added - freed, line, lot
        longer = factor * stage.softness * (math.log(max(1e-9, weight)) - before)
        if longer + stage.spread * growth / lines <= rise:
            return True
    return False

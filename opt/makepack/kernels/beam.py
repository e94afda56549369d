"""The order of making for given lines, by a beam search over which line is served next.

With few lines, how their batches interleave on the mixers decides the week, and order of need is a
poor guide. Floors on which every line has got equally far are rivals: one that is nowhere earlier than
a rival is dropped. The beam keeps the best of each set of rivals before the second best of any.
"""

from typing import Final, NamedTuple

import numpy as np

from opt.kernels.jit import inline, kernel, signed
from opt.kernels.tables import Table, columns
from opt.makepack.kernels.energy import Judge, floor_energy
from opt.makepack.kernels.floor import open_floor, play
from opt.makepack.kernels.memory import Floor, Plan, Trace, copy
from opt.makepack.kernels.problem import Problem

_LABEL: Final = columns(integers="parent batch alive", reals="energy key progress")
_SETBACK: Final = 0.15
"""Each better rival counts against a floor like this share of a lot's duration."""


class Beam(NamedTuple):
    floors: Table
    """Those of the present depth and those of the next."""
    times: Table
    labels: Table
    ranking: Table
    history: Table
    """By depth and rank, the parent's rank and the batch."""
    offered: Table


def new_beam(problem: Problem, plan: Plan, floor: Floor, width: int) -> Beam:
    room = max(1, width * len(plan.lines))
    return Beam(
        np.zeros((2, room, len(floor.memory)), np.int64),
        np.zeros((room, len(problem.units) + len(problem.tank_class) + 1)),
        np.zeros(room, _LABEL),
        np.zeros((2, room), np.int32),
        np.zeros((len(plan.order), width, 2), np.int32),
        np.zeros(len(plan.lines), np.int32),
    )


@inline
def _describe(problem: Problem, floor: Floor, judge: Judge, times: Table) -> float:
    """Write down the times by which floors are compared. Returns a number that only rivals share."""
    rules, totals, goal = problem.rules[0], floor.totals[0], judge.goals[judge.stage[0].rank]
    progress, first_free = 0, 2**31
    for unit in range(len(problem.units)):
        state = floor.units[unit]
        times[unit] = state.free
        progress = (progress * 1_000_003 + (state.next if unit < rules.lines else state.last)) & (2**40 - 1)
        if unit >= rules.lines:
            first_free = min(first_free, state.free)
    place = len(problem.units)
    for tank_class in range(len(problem.classes)):
        row, queue = problem.classes[tank_class], floor.queues[tank_class]
        for number in range(queue.count):
            tank = floor.tanks[floor.waiting[row.first_waiting + ((queue.head + number) & row.mask)]]
            times[place] = max(tank.free, first_free - row.longest_change)
            place += 1
    for rest in range(place, len(times)):
        times[rest] = 0
    times[len(times) - 1] = (
        judge.stage[0].penalty * (totals.broken + totals.overdue)
        + goal.changeover * totals.changeover
        + goal.tardiness * totals.tardiness
        + goal.order_completion * totals.completion
    )
    return float(progress)


@inline
def _survives(beam: Beam, new: int) -> bool:
    """Whether no rival is at least as early in everything. Rivals that the new floor beats are dropped."""
    for old in range(new):
        if beam.labels[old].progress == beam.labels[new].progress and beam.labels[old].alive:
            earlier = later = False
            for column in range(beam.times.shape[1]):
                earlier |= beam.times[new, column] < beam.times[old, column]
                later |= beam.times[new, column] > beam.times[old, column]
            if not earlier:
                return False
            beam.labels[old].alive = later
    return True


@inline
def _rank(beam: Beam, count: int, setback: float, ranking: Table) -> int:
    alive = 0
    for index in range(count):
        label = beam.labels[index]
        if not label.alive:
            continue
        label.key = label.energy
        for other in range(count):
            rival = beam.labels[other]
            if rival.progress == label.progress and rival.alive and rival.energy < label.energy:
                label.key += setback
        place = alive
        while place > 0 and beam.labels[ranking[place - 1]].key > label.key:
            ranking[place] = ranking[place - 1]
            place -= 1
        ranking[place] = index
        alive += 1
    return alive


@inline
def _offer_batches(plan: Plan, floor: Floor, offered: Table) -> int:
    """The batches that the lines are waiting for."""
    count = 0
    for line in range(len(plan.lines)):
        if floor.units[line].next < plan.lines[line].count:
            offered[count] = plan.batch_of[plan.sequence[plan.lines[line].first + floor.units[line].next]]
            fresh = True
            for earlier in range(count):
                fresh = fresh and offered[earlier] != offered[count]
            count += fresh
    return count


@kernel
def interleave(
    problem: Problem, plan: Plan, floor: Floor, trace: Trace, judge: Judge, beam: Beam, limit: float
) -> bool:
    """Set the plan's order. False, and the order spoilt, if none has an energy within the limit."""
    words, kept, side = len(floor.memory), 1, 0
    open_floor(problem, plan, floor, trace)
    copy(beam.floors[0, 0], floor.memory, 0, words)
    beam.ranking[0, 0] = 0
    for depth in range(len(plan.order)):
        count = 0
        for parent in range(kept):
            source = beam.floors[side, beam.ranking[side, parent]]
            copy(floor.memory, source, 0, words)
            for choice in range(_offer_batches(plan, floor, beam.offered)):
                if choice:
                    copy(floor.memory, source, 0, words)
                plan.order[depth] = beam.offered[choice]
                if play(problem, plan, floor, trace, depth, depth + 1) == depth:
                    continue
                label = beam.labels[count]
                label.energy = floor_energy(problem, plan, floor, judge, depth + 1)
                label.parent, label.batch, label.alive = parent, beam.offered[choice], 1
                label.progress = _describe(problem, floor, judge, beam.times[count])
                if label.energy <= limit and _survives(beam, count):
                    copy(beam.floors[1 - side, count], floor.memory, 0, words)
                    count += 1
        side = 1 - side
        kept = min(
            judge.stage[0].width, _rank(beam, count, _SETBACK * problem.rules[0].pace, beam.ranking[side])
        )
        if not kept:
            return False
        for rank in range(kept):
            label = beam.labels[beam.ranking[side, rank]]
            beam.history[depth, rank, 0], beam.history[depth, rank, 1] = label.parent, label.batch
    rank = 0
    for depth in range(len(plan.order) - 1, -1, -1):
        rank, plan.order[depth] = signed(beam.history[depth, rank, 0]), beam.history[depth, rank, 1]
        plan.batches[plan.order[depth]].position = depth
    return True

"""Playing a changed plan from the last saved floor before the change, and giving up once it is hopeless."""

import math
from typing import NamedTuple

import numpy as np

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Table
from opt.makepack.kernels.energy import STUCK, Judge, count_moves, floor_energy
from opt.makepack.kernels.floor import open_floor, play
from opt.makepack.kernels.memory import Floor, Plan, Trace, copy
from opt.makepack.kernels.problem import Problem

_MOST_MARKS = 48
_LEAST_STRIDE = 12


class Marks(NamedTuple):
    """Floors saved every `stride` batches. Each mark has one side for the kept plan and one for a trial."""

    floors: Table
    energies: Table
    sides: Table
    stride: int


def new_marks(floor: Floor, batches: int) -> Marks:
    stride = max(_LEAST_STRIDE, -(-batches // _MOST_MARKS))
    count = max(1, -(-batches // stride))
    floors = np.zeros((2, count, len(floor.memory)), np.int64)
    return Marks(floors, np.zeros((2, count)), np.zeros(count, np.uint32), stride)


@inline
def _mark_before(marks: Marks, position: int) -> int:
    return min(len(marks.sides) - 1, position // marks.stride) if position >= 0 else -1


@kernel
def evaluate(
    problem: Problem,
    plan: Plan,
    floor: Floor,
    trace: Trace,
    judge: Judge,
    marks: Marks,
    position: int,
    limit: float,
    lag: float,
) -> float:
    """The energy of a plan that is the kept one up to a position, or infinity if it is not wanted.

    It is not wanted once its energy must pass `limit`, or is `lag` above the kept plan's at a mark.
    """
    mark, words = _mark_before(marks, position), len(floor.memory)
    if mark < 0:
        mark = 0
        open_floor(problem, plan, floor, trace)
        copy(marks.floors[1 - marks.sides[0], 0], floor.memory, 0, words)
    else:
        copy(floor.memory, marks.floors[marks.sides[mark], mark], 0, words)
    while True:
        stop = min(len(plan.order), (mark + 1) * marks.stride)
        reached = play(problem, plan, floor, trace, mark * marks.stride, stop)
        if reached < stop:
            return STUCK * (len(plan.order) - reached)
        if len(problem.homes) and stop == len(plan.order):
            floor.totals[0].moved = count_moves(problem, plan, trace, judge)
        energy = floor_energy(problem, plan, floor, judge, stop)
        if stop == len(plan.order):
            return energy
        mark += 1
        side = marks.sides[mark]
        if energy > limit or energy > marks.energies[side, mark] + lag:
            return math.inf
        marks.energies[1 - side, mark] = energy
        copy(marks.floors[1 - side, mark], floor.memory, 0, words)


@inline
def keep_marks(marks: Marks, position: int) -> None:
    """The plan that was last evaluated from this position is the kept one now."""
    for mark in range(_mark_before(marks, position) + 1, len(marks.sides)):
        marks.sides[mark] = 1 - marks.sides[mark]

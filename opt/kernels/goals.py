"""From the lines' ends and a few totals to a score, and to the smoother energy that is annealed.

A `judge` has `goals`, a `stage` and `ends`, which hold each line's end.
"""

import math
from typing import Any, Final

import numpy as np

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record, Table, columns
from scenarios.objective import Objective

GOAL: Final = columns(
    reals="makespan changeover tardiness order_completion line_completion surplus moved cap price"
)
"""One rank of the objective. Once a rank is settled, going over its `cap` costs `price` a unit."""

HOME: Final = columns(integers="unit turn")
"""Where an operation is in the plan that a re-plan starts from, and when. A new one has the unit -1."""


def goals_of(objective: Objective) -> Table:
    rows = zip(objective.ranks, objective.charges or [0.0] * len(objective.ranks), strict=True)
    return np.array([(*weights, charge, np.inf, 0.0) for weights, charge in rows], GOAL)


@inline
def count_move(home: Record, unit: int, turns: Table) -> int:
    """1 for an operation that has left its unit, or follows one that it used to come before.

    `turns` has, for each unit, the turn of the last operation that has stayed there.
    """
    if home.unit != unit:
        return 1
    is_behind, turns[unit] = home.turn < turns[unit], home.turn
    return int(is_behind)


@inline
def _value(goal: Record, makespan: float, line_total: float, totals: Record) -> float:
    value: float = (
        goal.makespan * makespan
        + goal.changeover * totals.changeover
        + goal.tardiness * totals.tardiness
        + goal.order_completion * totals.completion
        + goal.line_completion * line_total
        + goal.surplus * totals.surplus
        + goal.moved * totals.moved
    )
    return value


@inline
def energy_with(
    judge: Any, totals: Record, soft: float, makespan: float, line_total: float, pace: float
) -> float:
    """The rank's value by a soft makespan, and the prices of earlier ranks and of broken rules."""
    stage = judge.stage[0]
    energy = _value(judge.goals[stage.rank], soft, line_total, totals)
    for rank in range(stage.rank):
        goal = judge.goals[rank]
        energy += goal.price * max(0.0, _value(goal, makespan, line_total, totals) - goal.cap)
    return float(
        energy + stage.penalty * (4 * totals.broken + totals.overdue + (pace if totals.overdue else 0.0))
    )


@kernel
def energy_of_ends(judge: Any, totals: Record, other_end: float, pace: float) -> float:
    """The energy with `judge.ends` filled in. `other_end` is something else that the makespan must cover."""
    stage = judge.stage[0]
    latest, line_total = other_end, 0.0
    for end in judge.ends:
        latest = max(latest, end)
        line_total += end
    sharpness = 1.0 / stage.softness
    weight = math.exp(max(-30.0, (other_end - latest) * sharpness))
    for end in judge.ends:
        if (end - latest) * sharpness > -12.0:
            weight += math.exp((end - latest) * sharpness)
    energy = energy_with(judge, totals, latest + stage.softness * math.log(weight), latest, line_total, pace)
    return float(energy + stage.spread * line_total / max(1, len(judge.ends)))


@inline
def score_of_ends(judge: Any, totals: Record, score: Table) -> None:
    """Broken rules, missed deadlines, each rank's value, and last a tie-break that favours tidy weeks."""
    makespan, line_total = totals.cleaned, 0.0
    for end in judge.ends:
        makespan = max(makespan, end)
        line_total += end
    score[0], score[1] = totals.broken, totals.overdue
    for rank in range(len(judge.goals)):
        score[2 + rank] = _value(judge.goals[rank], makespan, line_total, totals)
    score[len(score) - 1] = line_total + totals.changeover


@inline
def keep_better(scores: Table) -> bool:
    """If the second row is the better score, it replaces the first."""
    column = 0
    while column < scores.shape[1] - 1 and scores[0, column] == scores[1, column]:
        column += 1
    if scores[1, column] >= scores[0, column]:
        return False
    for column in range(scores.shape[1]):
        scores[0, column] = scores[1, column]
    return True

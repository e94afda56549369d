"""The phases of a make-and-pack annealing, fitted to the problem's own durations and objective."""

from dataclasses import dataclass

import numpy as np

from opt.makepack.kernels.problem import Problem
from opt.makepack.kernels.search import DETAILED, DISPATCHED, LINES
from opt.ranking import slope
from scenarios.objective import Objective

BEAM_WIDTH = 32
MOST_BEAM_LINES = 4


@dataclass(frozen=True)
class Recipe:
    """`hot` is a share of the longer of a typical lot and changeover, and `cold` of the shorter."""

    activity: str
    mode: int
    share: float
    """Of the time."""
    hot: float
    cold: float
    cost: float
    """Of an iteration, roughly, where one on the lines alone costs 1."""
    width: int = 0
    from_best: bool = False
    splits: float = 0.3
    sharpness: float = 0.3
    """The soft maximum's last width, as a share of what `cold` is a share of."""


BY_NEED = (
    Recipe("sequencing the lines", LINES, 0.35, 0.55, 0.03, 1),
    Recipe("fitting lines and mixers", DISPATCHED, 0.25, 0.08, 0.04, 8),
    Recipe("refining", DETAILED, 0.28, 0.085, 0.025, 6, from_best=True),
    Recipe("refining", DETAILED, 0.12, 0.02, 0.005, 6, from_best=True),
)
# Whole runs are put in order first: once runs are split, the search seldom finds its way to another order.
BY_BEAM = (
    Recipe("sequencing the lines", LINES, 0.01, 0.55, 0.1, 1, splits=0),
    Recipe("ordering the runs", DISPATCHED, 0.24, 0.4, 0.5, 100, width=4, splits=0),
    Recipe(
        "ordering the runs", DISPATCHED, 0.22, 0.15, 0.2, 300, 12, from_best=True, splits=0, sharpness=0.1
    ),
    Recipe("fitting lines and mixers", DISPATCHED, 0.23, 0.12, 0.15, 100, 4, from_best=True, splits=0.2),
    Recipe(
        "fitting lines and mixers", DISPATCHED, 0.17, 0.04, 0.05, 700, BEAM_WIDTH, True, 0.1, sharpness=0.05
    ),
    Recipe("refining", DETAILED, 0.13, 0.04, 0.02, 6, from_best=True, sharpness=0.05),
)
CALM = (
    Recipe("re-planning", DETAILED, 0.75, 0.04, 0.02, 6),
    Recipe("re-planning", DETAILED, 0.25, 0.015, 0.003, 6, from_best=True, sharpness=0.05),
)


class Cooling:
    """Settings for one rank of the objective."""

    def __init__(self, problem: Problem, objective: Objective, rank: int, slowdown: float) -> None:
        self.rank, self.slowdown = rank, slowdown
        self.lines, self.lots = problem.work.shape[1], len(problem.lots)
        self.pace = float(problem.rules["pace"][0])
        books = np.unique(problem.units["book"][: self.lines])
        kinds = np.unique(problem.lots["kind"])
        changes = problem.changes[np.ix_(books, kinds, kinds)]
        self.changeover = float(changes[changes > 0].mean()) if changes.any() else self.pace
        self.slope = slope(objective.ranks[rank], self.lines, problem.orders)
        self.timed = objective.ranks[rank].makespan > 0

    def fixed(self, recipe: Recipe) -> dict[str, float]:
        tidiness = self.slope * self.lines * (1.0 if self.timed else 0.02)
        beam, lines_only = recipe.width > 0, recipe.mode == LINES
        return {
            "mode": recipe.mode,
            "rank": self.rank,
            "width": recipe.width,
            "redispatch": lines_only,
            "penalty": 10 * self.slope * self.lines,
            "spread": tidiness * (0.2 if lines_only else 0.02 if self.lines < 3 else 0.1),
            "pressure": tidiness * 0.03 * self.lines * (recipe.mode == DETAILED),
            "thrift": tidiness * 0.01 * (recipe.mode == DETAILED),
            "lenience": 0 if lines_only else self.slope * self.pace * (0.6 if beam else 0.2),
            "doubt": 2 * self.slope * self.pace,
            "line_moves": 0.3,
            "splits": recipe.splits and max(recipe.splits, min(0.5, 10 / self.lots)),
            "blind": min(1.0, 0.003 + (12 / self.lots) ** 2),
            "slowdown": self.slowdown if self.timed and not beam else 0,
        }

    def falling(self, recipe: Recipe) -> dict[str, tuple[float, float]]:
        coarse, fine = max(self.pace, self.changeover), min(self.pace, self.changeover)
        # A small problem is cheap to search, and its moves are large beside the whole, so it starts hotter.
        boost = 1 if recipe.from_best and recipe.hot < 0.05 else max(1.0, min(8.0, 120 / self.lots))
        hot = min(recipe.hot * boost, 1.5) * coarse * self.slope
        soft = self.pace * min(1.0, self.lines / 7) * (1.0 if recipe.mode == LINES else 0.5)
        return {
            "temperature": (hot, min(hot, recipe.cold * fine * self.slope)),
            "softness": (max(1.0, soft), max(1.0, min(soft, recipe.sharpness * fine))),
        }

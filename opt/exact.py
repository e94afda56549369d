"""What the `milp` methods share: a model is solved for each rank of the objective in turn."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Final, Generic, TypeVar

from opt.budget import Budget
from opt.milp import Expression, Model, Outcome
from opt.result import Scored
from scenarios.objective import Objective, Weights

BUILDING: Final = "building the MILP"
SOLVING: Final = "solving the MILP"

S = TypeVar("S", bound=Scored)


class RankByRank(ABC, Generic[S]):
    """It improves on a start, and raises the budget's bounds where the model is the whole problem."""

    def __init__(self, objective: Objective, start: S | None, budget: Budget) -> None:
        self.objective, self.best, self.budget = objective, start, budget
        self.is_infeasible = False
        self.notes: list[str] = []

    @property
    def incumbent(self) -> S | None:
        """The best, if it is valid."""
        return self.best if self.best and self.best.is_valid else None

    @property
    def caps(self) -> Sequence[float]:
        return self.incumbent.values if self.incumbent else ()

    @abstractmethod
    def _solve_rank(self, rank: int, end: float, may_prove: bool) -> bool:
        """It is over by `end`. Says whether the rank's optimum was proved for the whole problem."""

    def _note_limits(self, *limits: str) -> bool:
        """Says whether the model is the whole problem."""
        self.notes += [f"The MILP proves nothing here, since {limit}." for limit in limits if limit]
        return not any(limits)

    def _solve_ranks(self, may_prove: bool, is_spent: Callable[[], bool] = lambda: False) -> None:
        budget, count = self.budget, len(self.objective.ranks)
        for rank in range(count):
            if is_spent():
                return
            if not (self.best and budget.is_optimal(self.best.score[: 3 + rank])):
                may_prove = self._solve_rank(rank, budget.elapsed + budget.left / (count - rank), may_prove)
            if not self.incumbent:
                return

    def _keep(self, found: S | None) -> None:
        if found and (self.best is None or found.score < self.best.score):
            self.best = found
            self.budget.report(SOLVING, found.values if found.is_valid else None)

    def _latest_end(self, rank: int) -> int | None:
        """Of any schedule that is as good as the incumbent, if the ranks so far say."""
        for weights, cap in zip(self.objective.ranks[: rank + 1], self.caps, strict=False):
            if weight := weights.makespan + weights.line_completion:
                return int(cap / weight + 1e-6)
        return None

    def _minimise(
        self, model: Model, value: Callable[[Weights], Expression], rank: int, end: float, grain: int
    ) -> Outcome:
        """The earlier ranks keep their values. The optimum is a multiple of `grain`, unless that is 0."""
        budget, values = self.budget, [value(weights) for weights in self.objective.ranks[: rank + 1]]
        for earlier, cap in zip(values[:-1], self.caps, strict=False):
            model.at_least(cap + 0.01, earlier)
        model.at_least(values[-1], budget.bounds[rank])
        gap = max(0.0, grain - 0.2)
        return model.minimise(
            values[-1], end - budget.elapsed, budget.iterations, gap, budget.watcher(SOLVING)
        )

    def _take_proof(self, rank: int, outcome: Outcome, grain: int) -> bool:
        """From a model of the whole problem. Says whether the rank's value is now proved."""
        if not self.incumbent:
            self.is_infeasible = outcome.bound == math.inf
            return False
        return self.budget.take_solvers_bound(rank, outcome.bound, self.caps[rank], grain)

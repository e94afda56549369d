"""Annealing the ranks of an objective one after another, in rounds, whatever the kind of plant."""

import math
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from opt.annealing import BaseWalker
from opt.budget import Budget, reaches
from opt.kernels.tables import Table
from scenarios.objective import Objective, Weights

W = TypeVar("W", bound=BaseWalker)


def slope(weights: Weights, lines: int, orders: Table) -> float:
    """By about how much a rank's value changes for a second more work on one line."""
    makespan, changeover, tardiness, order_completion, line_completion, surplus = weights
    delayed = math.sqrt(max(1.0, len(orders) / max(1, lines)))
    weight = float(orders["weight"].mean()) if len(orders) else 0.0
    return (
        makespan / max(1, lines)
        + changeover
        + line_completion
        + surplus
        + delayed * (order_completion + tardiness * (weight or 1))
    )


class Ranking(ABC, Generic[W]):
    walkers: list[W]

    def __init__(self, objective: Objective, budget: Budget, shape: tuple[int, ...], orders: Table) -> None:
        """`shape` is the number of lots and of lines."""
        self.objective, self.budget = objective, budget
        self.slopes = [slope(weights, shape[1], orders) for weights in objective.ranks]
        self._ranks = len(objective.ranks) if shape[0] else 0

    @property
    def leader(self) -> W:
        """The chain that holds the best plan."""
        return min(self.walkers, key=lambda walker: walker.score)

    @abstractmethod
    def _round(self, rank: int, end: float, iterations: int | None) -> None:
        """One cooling, from hot to cold, that is over by `end` or within the iterations."""

    def _watch(self, activity: str, rank: int = 0) -> bool:
        """Report progress, and say whether a rank has reached its bound."""
        broken, overdue, *values = self.leader.score
        valid = not broken and not overdue
        self.budget.report(activity, values[:-1] if valid else None)
        return valid and reaches(values[rank], self.budget.bounds[rank])

    def run(self, seconds: float, iterations: int | None, patience: int) -> None:
        """Improve each rank in turn, until its bound or until `patience` rounds bring no gain."""
        budget, ranks = self.budget, self._ranks
        end, last = budget.elapsed + seconds, budget.spent_iterations + (iterations or 0)
        for rank in range(ranks):
            share = None if iterations is None else (last - budget.spent_iterations) // (ranks - rank)
            self._improve(rank, budget.elapsed + (end - budget.elapsed) / (ranks - rank), share, patience)

    def _improve(self, rank: int, end: float, iterations: int | None, patience: int) -> None:
        budget = self.budget
        for walker in self.walkers:
            for earlier in range(rank):
                price = 20 * self.slopes[rank] / self.slopes[earlier]
                walker.chain.judge.goals[["cap", "price"]][earlier] = self.leader.score[2 + earlier], price
        idle = 0
        while idle < patience and not budget.is_over and not self._watch("starting", rank):
            before, spent = self.leader.score[: 3 + rank], budget.spent_iterations
            self._round(rank, end, iterations)
            idle = 0 if self.leader.score[: 3 + rank] < before else idle + 1
            iterations = None if iterations is None else iterations - (budget.spent_iterations - spent)
            if budget.elapsed > end - 0.02 if iterations is None else iterations < 100:
                return

"""The `decompose` method: batching, and then batch scheduling (Neumann, Schwindt and Trautmann 2002)."""

from opt.budget import Budget
from opt.milp import GaveUpError
from opt.network.batching import Batcher, Batching
from opt.network.beam import Beam
from opt.network.drafts import Week
from opt.network.encoding import Encoding
from opt.network.project import Project
from opt.network.scoring import week_of
from opt.result import SubModel

_DEAD_ENDS = 60
"""A search starts afresh after so many."""
_SEARCHES = 4
"""Of a batching that has no schedule yet."""
_PATIENCE = 200
"""Searches without a gain, or batchings without a schedule."""


class Decomposition:
    def __init__(self, encoding: Encoding, budget: Budget, seed: int) -> None:
        self.encoding, self.budget, self.seed = encoding, budget, abs(seed)
        self.best: Week | None = None
        self.log: list[SubModel] = []
        self.reason = "no batching meets the orders within the stores' capacities"

    @property
    def is_over(self) -> bool:
        return self.budget.is_spent or bool(self.best and self.budget.is_optimal(self.best.score))

    @property
    def _horizon(self) -> int:
        """A node that cannot beat the best schedule is fathomed."""
        ranks, horizon = self.encoding.objective.ranks, self.encoding.equipment.horizon
        if self.best and ranks[0].makespan:
            return min(horizon, int(self.best.values[0] / ranks[0].makespan) - (len(ranks) == 1))
        return horizon

    def run(self) -> None:
        """If a batching cannot be scheduled, another is tried. The first that can gets all the time left."""
        batcher = Batcher(self.encoding.start, self.encoding.sizes)
        for attempt in range(_PATIENCE):
            if self.is_over or (attempt > 3 and not self.log):
                return
            if batching := self._batch(batcher, attempt):
                self.reason = "no batching that was tried could be scheduled"
                self._schedule(Beam(Project(self.encoding, batching)), attempt)
            if self.best:
                return

    def _batch(self, batcher: Batcher, attempt: int) -> Batching | None:
        budget, began = self.budget, self.budget.elapsed
        try:
            found = batcher.solve(attempt, budget.left / 4, budget.watcher("batching"))
        except GaveUpError:
            return None
        if found:
            size = found.rows, found.columns, found.integers
            self.log.append(
                SubModel("batching", found.count, *size, budget.elapsed - began, True, found.workload)
            )
        return found

    def _schedule(self, beam: Beam, attempt: int) -> None:
        encoding, budget, idle, searches = self.encoding, self.budget, 0, 0
        while idle < (_PATIENCE if self.best else _SEARCHES) and not self.is_over:
            visited, seed = beam.visited, searches + 1000 * attempt + 1_000_000 * self.seed
            batches = beam.search(seed, self._horizon, _DEAD_ENDS, budget.watcher("scheduling the batches"))
            budget.spent_iterations += beam.visited - visited
            idle, searches = idle + 1, searches + 1
            week = None if batches is None else week_of(encoding.start, encoding.objective, batches)
            if week and (self.best is None or week.score < self.best.score):
                self.best, idle = week, 0
                budget.report("scheduling the batches", week.values)

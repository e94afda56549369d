"""The balanced search from its first plans on."""

import math
from collections.abc import Iterator
from contextlib import suppress

from opt.budget import Budget
from opt.kernels.jit import is_compiled
from opt.network.balanced.anneal import Annealing
from opt.network.balanced.chain import Walker
from opt.network.balanced.construction import StuckError, complete, construct
from opt.network.drafts import Draft, Week
from opt.network.encoding import Encoding
from opt.network.kernels.balanced.search import search_balanced
from opt.network.reading import drafts_like
from opt.network.routes import Routes
from opt.network.sizes import Sizes
from opt.result import Options
from scenarios.objective import Objective

_ATTEMPTS = 16
"""So many first plans are built at most."""
_LEAST_PATIENCE = 12


class BalancedSearch:
    """Builds first plans by pulling and pushing quantities, and anneals the best of them."""

    def __init__(self, routes: Routes, objective: Objective, budget: Budget, options: Options) -> None:
        self.routes, self.objective, self.budget, self.options = routes, objective, budget, options
        self.reason = ""
        """Why the last attempt at a first plan failed."""
        self._annealing: Annealing | None = None
        drafts = self._drafts()
        draft = next(drafts, None)
        self.encoding = Encoding(routes, objective, draft or Draft([], []))
        self._first = Walker(self.encoding)
        with budget.compiling(slow=not is_compiled(search_balanced)):
            Walker(self.encoding).play(Draft([], []))
        while draft:
            self._first.try_pushing(draft)
            broken, overdue, *values = self._first.score
            budget.report("starting", None if broken or overdue else values[:-1])
            draft = next(drafts, None)
        self.first_week = self._first.best()

    def _drafts(self) -> Iterator[Draft]:
        """Yield plans like the given schedule, and then constructed ones."""
        start, sizes, budget = self.routes.start, self.routes.sizes, self.budget
        for draft in drafts_like(start, self.options.start) if self.options.start else ():
            with suppress(StuckError):
                yield complete(start, sizes, draft, lambda: budget.is_over)
            yield draft
        if self.objective.charges and budget.best is not None:
            return
        flowing = Sizes(start, flows_through=True)
        for attempt in range(_ATTEMPTS):
            try:
                yield construct(
                    start, flowing if attempt % 3 == 2 else sizes, attempt, lambda: budget.is_over
                )
            except StuckError as error:
                self.reason = str(error)
            has_time = budget.iterations is not None or budget.left > 10 * budget.elapsed
            if budget.is_over or (budget.best is not None and attempt >= 3 * has_time):
                return

    @property
    def score(self) -> tuple[float, ...]:
        return (self._annealing.leader if self._annealing else self._first).score

    def best(self) -> Week:
        return self._annealing.leader.best() if self._annealing else self.first_week

    def run(self, seconds: float, iterations: int | None) -> None:
        """Anneal for so long, or until many rounds in a row bring no gain."""
        if self._first.score[0] < math.inf:
            self._annealing = self._annealing or Annealing(
                self.encoding, self.budget, self.options.seed, self._first
            )
            self._annealing.run(seconds, iterations, max(_LEAST_PATIENCE, self._annealing.batches**2 // 3))

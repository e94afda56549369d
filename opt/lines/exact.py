"""The `milp` method: one model of all the lots."""

import math

from opt.budget import Budget
from opt.kernels.timetable import NEVER
from opt.lines.chain import Draft, Walker, Week
from opt.lines.encoding import Encoding
from opt.lines.model.assembly import Assembly
from opt.lines.model.core import Scope
from opt.milp import GaveUpError

_MOST_LOTS = 150
"""Beyond this the pairs of lots alone are too many for a model."""


class Exact:
    """It improves on a start, and raises the budget's bounds where the model is the whole problem."""

    def __init__(self, encoding: Encoding, start: Week, budget: Budget) -> None:
        self.encoding, self.best, self.budget = encoding, start, budget
        self.walker, self.is_infeasible = Walker(encoding), False
        self.nothing = self.walker.play(Draft([[] for _ in range(encoding.lines)]))
        self.notes: list[str] = []

    def run(self) -> None:
        if len(self.encoding.lots) > _MOST_LOTS:
            self.notes.append("The MILP is too large to build, so this is its warm start.")
            return
        limit = self._restriction()
        self.notes += [f"The MILP proves nothing here, since {limit}."] if limit else []
        try:
            if self.encoding.has_buffer:
                self._solve_on_grid()
            else:
                self._solve_ranks(may_prove=not limit)
        except GaveUpError:
            self.notes.append("The MILP could not be built within the limits on its size and time.")

    def _restriction(self) -> str:
        encoding, lots = self.encoding, self.encoding.problem.lots
        if encoding.has_buffer or encoding.layout.may_store:
            return "it has a time grid"
        if not encoding.cutting.is_whole:
            return "orders could be split or joined; one_run_per_order rules that out"
        if encoding.cutting.had_choice:
            return "a pin, or work under way, could serve another order"
        if (lots["tail"] * lots["may_pause"]).any() and encoding.plant.scenario.pins:
            return "a pinned run that pauses might have to go slower"
        return ""

    def _scope(self, horizon: int, is_exact: bool) -> Scope:
        hint = self.best if self.best.is_valid or not is_exact else None
        return Scope(self.nothing, list(range(len(self.encoding.lots))), horizon, hint, is_exact=is_exact)

    def _keep(self, draft: Draft | None) -> None:
        if draft and (week := self.walker.play(draft)).score < self.best.score:
            self.best = week
            self.budget.report("solving the MILP", week.values[0] if week.is_valid else None)

    def _solve_on_grid(self) -> None:
        budget, start = self.budget, self.best
        if budget.is_optimal(start.score[:-1]) or start.end >= NEVER:
            return
        budget.report("building the MILP")
        assembly = Assembly(self.encoding, self._scope(start.end, False), lambda: budget.is_over)
        watcher = budget.watcher("solving the MILP")
        outcome = assembly.model.minimise(
            assembly.blended_objective(), budget.left, budget.iterations, 1.0, watcher
        )
        self._keep(assembly.read(outcome))
        if self.best is start:
            self.notes.append("The MILP found nothing better than its warm start.")

    def _solve_ranks(self, may_prove: bool) -> None:
        for rank in range(len(self.encoding.objective.ranks)):
            if not self.budget.is_optimal(self.best.score[: 3 + rank]):
                may_prove = self._solve_rank(rank, may_prove)
            if not self.best.is_valid:
                return

    def _solve_rank(self, rank: int, may_prove: bool) -> bool:
        """Says whether the rank's optimum was proved for the whole problem."""
        budget, ranks = self.budget, self.encoding.objective.ranks
        end, (horizon, is_safe) = budget.elapsed + budget.left / (len(ranks) - rank), self._horizon(rank)
        budget.report("building the MILP")
        assembly = Assembly(
            self.encoding, self._scope(horizon, True), lambda: budget.is_over or budget.elapsed > end
        )
        values = [assembly.measures.value(weights) for weights in ranks[: rank + 1]]
        for value, cap in zip(values[:-1], self.best.values, strict=False):
            assembly.model.at_least(cap + 0.01, value)
        assembly.model.at_least(values[-1], budget.bounds[rank])
        factors = [*ranks[rank], *(order.weight for order in self.encoding.orders if ranks[rank][2])]
        grain = int(all(float(factor).is_integer() for factor in factors))
        watcher = budget.watcher("solving the MILP")
        outcome = assembly.model.minimise(
            values[-1], end - budget.elapsed, budget.iterations, 0.8 * grain, watcher
        )
        self._keep(assembly.read(outcome))
        if not (may_prove and is_safe and self.best.is_valid):
            self.is_infeasible = may_prove and is_safe and outcome.bound == math.inf
            return False
        return budget.take_solvers_bound(rank, outcome.bound, self.best.values[rank], grain)

    def _horizon(self, rank: int) -> tuple[int, bool]:
        """A time by which to be done, and whether some optimal schedule is sure to be."""
        encoding, best = self.encoding, self.best
        end = min(
            NEVER - 1,
            encoding.last_given + encoding.serial_work * (2 if encoding.period else 1) + encoding.period,
        )
        for weights, value in zip(encoding.objective.ranks[: rank + 1], best.values, strict=False):
            if best.is_valid and (weight := weights[0] + weights[4]):
                return min(NEVER - 1 if encoding.period else end, int(value / weight + 1e-6)), True
        return max(end, best.end if best.end < NEVER else 0), not encoding.period

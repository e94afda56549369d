"""The `milp` method: one model of all the lots."""

from opt.budget import Budget
from opt.exact import BUILDING, SOLVING, RankByRank
from opt.kernels.timetable import NEVER
from opt.lines.chain import Draft, Walker, Week
from opt.lines.encoding import Encoding
from opt.lines.model.assembly import Assembly
from opt.lines.model.core import Scope
from opt.milp import GaveUpError

_MOST_LOTS = 150
"""Beyond this the pairs of lots alone are too many for a model."""


class Exact(RankByRank[Week]):
    best: Week

    def __init__(self, encoding: Encoding, start: Week, budget: Budget) -> None:
        super().__init__(encoding.objective, start, budget)
        self.encoding, self.walker = encoding, Walker(encoding)
        self.nothing = self.walker.play(Draft([[] for _ in range(encoding.lines)]))

    def run(self) -> None:
        if len(self.encoding.lots) > _MOST_LOTS:
            self.notes.append("The MILP is too large to build, so this is its warm start.")
            return
        may_prove = self._note_limits(self._restriction())
        try:
            if self.encoding.has_buffer:
                self._solve_on_grid()
            else:
                self._solve_ranks(may_prove)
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

    def _take(self, draft: Draft | None) -> None:
        self._keep(self.walker.play(draft) if draft else None)

    def _solve_on_grid(self) -> None:
        budget, start = self.budget, self.best
        if budget.is_optimal(start.score) or start.end >= NEVER:
            return
        budget.report(BUILDING)
        assembly = Assembly(self.encoding, self._scope(start.end, False), lambda: budget.is_over)
        watcher = budget.watcher(SOLVING)
        outcome = assembly.model.minimise(
            assembly.blended_objective(), budget.left, budget.iterations, 1.0, watcher
        )
        self._take(assembly.read(outcome))
        if self.best is start:
            self.notes.append("The MILP found nothing better than its warm start.")

    def _solve_rank(self, rank: int, end: float, may_prove: bool) -> bool:
        budget, weights, (horizon, is_safe) = self.budget, self.objective.ranks[rank], self._horizon(rank)
        budget.report(BUILDING)
        assembly = Assembly(
            self.encoding, self._scope(horizon, True), lambda: budget.is_over or budget.elapsed > end
        )
        factors = [*weights, *(order.weight for order in self.encoding.orders if weights.tardiness)]
        grain = int(all(float(factor).is_integer() for factor in factors))
        outcome = self._minimise(assembly.model, assembly.measures.value, rank, end, grain)
        self._take(assembly.read(outcome))
        return may_prove and is_safe and self._take_proof(rank, outcome, grain)

    def _horizon(self, rank: int) -> tuple[int, bool]:
        """A time by which to be done, and whether some optimal schedule is sure to be."""
        encoding, best = self.encoding, self.best
        end = min(
            NEVER - 1,
            encoding.last_given + encoding.serial_work * (2 if encoding.period else 1) + encoding.period,
        )
        if (latest := self._latest_end(rank)) is not None:
            return min(NEVER - 1 if encoding.period else end, latest), True
        return max(end, best.end if best.end < NEVER else 0), not encoding.period

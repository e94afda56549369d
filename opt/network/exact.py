"""The `milp` method: the whole problem on a time grid if that is small, or else window after window."""

import math
from collections.abc import Iterable

from opt.budget import Budget
from opt.exact import BUILDING, SOLVING, RankByRank
from opt.milp import GaveUpError, Outcome
from opt.network.balanced.chain import Walker
from opt.network.decoding import decode
from opt.network.drafts import Week
from opt.network.encoding import Encoding
from opt.network.flowsheet import Kept
from opt.network.grid import Grid, Place, finest_step
from opt.network.model import NetworkModel
from opt.network.reading import drafts_like
from opt.network.scoring import name_orders, week_of
from scenarios.objective import Weights

_MOST_STEPS = 400
_MOST_PLACES = 1200
"""In a model of the whole problem."""
_PLACES_IN_WINDOW = 350
_WINDOW_SECONDS = 2.0


class Exact(RankByRank[Week]):
    def __init__(self, encoding: Encoding, start: Week | None, budget: Budget) -> None:
        super().__init__(encoding.objective, start if start and not start.score[0] else None, budget)
        self.encoding = encoding
        self.walker = Walker(encoding)
        self.grid = Grid(encoding, finest_step(encoding))

    @property
    def _end(self) -> int:
        """Of the best schedule, with its last cleaning where that counts."""
        encoding = self.encoding
        if self.best is None:
            return encoding.start.now + round(encoding.pace * 30)
        return self.best.makespan

    def run(self) -> None:
        encoding, grid = self.encoding, self.grid
        span = self._end - grid.now
        if span / grid.step > _MOST_STEPS and grid.step < encoding.pace / 16:
            step = min(encoding.pace / 4, span / 60)
            self.grid = grid = Grid(encoding, grid.step * math.ceil(step / grid.step))
        may_prove = self._note_limits(grid.restriction())
        try:
            if encoding.objective.ranks[0].makespan and not any(encoding.objective.ranks[0][1:]):
                self._shorten_windows()
            self._solve_ranks(may_prove, lambda: self.budget.is_spent)
        except GaveUpError:
            if not self.budget.is_over:
                self.notes.append("The MILP of the whole problem is too large to build.")

    def _places_per_step(self) -> int:
        return max(1, sum(len(variant.units) for variant in self.grid.variants))

    def _shorten_windows(self) -> None:
        """Until the whole problem is small enough. A sweep without a gain makes the windows wider."""
        budget, grid = self.budget, self.grid
        width = max(
            _PLACES_IN_WINDOW // self._places_per_step(), 3 * math.ceil(self.encoding.pace / grid.step)
        )
        while self.best and self.best.is_valid and not grid.inexactness and width < grid.after(self._end):
            before, first, cut = self.best.score, 0, max(1, width // 4)
            while first + width // 2 < (stop := grid.after(self._end)):
                if stop * self._places_per_step() <= _MOST_PLACES or budget.is_spent:
                    return
                if self._shorten(first, min(stop, first + width), cut):
                    cut = max(1, min(width // 4, 2 * cut))
                else:
                    first, cut = (first, cut // 2) if cut > 1 else (first + max(1, width // 3), 1)
            width += 0 if self.best.score < before else max(2, width // 3)
            budget.report("improving time windows")

    def _shorten(self, first: int, stop: int, cut: int) -> bool:
        """Batches after the window come `cut` steps sooner. All sizes are free."""
        assert self.best is not None
        budget, grid, kept = self.budget, self.grid, []
        for batch in (batch for batch in self.best.batches if not batch.variant.running):
            start, end = grid.after(batch.start), grid.after(batch.end)
            if start < first or end > stop:
                shift = cut * (start >= first)
                kept.append(
                    Place(
                        batch.variant,
                        batch.unit,
                        start - shift,
                        end - shift,
                        self.encoding.sizes.largest[batch.variant],
                    )
                )
        end = grid.after(self._end) - cut
        if len(self.encoding.problem.breaks) > 1 or self.encoding.plant.scenario.pins:
            open_places = set(grid.places(0, end))
            if not open_places.issuperset(kept):
                return False
        if any(place.start < 0 or place.end > end for place in kept):
            return False
        model = self._model(grid.places(first, stop - cut), kept, end)
        seconds = budget.left if budget.iterations is not None else min(budget.left, _WINDOW_SECONDS)
        nodes = None if budget.iterations is None else 200
        budget.spent_iterations += 200 * (nodes is not None)
        before = self.best
        self._take(
            model, model.model.minimise(0, seconds, nodes, stop=budget.watcher("improving time windows"))
        )
        return self.best is not before

    def _model(self, offered: Iterable[Place], kept: list[Place], stop: int) -> NetworkModel:
        self.budget.report(BUILDING)
        return NetworkModel(self.grid, offered, kept, stop, lambda: self.budget.is_over)

    def _solve_rank(self, rank: int, end: float, may_prove: bool) -> bool:
        budget, grid, ranks, caps = self.budget, self.grid, self.objective.ranks, self.caps
        limits = [
            cap / weights.makespan
            for weights, cap in zip(ranks[: rank + 1], caps, strict=False)
            if weights.makespan
        ]
        horizon = min(limits, default=2 * self._end - grid.now)
        stop = (
            grid.before(horizon + 1e-6)
            if not grid.inexactness
            else grid.after(1.3 * horizon - 0.3 * grid.now)
        )
        model = self._model(grid.places(0, stop), [], stop)
        values = [model.value(weights) for weights in ranks[: rank + 1]]
        grain = self._grain(ranks[rank])
        for number, (value, cap) in enumerate(zip(values, caps, strict=False)):
            if not grid.inexactness:
                model.model.at_least(
                    (cap + 0.01 - 0.9 * grain * (number == rank)) / grid.step, value / grid.step
                )
        watcher = budget.watcher(SOLVING)
        outcome = model.model.minimise(
            values[-1] / grid.step, end - budget.elapsed, budget.iterations, 0.8 * grain / grid.step, watcher
        )
        self._take(model, outcome)
        if not (may_prove and limits and self.best):
            return False
        value = self.best.values[rank]
        return budget.take_solvers_bound(rank, min(outcome.bound * grid.step, caps[rank]), value, grain)

    def _grain(self, weights: Weights) -> int:
        """A number of seconds of which the optimum is a multiple, or 0 if there is none."""
        demands = self.encoding.demands
        if not all(float(factor).is_integer() for factor in (*weights, *(d.order.weight for d in demands))):
            return 0
        dates = (time for demand in demands for time in (demand.done, demand.order.due or 0))
        return math.gcd(self.grid.step, self.grid.now, *dates)

    def _take(self, model: NetworkModel, outcome: Outcome) -> None:
        """Playing it as a plan gives true times, and may give better ones."""
        if outcome.objective is None:
            return
        start, batches = self.encoding.start, model.read(outcome)
        name_orders(start, batches)
        is_true = not self.grid.inexactness and all(stock.kept != Kept.DIRECT for stock in start.sheet.stocks)
        weeks = [week_of(start, self.encoding.objective, batches)] if is_true else []
        for draft in drafts_like(start, decode(start.plant, batches)):
            self.walker.try_pushing(draft)
            weeks += [] if self.walker.score[0] else [self.walker.best()]
        for week in weeks:
            if self.best is None or week.score[:-1] < self.best.score[:-1]:
                self._keep(week)

"""The `milp` method: the whole problem on a time grid if that is small, or else window after window."""

import math
from collections.abc import Iterable

from opt.budget import Budget
from opt.milp import GaveUpError, Outcome
from opt.network.chain import Walker
from opt.network.decoding import decode
from opt.network.drafts import Week
from opt.network.encoding import Encoding
from opt.network.flowsheet import Kept
from opt.network.grid import Grid, Place, finest_step
from opt.network.model import NetworkModel
from opt.network.reading import drafts_like
from opt.network.scoring import name_orders, week_of

_MOST_STEPS = 400
_MOST_PLACES = 1200
"""In a model of the whole problem."""
_PLACES_IN_WINDOW = 350
_WINDOW_SECONDS = 2.0


class Exact:
    """It improves on a start, and raises the budget's bounds where the model is the whole problem."""

    def __init__(self, encoding: Encoding, start: Week | None, budget: Budget) -> None:
        self.encoding, self.budget, self.notes = encoding, budget, list[str]()
        self.best = start if start and not start.score[0] else None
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
        if reason := grid.restriction():
            self.notes.append(f"The MILP proves nothing here, since {reason}.")
        try:
            if encoding.objective.ranks[0][0] and not any(encoding.objective.ranks[0][1:]):
                self._shorten_windows()
            self._solve_whole(may_prove=not reason)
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
        while self.best and self.best.is_valid and not grid.inexactness() and width < grid.after(self._end):
            before, first, cut = self.best.score, 0, max(1, width // 4)
            while first + width // 2 < (stop := grid.after(self._end)):
                if stop * self._places_per_step() <= _MOST_PLACES or self._is_spent:
                    return
                if self._shorten(first, min(stop, first + width), cut):
                    cut = max(1, min(width // 4, 2 * cut))
                else:
                    first, cut = (first, cut // 2) if cut > 1 else (first + max(1, width // 3), 1)
            width += 0 if self.best.score < before else max(2, width // 3)
            budget.report("improving time windows")

    @property
    def _is_spent(self) -> bool:
        budget = self.budget
        return budget.is_over or (
            budget.iterations is not None and budget.spent_iterations >= budget.iterations
        )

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
        self._keep(
            model, model.model.minimise(0, seconds, nodes, stop=budget.watcher("improving time windows"))
        )
        return self.best is not before

    def _model(self, offered: Iterable[Place], kept: list[Place], stop: int) -> NetworkModel:
        self.budget.report("building the MILP")
        return NetworkModel(self.grid, offered, kept, stop, lambda: self.budget.is_over)

    def _solve_whole(self, may_prove: bool) -> None:
        ranks = self.encoding.objective.ranks
        for rank in range(len(ranks)):
            if self._is_spent:
                return
            if not (self.best and self.budget.is_optimal(self.best.score[: 3 + rank])):
                may_prove = self._solve_rank(rank, may_prove)
            if not (self.best and self.best.is_valid):
                return

    def _solve_rank(self, rank: int, may_prove: bool) -> bool:
        """Says whether the rank's optimum was proved for the whole problem."""
        budget, grid, ranks = self.budget, self.grid, self.encoding.objective.ranks
        end, caps = (
            budget.elapsed + budget.left / (len(ranks) - rank),
            self.best.values if self.best and self.best.is_valid else (),
        )
        limits = [
            cap / weights[0] for weights, cap in zip(ranks[: rank + 1], caps, strict=False) if weights[0]
        ]
        horizon = min(limits, default=2 * self._end - grid.now)
        stop = (
            grid.before(horizon + 1e-6)
            if not grid.inexactness()
            else grid.after(1.3 * horizon - 0.3 * grid.now)
        )
        model = self._model(grid.places(0, stop), [], stop)
        values = [model.value(weights) for weights in ranks[: rank + 1]]
        grain = grid.step * all(
            w.is_integer() for w in (*ranks[rank], *(float(d.order.weight) for d in self.encoding.demands))
        )
        grain = (
            math.gcd(
                grain,
                grid.now,
                *(d.done for d in self.encoding.demands),
                *(d.order.due or 0 for d in self.encoding.demands),
            )
            if grain
            else 0
        )
        for number, (value, cap) in enumerate(zip(values, caps, strict=False)):
            if not grid.inexactness():
                model.model.at_least(
                    (cap + 0.01 - 0.9 * grain * (number == rank)) / grid.step, value / grid.step
                )
        watcher = budget.watcher("solving the MILP")
        outcome = model.model.minimise(
            values[-1] / grid.step, end - budget.elapsed, budget.iterations, 0.8 * grain / grid.step, watcher
        )
        self._keep(model, outcome)
        if not (may_prove and limits and self.best):
            return False
        value = self.best.values[rank]
        return budget.take_solvers_bound(rank, min(outcome.bound * grid.step, caps[rank]), value, grain)

    def _keep(self, model: NetworkModel, outcome: Outcome) -> None:
        """Playing it as a plan gives true times, and may give better ones."""
        if outcome.objective is None:
            return
        start, batches = self.encoding.start, model.read(outcome)
        name_orders(start, batches)
        is_true = not self.grid.inexactness() and all(
            stock.kept != Kept.DIRECT for stock in start.sheet.stocks
        )
        weeks = [week_of(start, self.encoding.objective, batches)] if is_true else []
        for draft in drafts_like(start, decode(start.plant, batches)):
            self.walker.try_pushing(draft)
            weeks += [] if self.walker.score[0] else [self.walker.best()]
        for week in weeks:
            if self.best is None or week.score[:-1] < self.best.score[:-1]:
                self.best = week
                self.budget.report("solving the MILP", week.values[0] if week.is_valid else None)

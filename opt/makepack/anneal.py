"""The annealing of one batching: a constructive start, then rounds from coarse to fine."""

import math
from functools import partial

from opt.annealing import Phase, chain_count, cool
from opt.budget import Budget
from opt.kernels.jit import is_compiled
from opt.makepack.chain import Walker
from opt.makepack.construction import batch_by_batch, by_insertion
from opt.makepack.cooling import BEAM_WIDTH, BY_BEAM, BY_NEED, CALM, MOST_BEAM_LINES, Cooling, Recipe
from opt.makepack.encoding import Encoding
from opt.makepack.kernels.energy import STUCK
from opt.makepack.kernels.memory import Plan
from opt.makepack.kernels.search import DISPATCHED, search
from opt.ranking import Ranking
from scenarios.objective import Objective

_EFFORT = 400
"""A round needs no more iterations than this times the square of the number of lots and batches."""
_MOST_BEAM_LOTS = 2000
_LOOK = {"mode": DISPATCHED, "softness": 1.0, "penalty": 1.0}


class Annealing(Ranking[Walker]):
    """Making one builds the starts."""

    def __init__(
        self, encoding: Encoding, objective: Objective, budget: Budget, seed: int, chains: int = 0
    ) -> None:
        self.encoding, self.problem = encoding, encoding.problem
        super().__init__(objective, budget, self.problem.work.shape, self.problem.orders)
        self.size = len(encoding.lots) + len(encoding.batches)
        may_beam = (
            1 < len(encoding.recipes.lines) <= MOST_BEAM_LINES and len(encoding.lots) <= _MOST_BEAM_LOTS
        )
        self.walkers = [
            Walker(encoding, objective, seed, number, BEAM_WIDTH * may_beam)
            for number in range(chains or chain_count(budget))
        ]
        first = self.walkers[0]
        first.load(batch_by_batch(encoding).memory)
        with budget.compiling(slow=not is_compiled(search)):
            first.run(_LOOK, 0)
        self._watch("starting")
        plain = first.chain.plan.memory.copy()
        first.load(by_insertion(encoding).memory)
        first.run(_LOOK | {"redispatch": 1}, 0)
        by_need, start = first.energy, first.chain.plan.memory.copy()
        work = max(1.0, float(self.problem.batches["least_work"].sum()))
        self.slowdown = 1 + 0.75 * float(first.chain.floor.totals["make_changeover"][0]) / work
        self.recipes: tuple[Recipe, ...] = BY_NEED
        if may_beam:
            first.run(_LOOK | {"redispatch": 1, "width": 8, "softness": self.problem.rules["pace"][0] / 5}, 0)
            first.run(_LOOK, 0)
            # A tie goes to the beam: order of need can do well on the start and badly on better sequences.
            self.recipes = BY_BEAM if first.energy <= 1.002 * by_need else BY_NEED
        for walker in self.walkers:
            walker.load(start if by_need < STUCK else plain)
        self._watch("starting")

    def offer(self, plan: Plan) -> None:
        """Start from a plan as well. If it is the best, every chain goes on from it."""
        first = self.walkers[0]
        before, own = self.leader.score, first.chain.plan.memory.copy()
        first.load(plan.memory)
        first.run(_LOOK, 0)
        for walker in self.walkers:
            walker.load(plan.memory if first.score < before else own)
        self._watch("starting")

    def settle_on(self, plan: Plan) -> None:
        """For a re-plan: stay near a plan, even if it breaks rules that the starts keep."""
        self.offer(plan)
        self.recipes = CALM
        for walker in self.walkers:
            own = walker.chain.plan.memory.copy()
            walker.load(plan.memory)
            walker.run(_LOOK, 0)
            if walker.energy >= STUCK:
                walker.run(_LOOK | {"redispatch": 1}, 0)
            if walker.energy >= STUCK:
                walker.load(own)

    def best_played(self) -> Walker:
        """A chain with the best plan loaded and traced; or, if no plan could be played, one that is stuck."""
        walker = self.leader
        if math.isfinite(walker.score[0]):
            walker.load(walker.chain.best)
        walker.run(_LOOK, 0)
        return walker

    def _round(self, rank: int, end: float, iterations: int | None) -> None:
        cooling = Cooling(self.problem, self.objective, rank, self.slowdown)
        effort = float(_EFFORT * (self.size + 4) ** 2)
        if iterations is not None:
            effort = min(effort, iterations / len(self.walkers) / sum(r.share / r.cost for r in self.recipes))
        shares = 1.0
        for number, recipe in enumerate(self.recipes):
            watch = partial(self._watch, recipe.activity, cooling.rank)
            if self.budget.is_over or watch():
                return
            self._prepare(cooling, recipe, after_lines=number == 1 and self.recipes is not CALM)
            seconds = (end - self.budget.elapsed) * recipe.share / shares
            shares -= recipe.share
            phase = Phase(
                iterations=int(effort * recipe.share / recipe.cost),
                seconds=seconds if iterations is None else None,
                slice=max(1, int(1e7 / recipe.cost / (self.size + 100))),
                fixed=cooling.fixed(recipe),
                falling=cooling.falling(recipe),
            )
            cool(self.walkers, phase, self.budget, watch)

    def _prepare(self, cooling: Cooling, recipe: Recipe, after_lines: bool) -> None:
        """Chains go on from the best plan where a phase says so, or where the lines alone led them astray."""
        settings = cooling.fixed(recipe) | {"softness": cooling.falling(recipe)["softness"][1]}
        for walker in self.walkers:
            if after_lines:
                walker.run(settings | {"redispatch": 1}, 0)
            leader = self.leader
            if not math.isfinite(leader.score[0]):
                continue
            astray = walker.energy >= STUCK or walker.latest_score[:2] > leader.score[:2]
            if recipe.from_best or (after_lines and astray):
                walker.load(leader.chain.best)
            if recipe.from_best and recipe.width:
                walker.run(settings | {"redispatch": 1}, 0)

"""The `anneal` method: a constructive start, then rounds of annealing from coarse to fine."""

import math

from opt.annealing import Phase, chain_count, cool
from opt.budget import Budget
from opt.kernels.jit import is_compiled
from opt.kernels.timetable import NEVER
from opt.makepack.batching import make_batching
from opt.makepack.bounds import lower_bounds
from opt.makepack.chain import Walker
from opt.makepack.construction import batch_by_batch, by_insertion
from opt.makepack.cooling import BEAM_WIDTH, BY_BEAM, BY_NEED, MOST_BEAM_LINES, Cooling, Recipe, slope
from opt.makepack.decoding import decode
from opt.makepack.encoding import Encoding
from opt.makepack.kernels.energy import STUCK
from opt.makepack.kernels.search import DISPATCHED, search
from opt.makepack.recipes import Recipes
from opt.result import Solution
from scenarios.objective import Objective
from scenarios.plant import Plant

_EFFORT = 400
"""A round needs no more iterations than this times the square of the number of lots and batches."""
_IDLE_ROUNDS = 8
"""The search ends early after this many rounds without a gain."""
_MOST_BEAM_LOTS = 2000
_LOOK = {"mode": DISPATCHED, "softness": 1.0, "penalty": 1.0}


def anneal(plant: Plant, objective: Objective, budget: Budget, seed: int) -> Solution:
    recipes = Recipes(plant)
    encoding = Encoding(recipes, make_batching(recipes), objective)
    bounds = lower_bounds(recipes, objective)
    budget.lower_bound = bounds[0]
    run = _Annealing(encoding, objective, budget, seed, bounds)
    try:
        for rank in range(len(objective.ranks) if encoding.lots else 0):
            run.improve(rank)
    except KeyboardInterrupt:
        budget.interrupt()
    walker = run.leader
    if math.isfinite(walker.score[0]):
        walker.load(walker.chain.best)
    walker.run(_LOOK, 0)
    if reason := _obstacle(encoding, walker):
        return Solution(None, "anneal", bounds, reason)
    return Solution(decode(encoding, walker.chain.plan, walker.chain.trace), "anneal", bounds)


def _obstacle(encoding: Encoding, walker: Walker) -> str:
    chain = walker.chain
    if walker.energy >= STUCK:
        stuck = encoding.batches[chain.plan.order[-round(walker.energy / STUCK)]]
        return (
            f"no way was found to make a batch of '{stuck.material}': no tanks on its route become free "
            "together, or it is longer than any time between breaks"
        )
    for lot, start in zip(encoding.lots, chain.trace.lots["start"].tolist(), strict=True):
        if start >= NEVER:
            return f"packing '{lot.product}' takes longer than any time between breaks"
    return ""


class _Annealing:
    def __init__(
        self, encoding: Encoding, objective: Objective, budget: Budget, seed: int, bounds: tuple[float, ...]
    ) -> None:
        self.problem, self.objective, self.budget, self.bounds = encoding.problem, objective, budget, bounds
        self.size = len(encoding.lots) + len(encoding.batches)
        self.may_beam = (
            1 < len(encoding.recipes.lines) <= MOST_BEAM_LINES and len(encoding.lots) <= _MOST_BEAM_LOTS
        )
        width = BEAM_WIDTH if self.may_beam else 0
        self.walkers = [Walker(encoding, objective, seed, n, width) for n in range(chain_count(budget))]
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
        self.recipes = BY_NEED
        if self.may_beam:
            first.run(_LOOK | {"redispatch": 1, "width": 8, "softness": self.problem.rules["pace"][0] / 5}, 0)
            first.run(_LOOK, 0)
            self.recipes = BY_BEAM if first.energy < 0.995 * by_need else BY_NEED
        for walker in self.walkers:
            walker.load(start if by_need < STUCK else plain)
        self._watch("starting")

    @property
    def leader(self) -> Walker:
        return min(self.walkers, key=lambda walker: walker.score)

    def _watch(self, activity: str, rank: int = 0) -> bool:
        """Report progress, and say whether a rank has reached its bound."""
        broken, overdue, *values = self.leader.score
        valid = not broken and not overdue
        self.budget.report(activity, values[0] if valid else None)
        return valid and values[rank] <= self.bounds[rank] + 1e-6

    def improve(self, rank: int) -> None:
        """Spend this rank's share of the budget on rounds, with the ranks before it held at their best."""
        budget, ranks_left = self.budget, len(self.objective.ranks) - rank
        cooling = Cooling(self.problem, self.objective, rank, self.slowdown)
        for walker in self.walkers:
            for earlier in range(rank):
                price = 20 * cooling.slope / slope(self.problem, self.objective.ranks[earlier])
                walker.chain.judge.goals[["cap", "price"]][earlier] = self.leader.score[2 + earlier], price
        seconds_end = budget.elapsed + budget.left / ranks_left
        iterations = (
            None if budget.iterations is None else (budget.iterations - budget.spent_iterations) // ranks_left
        )
        idle = 0
        while idle < _IDLE_ROUNDS and not budget.is_over and not self._watch("starting", rank):
            before, spent = self.leader.score[: 3 + rank], budget.spent_iterations
            self._round(cooling, seconds_end, iterations)
            idle = 0 if self.leader.score[: 3 + rank] < before else idle + 1
            if iterations is not None:
                iterations -= budget.spent_iterations - spent
            if (iterations is None and budget.elapsed > seconds_end - 0.02) or (
                iterations is not None and iterations < 100
            ):
                return

    def _round(self, cooling: Cooling, seconds_end: float, iterations: int | None) -> None:
        effort = float(_EFFORT * (self.size + 4) ** 2)
        if iterations is not None:
            effort = min(effort, iterations / len(self.walkers) / sum(r.share / r.cost for r in self.recipes))
        shares = 1.0
        for number, recipe in enumerate(self.recipes):
            if self.budget.is_over or self._watch(recipe.activity, cooling.rank):
                return
            self._prepare(cooling, recipe, after_lines=number == 1)
            seconds = (seconds_end - self.budget.elapsed) * recipe.share / shares
            shares -= recipe.share
            phase = Phase(
                iterations=int(effort * recipe.share / recipe.cost),
                seconds=seconds if iterations is None else None,
                slice=max(1, int(1e7 / recipe.cost / (self.size + 100))),
                fixed=cooling.fixed(recipe),
                falling=cooling.falling(recipe),
            )
            cool(self.walkers, phase, self.budget, lambda r=recipe: self._watch(r.activity, cooling.rank))  # type: ignore[misc]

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

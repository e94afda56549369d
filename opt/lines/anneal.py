"""The `anneal` method: lines, sequences and formulation units all at once."""

from functools import partial

from opt.annealing import Phase, chain_count, cool
from opt.budget import Budget
from opt.lines.chain import Draft, Walker, Week
from opt.lines.cooling import Cooling, Recipe
from opt.lines.encoding import Encoding
from opt.lines.kernels.memory import BEST_SUITED, STAY
from opt.lines.kernels.search import LINES
from opt.ranking import Ranking

_MOST_LOTS_FOR_EXCHANGES = 100
"""With more, weighing up the formulation units for every lot costs more time than it gains."""


class LineRanking(Ranking[Walker]):
    """Chains that all begin from one week."""

    def __init__(self, encoding: Encoding, budget: Budget, seed: int, start: Draft | Week) -> None:
        self.encoding, self.problem = encoding, encoding.problem
        super().__init__(encoding.objective, budget, self.problem.options.shape, self.problem.orders)
        self.chains = [Walker(encoding, seed, number) for number in range(chain_count(budget))]
        self.keeper = Walker(encoding)
        self.walkers = [*self.chains, self.keeper]
        for walker in self.walkers:
            walker.play(start)

    def offer(self, draft: Draft) -> None:
        """Take a plan in beside the chains' own. Another thread may do this while they run."""
        guest = Walker(self.encoding)
        guest.play(draft)
        self.walkers = [*self.walkers, guest]


class Annealing(LineRanking):
    def _round(self, rank: int, end: float, iterations: int | None) -> None:
        cooling = Cooling(self.encoding, rank, self.slopes[rank], self.leader.score[2 + rank])
        recipes, effort, shares = cooling.recipes(), cooling.effort, 1.0
        if iterations is not None:
            effort = min(
                effort, iterations / len(self.chains) / sum(r.share / cooling.cost(r) for r in recipes)
            )
        for recipe in recipes:
            watch = partial(self._watch, recipe.activity, rank)
            if self.budget.is_over or watch():
                return
            self._prepare(recipe)
            seconds, shares = (end - self.budget.elapsed) * recipe.share / shares, shares - recipe.share
            phase = Phase(
                iterations=int(effort * recipe.share / cooling.cost(recipe)),
                seconds=seconds if iterations is None else None,
                slice=max(1, int(5e4 / cooling.cost(recipe))),
                fixed=cooling.fixed(recipe),
                falling=cooling.falling(recipe),
            )
            cool(self.chains, phase, self.budget, watch)

    def _prepare(self, recipe: Recipe) -> None:
        """A round begins with the usual choices. The last phase goes on from the best plan."""
        best, rules = self.leader.chain.best, self.problem.rules[0]
        may_stay = len(self.encoding.lots) > _MOST_LOTS_FOR_EXCHANGES and rules["formers"] >= rules["lines"]
        usual = STAY if may_stay else BEST_SUITED
        for walker in self.chains:
            if recipe.is_final:
                walker.load(best)
            elif recipe.mode == LINES:
                walker.chain.plan.choices[:] = usual, 0, 0

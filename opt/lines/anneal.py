"""The `anneal` method: lines, sequences and formulation units all at once."""

from dataclasses import dataclass
from functools import partial

from opt.annealing import Phase, chain_count, cool
from opt.budget import Budget
from opt.lines.chain import Draft, Walker, Week
from opt.lines.encoding import Encoding
from opt.lines.kernels.search import FLOOR, LINES
from opt.ranking import Ranking

_EFFORT = 1500
"""A round needs no more iterations than this times the square of the number of lots."""


@dataclass(frozen=True)
class Recipe:
    """Temperatures are shares of a typical changeover."""

    activity: str
    mode: int
    share: float
    """Of the time."""
    hot: float
    cold: float
    from_best: bool = False


SEPARATE = (
    Recipe("sequencing the lines", LINES, 0.9, 0.3, 0.03),
    Recipe("refining", LINES, 0.1, 0.04, 0.005, from_best=True),
)
SHARED = (
    Recipe("sequencing the lines", LINES, 0.4, 0.3, 0.04),
    Recipe("sharing buffer and formulation", FLOOR, 0.5, 0.1, 0.02),
    Recipe("refining", FLOOR, 0.1, 0.02, 0.003, from_best=True),
)
TUNE = {"room": 0.5, "lenience": 0.3, "choices": 0.02, "soft": 1.0, "sharp": 0.1, "spread": 0.1}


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
        lots, rules = len(self.encoding.lots), self.problem.rules[0]
        recipes = SEPARATE if rules["is_separable"] else SHARED
        costs = {
            LINES: 1.0 if rules["is_plain"] else 1 + lots / self.encoding.lines / 40,
            FLOOR: 2 + lots / 15,
        }
        effort = float(_EFFORT * (lots + 2) ** 2) * costs[recipes[-1].mode] ** 0.5
        if iterations is not None:
            effort = min(
                effort, iterations / len(self.chains) / sum(r.share / costs[r.mode] for r in recipes)
            )
        shares = 1.0
        for recipe in recipes:
            watch = partial(self._watch, recipe.activity, rank)
            if self.budget.is_over or watch():
                return
            for walker in self.chains if recipe.from_best else ():
                walker.load(self.leader.chain.best)
            seconds, shares = (end - self.budget.elapsed) * recipe.share / shares, shares - recipe.share
            phase = Phase(
                int(effort * recipe.share / costs[recipe.mode]),
                seconds if iterations is None else None,
                max(1, int(1e5 / costs[recipe.mode])),
                *self._settings(recipe, rank),
            )
            cool(self.chains, phase, self.budget, watch)

    def _settings(self, recipe: Recipe, rank: int) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
        """Those that stay, and those that go from a first value to a last."""
        problem, lines, slope = self.problem, self.encoding.lines, self.slopes[rank]
        changes = problem.changes[problem.units["guide"][0], : min(300, len(self.encoding.products))]
        pace = float(problem.rules["pace"][0])
        scale = max(pace / 50, float(changes.mean())) if changes.any() else pace / 4
        tidiness = slope * lines * (1.0 if self.objective.ranks[rank][0] else 0.02)
        is_shared = recipe.mode == FLOOR
        fixed = {
            "mode": recipe.mode,
            "rank": rank,
            "spread": TUNE["spread"] * tidiness,
            "room": max(1 / lines, TUNE["room"]),
            "lenience": is_shared * slope * scale * max(TUNE["lenience"], (30 / len(problem.lots)) ** 2 / 4),
            "choices": TUNE["choices"] * (1 + 200 / len(problem.lots)),
        }
        hot = recipe.hot * (1 if recipe.from_best else max(1.0, min(5.0, 40 / len(problem.lots))))
        soft = TUNE["sharp"] if recipe.from_best or is_shared else TUNE["soft"]
        falling = {
            "temperature": (hot * scale * slope, recipe.cold * scale * slope),
            "softness": (
                max(0.5, soft * scale),
                max(0.5, TUNE["sharp"] * scale * (0.2 if recipe.from_best else 1)),
            ),
            "penalty": (slope * lines * (10 if recipe.from_best or is_shared else 0.05), 10 * slope * lines),
        }
        return fixed, falling

"""The `anneal` method: batch sizes, units and sequences all at once."""

import math
import random
from collections import Counter, defaultdict
from functools import partial

from opt.annealing import Phase, chain_count, cool
from opt.budget import Budget
from opt.network.balanced.chain import Walker
from opt.network.encoding import Encoding
from opt.network.kernels.balanced.search import BEST
from opt.ranking import Ranking

_MOVES_PER_BATCH = 3500
_SECONDS_PER_BATCH = 1.2e-7
"""Of playing a plan, roughly."""
_SMALL = 40
"""Batches. A cooling of more takes longer for each, and is colder."""
_POLISHING = 0.08
"""The share of a round that is spent nearly cold, and unguided."""
_GUIDED = 0.75
"""The share of rounds."""
_CALM_MOVES_PER_BATCH = 500


class Annealing(Ranking[Walker]):
    def __init__(self, encoding: Encoding, budget: Budget, seed: int, start: Walker) -> None:
        self.encoding, self.dice, self.rounds = encoding, random.Random(seed), 0
        super().__init__(encoding.objective, budget, (1, 1), encoding.problem.orders)
        self.chains = [Walker(encoding, seed, number) for number in range(chain_count(budget))]
        self.walkers = [*self.chains, start]
        for walker in self.chains:
            walker.go_on_from(start)

    @property
    def batches(self) -> int:
        return max(1, int(self.leader.chain.plans.counts[BEST]) - len(self.encoding.start.fixed))

    def _bottlenecks(self) -> dict[int, float]:
        """Units with several products that no other unit can make, the more likely the busier."""
        problem, plans = self.encoding.problem, self.leader.chain.plans
        batches = plans.batches[BEST, : plans.counts[BEST]]
        variants, loads, products = problem.variants[batches["variant"]], Counter[int](), defaultdict(set)
        is_own = (variants["stop_mode"] - variants["first_mode"] == 1) & (variants["is_under_way"] == 0)
        for batch, product in zip(batches[is_own], variants["product"][is_own].tolist(), strict=True):
            loads[unit := int(problem.modes["unit"][batch["mode"]])] += int(batch["end"] - batch["start"])
            products[unit].add(product)
        return {
            unit: (load * (len(products[unit]) - 1)) ** 2
            for unit, load in loads.items()
            if len(products[unit]) > 1
        }

    def _plain(self, rank: int, scale: float) -> dict[str, float]:
        slope, weights = self.slopes[rank], self.encoding.objective.ranks[rank]
        return {
            "rank": rank,
            "softness": 0.4 * self.encoding.pace * math.sqrt(scale),
            "spread": 0.2 * weights.makespan + 0.01 * slope,
            "haste": 0.15 * weights.makespan,
            "penalty": 3 * slope,
            "slack": 1 / slope if weights.makespan == sum(weights) and not rank else 0.0,
        }

    def _guided(self, plain: dict[str, float], weight: float) -> dict[str, float]:
        """A short week has wide plateaus of makespan.

        Rewards for early output, and for few changeovers on some bottleneck, lead to tight weeks that the
        makespan alone gives no hint of.
        """
        dice, units = self.dice, self._bottlenecks()
        return plain | {
            "haste": dice.uniform(1.0, 1.8) * weight,
            "spread": 0.0,
            "slack": 1.5 * plain["slack"],
            "is_single": dice.random() < 0.6,
            "fussy_unit": dice.choices(list(units), list(units.values()))[0] if units else -1,
            "fuss": dice.uniform(1.0, 1.8) * weight,
        }

    def _calm_round(self, rank: int, end: float, iterations: int | None) -> None:
        """A re-plan cools briefly and often, each time from the best plan."""
        count, budget, leader = self.batches, self.budget, self.leader
        effort = min(
            _CALM_MOVES_PER_BATCH * count, math.inf if iterations is None else iterations / len(self.chains)
        )
        heat = self.dice.uniform(0.03, 0.15) * self.encoding.pace * self.slopes[rank]
        for walker in self.chains:
            walker.go_on_from(leader)
        seconds, falling = (
            end - budget.elapsed if iterations is None else None,
            {"temperature": (heat, heat / 3)},
        )
        phase = Phase(int(effort), seconds, max(1, 300_000 // count), self._plain(rank, 1.0), falling)
        cool(self.chains, phase, budget, partial(self._watch, "re-planning", rank))

    def _round(self, rank: int, end: float, iterations: int | None) -> None:
        """The chains go on from where they were. A round that must be cut short is colder."""
        if self.objective.charges:
            self._calm_round(rank, end, iterations)
            return
        count, budget, weight = self.batches, self.budget, self.encoding.objective.ranks[rank].makespan
        scale = max(1.0, count / _SMALL)
        effort, allowed = (
            _MOVES_PER_BATCH * count * scale,
            (end - budget.elapsed) / (_SECONDS_PER_BATCH * count),
        )
        allowed = allowed if iterations is None else iterations / len(self.chains)
        heat = (
            min(1.0, max(1e-3, allowed / effort)) ** 0.4
            * self.encoding.pace
            * self.slopes[rank]
            / math.sqrt(scale)
        )
        effort = effort if iterations is None else min(effort, allowed)
        plain = first = self._plain(rank, scale)
        hot, cold = 0.22 * heat, 0.1 * heat
        if self.rounds and weight and self.dice.random() < _GUIDED:
            first, hot, cold = self._guided(plain, weight), 0.32 * heat, 0.14 * heat
        self.rounds += 1
        for share, of_the_rest, fixed, temperatures in (
            (1 - _POLISHING, 1 - _POLISHING, first, (hot, cold)),
            (_POLISHING, 1, plain, (cold, cold / 20)),
        ):
            seconds = of_the_rest * (end - budget.elapsed) if iterations is None else None
            phase = Phase(
                int(share * effort), seconds, max(1, 300_000 // count), fixed, {"temperature": temperatures}
            )
            cool(self.chains, phase, budget, partial(self._watch, "annealing", rank))

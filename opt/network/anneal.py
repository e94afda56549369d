"""The `anneal` method: batch sizes, units and sequences all at once."""

import math
import os
from functools import partial

from opt.annealing import Phase, chain_count, cool
from opt.budget import Budget
from opt.network.chain import Walker
from opt.network.encoding import Encoding
from opt.network.kernels.search import BEST
from opt.ranking import Ranking

_MOVES_PER_BATCH = 4000
_SMALL = 40
"""Batches. A cooling of more takes longer for each, and one of fewer is hotter."""
_POLISHING = 0.08
"""The share of a round that is spent on its best plan, nearly cold."""
E_ = lambda n, d: float(os.environ.get(n, d))


class Annealing(Ranking[Walker]):
    def __init__(self, encoding: Encoding, budget: Budget, seed: int, start: Walker) -> None:
        self.encoding = encoding
        super().__init__(encoding.objective, budget, (1, 1), encoding.problem.orders)
        self.chains = [Walker(encoding, seed, number) for number in range(chain_count(budget))]
        self.walkers = [*self.chains, start]
        for walker in self.chains:
            walker.go_on_from(start)

    @property
    def batches(self) -> int:
        return max(1, int(self.leader.chain.plans.counts[BEST]) - len(self.encoding.start.fixed))

    def _round(self, rank: int, end: float, iterations: int | None) -> None:
        """The chains go on from where they were, since a cooling from hot forgets it anyway."""
        count, slope, pace = self.batches, self.slopes[rank], self.encoding.pace
        scale = max(1.0, count / _SMALL)
        effort = E_("EFF", _MOVES_PER_BATCH) * count * scale
        effort = effort if iterations is None else min(effort, iterations / len(self.chains))
        weights = self.encoding.objective.ranks[rank]
        fixed = {
            "rank": rank,
            "softness": E_("SOFT", 0.35) * pace * math.sqrt(scale),
            "spread": E_("MEAN", 0.2) * weights[0] * scale ** E_("MS", 0) + 0.01 * slope,
            "haste": E_("HASTE", 0.15) * weights[0] * scale ** E_("HS", 0),
            "penalty": 3 * slope,
            "slack": 1 / slope if weights[0] == sum(weights) and not rank else 0.0,
        }
        hot, cold = (
            share * pace * slope / scale ** E_("TS", 0.5) for share in (E_("T0", 0.22), E_("T1", 0.1))
        )
        fine = cold / 20
        for share, temperatures in ((1 - _POLISHING, (hot, cold)), (_POLISHING, (cold, fine))):
            phase = Phase(
                iterations=int(share * effort),
                seconds=(end - self.budget.elapsed) * (share if share > 0.5 else 1)
                if iterations is None
                else None,
                slice=max(1, 300_000 // count),
                fixed=fixed,
                falling={"temperature": temperatures},
            )
            cool(self.chains, phase, self.budget, partial(self._watch, "annealing", rank))

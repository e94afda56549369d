"""The weights of the annealed energy, which stands for all ranks of the objective at once.

The energy is in seconds of the last rank. Each earlier rank counts `strictness` times as much as the next,
and that rises as a round cools: early on a late order may buy a shorter changeover, and at the end it cannot.
"""

from statistics import median
from typing import Final

import numpy as np

from opt.kernels.tables import Table
from opt.network.encoding import Encoding
from opt.network.kernels.pegged.tables import DEADLINE_WEIGHT
from opt.ranking import slope
from scenarios.objective import Weights

STRICT: Final = 10.0
"""The strictness by which solutions are compared."""

_SURPLUS = 4.0
"""A usual lot of surplus weighs as much as the time of so many usual batches."""
_BATCH = 0.05
"""One more batch weighs this share of a usual batch's time, so that lots are not cut without a gain."""
_TIDINESS = 0.05
"""Changeovers take time that orders could use, so they have this share of the weight of time."""
_SPREAD = 0.3
"""The mean end of the units has this share of the makespan's weight, which leads across its plateaus."""
_SOFTNESS = 0.3
"""The width of the soft maximum of the units' ends, in usual batches' times."""
_PENALTY = 3.0
"""Missing a deadline costs so many times all that the objective charges for the same time."""
_LAST_FEW, _EMPHASIS = 0.05, 8.0
"""While at most this share of the orders is late, each round makes them count so many times more."""
_HARDENING, _MOST_SEVERE = 4.0, 64.0


class Weighting:
    def __init__(self, encoding: Encoding, sizes: list[float], lines: int) -> None:
        """`sizes` are those of the lots for orders, and `lines` is how many units make them."""
        self.objective, self.pace, orders = encoding.objective, encoding.pace, encoding.problem.orders
        self.lines = max(1, lines)
        self._lot = median(sizes or [1.0]) * encoding.plant.scenario.seconds_per_unit
        self._order_weight = float(orders["weight"].mean()) if len(orders) and orders["weight"].any() else 1.0
        ranks = [rank._replace(surplus=rank.surplus * self._lot / self.pace) for rank in self.objective.ranks]
        slopes, last = [slope(rank, self.lines, orders) for rank in ranks], ranks[-1]
        norm = slopes[-1] / (sum(last) + last.tardiness * (self._order_weight - 1))
        self._factors = [norm / own for own in slopes]
        self._severity, self._orders = 1.0, orders

    @property
    def compared(self) -> dict[str, float]:
        """The weights by which the solutions of all rounds are compared."""
        return self.settings(2 * STRICT) | {"forgiven": 0.9}

    def harden(self) -> None:
        """Charge more for broken rules and missed deadlines, since they have paid off so far.

        At the most severe a search can leave no hollow, so from there it begins anew.
        """
        self._severity = _HARDENING * self._severity if self._severity < _MOST_SEVERE else 1.0

    def emphasise(self, completions: Table) -> bool:
        """Charge more for the late orders, if they are the last few. Say if that is so.

        To save one of them upsets all that comes after it, so at its own weight it would stay late.
        """
        orders = self._orders
        is_late = completions > orders["due"]
        if not (self.objective.minds_due_dates and 0 < is_late.sum() <= _LAST_FEW * len(orders)):
            return False
        orders["emphasis"][is_late] = np.minimum(_MOST_SEVERE, _EMPHASIS * orders["emphasis"][is_late])
        return True

    def settings(self, strictness: float) -> dict[str, float]:
        """Return the weights of the kernel's stage."""
        ranks, pace = self.objective.ranks, self.pace
        factors = [
            factor * strictness ** (len(ranks) - 1 - rank) for rank, factor in enumerate(self._factors)
        ]
        own = Weights(
            *(
                sum(f * weight for f, weight in zip(factors, column, strict=True))
                for column in zip(*ranks, strict=True)
            )
        )
        dated = own.tardiness * self._order_weight + own.order_completion
        penalty = (
            _PENALTY
            * self._severity
            * max(1.0, strictness**0.5, own.makespan + own.line_completion + own.changeover + dated)
        )
        changeover = own.changeover + _TIDINESS * min(own.makespan + 3 * dated, 3.0)
        setup = (
            changeover
            + own.line_completion
            + own.makespan * (1 + _SPREAD) / self.lines
            + own.order_completion
        )
        return {
            "makespan": own.makespan,
            "changeover": changeover,
            "tardiness": own.tardiness or penalty / DEADLINE_WEIGHT,
            "minds_dues": own.tardiness > 0,
            "completion": own.order_completion,
            "line_completion": own.line_completion,
            "surplus": own.surplus + _SURPLUS * pace / self._lot * min(1.0, setup),
            "batches": _BATCH * pace * min(1.0, changeover),
            "moved": sum(f * charge for f, charge in zip(factors, self.objective.charges, strict=False)),
            "penalty": penalty,
            "spread": _SPREAD * own.makespan,
            "softness": max(1.0, _SOFTNESS * pace),
            "margin": pace * min(1.0, setup),
            "setup": max(setup, 0.01),
            "delay": own.makespan + dated or penalty / DEADLINE_WEIGHT,
            "prunes": own.makespan > 0 and own.makespan == sum(own),
        }

"""Choosing each chain's tactic for the next round, by how the approaches have done so far."""

import random

from opt.network.kernels.pegged.tables import BY_OPERATION
from opt.network.search.rounds import SINGLY, Approach, Tactic

_TRIAL = 0.04
"""The share of the time in which a chain tries an approach."""
_MAIN, _MAIN_ALONE = 0.5, 0.75
"""The share of the time left that a round with a fresh start takes, with a choice and without."""
_RETRY = 0.22
"""While an earlier rank is above its bound, rounds have this share, and every other chain starts afresh."""
_TRY, _LAST_TRY = 0.13, 0.25
"""A fresh start saves the last late orders more often than a warm one.

So they get rounds of the first share, until the second is left.
"""
_CALM = 0.15
"""The heat of a re-plan, which is to stay near the plan that it starts from."""
_POLISH = 0.4
"""The heat at which single operations of the best solution are moved again."""
_FIRM, _FIRMER, _HOTTER = 2.0, 6.0, 2.5
"""The usual firmness; and the firmness and heat while an earlier rank is above its bound."""


class Portfolio:
    """Tries each approach briefly, gives the best a long fresh round, and then warms the best solution.

    A small plant ends its rounds early. It gets many, which grow hotter and more varied while they bring no
    gain.
    """

    def __init__(self, approaches: list[Approach], owed: Approach | None, is_calm: bool, seed: int) -> None:
        """The approach that is `owed` has a long round even after a poor trial, being slow to start."""
        self.approaches, self.owed, self.is_calm, self.rng = approaches, owed, is_calm, random.Random(seed)
        self.results: dict[Approach, float] = {}
        """The lowest energy that each approach has reached from a fresh start."""
        self.rounds, self.idle, self.retries = 0, 0, 0
        self.is_close = False
        """Whether only a few orders are late."""

    def next_round(
        self, chains: int, left: float, is_behind: bool, is_lost: bool
    ) -> tuple[list[Tactic], float]:
        """Return each chain's tactic and the round's share of all the time, of which a share is `left`.

        The search `is_lost` while no solution keeps every rule and deadline.
        """
        if self.is_calm:
            return [
                Tactic(self.approaches[0], False, _CALM * self.rng.uniform(0.5, 2), 1.0)
                for _ in range(chains)
            ], left
        untried = [approach for approach in self.approaches if approach not in self.results]
        ranked, firmness = (
            [*untried, *sorted(self.results, key=self.results.__getitem__)],
            _FIRMER if is_behind else _FIRM,
        )
        if untried and len(ranked) > 1 and left > _MAIN:
            return [
                Tactic(ranked[number % len(ranked)], True, 1.0, _FIRM) for number in range(chains)
            ], _TRIAL
        if is_behind and self.is_close and left > _LAST_TRY:
            return [
                Tactic(ranked[0], True, _HOTTER * self.rng.random() + 1, firmness) for _ in range(chains)
            ], _TRY
        is_retry = is_behind and (is_lost or left > 1.3 * _RETRY) and len(ranked) > 1
        if left < 1.1 * _MAIN and not is_retry:
            return [self._warm(number, ranked[0], is_behind) for number in range(chains)], left
        tactics = [self._draw(ranked, firmness) for _ in range(chains)]
        if self.owed and chains > 1:
            tactics[1], self.owed = tactics[1]._replace(approach=self.owed), None
        if is_retry:
            is_first, self.retries = not self.retries, self.retries + 1
            return [
                one if is_first or not number % 2 else self._warm(self.retries + number // 2, ranked[0], True)
                for number, one in enumerate(tactics)
            ], min(left, _RETRY)
        return tactics, left * (_MAIN if len(ranked) > 1 else _MAIN_ALONE)

    def _warm(self, turn: int, best: Approach, is_behind: bool) -> Tactic:
        """Go on from the best approach's own solution or, on every other turn, polish the best of all."""
        firmness = _FIRMER if is_behind else _FIRM
        if turn % 2 and best.layout != BY_OPERATION and not best.on_graph:
            return Tactic(SINGLY, False, _POLISH, firmness)
        return Tactic(best, False, _HOTTER if is_behind else 1.0, firmness)

    def _draw(self, ranked: list[Approach], firmness: float) -> Tactic:
        rng = self.rng
        approach = ranked[0] if self.idle < 2 or rng.random() < 0.4 else rng.choice(ranked)
        return Tactic(
            approach,
            self.rounds < 3 or rng.random() < 0.5,
            2 ** rng.uniform(-0.5, min(3, 0.5 + self.idle)),
            firmness,
        )

    def record(self, tactic: Tactic, energy: float) -> None:
        """Take note of how one chain's round has ended."""
        if tactic.is_fresh:
            self.results[tactic.approach] = min(energy, self.results.get(tactic.approach, energy))

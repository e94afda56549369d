"""Choosing each chain's tactic for the next round, by how the approaches have done so far."""

import random

from opt.network.search.rounds import Approach, Tactic

_TRIAL = 0.04
"""The share of the time in which a chain tries an approach."""
_MAIN, _MAIN_ALONE = 0.5, 0.75
"""The share of the time left that a round with a fresh start takes, with a choice and without."""
_RETRY = 0.22
"""While an earlier rank is above its bound, rounds have this share, and every other chain starts afresh."""
_CALM = 0.15
"""The heat of a re-plan, which is to stay near the plan that it starts from."""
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
        self.leading, self.rounds, self.idle, self.retries = approaches[0], 0, 0, 0

    def next_round(self, chains: int, left: float, is_behind: bool) -> tuple[list[Tactic], float]:
        """Return each chain's tactic and the round's share of all the time, of which a share is `left`."""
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
        is_retry = is_behind and left > 1.3 * _RETRY and len(ranked) > 1
        if left < 1.1 * _MAIN and not is_retry:
            approaches = (self.leading if number % 2 else ranked[0] for number in range(chains))
            tactics = [
                Tactic(approach, False, _HOTTER if is_behind else 1.0, firmness) for approach in approaches
            ]
            return tactics, left
        tactics = [self._draw(ranked, firmness) for _ in range(chains)]
        if self.owed and chains > 1:
            tactics[1], self.owed = tactics[1]._replace(approach=self.owed), None
        if is_retry:
            is_first, self.retries = not self.retries, self.retries + 1
            mixed = [one._replace(is_fresh=is_first or not number % 2) for number, one in enumerate(tactics)]
            return [one if one.is_fresh else one._replace(heat=_HOTTER * one.heat) for one in mixed], _RETRY
        return tactics, left * (_MAIN if len(ranked) > 1 else _MAIN_ALONE)

    def _draw(self, ranked: list[Approach], firmness: float) -> Tactic:
        rng = self.rng
        approach = ranked[0] if self.idle < 2 or rng.random() < 0.4 else rng.choice(ranked)
        return Tactic(
            approach,
            self.rounds < 3 or rng.random() < 0.5,
            2 ** rng.uniform(-0.5, min(3, 0.5 + self.idle)),
            firmness,
        )

    def record(self, tactic: Tactic, energy: float, is_best: bool) -> None:
        """Take note of how one chain's round has ended."""
        if tactic.is_fresh:
            self.results[tactic.approach] = min(energy, self.results.get(tactic.approach, energy))
        self.leading = tactic.approach if is_best else self.leading

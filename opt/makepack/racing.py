"""Choosing among batchings by a short annealing of each."""

from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from opt.budget import Budget
from opt.makepack.anneal import Annealing
from opt.makepack.batching import Batching, make_batching
from opt.makepack.cuts import Cut, other_cuts
from opt.makepack.encoding import Encoding
from opt.makepack.recipes import Recipes
from scenarios.errors import UnsupportedError
from scenarios.objective import Objective

_SHARE = 0.35
"""Of the budget."""
_MOST_LOTS_FOR_SURPLUS = 60
"""With more lots, a short annealing cannot tell where a surplus is best put."""
_LEAST_TRIALS = 30

_Cuts = dict[str | None, Cut]


def _fingerprint(batching: Batching) -> Any:
    def describe(lots: Any) -> Any:
        return tuple((lot.product, round(lot.size, 6), tuple(lot.orders)) for lot in lots)

    return describe(batching.lots), frozenset(
        Counter(describe(lots) for lots in batching.feeds.values()).items()
    )


def race(encoding: Encoding, objective: Objective, budget: Budget, seed: int) -> Annealing | None:
    """The best of the usual batching and its variants, or None if it has none.

    Each cut is first tried on every intermediate at once, then on one at a time while that helps.
    """
    recipes = encoding.recipes
    few = len(encoding.lots) <= _MOST_LOTS_FOR_SURPLUS
    sources = dict.fromkeys(pack.source for pack in recipes.packs.values())
    options = {source: cuts for source in sources if (cuts := other_cuts(recipes, source, few))}
    runner = _Race(encoding, objective, budget, seed)
    for alike in zip_longest(*options.values(), fillvalue=Cut()):
        runner.attempt(dict(zip(options, alike, strict=True)))
    while any(runner.attempt(cuts) for cuts in _neighbours(runner.cuts, options)):
        pass
    return runner.best


def _neighbours(cuts: _Cuts, options: dict[str | None, list[Cut]]) -> Iterator[_Cuts]:
    return (cuts | {source: cut} for source, others in options.items() for cut in (Cut(), *others))


class _Race:
    def __init__(self, usual: Encoding, objective: Objective, budget: Budget, seed: int) -> None:
        self.usual, self.objective, self.budget, self.seed = usual, objective, budget, seed
        self.recipes: Recipes = usual.recipes
        self.seen = {_fingerprint(usual.batching)}
        self.best: Annealing | None = None
        self.cuts: _Cuts = {}
        self.end = budget.elapsed + _SHARE * budget.left
        self.iterations = None if budget.iterations is None else int(_SHARE * budget.iterations)

    def _is_over(self) -> bool:
        budget = self.budget
        if budget.is_over or (self.best and budget.is_optimal(self.best.leader.score)):
            return True
        return (
            budget.elapsed > self.end
            if self.iterations is None
            else budget.spent_iterations >= self.iterations
        )

    def _trial(self, encoding: Encoding) -> Annealing:
        trial = Annealing(encoding, self.objective, self.budget, self.seed, chains=1)
        iterations = min(30 * (trial.size + 4) ** 2, 100_000) // (1 + 20 * (trial.recipes[1].width > 0))
        if self.iterations is not None:
            iterations = max(100, min(iterations, self.iterations // _LEAST_TRIALS))
        trial.run(self.budget.left, iterations, patience=1)
        return trial

    def attempt(self, cuts: _Cuts) -> bool:
        if self._is_over():
            return False
        try:
            batching = make_batching(self.recipes, cuts)
            if (fingerprint := _fingerprint(batching)) in self.seen:
                return False
            self.seen.add(fingerprint)
            encoding = Encoding(self.recipes, batching, self.objective)
        except UnsupportedError:
            return False
        self.best = self.best or self._trial(self.usual)
        trial = self._trial(encoding)
        if trial.leader.score >= self.best.leader.score:
            return False
        self.best, self.cuts = trial, cuts
        return True

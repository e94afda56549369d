"""The `two-stage` method of Yfantis et al.: anneal the allocation, then the sequences."""

import random
from functools import partial

from opt.annealing import Phase, cool
from opt.budget import Budget
from opt.lines.anneal import LineRanking
from opt.lines.chain import Draft
from opt.lines.construction import urgency
from opt.lines.encoding import Encoding
from opt.lines.kernels.search import ALLOCATE, SEQUENCE

_FIRST_TEMPERATURE = 15_000.0
_FACTOR = 0.9
_ITERATIONS_A_LEVEL = 1000
_LEVELS = 92
"""The first three are the paper's. It gives no last temperature; this many levels end at about a second."""


class TwoStage(LineRanking):
    """A round is a run of both stages on each chain, from a random allocation. The best run is kept."""

    def __init__(self, encoding: Encoding, budget: Budget, seed: int) -> None:
        self.encoding, self.dice = encoding, random.Random(seed)
        super().__init__(encoding, budget, seed, self._dealt())

    def _dealt(self) -> Draft:
        problem, draft = self.encoding.problem, Draft([[] for _ in range(self.encoding.lines)])
        for lot in urgency(self.encoding).argsort(kind="stable").tolist():
            draft.lines[problem.eligible[lot, self.dice.randrange(problem.lots["lines"][lot])]].append(lot)
        return draft

    def _round(self, rank: int, end: float, iterations: int | None) -> None:
        steps = _LEVELS * _ITERATIONS_A_LEVEL
        steps = steps if iterations is None else min(steps, iterations // (2 * len(self.chains)))
        self.keeper.play(self.leader.best())
        for walker in self.chains:
            walker.forget()
            walker.play(self._dealt())
        for mode, activity in ((ALLOCATE, "allocating"), (SEQUENCE, "sequencing")):
            seconds = (end - self.budget.elapsed) / (2 if mode == ALLOCATE else 1)
            fixed = {"mode": mode, "rank": rank, "softness": 1e-3, "penalty": 1e3 * self.slopes[rank]}
            falling = {"temperature": (_FIRST_TEMPERATURE, _FIRST_TEMPERATURE * _FACTOR**_LEVELS)}
            phase = Phase(steps, seconds if iterations is None else None, _ITERATIONS_A_LEVEL, fixed, falling)
            cool(self.chains, phase, self.budget, partial(self._watch, activity, rank))
            for walker in self.chains:
                walker.best()

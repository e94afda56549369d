"""One round of a search chain: a start from the bottleneck, a cooling in some layout, and a polish by operation."""

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from opt.annealing import Phase, cool_one
from opt.budget import Budget
from opt.kernels.timetable import NEVER
from opt.network.kernels.pegged.tables import BY_OPERATION, BY_UNIT, Solution
from opt.network.search.bottleneck import Bundles, WaitForecast
from opt.network.search.chain import SearchChain, copy_of
from opt.network.search.graph import TabuChain
from opt.network.search.priority_rule import dispatch_by_rule
from opt.network.search.tuning import P
from opt.network.search.weights import Weighting

_LINE_MOVES = 12
"""So many moves on the lines alone take as long as one of the whole plant, and count as one iteration."""
_MOVES_IN_A_SUPPLY = 12
_TABU_MOVES = 4
_MOST_PASSES = 24
_REACHES = (1.0, 3.0, 6.0, 6.0, 12.0)
"""Over how many usual batches' times the lots of one batch may be spread, when all are supplied anew."""

Range = tuple[float, float]


@dataclass(frozen=True)
class Approach:
    """A layout, and how many steps before the end of their routes its anchors are."""

    layout: int
    depth: int = 0
    is_tabu: bool = False
    """Whether single operations are moved by tabu search on the disjunctive graph, and not by annealing."""


@dataclass(frozen=True)
class _WeightedPhase(Phase):
    weigh: Callable[[float], dict[str, float]] = field(default=lambda _: {})

    def settings(self, done: float) -> dict[str, float]:
        own = super().settings(done)
        return self.weigh(own["strictness"]) | own


@dataclass
class Round:
    """What one chain does between two comparisons of all. It lasts `seconds` or `moves`, whichever is less."""

    chain: SearchChain
    weighting: Weighting
    budget: Budget
    approach: Approach
    is_fresh: bool
    """Whether the sequence is made anew, or else the given one is warmed."""
    heat: float
    firmness: float
    """By how much more than usual the earlier ranks of the objective count."""
    seconds: float | None
    moves: int
    rng: random.Random
    ended: list[bool] = field(default_factory=list)
    spent: int = 0

    def run(self, start: Solution, ended: list[bool]) -> int:
        """Do the round from a solution, and return the iterations that it took."""
        chain, layout, self.ended = self.chain, self.approach.layout, ended
        chain.forget_best()
        chain.load(start)
        chain.decode(self._final)
        if self.is_fresh:
            chain.forget_best()
        if chain.layout != layout or self.is_fresh:
            chain.arrange(layout, self.approach.depth)
        if chain.decode(self._final)[0] == math.inf:
            return 0
        left = 1.0
        if layout == BY_UNIT and self.is_fresh:
            left -= (share := P("ls", 0.6 if self._final["makespan"] else 0.3))
            self._sequence_the_bottleneck(share)
        hot = self.heat * (1.0 if self.is_fresh else P("warm", 0.5))
        if layout == BY_OPERATION and self.is_fresh:
            dispatch_by_rule(chain, self._final, min(_MOST_PASSES, self.moves // 50), self.rng)
            chain.load(chain.chain.best)
        if layout == BY_OPERATION and self.approach.is_tabu:
            self._search_the_graph(left)
            return self.spent
        if layout == BY_OPERATION:
            self._cool(left, (hot * P("o0", 0.3), P("o1", 0.02)), (P("ok0", 1), P("k2", 20)), forgiven=(0.9, 0.1))
            return self.spent
        polish = P("ps", 0.15 if self._final["makespan"] and layout == BY_UNIT else 0.3)
        self._cool(left - polish, (hot * P("t0", 0.07 if self._final["makespan"] else 0.25), P("t1", 0.012)), (P("k0", 1), P("k1", 10)), forgiven=(0.9, P("f1", 0.8)), own_waits=(P("own", 0.5),) * 2)
        if chain.score[0] < math.inf:
            chain.load(chain.chain.best)
            chain.decode(self._final)
            chain.arrange(BY_OPERATION)
            if self.approach.is_tabu:
                self._search_the_graph(polish)
                return self.spent
            self._cool(polish, (P("p0", 0.06), P("p1", 0.005)), (P("k1", 10), P("k2", 20)), forgiven=(0.8, 0.1))
        return self.spent

    @property
    def _final(self) -> dict[str, float]:
        return self.weighting.settings(self.firmness * P("k1", 10)) | {"forgiven": 0.9}

    def _cool(self, share: float, heats: Range, strictness: Range, fixed: Mapping[str, float] | None = None, **falling: Range) -> None:
        """Anneal for a share of the round. The heats are in usual batches' times."""
        pace, count = self.weighting.pace, int(self.chain.solution.header[0]["live"])
        factor = _LINE_MOVES if fixed and fixed.get("lines_only") else 1
        falling |= {"temperature": (max(heats) * pace, heats[1] * pace), "strictness": (self.firmness * strictness[0], self.firmness * strictness[1])}
        seconds = None if self.seconds is None else share * self.seconds
        moves, size = math.ceil(share * self.moves * factor), max(40, 120_000 // max(1, count)) * factor
        phase = _WeightedPhase(moves, seconds, size, fixed or {}, falling, min(size, 3000 // (count + 10) + 1) * factor, self.weighting.settings)
        self.spent += math.ceil(cool_one(self.chain, phase, self.budget, self.ended) / factor)

    def _search_the_graph(self, share: float) -> None:
        self.chain.decode(self._final)
        graph, seconds = TabuChain(self.chain), None if self.seconds is None else share * self.seconds
        phase = Phase(math.ceil(share * self.moves * _TABU_MOVES), seconds, 2000, least_slice=20)
        self.spent += math.ceil(cool_one(graph, phase, self.budget, self.ended) / _TABU_MOVES)
        graph.hand_back()
        self.chain.decode(self._final)

    def _sequence_the_bottleneck(self, share: float) -> None:
        """Anneal the anchors alone and supply them, several times over, and go on from the best."""
        chain, pace, bundles, forecast = self.chain, self.weighting.pace, Bundles(self.chain), WaitForecast(self.chain.encoding)
        start, fixed = copy_of(chain.solution), {"lines_only": 1, "courtesy": P("cy", 1.0 if self._final["makespan"] else 0.5), "forgiven": 0.9}
        cool = partial(self._cool, fixed=fixed, softness=(P("ls0", 2) * pace, P("ls1", 1) * pace))
        heat, first, rest = self.heat * P("lt0", 0.5), P("lf", 0.2) * share, (1 - P("lf", 0.2)) * share
        if bundles.saving > 1.5:
            bundles.tie()
            cool(0.75 * first, (2 * heat, 0.2 * heat), (P("lk0", 0.3), 10))
            bundles.dissolve()
            heat, first = 0.3 * heat, 0.25 * first
        cool(first, (heat, 0.02), (P("lk0", 0.3), 10))
        best, began, spent = (math.inf, start), self.budget.elapsed, self.spent
        trial = P("rr", 6.0) * len(bundles.members) * bundles.saving
        while chain.supply(self._final, chain.by_field("start", queued_only=True), self.rng.choice(_REACHES) * pace, NEVER, is_anew=True):
            self.spent += _MOVES_IN_A_SUPPLY
            if not self._final["makespan"]:
                forecast.learn(chain)
            if chain.control["energy"] <= best[0]:
                best = float(chain.control["energy"]), copy_of(chain.solution)
                if P('v', 0) > 1: print('  ', self.spent, [round(x / 60) for x in chain.latest_score])
            is_late = self.seconds is not None and self.budget.elapsed - began > rest * self.seconds
            if self.ended or self.budget.is_over or is_late or self.spent - spent > rest * self.moves:
                break
            chain.load(best[1])
            settings, heat = self._final | fixed | {"softness": P("ls1", 1) * pace}, P("rt", 0.1) * 2 ** self.rng.uniform(-2, 1)
            moves = math.ceil(trial * 2 ** self.rng.uniform(-4, 1))
            for temperature in (heat, heat / 5):
                chain.run(settings | {"temperature": temperature * pace}, moves)
            self.spent += 2 * moves // _LINE_MOVES
        chain.load(best[1])

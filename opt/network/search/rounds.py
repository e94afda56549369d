"""One round of a search chain: a start, a cooling in some layout, and a polish of single operations."""

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from opt.annealing import Phase, cool_one
from opt.budget import Budget
from opt.kernels.timetable import NEVER
from opt.network.kernels.pegged.tables import BY_OPERATION, BY_UNIT, Solution
from opt.network.search.bottleneck import Bundles, WaitForecast
from opt.network.search.chain import SearchChain, copy_of
from opt.network.search.graph import GraphChain, is_graph
from opt.network.search.priority_rule import dispatch_by_rule
from opt.network.search.weights import STRICT, Weighting

Range = tuple[float, float]


class Cooling(NamedTuple):
    """Settings from the first of a cooling to its last. Temperatures are in usual batches' times."""

    temperature: Range
    strictness: Range
    forgiven: Range = (0.9, 0.9)


class Profile(NamedTuple):
    """How a round is shared out and cooled, which depends on whether the makespan counts."""

    bottleneck: float
    """The share of a round with a fresh start in which the lines are sequenced alone."""
    shake: float
    """About so many moves for each anchor lie between two decodes there."""
    courtesy: float
    anchors: Cooling


_FOR_MAKESPAN = Profile(0.45, 2.0, 1.0, Cooling((0.07, 0.012), (1.0, STRICT), (0.9, 0.8)))
_FOR_A_CREW = _FOR_MAKESPAN._replace(bottleneck=0.7)
_FOR_DATES = Profile(0.3, 6.0, 0.5, Cooling((0.25, 0.012), (1.0, STRICT), (0.9, 0.8)))
_BUNDLES, _AFTER_BUNDLES = Cooling((1.0, 0.1), (0.3, STRICT)), Cooling((0.15, 0.02), (0.3, STRICT))
_LINES = Cooling((0.5, 0.02), (0.3, STRICT))
_OPERATIONS = Cooling((0.3, 0.02), (1.0, 2 * STRICT), (0.9, 0.1))
_POLISH = Cooling((0.06, 0.005), (STRICT, 2 * STRICT), (0.8, 0.1))
_BLOCKING: Range = (0.5, 0.1)
"""The temperatures at which jobs are inserted anew in a shop with blocking."""

_POLISH_SHARE = 0.42
"""Of the time in which the whole plant is annealed."""
_MOST_ON_LINES = 0.7
_SECONDS_PER_PAIR = 6e-6
"""The lines need about so long for each pair of anchors. A large plant gets that, up to a share."""
_FIRST_SEQUENCE = 0.2
"""The share of the time on the bottleneck that goes before its first decode."""
_WARM = 0.5
"""A round that goes on from a good solution begins with this share of the heat."""
_SHAKE_TEMPERATURE = 0.1
_REACHES = (1.0, 3.0, 6.0, 6.0, 12.0)
"""Over how many usual batches' times the lots of one batch may be spread, when all are supplied anew."""
_LINE_MOVES, _TABU_MOVES, _MOVES_IN_A_SUPPLY = 12, 4, 12
"""What counts as one iteration: so many moves on the lines alone, or of the tabu search.

A supply counts as many.
"""
_MOST_PASSES = 24
"""Of the priority rule."""


@dataclass(frozen=True)
class Approach:
    """A layout, and how many steps before the end of their routes its anchors are."""

    layout: int
    depth: int = 0
    on_graph: bool = False
    """Whether single operations are moved on the disjunctive graph, and not through the decoder."""


SINGLY = Approach(BY_OPERATION)
"""The layout in which every round ends."""


class Reached(NamedTuple):
    """A solution with its energy, by the same weights in all rounds."""

    energy: float
    solution: Solution


class Tactic(NamedTuple):
    approach: Approach
    is_fresh: bool
    """Whether the sequence is made anew, or else the given one is warmed."""
    heat: float
    firmness: float
    """By how much more than usual the earlier ranks of the objective count."""


@dataclass(frozen=True)
class _WeightedPhase(Phase):
    weigh: Callable[[float], dict[str, float]] = field(default=lambda _: {})

    def settings(self, done: float) -> dict[str, float]:
        own = super().settings(done)
        return self.weigh(own["strictness"]) | own


class Round:
    """What one chain does between two comparisons of all.

    It lasts `seconds` or `moves`, whichever is less.
    """

    def __init__(
        self,
        chain: SearchChain,
        weighting: Weighting,
        budget: Budget,
        tactic: Tactic,
        seconds: float | None,
        moves: int,
        seed: float,
    ) -> None:
        self.chain, self.weighting, self.budget, self.tactic = chain, weighting, budget, tactic
        self.seconds, self.moves, self.rng = seconds, moves, random.Random(seed)
        self._final = weighting.settings(tactic.firmness * STRICT) | {"forgiven": 0.9}
        self._profile = _FOR_MAKESPAN if self._final["makespan"] else _FOR_DATES
        if chain.problem.rules[0]["is_crew_bound"]:
            self._profile = _FOR_A_CREW
        self._ended: list[bool] = []
        self._spent = 0
        self.reached: dict[Approach, Reached] = {}
        """The solution that the round has come to in each of its layouts."""

    def run(self, start: Solution, ended: list[bool]) -> int:
        """Do the round from a solution, and return the iterations that it took."""
        chain, (approach, is_fresh, heat, _), self._ended = self.chain, self.tactic, ended
        chain.load(start)
        chain.decode(self._final)
        chain.forget_best()
        if chain.layout != approach.layout or is_fresh:
            chain.arrange(approach.layout, approach.depth)
        chain.depth = approach.depth
        if chain.decode(self._final)[0] == math.inf:
            return 1
        left, heat = 1.0, heat if is_fresh else _WARM * heat
        if is_fresh and approach.layout == BY_UNIT:
            left -= self._sequence_the_bottleneck()
        if is_fresh and approach.layout == BY_OPERATION:
            dispatch_by_rule(chain, self._final, min(_MOST_PASSES, self.moves // 50), self.rng)
            chain.load(chain.chain.best)
        if approach.layout != BY_OPERATION:
            self._cool(left * (1 - _POLISH_SHARE), self._profile.anchors, heat, {"own_waits": 0.5})
            self.reached[approach] = Reached(
                chain.take_lower_energy(self.weighting.compared), copy_of(chain.solution)
            )
            chain.arrange(BY_OPERATION)
            left *= _POLISH_SHARE
        if approach.on_graph:
            self._search_the_graph(left, heat)
        else:
            self._cool(
                *((left, _OPERATIONS, heat) if approach.layout == BY_OPERATION else (left, _POLISH, 1.0)),
                {},
            )
        self.reached[SINGLY] = Reached(
            chain.take_lower_energy(self.weighting.compared), copy_of(chain.solution)
        )
        return max(1, self._spent)

    def _cool(self, share: float, cooling: Cooling, heat: float, fixed: Mapping[str, float]) -> None:
        """Anneal for a share of the round."""
        pace, count = self.weighting.pace, int(self.chain.solution.header[0]["live"])
        factor, (hot, cold) = _LINE_MOVES if fixed.get("lines_only") else 1, cooling.temperature
        falling = {
            "temperature": (max(heat * hot, cold) * pace, cold * pace),
            "strictness": (
                self.tactic.firmness * cooling.strictness[0],
                self.tactic.firmness * cooling.strictness[1],
            ),
            "forgiven": cooling.forgiven,
        }
        size, least = max(40, 120_000 // max(1, count)) * factor, (3000 // (count + 10) + 1) * factor
        seconds, moves = self.seconds and share * self.seconds, math.ceil(share * self.moves * factor)
        phase = _WeightedPhase(moves, seconds, size, fixed, falling, least, self.weighting.settings)
        self._spent += math.ceil(cool_one(self.chain, phase, self.budget, self._ended) / factor)

    def _search_the_graph(self, share: float, heat: float) -> None:
        if self.chain.decode(self._final)[0] == 0 and is_graph(self.chain):
            graph, (hot, cold), pace = GraphChain(self.chain), _BLOCKING, self.weighting.pace
            factor = 1 if graph.is_blocking else _TABU_MOVES
            phase = Phase(
                math.ceil(share * self.moves * factor),
                self.seconds and share * self.seconds,
                500 * factor,
                falling={"temperature": (max(heat * hot, cold) * pace, cold * pace)},
                least_slice=5 * factor,
            )
            self._spent += math.ceil(cool_one(graph, phase, self.budget, self._ended) / factor)
            graph.hand_back()
            self.chain.decode(self._final)

    def _sequence_the_bottleneck(self) -> float:
        """Anneal the anchors alone, in bundles if many are alike, and refine that. Return the share used."""
        chain, bundles, share = self.chain, Bundles(self.chain), self._profile.bottleneck
        needed = _SECONDS_PER_PAIR * len(bundles.members) ** 2 / (self.seconds or math.inf)
        first = max(_FIRST_SEQUENCE * share, min(_MOST_ON_LINES, needed))
        share = max(share, first + 0.15)
        start = copy_of(chain.solution)
        fixed = {
            "lines_only": 1,
            "courtesy": self._profile.courtesy,
            "forgiven": 0.9,
            "softness": 1.3 * self.weighting.pace,
        }
        if bundles.are_worthwhile:
            bundles.tie()
            self._cool(0.75 * first, _BUNDLES, self.tactic.heat, fixed)
            bundles.dissolve()
            self._cool(0.25 * first, _AFTER_BUNDLES, self.tactic.heat, fixed)
        else:
            self._cool(first, _LINES, self.tactic.heat, fixed)
        chain.load(self._shake_and_supply(share - first, self._final | fixed) or start)
        return share

    def _shake_and_supply(self, share: float, settings: dict[str, float]) -> Solution | None:
        """Supply the anchors anew and decode, anneal the best a little on the lines alone, and repeat.

        With due dates, the lines learn from each decode how long their anchors wait. Return the best
        solution.
        """
        chain, pace, forecast = self.chain, self.weighting.pace, WaitForecast(self.chain.encoding)
        best, lowest, last = None, math.inf, self._spent + share * self.moves
        end = math.inf if self.seconds is None else self.budget.elapsed + share * self.seconds
        while chain.supply(
            self._final,
            anchors := chain.by_field("start", queued_only=True),
            self.rng.choice(_REACHES) * pace,
            NEVER,
            is_anew=True,
        ):
            self._spent += _MOVES_IN_A_SUPPLY
            if self._profile is _FOR_DATES:
                forecast.learn(chain)
            if best is None or chain.control["energy"] <= lowest:
                best, lowest = copy_of(chain.solution), float(chain.control["energy"])
            if self._ended or self.budget.is_over or self.budget.elapsed > end or self._spent > last:
                break
            chain.load(best)
            heat = _SHAKE_TEMPERATURE * pace * 2 ** self.rng.uniform(-2, 1)
            moves = min(20_000, math.ceil(self._profile.shake * len(anchors) * 2 ** self.rng.uniform(-4, 1)))
            for temperature in (heat, heat / 5):
                chain.run(settings | {"temperature": temperature}, moves)
            self._spent += 2 * moves // _LINE_MOVES
        return best

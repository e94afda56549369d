"""The general search from its first solution on: which approaches are tried, for how long, and what is kept."""

import math
import random
from functools import partial

from opt.annealing import chain_count, side_by_side
from opt.budget import Budget
from opt.kernels.jit import is_compiled
from opt.kernels.timetable import NEVER
from opt.network.drafts import Draft, Week
from opt.network.encoding import Encoding
from opt.network.kernels.pegged.search import search_pegged
from opt.network.kernels.pegged.tables import BY_JOB, BY_OPERATION, BY_UNIT
from opt.network.kernels.tabu import search_graph
from opt.network.reading import ScheduleReader
from opt.network.routes import Routes
from opt.network.search.adopting import adopt
from opt.network.search.bottleneck import stage_depths
from opt.network.search.building import Builder, arrange
from opt.network.search.chain import SearchChain, copy_of
from opt.network.search.graph import TabuChain, is_graph
from opt.network.search.lot_sizing import Lot, LotSizing, rough_plan
from opt.network.search.rounds import Approach, Round
from opt.network.search.tuning import P
from opt.network.search.weights import Weighting
from opt.result import Options
from scenarios.objective import Objective

_ATTEMPTS = 12
"""So many first solutions are built at most, while none keeps every rule."""
_STRICT = 10.0
_TRIAL = 0.04
"""The share of the time in which a chain tries an approach."""
_MAIN = 0.5
"""The share of the time left that a round with a fresh start takes, if the time is too short for many."""
_MOVES_PER_OPERATION = 250
"""A first round has at most so many moves. Later ones have more, up to `_LONGEST` times as many."""
_LONGEST = 40
_LEAST_PATIENCE = 24
"""Rounds without a gain, after which the search of even the smallest plant ends."""
_CALM = 0.25
"""The heat of a re-plan, which is to stay near the plan that it starts from."""


class GeneralSearch:
    """Holds the best solution so far, and improves it in rounds of several chains."""

    def __init__(self, routes: Routes, lots: list[Lot], objective: Objective, budget: Budget, options: Options) -> None:
        self.budget, self.rng, sample = budget, random.Random(options.seed), rough_plan(routes, lots)
        reader = ScheduleReader(routes.start, options.start) if options.start else None
        if reader:
            sample = Draft([*sample.batches, *list(reader.operations)[len(sample.batches) // 2 :]], sample.demands)
        self.encoding = encoding = Encoding(routes, objective, sample)
        self.weighting = Weighting(encoding, [lot.size for lot in lots], len({lot.unit for lot in lots}))
        self._settings = self.weighting.settings(_STRICT)
        self.chains = [SearchChain(encoding, options.seed, number) for number in range(chain_count(budget))]
        chain = self.chains[0]
        with budget.compiling(slow=not is_compiled(search_pegged)):
            chain.run(self._settings | {"lines_only": 1}, 0)
        self.score, self._best = chain.score, copy_of(chain.solution)
        self._results: dict[Approach, tuple[float, ...]] = {}
        self._leading, self._rounds, self._idle = Approach(BY_OPERATION), 0, 0
        self.is_adopted = bool(reader and options.start and adopt(chain, reader, options.start, self._settings))
        self._keep(chain)
        for attempt in range(0 if self.is_adopted and not any(self.score[:2]) else _ATTEMPTS):
            self._begin(chain, (LotSizing(routes, attempt).lots() if attempt else lots) or lots, attempt)
            if not any(self.score[:2]) or budget.is_over:
                break
        self._first = self._best
        self._approaches = self._list_approaches()
        self.first_week = self.best()

    def _begin(self, chain: SearchChain, lots: list[Lot], attempt: int) -> None:
        """Put the lots on their lines by urgency and supply them. Later attempts share fewer batches."""
        builder, pace = Builder(self.encoding), self.encoding.pace
        if len(lots) + len(builder.begun) > self.encoding.room:
            return
        numbers = {builder.add_lot(lot): lot for lot in lots}
        rows = builder.operations
        sequence = sorted(numbers, key=lambda n: (rows["ready"][n] if attempt % 2 else 0, rows["due"][n]))
        builder.serve_in_turn(demand for number in sequence if (demand := numbers[number].demand))
        arrange(self.encoding, builder.solution, BY_UNIT, 0, sequence)
        chain.load(builder.solution)
        chain.run(self._settings | {"lines_only": 1, "temperature": 0.05 * pace}, min(20 * len(lots), 20_000) * (attempt % 4 > 1))
        reach, patience = (4 * pace, NEVER) if attempt % 3 == 0 else (0.0, NEVER if attempt % 3 == 1 else 2 * pace)
        chain.supply(self._settings | {"is_bold": attempt > 7, "is_wasteful": attempt in (4, 5, 7, 11)}, chain.by_field("start"), reach, patience)
        self._keep(chain)

    def _keep(self, chain: SearchChain) -> bool:
        """Take a chain's best solution if it is the best of all, and say whether it is."""
        is_better = chain.score < self.score
        if is_better:
            self.score, self._best = chain.score, copy_of(chain.chain.best)
        self._watch("starting")
        return is_better

    def _watch(self, activity: str) -> bool:
        """Report progress, and say whether nothing is left to gain."""
        score = min(self.score, *(chain.score for chain in self.chains))
        self.budget.report(activity, None if any(score[:2]) else score[2:-1])
        return self.budget.is_optimal(score[:-1]) and self._rounds > 0 and not self._has_surplus

    @property
    def _has_surplus(self) -> bool:
        return bool(self._best.header[0]["surplus"] > 1e-6 and self._idle < 2)

    def _list_approaches(self) -> list[Approach]:
        chain = self.chains[0]
        chain.load(self._best)
        if self.encoding.objective.charges or self.score[0] == math.inf or chain.decode(self._settings)[0] == math.inf:
            return [Approach(BY_OPERATION)]
        depths = stage_depths(chain)
        found = [Approach(BY_UNIT, depths[0]), Approach(BY_JOB), Approach(BY_OPERATION)]
        found.insert(1 if depths[0] else 3, Approach(BY_UNIT, 0 if depths[0] or len(depths) == 1 else depths[1]))
        if is_graph(self.encoding, len(chain.by_field("position"))):
            with self.budget.compiling(slow=not is_compiled(search_graph)):
                TabuChain(chain).run({}, 0)
            found = [Approach(BY_OPERATION, is_tabu=True), Approach(BY_JOB, is_tabu=True), found[0], Approach(BY_OPERATION)]
        return [Approach(*P("app", ()))] if P("app", ()) else list(dict.fromkeys(found))

    def best(self) -> Week:
        """Return the best solution with its times. It has no batches if there is none."""
        if self.score[0] == math.inf:
            return Week([], self.score)
        return self.chains[0].week_of(self._best, self._settings)

    def run(self, seconds: float, iterations: int | None) -> None:
        """Search for so long, or until the bounds are reached, or until many rounds in a row bring no gain."""
        budget, count = self.budget, max(1, int(self._best.header[0]["live"]))
        end, last = budget.elapsed + seconds, budget.spent_iterations + (iterations or 0)
        while self.score[0] < math.inf and self._idle < max(_LEAST_PATIENCE, count**2 // 4) and not (budget.is_over or self._watch("starting")):
            left = end - budget.elapsed if iterations is None else (last - budget.spent_iterations) / len(self.chains)
            whole = seconds if iterations is None else iterations / len(self.chains)
            if left < (0.01 if iterations is None else 1):
                return
            choices, share = self._plan_round(left / whole)
            most = _MOVES_PER_OPERATION * count * min(_LONGEST, 1.3**self._rounds) * (1 + count / 100)
            limits = (share * whole, int(most)) if iterations is None else (None, math.ceil(min(most, share * whole)))
            self._do_round([Round(c, self.weighting, budget, *choice, *limits, random.Random(self.rng.random())) for c, choice in zip(self.chains, choices, strict=True)])

    def _plan_round(self, left: float) -> tuple[list[tuple[Approach, bool, float, float]], float]:
        """Return each chain's approach, whether it starts afresh, its heat and firmness; and the round's share of the time."""
        count, rng = len(self.chains), self.rng
        if self.encoding.objective.charges:
            return [(self._approaches[0], False, _CALM * rng.uniform(0.5, 2), 1.0) for _ in range(count)], left
        untried = [approach for approach in self._approaches if approach not in self._results]
        ranked = [*untried, *sorted(self._results, key=self._results.__getitem__)]
        if untried and left > 0.5:
            return [(ranked[number % len(ranked)], True, 1.0, P("fm0", 2.0)) for number in range(count)], P("trial", _TRIAL)
        is_behind = not self.budget.is_optimal(self.score[:-2])
        firmness = P("fm", 6.0) if is_behind else P("fm0", 2.0)
        if left < 0.55:
            share = left / 2 if is_behind and left > 0.3 else left
            return [(self._leading if number % 2 else ranked[0], False, P("hb", 2.5) if is_behind else 1.0, firmness) for number in range(count)], share
        choices = []
        for _ in range(count):
            approach = ranked[0] if self._idle < 2 or rng.random() < 0.4 else rng.choice(ranked)
            heat = 2 ** rng.uniform(-0.5, min(3, 0.5 + self._idle))
            choices.append((approach, self._rounds < 3 or rng.random() < 0.5, heat, firmness))
        return choices, P("main", _MAIN) * left

    def _do_round(self, rounds: list[Round]) -> None:
        before, activity = self.score, "re-planning" if self.encoding.objective.charges else "annealing"
        tasks = [partial(one.run, self._first if one.approach not in self._results and one.is_fresh else self._best) for one in rounds]
        side_by_side(tasks, self.budget, lambda: self._watch(activity) and rounds[0].seconds is not None)
        self.budget.spent_iterations += not any(one.spent for one in rounds)
        for one in rounds:
            if one.is_fresh:
                self._results[one.approach] = min(one.chain.score, self._results.get(one.approach, one.chain.score))
            if self._keep(one.chain):
                self._leading = one.approach
            if P("v", 0): print(round(self.budget.elapsed, 1), one.approach, one.is_fresh, round(one.heat, 1), one.spent, [round(x / self.encoding.plant.scenario.seconds_per_unit, 1) for x in one.chain.score])
        self._rounds, self._idle = self._rounds + 1, 0 if self.score[:-1] < before[:-1] else self._idle + 1

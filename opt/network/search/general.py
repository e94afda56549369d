"""The general search from its first solution on: what is tried, for how long, and what is kept."""

import itertools
import math
from functools import partial

from opt.annealing import Phase, chain_count, cool_one, side_by_side
from opt.budget import Budget
from opt.kernels.jit import is_compiled
from opt.kernels.timetable import NEVER
from opt.network.drafts import Draft, Week
from opt.network.encoding import Encoding
from opt.network.kernels.pegged.search import search_pegged
from opt.network.kernels.pegged.tables import BY_JOB, BY_OPERATION, BY_UNIT, Solution
from opt.network.kernels.problem import TINY
from opt.network.reading import ScheduleReader
from opt.network.routes import Routes
from opt.network.search.adopting import adopt
from opt.network.search.bottleneck import stage_depths
from opt.network.search.building import Builder, arrange
from opt.network.search.chain import SearchChain, copy_of
from opt.network.search.graph import GraphChain, is_graph
from opt.network.search.lot_sizing import Lot, LotSizing, rough_plan
from opt.network.search.portfolio import Portfolio
from opt.network.search.rounds import SINGLY, Approach, Reached, Round, Tactic
from opt.network.search.weights import STRICT, Weighting
from opt.result import Options
from scenarios.objective import Objective

_ATTEMPTS = 12
"""So many first solutions are built at most, while none keeps every rule."""
_FIRST_SHARE = 0.2
"""After this share of the time, the search goes on from the best of them."""
_LEAST_SECONDS, _LEAST_ITERATIONS = 0.02, 300
"""For each operation. With less, trials say little, so a plant with changeovers keeps to its bottleneck."""
_MOVES_PER_OPERATION = 250
"""A first round has at most so many moves. Later ones have more, up to `_LONGEST` times as many."""
_LONGEST = 40
_BRIEF = 0.5
"""While no solution keeps every rule, a round has this share of those moves, and counts as that much idle."""
_LEAST_PATIENCE = 24
"""Rounds without a gain, after which the search of even the smallest plant ends."""
_TIDYING, _TIDY_MOVES, _TIDY_STRICTNESS = 0.015, 15, 100 * STRICT
"""The best solution is tidied in this share of the time, with at most so many moves for each operation."""


class GeneralSearch:
    """Holds the best solution so far, and improves it in rounds of several chains."""

    def __init__(
        self, routes: Routes, lots: list[Lot], objective: Objective, budget: Budget, options: Options
    ) -> None:
        self.budget, sample = budget, rough_plan(routes, lots)
        reader = ScheduleReader(routes.start, options.start) if options.start else None
        if reader:
            sample = Draft(
                [*sample.batches, *list(reader.operations)[len(sample.batches) // 2 :]], sample.demands
            )
        self.encoding = encoding = Encoding(routes, objective, sample)
        self.weighting = Weighting(encoding, [lot.size for lot in lots], len({lot.unit for lot in lots}))
        self._settings = self.weighting.settings(STRICT)
        self.chains = [SearchChain(encoding, options.seed, number) for number in range(chain_count(budget))]
        chain = self.chains[0]
        with budget.compiling(slow=not is_compiled(search_pegged)):
            chain.run(self._settings | {"lines_only": 1}, 0)
        self.score, self._best = chain.score, copy_of(chain.solution)
        self._portfolio = Portfolio([Approach(BY_OPERATION)], None, bool(objective.charges), options.seed)
        is_adopted = bool(reader and options.start and adopt(chain, reader, options.start, self._settings))
        self._keep(chain)
        self._lots, self._attempts = lots, itertools.count()
        for _ in range(0 if is_adopted and not any(self.score[:2]) else _ATTEMPTS):
            self._begin(chain, next(self._attempts))
            is_slow = budget.seconds is not None and budget.elapsed > _FIRST_SHARE * budget.seconds
            if not any(self.score[:2]) or budget.is_over or (is_slow and self.score[0] < math.inf):
                break
        self._first = self._best
        self._lowest = {SINGLY: Reached(self._energy_of(self._best) if is_adopted else math.inf, self._best)}
        """The lowest energy in each layout. One solution, laid out anew, may decode to a much worse week."""
        self._is_behind = not budget.is_optimal(self.score[:-2])
        """Whether a rank before the last is above its bound, or the chains have let one slip."""
        self._choose_approaches(options.seed)
        self.first_week = self.best()

    def _begin(self, chain: SearchChain, attempt: int) -> None:
        """Put the lots on their lines by urgency and supply them. Later attempts share fewer batches."""
        builder, pace = Builder(self.encoding), self.encoding.pace
        lots = (attempt and LotSizing(self.encoding.routes, attempt).lots()) or self._lots
        if len(lots) + len(builder.begun) > self.encoding.room:
            return
        numbers = {builder.add_lot(lot): lot for lot in lots}
        rows = builder.operations
        sequence = sorted(numbers, key=lambda n: (rows["ready"][n] if attempt % 2 else 0, rows["due"][n]))
        builder.serve_in_turn(demand for number in sequence if (demand := numbers[number].demand))
        arrange(self.encoding, builder.solution, BY_UNIT, 0, sequence)
        chain.load(builder.solution)
        chain.run(
            self._settings | {"lines_only": 1, "temperature": 0.05 * pace},
            min(20 * len(lots), 20_000) * (attempt % 4 > 1),
        )
        reach, patience = (
            (4 * pace, NEVER) if attempt % 3 == 0 else (0.0, NEVER if attempt % 3 == 1 else 2 * pace)
        )
        chain.supply(
            self._settings
            | {"is_bold": attempt % _ATTEMPTS > 7, "is_wasteful": attempt % _ATTEMPTS in (4, 5, 7, 11)},
            chain.by_field("start"),
            reach,
            patience,
        )
        self._keep(chain)

    def _energy_of(self, solution: Solution) -> float:
        chain = self.chains[0]
        chain.load(solution)
        return (
            float(chain.control["energy"])
            if chain.decode(self.weighting.compared)[0] < math.inf
            else math.inf
        )

    def _keep(self, chain: SearchChain) -> None:
        """Take a chain's best solution if it is the best of all."""
        if chain.score < self.score:
            self.score, self._best = chain.score, copy_of(chain.chain.best)
        self._watch("starting")

    def _watch(self, activity: str) -> bool:
        """Report progress, and say whether nothing is left to gain.

        A tie is worth a round, and surplus a few.
        """
        score, portfolio = min(self.score, *(chain.score for chain in self.chains)), self._portfolio
        self.budget.report(activity, None if any(score[:2]) else score[2:-1])
        is_tidy = portfolio.rounds > 0 and (self._best.header[0]["surplus"] <= TINY or portfolio.idle > 1)
        return bool(is_tidy) and self.budget.is_optimal(score[:-1])

    def _choose_approaches(self, seed: int) -> None:
        chain = self.chains[0]
        chain.load(self._best)
        if (
            self.encoding.objective.charges
            or self.score[0] == math.inf
            or chain.decode(self._settings)[0] == math.inf
        ):
            return
        depths, count = stage_depths(chain), len(chain.by_field("position"))
        bottleneck, has_runs = Approach(BY_UNIT, depths[0]), bool(self.encoding.problem.rules[0]["runs"])
        found = [bottleneck, Approach(BY_JOB), Approach(BY_OPERATION)]
        found.insert(
            1 if depths[0] else 3, Approach(BY_UNIT, 0 if depths[0] or len(depths) == 1 else depths[1])
        )
        if is_graph(chain):
            graph = GraphChain(chain)
            with self.budget.compiling(slow=not graph.is_compiled):
                graph.run({}, 0)
            found, has_runs = (
                [
                    Approach(BY_OPERATION, on_graph=True),
                    Approach(BY_JOB, on_graph=True),
                    bottleneck,
                    Approach(BY_OPERATION),
                ],
                False,
            )
        seconds, iterations = self.budget.seconds or math.inf, self.budget.iterations or math.inf
        is_short = seconds < _LEAST_SECONDS * count or iterations < _LEAST_ITERATIONS * count
        found = found[:1] if has_runs and is_short else list(dict.fromkeys(found))
        self._portfolio = Portfolio(found, bottleneck if has_runs else None, False, seed)

    def best(self) -> Week:
        """Return the best solution with its times. It has no batches if there is none."""
        if self.score[0] == math.inf:
            return Week([], self.score)
        return self.chains[0].week_of(self._best, self._settings)

    def run(self, seconds: float, iterations: int | None) -> None:
        """Search for so long, or until the bounds are reached, or many rounds in a row bring no gain."""
        budget, portfolio, count = self.budget, self._portfolio, max(1, int(self._best.header[0]["live"]))
        tidying, seconds = _TIDYING * seconds, (1 - _TIDYING) * seconds
        end, last = budget.elapsed + seconds, budget.spent_iterations + (iterations or 0)
        whole, patience = (
            seconds if iterations is None else iterations / len(self.chains),
            max(_LEAST_PATIENCE, count**2 // 4),
        )
        while (
            self.score[0] < math.inf
            and portfolio.idle * (_BRIEF if any(self.score[:2]) else 1) < patience
            and not (budget.is_over or self._watch("starting"))
        ):
            left = (
                end - budget.elapsed
                if iterations is None
                else (last - budget.spent_iterations) / len(self.chains)
            )
            if left < (0.01 if iterations is None else 1):
                break
            is_lost = any(self.score[:2])
            tactics, share = portfolio.next_round(len(self.chains), left / whole, self._is_behind, is_lost)
            growth = _BRIEF if is_lost else min(_LONGEST, 1.3 ** min(portfolio.rounds, 100))
            most = _MOVES_PER_OPERATION * count * (1 + count / 100) * growth
            limits = (
                (share * whole, int(most))
                if iterations is None
                else (None, math.ceil(min(most, share * whole)))
            )
            self._do_round(tactics, *limits)
        if not any(self.score[:2]) and portfolio.rounds:
            self._tidy(tidying if iterations is None else None, min(_TIDY_MOVES * count, iterations or NEVER))

    def _tidy(self, seconds: float | None, moves: int) -> None:
        """Join the best solution's lots and batches, and trim them, where that costs nothing."""
        chain, settings = self.chains[0], self.weighting.settings(_TIDY_STRICTNESS) | {"tidies": 1}
        chain.load(self._best)
        cool_one(chain, Phase(moves, seconds, 200, settings, least_slice=20), self.budget, [])
        self._keep(chain)

    def _start_for(self, tactic: Tactic, chain: SearchChain) -> Solution:
        """Return the solution that a chain's round begins from.

        A trial and a try for the last late orders take the first, and a warm round the lowest in its layout.
        While none keeps every rule, a fresh round gets other lots.
        """
        if tactic.is_fresh and (self._portfolio.is_close or tactic.approach not in self._portfolio.results):
            return self._first
        if tactic.is_fresh and any(self.score[:2]):
            chain.forget_best()
            self._begin(chain, next(self._attempts))
            if chain.score[0] < math.inf:
                return copy_of(chain.chain.best)
        own = None if tactic.is_fresh else self._lowest.get(tactic.approach)
        return (own or self._lowest[SINGLY]).solution

    def _reweigh(self) -> bool:
        """Charge more for what the solution with the lowest energy gets wrong. Say if there was any."""
        chain = self.chains[0]
        chain.load(self._lowest[SINGLY].solution)
        score = chain.decode(self._settings)
        if any(score[:2]):
            self.weighting.harden()
            return True
        is_close = self._is_behind and self.weighting.emphasise(chain.chain.state.completions)
        self._portfolio.is_close = is_close and not self.budget.is_optimal(self.score[:-2])
        return is_close

    def _do_round(self, tactics: list[Tactic], seconds: float | None, moves: int) -> None:
        """Run a round on all chains."""
        portfolio, before = self._portfolio, self.score
        rounds = [
            Round(chain, self.weighting, self.budget, tactic, seconds, moves, portfolio.rng.random())
            for chain, tactic in zip(self.chains, tactics, strict=True)
        ]
        tasks = [partial(one.run, self._start_for(one.tactic, one.chain)) for one in rounds]
        activity = "re-planning" if portfolio.is_calm else "annealing"
        side_by_side(tasks, self.budget, lambda: self._watch(activity) and seconds is not None)
        for one in rounds:
            self._keep(one.chain)
            energy = one.reached[SINGLY].energy if one.reached else math.inf
            portfolio.record(one.tactic, energy)
            for approach, reached in one.reached.items():
                if approach not in self._lowest or reached.energy < self._lowest[approach].energy:
                    self._lowest[approach] = reached
        if self._reweigh():
            self._lowest = {a: Reached(self._energy_of(own), own) for a, (_, own) in self._lowest.items()}
        portfolio.rounds, portfolio.idle = (
            portfolio.rounds + 1,
            0 if self.score[:-1] < before[:-1] else portfolio.idle + 1,
        )
        self._is_behind = (
            not self.budget.is_optimal(self.score[:-2])
            or min(one.chain.latest_score[:-2] for one in rounds) > self.score[:-2]
        )

"""The methods for networks, from the scenario to the schedule."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from opt.budget import Budget
from opt.kernels.timetable import NEVER
from opt.network.decoding import decode
from opt.network.diagnosis import misfit
from opt.network.drafts import Week
from opt.network.encoding import Encoding
from opt.network.flowsheet import Flowsheet
from opt.network.reach import Reach
from opt.network.routes import Routes
from opt.network.search.lot_sizing import LotSizing
from opt.network.sizes import Sizes
from opt.network.starting import Start
from opt.network.workload import changeover_bound, tardiness_bound
from opt.precedence import compile_graph
from opt.refusals import refusals
from opt.result import Options, Solution
from opt.running import Run
from scenarios.errors import Fault, UnsupportedError
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.schedule import Schedule

_FOR_ANNEAL_ONLY = ("tanks", "streams", "changeover crews", "limits", "sequences", "one run", "carried ties")
_REFUSED = {"decompose": _FOR_ANNEAL_ONLY, "milp": (*_FOR_ANNEAL_ONLY, "campaigns")}
_NO_REASON = "no plan was found that keeps every rule"
_MOST_BROKEN = 25
"""A plan whose faults weigh no more is handed on, so that the simulator can name them."""
_FINISHING_SECONDS = 0.0007
"""For each batch, to write the schedule and have the simulator verify it. Crews take longer."""
_MOST_BATCHES_FOR_PROOF = 24
_MOST_MODES_FOR_BOUND = 1500
"""Building the MILP of a larger plant's loads would hold up the search."""
_REFUTING, _BEFORE_REFUTING = 0.6, 8.0
"""Short horizons are refuted beside the search, for this share of its time beyond so many seconds."""
_TRIAL = 0.3
"""Where both searches may do, each has this share of the time, and the better one has the rest."""


class Search(Protocol):
    encoding: Encoding
    first_week: Week

    @property
    def score(self) -> tuple[float, ...]: ...

    def best(self) -> Week: ...

    def run(self, seconds: float, iterations: int | None) -> None: ...


def solve(plant: Plant, objective: Objective, budget: Budget, options: Options) -> Solution:
    method = options.method
    if faults := list(refusals(plant, f"'{method}' for networks", *_REFUSED.get(method, ()))):
        raise UnsupportedError(faults)
    if method == "milp" and any(rank.changeover for rank in objective.ranks):
        raise UnsupportedError(
            Fault("'milp' for networks cannot minimise changeover time", column="objective")
        )
    if options.group_size is not None:
        raise UnsupportedError(Fault("'decompose' for networks has no groups, so it takes no group size"))
    run = _Run(Start(Flowsheet(plant)), objective, budget, options)
    methods: dict[str, Callable[[], None]] = {
        "auto": run.auto,
        "anneal": run.anneal,
        "milp": run.milp,
        "decompose": run.decompose,
    }
    return run.solve(methods[method])


class _Run(Run):
    def __init__(self, start: Start, objective: Objective, budget: Budget, options: Options) -> None:
        super().__init__(objective, budget, options)
        self.start, self.routes, self.reach = start, Routes(start, Sizes(start)), Reach(start)
        self.measures, self.is_infeasible = self.reach.measures()
        if any(rank.changeover for rank in objective.ranks):
            self.measures["changeover"] = changeover_bound(self.reach)
        if objective.minds_due_dates:
            self.measures["tardiness"] = max(self.measures["tardiness"], tardiness_bound(self.reach))
        budget.bounds = list(objective.values(self.measures))
        self.reason = _NO_REASON
        self.weeks: list[Week] = []
        self.searches: list[Search] = []
        self._is_balanced = False
        with budget.silent(options.method == "decompose"):
            self._begin()
        self.known = min((search.first_week for search in self.searches), key=lambda week: week.score)
        self.encoding = self.searches[-1].encoding
        budget.keep_back(
            _FINISHING_SECONDS * len(self.known.batches) * (1.4 if start.plant.crews.shared else 1)
        )

    def _begin(self) -> None:
        """Get first solutions from the general search, and from the balanced one where that cannot do."""
        lots = LotSizing(self.routes).lots() if self.routes.stocks_downstream_first else None
        if lots is not None:
            from opt.network.search.general import GeneralSearch

            self.searches.append(GeneralSearch(self.routes, lots, self.objective, self.budget, self.options))
        is_final = self.options.method in _REFUSED
        if (
            lots is None
            or self.routes.needs_balances
            or self.searches[0].score[0] > (0 if is_final else _MOST_BROKEN)
        ):
            self._add_balanced_search()

    def _add_balanced_search(self) -> None:
        from opt.network.balanced.search import BalancedSearch

        search = BalancedSearch(self.routes, self.objective, self.budget, self.options)
        self.reason, self._is_balanced = search.reason or self.reason, True
        self.searches.append(search)

    @property
    def best(self) -> Week | None:
        found = [] if self.options.method == "decompose" else [self._leader.best()]
        return min([*self.weeks, *found], key=lambda week: week.score, default=None)

    @property
    def _leader(self) -> Search:
        return min(self.searches, key=lambda search: search.score[:-1])

    def scores(self) -> list[tuple[float, ...]]:
        return [self._leader.score, *(week.score for week in self.weeks)]

    def raise_bounds(self, stop: Callable[[], bool]) -> None:
        budget, known = self.budget, self.known
        is_small = len(self.encoding.modes) <= _MOST_MODES_FOR_BOUND
        if not (known.is_valid and is_small and any(rank.makespan for rank in self.objective.ranks)):
            return
        from opt.milp import GaveUpError
        from opt.network.bounds import load_bound

        seconds = math.inf if budget.seconds is None else min(3.0, budget.left / 4)
        with suppress(GaveUpError):
            self._raise_makespan(load_bound(self.reach, known.makespan, len(known.batches), seconds, stop))
            if self._may_refute:
                from opt.network.horizons import refuted_horizons

                seconds, bound = _REFUTING * (budget.left - _BEFORE_REFUTING), self.measures["makespan"]
                for horizon in refuted_horizons(self.encoding, bound, budget, seconds, stop):
                    self._raise_makespan(horizon)

    @property
    def _may_refute(self) -> bool:
        first = self.objective.ranks[0]
        return (
            self.options.method == "auto"
            and first.makespan == sum(first)
            and not (self.budget.is_serial or any(refusals(self.start.plant, "", *_REFUSED["milp"])))
        )

    def _raise_makespan(self, bound: float) -> None:
        self.measures["makespan"] = max(self.measures["makespan"], math.ceil(bound))
        for rank, value in enumerate(self.objective.values(self.measures)):
            self.budget.raise_bound(rank, value)

    def anneal(self, share: float = 1.0) -> None:
        """Run the search. If it is open which of the two will do better, each has a trial first."""
        budget, spent = self.budget, self.budget.spent_iterations
        seconds, iterations = share * budget.left, budget.iterations
        end, trial = budget.elapsed + seconds, None if iterations is None else math.ceil(_TRIAL * iterations)
        if len(self.searches) > 1 or (any(self._leader.score[:2]) and budget.wants_best):
            self.searches[0].run(_TRIAL * seconds, trial)
            if not (self._is_balanced or self.is_settled) and any(self._leader.score[:2]):
                self._add_balanced_search()
            for search in self.searches[1:] if not self.is_settled else ():
                search.run(_TRIAL * seconds, trial)
        left = None if iterations is None else max(1, iterations - budget.spent_iterations + spent)
        self._leader.run(end - budget.elapsed, left)

    def milp(self) -> None:
        from opt.network.exact import Exact

        exact = Exact(self.encoding, self.best, self.budget)
        exact.run()
        self.weeks += [exact.best] if exact.best else []
        self.notes += exact.notes

    def decompose(self) -> None:
        from opt.network.decompose import Decomposition

        compile_graph(self.budget, self.encoding.problem.breaks)
        decomposition = Decomposition(self.encoding, self.budget, self.options.seed)
        self.log = decomposition.log
        try:
            decomposition.run()
        finally:
            self.weeks += [decomposition.best] if decomposition.best else []
            self.reason = decomposition.reason if self.options.method == "decompose" else self.reason

    def auto(self) -> None:
        """Anneal; then run `milp` if it could give a proof, or `decompose` if there is no schedule."""
        plant, ranks, is_timed = self.start.plant, self.objective.ranks, self.budget.iterations is None
        may_prove = is_timed and len(self.known.batches) <= _MOST_BATCHES_FOR_PROOF and ranks[0].makespan > 0
        may_prove &= not any(refusals(plant, "", *_REFUSED["milp"])) and not any(
            r.changeover or r.surplus for r in ranks
        )
        may_decompose = not any(refusals(plant, "", *_REFUSED["decompose"]))
        needs_reserve = is_timed and may_decompose and not self.known.is_valid
        self.anneal(0.6 if may_prove or needs_reserve else 1.0)
        if may_decompose and not (self.is_settled or (self.best and self.best.is_valid)):
            self.decompose()
        elif may_prove and not self.is_settled:
            self.milp()
            self.notes.clear()
        if needs_reserve and not (may_prove or self.is_settled):
            self.anneal()

    def outcome(self) -> Schedule | str:
        week = self.best
        if week and week.score[0] and self.known.score[0] <= week.score[0] + 1:
            # The search would trade the real obstacle for a shortage, which tells the user less.
            week = self.known if self.options.method != "decompose" else week
        reason = "" if week and not week.score[0] else misfit(self.reach)
        is_close = week and week.score[0] <= _MOST_BROKEN and week.makespan < NEVER and not reason
        is_close = is_close and week and bool(week.batches or not week.score[0])
        schedule = decode(self.start.plant, week.batches) if week and is_close else None
        if schedule and week and week.score[0] and self.reason != _NO_REASON:
            self.notes.append(f"Building a first plan failed: {self.reason}.")
        return (reason or self.reason) if schedule is None else schedule

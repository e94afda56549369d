"""The methods for networks, from the scenario to the schedule."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from opt.budget import Budget
from opt.kernels.jit import is_compiled
from opt.kernels.timetable import NEVER
from opt.network.anneal import Annealing
from opt.network.chain import Walker
from opt.network.construction import StuckError, complete, construct
from opt.network.decoding import decode
from opt.network.drafts import Draft, Week
from opt.network.encoding import Encoding
from opt.network.flowsheet import Flowsheet
from opt.network.kernels.search import search_network
from opt.network.misfits import misfit
from opt.network.reach import Reach
from opt.network.reading import drafts_like
from opt.network.sizes import Sizes
from opt.network.starting import Start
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
_ATTEMPTS = 16
"""At a first plan."""
_MOST_BROKEN = 25
"""A plan whose faults weigh no more is handed on, so that the simulator can name them."""
_LEAST_PATIENCE = 12
_FINISHING_SECONDS = 0.0007
"""For each batch, to write the schedule and have the simulator prove it."""
_MOST_BATCHES_FOR_PROOF = 24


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
        self.start = start
        self.sizes, self.reach = Sizes(start), Reach(start)
        self.measures, self.is_infeasible = self.reach.measures()
        budget.bounds = list(objective.values(self.measures))
        if options.guide:
            self.is_infeasible |= options.guide.is_infeasible
            budget.raise_bound(0, options.guide.lower_bounds[0])
        self.reason = _NO_REASON
        self.search: Annealing | None = None
        self.weeks: list[Week] = []
        self.walker = self._begin()

    def _drafts(self) -> Iterator[Draft]:
        """Those like the given schedules, and then constructed ones."""
        for schedule in (self.options.start, self.options.guide and self.options.guide.schedule):
            for draft in drafts_like(self.start, schedule) if schedule else ():
                with suppress(StuckError):
                    yield complete(self.start, self.sizes, draft, lambda: self.budget.is_over)
                yield draft
        if self.objective.charges and self.budget.best is not None:
            return
        flowing = Sizes(self.start, flows_through=True)
        for attempt in range(_ATTEMPTS):
            try:
                yield construct(
                    self.start,
                    flowing if attempt % 3 == 2 else self.sizes,
                    attempt,
                    lambda: self.budget.is_over,
                )
            except StuckError as error:
                self.reason = str(error)
            if self.budget.is_over or (
                self.budget.best is not None and attempt >= 3 * (self.budget.left > 10 * self.budget.elapsed)
            ):
                return

    def _begin(self) -> Walker:
        """A chain that holds the best first plan."""
        budget, drafts = self.budget, self._drafts()
        first = next(drafts, None)
        sample = first or Draft([], [])
        self.encoding = Encoding(self.start, self.sizes, self.objective, sample)
        budget.keep_back(_FINISHING_SECONDS * len(sample.batches))
        walker = Walker(self.encoding)
        with budget.compiling(slow=not is_compiled(search_network)):
            Walker(self.encoding).play(Draft([], []))
        while first:
            walker.try_pushing(first)
            broken, overdue, value, *_ = walker.score
            budget.report(
                "starting", None if broken or overdue or self.options.method == "decompose" else value
            )
            first = next(drafts, None) if self.options.method != "decompose" or broken else None
        self.known = walker.best()
        return walker

    @property
    def best(self) -> Week | None:
        found = [self.search.leader.best()] if self.search else []
        found += [] if self.options.method == "decompose" else [self.known]
        return min([*self.weeks, *found], key=lambda week: week.score, default=None)

    def scores(self) -> list[tuple[float, ...]]:
        leader = self.search.leader if self.search else self.walker
        return [leader.score, *(week.score for week in self.weeks)]

    def raise_bounds(self, stop: Callable[[], bool]) -> None:
        budget, known = self.budget, self.known
        if not known.is_valid or not any(rank.makespan for rank in self.objective.ranks):
            return
        from opt.milp import GaveUpError
        from opt.network.bounds import load_bound

        seconds = math.inf if budget.seconds is None else min(3.0, budget.left / 4)
        try:
            bound = load_bound(self.reach, known.makespan, len(known.batches), seconds, stop)
        except GaveUpError:
            return
        self.measures["makespan"] = max(self.measures["makespan"], math.ceil(bound))
        for rank, value in enumerate(self.objective.values(self.measures)):
            budget.raise_bound(rank, value)

    def anneal(self, share: float = 1.0) -> None:
        if self.walker.score[0] < math.inf:
            self.search = self.search or Annealing(self.encoding, self.budget, self.options.seed, self.walker)
            patience = max(_LEAST_PATIENCE, self.search.batches**2 // 3)
            self.search.run(share * self.budget.left, self.budget.iterations, patience)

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
        """Annealing; then `milp` if it could give a proof, or `decompose` if there is no schedule."""
        plant, is_timed = self.start.plant, self.budget.iterations is None
        may_prove = is_timed and len(self.known.batches) <= _MOST_BATCHES_FOR_PROOF
        may_prove = may_prove and not any(refusals(plant, "", *_REFUSED["milp"]))
        may_prove = (
            may_prove
            and self.objective.ranks[0].makespan > 0
            and not any(r.changeover for r in self.objective.ranks)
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

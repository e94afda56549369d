"""The methods for networks, from the scenario to the schedule."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

from opt.budget import Budget
from opt.kernels.jit import is_compiled
from opt.kernels.longest_paths import longest_paths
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
from opt.precedence import Graph
from opt.refusals import refusals
from opt.result import Options, Solution, SubModel
from scenarios.errors import Fault, UnsupportedError
from scenarios.objective import Objective
from scenarios.plant import Plant

_FOR_ANNEAL_ONLY = ("tanks", "streams", "changeover crews", "limits", "sequences", "one run", "carried ties")
_REFUSED = {"decompose": _FOR_ANNEAL_ONLY, "milp": (*_FOR_ANNEAL_ONLY, "campaigns")}
_NO_REASON = "no plan was found that keeps every rule"
_ATTEMPTS = 16
"""At a first plan."""
_MOST_BROKEN = 25
"""A plan whose faults weigh no more is handed on, so that the simulator can name them."""
_LEAST_PATIENCE = 12
_LEAST_SECONDS_FOR_MILP = 1.5
_FINISHING_SECONDS = 0.0007
"""For each batch, to write the schedule and have the simulator prove it."""
_MOST_BATCHES_FOR_PROOF = 24


def solve(plant: Plant, objective: Objective, budget: Budget, options: Options) -> Solution:
    method = options.method
    if faults := list(refusals(plant, f"'{method}' for networks", *_REFUSED.get(method, ()))):
        raise UnsupportedError(faults)
    if method == "milp" and any(rank[1] for rank in objective.ranks):
        raise UnsupportedError(
            Fault("'milp' for networks cannot minimise changeover time", column="objective")
        )
    run = _Run(Start(Flowsheet(plant)), objective, budget, options)
    methods: dict[str, Callable[[], None]] = {
        "auto": run.auto,
        "anneal": run.anneal,
        "milp": run.milp,
        "decompose": run.decompose,
    }
    with ThreadPoolExecutor(1) as pool:
        bounding = pool.submit(run.raise_bounds)
        try:
            if budget.is_serial:
                bounding.result()
            methods[method]()
        except KeyboardInterrupt:
            budget.interrupt()
        finally:
            run.is_over = not budget.left > 0 or budget.interrupted or run.is_settled
    bounding.result()
    return run.solution()


class _Run:
    def __init__(self, start: Start, objective: Objective, budget: Budget, options: Options) -> None:
        self.start, self.objective, self.budget, self.options = start, objective, budget, options
        self.sizes, self.reach = Sizes(start), Reach(start)
        self.measures, self.is_infeasible = self.reach.measures()
        budget.bounds = list(objective.values(self.measures))
        if options.guide:
            self.is_infeasible |= options.guide.is_infeasible
            budget.raise_bound(0, options.guide.lower_bounds[0])
        self.is_over, self.reason = False, _NO_REASON
        self.search: Annealing | None = None
        self.weeks: list[Week] = []
        self.notes: list[str] = []
        self.log: list[SubModel] = []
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

    @property
    def is_settled(self) -> bool:
        """Whether there is no time left, or nothing left to gain."""
        scores = [week.score for week in self.weeks] + [
            (self.search.leader if self.search else self.walker).score
        ]
        return (
            self.budget.is_over
            or self.is_infeasible
            or any(self.budget.is_optimal(score[:-1]) for score in scores)
        )

    def raise_bounds(self) -> None:
        """This runs beside the search."""
        budget, ranks = self.budget, self.objective.ranks
        if (
            not budget.wants_bounds
            or budget.left < _LEAST_SECONDS_FOR_MILP
            or self.objective.charges
            or not self.known.is_valid
            or not any(rank[0] for rank in ranks)
        ):
            return
        from opt.milp import GaveUpError
        from opt.network.bounds import load_bound

        try:
            bound = load_bound(
                self.reach,
                self.known.makespan,
                len(self.known.batches),
                min(3.0, budget.left / 4),
                lambda: self.is_over or budget.is_over,
            )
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

        with self.budget.compiling(slow=not is_compiled(longest_paths)):
            Graph(0, self.encoding.problem.breaks).find_earliest()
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
            may_prove and self.objective.ranks[0][0] > 0 and not any(r[1] for r in self.objective.ranks)
        )
        self.anneal(0.6 if may_prove else 1.0)
        if not (
            self.is_settled
            or (self.best and self.best.is_valid)
            or any(refusals(plant, "", *_REFUSED["decompose"]))
        ):
            self.decompose()
        elif may_prove and not self.is_settled:
            self.milp()
            self.notes.clear()

    def solution(self) -> Solution:
        week = self.best
        if week and week.score[0] and self.known.score[0] <= week.score[0] + 1:
            # The search would trade the real obstacle for a shortage, which tells the user less.
            week = self.known if self.options.method != "decompose" else week
        reason = "" if week and not week.score[0] else misfit(self.start)
        is_close = week and week.score[0] <= _MOST_BROKEN and week.makespan < NEVER and not reason
        is_close = is_close and week and bool(week.batches or not week.score[0])
        schedule = decode(self.start.plant, week.batches) if week and is_close else None
        if schedule and week and week.score[0] and self.reason != _NO_REASON:
            self.notes.append(f"Building a first plan failed: {self.reason}.")
        self.reason = reason or self.reason
        found = Solution(
            schedule, tuple(self.budget.bounds), "" if schedule else self.reason, self.is_infeasible
        )
        return replace(found, notes=tuple(self.notes), sub_models=tuple(self.log))

"""The methods for continuous lines, from the scenario to the schedule."""

from collections.abc import Callable

from opt.budget import Budget
from opt.kernels.jit import is_compiled
from opt.lines.anneal import Annealing, LineRanking
from opt.lines.chain import Draft, Walker, Week
from opt.lines.construction import by_insertion, draft_like
from opt.lines.decoding import decode, obstacle
from opt.lines.encoding import Encoding
from opt.lines.kernels.search import search_lines
from opt.lines.needs import Needs
from opt.lines.two_stage import TwoStage
from opt.result import Options, Solution
from opt.running import STOPPED_EARLY, Run
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.schedule import Schedule

_PATIENCE = 8
"""Rounds without a gain. A problem too large for a proof gets four times as many."""
_RUNS = 10
"""Of `two-stage`, without a gain."""
_FINISHING_SECONDS = 0.0005
"""For each lot, to write the schedule and have the simulator prove it."""
_MOST_LOTS_FOR_PROOF = 16


def solve(plant: Plant, objective: Objective, budget: Budget, options: Options) -> Solution:
    run = _Run(Encoding(plant, objective), budget, options)
    methods: dict[str, Callable[[], None]] = {
        "auto": run.auto,
        "anneal": run.anneal,
        "two-stage": run.two_stage,
        "milp": run.milp,
        "decompose": run.decompose,
    }
    if not run.encoding.lots:
        return Solution(decode(run.encoding, run.start()), tuple(budget.bounds))
    run.start()
    return run.solve(methods[options.method])


class _Run(Run):
    def __init__(self, encoding: Encoding, budget: Budget, options: Options) -> None:
        super().__init__(encoding.objective, budget, options)
        self.encoding = encoding
        budget.keep_back(_FINISHING_SECONDS * len(encoding.lots))
        self.needs = Needs(encoding)
        self.measures = self.needs.measures()
        budget.bounds = list(encoding.objective.values(self.measures))
        self.is_infeasible = self.needs.is_hopeless
        self.search: LineRanking | None = None
        self.weeks: list[Week] = []

    def start(self) -> Week:
        """The user's start, and a greedy one for the methods that build on it."""
        encoding, method = self.encoding, self.options.method
        given = draft_like(encoding, self.options.start) if self.options.start and encoding.lots else None
        if given and encoding.objective.charges:
            encoding.problem = encoding.problem._replace(homes=given[1])
        walker = Walker(encoding)
        with self.budget.compiling(slow=not is_compiled(search_lines)):
            nothing = walker.play(Draft([[] for _ in range(encoding.lines)]))
        if not encoding.lots:
            return nothing
        self.weeks += [walker.play(given[0])] if given else []
        if method == "two-stage":
            self.search = TwoStage(encoding, self.budget, self.options.seed)
        elif method != "decompose":
            self.weeks.append(walker.play(by_insertion(encoding)))
        for week in (week for week in self.weeks if week.is_valid):
            self.budget.report("starting", week.values)
        if method in ("auto", "anneal"):
            first = self.weeks[0] if encoding.objective.charges else self.best
            self.search = Annealing(encoding, self.budget, self.options.seed, first)
        return nothing

    @property
    def best(self) -> Week:
        found = [self.search.leader.best()] if self.search else []
        return min([*self.weeks, *found], key=lambda week: week.score)

    def raise_bounds(self, stop: Callable[[], bool]) -> None:
        """For `auto`, its shares of the work are one more start."""
        from opt.lines.allocation import Allocation

        budget, ranks = self.budget, self.objective.ranks
        for rank, weights in enumerate(ranks):
            if weights.by_load:
                seconds = min(0.5 * budget.left, max(3.0, 0.25 * budget.left)) / len(ranks)
                allocation = Allocation(self.needs, stop)
                bound = allocation.bound(weights, seconds)
                if self.search and self.options.method == "auto" and (draft := allocation.draft()):
                    self.search.offer(draft)
                budget.take_load_bound(rank, weights, bound, self.measures)

    def scores(self) -> list[tuple[float, ...]]:
        return [week.score for week in self.weeks] + ([self.search.leader.score] if self.search else [])

    def anneal(self, patience: int | None = None, share: float = 1.0) -> None:
        assert self.search
        patience = patience or _PATIENCE * (1 if len(self.encoding.lots) <= _MOST_LOTS_FOR_PROOF else 4)
        self.search.run(share * self.budget.left, self.budget.iterations, patience)

    def two_stage(self) -> None:
        self.anneal(_RUNS)

    def milp(self) -> None:
        from opt.lines.exact import Exact

        self.await_bounds()
        exact = Exact(self.encoding, self.best, self.budget)
        exact.run()
        self.weeks.append(exact.best)
        self.is_infeasible |= exact.is_infeasible
        self.notes += exact.notes

    def decompose(self) -> None:
        from opt.lines.decompose import GROUP_SIZE, Decomposition

        decomposition = Decomposition(self.encoding, self.budget, self.options.group_size or GROUP_SIZE)
        self.log, self.notes = decomposition.log, decomposition.notes
        self.weeks.append(week := decomposition.run())
        self.budget.report("inserting", week.values if week.is_valid else None)

    def auto(self) -> None:
        """Annealing, beside the allocation MILP; then the exact model if it could give a proof."""
        encoding = self.encoding
        may_prove = (
            len(encoding.lots) <= _MOST_LOTS_FOR_PROOF and self.needs.is_whole and not encoding.has_buffer
        )
        self.anneal(share=0.5 if may_prove else 1.0)
        if may_prove and self.budget.iterations is None and not self.is_settled:
            self.milp()
            self.notes.clear()

    def outcome(self) -> Schedule | str:
        if not (self.weeks or self.search):
            return STOPPED_EARLY
        return obstacle(self.encoding, week := self.best) or decode(self.encoding, week)

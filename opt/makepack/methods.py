"""The make-and-pack methods, from the scenario to the schedule."""

from collections.abc import Callable

from opt.budget import Budget
from opt.makepack.anneal import Annealing
from opt.makepack.arrangement import Timed
from opt.makepack.batching import make_batching
from opt.makepack.bounds.loads import hopeless_deadline, measure_bounds
from opt.makepack.bounds.needs import Needs
from opt.makepack.decoding import decode, decode_arrangement, obstacle
from opt.makepack.encoding import Encoding
from opt.makepack.plans import arrangement_of, plan_like
from opt.makepack.racing import race
from opt.makepack.recipes import Recipes
from opt.makepack.shop import Shop
from opt.precedence import compile_graph
from opt.result import Options, Solution
from opt.running import LEAST_SECONDS_FOR_MILP, STOPPED_EARLY, Run
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.schedule import Schedule

_PATIENCE = 8
_FINISHING_SECONDS = 0.00015
"""For each operation, to write the schedule and have the simulator prove it."""
_MOST_OPERATIONS_FOR_SUB_MODELS = 300
"""Beyond this, annealing gains more in the same time."""
_MOST_OPERATIONS_FOR_PROOF = 80
"""Beyond this, the exact model is slow to build and seldom proves."""


def solve(plant: Plant, objective: Objective, budget: Budget, options: Options) -> Solution:
    run = _Run(plant, objective, budget, options)
    methods: dict[str, Callable[[], None]] = {
        "auto": run.auto,
        "anneal": run.anneal,
        "milp": run.milp,
        "hybrid": run.hybrid,
    }
    run.start()
    return run.solve(methods[options.method])


class _Run(Run):
    def __init__(self, plant: Plant, objective: Objective, budget: Budget, options: Options) -> None:
        super().__init__(objective, budget, options)
        recipes = Recipes(plant)
        self.encoding = Encoding(recipes, make_batching(recipes), objective)
        self.operations = len(self.encoding.lots) + 2 * self.encoding.to_make
        budget.keep_back(_FINISHING_SECONDS * self.operations)
        self.needs = Needs(recipes)
        self.measures = measure_bounds(self.needs)
        budget.bounds = list(objective.values(self.measures))
        self.annealing: Annealing | None = None
        self.arranged: Timed | None = None
        self.is_infeasible = hopeless_deadline(self.needs) is not None

    def start(self) -> None:
        """The constructive starts, and the user's. `hybrid` builds its own unless it is given one."""
        if self.objective.charges and self.options.start:
            plan, homes = plan_like(self.encoding, self.options.start)
            self.encoding.problem = self.encoding.problem._replace(homes=homes)
            self.annealing = Annealing(self.encoding, self.objective, self.budget, self.options.seed)
            self.annealing.settle_on(plan)
        elif self.options.method != "hybrid" or self.options.start:
            self._begin(Annealing(self.encoding, self.objective, self.budget, self.options.seed))

    def _begin(self, annealing: Annealing) -> None:
        if self.options.start:
            annealing.offer(plan_like(annealing.encoding, self.options.start)[0])
        self.annealing = annealing

    def raise_bounds(self, stop: Callable[[], bool]) -> None:
        """It is left out where it could say no more than the loads did."""
        budget, needs = self.budget, self.needs
        if all(len(need.work) == 1 for need in needs.packing):
            return
        from opt.makepack.bounds.allocation import allocation_bound

        for rank, weights in enumerate(self.objective.ranks):
            if weights.by_load:
                seconds = min(0.4 * budget.left, max(6.0, 0.25 * budget.left)) / len(self.objective.ranks)
                bound = allocation_bound(needs, weights, seconds, stop)
                budget.take_load_bound(rank, weights, bound, self.measures)

    def _choose_batching(self) -> Annealing:
        assert self.annealing
        if self.objective.charges:
            return self.annealing
        winner = race(self.encoding, self.objective, self.budget, self.options.seed)
        if winner and winner.leader.score < self.annealing.leader.score:
            annealing = Annealing(winner.encoding, self.objective, self.budget, self.options.seed)
            annealing.offer(winner.best_played().chain.plan)
            self._begin(annealing)
        return self.annealing

    def anneal(self, patience: int | None = _PATIENCE, share: float = 1.0) -> None:
        budget, annealing = self.budget, self._choose_batching()
        iterations = None if budget.iterations is None else budget.iterations - budget.spent_iterations
        annealing.run(share * budget.left, iterations, patience or 10**6)

    def _shop(self) -> Shop:
        """The problem as sequences, with the best plan so far, if any, in `arranged`."""
        shop = Shop(self.annealing.encoding if self.annealing else self.encoding, self.objective)
        compile_graph(self.budget, shop.problem.breaks)
        if self.annealing and not obstacle(shop.encoding, walker := self.annealing.best_played()):
            self.arranged = arrangement_of(shop, walker.chain.plan, walker.chain.trace)
        return shop

    def milp(self) -> None:
        from opt.makepack.exact import Exact

        shop = self._shop()
        found = Exact(shop, self.arranged, self.budget)
        found.run()
        self.arranged, self.is_infeasible = found.best, self.is_infeasible or found.is_infeasible
        self.notes += found.notes

    def hybrid(self) -> None:
        from opt.makepack.hybrid.phases import Hybrid

        hybrid = Hybrid(self._shop(), self.budget, self.options.seed, self.options.group_size or 1)
        self.log = hybrid.log
        self.arranged = self.arranged or hybrid.construct(self.options.priority)
        if self.arranged is None and self.annealing is None:
            self.notes.append(
                "The construction found no place for a group, so improvement began from a plain start."
            )
            self._begin(Annealing(self.encoding, self.objective, self.budget, self.options.seed))
            hybrid.shop = self._shop()
        if self.arranged:
            self.arranged = hybrid.improve(self.arranged)

    def auto(self) -> None:
        """Annealing; then the exact model if the problem is small, or sub-models if it is middling."""
        budget = self.budget
        if budget.iterations is not None or self.operations > _MOST_OPERATIONS_FOR_SUB_MODELS:
            self.anneal()
            return
        is_small = self.operations <= _MOST_OPERATIONS_FOR_PROOF
        self.anneal(_PATIENCE if is_small else None, 0.6 if is_small else 0.92)
        if self.is_settled:
            return
        if budget.left > LEAST_SECONDS_FOR_MILP or is_small:
            (self.milp if is_small else self.hybrid)()
            self.notes.clear()
        if self.annealing and not is_small and not self.is_settled:
            self.annealing.run(budget.left, None, _PATIENCE)

    def scores(self) -> list[tuple[float, ...]]:
        found = [self.annealing.leader.score] if self.annealing else []
        return found + ([self.arranged.score] if self.arranged else [])

    def outcome(self) -> Schedule | str:
        if self.annealing is None:
            return decode_arrangement(self.arranged) if self.arranged else STOPPED_EARLY
        encoding, walker = self.annealing.encoding, self.annealing.best_played()
        reason = obstacle(encoding, walker)
        if self.arranged and (reason or self.arranged.score < walker.score[:-1]):
            return decode_arrangement(self.arranged)
        return reason or decode(encoding, walker.chain.plan, walker.chain.trace)

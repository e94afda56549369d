"""The make-and-pack methods, from the scenario to the schedule."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from opt.budget import Budget
from opt.kernels.jit import is_compiled
from opt.kernels.longest_paths import longest_paths
from opt.makepack.anneal import Annealing
from opt.makepack.arrangement import Arrangement, Timed, timed
from opt.makepack.batching import make_batching
from opt.makepack.bounds.loads import hopeless_deadline, measure_bounds
from opt.makepack.bounds.needs import Needs
from opt.makepack.decoding import decode, decode_arrangement, obstacle
from opt.makepack.encoding import Encoding
from opt.makepack.plans import arrangement_of, plan_like
from opt.makepack.racing import race
from opt.makepack.recipes import Recipes
from opt.makepack.shop import Shop
from opt.result import Options, Solution, SubModel
from scenarios.objective import Objective
from scenarios.plant import Plant

_PATIENCE = 8
_LEAST_SECONDS_FOR_MILP = 1.5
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
    bounding = None
    with ThreadPoolExecutor(1) as pool:
        try:
            run.start()
            bounding = pool.submit(run.raise_bounds)
            if budget.is_serial:
                bounding.result()
            methods[options.method]()
            while not (bounding.done() or run.is_settled):
                wait([bounding], timeout=0.05)
        except KeyboardInterrupt:
            if not (run.annealing or run.arranged):
                raise
            budget.interrupt()
        finally:
            run.is_over = True
    if bounding:
        bounding.result()
    return run.solution()


class _Run:
    def __init__(self, plant: Plant, objective: Objective, budget: Budget, options: Options) -> None:
        self.objective, self.budget, self.options = objective, budget, options
        recipes = Recipes(plant)
        self.encoding = Encoding(recipes, make_batching(recipes), objective)
        self.operations = len(self.encoding.lots) + 2 * self.encoding.to_make
        budget.keep_back(_FINISHING_SECONDS * self.operations)
        self.needs = Needs(recipes)
        self.measures = measure_bounds(self.needs)
        budget.bounds = list(objective.values(self.measures))
        self.annealing: Annealing | None = None
        self.arranged: Timed | None = None
        self.is_infeasible, self.is_over = hopeless_deadline(self.needs) is not None, False
        self.notes: list[str] = []
        self.log: list[SubModel] = []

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

    def raise_bounds(self) -> None:
        """This runs beside the search. It is left out where it could say no more than the loads did."""
        budget, needs = self.budget, self.needs
        is_plain = all(len(need.work) == 1 for need in needs.packing)
        if (
            not budget.wants_bounds
            or budget.left < _LEAST_SECONDS_FOR_MILP
            or is_plain
            or self.objective.charges
        ):
            return
        from opt.makepack.bounds.allocation import allocation_bound

        for rank, weights in enumerate(self.objective.ranks):
            if weights[0] or weights[1] or weights[4]:
                seconds = min(0.4 * budget.left, max(6.0, 0.25 * budget.left)) / len(self.objective.ranks)
                bound = allocation_bound(needs, weights, seconds, lambda: self.is_over or budget.is_over)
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
        with self.budget.compiling(slow=not is_compiled(longest_paths)):
            timed(shop, Arrangement.empty(shop))
        if self.annealing and not obstacle(shop.encoding, walker := self.annealing.best_played()):
            self.arranged = arrangement_of(shop, walker.chain.plan, walker.chain.trace)
        return shop

    def milp(self) -> None:
        from opt.makepack.exact import solve_exactly

        shop = self._shop()
        found = solve_exactly(shop, self.arranged, self.budget)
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
        if budget.left > _LEAST_SECONDS_FOR_MILP or is_small:
            (self.milp if is_small else self.hybrid)()
            self.notes.clear()
        if self.annealing and not is_small and not self.is_settled:
            self.annealing.run(budget.left, None, _PATIENCE)

    @property
    def is_settled(self) -> bool:
        """Whether there is no time left, or nothing left to gain."""
        scores = [self.annealing.leader.score] if self.annealing else []
        scores += [self.arranged.score] if self.arranged else []
        return self.budget.is_over or self.is_infeasible or any(map(self.budget.is_optimal, scores))

    def solution(self) -> Solution:
        walker = self.annealing.best_played() if self.annealing else None
        encoding = self.annealing.encoding if self.annealing else self.encoding
        reason = obstacle(encoding, walker) if walker else "the search was stopped before it had one"
        schedule = None
        if self.arranged and (reason or walker is None or self.arranged.score < walker.score[:-1]):
            schedule = decode_arrangement(self.arranged)
        elif walker and not reason:
            schedule = decode(encoding, walker.chain.plan, walker.chain.trace)
        reason = "" if schedule else reason
        return Solution(
            schedule,
            tuple(self.budget.bounds),
            reason,
            self.is_infeasible,
            tuple(self.notes),
            tuple(self.log),
        )

"""One solve, whatever the kind of plant: the method, the bounds beside it, and stopping."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Final

from opt.budget import Budget
from opt.result import Options, Solution, SubModel
from scenarios.objective import Objective
from scenarios.schedule import Schedule

LEAST_SECONDS_FOR_MILP: Final = 1.5
STOPPED_EARLY: Final = "the search was stopped before it had one"


class Run(ABC):
    _bounding: Future[None]

    def __init__(self, objective: Objective, budget: Budget, options: Options) -> None:
        self.objective, self.budget, self.options = objective, budget, options
        self.is_infeasible = self._is_over = False
        self.notes: list[str] = []
        self.log: list[SubModel] = []

    @abstractmethod
    def scores(self) -> Iterable[Sequence[float]]:
        """Of the best plans so far."""

    @abstractmethod
    def raise_bounds(self, stop: Callable[[], bool]) -> None:
        """By a MILP. This runs beside the search."""

    @abstractmethod
    def outcome(self) -> Schedule | str:
        """The best schedule, or why there is none."""

    @property
    def is_settled(self) -> bool:
        """Whether there is no time left, or nothing left to gain."""
        return self.budget.is_over or self.is_infeasible or any(map(self.budget.is_optimal, self.scores()))

    def solve(self, method: Callable[[], None]) -> Solution:
        budget = self.budget
        with ThreadPoolExecutor(1) as pool:
            self._bounding = pool.submit(self._bound)
            try:
                # In short waits, since Ctrl-C does not end a long one on Windows.
                while budget.is_serial and not self._bounding.done():
                    wait([self._bounding], timeout=0.05)
                method()
                self.await_bounds()
            except KeyboardInterrupt:
                if budget.interrupted:
                    raise
                budget.interrupt()
            finally:
                self._is_over = True
        self._bounding.result()
        found = self.outcome()
        schedule, reason = (None, found) if isinstance(found, str) else (found, "")
        return Solution(
            schedule, tuple(budget.bounds), reason, self.is_infeasible, tuple(self.notes), tuple(self.log)
        )

    def _bound(self) -> None:
        budget = self.budget
        if budget.wants_bounds and budget.left >= LEAST_SECONDS_FOR_MILP and not self.objective.charges:
            self.raise_bounds(lambda: self._is_over or budget.is_over)

    def await_bounds(self) -> None:
        while not (self._bounding.done() or self.is_settled):
            wait([self._bounding], timeout=0.05)

"""When a solve stops: by time, by iterations or on request. It also passes progress on."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from opt.result import Progress
from scenarios.objective import Weights

COMPILING = "compiling"


_CORES: ContextVar[int | None] = ContextVar("cores", default=None)


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return _CORES.get() or (len(affinity(0)) if affinity else os.cpu_count() or 1)


@contextmanager
def cores_limited_to(count: int) -> Iterator[None]:
    """For all that this thread starts."""
    token = _CORES.set(count)
    try:
        yield
    finally:
        _CORES.reset(token)


@contextmanager
def ctrl_c_calls(ask: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C asks to stop, and a second aborts. A program's own handler is left alone."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    asked: list[bool] = []

    def handle(*_: object) -> None:
        if asked:
            raise KeyboardInterrupt
        asked.append(True)
        ask()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def reaches(value: float, bound: float) -> bool:
    return value <= bound + 1e-6


class Budget:
    def __init__(
        self,
        seconds: float | None,
        iterations: int | None = None,
        workers: int | None = None,
        stop: threading.Event | None = None,
        listener: Callable[[Progress], None] | None = None,
    ) -> None:
        self.seconds, self.iterations = seconds, iterations
        self.workers = workers or usable_cores()
        self.spent_iterations = self.lent_iterations = 0
        self.first_valid: float | None = None
        self.best: float | None = None
        self.bounds: list[float] = []
        """On each rank of the objective. They may rise while a search runs."""
        self.wants_bounds = True
        """Whether time is spent on bounds beyond the simple ones."""
        self.overdue = 0.0
        """What the first rank comes to before time 0, which the methods leave out."""
        self._stop = stop or threading.Event()
        self._listener = listener
        self._started = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def left(self) -> float:
        return float("inf") if self.seconds is None else self.seconds - self.elapsed

    @property
    def interrupted(self) -> bool:
        return self._stop.is_set()

    @property
    def is_over(self) -> bool:
        return self.interrupted or self.left <= 0

    @property
    def is_spent(self) -> bool:
        """For a method that counts its own iterations."""
        return self.is_over or (self.iterations is not None and self.spent_iterations >= self.iterations)

    @property
    def is_serial(self) -> bool:
        """Whether bounds come before the search, not beside it: to repeat, or to keep to one core."""
        return self.iterations is not None or self.workers == 1

    def is_optimal(self, score: Sequence[float]) -> bool:
        """Whether a score breaks no rule, misses no deadline and is at the bound in each rank given."""
        return not any(score[:2]) and all(map(reaches, score[2:], self.bounds))

    def keep_back(self, seconds: float) -> None:
        """Stop that much sooner, for work that comes after the search."""
        if self.seconds is not None:
            self.seconds -= min(seconds, self.seconds / 2)

    def watcher(self, activity: str) -> Callable[[], bool]:
        """For a long call to poll: it reports progress, and says when to stop."""

        def watch() -> bool:
            self.report(activity)
            return self.is_over

        return watch

    def raise_bound(self, rank: int, bound: float) -> None:
        self.bounds[rank] = max(self.bounds[rank], bound)

    def take_load_bound(
        self, rank: int, weights: Weights, bound: float, measures: Mapping[str, float]
    ) -> None:
        """From a model that leaves out the orders' own measures, which `measures` has bounds for."""
        bound += (
            weights.tardiness * measures["tardiness"]
            + weights.order_completion * measures["order-completion"]
        )
        is_whole = all(weight.is_integer() for weight in weights) and not weights.tardiness
        self.raise_bound(rank, math.ceil(bound) if is_whole else bound)

    def take_solvers_bound(self, rank: int, bound: float, value: float, grain: int) -> bool:
        """From a model that holds a schedule with some value. Says whether that value is now proved.

        `grain` is a number of seconds of which the optimum is a multiple, or 0. A bound above the value could
        come only from the solver's tolerances.
        """
        if math.isfinite(bound) and bound <= value + 1:
            bound = grain * math.ceil((bound - 0.1) / grain) if grain else bound
            self.raise_bound(rank, value if bound > value - 0.01 else bound)
        return self.bounds[rank] >= value

    def interrupt(self) -> None:
        self._stop.set()

    @contextmanager
    def compiling(self, slow: bool) -> Iterator[None]:
        """The clock stands still while kernels are compiled or loaded."""
        elapsed = self.elapsed
        if slow:
            self.report(COMPILING)
        yield
        self._started = time.perf_counter() - elapsed

    @contextmanager
    def part(self, share: float) -> Iterator["Budget"]:
        """A budget for another problem, whose values say nothing about this one."""

        def listen(news: Progress) -> None:
            if self._listener:
                self._listener(Progress(news.activity, began + news.seconds, None, None))

        began = self.elapsed
        seconds = None if self.seconds is None else share * self.left
        iterations = None if self.iterations is None else math.ceil(share * self.iterations)
        part = Budget(seconds, iterations, self.workers, self._stop, listen)
        part.wants_bounds = self.wants_bounds
        try:
            yield part
        finally:
            self._started = time.perf_counter() - began - part.elapsed
            self.iterations = (
                None if self.iterations is None else max(1, self.iterations - part.spent_iterations)
            )
            self.lent_iterations += part.spent_iterations

    def report(self, activity: str, best: float | None = None) -> None:
        if best is not None:
            self.first_valid = self.elapsed if self.first_valid is None else self.first_valid
            self.best = best if self.best is None else min(best, self.best)
        if self._listener:
            values = (self.best, self.bounds[0] if self.bounds else None)
            best, bound = (None if value is None else value + self.overdue for value in values)
            self._listener(Progress(activity, self.elapsed, best, bound))

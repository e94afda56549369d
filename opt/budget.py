"""When a solve stops: by time, by iterations or on request. It also passes progress on."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import repeat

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


def first_open_rank(values: Sequence[float], bounds: Sequence[float]) -> int:
    """Return the first rank whose value is above its bound, or else the last."""
    pairs = list(zip(values, bounds, strict=False))
    return next((rank for rank, pair in enumerate(pairs) if not reaches(*pair)), max(0, len(pairs) - 1))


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
        self.spent_iterations = 0
        self.first_valid: float | None = None
        self.values: tuple[float, ...] = ()
        """Of the best valid schedule so far."""
        self.bounds: list[float] = []
        """On each rank of the objective. They may rise while a search runs."""
        self.wants_bounds = True
        """Whether time is spent on bounds beyond the simple ones."""
        self.wants_best = True
        """Whether the search goes on once it has a valid schedule."""
        self.overdue: list[float] = []
        """What each rank comes to before time 0, which the methods leave out."""
        self._stop = stop or threading.Event()
        self._listener = listener
        self._give_up_at = math.inf
        self._started = time.perf_counter()

    @property
    def best(self) -> float | None:
        """The first rank's value, once there is a valid schedule."""
        return self.values[0] if self.values else None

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
        is_done = self.elapsed > self._give_up_at if self.best is None else not self.wants_best
        return self.interrupted or self.left <= 0 or is_done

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
    def reserving(self, share: float, even_if_valid: bool) -> Iterator[None]:
        """Keep a share of the time for what comes next: always, or only while there is no valid schedule."""
        seconds, earlier = self.seconds, self._give_up_at
        if seconds is not None:
            self._give_up_at = min(earlier, seconds - share * self.left)
            self.seconds = self._give_up_at if even_if_valid else seconds
        try:
            yield
        finally:
            self.seconds, self._give_up_at = seconds, earlier

    @contextmanager
    def silent(self, is_silent: bool) -> Iterator[None]:
        """Pass over the values that are reported meanwhile, which the method will not return."""
        listener, known = self._listener, (self.values, self.first_valid)
        if is_silent and listener:
            self._listener = lambda news: listener(Progress(news.activity, news.seconds))
        try:
            yield
        finally:
            self._listener = listener
            if is_silent:
                self.values, self.first_valid = known

    def report(self, activity: str, values: Sequence[float] | None = None) -> None:
        """Tell the listener where the work stands. `values` are a valid schedule's, one for each rank."""
        if values is not None:
            self.first_valid = self.elapsed if self.first_valid is None else self.first_valid
            self.values = min(tuple(values), self.values or tuple(values))
        if self._listener:
            found, bounds = (
                [value + overdue for value, overdue in zip(row, self.overdue or repeat(0.0), strict=False)]
                for row in (self.values, self.bounds)
            )
            rank = first_open_rank(found, bounds)
            first, current = (
                [row[n] if n < len(row) else None for row in (found, bounds)] for n in (0, rank)
            )
            self._listener(
                Progress(activity, self.elapsed, first[0], first[1], None, rank, current[0], current[1])
            )

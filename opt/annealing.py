"""The annealing driver: cools several chains side by side, whatever it is that they search.

Chains run on threads, in kernels that release the interpreter. They work in short slices, between which
the temperature falls and a request to stop is noticed. Under an iteration limit there are always the
same chains and the same slices, so the result does not depend on the machine.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from opt.budget import Budget

REPEATABLE_CHAINS = 4

_SLICE_SECONDS = 0.03
_LEAST_SLICES = 40


class BaseWalker(ABC):
    """One chain's memory, and what Python does with it between stretches of its kernel."""

    chain: Any
    """As the kernel has it."""

    @abstractmethod
    def run(self, settings: Mapping[str, float], iterations: int) -> None: ...

    def _set_stage(self, settings: Mapping[str, float], iterations: int) -> None:
        stage, given = self.chain.judge.stage, {**settings, "iterations": iterations}
        stage[0] = tuple(given.get(name, 0) for name in stage.dtype.names)

    @property
    def score(self) -> tuple[float, ...]:
        """Of its best plan."""
        return tuple(self.chain.scores[0].tolist())

    @property
    def latest_score(self) -> tuple[float, ...]:
        """Of the last plan that was kept and could be played."""
        return tuple(self.chain.scores[1].tolist())


@dataclass(frozen=True)
class Phase:
    """One cooling. It ends after `seconds` or after each chain's `iterations`, whichever comes first."""

    iterations: int
    seconds: float | None
    """None where the result must repeat."""
    slice: int
    """About as many iterations as take a few hundredths of a second."""
    fixed: Mapping[str, float] = field(default_factory=dict)
    falling: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Settings, such as the temperature, that go from a first to a last value geometrically."""
    least_slice: int = 1
    """Fewer iterations than this are not worth a call of the kernel."""

    def settings(self, done: float) -> dict[str, float]:
        return {**self.fixed, **{name: a * (b / a) ** done for name, (a, b) in self.falling.items()}}


def chain_count(budget: Budget) -> int:
    return budget.workers if budget.iterations is None else REPEATABLE_CHAINS


def cool(chains: Sequence[BaseWalker], phase: Phase, budget: Budget, watch: Callable[[], bool]) -> None:
    """Run a phase on every chain. `watch` is called ten times a second, and can end a timed phase."""
    tasks = [partial(cool_one, chain, phase, budget) for chain in chains]
    side_by_side(tasks, budget, lambda: watch() and phase.seconds is not None)


def side_by_side(
    tasks: Sequence[Callable[[list[bool]], int]], budget: Budget, watch: Callable[[], bool]
) -> None:
    """Run tasks on threads, and count the iterations that they return.

    Each is given a list, and is to end once that is not empty: when `watch` says so.
    """
    ended: list[bool] = []
    with ThreadPoolExecutor(budget.workers) as pool:
        runs = [pool.submit(task, ended) for task in tasks]
        try:
            while wait(runs, timeout=0.1).not_done:
                if watch():
                    ended.append(True)
        except BaseException:
            ended.append(True)
            raise
        finally:
            budget.spent_iterations += sum(run.result() for run in runs)
    watch()


def cool_one(chain: BaseWalker, phase: Phase, budget: Budget, ended: list[bool]) -> int:
    """Run a phase on one chain, and return the iterations that it took."""
    longest = max(phase.least_slice, phase.iterations // _LEAST_SLICES)
    size = max(phase.least_slice, min(longest, phase.slice if phase.seconds is None else phase.slice // 16))
    started, spent, done = time.perf_counter(), 0, 0.0
    while spent < phase.iterations and done < 1 and not (ended or budget.is_over):
        size = min(size, phase.iterations - spent)
        before = time.perf_counter()
        chain.run(phase.settings(done), size)
        spent += size
        done = spent / phase.iterations
        if phase.seconds is not None:
            now = time.perf_counter()
            done = max(done, (now - started) / max(1e-9, phase.seconds))
            wanted = min(_SLICE_SECONDS, phase.seconds / _LEAST_SLICES)
            size = max(1, min(longest, 4 * size, round(size * wanted / max(1e-9, now - before))))
    return spent

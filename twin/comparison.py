"""Two weeks side by side: a planner's own and the optimised one, or before and after a change of steps."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from opt.result import Progress
from scenarios.reading import OrdersSource, ScenarioSource
from scenarios.schedule_files import ScheduleSource
from scenarios.smed import with_changed_steps
from twin.api import DEFAULT_TIME_LIMIT, judge, load, solve
from twin.result import Result
from twin.wording import compare as in_words


@dataclass(frozen=True)
class Comparison:
    """The week as it is, and as it could be. After `smed`, `after.scenario` has the changes."""

    before: Result
    after: Result
    labels: tuple[str, str] = ("Before", "After")

    @property
    def gain(self) -> float | None:
        """In the first rank of the objective that differs. None unless both are valid."""
        if not (self.before.valid and self.after.valid):
            return None
        pairs = zip(self.before.objective_values, self.after.objective_values, strict=False)
        return next((round(before - after, 6) for before, after in pairs if before != after), 0)

    def report(self) -> str:
        """A page with both."""
        from twin.report_comparison import render

        return render(self)

    def __str__(self) -> str:
        return "\n".join(in_words(self.before, self.after, self.labels))


def compare(
    scenario: ScenarioSource,
    schedule: ScheduleSource | Result,
    *,
    orders: OrdersSource | None = None,
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Comparison:
    """Validate a planner's own schedule, and optimise the same week."""
    own = judge(load(scenario, orders), schedule, objective, stop)
    best = solve(
        own.scenario,
        objective=objective,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        start=own if own.operations else None,
        progress=progress,
        stop=stop,
    )
    return Comparison(own, best, ("Your own", "Optimised"))


def smed(
    scenario: ScenarioSource,
    *,
    orders: OrdersSource | None = None,
    external: Iterable[str] = (),
    durations: Mapping[str, float] | None = None,
    add_workers: Mapping[str, int] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Comparison:
    """Solve a week before and after steps are turned external or given other durations, or crews grow.

    The time limit is for each of the two. Each is also tried with the other's sequences, so that a luckier
    search is not taken for a gain.
    """
    given = load(scenario, orders)
    steps = [external] if isinstance(external, str) else external
    changed = with_changed_steps(given, steps, durations or {}, add_workers or {})
    run = partial(solve, seed=seed, progress=progress, stop=stop)
    before = run(given, time_limit=time_limit)
    if changed == given:
        return Comparison(before, before)
    after = run(changed, time_limit=time_limit, start=before)
    if before.status != "optimal" and after.valid:
        again = run(given, time_limit=time_limit / 10, start=after)
        if again.valid and (not before.valid or again.objective_values < before.objective_values):
            before = replace(again, lower_bound=before.lower_bound, seconds=before.seconds + again.seconds)
    return Comparison(before, after)

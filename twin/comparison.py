"""What a change to the steps of changeovers does to the week."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from opt.result import Progress
from scenarios.reading import OrdersSource, ScenarioSource
from scenarios.smed import with_changed_steps
from twin.api import DEFAULT_TIME_LIMIT, load, solve
from twin.result import Result
from twin.wording import compare


@dataclass(frozen=True)
class Comparison:
    """The week as it is, and with the changes. `after.scenario` has them."""

    before: Result
    after: Result

    def __str__(self) -> str:
        return "\n".join(compare(self.before, self.after))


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

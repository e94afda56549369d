"""Running a plan through disruptions: once, many times, from the floor's own times, or week after week."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from scenarios.cells import LATEST_TIME
from scenarios.errors import Fault, InputError, unknown
from scenarios.event_files import load_actuals, load_events
from scenarios.model import State
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.reading import OrdersSource, ScenarioSource
from scenarios.rows import read_row
from scenarios.schedule import Schedule
from scenarios.schedule_files import ScheduleSource
from scenarios.tables import RowsSource
from twin.api import check_limits, load, prove, schedule_of, seconds_for, solve
from twin.editing import with_tables
from twin.loop.deciding import Conditions
from twin.loop.history import Replan
from twin.loop.policy import Policy
from twin.loop.trials import Trial
from twin.replications import assess
from twin.result import Result, result_of

_MOST_REPLICATIONS = 100_000
_CANDIDATES = 4

Listener = Callable[[Replan], None]


def simulate(
    scenario: ScenarioSource,
    schedule: ScheduleSource | Result,
    *,
    orders: OrdersSource | None = None,
    overruns: Mapping[str, float] | None = None,
    events: RowsSource | None = None,
    policy: str | Policy = "shift",
    objective: str | None = None,
    seed: int = 0,
    replications: int | None = None,
    until: float | str | None = None,
    progress: Listener | None = None,
    stop: threading.Event | None = None,
    on_replication: Callable[[int], None] | None = None,
) -> Result:
    """Execute a schedule under events and the scenario's own randomness, and return what really happens.

    `overruns` makes operations, by name, take that much longer. With `replications`, the result is the
    first of them, and its `risk` is from them all; `on_replication` hears how many are done. `until` stops
    at a time, and forecasts the rest.
    """
    started, plant = time.perf_counter(), Plant(load(scenario, orders))
    plan = schedule_of(plant, schedule)
    conditions = _conditions(plant, policy, objective, seed, progress, stop)
    conditions = replace(conditions, overruns=_overruns(plant, plan, overruns or {}))
    trial = Trial(plant, plan, load_events(plant, events or ()), conditions)
    if replications is None:
        result = trial.result(trial.run(0, None if until is None else _moment(plant, "until", until)))
    elif until is not None:
        raise InputError("replications run to the end, so they cannot be stopped at a time")
    else:
        _check_replications(replications)
        first, risk = assess(trial, replications, on_replication)
        result = replace(trial.result(first), risk=risk)
    return replace(result, seconds=time.perf_counter() - started)


def replan(
    scenario: ScenarioSource,
    schedule: ScheduleSource | Result,
    actuals: RowsSource,
    now: float | str,
    *,
    orders: OrdersSource | None = None,
    events: RowsSource | None = None,
    policy: str | Policy = "reoptimise",
    objective: str | None = None,
    seed: int = 0,
    progress: Listener | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Build the state from a plan's actual starts and ends, forecast the rest, and plan it anew.

    `events` are those so far, such as outages and new orders. The result has the past as it was, and the
    rest as it is now planned.
    """
    started, plant = time.perf_counter(), Plant(load(scenario, orders))
    moment, given = _moment(plant, "now", now), load_events(plant, events or ())
    if later := [event for event in given if event.time > moment]:
        when = plant.scenario.show_moment(later[0].time)
        raise InputError(
            Fault(f"the {later[0].event} at {when} is still to come; list it as maintenance", table="events")
        )
    conditions = _conditions(plant, policy, objective, seed, progress, stop)
    trial = Trial(plant, schedule_of(plant, schedule), given, conditions)
    facts = load_actuals(plant, actuals, trial.setup.schedule.operations, moment)
    return replace(trial.result(trial.from_the_floor(facts, moment)), seconds=time.perf_counter() - started)


def accept(
    result: Result,
    *,
    tables: Mapping[str, Iterable[Mapping[str, Any]]] | None = None,
    time_limit: float = 2,
    **options: Any,
) -> Result:
    """What is left of a re-plan, or of a simulation with `until`, as a plan that starts from the state then.

    Its forecast may hold work that is held up, which no plan can. It is then the start of a short
    search, whose options are those of `solve`. `tables` replace some of the scenario's.
    """
    history = result.history
    if not (history and history.next_scenario and history.rest is not None):
        raise InputError("only a re-plan, or a simulation that stops at a time, has something left to accept")
    scenario = with_tables(history.next_scenario, tables) if tables else history.next_scenario
    plant, goal = Plant(scenario), Objective.parse(result.objective_name)
    kept = result_of(plant, goal, prove(plant, schedule_of(plant, history.rest)), result.seconds)
    if kept.valid:
        return kept
    return solve(
        scenario, objective=result.objective_name, start=history.rest, time_limit=time_limit, **options
    )


def roll(
    scenario: ScenarioSource,
    week: float,
    *,
    orders: OrdersSource | None = None,
    events: RowsSource | None = None,
    policy: str | Policy = "shift",
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    progress: Listener | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Plan and run one week after another, each from the state in which the last one ended.

    An order is known from the start of the week in which it is released. The limits are for each week's plan.
    """
    started, plant = time.perf_counter(), Plant(load(scenario, orders))
    check_limits(week=week, time_limit=time_limit, iterations=iterations)
    length = max(1, round(min(LATEST_TIME, week * plant.scenario.seconds_per_unit)))
    conditions, given = (
        _conditions(plant, policy, objective, seed, progress, stop),
        load_events(plant, events or ()),
    )
    seconds = seconds_for(time_limit, iterations)
    known = Trial.first_week(plant, length)
    first = solve(known, objective=objective, time_limit=seconds, iterations=iterations, seed=seed, stop=stop)
    if first.run is None:
        return first
    trial = Trial(Plant(known), first.run.schedule, given, conditions)
    result = trial.result(trial.week_by_week(plant.scenario, length, seconds, iterations))
    return replace(result, scenario=plant.scenario, seconds=time.perf_counter() - started)


def robust(
    scenario: ScenarioSource,
    replications: int,
    *,
    orders: OrdersSource | None = None,
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
    **options: object,
) -> Result:
    """Solve with several seeds, which share the limits, and return the plan that fares best under `shift`.

    All of them meet the same random events and durations. Other options are those of `solve`.
    """
    plant = Plant(load(scenario, orders))
    _check_replications(replications)
    check_limits(time_limit=time_limit, iterations=iterations)
    seconds = seconds_for(time_limit, iterations)
    options |= {"objective": objective, "stop": stop, "time_limit": seconds and seconds / _CANDIDATES}
    options |= {"iterations": iterations and math.ceil(iterations / _CANDIDATES)}
    plans = [solve(plant.scenario, seed=seed + number, **options) for number in range(_CANDIDATES)]  # type: ignore[arg-type]
    conditions, rated = _conditions(plant, "shift", objective, seed, None, stop), []
    for schedule, plan in {plan.run.schedule: plan for plan in plans if plan.run and plan.valid}.items():
        rated.append((assess(Trial(plant, schedule, [], conditions), replications)[1], plan))
    if not rated:
        return plans[0]
    risk, best = min(rated, key=lambda row: (row[0].unfinished, row[0].objective_means))
    unit = plant.scenario.time_unit
    figures = ", ".join(
        f"{plan.objective:g} to {row.objective_means[0]:g} {unit}"
        for row, plan in rated
        if row.objective_means
    )
    words = f"This plan fares best. The plans' values, as planned and on average: {figures}."
    search = best.search and replace(best.search, notes=(*best.search.notes, words))
    bound = max(plan.lower_bound or 0 for plan in plans)
    return replace(best, risk=risk, search=search, lower_bound=bound, seconds=sum(p.seconds for p in plans))


def _conditions(
    plant: Plant,
    policy: str | Policy,
    objective: str | None,
    seed: int,
    progress: Listener | None,
    stop: threading.Event | None,
) -> Conditions:
    goal = Objective.parse(plant.scenario.objective if objective is None else objective)
    return Conditions(Policy.of(policy, plant.scenario), goal, seed, {}, stop, progress)


def _check_replications(count: int) -> None:
    if not 1 <= count <= _MOST_REPLICATIONS:
        raise InputError(f"the replications must number from 1 to {_MOST_REPLICATIONS}, found {count}")


def _moment(plant: Plant, name: str, given: float | str) -> int:
    """A number in the scenario's unit, or a date."""
    scenario = plant.scenario
    row, faults = read_row(State, {"time": given}, scenario.scale)
    if faults or row is None or row.time < scenario.state.time:
        start, cause = scenario.show_moment(scenario.state.time), faults[0][1] if faults else f"found {given}"
        raise InputError(f"'{name}' must be a time from the state's, {start}, to ten years; {cause}")
    return row.time


def _overruns(plant: Plant, plan: Schedule, overruns: Mapping[str, float]) -> dict[str, int]:
    names = {op.name for op in plan.operations} | {work.name for work in plant.scenario.state.running}
    scale = plant.scenario.seconds_per_unit
    causes = [unknown("operation", name, names) for name in overruns if name not in names]
    causes += [
        f"'{name}' must overrun by a time from 0 to ten years, found {extra}"
        for name, extra in overruns.items()
        if not 0 <= extra * scale <= LATEST_TIME
    ]
    if causes:
        raise InputError(Fault(cause, table="overruns") for cause in causes)
    return {name: round(extra * scale) for name, extra in overruns.items()}

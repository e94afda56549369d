"""Running a plan through disruptions: once, many times, from the floor's own times, or week after week."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from opt.result import Progress
from scenarios.cells import LATEST_TIME
from scenarios.errors import Fault, InputError, collected_notes, unknown
from scenarios.event_files import load_actuals, load_events
from scenarios.limits import check_limits
from scenarios.model import Scenario, State
from scenarios.plant import Plant
from scenarios.reading import OrdersSource, ScenarioSource
from scenarios.rows import read_row
from scenarios.schedule import Schedule
from scenarios.schedule_files import ScheduleSource
from scenarios.tables import RowsSource
from twin.api import goal_of, load, schedule_of, seconds_for, solve
from twin.loop.deciding import Conditions
from twin.loop.history import Replan
from twin.loop.policy import SECONDS_FROM_THE_FLOOR, USUAL_SECONDS, Policy, checked_policy
from twin.loop.trials import Trial
from twin.replications import assess, check_replications
from twin.result import Result

Listener = Callable[[Progress], None]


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
) -> Result:
    """Execute a schedule under events and the scenario's own randomness, and return what really happens.

    `overruns` makes operations, by name, take that much longer. With `replications`, the result is the
    first of them, and its `risk` is from them all. `until` stops at a time, and forecasts the rest.
    `progress` hears of each re-plan, or of each replication.
    """
    started, plant = time.perf_counter(), Plant(load(scenario, orders))
    end, plan = _check_extent(plant, replications, until), schedule_of(plant, schedule, stop)
    conditions = _conditions(plant, policy, objective, seed, None if replications else progress, stop)
    conditions = replace(conditions, overruns=_overruns(plant, plan, overruns or {}))
    trial = Trial(plant, plan, load_events(plant, events or ()), conditions)

    def count(done: int) -> None:
        if progress and replications:
            seconds = time.perf_counter() - started
            progress(Progress(f"{done} of {replications} runs", seconds, share=done / replications))

    if replications is None:
        result = trial.result(trial.run(0, end))
    else:
        first, risk = assess(trial, replications, count)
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
    conditions = _conditions(plant, policy, objective, seed, progress, stop, SECONDS_FROM_THE_FLOOR)
    trial = Trial(plant, schedule_of(plant, schedule, stop), given, conditions)
    facts = load_actuals(plant, actuals, trial.setup.schedule.operations, moment)
    return replace(trial.result(trial.from_the_floor(facts, moment)), seconds=time.perf_counter() - started)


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
    if first._run is None:
        return first
    trial = Trial(Plant(known), first._run.schedule, given, conditions)
    result = trial.result(trial.week_by_week(plant.scenario, length, seconds, iterations))
    return replace(result, scenario=plant.scenario, seconds=time.perf_counter() - started)


def _conditions(
    plant: Plant,
    policy: str | Policy,
    objective: str | None,
    seed: int,
    progress: Listener | None,
    stop: threading.Event | None,
    seconds: float = USUAL_SECONDS,
) -> Conditions:
    started, scenario = time.perf_counter(), plant.scenario

    def tell(replan: Replan) -> None:
        if progress:
            progress(Progress(f"At {scenario.when(replan.time)}, {replan}", time.perf_counter() - started))

    rules = checked_policy(policy, scenario, seconds)
    return Conditions(rules, goal_of(scenario, objective), seed, {}, stop, tell if progress else None)


def check_simulation(
    scenario: Scenario,
    policy: Policy,
    events: RowsSource | None,
    replications: int | None,
    until: float | str | None,
) -> None:
    """What needs no plan, so that a slip does not cost the time of a solve."""
    checked_policy(policy, scenario)
    _check_extent(plant := Plant(scenario), replications, until)
    with collected_notes():
        load_events(plant, events or ())


def _check_extent(plant: Plant, replications: int | None, until: float | str | None) -> int | None:
    """Gives the time at which to stop."""
    if replications is not None:
        check_replications(replications)
        if until is not None:
            raise InputError("replications run to the end, so they cannot be stopped at a time")
    return None if until is None else _moment(plant, "until", until)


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

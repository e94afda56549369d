"""Trying some events on a plan, and taking over what a re-plan leaves."""

import threading
from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from typing import Any

from opt.result import Progress
from scenarios.errors import InputError, collected_notes
from scenarios.event_files import load_events
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.tables import RowsSource
from twin.api import prove, schedule_of, solve
from twin.comparison import Comparison
from twin.loop.policy import POLICIES, Policy
from twin.result import Result, result_of
from twin.simulation import simulate

_RANDOMNESS = ("failures", "variations", "risks")

Listener = Callable[[Progress], None]


def disrupt(
    plan: Result,
    events: RowsSource,
    time_limit: float | None,
    progress: Listener | None,
    stop: threading.Event | None,
) -> Comparison:
    scenario = plan.scenario.model_copy(update=dict.fromkeys(_RANDOMNESS, ()))
    events = events if isinstance(events, str | PathLike) else list(events)
    with collected_notes():
        given = load_events(Plant(scenario), events)
    if not given:
        raise InputError("there are no events to try")
    goal = Objective.parse(plan.objective_name)
    is_dated = any(event.due is not None for event in given) and not goal.minds_due_dates
    options: dict[str, Any] = {
        "events": events,
        "objective": f"tardiness, {goal}" if is_dated else str(goal),
        "until": scenario.in_units(max(event.time for event in given) + 1),
    }
    shifted, replanned = (
        simulate(
            scenario,
            plan,
            policy=Policy(name, time_limit=time_limit),
            progress=progress,
            stop=stop,
            **options,
        )
        for name in POLICIES
    )
    return Comparison(_as_random(shifted, plan), _as_random(replanned, plan), ("Shifted", "Re-optimised"))


def _as_random(run: Result, plan: Result) -> Result:
    """The plant that is left has its random failures again."""
    assert run.history and run.history.next_scenario
    left = run.history.next_scenario.model_copy(
        update={name: getattr(plan.scenario, name) for name in _RANDOMNESS}
    )
    return replace(run, history=replace(run.history, next_scenario=left))


def accept(run: Result, time_limit: float, progress: Listener | None, stop: threading.Event | None) -> Result:
    history = run.history
    if not (history and history.next_scenario and history.rest is not None):
        raise InputError("only a re-plan, or a simulation that stops at a time, has something left to accept")
    plant, goal = Plant(history.next_scenario), Objective.parse(run.objective_name)
    kept = result_of(plant, goal, prove(plant, schedule_of(plant, history.rest)), run.seconds)
    if kept.valid:
        return kept
    return solve(
        plant.scenario,
        objective=str(goal),
        start=history.rest,
        time_limit=time_limit,
        progress=progress,
        stop=stop,
    )

"""The levers of SMED on a scenario: turning a step external, shortening it, and adding a worker."""

from collections.abc import Iterable, Mapping
from typing import Any

from scenarios.errors import Fault, InputError, note, unknown
from scenarios.model import Scenario
from scenarios.reading import load_scenario
from scenarios.steps import PHASES, StepBook
from scenarios.writing import scenario_data


def with_changed_steps(
    scenario: Scenario, external: Iterable[str], durations: Mapping[str, float], workers: Mapping[str, int]
) -> Scenario:
    """Durations are in the scenario's unit. `workers` are added to the crews."""
    data, external = scenario_data(scenario), list(external)
    steps = {row["name"]: row for row in data.get("steps", [])}
    crews = {row["name"]: row for row in data.get("crews", [])}
    causes = [unknown("step", name, steps) for name in (*external, *durations) if name not in steps]
    causes += [unknown("crew", name, crews) for name in workers if name not in crews]
    if causes:
        raise InputError(map(Fault, causes))
    for name, duration in durations.items():
        steps[name]["duration"] = duration
    for name, count in workers.items():
        crews[name]["size"] = crews[name].get("size", 1) + count
    for name in external:
        steps[name]["kind"] = "external"
    marked = [
        step.model_copy(update={"kind": "external"}) if step.name in external else step
        for step in scenario.steps
    ]
    phases = StepBook(marked, ()).phases(frozenset(steps))
    for name in (name for name, phase in phases.items() if name in external and phase == PHASES[1]):
        _do_beforehand(steps, name, phases)
    return load_scenario(data)


def _do_beforehand(steps: dict[str, dict[str, Any]], name: str, phases: dict[str, str]) -> None:
    """The line would stand for a step between internal ones, so its followers take over its links."""
    after = steps[name].get("after", [])
    dropped = [other for other in after if phases[other] != PHASES[0]]
    note(Fault(f"'{name}' is now done before the line stops, and no longer after {', '.join(dropped)}"))
    steps[name]["after"], phases[name] = [other for other in after if other not in dropped], PHASES[0]
    for row in steps.values():
        if name in row.get("after", []):
            row["after"] = list(dict.fromkeys([*row["after"], *dropped]))

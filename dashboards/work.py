"""What the pages have done in worker processes. Each saves its results as ordinary folders."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import twin

_RANDOMNESS = ("failures", "variations", "risks")


def plan(scenario: twin.Scenario, folder: Path, **options: Any) -> twin.Result:
    result = twin.solve(scenario, **options)
    result.save(folder)
    return result


def check(
    scenario: twin.Scenario, schedule: Path, folders: tuple[Path, Path], **options: Any
) -> twin.Comparison:
    found = twin.compare(scenario, schedule, **options)
    for result, folder in zip((found.before, found.after), folders, strict=True):
        result.save(folder)
    return found


def disrupt(
    plan: twin.Result,
    events: list[dict[str, Any]],
    seconds: float,
    folders: tuple[Path, Path],
    **options: Any,
) -> tuple[twin.Result, twin.Result]:
    """Only these events happen. The runs stop at the last, and the rest is the forecast."""
    scenario = twin.with_tables(plan.scenario, dict.fromkeys(_RANDOMNESS, ()))
    is_dated = any("due" in event for event in events) and "tardiness" not in plan.objective_name
    options |= {"events": events, "objective": "tardiness, " * is_dated + plan.objective_name}
    options["until"] = max(event["time"] for event in events) + 1 / scenario.seconds_per_unit
    shifted, replanned = (
        twin.simulate(scenario, plan, policy=twin.Policy(name, time_limit=seconds), **options)
        for name in ("shift", "reoptimise")
    )
    for result, folder in zip((shifted, replanned), folders, strict=True):
        result.save(folder)
    return shifted, replanned


def accept(replanned: twin.Result, before: twin.Scenario, folder: Path, **options: Any) -> twin.Result:
    tables = twin.tables(before)
    result = twin.accept(replanned, tables={name: tables[name].rows for name in _RANDOMNESS}, **options)
    result.save(folder)
    return result


def assess(
    scenario: twin.Scenario,
    plan: twin.Result,
    folder: Path,
    replications: int,
    progress: Callable[[str], None],
    **options: Any,
) -> twin.Result:
    options |= {
        "replications": replications,
        "on_replication": lambda done: progress(f"{done} of {replications} runs"),
    }
    result = twin.simulate(scenario, plan, objective=plan.objective_name, **options)
    result.save(folder)
    return result

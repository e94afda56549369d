"""What the pages have done in worker processes. Each saves its results as ordinary folders."""

from pathlib import Path
from typing import Any

import twin


def plan(scenario: twin.Scenario, folder: Path, **options: Any) -> twin.Result:
    result = twin.solve(scenario, **options)
    result.save(folder)
    return result


def check(
    scenario: twin.Scenario, schedule: Path, folders: tuple[Path, Path], **options: Any
) -> twin.Comparison:
    return _saved(twin.compare(scenario, schedule, **options), folders)


def disrupt(
    plan: twin.Result, events: list[dict[str, Any]], folders: tuple[Path, Path], **options: Any
) -> twin.Comparison:
    return _saved(plan.disrupt(events, **options), folders)


def accept(replanned: twin.Result, folder: Path, **options: Any) -> twin.Result:
    result = replanned.accept(**options)
    result.save(folder)
    return result


def assess(scenario: twin.Scenario, plan: twin.Result, folder: Path, **options: Any) -> twin.Result:
    result = twin.simulate(scenario, plan, objective=plan.objective_name, **options)
    result.save(folder)
    return result


def _saved(found: twin.Comparison, folders: tuple[Path, Path]) -> twin.Comparison:
    for result, folder in zip((found.before, found.after), folders, strict=True):
        result.save(folder)
    return found

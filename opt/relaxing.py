"""A scenario without the rules that make a plant of another kind a network. Its optimum is no higher."""

from typing import Any, TypeVar

from scenarios.model import Scenario
from scenarios.plant import Plant
from scenarios.rows import Row

R = TypeVar("R", bound=Row)


def _with(rows: tuple[R, ...], **cells: Any) -> tuple[R, ...]:
    return tuple(row.model_copy(update=cells) for row in rows)


def without_side_rules(plant: Plant) -> Scenario:
    scenario = plant.scenario

    changes: dict[str, Any] = {
        "tasks": _with(scenario.tasks, crew=None, workers=1, idle_cleaning=0),
        "times": _with(scenario.times, idle_cleaning=None),
        "changeovers": _with(scenario.changeovers, crew=None, workers=1),
        "crews": _with(scenario.crews, shared=False),
        **dict.fromkeys(("shifts", "campaigns", "lags", "deliveries"), ()),
    }
    return scenario.model_copy(update=changes | ({"changeover_limits": ()} if plant.tanks else {}))

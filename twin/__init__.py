"""Scheduler and digital twin for process plants that mix, hold and pack.

    scenario = twin.load("icecream-01")
    result = twin.solve(scenario, time_limit=5)
    result.save("results/week")

Names are imported when first used, which keeps the command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from opt.result import Progress
    from scenarios.errors import Fault, InputError, InputWarning, UnsupportedError
    from scenarios.model import Scenario
    from sim.violations import Violation
    from twin.api import as_data, examples, load, save, solve, validate
    from twin.comparison import Comparison, smed
    from twin.explanation import Explanation
    from twin.kpis import Kpis
    from twin.loop.history import History, Replan
    from twin.loop.policy import Policy
    from twin.losses import Losses
    from twin.result import Result
    from twin.risk import Risk
    from twin.simulation import replan, robust, roll, simulate

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "Explanation",
    "Fault",
    "History",
    "InputError",
    "InputWarning",
    "Kpis",
    "Losses",
    "Policy",
    "Progress",
    "Replan",
    "Result",
    "Risk",
    "Scenario",
    "UnsupportedError",
    "Violation",
    "as_data",
    "examples",
    "load",
    "replan",
    "robust",
    "roll",
    "save",
    "simulate",
    "smed",
    "solve",
    "validate",
]

_HOMES = {
    "Progress": "opt.result",
    "Fault": "scenarios.errors",
    "InputError": "scenarios.errors",
    "InputWarning": "scenarios.errors",
    "UnsupportedError": "scenarios.errors",
    "Scenario": "scenarios.model",
    "Violation": "sim.violations",
    "Comparison": "twin.comparison",
    "smed": "twin.comparison",
    "Kpis": "twin.kpis",
    "Losses": "twin.losses",
    "Result": "twin.result",
    "Explanation": "twin.explanation",
    "History": "twin.loop.history",
    "Replan": "twin.loop.history",
    "Policy": "twin.loop.policy",
    "Risk": "twin.risk",
    **dict.fromkeys(("simulate", "replan", "roll", "robust"), "twin.simulation"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'twin' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, "twin.api")), name)


def __dir__() -> list[str]:
    return __all__

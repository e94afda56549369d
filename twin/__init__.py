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
    from twin.api import as_data, examples, load, save, simulate, solve, validate
    from twin.comparison import Comparison, smed
    from twin.kpis import Kpis
    from twin.losses import Losses
    from twin.result import Result

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "Fault",
    "InputError",
    "InputWarning",
    "Kpis",
    "Losses",
    "Progress",
    "Result",
    "Scenario",
    "UnsupportedError",
    "Violation",
    "as_data",
    "examples",
    "load",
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
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'twin' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, "twin.api")), name)


def __dir__() -> list[str]:
    return __all__

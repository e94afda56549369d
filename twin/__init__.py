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
    from twin.api import as_data, examples, load, notes, save, solve, starter, validate
    from twin.batches.batch import batch
    from twin.batches.folder import open_study
    from twin.batches.study import Study
    from twin.comparison import Comparison, compare, smed
    from twin.jobs import Job, Jobs
    from twin.loop.policy import Policy
    from twin.outlines import Outline, outline
    from twin.reopening import reopen
    from twin.result import Result
    from twin.simulation import replan, roll, simulate

__version__ = "0.1.0"

__all__ = [
    "Comparison",
    "Fault",
    "InputError",
    "InputWarning",
    "Job",
    "Jobs",
    "Outline",
    "Policy",
    "Progress",
    "Result",
    "Scenario",
    "Study",
    "UnsupportedError",
    "as_data",
    "batch",
    "compare",
    "examples",
    "load",
    "notes",
    "open_study",
    "outline",
    "reopen",
    "replan",
    "roll",
    "save",
    "simulate",
    "smed",
    "solve",
    "starter",
    "validate",
]

_HOMES = {
    "opt.result": "Progress",
    "scenarios.errors": "Fault InputError InputWarning UnsupportedError",
    "scenarios.model": "Scenario",
    "twin.api": "as_data examples load notes save solve starter validate",
    "twin.batches.batch": "batch",
    "twin.batches.folder": "open_study",
    "twin.batches.study": "Study",
    "twin.comparison": "Comparison compare smed",
    "twin.jobs": "Job Jobs",
    "twin.loop.policy": "Policy",
    "twin.outlines": "Outline outline",
    "twin.reopening": "reopen",
    "twin.result": "Result",
    "twin.simulation": "replan roll simulate",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'twin' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__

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
    from twin.api import as_data, examples, load, notes, save, schema, solve, starter, validate
    from twin.batches.batch import batch, studies
    from twin.batches.ranking import Ranked
    from twin.batches.study import Study, open_study
    from twin.comparison import Comparison, compare, smed
    from twin.editing import Column, Table, move, pin, tables, with_tables
    from twin.explanation import Explanation
    from twin.jobs import Job, Jobs
    from twin.kpis import Kpis
    from twin.loop.history import History, Replan
    from twin.loop.policy import Policy
    from twin.losses import Losses
    from twin.outlines import Outline, outline
    from twin.reopening import reopen
    from twin.replay import Still
    from twin.result import Result
    from twin.risk import Risk
    from twin.simulation import accept, replan, robust, roll, simulate

__version__ = "0.1.0"

__all__ = [
    "Column",
    "Comparison",
    "Explanation",
    "Fault",
    "History",
    "InputError",
    "InputWarning",
    "Job",
    "Jobs",
    "Kpis",
    "Losses",
    "Outline",
    "Policy",
    "Progress",
    "Ranked",
    "Replan",
    "Result",
    "Risk",
    "Scenario",
    "Still",
    "Study",
    "Table",
    "UnsupportedError",
    "Violation",
    "accept",
    "as_data",
    "batch",
    "compare",
    "examples",
    "load",
    "move",
    "notes",
    "open_study",
    "outline",
    "pin",
    "reopen",
    "replan",
    "robust",
    "roll",
    "save",
    "schema",
    "simulate",
    "smed",
    "solve",
    "starter",
    "studies",
    "tables",
    "validate",
    "with_tables",
]

_HOMES = {
    "opt.result": "Progress",
    "scenarios.errors": "Fault InputError InputWarning UnsupportedError",
    "scenarios.model": "Scenario",
    "sim.violations": "Violation",
    "twin.api": "as_data examples load notes save schema solve starter validate",
    "twin.batches.batch": "batch studies",
    "twin.batches.ranking": "Ranked",
    "twin.batches.study": "Study open_study",
    "twin.comparison": "Comparison compare smed",
    "twin.explanation": "Explanation",
    "twin.jobs": "Job Jobs",
    "twin.kpis": "Kpis",
    "twin.loop.history": "History Replan",
    "twin.loop.policy": "Policy",
    "twin.losses": "Losses",
    "twin.reopening": "reopen",
    "twin.result": "Result",
    "twin.risk": "Risk",
    "twin.simulation": "replan robust roll simulate accept",
    "twin.editing": "Column Table move pin tables with_tables",
    "twin.outlines": "Outline outline",
    "twin.replay": "Still",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'twin' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__

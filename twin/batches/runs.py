"""One run of a study. It travels as plain data and hands its files back, so a worker needs no shared disk."""

import hashlib
import json
import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Final

import twin
from opt.budget import cores_limited_to
from scenarios.errors import InputError, collected_notes
from scenarios.schedule_files import HEADERS
from twin.api import solve
from twin.loop.policy import Policy
from twin.result import Result
from twin.result_files import result_files
from twin.simulation import simulate

CHARTS: Final = "plotly.min.js"
"""The reports of all runs share it."""

_ALONE = threading.Lock()
"""A cluster's worker may have several threads, but two solves must not overlap in one process."""


@dataclass(frozen=True)
class Run:
    """A solve; or, with a policy, a simulation of that solve's plan."""

    scenario: dict[str, Any] = field(repr=False)
    method: str
    seed: int
    objective: str | None
    time_limit: float | None
    iterations: int | None
    policy: str = ""
    events: list[dict[str, Any]] = field(default_factory=list)
    replications: int | None = None

    @cached_property
    def key(self) -> str:
        """It changes with every input, and with the release."""
        inputs = [twin.__version__, *(getattr(self, name) for name in self.__dataclass_fields__)]
        return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Outcome:
    cells: dict[str, Any]
    files: dict[str, str | bytes] = field(default_factory=dict)
    plan: dict[str, Any] | None = None


def failure(message: str) -> Outcome:
    return Outcome({"status": "error", "valid": False, "message": message})


def perform(run: Run, plan: dict[str, Any] | None) -> Outcome:
    """On one core, so that a run does as well however many others there are."""
    options: dict[str, Any] = {"objective": run.objective, "seed": run.seed}
    with _ALONE, cores_limited_to(1), collected_notes():
        try:
            if plan is None:
                result = solve(
                    run.scenario,
                    method=run.method,
                    time_limit=run.time_limit,
                    iterations=run.iterations,
                    **options,
                )
            else:
                options |= {
                    "policy": Policy(run.policy, iterations=run.iterations),
                    "replications": run.replications,
                }
                result = simulate(run.scenario, plan, events=run.events, **options)
        except InputError as error:
            return failure("; ".join(map(str, error.faults[:3])))
        tables = {name: getattr(result, name) for name in HEADERS} if result.valid and plan is None else None
        return Outcome(_cells(result), result_files(result, f"../{CHARTS}"), tables)


def _cells(result: Result) -> dict[str, Any]:
    cells = {
        name: getattr(result, name)
        for name in ("status", "valid", "makespan", "objective", "lower_bound", "gap")
    }
    cells |= {name: getattr(result.kpis, name, None) for name in ("changeover", "tardiness", "on_time_share")}
    cells |= {"objective_name": result.objective_name, "seconds": round(result.seconds, 3)}
    cells |= {"planned_makespan": result.history and result.history.planned_makespan}
    cells |= {
        "objective_values": list(result.objective_values),
        "message": "" if result.valid else result.headline,
    }
    if risk := result.risk:
        cells |= dict.fromkeys(("changeover", "tardiness", "on_time_share"))
        cells |= {
            "makespan": risk.makespan and risk.makespan.mean,
            "objective_values": list(risk.objective_means),
        }
        cells |= {"objective": next(iter(risk.objective_means), None), "valid": not risk.unfinished}
        cells |= {"status": "infeasible" if risk.unfinished else "feasible"}
        cells["message"] = f"In {risk.unfinished} replications, some order is never made." * bool(
            risk.unfinished
        )
    return cells

"""What `solve`, `validate` and `simulate` return."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Final

from opt.result import SubModel
from scenarios.files import StrPath
from scenarios.model import Scenario
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.schedule import Schedule
from scenarios.schedule_files import schedule_rows
from sim.record import Run
from sim.violations import Violation
from twin.explanation import Explanation, explain
from twin.folder import write_folder
from twin.kpis import Kpis, measure
from twin.loop.history import History
from twin.losses import Losses, find_losses
from twin.result_files import history_summary, result_files, risk_summary
from twin.risk import Risk

RESULT_VERSION: Final = 1

Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class Search:
    """How a schedule was found."""

    method: str
    seed: int
    iterations: int
    first_valid_seconds: float | None
    interrupted: bool
    notes: tuple[str, ...] = ()
    sub_models: tuple[SubModel, ...] = ()


@dataclass(frozen=True, eq=False)
class Result:
    """A schedule with the simulator's verdict on it. Times are in the scenario's unit, `seconds` apart."""

    scenario: Scenario = field(repr=False)
    status: str
    """`optimal`, `feasible`, `infeasible` or `no_solution`."""
    valid: bool
    objective_name: str
    objective_values: tuple[float, ...]
    """One for each rank of the objective; none without a schedule."""
    seconds: float
    run: Run | None = field(repr=False)
    """The simulator's own record, in seconds. Its layout is not part of the public API."""
    lower_bound: float | None = None
    search: Search | None = None
    reason: str = ""
    """Why there is no schedule at all."""
    history: History | None = None
    """From a simulation: its event log, re-plans and scrap, and the plan against what happened."""
    risk: Risk | None = None
    turned_out: Scenario | None = field(default=None, repr=False)
    """The scenario with the orders and outages that events brought. It is not part of the public API."""

    @cached_property
    def _plant(self) -> Plant:
        return Plant(self.turned_out or self.scenario)

    @property
    def objective(self) -> float | None:
        return self.objective_values[0] if self.objective_values else None

    @property
    def makespan(self) -> float | None:
        return self.scenario.in_units(self.run.measures["makespan"]) if self.run else None

    @property
    def gap(self) -> float | None:
        """The share of the objective's value that may still be gained."""
        if not self.valid or self.objective is None or self.lower_bound is None:
            return None
        return round(max(0.0, 1 - self.lower_bound / self.objective), 6) if self.objective else 0.0

    @property
    def violations(self) -> tuple[Violation, ...]:
        return self.run.violations if self.run else ()

    @cached_property
    def kpis(self) -> Kpis | None:
        return measure(self._plant, self.run) if self.run else None

    @cached_property
    def losses(self) -> Losses | None:
        """The changeovers, steps and crews that cost this schedule most, with check lists."""
        return find_losses(self._plant, self.run.schedule.operations) if self.run else None

    @cached_property
    def _tables(self) -> dict[str, Rows]:
        return schedule_rows(self.scenario, self.run.schedule if self.run else Schedule())

    @property
    def operations(self) -> Rows:
        """The rows of `operations.csv`."""
        return [dict(row) for row in self._tables["operations"]]

    @property
    def flows(self) -> Rows:
        return [dict(row) for row in self._tables["flows"]]

    @property
    def changeovers(self) -> Rows:
        return [dict(row) for row in self._tables["changeovers"]]

    def explain(self, order: str | None = None, *, operation: str | None = None) -> Explanation:
        """Why the makespan is what it is, an order ends when it does, or an operation starts when it does."""
        if self.run is None:
            return Explanation(f"There is no schedule: {self.reason}.", None, {}, ())
        return explain(self._plant, self.run, order, operation)

    def verdict(self) -> dict[str, Any]:
        """What `twin validate --json` prints."""
        violations = [asdict(violation) for violation in self.violations]
        return {"valid": self.valid, "violations": violations, "makespan": self.makespan}

    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        return {
            "format_version": RESULT_VERSION,
            "scenario": self.scenario.name,
            "status": self.status,
            "valid": self.valid,
            "objective": self.objective,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "makespan": self.makespan,
            "seconds": round(self.seconds, 3),
            "objective_name": self.objective_name,
            "objective_values": list(self.objective_values),
            "time_unit": self.scenario.time_unit,
            "quantity_unit": self.scenario.quantity_unit,
            "search": asdict(self.search) if self.search else None,
            "reason": self.reason,
            "violations": self.verdict()["violations"],
            "kpis": asdict(self.kpis) if self.kpis else None,
            "explanation": asdict(self.explain()),
            "history": self.history and history_summary(self.history),
            "risk": self.risk and risk_summary(self.risk),
        }

    def report(self) -> str:
        """The contents of `report.html`."""
        from twin.report import render

        return render(self, self._plant)

    def save(self, folder: StrPath) -> Path:
        """Write a result folder, whole or not at all."""
        write_folder(Path(folder), result_files(self))
        return Path(folder)

    def __str__(self) -> str:
        from twin.wording import describe

        return "\n".join(describe(self))


def result_of(plant: Plant, objective: Objective, run: Run | None, seconds: float) -> Result:
    valid = run is not None and not run.violations
    values = tuple(map(plant.scenario.in_units, objective.values(run.measures))) if run else ()
    return Result(
        plant.scenario, "feasible" if valid else "infeasible", valid, str(objective), values, seconds, run
    )

"""What `solve`, `validate` and `simulate` return."""

import threading
from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

from opt.budget import first_open_rank
from opt.result import Progress, SubModel
from scenarios.errors import Fault, InputError
from scenarios.files import StrPath, write_file
from scenarios.model import Scenario
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.schedule import Schedule
from scenarios.schedule_files import schedule_rows
from scenarios.tables import RowsSource
from scenarios.versions import RESULT_VERSION
from sim.orders import pinned
from sim.record import Run
from sim.violations import Violation
from twin.explanation import Explanation, explain
from twin.folder import write_folder
from twin.kpis import Kpis, measure
from twin.loop.history import History
from twin.losses import Losses, find_losses
from twin.replay import Still, still
from twin.result_files import history_summary, result_files, risk_summary
from twin.risk import Risk

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from twin.comparison import Comparison

DUE_DATES_IGNORED: Final = "The objective ignores due dates; 'tardiness, makespan' puts them first."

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
    _run: Run | None = field(repr=False)
    """The simulator's own record, in seconds."""
    lower_bound: float | None = None
    search: Search | None = None
    reason: str = ""
    """Why there is no schedule at all."""
    history: History | None = None
    """From a simulation: its event log, re-plans and scrap, and the plan against what happened."""
    risk: Risk | None = None
    _turned_out: Scenario | None = field(default=None, repr=False)
    """The scenario with the orders and outages that events brought."""
    is_completed: bool = False
    """Whether the schedule was a planner's order of products, to which the twin added the rest."""
    _stored_kpis: Kpis | None = field(default=None, repr=False)
    """Of a simulation that was reopened."""
    later_bounds: tuple[float, ...] = ()
    """On the ranks after the first.

    Each holds for the schedules that are at the bounds of all ranks before it.
    """

    @cached_property
    def _plant(self) -> Plant:
        return Plant(self._turned_out or self.scenario)

    @property
    def objective(self) -> float | None:
        return self.objective_values[0] if self.objective_values else None

    @property
    def makespan(self) -> float | None:
        if self._stored_kpis:
            return self._stored_kpis.makespan
        return self.scenario.in_units(self._run.measures["makespan"]) if self._run else None

    @property
    def open_rank(self) -> int:
        """The first rank of the objective that is not at its bound, counted from 0, or else the last."""
        return first_open_rank(self.objective_values, (self.lower_bound or 0.0, *self.later_bounds))

    @property
    def open_bound(self) -> float | None:
        """The lower bound on the first open rank."""
        return (self.lower_bound, *self.later_bounds)[self.open_rank]

    @property
    def gap(self) -> float | None:
        """The share of the first open rank's value that may still be gained."""
        if not self.valid or self.objective is None or self.open_bound is None:
            return None
        value = self.objective_values[self.open_rank]
        return round(max(0.0, 1 - self.open_bound / value), 6) if value else 0.0

    @property
    def violations(self) -> tuple[Violation, ...]:
        return self._run.violations if self._run else ()

    @cached_property
    def kpis(self) -> Kpis | None:
        return self._stored_kpis or (measure(self._plant, self._run) if self._run else None)

    @cached_property
    def losses(self) -> Losses | None:
        """The changeovers, steps and crews that cost this schedule most, with check lists."""
        return find_losses(self._plant, self._run.schedule.operations) if self._run else None

    @cached_property
    def _tables(self) -> dict[str, Rows]:
        return schedule_rows(self.scenario, self._run.schedule if self._run else Schedule())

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
        if order is not None and operation is not None:
            raise InputError("ask about an order or about an operation, not both")
        if self._run is None:
            return Explanation(f"There is no schedule: {self.reason}.", None, {}, ())
        return explain(self._plant, self._run, order, operation)

    def at(self, time: float) -> Still:
        """What each unit is doing at a time, and how full each store is."""
        if self._run is None:
            raise InputError(f"there is no schedule: {self.reason}")
        return still(self._plant, self._run, time)

    @property
    def pinned(self) -> tuple[str, ...]:
        """The operations that its scenario's pins hold."""
        pairs = pinned(self._plant, self._run.schedule.operations) if self._run else ()
        return tuple(op.name for _, op in pairs if op)

    def move(self, operation: str, *, unit: str | None = None, start: float | str | None = None) -> "Result":
        """The same schedule with one operation elsewhere or at another time, and what this breaks."""
        from twin.editing import move

        return move(self, operation, unit, start)

    def pin(
        self,
        operation: str,
        *,
        unit: str | None = None,
        start: float | str | None = None,
        scenario: Scenario | None = None,
    ) -> Scenario:
        """Its scenario, or another, with a pin that holds an operation where it is, or elsewhere."""
        from twin.editing import pin

        return pin(scenario or self.scenario, self, operation, unit, start)

    def disrupt(
        self,
        events: RowsSource,
        *,
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> "Comparison":
        """What just these events do if work only shifts, and if it is planned anew after each.

        Both runs stop at the last event, and forecast the rest. A rush order's due date comes first.
        """
        from twin.what_if import disrupt

        return disrupt(self, events, time_limit, progress, stop)

    def accept(
        self,
        *,
        time_limit: float = 2,
        progress: Callable[[Progress], None] | None = None,
        stop: threading.Event | None = None,
    ) -> "Result":
        """What is left of a re-plan, or of a run that was stopped, as a plan from the state then.

        Its forecast may hold work that is held up, which no plan can. It is then the start of a short search.
        """
        from twin.what_if import accept

        return accept(self, time_limit, progress, stop)

    def verdict(self) -> dict[str, Any]:
        """What `twin validate --json` prints."""
        violations = [asdict(violation) for violation in self.violations]
        return {
            "valid": self.valid,
            "violations": violations,
            "makespan": self.makespan,
            "completed": self.is_completed,
        }

    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        return {
            "format_version": RESULT_VERSION,
            "scenario": self.scenario.name,
            "status": self.status,
            "valid": self.valid,
            "objective": self.objective,
            "lower_bound": self.lower_bound,
            "later_bounds": list(self.later_bounds),
            "gap": self.gap,
            "makespan": self.makespan,
            "seconds": round(self.seconds, 3),
            "objective_name": self.objective_name,
            "objective_values": list(self.objective_values),
            "time_unit": self.scenario.time_unit,
            "quantity_unit": self.scenario.quantity_unit,
            "start_date": self.scenario.start_date,
            "time_zone": self.scenario.time_zone,
            "completed": self.is_completed,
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

        return render(self)

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        from twin.wording import headline

        return headline(self)

    @property
    def figures(self) -> dict[str, str]:
        """The main KPIs as text, by label."""
        from twin.wording import figures

        return dict(figures(self))

    def chart(
        self,
        *,
        colour: str = "family",
        critical_path: bool = False,
        levels: bool = True,
        dark: bool = False,
        marked: Mapping[str, Collection[str]] | None = None,
        cursor: float | None = None,
        since: float | None = None,
        until: float | None = None,
    ) -> "Figure":
        """The report's Plotly figure. Each operation's bar has its name as custom data.

        `colour` is `family`, `product`, `lateness` or an attribute. `marked` outlines up to three sets of
        operations, by label; `cursor` draws a line at a time, and only what lies between `since`
        and `until` is drawn.
        """
        from twin.charts.schedule import Look, schedule_figure

        if self._run is None:
            raise InputError(f"there is no schedule to draw: {self.reason}")
        look = Look(colour, critical_path, levels, dark, marked, cursor, since, until)
        return schedule_figure(self._plant, self._run, self.history, look)

    def risk_chart(self, *, dark: bool = False) -> "Figure":
        """How often each makespan came in the replications."""
        from twin.charts.figures import risk_figure

        if self.risk is None:
            raise InputError("there is no risk to draw; simulate with replications")
        planned = self.history.planned_makespan if self.history else self.makespan
        return risk_figure(self.risk, planned, self.scenario.time_unit, dark)

    def workbook(self) -> bytes:
        """An Excel workbook with KPIs, orders and a dispatch list for each unit."""
        from twin.export import result_workbook

        return result_workbook(self, self._plant)

    def export(self, path: StrPath) -> Path:
        """Write that workbook."""
        if Path(path).suffix.lower() != ".xlsx":
            raise InputError(Fault("a workbook's name ends in .xlsx", file=str(path)))
        write_file(Path(path), self.workbook())
        return Path(path)

    def save(self, folder: StrPath, *, excel: bool = False) -> Path:
        """Write a result folder, whole or not at all. With `excel`, it holds the workbook as well."""
        write_folder(Path(folder), result_files(self, workbook=self.workbook() if excel else None))
        return Path(folder)

    def __getstate__(self) -> dict[str, Any]:
        """What can be worked out again does not travel between processes."""
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def __str__(self) -> str:
        from twin.wording import describe

        return "\n".join(describe(self))


def result_of(plant: Plant, objective: Objective, run: Run | None, seconds: float) -> Result:
    valid = run is not None and not run.violations
    values = tuple(map(plant.scenario.in_units, objective.values(run.measures))) if run else ()
    return Result(
        plant.scenario, "feasible" if valid else "infeasible", valid, str(objective), values, seconds, run
    )

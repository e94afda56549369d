"""A result folder, read back as a result."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from scenarios.documents import read_document
from scenarios.errors import Fault, InputError, collected_notes
from scenarios.files import StrPath
from scenarios.grids import read_grids
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.reading import USED, load_scenario
from scenarios.schedule_files import HEADERS
from scenarios.versions import RESULT_VERSION, SUMMARY, check_version
from sim.checking import check
from sim.violations import Violation
from twin.api import schedule_of
from twin.kpis import Kpis
from twin.loop.history import Drift, Entry, History
from twin.result import Result, Search, result_of
from twin.result_files import TURNED_OUT
from twin.risk import Risk

T = TypeVar("T")


def reopen(folder: StrPath) -> Result:
    """Read a result folder. A plan is checked again; what a simulation recorded is taken as it stands."""
    folder = Path(folder)
    if not (folder / SUMMARY).is_file():
        raise InputError(Fault("is not a result folder: it has no summary.json", str(folder)))
    check_version(folder / SUMMARY, RESULT_VERSION)
    summary = read_document(folder / SUMMARY).data
    try:
        with collected_notes():
            return _reopened(folder, summary)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(
            Fault("is damaged: its summary or its tables are not as they were written", str(folder))
        ) from None


def _read(model: type[T], data: Any) -> T:
    return TypeAdapter(model).validate_python(data)


def _reopened(folder: Path, summary: dict[str, Any]) -> Result:
    scenario = load_scenario(folder / USED)
    turned_out = (
        load_scenario(folder / TURNED_OUT, is_trusted=True) if TURNED_OUT in summary["files"] else None
    )
    plant, goal = Plant(turned_out or scenario), Objective.parse(summary["objective_name"])
    run = check(plant, schedule_of(plant, folder)) if summary["makespan"] is not None else None
    stored = [_read(Violation, row) for row in summary["violations"]]
    if run and summary["history"]:
        run = replace(run, violations=tuple(stored))
    elif run:
        # The stored times alone show neither where they miss a planner's own table, nor a failed execution.
        unseen = (row for row in stored if summary.get("completed") or row.rule == "execution")
        own = [row for row in unseen if row not in run.violations]
        run = replace(run, violations=(*own, *run.violations))
    result = result_of(plant, goal, run, summary["seconds"])
    risk = summary["risk"] and _risk(folder, summary["risk"])
    result = replace(result, scenario=scenario, _turned_out=turned_out, risk=risk, reason=summary["reason"])
    if summary["history"]:
        values = tuple(summary["objective_values"])
        result = replace(
            result,
            history=_history(folder, summary),
            objective_values=values,
            _stored_kpis=_read(Kpis, summary["kpis"]),
        )
    elif (result.valid, list(result.objective_values)) != (summary["valid"], summary["objective_values"]):
        return result
    search = summary["search"] and _read(Search, summary["search"])
    cells = {name: summary[name] for name in ("status", "lower_bound")}
    cells["later_bounds"] = tuple(summary.get("later_bounds", ()))
    return replace(result, search=search, is_completed=summary.get("completed", False), **cells)


def _rows(path: Path) -> list[dict[str, Any]]:
    (_, header), *records = read_grids(path)[0].read(None)
    return [
        {str(name): cell for name, cell in zip(header, cells, strict=True) if cell != ""}
        for _, cells in records
    ]


def _history(folder: Path, summary: dict[str, Any]) -> History:
    blank = dict.fromkeys(column.name for column in fields(Drift))
    cells = summary["history"] | {
        "log": [_read(Entry, row) for row in _rows(folder / "event_log.csv")],
        "operations": [_read(Drift, blank | row) for row in _rows(folder / "plan_against_actual.csv")],
    }
    weeks = [name for name in summary["files"] if name.startswith("scenario.week-")]
    history = replace(
        _read(History, cells), weeks=tuple(load_scenario(folder / name, is_trusted=True) for name in weeks)
    )
    if "scenario.next.json" not in summary["files"]:
        return history
    numbers = ("start", "end", "quantity")
    rest = {
        name: [
            {c: float(row[c]) if c in numbers else row.get(c, "") for c in header}
            for row in _rows(folder / f"{name}.next.csv")
        ]
        for name, header in HEADERS.items()
    }
    return replace(
        history, next_scenario=load_scenario(folder / "scenario.next.json", is_trusted=True), rest=rest
    )


def _risk(folder: Path, cells: dict[str, Any]) -> Risk:
    rows = _rows(folder / "replications.csv")

    def side(own: dict[str, Any], column: str) -> Risk:
        return _read(Risk, own | {"makespans": [row.get(column) for row in rows], "shifted": None})

    return replace(
        side(cells, "makespan"),
        shifted=cells.get("shifted") and side(cells["shifted"], "makespan_if_shifted"),
    )

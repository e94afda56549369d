"""A result as the files of its folder."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any, Final

from scenarios.cells import LIST_SEPARATOR
from scenarios.grids import format_table
from scenarios.reading import USED
from scenarios.schedule_files import HEADERS
from scenarios.writing import format_json, scenario_data
from twin.loop.history import Drift, Entry, History, Loss, Replan
from twin.risk import OrderRisk, Risk

if TYPE_CHECKING:
    from twin.result import Result

TURNED_OUT: Final = "scenario.turned-out.json"


def _cell(value: Any) -> Any:
    return LIST_SEPARATOR.join(value) if isinstance(value, tuple) else value


def _table(model: type, rows: Iterable[Any]) -> str:
    cells = ({name: _cell(value) for name, value in vars(row).items()} for row in rows)
    return format_table([column.name for column in fields(model)], cells)


def _history_files(history: History) -> Iterator[tuple[str, str]]:
    yield "event_log.csv", _table(Entry, history.log)
    yield "replans.csv", _table(Replan, history.replans)
    yield "scrap.csv", _table(Loss, history.scrap)
    yield "plan_against_actual.csv", _table(Drift, history.operations)
    if history.next_scenario:
        yield "scenario.next.json", format_json(scenario_data(history.next_scenario))
    for name, rows in (history.rest or {}).items():
        yield f"{name}.next.csv", format_table(HEADERS[name], rows)
    for number, week in enumerate(history.weeks, 2):
        yield f"scenario.week-{number}.json", format_json(scenario_data(week))


def _risk_files(risk: Risk) -> Iterator[tuple[str, str]]:
    columns = {"makespan": risk.makespans} | (
        {"makespan_if_shifted": risk.shifted.makespans} if risk.shifted else {}
    )
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    numbered = ({"replication": number} | row for number, row in enumerate(rows, 1))
    yield "replications.csv", format_table(["replication", *columns], numbered)
    yield "order_risk.csv", _table(OrderRisk, risk.orders)


def result_files(
    result: "Result", script: str | None = None, workbook: bytes | None = None
) -> dict[str, str | bytes]:
    """`script` is where the report finds the chart library, if it is not to hold that itself."""
    from twin.report import render

    files: dict[str, str | bytes] = {
        f"{name}.csv": format_table(header, getattr(result, name)) for name, header in HEADERS.items()
    }
    files[USED] = format_json(scenario_data(result.scenario))
    if result._turned_out and result._turned_out != result.scenario:
        files[TURNED_OUT] = format_json(scenario_data(result._turned_out))
    files.update(_history_files(result.history) if result.history else ())
    files.update(_risk_files(result.risk) if result.risk else ())
    files.update({"schedule.xlsx": workbook} if workbook else {})
    files["report.html"] = render(result, script)
    return files | {"summary.json": format_json(result.summary() | {"files": list(files)})}


def history_summary(history: History) -> dict[str, Any]:
    cells = {name: getattr(history, name) for name in ("policy", "planned_makespan", "now", "moved")}
    rows = {name: list(map(asdict, getattr(history, name))) for name in ("replans", "scrap")}
    return cells | rows | {"notes": list(history.notes)}


def risk_summary(risk: Risk) -> dict[str, Any]:
    gain = risk.gain_over(risk.shifted) if risk.shifted else None
    cells = {name: cell for name, cell in asdict(risk).items() if name not in ("makespans", "shifted")}
    cells |= {"replications": len(risk.makespans), "unfinished": risk.unfinished}
    cells["shifted"] = risk.shifted and risk_summary(risk.shifted)
    return cells | {"gain_over_shift": gain and asdict(gain)}

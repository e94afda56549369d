"""Changing a scenario table by table, and a schedule operation by operation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from scenarios.errors import InputError, unknown
from scenarios.glossary import glossary
from scenarios.model import TABLES, Pin, Scenario
from scenarios.plant import Plant
from scenarios.reading import load_scenario
from scenarios.rows import read_row
from scenarios.schedule import Flow, Operation, Schedule
from scenarios.sheet_writing import flat_columns, flat_rows, nested_row
from scenarios.writing import scenario_data
from sim.clock import work_through
from twin.api import validate
from twin.result import Result


@dataclass(frozen=True)
class Column:
    name: str
    about: str
    kind: str
    """`text`, `number` or `flag`."""
    unit: str
    is_required: bool
    choices: tuple[str, ...]
    """What it can hold, where those are few or are the scenario's own names."""


@dataclass(frozen=True)
class Table:
    """One of a scenario's tables as a sheet has it: with a list in one cell, and an attribute in a column."""

    name: str
    about: str
    columns: tuple[Column, ...]
    rows: tuple[dict[str, Any], ...]


def tables(scenario: Scenario) -> dict[str, Table]:
    """All of a scenario's tables, to show or to change."""
    data, plant, found = scenario_data(scenario), Plant(scenario), {}
    made = sorted(plant.makers, key=lambda name: not plant.is_finished(name))
    names = {"product": tuple(made), "unit": tuple(plant.resources), "store": tuple(plant.stores)}
    units = {
        "duration": scenario.time_unit,
        "quantity": scenario.quantity_unit,
        "rate": f"per {scenario.time_unit}",
    }
    units |= {} if scenario.clock else {"moment": scenario.time_unit}
    for name in TABLES:
        rows, columns = flat_rows(data, name), []
        for column, about in flat_columns(name, rows):
            is_number = column.kind in (*units, "number", "count") and column.name not in (
                "charge",
                "discharge",
            )
            kind = "number" if is_number else "flag" if column.kind == "flag" else "text"
            own = [row[column.name] for row in rows if column.name in row and column.name in names]
            choices = column.choices or tuple(dict.fromkeys((*names.get(column.name, ()), *own)))
            columns.append(
                Column(column.name, about, kind, units.get(column.kind, ""), column.is_required, choices)
            )
        found[name] = Table(name, glossary()[name]["about"], tuple(columns), tuple(rows))
    return found


def with_tables(scenario: Scenario, changed: Mapping[str, Iterable[Mapping[str, Any]]]) -> Scenario:
    """The scenario with other rows in some tables. A fault's `row` counts those that are given."""
    data = scenario_data(scenario)
    for name, rows in changed.items():
        if name not in TABLES:
            raise InputError(unknown("table", name, TABLES))
        holder, _, table = name.rpartition(".")
        (data.setdefault(holder, {}) if holder else data)[table] = list(map(nested_row, rows))
    return load_scenario(data)


def _operation(result: Result, name: str) -> tuple[Schedule, Operation]:
    schedule = result.run.schedule if result.run else Schedule()
    named = {op.name: op for op in schedule.operations}
    if name not in named:
        raise InputError(unknown("operation", name, named))
    if any(work.name == name for work in result.scenario.state.running):
        raise InputError(f"{name} is under way, so it stays as it is")
    return schedule, named[name]


def _wanted(plant: Plant, op: Operation, unit: str | None, start: float | str | None) -> Pin:
    cells = {"product": op.product, "unit": unit or op.unit, "start": start, "quantity": op.quantity}
    wanted, faults = read_row(Pin, cells, plant.scenario.scale)
    if wanted is None or faults:
        raise InputError(f"{faults[0][0]}: {faults[0][1]}")
    if wanted.unit not in plant.times[op.task]:
        raise InputError(
            f"{wanted.unit} cannot run '{op.task}'; choose from {', '.join(plant.times[op.task])}"
        )
    return wanted if start is not None else wanted.model_copy(update={"start": op.start})


def move(
    result: Result, operation: str, *, unit: str | None = None, start: float | str | None = None
) -> Result:
    """The same schedule with one operation elsewhere or at another time, and the rules that this breaks."""
    plant, (schedule, op) = Plant(result.scenario), _operation(result, operation)
    wanted = _wanted(plant, op, unit, start)
    task, begins = plant.tasks[op.task], wanted.start or 0
    seconds = plant.duration(op.task, wanted.unit, op.quantity)
    seconds = (
        max(seconds, op.end - op.start)
        if plant.streams.is_continuous(op.task) and wanted.unit == op.unit
        else seconds
    )
    end = (
        work_through(plant.calendar(wanted.unit), begins, seconds)[1] if task.may_pause else begins + seconds
    )
    moved = replace(op, unit=wanted.unit, start=begins, end=end)

    def follow(flow: Flow) -> Flow:
        if op.name not in (flow.source, flow.target):
            return flow
        is_input = flow.target == op.name
        if isinstance(task.charge if is_input else task.discharge, str):
            return flow.at(moved.start, moved.end)
        shift = moved.start - op.start if is_input else moved.end - op.end
        return flow.at(flow.start + shift, flow.end + shift)

    operations = tuple(moved if other is op else other for other in schedule.operations)
    return validate(result.scenario, Schedule(operations, tuple(map(follow, schedule.flows))))


def pin(
    scenario: Scenario,
    result: Result,
    operation: str,
    *,
    unit: str | None = None,
    start: float | str | None = None,
) -> Scenario:
    """The scenario with a pin that holds an operation where it is, or elsewhere.

    It replaces one that it had.
    """
    op = _operation(result, operation)[1]
    held = _wanted(Plant(scenario), op, unit, start)
    places = {(op.unit, op.start), (held.unit, held.start)}
    others = tuple(row for row in scenario.pins if (row.unit, row.start) not in places)
    return load_scenario(scenario_data(scenario.model_copy(update={"pins": (*others, held)})))

"""A scenario's tables as sheets have them, to show and to change."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from scenarios.errors import InputError, unknown
from scenarios.glossary import glossary
from scenarios.model import TABLES, Scenario
from scenarios.plant import Plant
from scenarios.reading import load_scenario
from scenarios.sheet_writing import flat_columns, flat_rows, nested_row
from scenarios.writing import scenario_data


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


def tables_of(scenario: Scenario) -> dict[str, Table]:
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

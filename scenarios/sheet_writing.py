"""A scenario's data as flat tables: in a workbook that explains its columns, or in a folder of CSV files."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any

from scenarios.cells import LIST_SEPARATOR
from scenarios.errors import Fault, InputError
from scenarios.files import write_files
from scenarios.glossary import columns, glossary
from scenarios.grids import format_table
from scenarios.model import TABLES
from scenarios.rows import Column, columns_of
from scenarios.settings import Settings
from scenarios.sheet_reading import SETTINGS, table_files, table_named
from scenarios.sources import MATRIX, NOW

_ATTRIBUTE = "attribute: "
_LOCAL = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d)?)?")
_GUIDE = (
    "Each sheet is a table. Dark headers must be filled in; sheets with grey tabs are empty and can stay so.",
    "Times are numbers in the time_unit of the settings, or carry a unit: 90 min, 1.5 h, 2 d.",
    "With a start_date in the settings, moments can be dates. In calendars, Sat 06:00 or 22:00 will do.",
    "Put ; between the names of a list. A stage's name stands for all of its units.",
    "A column 'attribute: NAME' in materials gives a property by which changeovers can go.",
    "For a changeover matrix, add a sheet with products along both sides, and name it in changeovers.",
    "`twin check FILE` reports every fault, and `twin solve FILE` plans the week.",
)


def flat_rows(data: dict[str, Any], table: str) -> list[dict[str, Any]]:
    """A table of `scenario_data`, with a list in one cell and each attribute in a column."""
    holder, _, name = table.rpartition(".")
    found = []
    for row in (data.get(holder, {}) if holder else data).get(name, []):
        cells: dict[str, Any] = {
            c: LIST_SEPARATOR.join(map(str, v)) if isinstance(v, list) else v for c, v in row.items()
        }
        attributes = cells.pop("attributes", {})
        found.append(cells | {_ATTRIBUTE + key: value for key, value in attributes.items()})
    return found


def nested_row(cells: Mapping[str, Any]) -> dict[str, Any]:
    attributes = {
        name.removeprefix(_ATTRIBUTE): cell for name, cell in cells.items() if name.startswith(_ATTRIBUTE)
    }
    plain = {name: cell for name, cell in cells.items() if not name.startswith(_ATTRIBUTE)}
    return plain | ({"attributes": attributes} if attributes else {})


def flat_columns(table: str, rows: list[dict[str, Any]]) -> Iterator[tuple[Column, str]]:
    """With their meanings."""
    for column in columns(table):
        if column.kind == "attributes":
            names = sorted({name for row in rows for name in row if name.startswith(_ATTRIBUTE)})
            yield from ((Column(name, "text", False), glossary()[table][column.name]) for name in names)
        else:
            yield column, glossary()[table][column.name]


def _settings(data: dict[str, Any]) -> dict[str, Any]:
    return {name: data.get(name) for name in columns_of(Settings)} | {NOW: data.get("state", {}).get("time")}


def as_date(cell: Any) -> Any:
    """A spreadsheet has no place for an offset, so a time with one stays text."""
    if not (isinstance(cell, str) and _LOCAL.fullmatch(cell)):
        return cell
    return datetime.fromisoformat(cell) if " " in cell else date.fromisoformat(cell)


def scenario_workbook(data: dict[str, Any]) -> bytes:
    from scenarios.workbook_writing import Heading, Sheet, format_workbook

    words, sheets = glossary(), []
    for table in TABLES:
        rows = flat_rows(data, table)
        described = list(flat_columns(table, rows))
        described += [(Column(MATRIX, "text", False), words[table][MATRIX])] if table == "changeovers" else []
        units = {"duration": data["time_unit"], "quantity": data.get("quantity_unit")}
        units |= {
            "rate": f"per {data['time_unit']}",
            "moment": None if "start_date" in data else data["time_unit"],
        }
        headings = [
            Heading(
                column.name,
                about + f" ({units.get(column.kind)})" * bool(units.get(column.kind)),
                column.is_required,
                "@" * (column.kind in ("text", "names", "numbers")),
                ("true", "false") if column.kind == "flag" else column.choices,
            )
            for column, about in described
        ]
        cells = [
            [as_date(row.get(c.name)) if c.kind == "moment" else row.get(c.name) for c, _ in described]
            for row in rows
        ]
        sheets.append(Sheet(table, words[table]["about"], headings, cells))
    given = [
        (name, as_date(value) if name in ("start_date", NOW) else value, words[SETTINGS][name])
        for name, value in _settings(data).items()
    ]
    header = [Heading("setting", is_required=True), Heading("value", is_required=True), Heading("meaning")]
    guide = Sheet("guide", "How to fill this workbook in", [Heading("Tips")], [(tip,) for tip in _GUIDE])
    sheets.sort(key=lambda sheet: (sheet.name != "orders", not sheet.rows))
    return format_workbook([guide, Sheet(SETTINGS, words[SETTINGS]["about"], header, given), *sheets])


def save_folder(data: dict[str, Any], folder: Path) -> None:
    """The tables of an earlier scenario in it go. Other files stay."""
    given = [
        {"setting": name, "value": value} for name, value in _settings(data).items() if value is not None
    ]
    files = {}
    for table in TABLES:
        if (rows := flat_rows(data, table)) or table == "orders":
            used = {name for row in rows for name in row}
            header = [c.name for c, _ in flat_columns(table, rows) if c.name in used or c.is_required]
            files[f"{table}.csv"] = format_table(header, rows)
    files[f"{SETTINGS}.csv"] = format_table(("setting", "value"), given)
    old = {path.name: table_named(path.stem) for path in (table_files(folder) if folder.is_dir() else ())}
    old = {name: table for name, table in old.items() if table}
    if folder.is_file() or (old and SETTINGS not in old.values()):
        what = (
            "is a file"
            if folder.is_file()
            else f"is no scenario's folder, and its {', '.join(old)} would be replaced"
        )
        raise InputError(Fault(f"{what}; choose another", str(folder)))
    write_files(folder, files, sorted(old, key=lambda name: old[name] != SETTINGS))

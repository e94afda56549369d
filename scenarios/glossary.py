"""What the tables and columns mean, in words and as a JSON Schema."""

from functools import cache
from pathlib import Path
from typing import Any

from scenarios.documents import read_document
from scenarios.model import TABLES
from scenarios.rows import Column, Row, columns_of
from scenarios.settings import Settings

_TEXT: dict[str, Any] = {"type": ["string", "number"]}
_FROM_ZERO = {"type": ["number", "string"], "minimum": 0}
_SHAPES: dict[str, dict[str, Any]] = {
    "text": _TEXT,
    "names": {"type": ["array", "string", "number"], "items": _TEXT},
    "numbers": {"type": ["array", "string", "number"], "items": _FROM_ZERO},
    "attributes": {"type": ["object"], "additionalProperties": _TEXT},
    "flag": {"type": ["boolean"]},
    "count": {"type": ["integer"], "minimum": 0},
    "moment": {"type": ["number", "string"]},
    **dict.fromkeys(("quantity", "number", "rate", "duration"), _FROM_ZERO),
}
_OPTIONAL_NAME = ("tasks", "orders")


@cache
def glossary() -> dict[str, dict[str, str]]:
    """By table and column. A table's own line is under `about`."""
    words: dict[str, dict[str, str]] = read_document(Path(__file__).with_suffix(".yaml")).data
    return words


def columns(table: str) -> list[Column]:
    """As a file has them: a task and an order need no name."""
    found = columns_of(TABLES[table]).values()
    return [
        c._replace(is_required=False) if c.name == "name" and table in _OPTIONAL_NAME else c for c in found
    ]


def _cell(column: Column, about: str) -> dict[str, Any]:
    empty = [] if column.is_required else [None]
    if column.choices:
        return {"description": about, "enum": [*column.choices, *empty]}
    shape = _SHAPES[column.kind]
    return {"description": about, **shape, "type": [*shape["type"], *("null" for _ in empty)]}


def _row(table: str, cells: list[Column]) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": {column.name: _cell(column, glossary()[table][column.name]) for column in cells},
        "required": [column.name for column in cells if column.is_required],
        "additionalProperties": False,
    }


def _table(table: str) -> dict[str, Any]:
    row = _row(table, columns(table) + [Column("matrix", "text", False)] * (table == "changeovers"))
    row["type"] = ["object", "string"] if table == "materials" else "object"
    return {"description": glossary()[table]["about"], "type": ["array", "null"], "items": row}


def row_schema(model: type[Row], required: tuple[str, ...] | None = None) -> dict[str, Any]:
    """Of a table that is no part of a scenario, and so has no words here."""
    cells = columns_of(model).values()
    needed = [column.name for column in cells if column.is_required] if required is None else list(required)
    shapes = {column.name: _cell(column._replace(is_required=column.name in needed), "") for column in cells}
    return {"type": "object", "properties": shapes, "required": needed}


def scenario_schema() -> dict[str, Any]:
    """The shape of a scenario in YAML or JSON. Whether its names and routes agree is for `twin check`."""
    whole = _row("settings", list(columns_of(Settings).values()))
    state = {"time": _cell(Column("time", "moment", False), glossary()["settings"]["state.time"])}
    state |= {name.removeprefix("state."): _table(name) for name in TABLES if name.startswith("state.")}
    whole["properties"] |= {name: _table(name) for name in TABLES if "." not in name}
    whole["properties"]["state"] = {
        "description": "The plant at the start",
        "type": ["object", "null"],
        "properties": state,
        "additionalProperties": False,
    }
    whole["required"] += ["units", "tasks"]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "Scenario", **whole}

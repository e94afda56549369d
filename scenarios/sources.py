"""Where a scenario's settings and tables come from: what all sources share, and documents."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Final

from scenarios.documents import Document
from scenarios.errors import Fault, InputError, note
from scenarios.grids import Grid
from scenarios.matrices import read_matrix
from scenarios.model import TABLES
from scenarios.settings import Settings
from scenarios.tables import UNIT_OF_MEASURE, Columns, Context, Table, read_table

NOW: Final = "state.time"
MATRIX: Final = "matrix"

_ORDER_ALIASES = {
    **dict.fromkeys(("order", "order_id", "order_no", "order_number", "order_name"), "name"),
    **dict.fromkeys(("sku", "item", "article", "material", "product_code", "item_code"), "product"),
    **dict.fromkeys(("uom", "unit", "base_unit", "quantity_unit"), UNIT_OF_MEASURE),
    **dict.fromkeys(("qty", "order_quantity", "order_qty"), "quantity"),
    **dict.fromkeys(("due_date", "due_by", "due_time"), "due"),
    **{"release_date": "release", "deadline_date": "deadline"},
}
_OPTIONS: dict[str, dict[str, Any]] = {
    "orders": {"required": ("product", "quantity"), "aliases": _ORDER_ALIASES},
    "tasks": {"required": ()},
    "materials": {"aliases": {"material": "name", "product": "name"}},
    "units": {"aliases": {"unit": "name"}},
    "stores": {"aliases": {"store": "name", "tank": "name"}},
}


def columns_for(table: str) -> Columns:
    columns = Columns.of(table, TABLES[table], **_OPTIONS.get(table, {}))
    return replace(columns, kinds={**columns.kinds, MATRIX: "text"}) if table == "changeovers" else columns


def read_orders(grids: list[Grid], context: Context) -> Table:
    """An export repeats an order's number on each of its lines, so those are numbered."""
    columns = columns_for("orders")
    table = read_table(grids, replace(columns, kinds={**columns.kinds, UNIT_OF_MEASURE: "text"}), context)
    counts, seen = Counter(str(row["name"]) for row in table.rows if "name" in row), Counter[str]()
    for row in (row for row in table.rows if counts[str(row.get("name"))] > 1):
        seen[name := str(row["name"])] += 1
        row["name"] = f"{name}#{seen[name]}"
    if seen:
        note(
            replace(
                table.origin, cause=f"orders with several rows, such as '{next(iter(seen))}', are numbered"
            )
        )
    return table


class Source:
    """Settings first, since they say how the tables are to be read."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.faults: list[Fault] = []
        self.settings: dict[str, Any] = {}
        """With the state's time."""

    def place(self, fault: Fault) -> Fault:
        """Of a fault in a setting, or in a table as a whole."""
        raise NotImplementedError

    def tables(self, settings: Settings, without_orders: bool) -> dict[str, Table]:
        raise NotImplementedError

    def _matrix(self, name: str, context: Context) -> list[Grid]:
        raise NotImplementedError

    def _with_matrices(self, table: Table, context: Context) -> Table:
        """A row that names a matrix stands for all of its cells."""
        whole = Table(table.origin, faults=table.faults, headers=table.headers)
        for index, row in enumerate(table.rows):
            if not isinstance(row, Mapping) or row.get(MATRIX) in (None, ""):
                whole.rows.append(
                    {c: v for c, v in row.items() if c != MATRIX} if isinstance(row, Mapping) else row
                )
                whole.places.append(table.places[index])
                continue
            try:
                if taken := [c for c in ("from", "to", "duration", "steps", "combines") if row.get(c)]:
                    raise InputError(f"a matrix has its own products and times, so leave {taken[0]} empty")
                cells = read_matrix(self._matrix(str(row[MATRIX]), context), context)
            except InputError as error:
                whole.faults += [f if f.file else table.fault(index, MATRIX, f.cause) for f in error.faults]
                continue
            shared = {column: cell for column, cell in row.items() if column != MATRIX}
            whole.rows += [shared | cell for cell in cells.rows]
            whole.places += cells.places
            whole.faults += cells.faults
        return whole


def names_in(tables: Mapping[str, Table]) -> set[str]:
    """Of materials, units and stores, and the values of attributes."""
    found: list[Any] = []
    for row in (
        row for name in ("materials", "units", "stores") if name in tables for row in tables[name].rows
    ):
        attributes = row.get("attributes") if isinstance(row, Mapping) else None
        found += [row.get("name") if isinstance(row, Mapping) else row]
        found += attributes.values() if isinstance(attributes, Mapping) else ()
    return {str(name).strip() for name in found if isinstance(name, str | int | float)}


class DocumentSource(Source):
    """`folder` is where its matrices lie. Plain data has none, so it can reach no file."""

    def __init__(self, document: Document, folder: Path | None = None) -> None:
        super().__init__(document.file)
        if not isinstance(document.data, Mapping):
            raise InputError(Fault("expected settings and tables, such as 'units:'", file=document.file))
        self.document, self.folder, self.data = document, folder, dict(document.data)
        state = self.data.pop("state", None) or {}
        if not isinstance(state, Mapping):
            self.faults.append(
                self.place(Fault("expected 'time' and tables such as 'contents'", table="state"))
            )
            state = {}
        self.data |= {f"state.{key}": value for key, value in state.items()}
        self.settings = {key: value for key, value in self.data.items() if key not in TABLES}

    def place(self, fault: Fault) -> Fault:
        return self.document.place(fault)

    def tables(self, settings: Settings, without_orders: bool) -> dict[str, Table]:
        found = {}
        for name in TABLES:
            rows = None if without_orders and name == "orders" else self.data.get(name)
            if rows is not None and not isinstance(rows, list | tuple):
                self.faults.append(self.place(Fault("expected a list of rows", table=name)))
                rows = None
            found[name] = Table.given(name, rows or ())
        found["changeovers"] = self._with_matrices(found["changeovers"], Context(settings, names_in(found)))
        return found

    def _matrix(self, name: str, context: Context) -> list[Grid]:
        if self.folder is None:
            raise InputError("only a scenario file can name a matrix; list the changeovers as rows")
        if Path(name).name != name or "\\" in name or not (self.folder / name).is_file():
            raise InputError(f"there is no file '{name[:60]}' in the scenario's own folder")
        return context.grids(self.folder / name)

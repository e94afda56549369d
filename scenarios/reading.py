"""From a file, an example's name or plain data to a checked scenario, with all faults at once."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scenarios import examples
from scenarios.checks import check_scenario
from scenarios.checks.doubts import doubts
from scenarios.documents import Document, Trail, read_document
from scenarios.errors import Fault, InputError, note, unknown
from scenarios.files import StrPath
from scenarios.model import FORMAT_VERSION, TABLES, Scenario, Settings, State
from scenarios.rows import Row, read_row
from scenarios.tables import Columns, Table, read_table
from scenarios.writing import scenario_data

ScenarioSource = StrPath | Mapping[str, Any] | Scenario
OrdersSource = StrPath | Iterable[Mapping[str, Any]]

ORDER_COLUMNS = Columns(
    required=("product", "quantity"),
    optional=("name", "release", "due", "deadline", "weight"),
    numeric=("quantity", "release", "due", "deadline", "weight"),
    aliases={
        "order": "name",
        "order_id": "name",
        "due_date": "due",
        "release_date": "release",
        "deadline_date": "deadline",
        "due_by": "due",
    },
)


def load_scenario(source: ScenarioSource, orders: OrdersSource | None = None) -> Scenario:
    """Read and check a scenario. `orders`, a table's path or a list of rows, replaces its orders."""
    if isinstance(source, Scenario) and orders is None:
        return source
    document = _document(source)
    if not isinstance(document.data, Mapping):
        raise InputError(Fault("expected settings and tables, such as 'units:'", file=document.file))
    return _Reader(document, None if orders is None else _order_table(orders)).scenario()


def _document(source: ScenarioSource) -> Document:
    if isinstance(source, Scenario):
        return Document(scenario_data(source))
    if isinstance(source, Mapping):
        return Document(source)
    path = Path(source)
    if str(source) in examples.names() and not path.is_file():
        return Document(examples.data(str(source)), str(source))
    if not path.suffix and not path.is_file() and len(path.parts) == 1:
        raise InputError(f"no such file, and an {unknown('example', str(source), examples.names())}")
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        raise InputError(Fault("a scenario is a .yaml, .yml or .json file", file=str(path)))
    return read_document(path)


def _order_table(orders: OrdersSource) -> Table:
    if isinstance(orders, Iterable) and not isinstance(orders, str):
        rows: list[Any] = list(orders)
        return Table("", rows, [0] * len(rows))
    return read_table(Path(orders), ORDER_COLUMNS)


class _Reader:
    def __init__(self, document: Document, orders: Table | None) -> None:
        self.document = document
        self.orders = orders
        self.faults: list[Fault] = []
        self.row_numbers: dict[str, list[int]] = {}
        self.faulty_cells: set[tuple[str, int | None, str]] = set()

    def scenario(self) -> Scenario:
        data = dict(self.document.data)
        self._check_version(data.get("format_version"))
        state = data.pop("state", None) or {}
        if not isinstance(state, Mapping):
            self._add(Fault("expected 'time' and tables such as 'contents'", table="state"))
            state = {}
        data |= {f"state.{key}": value for key, value in state.items()}
        now = data.pop("state.time", None)
        settings = self._settings({key: value for key, value in data.items() if key not in TABLES})
        if self.orders is not None:
            data["orders"] = self.orders.rows
            self.faults += self.orders.faults
        scale = settings.seconds_per_unit
        tables: dict[str, Any] = {name: self._rows(name, data.get(name), scale) for name in TABLES}
        start, faults = read_row(State, {"time": now}, scale)
        for column, cause in faults:
            self._add(Fault(cause, table="state", column=column))
        state_tables = {name[6:]: tables.pop(name) for name in TABLES if name.startswith("state.")}
        tables["state"] = (start or State()).model_copy(update=state_tables)
        scenario = Scenario.model_construct(**dict(settings), **tables)
        self._cross_check(scenario)
        if self.faults:
            raise InputError(sorted(self.faults, key=lambda fault: (fault.file, fault.line or 0)))
        for fault in doubts(scenario):
            note(
                replace(
                    fault,
                    file=self.orders.file if self.orders and fault.table == "orders" else self.document.file,
                )
            )
        return scenario

    def _check_version(self, version: Any) -> None:
        if version is not None and str(version) not in (str(FORMAT_VERSION), f"{FORMAT_VERSION}.0"):
            cause = f"this release reads format {FORMAT_VERSION}, not '{version}'; upgrade make-pack-twin"
            self._add(Fault(cause, column="format_version"))
            raise InputError(self.faults)

    def _settings(self, cells: dict[str, Any]) -> Settings:
        for key in [key for key in cells if key not in Settings.model_fields]:
            del cells[key]
            known = [*Settings.model_fields, *TABLES, "state", "state.time"]
            self._add(Fault(unknown("table or setting", str(key), known), table=str(key)))
        if not cells.get("name") and self.document.file:
            cells["name"] = Path(self.document.file).stem
        settings, faults = read_row(Settings, cells, 1)
        for column, cause in faults:
            self._add(Fault(cause, column=column))
        return settings or Settings(time_unit="min")

    def _rows(self, table: str, given: Any, seconds_per_unit: int) -> tuple[Row, ...]:
        if given is not None and not isinstance(given, list | tuple):
            self._add(Fault("expected a list of rows", table=table))
            given = None
        rows = []
        numbers = self.row_numbers[table] = []
        for number, cells in enumerate(_with_default_names(table, given or []), 1):
            row, faults = read_row(TABLES[table], cells, seconds_per_unit)
            for column, cause in faults:
                if column != "name" or table != "orders" or cells.get("name"):
                    self._add(Fault(cause, table=table, row=number, column=column))
                self.faulty_cells.add((table, number, column))
            if row is not None:
                rows.append(row)
                numbers.append(number)
        return tuple(rows)

    def _cross_check(self, scenario: Scenario) -> None:
        faulty_rows = {(table, row) for table, row, _ in self.faulty_cells}
        trusted = all(table == "orders" for table, _ in faulty_rows)
        for fault in check_scenario(scenario, trust_plant=trusted):
            row = self.row_numbers[fault.table][fault.row - 1] if fault.row else None
            # In a row with a faulty cell only a wrong name is news; the rest may follow from that cell.
            if (fault.table, row) not in faulty_rows or (
                fault.cause.startswith("unknown")
                and (fault.table, row, fault.column) not in self.faulty_cells
            ):
                self._add(replace(fault, row=row))

    def _add(self, fault: Fault) -> None:
        if fault.table == "orders" and self.orders is not None:
            line = self.orders.lines[fault.row - 1] if fault.row else None
            self.faults.append(replace(fault, file=self.orders.file, line=line or None))
            return
        trail: Trail = tuple(fault.table.split(".")) if fault.table else ()
        trail += (fault.row - 1,) if fault.row else ()
        lines = self.document.lines
        line = lines.get((*trail, fault.column)) or (lines.get(trail) if trail else None)
        self.faults.append(replace(fault, file=self.document.file, line=line))


def _with_default_names(table: str, rows: Iterable[Any]) -> list[Any]:
    """A task is named after its output and an order after its product, numbered if there are several."""
    rows = [{"name": row} if table == "materials" and isinstance(row, str) else row for row in rows]
    column = {"tasks": "output", "orders": "product"}.get(table)
    if column is None:
        return rows
    mappings = [row for row in rows if isinstance(row, Mapping)]
    taken = {str(row["name"]).strip() for row in mappings if row.get("name")}
    totals = Counter(str(row.get(column)).strip() for row in mappings)
    seen: Counter[str] = Counter()
    for index, row in enumerate(rows):
        if isinstance(row, Mapping) and row.get("name") in (None, "") and row.get(column) not in (None, ""):
            name = base = str(row[column]).strip()
            while name in taken or (name == base and totals[base] > 1):
                seen[base] += 1
                name = f"{base}#{seen[base]}"
            taken.add(name)
            rows[index] = {**row, "name": name}
    return rows

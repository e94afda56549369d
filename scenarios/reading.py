"""From a file, an example's name or plain data to a checked scenario, with all faults at once."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, Final

from scenarios import examples
from scenarios.checks import check_scenario
from scenarios.checks.doubts import doubts
from scenarios.documents import Document, read_document
from scenarios.errors import Fault, InputError, TooLargeError, note, unknown
from scenarios.files import StrPath
from scenarios.limits import MOST_FAULTS, enough_faults
from scenarios.model import TABLES, Scenario, State
from scenarios.rows import Row, read_row
from scenarios.scales import Scale, shown
from scenarios.settings import Settings
from scenarios.sheet_reading import SETTINGS, SheetSource, table_files
from scenarios.sources import NOW, DocumentSource, Source, names_in, read_orders
from scenarios.tables import Context, RowsSource, Table, plain_name
from scenarios.versions import SCENARIO_VERSION
from scenarios.writing import scenario_data

ScenarioSource = StrPath | Mapping[str, Any] | Scenario
OrdersSource = RowsSource

DOCUMENT_SUFFIXES: Final = (".yaml", ".yml", ".json")
USED: Final = "scenario.used.json"
"""In a result folder."""


def load_scenario(
    source: ScenarioSource, orders: OrdersSource | None = None, is_trusted: bool = False
) -> Scenario:
    """Read and check a scenario. `orders`, a table's path or a list of rows, replaces its orders.

    Of a record of what happened, which need not be possible to schedule, only the cells are checked.
    """
    if isinstance(source, Scenario) and orders is None:
        return source
    return _Reader(_source(source), orders).scenario(is_trusted)


def _source(source: ScenarioSource) -> Source:
    if isinstance(source, Scenario | Mapping):
        return DocumentSource(Document(scenario_data(source) if isinstance(source, Scenario) else source))
    try:
        return _stored_source(source)
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", file=str(source)[:200])) from None


def holds_a_scenario(folder: Path) -> bool:
    """As a folder of tables."""
    return folder.is_dir() and any(plain_name(path.stem) == SETTINGS for path in table_files(folder))


def _stored_source(source: StrPath) -> Source:
    path, suffix = Path(source), Path(source).suffix.lower()
    if str(source) in examples.names() and not (path.is_file() or holds_a_scenario(path)):
        return DocumentSource(Document(examples.data(str(source)), str(source)))
    if (path / USED).is_file():
        return DocumentSource(read_document(path / USED))
    if path.is_dir() or suffix in (".xlsx", ".xlsm", ".xls"):
        return SheetSource(path)
    if suffix in DOCUMENT_SUFFIXES:
        return DocumentSource(read_document(path), path.parent)
    if not suffix and len(path.parts) == 1 and not path.exists():
        raise InputError(f"no such file, and an {unknown('example', str(source), examples.names())}")
    cause = "a scenario is an .xlsx workbook, a folder of tables, or a .yaml or .json file"
    raise InputError(Fault(cause if path.exists() else "no such file or folder", file=str(path)))


class _Reader:
    def __init__(self, source: Source, orders: OrdersSource | None) -> None:
        self.source, self.orders = source, orders
        self.faults: list[Fault] = []
        self.tables: dict[str, Table] = {}
        self.indices: dict[str, list[int]] = {}
        """Of the rows that could be read."""
        self.faulty_cells: set[tuple[str, int, str]] = set()

    def scenario(self, is_trusted: bool) -> Scenario:
        settings = self._settings()
        self._read_tables(settings)
        tables: dict[str, Any] = {name: self._rows(name, settings) for name in TABLES}
        start, faults = read_row(State, {"time": self.source.settings.get(NOW)}, settings.scale)
        self.faults += [
            self.source.place(Fault(cause, table="state", column=column)) for column, cause in faults
        ]
        state_tables = {name[6:]: tables.pop(name) for name in TABLES if name.startswith("state.")}
        tables["state"] = (start or State()).model_copy(update=state_tables)
        scenario = Scenario.model_construct(**dict(settings), **tables)
        if not is_trusted and not any(table.is_unread for table in self.tables.values()):
            self._cross_check(scenario)
        if faults_found := [*self.source.faults, *self.faults]:
            pages = list(dict.fromkeys((fault.file, fault.sheet) for fault in faults_found))
            faults_found.sort(key=lambda fault: (pages.index((fault.file, fault.sheet)), fault.line or 0))
            raise InputError(enough_faults(faults_found))
        for fault in () if is_trusted else doubts(scenario):
            note(self._placed(fault))
        return scenario

    def _settings(self) -> Settings:
        source = self.source
        cells = {key: value for key, value in source.settings.items() if key != NOW}
        known_versions = {f"{number}{end}" for number in range(1, SCENARIO_VERSION + 1) for end in ("", ".0")}
        if (version := cells.get("format_version")) and str(version) not in known_versions:
            cause = (
                f"this release reads format {SCENARIO_VERSION}, not {shown(version)}; upgrade make-pack-twin"
            )
            raise InputError(source.place(Fault(cause, column="format_version")))
        for key in [key for key in cells if key not in Settings.model_fields]:
            del cells[key]
            known = [*Settings.model_fields, *TABLES, "state", NOW]
            if len(self.faults) < MOST_FAULTS:
                self.faults.append(
                    source.place(Fault(unknown("table or setting", str(key), known), table=str(key)))
                )
        if not cells.get("name") and source.file:
            cells["name"] = Path(source.file).stem or Path(source.file).resolve().name
        settings, faults = read_row(Settings, cells, Scale())
        self.faults += [source.place(Fault(cause, column=column)) for column, cause in faults]
        if any(column in ("start_date", "time_zone") for column, _ in faults):
            raise InputError([*source.faults, *self.faults])
        return (
            settings
            or read_row(Settings, cells | {"time_unit": "min"}, Scale())[0]
            or Settings(time_unit="min")
        )

    def _read_tables(self, settings: Settings) -> None:
        self.tables = self.source.tables(settings, without_orders=self.orders is not None)
        context = Context(settings, names_in(self.tables))
        if isinstance(self.orders, Iterable) and not isinstance(self.orders, str):
            self.tables["orders"] = Table.given("orders", self.orders)
        elif self.orders is not None:
            try:
                self.tables["orders"] = read_orders(context.grids(Path(self.orders)), context)
            except TooLargeError:
                raise
            except InputError as error:
                self.tables["orders"] = Table(Fault("", str(self.orders)), faults=list(error.faults))
        for name, table in self.tables.items():
            self.faults += [
                f if f.file or self._is_given(name) else self.source.place(f) for f in table.faults
            ]

    def _is_given(self, table: str) -> bool:
        return table == "orders" and self.orders is not None

    def _rows(self, name: str, settings: Settings) -> tuple[Row, ...]:
        rows, scale = [], settings.scale
        self.indices[name] = []
        for index, cells in enumerate(_with_default_names(name, self.tables[name].rows)):
            if len(self.faults) >= MOST_FAULTS:
                self.tables[name].is_unread = True
                break
            row, faults = read_row(TABLES[name], cells, scale)
            for column, cause in faults:
                if column != "name" or name != "orders" or cells.get("name"):
                    self.faults.append(self._at(name, index, column, cause))
                self.faulty_cells.add((name, index, column))
            if row is not None:
                rows.append(row)
                self.indices[name].append(index)
        return tuple(rows)

    def _cross_check(self, scenario: Scenario) -> None:
        faulty_rows = {(table, index) for table, index, _ in self.faulty_cells}
        trusted, in_matrices = all(table == "orders" for table, _ in faulty_rows), set()
        for fault in islice(check_scenario(scenario, trust_plant=trusted), 20 * MOST_FAULTS):
            index = self.indices[fault.table][fault.row - 1] if fault.row else -1
            # In a row with a faulty cell only a wrong name is news; the rest may follow from that cell.
            is_news = (
                fault.cause.startswith("unknown")
                and (fault.table, index, fault.column) not in self.faulty_cells
            )
            if (fault.table, index) in faulty_rows and not is_news:
                continue
            if fault.row and self.tables[fault.table].places[index].column:
                if fault.cause in in_matrices:
                    continue
                in_matrices.add(fault.cause)
            self.faults.append(self._placed(fault))
            if len(self.faults) >= MOST_FAULTS:
                return

    def _placed(self, fault: Fault) -> Fault:
        """A fault of the checks, which count the rows that could be read."""
        if fault.table not in self.tables:
            return self.source.place(fault)
        table, indices = self.tables[fault.table], self.indices
        index = indices[fault.table][fault.row - 1] if fault.row else None

        def where(found: re.Match[str]) -> str:
            place = self.tables[found[1]].places[indices[found[1]][int(found[2]) - 1]]
            return (
                f"{place.sheet or found[1]} {'line' if table.origin.file and not place.sheet else 'row'} "
                f"{place.line or place.row}"
            )

        cause = re.sub(r"(?<=is already in )([\w.]+) row (\d+)$", where, fault.cause)
        return self._at(fault.table, index, fault.column, cause)

    def _at(self, name: str, index: int | None, column: str, cause: str) -> Fault:
        fault = self.tables[name].fault(index, column, cause)
        if fault.file:
            return replace(fault, table=name, row=None if index is None else index + 1)
        return fault if self._is_given(name) else self.source.place(fault)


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

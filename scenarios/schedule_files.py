"""A schedule as the three tables of a result folder, written and read back."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Final, TypeVar

from scenarios.cells import LIST_SEPARATOR, Amount, Moment, Name, Names, Text, plain_number
from scenarios.errors import Fault, InputError, note, unknown
from scenarios.files import StrPath
from scenarios.model import Settings
from scenarios.plant import Plant
from scenarios.rows import Row, read_row
from scenarios.schedule import Changeover, Flow, Operation, Schedule
from scenarios.tables import Columns, Table, read_table

ScheduleSource = StrPath | Mapping[str, Any] | Schedule

HEADERS: Final = {
    "operations": ("operation", "task", "product", "unit", "start", "end", "quantity", "order"),
    "flows": ("material", "quantity", "source", "target", "start", "end"),
    "changeovers": ("unit", "kind", "before", "after", "start", "end", "crew"),
}


class _OperationRow(Row):
    operation: Name | None = None
    task: Name | None = None
    product: Name
    unit: Name
    start: Moment
    end: Moment
    quantity: Amount
    order: Names = ()


class _FlowRow(Row):
    material: Name
    quantity: Amount
    source: Text = ""
    target: Text = ""
    start: Moment
    end: Moment


class _ChangeoverRow(Row):
    unit: Name | None = None
    tank: Name | None = None
    kind: Text = ""
    before: Text = ""
    after: Text = ""
    start: Moment
    end: Moment
    crew: Text = ""


_MODELS: Final[dict[str, type[Row]]] = {
    "operations": _OperationRow,
    "flows": _FlowRow,
    "changeovers": _ChangeoverRow,
}
_R = TypeVar("_R", bound=Row)


def schedule_rows(settings: Settings, schedule: Schedule) -> dict[str, list[dict[str, Any]]]:
    """Each table's rows, in the scenario's own units."""

    def row(table: str, item: Operation | Flow | Changeover) -> dict[str, Any]:
        cells = asdict(item) | {"start": settings.in_units(item.start), "end": settings.in_units(item.end)}
        if not isinstance(item, Changeover):
            cells["quantity"] = plain_number(item.quantity)
        if isinstance(item, Operation):
            cells |= {"operation": item.name, "order": LIST_SEPARATOR.join(item.orders)}
        return {column: cells[column] for column in HEADERS[table]}

    return {table: [row(table, item) for item in getattr(schedule, table)] for table in HEADERS}


def load_schedule(plant: Plant, source: ScheduleSource) -> Schedule:
    """Read a result folder, a table of operations, or the tables' rows by table name.

    Only what cannot be understood is refused here. What cannot be run is for the simulator to find.
    """
    if isinstance(source, Schedule):
        source = schedule_rows(plant.scenario, source)
    tables = _given_tables(source) if isinstance(source, Mapping) else _stored_tables(plant, Path(source))
    return _Reader(plant, tables).schedule()


def _given_tables(source: Mapping[str, Any]) -> dict[str, Table]:
    if "operations" not in source:
        raise InputError(Fault("is missing", table="operations"))
    tables = {}
    for name in HEADERS:
        rows = source.get(name) or []
        if not isinstance(rows, list | tuple):
            raise InputError(Fault("expected a list of rows", table=name))
        tables[name] = Table("", list(rows), [0] * len(rows))
    return tables


def _stored_tables(plant: Plant, path: Path) -> dict[str, Table]:
    if not path.exists():
        raise InputError(Fault("no such result folder or table", file=str(path)))
    operations = path / "operations.csv" if path.is_dir() else path
    tables = {"operations": read_table(operations, _columns("operations"))}
    for name in ("flows", "changeovers"):
        file = operations.with_name(operations.name.replace("operations", name, 1))
        present = operations.name.startswith("operations.") and file.exists() and file.stat().st_size > 0
        if name == "flows" and not present and plant.tanks:
            note(
                Fault("has no flows.csv with it, so nothing says which tanks are used", file=str(operations))
            )
        tables[name] = read_table(file, _columns(name)) if present else Table("", [], [])
    return tables


def _columns(table: str) -> Columns:
    fields = _MODELS[table].model_fields
    return Columns(
        required=[name for name, info in fields.items() if info.is_required()],
        optional=[name for name, info in fields.items() if not info.is_required()],
        numeric=("start", "end", "quantity"),
        quiet=True,
        aliases={"orders": "order", "store": "tank", "resource": "unit"},
    )


class _Reader:
    def __init__(self, plant: Plant, tables: dict[str, Table]) -> None:
        self.plant = plant
        self.tables = tables
        self.faults = [fault for table in tables.values() for fault in table.faults]
        self.place = Fault("")
        self._strangers: set[tuple[str, str]] = set()

    def schedule(self) -> Schedule:
        schedule = Schedule(tuple(self._operations()), tuple(self._flows()), tuple(self._changeovers()))
        if self.faults:
            raise InputError(self.faults)
        return schedule

    def _rows(self, name: str, model: type[_R]) -> Iterator[_R]:
        table = self.tables[name]
        for number, (cells, line) in enumerate(zip(table.rows, table.lines, strict=True), 1):
            self.place = Fault("", file=table.file, line=line) if line else Fault("", table=name, row=number)
            if isinstance(cells, Mapping):
                cells = {column: cell for column, cell in cells.items() if column in model.model_fields}
            row, faults = read_row(model, cells, self.plant.scenario.seconds_per_unit)
            for column, cause in faults:
                self._add(column, cause)
            if row is not None and not faults:
                yield row

    def _add(self, column: str, cause: str) -> None:
        self.faults.append(replace(self.place, column=column, cause=cause))

    def _know(self, column: str, kind: str, name: str, known: Mapping[str, Any]) -> None:
        if name not in known and (kind, name) not in self._strangers:
            self._strangers.add((kind, name))
            advice = " (if it was solved with other orders, give those too)" * (kind == "order")
            self._add(column, unknown(kind, name, known) + advice)

    def _operations(self) -> Iterator[Operation]:
        plant = self.plant
        taken, units = set[str](), {**plant.units, **plant.pools}
        for number, row in enumerate(self._rows("operations", _OperationRow), 1):
            name = row.operation or f"row {number}"
            if name in taken or name in plant.stores:
                self._add("operation", f"'{name}' already names another operation or a store")
            taken.add(name)
            self._know("product", "product", row.product, plant.materials)
            self._know("unit", "unit", row.unit, units)
            if row.task:
                self._know("task", "task", row.task, plant.tasks)
            for order in row.order:
                self._know("order", "order", order, plant.orders)
            usual = plant.task_for(row.product, plant.pools.get(row.unit, [row.unit])[0])
            task = row.task or (usual.name if usual else "")
            yield Operation(name, task, row.product, row.unit, row.start, row.end, row.quantity, row.order)

    def _flows(self) -> Iterator[Flow]:
        for row in self._rows("flows", _FlowRow):
            self._know("material", "material", row.material, self.plant.materials)
            yield Flow(**dict(row))

    def _changeovers(self) -> Iterator[Changeover]:
        for row in self._rows("changeovers", _ChangeoverRow):
            unit = row.unit or row.tank or ""
            if unit:
                self._know("unit", "unit or tank", unit, self.plant.resources)
            else:
                self._add("unit", "is missing")
            kind = "cleaning" if row.kind.casefold().startswith("clean") else "changeover"
            yield Changeover(unit, row.start, row.end, kind, row.before, row.after, row.crew)

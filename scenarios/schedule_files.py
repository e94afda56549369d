"""A schedule as the three tables of a result folder, written and read back."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Final, TypeVar

from scenarios.cells import LIST_SEPARATOR, Amount, Moment, Name, Names, Text, plain_number
from scenarios.errors import Fault, InputError, TooLargeError, note, unknown
from scenarios.event_files import context_of
from scenarios.files import StrPath
from scenarios.limits import MOST_OPERATIONS, enough_faults
from scenarios.plant import Plant
from scenarios.rows import Row
from scenarios.schedule import Changeover, Flow, Operation, Schedule
from scenarios.settings import Settings
from scenarios.sketches import ALIASES, Sketch, lacks_a_column, read_sketch, sketch_table
from scenarios.tables import Columns, Table, plain_name, read_table
from scenarios.versions import RESULT_VERSION, SUMMARY, check_version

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


ROWS: Final[dict[str, type[Row]]] = {
    "operations": _OperationRow,
    "flows": _FlowRow,
    "changeovers": _ChangeoverRow,
}
_MOST_NAMED = 5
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


def load_schedule(plant: Plant, source: ScheduleSource, is_start: bool = False) -> Schedule | Sketch:
    """Read a result folder, a table of operations, or the tables' rows by table name.

    Only what cannot be understood is refused here. What cannot be run is for the simulator to find. One that
    `is_start` for a search may name orders that are gone since, and loses those names with a note.
    """
    if isinstance(source, Schedule):
        source = schedule_rows(plant.scenario, source)
    found = _given_tables(source) if isinstance(source, Mapping) else _stored_tables(plant, Path(source))
    tables = {"operations": found} if isinstance(found, Table) else found
    operations = tables["operations"]
    if len(operations.rows) > MOST_OPERATIONS:
        cause = f"has over the limit of {MOST_OPERATIONS:,} operations"
        raise TooLargeError(replace(operations.origin, cause=cause))
    if isinstance(found, Table):
        return read_sketch(plant, found)
    if operations.origin.file and operations.rows and plant.tanks and not tables["flows"].rows:
        cause = "has no flows with it, so nothing says which tanks are used"
        note(replace(operations.origin, cause=f"{cause}; to have them chosen, list only the lines"))
    return _Reader(plant, tables, is_start).schedule()


def _given_tables(source: Mapping[str, Any]) -> dict[str, Table] | Table:
    """One table alone is a sketch."""
    if "operations" not in source:
        raise InputError(Fault("is missing", table="operations"))
    tables = {}
    for name in HEADERS:
        rows = source.get(name) or []
        if not isinstance(rows, list | tuple):
            raise InputError(Fault("expected a list of rows", table=name))
        tables[name] = Table.given(name, rows)
    is_alone = not (tables["flows"].rows or tables["changeovers"].rows)
    return tables["operations"] if is_alone and lacks_a_column(tables["operations"]) else tables


def _beside(operations: Path, name: str) -> Path | None:
    """In any case of letters, as on Windows."""
    stem, _, rest = operations.name.lower().partition(".")
    others = sorted(operations.parent.iterdir()) if stem == "operations" else []
    return next((path for path in others if path.name.lower() == f"{name}.{rest}"), None)


def _stored_tables(plant: Plant, path: Path) -> dict[str, Table] | Table:
    """Flows and changeovers are files beside `operations`, or sheets beside it."""
    if not path.exists():
        raise InputError(Fault("no such result folder or table", file=str(path)))
    file, context = path / "operations.csv" if path.is_dir() else path, context_of(plant)
    if file.name.lower().startswith("operations."):
        check_version(file.with_name(SUMMARY), RESULT_VERSION)
    grids, tables = context.grids(file), {}
    sheets = {plain_name(grid.sheet): grid for grid in grids}
    own = next(([sheets[name]] for name in ("operations", "schedule", "plan") if name in sheets), grids)
    for name in ("flows", "changeovers"):
        others = [sheets[name]] if name in sheets and "operations" in sheets else []
        if (beside := _beside(file, name)) and beside.stat().st_size > 0:
            others = context.grids(beside)
        tables[name] = read_table(others, _COLUMNS[name], context) if others else Table.given(name, ())
    if own is not grids and len(grids) > 1:
        read = ", ".join(
            f"'{grid.sheet}'" for grid in grids if grid in own or plain_name(grid.sheet) in tables
        )
        note(
            Fault(f"only {read} can be read as the schedule; changes to other sheets do not count", str(file))
        )
    if not any(table.rows for table in tables.values()):
        sketch = sketch_table(plant, own, context, may_be_whole=file.name.lower() == "operations.csv")
        if sketch:
            return sketch
    return {"operations": read_table(own, _COLUMNS["operations"], context), **tables}


_ALIASES = ALIASES | {"orders": "order", "store": "tank", "start_date": "start"}
_COLUMNS: Final = {
    "operations": Columns.of(
        "operations", _OperationRow, quiet=True, aliases=_ALIASES, required=("unit", "product")
    ),
    "flows": Columns.of("flows", _FlowRow, quiet=True),
    "changeovers": Columns.of("changeovers", _ChangeoverRow, quiet=True, aliases=_ALIASES),
}


class _Reader:
    def __init__(self, plant: Plant, tables: dict[str, Table], is_start: bool) -> None:
        self.plant, self.tables, self.is_start = plant, tables, is_start
        self._gone: dict[str, None] = {}
        self.table, self.index = tables["operations"], 0
        self._strangers: set[tuple[str, str]] = set()

    def schedule(self) -> Schedule:
        schedule = Schedule(tuple(self._operations()), tuple(self._flows()), tuple(self._changeovers()))
        if faults := [fault for table in self.tables.values() for fault in table.faults]:
            raise InputError(enough_faults(faults))
        if self._gone:
            names = ", ".join(f"'{name}'" for name in list(self._gone)[:_MOST_NAMED])
            more = f" and {len(self._gone) - _MOST_NAMED} more" * (len(self._gone) > _MOST_NAMED)
            cause = (
                f"has work for orders that are not in the order book, which is planned anew: {names}{more}"
            )
            note(replace(self.tables["operations"].origin, cause=cause))
        return schedule

    def _rows(self, name: str, model: type[_R]) -> Iterator[_R]:
        self.table = self.tables[name]
        for index, row in self.table.sound_rows(model, self.plant.scenario, quiet=True):
            self.index = index
            yield row

    def _add(self, column: str, cause: str) -> None:
        self.table.faults.append(self.table.fault(self.index, column, cause))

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
            orders = tuple(order for order in row.order if order in plant.orders or not self.is_start)
            self._gone |= dict.fromkeys(order for order in row.order if order not in orders)
            for order in orders:
                self._know("order", "order", order, plant.orders)
            usual = plant.task_for(row.product, plant.pools.get(row.unit, [row.unit])[0])
            task = row.task or (usual.name if usual else "")
            yield Operation(name, task, row.product, row.unit, row.start, row.end, row.quantity, orders)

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

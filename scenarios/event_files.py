"""Reading what happens on the floor: events, and the actual times of operations."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from scenarios.cells import Moment, Name
from scenarios.checks.events import event_faults, unread
from scenarios.disruptions import Event
from scenarios.errors import Fault, InputError, note, unknown
from scenarios.files import StrPath
from scenarios.plant import Plant
from scenarios.rows import Row, read_row
from scenarios.schedule import Operation
from scenarios.tables import Columns, read_table

RowsSource = StrPath | Iterable[Mapping[str, Any]]
_R = TypeVar("_R", bound=Row)

EVENT_COLUMNS = Columns(
    required=("time", "event"),
    optional=tuple(name for name in Event.model_fields if name not in ("time", "event")),
    numeric=("time", "quantity", "duration", "estimate", "speed", "due", "deadline", "weight"),
    aliases={"tank": "unit", "store": "unit", "material": "product", "due_date": "due"},
)
ACTUAL_COLUMNS = Columns(
    required=("operation", "start"), optional=("end", "unit"), numeric=("start", "end"), quiet=True
)


class Actual(Row):
    """An operation of the plan as it really ran. An `end` that is still to come is an estimate."""

    operation: Name
    start: Moment | None = None
    end: Moment | None = None
    unit: Name | None = None


def _rows(
    plant: Plant, source: RowsSource, name: str, model: type[_R], columns: Columns, faults: list[Fault]
) -> Iterator[tuple[Fault, _R]]:
    """The sound rows, each with its place."""
    if isinstance(source, Iterable) and not isinstance(source, str):
        placed = [(Fault("", table=name, row=number), cells) for number, cells in enumerate(source, 1)]
    else:
        table = read_table(Path(source), columns)
        faults += table.faults
        placed = [
            (Fault("", table.file, line=n), row) for n, row in zip(table.lines, table.rows, strict=True)
        ]
    for place, cells in placed:
        if columns.quiet and isinstance(cells, Mapping):
            cells = {column: cell for column, cell in cells.items() if column in model.model_fields}
        row, causes = read_row(model, cells, plant.scenario.seconds_per_unit)
        faults += [replace(place, column=column, cause=cause) for column, cause in causes]
        if row is not None and not causes:
            yield place, row


def rush_name(product: str | None, taken: Mapping[str, Any]) -> str:
    names = (f"{product} rush{f' {number}' * (number > 1)}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def load_events(plant: Plant, source: RowsSource) -> list[Event]:
    """In order of time, each on one unit, and with its order named."""
    faults: list[Fault] = []
    rows = sorted(_rows(plant, source, "events", Event, EVENT_COLUMNS, faults), key=lambda row: row[1].time)
    orders: dict[str, str | None] = {name: order.product for name, order in plant.orders.items()}
    events = []
    for place, given in rows:
        for column in unread(given):
            note(replace(place, column=column, cause=f"means nothing to '{given.event}', and is passed over"))
        event = given.model_copy(update=dict.fromkeys(unread(given)))
        alike = [name for name, product in orders.items() if product == event.product]
        if event.event == "rush_order" and not event.order:
            event = event.model_copy(update={"order": rush_name(event.product, orders)})
        elif event.event in ("change_order", "cancel_order") and not event.order and len(alike) == 1:
            event = event.model_copy(update={"order": alike[0]})
        faults += [replace(place, column=c, cause=cause) for c, cause in event_faults(plant, event, orders)]
        if event.event == "rush_order" and event.order:
            orders[event.order] = event.product
        units = plant.expand([event.unit]) if event.unit else []
        events += [event.model_copy(update={"unit": unit}) for unit in units] or [event]
    if faults:
        raise InputError(sorted(faults, key=lambda fault: fault.line or fault.row or 0))
    return events


def load_actuals(plant: Plant, source: RowsSource, plan: Iterable[Operation], now: int) -> dict[str, Actual]:
    """By operation. A row without a start is one that has not begun."""
    faults: list[Fault] = []
    planned, found = {op.name: op for op in plan}, dict[str, Actual]()
    for place, row in _rows(plant, source, "actuals", Actual, ACTUAL_COLUMNS, faults):
        causes = []
        if row.operation not in planned:
            causes.append(("operation", unknown("operation", row.operation, planned)))
        elif row.operation in found:
            causes.append(("operation", f"'{row.operation}' is listed twice"))
        elif row.unit and row.unit not in plant.times[planned[row.operation].task]:
            causes.append(("unit", f"{row.unit} is no unit that can run '{planned[row.operation].task}'"))
        if row.start is None:
            causes += [("start", "is missing")] * (row.end is not None)
        elif row.start > now:
            causes.append(("start", "is after the time now; leave it empty for work that has not begun"))
        elif row.end is not None and row.end <= row.start:
            causes.append(("end", "must be after the start"))
        else:
            found[row.operation] = row
        faults += [replace(place, column=column, cause=cause) for column, cause in causes]
    if faults:
        raise InputError(faults)
    return found

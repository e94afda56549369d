"""Reading what happens on the floor: events, and the actual times of operations."""

from collections.abc import Iterable, Mapping
from typing import Any

from scenarios.cells import Moment, Name
from scenarios.checks.events import event_faults, unread
from scenarios.disruptions import Event
from scenarios.errors import InputError, note, unknown
from scenarios.plant import Plant
from scenarios.rows import Row
from scenarios.schedule import Operation
from scenarios.tables import Columns, Context, RowsSource, table_of


class Actual(Row):
    """An operation of the plan as it really ran. An `end` that is still to come is an estimate."""

    operation: Name
    start: Moment | None = None
    end: Moment | None = None
    unit: Name | None = None


_EVENTS = Columns.of(
    "events",
    Event,
    aliases={"tank": "unit", "store": "unit", "line": "unit", "material": "product", "due_date": "due"},
)
_ACTUALS = Columns.of("actuals", Actual, required=("operation", "start"), quiet=True)


def context_of(plant: Plant) -> Context:
    return Context(plant.scenario, {*plant.materials, *plant.resources})


def rush_name(product: str | None, taken: Mapping[str, Any]) -> str:
    names = (f"{product} rush{f' {number}' * (number > 1)}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def load_events(plant: Plant, source: RowsSource) -> list[Event]:
    """In order of time, each on one unit, and with its order named."""
    table = table_of(source, _EVENTS, context_of(plant))
    rows, faults = sorted(table.sound_rows(Event, plant.scenario), key=lambda row: row[1].time), table.faults
    orders: dict[str, str | None] = {name: order.product for name, order in plant.orders.items()}
    events = []
    for index, given in rows:
        for column in unread(given):
            note(table.fault(index, column, f"means nothing to '{given.event}', and is passed over"))
        event = given.model_copy(update=dict.fromkeys(unread(given)))
        alike = [name for name, product in orders.items() if product == event.product]
        if event.event == "rush_order" and not event.order:
            event = event.model_copy(update={"order": rush_name(event.product, orders)})
        elif event.event in ("change_order", "cancel_order") and not event.order and len(alike) == 1:
            event = event.model_copy(update={"order": alike[0]})
        faults += [table.fault(index, *found) for found in event_faults(plant, event, orders)]
        if event.event == "rush_order" and event.order:
            orders[event.order] = event.product
        units = plant.expand([event.unit]) if event.unit else []
        events += [event.model_copy(update={"unit": unit}) for unit in units] or [event]
    if faults:
        raise InputError(sorted(faults, key=lambda fault: fault.line or fault.row or 0))
    return events


def load_actuals(plant: Plant, source: RowsSource, plan: Iterable[Operation], now: int) -> dict[str, Actual]:
    """By operation. A row without a start is one that has not begun."""
    table = table_of(source, _ACTUALS, context_of(plant))
    planned, found = {op.name: op for op in plan}, dict[str, Actual]()
    for index, row in table.sound_rows(Actual, plant.scenario, quiet=True):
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
        table.faults += [table.fault(index, column, cause) for column, cause in causes]
    if table.faults:
        raise InputError(table.faults)
    return found

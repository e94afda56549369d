"""Events, given or drawn by chance, are about things that the plant has."""

from collections.abc import Collection, Iterator

from scenarios.checks.values import Causes, check_rows
from scenarios.disruptions import EVENTS, Event, Failure, Hazard, Variation
from scenarios.errors import Fault, unknown
from scenarios.plant import Plant

_SHORTEST_INTERVAL = 60
_SLOWEST = 0.01
_MOST_SPREAD = 3
_MOST_BATCHES = 5000


def check_chances(plant: Plant) -> Iterator[Fault]:
    yield from check_rows(plant, "failures", _failure)
    yield from check_rows(plant, "variations", _variation)
    yield from check_rows(plant, "risks", _hazard)


def _failure(plant: Plant, row: Failure) -> Causes:
    if not row.units:
        yield "units", "is missing"
    for name in plant.expand(row.units):
        yield from (("units", cause) for _, cause in _place(plant, "breakdown", name))
    if row.mtbf < _SHORTEST_INTERVAL:
        yield "mtbf", "must be at least a minute"
    if (row.spread or 0) > _MOST_SPREAD:
        yield "spread", "is a share of the mean, such as 0.5"


def _variation(_: Plant, row: Variation) -> Causes:
    if (row.spread is None) == (row.low is None and row.high is None):
        yield "spread", "give either a spread, or low and high"
    if (row.spread or 0) > _MOST_SPREAD:
        yield "spread", "is a share of the usual time, such as 0.1"
    if (row.low or 1) > 1 or not 1 <= (row.high or 1) <= 1 / _SLOWEST:
        yield "low" if (row.low or 1) > 1 else "high", "is a factor on the usual time, such as 0.9 and 1.5"


def _hazard(plant: Plant, row: Hazard) -> Causes:
    if row.every < _SHORTEST_INTERVAL:
        yield "every", "must be at least a minute"
    if row.event in ("breakdown", "slow_running") and row.duration is None:
        yield "duration", "is missing"
    for unit in row.places(plant.expand(row.units)):
        event = row.as_event(0, unit).model_copy(update={"order": "any"})
        for column, cause in event_faults(plant, event, ["any"] * (row.event != "rush_order")):
            yield "units" if column == "unit" else column, cause
        for column in unread(row.as_event(0, unit)):
            yield "units" if column == "unit" else column, f"means nothing to '{row.event}'"


def unread(event: Event) -> list[str]:
    """The columns that are filled in although the event has no use for them."""
    used = ("time", "event", *(column for columns in EVENTS[event.event] for column in columns))
    return [column for column, cell in event if cell and column not in used]


def event_faults(plant: Plant, event: Event, orders: Collection[str]) -> Causes:
    """`orders` are the names that there are by then."""
    kind, (needed, optional) = event.event, EVENTS[event.event]
    faults = [
        (column, f"is missing, and '{kind}' needs it") for column in needed if getattr(event, column) is None
    ]
    if event.unit and "unit" in needed + optional:
        members = plant.expand([event.unit])
        faults += [fault for name in members for fault in _place(plant, kind, name)]
        faults += [("unit", unknown("unit or store", event.unit, plant.resources))] * (not members)
    if event.product and "product" in needed + optional:
        faults += _product(plant, kind, event.product)
    yield from faults or (*_details(event, orders), *_size(plant, event))


def _place(plant: Plant, kind: str, name: str) -> Causes:
    if kind == "slow_running" and name not in plant.units:
        yield "unit", f"{name} is a store, so it does not run"
    elif kind in ("breakdown", "changeover_overrun") and name not in plant.units and name not in plant.tanks:
        yield "unit", f"{name} is neither a unit nor a tank; a 'hold' keeps what is in it from being drawn"
    elif kind == "hold" and name in plant.units:
        yield "unit", f"{name} is no store; name the store that the batch is in, or only its product"


def _product(plant: Plant, kind: str, product: str) -> Causes:
    if product not in plant.materials:
        yield "product", unknown("product", product, plant.materials)
    elif kind == "late_material" and not (plant.is_raw(product) and product in plant.users):
        yield "product", f"'{product}' is not a raw material of any task"
    elif kind == "rush_order" and plant.is_raw(product):
        yield "product", f"no task makes '{product}'"
    elif kind == "rush_order" and not (plant.is_finished(product) or product in plant.stocks.shipped):
        yield "product", f"'{product}' is an intermediate; give the scenario an order for it, even of 0"
    elif kind == "hold" and (
        plant.is_finished(product) or not any(plant.accepts(row, product) for row in plant.stores.values())
    ):
        yield "product", f"'{product}' is never drawn from a store, so it cannot be held in one"


def _size(plant: Plant, event: Event) -> Causes:
    order = plant.orders.get(event.order or "")
    makers = plant.makers.get(order.product if order else event.product or "", [])
    if makers and (event.quantity or 0) > _MOST_BATCHES * max(plant.batch_range(task)[1] for task in makers):
        yield "quantity", f"needs more than {_MOST_BATCHES} batches; is it in the scenario's unit?"


def _details(event: Event, orders: Collection[str]) -> Causes:
    kind = event.event
    if kind in ("reject", "hold") and not (event.unit or event.product):
        yield "product", "name the batch's product, or the unit or store that it is in"
    if kind == "slow_running" and not _SLOWEST <= (event.speed or 0) <= 1:
        yield "speed", f"is a share of the usual speed, from {_SLOWEST} to 1"
    if kind in ("breakdown", "slow_running") and event.estimate is not None and event.duration is None:
        yield "duration", "is missing; without one it is for good, and there is nothing to estimate"
    if kind == "rush_order" and event.order in orders:
        yield "order", f"there is an order '{event.order}' already"
    if kind in ("change_order", "cancel_order"):
        if event.order is None:
            yield "order", "is missing, and no product with just one order is given"
        elif event.order not in orders:
            yield "order", unknown("order", event.order, orders)
    if kind == "change_order" and {event.quantity, event.due, event.deadline, event.weight} == {None}:
        yield "quantity", "give a new quantity, due, deadline or weight"

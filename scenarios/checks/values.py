"""The cells of each row agree with one another, and no rule stands where it could have no effect."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from scenarios.cells import differs
from scenarios.checks.names import numbered
from scenarios.errors import Fault, InputError
from scenarios.model import (
    CalendarBreak,
    ChangeoverRule,
    Delivery,
    Downtime,
    Ingredient,
    Material,
    Order,
    Shift,
    Store,
    Task,
    Unit,
    UnitTime,
)
from scenarios.objective import Objective
from scenarios.plant import MOST_IN_POOL, Plant

Causes = Iterator[tuple[str, str]]

_SHORTEST_PERIOD = 600


def check_rows(plant: Plant, table: str, check: Callable[[Plant, Any], Causes]) -> Iterator[Fault]:
    for number, row in numbered(plant, table):
        for column, cause in check(plant, row):
            yield Fault(cause, table=table, row=number, column=column)


def check_values(plant: Plant) -> Iterator[Fault]:
    try:
        Objective.parse(plant.scenario.objective)
    except InputError as error:
        yield Fault(str(error), column="objective")
    if plant.scenario.time_zone and not plant.scenario.start_date:
        yield Fault("needs a start_date as well", column="time_zone")
    for table in ("units", "tasks"):
        if not getattr(plant.scenario, table):
            yield Fault("needs at least one row", table=table)
    yield from check_rows(plant, "materials", _material)
    yield from check_rows(plant, "units", _unit)
    yield from check_rows(plant, "stores", _store)
    yield from check_rows(plant, "tasks", _task)
    yield from check_rows(plant, "recipes", _ingredient)
    yield from check_rows(plant, "times", _unit_time)
    yield from check_rows(plant, "changeovers", _changeover)
    yield from check_rows(plant, "calendars", _break)
    yield from check_rows(plant, "maintenance", check_span)
    yield from check_rows(plant, "state.outages", check_span)
    yield from check_rows(plant, "orders", _order)
    yield from check_rows(plant, "deliveries", _delivery)


def _material(plant: Plant, row: Material) -> Causes:
    if row.max_hold is not None and row.max_hold < row.min_hold:
        yield "max_hold", "is shorter than min_hold, so no batch could ever be used"
    if row.min_hold and not row.storable:
        yield "min_hold", "a material that cannot be stored cannot be held"
    if "product" in dict(row.attributes):
        yield "attributes", "'product' stands for the material's own name; call the attribute something else"
    held = row.min_hold or row.max_hold is not None
    if (
        held
        and plant.is_finished(row.name) != plant.is_raw(row.name)
        and not (row.name in plant.users and row.name in plant.stocks.limited)
    ):
        column = "min_hold" if row.min_hold else "max_hold"
        yield (
            column,
            "holds apply only to a material that a task uses, and that is made, delivered or in a silo",
        )


def _unit(plant: Plant, row: Unit) -> Causes:
    if row.count > MOST_IN_POOL:
        yield "count", f"a pool has at most {MOST_IN_POOL} units"


def _store(plant: Plant, row: Store) -> Causes:
    if row.kind != "silo" and row.capacity is None:
        yield "capacity", f"a {row.kind} needs a capacity"
    if row.min_level and row.kind != "silo":
        yield "min_level", "only a silo has a minimum level"
    if row.capacity is not None and row.min_level > row.capacity:
        yield "min_level", "is above the capacity"
    if row.kind == "silo" and len(row.materials) != 1:
        yield "materials", "a silo holds exactly one material"


def _task(plant: Plant, row: Task) -> Causes:
    if row.batch and (row.min_batch is not None or row.max_batch is not None):
        yield "batch", "give either batch, or min_batch and max_batch"
    if row.max_batch and (row.min_batch or 0) > row.max_batch:
        yield "min_batch", "is above max_batch"
    if not plant.outputs[row.name]:
        yield "output", "is missing; name it here or in the recipes table"
    if any(source is row for source in plant.times[row.name].values()):
        yield from _unit_time(plant, row)
    elif not row.units and (row.duration or row.rate):
        yield "units", "is missing, so this duration or rate applies to no unit"
    for column, rows in (("input", plant.inputs[row.name]), ("output", plant.outputs[row.name])):
        least, most = sum(r.share for r in rows), sum(r.most for r in rows)
        if rows and differs(min(max(1.0, least), most), 1.0):
            names = ", ".join(r.material for r in rows)
            total = f"{least:g}" if least == most else f"between {least:g} and {most:g}"
            yield column, f"the shares of {names} sum to {total}, not to 1"
        for name, count in Counter(r.material for r in rows).items():
            if count > 1:
                yield column, f"'{name}' is listed {count} times as its {column}"
    low, high = plant.batch_range(row)
    times = [plant.duration(row.name, unit, low or high) for unit in plant.times[row.name]]
    if any(source.duration or source.rate for source in plant.times[row.name].values()):
        for column, window in (("charge", row.charge), ("discharge", row.discharge)):
            if isinstance(window, int) and window > min(times):
                yield column, f"is longer than the task itself ({plant.scenario.show_time(min(times))})"


def _ingredient(plant: Plant, row: Ingredient) -> Causes:
    if row.max_share is not None and row.max_share < row.share:
        yield "max_share", "is below share"


def _unit_time(plant: Plant, row: Task | UnitTime) -> Causes:
    if not row.duration and not row.rate:
        yield "duration", "give a duration of at least a second, or a rate"
    if isinstance(row, UnitTime):
        for unit in row.units:
            if unit in plant.units and plant.times[row.task][unit] is not row:
                yield "units", f"a later row gives '{row.task}' another time on {unit}"


def _changeover(plant: Plant, row: ChangeoverRule) -> Causes:
    if row.combines and (row.before or row.after or row.attribute != "product"):
        yield "combines", "a combination takes no attribute, from or to; its pieces have those"
    if row.duration is None and not row.steps:
        yield "duration", "is missing; give a duration or a list of steps"
    if row.duration is not None and row.steps:
        yield "steps", "give either a duration or steps; the steps have their own durations"
    if row.combines and any(
        r.steps and (r is row or r.piece in row.combines) for r in plant.scenario.changeovers
    ):
        yield "combines", "changeovers with steps need no combining: their steps are planned as one list"
    if len(set(row.combines)) == 1:
        yield "combines", "name at least two changeovers"


def check_span(plant: Plant, row: Downtime | CalendarBreak | Shift) -> Causes:
    if row.end <= row.start:
        yield "end", "must be after start"


def _break(plant: Plant, row: CalendarBreak) -> Causes:
    yield from check_span(plant, row)
    if row.every is not None and row.every <= row.end - row.start:
        yield "every", "must be longer than the break, or the calendar never opens again"
    elif row.every is not None and row.every < _SHORTEST_PERIOD:
        yield "every", "a break can repeat at most every 10 minutes"
    if all(resource.calendar != row.calendar for resource in plant.resources.values()):
        yield "calendar", f"no unit follows '{row.calendar}'; name it in the units' calendar column"


def _order(plant: Plant, row: Order) -> Causes:
    if row.deadline is not None and row.deadline < row.release:
        yield "deadline", "is before the release"


def _delivery(plant: Plant, row: Delivery) -> Causes:
    if not plant.is_raw(row.material):
        advice = "deliver a raw material, and add a task that makes it from that"
        yield "material", f"'{row.material}' is made in the plant; {advice}"

"""A planner's own schedule: products in order on each line, with as much else as the planner has."""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Final

from scenarios.cells import Moment, Name, Positive, Weight
from scenarios.dates import read_day_and_time
from scenarios.errors import Fault, InputError, TooLargeError, collected_notes, note, unknown
from scenarios.grids import HEADER_WITHIN, Grid
from scenarios.limits import enough_faults
from scenarios.plant import Plant
from scenarios.rows import Row
from scenarios.tables import Columns, Context, Table, read_table

ALIASES: Final = {
    **dict.fromkeys(("line", "resource", "machine"), "unit"),
    **dict.fromkeys(("sku", "item", "article", "material"), "product"),
    **dict.fromkeys(("sequence", "seq"), "position"),
    **dict.fromkeys(("start_time", "from", "begin"), "start"),
    **dict.fromkeys(("end_time", "end_date", "to", "until", "finish"), "end"),
    **dict.fromkeys(("day", "start_date"), "date"),
    "qty": "quantity",
}
_TIME_OF_DAY = re.compile(r"\d\d?(:\d\d)+( ?[ap]\.?m\.?)?|\d\d? ?[ap]\.?m\.?", re.IGNORECASE)


class Slot(Row):
    """One run of a product: an operation, or several of them one after another."""

    unit: Name
    product: Name
    quantity: Positive | None = None
    start: Moment | None = None
    end: Moment | None = None
    date: Moment | None = None
    """The day on which it starts."""
    order: Name | None = None
    position: Weight | None = None


@dataclass(frozen=True)
class Sketch:
    slots: tuple[Slot, ...]
    """Each unit's are in its order."""


def lacks_a_column(table: Table) -> bool:
    rows = [row for row in table.rows if isinstance(row, Mapping)]
    return bool(rows) and any(
        all(row.get(c) in (None, "") for row in rows) for c in ("start", "end", "quantity")
    )


def sketch_table(plant: Plant, grids: list[Grid], context: Context, may_be_whole: bool) -> Table | None:
    """With every time and quantity it is a whole schedule, unless it is a planner's file of lines alone."""
    columns = Columns.of("operations", Slot, aliases=ALIASES, quiet=may_be_whole)
    try:
        with collected_notes() as notes:
            table = read_table(grids, columns, context)
    except InputError as error:
        if isinstance(error, TooLargeError) or not (listed := _by_columns(plant, grids, context)):
            raise
        return listed
    products = {str(row.get("product")) for row in table.rows}
    tasks = [task.name for product in products for task in plant.makers.get(product, [])]
    is_lines_alone = all(map(plant.is_finished, products)) and any(map(plant.intermediates_of, tasks))
    is_by_day = any("date" in row or _is_time_of_day(row.get("start")) for row in table.rows)
    is_by_clock = any("date" in row and _is_time_of_day(row.get("start")) for row in table.rows)
    if not (lacks_a_column(table) or is_by_clock or ((is_lines_alone or is_by_day) and not may_be_whole)):
        return None
    for words in notes:
        note(Fault(words))
    return table


def _by_columns(plant: Plant, grids: list[Grid], context: Context) -> Table | None:
    """A table with a column for each line, and its products from the top down."""
    found = [table for grid in grids if (table := _columns_in(plant, grid, context))]
    if len(sheets := list(dict.fromkeys(table.origin.sheet for table in found))) > 1:
        raise InputError(
            Fault(f"the sheets {', '.join(sheets)} could each be meant; name one 'schedule'", grids[0].file)
        )
    return max(found, key=lambda table: len(table.rows), default=None)


def _columns_in(plant: Plant, grid: Grid, context: Context) -> Table | None:
    for header_line, header in grid.read(HEADER_WITHIN):
        names = {place: str(context.spelt(cell)) for place, cell in enumerate(header) if cell != ""}
        if not plant.materials.keys().isdisjoint(names.values()):
            return None
        if not (units := {place for place, name in names.items() if name in plant.units}):
            continue
        table, unread = Table(grid.fault("")), set[str]()
        for line, cells in (record for record in grid.read(None) if record[0] > header_line):
            for place, product in enumerate(str(context.spelt(cell)) for cell in cells):
                if product and (place in units or product in plant.materials):
                    table.rows.append({"unit": names.get(place), "product": product})
                    table.places.append(grid.fault("", line, names.get(place, f"number {place + 1}")))
                elif product:
                    unread.add(f"'{names.get(place, place + 1)}'")
        if unread:
            note(grid.fault(f"passed over {', '.join(sorted(unread))}; only columns of products are read"))
        return table if table.rows else None
    return None


def _is_time_of_day(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TIME_OF_DAY.fullmatch(cell.strip()))


def _put_on_days(plant: Plant, table: Table) -> None:
    """A time of day is on its row's date; without one, it is the next such after its unit's last start."""
    scale, last = plant.scenario.scale, dict[str, int]()
    for index, row in enumerate(table.rows):
        if not (scale.clock and isinstance(row, Mapping)):
            continue
        row = table.rows[index] = dict(row)
        with suppress(ValueError):
            day = scale.dated(row.get("date"), False)
            if day is not None and "start" not in row and scale.dated(row["date"], True) == day:
                row["start"] = row.pop("date")
            after = last.get(str(row.get("unit")), 0) if day is None else day
            for column in ("start", "end"):
                if _is_time_of_day(row.get(column)) and (
                    found := read_day_and_time(row[column], scale.clock.local(after))
                ):
                    is_past = scale.clock.first(found.moment) < after
                    row[column] = (found.moment + timedelta(days=is_past)).isoformat(" ")
                if column == "start" and (start := scale.dated(row.get(column), False)) is not None:
                    after = last[str(row.get("unit"))] = start


def read_sketch(plant: Plant, table: Table) -> Sketch:
    on_unit: dict[str, list[Slot]] = defaultdict(list)
    _put_on_days(plant, table)
    for index, slot in table.sound_rows(Slot, plant.scenario, quiet=True):
        causes = _causes(plant, slot)
        table.faults += [table.fault(index, column, cause) for column, cause in causes]
        on_unit[slot.unit].append(slot)
    if table.faults:
        raise InputError(enough_faults(table.faults))
    for unit, slots in on_unit.items():
        if len({slot.position is None for slot in slots}) > 1:
            note(table.fault(None, "position", f"some rows of {unit} have none, so its others do not count"))
        for column in ("position", "start", "date"):
            if all(getattr(slot, column) is not None for slot in slots):
                slots.sort(key=lambda slot, column=column: getattr(slot, column))  # type: ignore[misc]
                break
    return Sketch(tuple(slot for slots in on_unit.values() for slot in slots))


def _causes(plant: Plant, slot: Slot) -> list[tuple[str, str]]:
    named = (
        ("unit", slot.unit, plant.units),
        ("product", slot.product, plant.materials),
        ("order", slot.order, plant.orders),
    )
    if causes := [
        (kind, unknown(kind, name, known)) for kind, name, known in named if name and name not in known
    ]:
        return causes
    if slot.order and plant.orders[slot.order].product != slot.product and plant.is_finished(slot.product):
        causes.append(("order", f"'{slot.order}' is an order for '{plant.orders[slot.order].product}'"))
    if not plant.is_finished(slot.product) and slot.start is None:
        advice = "give it a start, or leave its row out and it will be planned"
        causes.append(("start", f"'{slot.product}' is not a finished product; {advice}"))
    if slot.date is not None and plant.scenario.clock is None:
        causes.append(("date", "needs the scenario's start_date"))
    if slot.start is not None and slot.end is not None and slot.end <= slot.start:
        causes.append(("end", "must be after the start"))
    return causes

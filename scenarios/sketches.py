"""A planner's own schedule: products in order on each line, with as much else as the planner has."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from scenarios.cells import Moment, Name, Positive, Weight
from scenarios.errors import InputError, unknown
from scenarios.grids import HEADER_WITHIN, Grid
from scenarios.limits import enough_faults
from scenarios.plant import Plant
from scenarios.rows import Row
from scenarios.tables import Context, Table


class Slot(Row):
    """One run of a product: an operation, or several of them one after another."""

    unit: Name
    product: Name
    quantity: Positive | None = None
    start: Moment | None = None
    end: Moment | None = None
    order: Name | None = None
    position: Weight | None = None


@dataclass(frozen=True)
class Sketch:
    slots: tuple[Slot, ...]
    """Each unit's are in its order."""


def is_sketch(plant: Plant, table: Table, may_be_whole: bool) -> bool:
    """With every time and quantity it is a whole schedule, unless it is a planner's file of lines alone."""
    rows = [row for row in table.rows if isinstance(row, Mapping)]
    if any(all(row.get(column) in (None, "") for row in rows) for column in ("start", "end", "quantity")):
        return bool(rows)
    if may_be_whole:
        return False
    products = {str(row.get("product")) for row in rows}
    tasks = [task.name for product in products for task in plant.makers.get(product, [])]
    return all(map(plant.is_finished, products)) and any(map(plant.intermediates_of, tasks))


def by_columns(plant: Plant, grids: list[Grid], context: Context) -> Table | None:
    """A table with a column for each line, and its products from the top down."""
    for grid in grids:
        for header_line, header in grid.read(HEADER_WITHIN):
            names = {place: str(context.spelt(cell)) for place, cell in enumerate(header) if cell != ""}
            units = {place: name for place, name in names.items() if name in plant.units}
            if not units or (len(units) == 1 and len(names) > 2):
                continue
            table = Table(grid.fault(""))
            for line, cells in (record for record in grid.read(None) if record[0] > header_line):
                for place, cell in enumerate(cells):
                    product = str(context.spelt(cell))
                    if cell != "" and (place in units or product in plant.materials):
                        table.rows.append({"unit": names.get(place), "product": product})
                        table.places.append(grid.fault("", line, names.get(place, f"number {place + 1}")))
            return table if table.rows else None
    return None


def read_sketch(plant: Plant, table: Table) -> Sketch:
    on_unit: dict[str, list[Slot]] = defaultdict(list)
    for index, slot in table.sound_rows(Slot, plant.scenario, quiet=True):
        causes = _causes(plant, slot)
        table.faults += [table.fault(index, column, cause) for column, cause in causes]
        on_unit[slot.unit].append(slot)
    if table.faults:
        raise InputError(enough_faults(table.faults))
    for slots in on_unit.values():
        for column in ("position", "start"):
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
    if slot.start is not None and slot.end is not None and slot.end <= slot.start:
        causes.append(("end", "must be after the start"))
    return causes

"""Which colour each operation and each tank's batch gets."""

from collections.abc import Callable

from scenarios.cells import TIME_TOLERANCE
from scenarios.errors import InputError, unknown
from scenarios.plant import Plant
from scenarios.schedule import Operation
from sim.record import Run
from twin.charts.style import GREY, PALETTE

_LATENESS = {"on time": PALETTE[0], "late": PALETTE[6], "no date": GREY}
_MOST_IN_KEY = len(PALETTE)


def colourings(plant: Plant) -> list[str]:
    """A family is the mix that a product is packed from. The materials' attributes will do as well."""
    attributes = sorted({name for row in plant.materials.values() for name, _ in row.attributes})
    return list(dict.fromkeys(["family", "product", "lateness", *attributes]))


class Colours:
    def __init__(self, plant: Plant, run: Run, by: str) -> None:
        if by not in colourings(plant):
            raise InputError(unknown("colouring", by, colourings(plant)))
        self.plant, self.run, self.by = plant, run, by
        self._group: Callable[[str], str] = self._attribute
        if by == "product":
            self._group = str
        elif by == "family" and not any(by in values for values in plant.attributes.values()):
            self._group = self._lineage
        made = {op.product for op in run.schedule.operations} | {stay.material for stay in run.stays}
        # What the orders could need counts too, so that two plans for them have the same colours.
        wanted = {order.product for order in plant.orders.values()}
        while wanted:
            made |= wanted
            tasks = (task.name for name in wanted for task in plant.makers.get(name, ()))
            wanted = {row.material for task in tasks for row in plant.intermediates_of(task)} - made
        groups = sorted({self._group(name) for name in made} - {""})
        self._colours = {name: PALETTE[place % len(PALETTE)] for place, name in enumerate(groups)}

    def _attribute(self, material: str) -> str:
        own = (self.plant.attributes[name].get(self.by) for name in (material, self._lineage(material)))
        return next(filter(None, own), "")

    def _lineage(self, material: str) -> str:
        """The stored intermediate behind a material, so that a batch keeps its colour from mix to pack."""
        plant = self.plant
        if plant.stocks.stores:
            return material
        if plant.is_finished(material):
            sources = [
                row for task in plant.makers.get(material, []) for row in plant.intermediates_of(task.name)
            ]
            return sources[0].material if sources else material
        if not plant.materials[material].storable and material not in plant.streams.materials:
            return next((row.material for row in plant.outputs[plant.users[material][0].name]), material)
        return material

    def of_material(self, material: str) -> str:
        return GREY if self.by == "lateness" else self._colours.get(self._group(material), GREY)

    def of_operation(self, op: Operation) -> str:
        if self.by != "lateness":
            return self.of_material(op.product)
        wanted = min(
            (self.plant.orders[name].urgency[0] for name in op.orders if name in self.plant.orders),
            default=float("inf"),
        )
        return _LATENESS[
            "no date" if wanted == float("inf") else "late" if op.end > wanted + TIME_TOLERANCE else "on time"
        ]

    def key(self) -> dict[str, str]:
        """None where colours repeat."""
        if self.by == "lateness":
            return _LATENESS
        return self._colours if len(self._colours) <= _MOST_IN_KEY else {}

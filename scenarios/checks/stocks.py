"""Silos and buffers make sense, and the stock at hand can get the orders started and finished."""

from collections import defaultdict
from collections.abc import Iterator

from scenarios.cells import exceeds
from scenarios.checks.names import numbered
from scenarios.checks.values import Causes, check_rows
from scenarios.errors import Fault
from scenarios.model import Delivery, Ingredient, Store, Task
from scenarios.plant import Plant

_MOST_ROUNDS = 1000
_ENDLESS = 1e9
"""So many times the orders is a need that grows without end."""


def check_stores(plant: Plant) -> Iterator[Fault]:
    yield from check_rows(plant, "stores", _store)
    yield from check_rows(plant, "deliveries", _delivery)


def _store(plant: Plant, row: Store) -> Causes:
    if row.kind != "silo":
        for material in (name for name in row.materials if name in plant.siloed):
            yield "materials", f"'{material}' has a silo, and is kept only there"
    if row.kind == "tank":
        return
    is_named = any(row.name in plant.expand(rule.units) for rule in plant.scenario.changeovers)
    if row.cleaning or plant.calendar(row.name).entries or is_named:
        cause = f"a {row.kind} is not emptied between batches, so it has no cleaning, changeovers or time off"
        yield "kind", f"{cause}; a tank has"
    if row.kind == "silo" and len(row.materials) == 1:
        yield from _silo(plant, row, row.materials[0])


def _poured(plant: Plant, material: str) -> float:
    """Return how much of a material the work under way may have given out, which the contents leave out."""
    works = [(work, plant.tasks.get(work.task or "")) for work in plant.scenario.state.running]
    return sum(
        made.most * work.quantity
        for work, named in works
        for task in ([named] if named else plant.makers.get(work.product, []))
        for made in plant.outputs[task.name]
        if made.material == material and task.discharge
    )


def _silo(plant: Plant, row: Store, material: str) -> Causes:
    if not plant.materials[material].storable:
        yield "materials", f"'{material}' cannot be stored"
    held = sum(content.quantity for content in plant.scenario.state.contents if content.store == row.name)
    if exceeds(row.min_level, held + _poured(plant, material)):
        found = plant.scenario.show_quantity(held)
        yield "min_level", f"is above the {found} of '{material}' that state.contents puts in {row.name}"
    if plant.is_finished(material):
        if len(plant.stocks.homes.get(material, ())) > 1:
            yield "materials", f"'{material}' is a finished product, which has one silo at most"
        for unit in {unit: 0 for task in plant.makers.get(material, []) for unit in plant.times[task.name]}:
            if not plant.connected(unit, row.name, material):
                yield "name", f"{unit} makes '{material}', so name {row.name} in its `feeds`"


def _delivery(plant: Plant, row: Delivery) -> Causes:
    if len(plant.stocks.homes.get(row.material, ())) > 1:
        yield "material", f"'{row.material}' has several stores, so it is not clear where it is delivered"


def check_supply(plant: Plant) -> Iterator[Fault]:
    """Only what is certain: a plant that passes may still be unable to meet its orders."""
    supply, ordered = _Supply(plant), defaultdict[str, float](float)
    rows = [(n, row) for n, row in numbered(plant, "orders") if row.product in plant.makers and row.quantity]
    for number, order in rows:
        ordered[order.product] += order.quantity
        left = ordered[order.product] - supply.given[order.product]
        if left > 1e-9 and order.product not in supply.can_be_made:
            cause = f"'{order.product}' cannot be made: {supply.obstacle(order.product)}"
            yield Fault(cause, table="orders", row=number, column="product")
    if all(product in supply.can_be_made for product in ordered):
        show = plant.scenario.show_quantity
        needs = supply.least_needs(ordered)
        lost = [
            name for name in needs if needs[name] > _ENDLESS * sum(ordered.values()) and supply.given[name]
        ]
        for material in [name for name in lost if not plant.is_raw(name)][:1]:
            cause = f"the recycle of '{material}' loses more than the {show(supply.given[material])} at hand"
            yield Fault(f"{cause} before the orders are made", table="orders")
            return
        for material, needed in needs.items():
            if material in plant.stocks.limited and exceeds(needed, there := supply.given[material]):
                cause = f"the orders need at least {show(round(needed, 3))} of '{material}', but "
                yield Fault(f"{cause}only {show(there)} is at hand or delivered", table="orders")


class _Supply:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.given = defaultdict(float, {name: plant.stocks.at_hand(name) for name in plant.materials})
        for row in plant.scenario.deliveries:
            self.given[row.material] += row.quantity
        for work in plant.scenario.state.running:
            task = plant.task_for(work.product, work.unit)
            for made in plant.outputs[work.task or task.name] if task else ():
                self.given[made.material] += made.most * work.quantity
        self.can_be_made: set[str] = set()
        waiting = list(plant.tasks.values())
        while waiting:
            task = waiting.pop()
            if not self._lacks(task):
                fresh = {row.material for row in plant.outputs[task.name]} - self.can_be_made
                self.can_be_made |= fresh
                waiting += [user for name in fresh for user in plant.users.get(name, [])]

    def _lacks(self, task: Task) -> list[Ingredient]:
        """The inputs of which there can never be enough for its smallest batch."""
        plant, least = self.plant, max(1e-4, self.plant.batch_range(task)[0])
        return [
            row
            for row in plant.inputs[task.name]
            if row.material not in self.can_be_made
            and (row.material in plant.makers or row.material in plant.stocks.limited)
            and exceeds(row.share * least, self.given[row.material])
        ]

    def obstacle(self, product: str) -> str:
        plant, trail = self.plant, [product]
        while trail[-1] in plant.makers and trail[-1] not in trail[:-1]:
            trail.append(self._lacks(plant.makers[trail[-1]][0])[0].material)
        last = trail[-1]
        there = f"only {plant.scenario.show_quantity(self.given[last])}" if self.given[last] else "none"
        if plant.is_raw(last):
            return f"it needs '{last}', of which {there} is at hand or delivered"
        loop = " from ".join(f"'{name}'" for name in trail[trail.index(last) :])
        return (
            f"the recycle that makes {loop} has nothing to start it; "
            f"there is {there} of '{last}' in state.contents"
        )

    def least_needs(self, ordered: dict[str, float]) -> dict[str, float]:
        """Passed back through the materials that only one task makes. Each round is a bound already."""
        plant, needs = self.plant, dict(ordered)
        for _ in range(_MOST_ROUNDS if plant.stocks.limited or plant.stocks.stores else 0):
            totals = defaultdict[str, float](float)
            for material, needed in needs.items():
                if len(makers := plant.makers.get(material, [])) == 1:
                    name = makers[0].name
                    share = sum(row.most for row in plant.outputs[name] if row.material == material)
                    totals[name] = max(totals[name], (needed - self.given[material]) / share)
            before, needs = needs, defaultdict(float, ordered)
            for name, total in totals.items():
                for row in plant.inputs[name]:
                    needs[row.material] += row.share * total
            if needs == before or max(needs.values(), default=0) > _ENDLESS**2 * sum(ordered.values()):
                break
        return needs

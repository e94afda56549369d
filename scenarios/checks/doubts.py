"""What is allowed in a sound scenario, but is probably not what was meant."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from scenarios.cells import THROUGHOUT
from scenarios.errors import Fault
from scenarios.model import Scenario
from scenarios.plant import Plant
from scenarios.steps import PHASES


def doubts(scenario: Scenario) -> Iterator[Fault]:
    if not any(order.quantity for order in scenario.orders):
        yield Fault("there is nothing on order", table="orders")
    plant = Plant(scenario)
    made: dict[str, set[str]] = defaultdict(set)
    for task, units in plant.times.items():
        for unit in units:
            made[unit].update(row.material for row in plant.outputs[task])
    for number, (unit, product) in enumerate(plant.last_products.items(), 1):
        if unit in plant.units and product not in made[unit] and not plant.is_raw(product):
            cause = f"{unit} cannot make '{product}', so its first changeover may be the wrong one"
            yield Fault(cause, table="state.last_products", row=number, column="product")
        made[unit].add(product)

    @cache
    def values_on(units: tuple[str, ...], attribute: str) -> set[str | None]:
        names = plant.expand(units) or plant.units
        materials = {m for name in names for m in (made[name] if name in plant.units else plant.materials)}
        return {plant.attributes[material].get(attribute) for material in materials} - {None}

    for number, rule in enumerate(scenario.changeovers, 1):
        values = values_on(rule.units, rule.attribute)
        if not rule.combines and not (
            values and all(values.intersection(side) for side in (rule.before, rule.after) if side)
        ):
            cause = f"never applies: nothing that its units make has such a '{rule.attribute}'"
            yield Fault(cause, table="changeovers", row=number)
    yield from _idle_externals(plant)
    yield from _idle_rules_of_lines(plant)


def _idle_rules_of_lines(plant: Plant) -> Iterator[Fault]:
    scenario, streams = plant.scenario, plant.streams
    ways = {(unit, material) for task, material in streams.gives.items() for unit in plant.times[task]}
    fed = (
        {store.name for unit, material in ways for store in streams.buffers(unit, None, material)}
        if plant.buffers
        else ()
    )
    for number, store in enumerate(scenario.stores, 1):
        if store.kind == "buffer" and ways and store.name not in fed:
            yield Fault(
                f"nothing streams into {store.name}; name it in a unit's `feeds`", table="stores", row=number
            )
        if store.kind == "tank" and "buffer" in store.name.casefold():
            cause = f"{store.name} is a tank, which holds one batch at a time; a buffer has `kind: buffer`"
            yield Fault(cause, table="stores", row=number)
    for number, task in enumerate(scenario.tasks, 1):
        for row in plant.intermediates_of(task.name) if task.charge != THROUGHOUT else ():
            buffers = [
                store.name for store in plant.stocks.homes.get(row.material, []) if store.kind == "buffer"
            ]
            if buffers and all(maker.discharge == THROUGHOUT for maker in plant.makers[row.material]):
                cause = f"'{task.name}' has no `charge: throughout`, so {buffers[0]} pools its batches"
                yield Fault(cause, table="tasks", row=number)
    for number, limit in enumerate(scenario.changeover_limits, 1):
        units = set(plant.limited_units(limit))
        rules = [rule for rule in scenario.changeovers if rule.piece == limit.changeover]
        if not any(units.intersection(plant.expand(rule.units) or units) for rule in rules):
            cause = f"never applies: its units have no '{limit.changeover}' changeover"
            yield Fault(cause, table="changeover_limits", row=number)


def _idle_externals(plant: Plant) -> Iterator[Fault]:
    lists = {frozenset(rule.steps) for rule in plant.scenario.changeovers}
    stopped = {
        name for codes in lists for name, phase in plant.steps.phases(codes).items() if phase == PHASES[1]
    }
    for number, step in enumerate(plant.scenario.steps, 1):
        if step.kind == "external" and step.name in stopped:
            cause = f"'{step.name}' is external but lies between internal steps, so the line stands for it"
            yield Fault(f"{cause}; to do it beforehand, drop what it comes after", table="steps", row=number)

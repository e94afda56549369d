"""What is allowed in a sound scenario, but is probably not what was meant."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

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
    for unit, product in plant.last_products.items():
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


def _idle_externals(plant: Plant) -> Iterator[Fault]:
    lists = {frozenset(rule.steps) for rule in plant.scenario.changeovers}
    stopped = {
        name for codes in lists for name, phase in plant.steps.phases(codes).items() if phase == PHASES[1]
    }
    for number, step in enumerate(plant.scenario.steps, 1):
        if step.kind == "external" and step.name in stopped:
            cause = f"'{step.name}' is external but lies between internal steps, so the line stands for it"
            yield Fault(f"{cause}; to do it beforehand, drop what it comes after", table="steps", row=number)

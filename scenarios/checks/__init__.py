"""Everything that can be wrong with a scenario beyond a single cell."""

from collections.abc import Iterator

from scenarios.checks.events import check_chances
from scenarios.checks.names import check_names
from scenarios.checks.routes import check_routes
from scenarios.checks.sharing import check_sharing
from scenarios.checks.state import check_pins, check_state
from scenarios.checks.steps import check_steps
from scenarios.checks.stocks import check_stores, check_supply
from scenarios.checks.values import check_values
from scenarios.errors import Fault
from scenarios.model import Scenario
from scenarios.plant import Plant


def check_scenario(scenario: Scenario, trust_plant: bool = True) -> Iterator[Fault]:
    """All faults, by table and row.

    Routes are judged only where the tables that make them up are sound, since one misspelt name
    would otherwise bring a fault for every product behind it. `trust_plant` is false when some cell
    of the plant could not be read.
    """
    plant = Plant(scenario)
    naming = list(check_names(plant))
    yield from naming
    values = list(check_values(plant))
    yield from values
    yield from check_sharing(plant)
    yield from check_steps(plant)
    if not any(
        fault.table in ("materials", "units", "stores", "tasks", "recipes", "times") for fault in naming
    ):
        yield from check_routes(plant)
    if trust_plant and all(fault.table == "orders" for fault in naming):
        yield from check_state(plant)
        yield from check_pins(plant)
        yield from check_chances(plant)
        stores = list(check_stores(plant))
        yield from stores if stores or values else check_supply(plant)

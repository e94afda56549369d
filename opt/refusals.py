"""The rules that not every method honours, as a scenario has them."""

from collections.abc import Callable, Iterable, Iterator
from typing import Final

from scenarios.errors import Fault
from scenarios.plant import Plant

_Found = Iterable[str]


def _changeover_crews(plant: Plant) -> _Found:
    scenario = plant.scenario
    steps = {name for rule in scenario.changeovers for name in rule.steps}
    named = {rule.crew for rule in scenario.changeovers} | {s.crew for s in scenario.steps if s.name in steps}
    return (f"a crew that changeovers share ('{crew}')" for crew in plant.crews.shared if crew in named)


def _idle_cleaning(plant: Plant) -> _Found:
    tasks = (
        task for task in plant.tasks if any(plant.idle_cleaning(task, unit) for unit in plant.times[task])
    )
    return (f"cleaning when a unit falls idle ('{task}')" for task in tasks)


_RULES: Final[dict[str, tuple[str, Callable[[Plant], _Found]]]] = {
    "tanks": ("stores", lambda plant: (f"a tank ({name})" for name in plant.tanks)),
    "buffers": ("stores", lambda plant: (f"a buffer ({name})" for name in plant.buffers)),
    "pooled stock": (
        "stores",
        lambda plant: (
            f"a {store.kind} ({store.name}) that pools '{material}'"
            for material, stores in plant.stocks.homes.items()
            for store in stores
        ),
    ),
    "streams": (
        "tasks",
        lambda plant: (f"a continuous flow of '{name}'" for name in sorted(plant.streams.materials)),
    ),
    "deliveries": (
        "deliveries",
        lambda plant: ("deliveries of raw material" for _ in plant.scenario.deliveries),
    ),
    "ordered intermediates": (
        "orders",
        lambda plant: (f"an order for the intermediate '{name}'" for name in sorted(plant.stocks.shipped)),
    ),
    "one run": ("", lambda plant: ["one_run_per_order"] * plant.scenario.one_run_per_order),
    "limits": (
        "changeover_limits",
        lambda plant: ("a limit on the number of changeovers" for _ in plant.scenario.changeover_limits),
    ),
    "sequences": ("sequences", lambda plant: (f"a fixed product order ({unit})" for unit in plant.ranks)),
    "task crews": (
        "tasks",
        lambda plant: (
            f"a crew that tasks share ('{task.crew}')" for task in plant.tasks.values() if task.crew
        ),
    ),
    "changeover crews": ("crews", _changeover_crews),
    "campaigns": (
        "campaigns",
        lambda plant: (f"a campaign ('{row.name}')" for row in plant.scenario.campaigns),
    ),
    "lags": ("lags", lambda plant: (f"a time lag after '{row.first}'" for row in plant.scenario.lags)),
    "carried ties": (
        "state",
        lambda plant: (
            "a lag or a campaign that the state has begun"
            for _ in (*plant.scenario.state.lags, *plant.scenario.state.campaigns)
        ),
    ),
    "idle cleaning": ("tasks", _idle_cleaning),
}

OF_NETWORKS: Final = (
    *("pooled stock", "deliveries", "ordered intermediates"),
    *("task crews", "changeover crews", "campaigns", "lags", "idle cleaning"),
)
"""Those that only the methods for networks know."""


def refusals(plant: Plant, methods: str, *rules: str) -> Iterator[Fault]:
    """The first case of each rule that the scenario has."""
    for table, find in map(_RULES.__getitem__, rules):
        if words := next(iter(find(plant)), None):
            yield Fault(f"{methods} cannot honour {words}", table=table)

"""A scenario seen as continuous lines, or the reasons why it is not that."""

import math
from dataclasses import dataclass
from functools import cache

from opt.lines.kernels.problem import MOST_LIMITS
from opt.refusals import OF_NETWORKS, refusals
from opt.spells import largest_unbroken
from scenarios.cells import THROUGHOUT, exceeds
from scenarios.errors import Fault, UnsupportedError
from scenarios.model import Store, Task
from scenarios.plant import Plant

_METHODS = "the methods for continuous lines"


@dataclass(frozen=True)
class Recipe:
    """How a product is made. Packing alone has no `form` and no `bulk`."""

    product: str
    pack: Task
    form: Task | None
    bulk: str | None
    share: float
    """Of bulk in the product."""
    low: float
    high: float
    """The quantities that a run can have on both units."""
    unbroken: float
    """The largest that fits between breaks."""


class Layout:
    def __init__(self, plant: Plant) -> None:
        self.plant, scenario = plant, plant.scenario
        self._refusals: list[Fault] = []
        self._read_tables()
        named = [order.product for order in scenario.orders if order.quantity]
        named += [row.product for row in scenario.pins] + [row.product for row in scenario.state.running]
        named += [row.material for row in scenario.state.contents]
        named += [
            row.material for m in named for t in plant.users.get(m, []) for row in plant.outputs[t.name]
        ]
        self.recipes = {name: self._recipe(name) for name in dict.fromkeys(named) if plant.is_finished(name)}
        self.lines = self._units([recipe.pack for recipe in self.recipes.values()])
        self.formers = self._units([recipe.form for recipe in self.recipes.values() if recipe.form])
        for unit in (unit for unit in self.lines if unit in self.formers):
            self._refuse("tasks", f"a unit that both formulates and packs ({unit})")
        if self._refusals:
            raise UnsupportedError(self._refusals[:20])
        self.may_store = any(
            store.capacity
            for name in plant.streams.materials
            for unit in self.formers
            for store in plant.streams.buffers(unit, None, name)
        )
        """Whether formulation reaches any buffer."""
        self.way = cache(self._way)

    def _refuse(self, table: str, rule: str) -> None:
        self._refusals.append(Fault(f"{_METHODS} cannot honour {rule}", table=table))

    def _read_tables(self) -> None:
        plant, scenario = self.plant, self.plant.scenario
        self._refusals += refusals(plant, _METHODS, *OF_NETWORKS)
        if len(scenario.changeover_limits) > MOST_LIMITS:
            self._refuse("changeover_limits", f"more than {MOST_LIMITS} limits")
        for row in (row for row in scenario.state.contents if row.store not in plant.buffers):
            self._refuse("state.contents", f"stock in a tank ({row.store})")

    def _recipe(self, product: str) -> Recipe:
        plant = self.plant
        pack, taken = plant.makers[product][0], plant.intermediates_of(plant.makers[product][0].name)
        bulk, share = (taken[0].material, taken[0].share) if taken else (None, 1.0)
        form = plant.makers[bulk][0] if bulk else None
        for material in (name for name in (product, bulk) if name and len(plant.makers[name]) > 1):
            self._refuse("tasks", f"several tasks that make '{material}'")
        if len(plant.outputs[pack.name]) > 1:
            self._refuse("recipes", f"a task with several outputs ('{pack.name}')")
        if form and pack.name not in plant.streams.takes:
            self._refuse("tasks", self._why_no_stream(pack, form))
        (low, high), (least, most) = (
            plant.batch_range(pack),
            plant.batch_range(form) if form else (0, math.inf),
        )
        low, high = max(low, least / share), min(high, most / share)
        if exceeds(low, high):
            self._refuse("tasks", f"batch sizes of '{bulk}' and '{product}' that do not match")
        unbroken = min(
            largest_unbroken(plant, pack), largest_unbroken(plant, form) / share if form else math.inf
        )
        high = high if plant.scenario.one_run_per_order else max(low, min(high, unbroken))
        return Recipe(product, pack, form, bulk, share, low, high, unbroken)

    def _why_no_stream(self, pack: Task, form: Task) -> str:
        for task, column in ((pack, "charge"), (form, "discharge")):
            if getattr(task, column) != THROUGHOUT:
                return f"task '{task.name}' without `{column}: throughout`"
        needs = "two stages, `throughout` on all its tasks, and no tank"
        return f"batches of '{self.plant.outputs[form.name][0].material}': a stream needs {needs}"

    def _units(self, tasks: list[Task]) -> list[str]:
        used = {unit for task in tasks for unit in self.plant.times[task.name]}
        return [unit for unit in self.plant.units if unit in used]

    def _way(self, former: str, line: str, bulk: str) -> tuple[bool, Store | None]:
        """Whether a formulation unit reaches a line, and the largest buffer between them."""
        streams = self.plant.streams
        buffers = [store for store in streams.buffers(former, line, bulk) if store.capacity]
        return streams.reaches(former, line, bulk), next(iter(buffers), None)

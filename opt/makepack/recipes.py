"""A scenario seen as a make-and-pack plant, or the reasons why it is not one."""

from dataclasses import dataclass
from functools import cached_property

from opt.refusals import OF_NETWORKS, refusals
from scenarios.cells import exceeds
from scenarios.errors import Fault, UnsupportedError
from scenarios.model import Ingredient, Store, Task
from scenarios.plant import Plant

_METHODS = "the make-and-pack methods"


@dataclass(frozen=True)
class Step:
    """The one task that makes a material, and the one intermediate that it takes, if any."""

    product: str
    task: Task
    source: str | None
    share: float


class Recipes:
    """The packing, mixing and premixing steps behind everything that is ordered, pinned or in stock."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.packs: dict[str, Step] = {}
        self.mixes: dict[str, Step] = {}
        self.premixes: dict[str, Step] = {}
        self._refusals: list[Fault] = []
        self._routes: dict[str, list[tuple[str | None, str]]] = {}
        self._tanks: dict[tuple[str, str], list[Store]] = {}
        self._read_tables()
        for product in self._products():
            self._read_steps(product)
        self._check_units()
        self._check_nothing_is_left_out()
        if self._refusals:
            raise UnsupportedError(self._refusals)

    def _refuse(self, table: str, rule: str) -> None:
        self._refusals.append(Fault(f"{_METHODS} cannot honour {rule}", table=table))

    def _read_tables(self) -> None:
        plant = self.plant
        self._refusals += refusals(plant, _METHODS, *OF_NETWORKS, "limits", "one run", "buffers")
        for content in plant.scenario.state.contents:
            if plant.is_raw(content.material):
                self._refuse("state.contents", f"a stock of the raw material '{content.material}'")

    def _products(self) -> list[str]:
        """Those that are ordered, then those that what is pinned or under way could be packed as."""
        plant, scenario = self.plant, self.plant.scenario
        found = [order.product for order in scenario.orders if order.quantity]
        found += [row.product for row in scenario.pins] + [row.product for row in scenario.state.running]
        found += [row.material for row in scenario.state.contents]
        seen = dict.fromkeys(found)
        for material in found:
            for task in plant.users.get(material, []):
                fresh = [row.material for row in plant.outputs[task.name] if row.material not in seen]
                seen |= dict.fromkeys(fresh)
                found += fresh
        return [material for material in seen if plant.is_finished(material)]

    def _read_steps(self, product: str) -> None:
        material: str | None = product
        for steps in (self.packs, self.mixes, self.premixes):
            if material is None or material in steps:
                return
            step = steps[material] = self._step(material)
            material = step.source
            if material is None:
                return
            if steps is self.packs and not self.plant.materials[material].storable:
                self._refuse("materials", f"packing straight from a mixer ('{material}' cannot be stored)")
            if steps is self.mixes:
                self._check_transfer(step, material)
        self._refuse("tasks", f"more than two making steps before packing ('{product}')")

    def _step(self, material: str) -> Step:
        plant = self.plant
        task, *others = plant.makers[material]
        taken: list[Ingredient] = plant.intermediates_of(task.name)
        if others:
            self._refuse("tasks", f"several tasks that make '{material}'")
        if len(plant.outputs[task.name]) > 1:
            self._refuse("recipes", f"a task with several outputs ('{task.name}')")
        if len(taken) > 1:
            self._refuse("recipes", f"a task that takes several intermediates ('{task.name}')")
        if any(row.max_share not in (None, row.share) for row in taken):
            self._refuse("recipes", f"variable shares ('{task.name}')")
        return Step(material, task, taken[0].material if taken else None, taken[0].share if taken else 1.0)

    def _check_transfer(self, mix: Step, premix: str) -> None:
        if self.plant.materials[premix].storable:
            self._refuse("materials", f"a premix that can be stored; set storable to false for '{premix}'")
        elif isinstance(mix.task.charge, str) or isinstance(self.plant.makers[premix][0].discharge, str):
            self._refuse("tasks", f"a transfer of '{premix}' that lasts throughout; give its length")

    def _check_units(self) -> None:
        for unit in self.lines:
            if unit in self.makers:
                self._refuse("tasks", f"a unit that both mixes and packs ({unit})")

    def _check_nothing_is_left_out(self) -> None:
        scenario = self.plant.scenario
        given = [row.product for row in scenario.pins] + [row.product for row in scenario.state.running]
        for material in given + [row.material for row in scenario.state.contents]:
            if not self._refusals and material not in self.packs | self.mixes | self.premixes:
                self._refuse("tasks", f"a recipe that never ends in a finished product ('{material}')")

    def _units(self, *stages: dict[str, Step]) -> list[str]:
        times = self.plant.times
        used = {unit for steps in stages for step in steps.values() for unit in times[step.task.name]}
        return [unit for unit in self.plant.units if unit in used]

    @cached_property
    def lines(self) -> list[str]:
        return self._units(self.packs)

    @cached_property
    def makers(self) -> list[str]:
        """Premixers and mixers."""
        return self._units(self.mixes, self.premixes)

    def routes(self, intermediate: str) -> list[tuple[str | None, str]]:
        """The pairs of premixer and mixer that can make an intermediate and pump it into some tank."""
        if intermediate not in self._routes:
            plant, mix = self.plant, self.mixes[intermediate]
            mixers = [
                mixer
                for mixer in plant.times[mix.task.name]
                if any(
                    plant.accepts(tank, intermediate) and plant.connected(mixer, tank.name, intermediate)
                    for tank in plant.stores.values()
                )
            ]
            self._routes[intermediate] = [(None, mixer) for mixer in mixers]
            if mix.source is not None:
                self._routes[intermediate] = [
                    (premixer, mixer)
                    for premixer in plant.times[self.premixes[mix.source].task.name]
                    for mixer in mixers
                    if premixer != mixer and plant.connected(premixer, mixer, mix.source)
                ]
        return self._routes[intermediate]

    def tanks(self, intermediate: str, line: str) -> list[Store]:
        """The tanks through which an intermediate can reach a line."""
        if (intermediate, line) not in self._tanks:
            plant = self.plant
            mixers = {mixer for _, mixer in self.routes(intermediate)}
            stocked = {row.store for row in plant.scenario.state.contents if row.material == intermediate}
            self._tanks[intermediate, line] = [
                tank
                for tank in plant.stores.values()
                if plant.accepts(tank, intermediate)
                and plant.connected(tank.name, line, intermediate)
                and (tank.name in stocked or any(plant.connected(m, tank.name, intermediate) for m in mixers))
            ]
        return self._tanks[intermediate, line]

    def largest_tank(self, pack: Step, line: str) -> float:
        if pack.source is None:
            return float("inf")
        return max((tank.capacity or 0.0 for tank in self.tanks(pack.source, line)), default=0.0)

    def products_of(self, intermediate: str | None) -> list[str]:
        return [product for product, pack in self.packs.items() if pack.source == intermediate]

    def lines_for(self, product: str, quantity: float) -> list[str]:
        """The lines that can pack this much of a product from one tank."""
        pack = self.packs[product]
        return [
            line
            for line in self.plant.times[pack.task.name]
            if not exceeds(quantity * pack.share, self.largest_tank(pack, line))
        ]

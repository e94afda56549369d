"""The least that any schedule must do, and the earliest that it can begin."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np

from opt.divisions import divisions
from opt.kernels.timetable import NEVER
from opt.makepack.recipes import Recipes, Step
from scenarios.cells import QUANTITY_TOLERANCE
from scenarios.plant import Plant


@dataclass(frozen=True)
class Need:
    """The operations that one material still takes."""

    material: str
    count: int
    work: dict[str, float]
    """All of it, if it were done on one unit."""
    shortest: dict[str, float]
    """One operation."""
    head: int
    """The earliest start."""
    tail: float = 0
    """The least time from an operation's end to the end of the week."""
    is_whole: bool = True
    """Whether it comes in `count` equal operations, rather than in any sizes."""


def need_for(plant: Plant, step: Step, units: list[str], quantity: float, head: int, tail: float = 0) -> Need:
    low, high = plant.batch_range(step.task)
    count = max(1, math.ceil(quantity * (1 - QUANTITY_TOLERANCE) / high))
    size = max(low, quantity * (1 - QUANTITY_TOLERANCE) / count)
    # Operations of other sizes are each rounded to the second, perhaps downwards.
    work = {unit: count * max(1, plant.duration(step.task.name, unit, size) - (low < high)) for unit in units}
    times = {unit: plant.times[step.task.name][unit] for unit in units}
    if low < high and len({(row.duration, row.rate) for row in times.values()}) > 1:
        # Unlike units could each take the sizes that suit them, so only the best time per quantity is sure.
        for unit, row in times.items():
            each = (row.duration or 0) / high + (
                plant.scenario.seconds_per_unit / row.rate if row.rate else 0
            )
            work[unit] = max(0, int(each * quantity * (1 - QUANTITY_TOLERANCE)) - count)
    shortest = {unit: float(plant.duration(step.task.name, unit, low)) for unit in units}
    return Need(step.product, count, dict(work), shortest, head, tail, low == high)


class Needs:
    def __init__(self, recipes: Recipes) -> None:
        self.recipes, self.plant = recipes, recipes.plant
        plant, state = self.plant, self.plant.scenario.state
        self.free = dict.fromkeys(plant.units, state.time) | {work.unit: work.end for work in state.running}
        self.running: dict[str, float] = defaultdict(float)
        for work in state.running:
            self.running[work.product] += work.quantity
        self.ready = {name: self._first_ready(name) for name in recipes.mixes} | {None: state.time}
        ordered: dict[str, float] = defaultdict(float)
        releases: dict[str, int] = {}
        for order in (order for order in plant.scenario.orders if order.quantity):
            ordered[order.product] += order.quantity
            releases[order.product] = min(order.release, releases.get(order.product, order.release))
        self.packing = [
            need
            for product in ordered
            if (need := self.packing_of(product, ordered[product], releases[product]))
        ]
        self.mixing = [need for name in recipes.mixes if (need := self._mixing_of(name, ordered))]
        self.premixing = [
            self._premixing_of(need) for need in self.mixing if recipes.mixes[need.material].source
        ]
        self.premixing = [need for need in self.premixing if not self.running[need.material]]
        self.levels = cache(self._levels)

    def packing_of(self, product: str, quantity: float, release: int) -> Need | None:
        pack, left = self.recipes.packs[product], quantity - self.running[product]
        if left <= QUANTITY_TOLERANCE * max(1.0, quantity):
            return None
        lines = self.recipes.lines_for(product, self.plant.batch_range(pack.task)[0]) or list(
            self.plant.times[pack.task.name]
        )
        return need_for(self.plant, pack, lines, left, max(release, self.ready[pack.source]))

    def _mix_start(self, intermediate: str, premixer: str | None, mixer: str) -> int:
        plant, mix = self.plant, self.recipes.mixes[intermediate]
        if premixer is None or mix.source is None or self.running[mix.source]:
            return self.free[mixer]
        premix = self.recipes.premixes[mix.source].task
        quantity = max(plant.batch_range(premix)[0], plant.batch_range(mix.task)[0] * mix.share)
        return max(
            self.free[mixer],
            self.free[premixer] + plant.duration(premix.name, premixer, quantity) - int(mix.task.charge),
        )

    def _first_ready(self, intermediate: str) -> int:
        plant, task, state = self.plant, self.recipes.mixes[intermediate].task, self.plant.scenario.state
        ends = [work.end for work in state.running if work.product == intermediate]
        for premixer, mixer in self.recipes.routes(intermediate):
            ends.append(
                self._mix_start(intermediate, premixer, mixer)
                + plant.duration(task.name, mixer, plant.batch_range(task)[0])
            )
        stock = [plant.usable(row)[0] for row in state.contents if row.material == intermediate]
        return max(
            state.time, min([end + plant.materials[intermediate].min_hold for end in ends] + stock, default=0)
        )

    def _mixing_of(self, intermediate: str, ordered: dict[str, float]) -> Need | None:
        plant, recipes, routes = self.plant, self.recipes, self.recipes.routes(intermediate)
        packs = [recipes.packs[product] for product in recipes.products_of(intermediate)]
        drawn = sum(max(0.0, ordered.get(p.product, 0) - self.running[p.product]) * p.share for p in packs)
        stock = sum(row.quantity for row in plant.scenario.state.contents if row.material == intermediate)
        left = drawn - stock - self.running[intermediate]
        if left <= 10 * QUANTITY_TOLERANCE * max(1.0, drawn) or not routes:
            return None
        users = plant.users[intermediate]
        packing = min(
            plant.duration(t.name, line, plant.batch_range(t)[0])
            for t in users
            for line in plant.times[t.name]
        )
        head = min(self._mix_start(intermediate, *route) for route in routes)
        tail = plant.materials[intermediate].min_hold + packing
        return need_for(
            plant, recipes.mixes[intermediate], list({mixer: 0 for _, mixer in routes}), left, head, tail
        )

    def _premixing_of(self, mixing: Need) -> Need:
        plant, mix = self.plant, self.recipes.mixes[mixing.material]
        premix = self.recipes.premixes[mix.source or ""]
        units = list({premixer: 0 for premixer, _ in self.recipes.routes(mix.product) if premixer})
        low = max(plant.batch_range(premix.task)[0], plant.batch_range(mix.task)[0] * mix.share)
        shortest = {unit: float(plant.duration(premix.task.name, unit, low)) for unit in units}
        tail = mixing.tail + min(mixing.shortest.values()) - int(mix.task.charge)
        work = {unit: mixing.count * seconds for unit, seconds in shortest.items()}
        return Need(premix.product, mixing.count, work, shortest, plant.scenario.state.time, tail)

    def _levels(self, unit: str, detours_count: bool = True) -> list[tuple[int, dict[str, int]]]:
        """Changeovers that cannot be avoided, as `divisions` of the unit's products.

        A way round through a product that is not needed saves no time, unless only changeovers are counted.
        """
        plant = self.plant
        shortest = {
            plant.outputs[task.name][0].material: plant.duration(task.name, unit, plant.batch_range(task)[0])
            for task in plant.tasks.values()
            if unit in plant.times[task.name]
        }
        needed = {need.material for need in (*self.packing, *self.mixing, *self.premixing)}
        names = [name for name in shortest if name in needed or not detours_count]
        changes = np.maximum(plant.changeovers(unit).matrix(names) - plant.units[unit].cleaning, 0)
        changes = np.minimum(
            changes, min((shortest[name] for name in shortest.keys() - names), default=NEVER)
        )
        return [(step, dict(zip(names, parts, strict=True))) for step, parts in divisions(changes, 4)]

"""A scenario's tasks as a network of stocks and variants.

A *stock* is one material kept in one way. A *variant* is a task with one stock chosen for each ingredient, on
the units that can reach them all.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache
from itertools import islice, product

from opt.spells import largest_unbroken
from scenarios.model import Ingredient, Running, Store, Task
from scenarios.plant import Plant

_MOST_VARIANTS = 12
"""Of one task on one unit."""


class Kept(IntEnum):
    POOLED = 0
    """In a silo or a buffer, as deliveries, or as the count of batches that a time lag pairs."""
    IN_TANKS = 1
    DIRECT = 2
    STREAMED = 3
    SHIPPED = 4


@dataclass(eq=False)
class Stock:
    material: str
    kept: Kept
    store: Store | None = None
    is_count: bool = False
    makers: list["Variant"] = field(default_factory=list, repr=False)
    users: list["Variant"] = field(default_factory=list, repr=False)

    @property
    def floor(self) -> float:
        return self.store.min_level if self.store and self.kept == Kept.POOLED else 0.0

    @property
    def capacity(self) -> float:
        if self.kept in (Kept.DIRECT, Kept.STREAMED):
            return 0.0
        return math.inf if self.store is None or self.store.capacity is None else self.store.capacity

    @property
    def is_tight(self) -> bool:
        """Whether what is made must be taken at once."""
        return self.capacity == 0 and self.kept != Kept.SHIPPED


@dataclass(eq=False)
class Port:
    """Where a variant takes or gives material. Without a stock it takes a raw material without limit."""

    material: str
    stock: Stock | None
    low: float
    high: float
    min_hold: int = 0
    max_hold: int | None = None
    tank: str | None = None
    """The one that the state names."""
    pulls: bool = True
    """Whether a need for this output makes a batch larger. A need for a by-product does not."""

    @property
    def is_count(self) -> bool:
        return self.stock is not None and self.stock.is_count


@dataclass(eq=False)
class Variant:
    task: Task | None
    """None for stock and deliveries."""
    units: list[str]
    inputs: list[Port]
    outputs: list[Port]
    low: float
    high: float
    is_required: bool = False
    """Whether every schedule has exactly one batch of it."""
    start: int | None = None
    latest: int | None = None
    """For its start."""
    running: Running | None = None
    product: str | None = None
    """The output that a pin or the state names."""
    orders: tuple[str, ...] = ()
    """Those that it serves, where the state settles that."""

    def product_on(self, plant: Plant, unit: str) -> str:
        """The output that its operations are named after: one in the unit's fixed order, or the largest."""
        assert self.task is not None
        ranks = plant.ranks.get(unit, {})
        largest = max(plant.outputs[self.task.name], key=lambda row: (row.material in ranks, row.share))
        return self.product or largest.material

    @property
    def is_feeder(self) -> bool:
        return any(port.stock and port.stock.is_tight for port in self.outputs)

    @property
    def is_under_way(self) -> bool:
        return self.task is None or self.running is not None


class Flowsheet:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.stocks: list[Stock] = []
        self._known: dict[tuple[str, Kept, str], Stock] = {}
        self._ways = cache(self._ways_for)
        self._tanked = {row.material for row in plant.scenario.state.contents if row.store in plant.tanks}
        self.lags = [(lag, Stock(lag.first, Kept.POOLED, is_count=True)) for lag in plant.scenario.lags]
        self.stocks += [stock for _, stock in self.lags]
        self.variants = [variant for task in plant.tasks.values() for variant in self._variants(task)]
        for variant in self.variants:
            for ports, side in ((variant.inputs, "users"), (variant.outputs, "makers")):
                for stock in (port.stock for port in ports if port.stock):
                    getattr(stock, side).append(variant)
        for variant in self.variants:
            _mark_by_products(variant)

    def stock(self, material: str, kept: Kept, store: Store | None = None) -> Stock:
        key = material, kept, store.name if store else ""
        if key not in self._known:
            self._known[key] = Stock(material, kept, store)
            self.stocks.append(self._known[key])
        return self._known[key]

    def shipped(self, material: str) -> Stock:
        homes = self.plant.stocks.homes.get(material, []) if self.plant.is_finished(material) else []
        return self.stock(material, Kept.SHIPPED, next(iter(homes), None))

    def output(self, material: str, stock: Stock, low: float, high: float) -> Port:
        row = self.plant.materials[material]
        holds = (0, None) if stock.kept == Kept.SHIPPED else (row.min_hold, row.max_hold)
        return Port(material, stock, low, high, *holds)

    def _ways_for(self, material: str, unit: str, is_input: bool) -> list[Stock | None]:
        """The stocks of a material that a unit can take from, or give to."""
        plant, stocks = self.plant, self.plant.stocks

        def reaches(other: str) -> bool:
            return (
                plant.connected(other, unit, material) if is_input else plant.connected(unit, other, material)
            )

        if not is_input and plant.is_finished(material):
            return [self.shipped(material)]
        if material in plant.streams.materials:
            return [self.stock(material, Kept.STREAMED)]
        ways: list[Stock | None] = [
            self.stock(material, Kept.POOLED, store)
            for store in stocks.homes.get(material, [])
            if reaches(store.name)
        ]
        is_raw = plant.is_raw(material)
        if (not is_raw or material in self._tanked) and any(
            plant.accepts(tank, material) and reaches(name) for name, tank in plant.tanks.items()
        ):
            ways.append(self.stock(material, Kept.IN_TANKS))
        if is_raw and material not in stocks.homes:
            ways.insert(0, self.stock(material, Kept.POOLED) if material in stocks.limited else None)
        tasks = (plant.makers if is_input else plant.users).get(material, [])
        partners = (other for task in tasks for other in plant.times[task.name] if other != unit)
        if not plant.materials[material].min_hold and any(map(reaches, partners)):
            ways.append(self.stock(material, Kept.DIRECT))
        return ways + ([self.shipped(material)] if not is_input and material in stocks.shipped else [])

    def _variants(self, task: Task) -> Iterator[Variant]:
        plant = self.plant
        inputs, outputs = plant.inputs[task.name], plant.outputs[task.name]
        units: dict[tuple[Stock | None, ...], list[str]] = {}
        for unit in plant.times[task.name]:
            ways = [self._ways(row.material, unit, row.side == "in") for row in (*inputs, *outputs)]
            for choice in islice(product(*ways), _MOST_VARIANTS):
                units.setdefault(choice, []).append(unit)
        low, high = plant.batch_range(task)
        if not plant.scenario.one_run_per_order:
            high = max(low, min(high, largest_unbroken(plant, task)))
        for choice, names in units.items():
            ports = [self._port(row, stock) for row, stock in zip((*inputs, *outputs), choice, strict=True)]
            taken, given = ports[: len(inputs)], ports[len(inputs) :]
            if all(port.low == port.high for port in taken):
                taken = [port for port in taken if port.stock]
            taken += [Port(lag.first, stock, 0, 0) for lag, stock in self.lags if lag.then == task.name]
            given += [
                Port(lag.first, stock, 0, 0, lag.min_lag, lag.max_lag)
                for lag, stock in self.lags
                if lag.first == task.name
            ]
            yield Variant(task, names, taken, given, low, high)

    def _port(self, row: Ingredient, stock: Stock | None) -> Port:
        if row.side == "out" and stock:
            return self.output(row.material, stock, row.share, row.most)
        return Port(row.material, stock, row.share, row.most)


def _mark_by_products(variant: Variant) -> None:
    """An output is a by-product if some other variant makes nothing else."""
    ports = [port for port in variant.outputs if port.stock and not port.is_count]
    spare = [
        port
        for port in ports
        if port.stock
        and port.stock.kept in (Kept.POOLED, Kept.SHIPPED)
        and any(sum(not other.is_count for other in maker.outputs) == 1 for maker in port.stock.makers)
    ]
    for port in spare if len(spare) < len(ports) else ():
        port.pulls = False

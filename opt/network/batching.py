"""Batching for the least workload that meets the orders (Neumann, Schwindt and Trautmann 2002, section 5).

All batches of a task have one size, so a whole count and a total amount describe them. That gives the optimum
of the paper's mixed-binary programme without its binary expansion. Tasks that pass material straight on are
matched one to one, by equation (7); such a group is a *train*.
"""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from statistics import mean

from opt.milp import Expression, Model, total
from opt.network.bounds import shares_of
from opt.network.flowsheet import Kept, Port, Stock, Variant
from opt.network.sizes import Sizes
from opt.network.starting import Start

_MOST_TRAINS = 40
"""That begin with one task."""
_LONGEST_TRAIN = 8
_MOST_BATCHES = 2000
"""Of one train."""
_RESIDUALS = (1, 2, 3, 0)
"""By attempt, how many batches' returns to a recycle are left over."""


@dataclass(frozen=True)
class Train:
    variants: tuple[Variant, ...]
    links: tuple[tuple[int, int, Stock], ...]
    """The places of a feeder and of what it feeds."""


@dataclass
class Size:
    """Of one batch, and of what its ports move."""

    size: float
    inputs: list[float]
    outputs: list[float]


@dataclass
class Batching:
    trains: list[tuple[Train, int, list[Size]]]
    """With how often each runs."""
    workload: float
    rows: int
    columns: int
    integers: int

    @property
    def count(self) -> int:
        return sum(count * len(train.variants) for train, count, _ in self.trains)


def trains_of(start: Start) -> list[Train]:
    variants = [variant for variant in start.variants if variant.task]
    found: dict[tuple[int, ...], Train] = {}
    for variant in variants:
        for train in islice(_completed(Train((variant,), ()), variants), _MOST_TRAINS):
            found.setdefault(tuple(sorted(map(id, train.variants))), train)
    return list(found.values())


def _completed(train: Train, variants: list[Variant]) -> Iterator[Train]:
    """With a partner for each port that needs one."""
    for place, variant in enumerate(train.variants):
        for ports, side in ((variant.outputs, 0), (variant.inputs, 1)):
            for stock in (port.stock for port in ports if port.stock and port.stock.is_tight):
                if not any(link[side] == place and link[2] is stock for link in train.links):
                    new = len(train.variants)
                    link = (new, place, stock) if side else (place, new, stock)
                    for other in variants if new < _LONGEST_TRAIN else ():
                        if any(port.stock is stock for port in (other.outputs if side else other.inputs)):
                            yield from _completed(
                                Train((*train.variants, other), (*train.links, link)), variants
                            )
                    return
    yield train


class Batcher:
    def __init__(self, start: Start, sizes: Sizes) -> None:
        self.start, self.sizes, self.plant = start, sizes, start.plant
        self.trains = trains_of(start)
        self._first: Batching | None = None

    def solve(self, attempt: int, seconds: float, stop: Callable[[], bool]) -> Batching | None:
        """Attempt 0 is the paper's.

        Others have a batch more here and there, or other sizes among the equally good.
        """
        dice, model = random.Random(attempt), Model(out_of_time=stop)
        balances: dict[Stock, list[Expression]] = defaultdict(list)
        counts = [model.integer(_MOST_BATCHES) for _ in self.trains]
        totals = [self._add_train(model, *pair, balances) for pair in zip(self.trains, counts, strict=True)]
        self._require(model, counts)
        recycled = self._balance(model, balances, _RESIDUALS[attempt % len(_RESIDUALS)])
        for train, count, _ in self._first.trains if self._first and attempt > 1 else ():
            if dice.random() < 0.15 and not any(variant.is_required for variant in train.variants):
                model.at_least(counts[self.trains.index(train)], count + 1)
        pairs = zip(self.trains, counts, totals, strict=True)
        work = [
            self._workload(v, count, parts[0])
            for train, count, rows in pairs
            for v, parts in zip(train.variants, rows, strict=True)
        ]
        scale = max(1.0, mean(self._workload(v, 1, v.low) for train in self.trains for v in train.variants))
        made = [
            parts[0] / self.sizes.largest[v]
            for train, rows in zip(self.trains, totals, strict=True)
            for v, parts in zip(train.variants, rows, strict=True)
        ]
        thrift = total((dice.uniform(-0.3, 1) if attempt else 1) * 1e-4 * amount for amount in made)
        outcome = model.minimise(total(work) / scale + thrift - 1e-3 * recycled, seconds, gap=1e-4, stop=stop)
        if outcome.objective is None:
            return None
        trains = []
        for train, variable, rows in zip(self.trains, counts, totals, strict=True):
            if count := round(outcome.value(variable)):
                each = [[outcome.value(amount) / count for amount in parts] for parts in rows]
                cuts = [len(variant.inputs) + 1 for variant in train.variants]
                trains.append(
                    (
                        train,
                        count,
                        [Size(row[0], row[1:cut], row[cut:]) for row, cut in zip(each, cuts, strict=True)],
                    )
                )
        found = Batching(trains, outcome.value(total(work)), *model.size)
        self._first = self._first or found
        return found

    def _workload(self, variant: Variant, count: Expression, size: Expression) -> Expression:
        """By the mean time on its units."""
        assert variant.task is not None
        rows, unit = (
            [self.plant.times[variant.task.name][name] for name in variant.units],
            self.plant.scenario.seconds_per_unit,
        )
        return (
            mean(row.duration or 1 for row in rows) * count
            + mean(unit / row.rate if row.rate else 0 for row in rows) * size
        )

    def _add_train(
        self, model: Model, train: Train, count: Expression, balances: dict[Stock, list[Expression]]
    ) -> list[list[Expression]]:
        """Equations (8) to (11). Returns each variant's total size, and the totals of its ports."""
        rows, moved = [], {}
        for place, variant in enumerate(train.variants):
            size = model.real(0, math.inf).value
            model.at_least(size, max(variant.low, 1e-3) * count)
            model.at_least(self.sizes.largest[variant] * count, size)
            rows.append([size])
            for ports, sign in ((variant.inputs, -1), (variant.outputs, 1)):
                amounts = shares_of(model, [(port.low, port.high) for port in ports], size)
                for port, amount in zip(ports, amounts, strict=True):
                    rows[-1].append(count if port.is_count else amount)
                    if port.stock:
                        balances[port.stock].append(sign * rows[-1][-1])
                        moved[place, port.stock, sign] = amount
        for feeder, fed, stock in train.links:
            model.equal(moved[feeder, stock, 1], moved[fed, stock, -1])
        return rows

    def _require(self, model: Model, counts: list[Expression]) -> None:
        for variant in (variant for variant in self.start.variants if variant.task and variant.is_required):
            model.equal(
                total(
                    count * train.variants.count(variant)
                    for train, count in zip(self.trains, counts, strict=True)
                ),
                1,
            )

    def _balance(self, model: Model, balances: dict[Stock, list[Expression]], residuals: int) -> Expression:
        """Equation (15). What the last batch of a recycle returns comes too late to be used.

        Returns how full the recycles end. The fuller, the less they wait for themselves.
        """
        recycled = []
        start, left, rooms = (
            self.start,
            defaultdict[Stock, float](float),
            defaultdict[str, list[Expression]](list),
        )
        for variant in (variant for variant in start.fixed if variant.task is None):
            assert variant.outputs[0].stock is not None
            left[variant.outputs[0].stock] += variant.low
        for demand in start.demands:
            left[demand.stock] -= demand.quantity
        for stock in (stock for stock in start.sheet.stocks if not stock.is_tight):
            final = total(balances[stock]) + left[stock]
            returns = [
                p.high * self.sizes.largest[v]
                for v in stock.makers
                for p in v.outputs
                if p.stock is stock and _is_recycled(v, p)
            ]
            residual = min(residuals * max(returns, default=0.0), stock.capacity - stock.floor)
            model.at_least(final, stock.floor + residual)
            if stock.store and stock.capacity < math.inf:
                recycled += [final / stock.capacity] if returns and stock.capacity else []
                held = start.surplus.get(stock, 0.0) + stock.store.min_level * (stock.kept == Kept.SHIPPED)
                rooms[stock.store.name].append(final + held)
        for name, levels in rooms.items():
            model.at_least(self.plant.stores[name].capacity, total(levels))
        return total(recycled)


def _is_recycled(variant: Variant, port: Port) -> bool:
    """Whether it is a by-product from which the variant's own inputs are made."""
    reached = [port.stock] if port.stock and not port.pulls else []
    for stock in reached:
        reached += [
            p.stock for user in stock.users for p in user.outputs if p.stock and p.stock not in reached
        ]
    return any(other.stock in reached for other in variant.inputs)

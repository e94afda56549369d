"""From orders to pack lots, and to the make batches that feed them.

A lot draws from one tank, so from one batch, and a batch is packed to the last drop. Batches are
filled with lots in order of urgency; what that leaves over is packed as surplus.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from opt.makepack.cuts import Cut
from opt.makepack.demand import Demand
from opt.makepack.recipes import Recipes, Step
from opt.makepack.sources import Batch, given_batches
from opt.spells import largest_unbroken
from scenarios.cells import exceeds
from scenarios.errors import Fault, UnsupportedError
from scenarios.model import Pin

MOST_LOTS = 50_000

Range = tuple[float, float]


@dataclass(eq=False)
class Lot:
    """One pack operation. `size` is what it draws from its tank."""

    product: str
    quantity: float
    size: float
    orders: list[str] = field(default_factory=list)
    release: int = 0
    pin: Pin | None = None


@dataclass
class Batching:
    lots: list[Lot] = field(default_factory=list)
    feeds: dict[Batch, list[Lot]] = field(default_factory=dict)
    running_orders: dict[str, list[str]] = field(default_factory=dict)


def make_batching(recipes: Recipes, cuts: Mapping[str | None, Cut] | None = None) -> Batching:
    """`cuts` is by intermediate, with None for the products that need none."""
    return _Batcher(recipes, cuts or {}).result


def _even_cut(amount: float, low: float, high: float) -> float:
    """The largest first piece that leaves enough for each of the others to reach `low`."""
    others = math.ceil(amount / high - 1e-9) - 1
    return max(low, min(high, amount - low * max(0, others)))


def _sums(ranges: list[Range], limit: float) -> list[Range]:
    """Every total, up to a limit, that some number of pieces from the ranges can have."""
    if any(low == 0 for low, _ in ranges):
        return [(0.0, limit)]
    totals = [(0.0, 0.0)]
    for low, high in set(ranges):
        for doubling in range(int(limit / low + 1e-6).bit_length()):
            step, stretch = low * 2**doubling, high * 2**doubling
            grown = [(a + step, b + stretch) for a, b in totals if not exceeds(a + step, limit)]
            merged: list[Range] = []
            for a, b in sorted(totals + grown):
                if merged and not exceeds(a, merged[-1][1]):
                    merged[-1] = merged[-1][0], max(merged[-1][1], b)
                else:
                    merged.append((a, b))
            totals = merged
    return totals


class _Batcher:
    def __init__(self, recipes: Recipes, cuts: Mapping[str | None, Cut]) -> None:
        self.cuts = defaultdict(Cut, cuts)
        self.recipes, self.plant = recipes, recipes.plant
        self.result = Batching()
        orders = defaultdict(list)
        for order in self.plant.scenario.orders:
            orders[order.product].append(order)
        self.demand = {product: Demand(orders[product]) for product in recipes.packs}
        self.ordered = {product for product, demand in self.demand.items() if demand}
        self.sizes = {product: self._size_range(pack) for product, pack in recipes.packs.items()}
        self.loads = self._line_loads()
        self._serve_by_running_work()
        self.pinned = [
            self._pinned_lot(pin) for pin in self.plant.scenario.pins if pin.product in self.demand
        ]
        given = given_batches(recipes)
        for intermediate in recipes.mixes:
            self._cover(intermediate, [batch for batch in given if batch.material == intermediate])
        for product, pack in recipes.packs.items():
            while pack.source is None and self.demand[product]:
                self._add_lot(product, self._next_size(product))

    def _size_range(self, pack: Step) -> Range:
        low, high = self.plant.batch_range(pack.task)
        lines = self.plant.times[pack.task.name]
        largest = max((self.recipes.largest_tank(pack, line) for line in lines), default=0.0)
        wanted = min(self.cuts[pack.source].lot, largest_unbroken(self.plant, pack.task) * pack.share)
        return low * pack.share, min(high * pack.share, largest, max(low * pack.share, wanted))

    def _can_pack(self, product: str) -> bool:
        low, high = self.sizes[product]
        return high > 0 and not exceeds(low, high)

    def _line_loads(self) -> dict[str, float]:
        """Each line's work if every product were spread evenly over its lines."""
        loads = dict.fromkeys(self.recipes.lines, 0.0)
        for product, pack in self.recipes.packs.items():
            if not self.demand[product]:
                continue
            if not self._can_pack(product):
                cause = f"'{product}' has no route: no mixer, tank and line for it are connected in a row"
                raise UnsupportedError(Fault(cause, table="tasks"))
            lines = self.plant.times[pack.task.name]
            lot = min(self.sizes[product][1] / pack.share, self.demand[product].total)
            for line in lines:
                count = self.demand[product].total / lot / len(lines)
                loads[line] += count * self.plant.duration(pack.task.name, line, lot)
        return loads

    def _serve_by_running_work(self) -> None:
        packing = [work for work in self.plant.scenario.state.running if work.product in self.demand]
        for work in sorted(packing, key=lambda work: (not work.orders, work.end)):
            served = self.demand[work.product].take_named(
                work.quantity, work.orders, self.plant.scenario.state.time
            )
            self.result.running_orders[work.name] = served

    def _pinned_lot(self, pin: Pin) -> Lot:
        pack, demand = self.recipes.packs[pin.product], self.demand[pin.product]
        size = pin.quantity * pack.share if pin.quantity else self._next_size(pin.product)
        if not 0 < size < math.inf:
            raise UnsupportedError(Fault(f"the pin of '{pin.product}' needs a quantity", table="pins"))
        lot = Lot(pin.product, size / pack.share, size, pin=pin)
        if pin.start is None:
            lot.orders, lot.release = demand.take(lot.quantity)
        else:
            lot.orders, lot.release = demand.take_at(lot.quantity, pin.start), pin.start
        self.result.lots.append(lot)
        return lot

    def _next_size(self, product: str) -> float:
        low, high = self.sizes[product]
        if not self.demand[product]:
            return low or high
        return _even_cut(self.demand[product].equally_urgent() * self.recipes.packs[product].share, low, high)

    def _add_lot(self, product: str, size: float) -> Lot:
        if len(self.result.lots) >= MOST_LOTS:
            cause = f"the orders need more than {MOST_LOTS} pack batches; are they in the scenario's unit?"
            raise UnsupportedError(Fault(cause, table="orders"))
        quantity = size / self.recipes.packs[product].share
        self.result.lots.append(Lot(product, quantity, size, *self.demand[product].take(quantity)))
        return self.result.lots[-1]

    def _batch_range(self, intermediate: str, products: list[str]) -> Range:
        mix = self.recipes.mixes[intermediate]
        low, high = self.plant.batch_range(mix.task)
        if mix.source is not None:
            least, most = self.plant.batch_range(self.recipes.premixes[mix.source].task)
            low, high = max(low, least / mix.share), min(high, most / mix.share)
        if exceeds(low, high):
            cause = f"no batch of '{intermediate}' takes exactly one batch of '{mix.source}'"
            raise UnsupportedError(Fault(cause, table="tasks", column="batch"))
        packs = [self.recipes.packs[product] for product in products]
        tanks = [self.recipes.largest_tank(p, line) for p in packs for line in self.plant.times[p.task.name]]
        wanted = self.cuts[intermediate].batch or max(tanks, default=0.0)
        wanted = min(wanted, largest_unbroken(self.plant, mix.task))
        return low, max(low, min(high, max([wanted, *(self.sizes[product][0] for product in products)])))

    def _cover(self, intermediate: str, given: list[Batch]) -> None:
        """Fill what is in stock, under way or pinned, then as many new batches as the orders need."""
        packs = self.recipes.packs
        products = [p for p in packs if packs[p].source == intermediate and self._can_pack(p)]
        waiting = [lot for lot in self.pinned if packs[lot.product].source == intermediate]
        for batch in given:
            sizes = (batch.quantity,) * 2 if batch.quantity else self._batch_range(intermediate, products)
            self._fill(batch, sizes, products, waiting)
        if not waiting and not any(self.demand[product] for product in products):
            return
        sizes = self._batch_range(intermediate, products)
        while waiting or any(self.demand[product] for product in products):
            batch = Batch(intermediate)
            left = waiting[0].product if waiting else next(p for p in products if self.demand[p])
            if not self._fill(batch, sizes, products, waiting):
                raise self._misfit(batch, sizes, [left])

    def _fill(self, batch: Batch, sizes: Range, products: list[str], waiting: list[Lot]) -> bool:
        """Give a batch its lots and its quantity. Says whether any of them was asked for."""
        low, high = sizes
        if batch.tank is not None:
            products = [p for p in products if self._reaches(batch.tank, p)]
        lots: list[Lot] = []
        tails = _sums([self.sizes[product] for product in products], high)

        def total() -> float:
            return sum(lot.size for lot in lots)

        def room(lot: Lot) -> float:
            return 0.0 if lot.pin else self.sizes[lot.product][1] - lot.size

        def leaves_a_way(size: float, growth: float) -> bool:
            least = total() + size
            most = least + growth + sum(map(room, lots))
            return any(not exceeds(least + a, high) and not exceeds(low, most + b) for a, b in tails)

        for lot in list(waiting):
            if lot.product in products and leaves_a_way(lot.size, 0.0):
                lots.append(lot)
                waiting.remove(lot)
        wanted = [product for product in products if self.demand[product]]
        target = _even_cut(total() + self._needed(wanted, self.cuts[batch.material].apart), low, high)
        while wanted and exceeds(target, total()):
            product = min(wanted, key=lambda name: self.demand[name].urgency)
            least, most = self.sizes[product]
            size = max(least, min(self._next_size(product), target - total()))
            if fits := leaves_a_way(size, most - size):
                lots.append(self._add_lot(product, size))
            if not fits or not self.demand[product]:
                wanted.remove(product)
        useful = bool(lots)
        while not lots or exceeds(low, total() + sum(map(room, lots))):
            takers, skipped = sorted(products, key=self._surplus_cost), self.cuts[batch.material].surplus
            for product in takers[skipped:] + takers[:skipped]:
                least, most = self.sizes[product]
                size = least or min(most, (low or high) - total())
                if leaves_a_way(size, most - size):
                    lots.append(self._add_lot(product, size))
                    break
            else:
                raise self._misfit(batch, sizes, products)
        for lot in lots:
            if exceeds(low, total()):
                lot.size += min(room(lot), low - total())
                lot.quantity = lot.size / self.recipes.packs[lot.product].share
        batch.quantity = batch.quantity or total()
        self.result.feeds[batch] = sorted(lots, key=lambda lot: -lot.size)
        return useful

    def _needed(self, products: list[str], only_most_urgent: bool) -> float:
        """How much the open orders draw, in whole lots."""
        first = min((self.demand[product].urgency for product in products), default=None)
        needed = 0.0
        for product in products:
            demand, (least, most) = self.demand[product], self.sizes[product]
            amount = demand.equally_urgent() * (demand.urgency == first) if only_most_urgent else demand.total
            amount *= self.recipes.packs[product].share
            needed += max(amount, least * math.ceil(amount / most - 1e-6))
        return needed

    def _reaches(self, tank: str, product: str) -> bool:
        pack = self.recipes.packs[product]
        return any(self.plant.connected(tank, line, product) for line in self.plant.times[pack.task.name])

    def _surplus_cost(self, product: str) -> tuple[bool, float]:
        """Surplus joins a product that is packed anyway, on the line with the least to do."""
        lines = self.plant.times[self.recipes.packs[product].task.name]
        return product not in self.ordered, min(self.loads[line] for line in lines)

    def _misfit(self, batch: Batch, sizes: Range, products: list[str]) -> UnsupportedError:
        show = self.plant.scenario.show_quantity
        what = f"the {show(sizes[0])} in {batch.tank}" if batch.tank else f"a batch of {show(sizes[1])}"
        lots = " or ".join(dict.fromkeys(show(self.sizes[product][0]) for product in products))
        way = f"in whole pack batches of {lots}" if lots else "on any line"
        cause = f"{what} of '{batch.material}' cannot be packed {way}, and all of it must be packed"
        advice = "; give the pack task a min_batch and a max_batch" if lots else ""
        return UnsupportedError(Fault(cause + advice, table="state" if batch.tank else "tasks"))

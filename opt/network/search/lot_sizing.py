"""The first lots: what the orders still need after stock and pins, cut to sizes that the plant can carry."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from opt.network.drafts import Batch, Draft
from opt.network.flowsheet import Kept, Stock, Variant
from opt.network.kernels.problem import TINY
from opt.network.routes import Routes, is_pegged, shipping_port, usual_shares
from opt.network.starting import Demand
from scenarios.cells import exceeds

MOST_BATCHES = 50_000


@dataclass(eq=False)
class Lot:
    """A batch or run that is made for an order, or because it is pinned."""

    variant: Variant
    unit: str
    size: float
    demand: Demand | None


def shipped_share(variant: Variant) -> float:
    """Return the share of a variant's batch that goes to orders."""
    port = shipping_port(variant)
    return usual_shares(variant.outputs)[variant.outputs.index(port)] if port else 0.0


class LotSizing:
    """Cuts open demand into lots, each on the unit that would finish it first.

    Later attempts vary the choices.
    """

    def __init__(self, routes: Routes, attempt: int = 0) -> None:
        self.routes, self.start, self.plant = routes, routes.start, routes.start.plant
        self.attempt, self.rng = attempt, random.Random(attempt)
        self.loads = defaultdict[str, float](float)
        self.open = {demand: demand.quantity for demand in self.start.demands}
        self._of_stock: dict[Stock | None, list[Demand]] = defaultdict(list)
        for demand in self.start.demands:
            self._of_stock[demand.stock].append(demand)

    def lots(self) -> list[Lot] | None:
        """Return the pinned lots and those for all orders, or None if some product cannot be made."""
        pinned = sorted(
            (variant for variant in self.start.required if not variant.running), key=lambda v: v.low < v.high
        )
        found = [self.pinned(variant) for variant in pinned]
        rest = self.remaining()
        return None if rest is None else found + rest

    def remaining(self) -> list[Lot] | None:
        """Return lots for the demand that is still open."""
        found: list[Lot] = []
        for demand in self.start.demands:
            while self.open[demand] > TINY:
                if len(found) > MOST_BATCHES or not (lot := self._next_lot(demand)):
                    return None
                found.append(lot)
                self.serve(demand.stock, lot.size * shipped_share(lot.variant), [demand])
        return found

    def serve(self, stock: Stock | None, amount: float, first: list[Demand]) -> None:
        """Set an output against some demands, and what is left against its product's most urgent."""
        if self.plant.scenario.one_run_per_order:
            self.open |= dict.fromkeys(first[:1], 0.0)
            return
        for demand in (*first, *self._of_stock[stock]):
            taken = min(amount, self.open[demand])
            amount, self.open[demand] = amount - taken, self.open[demand] - taken
            if amount <= 0:
                return

    def pinned(self, variant: Variant) -> Lot:
        """Give a pin to the order that fits it best: in size where each has one run, and then in time."""
        (low, high), port, share = (
            self.routes.sizes.safe[variant],
            shipping_port(variant),
            shipped_share(variant),
        )
        time, is_whole = variant.start or self.start.now, self.plant.scenario.one_run_per_order

        def misfit(demand: Demand) -> tuple[float, ...]:
            order, quantity = demand.order, self.open[demand]
            is_untimely = variant.start is not None and not order.release <= time < order.urgency[1]
            spare = max(0.0, low * share - quantity) * is_whole
            return (
                is_whole and exceeds(quantity, variant.high * share),
                is_untimely,
                spare,
                order.urgency[0] <= time,
            )

        demands = sorted(
            (d for d in self._of_stock[port.stock if port else None] if self.open[d] > TINY), key=misfit
        )
        wanted = self.open[demands[0]] / share if demands else 0.0
        size = max(low, min(variant.high if is_whole else high, wanted)) or min(high, 1.0)
        self.serve(port.stock if port else None, size * share, demands)
        return Lot(variant, variant.units[0], size, next(iter(demands), None))

    def _options(self, demand: Demand) -> Iterator[tuple[Variant, str]]:
        """Yield each unit with the first variant there that can be supplied, task by task."""
        makers, seen = [v for v in demand.stock.makers if v in self.routes.leads], set()
        if self.attempt > 3:
            self.rng.shuffle(makers)
        for variant in makers:
            port = shipping_port(variant)
            for unit in variant.units if port and port.stock is demand.stock else ():
                if (key := (variant.task and variant.task.name, unit)) not in seen and self.routes.largest_on(
                    variant, unit
                ) > TINY:
                    seen.add(key)
                    yield variant, unit

    def _size(self, variant: Variant, unit: str, quantity: float) -> float:
        """Return the next lot's size: a full one if its batches have one size, or else an even part."""
        low, high = self.routes.sizes.safe[variant][0], self.routes.largest_on(variant, unit)
        wanted = quantity / shipped_share(variant)
        if self.plant.scenario.one_run_per_order:
            return 0.0 if exceeds(wanted, variant.high) else max(low, wanted)
        makers = (maker for port in variant.inputs if port.stock for maker in port.stock.makers)
        is_even = all(maker.low < maker.high for maker in makers) != (self.attempt % 4 == 3)
        count = math.ceil(wanted / high - TINY / high) or 1
        return max(low, wanted / count if is_even or wanted - high < low else min(high, wanted))

    def _next_lot(self, demand: Demand) -> Lot | None:
        found = []
        for variant, unit in self._options(demand):
            assert variant.task is not None
            if size := self._size(variant, unit, self.open[demand]):
                work = self.plant.duration(variant.task.name, unit, size)
                pace = work * max(1.0, self.open[demand] / shipped_share(variant) / size)
                end = (
                    self.loads[unit]
                    + self.routes.leads[variant]
                    + pace * (1 + self.attempt * self.rng.random())
                )
                found.append((end, work, Lot(variant, unit, size, demand)))
        if not found:
            return None
        _, work, lot = min(found, key=lambda row: row[0])
        self.loads[lot.unit] += work
        return lot


def rough_plan(routes: Routes, lots: list[Lot]) -> Draft:
    """Return about the batches that some lots call for, in no order. It says how large a plan is."""
    batches = [Batch(variant, next(iter(variant.units), None), variant.low) for variant in routes.start.fixed]
    batches += [Batch(lot.variant, lot.unit, lot.size) for lot in lots]
    draws: dict[Stock, list[float]] = defaultdict(list)
    counted = 0
    for stock in routes.stocks_downstream_first:
        for batch in batches[counted:]:
            for port, amount in zip(batch.variant.inputs, batch.amounts(False), strict=True):
                if port.stock and is_pegged(port.stock):
                    draws[port.stock].append(amount)
        counted, maker = len(batches), next((v for v in stock.makers if v in routes.leads), None)
        if (
            maker
            and draws[stock]
            and not (stock.is_count and shipping_port(maker))
            and counted < MOST_BATCHES
        ):
            (low, high), port = routes.sizes.safe[maker], next(p for p in maker.outputs if p.stock is stock)
            total = sum(draws[stock]) / (port.high or 1.0)
            count = len(draws[stock]) if low < high or stock.kept == Kept.STREAMED or stock.is_count else 1
            count = min(MOST_BATCHES, max(count, math.ceil(total / high)))
            batches += [Batch(maker, maker.units[0], max(low, min(high, total / count)))] * count
    return Draft(batches, routes.start.demands)

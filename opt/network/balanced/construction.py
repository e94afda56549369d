"""A first plan for a network, by quantities alone.

Each order pulls the batches that it needs, and they pull theirs. Whatever then overfills a store, or lies in
a tank, is pushed on: towards an order if it can be. So the batches could run one after another.
"""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

from opt.network.drafts import Batch, Draft, with_feeders
from opt.network.flowsheet import Kept, Port, Stock, Variant
from opt.network.kernels.problem import TINY
from opt.network.sizes import Sizes
from opt.network.starting import Demand, Start

MOST_BATCHES = 50_000
_MOST_DEPTH = 40
_MOST_FAILURES = 2000

_Path = frozenset[Stock]
_Fits = Callable[[str], bool]


class StuckError(Exception):
    """No way was found to get a material, or to be rid of it."""

    def __init__(self, stock: Stock, is_surplus: bool = False) -> None:
        what = "use up the surplus of" if is_surplus else "make enough of"
        super().__init__(f"no batches were found that {what} '{stock.material}'")


class _CircleError(StuckError):
    """The material is needed to make itself. The one that closes the circle is to blame."""


def construct(start: Start, sizes: Sizes, attempt: int, stop: Callable[[], bool]) -> Draft:
    """Each attempt makes its choices differently. Only the batches that serve no order are pushed."""
    return _Builder(start, sizes, attempt, stop).draft()


def complete(start: Start, sizes: Sizes, given: Draft, stop: Callable[[], bool]) -> Draft:
    """A plan with the batches that it lacks: suppliers where they are needed, and the rest at its end."""
    return _Builder(start, sizes, 0, stop).draft(given)


def _port(ports: list[Port], stock: Stock) -> Port:
    return next(port for port in ports if port.stock is stock)


class _Builder:
    def __init__(self, start: Start, sizes: Sizes, attempt: int, stop: Callable[[], bool]) -> None:
        self.start, self.plant, self.sizes, self.attempt = start, start.plant, sizes, attempt
        self.dice, self.is_generous = random.Random(attempt), attempt % 4 < 2
        self.batches: list[Batch] = []
        self.level: dict[Stock, float] = {}
        """What is free to take. For finished stock, it is less the orders."""
        self.lots: dict[Stock, tuple[tuple[float, Batch], ...]] = {}
        """What must all be taken, each with its maker: batches in tanks, and what feeders make."""
        self.load: dict[str, float] = defaultdict(float)
        self.failures, self.depth, self.stop = 0, 0, stop
        self.draining: set[Stock] = set()
        """Those that a batch further up is pushing on."""
        self.linked = cache(self._linked)
        self.in_store: dict[str, list[Stock]] = defaultdict(list)
        for stock in start.sheet.stocks:
            if stock.kept == Kept.POOLED and stock.store and 0 < stock.capacity < math.inf:
                self.in_store[stock.store.name].append(stock)
        for demand in start.demands:
            self.level[demand.stock] = self.level.get(demand.stock, 0.0) - demand.quantity

    def draft(self, given: Draft | None = None) -> Draft:
        start, demands = self.start, self._sequence()
        begun = [] if given else [variant for variant in start.required if variant.running]
        for variant in (*start.fixed, *begun):
            self._add(Batch(variant, next(iter(variant.units), None), variant.low), variant in start.fixed)
        for batch in given.batches[len(start.fixed) :] if given else ():
            self._supply(replace(batch), frozenset())
        for variant in () if given else start.parcels:
            self._make(variant, variant.low, frozenset())
        self._clear(frozenset())
        pins = [v for v in start.required if not (given or v.running or v in start.parcels)]
        pins.sort(key=lambda variant: variant.start or 0)
        after, wanted = defaultdict[Stock, float](float), []
        for demand in reversed(demands):
            wanted.append((demand, after[demand.stock]))
            after[demand.stock] += demand.quantity
        self._serve(wanted[::-1], pins)
        return Draft(self.batches, given.demands if given else demands)

    def _sequence(self) -> list[Demand]:
        """By urgency or by release, then as lines' fixed orders say, and then product by product."""
        ranks = {name: rank for ranks in self.plant.ranks.values() for name, rank in ranks.items()}
        luck = {stock: self.dice.random() for stock in self.start.sheet.stocks}

        def key(demand: Demand) -> tuple[float, ...]:
            order = demand.order
            dates = (order.release, *order.urgency) if self.attempt % 2 else order.urgency
            return ranks.get(order.product, 0), *dates, luck[demand.stock]

        return sorted((demand for demand in self.start.demands if demand.quantity), key=key)

    def _serve(self, wanted: list[tuple[Demand, float]], pins: list[Variant]) -> None:
        """Each demand comes with what is ordered after it.

        Where tasks have by-products, products take turns.
        """
        totals = {demand.stock: 0.0 for demand, _ in wanted}
        for demand, _ in wanted:
            totals[demand.stock] += demand.quantity
        takes_turns = self.attempt % 8 < 6 and any(
            sum(port.stock is not None and port.stock.kept == Kept.POOLED for port in variant.outputs) > 1
            for variant in self.start.sheet.variants
        )
        pinned = defaultdict[Stock | None, float](float)
        for pin in pins:
            pinned[pin.outputs[0].stock] += self._pinned_size(pin) * pin.outputs[0].low
        while wanted or pins:
            if pins and (not wanted or self.load[pins[0].units[0]] >= (pins[0].start or 0) - self.start.now):
                pin = pins.pop(0)
                size = self._pinned_size(pin)
                pinned[pin.outputs[0].stock] -= size * pin.outputs[0].low
                self._make(pin, size, frozenset())
                continue
            place = 0
            if takes_turns:
                done = [
                    self.level[d.stock] / totals[d.stock] + 0.1 * self.dice.random() for d, _ in wanted[:20]
                ]
                place = done.index(min(done))
            demand, later = wanted[place]
            short = -self.level[demand.stock] - later - pinned[demand.stock]
            if short <= TINY:
                del wanted[place]
            else:
                short = max(short, demand.quantity) if self.plant.scenario.one_run_per_order else short
                before = self.level[demand.stock]
                self._pull(demand.stock, short, frozenset(), None)
                if self.plant.scenario.one_run_per_order:
                    self.level[demand.stock] = before + demand.quantity

    def _pinned_size(self, pin: Variant) -> float:
        """As for the first order that it leads to."""
        (low, high), reached = self.sizes.safe[pin], [port.stock for port in pin.outputs if port.stock]
        for stock in reached:
            reached += [
                p.stock for user in stock.users for p in user.outputs if p.stock and p.stock not in reached
            ]
        ordered = next((d.quantity for d in self.start.demands if d.stock in reached and d.quantity), 1.0)
        return max(low, min(high, ordered / pin.outputs[0].high))

    def _attempt(self, options: Iterator[Callable[[], None]], error: StuckError) -> None:
        """The first of some ways that works."""
        saved = len(self.batches), dict(self.level), dict(self.lots), self.depth
        for option in options if self.depth < _MOST_DEPTH and len(self.batches) < MOST_BATCHES else ():
            try:
                self.depth += 1
                option()
            except StuckError as cause:
                del self.batches[saved[0] :]
                self.level, self.lots, error = (
                    dict(saved[1]),
                    dict(saved[2]),
                    error if isinstance(cause, _CircleError) else cause,
                )
                self.failures += 1
                if self.failures > _MOST_FAILURES + len(self.batches) or self.stop():
                    break
            else:
                return
            finally:
                self.depth = saved[3]
        raise error

    def _make(
        self,
        variant: Variant,
        size: float,
        path: _Path,
        aim: Stock | None = None,
        fits: _Fits | None = None,
        is_pushed: bool = False,
    ) -> None:
        """`path` has the stocks that some batch is waiting for."""
        units = [unit for unit in variant.units if fits is None or fits(unit)]
        if not units:
            raise StuckError(aim or next(port.stock for port in variant.inputs if port.stock), aim is None)
        assert variant.task is not None
        times = {unit: self.plant.duration(variant.task.name, unit, size) for unit in units}
        unit = min(
            units, key=lambda unit: self.load[unit] + times[unit] * (1 + self.attempt * self.dice.random())
        )
        varied = next((port.stock for port in variant.outputs if port.high > port.low), None)
        leans = self.dice.random() if self.attempt else 0.5, 0.5 if aim is None else float(aim is varied)
        batch = Batch(variant, unit, size, leans, is_pushed)
        self._supply(batch, path)
        if not (variant.is_feeder and aim and aim.is_tight):
            self._clear(path)

    def _supply(self, batch: Batch, path: _Path) -> None:
        """Add a batch, after whatever it still lacks."""
        variant, unit, feeders = batch.variant, batch.unit, list[Batch]()
        assert variant.task is not None and unit is not None
        self.load[unit] += self.plant.duration(variant.task.name, unit, batch.size)
        for port, amount in zip(variant.inputs, batch.amounts(False), strict=True):
            if port.stock:
                feeders += self._take(port.stock, amount, path, unit)
        listed = self.batches[-30:] + self.batches[: len(self.start.fixed)]
        batch.feeders = [feeder for feeder in feeders if feeder not in listed]
        self._add(batch, False)

    def _add(self, batch: Batch, is_fixed: bool) -> None:
        """A feeder joins the list with the batch that it feeds."""
        if is_fixed or not batch.variant.is_feeder:
            self.batches += with_feeders(batch)
        for port, amount in zip(batch.variant.outputs, batch.amounts(True), strict=True):
            if (stock := port.stock) and (stock.is_tight or stock.kept == Kept.IN_TANKS):
                self.lots[stock] = (*self.lots.get(stock, ()), (amount, batch))
            elif stock:
                self.level[stock] = self.level.get(stock, 0.0) + amount

    def _take(self, stock: Stock, amount: float, path: _Path, unit: str) -> list[Batch]:
        """Returns the feeders."""
        fits = partial(self.linked, stock, taker=unit, amount=amount)
        if stock.kept == Kept.POOLED and not stock.is_tight:
            while (short := amount + stock.floor - self.level.get(stock, 0.0)) > TINY:
                self._pull(stock, short, path, None)
            self.level[stock] -= amount
            return []
        feeders = []
        while amount > TINY:
            if not self.lots.get(stock):
                self._pull(stock, amount, path, fits)
            (left, maker), *rest = self.lots[stock]
            if stock.kept in (Kept.IN_TANKS, Kept.STREAMED) and left < amount - TINY:
                raise StuckError(stock)
            self.lots[stock] = (*([(left - amount, maker)] if left > amount + TINY else []), *rest)
            amount -= left
            feeders += [maker] if maker.variant.is_feeder else []
            if amount > TINY and maker.unit:
                fits = partial(_all_but, maker.unit, fits)
        return feeders

    def _pull(self, stock: Stock, short: float, path: _Path, fits: _Fits | None) -> None:
        if stock in path:
            raise _CircleError(stock)
        makers = sorted(stock.makers, key=lambda v: (not _port(v.outputs, stock).pulls, self._luck()))
        options = (
            partial(self._make, maker, size, path | {stock}, stock, fits)
            for maker in makers
            for size in self._sizes_to_make(maker, stock, short)
        )
        self._attempt(options, StuckError(stock))

    def _luck(self) -> float:
        return self.dice.random() if self.attempt else 0.0

    def _sizes_to_make(self, maker: Variant, stock: Stock, short: float) -> list[float]:
        (low, high), share = self.sizes.safe[maker], _port(maker.outputs, stock).high
        if stock.is_count:
            return [low or min(high, 1.0)]
        exact, found = short / share, list[float]()
        if stock.kept == Kept.POOLED and not stock.is_tight:
            room = (stock.capacity - self.level.get(stock, 0.0)) / share
            found += [min(high, room)] if self.is_generous and exact <= min(high, room) < 100 * exact else []
        elif stock.kept != Kept.SHIPPED:
            whole = exact * max(1, math.ceil(low / exact - TINY))
            fitting = [
                size
                for size in (whole, low, high)
                if low - TINY <= size <= high + TINY and size > exact - TINY
            ]
            found = [size for size in fitting if self.sizes.divides(stock, round(size * share - short, 9))]
            if found or stock.kept in (Kept.IN_TANKS, Kept.STREAMED):
                return list(dict.fromkeys(found))
        if stock.kept == Kept.SHIPPED and self.plant.scenario.one_run_per_order:
            return [max(maker.low, exact)] if exact <= maker.high + TINY else []
        even = exact / math.ceil(exact / high - TINY) if exact > high else exact
        first = even if exact < 2 * high or stock.is_tight else high
        found += [first, even, first / 2, first / 5, low] + [high] * (
            stock.kept == Kept.SHIPPED and high < 100 * exact
        )
        return list(dict.fromkeys(max(low, size) for size in found if max(low, size) > TINY))

    def _clear(self, path: _Path) -> None:
        lowest, idle = dict[Stock, float](), 0
        while stock := self._obstacle(path | self.draining):
            level = self.level.get(stock, 0.0) + sum(left for left, _ in self.lots.get(stock, ()))
            idle, lowest[stock] = (
                idle + (level >= lowest.get(stock, math.inf)),
                min(level, lowest.get(stock, level)),
            )
            if idle > _MOST_DEPTH:
                raise StuckError(stock, True)
            users = sorted(stock.users, key=lambda user: (-self._worth(user, {stock}), self._luck()))
            options = (option for user in users for option in self._ways_to_use(user, stock, path))
            self.draining.add(stock)
            try:
                self._attempt(options, StuckError(stock, True))
            finally:
                self.draining.remove(stock)

    def _obstacle(self, path: _Path) -> Stock | None:
        """What must be pushed on."""
        for stock in [stock for stock, lots in self.lots.items() if not lots]:
            del self.lots[stock]
        waiting = [
            stock for stock in self.lots if stock not in path and not any(v.is_required for v in stock.users)
        ]
        for stocks in self.in_store.values():
            if sum(self.level.get(stock, 0.0) for stock in stocks) > stocks[0].capacity + TINY:
                fullest = max(stocks, key=lambda stock: self.level.get(stock, 0.0))
                waiting += [] if any(stock in path for stock in stocks) else [fullest]
        return min(waiting, key=lambda stock: not stock.is_tight, default=None)

    def _ways_to_use(self, user: Variant, stock: Stock, path: _Path) -> Iterator[Callable[[], None]]:
        (low, high), share, is_pushed = (
            self.sizes.safe[user],
            _port(user.inputs, stock).low,
            not self._worth(user, {stock}),
        )
        made = user.outputs[0]
        ordered = -self.level.get(made.stock, 0.0) / made.high if made.stock else 0.0
        lots = self.lots.get(stock)
        whole = (lots[0][0] if lots else self.level[stock] - stock.floor) / share
        even = whole / math.ceil(whole / high - TINY) if whole > TINY else low
        found = [min(high, ordered)] * (low <= ordered < whole and bool(lots)) + [min(whole, high), even, low]
        for size in dict.fromkeys(max(low, size) for size in found):
            fits = None
            if lots:
                fits = partial(
                    self.linked,
                    stock,
                    lots[0][1].unit or _port(lots[0][1].variant.outputs, stock).tank,
                    amount=size * share,
                )
                is_short = size > whole + TINY and stock.kept in (Kept.POOLED, Kept.DIRECT)
                if not (is_short or self.sizes.divides(stock, round((whole - size) * share, 9))):
                    continue
            if size > TINY:
                yield partial(self._make, user, size, path, None, fits, is_pushed)

    def _worth(self, variant: Variant, seen: set[Stock]) -> float:
        """The most that is still on order of anything that its outputs lead to."""
        worth = 0.0
        for stock in (port.stock for port in variant.outputs if port.stock and port.stock not in seen):
            seen.add(stock)
            if stock.kept == Kept.SHIPPED:
                worth = max(worth, -self.level.get(stock, 0.0) if self.level.get(stock, 0.0) < -TINY else 0.0)
            worth = max([worth, *(0.9 * self._worth(user, seen) for user in stock.users)])
        return worth

    def _linked(self, stock: Stock, maker: str | None, taker: str, amount: float) -> bool:
        """`maker` may be the tank that the state names."""
        plant, material = self.plant, stock.material
        if maker is None or stock.kept == Kept.POOLED:
            return True
        if stock.kept == Kept.STREAMED:
            return plant.streams.reaches(maker, taker, material)
        if stock.kept == Kept.DIRECT or maker in plant.tanks:
            return maker != taker and plant.connected(maker, taker, material)
        tanks = (store for store in plant.stores_between(maker, taker, material) if store.kind == "tank")
        return any((tank.capacity or 0) > amount - TINY for tank in tanks)


def _all_but(taken: str, fits: _Fits, unit: str) -> bool:
    return unit != taken and fits(unit)

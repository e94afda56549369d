"""Cutting the orders into lots, with what the state has begun and what is pinned."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from opt.lines.layout import Layout, Recipe
from scenarios.cells import differs, exceeds
from scenarios.errors import Fault, InputError, UnsupportedError
from scenarios.model import Content, Order, Pin, Running

MOST_LOTS = 30_000

_RUNS_A_SHIFT = 4
_MOST_ORDERS_FOR_SHORT_RUNS = 100


@dataclass(eq=False)
class Lot:
    recipe: Recipe
    quantity: float
    orders: list[Order] = field(default_factory=list)
    source: Content | Running | None = None
    """Its bulk, if that is in a buffer already or on its way there."""
    buffer: str | None = None
    pin: Pin | None = None
    form_pin: Pin | None = None

    @property
    def size(self) -> float:
        return self.quantity * self.recipe.share

    @property
    def release(self) -> int:
        return max((order.release for order in self.orders), default=0)

    @property
    def is_formed(self) -> bool:
        return self.recipe.form is not None and self.source is None


class Lots:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.plant, scenario = layout, layout.plant, layout.plant.scenario
        self.is_whole = scenario.one_run_per_order
        self.lots: list[Lot] = []
        self.had_choice = False
        """Whether the state's work, or a pin, could have been given to another order."""
        self._open: dict[str, dict[Order, float]] = defaultdict(dict)
        for order in sorted((row for row in scenario.orders if row.quantity), key=lambda row: row.urgency):
            self._open[order.product][order] = order.quantity
        self.running_orders = {
            work.name: self._serve(work.product, work.quantity, scenario.state.time, work.orders)
            for work in scenario.state.running
            if work.product in layout.recipes
        }
        self.had_choice |= any(self._open[work.product] for work in scenario.state.running)
        self.had_choice |= any(len(orders) > 1 for orders in self.running_orders.values())
        self._take_over_state()
        if self.is_whole:
            self._cut_orders()
        pins = sorted(scenario.pins, key=lambda pin: (pin.start is None, pin.quantity is None))
        self._unplaced = Counter(pin.product for pin in pins)
        for pin in (pin for pin in pins if pin.product in layout.recipes):
            self._pin_packing(pin)
        for pin in (pin for pin in pins if pin.product not in layout.recipes):
            self._pin_formulation(pin)
        self._cut_orders()

    def _serve(self, product: str, quantity: float, start: float, named: tuple[str, ...] = ()) -> list[Order]:
        """Those that are named, then one of just this quantity, then the most urgent."""
        book, served, left = self._open[product], list[Order](), quantity
        orders = [order for order in book if order.release <= start]
        orders.sort(key=lambda o: (o.name not in named, self.is_whole and differs(book[o], quantity)))
        for order in orders:
            if not exceeds(quantity, quantity - left) and served:
                break
            share = min(left, book[order])
            book[order], left = book[order] - share, left - share
            served.append(order)
            if not exceeds(order.quantity, order.quantity - 2 * book[order]):
                del book[order]
        return served

    def _take_over_state(self) -> None:
        state, streams = self.plant.scenario.state, self.plant.streams
        for row in state.contents:
            self._adopt(row, row.material, None, [row.store])
        for work in state.running:
            if work.product in streams.materials and work not in streams.running_sources.values():
                buffers = [store.name for store in streams.buffers(work.unit, None, work.product)]
                self._adopt(work, work.product, work.unit, list(work.tanks) or buffers)

    def _adopt(self, source: Content | Running, bulk: str, former: str | None, buffers: list[str]) -> None:
        """The bulk becomes the product whose orders suit it best."""
        plant, options, now = self.plant, [], self.plant.scenario.state.time
        for recipe in (recipe for recipe in self.layout.recipes.values() if recipe.bulk == bulk):
            quantity, book = source.quantity / recipe.share, self._open[recipe.product]
            low, high = plant.batch_range(recipe.pack)
            reached = [
                s.name
                for line in plant.times[recipe.pack.name]
                for s in plant.streams.buffers(former, line, bulk)
            ]
            buffer = next((name for name in buffers if name in reached), None)
            if buffer and not exceeds(low, quantity) and not exceeds(quantity, high):
                fit = min(
                    (
                        (order.release > now, differs(left, quantity), *order.urgency)
                        for order, left in book.items()
                    ),
                    default=(2,),
                )
                options.append((fit, Lot(recipe, quantity, source=source, buffer=buffer)))
        if not options:
            cause = (
                f"no line can pack the {plant.scenario.show_quantity(source.quantity)} of '{bulk}' as one run"
            )
            raise UnsupportedError(Fault(cause, table="state"))
        lot = min(options, key=lambda option: option[0])[1]
        product = lot.recipe.product
        first = min((order.release for order in self._open[product]), default=now)
        lot.orders, self.had_choice = self._serve(product, lot.quantity, max(now, first)), True
        self.lots.append(lot)

    def _add(self, recipe: Recipe, order: Order | None, quantity: float) -> Lot:
        if len(self.lots) >= MOST_LOTS:
            cause = f"the orders need more than {MOST_LOTS} runs; are they in the scenario's unit?"
            raise UnsupportedError(Fault(cause, table="orders"))
        lot, book = Lot(recipe, quantity, [order] if order else []), self._open[recipe.product]
        if order and (self.is_whole or quantity == book[order]):
            del book[order]
        elif order and exceeds(book[order], 2 * quantity):
            book[order] -= quantity
        elif order:
            lot.orders = self._serve(recipe.product, quantity, order.release, (order.name,))
        self.lots.append(lot)
        return lot

    def _cut_orders(self) -> None:
        recipes = self.layout.recipes
        loads = [self._seconds(recipes[p], left) for p, book in self._open.items() for left in book.values()]
        even_share = sum(loads) / max(1, len(self.layout.lines))
        for product, book in self._open.items():
            for order in list(book):
                recipe, left = recipes[product], book.get(order, 0.0)
                count = math.ceil(left * (1 - 1e-7) / recipe.high) or 1
                if self.is_whole and count > 1:
                    cause = f"order '{order.name}' is above the largest batch, but one_run_per_order is set"
                    raise InputError(Fault(cause, table="orders"))
                if not self.is_whole:
                    count = max(count, self._parts(recipe, order, left, even_share, len(loads)))
                while order in book:
                    self._add(recipe, order, max(recipe.low, book[order] / max(1, count)))
                    count -= 1

    def _seconds(self, recipe: Recipe, quantity: float) -> float:
        task, times = recipe.pack.name, self.plant.times[recipe.pack.name]
        return min(self.plant.duration(task, line, quantity) for line in times)

    def _parts(self, recipe: Recipe, order: Order, quantity: float, even_share: float, orders: int) -> int:
        """Lines share an order that alone would decide the makespan or be late. Short runs fill a shift."""
        plant, seconds, parts = self.plant, self._seconds(recipe, quantity), 1
        tasks = [task for task in (recipe.pack, recipe.form) if task]
        if seconds > min(even_share, order.urgency[0] - max(order.release, plant.scenario.state.time)):
            parts = sum(bool(row.rate) for row in plant.times[recipe.pack.name].values())
        is_free = not any(
            row.duration or plant.units[unit].cleaning
            for t in tasks
            for unit, row in plant.times[t.name].items()
        )
        if is_free and orders <= _MOST_ORDERS_FOR_SHORT_RUNS:
            parts = max(parts, math.ceil(_RUNS_A_SHIFT * quantity / recipe.unbroken))
        return min(parts, int(quantity / recipe.low)) if recipe.low else parts

    def _choose(self, pin: Pin, lots: list[Lot]) -> Lot | None:
        """With a time, the most urgent for which it is neither too early nor too late; without, the least."""

        def misfit(lot: Lot) -> tuple[bool, bool, bool, float]:
            wanted, deadline = (
                min((o.urgency[part] for o in lot.orders), default=math.inf) for part in (0, 1)
            )
            if pin.start is None:
                return False, False, deadline < math.inf, -wanted
            end = pin.start + self._seconds(lot.recipe, lot.quantity)
            return lot.release > pin.start, deadline < end, wanted < end, wanted

        self.had_choice |= len(lots) > 1
        return min(lots, key=misfit, default=None)

    def _pin_packing(self, pin: Pin) -> None:
        recipe, streams = self.layout.recipes[pin.product], self.plant.streams
        lots = [
            lot
            for lot in self.lots
            if lot.recipe is recipe
            and not (lot.pin or (pin.quantity and differs(pin.quantity, lot.quantity)))
            and (
                not lot.buffer
                or self.plant.stores[lot.buffer] in streams.buffers(None, pin.unit, recipe.bulk or "")
            )
        ]
        lot = self._choose(pin, lots)
        (lot or self._new_for(pin, recipe, pin.quantity)).pin = pin
        self._unplaced[pin.product] -= 1

    def _new_for(self, pin: Pin, recipe: Recipe, quantity: float | None) -> Lot:
        book = self._open[recipe.product]
        order = next((order for order in book if pin.start is None or order.release <= pin.start), None)
        share = book[order] / self._unplaced[pin.product] if order else 0.0
        quantity = quantity or max(recipe.low, min(recipe.high, share))
        if self.is_whole or not quantity:
            raise UnsupportedError(Fault(f"no order is left for the pin of '{pin.product}'", table="pins"))
        return self._add(recipe, order, quantity)

    def _pin_formulation(self, pin: Pin) -> None:
        lots = [
            lot
            for lot in self.lots
            if lot.recipe.bulk == pin.product
            and lot.is_formed
            and not (lot.form_pin or (pin.quantity and differs(pin.quantity, lot.size)))
        ]
        self.had_choice |= len(lots) > 1
        lots = [lot for lot in lots if self._can_lead(pin, lot)]
        timed = [lot for lot in lots if lot.pin and None not in (lot.pin.start, pin.start)]
        lot = min(timed, key=lambda lot: (lot.pin and lot.pin.start) or 0, default=None) or self._choose(
            pin, lots
        )
        if lot is None:
            users = [recipe for recipe in self.layout.recipes.values() if recipe.bulk == pin.product]
            recipe = min(users, key=lambda recipe: not self._open[recipe.product])
            lot = self._new_for(pin, recipe, pin.quantity and pin.quantity / recipe.share)
        lot.form_pin = pin
        self._unplaced[pin.product] -= 1

    def _can_lead(self, pin: Pin, lot: Lot) -> bool:
        """Whether pinned formulation could feed a lot's pinned packing."""
        if not (lot.pin and lot.recipe.form):
            return True
        reaches, buffer = self.layout.way(pin.unit, lot.pin.unit, pin.product)
        if not reaches or pin.start is None or lot.pin.start is None:
            return reaches
        lead, room = lot.pin.start - pin.start, (buffer.capacity or 0) if buffer else 0
        longest = max(
            self._seconds(lot.recipe, lot.quantity),
            self.plant.duration(lot.recipe.form.name, pin.unit, lot.size),
        )
        return lead >= 0 and (room >= lot.size or lead <= longest * room / lot.size)

"""A batching as a project with scarce resources (Neumann, Schwindt and Trautmann 2002, sections 6 and 8).

Each cumulative resource is a *ledger* of events, whose sum up to any time may not be negative: a material's
stock, the room in its store, its quarantine and its shelf life, and the workers of a crew.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Final

import numpy as np

from opt.kernels.tables import Table, columns, records
from opt.kernels.timetable import NEVER, or_never
from opt.network.batching import Batching, Size
from opt.network.drafts import Timed, Transfer
from opt.network.encoding import Encoding
from opt.network.flowsheet import Kept, Port, Stock, Variant
from opt.network.scoring import served
from opt.precedence import Arc, Moment

EVENT: Final = columns(integers="ledger node at_end offset group", reals="amount")
"""Events of one `group` are those of alike operations, which come in a set order."""

ORIGIN: Final = 0
_DAWN = Moment(ORIGIN, False, -NEVER)


@dataclass(eq=False)
class Activity:
    variant: Variant
    size: Size
    group: int
    release: int
    deadline: int = NEVER
    orders: tuple[str, ...] = ()

    def discharge(self, node: int) -> Moment:
        window = self.variant.task.discharge if self.variant.task else 0
        return Moment(node, False) if isinstance(window, str) else Moment(node, True, -window)

    def charged(self, node: int) -> Moment:
        window = self.variant.task.charge if self.variant.task else 0
        return Moment(node, True) if isinstance(window, str) else Moment(node, False, window)

    def timed(self, unit: str, start: int, end: int) -> Timed:
        inputs = list(map(Transfer.of, self.variant.inputs, self.size.inputs))
        outputs = list(map(Transfer.of, self.variant.outputs, self.size.outputs))
        return Timed(self.variant, unit, self.size.size, start, end, inputs, outputs, list(self.orders))


class Project:
    def __init__(self, encoding: Encoding, batching: Batching) -> None:
        self.encoding, self.start, self.plant = encoding, encoding.start, encoding.plant
        self.activities: dict[int, Activity] = {}
        self.arcs: list[Arc] = []
        self.transfers: list[tuple[int, int, Stock]] = []
        """The feeders, and what they feed."""
        self._events: list[tuple[float, int, int, bool, int, int]] = []
        self._ledgers: dict[object, int] = {}
        groups = 0
        for train, count, sizes in batching.trains:
            for turn in range(count):
                first = len(self.activities) + 1
                for place, (variant, size) in enumerate(zip(train.variants, sizes, strict=True)):
                    release = self.start.now if variant.start is None else variant.start
                    self.activities[first + place] = Activity(variant, size, groups + place + 1, release)
                    if turn:
                        self._follow(first + place - len(sizes), first + place, place == 0)
                for feeder, fed, stock in train.links:
                    self._link(first + feeder, first + fed, stock)
            groups += len(sizes)
        self._add_orders()
        self._add_stocks()
        self._add_crews()
        self._add_implied_lags()

    @property
    def events(self) -> Table:
        return np.array(self._events, EVENT)

    def _follow(self, before: int, node: int, is_first: bool) -> None:
        """Alike operations lose nothing by coming in the order of their numbers."""
        is_serial = len(self.activities[node].variant.units) == 1
        if is_serial or is_first:
            self.arcs.append(Arc(Moment(before, is_serial), Moment(node, False)))

    def _link(self, feeder: int, fed: int, stock: Stock) -> None:
        """The minimum and maximum time lags of a material that cannot be stored."""
        given, taken = self.activities[feeder].discharge(feeder), self.activities[fed].charged(fed)
        for one, other in dict.fromkeys([(given, Moment(fed, False)), (Moment(feeder, True), taken)]):
            self.arcs += [Arc(one, other), Arc(other, one)]
        self.transfers.append((feeder, fed, stock))

    def _add_orders(self) -> None:
        outputs = [
            (activity, port.stock, amount)
            for activity in self.activities.values()
            for port, amount in zip(activity.variant.outputs, activity.size.outputs, strict=True)
        ]
        for place, demand in served(self.start.demands, [row[1:] for row in outputs]):
            activity, order = outputs[place][0], demand.order
            activity.release, activity.orders = (
                max(activity.release, order.release),
                (*activity.orders, order.name),
            )
            activity.deadline = min(activity.deadline, or_never(order.deadline))

    def _add(self, ledger: object, moment: Moment, amount: float, later: int = 0) -> None:
        number = self._ledgers.setdefault(ledger, len(self._ledgers))
        group = self.activities[moment.node].group if moment.node else 0
        self._events.append((amount, number, moment.node, moment.at_end, moment.offset + later, group))

    def _add_stocks(self) -> None:
        puts: dict[Stock, list[tuple[Port, float, Moment, Moment]]] = defaultdict(list)
        takes: dict[Stock, list[tuple[float, Moment, Moment]]] = defaultdict(list)
        for variant in (variant for variant in self.start.fixed if variant.task is None):
            port, time = variant.outputs[0], Moment(ORIGIN, False, variant.start or 0)
            assert port.stock
            puts[port.stock].append((port, variant.low, time, time))
        for node, activity in self.activities.items():
            for port, amount in zip(activity.variant.outputs, activity.size.outputs, strict=True):
                if port.stock:
                    puts[port.stock].append((port, amount, activity.discharge(node), Moment(node, True)))
            for port, amount in zip(activity.variant.inputs, activity.size.inputs, strict=True):
                if port.stock:
                    takes[port.stock].append((amount, Moment(node, False), activity.charged(node)))
        for stock in self.start.sheet.stocks:
            if stock.kept == Kept.POOLED and not stock.is_tight:
                self._add_stock(stock, puts[stock], takes[stock])

    def _add_stock(
        self,
        stock: Stock,
        puts: list[tuple[Port, float, Moment, Moment]],
        takes: list[tuple[float, Moment, Moment]],
    ) -> None:
        """Material counts as there once it is all in, and its room as free once it is all out."""
        room = stock.store.name if stock.store and stock.capacity < math.inf else None
        is_held, expires = (
            any(put[0].min_hold for put in puts),
            any(put[0].max_hold is not None for put in puts),
        )
        self._add(stock, Moment(ORIGIN, False, self.start.now), -stock.floor)
        if room and room not in self._ledgers:
            self._add(room, _DAWN, stock.capacity)
        if expires:
            self._add((stock, "fresh"), _DAWN, 0.0)
        left = sum(take[0] for take in takes)
        for port, amount, begins, ends in puts:
            self._add(stock, ends, amount)
            if is_held:
                self._add((stock, "ready"), ends, amount, port.min_hold)
            if room:
                self._add(room, begins, -amount)
            if port.max_hold is not None and left > 0:
                self._add((stock, "fresh"), ends, -min(left, amount), port.max_hold)
            left -= amount
        for amount, begins, ends in takes:
            for ledger, moment, sign in (
                (stock, begins, -1),
                (is_held and (stock, "ready"), begins, -1),
                (room, ends, 1),
                (expires and (stock, "fresh"), begins, 1),
            ):
                if ledger:
                    self._add(ledger, moment, sign * amount)
        if expires:
            self._keep_oldest_first([put[3] for put in puts])

    def _keep_oldest_first(self, ends: list[Moment]) -> None:
        """What is left over at the end must be what was made last."""
        made = [moment for moment in ends if moment.node]
        self.arcs += [Arc(one, other) for one, other in pairwise(made)]

    def _add_crews(self) -> None:
        """A change in a crew's size is an event at a fixed time."""
        crews, now = self.plant.crews, self.start.now
        for crew in crews.shared:
            size = 0
            for time, _, later in crews.sizes(crew, now, self.encoding.equipment.horizon):
                self._add(("crew", crew), Moment(ORIGIN, False, time), later - size)
                size = later
        for node, activity in self.activities.items():
            for crew, workers in crews.for_task(activity.variant.task.name if activity.variant.task else ""):
                begins = Moment(ORIGIN, False, now) if activity.variant.running else Moment(node, False)
                self._add(("crew", crew), begins, -workers)
                self._add(("crew", crew), Moment(node, True), workers)

    def _add_implied_lags(self) -> None:
        """Where alike operations alone add to a ledger, each that takes from it needs a known one first.

        With these lags a wrong choice shows at once, and not only after many more conflicts.
        """
        events = self.events
        for ledger in range(len(self._ledgers)):
            own = records(events[events["ledger"] == ledger])
            fixed = [row for row in own if row.node == ORIGIN]
            givers = [row for row in own if row.node and row.amount > 0]
            if len({row.group for row in givers}) != 1 or any(row.offset > self.start.now for row in fixed):
                continue
            supply = list(
                accumulate((row.amount for row in givers), initial=sum(row.amount for row in fixed))
            )
            taken: dict[int, float] = defaultdict(float)
            for row in (row for row in own if row.node and row.amount < 0):
                taken[row.group] -= row.amount
                if 0 < (needed := bisect_left(supply, taken[row.group] - 1e-6)) <= len(givers):
                    pair = (Moment(r.node, bool(r.at_end), r.offset) for r in (givers[needed - 1], row))
                    self.arcs.append(Arc(next(pair), next(pair)))

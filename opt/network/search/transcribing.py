"""Writing a schedule as a solution: operations, pegs, tanks and orders, listed so as to give its times."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

from opt.kernels.timetable import NEVER
from opt.network.drafts import Batch
from opt.network.encoding import Encoding
from opt.network.flowsheet import Kept, Port, Stock
from opt.network.kernels.problem import TINY
from opt.network.reading import ScheduleReader
from opt.network.routes import is_pegged, shipping_port, usual_shares
from opt.network.search.building import Builder
from opt.network.search.listing import MAY, MUST, SHOULD, Listing
from opt.network.search.lot_sizing import Lot, LotSizing, shipped_share
from scenarios.cells import TIME_TOLERANCE
from scenarios.schedule import Operation, Schedule


class Transcript:
    """Writes the operations of a schedule with pegs that say what its flows say."""

    def __init__(self, builder: Builder, reader: ScheduleReader, schedule: Schedule, by_end: bool) -> None:
        """Gradual draws from a pool are listed by their starts or, if `by_end`, by their ends."""
        self.builder, self.reader, self.plant = builder, reader, builder.encoding.plant
        self.numbers = {
            Batch(variant, None, variant.low): number
            for variant, number in builder.begun.items()
            if variant not in builder.encoding.start.required
        }
        starts, on_unit = dict[int, int](), defaultdict[str, list[int]](list)
        changes = defaultdict[str, list[int]](list)
        for row in schedule.changeovers:
            changes[row.unit].append(row.start)
        free, index = dict[str, int](), builder.encoding.equipment.index
        for batch, op in sorted(reader.operations.items(), key=lambda pair: pair[1].start):
            if batch.variant.running:
                self.numbers[batch] = builder.begun[batch.variant]
                continue
            change = min(
                (t for t in changes[op.unit] if free.get(op.unit, -NEVER) <= t < op.start), default=-NEVER
            )
            times = {"start": op.start, "end": op.end, "release": op.start, "change_release": change}
            number = builder.add(
                batch.variant,
                op.unit,
                batch.size,
                need=batch.size,
                is_glued=batch.is_glued,
                takes_over=1,
                **times,
            )
            builder.solution.homes[number], free[op.unit] = (
                (index[op.unit], op.start),
                op.end - TIME_TOLERANCE,
            )
            self.numbers[batch], starts[number] = number, op.start
            on_unit[op.unit].append(number)
        self._listing = Listing(starts)
        self._stays: dict[str, dict[tuple[float, int], list[int]]] = defaultdict(lambda: defaultdict(list))
        """By tank, and by when and by which operation it is filled: the operations that draw that batch."""
        self.left = {
            (batch, place): amount for batch in self.numbers for place, amount in self._amounts(batch, True)
        }
        self._givers: dict[Stock | None, list[tuple[Batch, int]]] = defaultdict(list)
        for batch, place in sorted(self.left, key=lambda pair: self._row(pair[0], "end")):
            self.left[batch, place] -= self._row(batch, "held")
            self._givers[batch.variant.outputs[place].stock].append((batch, place))
        for batch in self.numbers:
            for place, amount in self._amounts(batch, False):
                self._peg(batch, place, amount)
        for numbers in on_unit.values():
            self._listing.keep(numbers, MUST)
        self._keep_turns_in_stores(by_end)
        _keep_turns_of_orders(
            builder, self._listing, {self.numbers[b]: op for b, op in reader.operations.items()}
        )
        self.sequence = self._listing.sequence()

    def _keep_turns_in_stores(self, by_end: bool) -> None:
        for stays in self._stays.values():
            for earlier, later in pairwise(sorted(stays)):
                self._listing.keep((earlier[1], later[1]), SHOULD)
                for taker in stays[earlier]:
                    self._listing.keep((taker, later[1]), MAY)
        turns = defaultdict[tuple[object, bool], list[tuple[int, int]]](list)
        for batch, op in self.reader.operations.items():
            is_gradual = batch.variant.task and isinstance(batch.variant.task.charge, str)
            drawn = op.end if by_end and is_gradual else op.start
            sides = (batch.variant.inputs, False), (batch.variant.outputs, True)
            for port, is_put in ((port, is_put) for ports, is_put in sides for port in ports):
                if port.stock and port.stock.kept == Kept.POOLED:
                    pool = (
                        port.stock.store.name
                        if port.stock.store and port.stock.capacity < math.inf
                        else port.stock
                    )
                    time = self.reader.discharge(batch) if is_put else drawn
                    turns[pool, is_put].append((time, self.numbers[batch]))
        for rows in turns.values():
            self._listing.keep((number for _, number in sorted(rows)), SHOULD)

    def _row(self, batch: Batch, field: str) -> float:
        return float(self.builder.operations[field][self.numbers[batch]])

    def _amounts(self, batch: Batch, is_output: bool) -> Iterator[tuple[int, float]]:
        ports = batch.variant.outputs if is_output else batch.variant.inputs
        for place, (port, share) in enumerate(zip(ports, usual_shares(ports), strict=True)):
            if port.stock and port.stock.kept != Kept.SHIPPED and is_pegged(port.stock):
                yield place, share * batch.size + port.is_count

    def _filled(self, batch: Batch, port: Port, tank: str) -> float:
        """Return when a batch began to fill a tank, or never."""
        if port.tank or batch not in self.reader.operations:
            return -NEVER if port.tank == tank else NEVER
        flows = self.reader.flows.get((self.reader.operations[batch].name, port.material, True), [])
        return min((flow.start for flow in flows if flow.target == tank), default=NEVER)

    def _peg(self, batch: Batch, place: int, amount: float) -> None:
        port, op, tank = batch.variant.inputs[place], self.reader.operations[batch], ""
        assert port.stock is not None
        givers = self._givers[port.stock]
        while givers and self.left[givers[0]] <= TINY:
            del givers[0]
        if port.stock.kept == Kept.IN_TANKS:
            tank = next(
                (flow.source for flow in self.reader.flows.get((op.name, port.material, False), [])), ""
            )
            fills = [
                (self._filled(b, b.variant.outputs[n], tank), n, b)
                for b, n in givers
                if self.left[b, n] > amount - 10 * TINY
            ]
            latest = max(
                (fill for fill in fills if fill[0] <= op.start + TIME_TOLERANCE),
                key=lambda fill: (fill[0] < op.start - TIME_TOLERANCE, fill[0]),
                default=None,
            )
            givers = [(latest[2], latest[1])] if latest else []
        elif port.stock.is_tight and batch.feeders:
            givers = [pair for pair in givers if pair[0] in batch.feeders]
        for maker, output in givers:
            if amount <= TINY:
                return
            given = amount if tank else min(amount, self.left[maker, output])
            if given > TINY and maker is not batch:
                wish = self.builder.encoding.equipment.index.get(tank, -1)
                self.builder.peg(self.numbers[maker], output, self.numbers[batch], place, given, wish)
                self._listing.keep((self.numbers[maker], self.numbers[batch]), MUST)
                if tank:
                    filled = self._filled(maker, maker.variant.outputs[output], tank)
                    self._stays[tank][filled, self.numbers[maker]].append(self.numbers[batch])
                self.left[maker, output], amount = self.left[maker, output] - given, amount - given


def _keep_turns_of_orders(builder: Builder, listing: Listing, operations: dict[int, Operation]) -> None:
    """Have each product's orders served in the turn that its lots name them in, and list the lots so."""
    encoding, lots = builder.encoding, defaultdict[Stock, list[tuple[int, list[int]]]](list)
    places = {d.order.name: place for place, d in enumerate(encoding.demands) if encoding.is_open(d)}
    starts: dict[int, int] = {}
    for number, op in operations.items():
        if number in listing.starts and (named := [places[name] for name in op.orders if name in places]):
            lots[encoding.demands[named[0]].stock].append((number, named))
            starts |= {place: min(op.start, starts.get(place, NEVER)) for place in named}
    orders = Listing(starts | _turns_of_the_unnamed(encoding, starts))
    for _, named in (row for rows in lots.values() for row in rows):
        orders.keep(named, MUST)
    turns = {place: turn for turn, place in enumerate(orders.sequence())}
    builder.serve_in_turn(encoding.demands[place] for place in turns)
    is_in_turn = encoding.problem.rules[0]["has_dates"] and not encoding.plant.scenario.one_run_per_order
    for rows in lots.values() if is_in_turn else ():
        groups = defaultdict[tuple[int, int], list[int]](list)
        for number, named in rows:
            groups[turns[named[0]], turns[named[-1]]].append(number)
        for earlier, later in pairwise(sorted(groups)):
            for pair in product(groups[earlier], groups[later]):
                listing.keep(pair, SHOULD)


def _turns_of_the_unnamed(encoding: Encoding, starts: dict[int, int]) -> dict[int, int]:
    """Put each order that no lot names ahead of those of its product that are less urgent."""
    found, following = dict[int, int](), dict[Stock, int]()
    for place, demand in reversed(list(enumerate(filter(encoding.is_open, encoding.demands)))):
        following[demand.stock] = min(following.get(demand.stock, NEVER), starts.get(place, NEVER))
        found |= {} if place in starts else {place: following[demand.stock] - 1}
    return found


def missing_lots(builder: Builder, transcript: Transcript) -> list[Lot] | None:
    """Set the schedule's output against the orders, and return lots for the pins and demand left."""
    sizing = LotSizing(builder.encoding.routes)
    demands = {demand.order.name: demand for demand in sizing.start.demands}
    operations: list[tuple[Batch, Operation]] = sorted(
        transcript.reader.operations.items(), key=lambda pair: (not pair[1].orders, pair[1].start)
    )
    for batch, op in operations:
        row, port = builder.operations[transcript.numbers[batch]], shipping_port(batch.variant)
        if port is None or batch.variant.running:
            row["need"] *= not any(
                p.stock and (p.stock.is_tight or p.stock.kept == Kept.IN_TANKS) for p in batch.variant.outputs
            )
            continue
        named = sorted(
            (demands[name] for name in op.orders if name in demands), key=lambda demand: demand.order.urgency
        )
        named = [demand for demand in named if demand.stock is port.stock and demand.quantity]
        if sizing.plant.scenario.one_run_per_order:
            named = [
                d
                for d in (*named, *demands.values())
                if d.stock is port.stock and TINY < sizing.open[d] <= batch.size * port.high + TINY
            ]
            row["order"] = builder.places[named[0]] if named else -1
            row["need"] *= bool(named)
        sizing.serve(port.stock, batch.size * shipped_share(batch.variant), named)
    pinned, rest = [sizing.pinned(variant) for variant in transcript.reader.open], sizing.remaining()
    return None if rest is None else pinned + rest


def hold_back_surplus(builder: Builder, transcript: Transcript) -> None:
    """Keep from the orders what lots make for none of their own, as far as their product has a surplus.

    The lot of a cancelled order would otherwise hand each later lot's work on to the next order.
    """
    made, problem = builder.solution.made, builder.problem
    wanted = {demand.order.name: demand.quantity + demand.from_stock for demand in builder.encoding.demands}
    batches = {number: batch for batch, number in transcript.numbers.items()}
    for number in reversed(transcript.sequence):
        batch, row = batches[number], builder.operations[number]
        amount, stock = batch.size * shipped_share(batch.variant), problem.variants["ships"][row["variant"]]
        names = transcript.reader.operations[batch].orders
        for name in reversed(names):
            taken = min(amount, wanted.get(name, 0.0))
            amount, wanted[name] = amount - taken, wanted.get(name, 0.0) - taken
        if amount > TINY and (held := min(amount, made[stock] - problem.stocks["demand"][stock])) > TINY:
            row["held"], made[stock] = held, made[stock] - held

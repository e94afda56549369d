"""Who does what in which order, with the earliest times and the score that follow. It may be partial."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from opt.kernels.timetable import NEVER
from opt.makepack.shop import Shop
from opt.precedence import Arc, Graph, Moment
from opt.result import Scored


class Hold(NamedTuple):
    """A batch, or part of one, in a tank, and the lots that empty it."""

    batch: int
    lots: tuple[int, ...]


@dataclass(frozen=True)
class Arrangement:
    units: list[list[int]]
    """Each unit's operations."""
    tanks: list[list[Hold]]

    @classmethod
    def empty(cls, shop: Shop) -> "Arrangement":
        return cls([[] for _ in shop.units], [[] for _ in shop.tank_class])

    @cached_property
    def unit_of(self) -> dict[int, int]:
        return {op: unit for unit, ops in enumerate(self.units) for op in ops}

    @cached_property
    def batch_of(self) -> dict[int, int]:
        return {lot: hold.batch for holds in self.tanks for hold in holds for lot in hold.lots}

    def without(self, shop: Shop, batches: Collection[int], lots: Collection[int]) -> "Arrangement":
        gone = {*lots, *(op for batch in batches for op in shop.making(batch))}
        return Arrangement(
            [[op for op in ops if op not in gone] for ops in self.units],
            [[hold for hold in holds if hold.batch not in batches] for holds in self.tanks],
        )


class Timed(Scored):
    """An arrangement with every operation as early as it can be. Make one with `timed`."""

    def __init__(self, shop: Shop, arrangement: Arrangement, graph: Graph) -> None:
        self.shop, self.arrangement, self.graph = shop, arrangement, graph
        self.start, self.end = graph.start, graph.end
        lines = arrangement.units[: shop.rules.lines]
        self.line_ends = [
            self.end[ops[-1]] if ops else shop.unit_starts[line].free * shop.units[line].running
            for line, ops in enumerate(lines)
        ]
        self.makespan = max([*self.line_ends, shop.cleaned, *self._cleanings()])
        self.done = list(shop.done)
        for lot in (lot for ops in lines for lot in ops) if self.done else ():
            for order in shop.served[lot]:
                self.done[order] = max(self.done[order], self.end[lot])
        orders = list(zip(shop.orders, self.done, strict=False))
        measures = {
            "makespan": self.makespan,
            "changeover": sum(change for unit in range(len(shop.units)) for change in self._changes(unit)),
            "tardiness": sum(order.weight * max(0, done - order.due) for order, done in orders),
            "order-completion": sum(self.done),
            "line-completion": sum(self.line_ends),
        }
        broken = sum(max(0, graph.time(moment) - latest) for moment, latest in self.limits())
        self.score = (
            broken,
            sum(max(0, done - order.deadline) for order, done in orders),
            *shop.objective.values(measures),
        )
        """As a chain's: broken rules, missed deadlines, then each rank."""

    @property
    def values(self) -> tuple[float, ...]:
        return self.score[2:]

    def emptied(self, tank: int, hold: Hold) -> int:
        return max(
            int(self.shop.tank_starts[tank].free),
            *(self.graph.time(self.shop.drawn(lot)) for lot in hold.lots),
        )

    def limits(self) -> Iterator[tuple[Moment, int]]:
        """The moments that a pin, the expiry of stock or an outage of its tank wants by some time."""
        shop, steps = self.shop, self.shop.steps
        yield from (
            (Moment(op, False), steps[op].latest)
            for op in self.arrangement.unit_of
            if steps[op].latest < NEVER
        )
        for tank, holds in enumerate(self.arrangement.tanks):
            for lot in holds[0].lots if holds and not shop.is_made(holds[0].batch) else ():
                yield Moment(lot, False), shop.tank_starts[tank].expires
                yield shop.drawn(lot), last_draw(shop, tank)

    def _changes(self, unit: int) -> Iterator[int]:
        kinds = [
            self.shop.unit_starts[unit].last,
            *(self.shop.steps[op].kind for op in self.arrangement.units[unit]),
        ]
        return (self.shop.units[unit].change(last, kind) for last, kind in pairwise(kinds))

    def _cleanings(self) -> Iterator[int]:
        shop = self.shop
        if shop.rules.includes_cleaning:
            for unit, ops in zip(shop.units, self.arrangement.units, strict=True):
                yield from (unit.after_change(self.end[op], unit.cleaning) for op in ops[-1:])
            for tank, holds in enumerate(self.arrangement.tanks):
                kind = shop.classes[shop.tank_class[tank]]
                yield from (kind.after_change(self.emptied(tank, hold), kind.cleaning) for hold in holds[-1:])


def last_draw(shop: Shop, tank: int) -> int:
    """When a tank's stock must be gone, because of the tank's next outage."""
    closed = shop.classes[shop.tank_class[tank]].closed
    return next((start for start, end, _ in closed if end > shop.tank_starts[tank].filled), NEVER)


def timed(shop: Shop, arrangement: Arrangement, guess: Timed | None = None) -> Timed | None:
    """None if the arrangement deadlocks, or cannot keep to shelf lives and breaks at any times."""
    graph = Graph(shop.size, shop.problem.breaks)
    for unit, ops in enumerate(arrangement.units):
        _add_unit(shop, graph, unit, ops)
    for tank, holds in enumerate(arrangement.tanks):
        _add_tank(shop, graph, tank, holds)
    for batch in {hold.batch for holds in arrangement.tanks for hold in holds}:
        if shop.premix(batch) in shop.steps:
            given, taken = (
                Moment(shop.premix(batch), True),
                Moment(shop.mix(batch), False, shop.batches[batch].charge),
            )
            graph.arcs += [Arc(given, taken), Arc(taken, given)]
    while graph.find_earliest(guess.start if guess else None):
        if not _put_off_for_outages(shop, graph, arrangement):
            return Timed(shop, arrangement, graph)
    return None


def _add_unit(shop: Shop, graph: Graph, index: int, ops: list[int]) -> None:
    unit, state = shop.units[index], shop.unit_starts[index]
    for op in ops:
        step = shop.steps[op]
        graph.add_node(op, step.work[index], step.release, unit.work_span, step.may_pause, step.unbroken)
    if ops:
        ready = unit.after_change(state.free, unit.change(state.last, shop.steps[ops[0]].kind))
        graph.hold_back(Moment(ops[0], False), ready)
    for one, other in pairwise(ops):
        change = unit.change(shop.steps[one].kind, shop.steps[other].kind)
        graph.arcs.append(Arc(Moment(one, True), Moment(other, False), change, unit.change_span))


def _add_tank(shop: Shop, graph: Graph, tank: int, holds: list[Hold]) -> None:
    kind, state = shop.classes[shop.tank_class[tank]], shop.tank_starts[tank]
    before: Hold | None = None
    for hold in holds:
        batch, made = shop.batches[hold.batch], Moment(shop.mix(hold.batch), True)
        for lot in hold.lots:
            if not shop.is_made(hold.batch):
                graph.hold_back(Moment(lot, False), state.ready)
                continue
            graph.arcs.append(Arc(made._replace(offset=batch.min_hold), Moment(lot, False)))
            if batch.max_hold < NEVER:
                graph.arcs.append(Arc(Moment(lot, False), made._replace(offset=batch.max_hold)))
        if shop.is_made(hold.batch):
            change = kind.change(
                state.last if before is None else shop.batches[before.batch].kind, batch.kind
            )
            fill = shop.pump_out(hold.batch)
            graph.hold_back(fill, kind.after_change(state.free, change))
            graph.arcs += [
                Arc(shop.drawn(lot), fill, change, kind.change_span)
                for lot in (before.lots if before else ())
            ]
        before = hold


def _put_off_for_outages(shop: Shop, graph: Graph, arrangement: Arrangement) -> bool:
    """A batch that is still in its tank at an outage, even at the earliest times, must come after it."""
    for tank, holds in enumerate(arrangement.tanks):
        for start, end, _ in shop.classes[shop.tank_class[tank]].closed:
            for batch, lots in (hold for hold in holds if shop.is_made(hold.batch)):
                emptied = max(graph.time(shop.drawn(lot)) for lot in lots)
                if graph.time(shop.pump_out(batch)) < end and emptied > start:
                    graph.hold_back(shop.pump_out(batch), end)
                    return True
    return False

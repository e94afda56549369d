"""Pooled stock: what goes into silos and buffers and out again, held against their limits.

Stock is drawn oldest first. All that moves at one instant is netted.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from scenarios.cells import QUANTITY_TOLERANCE, TIME_TOLERANCE, exceeds
from scenarios.model import Delivery
from scenarios.plant import Plant
from sim.clock import FOREVER, open_spells_between
from sim.handover import Carry
from sim.jobs import Job
from sim.levels import Curve, Move, clipped, curve_of, since
from sim.violations import Findings

Place = tuple[str, str]
"""A store and a material. What is delivered without a store has an empty name for it."""


@dataclass(eq=False, slots=True)
class Lot:
    """Material that goes in or out, at one rate unless it has `amounts` for its spells.

    Stock and deliveries have no `job`.
    """

    store: str
    material: str
    quantity: float
    spells: list[tuple[int, int]]
    job: Job | None = None
    ready: int = 0
    expires: int | None = None
    amounts: list[float] | None = None
    delivery: Delivery | None = None

    @property
    def start(self) -> int:
        return self.spells[0][0]

    @property
    def end(self) -> int:
        return self.spells[-1][1]

    @property
    def seconds(self) -> int:
        return sum(end - start for start, end in self.spells)

    def moves(self, sign: int, sooner: int = 0) -> list[Move]:
        seconds = self.seconds
        amounts = self.amounts or [
            self.quantity * ((b - a) / seconds if seconds else 1) for a, b in self.spells
        ]
        return [
            (a - sooner, b - sooner, sign * amount)
            for (a, b), amount in zip(self.spells, amounts, strict=True)
        ]

    def moved(self, time: int) -> float:
        """Before a time. Stock has always been there."""
        if self.job is None:
            return self.quantity * (self.delivery is None or self.delivery.time < time)
        return sum(quantity for _, _, quantity in clipped(self.moves(1), time))


class Expiry(NamedTuple):
    """Of material that was used too late."""

    time: int
    store: str
    material: str


class Peg(NamedTuple):
    """A put, and a take that gets some of it."""

    put: Lot
    take: Lot


def allowance(lots: Iterable[Lot]) -> float:
    """The tolerance on the largest quantity, and the rounding of all of them to six decimals.

    Stock and deliveries count only as far as work moves that much.
    """
    given = list(lots)
    moved = sum(lot.quantity for lot in given if lot.job) or math.inf
    return QUANTITY_TOLERANCE * max([1.0, *(min(lot.quantity, moved) for lot in given)]) + 5e-7 * len(given)


def pegs(puts: list[Lot], takes: list[Lot]) -> Iterator[Peg]:
    """First in, first out."""
    least, put_start, take_start, index = allowance([*puts, *takes]), 0.0, 0.0, 0
    for take in takes:
        take_end = take_start + take.quantity
        while index < len(puts):
            put_end = put_start + puts[index].quantity
            low, high = max(put_start, take_start), min(put_end, take_end)
            if high - low > least:
                yield Peg(puts[index], take)
            if put_end > take_end:
                break
            put_start, index = put_end, index + 1
        take_start = take_end


class Ledger:
    def __init__(self, plant: Plant, puts: Iterable[Lot], takes: Iterable[Lot]) -> None:
        self.plant, self.now = plant, plant.scenario.state.time
        stages = _stages(plant) if plant.stocks.stores else {}
        self.puts = sorted(puts, key=lambda lot: (lot.end, lot.job is not None, lot.ready))
        self.takes = sorted(takes, key=lambda lot: (lot.start, stages.get(lot.material, 0)))
        self.places: dict[Place, tuple[list[Lot], list[Lot]]] = {
            (store.name, material): ([], [])
            for material, stores in plant.stocks.homes.items()
            for store in stores
            if store.kind == "silo" and not plant.is_finished(material)
        }
        self.stores: dict[str, tuple[list[Lot], list[Lot]]] = defaultdict(lambda: ([], []))
        for side, lots in enumerate((self.puts, self.takes)):
            for lot in lots:
                self.places.setdefault((lot.store, lot.material), ([], []))[side].append(lot)
                self.stores[lot.store][side].append(lot)

    @classmethod
    def planned(cls, plant: Plant, jobs: Iterable[Job], carried: Mapping[str, Carry]) -> "Ledger":
        """What running work takes has left the stock already, unless its carry says otherwise."""
        stocks, now = plant.stocks, plant.scenario.state.time
        puts = [
            Lot(row.store, row.material, row.quantity, [(now, now)], None, *plant.usable(row))
            for row in plant.scenario.state.contents
            if row.store in stocks.stores and not plant.is_finished(row.material)
        ]
        for row in (row for row in plant.scenario.deliveries if row.quantity):
            time, ready, expires = plant.delivered(row)
            store = stocks.delivered_to(row.material)
            puts.append(
                Lot(store, row.material, row.quantity, [(time, time)], None, ready, expires, None, row)
            )
        takes = []
        for job in jobs if stocks.stores or stocks.limited else ():
            carry = carried.get(job.operation.name) if job.running else None
            given, dawn = dict(carry.given if carry else {}), now if carry else -FOREVER
            taking, giving = ((max(dawn, a), max(dawn, b)) for a, b in (job.charging, job.discharging))
            taking = (now, max(now + 1, taking[1])) if carry else taking
            for flow in job.outflows:
                gone = min(flow.quantity, given.get(flow.material, 0.0))
                given[flow.material] = given.get(flow.material, 0.0) - gone
                is_left = flow.quantity - gone > 1e-9 * flow.quantity
                if is_left and flow.target in stocks.stores and not plant.is_finished(flow.material):
                    lot = Lot(flow.target, flow.material, flow.quantity - gone, spells(plant, job, *giving))
                    puts.append(made_by(plant, lot, job, job.operation.end))
            drawn = [(f.source, f.material, f.quantity) for f in job.inflows if f.source in stocks.stores]
            drawn += [("", name, q) for name, q in job.supplied.items() if name in stocks.limited and q]
            drawn = list(carry.takes if carry else ()) if job.running else drawn
            takes += [Lot(*row, spells(plant, job, *taking), job) for row in drawn]
        return cls(plant, puts, takes)

    def limits(self, store: str) -> tuple[float, float | None]:
        row = self.plant.stores.get(store)
        return (row.min_level, row.capacity) if row else (0.0, None)

    def curve(self, puts: list[Lot], takes: list[Lot], sooner: tuple[int, int] = (0, 0)) -> Curve:
        moves = [move for lot in puts for move in lot.moves(1, sooner[0])]
        return curve_of(moves + [move for lot in takes for move in lot.moves(-1, sooner[1])])

    def levels(self) -> dict[str, Curve]:
        """Of the buffers."""
        pooled = (name for name in self.plant.buffers if name in self.plant.stocks.stores)
        return {name: since(self.curve(*self.stores[name]), self.now) for name in pooled}

    def stocks(self) -> dict[Place, Curve]:
        return {place: since(self.curve(*lots), self.now) for place, lots in self.places.items()}

    def check(self, findings: Findings, leeway: int = 0) -> list[Expiry]:
        """A level may be out by some seconds of flow."""

        def margin(lots: list[Lot]) -> float:
            rates = [q / (b - a) for lot in lots for a, b, q in (lot.moves(1) if leeway else ()) if b > a]
            return allowance(lots) + leeway * max(rates, default=0.0)

        expiries: list[Expiry] = []
        for place, (puts, takes) in self.places.items():
            self._check_stock(place, puts, takes, margin(puts + takes), findings)
            expiries += _check_ages(self.plant, puts, takes, findings)
        for store, (puts, takes) in self.stores.items():
            self._check_room(store, puts, takes, margin(puts + takes), findings)
        return expiries

    def _check_stock(
        self, place: Place, puts: list[Lot], takes: list[Lot], margin: float, findings: Findings
    ) -> None:
        (store, material), show = place, findings.quantity
        floor = self.limits(store)[0]
        curve, least = self.curve(puts, takes, (TIME_TOLERANCE, 0)), floor - margin
        for is_short, points in groupby(curve, lambda point: point[0] >= self.now and point[1] < least):
            if is_short and takes:
                time, level = min(points, key=lambda point: point[1])
                name = _name(max(takes, key=lambda lot: (lot.start <= time, lot.start)))
                limit = f"below its safety stock of {show(floor)}" if floor else "short"
                message = f"{name} leaves '{material}'{f' in {store}' * bool(store)} "
                message += f"{show(round(floor - level, 5))} {limit} at {findings.at(time)}"
                rule = "safety-stock" if floor and level >= least - floor else "stock"
                names = {"operation": name, "resource": store or None}
                findings.add(rule, message, round(time), None, floor - level, **names)

    def _check_room(
        self, store: str, puts: list[Lot], takes: list[Lot], margin: float, findings: Findings
    ) -> None:
        show, capacity = findings.quantity, self.limits(store)[1]
        if capacity is None:
            return
        curve, most = self.curve(puts, takes, (0, TIME_TOLERANCE)), capacity + margin
        for is_over, points in groupby(curve, lambda point: point[1] > most):
            if is_over:
                time, level = max(points, key=lambda point: point[1])
                name = _name(max(puts, key=lambda lot: (lot.start <= time, lot.start)))
                message = f"{store} would hold {show(round(level, 5))} at {findings.at(time)}, "
                message += f"after {name or 'a delivery'}, but has room for {show(capacity)}"
                names = {"operation": name, "resource": store}
                findings.add("capacity", message, round(time), None, level - capacity, **names)


def spells(plant: Plant, job: Job, start: int, end: int) -> list[tuple[int, int]]:
    """When material moves. It stands still while its operation pauses."""
    pauses = end > start and job.task and job.task.may_pause
    found = open_spells_between(plant.calendar(job.operation.unit), start, end) if pauses else []
    return found or [(start, max(start, end))]


def made_by(plant: Plant, lot: Lot, job: Job, end: int) -> Lot:
    material = plant.materials[lot.material]
    lot.job, lot.ready = job, end + material.min_hold
    lot.expires = None if material.max_hold is None else end + material.max_hold
    return lot


def _name(lot: Lot) -> str | None:
    return lot.job.operation.name if lot.job else None


def _stages(plant: Plant) -> dict[str, int]:
    """How many tasks each material is from the raw ones. Of draws at one instant, the upstream come first."""
    found = [name for name in plant.materials if plant.is_raw(name)]
    found += [row.material for name in plant.tasks if not plant.inputs[name] for row in plant.outputs[name]]
    stages = dict.fromkeys(found, 0)
    for name in found:
        for row in (row for task in plant.users.get(name, []) for row in plant.outputs[task.name]):
            if row.material not in stages:
                stages[row.material] = stages[name] + 1
                found.append(row.material)
    return stages


def _check_ages(plant: Plant, puts: list[Lot], takes: list[Lot], findings: Findings) -> Iterator[Expiry]:
    has_quarantine = bool(takes and plant.materials[takes[0].material].min_hold)
    if not has_quarantine and all(put.expires is None and (put.job or put.ready <= put.end) for put in puts):
        return
    show, seen = findings.at, set[tuple[str, Lot]]()
    for put, take in pegs(puts, takes):
        start, is_held = take.start, has_quarantine or (put.job is None and put.ready > put.end)
        if take.job and take.job.running:
            continue
        if is_held and put.start - TIME_TOLERANCE <= start < put.ready - TIME_TOLERANCE:
            rule, cause, off = "quarantine", f"is not ready until {show(put.ready)}", put.ready - start
        elif put.expires is not None and start > put.expires + TIME_TOLERANCE:
            rule, cause, off = "shelf-life", f"expires at {show(put.expires)}", start - put.expires
            yield Expiry(put.expires, put.store, put.material)
        elif is_held and start < put.start - TIME_TOLERANCE <= take.end:
            rule, cause, off = "quarantine", f"is not made until {show(put.start)}", put.ready - start
        else:
            continue
        if (rule, take) not in seen:
            seen.add((rule, take))
            message = f"{_name(take)} starts at {show(start)}, but the '{put.material}' that it draws "
            message += f"from {put.store or 'the deliveries'} {cause}"
            findings.add(rule, message, start, off, operation=_name(take), resource=put.store or None)


def finished_stocks(
    plant: Plant, made: Iterable[tuple[int, Mapping[str, float]]], findings: Findings
) -> dict[Place, Curve]:
    """Orders leave as they are made, so a silo of finished product keeps its safety stock and the surplus."""
    scenario, found = plant.scenario, {}
    silos = [row for row in plant.silos.values() if plant.is_finished(row.materials[0])]
    outputs = sorted(made, key=lambda row: row[0]) if silos else []
    for silo in silos:
        (product,) = silo.materials
        left = sum(row.quantity for row in scenario.state.contents if row.store == silo.name)
        left -= sum(order.quantity for order in scenario.orders if order.product == product)
        curve: Curve = [(scenario.state.time, max(silo.min_level, left))]
        for time, amounts in (row for row in outputs if product in row[1]):
            left += amounts[product]
            curve += [(time, curve[-1][1]), (time, max(silo.min_level, left))]
        found[silo.name, product] = curve
        if silo.capacity is not None and exceeds(left, silo.capacity):
            show = findings.quantity
            message = f"{show(left)} of '{product}' is left after the orders, but {silo.name} "
            message += f"has room for {show(silo.capacity)}"
            findings.add(
                "capacity", message, round(curve[-1][0]), None, left - silo.capacity, resource=silo.name
            )
    return found

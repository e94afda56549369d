"""From a played plan, or an arrangement, back to a schedule in the plant's own names."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from opt.kernels.timetable import NEVER
from opt.makepack.arrangement import Timed
from opt.makepack.chain import Walker
from opt.makepack.encoding import Encoding
from opt.makepack.kernels.energy import STUCK
from opt.makepack.kernels.memory import Plan, Trace
from opt.makepack.recipes import Step
from opt.operations import Names
from opt.spells import longest_spell
from scenarios.schedule import Flow, Operation, Schedule, running_operation


def obstacle(encoding: Encoding, walker: Walker) -> str:
    """Why the plan that a chain has just played is no schedule, or nothing if it is one."""
    chain, plant = walker.chain, encoding.plant
    advice = "takes longer than any time between breaks; let it pause, or allow a smaller batch"
    if walker.energy >= STUCK:
        index = chain.plan.order[-round(walker.energy / STUCK)]
        material = encoding.batches[index].material
        mix = encoding.recipes.mixes[material].task
        spells = [
            (work, longest_spell(plant.calendar(mixer)))
            for _, mixer, _, work in encoding.ways[index]
            if mixer in plant.units
        ]
        if spells and not mix.may_pause and all(work > spell for work, spell in spells):
            return f"a batch of '{material}' {advice}"
        return f"no time was found at which a batch of '{material}' has its mixers and enough tanks"
    for lot, start in zip(encoding.lots, chain.trace.lots["start"].tolist(), strict=True):
        if start >= NEVER:
            return f"packing '{lot.product}' {advice}"
    return ""


def decode(encoding: Encoding, plan: Plan, trace: Trace) -> Schedule:
    routes = encoding.problem.routes[["mixer", "premixer"]].tolist()
    columns = ["route", "start", "end", "premix_start", "premix_end"]
    batches = [
        _Made(*routes[route], *times) for route, *times in trace.batches[columns][: encoding.to_make].tolist()
    ]
    rows = zip(
        trace.lots[["start", "end", "tank"]].tolist(),
        plan.lots["line"].tolist(),
        plan.batch_of.tolist(),
        strict=True,
    )
    return _Writer(encoding).schedule(
        batches, [_Packed._make((*traced, line, batch)) for traced, line, batch in rows]
    )


def decode_arrangement(given: Timed) -> Schedule:
    shop, unit_of = given.shop, given.arrangement.unit_of
    batches = [
        _Made(
            unit_of[mix],
            unit_of.get(premix, -1),
            given.start[mix],
            given.end[mix],
            given.start[premix],
            given.end[premix],
        )
        for mix, premix in ((shop.mix(batch), shop.premix(batch)) for batch in range(shop.encoding.to_make))
    ]
    tank_of = {
        lot: tank for tank, holds in enumerate(given.arrangement.tanks) for hold in holds for lot in hold.lots
    }
    lots = [
        _Packed(
            given.start[lot],
            given.end[lot],
            tank_of.get(lot, -1),
            unit_of[lot],
            given.arrangement.batch_of.get(lot, -1),
        )
        for lot in range(len(shop.lots))
    ]
    return _Writer(shop.encoding).schedule(batches, lots)


class _Made(NamedTuple):
    mixer: int
    premixer: int
    start: int
    end: int
    premix_start: int
    premix_end: int


class _Packed(NamedTuple):
    start: int
    end: int
    tank: int
    line: int
    batch: int


class _Writer:
    def __init__(self, encoding: Encoding) -> None:
        self.encoding, self.recipes, plant = encoding, encoding.recipes, encoding.plant
        self.units, self.tanks = list(encoding.equipment.units), list(encoding.equipment.tanks)
        self.operations: list[Operation] = []
        self.flows: list[Flow] = []
        self._names = Names(plant)
        for work in plant.scenario.state.running:
            operation, flows = running_operation(plant, work)
            self.operations.append(
                replace(operation, orders=tuple(encoding.batching.running_orders.get(work.name, ())))
            )
            self.flows += flows

    def _add(
        self, step: Step, unit: int, start: int, end: int, quantity: float, orders: tuple[str, ...] = ()
    ) -> str:
        name = self._names.new(step.task.name)
        self.operations.append(
            Operation(name, step.task.name, step.product, self.units[unit], start, end, quantity, orders)
        )
        return name

    def schedule(self, batches: list[_Made], lots: list[_Packed]) -> Schedule:
        fills: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for packed, lot in zip(lots, self.encoding.lots, strict=True):
            fills[packed.batch][packed.tank] += lot.size
        for index in sorted(range(len(batches)), key=lambda index: batches[index].start):
            self._add_batch(index, batches[index], fills[index])
        for index in sorted(range(len(lots)), key=lots.__getitem__):
            self._add_lot(index, *lots[index][:4])
        return Schedule(tuple(self.operations), tuple(self.flows))

    def _add_batch(self, index: int, made: _Made, fills: dict[int, float]) -> None:
        mixer, premixer, start, end, premix_start, premix_end = made
        batch = self.encoding.batches[index]
        mix = self.recipes.mixes[batch.material]
        name = batch.mixing.name if batch.mixing else self._add(mix, mixer, start, end, batch.quantity)
        if mix.source is not None and not batch.mixing:
            amount = batch.quantity * mix.share
            premix = self.recipes.premixes[mix.source]
            source = (
                batch.premixing.name
                if batch.premixing
                else self._add(premix, premixer, premix_start, premix_end, amount)
            )
            self.flows.append(Flow(mix.source, amount, source, name, start, start + int(mix.task.charge)))
        pump_out = start if batch.mixing or isinstance(mix.task.discharge, str) else end - mix.task.discharge
        self.flows += [
            Flow(batch.material, size, name, self.tanks[tank], pump_out, end) for tank, size in fills.items()
        ]

    def _add_lot(self, index: int, start: int, end: int, tank: int, line: int) -> None:
        lot = self.encoding.lots[index]
        pack = self.recipes.packs[lot.product]
        name = self._add(pack, line, start, end, lot.quantity, tuple(lot.orders))
        if pack.source is not None:
            drawn = end if isinstance(pack.task.charge, str) else start + pack.task.charge
            self.flows.append(Flow(pack.source, lot.size, self.tanks[tank], name, start, drawn))

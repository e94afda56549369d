"""From a played plan back to a schedule in the plant's own names."""

from collections import Counter, defaultdict
from dataclasses import replace

from opt.makepack.encoding import Encoding
from opt.makepack.kernels.memory import Plan, Trace
from opt.makepack.recipes import Step
from scenarios.schedule import Flow, Operation, Schedule, running_operation


def decode(encoding: Encoding, plan: Plan, trace: Trace) -> Schedule:
    writer = _Writer(encoding)
    traced_lots = trace.lots[["start", "end", "tank"]].tolist()
    lines = plan.lots["line"].tolist()
    for index in sorted(range(encoding.to_make), key=lambda index: trace.batches["start"][index]):
        batch = encoding.problem.batches[index]
        fills: dict[int, float] = defaultdict(float)
        for lot in plan.slots[batch["first_slot"] : batch["stop_slot"]].tolist():
            fills[traced_lots[lot][2]] += encoding.lots[lot].size
        writer.add_batch(
            index,
            trace.batches[["route", "start", "end", "premix_start", "premix_end"]][index].tolist(),
            fills,
        )
    for index in sorted(range(len(encoding.lots)), key=traced_lots.__getitem__):
        writer.add_lot(index, lines[index], *traced_lots[index])
    return Schedule(tuple(writer.operations), tuple(writer.flows))


class _Writer:
    def __init__(self, encoding: Encoding) -> None:
        self.encoding, self.recipes, plant = encoding, encoding.recipes, encoding.plant
        self.units, self.tanks = list(encoding.equipment.units), list(encoding.equipment.tanks)
        self.operations: list[Operation] = []
        self.flows: list[Flow] = []
        self._counts: Counter[str] = Counter()
        self._taken = {*plant.resources, *(work.name for work in plant.scenario.state.running)}
        for work in plant.scenario.state.running:
            operation, flows = running_operation(plant, work)
            self.operations.append(
                replace(operation, orders=tuple(encoding.batching.running_orders.get(work.name, ())))
            )
            self.flows += flows

    def _add(
        self, step: Step, unit: int, start: int, end: int, quantity: float, orders: tuple[str, ...] = ()
    ) -> str:
        name = None
        while name is None or name in self._taken:
            self._counts[step.task.name] += 1
            name = f"{step.task.name}.{self._counts[step.task.name]}"
        self._taken.add(name)
        self.operations.append(
            Operation(name, step.task.name, step.product, self.units[unit], start, end, quantity, orders)
        )
        return name

    def add_batch(self, index: int, traced: tuple[int, ...], fills: dict[int, float]) -> None:
        number, start, end, premix_start, premix_end = traced
        batch, route = self.encoding.batches[index], self.encoding.problem.routes[number]
        mix = self.recipes.mixes[batch.material]
        name = (
            batch.mixing.name if batch.mixing else self._add(mix, route["mixer"], start, end, batch.quantity)
        )
        if mix.source is not None and not batch.mixing:
            amount = batch.quantity * mix.share
            premix = self.recipes.premixes[mix.source]
            source = (
                batch.premixing.name
                if batch.premixing
                else self._add(premix, route["premixer"], premix_start, premix_end, amount)
            )
            self.flows.append(Flow(mix.source, amount, source, name, start, start + int(mix.task.charge)))
        pump_out = start if batch.mixing or isinstance(mix.task.discharge, str) else end - mix.task.discharge
        self.flows += [
            Flow(batch.material, size, name, self.tanks[tank], pump_out, end) for tank, size in fills.items()
        ]

    def add_lot(self, index: int, line: int, start: int, end: int, tank: int) -> None:
        lot = self.encoding.lots[index]
        pack = self.recipes.packs[lot.product]
        name = self._add(pack, line, start, end, lot.quantity, tuple(lot.orders))
        if pack.source is not None:
            drawn = end if isinstance(pack.task.charge, str) else start + pack.task.charge
            self.flows.append(Flow(pack.source, lot.size, self.tanks[tank], name, start, drawn))

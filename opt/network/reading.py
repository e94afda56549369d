"""From a schedule, or from batches with times, to plans that would run much like it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from opt.network.drafts import Batch, Draft, lean_of, with_feeders
from opt.network.flowsheet import Kept, Port, Stock, Variant
from opt.network.starting import Start
from scenarios.cells import TIME_TOLERANCE, differs, exceeds
from scenarios.schedule import Flow, Operation, Schedule, running_operation
from scenarios.stocks import nominal_amounts


def drafts_like(start: Start, schedule: Schedule) -> Iterator[Draft]:
    """None if the schedule lacks a pinned batch, or one that the state calls for."""
    reader = ScheduleReader(start, schedule)
    if not reader.open:
        yield reader.draft(is_just_in_time=False)
        if start.plant.tanks:
            yield reader.draft(is_just_in_time=True)


class ScheduleReader:
    def __init__(self, start: Start, schedule: Schedule) -> None:
        self.start, self.plant = start, start.plant
        self.flows: dict[tuple[str, str, bool], list[Flow]] = defaultdict(list)
        for flow in schedule.flows:
            self.flows[flow.source, flow.material, True].append(flow)
            self.flows[flow.target, flow.material, False].append(flow)
        self.variants: dict[str, list[Variant]] = defaultdict(list)
        for variant in start.sheet.variants:
            self.variants[variant.task.name if variant.task else ""].append(variant)
        self.open = sorted(
            (v for v in start.required if not v.running), key=lambda v: (v.start is None, v.low < v.high)
        )
        busy = {work.unit: work.end for work in self.plant.scenario.state.running}
        new = [op for op in schedule.operations if op.start >= busy.get(op.unit, start.now) - TIME_TOLERANCE]
        self.operations: dict[Batch, Operation] = {}
        for variant in (variant for variant in start.required if variant.running):
            assert variant.running is not None
            op = running_operation(self.plant, variant.running)[0]
            self.operations[Batch(variant, op.unit, op.quantity)] = op
        ends: dict[str, int] = {}
        for op in sorted(new, key=lambda op: op.start):
            if batch := self._batch(op):
                self.operations[batch] = op
                batch.is_glued, ends[op.unit] = op.start <= ends.get(op.unit, -9) + TIME_TOLERANCE, op.end
        self._find_feeders()

    def _batch(self, op: Operation) -> Batch | None:
        variant = next((variant for variant in self.open if self._is_required(variant, op)), None)
        self.open = [other for other in self.open if other is not variant]
        options = [variant for variant in self.variants[op.task] if op.unit in variant.units]
        variant = variant or max(options, key=lambda variant: self._likeness(variant, op), default=None)
        if variant is None or not op.quantity:
            return None
        size = min(variant.high, max(variant.low, op.quantity))
        leans = (lean_of(ports, self._amounts(op, ports, side), size) for ports, side in _sides(variant))
        return Batch(variant, op.unit, size, (next(leans), next(leans)), home=op)

    def _is_required(self, variant: Variant, op: Operation) -> bool:
        return (
            variant.task is not None
            and variant.task.name == op.task
            and op.unit in variant.units
            and not (exceeds(variant.low, op.quantity) or exceeds(op.quantity, variant.high))
            and (variant.start is None or abs(variant.start - op.start) <= TIME_TOLERANCE)
        )

    def _likeness(self, variant: Variant, op: Operation) -> int:
        """How many of its ports go where the operation's flows do."""
        found = 0
        for ports, is_output in _sides(variant):
            for port in ports:
                flows = self.flows.get((op.name, port.material, is_output), [])
                ends = [flow.target if is_output else flow.source for flow in flows]
                found += self._goes(port.stock, next(iter(ends), ""), op)
        return found

    def _goes(self, stock: Stock | None, end: str, op: Operation) -> bool:
        if stock is None or stock.kept == Kept.SHIPPED:
            return not end and (stock is None or bool(op.orders))
        if stock.kept == Kept.POOLED:
            return end == (stock.store.name if stock.store else "") or not (end or op.orders)
        return (
            end in self.plant.tanks
            if stock.kept == Kept.IN_TANKS
            else bool(end) and end not in self.plant.stores
        )

    def _amounts(self, op: Operation, ports: list[Port], is_output: bool) -> list[float]:
        rows = (self.plant.outputs if is_output else self.plant.inputs)[op.task]
        listed = {row.material: self.flows.get((op.name, row.material, is_output)) for row in rows}
        known = {name: sum(flow.quantity for flow in flows) for name, flows in listed.items() if flows}
        rest = [row for row in rows if row.material not in known]
        known |= nominal_amounts(rest, op.quantity - sum(known.values()), op.quantity)
        return [known.get(port.material, 0.0) for port in ports]

    def _find_feeders(self) -> None:
        waiting: dict[Stock, list[Batch]] = defaultdict(list)
        for batch in self.operations:
            for port in (port for port in batch.variant.outputs if port.stock and port.stock.is_tight):
                assert port.stock is not None
                waiting[port.stock].append(batch)
        for batch, op in self.operations.items():
            for port, amount in zip(batch.variant.inputs, batch.amounts(False), strict=True):
                if port.stock in waiting and port.stock:
                    named = {flow.source for flow in self.flows.get((op.name, port.material, False), [])}
                    self._feed(batch, port.stock, amount, waiting[port.stock], named)

    def _feed(self, batch: Batch, stock: Stock, amount: float, feeders: list[Batch], named: set[str]) -> None:
        op = self.operations[batch]

        def distance(feeder: Batch) -> tuple[bool, bool, int]:
            other = self.operations[feeder]
            if stock.kept != Kept.STREAMED:
                return other.name not in named, False, abs(self.discharge(feeder) - op.start)
            is_apart = not self.plant.streams.reaches(other.unit, op.unit, stock.material)
            return other.name not in named, is_apart or differs(other.quantity, amount), other.start

        while feeders and exceeds(amount, 0):
            feeders.remove(feeder := min(feeders[:20], key=distance))
            batch.feeders.append(feeder)
            given = zip(feeder.variant.outputs, feeder.amounts(True), strict=True)
            amount -= sum(part for port, part in given if port.stock is stock)

    def discharge(self, batch: Batch) -> int:
        """Return when a batch begins to leave its unit."""
        op, task = self.operations[batch], batch.variant.task
        return op.start if task is None or isinstance(task.discharge, str) else op.end - task.discharge

    def _first_draws(self) -> dict[Batch, float]:
        """For each batch in tanks, when it is first drawn on."""
        draws: dict[str, list[int]] = defaultdict(list)
        for (name, _, is_source), flows in self.flows.items():
            if is_source and name in self.plant.tanks:
                draws[name] += [flow.start for flow in flows]
        return {
            batch: min(times) - 0.5
            for batch, op in self.operations.items()
            if (
                times := [
                    time
                    for port in batch.variant.outputs
                    for flow in self.flows.get((op.name, port.material, True), [])
                    for time in draws.get(flow.target, [])
                    if time >= op.end - TIME_TOLERANCE
                ]
            )
        }

    def draft(self, is_just_in_time: bool) -> Draft:
        """A batch for tanks comes when it fills them or, just in time, when it is first drawn on."""
        keys: dict[Batch, float] = {batch: op.start for batch, op in self.operations.items()}
        for batch in keys:
            if any(port.stock and port.stock.kept == Kept.IN_TANKS for port in batch.variant.outputs):
                keys[batch] = (
                    self.discharge(batch) + 0.25 - (self.discharge(batch) == self.operations[batch].end) / 2
                )
        keys |= self._first_draws() if is_just_in_time else {}
        fed = {feeder for batch in keys for feeder in batch.feeders}
        roots = sorted((batch for batch in keys if batch not in fed), key=keys.__getitem__)
        batches = list(dict.fromkeys(member for root in roots for member in with_feeders(root)))
        turns = {name: turn for turn, batch in enumerate(batches) for name in self.operations[batch].orders}
        demands = sorted(self.start.demands, key=lambda demand: turns.get(demand.order.name, len(batches)))
        fixed = [Batch(variant, next(iter(variant.units), None), variant.low) for variant in self.start.fixed]
        return Draft([*fixed, *(replace(batch, is_pushed=False) for batch in batches)], demands)


def _sides(variant: Variant) -> list[tuple[list[Port], bool]]:
    return [(variant.inputs, False), (variant.outputs, True)]

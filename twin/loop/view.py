"""A snapshot as a scenario that any method can plan from, with what is known of the troubles in its tables.

A `State` has work under way at one rate, between fixed times. Where the plant is more intricate the view
comes close, and it is the execution from the snapshot that judges a plan.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from scenarios.calendars import Calendar
from scenarios.cells import TIME_TOLERANCE, exceeds
from scenarios.model import (
    Content,
    Delivery,
    Downtime,
    LastProduct,
    Order,
    Running,
    Scenario,
    Shift,
    UnitTime,
)
from scenarios.plant import Plant
from scenarios.schedule import Flow, Schedule
from sim.clock import FOREVER, working_time
from sim.snapshot import Snapshot, retimed
from sim.troubles import Pace, Troubles, clear_of

_AMPLE = 1000
"""Times all that is ordered: a delivery that stands for a supply without end."""
_MONTH = 30 * 86400


def _taken_from(row: Content, wanted: dict[tuple[str, str], float]) -> float:
    taken = min(row.quantity, wanted[row.store, row.material])
    wanted[row.store, row.material] -= taken
    return taken


class View:
    def __init__(self, snapshot: Snapshot, troubles: Troubles) -> None:
        self.snapshot, self.troubles, self.now = snapshot, troubles, snapshot.time
        self.plant, self.state = Plant(snapshot.scenario), snapshot.scenario.state
        ends = [op.end for op in snapshot.rest.operations]
        self.span = max([self.now + 1, *ends]) - self.now
        self.never = self.now + 4 * self.span + _MONTH
        """When whatever is gone for good comes back, so that a plan leaves its work to the last."""
        self.inflows: dict[str, list[Flow]] = defaultdict(list)
        self.outflows: dict[str, list[Flow]] = defaultdict(list)
        for flow in snapshot.rest.flows:
            self.inflows[flow.target].append(flow)
            self.outflows[flow.source].append(flow)
        self.running = {work.name: self._running(work) for work in self.state.running}
        self._match_streams()
        self.operations = {op.name: op for op in snapshot.rest.operations}
        self._spare_takers_a_wait()
        self.booked = list(self._out_of_step())
        self.is_exact = True
        """Whether the stores hold all that work under way has yet to draw, or has put in."""
        self.deliveries: list[Delivery] = []
        self.contents = list(self._contents())

    def scenario(self) -> Scenario:
        last = {row.unit: row.product for row in self.state.last_products}
        last |= {
            work.unit: self.plant.outputs[self.plant.task_of(work).name][0].material for work in self.booked
        }
        state = {
            "running": tuple(work for work in self.running.values() if work not in self.booked),
            "contents": tuple(self.contents),
            "last_products": tuple(LastProduct.model_construct(unit=u, product=p) for u, p in last.items()),
            "outages": (*self.state.outages, *self._outages()),
        }
        scenario = self.snapshot.scenario
        changes = {
            "shifts": (*scenario.shifts, *self._shifts()),
            "state": self.state.model_copy(update=state),
        }
        return scenario.model_copy(
            update=changes | {"orders": self._orders(), "deliveries": (*self.deliveries, *self._supplies())}
        )

    def schedule(self) -> Schedule:
        """The forecast, with work under way as the scenario has it."""
        rest, running, booked = self.snapshot.rest, self.running, {work.name for work in self.booked}
        operations = tuple(
            replace(op, start=running[op.name].start, end=running[op.name].end) if op.name in running else op
            for op in self.operations.values()
            if op.name not in booked
        )
        flows = [flow for flow in rest.flows if booked.isdisjoint((flow.source, flow.target))]
        return Schedule(operations, retimed(self.plant, operations, flows), rest.changeovers)

    def for_planning(self) -> Scenario:
        """Also without the units that are gone, and with the mean pace of those that run slow."""
        scenario, plant = self.scenario(), self.plant
        gone = {unit for unit in self.troubles.slowdowns if self.troubles.is_gone(unit)}
        if not (gone or self.speeds):
            return scenario
        rows = []
        for task, units in plant.times.items():
            for unit in [unit for unit in units if unit not in gone] or units:
                row, speed = units[unit], self.speeds.get(unit, 1.0)
                cells: dict[str, Any] = {"duration": row.duration and round(row.duration / speed)}
                cells |= {
                    "rate": row.rate and row.rate * speed,
                    "idle_cleaning": plant.idle_cleaning(task, unit),
                }
                rows.append(UnitTime.model_construct(task=task, units=(unit,), **cells))
        tasks = tuple(task.model_copy(update={"units": ()}) for task in scenario.tasks)
        return scenario.model_copy(update={"tasks": tasks, "times": tuple(rows)})

    @property
    def speeds(self) -> dict[str, float]:
        spells = {unit: [row for row in rows if row.speed] for unit, rows in self.troubles.slowdowns.items()}
        return {
            unit: Pace(Calendar(), rows).capacity(self.now, self.now + self.span) / self.span
            for unit, rows in spells.items()
            if any(row.end > self.now for row in rows)
        }

    def _running(self, work: Running) -> Running:
        plant, progress = self.plant, self.snapshot.handover.work[work.name].progress
        cells: dict[str, Any] = {}
        if work.name in self.snapshot.stuck:
            pace = Pace(progress.calendar, self.troubles.slowdowns.get(work.unit, ()))
            cells["end"] = int(min(self.never, pace.course(self.now, progress.done, progress.length)[-1][0]))
        task, outflows = plant.task_of(work), self.outflows[work.name]
        if plant.streams.is_continuous(task.name):
            ways = [flow.target for flow in outflows] + [flow.source for flow in self.inflows[work.name]]
            cells["tanks"] = tuple(name for name in ways if name in plant.buffers)[:1]
            cells["start"] = self._start_at_one_rate(
                work.model_copy(update=cells), progress.done / progress.length
            )
        elif plant.is_finished(work.product):
            cells["tanks"] = tuple(f.source for f in self.inflows[work.name] if f.source in plant.tanks)[:1]
        elif progress.discharging is not None:
            fills = [
                flow for flow in outflows if flow.target in plant.tanks and flow.material == work.product
            ]
            total = sum(flow.quantity for flow in fills)
            cells["tanks"] = tuple(flow.target for flow in fills)
            cells["amounts"] = tuple(work.quantity * flow.quantity / total for flow in fills)
        outputs = plant.outputs[task.name]
        amounts = [sum(f.quantity for f in outflows if f.material == row.material) for row in outputs]
        if any(row.most > row.share for row in outputs):
            ranges = zip(outputs, amounts, strict=True)
            shares = [amount / work.quantity if amount else row.share for row, amount in ranges]
            cells["shares"] = tuple(shares) if abs(sum(shares) - 1) < 1e-5 else ()
        return work.model_copy(update=cells)

    def _start_at_one_rate(self, work: Running, share: float) -> int:
        """The start from which a run at one rate would have got as far, and would end when it will."""
        calendar = self.snapshot.handover.work[work.name].progress.calendar
        left, done = working_time(calendar, self.now, work.end), working_time(calendar, work.start, self.now)
        wanted = left * share / (1 - share) if left and share < 0.9999 else done
        return (
            work.start
            if abs(wanted - done) <= TIME_TOLERANCE
            else min(work.end - 1, work.start + round(done - wanted))
        )

    def _match_streams(self) -> None:
        """Packing is never ahead of its formulation, and coupled runs have the same times."""
        for name, taker in list(self.running.items()):
            if maker := self.running.get(self.snapshot.handover.work[name].source or ""):
                start, end = min(maker.start, taker.start), max(maker.end, taker.end)
                together = {} if taker.tanks else {"start": start, "end": end}
                self.running[maker.name] = maker.model_copy(update={"start": start} | together)
                self.running[name] = taker.model_copy(update={"end": end} | together)

    def _spare_takers_a_wait(self) -> None:
        """No method plans a wait inside a batch, so that of one which is fed directly goes to its feeder."""
        work = self.snapshot.handover.work
        for name, source in list(self.running.items()):
            takers = [self.operations[f.target] for f in self.outflows[name] if f.target in work]
            if len(takers) == 1 and takers[0].name not in (*self.running, *self.snapshot.stuck):
                op, progress = takers[0], work[takers[0].name].progress
                wait = working_time(progress.calendar, op.start, op.end) - round(progress.seconds)
                if wait > 0 and work[name].progress.discharging is None:
                    self.operations[op.name] = replace(op, start=op.start + wait)
                    self.running[name] = source.model_copy(update={"end": source.end + wait})

    def _out_of_step(self) -> Iterator[Running]:
        """A direct transfer that has paused, or a stream that will starve. Each stands as an outage."""
        for name, work in self.running.items():
            takers = [self.running[f.target] for f in self.outflows[name] if f.target in self.running]
            maker = self.running.get(self.snapshot.handover.work[name].source or "")
            if maker and work.tanks and self.plant.streams.overtaking(maker, work) is not None:
                yield from (maker, work)
            elif work.product not in self.plant.streams.materials and any(
                taker.start != self.plant.running_windows(work)[1] for taker in takers
            ):
                yield work

    def _orders(self) -> tuple[Order, ...]:
        """Less what the work that stands as outages makes for them."""
        orders = dict(self.plant.orders)
        for work in self.booked:
            left = work.quantity
            for order in (orders[name] for name in work.orders):
                rest = order.quantity - left if exceeds(order.quantity, left) else 0.0
                orders[order.name], left = (
                    order.model_copy(update={"quantity": rest}),
                    left - (order.quantity - rest),
                )
        return tuple(orders.values())

    def _contents(self) -> Iterator[Content]:
        """Less what work under way has yet to draw, and what it has put in."""
        owed, given = defaultdict[tuple[str, str], float](float), defaultdict[tuple[str, str], float](float)
        for name in self.running:
            carry = self.snapshot.handover.work[name]
            for store, material, quantity in carry.takes:
                owed[store, material] += quantity
            for flow in (flow for flow in self.outflows[name] if flow.target in self.plant.stocks.stores):
                given[flow.target, flow.material] += carry.given.get(flow.material, 0.0)
        newest = [_taken_from(row, given) for row in reversed(self.state.contents)]
        for row, put in zip(self.state.contents, reversed(newest), strict=True):
            taken = put + _taken_from(row.model_copy(update={"quantity": row.quantity - put}), owed)
            stops = [*self.troubles.holds.get(row.store, ()), *self.troubles.outages([row.store])]
            free = min(self.never, clear_of(stops, self.now))
            is_held = free > self.now and row.material not in self.plant.streams.materials
            if row.quantity - taken > 1e-7 * row.quantity:
                ready = max(row.ready, free * (is_held and not self.plant.is_finished(row.material)))
                yield row.model_copy(update={"quantity": row.quantity - taken, "ready": ready})
        for delivery in sorted(self.snapshot.scenario.deliveries, key=lambda row: row.time):
            taken = min(delivery.quantity, owed["", delivery.material]) * (delivery.time <= self.now)
            owed["", delivery.material] -= taken
            self.deliveries.append(delivery.model_copy(update={"quantity": delivery.quantity - taken}))
        self.is_exact = all(amount < 1e-6 for amount in (*owed.values(), *given.values()))

    def _outages(self) -> Iterator[Downtime]:
        """From the end of any work under way, which has them in its own times already."""
        handover, plant, spans = self.snapshot.handover, self.plant, list[tuple[str, int, int]]()
        busy = {work.unit: work.end for work in self.running.values() if work not in self.booked}
        busy |= dict.fromkeys((row.store for row in self.contents), FOREVER)
        busy |= dict.fromkeys((tank for work in self.running.values() for tank in work.tanks), FOREVER)
        free = {name: clear_of(self.troubles.outages([name]), self.now) for name in plant.resources}
        free |= {name: stint.row.end for name, stint in handover.stints.items()}
        for name, (_, idle) in handover.dirty.items():
            free[name] += max(idle, plant.resources[name].cleaning)
        free |= {work.unit: work.end + plant.units[work.unit].cleaning for work in self.booked}
        spans += [
            (name, max(self.now, busy.get(name, 0)), min(end, self.never)) for name, end in free.items()
        ]
        for work in self.running.values():
            drawn = [flow for flow in self.inflows[work.name] if flow.source in plant.tanks]
            spans += [
                (flow.source, self.now, max(self.now, flow.end) + plant.tanks[flow.source].cleaning)
                for flow in drawn
                if flow.source not in busy
            ]
        return (Downtime.model_construct(unit=name, start=a, end=b) for name, a, b in spans if b > a)

    def _shifts(self) -> Iterator[Shift]:
        """A crew is the smaller by those who are in the middle of a changeover."""
        stints = [stint for stint in self.snapshot.handover.stints.values() if stint.duty]
        for crew in self.plant.crews.shared if stints else ():
            busy = [(min(self.never, s.row.end), dict(s.duty.needs).get(crew, 0)) for s in stints if s.duty]
            for until in sorted({end for end, workers in busy if workers}, reverse=True):
                taken = sum(workers for end, workers in busy if end >= until)
                for start, end, size in self.plant.crews.sizes(crew, self.now, until):
                    yield Shift.model_construct(crew=crew, size=max(0, size - taken), start=start, end=end)

    def _supplies(self) -> Iterator[Delivery]:
        ample = _AMPLE * max(1.0, sum(order.quantity for order in self.snapshot.scenario.orders))
        for material, spells in self.troubles.shortages.items():
            if (time := clear_of(list(spells), self.now)) > self.now:
                yield Delivery.model_construct(material=material, quantity=ample, time=time)

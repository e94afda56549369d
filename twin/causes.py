"""The chain of work, changeovers and waits behind an operation's end, read from a run's own times."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from scenarios.cells import TIME_TOLERANCE
from scenarios.plant import Plant
from scenarios.schedule import Changeover, Flow, Operation
from sim.clock import is_downtime, working_time
from sim.record import Run, Stay

_SLACK = 2 * TIME_TOLERANCE
_AROUND = (-_SLACK, _SLACK + 1)


class Link(NamedTuple):
    """A stretch of the chain: work, changeover, hold, outage, break, release, delivery or wait."""

    kind: str
    start: int
    end: int
    resource: str
    operation: Operation
    """The one that works, or that waits."""


class _Cause(NamedTuple):
    """What `operation` had at the time `needed` was there at `ready`, after `before` worked until `since`."""

    operation: Operation
    needed: int
    ready: int
    kind: str
    resource: str
    before: Operation | None
    since: int


class Causes:
    def __init__(self, plant: Plant, run: Run) -> None:
        self.plant, self.run, self.now = plant, run, plant.scenario.state.time
        self.operations = {op.name: op for op in run.schedule.operations}
        self.on_unit: dict[str, list[Operation]] = defaultdict(list)
        self.changeovers: dict[str, list[Changeover]] = defaultdict(list)
        self.into: dict[str, list[Flow]] = defaultdict(list)
        self.out_of: dict[str, list[Flow]] = defaultdict(list)
        self.puts: dict[tuple[str, str], list[Flow]] = defaultdict(list)
        self.stays: dict[str, list[Stay]] = defaultdict(list)
        for op in run.schedule.operations:
            self.on_unit[op.unit].append(op)
        for row in run.schedule.changeovers:
            self.changeovers[row.unit].append(row)
        for flow in run.schedule.flows:
            self.into[flow.target].append(flow)
            self.out_of[flow.source].append(flow)
            self.puts[flow.target, flow.material].append(flow)
        for stay in sorted(run.stays, key=lambda stay: stay.start):
            self.stays[stay.tank].append(stay)
        self.by_end = sorted(self.operations.values(), key=lambda op: op.end)

    def last(self) -> tuple[Operation, int] | None:
        """The operation behind the makespan, which may include the cleaning after it."""
        end = int(self.run.measures["makespan"])
        rows = (row for row in self.run.schedule.changeovers if row.end == end and not row.after)
        ops = next((self.on_unit[row.unit] for row in rows if self.on_unit[row.unit]), self.by_end)
        return (ops[-1], end) if ops else None

    def chain(self, op: Operation, end: int | None = None) -> list[Link]:
        """In order of time, without gaps."""
        links = [Link("changeover", op.end, end or op.end, op.unit, op)]
        current: Operation | None = op
        time, seen = op.end, set[tuple[str, int]]()
        while current and time > self.now:
            seen.add((current.name, time))
            found = [c for c in self._causes(current) if c.needed <= time and c.ready <= c.needed + _SLACK]
            found = [
                c for c in found if c.before is None or (c.before.name, min(c.since, c.needed)) not in seen
            ]
            cause = min(found, key=lambda c: (max(_SLACK, c.needed - c.ready), -c.needed), default=None)
            cause = cause or _Cause(
                current, min(time, current.start), self.now, "wait", current.unit, None, self.now
            )
            waiter, ready = cause.operation, min(cause.ready, cause.needed)
            links += [
                Link("work", cause.needed, time, waiter.unit, waiter),
                self._gap(waiter, ready, cause.needed),
            ]
            current, time = cause.before, min(cause.since, ready)
            links.append(Link(cause.kind, time, ready, cause.resource, waiter))
        clipped = (link._replace(start=max(self.now, link.start)) for link in reversed(links))
        return [link for link in clipped if link.end > link.start]

    def delays(self) -> dict[str, float]:
        """The seconds that each unit or tank loses on the chain to the makespan, beyond the usual times."""
        lost: dict[str, float] = defaultdict(float)
        for link in self.chain(*last) if (last := self.last()) else ():
            op, calendar = (
                link.operation,
                self.plant.calendar(link.resource) if link.resource in self.plant.resources else None,
            )
            if (
                link.kind == "work"
                and calendar
                and op.unit in self.plant.times[op.task]
                and op.start >= self.now
            ):
                spent = working_time(calendar, op.start, op.end, lambda pause: pause.kind != "outage")
                extra = (
                    spent
                    - self.plant.duration(op.task, op.unit, op.quantity)
                    - self.run.blocked.get(op.name, 0)
                )
                lost[op.unit] += extra * (link.end - link.start) / max(1, op.end - op.start)
            elif calendar:
                lost[link.resource] += self.down(link)
        return lost

    def down(self, link: Link) -> int:
        """The part of a link in which its unit or tank has an outage."""
        if (
            link.resource not in self.plant.resources
            or not (calendar := self.plant.calendar(link.resource)).entries
        ):
            return 0
        return (
            link.end - link.start - working_time(calendar, link.start, link.end, lambda p: p.kind == "outage")
        )

    def _gap(self, op: Operation, start: int, end: int) -> Link:
        """All was ready, and yet the operation did not go on."""
        ends = [flow.source for flow in self.into[op.name]] + [flow.target for flow in self.out_of[op.name]]
        names = [self.operations[name].unit if name in self.operations else name for name in ends]
        for name in (name for name in (op.unit, *names) if name in self.plant.resources and end > start):
            for pause in self.plant.calendar(name).between(end - _SLACK, end):
                if pause.end <= end + _SLACK:
                    return Link("outage" if is_downtime(pause) else "break", start, end, name, op)
        return Link("wait", start, end, op.unit, op)

    def _causes(self, op: Operation) -> Iterator[_Cause]:
        """Its own, then those of whatever takes its batch straight from it, then its feeders."""
        yield from self._own(op)
        for flow in (flow for flow in self.out_of[op.name] if flow.target in self.operations):
            yield from self._own(self.operations[flow.target])
        for flow in (flow for flow in self.into[op.name] if flow.source in self.operations):
            yield _Cause(op, op.start, op.start, "wait", op.unit, self.operations[flow.source], op.start)

    def _unit(self, op: Operation) -> _Cause:
        place = bisect_left(self.on_unit[op.unit], op.start, key=lambda other: other.start)
        before = self.on_unit[op.unit][place - 1] if place else None
        free = before.end if before else self.now
        return _Cause(
            op, op.start, self._turned_round(op.unit, free, op.start), "changeover", op.unit, before, free
        )

    def _own(self, op: Operation) -> Iterator[_Cause]:
        yield (unit := self._unit(op))
        for flow in self.into[op.name]:
            yield from self._supply(op, flow)
        for flow in self.out_of[op.name]:
            yield from self._room(op, flow)
        releases = (self.plant.orders[name].release for name in op.orders)
        yield _Cause(op, op.start, max([self.now, *releases]), "release", op.unit, None, self.now)
        used = {row.material for row in self.plant.inputs.get(op.task, ())}
        for time, ready, _ in (
            self.plant.delivered(r) for r in self.plant.scenario.deliveries if r.material in used
        ):
            if abs(max(time, ready) - op.start) <= _SLACK:
                yield _Cause(op, op.start, op.start, "delivery", op.unit, None, self.now)
        yield from self._ties(op, unit.ready)

    def _turned_round(self, name: str, free: int, needed: int) -> int:
        rows = self.changeovers[name]
        first, stop = (
            bisect_left(rows, time - TIME_TOLERANCE, key=lambda row: row.start) for time in (free, needed)
        )
        return max([free, *(row.end for row in rows[first:stop])])

    def _supply(self, op: Operation, flow: Flow) -> Iterator[_Cause]:
        store, hold = flow.source, self.plant.materials[flow.material].min_hold
        puts = self.puts[store, flow.material] if store in self.plant.stores else []
        if store in self.plant.tanks:
            put = next((put for put in reversed(puts) if put.start <= flow.start), None)
            stays = self.stays[store][
                : bisect_right(self.stays[store], flow.start, key=lambda stay: stay.start)
            ]
            maker = self.operations.get(put.source) if put else None
            if stays:
                yield _Cause(
                    op, op.start, stays[-1].ready, "hold", store, maker, maker.end if maker else self.now
                )
            return
        for put, maker in (
            (put, self.operations[put.source]) for put in puts if put.source in self.operations
        ):
            for needed, time in ((op.start, put.end + hold), (op.start, put.start), (flow.end, put.end)):
                if abs(needed - time) <= _SLACK:
                    yield _Cause(op, needed, needed, "hold", store, maker, min(needed, maker.end))

    def _room(self, op: Operation, flow: Flow) -> Iterator[_Cause]:
        store, takes = self.plant.stores.get(flow.target), self.out_of[flow.target]
        if store and store.kind == "tank":
            for before, stay in pairwise(self.stays[store.name]):
                if stay.start == flow.start:
                    last = next((self.operations.get(t.target) for t in takes if t.end == before.end), None)
                    clean = self._turned_round(store.name, before.end, stay.start)
                    yield _Cause(op, flow.start, clean, "changeover", store.name, last, before.end)
        elif store and store.capacity is not None and (op.name in self.run.blocked or flow.start == flow.end):
            first, stop = (bisect_left(takes, flow.start + step, key=lambda t: t.start) for step in _AROUND)
            for taker in filter(None, (self.operations.get(take.target) for take in takes[first:stop])):
                if (cause := self._unit(taker)).needed - cause.ready <= _SLACK:
                    yield cause

    def _ties(self, op: Operation, changed: int) -> Iterator[_Cause]:
        """Time lags, and workers that came free."""
        plant = self.plant
        for lag in (lag for lag in plant.scenario.lags if lag.then == op.task):
            for other in (other for other in self._ending(op.start - lag.min_lag) if other.task == lag.first):
                yield _Cause(op, op.start, op.start, "hold", op.unit, other, other.end)
        crews = dict(plant.crews.for_task(op.task))
        for other in self._ending(op.start) if crews and changed < op.start else ():
            if crews.keys() & dict(plant.crews.for_task(other.task)):
                yield _Cause(op, op.start, op.start, "wait", op.unit, other, other.end)

    def _ending(self, time: int) -> list[Operation]:
        first, stop = (bisect_left(self.by_end, time + step, key=lambda op: op.end) for step in _AROUND)
        return self.by_end[first:stop]

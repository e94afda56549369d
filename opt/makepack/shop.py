"""A make-and-pack problem as operations, in plain Python, for the methods that reason about sequences.

Operations are numbered: first the lots, then the batches' mixes, then their premixes.
"""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from opt.kernels.tables import Table, records
from opt.kernels.timetable import NEVER, THROUGHOUT, Span
from opt.makepack.encoding import Encoding
from opt.precedence import Moment
from scenarios.objective import Objective


@dataclass(frozen=True)
class Step:
    kind: int
    work: dict[int, int]
    """Its duration on each unit that can run it."""
    release: int
    latest: int
    """Its latest start, if it is pinned."""
    may_pause: bool
    unbroken: tuple[int, int]


class Resource:
    """A unit, or a class of tanks."""

    def __init__(self, row: Any, changes: Table, breaks: Table) -> None:
        self.cleaning, self.capacity, self.running = (
            int(row["cleaning"]),
            float(row["capacity"]),
            bool(row["running"]),
        )
        self.work_span: Span = int(row["work_first"]), int(row["work_stop"])
        self.change_span: Span = int(row["change_first"]), int(row["change_stop"])
        self.closed: list[tuple[int, int, int]] = breaks[slice(*self.work_span)].tolist()
        """When no work is done, or a tank must be empty: start, end, and whether work may not pause."""
        self.stops: list[tuple[int, int, int]] = breaks[slice(*self.change_span)].tolist()
        """When changeovers stop."""
        self.matrix = changes[row["book"]]

    def change(self, last: int, kind: int) -> int:
        return int(self.matrix[last, kind])

    def after_change(self, free: int, seconds: int) -> int:
        index = bisect_right(self.stops, free, key=lambda stop: stop[1])
        while seconds and index < len(self.stops) and free + seconds > self.stops[index][0]:
            seconds -= max(0, self.stops[index][0] - free)
            free, index = self.stops[index][1], index + 1
        return free + seconds


class Shop:
    def __init__(self, encoding: Encoding, objective: Objective) -> None:
        self.encoding, self.objective = encoding, objective
        problem = self.problem = encoding.problem
        (self.rules,) = records(problem.rules)
        self.lots, self.batches = records(problem.lots), records(problem.batches)
        self.orders, self.routes = records(problem.orders), records(problem.routes)
        self.units = [Resource(row, problem.changes, problem.breaks) for row in problem.units]
        self.classes = [Resource(row, problem.changes, problem.breaks) for row in problem.classes]
        self.tank_class: list[int] = problem.tank_class[:-1].tolist()
        floor = encoding.new_floor()
        floor.memory[:] = problem.start
        self.unit_starts, self.tank_starts = records(floor.units), records(floor.tanks[:-1])
        self.done: list[int] = floor.done.tolist()
        self.cleaned = int(floor.totals["cleaned"][0])
        self.size = len(self.lots) + 2 * len(self.batches)
        self.steps = dict(self._lot_steps()) | dict(self._batch_steps())
        self.slots = [encoding.slots[batch.first_slot : batch.stop_slot] for batch in self.batches]
        """Each batch's lots, as they were batched."""
        self.unfed = sorted(set(range(len(self.lots))) - set(encoding.slots))
        self.slot_group = [self.lots[lot].group for lot in encoding.slots]
        self.slot_size = [self.lots[lot].size for lot in encoding.slots]
        self.served = [problem.served[lot.first_order : lot.stop_order].tolist() for lot in self.lots]

    def _lot_steps(self) -> list[tuple[int, Step]]:
        steps = []
        for lot, times in zip(self.lots, self.problem.work.tolist(), strict=True):
            work = {line: seconds for line, seconds in enumerate(times) if seconds}
            latest = lot.latest if lot.latest < NEVER - 1 else NEVER
            unbroken = max(0, lot.charge), max(0, lot.discharge)
            steps.append(
                Step(lot.kind, work, max(self.rules.now, lot.release), latest, bool(lot.may_pause), unbroken)
            )
        return list(enumerate(steps))

    def _batch_steps(self) -> list[tuple[int, Step]]:
        steps = []
        for index, batch in enumerate(self.batches):
            routes = self.routes_of(index)
            mixers = {route.mixer: route.work for route in routes}
            premixers = {route.premixer: route.premix_work for route in routes if route.premixer >= 0}
            mix = (
                self.mix(index),
                batch.kind,
                mixers,
                batch.pinned,
                batch.may_pause,
                batch.charge,
                batch.discharge,
            )
            premix = self.premix(index), batch.premix_kind, premixers, batch.premix_pinned
            for op, kind, work, pinned, may_pause, head, tail in (
                mix,
                (*premix, batch.premix_may_pause, batch.premix_charge, batch.charge),
            ):
                if work:
                    times = max(self.rules.now, pinned), pinned if pinned >= 0 else NEVER
                    steps.append(
                        (op, Step(kind, work, *times, bool(may_pause), (max(0, head), max(0, tail))))
                    )
        return steps

    @cached_property
    def starting_times(self) -> list[int]:
        """When the state lets units, tanks and stock go, and when operations are released."""
        frees = [state.free for state in (*self.unit_starts, *self.tank_starts)]
        return frees + [tank.ready for tank in self.tank_starts] + [s.release for s in self.steps.values()]

    @cached_property
    def closures(self) -> list[tuple[int, int]]:
        """The times at which any unit or tank is closed, by start."""
        return sorted({row[:2] for resource in (*self.units, *self.classes) for row in resource.closed[:-1]})

    def routes_of(self, batch: int) -> list[Any]:
        return self.routes[self.batches[batch].first_route : self.batches[batch].stop_route]

    def mix(self, batch: int) -> int:
        return len(self.lots) + batch

    def premix(self, batch: int) -> int:
        return len(self.lots) + len(self.batches) + batch

    def making(self, batch: int) -> list[int]:
        """The operations that make a batch; none for stock."""
        return [op for op in (self.premix(batch), self.mix(batch)) if op in self.steps]

    def is_made(self, batch: int) -> bool:
        """Whether a batch is still to be made, rather than in its tank already."""
        return bool(self.batches[batch].tank < 0)

    def pump_out(self, batch: int) -> Moment:
        discharge = self.batches[batch].discharge
        return (
            Moment(self.mix(batch), False)
            if discharge == THROUGHOUT
            else Moment(self.mix(batch), True, -discharge)
        )

    def drawn(self, lot: int) -> Moment:
        charge = self.lots[lot].charge
        return Moment(lot, True) if charge == THROUGHOUT else Moment(lot, False, charge)

    def classes_for(self, batch: int, outlet: int) -> list[int]:
        return [c for c in self.problem.fills[outlet, self.batches[batch].kind].tolist() if c >= 0]

    def feeds(self, tank_class: int, line: int) -> bool:
        return bool(self.problem.feeds[tank_class, line])

    def fits(self, tank_class: int, size: float) -> bool:
        return self.classes[tank_class].capacity >= size * (1 - 1e-6)

    def rank(self, op: int, unit: int) -> int:
        """An operation's place in a unit's fixed product order, or 0."""
        return int(self.problem.ranks[op, unit]) if op < len(self.lots) else 0

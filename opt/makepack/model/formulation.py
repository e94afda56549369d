"""The variables that the constraint families share, and the times of operations."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

from opt.kernels.timetable import NEVER, Span
from opt.makepack.model.scope import Scope
from opt.makepack.shop import Shop, Step
from opt.milp import Bounded, Expression, Model, total
from opt.precedence import Moment


class Formulation:
    def __init__(self, shop: Shop, scope: Scope, model: Model) -> None:
        self.shop, self.scope, self.model = shop, scope, model
        self.start: dict[int, Bounded] = {}
        self.end: dict[int, Bounded] = {}
        self.on: dict[int, dict[int, Expression]] = {}
        """Whether a new operation is on a unit: the paper's Y."""
        self.at: dict[tuple[int, int], dict[int, Expression]] = {}
        """Whether it is there just before the placed operation with some index."""
        self.first: dict[tuple[int, int, int], Expression] = {}
        """Whether one new operation comes before another if both are on a unit: the paper's X."""
        self.feeds: dict[int, dict[int, Expression]] = {}
        """Whether a slot's lot is this one: the paper's U."""
        self.breaches: list[Expression] = []
        self._clocks: dict[tuple[int, Span], tuple[Bounded, Bounded]] = {}

    def time(self, moment: Moment) -> Bounded:
        found = (self.end if moment.at_end else self.start).get(moment.node)
        return found.plus(moment.offset) if found else Bounded.constant(self.scope.placed.graph.time(moment))

    def start_of(self, op: int) -> Bounded:
        return self.time(Moment(op, False))

    def end_of(self, op: int) -> Bounded:
        return self.time(Moment(op, True))

    def limit(self, time: Bounded, latest: float, unless: Expression = 0) -> None:
        """A deadline, a pin or an expiry."""
        allowed = Bounded.constant(latest)
        if not self.scope.is_exact and time.high > latest:
            allowed = self.model.real(latest, time.high)
            self.breaches.append(allowed.value - latest)
        self.model.no_sooner(allowed, time, unless)

    def apart(
        self, earlier: Bounded, later: Bounded, change: int, stops: Span, unless: Expression = 0
    ) -> None:
        """There is room for a changeover between two times, not counting the breaks in which it stops."""
        self.model.no_sooner(later, earlier.plus(change), unless)
        if change and self._stops(stops, earlier.low, later.high):
            self.model.no_sooner(self._clock(later, stops), self._clock(earlier, stops).plus(change), unless)

    def _stops(self, span: Span, low: float, high: float) -> list[tuple[int, int, int]]:
        rows = self.shop.timetable(span)
        first = bisect_right(rows, low, key=lambda row: row[1])
        return rows[first : bisect_right(rows, high - 1, first, key=lambda row: row[0])]

    def _clock(self, time: Bounded, span: Span) -> Bounded:
        """A time on a clock that stands still in breaks. It is piecewise linear, with a binary per piece."""
        if (id(time), span) in self._clocks:
            return self._clocks[id(time), span][1]

        def read(at: float) -> float:
            return at - sum(min(at, end) - start for start, end, _ in self._stops(span, -NEVER, at))

        edges = [
            edge
            for row in self._stops(span, time.low, time.high)
            for edge in row[:2]
            if time.low < edge < time.high
        ]
        pieces = list(pairwise([time.low, *edges, time.high]))
        parts = [self.model.real(0, end - start).value for start, end in pieces]
        for (one, other), (before, after) in zip(pairwise(parts), pairwise(pieces), strict=True):
            reached = self.model.binary()
            self.model.at_least(one, reached * (before[1] - before[0]))
            self.model.at_least(reached * (after[1] - after[0]), other)
        self.model.equal(time.value, time.low + total(parts))
        running = [part for part, (start, end) in zip(parts, pieces, strict=True) if read(end) > read(start)]
        clock = Bounded(read(time.low) + total(running), read(time.low), read(time.high))
        self._clocks[id(time), span] = time, clock
        return clock


def place_operations(f: Formulation) -> None:
    """Each operation has one unit (1), and lies in one spell of its calendar or pauses between two."""
    shop, scope, model = f.shop, f.scope, f.model
    units = {op: [scope.placed.arrangement.unit_of[op]] for op in sorted(scope.movable)}
    for op, choices in (units | {op: list(places) for op, places in scope.places.items()}).items():
        step = shop.steps[op]
        window = scope.earliest[op], scope.latest_start[op], scope.latest_end[op]
        modes = [(unit, *mode) for unit in choices for mode in _placements(shop, unit, step, *window)]
        if not modes:
            model.at_least(0, 1)
            modes = [(choices[0], window[0], window[0], 0)]
        hint = scope.hint
        picks = model.choice(
            [
                hint.arrangement.unit_of[op] == unit and low <= hint.start[op] <= high if hint else None
                for unit, low, high, _ in modes
            ]
        )
        _, lows, highs, lengths = zip(*modes, strict=True)
        start = f.start[op] = model.real(min(lows), max(highs))
        if len(set(lows)) > 1:
            model.at_least(start.value, total(low * pick for low, pick in zip(lows, picks, strict=True)))
        if len(set(highs)) > 1:
            model.at_least(total(high * pick for high, pick in zip(highs, picks, strict=True)), start.value)
        f.end[op] = start.plus(lengths[0])
        if len(set(lengths)) > 1:
            f.end[op] = model.real(
                min(map(sum, zip(lows, lengths, strict=True))),
                max(map(sum, zip(highs, lengths, strict=True))),
            )
            model.equal(
                f.end[op].value, start.value + total(n * pick for n, pick in zip(lengths, picks, strict=True))
            )
        if op in scope.places:
            possible = dict.fromkeys(mode[0] for mode in modes)
            shares = {
                unit: [pick for mode, pick in zip(modes, picks, strict=True) if mode[0] == unit]
                for unit in possible
            }
            f.on[op] = {unit: total(shares[unit]) if len(possible) > 1 else 1 for unit in possible}
            f.limit(start, step.latest)


def _placements(
    shop: Shop, unit: int, step: Step, earliest: int, latest: int, latest_end: int
) -> Iterator[tuple[int, int, int]]:
    """The ranges in which an operation can start on a unit, each with the time from its start to its end."""
    work, closed = step.work[unit], shop.units[unit].closed or [(NEVER, NEVER, 1)]
    head, tail = (max(1, seconds) for seconds in step.unbroken)
    for first in range(bisect_right(closed, earliest, key=lambda row: row[0]), len(closed)):
        opens, closes = max(earliest, closed[first - 1][1] if first else 0), closed[first][0]
        if opens > latest:
            return
        if opens <= (last := min(closes - work, latest, latest_end - work)):
            yield opens, last, work
        length, index = work, first
        while step.may_pause and not closed[index][2] and closed[index][0] < closes + length:
            length += closed[index][1] - closed[index][0]
            low = max(opens, closed[index][1] + tail - length)
            index += 1
            if low <= (last := min(closes - head, latest, min(latest_end, closed[index][0]) - length)):
                yield low, last, length

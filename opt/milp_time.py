"""Calendars in a continuous-time MILP: operations that choose a spell, and changeovers that pause."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from opt.kernels.timetable import NEVER, Breaks, Span
from opt.milp import Bounded, Expression, Model, total


def timed_choice(
    model: Model, modes: Sequence[tuple[int, int, int]], picks: Sequence[Expression]
) -> tuple[Bounded, Bounded]:
    """The start and end of an operation that picks one mode: a first start, a last start and a length."""
    lows, highs, lengths = zip(*modes, strict=True)
    start = model.real(min(lows), max(highs))
    if len(set(lows)) > 1:
        model.at_least(start.value, total(low * pick for low, pick in zip(lows, picks, strict=True)))
    if len(set(highs)) > 1:
        model.at_least(total(high * pick for high, pick in zip(highs, picks, strict=True)), start.value)
    if len(set(lengths)) == 1:
        return start, start.plus(lengths[0])
    end = model.real(
        min(low + length for low, _, length in modes), max(high + length for _, high, length in modes)
    )
    model.equal(end.value, start.value + total(n * pick for n, pick in zip(lengths, picks, strict=True)))
    return start, end


class Clocks:
    def __init__(self, model: Model, breaks: Breaks) -> None:
        self.model, self._breaks = model, breaks
        self._timetables: dict[Span, list[tuple[int, int, int]]] = {}
        self._clocks: dict[tuple[int, Span], tuple[Bounded, Bounded]] = {}

    def apart(
        self, earlier: Bounded, later: Bounded, change: int, stops: Span, unless: Expression = 0
    ) -> None:
        """There is room for a changeover between two times, not counting the breaks in which it stops."""
        self.model.no_sooner(later, earlier.plus(change), unless)
        if change and self._stops(stops, earlier.low, later.high):
            self.model.no_sooner(self._clock(later, stops), self._clock(earlier, stops).plus(change), unless)

    def _stops(self, span: Span, low: float, high: float) -> list[tuple[int, int, int]]:
        if span not in self._timetables:
            self._timetables[span] = self._breaks[slice(*span)].tolist()
        rows = self._timetables[span]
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

"""Fitting work and changeovers round breaks, in kernels.

All timetables lie end to end in one array of breaks. Each is sorted, has no overlaps, and closes with
a break that never ends. A span is the `first` and `stop` index of one; an empty span has no breaks.
"""

from collections.abc import Callable
from itertools import islice
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record
from scenarios.calendars import Break, Calendar

NEVER: Final = 800_000_000
"""Later than any schedule, and early enough that a few more times can be added within 32 bits."""

THROUGHOUT: Final = -1

BREAK: Final = np.dtype([("start", "i4"), ("end", "i4"), ("hard", "i4")])
Breaks = NDArray[Any]
Span = tuple[int, int]

_MOST_BREAKS = 100_000


def or_never(time: int | None) -> int:
    return NEVER if time is None else time


def window_code(window: int | str) -> int:
    """A task's `charge` or `discharge`, as kernels have it."""
    return THROUGHOUT if isinstance(window, str) else window


class Timetables:
    """Calendars unrolled from `now` to a horizon, beyond which a repeating calendar stays closed."""

    def __init__(self, now: int, horizon: int) -> None:
        self._now, self._horizon = now, horizon
        self._rows: list[list[int]] = [[NEVER, NEVER, 1]]
        self._spans: dict[Calendar, Span] = {Calendar(): (0, 0)}

    def span(self, calendar: Calendar, counts: Callable[[Break], bool] = lambda _: True) -> Span:
        """The timetable of those of a calendar's breaks that count."""
        calendar = Calendar(tuple(entry for entry in calendar.entries if counts(entry[0])))
        if calendar not in self._spans:
            first = len(self._rows)
            self._rows += self._merged(calendar)
            self._spans[calendar] = first, len(self._rows)
        return self._spans[calendar]

    def _merged(self, calendar: Calendar) -> list[list[int]]:
        rows: list[list[int]] = []
        for number, pause in enumerate(islice(calendar.breaks(self._now - 1), _MOST_BREAKS + 1)):
            last = number == _MOST_BREAKS or pause.start > self._horizon
            end, hard = (NEVER, 1) if last else (min(pause.end, NEVER), int(pause.kind != "break"))
            if rows and pause.start <= rows[-1][1]:
                rows[-1][1:] = max(rows[-1][1], end), max(rows[-1][2], hard)
            else:
                rows.append([min(pause.start, NEVER), end, hard])
            if last:
                return rows
        return [*rows, [NEVER, NEVER, 1]]

    def array(self) -> Breaks:
        return np.array([tuple(row) for row in self._rows], BREAK)


@inline
def next_break(breaks: Breaks, first: int, stop: int, time: int) -> int:
    """The first break that ends after a time. The search gallops, since it is mostly an early one."""
    low, high, stride = first, first, 1
    while high < stop - 1 and breaks[high].end <= time:
        low = high + 1
        high = min(stop - 1, high + stride)
        stride *= 2
    while low < high:
        middle = (low + high) >> 1
        if breaks[middle].end <= time:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def finish(breaks: Breaks, first: int, stop: int, start: int, work: int) -> int:
    """When a changeover ends that pauses over every break."""
    index = next_break(breaks, first, stop, start)
    while start + work > breaks[index].start:
        if breaks[index].end >= NEVER:
            return NEVER
        work -= max(0, breaks[index].start - start)
        start = breaks[index].end
        index += 1
    return start + work


@inline
def after_change(problem: Any, resource: Record, free: int, seconds: int) -> int:
    """When a changeover that starts at `free` is done."""
    if resource.change_stop and seconds:
        return finish(problem.breaks, resource.change_first, resource.change_stop, free, seconds)
    return free + seconds


@inline
def _count_back(breaks: Breaks, first: int, stop: int, end: int, work: int) -> int:
    index = next_break(breaks, first, stop, end)
    end = min(end, breaks[index].start)
    while index > first and end - work < breaks[index - 1].end:
        index -= 1
        work -= end - breaks[index].end
        end = breaks[index].start
    return end - work


@kernel
def place(
    breaks: Breaks,
    first: int,
    stop: int,
    earliest: int,
    least_end: int,
    work: int,
    may_pause: int,
    head: int,
    tail: int,
) -> tuple[int, int]:
    """The first start and end of an operation. No break may cut its first `head` or last `tail` seconds."""
    start = max(earliest, least_end - work)
    if may_pause and start > earliest:
        start = max(earliest, _count_back(breaks, first, stop, least_end, work))
    while start < NEVER:
        index = next_break(breaks, first, stop, start)
        resumed, left = start, work
        if may_pause and breaks[index].start - start >= max(1, head):
            while resumed + left > breaks[index].start and not breaks[index].hard:
                left -= breaks[index].start - resumed
                resumed = breaks[index].end
                index += 1
        if resumed + left > breaks[index].start:
            start = breaks[index].end
        elif resumed > start and left < tail:
            start += tail - left
        elif resumed + left < least_end:
            start += 1
        else:
            return start, resumed + left
    return NEVER, NEVER

"""Fitting one more lot into a buffer, whose level so far is a row of points with straight lines between.

Both runs go at one rate. With packing fixed, the room at each point is a linear limit on when formulation
starts and ends, so the earliest times follow from one pass over the points. A lot that takes no room at
all, by running coupled, always fits.
"""

import math

import numpy as np

from opt.kernels.jit import inline, kernel
from opt.lines.kernels.memory import Floor


@inline
def split(floor: Floor, buffer: int, time: int, index: int) -> int:
    """The index of the point at a time, looked for from an index back, and added if there is none."""
    points, count = floor.profiles[buffer], floor.points[buffer]
    while index and points[np.uint64(index)].time > time:
        index -= 1
    before = points[np.uint64(index)]
    if before.time >= time:
        return index
    level = before.level
    if index + 1 < count:
        after = points[np.uint64(index + 1)]
        level += (after.level - level) * (time - before.time) / (after.time - before.time)
    for later in range(count, index + 1, -1):
        target, source = points[np.uint64(later)], points[np.uint64(later - 1)]
        target.time, target.level = source.time, source.level
    added = points[np.uint64(index + 1)]
    added.time, added.level = time, level
    floor.points[buffer] = count + 1
    return index + 1


@inline
def _split_anywhere(floor: Floor, buffer: int, time: int) -> int:
    return split(floor, buffer, time, floor.points[buffer] - 1)


@kernel
def store(
    floor: Floor, buffer: int, size: float, form_start: int, form_end: int, start: int, end: int
) -> None:
    index, count = _split_anywhere(floor, buffer, end), floor.points[buffer]
    last = index
    for time in (max(start, form_end), min(start, form_end), form_start):
        index = split(floor, buffer, time, index)
    inflow, outflow = size / (form_end - form_start), size / (end - start)
    points = floor.profiles[buffer]
    for between in range(index + 1, last + floor.points[buffer] - count):
        point = points[np.uint64(between)]
        point.level += inflow * (min(point.time, form_end) - form_start) - outflow * max(
            0, point.time - start
        )


@kernel
def draw(floor: Floor, buffer: int, size: float, start: int, end: int) -> None:
    """Pack what the starting state put there."""
    first = split(floor, buffer, start, _split_anywhere(floor, buffer, end))
    for index in range(first + 1, floor.points[buffer]):
        point = floor.profiles[buffer, index]
        point.level -= size * min(1.0, (point.time - start) / (end - start))


@kernel
def longest_lead(
    floor: Floor, buffer: int, capacity: float, size: float, start: int, form: int, lead: int
) -> int:
    """By how much, up to `lead`, formulation can start before packing, if both then end together."""
    points, at = floor.profiles[buffer], _split_anywhere(floor, buffer, start)
    scale, index = form / size, at
    while index >= 0 and start - points[index].time < lead:
        room = max(0.0, capacity - points[index].level) * scale
        lead = min(lead, int(start - points[index].time + room + 1e-7))
        index -= 1
    index = at + 1
    while lead and index < floor.points[buffer] and points[index].time - start < form - lead:
        room, left = max(0.0, capacity - points[index].level) * scale, form - (points[index].time - start)
        index += 1
        if lead * (left - lead) > room * (form - lead) + 1e-3:
            # A shorter lead puts the end off, which may raise the level at the points already passed.
            half = (left + room) / 2
            lead = min(lead - 1, int(half - math.sqrt(max(0.0, half * half - room * form))))
            index = at + 1
    return lead


@kernel
def first_end(
    floor: Floor, buffer: int, capacity: float, size: float, start: int, end: int, form: int, wish: int
) -> int:
    """The first end of formulation from `wish` on, for packing from `start` to `end`."""
    last, count = _split_anywhere(floor, buffer, end), floor.points[buffer]
    split(floor, buffer, start, last)
    per_second, per_unit = 1.0 / (end - start), 1.0 / size
    points, found = floor.profiles[buffer], float(wish)
    later_time, later_share = end, 1.0
    for index in range(last + floor.points[buffer] - count, -1, -1):
        point = points[np.uint64(index)]
        time = point.time
        share = max(0, time - start) * per_second + max(0.0, capacity - point.level) * per_unit
        if share < 1.0:
            if later_share >= 1.0:
                found = max(found, time + (later_time - time) * (1.0 - share) / (later_share - share))
            at_full_rate = time - share * form <= start
            found = max(
                found, time + (1.0 - share) * form if at_full_rate else start + (time - start) / share
            )
        if time <= min(start, found - form):
            break
        later_time, later_share = time, share
    return min(end, math.ceil(found - 1e-7))


@kernel
def overflow(floor: Floor, buffer: int, capacity: float) -> float:
    """The share of its capacity by which a buffer is too full at its worst."""
    peak = 0.0
    for index in range(floor.points[buffer]):
        peak = max(peak, floor.profiles[buffer, index].level)
    return (peak - capacity) / max(1e-9, peak) if peak > capacity * (1 + 1e-7) + 1e-7 else 0.0

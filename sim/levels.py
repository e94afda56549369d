"""Levels over time. They are linear between the starts and ends of what flows in and out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

Curve = list[tuple[float, float]]
"""Times with levels."""
Move = tuple[float, float, float]
"""A start, an end and the quantity that comes in between, or goes if it is negative."""


def curve_of(moves: Iterable[Move]) -> Curve:
    jumps: dict[float, float] = defaultdict(float)
    bends: dict[float, float] = defaultdict(float)
    for start, end, quantity in moves:
        if start >= end:
            jumps[start] += quantity
        else:
            bends[start] += quantity / (end - start)
            bends[end] -= quantity / (end - start)
    curve: Curve = []
    level = rate = 0.0
    for time in sorted({*jumps, *bends}):
        level += rate * (time - curve[-1][0]) if curve else 0.0
        curve.append((time, level))
        rate += bends[time]
        if jumps[time]:
            level += jumps[time]
            curve.append((time, level))
    return curve


def since(curve: Curve, start: float) -> Curve:
    """The curve from a time on."""
    first = next((place for place, (time, _) in enumerate(curve) if time > start), len(curve))
    level = curve[first - 1][1] if first else 0.0
    if 0 < first < len(curve):
        (before, low), (after, high) = curve[first - 1 : first + 1]
        level = low + (high - low) * (start - before) / (after - before)
    return [(start, level), *curve[first:]]


def before(curve: Curve, end: float) -> Curve:
    """The curve up to a time, without what happens at that very instant."""
    count = sum(time < end for time, _ in curve)
    if not 0 < count < len(curve):
        return curve if count else []
    (start, low), (later, high) = curve[count - 1 : count + 1]
    return [*curve[:count], (end, low + (high - low) * (end - start) / (later - start))]


def clipped(moves: Iterable[Move], time: float) -> Iterator[Move]:
    """What moves before a time."""
    for start, end, quantity in moves:
        if start < time:
            yield start, min(end, time), quantity * ((time - start) / (end - start) if end > time else 1)


def stretches(course: Curve, span: tuple[float, float], quantity: float) -> list[Move]:
    """How a quantity moves along with some span of an operation's work: at one rate each, to the second."""
    (first, last), found = span, list[Move]()
    for (start, low), (end, high) in pairwise(course):
        begins, ends = max(low, first), min(high, last)
        if ends - begins > 1e-9 * (last - first):
            since, until = (round(start + (end - start) * (x - low) / (high - low)) for x in (begins, ends))
            amount, old = (
                quantity * (ends - begins) / (last - first),
                found[-1] if found else (0, -math.inf, 0),
            )
            is_even = math.isclose(old[2] * (until - since), amount * (old[1] - old[0]), rel_tol=1e-6)
            if old[1] == since and (is_even or old[0] == since or since == until):
                found[-1] = old[0], until, old[2] + amount
            else:
                found.append((since, until, amount))
    return found

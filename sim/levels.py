"""Levels over time. They are linear between the starts and ends of what flows in and out."""

from collections import defaultdict
from collections.abc import Iterable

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

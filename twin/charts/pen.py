"""Traces on the time axis.

A browser takes long over each bar, but not over one outline with many corners. So only what can be clicked
or has a label is a bar, and all other blocks of one sort are one filled outline.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from twin.charts.style import TimeAxis

Trace = dict[str, Any]
Point = tuple[float, float | None]
"""Seconds and a height; without a height, the pen is lifted."""

HALF = 0.38
"""Of a bar's height, in rows."""


class Block(NamedTuple):
    row: int
    start: int
    end: int
    note: str = ""
    colour: str = ""


@dataclass(frozen=True)
class Pen:
    """It leaves out blocks beyond its span."""

    axis: TimeAxis
    start: int
    end: int

    def sees(self, start: float, end: float) -> bool:
        return end >= self.start and start <= self.end

    def bars(self, name: str, blocks: Sequence[Block], **style: Any) -> Trace:
        return {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "showlegend": False,
            "y": [block.row for block in blocks],
            "base": [self.axis.at(block.start) for block in blocks],
            "x": [self.axis.length(block.start, block.end) for block in blocks],
            "width": 2 * HALF,
        } | style

    def notes(self, blocks: Iterable[Block]) -> list[str]:
        return [f"{block.note}<br>{self.axis.words(block.start, block.end)}" for block in blocks]

    def line(self, name: str, points: Sequence[Point], **style: Any) -> Trace:
        """Without a name it has no place in the key."""
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "legendgroup": name,
            "showlegend": bool(name and points),
            "hoverinfo": "skip",
            "x": [None if height is None else self.axis.at(time) for time, height in points],
            "y": [height for _, height in points],
        } | style

    def corners(self, blocks: Iterable[Block], top: float = -HALF, bottom: float = HALF) -> list[Point]:
        points: list[Point] = []
        for row, start, end, *_ in (block for block in blocks if self.sees(block.start, block.end)):
            high, low = round(row + top, 2), round(row + bottom, 2)
            points += [(start, high), (end, high), (end, low), (start, low), (start, high), (start, None)]
        return points

    def filled(self, name: str, points: Sequence[Point], colour: str, **style: Any) -> Trace:
        return self.line(name, points, mode="none", fill="toself", fillcolor=colour, **style)

"""Earliest and latest times in a precedence graph whose lags may be negative."""

from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from opt.kernels.jit import entry, inline
from opt.kernels.timetable import NEVER, Breaks, finish, place

NODE: Final = np.dtype(
    [
        (name, "i8")
        for name in (
            *("work", "longest", "first", "stop", "may_pause", "head", "tail"),
            *("start", "end", "latest_start", "latest_end", "cause"),
        )
    ]
)
ARC: Final = np.dtype(
    [
        (name, "i8")
        for name in ("source", "from_end", "lead", "change", "first", "stop", "lag", "target", "to_end")
    ]
)
"""A time on the source, plus `lead`, a changeover and `lag`, is at most a time on the target."""


@inline
def _settle(node: Any, breaks: Breaks, start: int, end: int) -> None:
    if node.stop:
        node.start, node.end = place(
            breaks, node.first, node.stop, start, end, node.work, node.may_pause, node.head, node.tail
        )
    else:
        node.start = max(start, end - node.work)
        node.end = node.start + node.work


@inline
def _push(nodes: NDArray[Any], arc: Any, breaks: Breaks) -> bool:
    source, target = nodes[arc.source], nodes[arc.target]
    time = (source.end if arc.from_end else source.start) + arc.lead
    time = (
        finish(breaks, arc.first, arc.stop, time, arc.change)
        if arc.stop and arc.change
        else time + arc.change
    )
    time += arc.lag
    if time <= (target.end if arc.to_end else target.start):
        return False
    _settle(target, breaks, target.start if arc.to_end else time, time if arc.to_end else 0)
    target.cause = arc.source
    return True


@inline
def _pull(nodes: NDArray[Any], arc: Any) -> bool:
    source, target = nodes[arc.source], nodes[arc.target]
    time = (target.latest_end if arc.to_end else target.latest_start) - arc.lag - arc.change - arc.lead
    if time >= (source.latest_end if arc.from_end else source.latest_start):
        return False
    if arc.from_end:
        source.latest_end, source.latest_start = time, min(source.latest_start, time - source.work)
    else:
        source.latest_start, source.latest_end = time, min(source.latest_end, time + source.longest)
    return True


@entry
def longest_paths(nodes: NDArray[Any], arcs: NDArray[Any], breaks: Breaks, backwards: bool) -> bool:
    """Raise the nodes' starts and ends to their earliest, or lower their latest ones, by Bellman and Ford.

    Earliest times keep to the timetables. Latest times pass over them, so with breaks they are upper
    bounds. False if the arcs hold a cycle of positive length, or a node cannot start by its latest start.
    """
    for node in nodes:
        if backwards:
            node.latest_start = min(node.latest_start, node.latest_end - node.work)
            node.latest_end = min(node.latest_end, node.latest_start + node.longest)
        else:
            _settle(node, breaks, node.start, node.end)
    for _ in range(2 * len(nodes) + 200):
        changed = False
        for index in range(len(arcs)):
            changed |= (
                _pull(nodes, arcs[len(arcs) - 1 - index]) if backwards else _push(nodes, arcs[index], breaks)
            )
        for node in nodes:
            if node.start >= NEVER or (node.start > node.latest_start and not backwards):
                return False
        if not changed:
            return True
    return False

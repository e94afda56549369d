"""The earliest times of a plan's batches.

One that pushes an earlier batch later has all between timed again.
"""

from typing import Any

from opt.kernels.jit import inline, kernel, signed
from opt.kernels.tables import Record, Table
from opt.kernels.timetable import NEVER, after_change, next_break, place
from opt.network.kernels.memory import CHANGE_END, CHANGE_START, END, START
from opt.network.kernels.problem import Problem

_MOST_TURNS = 3
"""A batch that pushes earlier ones again after so many tries is taken to be pushing itself."""
_MOST_TURNS_ROUND_BREAKS = 12
_MOST_PUSHES = 60


@inline
def _clash(breaks: Table, span: Record, start: int, end: int) -> int:
    """When the first absence between two times ends, or -1."""
    if not span.stop:
        return -1
    absence = breaks[next_break(breaks, span.first, span.stop, start)]
    return int(absence.end) if absence.start < end else -1


@kernel
def fit_round_breaks(problem: Problem, floor: Any, number: int, start: int, end: int) -> tuple[int, int]:
    node, breaks = floor.nodes[number], problem.breaks
    while start < NEVER:
        if node.stop:
            begins, ends = place(
                breaks, node.first, node.stop, start, end, node.work, node.may_pause, node.head, node.tail
            )
        else:
            begins = start if node.is_elastic else max(start, end - node.work)
            ends = max(end, begins + node.work)
        start = _clash(breaks, floor.absent[number, 0], begins, ends) if node.claims else -1
        if start < 0:
            return begins, ends
    return NEVER, NEVER


@inline
def _fit(problem: Problem, floor: Any, number: int, start: int, end: int) -> tuple[int, int]:
    node = floor.nodes[number]
    if node.stop | node.claims | node.is_elastic:
        return fit_round_breaks(problem, floor, number, start, end)
    start = max(start, end - node.work)
    return start, start + node.work


@kernel
def change_with_crews(problem: Problem, floor: Any, number: int, start: int) -> int:
    node, column = floor.nodes[number], 1
    end = after_change(problem, problem.resources[node.unit], start, node.change)
    while column <= node.change_claims and start < NEVER:
        resumed = _clash(problem.breaks, floor.absent[number, column], start, end)
        column = column + 1 if resumed < 0 else 1
        if resumed >= 0:
            start, end = resumed, after_change(problem, problem.resources[node.unit], resumed, node.change)
    start = after_change(problem, problem.resources[node.unit], start, 1) - 1
    floor.times[4 * number + CHANGE_START], floor.times[4 * number + CHANGE_END] = start, end
    return int(end)


@inline
def time_batch(problem: Problem, floor: Any, number: int, is_glued: int) -> int:
    """Returns the batch ahead on its unit if that must run later, or else the one after this."""
    node, times, least, own = floor.nodes[number], floor.times, floor.least, 4 * number
    times[own + START], times[own + END] = least[own + START], least[own + END]
    times[own + CHANGE_START] = least[own + CHANGE_START]
    for index in range(node.first_arc, node.stop_arc):
        arc = floor.arcs[index]
        time = times[arc.source] + arc.lag
        if arc.resource >= 0:
            time = after_change(problem, problem.resources[arc.resource], time, arc.change) + arc.rest
        times[arc.target] = max(times[arc.target], time)
    start, end, following = signed(times[own + START]), signed(times[own + END]), number + 1
    if node.is_fixed:
        start = max(start, end - node.work)
        times[own + START], times[own + END] = start, start + node.work
        return following
    unit = problem.resources[node.unit]
    free = ready = times[4 * node.before + END] if node.before >= 0 else unit.free
    if node.change_claims:
        ready = change_with_crews(problem, floor, number, max(free, times[own + CHANGE_START]))
    elif node.change:
        ready = after_change(problem, unit, free, node.change)
    start, end = _fit(problem, floor, number, max(start, ready), end)
    cleaned = after_change(problem, unit, free, node.idle)
    if free < start < cleaned:
        if is_glued and node.before >= 0:
            least[4 * node.before + END], following = start, node.before
        else:
            start, end = _fit(problem, floor, number, cleaned, times[own + END])
    times[own + START], times[own + END] = start, end
    return following


@inline
def _push_back(problem: Problem, floor: Any, node: Record, following: int) -> int:
    times = floor.times
    for index in range(node.first_back, node.stop_back):
        arc = floor.backs[index]
        time = times[arc.source] + arc.lag
        if arc.resource >= 0:
            tank = problem.resources[arc.resource]
            filled = max(problem.rules[0].now, times[arc.target] + arc.change)
            down = problem.breaks[next_break(problem.breaks, tank.down_first, tank.down_stop, filled)]
            time = down.end - arc.change if down.start < max(time, filled + 1) else -NEVER
        if time > times[arc.target]:
            floor.least[arc.target] = max(floor.least[arc.target], time)
            following = min(following, signed(arc.target) >> 2)
    return following


@inline
def settle(problem: Problem, floor: Any, batches: Table, newest: int, limit: int) -> bool:
    """Time the newest batch, and any that it pushes. False if some batch ends after the limit.

    Where the pushing finds no end, a rule counts as broken and the newest batch pushes no more.
    """
    number, turns, pushes = newest, 0, 0
    most = _MOST_TURNS_ROUND_BREAKS if len(problem.breaks) > 1 else _MOST_TURNS
    while number <= newest:
        following = time_batch(problem, floor, number, batches[number].is_glued)
        if floor.times[4 * number + END] > limit:
            return False
        following = _push_back(problem, floor, floor.nodes[number], following)
        if following <= number:
            turns, pushes = turns + (number == newest), pushes + 1
            if turns > most or pushes > _MOST_PUSHES + newest:
                floor.totals[0].broken += 1
                floor.nodes[newest].stop_back, floor.nodes[newest].idle = floor.nodes[newest].first_back, 0
                time_batch(problem, floor, newest, 0)
                return bool(floor.times[4 * newest + END] <= limit)
        number = following
    return True

"""The earliest times of the operations in the list.

When the newest pushes an earlier one later, those between that depend on it are timed again.
"""

from typing import Any

from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER, after_change, next_break, place
from opt.network.kernels.decoder.crews import book_crews, shortage
from opt.network.kernels.decoder.state import CHANGE_END, CHANGE_START, END, START
from opt.network.kernels.decoder.trail import save_times
from opt.network.kernels.problem import Problem

_MOST_TURNS = 3
"""An operation that pushes earlier ones again after so many tries is taken to be pushing itself."""
_MOST_TURNS_ROUND_BREAKS = 12
_MOST_PUSHES = 60


@routine
def _fit_round_breaks(problem: Problem, state: Any, node: Record, start: int, end: int) -> tuple[int, int]:
    span = problem.timetables[node.unit, 0]
    while start < NEVER:
        if node.stop:
            begins, ends = place(
                problem.breaks,
                node.first,
                node.stop,
                start,
                end,
                node.work,
                node.may_pause,
                node.head,
                node.tail,
            )
        else:
            begins = start if node.is_elastic else max(start, end - node.work)
            ends = max(end, begins + node.work)
        start = (
            shortage(problem, state, node.claim, span.first, span.stop, begins, ends)
            if node.claim >= 0
            else -1
        )
        if start < 0:
            return begins, ends
    return NEVER, NEVER


@inline
def _fit(problem: Problem, state: Any, node: Record, start: int, end: int) -> tuple[int, int]:
    if node.stop | node.is_elastic | (node.claim + 1):
        return _fit_round_breaks(problem, state, node, start, end)
    start = max(start, end - node.work)
    return start, start + node.work


@routine
def _change_with_crews(problem: Problem, state: Any, operation: int, start: int) -> int:
    """Place a changeover where all its crews are free, and return its end."""
    node = state.nodes[operation]
    unit, claim = problem.resources[node.unit], signed(node.first_claim)
    end = after_change(problem, unit, start, node.change)
    while claim < node.stop_claim and start < NEVER:
        resumed = shortage(problem, state, claim, unit.change_first, unit.change_stop, start, end)
        claim = claim + 1 if resumed < 0 else node.first_claim
        if resumed >= 0:
            start, end = resumed, min(NEVER, after_change(problem, unit, resumed, node.change))
    start = after_change(problem, unit, start, 1) - 1
    state.times[4 * operation + CHANGE_START], state.times[4 * operation + CHANGE_END] = start, end
    return int(end)


@inline
def _follow_arcs(problem: Problem, state: Any, node: Record, own: int) -> int:
    """Set an operation's start and end to their bounds by its arcs. Return the one that binds most, or -1."""
    times, least, cause, latest = state.times, state.least, -1, signed(state.least[own + START])
    times[own + START], times[own + END] = least[own + START], least[own + END]
    for index in range(node.first_arc, node.stop_arc):
        arc = state.arcs[index]
        time = times[arc.source] + arc.lag
        if arc.resource >= 0:
            time = after_change(problem, problem.resources[arc.resource], time, arc.change) + arc.rest
        times[arc.target] = max(times[arc.target], time)
        if time - node.work * (arc.target & 1) >= latest:
            latest, cause = time - node.work * (arc.target & 1), signed(arc.source) >> 2
    return cause if latest >= least[own + END] - node.work else -1


@routine
def time_operation(problem: Problem, state: Any, operation: int) -> None:
    """Give an operation its earliest times by the arcs that it has so far."""
    _time(problem, state, operation, 0)


@inline
def _time(problem: Problem, state: Any, operation: int, is_glued: int) -> int:
    """Give an operation its earliest times, without booking its crews.

    Return the time by which the one ahead of it on its unit must end later to spare a cleaning, or -1.
    """
    node, times, own = state.nodes[operation], state.times, 4 * operation
    cause = _follow_arcs(problem, state, node, own)
    start, end, glued = signed(times[own + START]), signed(times[own + END]), -1
    node.cause = cause if cause >= 0 else node.cause
    if node.is_fixed:
        start = max(start, end - node.work)
        times[own + START], times[own + END] = start, start + node.work
        return glued
    unit = problem.resources[node.unit]
    free = ready = times[4 * node.before + END] if node.before >= 0 else unit.free
    if node.stop_claim:
        ready = _change_with_crews(problem, state, operation, max(free, state.least[own + CHANGE_START]))
    elif node.change:
        ready = after_change(problem, unit, free, node.change)
    if ready >= max(start, end - node.work):
        node.cause = node.before
    start, end = _fit(problem, state, node, max(start, ready), end)
    if node.idle and free < start < after_change(problem, unit, free, node.idle):
        if is_glued and node.before >= 0:
            glued = start
        else:
            start, end = _fit(
                problem, state, node, after_change(problem, unit, free, node.idle), times[own + END]
            )
    times[own + START], times[own + END] = min(start, NEVER), min(end, NEVER)
    return glued


@inline
def _push(state: Any, target: int, time: int, pusher: int) -> int:
    """Make a time of an earlier operation no sooner than this, and return that operation's position."""
    node = state.nodes[target >> 2]
    save_times(state, target >> 2)
    state.least[target] = min(NEVER, max(state.least[target], time))
    node.changed, node.cause = state.measures[0].serial, pusher
    return int(node.position)


@inline
def _push_back(problem: Problem, state: Any, operation: int, following: int) -> int:
    node, times = state.nodes[operation], state.times
    for index in range(node.first_back, node.stop_back):
        arc = state.backs[index]
        time = times[arc.source] + arc.lag
        if arc.resource >= 0:
            tank = problem.resources[arc.resource]
            filled = max(problem.rules[0].now, times[arc.target] + arc.change)
            down = problem.breaks[next_break(problem.breaks, tank.down_first, tank.down_stop, filled)]
            time = down.end - arc.change if down.start < max(time, filled + 1) else -NEVER
        if time > times[arc.target]:
            following = min(following, _push(state, signed(arc.target), time, signed(arc.source) >> 2))
    return following


@inline
def _is_stale(state: Any, node: Record) -> bool:
    """Say whether an operation, or one that it waits for, has been altered during this append."""
    serial = state.measures[0].serial
    if node.changed == serial or (node.before >= 0 and state.nodes[node.before].changed == serial):
        return True
    for index in range(node.first_arc, node.stop_arc):
        if state.nodes[state.arcs[index].source >> 2].changed == serial:
            return True
    return False


@inline
def _time_again(problem: Problem, state: Any, operation: int) -> int:
    node, own = state.nodes[operation], 4 * operation
    start, end, has_crews = (
        state.times[own + START],
        state.times[own + END],
        node.stop_claim | (node.claim + 1),
    )
    save_times(state, operation)
    if has_crews and node.is_booked:
        book_crews(problem, state, operation, -1)
    glued = _time(problem, state, operation, node.is_glued)
    if has_crews:
        node.is_booked = 1
        book_crews(problem, state, operation, 1)
    if start != state.times[own + START] or end != state.times[own + END]:
        node.changed = state.measures[0].serial
    return glued


@inline
def settle(problem: Problem, state: Any, limit: int) -> bool:
    """Time the newest operation and any that it pushes. Return False if one of them ends after the limit.

    Where the pushing finds no end, a rule counts as broken and the newest operation pushes no more.
    """
    node, own = (
        state.nodes[state.sequence[state.totals[0].placed - 1]],
        4 * signed(state.sequence[state.totals[0].placed - 1]),
    )
    if node.first_back == node.stop_back and not (
        node.stop_claim | (node.claim + 1) | (node.idle & -node.is_glued)
    ):
        _time(problem, state, own >> 2, 0)
        return bool(state.times[own + END] <= limit)
    return _settle_with_pushes(problem, state, limit)


@routine
def _settle_with_pushes(problem: Problem, state: Any, limit: int) -> bool:
    newest, turns, pushes = state.totals[0].placed - 1, 0, 0
    position, most = newest, _MOST_TURNS_ROUND_BREAKS if problem.rules[0].has_gaps else _MOST_TURNS
    while position <= newest:
        operation, following = signed(state.sequence[position]), position + 1
        node = state.nodes[operation]
        if _is_stale(state, node):
            glued = _time_again(problem, state, operation)
            if state.times[4 * operation + END] > limit:
                return False
            if glued >= 0:
                following = _push(state, 4 * node.before + END, glued, operation)
        following = _push_back(problem, state, operation, following)
        if following <= position:
            turns, pushes = turns + (position == newest), pushes + 1
            if turns > most or pushes > _MOST_PUSHES + newest:
                last = state.nodes[state.sequence[newest]]
                state.totals[0].violations += 1
                last.stop_back, last.idle, following = last.first_back, 0, newest
                turns, pushes = -NEVER, -NEVER
        position = following
    return True

"""Crews as capacity profiles: work takes the first gap in which enough workers are there and free.

Work holds its workers except while its unit stands, so it is booked spell by spell.
"""

from typing import Any

from opt.kernels.jit import inline, routine
from opt.kernels.tables import Record, Table
from opt.kernels.timetable import NEVER, next_break
from opt.network.kernels.decoder.state import CHANGE_END, CHANGE_START, END, START
from opt.network.kernels.decoder.trail import next_row
from opt.network.kernels.problem import Problem

_AFTER_ALL = 2 * NEVER


@inline
def clear_crews(state: Any) -> None:
    for crew in range(len(state.steps)):
        steps = state.steps[crew]
        steps[0].workers = 2
        steps[1].time, steps[1].workers, steps[2].time, steps[2].workers = -NEVER, 0, _AFTER_ALL, 0


@inline
def _step_at(steps: Table, time: int) -> int:
    """Find the step that holds a time. It is mostly one of the last, since the list roughly follows time."""
    index = steps[0].workers - 1
    while steps[index].time > time:
        index -= 1
    return int(index)


@inline
def _cut(steps: Table, time: int) -> int:
    """Return the step that begins at a time, which is made if there is none."""
    index = _step_at(steps, time)
    if steps[index].time == time:
        return index
    for other in range(steps[0].workers, index - 1, -1):
        steps[other + 1] = steps[other]
    steps[index + 1].time = time
    steps[0].workers += 1
    return index + 1


@inline
def _join(steps: Table, index: int) -> None:
    if steps[index].workers == steps[index - 1].workers:
        for other in range(index, steps[0].workers):
            steps[other] = steps[other + 1]
        steps[0].workers -= 1


@routine
def add_workers(state: Any, crew: int, start: int, end: int, workers: int) -> None:
    """Add to the workers who are busy between two times, or take from them."""
    steps = state.steps[crew]
    first = _cut(steps, start)
    stop = _cut(steps, end)
    for index in range(first, stop):
        steps[index].workers += workers
    _join(steps, stop)
    _join(steps, first)


@inline
def first_gap(state: Any, crew: int, start: int, seconds: int, most: int) -> int:
    """Return the first time, from a start on, after which at most so many workers are busy for so long."""
    steps = state.steps[crew]
    index = _step_at(steps, start)
    while steps[index].time < start + seconds:
        start, index = steps[index + 1].time if steps[index].workers > most else start, index + 1
    return int(start)


@inline
def _shift_at(problem: Problem, crew: int, time: int) -> int:
    low, high = problem.crews[crew].first, problem.crews[crew].stop - 1
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if problem.rosters[middle].time <= time else (low, middle - 1)
    return int(low)


@inline
def workers_at(problem: Problem, crew: int, time: int) -> int:
    """Return how many workers a crew has at some time."""
    return int(problem.rosters[_shift_at(problem, crew, time)].workers)


@inline
def _shortage_in_spell(problem: Problem, state: Any, claim: Record, start: int, end: int) -> int:
    steps, rosters = state.steps[claim.crew], problem.rosters
    index, low = _step_at(steps, start), _shift_at(problem, claim.crew, start)
    time, is_short = start, False
    while time < end or (is_short and time < NEVER):
        lacks = steps[index].workers + claim.workers > rosters[low].workers
        if is_short and not lacks:
            return time
        is_short, time = lacks, min(steps[index + 1].time, rosters[low + 1].time)
        index, low = index + (steps[index + 1].time == time), low + (rosters[low + 1].time == time)
    return NEVER if is_short else -1


@routine
def shortage(problem: Problem, state: Any, claim: int, first: int, stop: int, start: int, end: int) -> int:
    """Return when the first lack of workers between two times is over, or -1 if there is none.

    `first` and `stop` are the timetable of the breaks in which nobody is needed.
    """
    index = next_break(problem.breaks, first, stop, start) if stop else 0
    while start < min(end, NEVER):
        pause = problem.breaks[index]
        if start < pause.start:
            over = _shortage_in_spell(problem, state, problem.claims[claim], start, min(end, pause.start))
            if over >= 0:
                return over
        start, index = pause.end, index + 1
    return -1


@routine
def _book(problem: Problem, state: Any, claim: Record, span: Record, start: int, end: int, sign: int) -> None:
    totals, bookings = state.totals[0], state.trail.bookings
    index = next_break(problem.breaks, span.first, span.stop, start) if span.stop else 0
    while start < end < NEVER:
        pause = problem.breaks[index]
        if state.steps[claim.crew, 0].workers + 8 > state.steps.shape[1] and sign > 0:
            totals.violations += 1
            state.measures[0].is_spoilt = 1
        elif start < pause.start and state.steps[claim.crew, 0].workers + 4 < state.steps.shape[1]:
            row = bookings[totals.bookings]
            row.crew, row.start, row.end = claim.crew, start, min(end, pause.start)
            row.workers, totals.bookings = sign * claim.workers, next_row(state, bookings, totals.bookings)
            add_workers(state, row.crew, row.start, row.end, row.workers)
        start, index = pause.end, index + 1


@routine
def book_crews(problem: Problem, state: Any, operation: int, sign: int) -> None:
    """Book the workers of an operation and of its changeover or, with a sign of -1, release them."""
    node, times, own = state.nodes[operation], state.times, 4 * operation
    spans = problem.timetables[node.unit]
    if node.claim >= 0:
        _book(
            problem, state, problem.claims[node.claim], spans[0], times[own + START], times[own + END], sign
        )
    for claim in range(node.first_claim, node.stop_claim):
        start, end = times[own + CHANGE_START], times[own + CHANGE_END]
        _book(problem, state, problem.claims[claim], spans[1], start, end, sign)

"""Whose turn it is, where each line has a queue: the line whose suppliers must start first goes next.

If a crew sets the plant's pace, an anchor waits apart from its suppliers until a worker is free for it.
Listed with them, it would book its worker far ahead, and leave gaps that nothing else fits.
"""

from typing import Any

from opt.kernels.jit import inline, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER, after_change, next_break
from opt.network.kernels.decoder.appending import changeover_before
from opt.network.kernels.decoder.crews import first_gap, workers_at
from opt.network.kernels.pegged.choosing import free_at, supplied_at, tank_ready, unplaced_maker
from opt.network.kernels.problem import Problem

_TOO_LATE = -2
_LEAST_LAXITY = 0.03
"""Of the lines that wait for a worker, each comes later by this share of its slack and its work so far."""


@inline
def advance(chain: Any, queue: int) -> int:
    """Move a queue's cursor past what is placed, and return its next operation, or the queue."""
    line, nodes = chain.lines[1, queue], chain.state.nodes
    cursor = signed(line.cursor)
    while cursor != queue and nodes[cursor].position >= 0:
        line.rest -= nodes[cursor].work + nodes[cursor].change
        cursor = chain.solution.operations[cursor].next
    line.cursor = cursor
    return cursor


@inline
def _staffed_at(problem: Problem, chain: Any, row: Record, start: int, is_next: bool) -> int:
    """Return how soon from some time on an anchor has its workers and, if it `is_next`, its material."""
    number = problem.variants[row.variant].claim
    start = max(start, supplied_at(problem, chain, row)) if is_next else start
    if number < 0 or start >= NEVER:
        return start
    claim = problem.claims[number]
    most = max(0, workers_at(problem, claim.crew, start) - claim.workers)
    return min(NEVER, first_gap(chain.state, claim.crew, start, row.work, most))


@inline
def _key(problem: Problem, chain: Any, unit: int, operation: int, best: int) -> int:
    """Return when the first supplier of a unit's next operation should start.

    Beyond the best, that is a bound.
    """
    line, row, free = (
        chain.lines[1, unit],
        chain.solution.operations[operation],
        free_at(problem, chain.state, unit),
    )
    variant = problem.variants[row.variant]
    if line.seen_head != operation or line.seen_free != free:
        mode, change = problem.modes[row.mode], changeover_before(problem, chain.state, unit, row.product)
        start = max(
            after_change(problem, problem.resources[unit], free, change), variant.release, row.release
        )
        if mode.stop:
            pause = problem.breaks[next_break(problem.breaks, mode.first, mode.stop, start)]
            start = pause.end if pause.start < start + (1 if mode.may_pause else row.work) else start
        line.seen_head, line.seen_free, line.key = operation, free, start
        _look_ahead(problem, chain, unit)
    elif (
        line.urgent >= 0 and unplaced_maker(problem, chain, chain.solution.operations[line.urgent], False) < 0
    ):
        _look_ahead(problem, chain, unit)
    start = signed(line.key)
    if problem.rules[0].has_releases and variant.ships >= 0:
        index = row.order if problem.rules[0].one_run else chain.state.ledgers[variant.ships].first
        if 0 <= index < problem.stocks[variant.ships].stop_order:
            start = max(start, problem.orders[chain.solution.orders[index]].release)
    done = int(min(NEVER, line.busy)) - line.rest
    lag = row.lag - int(chain.solution.header[0].catch_up * (line.seen_free - problem.rules[0].now - done))
    if problem.rules[0].is_crew_bound:
        start, lag = (
            _staffed_at(problem, chain, row, start, line.urgent < 0),
            int(_LEAST_LAXITY * (row.lag + done)),
        )
    if line.urgent >= 0:
        if tank_ready(problem, chain, chain.solution.operations[line.urgent], NEVER - 1) < NEVER:
            return int(start + lag - line.lead)
        line.urgent, line.seen_head = -1, -1
    if problem.rules[0].is_crew_bound and unplaced_maker(problem, chain, row, False) < 0:
        return int(start + lag)
    if variant.draws_tanks and start + lag - variant.lead < best:
        start = tank_ready(problem, chain, row, start)
    return int(start + lag - variant.lead)


@inline
def _look_ahead(problem: Problem, chain: Any, unit: int) -> None:
    """Find the anchor behind a line's next one whose suppliers must start longest before that one does."""
    operations, line, resource = chain.solution.operations, chain.lines[1, unit], problem.resources[unit]
    row, ahead = operations[line.cursor], 0
    line.urgent, line.lead = -1, problem.variants[row.variant].lead
    if problem.rules[0].is_crew_bound:
        is_supplied = unplaced_maker(problem, chain, row, False) < 0
        line.urgent, line.lead = (-1, 0) if is_supplied else (signed(line.cursor), signed(line.lead))
    for _ in range(chain.solution.header[0].foresight):
        operation = signed(row.next)
        if operation == unit:
            return
        ahead += row.work + problem.changes[resource.book, row.product, operations[operation].product].seconds
        row = operations[operation]
        lead = problem.variants[row.variant].lead - ahead
        if lead > line.lead and unplaced_maker(problem, chain, row, False) >= 0:
            line.urgent, line.lead = operation, lead


@inline
def next_by_unit(problem: Problem, chain: Any, lines: int) -> tuple[int, int]:
    """Return the next operation of the line that is needed first, and its key. It is -1 if all are placed."""
    best, best_key, needed = -1, 2 * NEVER, -NEVER
    for index in range(lines):
        unit = signed(chain.turns[index])
        operation = advance(chain, unit)
        if operation != unit:
            key = _key(problem, chain, unit, operation, best_key)
            if chain.lines[1, unit].seen_free + chain.lines[1, unit].rest > chain.control[0].horizon:
                return _TOO_LATE, 0
            if key < best_key:
                urgent, lag = chain.lines[1, unit].urgent, chain.solution.operations[operation].lag
                best = (
                    unplaced_maker(problem, chain, chain.solution.operations[urgent], False)
                    if urgent >= 0
                    else operation
                )
                best_key, needed = (
                    key,
                    key - lag if key < NEVER // 2 and not chain.solution.header[0].catch_up else -NEVER,
                )
    return best, needed

"""Moves of single operations in the one queue, along the critical paths of the week's end and of late orders.

The pairs within a critical block are those of the neighbourhood N7 (Zhang, Li, Guan and Rao 2007).
"""

from typing import Any

from opt.kernels.chance import below, nearby, uniform
from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER
from opt.network.kernels.pegged.journal import (
    alter,
    cut_out,
    edit_peg,
    mode_on,
    put_after,
    save,
    set_mode,
    unit_of,
)
from opt.network.kernels.pegged.places import rank_all_gaps, wish_for
from opt.network.kernels.pegged.run_moves import enlist_with_users, some_noise
from opt.network.kernels.pegged.seating import handle_of
from opt.network.kernels.problem import Problem

_CREW_LOOKBACK = 150
"""How many positions back the operation is sought whose end has freed a crew."""


@routine
def loosen(problem: Problem, chain: Any, operation: int) -> None:
    """Free an operation of the times and tanks that a given schedule has left it with."""
    row = chain.solution.operations[operation]
    if row.takes_over or row.release > -NEVER or row.change_release > -NEVER:
        alter(problem, chain, operation)
        row.takes_over, row.release, row.change_release = 0, -NEVER, -NEVER
    peg = signed(row.first_out)
    while peg >= 0:
        if chain.solution.pegs[peg].wish >= 0:
            edit_peg(chain, peg)
            chain.solution.pegs[peg].wish = -1
        peg = chain.solution.pegs[peg].next_out


@inline
def _mark_makers(chain: Any, row: Record, stamp: int) -> None:
    peg = signed(row.first_in)
    while peg >= 0:
        chain.marks[chain.solution.pegs[peg].maker] = stamp
        peg = chain.solution.pegs[peg].next_in


@inline
def _has_marked_maker(chain: Any, row: Record, stamp: int) -> bool:
    peg = signed(row.first_in)
    while peg >= 0 and chain.marks[chain.solution.pegs[peg].maker] != stamp:
        peg = chain.solution.pegs[peg].next_in
    return peg >= 0


@routine
def move_ahead(problem: Problem, chain: Any, operation: int, other: int) -> bool:
    """Put an operation ahead of another.

    Those between that it waits for come along, so no other order changes.
    """
    operations, control = chain.solution.operations, chain.control[0]
    operation, after = handle_of(chain, operation), handle_of(chain, other)
    if operation < 0 or after < 0 or operations[operation].position <= operations[after].position:
        return False
    stamp = control.stamp = chain.marks[operation] = control.stamp - 1
    is_own = True
    for position in range(operations[operation].position, operations[after].position, -1):
        member = signed(chain.accepted[position])
        row = operations[member]
        if chain.marks[member] == stamp:
            is_own &= member == operation or row.queue < 0
            _mark_makers(chain, row, stamp)
            if row.before >= 0 and not is_own:
                chain.marks[row.before] = stamp
            if row.queue >= 0:
                cut_out(chain, member, member)
                put_after(chain, member, member, operations[after].previous)
                after = member
    loosen(problem, chain, operation)
    loosen(problem, chain, other)
    return True


@routine
def move_behind(problem: Problem, chain: Any, operation: int, other: int) -> bool:
    """Put an operation behind another. Those between that wait for it come along."""
    operations, control = chain.solution.operations, chain.control[0]
    operation, before = handle_of(chain, operation), handle_of(chain, other)
    if operation < 0 or before < 0 or operations[operation].position >= operations[before].position:
        return False
    stamp = control.stamp = control.stamp - 1
    for position in range(operations[operation].position, operations[before].position):
        member = signed(chain.accepted[position])
        row = operations[member]
        follows = row.before >= 0 and row.before != operation and chain.marks[row.before] == stamp
        if member == operation or follows or _has_marked_maker(chain, row, stamp):
            chain.marks[member] = stamp
            if row.queue >= 0:
                cut_out(chain, member, member)
                put_after(chain, member, member, before)
                before = member
    loosen(problem, chain, operation)
    loosen(problem, chain, other)
    return True


@inline
def _cause_of(problem: Problem, chain: Any, row: Record) -> int:
    """Return the operation that fixes a start. Crews have no arcs, so there it is one that ends just then."""
    operations, claim = chain.solution.operations, problem.variants[row.variant].claim
    if claim >= 0 and (row.cause < 0 or operations[row.cause].end < row.start):
        for position in range(row.position - 1, max(-1, row.position - _CREW_LOOKBACK), -1):
            other = operations[chain.accepted[position]]
            held = problem.variants[other.variant].claim
            if (
                other.end == row.start
                and held >= 0
                and problem.claims[held].crew == problem.claims[claim].crew
            ):
                return int(chain.accepted[position])
    return int(row.cause)


@routine
def trace_path(problem: Problem, chain: Any) -> int:
    """Write the critical path of a random target to the chain's `todo`, from its end back.

    Return its length.
    """
    control, length = chain.control[0], 0
    operation = signed(chain.targets[below(chain.rng, control.targets)]) if control.targets else -1
    stamp = control.stamp = control.stamp - 1
    while operation >= 0 and chain.marks[operation] != stamp:
        chain.todo[length], chain.marks[operation], length = operation, stamp, length + 1
        operation = _cause_of(problem, chain, chain.solution.operations[operation])
    return length


@inline
def _is_contest(chain: Any, index: int) -> bool:
    """Say whether a step of the path is a wait for a unit, a tank or a crew, and not for material."""
    row, other = chain.solution.operations[chain.todo[index]], chain.todo[index + 1]
    peg = signed(row.first_in)
    while peg >= 0 and chain.solution.pegs[peg].maker != other:
        peg = chain.solution.pegs[peg].next_in
    return bool(peg < 0 and chain.solution.operations[other].position < row.position)


@routine
def reorder_block(problem: Problem, chain: Any) -> bool:
    """Move an operation of a critical block to one of its ends, or one of its ends inside."""
    length, path, rng, operations = (
        trace_path(problem, chain),
        chain.todo,
        chain.rng,
        chain.solution.operations,
    )
    index = -1
    for _ in range(6 if length > 1 else 0):
        index = below(rng, length - 1)
        if _is_contest(chain, index):
            break
        index = -1
    if index < 0:
        return False
    late, early = index, index + 1
    if operations[path[late]].before == path[early]:
        while late and operations[path[late - 1]].before == path[late]:
            late -= 1
        while early + 1 < length and operations[path[early]].before == path[early + 1]:
            early += 1
        if problem.rules[0].runs and uniform(rng) < 0.5:
            late, early = index, min(early, index + abs(nearby(rng, 1.5)))
        elif (uniform(rng) < 0.5 and early + 1 < length) or not (late or chain.stage[0].tardiness):
            late = max(late, early - abs(nearby(rng, 2.0)))
        else:
            early = min(early, late + abs(nearby(rng, 2.0)))
    if uniform(rng) < 0.5:
        return move_ahead(problem, chain, path[late], path[early])
    return move_behind(problem, chain, path[early], path[late])


@inline
def _set_window(problem: Problem, chain: Any, operation: int) -> None:
    """Take an operation's head from its suppliers, and its due time from its users."""
    solution, row = chain.solution, save(chain, operation)
    peg = signed(row.first_in)
    while peg >= 0:
        link = solution.pegs[peg]
        row.ready = max(
            row.ready,
            min(row.start, solution.operations[link.maker].end + problem.ports[link.output].min_hold),
        )
        peg = link.next_in
    peg = row.first_out
    row.due = min(row.due, int(chain.control[0].makespan) if chain.stage[0].makespan else NEVER)
    row.weight = max(row.weight, chain.stage[0].delay / chain.stage[0].tardiness)
    while peg >= 0:
        link = solution.pegs[peg]
        taker = solution.operations[link.taker]
        row.due = min(row.due, max(row.end, taker.start - problem.ports[link.output].min_hold) + taker.slack)
        peg = link.next_out


@routine
def take_place(problem: Problem, chain: Any, operation: int, place: Record) -> bool:
    """Move an operation into a gap on some unit. Return False if that changes nothing."""
    operations, row = chain.solution.operations, chain.solution.operations[operation]
    is_new = unit_of(problem, row.mode) != place.unit
    if is_new:
        set_mode(problem, chain, operation, mode_on(problem, row, place.unit))
        loosen(problem, chain, operation)
        if problem.variants[row.variant].is_linked:
            enlist_with_users(chain, operation)
            _free_feeders(problem, chain, row)
    if place.after >= 0 and operations[place.after].position < row.position:
        return move_ahead(problem, chain, operation, place.after) or is_new
    return (place.before != place.unit and move_behind(problem, chain, operation, place.before)) or is_new


@inline
def _free_feeders(problem: Problem, chain: Any, row: Record) -> None:
    peg = signed(row.first_in)
    while peg >= 0:
        maker = chain.solution.pegs[peg].maker
        if problem.variants[chain.solution.operations[maker].variant].is_feeder:
            alter(problem, chain, maker)
            chain.solution.operations[maker].is_free = 1
        peg = chain.solution.pegs[peg].next_in


@routine
def reinsert(problem: Problem, chain: Any, is_critical: bool) -> bool:
    """Move one operation to the best other gap on any of its units, as heads and tails estimate that."""
    control, length = chain.control[0], trace_path(problem, chain) if is_critical else 0
    operation = signed(
        chain.todo[below(chain.rng, length)] if length else chain.accepted[below(chain.rng, control.count)]
    )
    row = chain.solution.operations[operation]
    if problem.variants[row.variant].is_under_way:
        return False
    _set_window(problem, chain, operation)
    noise, own = some_noise(problem, chain), row.before if row.before >= 0 else unit_of(problem, row.mode)
    rank_all_gaps(
        problem,
        chain,
        operation,
        operation,
        wish_for(chain, row.start, 0.1 * noise / problem.rules[0].pace, own),
        noise,
        1,
    )
    return control.places > 0 and take_place(problem, chain, operation, chain.places[0])


@routine
def shift(problem: Problem, chain: Any) -> bool:
    """Move an operation some places along the list, past one with which it shares a unit, tanks or a crew."""
    control, operations = chain.control[0], chain.solution.operations
    operation = signed(chain.anchors[below(chain.rng, control.anchors)])
    row, steps = operations[operation], nearby(chain.rng, 1.5)
    position, own = signed(row.position), problem.variants[row.variant]
    while steps:
        position += 1 if steps > 0 else -1
        if not 0 <= position < control.count:
            return False
        other = operations[chain.accepted[position]]
        variant = problem.variants[other.variant]
        is_rival = (own.claim >= 0 and variant.claim >= 0) or (own.has_ways and variant.has_ways)
        if (
            unit_of(problem, other.mode) == unit_of(problem, row.mode)
            or is_rival
            or uniform(chain.rng) < 0.02
        ):
            steps -= 1 if steps > 0 else -1
    if position < row.position:
        return move_ahead(problem, chain, operation, chain.accepted[position])
    return move_behind(problem, chain, operation, chain.accepted[position])


@routine
def sort_by_time(problem: Problem, chain: Any) -> bool:
    """Sort the queue by start, which keeps each unit's sequence and lets later moves be short."""
    operations, queue, is_changed = chain.solution.operations, problem.rules[0].units, False
    operation = signed(operations[queue].next)
    while operation != queue:
        row = operations[operation]
        following, before = signed(row.next), signed(row.previous)
        while before != queue and operations[before].start > row.start:
            before = operations[before].previous
        if before != row.previous:
            cut_out(chain, operation, operation)
            put_after(chain, operation, operation, before)
            is_changed = True
        operation = following
    return is_changed

"""Moves of whole runs and families of anchors, and ruin and recreate. Suppliers follow by need."""

import math
from typing import Any

from opt.kernels.chance import below, nearby, uniform
from opt.kernels.jit import inline, routine, signed
from opt.network.kernels.pegged.journal import (
    cut_out,
    head_of,
    mode_on,
    put_after,
    save,
    set_mode,
    touch,
    unit_of,
)
from opt.network.kernels.pegged.lines import changeover, set_lags
from opt.network.kernels.pegged.lots import enlist
from opt.network.kernels.pegged.places import rank_all_gaps, rank_gaps, wish_for
from opt.network.kernels.pegged.tables import BY_UNIT
from opt.network.kernels.problem import Problem

_LONGEST_STRETCH = 120
_MOST_RUINED = 6
_AIMED = 0.25
"""The share of moves that begin at an operation that ends last or too late."""


@routine
def pick_anchor(chain: Any) -> int:
    """Draw a queued operation, now and then one that a late order or the end of the week waits for."""
    control, operations = chain.control[0], chain.solution.operations
    if control.targets and uniform(chain.rng) < _AIMED:
        operation = signed(chain.targets[below(chain.rng, control.targets)])
        while operations[operation].queue < 0 and operations[operation].first_in >= 0:
            operation = chain.solution.pegs[operations[operation].first_in].maker
        for _ in range(abs(nearby(chain.rng, 6.0)) - 1 if uniform(chain.rng) < 0.6 else 0):
            row = operations[operation]
            operation = row.previous if row.queue >= 0 and row.previous != row.queue else operation
        if operations[operation].queue >= 0:
            return operation
    return signed(chain.anchors[below(chain.rng, control.anchors)])


@inline
def _extend(problem: Problem, chain: Any, operation: int, forward: bool, most_change: int, runs: int) -> int:
    """Return the far end of a stretch that crosses at most `runs` changeovers, none longer than given."""
    operations = chain.solution.operations
    for _ in range(_LONGEST_STRETCH // 2):
        row = operations[operation]
        other = signed(row.next if forward else row.previous)
        if other == row.queue:
            break
        if operations[other].product != row.product:
            one, two = (
                (row.product, operations[other].product)
                if forward
                else (operations[other].product, row.product)
            )
            if not runs or changeover(problem, unit_of(problem, row.chosen), one, two) > most_change:
                break
            runs -= 1
        operation = other
    return operation


@routine
def stretch_round(problem: Problem, chain: Any, operation: int, draw: float) -> tuple[int, int]:
    """Return the ends of a stretch: the operation, its run, a part of that, its family or a few runs."""
    if draw < 0.2:
        return operation, operation
    most_change, back, forth = 1 << 30, 0, 0
    if draw > 0.87:
        forth = abs(nearby(chain.rng, 2.0))
    elif draw > 0.72:
        row, back, forth = chain.solution.operations[operation], 20, 20
        other = chain.solution.operations[chain.anchors[below(chain.rng, chain.control[0].anchors)]]
        most_change = changeover(problem, unit_of(problem, row.chosen), row.product, other.product) - 1
    first, last = (
        _extend(problem, chain, operation, False, most_change, back),
        _extend(problem, chain, operation, True, most_change, forth),
    )
    return operation if draw < 0.26 else first, operation if 0.26 <= draw < 0.32 else last


@routine
def put_stretch(problem: Problem, chain: Any, first: int, last: int, before: int, start: int) -> bool:
    """Queue a stretch that was cut out behind an operation. Return False if it cannot run on that unit."""
    operations, operation = chain.solution.operations, first
    queue, shift = operations[before].queue, start - operations[first].start
    lag = operations[operations[before].next if operations[before].next != queue else before].lag
    while True:
        row = save(chain, operation)
        row.start, row.end, row.lag = row.start + shift, row.end + shift, lag
        if row.queue != queue:
            mode = mode_on(problem, row, queue)
            if mode < 0:
                return False
            row.queue = -1
            set_mode(problem, chain, operation, mode)
            row.queue = queue
            if problem.variants[row.variant].is_linked:
                enlist_with_users(chain, operation)
        if operation == last:
            break
        operation = row.next
    put_after(chain, first, last, before)
    return True


@routine
def enlist_with_users(chain: Any, operation: int) -> None:
    """Have the connections of an operation that has changed its unit checked."""
    enlist(chain, operation)
    peg = signed(chain.solution.operations[operation].first_out)
    while peg >= 0:
        enlist(chain, chain.solution.pegs[peg].taker)
        peg = chain.solution.pegs[peg].next_out


@inline
def _some_unit(problem: Problem, chain: Any, operation: int) -> int:
    variant = problem.variants[chain.solution.operations[operation].variant]
    return unit_of(problem, variant.first_mode + below(chain.rng, variant.stop_mode - variant.first_mode))


@inline
def some_noise(problem: Problem, chain: Any) -> float:
    """Draw how far a ranking of places may be upset: from hardly at all to wholly."""
    stage = chain.stage[0]
    return float(stage.setup * problem.rules[0].pace * math.exp(6.0 * uniform(chain.rng) - 3.5))


@inline
def _step_along(chain: Any, operation: int, steps: int) -> int:
    """Return the operation so many places on in a queue, or its last, or its head."""
    operations = chain.solution.operations
    for _ in range(abs(steps)):
        row = operations[operation]
        if (steps < 0 and operation == row.queue) or (steps > 0 and row.next == row.queue):
            break
        operation = row.next if steps > 0 else row.previous
    return operation


@inline
def _some_steps(chain: Any) -> int:
    return nearby(chain.rng, 2.0 if uniform(chain.rng) < 0.4 else min(20.0, chain.control[0].anchors / 4))


@routine
def relocate_stretch(problem: Problem, chain: Any, first: int, last: int) -> bool:
    """Move a stretch to a promising gap near its time, or far from it."""
    operations, rng = chain.solution.operations, chain.rng
    row, before = operations[first], signed(operations[first].previous)
    cut_out(chain, first, last)
    if chain.solution.header[0].layout != BY_UNIT:
        other = _step_along(chain, before, _some_steps(chain))
        return other != before and put_stretch(problem, chain, first, last, other, operations[other].end)
    noise, pace = some_noise(problem, chain), problem.rules[0].pace
    wish, chain.control[0].places = (
        wish_for(chain, row.start, noise / (pace * math.exp(5.0 * uniform(rng))), before),
        0,
    )
    rank_gaps(problem, chain, first, last, _some_unit(problem, chain, first), wish, noise, 1)
    return chain.control[0].places > 0 and put_stretch(
        problem, chain, first, last, chain.places[0].before, chain.places[0].start
    )


@routine
def relocate(problem: Problem, chain: Any) -> bool:
    first, last = stretch_round(problem, chain, pick_anchor(chain), uniform(chain.rng))
    chain.todo[0], chain.todo[1], chain.todo[2] = first, last, -1
    return relocate_stretch(problem, chain, first, last)


@inline
def _near(problem: Problem, chain: Any, operation: int) -> int:
    """Draw an operation that runs at about the same time, on a unit that this one could use."""
    operations, row = chain.solution.operations, chain.solution.operations[operation]
    queue = (
        _some_unit(problem, chain, operation)
        if chain.solution.header[0].layout == BY_UNIT
        else signed(row.queue)
    )
    if queue != row.queue:
        operation = operations[queue].next
        while (
            operation != queue
            and operations[operation].next != queue
            and operations[operation].end <= row.start
        ):
            operation = operations[operation].next
        if uniform(chain.rng) < 0.3:
            return int(operation)
    return _step_along(chain, operation, _some_steps(chain))


@inline
def _overlap(chain: Any, first: int, last: int, other_first: int, other_last: int) -> bool:
    while first != other_first and first != other_last and first != last:
        first = chain.solution.operations[first].next
    return bool((first == other_first) | (first == other_last))


@routine
def exchange(problem: Problem, chain: Any) -> bool:
    """Let two stretches change places, or change units and each take its best gap there."""
    operations, one, draw = chain.solution.operations, pick_anchor(chain), uniform(chain.rng)
    two = _near(problem, chain, one)
    if two == operations[two].queue:
        return False
    first, last = stretch_round(problem, chain, one, draw)
    other_first, other_last = stretch_round(
        problem, chain, two, draw if uniform(chain.rng) < 0.6 else uniform(chain.rng)
    )
    if _overlap(chain, first, last, other_first, other_last) or _overlap(
        chain, other_first, other_last, first, last
    ):
        return False
    if operations[other_last].next == first:
        first, last, other_first, other_last = other_first, other_last, first, last
    chain.todo[0], chain.todo[1], chain.todo[2], chain.todo[3], chain.todo[4] = (
        first,
        last,
        other_first,
        other_last,
        -1,
    )
    before, other_before = signed(operations[first].previous), signed(operations[other_first].previous)
    start, other_start = operations[first].start, operations[other_first].start
    queue, other_queue = operations[first].queue, operations[other_first].queue
    cut_out(chain, first, last)
    cut_out(chain, other_first, other_last)
    if other_before == last:
        other_before = other_last
    elif queue != other_queue and uniform(chain.rng) < 0.5:
        wish, chain.control[0].places = wish_for(chain, start, 0.01 * chain.stage[0].setup, -1), 0
        rank_gaps(problem, chain, other_first, other_last, queue, wish, 0.0, 1)
        before, start = chain.places[0].before if chain.control[0].places else before, chain.places[0].start
        wish.start, chain.control[0].places = other_start, 0
        rank_gaps(problem, chain, first, last, other_queue, wish, 0.0, 1)
        other_before, other_start = (
            chain.places[0].before if chain.control[0].places else other_before,
            chain.places[0].start,
        )
    return put_stretch(problem, chain, other_first, other_last, before, start) and put_stretch(
        problem, chain, first, last, other_before, other_start
    )


@routine
def change_lags(problem: Problem, chain: Any) -> bool:
    """Change how readily lines let others go first: one line for a few anchors, or all by their slack."""
    operations, operation, rng = chain.solution.operations, pick_anchor(chain), chain.rng
    row = operations[operation]
    if uniform(rng) < 0.15:
        courtesy, opening = uniform(rng), row.start
        for unit in range(problem.rules[0].units):
            set_lags(problem, chain, unit, courtesy, opening)
        return True
    change = int(problem.rules[0].pace * 0.5 * nearby(rng, 2.0))
    touch(chain, row.previous)
    for _ in range(abs(nearby(rng, 2.0))):
        if operation != row.queue:
            save(chain, operation).lag += change
            operation = operations[operation].next
    return True


@inline
def _related(problem: Problem, chain: Any, seed: int, draw: float) -> int:
    """Draw another operation to remove: of the seed's product, or near it in time."""
    operations = chain.solution.operations
    if draw < 0.25:
        other = seed
        for _ in range(1 + below(chain.rng, 6)):
            other = operations[other].alike_next
        return other if other != head_of(problem, operations[seed].variant) else seed
    other = _step_along(chain, seed, _some_steps(chain)) if draw < 0.6 else _near(problem, chain, seed)
    return other if other != operations[other].queue else seed


@routine
def ruin_and_recreate(problem: Problem, chain: Any) -> bool:
    """Remove a few related runs, and put each back in its best gap on any unit."""
    control, todo, rng, count = chain.control[0], chain.todo, chain.rng, 0
    seed, kind, shape = pick_anchor(chain), uniform(rng), 0.1 if uniform(rng) < 0.3 else 0.5
    operations, control.stamp = chain.solution.operations, control.stamp - 1
    for turn in range(2 + below(rng, _MOST_RUINED - 1)):
        operation = _related(problem, chain, seed, kind) if turn else seed
        if chain.marks[operation] != control.stamp and operations[operation].queue >= 0:
            first, last = stretch_round(problem, chain, operation, shape)
            cut_out(chain, first, last)
            todo[2 * count], todo[2 * count + 1], count, chain.marks[last] = (
                first,
                last,
                count + 1,
                control.stamp,
            )
            while first != last:
                chain.marks[first], first = control.stamp, operations[first].next
    todo[2 * count], noise, offset = -1, 0.2 * some_noise(problem, chain), below(rng, count)
    for turn in range(count):
        first, last = todo[2 * ((turn + offset) % count)], todo[2 * ((turn + offset) % count) + 1]
        rank_all_gaps(
            problem,
            chain,
            first,
            last,
            wish_for(chain, operations[first].start, 0.002 * chain.stage[0].setup, -1),
            noise,
            1,
        )
        if not (
            control.places
            and put_stretch(problem, chain, first, last, chain.places[0].before, chain.places[0].start)
        ):
            return False
    return True

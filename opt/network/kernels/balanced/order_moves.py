"""Moves that change the order of a plan's batches, or their units. Each edits a copy of the chain's plan."""

import math
from typing import Any

from opt.kernels.chance import below, nearby, uniform
from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER
from opt.network.kernels.balanced.lists import block, is_feeder, move_to_unit, other_mode
from opt.network.kernels.problem import Problem

_MOVED, _EXCHANGED = 1, 2


@inline
def _unit(problem: Problem, batches: Table, place: int) -> int:
    return int(problem.modes[batches[place].mode].unit)


@inline
def _product(problem: Problem, batches: Table, place: int) -> int:
    return int(problem.variants[batches[place].variant].product)


@kernel
def _neighbour(problem: Problem, batches: Table, count: int, place: int, step: int, skipped: int) -> int:
    """A batch of another product on the same unit, or -1."""
    other = place + step
    while problem.rules[0].head <= other < count:
        is_other = _product(problem, batches, other) != _product(problem, batches, place)
        if is_other and _unit(problem, batches, other) == _unit(problem, batches, place):
            if not skipped:
                return other
            skipped -= 1
        other += step
    return -1


@inline
def _passes_any(problem: Problem, chain: Any, old: int, low: int, high: int, is_earlier: bool) -> bool:
    """Whether the marked batches pass one with which they may share a unit or a stock.

    If not, nothing changes.
    """
    batches, passed = chain.plans.batches[old], 0
    for step in range(high - low):
        index = low + step if is_earlier else high - 1 - step
        touches = problem.modes[batches[index].mode].touches
        if not chain.marks[index]:
            passed |= touches
        elif passed & touches:
            return True
    return False


@kernel
def _shift(problem: Problem, chain: Any, old: int, new: int, place: int, target: int, drags: bool) -> bool:
    """Move a block past another. If it `drags`, it takes along what it needs, or what needs it."""
    plans, marks = chain.plans, chain.marks
    before, after, count, sources = (
        plans.batches[old],
        plans.batches[new],
        plans.counts[old],
        plans.sources[old],
    )
    first, stop = block(problem, before, count, place)
    other_first, other_stop = block(
        problem, before, count, max(problem.rules[0].head, min(count - 1, target))
    )
    low, high, is_earlier = min(first, other_first), max(stop, other_stop), other_first < first
    for index in range(low, high):
        marks[index] = first <= index < stop
    for step in range(high - low if drags else 0):
        index = high - 1 - step if is_earlier else low + step
        for link in range(before[index].first_source, before[index].stop_source):
            if sources[link] >= low and is_earlier:
                marks[sources[link]] |= marks[index]
            elif sources[link] >= low and marks[sources[link]] and not marks[index]:
                own_first, own_stop = block(problem, before, count, index)
                for member in range(own_first, own_stop):
                    marks[member] = 1
    if after[place].mode == before[place].mode and not _passes_any(
        problem, chain, old, low, high, is_earlier
    ):
        return False
    written = low
    for turn in range(2):
        for index in range(low, high):
            if marks[index] == is_earlier ^ turn:
                chain.spare[written], written = after[index], written + 1
    for index in range(low, high):
        after[index] = chain.spare[index]
    return other_first != first


@kernel
def shift_nearby(problem: Problem, chain: Any, old: int, new: int, place: int) -> bool:
    dice, reach = chain.dice, 7.0
    if uniform(dice) < 0.3:
        other_mode(problem, chain.plans.batches[new, place], dice)
    if uniform(dice) < 0.1:
        reach = max(reach, chain.plans.counts[old] / 6)
    return _shift(problem, chain, old, new, place, place + nearby(dice, reach), uniform(dice) < 0.6)


@kernel
def overtake(problem: Problem, chain: Any, old: int, new: int, place: int) -> bool:
    """Move a batch past the next of another product on its unit."""
    dice, plans = chain.dice, chain.plans
    step = 1 if uniform(dice) < 0.5 else -1
    other = _neighbour(problem, plans.batches[old], plans.counts[old], place, step, uniform(dice) < 0.3)
    return other >= 0 and _shift(problem, chain, old, new, place, other, uniform(dice) < 0.6)


@kernel
def change_unit(problem: Problem, chain: Any, new: int, place: int) -> bool:
    """The next batch on the other unit may come over in exchange, or all from here on."""
    dice, batches, count = chain.dice, chain.plans.batches[new], chain.plans.counts[new]
    head, unit, tries = problem.rules[0].head, _unit(problem, batches, place), 5
    while not other_mode(problem, batches[place], dice):
        place, tries = head + below(dice, count - head), tries - 1
        unit = _unit(problem, batches, place)
        if not tries:
            return False
    other, draw = _unit(problem, batches, place), uniform(dice)
    step = 1 if draw < 0.35 else -1
    index = place + step
    while draw < 0.6 and head <= index < count:
        here = _unit(problem, batches, index)
        if here == other and move_to_unit(problem, batches[index], unit) and draw >= 0.15:
            break
        if here == unit and draw < 0.15:
            move_to_unit(problem, batches[index], other)
        index += step
    return True


@kernel
def _mark_run(problem: Problem, chain: Any, old: int, place: int, mark: int) -> None:
    """A batch with its neighbours of the same product on its unit."""
    batches = chain.plans.batches[old]
    for step in (-1, 1):
        index = place
        while problem.rules[0].head <= index < chain.plans.counts[old]:
            if _unit(problem, batches, index) == _unit(problem, batches, place):
                if _product(problem, batches, index) != _product(problem, batches, place):
                    break
                chain.marks[index] = mark
            index += step


@kernel
def _mark_kin(problem: Problem, chain: Any, old: int, is_downstream: bool) -> None:
    """Spread the marks along the flows, but not from or to batches that serve many products."""
    batches, count, sources, marks = (
        chain.plans.batches[old],
        chain.plans.counts[old],
        chain.plans.sources[old],
        chain.marks,
    )
    for step in range(count):
        index = step if is_downstream else count - 1 - step
        for link in range(batches[index].first_source, batches[index].stop_source):
            source = sources[link]
            if problem.variants[batches[source].variant].is_chained:
                if is_downstream and not marks[index]:
                    marks[index] = marks[source]
                elif not is_downstream and not marks[source]:
                    marks[source] = marks[index]


@kernel
def shift_in_time(problem: Problem, chain: Any, old: int, new: int, place: int) -> bool:
    """Move a batch with its suppliers and its users, or have two such chains change places."""
    dice, plans, marks, keys = chain.dice, chain.plans, chain.marks, chain.keys
    batches, count, sources = plans.batches[new], plans.counts[old], plans.sources[old]
    for index in range(count):
        keys[index], marks[index] = batches[index].start, 0
    step, other = 1 if uniform(dice) < 0.5 else -1, -1
    shift = step * problem.rules[0].pace * (0.12 - math.log(1.0 - uniform(dice)))
    if uniform(dice) < 0.45:
        other = _neighbour(problem, batches, count, place, step, int(-1.0 * math.log(1.0 - uniform(dice))))
        if other < 0:
            return False
        shift, marks[other] = keys[other] - keys[place] + 0.5 * step, _EXCHANGED
    marks[place] = _MOVED
    if uniform(dice) < problem.rules[0].runs:
        _mark_run(problem, chain, old, place, _MOVED)
        if other >= 0:
            _mark_run(problem, chain, old, other, _EXCHANGED)
    for is_downstream in (True, False):
        if uniform(dice) < 0.7:
            _mark_kin(problem, chain, old, is_downstream)
    for index in range(count):
        if marks[index]:
            keys[index] += shift if marks[index] == _MOVED else -shift
            if uniform(dice) < 0.15 * (1 - problem.rules[0].runs):
                other_mode(problem, batches[index], dice)
    for turn in range(count if uniform(dice) < 0.7 else 0):
        index = turn if step > 0 else count - 1 - turn
        for link in range(batches[index].first_source, batches[index].stop_source):
            if step > 0:
                keys[index] = max(keys[index], keys[sources[link]] + 0.01)
            else:
                keys[sources[link]] = min(keys[sources[link]], keys[index] - 0.01)
    _sort(problem, chain, new)
    return True


@kernel
def sort_by_time(problem: Problem, chain: Any, old: int, new: int) -> bool:
    """Neighbours in the list are then neighbours in time, with each batch close before what needs it."""
    batches, count, keys, sources = (
        chain.plans.batches[new],
        chain.plans.counts[new],
        chain.keys,
        chain.plans.sources[old],
    )
    next_keys = chain.state.unit_ends
    for unit in range(len(next_keys)):
        next_keys[unit] = NEVER
    for index in range(count):
        batch = batches[index]
        keys[index] = batch.start if problem.variants[batch.variant].finishes else batch.end - 0.5
    for index in range(count - 1, problem.rules[0].head - 1, -1):
        batch, unit = batches[index], _unit(problem, batches, index)
        keys[index] = min(keys[index], next_keys[unit] - 0.001)
        if is_feeder(problem, batch) and index + 1 < count:
            keys[index] = keys[index + 1]
        next_keys[unit] = keys[index]
        for link in range(batch.first_source, batch.stop_source):
            keys[sources[link]] = min(keys[sources[link]], keys[index] - 0.001)
    _sort(problem, chain, new)
    return True


@kernel
def _sort(problem: Problem, chain: Any, new: int) -> None:
    """By the keys, with blocks kept together. The list is nearly in order already."""
    batches, count, keys, places = chain.plans.batches[new], chain.plans.counts[new], chain.keys, chain.marks
    head = problem.rules[0].head
    for index in range(count - 2, head - 1, -1):
        keys[index] = keys[index + 1] if is_feeder(problem, batches[index]) else keys[index]
    for index in range(head, count):
        gap = index
        while gap > head and keys[places[gap - 1]] > keys[index]:
            places[gap], gap = places[gap - 1], gap - 1
        places[gap], chain.spare[index] = index, batches[index]
    for index in range(head, count):
        batches[index] = chain.spare[places[index]]


@kernel
def swap_orders(problem: Problem, chain: Any, new: int) -> bool:
    """Two orders for one product change turns."""
    orders = chain.plans.orders[new]
    index = below(chain.dice, len(orders))
    other = index + nearby(chain.dice, 1.0)
    stock = problem.stocks[problem.orders[orders[index]].stock]
    if not (stock.first_order <= min(index, other) and max(index, other) < stock.stop_order):
        return False
    orders[index], orders[other] = orders[other], orders[index]
    return True

"""Moves that change a plan's batches: how many there are, how large, and in what way they run."""

from typing import Any

from opt.kernels.chance import Dice, below, nearby, uniform
from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record
from opt.network.kernels.balanced.lists import (
    add_block,
    block,
    close_gap,
    gap_near,
    is_feeder,
    is_flexible,
    lift_ceiling,
    move_to_unit,
    open_gap,
    other_mode,
    renew,
    some_lean,
    some_size,
)
from opt.network.kernels.problem import TINY, Problem

_NEARBY = 30
"""Places in the list."""


@kernel
def _lift_around(problem: Problem, chain: Any, new: int, place: int, variant: int, share: float) -> None:
    """Let some batches near one be as large as they can: of a variant, or with -1 of any."""
    batches = chain.plans.batches[new]
    for index in range(
        max(problem.rules[0].head, place - _NEARBY), min(chain.plans.counts[new], place + _NEARBY)
    ):
        if (
            index != place
            and (variant < 0 or batches[index].variant == variant)
            and uniform(chain.dice) < share
        ):
            lift_ceiling(problem, batches[index])


@kernel
def _add_like(problem: Problem, chain: Any, new: int, place: int, step: int) -> int:
    """Another block like a batch's own, some places away. Returns its last batch, or -1."""
    plans = chain.plans
    batches, count = plans.batches[new], plans.counts[new]
    variant = problem.variants[batches[block(problem, batches, count, place)[1] - 1].variant]
    if variant.usual < 0:
        return -1
    return add_block(
        problem, plans, new, gap_near(problem, batches, count, place + step), variant.usual, chain.dice
    )


@kernel
def resize(problem: Problem, chain: Any, new: int, place: int) -> bool:
    dice, batch = chain.dice, chain.plans.batches[new, place]
    variant, draw = problem.variants[batch.variant], uniform(dice)
    if not is_flexible(variant):
        return False
    if draw < 0.25:
        if batch.cut < max(TINY, variant.low - TINY):
            return False
        batch.ceiling = batch.cut
        _lift_around(problem, chain, new, place, batch.variant, uniform(dice) < 0.5)
        return uniform(dice) < 0.4 or _add_like(problem, chain, new, place, 1 + below(dice, 8)) >= 0
    if draw < 0.37 and batch.spare > TINY:
        batch.ceiling = max(variant.low, batch.size - batch.spare, 1e-3 * variant.step)
    else:
        batch.ceiling = some_size(variant, batch.size, dice)
    if batch.is_pushed and uniform(dice) < 0.6:
        _make_up(problem, chain, new, place)
    elif uniform(dice) < 0.5:
        _lift_around(problem, chain, new, place, batch.variant, 0.5)
    if uniform(dice) < 0.3:
        _lift_around(problem, chain, new, place, -1, 0.5)
    return True


@inline
def _make_up(problem: Problem, chain: Any, new: int, place: int) -> None:
    """The next batch of the same variant takes over the difference."""
    batches, step = chain.plans.batches[new], 1 if uniform(chain.dice) < 0.5 else -1
    batch, index = batches[place], place + step
    while problem.rules[0].head <= index < chain.plans.counts[new]:
        if batches[index].variant == batch.variant:
            variant, size = problem.variants[batch.variant], batches[index].size + batch.size - batch.ceiling
            batches[index].ceiling = min(variant.high, max(variant.low, size))
            return
        index += step


@kernel
def change_shares(problem: Problem, chain: Any, new: int, place: int) -> bool:
    dice, batches = chain.dice, chain.plans.batches[new]
    for index in range(place, chain.plans.counts[new]):
        batch = batches[index]
        variant = problem.variants[batch.variant]
        if variant.varies_in or variant.varies_out:
            batch.lean_in = some_lean(dice) if uniform(dice) < 0.7 else batch.lean_in
            batch.lean_out = some_lean(dice)
            if uniform(dice) < 0.3:
                batch.ceiling = some_size(variant, batch.size, dice)
            return True
    return False


@kernel
def add_batch(problem: Problem, chain: Any, new: int, place: int) -> bool:
    """What the new batch makes, the earliest of its kind no longer has to."""
    dice, batches = chain.dice, chain.plans.batches[new]
    batch = batches[place]
    if uniform(dice) < 0.5 and not batch.is_pushed:
        batch.ceiling = some_size(problem.variants[batch.variant], batch.size, dice)
    size, added = batch.size, _add_like(problem, chain, new, place, nearby(dice, 7.0))
    if added >= 0 and uniform(dice) < 0.4:
        batches[added].ceiling = some_size(problem.variants[batches[added].variant], size, dice)
    return added >= 0


@kernel
def remove_batch(problem: Problem, chain: Any, new: int, place: int) -> bool:
    plans, batches = chain.plans, chain.plans.batches[new]
    first, stop = block(problem, batches, plans.counts[new], place)
    if place + 1 < stop and batches[place].variant == batches[place + 1].variant:
        first, stop = place, place + 1
    for index in range(first, stop):
        if problem.variants[batches[index].variant].is_required:
            return False
        _lift_around(problem, chain, new, index, batches[index].variant, 1.0)
    _lift_around(problem, chain, new, place, -1, 0.2)
    close_gap(plans, new, first, stop)
    return True


@kernel
def pair_feeders(problem: Problem, chain: Any, new: int, place: int) -> bool:
    """Have two units feed one batch at the same moment, or give one of two a batch of its own."""
    dice, plans, batches = chain.dice, chain.plans, chain.plans.batches[new]
    count = plans.counts[new]
    while place < count - 1 and not problem.variants[batches[place].variant].may_pair:
        place += 1
    if place >= count - 1 or count >= len(batches):
        return False
    stop = block(problem, batches, count, place)[1]
    variant = problem.variants[batches[place].variant]
    if batches[place + 1].variant == batches[place].variant:
        close_gap(plans, new, place, place + 1)
        return _add_like(problem, chain, new, place, nearby(dice, 7.0)) >= 0
    if chain.judge.stage[0].is_single:
        return False
    fed = batches[stop - 1]
    fed.ceiling = problem.variants[fed.variant].high
    if uniform(dice) < 0.5:
        fed.ceiling = max(fed.size, some_size(problem.variants[fed.variant], fed.ceiling, dice))
    open_gap(plans, new, place)
    other_mode(problem, batches[place + below(dice, 2)], dice)
    batches[place].ceiling = batches[place + 1].ceiling = variant.high
    batches[place + below(dice, 2)].ceiling = some_size(variant, variant.low, dice)
    return True


@inline
def _some_port(problem: Problem, variant: Record, dice: Dice) -> int:
    """One with a stock, or -1."""
    number = variant.first_port + below(dice, variant.stop_port - variant.first_port)
    return int(number) if number < variant.stop_port and problem.ports[number].stock >= 0 else -1


@kernel
def change_variant(problem: Problem, chain: Any, new: int, place: int) -> bool:
    """Make one of a batch's outputs in another way, or use one of its inputs for something else."""
    dice, plans, batches = chain.dice, chain.plans, chain.plans.batches[new]
    first, stop = block(problem, batches, plans.counts[new], place)
    batch = batches[place]
    variant = problem.variants[batch.variant]
    number = _some_port(problem, variant, dice)
    if variant.is_required or number < 0:
        return False
    stock, is_output = problem.stocks[problem.ports[number].stock], number >= variant.first_output
    low, high = (stock.first_maker, stock.stop_maker) if is_output else (stock.first_user, stock.stop_user)
    other = problem.kin[low + below(dice, high - low)]
    size, unit, is_pushed = batch.size, problem.modes[batch.mode].unit, batch.is_pushed or not is_output
    if other == batch.variant:
        return False
    if stop - first == 1 and problem.variants[other].is_fed:
        close_gap(plans, new, place, place + 1)
        place = add_block(problem, plans, new, place, other, dice)
        if place < 0:
            return False
    else:
        renew(problem, batch, other, dice)
    batch, variant = batches[place], problem.variants[other]
    batch.is_pushed, batch.ceiling = is_pushed, min(variant.high, max(variant.low, size))
    if uniform(dice) < 0.7:
        move_to_unit(problem, batch, unit)
    return True


@kernel
def add_other(problem: Problem, chain: Any, new: int, place: int) -> bool:
    """A batch that makes one of this one's inputs, or one that uses up an output which nothing needs."""
    dice, plans, batches = chain.dice, chain.plans, chain.plans.batches[new]
    variant = problem.variants[batches[place].variant]
    number = _some_port(problem, variant, dice)
    if number < 0:
        return False
    stock, is_output = problem.stocks[problem.ports[number].stock], number >= variant.first_output
    low, high = (stock.first_user, stock.stop_user) if is_output else (stock.first_maker, stock.stop_maker)
    if high == low or stock.is_tight:
        return False
    first, stop = block(problem, batches, plans.counts[new], place)
    step = below(dice, 3) * below(dice, 4)
    place = gap_near(problem, batches, plans.counts[new], stop + step if is_output else first - step)
    place = add_block(problem, plans, new, place, problem.kin[low + below(dice, high - low)], dice)
    if place < 0 or is_feeder(problem, batches[place]):
        return False
    if is_output:
        variant = problem.variants[batches[place].variant]
        batches[place].is_pushed, batches[place].ceiling = 1, some_size(variant, variant.low, dice)
    return True


@kernel
def change_manner(problem: Problem, chain: Any, new: int, place: int) -> bool:
    """Whether a batch is glued or pushed, and its way."""
    dice, batch = chain.dice, chain.plans.batches[new, place]
    variant, draw = problem.variants[batch.variant], uniform(dice)
    if batch.is_pushed and draw < 0.5:
        batch.is_pushed = 0
    elif variant.has_ways and draw < 0.9:
        batch.way = (batch.way + 1 + below(dice, 3)) % 4
    elif problem.rules[0].has_idle:
        batch.is_glued = not batch.is_glued
    elif draw < 0.05 and not batch.is_pushed:
        batch.is_pushed, batch.ceiling = 1, batch.size
    else:
        return False
    return True

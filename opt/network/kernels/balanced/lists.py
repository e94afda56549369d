"""Editing a plan's list of batches.

Feeders stand just ahead of the batch that they feed, and form a *block*.
"""

from typing import Any

from opt.kernels.chance import Dice, below, uniform
from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record, Table
from opt.network.kernels.problem import TINY, Problem

_GLUED = 0.6
"""The share of new batches."""


@inline
def is_feeder(problem: Problem, batch: Record) -> bool:
    return bool(problem.variants[batch.variant].is_feeder)


@kernel
def block(problem: Problem, batches: Table, count: int, place: int) -> tuple[int, int]:
    """The first place of a batch's block, and the one after its last."""
    first, stop = place, place + 1
    while stop < count and is_feeder(problem, batches[stop - 1]):
        stop += 1
    while first > problem.rules[0].head and is_feeder(problem, batches[first - 1]):
        first -= 1
    return first, stop


@inline
def gap_near(problem: Problem, batches: Table, count: int, place: int) -> int:
    """A place between two blocks."""
    place = max(problem.rules[0].head, min(count, place))
    while place > problem.rules[0].head and is_feeder(problem, batches[place - 1]):
        place -= 1
    return place


@kernel
def open_gap(plans: Any, row: int, place: int) -> None:
    """The batch that was there stays in the gap as well."""
    batches = plans.batches[row]
    for other in range(plans.counts[row], place, -1):
        batches[other] = batches[other - 1]
    plans.counts[row] += 1


@kernel
def close_gap(plans: Any, row: int, first: int, stop: int) -> None:
    batches = plans.batches[row]
    for other in range(stop, plans.counts[row]):
        batches[other - stop + first] = batches[other]
    plans.counts[row] -= stop - first


@inline
def other_mode(problem: Problem, batch: Record, dice: Dice) -> bool:
    variant = problem.variants[batch.variant]
    first, count = variant.first_mode, variant.stop_mode - variant.first_mode
    if count > 1:
        batch.mode = first + (batch.mode - first + 1 + below(dice, count - 1)) % count
    return bool(count > 1)


@kernel
def move_to_unit(problem: Problem, batch: Record, unit: int) -> bool:
    variant = problem.variants[batch.variant]
    for mode in range(variant.first_mode, variant.stop_mode):
        if problem.modes[mode].unit == unit:
            batch.mode = mode
            return True
    return False


@inline
def some_lean(dice: Dice) -> float:
    draw = uniform(dice)
    return 0.0 if draw < 0.4 else 1.0 if draw < 0.6 else below(dice, 11) / 10


@kernel
def some_size(variant: Record, size: float, dice: Dice) -> float:
    """The largest, the smallest, one near the present one, or any; on the variant's grid of round sizes."""
    draw, step = uniform(dice), variant.step
    if draw < 0.4:
        return float(variant.high if draw < 0.3 else max(variant.low, min(step, variant.high)))
    steps = round(size / step) + (1 + below(dice, 2)) * (1 if uniform(dice) < 0.5 else -1)
    if draw > 0.7:
        steps = round((variant.low + uniform(dice) * (min(variant.high, 4 * size) - variant.low)) / step)
    return float(min(variant.high, max(variant.low, step * max(1, steps))))


@kernel
def renew(problem: Problem, batch: Record, number: int, dice: Dice) -> None:
    """Make a batch a fresh one of some variant."""
    variant = problem.variants[number]
    batch.variant, batch.is_pushed, batch.way, batch.unit = number, 0, 0, -1
    batch.mode = variant.first_mode + below(dice, variant.stop_mode - variant.first_mode)
    batch.ceiling = batch.guess = batch.size = variant.high
    batch.is_glued, batch.lean_in, batch.lean_out = uniform(dice) < _GLUED, some_lean(dice), some_lean(dice)


@kernel
def add_block(problem: Problem, plans: Any, row: int, place: int, number: int, dice: Dice) -> int:
    """Insert a fresh batch with fresh feeders, and return its place, or -1 if the list is full."""
    batches, stop = plans.batches[row], place + 1
    if plans.counts[row] >= len(batches):
        return -1
    open_gap(plans, row, place)
    renew(problem, batches[place], number, dice)
    fed = place
    while fed >= place:
        variant = problem.variants[batches[fed].variant]
        for index in range(
            variant.first_port, variant.first_output if variant.is_fed else variant.first_port
        ):
            stock = problem.stocks[max(0, problem.ports[index].stock)]
            if problem.ports[index].stock >= 0 and stock.is_tight and stock.stop_maker > stock.first_maker:
                if plans.counts[row] >= len(batches) or stop - place > 8:
                    return -1
                open_gap(plans, row, place)
                maker = problem.kin[stock.first_maker + below(dice, stock.stop_maker - stock.first_maker)]
                renew(problem, batches[place], maker, dice)
                fed, stop = fed + 1, stop + 1
        fed -= 1
    return stop - 1


@inline
def lift_ceiling(problem: Problem, batch: Record) -> None:
    if not batch.is_pushed:
        batch.ceiling = problem.variants[batch.variant].high


@inline
def is_flexible(variant: Record) -> bool:
    return bool(variant.high > variant.low + TINY)

"""Whether the mixers can keep up with the lines, judged as if mixing were a fluid.

Take a pool of mixers, and the lots that only it can supply and that are followed by at least some tail of
quarantine and packing. The week lasts at least as long as the pool needs for those lots, plus that tail.
The greatest such sum costs a fraction of a real evaluation and, unlike one, changes smoothly.

A plan's `tails` holds the mixing time by length of tail, longest first, and within that by pool.
"""

import math

import numpy as np

from opt.kernels.jit import inline, summing
from opt.kernels.tables import Table
from opt.kernels.vectors import add_scaled
from opt.makepack.kernels.memory import Plan
from opt.makepack.kernels.problem import POOLS, TAILS, Problem


@inline
def count_lots(problem: Problem, plan: Plan, first: int, stop: int, tails: Table, sign: float) -> None:
    """Add part of a plan's sequence, or take it away. A lot is shared between the two nearest tails."""
    per_second = 1.0 / problem.rules[0].tail_step
    for index in range(first, stop):
        lot = plan.sequence[index]
        steps = max(0.0, TAILS - 1.001 - (plan.lots[lot].tail + problem.lots[lot].hold) * per_second)
        row = int(steps)
        share = sign * (steps - row)
        add_scaled(tails, row * POOLS, problem.supply, lot * POOLS, sign - share)
        add_scaled(tails, row * POOLS + POOLS, problem.supply, lot * POOLS, share)


@summing
def supply_end(
    tails: Table, heads: Table, ends: Table, lag: float, slowdown: float, softness: float
) -> float:
    """A soft maximum over pools and tails. `slowdown` allows for the mixers' changeovers.

    Real mixers are `lag` behind the fluid, except for the first few lots, which the lines' own heads cover.
    """
    zero, one = np.float32(0), np.float32(1)
    for cell in range(TAILS * POOLS):
        ends[cell] = np.float32(slowdown) * tails[cell]
    for cell in range(POOLS, TAILS * POOLS, POOLS):
        add_scaled(ends, cell, ends, cell - POOLS, one)
    latest = np.int32(0)
    for cell in range(TAILS * POOLS):
        ends[cell] = ends[cell] + heads[cell] + min(ends[cell], np.float32(lag)) if ends[cell] > one else zero
        latest = max(latest, np.int32(ends[cell]))
    # (1 + x/8)**8 stands in for exp(x).
    weight, top, sharpness = zero, np.float32(latest), np.float32(0.125 / softness)
    for cell in range(TAILS * POOLS):
        near = max(zero, one + (ends[cell] - top) * sharpness)
        near *= near
        near *= near
        weight += near * near
    return float(latest + softness * math.log(weight)) if latest else 0.0

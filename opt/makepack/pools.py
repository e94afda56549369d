"""The sets of mixers that are most likely to hold up the lines."""

import numpy as np

from opt.kernels.tables import Table
from opt.makepack.kernels.memory import Floor
from opt.makepack.kernels.problem import POOLS, TAILS

_MOST_CANDIDATES = 200


def mixer_pools(
    batches: Table, routes: Table, lots: Table, slots: list[int], floor: Floor, tail_step: float
) -> tuple[Table, Table]:
    """The problem's `supply` and `heads`, for the unions of the batches' mixers that carry most work each."""
    supply, heads = np.zeros((len(lots), POOLS), np.float32), np.zeros(POOLS, np.float32)
    made = batches[batches["least_work"] > 0]
    ways = [routes[first:stop] for first, stop in made[["first_route", "stop_route"]].tolist()]
    mixers = [frozenset(way["mixer"].tolist()) for way in ways]
    work: dict[frozenset[int], int] = {}
    for able, seconds in zip(mixers, made["least_work"].tolist(), strict=True):
        work[able] = work.get(able, 0) + seconds
    candidates = dict.fromkeys([*work, frozenset().union(*work)] if work else [])
    for able in work:
        if len(candidates) < _MOST_CANDIDATES:
            candidates |= dict.fromkeys([pool | able for pool in candidates])

    def load(pool: frozenset[int]) -> float:
        return sum(seconds for able, seconds in work.items() if able <= pool) / len(pool)

    for column, pool in enumerate(sorted(candidates, key=load, reverse=True)[:POOLS]):
        inside = [number for number, able in enumerate(mixers) if able <= pool]
        for batch in made[inside]:
            fed = slots[batch["first_slot"] : batch["stop_slot"]]
            supply[fed, column] = lots["size"][fed] / batch["size"] * batch["least_work"] / len(pool)
        heads[column] = floor.units["free"][list(pool)].mean()
    tails = np.arange(TAILS, dtype=np.float32)[::-1] * np.float32(tail_step)
    return supply.ravel(), np.add.outer(tails, heads).ravel()


def mixer_lag(batches: Table, routes: Table, mixers: int) -> float:
    """By how much real mixers trail a fluid.

    They wait for the first premix and do not end together, and a batch is made whole though only its
    first lot is needed.
    """
    work = batches["least_work"][batches["least_work"] > 0]
    return float(routes["premix_work"].min() + 1.5 * work.mean() * (1 - 1 / mixers)) if len(work) else 0.0

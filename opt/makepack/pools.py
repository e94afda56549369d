"""The sets of mixers that are most likely to hold up the lines."""

import numpy as np

from opt.makepack.kernels.memory import Floor
from opt.makepack.kernels.problem import POOLS, TAILS, Table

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
        premixing = min(int(ways[number]["premix_work"].min()) for number in inside)
        # Mixers do not end together, and a batch is made whole though only its first lot is needed.
        ragged = made["least_work"][inside].mean() * (1 - 1 / len(pool)) * 1.5
        heads[column] = floor.units["free"][list(pool)].mean() + premixing + ragged
    tails = np.arange(TAILS, dtype=np.float32)[::-1] * np.float32(tail_step)
    return supply.ravel(), np.add.outer(tails, heads).ravel()

"""The choices that batching has, where batch sizes are not fixed or a surplus must go somewhere."""

import math
from typing import NamedTuple

from opt.makepack.recipes import Recipes


class Cut(NamedTuple):
    """How one intermediate is cut into batches and lots. Each task's own range still holds."""

    batch: float | None = None
    """The largest batch; by default, the largest tank."""
    lot: float = math.inf
    apart: bool = False
    """Whether a batch is no larger than the most urgent orders need."""
    surplus: int = 0
    """How many of the likeliest products to pass over for the surplus."""


def other_cuts(recipes: Recipes, intermediate: str | None, with_surplus: bool) -> list[Cut]:
    """The cuts worth trying beside the usual one, likeliest first. Some may come to the same batching."""
    plant = recipes.plant
    packs = [recipes.packs[product] for product in recipes.products_of(intermediate)]
    tasks = [pack.task for pack in packs] + ([recipes.mixes[intermediate].task] if intermediate else [])
    cuts = [Cut(surplus=skipped) for skipped in range(1, min(4, len(packs)) if with_surplus else 0)]
    shares = {pack.product: pack.share for pack in packs}
    total = sum(order.quantity * shares.get(order.product, 0) for order in plant.scenario.orders)
    if not total or all(task.batch for task in tasks):
        return cuts
    lines = {line for pack in packs for line in plant.times[pack.task.name]}
    tanks = (
        {tank.capacity or 0.0 for line in lines for tank in recipes.tanks(intermediate or "", line)}
        if intermediate
        else set()
    )
    usual = min(total, max(tanks, default=total), plant.batch_range(tasks[-1])[1])
    count = math.ceil(total / usual - 1e-9)
    sizes = [total / (count + more) for more in (0, 1, count, 2 * count, 4 * count)]
    sizes += sorted((size for size in tanks if size < usual), reverse=True)[:3]
    for apart in (False, True):
        cuts += [
            Cut(apart=apart),
            *(Cut(lot=usual / parts, apart=apart) for parts in range(2, min(4, len(lines)) + 1)),
        ]
        cuts += [Cut(size, size / parts, apart) for parts in (1, 2) for size in sizes]
    # A batch may also be larger than any tank, and be split.
    return [*cuts, *(Cut(size) for size in (2 * max(tanks, default=0), 3 * max(tanks, default=0)) if size)]

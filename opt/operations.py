"""Naming new operations, and recognising given ones."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from opt.kernels.goals import HOME
from opt.kernels.tables import Table
from scenarios.plant import Plant
from scenarios.schedule import Operation


class Names:
    def __init__(self, plant: Plant) -> None:
        self._counts: Counter[str] = Counter()
        self._taken = {*plant.resources, *(work.name for work in plant.scenario.state.running)}

    def new(self, task: str) -> str:
        name = None
        while name is None or name in self._taken:
            self._counts[task] += 1
            name = f"{task}.{self._counts[task]}"
        self._taken.add(name)
        return name


def homes_of(operations: Iterable[Operation | None], units: Mapping[str, int]) -> Table:
    return np.array([(units[op.unit], op.start) if op else (-1, 0) for op in operations], HOME)


def match(
    given: dict[str, list[Operation]], wanted: list[tuple[str, float, list[str]]]
) -> list[Operation | None]:
    """For each product, quantity and orders, an operation that has all three or else the product."""
    left = {product: list(ops) for product, ops in given.items()}
    found: list[Operation | None] = [None] * len(wanted)
    for strict in (True, False):
        for index, (product, quantity, orders) in enumerate(wanted):
            for op in left.get(product, []) if found[index] is None else ():
                if not strict or (
                    abs(op.quantity - quantity) <= 1e-5 * quantity and list(op.orders) == orders
                ):
                    found[index] = op
                    left[product].remove(op)
                    break
    return found

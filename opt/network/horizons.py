"""A destructive bound on the makespan: horizons in which the time-indexed MILP has no schedule at all.

The solver refutes a horizon that is well short of the optimum in a moment, since storage limits, cleanings
and the waits for material all bind there. The loads of the units alone know nothing of those.
"""

import math
from collections.abc import Callable, Iterator

from opt.budget import Budget
from opt.network.encoding import Encoding
from opt.network.grid import Grid, finest_step
from opt.network.model import NetworkModel

_MOST_PLACES = 2500
"""In the model of one horizon."""
_STRIDE = 0.25
"""The first try lies this share of the way from the bound to the best makespan."""


def refuted_horizons(
    encoding: Encoding, bound: float, budget: Budget, seconds: float, stop: Callable[[], bool]
) -> Iterator[int]:
    """Yield rising bounds, for so long. The objective's first rank must be the makespan alone."""
    grid, end, share = Grid(encoding, finest_step(encoding)), budget.elapsed + seconds, _STRIDE
    if grid.restriction():
        return
    low, per_step = grid.after(bound), sum(len(variant.units) for variant in grid.variants)
    high = _MOST_PLACES // max(1, per_step)
    while budget.best is not None and (left := end - budget.elapsed) > 0 and not stop():
        high = min(high, grid.after(budget.best / encoding.objective.ranks[0].makespan))
        if low >= high:
            return
        horizon = low + int(share * (high - low))
        model = NetworkModel(grid, grid.places(0, horizon), [], horizon, stop).model
        if model.minimise(0, left if horizon == low else left / 3, stop=stop, quick=True).bound == math.inf:
            low = horizon + 1
            yield grid.seconds(low)
        else:
            high, share = horizon, share / 2

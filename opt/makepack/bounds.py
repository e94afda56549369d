"""Values that no schedule can beat. They follow from the orders alone, not from any one batching."""

import math
from collections import defaultdict

from opt.makepack.recipes import Recipes
from scenarios.objective import MEASURES, Objective


def lower_bounds(recipes: Recipes, objective: Objective) -> tuple[float, ...]:
    makespan = _makespan(recipes)
    return objective.values(
        dict.fromkeys(MEASURES, 0.0) | {"makespan": makespan, "line-completion": makespan}
    )


def _makespan(recipes: Recipes) -> float:
    """The lines that can pack a set of products must share its work among them."""
    plant, state = recipes.plant, recipes.plant.scenario.state
    demand: dict[str, float] = defaultdict(float)
    for order in plant.scenario.orders:
        demand[order.product] += order.quantity
    for running in state.running:
        demand[running.product] -= running.quantity
    work: dict[frozenset[str], float] = defaultdict(float)
    for product, pack in recipes.packs.items():
        if demand[product] > 1e-4:
            times = plant.times[pack.task.name]
            count = max(1, math.ceil(demand[product] / plant.batch_range(pack.task)[1] - 1e-4))
            size = max(plant.batch_range(pack.task)[0], demand[product] / count)
            work[frozenset(times)] += min(
                count * (plant.duration(pack.task.name, line, size) - 1) for line in times
            )
    pools = [*work, frozenset().union(*work)] if work else []
    loads = [state.time + sum(w for lines, w in work.items() if lines <= pool) / len(pool) for pool in pools]
    return max([0, *loads, *(running.end for running in state.running if plant.is_finished(running.product))])

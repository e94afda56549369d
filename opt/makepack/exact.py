"""The `milp` method: the exact model, solved for each rank of the objective in turn."""

import math
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from opt.budget import Budget
from opt.kernels.timetable import NEVER
from opt.makepack.arrangement import Timed
from opt.makepack.model.assembly import Assembly
from opt.makepack.model.exact import exact_scope
from opt.makepack.model.wholeness import restrictions
from opt.makepack.shop import Shop
from opt.milp import GaveUpError

_MOST_OPERATIONS = 900
"""Beyond this the pairs of operations alone are too many for a model."""


@dataclass
class Exact:
    best: Timed | None
    is_infeasible: bool = False
    notes: list[str] = field(default_factory=list)


def solve_exactly(shop: Shop, start: Timed | None, budget: Budget) -> Exact:
    """Improve on a start, and raise the budget's bounds where the model is the whole problem."""
    found, ranks = Exact(start), shop.objective.ranks
    if len(shop.steps) > _MOST_OPERATIONS:
        return Exact(start, notes=["The exact model is too large to build, so this is its warm start."])
    limits = restrictions(shop)
    found.notes += [f"The MILP proves nothing here, since {limit}." for limit in limits]
    settled = not limits
    for rank in range(len(ranks)):
        if found.best and budget.is_optimal(found.best.score[: 3 + rank]):
            continue
        try:
            settled = _solve_rank(shop, found, rank, budget, settled)
        except GaveUpError:
            found.notes.append("The exact model could not be built within the limits on its size and time.")
            break
        if not (found.best and found.best.is_valid):
            break
    return found


def _solve_rank(shop: Shop, found: Exact, rank: int, budget: Budget, may_prove: bool) -> bool:
    """Says whether the rank's optimum was proved for the whole problem."""
    ranks, incumbent = shop.objective.ranks, found.best if found.best and found.best.is_valid else None
    end = budget.elapsed + budget.left / (len(ranks) - rank)
    horizon, is_safe = _horizon(shop, incumbent, rank)
    budget.report("building the MILP")
    assembly = Assembly(
        shop, exact_scope(shop, horizon, incumbent), lambda: budget.is_over or budget.elapsed > end
    )
    values = [assembly.measures.value(weights) for weights in ranks[: rank + 1]]
    for value, cap in zip(values[:-1], incumbent.values if incumbent else (), strict=False):
        assembly.model.at_least(cap + 0.01, value)
    assembly.model.at_least(values[-1], budget.bounds[rank])
    grain = _grain(shop, ranks[rank])
    outcome = assembly.model.minimise(
        values[-1],
        end - budget.elapsed,
        budget.iterations,
        max(0.0, grain - 0.2),
        budget.watcher("solving the MILP"),
    )
    better = assembly.read(outcome)
    if better and (found.best is None or better.score < found.best.score):
        found.best = better
        budget.report("solving the MILP", better.values[0] if better.is_valid else None)
    if not (may_prove and is_safe):
        return False
    if not (found.best and found.best.is_valid):
        found.is_infeasible = outcome.bound == math.inf
        return False
    return budget.take_solvers_bound(rank, outcome.bound, found.best.values[rank], grain)


def _horizon(shop: Shop, incumbent: Timed | None, rank: int) -> tuple[int, bool]:
    """A time by which to be done, and whether some optimal schedule is sure to be."""
    end, is_safe = _serial_end(shop)
    for weights, value in zip(
        shop.objective.ranks[: rank + 1], incumbent.values if incumbent else (), strict=False
    ):
        if weight := weights[0] + weights[4]:
            return min(end if is_safe else NEVER - 1, int(value / weight + 1e-6)), True
    return max(end, incumbent.makespan if incumbent else 0), is_safe


def _serial_end(shop: Shop) -> tuple[int, bool]:
    """When all is over if nothing overlaps, and whether no repeating break could make it later."""
    scenario = shop.encoding.plant.scenario
    given = shop.starting_times + [row.end for row in scenario.calendars]
    given += [row.end for row in (*scenario.maintenance, *scenario.state.outages)]
    change = int(shop.problem.changes.max(initial=0))
    work = sum(max(step.work.values()) + change for step in shop.steps.values())
    work += sum(batch.min_hold + change for batch in shop.batches)
    period = max((row.every or 0 for row in scenario.calendars), default=0)
    return min(NEVER - 1, max(given) + work * (2 if period else 1) + period), not period


def _grain(shop: Shop, weights: tuple[float, ...]) -> int:
    """A number of seconds of which the optimum is a multiple, or 0 if there is none."""
    factors = [*weights, *(order.weight for order in shop.orders if weights[2])]
    if not all(float(factor).is_integer() for factor in factors):
        return 0
    if any(step.may_pause for step in shop.steps.values()) and len(shop.problem.breaks) > 1:
        return 1
    problem, columns = shop.problem, ("min_hold", "max_hold", "charge", "discharge", "premix_charge")
    times = [
        problem.work,
        problem.changes,
        problem.breaks["start"],
        problem.breaks["end"],
        problem.orders["due"],
    ]
    times += [
        problem.routes["work"],
        problem.routes["premix_work"],
        problem.units["cleaning"],
        problem.classes["cleaning"],
    ]
    times += [problem.lots["charge"], *(problem.batches[column] for column in columns)]
    given = [*shop.starting_times, shop.cleaned, *shop.done]
    values = np.concatenate([*(table.ravel() for table in times), given]).astype(np.int64)
    return max(1, reduce(math.gcd, np.unique(values[(values > 0) & (values < NEVER)]).tolist(), 0))

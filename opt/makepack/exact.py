"""The `milp` method: the exact model, solved for each rank of the objective in turn."""

import math
from functools import reduce

import numpy as np

from opt.budget import Budget
from opt.exact import BUILDING, RankByRank
from opt.kernels.timetable import NEVER
from opt.makepack.arrangement import Timed
from opt.makepack.model.assembly import Assembly
from opt.makepack.model.exact import exact_scope
from opt.makepack.model.wholeness import restrictions
from opt.makepack.shop import Shop
from opt.milp import GaveUpError
from scenarios.objective import Weights

_MOST_OPERATIONS = 900
"""Beyond this the pairs of operations alone are too many for a model."""


class Exact(RankByRank[Timed]):
    def __init__(self, shop: Shop, start: Timed | None, budget: Budget) -> None:
        super().__init__(shop.objective, start, budget)
        self.shop = shop

    def run(self) -> None:
        if len(self.shop.steps) > _MOST_OPERATIONS:
            self.notes.append("The exact model is too large to build, so this is its warm start.")
            return
        try:
            self._solve_ranks(may_prove=self._note_limits(*restrictions(self.shop)))
        except GaveUpError:
            self.notes.append("The exact model could not be built within the limits on its size and time.")

    def _solve_rank(self, rank: int, end: float, may_prove: bool) -> bool:
        shop, budget, (horizon, is_safe) = self.shop, self.budget, self._horizon(rank)
        budget.report(BUILDING)
        scope = exact_scope(shop, horizon, self.incumbent)
        assembly = Assembly(shop, scope, lambda: budget.is_over or budget.elapsed > end)
        grain = _grain(shop, self.objective.ranks[rank])
        outcome = self._minimise(assembly.model, assembly.measures.value, rank, end, grain)
        self._keep(assembly.read(outcome))
        return may_prove and is_safe and self._take_proof(rank, outcome, grain)

    def _horizon(self, rank: int) -> tuple[int, bool]:
        """A time by which to be done, and whether some optimal schedule is sure to be."""
        end, is_safe = _serial_end(self.shop)
        if (latest := self._latest_end(rank)) is not None:
            return min(end if is_safe else NEVER - 1, latest), True
        return max(end, self.incumbent.makespan if self.incumbent else 0), is_safe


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


def _grain(shop: Shop, weights: Weights) -> int:
    """A number of seconds of which the optimum is a multiple, or 0 if there is none."""
    factors = [*weights, *(order.weight for order in shop.orders if weights.tardiness)]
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

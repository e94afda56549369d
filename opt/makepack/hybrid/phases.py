"""The construction and improvement phases."""

import math
import random

from opt.budget import Budget
from opt.makepack.arrangement import Arrangement, Timed, timed
from opt.makepack.hybrid.appending import appended
from opt.makepack.hybrid.groups import Group, decompose, merged
from opt.makepack.hybrid.insertion import insert, with_spare_tanks
from opt.makepack.shop import Shop
from opt.milp import Size
from opt.result import SubModel

NEIGHBOURHOODS = (1, 2, 3, 5)
"""How many groups are taken out together. The next size is tried when every critical batch has failed."""

_CONSTRUCTION_SHARE = 0.7
_LONGEST_SOLVE = 5.0
_SHORTEST_SOLVE = 0.05
_KEPT_BACK = 0.00005
"""Seconds per operation that appending all that is left may take."""


class Hybrid:
    def __init__(self, shop: Shop, budget: Budget, seed: int, group_size: int = 1) -> None:
        self.shop, self.budget, self.dice, self.group_size = shop, budget, random.Random(seed), group_size
        self.log: list[SubModel] = []

    @property
    def _left(self) -> float:
        if self.budget.interrupted or len(self.log) >= (self.budget.iterations or math.inf):
            return 0.0
        return self.budget.left - _KEPT_BACK * len(self.shop.steps)

    def _record(
        self, phase: str, group: Group, size: Size, began: float, solved: bool, current: Timed
    ) -> None:
        seconds, batches = self.budget.elapsed - began, len(group.feeds) + len(group.unfed)
        self.log.append(SubModel(phase, batches, *size, seconds, solved, current.values[0]))

    def _limit(self, seconds: float) -> float:
        return math.inf if self.budget.seconds is None else min(self._left, _LONGEST_SOLVE, seconds)

    def construct(self, priority: str) -> Timed | None:
        """A group that gets no solution in its share of the time is appended, so nothing is lost."""
        shop, budget = self.shop, self.budget
        groups = decompose(shop, priority, self.group_size, self.dice)
        placed, end = timed(shop, Arrangement.empty(shop)), budget.elapsed + _CONSTRUCTION_SHARE * budget.left
        for number, group in enumerate(groups):
            if placed is None or self._left < _SHORTEST_SOLVE:
                return placed and appended(shop, placed, groups[number:])
            budget.report(f"constructing, group {number + 1} of {len(groups)}")
            began, share = budget.elapsed, 3 * (end - budget.elapsed) / (len(groups) - number)
            placed = with_spare_tanks(shop, placed, len(group.lots))
            result, size = insert(shop, placed, group, None, budget, self._limit(max(_SHORTEST_SOLVE, share)))
            placed = result or appended(shop, placed, [group])
            if placed:
                self._record("construction", group, size, began, result is not None, placed)
        return placed

    def improve(self, current: Timed) -> Timed:
        """Take a critical batch out and insert it again until none helps; then more at a time."""
        shop, level, marked = self.shop, 0, set[int]()
        while (
            level < len(NEIGHBOURHOODS)
            and self._left > _SHORTEST_SOLVE
            and not self.budget.is_optimal(current.score)
        ):
            self.budget.report("improving", current.values if current.is_valid else None)
            began = self.budget.elapsed
            current = with_spare_tanks(shop, current, 2 * NEIGHBOURHOODS[level] * self.group_size)
            singles = _singles(shop, current)
            critical = _critical(shop, current, singles)
            if not (unmarked := sorted(critical - marked)):
                level, marked = level + 1, set()
                continue
            chosen = self._neighbourhood(
                current, singles, self.dice.choice(unmarked), critical, NEIGHBOURHOODS[level]
            )
            marked.update(chosen)
            group = merged([singles[key] for key in chosen])
            placed = timed(shop, current.arrangement.without(shop, group.feeds, group.lots), current)
            if placed is None:
                continue
            result, size = insert(
                shop, placed, group, current, self.budget, self._limit(1.0 + len(chosen) / 2)
            )
            if result and result.score < current.score:
                level, marked = 0, set()
            if result and (result.score, sum(result.line_ends)) <= (current.score, sum(current.line_ends)):
                current = result
            self._record("improvement", group, size, began, result is not None, current)
        return current

    def _neighbourhood(
        self, current: Timed, singles: dict[int, Group], key: int, critical: set[int], groups: int
    ) -> list[int]:
        """A batch and those nearest to it: in its run on the line, on the critical path, or on its mixer."""
        own, unit_of = singles[key], current.arrangement.unit_of
        way = self.dice.choice(("line", "line", "path", "mixer"))
        anchor = (
            self.shop.mix(key)
            if way == "mixer" and self.shop.mix(key) in unit_of
            else self.dice.choice(own.lots)
        )

        def distance(other: int) -> tuple[bool, bool, int]:
            ops = [
                *singles[other].lots,
                *(op for batch in singles[other].feeds for op in self.shop.making(batch)),
            ]
            related = (
                other in critical if way == "path" else any(unit_of[op] == unit_of[anchor] for op in ops)
            )
            alike = [op for op in ops if (op < len(self.shop.lots)) == (anchor < len(self.shop.lots))] or ops
            return (
                other != key,
                not related,
                min(abs(current.start[op] - current.start[anchor]) for op in alike),
            )

        return sorted(singles, key=distance)[: groups * self.group_size]


def _singles(shop: Shop, current: Timed) -> dict[int, Group]:
    """Each batch with its lots; and, under a negative key, each lot that needs no batch."""
    singles = {batch: Group({batch: []}, []) for batch in range(len(shop.batches))}
    for lot, batch in current.arrangement.batch_of.items():
        singles[batch].feeds[batch].append(lot)
    return singles | {-1 - lot: Group({}, [lot]) for lot in shop.unfed}


def _critical(shop: Shop, current: Timed, singles: dict[int, Group]) -> set[int]:
    """The batches with an operation whose delay would make the score worse."""
    if not shop.objective.is_makespan or shop.rules.includes_cleaning or not current.is_valid:
        return set(singles)
    ops = current.graph.critical(lot for lot in range(len(shop.lots)) if current.end[lot] == current.makespan)
    return {
        key
        for key, group in singles.items()
        if ops.intersection(group.lots) or any(ops.intersection(shop.making(batch)) for batch in group.feeds)
    }

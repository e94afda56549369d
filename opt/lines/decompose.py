"""The `decompose` method of the CoPro report: a MILP inserts a few orders at a time.

On coupled lines, placed lots keep their units and their order but not their times, and new ones may go
between them. With a buffer, placed lots keep their times as well, and new ones follow them.
"""

import math
import time
from bisect import bisect_left
from functools import cached_property

import numpy as np

from opt.budget import Budget
from opt.divisions import components
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER
from opt.lines.chain import Draft, Walker, Week
from opt.lines.construction import added_changeovers, allowed_places, by_insertion
from opt.lines.encoding import Encoding
from opt.lines.model.assembly import Assembly
from opt.lines.model.core import Scope, sequences
from opt.milp import GaveUpError, Size
from opt.result import SubModel

GROUP_SIZE = 5

_GAPS = 4
"""How many places on each line a new lot is offered, beside the line's end and the greedy choice."""
_SHORTEST_SOLVE = 0.05
_NODES_WHEN_REPEATABLE = 300
_KEPT_BACK = 0.0003
"""Seconds per lot that inserting all that is left greedily may take."""


class Decomposition:
    def __init__(self, encoding: Encoding, budget: Budget, group_size: int) -> None:
        self.encoding, self.problem, self.budget, self.group_size = (
            encoding,
            encoding.problem,
            budget,
            group_size,
        )
        self.walker = Walker(encoding)
        self.sketch = self.walker.play(by_insertion(encoding))
        self.log: list[SubModel] = []
        self.notes: list[str] = []

    def groups(self) -> list[list[int]]:
        """The state's lots first; then earliest deadline, least flexible, and earliest in the sketch.

        Where lots can only be appended, flexibility is left out, since it would load the lines unevenly.
        """
        lots = self.problem.lots
        dates = np.minimum.reduce([lots[column] for column in ("deadline", "latest", "form_latest")])
        ranks = self.problem.options["rank"].max(axis=1, initial=0) * self.encoding.has_buffer
        keys = (
            self.sketch.table["start"],
            lots["lines"] * (not self.encoding.has_buffer),
            lots["release"],
            lots["due"],
            dates,
            ranks,
            lots["buffer"] < 0,
        )
        order = np.lexsort(keys).tolist()
        first = max(self.group_size, int((lots["buffer"] >= 0).sum()))
        rest = [order[at : at + self.group_size] for at in range(first, len(order), self.group_size)]
        return [order[:first], *rest] if order else []

    def run(self) -> Week:
        """A group that gets no solution in its share of the time is inserted greedily, so nothing is lost."""
        budget, groups = self.budget, self.groups()
        placed = self.walker.play(Draft([[] for _ in range(self.encoding.lines)]))
        for number, group in enumerate(groups):
            left = budget.left - _KEPT_BACK * len(self.encoding.lots)
            if (
                budget.interrupted
                or left < _SHORTEST_SOLVE
                or len(self.log) >= (budget.iterations or math.inf)
            ):
                self.notes.append(
                    f"At the limit, the last {len(groups) - number} groups were inserted greedily."
                )
                return self.walker.play(by_insertion(self.encoding, placed.lines))
            budget.report(f"inserting group {number + 1} of {len(groups)}")
            began, seconds = (
                budget.elapsed,
                min(left, max(_SHORTEST_SOLVE, 1.5 * left / (len(groups) - number))),
            )
            greedy = self._greedy(placed, group)
            draft, size = self._insert(self._scope(placed, group, greedy), seconds)
            placed = self.walker.play(draft) if draft else greedy
            self.log.append(
                SubModel(
                    "insertion", len(group), *size, budget.elapsed - began, bool(draft), placed.values[0]
                )
            )
        return placed

    def _greedy(self, placed: Week, group: list[int]) -> Week:
        return self.walker.play(
            by_insertion(self.encoding, placed.lines, group, at_ends=self.encoding.has_buffer)
        )

    def _insert(self, scope: Scope, seconds: float) -> tuple[Draft | None, Size]:
        budget, deadline = self.budget, time.perf_counter() + seconds
        if scope.horizon >= NEVER:
            return None, Size(0, 0, 0)
        try:
            assembly = Assembly(
                self.encoding, scope, lambda: budget.is_over or time.perf_counter() > deadline
            )
            objective = assembly.blended_objective()
        except GaveUpError:
            return None, Size(0, 0, 0)
        nodes, left = (
            None if budget.iterations is None else _NODES_WHEN_REPEATABLE,
            deadline - time.perf_counter(),
        )
        outcome = assembly.model.minimise(objective, left, nodes, 1.0, lambda: budget.is_over, quick=True)
        return assembly.read(outcome), assembly.model.size

    def _scope(self, placed: Week, group: list[int], greedy: Week) -> Scope:
        encoding, work = self.encoding, int(self.problem.options["pack"][group].max(axis=1).sum())
        horizon = greedy.end + 2 * work + encoding.plant.longest_turnaround * len(group) + encoding.period
        scope = Scope(placed, group, max(horizon, encoding.last_given + 2 * work), greedy)
        inside = [*placed.order, *group]
        scope.reserved, scope.to_come = self._reserved(inside), self._to_come(inside)
        if not encoding.has_buffer:
            before, hinted = sequences(encoding, placed), sequences(encoding, greedy)
            for lot in group:
                scope.gaps |= self._gaps(placed, before, hinted, lot)
            # A lot that follows another must be able to leave by that one's gap.
            for unit in range(len(before)):
                shared = {gap for lot in group for gap in scope.gaps.get((lot, unit), [])}
                scope.gaps |= {(lot, unit): self._keeping_order(before, lot, unit, shared) for lot in group}
        return scope

    def _keeping_order(self, before: list[list[int]], lot: int, unit: int, gaps: set[int]) -> list[int]:
        if unit >= self.encoding.lines:
            return sorted({*gaps, len(before[unit])})
        allowed = allowed_places(self.encoding, unit, before[unit], lot)
        return sorted({*(gap for gap in gaps if gap in allowed), allowed[-1]})

    def _gaps(
        self, placed: Week, before: list[list[int]], hinted: list[list[int]], lot: int
    ) -> dict[tuple[int, int], list[int]]:
        """Those with the least changeover, waiting and lateness. HiGHS is slow with all of them."""
        encoding, row, gaps = self.encoding, self.problem.lots[lot], {}
        times = []
        for line in self.problem.options["pack"][lot].nonzero()[0].tolist():
            frees = np.append(self.problem.units["free"][line], placed.table["end"][before[line]])
            cost = added_changeovers(encoding, self.problem.units["guide"][line], line, before[line], lot)
            late = frees + self.problem.options["pack"][lot, line] - min(row["due"], row["deadline"])
            cost += (
                np.maximum(0, row["release"] - frees)
                + np.maximum(0, late)
                + np.maximum(0, frees - row["latest"])
            )
            gaps[lot, line] = np.lexsort((-frees, cost))[:_GAPS].tolist()
            times += frees[gaps[lot, line]].tolist()
        for unit in range(encoding.lines, len(before)):
            starts = placed.table["start"][before[unit]].tolist()
            gaps[lot, unit] = [bisect_left(starts, time) for time in times]
        for unit, lots in enumerate(hinted):
            if lot in lots:
                gaps[lot, unit].append(len(set(lots[: lots.index(lot)]).intersection(before[unit])))
        return gaps

    def _to_come(self, inside: list[int]) -> list[int]:
        """The other lots' runs in the sketch. Without them, early groups would fill the wrong lines."""
        later = np.delete(self.sketch.table, inside)
        work = np.bincount(later["line"], later["end"] - later["start"], self.encoding.lines)
        return [int(min(NEVER, seconds)) for seconds in work]

    @cached_property
    def _classes(self) -> list[Table]:
        """For each limit, a class for every lot: changeovers between two classes count towards it."""
        kinds, marks = self.problem.lots["kind"], self.problem.marks[:, : len(self.encoding.products)]
        counted = [(marks >> limit & 1).any(axis=0) for limit in range(len(self.problem.limits))]
        return [components(np.array(~(pairs & pairs.T)))[kinds] for pairs in counted]

    def _reserved(self, inside: list[int]) -> list[int]:
        """Each class of products that is not in yet will need a changeover."""
        return [len(set(classes.tolist()) - set(classes[inside].tolist())) for classes in self._classes]

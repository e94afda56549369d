"""Batch scheduling by beam search: the branch and bound of Neumann, Schwindt and Trautmann (2002), truncated.

A node is a temporal network with its earliest schedule. Its children settle the earliest conflict in that
schedule by one more time lag each, or choose a unit for an operation. Only the most promising are kept.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from opt.kernels.longest_paths import ARC, NODE, longest_paths
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER, or_never
from opt.network.conflicts import Conflicts
from opt.network.drafts import Timed
from opt.network.flowsheet import Kept
from opt.network.project import ORIGIN, Project
from opt.network.scoring import turnaround
from opt.precedence import Arc, arc_row
from opt.spells import changed_by

WIDTH = 3
_MOST_ARCS_EACH = 400
_OPEN = -1


@dataclass
class _Node:
    times: Table
    units: Table
    arcs: int
    """How many of the search's arcs it has, apart from its own."""
    own: Arc | None
    promise: float = 0.0


class Beam:
    def __init__(self, project: Project) -> None:
        self.project, self.plant, self.encoding = project, project.plant, project.encoding
        self.conflicts, self.names = Conflicts(project), list(self.plant.units)
        count = len(project.activities) + 1
        self.arcs = np.zeros(len(project.arcs) + _MOST_ARCS_EACH * count, ARC)
        self.arcs[: len(project.arcs)] = [arc_row(arc) for arc in project.arcs] or self.arcs[:0]
        self.visited, self._horizon = 0, NEVER
        self._last_cleaning: dict[str, int] = {}
        for task, units in self.plant.times.items():
            for unit in units:
                cleaning = max(self.plant.units[unit].cleaning, self.plant.idle_cleaning(task, unit))
                self._last_cleaning[unit] = min(self._last_cleaning.get(unit, NEVER), cleaning)
        self._due, self._weight = np.full(count, NEVER), np.zeros(count)
        for node, activity in project.activities.items():
            for order in (self.plant.orders[name] for name in activity.orders):
                self._due[node] = min(self._due[node], or_never(order.due))
                self._weight[node] += order.weight

    def _root(self, horizon: int) -> _Node:
        self._horizon = horizon
        times, units = (
            np.zeros(len(self.project.activities) + 1, NODE),
            np.full(len(self._due), _OPEN, np.int64),
        )
        units[ORIGIN] = 2 * _OPEN
        for node, activity in self.project.activities.items():
            variant, row = activity.variant, times[node]
            assert variant.task is not None
            durations = (
                self.plant.duration(variant.task.name, unit, activity.size.size) for unit in variant.units
            )
            row["work"] = variant.running.end - variant.running.start if variant.running else min(durations)
            row["start"], row["latest_end"] = activity.release, min(activity.deadline, horizon)
            row["latest_start"] = row["latest_end"] - row["work"] if variant.start is None else variant.start
            if len(variant.units) == 1:
                self._assign(times, units, node, variant.units[0])
        return _Node(times, units, len(self.project.arcs), None)

    def _assign(self, times: Table, units: Table, node: int, unit: str) -> None:
        activity, row, start = self.project.activities[node], times[node], self.project.start
        variant, units[node] = activity.variant, self.names.index(unit)
        if variant.task and not variant.running:
            mode, resource = (
                self.encoding.problem.modes[self.encoding.modes[variant, unit]],
                self.conflicts.resources[units[node]],
            )
            for column in ("first", "stop", "may_pause", "head", "tail"):
                row[column] = mode[column]
            row["work"] = self.plant.duration(variant.task.name, unit, activity.size.size)
            if self.plant.scenario.makespan_includes_cleaning:
                cleaned = self._horizon - self._last_cleaning[unit]
                row["latest_end"] = min(row["latest_end"], cleaned)
            change = 0 if resource["is_dirty"] else turnaround(start, unit, None, variant.task.name, False)
            row["start"] = max(
                row["start"], changed_by(self.plant.calendar(unit), int(resource["free"]), change)
            )
            row["latest_start"] = min(row["latest_start"], row["latest_end"] - row["work"])

    def _settle(self, node: _Node, dice: random.Random, noise: float) -> bool:
        """Find its earliest schedule. An arc that pushes its own source lies on a cycle."""
        latest, count = node.times["latest_start"], node.arcs
        source = node.own.earlier.node if node.own and len(self.encoding.problem.breaks) == 1 else ORIGIN
        kept, latest[source] = latest[source], node.times["start"][source]
        if node.own:
            self.arcs[count], count = arc_row(node.own), count + 1
        before = node.times["start"].sum()
        is_found = longest_paths(node.times, self.arcs[:count], self.encoding.problem.breaks, False)
        latest[source], ends = kept, node.times["end"]
        weights = self.encoding.objective.ranks[0]
        value = (weights.makespan + weights.changeover + weights.line_completion) * ends.max()
        if weights.by_order:
            value += self._weight @ (
                weights.tardiness * np.maximum(0, ends - self._due) + weights.order_completion * ends
            )
        delay = (node.times["start"].sum() - before) / len(ends)
        node.promise = value + sum(weights) * (delay + noise * self.encoding.pace * dice.random())
        return is_found and count < len(self.arcs) - 1

    def _children(self, node: _Node, count: int) -> list[_Node] | None:
        """None if the node is a feasible solution."""
        start, units = node.times["start"], node.units
        conflict = self.conflicts.earliest(start, node.times["end"], units)
        waiting = np.flatnonzero(units == _OPEN)
        first = int(waiting[np.argmin(start[waiting])]) if len(waiting) else None
        if first is not None and (conflict is None or start[first] < conflict.time):
            return self._choose_unit(node, first, count)
        return [_Node(node.times.copy(), units, count, arc) for arc in conflict.ways] if conflict else None

    def _choose_unit(self, node: _Node, number: int, count: int) -> list[_Node]:
        """Identical units that are still unused are one choice. A busy one delays the operation in effect."""
        children, seen, ends = [], set(), node.times["end"]
        for unit in self.project.activities[number].variant.units:
            on_it = node.units == self.names.index(unit)
            pool = next((pool for pool, members in self.plant.pools.items() if unit in members), unit)
            key = (
                unit if on_it.any() else (pool, self.plant.calendar(unit), self.plant.last_products.get(unit))
            )
            if key not in seen and self._is_connected(node, number, unit):
                seen.add(key)
                children.append(child := _Node(node.times.copy(), node.units.copy(), count, None))
                self._assign(child.times, child.units, number, unit)
                child.promise = max(0, ends[on_it].max(initial=0) - node.times["start"][number])
        return children

    def _is_connected(self, node: _Node, number: int, unit: str) -> bool:
        for feeder, fed, stock in self.project.transfers:
            other = node.units[feeder if fed == number else fed]
            if number in (feeder, fed) and stock.kept == Kept.DIRECT and other >= 0:
                source, target = (self.names[other], unit) if fed == number else (unit, self.names[other])
                if source == target or not self.plant.connected(source, target, stock.material):
                    return False
        return True

    def search(self, seed: int, horizon: int, dead_ends: int, stop: Callable[[], bool]) -> list[Timed] | None:
        """The first schedule that ends by the horizon. With a seed, chance has a say in what is promising."""
        dice, root = random.Random(seed), self._root(horizon)
        noise = dice.choice([0.1, 0.3, 1.0]) * bool(seed)
        linked = all(
            self._is_connected(root, fed, self.names[root.units[fed]])
            for _, fed, _ in self.project.transfers
            if root.units[fed] >= 0
        )
        stack = [root] if linked and self._settle(root, dice, 0.0) else []
        while stack and dead_ends >= 0 and not stop():
            node, self.visited = stack.pop(), self.visited + 1
            if node.own:
                self.arcs[node.arcs] = arc_row(node.own)
            children = self._children(node, node.arcs + (node.own is not None))
            if children is None:
                rows = zip(
                    node.units.tolist(), node.times["start"].tolist(), node.times["end"].tolist(), strict=True
                )
                timed = [
                    a.timed(self.names[u], s, e)
                    for a, (u, s, e) in zip(self.project.activities.values(), list(rows)[1:], strict=True)
                ]
                return timed
            kept = []
            for child in children:
                wait = child.promise
                if self._settle(child, dice, noise):
                    child.promise += wait
                    kept.append(child)
            stack += sorted(kept, key=lambda child: child.promise)[:WIDTH][::-1]
            dead_ends -= not kept
        return None

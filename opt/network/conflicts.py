"""The earliest conflict in a project's schedule, and the time lags that would settle it (section 6.3)."""

from dataclasses import dataclass, field

import numpy as np

from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER
from opt.network.project import Project
from opt.network.scoring import turnaround
from opt.precedence import Arc, Moment
from opt.spells import changed_by

_SHORT = -1e-6
_MOST_CANDIDATES = 4


@dataclass
class Conflict:
    time: int
    ways: list[Arc] = field(default_factory=list)


class Conflicts:
    def __init__(self, project: Project) -> None:
        self.plant, encoding = project.plant, project.encoding
        self.units, self.resources = list(self.plant.units), encoding.problem.resources
        names = {node: a.variant.task.name for node, a in project.activities.items() if a.variant.task}
        self.tasks = list(dict.fromkeys(names.values()))
        self.task = np.array([0, *(self.tasks.index(name) for name in names.values())])
        self.is_running = np.array(
            [False, *(a.variant.running is not None for a in project.activities.values())]
        )
        self.between = np.zeros((2, len(self.units), len(self.tasks), len(self.tasks)), np.int64)
        """Without idle time, and with it."""
        for number, unit in enumerate(self.units):
            own = [(n, task) for n, task in enumerate(self.tasks) if unit in self.plant.times[task]]
            for a, before in own:
                for b, task in own:
                    self.between[:, number, a, b] = [
                        turnaround(project.start, unit, before, task, idle) for idle in (False, True)
                    ]
        self._pauses = self.resources["change_stop"][: len(self.units)] > 0
        events = self.events = project.events
        self._index = 2 * events["node"].astype(np.int64) + events["at_end"]
        self._base = (
            (events["ledger"].astype(np.int64) << 34)
            + 2 * (events["offset"].astype(np.int64) + 2 * NEVER)
            + (events["amount"] < 0)
        )
        self._amounts, self._ledgers = events["amount"].copy(), np.sort(events["ledger"])
        totals = np.bincount(events["ledger"], events["amount"])
        self._before = (np.cumsum(totals) - totals)[self._ledgers]
        self._edges = np.searchsorted(self._ledgers, np.arange(len(totals) + 1))
        self._moments = [
            Moment(node, bool(at_end), offset)
            for node, at_end, offset in events[["node", "at_end", "offset"]].tolist()
        ]
        self._groups = events["group"].tolist()

    def earliest(self, start: Table, end: Table, unit: Table) -> Conflict | None:
        found = [
            self._on_units(start, end, unit),
            self._in_ledgers(start, end),
            self._of_campaigns(start, unit),
        ]
        return min(
            (conflict for conflict in found if conflict), key=lambda conflict: conflict.time, default=None
        )

    def after(self, first: int, then: int, unit: int, is_idle: bool = False) -> Arc:
        span = int(self.resources["change_first"][unit]), int(self.resources["change_stop"][unit])
        seconds = int(self.between[int(is_idle), unit, self.task[first], self.task[then]])
        return Arc(Moment(first, True), Moment(then, False), seconds, span)

    def _on_units(self, start: Table, end: Table, unit: Table) -> Conflict | None:
        """Constraints (19)."""
        order = np.argsort((unit << 32) + start + NEVER, kind="stable")
        order = order[unit[order] >= 0]
        is_pair = unit[order[:-1]] == unit[order[1:]]
        first, then = order[:-1][is_pair], order[1:][is_pair]
        units, gaps = unit[first], start[then] - end[first]
        needed = self.between[(gaps > 0).astype(np.intp), units, self.task[first], self.task[then]]
        for pair in np.flatnonzero(self._pauses[units] & (needed > 0)).tolist():
            free = int(end[first[pair]])
            needed[pair] = (
                changed_by(self.plant.calendar(self.units[units[pair]]), free, int(needed[pair])) - free
            )
        clashes = np.flatnonzero(gaps < needed)
        if not len(clashes):
            return None
        pair = clashes[np.argmin(start[then[clashes]])]
        i, j, on = int(first[pair]), int(then[pair]), int(units[pair])
        ways = [self.after(i, j, on, gaps[pair] > 0), self.after(j, i, on)]
        if gaps[pair] > 0 and not self.after(i, j, on).change:
            ways.append(Arc(Moment(j, False), Moment(i, True)))
        return Conflict(int(start[j]), ways)

    def _in_ledgers(self, start: Table, end: Table) -> Conflict | None:
        """Constraints (20). Some event that takes from the ledger must wait for one that adds to it later."""
        if not len(self._index):
            return None
        keys = self._base + 2 * np.column_stack([start, end]).ravel()[self._index]
        order = np.argsort(keys, kind="stable")
        short = np.flatnonzero(np.cumsum(self._amounts[order]) - self._before < _SHORT)
        if not len(short):
            return None
        times = ((keys[order] & (1 << 34) - 1) >> 1) - 2 * NEVER
        place = int(short[np.argmin(times[short])])
        time, (low, high) = int(times[place]), self._edges[self._ledgers[place] :][:2].tolist()
        cut = low + int(np.searchsorted(times[low:high], time, side="right"))
        takers = self._one_of_each(order[low:cut][::-1], -1)
        givers = self._one_of_each(order[cut:high], 1)
        return Conflict(
            time,
            [
                Arc(giver, taker)
                for taker in takers
                for giver in givers
                if taker.node and giver.node != taker.node
            ],
        )

    def _one_of_each(self, events: Table, sign: int) -> list[Moment]:
        found: dict[int, Moment] = {}
        for event in events[sign * self._amounts[events] > 0][: 10 * _MOST_CANDIDATES].tolist():
            found.setdefault(self._groups[event], self._moments[event])
        return list(found.values())[:_MOST_CANDIDATES]

    def _of_campaigns(self, start: Table, unit: Table) -> Conflict | None:
        """What does not belong to a campaign starts before it, or follows its last operation on that unit."""
        found = []
        for scope in self.plant.campaigns:
            is_inside = np.isin(unit, [self.units.index(name) for name in scope.units])
            is_member = is_inside & np.isin(
                self.task, [n for n, task in enumerate(self.tasks) if task in scope.tasks]
            )
            members = np.flatnonzero(is_member)
            for other in (
                np.flatnonzero(is_inside & ~is_member & ~self.is_running).tolist() if len(members) else ()
            ):
                first = int(members[np.argmin(start[members])])
                later = members[(unit[members] == unit[other]) & (start[members] > start[other])]
                if len(later) and start[other] > start[first]:
                    last = int(later[np.argmax(start[later])])
                    ways = [
                        self.after(last, other, unit[other]),
                        Arc(Moment(other, False), Moment(first, False)),
                    ]
                    found.append(Conflict(int(start[other]), ways))
        return min(found, key=lambda conflict: conflict.time, default=None)

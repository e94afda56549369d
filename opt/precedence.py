"""The precedence graph of a schedule: earliest and latest starts, and what is critical."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from opt.budget import Budget
from opt.kernels.jit import is_compiled
from opt.kernels.longest_paths import ARC, NODE, longest_paths
from opt.kernels.timetable import NEVER, Breaks, Span

NO_BREAKS: Span = (0, 0)
_RELEASE, _LEAST_END = 7, 8
"""Places in a node's row."""


class Moment(NamedTuple):
    """Some seconds after an operation's start or end."""

    node: int
    at_end: bool
    offset: int = 0


class Arc(NamedTuple):
    """`later` is no sooner than `earlier` plus a changeover, which pauses over a timetable's breaks."""

    earlier: Moment
    later: Moment
    change: int = 0
    timetable: Span = NO_BREAKS


def arc_row(arc: Arc) -> tuple[int, ...]:
    """As the kernel reads it."""
    a, b, change, timetable = arc
    return (a.node, a.at_end, a.offset, change, *timetable, -b.offset, b.node, b.at_end)


class Graph:
    """Nodes are numbered by the caller; those that are never added take no part."""

    def __init__(self, size: int, breaks: Breaks) -> None:
        self._breaks = breaks
        self._rows: dict[int, list[int]] = {}
        self._size = size
        self.arcs: list[Arc] = []
        self.start: list[int] = []
        self.end: list[int] = []
        self.latest_start: list[int] = []
        self.latest_end: list[int] = []

    def add_node(
        self,
        node: int,
        work: int,
        release: int,
        timetable: Span = NO_BREAKS,
        may_pause: bool = False,
        unbroken: tuple[int, int] = (0, 0),
        longest: int | None = None,
    ) -> None:
        """`unbroken` is how much of its beginning and end no break may cut; `longest` bounds its length."""
        longest = (NEVER if may_pause and timetable[1] else work) if longest is None else longest
        self._rows[node] = [work, longest, *timetable, may_pause, *unbroken, release, 0, NEVER, NEVER, -1]

    def hold_back(self, moment: Moment, time: int) -> None:
        row, column = self._rows[moment.node], _LEAST_END if moment.at_end else _RELEASE
        row[column] = max(row[column], time - moment.offset)

    def time(self, moment: Moment) -> int:
        return (self.end if moment.at_end else self.start)[moment.node] + moment.offset

    def latest(self, moment: Moment) -> int:
        return (self.latest_end if moment.at_end else self.latest_start)[moment.node] + moment.offset

    def find_earliest(self, guess: list[int] | None = None) -> bool:
        """False if there are no such times. A guess at the starts only makes it quicker."""
        self._nodes = np.zeros(self._size, NODE)
        self._nodes["cause"], self._nodes["latest_start"], self._nodes["latest_end"] = -1, NEVER, NEVER
        self._nodes[list(self._rows)] = np.array(list(map(tuple, self._rows.values())), NODE)
        self._arcs = np.array(list(map(arc_row, self.arcs)), ARC)
        if guess:
            self._arcs = self._arcs[np.argsort(np.array(guess)[self._arcs["source"]], kind="stable")]
        found = longest_paths(self._nodes, self._arcs, self._breaks, False)
        self.start, self.end = self._nodes["start"].tolist(), self._nodes["end"].tolist()
        return found

    def find_latest(self, horizon: int, limits: Iterable[tuple[Moment, int]] = ()) -> None:
        """The latest times with which everything ends by the horizon, and each moment is within its limit."""
        nodes = self._nodes.copy()
        nodes["latest_end"] = horizon
        for moment, limit in limits:
            column = nodes["latest_end" if moment.at_end else "latest_start"]
            column[moment.node] = min(column[moment.node], limit - moment.offset)
        longest_paths(nodes, self._arcs, self._breaks, True)
        self.latest_start, self.latest_end = nodes["latest_start"].tolist(), nodes["latest_end"].tolist()

    def critical(self, culprits: Iterable[int]) -> set[int]:
        """The nodes that cannot start later without delaying a culprit.

        Those are the ones whose earliest and latest starts coincide and, since a break can hide that, the
        chain of nodes that each culprit waited for.
        """
        culprits = list(culprits)
        kept = self.latest_start, self.latest_end
        self.find_latest(NEVER, [(Moment(node, True), self.end[node]) for node in culprits])
        found = {node for node in self._rows if self.latest_start[node] <= self.start[node]}
        self.latest_start, self.latest_end = kept
        causes, chain = self._nodes["cause"].tolist(), set()
        for node in culprits:
            while node >= 0 and node not in chain:
                chain.add(node)
                node = causes[node]
        return found | chain

    def descendants(self, nodes: Iterable[int]) -> set[int]:
        """These nodes, and all that a delay to them could reach."""
        following = defaultdict(list)
        for arc in self.arcs:
            following[arc.earlier.node].append(arc.later.node)
        waiting = list(nodes)
        found = set(waiting)
        while waiting:
            fresh = [node for node in following[waiting.pop()] if node not in found]
            found.update(fresh)
            waiting += fresh
        return found


def compile_graph(budget: Budget, breaks: Breaks) -> None:
    """Have the longest paths compiled, or loaded, while the clock stands still."""
    with budget.compiling(slow=not is_compiled(longest_paths)):
        Graph(0, breaks).find_earliest()

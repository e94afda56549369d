"""Sequencing the bottleneck alone: which stage that is, its runs, and the waits that it can expect."""

import itertools
from collections import defaultdict

import numpy as np

from opt.kernels.tables import Table
from opt.network.encoding import Encoding
from opt.network.kernels.pegged.tables import BY_UNIT
from opt.network.search.building import arrange, live_operations
from opt.network.search.chain import SearchChain

_RUNS_ON_A_LINE = 6
"""A bundle is at most one such part of an average line's work, so that lines can still be balanced."""
_LEAST_SAVING = 1.5
"""Bundles are tied if they have so many anchors on average."""
_LEARNING = 0.4
"""The weight of the latest decode in the expected waits."""
_PREFERENCE = 0.9
"""A stage further upstream counts with this share of its load for each step."""


def stage_depths(chain: SearchChain) -> list[int]:
    """Return how many steps before the end each stage of the decoded solution is, the most loaded first."""
    encoding, rows = chain.encoding, chain.solution.operations[live_operations(chain.solution)]
    depths = np.array([encoding.routes.depths.get(variant, -1) for variant in encoding.variants])[
        rows["variant"]
    ]
    is_feeder = encoding.problem.variants["is_feeder"][rows["variant"]] > 0
    units, end = encoding.problem.modes["unit"][rows["chosen"]], int(rows["end"].max(initial=0))
    loads = np.bincount(units, rows["work"], len(encoding.plant.units)) / _open_times(encoding, end)
    found = {
        depth: loads[units[depths == depth]].mean() * _PREFERENCE**depth
        for depth in set(depths[~is_feeder].tolist()) - {-1}
    }
    return sorted(found, key=lambda depth: -found[depth]) or [0]


def _open_times(encoding: Encoding, end: int) -> Table:
    now, problem = encoding.start.now, encoding.problem
    closed = np.clip(problem.breaks["end"], now, max(now, end)) - np.clip(
        problem.breaks["start"], now, max(now, end)
    )
    return np.array(
        [max(1, end - now - closed[first:stop].sum()) for first, stop in problem.timetables[:, 0].tolist()]
    )


def _line_load(anchors: Table) -> float:
    return float(anchors["work"].sum() / max(1, len(set(anchors["queue"].tolist()))))


class Bundles:
    """Lets one anchor stand for all that are like it, until the bundles are `dissolve`d again."""

    def __init__(self, chain: SearchChain) -> None:
        self.chain, operations = chain, chain.solution.operations
        anchors = chain.by_field("start", queued_only=True)
        rows = operations[anchors]
        longest = _line_load(rows) / _RUNS_ON_A_LINE
        self.members: dict[int, list[int]] = {}
        leaders: dict[tuple[float, ...], int] = {}
        for number, key in zip(
            anchors.tolist(), rows[["variant", "size", "due", "ready"]].tolist(), strict=True
        ):
            leader = leaders.get(key, number)
            if leader == number or (len(self.members[leader]) + 1) * operations["work"][leader] > longest:
                leader = leaders[key] = number
            self.members.setdefault(leader, []).append(number)
        self.are_worthwhile = len(anchors) > _LEAST_SAVING * len(self.members)

    def tie(self) -> None:
        operations, leaders = self.chain.solution.operations, list(self.members)
        operations["copies"][leaders] = [len(members) for members in self.members.values()]
        operations["work"][leaders] *= operations["copies"][leaders]
        operations["queue"][[member for members in self.members.values() for member in members]] = -1
        arrange(self.chain.encoding, self.chain.solution, BY_UNIT, self.chain.depth, leaders)

    def dissolve(self) -> None:
        chain, operations, sequence = self.chain, self.chain.solution.operations, []
        for leader in sorted(self.members, key=lambda leader: operations["start"][leader]):
            members, row = self.members[leader], operations[leader]
            operations["work"][members], operations["chosen"][members] = (
                row["work"] // len(members),
                row["mode"],
            )
            operations["copies"][leader] = 1
            sequence += members
        arrange(chain.encoding, chain.solution, BY_UNIT, chain.depth, sequence)


class WaitForecast:
    """Learns how long anchors wait. Modes on one unit whose material comes from the same units wait alike."""

    def __init__(self, encoding: Encoding) -> None:
        groups = defaultdict[tuple[str | None, frozenset[str]], int](itertools.count().__next__)
        self.groups = np.array(
            [
                groups[
                    unit,
                    frozenset(
                        u for p in variant.inputs if p.stock for maker in p.stock.makers for u in maker.units
                    ),
                ]
                for variant, unit in encoding.modes
            ]
        )

    def learn(self, chain: SearchChain) -> None:
        """Move a chain's expected waits towards those of the solution that it has decoded."""
        rows = chain.solution.operations[chain.by_field("start", queued_only=True)]
        groups, count = self.groups[rows["mode"]], self.groups.max() + 1
        typical = np.minimum(rows["wait"], 3 * chain.encoding.pace)
        totals, counts = np.bincount(groups, typical, count), np.bincount(groups, minlength=count)
        rate = _LEARNING * counts / (counts + 1)
        chain.chain.waits[:] += rate[self.groups] * (
            (totals / np.maximum(1, counts))[self.groups] - chain.chain.waits
        )

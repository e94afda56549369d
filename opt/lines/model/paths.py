"""Immediate precedence: on each unit the lots form one path, from what it held at first."""

from collections import defaultdict
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from opt.lines.model.core import Core
from opt.milp import Expression, total

_MOST_FOR_SUBSETS = 6
"""Up to so many new lots, every short circuit among them is cut off; beyond, those of two."""


class Link(NamedTuple):
    """Whether a lot comes directly after another, or first: the report's X."""

    before: int | None
    lot: int
    is_used: Expression


class Path:
    """New lots enter a gap between placed ones, follow one another and leave it again (2) to (4)."""

    def __init__(self, core: Core, track: tuple[int, ...]) -> None:
        self.core, self.track, self.placed = core, track, core.placed[track[0]]
        self.on = {lot: units[track[0]] for lot, units in core.on.items() if track[0] in units}
        hinted = core.hinted[track[0]] if core.hinted else []
        self._hinted = set(pairwise([None, *hinted, None]))
        self.links: list[Link] = []
        self.is_used: Expression = int(bool(self.placed))
        self._connect()
        for unit in track:
            self._keep_apart(unit)
        if track[0] < core.lines:
            self._keep_product_order(track[0])

    def _link(self, before: int | None, lot: int | None) -> Expression:
        used = self.core.model.binary((before, lot) in self._hinted if self.core.hinted else None)
        self.links += [] if lot is None else [Link(before, lot, used)]
        return used

    def _connect(self) -> None:
        model, ends = self.core.model, [None, *self.placed, None]
        between = {(one, other): self._link(one, other) for one, other in permutations(self.on, 2)}
        entries, exits = defaultdict[int, list[Expression]](list), defaultdict[int, list[Expression]](list)
        for lot, on in self.on.items():
            gaps = self.core.scope.gaps.get((lot, self.track[0]), [len(self.placed)])
            enters, leaves = (
                [self._link(ends[g], lot) for g in gaps],
                [self._link(lot, ends[g + 1]) for g in gaps],
            )
            inward = total(between[other, lot] for other in self.on if other != lot)
            outward = total(between[lot, other] for other in self.on if other != lot)
            model.equal(total(enters) + inward, on)
            model.equal(total(leaves) + outward, on)
            for gap, enter, leave in zip(gaps, enters, leaves, strict=True):
                entries[gap].append(enter)
                exits[gap].append(leave)
                if len(gaps) > 1:
                    model.at_least(leave + outward, enter)
                    model.at_least(enter + inward, leave)
        for gap, (before, after) in enumerate(pairwise(ends)):
            opened = total(entries[gap])
            model.equal(opened, total(exits[gap]))
            model.at_least(1, opened)
            self.links += [] if after is None else [Link(before, after, 1 - opened)]
        for on in self.on.values():
            model.at_least(total(enter for gap in entries.values() for enter in gap), on)
        self.is_used = self.is_used or total(entries[0])
        for size in range(2, len(self.on) + 1 if len(self.on) <= _MOST_FOR_SUBSETS else 3):
            for lots in combinations(self.on, size):
                inside = total(between[pair] for pair in permutations(lots, 2))
                model.at_least(total(self.on[lot] for lot in lots[1:]), inside)

    def _keep_apart(self, unit: int) -> None:
        """A lot starts once the one before it has ended and the unit is changed over (5)."""
        core, row = self.core, self.core.units[unit]
        for before, lot, is_used in self.links:
            if (lot, unit < core.lines) in core.start:
                free, start = core.end_on(unit, before), core.start_on(unit, lot)
                change, stops = core.change(unit, before, lot), (row.change_first, row.change_stop)
                core.apart(free, start, change, stops, 1 - is_used)
                if before not in self.on and lot not in self.on and not isinstance(is_used, int):
                    core.model.no_sooner(start, free)

    def _keep_product_order(self, line: int) -> None:
        core, ranks = self.core, self.core.problem.options["rank"][:, line].tolist()
        for one, other in permutations((lot for lot in self.on if ranks[lot]), 2):
            if ranks[one] < ranks[other]:
                elsewhere = 2 - self.on[one] - self.on[other]
                core.model.no_sooner(core.start_on(line, other), core.end_on(line, one), elsewhere)

    def changeover(self, unit: int) -> Expression:
        return total(self.core.change(unit, before, lot) * is_used for before, lot, is_used in self.links)

    def count(self, limit: int) -> Expression:
        core = self.core
        return total(
            core.counts(limit, unit, before, lot) * is_used
            for unit in self.track
            for before, lot, is_used in self.links
        )

    def load(self, unit: int) -> Expression:
        """No unit is done before all its work and changeovers are. It is implied, but tightens the model."""
        core = self.core
        together = (unit,) if core.encoding.has_buffer else self.track
        frozen = [lot for lot in self.placed if (lot, unit < core.lines) not in core.start]
        free = min(core.end_on(each, frozen[-1] if frozen else None).low for each in together)
        work = sum(core.work(unit, lot) for lot in self.placed[len(frozen) :])
        changes = total(
            max(core.change(each, before, lot) for each in together) * is_used
            for before, lot, is_used in self.links
            if (lot, unit < core.lines) in core.start
        )
        return (
            free * self.is_used + work + changes + total(core.work(unit, n) * on for n, on in self.on.items())
        )

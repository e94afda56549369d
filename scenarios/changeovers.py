"""How long the changeover between two products takes on one unit or tank.

Rows with the same name make up one piece, such as a wash-out or a package change. Within a piece the
most specific row decides: one with both `from` and `to`, then one with either, then one with neither;
and, among equals, one that names the unit itself. Pieces run side by side, so the longest decides. The
steps of all pieces are planned as one list, since they share the crews.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.model import ChangeoverRule
from scenarios.steps import StepPlan

_ANY = "\0"
_NO_STEPS = frozenset[str]()


class _Cell(NamedTuple):
    names_unit: bool = False
    seconds: int = 0
    steps: frozenset[str] = _NO_STEPS
    crews: tuple[tuple[str, int], ...] = ()

    @property
    def is_needed(self) -> bool:
        return bool(self.seconds or self.steps)

    def beside(self, other: "_Cell") -> "_Cell":
        """What two rows come to that are equally specific."""
        if self.names_unit != other.names_unit:
            return self if self.names_unit else other
        seconds = max(self.seconds, other.seconds)
        return _Cell(self.names_unit, seconds, self.steps | other.steps, self.crews + other.crews)


_NOTHING = _Cell()


class Work(NamedTuple):
    """What one changeover consists of."""

    pieces: tuple[str, ...]
    fixed: int
    """The longest of the pieces that have a duration of their own."""
    steps: frozenset[str]
    crews: tuple[tuple[str, int], ...] = ()
    """What its pieces name, each with a number of workers."""


class _Piece:
    def __init__(self, attribute: str) -> None:
        self.attribute = attribute
        self._cells: dict[tuple[str, str], _Cell] = {}
        self._known: dict[tuple[str, str], _Cell] = {}

    def add(self, rule: ChangeoverRule, names_unit: bool) -> None:
        crews = ((rule.crew, rule.workers),) if rule.crew else ()
        cell = _Cell(names_unit, rule.duration or 0, frozenset(rule.steps), crews)
        for pair in product(rule.before or [_ANY], rule.after or [_ANY]):
            self._cells[pair] = self._cells[pair].beside(cell) if pair in self._cells else cell

    def cell(self, before: str, after: str) -> _Cell:
        if (before, after) not in self._known:
            self._known[before, after] = self._look_up(before, after)
        return self._known[before, after]

    def _look_up(self, before: str, after: str) -> _Cell:
        levels = [[(before, after)]]
        if before != after:
            levels += [[(before, _ANY), (_ANY, after)], [(_ANY, _ANY)]]
        for pairs in levels:
            if found := [self._cells[pair] for pair in pairs if pair in self._cells]:
                return found[0].beside(found[1]) if found[1:] else found[0]
        return _NOTHING

    @property
    def has_steps(self) -> bool:
        return any(cell.steps for cell in self._cells.values())

    def matrix(self, values: Sequence[str], number: Callable[[_Cell], int]) -> NDArray[np.int32]:
        """Values that no row names behave alike, so two stand-ins are looked up in place of them all."""
        named = sorted({value for pair in self._cells for value in pair}.intersection(values))
        index = {value: place for place, value in enumerate(named)}
        cells = [[number(self._look_up(old, new)) for new in (*named, "\0new")] for old in (*named, "\0old")]
        rows = np.array([index.get(value, len(named)) for value in values], np.intp)
        numbers: NDArray[np.int32] = np.array(cells, np.int32)[np.ix_(rows, rows)]
        codes = np.unique(np.array(values, str), return_inverse=True)[1]
        numbers[(codes[:, None] == codes) & (rows == len(named))] = 0
        return numbers


class ChangeoverBook:
    """The rules that apply to one unit or tank, each with whether it names that unit itself."""

    def __init__(
        self,
        rules: Iterable[tuple[ChangeoverRule, bool]],
        attributes: Mapping[str, Mapping[str, str]],
        plan: Callable[[frozenset[str]], StepPlan],
    ) -> None:
        self._attributes, self._plan = attributes, plan
        self._pieces: dict[str, _Piece] = {}
        self._combinations: dict[frozenset[str], tuple[bool, int]] = {}
        for rule, names_unit in rules:
            if rule.combines:
                key = frozenset(rule.combines)
                known = self._combinations.get(key, (False, 0))
                self._combinations[key] = max(known, (names_unit, rule.duration or 0))
            else:
                self._pieces.setdefault(rule.piece, _Piece(rule.attribute)).add(rule, names_unit)

    def work(self, before: str | None, after: str) -> Work:
        """From one product to the next; nothing is needed before a unit's first product."""
        if before is None:
            return Work((), 0, _NO_STEPS)
        old, new = self._attributes[before], self._attributes[after]
        needed, steps, crews = {}, _NO_STEPS, _NOTHING.crews
        for name, piece in self._pieces.items():
            cell = piece.cell(old.get(piece.attribute, ""), new.get(piece.attribute, ""))
            if cell.is_needed:
                needed[name], steps, crews = cell.seconds, steps | cell.steps, crews + cell.crews
        longest = 0
        alone = set(needed)
        for pieces, (_, seconds) in self._combinations.items():
            if pieces.issubset(needed):
                longest = max(longest, seconds)
                alone -= pieces
        for name in alone:
            longest = max(longest, needed[name])
        return Work(tuple(needed), longest, steps, crews)

    def downtime(self, work: Work) -> int:
        return max(work.fixed, self._plan(work.steps).downtime) if work.steps else work.fixed

    def duration(self, before: str | None, after: str) -> int:
        return self.downtime(self.work(before, after))

    def _cells(
        self, name: str, materials: Sequence[str], number: Callable[[_Cell], int]
    ) -> NDArray[np.int32]:
        piece = self._pieces[name]
        return piece.matrix([self._attributes[m].get(piece.attribute, "") for m in materials], number)

    def needs(self, piece: str, materials: Sequence[str]) -> NDArray[np.bool_]:
        """Whether the changeover from each of the materials to each has a piece."""
        if piece not in self._pieces:
            return np.zeros((len(materials), len(materials)), bool)
        return self._cells(piece, materials, lambda cell: cell.is_needed) > 0

    def sorts(self, materials: Sequence[str]) -> tuple[NDArray[np.int64], list[Work]]:
        """The different changeovers among some materials, and which of them leads from each to each."""
        numbers: NDArray[np.int64] = np.zeros((len(materials), len(materials)), np.int64)
        for name in self._pieces:
            own = {_NOTHING: 0}
            cells = self._cells(name, materials, lambda cell, own=own: own.setdefault(cell, len(own)))  # type: ignore[misc]
            numbers = np.unique(numbers * len(own) + cells, return_inverse=True)[1].reshape(cells.shape)
        pairs = (divmod(first, len(materials)) for first in np.unique(numbers, return_index=True)[1].tolist())
        return numbers, [self.work(materials[before], materials[after]) for before, after in pairs]

    def matrix(self, materials: Sequence[str]) -> NDArray[np.int32]:
        """`duration` from each of the materials to each."""
        pieces = {name: self._cells(name, materials, lambda cell: cell.seconds) for name in self._pieces}
        longest = self._step_matrix(materials)
        alone = {name: seconds.copy() for name, seconds in pieces.items()}
        for names, (_, seconds) in self._combinations.items():
            if names.issubset(pieces):
                together = np.all([pieces[name] > 0 for name in names], axis=0)
                longest[together] = np.maximum(longest[together], seconds)
                for name in names:
                    alone[name][together] = 0
        for rest in alone.values():
            np.maximum(longest, rest, out=longest)
        return longest

    def _step_matrix(self, materials: Sequence[str]) -> NDArray[np.int32]:
        if not any(piece.has_steps for piece in self._pieces.values()):
            return np.zeros((len(materials), len(materials)), np.int32)
        sorts, works = self.sorts(materials)
        return np.array([self._plan(w.steps).downtime if w.steps else 0 for w in works], np.int32)[sorts]

"""How long the changeover between two products takes on one unit or tank.

Rows with the same name make up one piece, such as a wash-out or a package change. Within a piece the
most specific row decides: one with both `from` and `to`, then one with either, then one with neither;
and, among equals, one that names the unit itself. Pieces run side by side, so the longest decides.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from scenarios.model import ChangeoverRule

_ANY = "\0"


class _Piece:
    def __init__(self, attribute: str) -> None:
        self.attribute = attribute
        self._cells: dict[tuple[str, str], tuple[bool, int]] = {}
        self._known: dict[tuple[str, str], int] = {}

    def add(self, rule: ChangeoverRule, names_unit: bool) -> None:
        for pair in product(rule.before or [_ANY], rule.after or [_ANY]):
            self._cells[pair] = max(self._cells.get(pair, (False, 0)), (names_unit, rule.duration))

    def duration(self, before: str, after: str) -> int:
        if (before, after) not in self._known:
            self._known[before, after] = self._look_up(before, after)
        return self._known[before, after]

    def _look_up(self, before: str, after: str) -> int:
        levels = [[(before, after)]]
        if before != after:
            levels += [[(before, _ANY), (_ANY, after)], [(_ANY, _ANY)]]
        for pairs in levels:
            if found := [self._cells[pair] for pair in pairs if pair in self._cells]:
                return max(found)[1]
        return 0

    def matrix(self, values: Sequence[str]) -> NDArray[np.int32]:
        """Values that no row names behave alike, so two stand-ins are looked up in place of them all."""
        named = sorted({value for pair in self._cells for value in pair}.intersection(values))
        index = {value: number for number, value in enumerate(named)}
        cells = [[self._look_up(old, new) for new in (*named, "\0new")] for old in (*named, "\0old")]
        rows = np.array([index.get(value, len(named)) for value in values], np.intp)
        seconds: NDArray[np.int32] = np.array(cells, np.int32)[np.ix_(rows, rows)]
        codes = np.unique(np.array(values, str), return_inverse=True)[1]
        seconds[(codes[:, None] == codes) & (rows == len(named))] = 0
        return seconds


class ChangeoverBook:
    """The rules that apply to one unit or tank, each with whether it names that unit itself."""

    def __init__(
        self, rules: Iterable[tuple[ChangeoverRule, bool]], attributes: Mapping[str, Mapping[str, str]]
    ) -> None:
        self._attributes = attributes
        self._pieces: dict[str, _Piece] = {}
        self._combinations: dict[frozenset[str], tuple[bool, int]] = {}
        for rule, names_unit in rules:
            if rule.combines:
                key = frozenset(rule.combines)
                known = self._combinations.get(key, (False, 0))
                self._combinations[key] = max(known, (names_unit, rule.duration))
            else:
                self._pieces.setdefault(rule.piece, _Piece(rule.attribute)).add(rule, names_unit)

    def duration(self, before: str | None, after: str) -> int:
        """Seconds from one product to the next; nothing is needed before a unit's first product."""
        if before is None:
            return 0
        old, new = self._attributes[before], self._attributes[after]
        needed = {}
        for name, piece in self._pieces.items():
            if seconds := piece.duration(old.get(piece.attribute, ""), new.get(piece.attribute, "")):
                needed[name] = seconds
        longest = 0
        alone = set(needed)
        for pieces, (_, seconds) in self._combinations.items():
            if pieces.issubset(needed):
                longest = max(longest, seconds)
                alone -= pieces
        for name in alone:
            longest = max(longest, needed[name])
        return longest

    def matrix(self, materials: Sequence[str]) -> NDArray[np.int32]:
        """`duration` from each of the materials to each."""
        pieces = {
            name: piece.matrix([self._attributes[m].get(piece.attribute, "") for m in materials])
            for name, piece in self._pieces.items()
        }
        longest = np.zeros((len(materials), len(materials)), np.int32)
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

"""Units and tanks as the kernels see them: numbered, in classes, and with changeovers in matrices."""

from collections import defaultdict
from typing import Any

import numpy as np

from opt.kernels.tables import Table
from opt.kernels.timetable import Timetables
from opt.makepack.kernels.problem import NONE, RESOURCE
from opt.makepack.recipes import Recipes
from scenarios.changeovers import ChangeoverBook
from scenarios.errors import Fault, UnsupportedError
from scenarios.model import Store

_MOST_TANKS = 30_000

_BookKey = tuple[ChangeoverBook | None, int, bool]
"""The changeover rules, the cleaning time, and whether the kinds are products."""


class Equipment:
    """Units are the lines, the mixers, the premixers, and a stand-in for each mix that is under way.

    A stand-in pumps the running mix out at its fixed time into tanks that the search may still choose.
    """

    def __init__(self, recipes: Recipes, horizon: int) -> None:
        self.recipes, self.plant = recipes, recipes.plant
        state = self.plant.scenario.state
        if len(self.plant.stores) > _MOST_TANKS:
            raise UnsupportedError(Fault(f"there can be at most {_MOST_TANKS} tanks", table="stores"))
        self.timetables = Timetables(state.time, horizon)
        self.products = {name: kind for kind, name in enumerate(recipes.packs)}
        self.made = {name: kind for kind, name in enumerate([*recipes.mixes, *recipes.premixes])}
        mixing = {unit for mix in recipes.mixes.values() for unit in self.plant.times[mix.task.name]}
        makers = sorted(recipes.makers, key=lambda unit: unit not in mixing)
        stand_ins = {w.name: w.unit for w in state.running if w.product in recipes.mixes and not w.tanks}
        self.units = {name: row for row, name in enumerate([*recipes.lines, *makers, *stand_ins])}
        self.first_mixer, self.mixer_count = len(recipes.lines), len(mixing)
        self.tanks = {name: row for row, name in enumerate(self.plant.stores)}
        self.outlets: list[str] = []
        self.outlet_of = self._find_outlets({unit: unit for unit in makers if unit in mixing} | stand_ins)
        self.classes = self._find_classes()
        self.tank_class = np.zeros(len(self.tanks) + 1, np.uint32)
        for number, members in enumerate(self.classes):
            self.tank_class[[self.tanks[tank.name] for tank in members]] = number
        self.rings = [1 << (len(members) - 1).bit_length() for members in self.classes]
        self.ring_room = sum(self.rings)
        self._books: dict[_BookKey, Table] = {}
        self._width = max(1, len(self.products), len(self.made))
        self._pasts: dict[tuple[str | None, bool], int] = {}

    def _reaches(self, source: str, target: str) -> bool:
        """Between a unit and a tank the material makes no difference, so any will do."""
        return self.plant.connected(source, target, next(iter(self.plant.materials)))

    def _find_outlets(self, mixers: dict[str, str]) -> dict[str, int]:
        known: dict[tuple[bool, ...], int] = {}
        outlet_of = {}
        for name, unit in mixers.items():
            outlet_of[name] = known.setdefault(
                tuple(self._reaches(unit, tank) for tank in self.tanks), len(known)
            )
            if len(known) > len(self.outlets):
                self.outlets.append(unit)
        return outlet_of

    def _find_classes(self) -> list[list[Store]]:
        """Those that feed few lines come first, and so are preferred."""
        classes: dict[Any, list[Store]] = defaultdict(list)
        for name, tank in self.plant.stores.items():
            feeds = tuple(self._reaches(name, line) for line in self.recipes.lines)
            fed = tuple(self._reaches(unit, name) for unit in self.outlets)
            rules = self.plant.changeovers(name), self.plant.calendar(name), tank.cleaning
            classes[feeds, fed, tank.capacity, frozenset(tank.materials), rules].append(tank)
        return [classes[key] for key in sorted(classes, key=lambda key: (sum(key[0]), not key[3]))]

    def past(self, material: str | None, needs_cleaning: bool) -> int:
        """The row of every matrix that stands for what a unit or tank last held in the starting state."""
        return self._width + self._pasts.setdefault((material, needs_cleaning), len(self._pasts))

    def _book(self, name: str) -> int:
        resource = self.plant.resources.get(name)
        key: _BookKey = (None, 0, False)
        if resource:
            key = self.plant.changeovers(name), resource.cleaning, name in self.recipes.lines
        if key not in self._books:
            self._books[key] = np.zeros((self._width, self._width), np.int32)
            if key[0] is not None:
                kinds = list(self.products if key[2] else self.made)
                self._books[key][: len(kinds), : len(kinds)] = np.maximum(key[0].matrix(kinds), key[1])
        return list(self._books).index(key)

    def changes(self) -> Table:
        """Ask for this after every `past`."""
        for name in (*self.units, *(members[0].name for members in self.classes)):
            self._book(name)
        changes = np.zeros((len(self._books), self._width + len(self._pasts), self._width), np.int32)
        for number, ((book, cleaning, packs), matrix) in enumerate(self._books.items()):
            changes[number, : self._width] = matrix
            kinds = list(self.products if packs else self.made)
            for (material, dirty), row in self._pasts.items():
                seconds = [
                    max(book.duration(material, kind), cleaning * dirty) if book else 0 for kind in kinds
                ]
                changes[number, self._width + row, : len(kinds)] = seconds
        return changes

    def _table(self, names: list[str]) -> Table:
        table = np.zeros(len(names), RESOURCE)
        running = {work.unit for work in self.plant.scenario.state.running}
        for row, name in zip(table, names, strict=True):
            row["book"] = book = self._book(name)
            if name not in self.plant.resources:
                continue
            calendar, is_tank = self.plant.calendar(name), name in self.tanks
            row["work_first"], row["work_stop"] = self.timetables.span(
                calendar,
                lambda pause, tank=is_tank: not tank or pause.kind in ("maintenance", "outage"),  # type: ignore[misc]
            )
            row["change_first"], row["change_stop"] = self.timetables.span(
                calendar, lambda p: p.stops_changeovers
            )
            row["cleaning"], row["running"] = self.plant.resources[name].cleaning, name in running
            row["longest_change"] = list(self._books.values())[book].max()
        return table

    def unit_table(self) -> Table:
        return self._table(list(self.units))

    def class_table(self) -> Table:
        table = self._table([members[0].name for members in self.classes])
        table["capacity"] = [members[0].capacity for members in self.classes]
        table["first_waiting"] = np.cumsum([0, *self.rings])[:-1]
        table["mask"] = [size - 1 for size in self.rings]
        return table

    def feeds(self) -> Table:
        lines = self.recipes.lines
        cells = [[self._reaches(members[0].name, line) for line in lines] for members in self.classes]
        return np.array(cells, bool).reshape(len(self.classes), len(lines))

    def fills(self) -> Table:
        table = np.full((len(self.outlets), len(self.made), len(self.classes)), NONE, np.int32)
        for outlet, unit in enumerate(self.outlets):
            reached = [
                (n, tanks[0]) for n, tanks in enumerate(self.classes) if self._reaches(unit, tanks[0].name)
            ]
            for material in self.recipes.mixes:
                fitting = [number for number, tank in reached if self.plant.accepts(tank, material)]
                table[outlet, self.made[material], : len(fitting)] = fitting
        return table

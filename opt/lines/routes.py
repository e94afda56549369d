"""Where each lot can go and how long it takes there, as the kernels' tables."""

from functools import cache

import numpy as np

from opt.kernels.timetable import NEVER
from opt.lines.kernels.problem import DIRECT, NO_WAY, OPTION
from opt.lines.layout import Layout
from opt.lines.lots import Lot
from opt.spells import longest_spell
from scenarios.errors import Fault, UnsupportedError
from scenarios.model import Pin, Running, Task


def may_pause(lot: Lot) -> bool:
    """A lot from the buffer does not: the level is worked out for unbroken runs."""
    form = lot.recipe.form
    return lot.recipe.pack.may_pause and (form is None or (form.may_pause and lot.source is None))


class Routes:
    def __init__(self, layout: Layout, lots: list[Lot]) -> None:
        self.layout, self.plant = layout, layout.plant
        self.buffers = list(self.plant.buffers)
        shape = len(lots), len(layout.lines), max(1, len(layout.formers))
        self._spell = cache(lambda a, b: longest_spell(self.plant.streams.joint_calendar(a, b)))
        packs = [self._times(lot.recipe.pack, lot.quantity, lot.pin, layout.lines) for lot in lots]
        forms = [self._form_times(lot) for lot in lots]
        ways = [self._ways(*given) for given in zip(lots, packs, forms, strict=True)]
        self.form_work = np.array(forms, np.int32).reshape(shape[0], shape[2])
        self.ways = np.array(ways, np.int32).reshape(shape)
        self.homes = self._homes()
        """Each line's usual formulation unit, or -1."""
        self.options = np.zeros(shape[:2], OPTION)
        for number, lot in enumerate(lots):
            for line, work in enumerate(packs[number]):
                if work and self._can_pack(lot, line, work, ways[number][line]):
                    self.options[number, line] = self._option(
                        lot, line, work, forms[number], ways[number][line]
                    )
            if not self.options["pack"][number].any():
                raise UnsupportedError(
                    Fault(self._obstacle(lot), table="pins" if lot.pin or lot.form_pin else "orders")
                )

    def _times(self, task: Task, quantity: float, pin: Pin | None, units: list[str]) -> list[int]:
        able = [pin.unit] if pin else self.plant.times[task.name]
        return [
            min(NEVER, self.plant.duration(task.name, unit, quantity)) if unit in able else 0
            for unit in units
        ]

    def _form_times(self, lot: Lot) -> list[int]:
        if lot.recipe.form and lot.is_formed:
            return self._times(lot.recipe.form, lot.size, lot.form_pin, self.layout.formers)
        return [0] * max(1, len(self.layout.formers))

    def _ways(self, lot: Lot, packs: list[int], forms: list[int]) -> list[list[int]]:
        return [
            [
                self._way(lot, line, self.layout.formers[former], pack, form) if pack and form else NO_WAY
                for former, form in enumerate(forms)
            ]
            for line, pack in zip(self.layout.lines, packs, strict=True)
        ]

    def _way(self, lot: Lot, line: str, former: str, pack: int, form: int) -> int:
        reaches, buffer = self.layout.way(former, line, lot.recipe.bulk)
        if buffer and (
            may_pause(lot) or (pack <= self._spell(line, line) and form <= self._spell(former, former))
        ):
            return self.buffers.index(buffer.name)
        return (
            DIRECT if reaches and (may_pause(lot) or max(pack, form) <= self._spell(former, line)) else NO_WAY
        )

    def _homes(self) -> list[int]:
        """Lines with few to choose from go first, and each takes the one that fewest lines have."""
        reach = (self.ways != NO_WAY).sum(axis=0)
        homes = [-1] * len(reach)
        for line in sorted(range(len(reach)), key=lambda line: np.count_nonzero(reach[line])):
            able = np.flatnonzero(reach[line]).tolist()
            homes[line] = min(
                able, key=lambda former: (homes.count(former), -reach[line, former]), default=-1
            )
        return homes

    def _can_pack(self, lot: Lot, line: int, work: int, ways: list[int]) -> bool:
        name = self.layout.lines[line]
        if lot.is_formed:
            return max(ways) != NO_WAY
        if lot.buffer:
            former = lot.source.unit if isinstance(lot.source, Running) else None
            if self.plant.stores[lot.buffer] not in self.plant.streams.buffers(
                former, name, lot.recipe.bulk or ""
            ):
                return False
        return may_pause(lot) or work <= self._spell(name, name)

    def _option(self, lot: Lot, line: int, pack: int, forms: list[int], ways: list[int]) -> tuple[float, ...]:
        former, home = -1, self.homes[line]
        if lot.is_formed:
            former = home if ways[home] != NO_WAY else ways.index(max(ways))
        form, way = (forms[former], ways[former]) if lot.is_formed else (0, DIRECT)
        room = (self.plant.buffers[self.buffers[way]].capacity or 0) / lot.size if way >= 0 else 0.0
        rank = self.plant.ranks.get(self.layout.lines[line], {}).get(lot.recipe.product)
        is_first = lot.source and self.layout.lines[line] in self.plant.stock_first
        rank = 0 if rank is None else 1 if is_first else rank + 1
        return min(NEVER / 4, room * form), min(NEVER / 4, room * pack), pack, form, former, rank

    def _obstacle(self, lot: Lot) -> str:
        what = f"{self.plant.scenario.show_quantity(lot.quantity)} of '{lot.recipe.product}'"
        if may_pause(lot) or not any(row.every for row in self.plant.scenario.calendars):
            return f"no line that can pack {what} is connected to its formulation"
        tasks = " and ".join(
            f"'{task.name}'" for task in (lot.recipe.form, lot.recipe.pack) if task and not task.may_pause
        )
        advice = (
            "it is packed from the buffer, and so cannot pause" if lot.source else f"set may_pause on {tasks}"
        )
        advice += (
            ", or drop one_run_per_order" if self.plant.scenario.one_run_per_order and not lot.source else ""
        )
        return f"a run of {what} fits between the breaks of no line that it can reach; {advice}"

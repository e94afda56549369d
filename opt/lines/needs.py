"""The least that any schedule must do on continuous lines, however it cuts the orders into runs."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np

from opt.divisions import divisions
from opt.kernels.tables import Table
from opt.lines.encoding import Encoding
from opt.lines.kernels.problem import NO_WAY
from scenarios.calendars import Calendar
from scenarios.cells import QUANTITY_TOLERANCE, TIME_TOLERANCE
from scenarios.model import Order, Task

_MOST_DIVISIONS = 8
_MOST_BREAKS = 5000


@dataclass(frozen=True)
class Need:
    """Some of a product that is still to be packed."""

    product: str
    work: dict[int, float]
    """All of it, on each line and on each formulation unit that can do it. A line's includes waiting."""
    release: int
    order: Order | None
    """Where it is one order's one run."""


class Needs:
    def __init__(self, encoding: Encoding) -> None:
        self.encoding, self.plant, self.lines = encoding, encoding.plant, encoding.lines
        self.is_whole = encoding.cutting.is_whole and not encoding.cutting.had_choice
        """Whether every schedule has exactly the encoding's lots."""
        self.all = self._of_lots() if self.is_whole else self._of_products()
        calendars = [set(self.plant.calendar(unit).entries) for unit in encoding.units]
        common = set.intersection(*calendars) if calendars else set()
        self._closed = Calendar(tuple(sorted(entry for entry in common if entry[0].stops_changeovers)))
        self.free = [
            encoding.now + self._closed.open_seconds(encoding.now, free)
            for free in encoding.problem.units["free"].tolist()
        ]
        """On a clock that stands still while the whole plant does."""
        self.levels = cache(self._levels)

    def _of_lots(self) -> list[Need]:
        routes, needs = self.encoding.routes, []
        for number, lot in enumerate(self.encoding.lots):
            forms, work = routes.form_work[number].tolist(), dict[int, float]()
            for line, pack in enumerate(routes.options["pack"][number].tolist()):
                formers = np.flatnonzero(routes.ways[number, line] != NO_WAY).tolist()
                # Packing lasts at least as long as formulating what the buffer cannot hold ahead.
                waits = [forms[former] * (1 - self._room(number, line, former)) for former in formers]
                work |= {line: max(pack, math.floor(min(waits, default=0)))} if pack else {}
                work |= {self.lines + former: forms[former] for former in formers}
            needs.append(Need(lot.recipe.product, work, lot.release, lot.orders[0]))
        return needs

    def _room(self, number: int, line: int, former: int) -> float:
        lot, layout = self.encoding.lots[number], self.encoding.layout
        buffer = layout.way(layout.formers[former], layout.lines[line], lot.recipe.bulk)[1]
        return (buffer.capacity or 0) / lot.size if buffer else 0.0

    def _of_products(self) -> list[Need]:
        encoding, state = self.encoding, self.plant.scenario.state
        left: dict[str, float] = defaultdict(float)
        for order in encoding.orders:
            left[order.product] += order.quantity * (1 - QUANTITY_TOLERANCE)
        for work in state.running:
            left[work.product] -= work.quantity
        begun = {lot.recipe.bulk for lot in encoding.lots if lot.source}
        needs = []
        for product, quantity in left.items():
            if quantity > 0:
                recipe = encoding.layout.recipes[product]
                times = self._times(recipe.pack, quantity)
                if recipe.form and recipe.bulk not in begun:
                    forms = self._times(recipe.form, quantity * recipe.share)
                    slowest = 0.0 if encoding.layout.may_store else min(forms.values())
                    times = {line: max(seconds, slowest) for line, seconds in times.items()} | forms
                release = min(order.release for order in encoding.orders if order.product == product)
                needs.append(Need(product, times, release, None))
        return needs

    def _times(self, task: Task, quantity: float) -> dict[int, float]:
        low, high = self.plant.batch_range(task)
        count, times = max(1, math.ceil(quantity / high)), {}
        for unit, row in self.plant.times[task.name].items():
            each = (row.duration or 0) / high + (
                self.plant.scenario.seconds_per_unit / row.rate if row.rate else 0
            )
            # Runs of other sizes are each rounded to the second, perhaps downwards.
            seconds = (
                count * self.plant.duration(task.name, unit, low)
                if low == high
                else each * quantity - count - 1
            )
            times[self.encoding.units.index(unit)] = max(0.0, math.floor(seconds))
        return times

    def on_the_clock(self, working: float) -> float:
        """The time at which the clock of `free` first shows a value."""
        reached = self.encoding.now
        for _, pause in zip(range(_MOST_BREAKS), self._closed.breaks(reached), strict=False):
            if pause.start >= working:
                break
            working, reached = (
                working + max(0, pause.end - max(reached, pause.start)),
                max(reached, pause.end),
            )
        return working

    def _levels(self, unit: int, with_former: bool) -> list[tuple[int, dict[str | None, int]]]:
        """A unit's `divisions`, beyond its cleaning. None stands for what it held at first, if anything."""
        encoding, name = self.encoding, self.encoding.units[unit]
        last = (
            encoding.running[name].product if name in encoding.running else self.plant.last_products.get(name)
        )
        if self.is_whole:
            row = encoding.problem.units[unit]
            names: list[str | None] = [*encoding.products, *[None] * bool(last)]
            rows = [*range(len(encoding.products)), *[int(row["last"])] * bool(last)]
            changes: Table = encoding.problem.changes[row["guide" if with_former else "book"], rows]
            changes = np.column_stack([changes, np.append(changes[-1], 0)]) if last else changes
        else:
            # A run beyond the orders could lead round a long changeover, so every product counts.
            made = [
                self.plant.outputs[t][0].material for t, units in self.plant.times.items() if name in units
            ]
            made = list(dict.fromkeys([*made, *([last] if last else [])]))
            found = divisions(
                np.maximum(self.plant.changeovers(name).matrix(made) - self.cleaning(unit), 0),
                _MOST_DIVISIONS,
            )
            places = {material: place for place, material in enumerate(made)}
            held = {
                p: p if unit < self.lines else recipe.bulk for p, recipe in encoding.layout.recipes.items()
            }
            keys = {key: places[m] for key, m in (*held.items(), (None, last)) if m in places}
            return [(step, {key: parts[place] for key, place in keys.items()}) for step, parts in found]
        found = divisions(np.maximum(changes - self.cleaning(unit, with_former), 0), _MOST_DIVISIONS)
        return [(step, dict(zip(names, parts, strict=True))) for step, parts in found]

    def cleaning(self, unit: int, with_former: bool = False) -> int:
        units = self.encoding.problem.units
        former = self.lines + units["former"][unit] if with_former else unit
        return int(max(units["cleaning"][unit], units["cleaning"][former]))

    def is_coupled(self, line: int) -> bool:
        """Whether a line always changes over together with its own formulation unit."""
        encoding, units = self.encoding, self.encoding.problem.units
        if line >= self.lines or units["former"][line] < 0 or not self.is_whole or encoding.layout.may_store:
            return False
        former = units[self.lines + units["former"][line]]
        is_alike = units["free"][line] == former["free"] and not (
            units["change_stop"][line] or former["change_stop"]
        )
        return bool(is_alike and encoding.is_paired and encoding.problem.lots["is_formed"].all())

    def measures(self) -> dict[str, float]:
        """Bounds that need no solver."""
        frees = self.encoding.problem.units["free"].tolist()
        quickest = [min(work for unit, work in need.work.items() if unit < self.lines) for need in self.all]
        ends = [
            min(
                max(need.release, frees[line]) + work for line, work in need.work.items() if line < self.lines
            )
            if need.order
            else max(need.release, self.encoding.now) + least / sum(unit < self.lines for unit in need.work)
            for need, least in zip(self.all, quickest, strict=True)
        ]
        dated = [(need.order, end) for need, end in zip(self.all, ends, strict=True) if need.order]
        running = [work.end for work in self.encoding.running.values()]
        spread = self.on_the_clock(self.encoding.now + sum(quickest) / self.lines) if self.all else 0
        rules, makespan = self.encoding.problem.rules[0], max([spread, *ends, *running])
        self.is_hopeless = any(
            order.deadline is not None and end > order.deadline + TIME_TOLERANCE for order, end in dated
        )
        late = sum(order.weight * max(0, end - order.due) for order, end in dated if order.due is not None)
        return {
            "makespan": math.ceil(makespan - 1e-6),
            "changeover": 0,
            "tardiness": late + float(rules["tardiness"]) * self.is_whole,
            "order-completion": sum(end for _, end in dated) + float(rules["completion"]) * self.is_whole,
            "line-completion": math.ceil(max(makespan, sum(quickest)) - 1e-6),
        }

"""Laying out the week of a generated plant, minute by minute, one batch with its lots after another."""

import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

DAY: Final = 1440
_TRANSFER, _CLEANING = 5, 20
Night = tuple[int, int] | None


@dataclass
class Stage:
    """A stage of batch units, with the minutes that each base takes and the way on to the next stage."""

    name: str
    units: list[str]
    minutes: dict[str, int]
    link: str
    """`direct`, `tank` or `silo`."""
    tanks: dict[str, list[str]]
    """Each with the units that it feeds."""
    min_hold: int
    max_hold: int | None


@dataclass
class Design:
    stages: list[Stage]
    rates: dict[str, int]
    products: dict[str, tuple[str, str]]
    """Each with its base and its pack."""
    runs_on: dict[str, list[str]]
    allergens: dict[str, str]
    batch: tuple[int, int]
    changes: dict[str, int]
    operators: tuple[int, int]
    """Usually, and in the second shift."""
    setters: int
    nights: tuple[Night, Night]
    """Of making and of packing."""


class Planting:
    """A week in which the line that is free first gets the next batch, mostly of its base."""

    def __init__(self, design: Design, rng: random.Random, weeks: int) -> None:
        self.design, self.rng, minutes = design, rng, np.arange((7 * weeks + 14) * DAY)
        self.making, self.packing = (
            (minutes % (7 * DAY) < 5 * DAY)
            & ~((minutes % DAY >= night[0]) & (minutes % DAY < night[1]) if night else minutes < 0)
            for night in design.nights
        )
        is_second_shift = (minutes % DAY >= 480) & (minutes % DAY < 960)
        self.operators = np.where(is_second_shift, design.operators[1], design.operators[0])
        self.setters = np.full(len(minutes), design.setters or len(design.rates))
        self.free, self.busy = defaultdict[str, int](int), Counter[str]()
        self.last: dict[str, tuple[str, str]] = {}
        self.draws: dict[str, list[int]] = defaultdict(list)
        """By silo: when each of its batches has left it."""
        self.schedule: dict[str, Any] = {"operations": [], "flows": [], "changeovers": []}
        self.end, lines = (7 * weeks - 2) * DAY, list(design.rates)
        while lines:
            line = min(lines, key=self.free.__getitem__)
            if not self._add_batch(line):
                lines.remove(line)
        groups = [
            (list(design.rates), self.packing),
            *((stage.units, self.making) for stage in design.stages),
        ]
        self.load = max(
            sum(self.busy[u] for u in units) / len(units) / int(hours[: self.end].sum())
            for units, hours in groups
        )

    def _change(self, line: str, base: str, pack: str) -> int:
        design, (old_base, old_pack) = self.design, self.last.get(line, (base, pack))
        is_washed = design.allergens[old_base] not in (design.allergens[base], "none")
        needs = {"flush": old_base != base, "format": old_pack != pack, "wash": is_washed}
        return max(design.changes[name] * is_needed for name, is_needed in needs.items())

    def _through(self, start: int, work: int, crew: NDArray[Any]) -> NDArray[Any]:
        """Return the first minutes from a time on in which packing is open and a crew has a worker free."""
        while True:
            minutes = start + np.flatnonzero(self.packing[start : start + work + 6 * DAY])[:work]
            lacking = minutes[crew[minutes] < 1]
            if not len(lacking):
                return minutes
            start = int(lacking[-1]) + 1

    def _unbroken(self, start: int, work: int) -> int:
        while not (hours := self.making[start : start + work]).all():
            start += int(np.flatnonzero(~hours)[-1]) + 1
        return start

    def _rinsed(self, unit: str, base: str) -> int:
        """Return when a batch unit could start on a base."""
        start, work = (
            self.free[unit],
            self.design.changes["rinse"] * (self.last.get(unit, (base,))[0] != base),
        )
        return (
            start + int(np.flatnonzero(self.making[start : start + 6 * DAY])[work - 1]) + 1 if work else start
        )

    def _route(self, line: str, base: str) -> list[tuple[str, str]] | None:
        """Choose, from the line back, each stage's unit and the store behind it."""
        route, taker = [], line
        for stage in reversed(self.design.stages):
            tanks = [tank for tank, fed in stage.tanks.items() if taker in fed]
            if stage.link == "tank" and not tanks:
                return None
            store = min(
                tanks, key=self.free.__getitem__, default=f"{stage.name} silo {base}" * (stage.link == "silo")
            )
            taker = min(stage.units, key=lambda unit: self._rinsed(unit, base))
            route.append((taker, store))
        return route[::-1]

    def _times(
        self, route: list[tuple[str, str]], base: str, line_ready: int, work: int
    ) -> tuple[list[int], NDArray[Any]]:
        """Return each stage's start, and the minutes of packing.

        A batch that would wait too long starts later.
        """
        stages, least = self.design.stages, [0] * len(route)
        while True:
            starts, ready = [], 0
            for number, (stage, (unit, store)) in enumerate(zip(stages, route, strict=True)):
                earlier = self.draws[store][-3:]
                room = self.free[store] if stage.link == "tank" else earlier[0] if len(earlier) == 3 else 0
                start = max(
                    ready, least[number], self._rinsed(unit, base), room + _TRANSFER - stage.minutes[base]
                )
                starts.append(self._unbroken(start, stage.minutes[base]))
                ready = starts[-1] + stage.minutes[base] + (stage.min_hold if store else -_TRANSFER)
                ready = (
                    max([ready, *earlier[-1:]])
                    if stage.link == "silo" and number + 1 < len(stages)
                    else ready
                )
            minutes, wanted = self._through(max(ready, line_ready), work, self.operators), list(least)
            for number, (stage, drawn) in enumerate(zip(stages, [*starts[1:], int(minutes[0])], strict=True)):
                longest = -_TRANSFER if stage.link == "direct" else stage.max_hold
                if longest is not None and drawn - starts[number] - stage.minutes[base] > longest:
                    wanted[number] = drawn - longest - stage.minutes[base]
            if wanted == least or minutes[-1] > self.end:
                return starts, minutes
            least = wanted

    def _add_batch(self, line: str) -> bool:
        design, rng, rate = self.design, self.rng, self.design.rates[line]
        options = [pair for pair in design.products.values() if line in design.runs_on[pair[1]]]
        weights = [
            1 + 4 * (self._change(line, *pair) <= design.changes["flush"]) + 8 * (pair == self.last.get(line))
            for pair in options
        ]
        ((base, pack),) = rng.choices(options, weights)
        work = rng.randint(
            math.ceil(max(design.batch[0], design.batch[1] / 2) / rate), design.batch[1] // rate
        )
        route, change = self._route(line, base), self._change(line, base, pack)
        changing = self._through(self.free[line], change, self.setters) if change else np.array([], int)
        if route is None:
            return False
        starts, minutes = self._times(route, base, int(changing[-1]) + 1 if change else self.free[line], work)
        if minutes[-1] >= self.end:
            return False
        self.operators[minutes] -= 1
        self.setters[changing] -= 1
        if change:
            self.schedule["changeovers"].append(
                {"unit": line, "start": int(changing[0]), "end": int(changing[-1]) + 1}
            )
        steps = [
            (f"{base} {s.name}", unit, start, start + s.minutes[base])
            for s, (unit, _), start in zip(design.stages, route, starts, strict=True)
        ]
        self._record(
            [*steps, (f"{base} {pack}", line, int(minutes[0]), int(minutes[-1]) + 1)],
            [store for _, store in route],
            work * rate,
        )
        for _, unit, start, end in steps:
            self.busy[unit] += (
                end - start + design.changes["rinse"] * (self.last.get(unit, (base,))[0] != base)
            )
            self.last[unit] = base, ""
        self.busy[line], self.last[line] = self.busy[line] + work + change, (base, pack)
        return True

    def _record(self, steps: list[tuple[str, str, int, int]], stores: list[str], quantity: int) -> None:
        operations, flows = self.schedule["operations"], self.schedule["flows"]
        names = [f"op {len(operations) + number}" for number in range(len(steps))]
        for name, (product, unit, start, end) in zip(names, steps, strict=True):
            operations.append(
                {
                    "operation": name,
                    "product": product,
                    "unit": unit,
                    "start": start,
                    "end": end,
                    "quantity": quantity,
                }
            )
            self.free[unit] = end
        for number, store in enumerate(stores):
            (material, _, _, made), (_, _, start, end) = steps[number], steps[number + 1]
            drawn, lot = (
                end if number + 1 == len(stores) else start + _TRANSFER,
                {"material": material, "quantity": quantity},
            )
            flows.append(
                lot
                | {
                    "source": names[number],
                    "target": store or names[number + 1],
                    "start": made - _TRANSFER,
                    "end": made,
                }
            )
            if store:
                flows.append(
                    lot | {"source": store, "target": names[number + 1], "start": start, "end": drawn}
                )
                self.free[store] = drawn + _CLEANING
                self.draws[store].append(max([drawn, *self.draws[store][-1:]]))

    def orders(self) -> list[dict[str, Any]]:
        """Return what the week packs as orders.

        A day's lots of a product are one order, or are cut into a few.
        """
        days, rng, found = Counter[tuple[str, int]](), self.rng, []
        for row in (row for row in self.schedule["operations"] if row["product"] in self.design.products):
            days[row["product"], math.ceil(row["end"] / DAY)] += row["quantity"]
        night = self.design.nights[1]
        for (product, day), quantity in days.items():
            cuts = sorted(
                {
                    0,
                    quantity,
                    *(100 * rng.randint(3, quantity // 100 - 3) for _ in range(rng.choice([0, 0, 1]))),
                }
            )
            for low, high in pairwise(cuts):
                due = (day + (rng.random() < 0.3)) * DAY - (DAY - night[0] if night else 0)
                found.append(
                    {
                        "product": product,
                        "quantity": high - low,
                        "due": due,
                        "weight": rng.choice([1, 1, 2, 3]),
                    }
                )
        return [row | {"name": f"SO-{number + 1}"} for number, row in enumerate(found)]

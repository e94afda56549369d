"""The time grid of a network's MILP, the places that it offers to batches, and whether it loses anything."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from opt.divisions import has_detour
from opt.network.encoding import Encoding
from opt.network.flowsheet import Kept, Variant
from opt.spells import placements

_MOST_LENGTHS = 4
"""That a batch is offered, where its time depends on its size."""
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class Place:
    """A batch's start and end, in steps from the state's time, and the largest size that fits between."""

    variant: Variant
    unit: str
    start: int
    end: int
    high: float


def finest_step(encoding: Encoding) -> int:
    """The largest number of seconds of which every time in the scenario is a multiple."""
    problem, now, scenario = encoding.problem, encoding.start.now, encoding.plant.scenario
    lengths = [
        problem.changes["seconds"],
        problem.resources["cleaning"],
        problem.resources["idle"],
        problem.modes["idle"],
    ]
    lengths += [problem.ports["min_hold"], problem.ports["max_hold"]]
    lengths += [np.maximum(0, problem.variants[column]) for column in ("charge", "discharge")]
    moments = [
        problem.breaks["start"],
        problem.breaks["end"],
        problem.resources["free"],
        problem.variants["release"],
    ]
    moments += [problem.orders[column] for column in ("release", "due", "deadline")]
    times = np.concatenate([column.ravel() for column in moments]).astype(np.int64)
    found = {
        *np.concatenate([column.ravel() for column in lengths]).tolist(),
        *(row.every or 0 for row in scenario.shifts),
    }
    found |= {1800} if scenario.time_zone and scenario.shifts else set()  # Clocks jump by half hours.
    found |= {time - now for row in scenario.shifts for time in (row.start, row.end)}
    found |= set((times[(times > now) & (times < encoding.equipment.horizon)] - now).tolist())
    for variant in (variant for variant in encoding.variants if not variant.is_under_way and variant.task):
        assert variant.task is not None
        found |= {
            encoding.plant.duration(variant.task.name, unit, variant.low or variant.high)
            for unit in variant.units
        }
    return max(1, reduce(math.gcd, found, 0))


class Grid:
    def __init__(self, encoding: Encoding, step: int) -> None:
        self.encoding, self.plant, self.step, self.now = encoding, encoding.plant, step, encoding.start.now
        self.variants = [variant for variant in encoding.variants if not variant.is_under_way]

    def after(self, time: float) -> int:
        """The first step that is no sooner."""
        return max(0, math.ceil((time - self.now) / self.step))

    def before(self, time: float) -> int:
        return math.floor((time - self.now) / self.step)

    def seconds(self, steps: int) -> int:
        return self.now + steps * self.step

    def places(self, first: int, stop: int) -> Iterator[Place]:
        """Those that lie between two steps."""
        problem = self.encoding.problem
        for variant in self.variants:
            earliest, latest = self.seconds(first), self.seconds(stop)
            if variant.start is not None:
                pinned = self.seconds(self.after(variant.start))
                earliest, latest = max(earliest, pinned), min(latest, pinned)
            for unit in variant.units:
                mode = problem.modes[self.encoding.modes[variant, unit]]
                closed = problem.breaks[mode["first"] : mode["stop"]].tolist()
                unbroken, window = (
                    (int(mode["head"]), int(mode["tail"])),
                    (earliest, latest, self.seconds(stop)),
                )
                for work, high in self._lengths(variant, unit):
                    for low, last, length in placements(
                        closed, work, bool(mode["may_pause"]), unbroken, window
                    ):
                        steps = math.ceil(length / self.step)
                        starts = range(self.after(low), min(self.before(last), stop - steps) + 1)
                        yield from (Place(variant, unit, start, start + steps, high) for start in starts)

    def _lengths(self, variant: Variant, unit: str) -> list[tuple[int, float]]:
        assert variant.task is not None
        high, name = self.encoding.sizes.largest[variant], variant.task.name
        if self.plant.times[name][unit].rate and not math.isfinite(variant.high):
            high = min(
                high, max(variant.low, *(2 * demand.quantity for demand in self.encoding.start.demands))
            )
        sizes = np.linspace(variant.low, high, _MOST_LENGTHS + 1)[1:].tolist()
        found = {math.ceil(self.plant.duration(name, unit, size) / self.step): size for size in sizes}
        return [(self.plant.duration(name, unit, size), size) for size in found.values()]

    @cached_property
    def inexactness(self) -> str:
        """Why the model's times are not the plant's own, if they are not."""
        plant, problem = self.plant, self.encoding.problem
        if finest_step(self.encoding) % self.step:
            return f"times are rounded up to its grid of {plant.scenario.show_time(self.step)}"
        for variant in self.variants:
            task = variant.task
            assert task is not None
            if variant.low < variant.high and any(
                plant.times[task.name][unit].rate for unit in variant.units
            ):
                return f"the time of '{task.name}' depends on its batch size, and is rounded up to the grid"
            if task.may_pause and any(plant.calendar(unit).entries for unit in variant.units):
                return f"'{task.name}' may pause, so its best start may lie off the grid"
        for variant in self.encoding.variants:
            for ports, window in ((variant.inputs, "charge"), (variant.outputs, "discharge")):
                is_pooled = any(p.stock and p.stock.kept == Kept.POOLED and not p.is_count for p in ports)
                if is_pooled and variant.task and getattr(variant.task, window):
                    return (
                        f"'{variant.task.name}' moves stock gradually, so its best start may lie off the grid"
                    )
        dated = [
            order.stock
            for order in self.encoding.start.demands
            if order.quantity and problem.rules[0]["has_dates"]
        ]
        if len(set(dated)) < len(dated) or (problem.orders["release"] > self.now).any():
            return "it serves the orders in a set sequence"
        return ""

    def _settled_choices(self) -> Iterator[str]:
        """What is decided before the model is built."""
        plant, start = self.plant, self.encoding.start
        made = {name for name in plant.siloed if plant.is_finished(name) and plant.stocks.at_hand(name)}
        for work in plant.scenario.state.running:
            outputs = plant.outputs[plant.task_of(work).name]
            made.update(row.material for row in outputs)
            if not work.shares and any(row.most > row.share for row in outputs):
                yield "it settles the shares of work under way"
        served = [demand.order.product for demand in start.demands if demand.order.product in made]
        if len(set(served)) < len(served) and self.encoding.problem.rules[0]["has_dates"]:
            yield "it settles which orders the state's stock and work serve"
        for pin in plant.scenario.pins:
            if sum(pin.unit in plant.times[task.name] for task in plant.makers[pin.product]) > 1:
                yield f"it settles which task makes the pinned '{pin.product}'"
        for variant in self.variants:
            if self.encoding.sizes.largest[variant] < variant.high and any(
                0 < port.high < _LEAST_SHARE for port in variant.outputs
            ):
                yield "it limits the size of a batch that has a very small yield"

    def restriction(self) -> str:
        """Why some schedule is not in the model, if that may be."""
        tasks = [v.task.name for v in self.encoding.start.sheet.variants if v.task]
        if reason := self.inexactness:
            return reason
        if len(set(tasks)) < len(tasks):
            return "a batch could divide its material among several stores"
        if reason := next(self._settled_choices(), ""):
            return reason
        shortest = min(
            (self.plant.duration(v.task.name, u, v.low) for v in self.variants if v.task for u in v.units),
            default=0,
        )
        for unit in self.plant.units:
            made = [self.plant.outputs[task][0].material for task in tasks if unit in self.plant.times[task]]
            names = [*made, *([self.plant.last_products[unit]] if unit in self.plant.last_products else [])]
            changes = self.plant.changeovers(unit).matrix(names)
            if has_detour(changes, shortest, len(made)):
                return "a changeover is longer than a way round through another product"
        return ""

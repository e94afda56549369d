"""A greedy week to start from. The line whose need is first is served next."""

import math
import time
from collections import defaultdict
from typing import Any

from benchmarks.peers.parts import Batch, Hold, Step
from scenarios.plant import Plant

Tanks = tuple[str, ...]


def first_week(
    plant: Plant, tick: int, holds: dict[Tanks, list[Hold]], runs: dict[str, list[list[Step]]], seconds: float
) -> list[Any]:
    """As equations. Each line's runs are also tried backwards, and from each quarter on, for `seconds`."""
    end = time.perf_counter() + seconds

    def tried(queues: dict[str, list[list[Step]]]) -> tuple[float, list[Any]]:
        dispatch = _Dispatch(plant, tick, holds)
        found = dispatch.week({line: [lot for run in own for lot in run] for line, own in queues.items()})
        return max(dispatch.ends.values()) if found else math.inf, found

    best = tried(runs)
    for line, own in runs.items():
        cuts = sorted({len(own) * quarter // 4 for quarter in range(4)})
        for turned in (way[cut:] + way[:cut] for way in (own, own[::-1]) for cut in cuts):
            if time.perf_counter() < end and (found := tried(runs | {line: turned}))[0] < best[0]:
                best, runs = found, runs | {line: turned}
    return [variable == value for variable, value in best[1]]


class _Dispatch:
    def __init__(self, plant: Plant, tick: int, holds: dict[Tanks, list[Hold]]) -> None:
        self.plant, self.tick = plant, tick
        self.options: dict[Batch, dict[Tanks, list[Hold]]] = defaultdict(lambda: defaultdict(list))
        for names, own in holds.items():
            for hold in own:
                for batch, _ in hold.parts:
                    self.options[batch][names].append(hold)
        self.free: dict[str, float] = defaultdict(float)
        self.last: dict[str, str] = {}
        self.ends: dict[Step, float] = {}
        self.taken: dict[Hold, str] = {}
        self.unfinished: dict[Hold, str] = {}
        self.equations: list[Any] = []

    def week(self, queues: dict[str, list[Step]]) -> list[Any]:
        batches = {lot: batch for batch in self.options for lot in batch.lots}
        queues = {line: lots[::-1] for line, lots in queues.items()}

        def need(line: str) -> float:
            mix = batches[queues[line][-1]].mix
            return self.free[line] - self.plant.materials[mix.product].min_hold // self.tick

        while any(queues.values()):
            line = min((line for line in queues if queues[line]), key=need)
            batch = batches[lot := queues[line].pop()]
            if batch.mix not in self.ends and not self._mix(batch):
                return []
            aged = self.ends[batch.mix] + self.plant.materials[batch.mix.product].min_hold // self.tick
            self._place(lot, line, max(aged, self._ready(line, lot.product)))
            for hold in (hold for own in self.options[batch].values() for hold in own if hold in self.taken):
                lots, tank = next(lots for own, lots in hold.parts if own is batch), self.taken[hold]
                if lot in lots:
                    cleaning = self.plant.tanks[tank].cleaning // self.tick
                    self.free[tank] = max(self.ends.get(own, math.inf) for own in lots) + cleaning
        return self.equations

    def _ready(self, name: str, product: str) -> float:
        return (
            self.free[name] + self.plant.changeovers(name).duration(self.last.get(name), product) // self.tick
        )

    def _length(self, step: Step, unit: str) -> int:
        return self.plant.duration(step.task.name, unit, step.task.batch or 0) // self.tick

    def _place(self, step: Step, unit: str, start: float) -> None:
        self.free[unit] = self.ends[step] = start + self._length(step, unit)
        self.last[unit] = step.product
        self.equations += [(step.start, round(start)), (step.on[unit], 1)]

    def _tanks(self, batch: Batch, names: Tanks) -> tuple[float, dict[Hold, str]]:
        """The tanks of a class that a batch would get, and when they are all ready."""
        holds, product = self.options[batch][names], batch.mix.product
        kept = set(self.unfinished.values())
        spare = iter(
            sorted((name for name in names if name not in kept), key=lambda name: self._ready(name, product))
        )
        chosen = {hold: self.taken.get(hold) or next(spare, "") for hold in holds}
        return max(self._ready(tank, product) if tank else math.inf for tank in chosen.values()), chosen

    def _mix(self, batch: Batch) -> bool:
        mix, premix, task = batch.mix, batch.premix, batch.mix.task
        room, tanks = min(
            (self._tanks(batch, names) for names in self.options[batch]), key=lambda found: found[0]
        )
        if room == math.inf:
            return False
        routes = []
        for mixer in mix.on:
            filling = (
                0
                if isinstance(task.discharge, str)
                else self._length(mix, mixer) - task.discharge // self.tick
            )
            start = max(self._ready(mixer, mix.product), room - filling)
            routes += [] if premix else [(start, mixer, "", 0)]
            for unit in premix.on if premix else ():
                if premix and self.plant.connected(unit, mixer, premix.product):
                    lead = self._length(premix, unit) - int(task.charge) // self.tick
                    routes.append((max(start, self._ready(unit, premix.product) + lead), mixer, unit, lead))
        start, mixer, unit, lead = min(routes)
        self._place(mix, mixer, start)
        if premix:
            self._place(premix, unit, start - lead)
        for hold, tank in tanks.items():
            self.taken[hold], self.free[tank], self.last[tank] = tank, math.inf, mix.product
            self.unfinished[hold] = tank
            if hold.parts[-1][0] is batch:
                del self.unfinished[hold]
            self.equations += [] if hold.there is True else [(hold.there, 1)]
        return True

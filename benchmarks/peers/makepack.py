"""Make-and-pack with intervals.

The runs of a line form a circuit. In a small week each lot is a run; in a large one each product is, which
keeps the circuits small. A product's lots are alike, so they are in a fixed order, and so are their batches.
Tanks are pooled by class in cumulative constraints, and are dealt out afterwards.
"""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

from benchmarks.peers.dispatch import first_week
from benchmarks.peers.mixers import MOST_STEPS_FOR_PAIRS, add_mixers
from benchmarks.peers.parts import Batch, Hold, Step
from benchmarks.peers.paths import balanced_paths, circuit
from benchmarks.peers.solving import LIGHT_PRESOLVE, NEIGHBOURHOODS, Peer, Solver, Value, common_tick
from scenarios.model import Store, Task
from scenarios.plant import Plant
from scenarios.schedule import Flow, Operation, Schedule

_MOST_FREE_LOTS = 50


class MakeAndPack(Peer):
    def __init__(self, plant: Plant, solver: Solver) -> None:
        super().__init__(plant)
        scenario, counts = plant.scenario, self._lot_counts()
        times = [
            self._seconds(task, unit) for task in plant.tasks.values() for unit in plant.times[task.name]
        ]
        times += [
            window
            for task in plant.tasks.values()
            for window in (task.charge, task.discharge)
            if isinstance(window, int)
        ]
        times += [time for row in plant.materials.values() for time in (row.min_hold, row.max_hold or 0)]
        self.tick = common_tick(
            [
                *times,
                *(rule.duration or 0 for rule in scenario.changeovers),
                *(t.cleaning for t in plant.tanks.values()),
            ]
        )
        packing = sum(
            count * max(self._seconds(task, unit) for unit in plant.times[task.name])
            for task, count in counts
        )
        self.horizon = (packing + 86400) // self.tick
        self.makespan = self.model.new_int_var(0, self.horizon, "makespan")
        if sum(count for _, count in counts) <= _MOST_FREE_LOTS:
            counts = [(task, 1) for task, count in counts for _ in range(count)]
        self.runs = [self._run(number, *row) for number, row in enumerate(counts)]
        for one, other in pairwise(self.runs):
            if one[0].task is other[0].task:
                self.model.add(other[0].start >= one[0].start)
        self._lines(solver)
        self.batches = self._batches()
        steps = [step for batch in self.batches for step in (batch.mix, batch.premix) if step]
        add_mixers(self, steps)
        self.options = NEIGHBOURHOODS if len(steps) > MOST_STEPS_FOR_PAIRS else LIGHT_PRESOLVE
        self._tanks()
        self.guess = first_week(plant, self.tick, self.holds, self.queues, solver.seconds / 10)

    def _seconds(self, task: Task, unit: str) -> int:
        return self.plant.duration(task.name, unit, task.batch or 0)

    def _change(self, unit: str, one: Step, other: Step) -> int:
        return self.plant.changeovers(unit).duration(one.product, other.product) // self.tick

    def _source(self, task: Task) -> Task | None:
        return next(
            (self.plant.makers[row.material][0] for row in self.plant.intermediates_of(task.name)), None
        )

    def _lot_counts(self) -> list[tuple[Task, int]]:
        """What a mix leaves over is packed as its quickest product."""
        wanted, by_mix = defaultdict[str, float](float), defaultdict[Task | None, dict[Task, int]](dict)
        for order in self.plant.orders.values():
            wanted[order.product] += order.quantity
        for product, quantity in ((product, quantity) for product, quantity in wanted.items() if quantity):
            task = self.plant.makers[product][0]
            by_mix[self._source(task)][task] = math.ceil(quantity / (task.batch or 1))
        for mix, counts in by_mix.items():
            quickest = min(
                counts,
                key=lambda task: min(self._seconds(task, unit) for unit in self.plant.times[task.name]),
            )
            counts[quickest] += -sum(counts.values()) % round(
                ((mix and mix.batch) or 1) / (quickest.batch or 1)
            )
        return [row for counts in by_mix.values() for row in counts.items()]

    def _choice(self, options: Any) -> dict[Any, Any]:
        literals = {option: self.model.new_bool_var("") for option in options}
        self.model.add_exactly_one(literals.values())
        return literals

    def _step(self, name: str, task: Task, on: dict[str, Any] | None = None) -> Step:
        on = on or self._choice(self.plant.times[task.name])
        start, lengths = (
            self.model.new_int_var(0, self.horizon, ""),
            {unit: self._seconds(task, unit) // self.tick for unit in on},
        )
        if len(set(lengths.values())) == 1:
            return Step(name, task, start, start + max(lengths.values()), on)
        end = self.model.new_int_var(0, self.horizon, "")
        self.model.add(end == start + sum(lengths[unit] * there for unit, there in on.items()))
        return Step(name, task, start, end, on)

    def _span(self, start: Any, end: Any, there: Any) -> Any:
        return self.model.new_optional_interval_var(
            start, self.model.new_int_var(0, 2 * self.horizon, ""), end, there, ""
        )

    def _run(self, run: int, task: Task, count: int) -> list[Step]:
        on = self._choice(self.plant.times[task.name])
        lots = [self._step(f"{task.name} {run}.{number}", task, on) for number in range(count)]
        for one, other in pairwise(lots):
            self.model.add(other.start >= one.end)
        self.model.add(self.makespan >= lots[-1].end)
        return lots

    def _head(self, pack: Task) -> int:
        """No lot is packed before a batch is mixed and aged."""
        mix = self._source(pack)
        assert mix
        mixing = min(self._seconds(mix, unit) for unit in self.plant.times[mix.name])
        return (mixing + self.plant.materials[mix.output or ""].min_hold) // self.tick

    def _lines(self, solver: Solver) -> None:
        runs = self.runs

        def change(one: int, other: int, line: str) -> int:
            return self._change(line, runs[one][0], runs[other][0])

        work = {
            line: {
                place: len(run) * self._seconds(run[0].task, line) // self.tick
                for place, run in enumerate(runs)
                if line in run[0].on
            }
            for line in dict.fromkeys(unit for run in runs for unit in run[0].on)
        }
        paths = balanced_paths(work, change, solver, 0.15 if len(runs) > _MOST_FREE_LOTS else 0.01)
        for line, own in work.items():
            there = {place: runs[place][0].on[line] for place in own}
            self.model.add_no_overlap(self._span(runs[p][0].start, runs[p][-1].end, there[p]) for p in there)
            load = [own[place] * there[place] for place in there]
            for (one, other), arc in circuit(self.model, there, line, change, paths[line]).items():
                if min(one, other) >= 0:
                    load.append((ticks := change(one, other, line)) * arc)
                    self.model.add(runs[other][0].start >= runs[one][-1].end + ticks).only_enforce_if(arc)
                elif other >= 0:
                    load.append(self._head(runs[other][0].task) * arc)
            self.model.add(sum(load) <= self.makespan)
        self.queues = {line: [runs[run] for _, run in path[:-1]] for line, path in paths.items()}

    def _batches(self) -> list[Batch]:
        """A run takes whole batches, and what it has over shares a batch with another product's rest."""
        groups, rests = [], defaultdict[Task, list[Step]](list)
        for run in self.runs:
            mix = self._source(run[0].task)
            assert mix
            size = round((mix.batch or 1) / (run[0].task.batch or 1))
            whole = len(run) - len(run) % size
            groups += [(mix, run[first : first + size]) for first in range(0, whole, size)]
            rests[mix] += run[whole:]
            if len(rests[mix]) >= size:
                groups.append((mix, rests[mix][:size]))
                rests[mix] = rests[mix][size:]
        batches = [self._batch(number, *group) for number, group in enumerate(groups)]
        for one, other in pairwise(batches):
            if all(lot.on is one.lots[0].on for lot in (*one.lots, *other.lots)):
                self.model.add(other.filled >= one.filled)
        return batches

    def _batch(self, number: int, task: Task, lots: list[Step]) -> Batch:
        model, mix, premix = self.model, self._step(f"{task.name} {number}", task), None
        if source := self._source(task):
            premix = self._step(f"{source.name} {number}", source)
            model.add(mix.start == premix.end - int(task.charge) // self.tick)
            for unit, there in premix.on.items():
                model.add_bool_or(
                    ~there,
                    *(
                        on
                        for mixer, on in mix.on.items()
                        if self.plant.connected(unit, mixer, premix.product)
                    ),
                )
        material = self.plant.materials[mix.product]
        for lot in lots:
            longest = self.horizon if material.max_hold is None else material.max_hold // self.tick
            model.add_linear_constraint(lot.start - mix.end, material.min_hold // self.tick, longest)
        filled = mix.start if isinstance(task.discharge, str) else mix.end - task.discharge // self.tick
        return Batch(mix, premix, lots, filled)

    def _tanks(self) -> None:
        """Where a change of product costs a tank time, a run keeps its tanks and uses them in turn."""
        plant, classes = self.plant, defaultdict[Store, list[str]](list)
        for tank in plant.tanks.values():
            classes[tank.model_copy(update={"name": "-"})].append(tank.name)
        self.holds: dict[tuple[str, ...], list[Hold]] = {tuple(names): [] for names in classes.values()}
        mixes = list(dict.fromkeys(batch.mix.product for batch in self.batches))
        changes = {names: int(plant.changeovers(names[0]).matrix(mixes).max()) for names in self.holds}
        turns: dict[tuple[object, ...], list[Batch]] = defaultdict(list)
        for batch in self.batches:
            able = [names for names in self.holds if self._suits(plant.tanks[names[0]], batch)]
            if any(map(changes.get, able)):
                turns[able[0], batch.mix.product].append(batch)
                continue
            for names, there in self._choice(able).items():
                is_whole = (plant.tanks[names[0]].capacity or 0) >= (batch.mix.task.batch or 0)
                self.holds[names] += [
                    Hold(there, [(batch, lots)])
                    for lots in ([batch.lots] if is_whole else [[lot] for lot in batch.lots])
                ]
        for (names, _), batches in turns.items():
            assert isinstance(names, tuple)
            lanes = (batches[lane :: len(names)] for lane in range(min(len(names), len(batches))))
            self.holds[names] += [Hold(True, [(batch, batch.lots) for batch in lane]) for lane in lanes]
        for names, holds in self.holds.items():
            cleaning = plant.tanks[names[0]].cleaning // self.tick
            for hold in holds:
                for (_, lots), (batch, _) in pairwise(hold.parts):
                    self.model.add(batch.filled >= lots[-1].end + cleaning)
                hold.start, hold.end = (
                    hold.parts[0][0].filled,
                    self._last(hold.parts[-1][1]) + max(cleaning, changes[names] // self.tick),
                )
            self.model.add_cumulative(
                [self._span(h.start, h.end, h.there) for h in holds], [1] * len(holds), len(names)
            )

    def _suits(self, tank: Store, batch: Batch) -> bool:
        is_connected = all(
            self.plant.connected(tank.name, line, batch.mix.product) for lot in batch.lots for line in lot.on
        )
        return is_connected and (tank.capacity or 0) >= (batch.lots[0].task.batch or 0)

    def _last(self, lots: list[Step]) -> Any:
        if all(lot.on is lots[0].on for lot in lots):
            return lots[-1].end
        self.model.add_max_equality(
            end := self.model.new_int_var(0, self.horizon, ""), [lot.end for lot in lots]
        )
        return end

    def schedule(self, value: Value) -> Schedule:
        def times(start: Any, end: Any) -> tuple[int, int]:
            return value(start) * self.tick, value(end) * self.tick

        steps = [step for batch in self.batches for step in (batch.premix, batch.mix, *batch.lots) if step]
        operations = [
            Operation(
                s.name,
                s.task.name,
                s.product,
                next(u for u in s.on if value(s.on[u])),
                *times(s.start, s.end),
                s.task.batch or 0,
            )
            for s in steps
        ]
        flows = [
            Flow(
                b.premix.product,
                b.mix.task.batch or 0,
                b.premix.name,
                b.mix.name,
                *times(b.mix.start, b.premix.end),
            )
            for b in self.batches
            if b.premix
        ]
        for names, holds in self.holds.items():
            free = dict.fromkeys(names, 0)
            for hold in sorted(
                (hold for hold in holds if value(hold.there)), key=lambda hold: value(hold.start)
            ):
                tank = min(free, key=free.__getitem__)
                free[tank] = value(hold.end)
                for batch, lots in hold.parts:
                    size, mix = lots[0].task.batch or 0, batch.mix
                    flows.append(
                        Flow(mix.product, size * len(lots), mix.name, tank, *times(batch.filled, mix.end))
                    )
                    flows += [
                        Flow(mix.product, size, tank, lot.name, *times(lot.start, lot.end)) for lot in lots
                    ]
        return Schedule(tuple(operations), tuple(flows))

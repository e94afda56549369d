"""A recipe network on a time grid: a literal and a size for each task, unit and period, and stock balances.

A unit is cleaned after a batch unless one that needs no changeover starts on it at once.
"""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

from benchmarks.peers.solving import LIGHT_PRESOLVE, Peer, Value, common_tick
from scenarios.plant import Plant
from scenarios.schedule import Flow, Operation, Schedule

_STEPS = 2
"""Batch sizes go in halves."""
_PARTS = 100
"""Shares are whole hundredths."""
_SCALE = _STEPS * _PARTS


class Network(Peer):
    def __init__(self, plant: Plant, horizon: int) -> None:
        super().__init__(plant)
        modes = [(task, unit) for task in plant.tasks for unit in plant.times[task]]
        seconds = {mode: (plant.duration(*mode, 1), plant.idle_cleaning(*mode)) for mode in modes}
        self.tick = common_tick(time for pair in seconds.values() for time in pair)
        self.lengths = {
            mode: (work // self.tick, cleaning // self.tick) for mode, (work, cleaning) in seconds.items()
        }
        self.periods = horizon // self.tick
        heads = self._heads()
        self.starts = {
            (*mode, time): self.model.new_bool_var("")
            for mode in modes
            for time in range(heads[mode[0]], self.periods - self.lengths[mode][0] + 1)
        }
        self.sizes: dict[tuple[str, str, int], Any] = {}
        self.given: dict[tuple[str, str, int], dict[str, Any]] = {}
        self._stocks()
        self._demand()
        self._units()
        self.options = LIGHT_PRESOLVE

    def _heads(self) -> dict[str, int]:
        """The first period in which each task can have its inputs."""
        plant, heads = self.plant, dict.fromkeys(self.plant.tasks, self.periods)
        there = {
            name: 0 if plant.is_raw(name) or plant.stocks.at_hand(name) else self.periods
            for name in plant.materials
        }
        for _ in plant.tasks:
            for (task, _unit), (work, _cleaning) in self.lengths.items():
                heads[task] = max(there[row.material] for row in plant.inputs[task])
                for row in plant.outputs[task]:
                    there[row.material] = min(there[row.material], heads[task] + work)
        return heads

    def _stocks(self) -> None:
        plant, model = self.plant, self.model
        moves: dict[tuple[str, int], list[Any]] = defaultdict(list)
        for key, start in self.starts.items():
            task, unit, time = key
            low, high = (round(size * _STEPS) for size in plant.batch_range(plant.tasks[task]))
            size = self.sizes[key] = model.new_int_var(0, high, "")
            model.add(size >= low * start)
            model.add(size <= high * start)
            self.given[key] = given = {
                row.material: round(row.share * _PARTS) * size for row in plant.outputs[task]
            }
            for row in (row for row in plant.outputs[task] if row.max_share):
                given[row.material] = amount = model.new_int_var(0, high * _PARTS, "")
                model.add_linear_constraint(amount - round(row.share * _PARTS) * size, 0, high * _PARTS)
                model.add(amount <= round(row.most * _PARTS) * size)
            if any(row.max_share for row in plant.outputs[task]):
                model.add(sum(given.values()) == _PARTS * size)
            for row in plant.inputs[task]:
                moves[row.material, time].append(-round(row.share * _PARTS) * size)
            for material, amount in given.items():
                moves[material, time + self.lengths[task, unit][0]].append(amount)
        for silo in plant.silos.values():
            level: Any = round(plant.stocks.at_hand(material := silo.materials[0]) * _SCALE)
            for time in (time for time in range(self.periods + 1) if moves[material, time]):
                before, level = level, model.new_int_var(0, round((silo.capacity or 0) * _SCALE), "")
                model.add(level == before + sum(moves[material, time]))

    def _demand(self) -> None:
        plant, model, wanted = self.plant, self.model, defaultdict[str, float](float)
        for order in plant.orders.values():
            wanted[order.product] += order.quantity
        for product, quantity in wanted.items():
            keys = [key for key in self.starts if product in self.given[key]]
            model.add(sum(self.given[key][product] for key in keys) >= round(quantity * _SCALE))
            largest = max(plant.batch_range(task)[1] for task in plant.makers[product])
            model.add(sum(self.starts[key] for key in keys) >= math.ceil(quantity / largest))

    def _units(self) -> None:
        plant, model = self.plant, self.model
        is_open = [model.new_bool_var("") for _ in range(self.periods)]
        self.makespan = sum(is_open)
        for earlier, later in pairwise(is_open):
            model.add_implication(later, earlier)
        busy: dict[tuple[str, int], list[Any]] = defaultdict(list)
        for (task, unit, time), start in self.starts.items():
            work, cleaning = self.lengths[task, unit]
            spans = [(start, range(time, time + work))]
            if cleaning:
                product, book = plant.outputs[task][0].material, plant.changeovers(unit)
                free = (
                    other
                    for other in plant.tasks
                    if not book.duration(product, plant.outputs[other][0].material)
                )
                following = [
                    self.starts[key] for other in free if (key := (other, unit, time + work)) in self.starts
                ]
                model.add_bool_or(~start, cleaned := model.new_bool_var(""), *following)
                model.add_implication(cleaned, start)
                spans.append((cleaned, range(time + work, time + work + cleaning)))
            for literal, span in spans:
                for period in span:
                    busy[unit, period].append(literal)
        for (_, period), literals in busy.items():
            if period < self.periods:
                model.add_at_most_one(*literals, ~is_open[period])
            else:
                model.add_bool_and(~literal for literal in literals)

    def schedule(self, value: Value) -> Schedule:
        operations, flows = [], []
        homes = {silo.materials[0]: name for name, silo in self.plant.silos.items()}
        for key in (key for key, start in self.starts.items() if value(start)):
            task, unit, time = key
            name, start, end = (
                f"{task} {unit} {time}",
                time * self.tick,
                (time + self.lengths[task, unit][0]) * self.tick,
            )
            operations.append(
                Operation(
                    name, task, next(iter(self.given[key])), unit, start, end, value(self.sizes[key]) / _STEPS
                )
            )
            flows += [
                Flow(m, value(amount) / _SCALE, name, homes[m], end, end)
                for m, amount in self.given[key].items()
                if m in homes
            ]
        return Schedule(tuple(operations), tuple(flows))

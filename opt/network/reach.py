"""The bounds on a network that need no solver."""

import math
from collections import defaultdict
from functools import cache

from opt.network.starting import Start
from scenarios.cells import TIME_TOLERANCE, exceeds
from scenarios.model import Ingredient, Task


class Reach:
    """How soon each task can start, and how long it is from its end until an order can be done."""

    def __init__(self, start: Start) -> None:
        self.start, self.plant, self.now = start, start.plant, start.now
        plant, state = self.plant, self.plant.scenario.state
        self.tasks = [task for task in plant.tasks.values() if plant.times[task.name]]
        self.free = dict.fromkeys(plant.units, self.now) | {work.unit: work.end for work in state.running}
        self.quickest = {
            task.name: min(
                plant.duration(task.name, unit, plant.batch_range(task)[0]) for unit in plant.times[task.name]
            )
            for task in self.tasks
        }
        self.given: dict[str, list[tuple[int, float]]] = defaultdict(list)
        """Stock, deliveries and the output of work under way, each with when it can first be taken."""
        for row in state.contents:
            self.given[row.material].append((plant.usable(row)[0], row.quantity))
        for delivery in plant.scenario.deliveries:
            self.given[delivery.material].append((delivery.time, delivery.quantity))
        for work in state.running:
            for made in plant.outputs[plant.task_of(work).name]:
                self.given[made.material].append((plant.running_windows(work)[1], made.most * work.quantity))
        self.last_cleaning = cache(self._last_cleaning)
        self.heads, self.tails = self._heads(), self._tails()

    def is_endless(self, material: str) -> bool:
        return self.plant.is_raw(material) and material not in self.plant.stocks.limited

    def _waits_for_the_end(self, material: str) -> bool:
        """Whether all of a batch is made before any is used."""
        plant = self.plant
        pairs = [
            (a, b)
            for m in plant.makers[material]
            for u in plant.users[material]
            for a in plant.times[m.name]
            for b in plant.times[u.name]
        ]
        is_direct = material in plant.streams.materials or any(
            a != b and plant.connected(a, b, material) for a, b in pairs
        )
        return bool(plant.materials[material].min_hold) or not (is_direct or material in plant.stocks.homes)

    def _at_hand(self, task: Task, row: Ingredient) -> float:
        """A batch that is charged gradually can begin with any amount."""
        needed, held = 0.0 if task.charge else row.share * self.plant.batch_range(task)[0], 0.0
        for time, quantity in sorted(self.given[row.material]):
            held += quantity
            if not exceeds(needed, held):
                return time
        return math.inf

    def _heads(self) -> dict[str, float]:
        plant, made, heads = self.plant, defaultdict[str, float](lambda: math.inf), dict[str, float]()
        waiting = list(self.tasks)
        for task in waiting:
            rows = [row for row in plant.inputs[task.name] if not self.is_endless(row.material)]
            ready = [min(made[row.material], self._at_hand(task, row)) for row in rows]
            head = heads[task.name] = max([min(self.free[unit] for unit in plant.times[task.name]), *ready])
            for name in (row.material for row in plant.outputs[task.name] if row.material in plant.users):
                lead = self.quickest[task.name] + plant.materials[name].min_hold
                if not self._waits_for_the_end(name):
                    lead = 0 if isinstance(task.discharge, str) else max(0, lead - task.discharge)
                if head + lead < made[name]:
                    made[name] = head + lead
                    waiting += [user for user in plant.users[name] if plant.times[user.name]]
        return heads

    def _tails(self) -> dict[str, float]:
        plant, tails = self.plant, defaultdict[str, float](lambda: math.inf)
        waiting = [task for d in self.start.demands if d.quantity for task in plant.makers[d.order.product]]
        waiting = list({task.name: task for task in waiting if plant.times[task.name]}.values())
        tails |= {task.name: 0.0 for task in waiting}
        for user in waiting:
            for name in (row.material for row in plant.intermediates_of(user.name)):
                for maker in (maker for maker in plant.makers[name] if plant.times[maker.name]):
                    tail = tails[user.name] + self.quickest[user.name] + plant.materials[name].min_hold
                    if not self._waits_for_the_end(name):
                        windows = user.charge, maker.discharge if name in plant.stocks.homes else 0
                        tail = (
                            0
                            if any(isinstance(w, str) for w in windows)
                            else max(0, tail - sum(map(int, windows)))
                        )
                    if tail < tails[maker.name]:
                        tails[maker.name] = tail
                        waiting.append(maker)
        return tails

    def _last_cleaning(self, unit: str) -> int:
        plant = self.plant
        idle = min(
            plant.idle_cleaning(task.name, unit) for task in self.tasks if unit in plant.times[task.name]
        )
        return max(idle, plant.units[unit].cleaning) * plant.scenario.makespan_includes_cleaning

    def measures(self) -> tuple[dict[str, float], bool]:
        """Bounds that need no solver, and whether some deadline is out of reach."""
        plant, ends = self.plant, {}
        for demand in self.start.demands:
            makers = [task.name for task in plant.makers[demand.order.product] if plant.times[task.name]]
            end = min(max(self.heads[name], demand.order.release) + self.quickest[name] for name in makers)
            is_begun = demand.order.product in self.given or not math.isfinite(end)
            ends[demand.order] = self.now if is_begun or not demand.quantity else end
        last = max([0, *ends.values()]) if any(demand.quantity for demand in self.start.demands) else 0
        found = {
            "makespan": max([last, *(work.end for work in plant.scenario.state.running)]),
            "changeover": 0.0,
            "surplus": 0.0,
            "tardiness": sum(o.weight * max(0, end - o.due) for o, end in ends.items() if o.due is not None),
            "order-completion": sum(ends.values()),
            "line-completion": 0 if plant.stocks.shipped else last,
        }
        return found, any(end > order.urgency[1] + TIME_TOLERANCE for order, end in ends.items())

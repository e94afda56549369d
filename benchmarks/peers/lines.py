"""Continuous lines: a circuit for each line, with its load as the bound on the makespan.

Coupled lines need no times at all. With a buffer, each line has a share of it, which the model chooses.
"""

from itertools import permutations
from typing import Any

from benchmarks.peers.solving import Peer, Value, greedy_paths
from scenarios.plant import Plant
from scenarios.schedule import Operation, Schedule


class Lines(Peer):
    workers, tick = 8, 1

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self.orders = list(plant.orders.values())
        self.packs = [plant.makers[order.product][0].name for order in self.orders]
        self.bulks = [plant.intermediates_of(task)[0].material for task in self.packs]
        self.forms = [plant.makers[bulk][0].name for bulk in self.bulks]
        self.formers = {
            line: unit for unit, row in plant.units.items() for line in row.feeds if line in plant.units
        }
        self.runs = range(len(self.orders))
        self.on = {
            line: {
                run: self.model.new_bool_var("") for run in self.runs if line in plant.times[self.packs[run]]
            }
            for line in self.formers
        }
        longest = sum(
            max(max(self._work(run, line)) for line in self.on if run in self.on[line]) for run in self.runs
        )
        self.horizon = longest + len(self.runs) * plant.longest_turnaround
        self.makespan = self.model.new_int_var(0, self.horizon, "makespan")
        for run in self.runs:
            self.model.add_exactly_one(own[run] for own in self.on.values() if run in own)
        self.arcs = {line: self.circuit(own, permutations(own, 2)) for line, own in self.on.items()}
        self._loads()
        work = {line: {run: max(self._work(run, line)) for run in own} for line, own in self.on.items()}
        paths = greedy_paths(work, lambda *pair: max(self._change(*pair)))
        self.guess = [self.arcs[line][pair] == 1 for line, path in paths.items() for pair in path]
        if plant.buffers:
            self._times()

    def _work(self, run: int, line: str) -> tuple[int, int]:
        """Of formulation and of packing."""
        quantity = self.orders[run].quantity
        return self.plant.duration(self.forms[run], self.formers[line], quantity), self.plant.duration(
            self.packs[run], line, quantity
        )

    def _change(self, one: int, other: int, line: str) -> tuple[int, int]:
        if min(one, other) < 0:
            return 0, 0
        forming = self.plant.changeovers(self.formers[line]).duration(self.bulks[one], self.bulks[other])
        return forming, self.plant.changeovers(line).duration(
            self.orders[one].product, self.orders[other].product
        )

    def _loads(self) -> None:
        for line, arcs in self.arcs.items():
            parts = [(self._work(run, line), there) for run, there in self.on[line].items()]
            parts += [(self._change(*pair, line), arc) for pair, arc in arcs.items()]
            for side in (lambda pair: pair[0], lambda pair: pair[1]) if self.plant.buffers else (max,):
                self.model.add(sum(side(seconds) * literal for seconds, literal in parts) <= self.makespan)

    def _times(self) -> None:
        """A line's level peaks when a packing starts or a formulation ends, so it is bounded there."""
        model, (buffer,) = self.model, self.plant.buffers.values()
        self.times: list[list[Any]] = [
            [model.new_int_var(0, self.horizon, "") for _ in range(4)] for _ in self.runs
        ]
        shares = {line: model.new_int_var(0, int(buffer.capacity or 0), "") for line in self.on}
        model.add(sum(shares.values()) <= int(buffer.capacity or 0))
        for run, (form_start, form_end, start, end) in enumerate(self.times):
            for earlier, later in (
                (form_start, start),
                (start, form_end),
                (form_end, end),
                (end, self.makespan),
            ):
                model.add(earlier <= later)
            for line in (line for line in self.on if run in self.on[line]):
                (forming, packing), quantity = self._work(run, line), round(self.orders[run].quantity)
                for rule in (
                    form_end >= form_start + forming,
                    end >= start + packing,
                    (start - form_start) * quantity <= shares[line] * forming,
                    (end - form_end) * quantity <= shares[line] * packing,
                ):
                    model.add(rule).only_enforce_if(self.on[line][run])
        for line, arcs in self.arcs.items():
            for (one, other), arc in ((pair, arc) for pair, arc in arcs.items() if min(pair) >= 0):
                for side, change in zip((0, 2), self._change(one, other, line), strict=True):
                    model.add(self.times[other][side] >= self.times[one][side + 1] + change).only_enforce_if(
                        arc
                    )

    def schedule(self, value: Value) -> Schedule:
        operations = []
        for line, arcs in self.arcs.items():
            following, run, end = dict(pair for pair, arc in arcs.items() if value(arc)), -1, 0
            while following[run] >= 0:
                start, run = end + max(self._change(run, following[run], line)), following[run]
                order, end = self.orders[run], start + max(self._work(run, line))
                times = list(map(value, self.times[run])) if self.plant.buffers else [start, end] * 2
                operations += [
                    Operation(
                        f"form {run}",
                        self.forms[run],
                        self.bulks[run],
                        self.formers[line],
                        times[0],
                        times[1],
                        order.quantity,
                    ),
                    Operation(
                        f"pack {run}",
                        self.packs[run],
                        order.product,
                        line,
                        times[2],
                        times[3],
                        order.quantity,
                        (order.name,),
                    ),
                ]
        return Schedule(tuple(operations))

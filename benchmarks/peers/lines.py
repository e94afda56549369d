"""Continuous lines: a circuit for each line, with its load as the bound on the makespan.

There are no times, so a neighbourhood search can change one place without moving all that follows. With a
buffer, a run has a lead and a lag, and each line has a share of the buffer, which the model chooses.
"""

from typing import Any, NamedTuple

from benchmarks.peers.paths import MOST_RUNS_FOR_ALL_PAIRS, circuit, greedy_paths, in_order
from benchmarks.peers.solving import LIGHT_PRESOLVE, NEIGHBOURHOODS, Peer, Value
from scenarios.plant import Plant
from scenarios.schedule import Operation, Schedule


class _Spans(NamedTuple):
    gap: Any
    """From the end of the line's last packing."""
    lead: Any
    """Of formulation, at the start."""
    length: Any
    lag: Any
    """Of packing, at the end."""


class Lines(Peer):
    tick = 1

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
        work = {line: {run: max(self._work(run, line)) for run in own} for line, own in self.on.items()}
        self.coupled = {line: self._coupled_changes(line) for line in self.on}
        change = self._coupled_change
        paths = greedy_paths(work, change)
        self.arcs = {
            line: circuit(self.model, own, line, change, paths[line]) for line, own in self.on.items()
        }
        self._loads()
        self.options = NEIGHBOURHOODS if len(self.runs) > MOST_RUNS_FOR_ALL_PAIRS else LIGHT_PRESOLVE
        self.guess = [self.arcs[line][pair] == 1 for line, path in paths.items() for pair in path]
        if plant.buffers:
            self._leads()
            self.guess += [span == 0 for spans in self.spans for span in (spans.lead, spans.lag)]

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

    def _coupled_changes(self, line: str) -> list[list[int]]:
        """From run to run. Runs of one product share a row."""
        like = {order.product: run for run, order in enumerate(self.orders)}
        kinds = [like[order.product] for order in self.orders]
        rows = {}
        for one in (run for run in like.values() if run in self.on[line]):
            own = {run: max(self._change(one, run, line)) for run in like.values() if run in self.on[line]}
            rows[one] = [own.get(kind, 0) for kind in kinds]
        return [rows.get(kind, []) for kind in kinds]

    def _coupled_change(self, one: int, other: int, line: str) -> int:
        return self.coupled[line][one][other] if min(one, other) >= 0 else 0

    def _loads(self) -> None:
        for line, arcs in self.arcs.items():
            parts = [(self._work(run, line), there) for run, there in self.on[line].items()]
            parts += [(self._change(*pair, line), arc) for pair, arc in arcs.items()]
            for side in (lambda pair: pair[0], lambda pair: pair[1]) if self.plant.buffers else (max,):
                self.model.add(sum(side(seconds) * literal for seconds, literal in parts) <= self.makespan)

    def _leads(self) -> None:
        """A line's level peaks when a packing starts or a formulation ends, so it is bounded there."""
        model, (buffer,) = self.model, self.plant.buffers.values()
        most = self.plant.longest_turnaround + max(
            max(self._work(run, line)) for line, own in self.on.items() for run in own
        )
        self.spans = [_Spans(*(model.new_int_var(0, 2 * most, "") for _ in range(4))) for _ in self.runs]
        shares = {line: model.new_int_var(0, int(buffer.capacity or 0), "") for line in self.on}
        model.add(sum(shares.values()) == int(buffer.capacity or 0))
        for line, own in self.on.items():
            taken = {run: model.new_int_var(0, 4 * most, "") for run in own}
            model.add(sum(taken.values()) <= self.makespan)
            for run, there in own.items():
                (forming, packing), quantity = self._work(run, line), round(self.orders[run].quantity)
                gap, lead, length, lag = self.spans[run]
                model.add(taken[run] >= packing * there)
                for rule in (
                    taken[run] >= gap + length,
                    length >= packing,
                    length >= lag,
                    lead + length - lag >= forming,
                    lead * quantity <= shares[line] * forming,
                    lag * quantity <= shares[line] * packing,
                ):
                    model.add(rule).only_enforce_if(there)
            for (one, other), arc in ((pair, arc) for pair, arc in self.arcs[line].items() if pair[1] >= 0):
                (forming, packing), after = self._change(one, other, line), self.spans[other]
                lag = self.spans[one].lag if one >= 0 else 0
                model.add(after.gap >= packing).only_enforce_if(arc)
                model.add(after.gap + lag - after.lead >= forming).only_enforce_if(arc)

    def schedule(self, value: Value) -> Schedule:
        operations = []
        for line, arcs in self.arcs.items():
            end = 0
            for before, run in in_order([pair for pair, arc in arcs.items() if value(arc)])[:-1]:
                order, gap = self.orders[run], self._coupled_change(before, run, line)
                coupled = gap, 0, max(self._work(run, line)), 0
                gap, lead, length, lag = map(value, self.spans[run]) if self.plant.buffers else coupled
                start, end = end + gap, end + gap + length
                operations += [
                    Operation(
                        f"form {run}",
                        self.forms[run],
                        self.bulks[run],
                        self.formers[line],
                        start - lead,
                        end - lag,
                        order.quantity,
                    ),
                    Operation(
                        f"pack {run}",
                        self.packs[run],
                        order.product,
                        line,
                        start,
                        end,
                        order.quantity,
                        (order.name,),
                    ),
                ]
        return Schedule(tuple(operations))

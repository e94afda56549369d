"""A time-indexed MILP with free batch sizes, after Kondili, Pantelides and Sargent (1993)."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise

from opt.milp import Expression, Model, Outcome, total
from opt.network.bounds import shares_of
from opt.network.drafts import Timed, Transfer
from opt.network.flowsheet import Kept, Port, Stock
from opt.network.grid import Grid, Place
from opt.network.scoring import turnaround
from opt.spells import changed_by
from scenarios.objective import Weights

_Moves = dict[int, list[Expression]]
_LEAST_SIZE = 1e-3


@dataclass(eq=False)
class _Cell:
    place: Place
    runs: Expression
    size: Expression
    inputs: list[Expression]
    outputs: list[Expression]

    @property
    def task(self) -> str:
        return self.place.variant.task.name if self.place.variant.task else ""


class NetworkModel:
    """Batches may take any of the `offered` places, and must take the `kept` ones.

    All is over by step `stop`.
    """

    def __init__(
        self,
        grid: Grid,
        offered: Iterable[Place],
        kept: Iterable[Place],
        stop: int,
        out_of_time: Callable[[], bool],
    ) -> None:
        self.grid, self.plant, self.start, self.stop = grid, grid.plant, grid.encoding.start, stop
        self.model = Model(out_of_time=out_of_time)
        self.turnaround = cache(partial(turnaround, self.start))
        running = [
            Place(v, v.units[0], grid.before(v.running.start), grid.after(v.running.end), v.low)
            for v in self.start.variants
            if v.running
        ]
        self.cells = [self._cell(place, 1) for place in (*running, *kept)]
        self.cells += [self._cell(place, self.model.binary()) for place in offered if self._is_open(place)]
        self.busy: dict[str, _Moves] = defaultdict(lambda: defaultdict(list))
        """What holds each unit in each step, and counts towards the makespan."""
        self._require()
        for unit in self.plant.units:
            self._sequence(unit, [cell for cell in self.cells if cell.place.unit == unit])
        self._keep_stocks()
        self._share_crews()
        self.completions = self._serve_orders()

    def _cleaning(self, task: str, unit: str) -> int:
        return max(self.plant.units[unit].cleaning, self.plant.idle_cleaning(task, unit))

    def _ready(self, unit: str, step: int, seconds: int) -> int:
        return self.grid.after(changed_by(self.plant.calendar(unit), self.grid.seconds(step), seconds))

    def _is_open(self, place: Place) -> bool:
        """A unit's first changeover, and its last cleaning where that counts, must fit."""
        task, unit = place.variant.task.name if place.variant.task else "", place.unit
        is_running = any(work.unit == unit for work in self.plant.scenario.state.running)
        first = 0 if is_running else self._ready(unit, 0, self.turnaround(unit, None, task, False))
        return first <= place.start

    def _cell(self, place: Place, runs: Expression) -> _Cell:
        model, variant, low = self.model, place.variant, max(place.variant.low, _LEAST_SIZE)
        size = low * runs if low >= place.high else model.real(0, place.high).value
        if low < place.high:
            model.at_least(size, low * runs)
            model.at_least(place.high * runs, size)
        sides = [
            [
                runs if port.is_count else amount
                for port, amount in zip(
                    ports, shares_of(model, [(p.low, p.high) for p in ports], size), strict=True
                )
            ]
            for ports in (variant.inputs, variant.outputs)
        ]
        return _Cell(place, runs, size, *sides)

    def _require(self) -> None:
        """Each pin has its batch."""
        for variant in (variant for variant in self.grid.variants if variant.is_required):
            self.model.equal(total(cell.runs for cell in self.cells if cell.place.variant is variant), 1)

    def _sequence(self, unit: str, cells: list[_Cell]) -> None:
        """A unit does one thing at a time.

        It is cleaned unless a batch that needs no changeover follows at once.
        """
        model, counts = self.model, self.plant.scenario.makespan_includes_cleaning
        held: _Moves = defaultdict(list)
        starting: dict[int, list[_Cell]] = defaultdict(list)
        ending: dict[tuple[str, int], list[Expression]] = defaultdict(list)
        for cell in cells:
            starting[cell.place.start].append(cell)
            ending[cell.task, cell.place.end].append(cell.runs)
            for step in range(max(0, cell.place.start), cell.place.end):
                held[step].append(cell.runs)
                self.busy[unit][step].append(cell.runs)
        tasks = list(dict.fromkeys(cell.task for cell in cells))
        for (task, end), runs in ending.items():
            cleaned = self._ready(unit, end, self._cleaning(task, unit))
            waits = {
                other: self._ready(unit, end, self.turnaround(unit, task, other, False)) for other in tasks
            }
            at_once = [cell.runs for cell in starting[end] if waits[cell.task] == end]
            if cleaned > end:
                is_cleaned = model.fraction() if at_once else total(runs)
                model.at_least(is_cleaned + total(at_once), total(runs))
                for step in range(end, cleaned):
                    held[step].append(is_cleaned)
                    self.busy[unit][step] += [is_cleaned] * counts
            for step in range(cleaned, min(self.stop, max(waits.values()))):
                if early := [cell.runs for cell in starting[step] if step < waits[cell.task]]:
                    model.at_least(1, total(runs) + total(early))
        for step, terms in held.items():
            if len(terms) > 1 or step >= self.stop:
                model.at_least(int(step < self.stop or not counts), total(terms))

    def _window(self, cell: _Cell, is_output: bool) -> tuple[int, int]:
        """The steps between which it moves its material."""
        start, end, task = cell.place.start, cell.place.end, cell.place.variant.task
        window = (task.discharge if is_output else task.charge) if task else 0
        steps = end - start if isinstance(window, str) else math.ceil(window / self.grid.step)
        return (max(0, end - steps), end) if is_output else (start, min(end, start + steps))

    def _keep_stocks(self) -> None:
        """Material is there once it is all in, and its room is free once it is all out."""
        puts: dict[Stock, list[tuple[Port, int, int, Expression]]] = defaultdict(list)
        takes: dict[Stock, list[tuple[int, int, Expression, Expression]]] = defaultdict(list)
        for variant in (variant for variant in self.start.fixed if variant.task is None):
            port, step = variant.outputs[0], self.grid.after(variant.start or 0)
            assert port.stock is not None
            puts[port.stock].append((port, step, step, variant.low))
        for cell in self.cells:
            for port, amount in zip(cell.place.variant.outputs, cell.outputs, strict=True):
                assert port.stock is not None
                puts[port.stock].append((port, *self._window(cell, True), amount))
            for port, amount in zip(cell.place.variant.inputs, cell.inputs, strict=True):
                if port.stock:
                    takes[port.stock].append((*self._window(cell, False), amount, cell.runs))
        rooms: dict[str, list[tuple[int, Expression]]] = defaultdict(list)
        for stock in (stock for stock in self.start.sheet.stocks if stock.kept != Kept.SHIPPED):
            given, taken = puts[stock], [(start, -amount) for start, _, amount, _ in takes[stock]]
            is_direct = stock.kept == Kept.DIRECT
            is_plain = (
                len(self.plant.stocks.homes.get(stock.material, ()))
                and stock.store
                and stock.store.kind == "silo"
            )
            is_plain = is_direct or (
                is_plain and all(a == b for _, a, b, _ in given) and all(a == b for a, b, *_ in takes[stock])
            )
            moves = [(begins if is_direct else end, amount) for _, begins, end, amount in given]
            self._stay_between(moves + taken, stock.floor, stock.capacity if is_plain else math.inf)
            if stock.store and not is_plain:
                rooms[stock.store.name] += [(begins, amount) for _, begins, _, amount in given]
                rooms[stock.store.name] += [(end, -amount) for _, end, amount, _ in takes[stock]]
            if any(port.min_hold for port, *_ in given):
                ready = [
                    (end + math.ceil(port.min_hold / self.grid.step), amount)
                    for port, _, end, amount in given
                ]
                self._stay_between(ready + taken, 0.0, math.inf)
            if any(port.max_hold is not None for port, *_ in given):
                self._keep_fresh(stock, given, takes[stock])
        for name, moves in rooms.items():
            self._stay_between(moves, -math.inf, self.plant.stores[name].capacity or 0.0)
        self._made = puts

    def _stay_between(
        self, moves: list[tuple[int, Expression]], low: float, high: float
    ) -> dict[int, Expression]:
        """The level after each step at which something moves."""
        steps: _Moves = defaultdict(list)
        for step, amount in moves:
            steps[step].append(amount)
        level, levels = 0.0, {}
        for step in sorted(steps):
            levels[step] = self.model.real(low, high).value
            self.model.equal(levels[step], level + total(steps[step]))
            level = levels[step]
        return levels

    def _keep_fresh(
        self,
        stock: Stock,
        given: list[tuple[Port, int, int, Expression]],
        takes: list[tuple[int, int, Expression, Expression]],
    ) -> None:
        """At each draw, all that has expired must have been drawn before."""
        model, stale = (
            self.model,
            [
                (end + port.max_hold // self.grid.step + 1, a)
                for port, _, end, a in given
                if port.max_hold is not None
            ],
        )
        moves = (
            stale
            + [(start + 1, -amount) for start, _, amount, _ in takes]
            + [(start, 0) for start, *_ in takes]
        )
        levels = self._stay_between(moves, -math.inf, math.inf)
        largest = max(self.grid.encoding.sizes.largest[variant] for variant in self.start.variants)
        most = (
            stock.capacity if stock.capacity < math.inf else (1 if stock.is_count else largest) * len(given)
        )
        for start, _, _, runs in takes:
            model.at_least(most * (1 - runs), levels[max(0, start)])

    def _share_crews(self) -> None:
        grid, crews = self.grid, self.plant.crews
        for crew in crews.shared:
            needs = [(cell, dict(crews.for_task(cell.task)).get(crew, 0)) for cell in self.cells]
            for step in range(self.stop):
                span = grid.seconds(step), grid.seconds(step + 1)
                busy = [
                    workers * cell.runs
                    for cell, workers in needs
                    if workers
                    and cell.place.start <= step < cell.place.end
                    and self.plant.calendar(cell.place.unit).open_seconds(*span)
                ]
                self.model.at_least(min(size for *_, size in crews.sizes(crew, *span)), total(busy))

    def _serve_orders(self) -> list[Expression]:
        """The most urgent order for a product is served first.

        Returns the orders' completions, in seconds.
        """
        model, grid, wanted, found = self.model, self.grid, defaultdict[Stock, float](float), []
        is_timed = any(rank.by_order for rank in grid.encoding.objective.ranks)
        for demand in self.start.demands:
            order, stock = demand.order, demand.stock
            made = [
                (cell.place, amount)
                for cell in self.cells
                for port, amount in zip(cell.place.variant.outputs, cell.outputs, strict=True)
                if port.stock is stock
            ]
            if demand.quantity and order.release > grid.now:
                model.at_least(
                    wanted[stock], total(a for place, a in made if place.start < grid.after(order.release))
                )
            wanted[stock] += demand.quantity
            last = self.stop if order.deadline is None else min(self.stop, grid.before(order.deadline))
            if demand.quantity:
                model.at_least(total(a for place, a in made if place.end <= last), wanted[stock])
            steps = (
                sorted({place.end for place, _ in made if place.end <= last})
                if is_timed and demand.quantity
                else []
            )
            choices = model.choice([None] * len(steps)) if steps else []
            for number, step in enumerate(steps):
                model.at_least(
                    total(a for place, a in made if place.end <= step),
                    wanted[stock] * total(choices[: number + 1]),
                )
            times = [
                (max(demand.done, grid.seconds(step)), chosen)
                for step, chosen in zip(steps, choices, strict=True)
            ]
            found.append(times or [(demand.done, 1)])
        for stock in self.start.sheet.stocks:
            if stock.kept == Kept.SHIPPED and stock.store and stock.capacity < math.inf:
                room = stock.capacity - stock.store.min_level - self.start.surplus.get(stock, 0.0)
                model.at_least(wanted[stock] + room, total(row[3] for row in self._made[stock]))
        return found

    def _last_step(self, rows: list[_Moves]) -> Expression:
        """In seconds."""
        alive = [self.model.binary() for _ in range(self.stop)]
        for earlier, later in pairwise(alive):
            self.model.at_least(earlier, later)
        for steps in rows:
            for step in (step for step, terms in steps.items() if step < self.stop and terms):
                self.model.at_least(alive[step], total(steps[step]))
        return self.grid.now * total(alive[:1]) + self.grid.step * total(alive)

    def value(self, weights: Weights) -> Expression:
        """Of one rank, in seconds. Changeover time is not among the measures."""
        makespan, _, tardiness, completion, lines, _ = weights
        terms = [makespan * self._last_step(list(self.busy.values()))] if makespan else []
        for demand, times in zip(self.start.demands, self.completions, strict=True):
            due = math.inf if demand.order.due is None else demand.order.due
            terms += [
                (completion * time + tardiness * demand.order.weight * max(0, time - due)) * c
                for time, c in times
            ]
        for unit in self.plant.units if lines else ():
            ends: _Moves = defaultdict(list)
            for cell in (c for c in self.cells if c.place.unit == unit and self.plant.finishes(c.task)):
                ends[max(0, cell.place.end - 1)].append(cell.runs)
            terms += [lines * self._last_step([ends])] if ends else []
        return total(terms)

    def read(self, outcome: Outcome) -> list[Timed]:
        batches = []
        for cell in (cell for cell in self.cells if outcome.value(cell.runs) > 0.5):
            place, variant = cell.place, cell.place.variant
            times = (
                (variant.running.start, variant.running.end)
                if variant.running
                else map(self.grid.seconds, (place.start, place.end))
            )
            sides = [
                [
                    Transfer.of(port, max(0.0, outcome.value(amount)))
                    for port, amount in zip(ports, amounts, strict=True)
                ]
                for ports, amounts in ((variant.inputs, cell.inputs), (variant.outputs, cell.outputs))
            ]
            batches.append(Timed(variant, place.unit, outcome.value(cell.size), *times, *sides))
        return sorted(batches, key=lambda batch: batch.start)

"""Writing a solution's tables from Python: its operations, its pegs, and the queues of a layout."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from opt.kernels.goals import HOME
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER, or_never
from opt.network.encoding import Encoding
from opt.network.flowsheet import Kept, Stock, Variant
from opt.network.kernels.pegged import tables
from opt.network.kernels.pegged.tables import (
    ANCHOR,
    BY_OPERATION,
    BY_UNIT,
    DEADLINE_WEIGHT,
    FOLLOWER,
    LIVE,
    SUPPLIER,
    Solution,
)
from opt.network.search.lot_sizing import Lot
from opt.network.starting import Demand

_SETUP_WEIGHT, _IDLE_WEIGHT = 1.0, 0.3
"""A changeover counts twice in the choice of a unit, since later batches pay for it too."""
_MOST_FORESIGHT = 12
_UNLINKED = ("queue", "first_in", "first_out", "next_pin", "before", "after", "cause", "order", "position")


def first_number(encoding: Encoding) -> int:
    """Return the number of the first operation, behind the heads of the lists."""
    return len(encoding.plant.units) + 1 + len(encoding.variants)


def empty_solution(encoding: Encoding) -> Solution:
    problem, first, units = encoding.problem, first_number(encoding), len(encoding.plant.units)
    operations = np.zeros(first + encoding.room, tables.OPERATION)
    heads = operations[:first]
    heads["status"] = LIVE
    for name in _UNLINKED:
        heads[name] = -1
    for name in ("previous", "next", "alike_previous", "alike_next"):
        heads[name] = np.arange(first)
    heads["queue"][: units + 1] = np.arange(units + 1)
    header = np.zeros(1, tables.HEADER)
    header["setup_weight"], header["idle_weight"] = _SETUP_WEIGHT, _IDLE_WEIGHT
    header["catch_up"] = encoding.objective.ranks[0].makespan > 0
    header[["first", "stop", "spare", "spare_peg"]] = first, first, -1, -1
    inputs = int((problem.variants["first_output"] - problem.variants["first_port"]).max(initial=0))
    pegs = np.zeros(encoding.room * (inputs + 1) + 16, tables.PEG)
    orders = np.arange(len(problem.orders), dtype=np.int32)
    return Solution(
        operations, pegs, np.zeros(len(operations), HOME), orders, np.zeros(len(problem.stocks)), header
    )


class Builder:
    """Adds operations and pegs to a solution.

    A new builder begins one with the stock and the running work.
    """

    def __init__(self, encoding: Encoding, solution: Solution | None = None) -> None:
        self.encoding, self.problem = encoding, encoding.problem
        self.solution = solution or empty_solution(encoding)
        self.header, self.operations = self.solution.header[0], self.solution.operations
        self.places = {demand: place for place, demand in enumerate(encoding.demands)}
        self.begun: dict[Variant, int] = {}
        """The operations at the head of every list."""
        if solution is None:
            self._add_head()

    def _add_head(self) -> None:
        start, floors = self.encoding.start, dict[Stock | None, float]()
        for variant in (*start.fixed, *(variant for variant in start.required if variant.running)):
            stock = variant.outputs[0].stock if variant.task is None else None
            held = min(variant.low, floors.setdefault(stock, stock.floor if stock else 0.0))
            floors[stock] -= held
            end = variant.running.end if variant.running else variant.start
            unit = next(iter(variant.units), None)
            self.begun[variant] = self.add(
                variant, unit, variant.low, held=held, start=variant.start, end=end
            )
        self.header["head"] = len(self.begun)

    @property
    def has_room(self) -> bool:
        return bool(self.header["stop"] < len(self.operations))

    def add(self, variant: Variant, unit: str | None, size: float, **cells: Any) -> int:
        """Add an operation that is in no queue, and return its number."""
        encoding, header, number = self.encoding, self.header, int(self.header["stop"])
        index, mode = encoding.variants[variant], encoding.modes[variant, unit]
        row, head = self.problem.variants[index], len(encoding.plant.units) + 1 + index
        last, times = self.operations[head]["alike_previous"], self.problem.modes[mode]
        work = int(min(NEVER, times["seconds"] + times["pace"] * size) + 0.5)
        cells = dict.fromkeys(_UNLINKED, -1) | {
            **{"status": LIVE, "variant": index, "mode": mode, "chosen": mode, "product": row["product"]},
            **{
                "size": size,
                "copies": 1,
                "work": work,
                "release": -NEVER,
                "change_release": -NEVER,
                "due": NEVER,
            },
            **{"ready": row["earliest"], "alike_previous": last, "alike_next": head, **cells},
        }
        self.operations[number] = tuple(cells.get(name, 0) for name in tables.OPERATION.names or ())
        self.operations[last]["alike_next"] = self.operations[head]["alike_previous"] = number
        self.solution.homes[number] = -1, 0
        header["stop"], header["live"] = number + 1, header["live"] + 1
        if row["ships"] >= 0:
            made, demand = self.solution.made, self.problem.stocks["demand"][row["ships"]]
            before = made[row["ships"]]
            ports = self.problem.ports[row["first_output"] : row["stop_port"]]
            made[row["ships"]] += size * ports["share"][ports["stock"] == row["ships"]].sum()
            header["surplus"] += max(demand, made[row["ships"]]) - max(demand, before)
        return number

    def add_lot(self, lot: Lot) -> int:
        """Add a lot with its order's dates."""
        variant, cells = lot.variant, dict[str, float]()
        ready = int(self.problem.variants["earliest"][self.encoding.variants[variant]])
        if lot.demand:
            order = lot.demand.order
            deadline = or_never(order.deadline)
            due = min(deadline, or_never(order.due) if self.encoding.objective.minds_due_dates else NEVER)
            weight = DEADLINE_WEIGHT if deadline == due < NEVER else order.weight
            cells = {"order": self.places[lot.demand], "due": due, "weight": max(1e-9, weight)}
            ready = max(ready, order.release)
        number = self.add(variant, lot.unit, lot.size, need=lot.size * bool(lot.demand), ready=ready, **cells)
        row = self.operations[number]
        if variant.start is not None:
            row["ready"], row["due"], row["weight"] = (
                variant.start,
                variant.start + row["work"],
                DEADLINE_WEIGHT,
            )
        row["start"], row["end"] = row["ready"], row["ready"] + row["work"]
        return number

    def peg(self, maker: int, output: int, taker: int, port: int, amount: float, tank: int = -1) -> None:
        """Peg an amount from one of a maker's outputs to one of a taker's inputs, each counted from 0."""
        giving, taking, number = self.operations[maker], self.operations[taker], int(self.header["stop_peg"])
        output += self.problem.variants["first_output"][giving["variant"]]
        port += self.problem.variants["first_port"][taking["variant"]]
        if number + 4 < len(self.solution.pegs):
            self.solution.pegs[number] = (
                amount,
                LIVE,
                maker,
                output,
                taker,
                port,
                giving["first_out"],
                taking["first_in"],
                tank,
            )
            giving["first_out"] = taking["first_in"] = number
            self.header["stop_peg"] = number + 1

    def serve_in_turn(self, demands: Iterable[Demand]) -> None:
        """Have each product's orders served in this order, after those that stock serves wholly."""
        encoding, turns = self.encoding, {demand: turn for turn, demand in enumerate(dict.fromkeys(demands))}
        keys = [
            (
                not encoding.is_open(d),
                encoding.stocks[d.stock],
                turns.get(d, len(turns) if d.quantity else -1),
            )
            for d in encoding.demands
        ]
        if not encoding.plant.scenario.one_run_per_order:
            self.solution.orders[:] = sorted(range(len(keys)), key=keys.__getitem__)


def live_operations(solution: Solution) -> Table:
    """Return the numbers of the operations that a search may move."""
    header = solution.header[0]
    first = header["first"] + header["head"]
    return int(first) + np.flatnonzero(solution.operations["status"][first : header["stop"]] == LIVE)


def live_pegs(solution: Solution) -> Table:
    """Return the pegs in use. Rows beyond `stop_peg` may be left from an earlier solution."""
    pegs = solution.pegs[: solution.header[0]["stop_peg"]]
    in_use: Table = pegs[pegs["status"] == LIVE]
    return in_use


def _roles(encoding: Encoding, depth: int) -> list[int]:
    """Anchor each route so many steps before its end, or at its first step, but never at a feeder."""
    routes, roles = encoding.routes, []
    for variant in encoding.variants:
        own = routes.depths.get(variant, NEVER)
        makers = [
            maker
            for port in variant.inputs
            if port.stock and not port.is_count
            for maker in port.stock.makers
        ]
        is_first = all(maker.is_feeder and own + 1 >= depth for maker in makers)
        if own > depth or (
            own
            and variant.is_feeder
            and variant.outputs[0].stock
            and variant.outputs[0].stock.kept != Kept.STREAMED
        ):
            roles.append(SUPPLIER if own >= depth else FOLLOWER)
        else:
            roles.append(ANCHOR if own == depth or is_first else FOLLOWER)
    return roles


def arrange(
    encoding: Encoding, solution: Solution, layout: int, depth: int, sequence: Sequence[int] | Table
) -> None:
    """Queue the operations in a given order, for a layout with anchors `depth` steps from the end."""
    operations, problem, units = solution.operations, encoding.problem, len(encoding.plant.units)
    numbers, header = np.asarray(sequence, np.int64), solution.header[0]
    roles = np.array(
        _roles(encoding, depth) if layout != BY_OPERATION else [SUPPLIER] * len(encoding.variants), int
    )
    operations["role"][units + 1 : header["first"]] = roles
    rows = operations[numbers]
    variants, on_unit = problem.variants[rows["variant"]], problem.modes["unit"][rows["chosen"]].astype(int)
    is_timed = variants["latest"] < NEVER
    if layout == BY_OPERATION:
        is_queued = (variants["is_feeder"] == 0) | (rows["first_out"] < 0)
    else:
        is_queued = (roles[rows["variant"]] == ANCHOR) | (is_timed & (variants["is_feeder"] == 0))
        operations["release"][numbers] = operations["change_release"][numbers] = -NEVER
        operations["takes_over"][numbers], solution.pegs["wish"] = 0, -1
    queues = np.where(is_queued, on_unit if layout == BY_UNIT else units, -1)
    operations["queue"][numbers], operations["mode"][numbers] = queues, rows["chosen"]
    operations["is_free"][numbers] = (layout != BY_OPERATION) & ~(is_queued & (layout == BY_UNIT))
    for queue in range(units + 1):
        ring = np.concatenate(([queue], numbers[queues == queue]))
        operations["next"][ring], operations["previous"][ring] = np.roll(ring, -1), np.roll(ring, 1)
        is_pin = is_timed & (on_unit == queue)
        pins = np.concatenate(
            ([queue], numbers[is_pin][np.argsort(variants["latest"][is_pin], kind="stable")], [-1])
        )
        operations["next_pin"][pins[:-1]] = pins[1:]
    header["layout"], header["has_pins"], header["foresight"] = layout, is_timed.any(), 0
    if layout == BY_UNIT and is_queued.any():
        steps = np.ptp(variants["lead"][is_queued]) / max(1.0, rows["work"][is_queued].mean())
        header["foresight"] = min(_MOST_FORESIGHT, int(steps))

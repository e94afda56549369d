"""Tanks as arcs.

A batch takes those that are ready first, among the ones whose lots are all in the list already.
"""

from typing import Any

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record
from opt.kernels.timetable import after_change, next_break
from opt.network.kernels.arcs import add_arc, add_back, closing, note_source
from opt.network.kernels.pools import hold
from opt.network.kernels.problem import NO_LINK, TINY, Problem

_SOONEST, _WHOLE, _SPREAD, _SECOND = range(4)
"""A batch's `way`: the tanks that are ready first, the fewest, one for each lot, or the second choice."""


@inline
def _turnaround(problem: Problem, floor: Any, tank: int, product: int) -> int:
    row, holder = problem.resources[tank], floor.holders[tank]
    cleaning = row.cleaning if holder.last >= 0 or row.is_dirty else 0
    return int(max(cleaning, problem.changes[row.book, holder.product, product].seconds))


@inline
def emptied(problem: Problem, floor: Any, tank: int) -> int:
    time, draw = problem.resources[tank].free, floor.holders[tank].first_draw
    while draw >= 0:
        at, lag = closing(floor.slots[draw])
        time, draw = max(time, floor.times[at] + lag), floor.slots[draw].next_draw
    return int(time)


@inline
def _reaches(problem: Problem, stock: Record, tank: int, lot: Record) -> bool:
    return bool(problem.links[stock.links, tank, problem.modes[lot.mode].unit].way != NO_LINK)


@kernel
def _load(
    problem: Problem, floor: Any, stock: Record, tank: int, lot: int, most: int, is_final: bool
) -> float:
    """How much of the lots from one on a tank would take. If that is final, they get it."""
    load, capacity = 0.0, problem.resources[tank].capacity
    while lot >= 0 and most:
        row = floor.slots[lot]
        if row.tank < 0 and load + row.amount <= capacity + TINY and _reaches(problem, stock, tank, row):
            load, most = load + row.amount, most - 1
            if is_final:
                row.tank = tank
                floor.holders[tank].pending += 1
        lot = row.sibling
    return load


@kernel
def _best_tank(
    problem: Problem, floor: Any, stock: Record, slot: Record, lot: int, way: int, avoided: int
) -> int:
    unit, wanted = floor.nodes[slot.batch].unit, floor.times[slot.at] + slot.lag
    best, best_key = -1, (0.0, 0.0, 0.0, 0.0)
    for tank in range(problem.rules[0].units, len(problem.resources)):
        row, first = problem.resources[tank], floor.slots[lot]
        if floor.holders[tank].pending or tank == avoided or first.amount > row.capacity + TINY:
            continue
        if problem.links[stock.links, unit, tank].way == NO_LINK or not _reaches(problem, stock, tank, first):
            continue
        ready = after_change(
            problem, row, emptied(problem, floor, tank), _turnaround(problem, floor, tank, stock.product)
        )
        if row.down_stop:
            down = problem.breaks[
                next_break(problem.breaks, row.down_first, row.down_stop, max(ready, wanted))
            ]
            ready = (
                down.end if down.start < max(ready, wanted) + slot.seconds + problem.rules[0].pace else ready
            )
        if best >= 0 and way != _WHOLE and max(ready, wanted) > best_key[0]:
            continue
        load = _load(problem, floor, stock, tank, lot, 1 if way == _SPREAD else -1, False)
        time = float(max(ready, wanted))
        key = (
            (-load, time, row.capacity, -1.0 * ready)
            if way == _WHOLE
            else (time, -load, row.capacity, -1.0 * ready)
        )
        if best < 0 or key < best_key:
            best, best_key = tank, key
    return best


@kernel
def fill_tanks(problem: Problem, floor: Any, stock: Record, own: int, way: int) -> None:
    slot = floor.slots[own]
    named, lot = problem.ports[slot.port].tank, slot.source
    while lot >= 0:
        floor.slots[lot].tank, lot = -1, floor.slots[lot].sibling
    lot = slot.source
    while lot >= 0:
        if floor.slots[lot].tank < 0:
            tank = named if named >= 0 else _best_tank(problem, floor, stock, slot, lot, way % 4, -1)
            if way % 4 == _SECOND and named < 0 and lot == slot.source:
                other = _best_tank(problem, floor, stock, slot, lot, _SOONEST, tank)
                tank = other if other >= 0 else tank
            if tank < 0:
                floor.totals[0].broken += 1
            else:
                _load(problem, floor, stock, tank, lot, 1 if way % 4 == _SPREAD and named < 0 else -1, True)
                _occupy(problem, floor, stock, own, tank, named >= 0)
        lot = floor.slots[lot].sibling


@inline
def _occupy(problem: Problem, floor: Any, stock: Record, own: int, tank: int, is_prepared: bool) -> None:
    slot, holder, row = floor.slots[own], floor.holders[tank], problem.resources[tank]
    if not is_prepared:
        change, draw = _turnaround(problem, floor, tank, stock.product), holder.first_draw
        ready = after_change(problem, row, row.free, change) - slot.lag
        floor.least[slot.at] = max(floor.least[slot.at], ready)
        while draw >= 0:
            at, lag = closing(floor.slots[draw])
            if floor.slots[draw].batch == slot.batch:
                floor.totals[0].broken += row.change_stop > 0 or lag + change - slot.lag > floor.nodes[
                    slot.batch
                ].work * ((slot.at & 1) - (at & 1))
            else:
                add_arc(floor, at, slot.at, lag, change, tank)
                floor.arcs[floor.totals[0].arcs - 1].rest = -slot.lag
            draw = floor.slots[draw].next_draw
    holder.last, holder.product, holder.first_draw = own, stock.product, -1


@kernel
def draw_tank(problem: Problem, floor: Any, plans: Any, row: int, own: int) -> None:
    slot = floor.slots[own]
    if slot.source < 0:
        return
    put = floor.slots[slot.source]
    note_source(floor, plans, row, put.batch)
    hold(problem.ports[put.port], floor, put.batch, slot.batch, 1)
    if slot.tank >= 0:
        holder = floor.holders[slot.tank]
        holder.pending -= 1
        slot.next_draw, holder.first_draw = holder.first_draw, own
        if problem.resources[slot.tank].down_stop:
            at, lag = closing(slot)
            add_back(floor, at, put.at, lag, put.lag, slot.tank)

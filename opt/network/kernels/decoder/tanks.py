"""Tanks as arcs. A tank is held from the start of its filling until its last lot is drawn.

An operation takes the tanks that are ready first, among those whose lots are all in the list already. If
there is none, it takes one over: the lots that are drawn from it later then push the filling back.
"""

from typing import Any

from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import after_change, next_break
from opt.network.kernels.decoder.arcs import add_arc, add_back, closing, note_source
from opt.network.kernels.decoder.pools import hold
from opt.network.kernels.decoder.trail import edit_holder
from opt.network.kernels.problem import NO_LINK, TINY, Problem

_SOONEST, _WHOLE, _SPREAD, _SECOND = range(4)
"""An operation's `way`: the tanks ready first, the fewest, one for each lot, or the second choice."""


@inline
def _turnaround(problem: Problem, state: Any, tank: int, product: int) -> int:
    row, holder = problem.resources[tank], state.holders[tank]
    cleaning = row.cleaning if holder.last >= 0 or row.is_dirty else 0
    return int(max(cleaning, problem.changes[row.book, holder.product, product].seconds))


@inline
def emptied(problem: Problem, state: Any, tank: int) -> int:
    """Return when the draws from a tank's latest filling are over."""
    time, draw = problem.resources[tank].free, state.holders[tank].first_draw
    while draw >= 0:
        at, lag = closing(state.slots[draw])
        time, draw = max(time, state.times[at] + lag), state.slots[draw].next_draw
    return int(time)


@inline
def suits(problem: Problem, stock: Record, tank: int, unit: int, amount: float) -> bool:
    """Say whether a tank can hold a lot and pass it to a unit."""
    return bool(
        problem.links[stock.links, tank, unit].way != NO_LINK
        and amount <= problem.resources[tank].capacity + TINY
    )


@inline
def _load(problem: Problem, state: Any, stock: Record, tank: int, first: int, most: int, stay: int) -> float:
    """Return how much a tank would take of the lots from one on. Given a stay, they are put there."""
    load, lot = 0.0, first
    while lot >= 0 and most:
        row = state.slots[lot]
        is_open = row.tank < 0 and (row.wish < 0 or row.wish == tank or lot == first)
        if is_open and suits(problem, stock, tank, problem.modes[row.mode].unit, load + row.amount):
            load, most = load + row.amount, most - 1
            if stay >= 0:
                row.tank, row.stay = tank, stay
                state.holders[tank].pending += 1
        lot = row.sibling
    return load


@routine
def _best_tank(
    problem: Problem, state: Any, stock: Record, slot: Record, lot: int, way: int, avoided: int
) -> int:
    first, span = state.slots[lot], problem.tanks_of[stock.links, state.nodes[slot.batch].unit]
    wanted, taker = state.times[slot.at] + slot.lag, problem.modes[first.mode].unit
    best, best_key, taken_over, oldest = -1, (0.0, 0.0, 0.0, 0.0), -1, len(state.stays)
    for index in range(span.first, span.stop):
        tank = signed(problem.numbers[index])
        row, holder = problem.resources[tank], state.holders[tank]
        if tank == avoided or not suits(problem, stock, tank, taker, first.amount):
            continue
        if holder.pending:
            may_take_over = (
                not row.change_stop and state.slots[state.stays[holder.last].put].batch != slot.batch
            )
            if may_take_over and tank == first.wish:
                return tank
            if may_take_over and holder.last < oldest:
                taken_over, oldest = tank, holder.last
            continue
        if tank == first.wish:
            return tank
        if best >= 0 and way != _WHOLE and max(holder.emptied, wanted) + row.scarcity > best_key[0]:
            continue
        ready = after_change(problem, row, holder.emptied, _turnaround(problem, state, tank, stock.product))
        if row.down_stop:
            down = problem.breaks[
                next_break(problem.breaks, row.down_first, row.down_stop, max(ready, wanted))
            ]
            ready = (
                down.end if down.start < max(ready, wanted) + slot.seconds + problem.rules[0].pace else ready
            )
        if best >= 0 and way != _WHOLE and max(ready, wanted) + row.scarcity > best_key[0]:
            continue
        load = _load(problem, state, stock, tank, lot, 1 if way == _SPREAD else -1, -1)
        time = float(max(ready, wanted) + row.scarcity)
        key = (
            (-load, time, row.capacity, -1.0 * ready)
            if way == _WHOLE
            else (time, -load, row.capacity, -1.0 * ready)
        )
        if best < 0 or key < best_key:
            best, best_key = tank, key
    return best if best >= 0 or avoided >= 0 else taken_over


@routine
def fill_tanks(problem: Problem, state: Any, stock: Record, own: int, way: int) -> None:
    """Choose a tank for each lot of an output."""
    slot = state.slots[own]
    named, lot = problem.ports[slot.port].tank, slot.source
    while lot >= 0:
        state.slots[lot].tank, lot = -1, state.slots[lot].sibling
    lot = slot.source
    while lot >= 0:
        if state.slots[lot].tank < 0:
            tank = named if named >= 0 else _best_tank(problem, state, stock, slot, lot, way % 4, -1)
            if way % 4 == _SECOND and named < 0 and lot == slot.source and state.slots[lot].wish < 0:
                other = _best_tank(problem, state, stock, slot, lot, _SOONEST, tank)
                tank = other if other >= 0 else tank
            if tank >= 0:
                stay = _occupy(problem, state, stock, own, tank, named >= 0)
                _load(problem, state, stock, tank, lot, 1 if way % 4 == _SPREAD and named < 0 else -1, stay)
            if state.slots[lot].tank < 0:
                state.totals[0].violations += 1
                state.nodes[slot.batch].takes_over = 1
        lot = state.slots[lot].sibling


@inline
def _occupy(problem: Problem, state: Any, stock: Record, own: int, tank: int, is_prepared: bool) -> int:
    """Begin a stay in a tank, and return it. What the state has put into one tank is one stay."""
    slot, holder, row, totals = (
        state.slots[own],
        edit_holder(state, tank),
        problem.resources[tank],
        state.totals[0],
    )
    if is_prepared and holder.pending:
        return int(holder.last)
    change, draw = _turnaround(problem, state, tank, stock.product), holder.first_draw
    if not is_prepared:
        state.least[slot.at] = max(
            state.least[slot.at], after_change(problem, row, row.free, change) - slot.lag
        )
        while draw >= 0:
            at, lag = closing(state.slots[draw])
            if state.slots[draw].batch == slot.batch:
                between = state.nodes[slot.batch].work * ((slot.at & 1) - (at & 1))
                totals.violations += row.change_stop > 0 or lag + change - slot.lag > between
            else:
                add_arc(state, at, slot.at, lag, change, tank)
                state.arcs[totals.arcs - 1].rest = -slot.lag
            draw = state.slots[draw].next_draw
    stay = state.stays[totals.stays]
    stay.put, stay.before, stay.change = own, holder.last, change
    state.nodes[slot.batch].takes_over |= holder.pending > 0
    holder.last, holder.product, holder.first_draw, holder.pending = totals.stays, stock.product, -1, 0
    totals.stays += 1
    return int(holder.last)


@routine
def draw_tank(problem: Problem, state: Any, own: int) -> None:
    """Draw a lot from the tank that its maker has put it in."""
    slot = state.slots[own]
    if slot.source < 0:
        return
    put = state.slots[slot.source]
    note_source(state, put.batch)
    hold(problem.ports[put.port], state, put.batch, slot.batch, 1)
    if slot.tank < 0:
        return
    holder, (at, lag) = edit_holder(state, slot.tank), closing(slot)
    unit, stock = state.nodes[slot.batch].unit, problem.stocks[problem.ports[put.port].stock]
    state.totals[0].violations += problem.links[stock.links, slot.tank, unit].way == NO_LINK
    if problem.resources[slot.tank].down_stop:
        add_back(state, at, put.at, lag, put.lag, slot.tank)
    if holder.last == slot.stay:
        holder.pending -= 1
        slot.next_draw, holder.first_draw = holder.first_draw, own
        return
    stay = state.stays[holder.last]
    while stay.before != slot.stay:
        stay = state.stays[stay.before]
    later = state.slots[stay.put]
    # A second more rules out a ring of waits in one instant, which the simulator executes only for swaps.
    add_back(state, at, later.at, lag + max(1 - problem.rules[0].may_swap, stay.change) - later.lag, 0, -1)


@inline
def note_draw(state: Any, slot: Record) -> None:
    """Keep the time at which a lot has left its tank, by which the next fillings choose among tanks."""
    if slot.source >= 0 and slot.tank >= 0:
        at, lag = closing(slot)
        state.holders[slot.tank].emptied = max(state.holders[slot.tank].emptied, state.times[at] + lag)

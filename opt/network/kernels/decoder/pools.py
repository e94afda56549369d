"""Pooled stock as arcs. Material goes first in, first out, and so does the room that it leaves."""

import math
from typing import Any

from opt.kernels.jit import inline, routine
from opt.kernels.tables import Record
from opt.network.kernels.decoder.arcs import add_arc, add_back, closing, lag_between, note_source
from opt.network.kernels.decoder.state import END, START
from opt.network.kernels.decoder.trail import edit_ledger
from opt.network.kernels.problem import DIRECT, NO_LINK, TINY, Problem


@inline
def put_in_pool(problem: Problem, state: Any, stock: Record, ledger: Record, own: int) -> None:
    slot = state.slots[own]
    slot.total = ledger.put = ledger.put + slot.amount
    slot.next = -1
    if ledger.last_put >= 0:
        before = state.slots[ledger.last_put]
        before.next = own
        if stock.may_expire:
            add_arc(state, 4 * before.batch + END, 4 * slot.batch + END, 0, 0, -1)
    ledger.last_put = own
    ledger.put_cursor = own if ledger.put_cursor < 0 else ledger.put_cursor
    ledger.age_cursor = own if ledger.age_cursor < 0 else ledger.age_cursor
    if stock.room >= 0:
        fill_room(problem, state, stock.room, own)


@inline
def take_from_pool(problem: Problem, state: Any, stock: Record, ledger: Record, own: int) -> None:
    slot = state.slots[own]
    low = ledger.taken
    high = ledger.taken = low + slot.amount
    node, cursor = state.nodes[slot.batch], ledger.put_cursor
    if high + stock.floor > ledger.put + TINY:
        state.totals[0].shortage += 1 + min(slot.amount, high + stock.floor - ledger.put) / stock.scale
    while cursor >= 0:
        put = state.slots[cursor]
        begins, ends = put.total - put.amount - stock.floor, put.total - stock.floor
        first, last = max(low, begins), min(high, ends)
        if last - first > TINY:
            note_source(state, put.batch)
            node.cut = node.size * (first - low) / slot.amount
            if stock.kept == DIRECT:
                _transfer(problem, state, stock, put, slot)
            else:
                source, lag = lag_between(put, first - begins, slot, first - low, last - first)
                add_arc(state, source, slot.at, lag, 0, -1)
        if ends > high + TINY:
            break
        cursor = put.next
    ledger.put_cursor = cursor
    if stock.is_aged:
        _take_aged(problem, state, stock, ledger, own, low)
    if stock.room >= 0:
        empty_room(problem, state, stock.room, own)


@routine
def _transfer(problem: Problem, state: Any, stock: Record, put: Record, take: Record) -> None:
    """Tie a direct transfer: both units are held together, and the feeder can have begun nothing else."""
    maker, taker = state.nodes[put.batch].unit, state.nodes[take.batch].unit
    is_next = state.holders[maker].last == put.batch or state.holders[maker].last < 0
    state.totals[0].violations += problem.links[stock.links, maker, taker].way == NO_LINK or not is_next
    add_arc(state, put.at, take.at, put.lag, 0, -1)
    add_back(state, take.at, put.at, -put.lag, 0, -1)
    (given, given_lag), (taken, taken_lag) = closing(put), closing(take)
    if put.is_steady and take.is_steady:
        state.totals[0].violations += abs(put.seconds - take.seconds) > 1
    else:
        add_arc(state, given, taken, given_lag - taken_lag, 0, -1)
        add_back(state, taken, given, taken_lag - given_lag, 0, -1)


@routine
def _take_aged(problem: Problem, state: Any, stock: Record, ledger: Record, own: int, low: float) -> None:
    """Hold a draw to the ages of the oldest stock. Where that can expire, draws keep the list's order."""
    slot, cursor = state.slots[own], ledger.age_cursor
    start = 4 * slot.batch + START
    if stock.may_expire and ledger.last_take >= 0:
        add_arc(state, 4 * state.slots[ledger.last_take].batch + START, start, 0, 0, -1)
    ledger.last_take = own
    while cursor >= 0:
        put = state.slots[cursor]
        if min(ledger.taken, put.total) - max(low, put.total - put.amount) > TINY:
            hold(problem.ports[put.port], state, put.batch, slot.batch, stock.is_count)
        if put.total > ledger.taken + TINY:
            break
        cursor = put.next
    ledger.age_cursor = cursor


@inline
def hold(port: Record, state: Any, maker: int, taker: int, always: int) -> None:
    """Add the arcs for a material's quarantine and shelf life."""
    if port.min_hold or always:
        add_arc(state, 4 * maker + END, 4 * taker + START, port.min_hold, 0, -1)
    if port.has_limit:
        add_back(state, 4 * taker + START, 4 * maker + END, -port.max_hold, 0, -1)


@inline
def fill_room(problem: Problem, state: Any, number: int, own: int) -> None:
    """Make a put wait for the earlier takes that make its room."""
    room, slot, capacity = (
        edit_ledger(state, len(problem.stocks) + number),
        state.slots[own],
        problem.rooms[number],
    )
    low = room.put - capacity
    slot.room_total = room.put = room.put + slot.amount
    slot.next_in_room = -1
    if room.last_put >= 0:
        state.slots[room.last_put].next_in_room = own
    room.last_put, room.put_cursor = own, own if room.put_cursor < 0 else room.put_cursor
    high, cursor = room.put - capacity, room.take_cursor
    while cursor >= 0:
        take = state.slots[cursor]
        begins = take.room_total - take.amount
        first, last = max(low, begins), min(high, take.room_total)
        if last - first > TINY:
            source, lag = _room_lag(state, take, first - begins, slot, first - low, last - first)
            if take.batch != slot.batch:
                add_arc(state, source, slot.at, lag, 0, -1)
            else:
                state.totals[0].violations += lag > state.nodes[slot.batch].work * (
                    (slot.at & 1) - (source & 1)
                )
        if take.room_total > high + TINY:
            break
        cursor = take.next_in_room
    room.take_cursor = cursor


@inline
def empty_room(problem: Problem, state: Any, number: int, own: int) -> None:
    """Make a take hold back the earlier puts that need its room."""
    room, slot, capacity = (
        edit_ledger(state, len(problem.stocks) + number),
        state.slots[own],
        problem.rooms[number],
    )
    low = room.taken
    slot.room_total = room.taken = low + slot.amount
    slot.next_in_room = -1
    if room.last_take >= 0:
        state.slots[room.last_take].next_in_room = own
    room.last_take, room.take_cursor = own, own if room.take_cursor < 0 else room.take_cursor
    cursor = room.put_cursor
    while cursor >= 0:
        put = state.slots[cursor]
        begins, ends = put.room_total - put.amount - capacity, put.room_total - capacity
        first, last = max(low, begins), min(room.taken, ends)
        if last - first > TINY and put.source != own:
            source, lag = _room_lag(state, slot, first - low, put, first - begins, last - first)
            add_back(state, source, put.at, lag, 0, -1)
        if ends > room.taken + TINY:
            break
        cursor = put.next_in_room
    room.put_cursor = cursor


@inline
def _room_lag(
    state: Any, take: Record, taken: float, put: Record, given: float, amount: float
) -> tuple[int, int]:
    """A run that may be slowed has taken at least, and given at most, what its full rate would."""
    if (
        state.nodes[take.batch].is_elastic
        and state.nodes[put.batch].is_elastic
        and take.seconds
        and put.seconds
    ):
        ahead, behind = take.seconds / take.amount, put.seconds / put.amount
        lag = ahead * taken - behind * given + max(0.0, (ahead - behind) * amount)
        return 4 * take.batch + END, math.ceil(lag - 1e-6) - take.seconds
    return lag_between(take, taken, put, given, amount)

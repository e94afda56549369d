"""Taking the decoder back to an earlier position of its list, or to the empty list."""

from typing import Any

from opt.kernels.jit import inline, routine
from opt.network.kernels.decoder.campaigns import NO_MEMBER, members_of
from opt.network.kernels.decoder.crews import add_workers, clear_crews
from opt.network.kernels.decoder.state import CHANGE_END, CHANGE_START, END, START, UNPLACED
from opt.network.kernels.problem import Problem


@routine
def reset(problem: Problem, state: Any) -> None:
    """Empty the list."""
    totals = state.totals[0]
    for position in range(totals.placed):
        state.nodes[state.sequence[position]].position = UNPLACED
    state.totals[0] = state.trail.marks[len(state.trail.marks) - 1]
    state.measures[0].is_spoilt = 0
    for number in range(len(state.ledgers)):
        ledger = state.ledgers[number]
        ledger.last_put = ledger.last_take = ledger.put_cursor = ledger.age_cursor = ledger.take_cursor = -1
        ledger.number, ledger.put, ledger.taken, ledger.unsold = number, 0.0, 0.0, 0.0
        if number < len(problem.stocks):
            ledger.first, ledger.taken = problem.stocks[number].first_order, -problem.stocks[number].at_hand
    for number in range(len(state.holders)):
        holder, resource = state.holders[number], problem.resources[number]
        holder.last = holder.first_draw = holder.finisher = -1
        holder.number, holder.pending, holder.rank = number, 0, 0
        holder.product, holder.idle, holder.emptied = resource.last, resource.idle, resource.free
    for number in range(len(problem.limits)):
        state.counts[number] = 0
    for number in range(len(problem.campaigns)):
        for unit in range(problem.campaigns.shape[1]):
            members = members_of(problem, number, unit)
            state.counts[members] = NO_MEMBER
            state.counts[members + 1] = -1 if problem.campaigns[number, unit] else NO_MEMBER
    clear_crews(state)


@routine
def rewind(problem: Problem, state: Any, position: int) -> None:
    """Undo the appends from a position on. If the trail is spoilt, that means all of them."""
    totals, trail = state.totals[0], state.trail
    if position <= 0 or state.measures[0].is_spoilt:
        reset(problem, state)
    if position >= totals.placed:
        return
    mark = trail.marks[position]
    for index in range(position, totals.placed):
        state.nodes[state.sequence[index]].position = UNPLACED
    for index in range(totals.ledgers - 1, mark.ledgers - 1, -1):
        _restore_ledger(problem, state, index)
    for index in range(totals.holders - 1, mark.holders - 1, -1):
        state.holders[trail.holders[index].number] = trail.holders[index]
    for index in range(totals.counts - 1, mark.counts - 1, -1):
        state.counts[trail.counts[index].index] = trail.counts[index].value
    for index in range(totals.retimings - 1, mark.retimings - 1, -1):
        _restore_times(state, index)
    for index in range(totals.bookings - 1, mark.bookings - 1, -1):
        booking = trail.bookings[index]
        add_workers(state, booking.crew, booking.start, booking.end, -booking.workers)
    state.totals[0] = mark


@inline
def _restore_ledger(problem: Problem, state: Any, index: int) -> None:
    """Restore a ledger, and cut its lists of slots off after what are now their last ones."""
    saved = state.trail.ledgers[index]
    state.ledgers[saved.number] = saved
    if saved.number < len(problem.stocks):
        if saved.last_put >= 0:
            state.slots[saved.last_put].next = -1
        return
    if saved.last_put >= 0:
        state.slots[saved.last_put].next_in_room = -1
    if saved.last_take >= 0:
        state.slots[saved.last_take].next_in_room = -1


@inline
def _restore_times(state: Any, index: int) -> None:
    row, times = state.trail.retimings[index], state.times
    own, state.nodes[row.operation].cause = 4 * row.operation, row.cause
    times[own + START], times[own + END] = row.start, row.end
    times[own + CHANGE_START], times[own + CHANGE_END] = row.change_start, row.change_end
    state.least[own + START], state.least[own + END] = row.least_start, row.least_end

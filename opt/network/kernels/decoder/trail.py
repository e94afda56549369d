"""Saving a row of the decoder's state before it is changed, so that the change can be rewound."""

from typing import Any

from opt.kernels.jit import inline
from opt.kernels.tables import Record, Table
from opt.network.kernels.decoder.state import CHANGE_END, CHANGE_START, END, START


@inline
def next_row(state: Any, trail: Table, row: int) -> int:
    """Return the row after this one. A trail that is full keeps its last row, and counts as spoilt."""
    if row + 1 < len(trail):
        return row + 1
    state.measures[0].is_spoilt = 1
    return row


@inline
def edit_ledger(state: Any, number: int) -> Record:
    totals = state.totals[0]
    state.trail.ledgers[totals.ledgers] = state.ledgers[number]
    totals.ledgers = next_row(state, state.trail.ledgers, totals.ledgers)
    return state.ledgers[number]


@inline
def edit_holder(state: Any, number: int) -> Record:
    totals = state.totals[0]
    state.trail.holders[totals.holders] = state.holders[number]
    totals.holders = next_row(state, state.trail.holders, totals.holders)
    return state.holders[number]


@inline
def set_count(state: Any, index: int, value: int) -> None:
    totals = state.totals[0]
    row = state.trail.counts[totals.counts]
    row.index, row.value, state.counts[index] = index, state.counts[index], value
    totals.counts = next_row(state, state.trail.counts, totals.counts)


@inline
def save_times(state: Any, operation: int) -> None:
    """Put an operation's times on the trail, once in each append."""
    node, totals, own = state.nodes[operation], state.totals[0], 4 * operation
    if node.saved != state.measures[0].serial:
        row, times, node.saved = (
            state.trail.retimings[totals.retimings],
            state.times,
            state.measures[0].serial,
        )
        row.operation, row.cause, row.start, row.end = (
            operation,
            node.cause,
            times[own + START],
            times[own + END],
        )
        row.change_start, row.change_end = times[own + CHANGE_START], times[own + CHANGE_END]
        row.least_start, row.least_end = state.least[own + START], state.least[own + END]
        totals.retimings = next_row(state, state.trail.retimings, totals.retimings)

"""The lags between operations' times.

An arc belongs to the later operation in the list, and may lead back from it.
"""

import math
from typing import Any

from opt.kernels.jit import inline
from opt.kernels.tables import Record
from opt.kernels.timetable import THROUGHOUT
from opt.network.kernels.decoder.state import END, START


@inline
def add_arc(state: Any, source: int, target: int, lag: int, change: int, resource: int) -> None:
    totals = state.totals[0]
    arc = state.arcs[totals.arcs]
    arc.source, arc.target, arc.lag, arc.change, arc.resource = source, target, lag, change, resource
    totals.arcs += 1


@inline
def add_back(state: Any, source: int, target: int, lag: int, lead: int, tank: int) -> None:
    totals = state.totals[0]
    arc = state.backs[totals.backs]
    arc.source, arc.target, arc.lag, arc.change, arc.resource = source, target, lag, lead, tank
    totals.backs += 1


@inline
def note_source(state: Any, batch: int) -> None:
    totals = state.totals[0]
    state.sources[totals.sources] = batch
    totals.sources += 1


@inline
def lay_window(slot: Record, node: Record, operation: int, window: int, is_output: bool) -> None:
    """Say when a slot's material moves.

    What moves throughout a run that may pause or be slowed is not steady.
    """
    slot.batch, slot.is_steady = operation, 1
    if window == THROUGHOUT:
        slot.at, slot.lag, slot.seconds = 4 * operation + START, 0, node.work
        slot.is_steady = not (node.is_elastic or (node.may_pause and node.stop))
    else:
        slot.seconds = min(window, node.work)
        slot.at, slot.lag = 4 * operation + (END if is_output else START), -slot.seconds * is_output


@inline
def closing(slot: Record) -> tuple[int, int]:
    """Return the time, and the lag after it, at which a slot's material has all moved."""
    if slot.is_steady:
        return slot.at, slot.lag + slot.seconds
    return 4 * slot.batch + END, 0


@inline
def lag_between(
    first: Record, first_moved: float, then: Record, then_moved: float, amount: float
) -> tuple[int, int]:
    """Return the time of one slot, and the lag after it, from which the other can move the same amount."""
    if not first.seconds and not then.seconds:
        return first.at, 0
    if not first.is_steady:
        return 4 * first.batch + END, -then.lag
    ahead, behind = first.seconds / first.amount, then.seconds / then.amount * then.is_steady
    lag = ahead * first_moved - behind * then_moved + max(0.0, (ahead - behind) * amount)
    return first.at, first.lag - then.lag + math.ceil(lag - 1e-6)

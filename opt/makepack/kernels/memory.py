"""What a search writes to: a plan, the floor as it stands part of the way through a plan, and a trace.

A plan and a floor are each a set of tables laid over one block of memory, so that keeping or restoring
one is a single copy.
"""

from typing import Any, Final, NamedTuple

import numpy as np

from opt.kernels.jit import kernel
from opt.kernels.tables import Table, columns
from opt.makepack.kernels.problem import POOLS, TAILS

GREEDY: Final = -1
"""A route or a choice of tanks that is left to the floor."""
AFTER_OUTAGE: Final = -2
OTHER_WAY: Final = -3
"""Split a batch that would go whole into one tank, or the reverse."""

PLANNED_BATCH: Final = columns(integers="route tanks position")
PLANNED_LOT: Final = columns(indexes="line", integers="index start end tail")
"""The times are as if material were never short; `tail` is the work from the lot to the line's end."""
PLANNED_LINE: Final = columns(integers="first count end load changeover broken waited", reals="stretch")
"""`waited` is the last place on the line at which a lot waits for anything but the lot before it."""

UNIT_STATE: Final = columns(indexes="last", integers="next free previous")
TANK_STATE: Final = columns(indexes="last", integers="free previous open ready expires filled")
QUEUE: Final = columns(integers="head count")
TOTALS: Final = columns(
    reals="""changeover tardiness completion surplus broken overdue moved cleaned
        make_left make_ends make_changeover"""
)
"""`broken` weighs the seconds by which rules are broken; `overdue` those by which deadlines are missed."""

TRACED_LOT: Final = columns(integers="start end tank starved")
TRACED_BATCH: Final = columns(integers="route start end premix_start premix_end after_batch after_lot")


class Plan(NamedTuple):
    """Every decision: what each line packs in what order, and from which batch; how batches are made."""

    memory: Table
    order: Table
    """The batches, in the order in which they claim mixers and tanks."""
    batches: Table
    slots: Table
    """The lot in each slot."""
    batch_of: Table
    lines: Table
    sequence: Table
    """The lots of every line, line after line."""
    lots: Table
    tails: Table
    making: int
    """How much of the memory holds the tables up to `batch_of`."""


class Floor(NamedTuple):
    memory: Table
    totals: Table
    units: Table
    tanks: Table
    """One more than the plant has: lots that need no mix draw from the last."""
    queues: Table
    waiting: Table
    """Each class's empty tanks as a ring, in the order in which they became free."""
    lot_tank: Table
    """`NONE` until the lot's batch is made."""
    done: Table
    """When each order's last lot so far ends."""


class Trace(NamedTuple):
    lots: Table
    batches: Table
    chosen: Table
    """Room for the tanks that one batch is about to take."""


def _lay_out(*tables: tuple[Any, int]) -> list[Table]:
    sizes = [-(-np.dtype(kind).itemsize * count // 8) for kind, count in tables]
    memory = np.zeros(sum(sizes), np.int64)
    starts = np.cumsum([0, *sizes])
    views = [
        np.frombuffer(memory.data, kind, count, 8 * int(start))
        for (kind, count), start in zip(tables, starts, strict=False)
    ]
    return [memory, *views]


def new_plan(lines: int, lots: int, slots: int, batches: int, to_make: int) -> Plan:
    making = [("u4", to_make), (PLANNED_BATCH, batches), ("u4", slots), ("i4", lots)]
    tables = _lay_out(
        *making, (PLANNED_LINE, lines), ("u4", lots), (PLANNED_LOT, lots), ("f4", TAILS * POOLS)
    )
    return Plan._make([*tables, len(_lay_out(*making)[0])])


def new_floor(units: int, tanks: int, classes: int, waiting: int, lots: int, orders: int) -> Floor:
    return Floor._make(
        _lay_out(
            (TOTALS, 1),
            (UNIT_STATE, units),
            (TANK_STATE, tanks + 1),
            (QUEUE, classes),
            ("u2", waiting),
            ("i2", lots),
            ("i4", orders),
        )
    )


def new_trace(lots: int, batches: int) -> Trace:
    return Trace(np.zeros(lots, TRACED_LOT), np.zeros(batches, TRACED_BATCH), np.zeros(lots, np.int32))


@kernel
def copy(target: Table, source: Table, first: int, stop: int) -> None:
    for word in range(np.uint64(first), np.uint64(stop)):
        target[word] = source[word]

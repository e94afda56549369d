"""What a search writes to: a plan, each line's running totals, and the floor on which a plan is played."""

from typing import Final, NamedTuple

import numpy as np

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record, Table, columns
from opt.lines.kernels.problem import POINT, Problem

STAY: Final = -1
"""Keep the formulation unit that the line has."""
BEST_SUITED: Final = -2
"""Take the one that holds the lines up least. Each step below this takes that of the next line round.

Unlike a unit's own number, those keep their sense when the lines have exchanged units earlier on.
"""

CHOICE: Final = columns(integers="former lead turn")
"""A lot's formulation unit; its lead beyond what its line needs, and by how much its turn is put off."""

SEQUENCE: Final = columns(integers="row count")

TIP: Final = np.dtype(
    [
        *((name, "f8") for name in ("changeover", "tardiness", "completion", "overdue", "broken")),
        ("tally", "i8"),
        *((name, "i4") for name in ("pack", "form", "reached")),
        *((name, "u4") for name in ("last", "last_formed")),
    ],
    align=True,
)
"""A line after some lots: when it and its formulation unit are free, what they held, and the costs so far."""

TOTALS: Final = columns(reals="changeover tardiness completion surplus broken overdue moved cleaned")
PLACE: Final = columns(integers="line index")
UNIT_STATE: Final = columns(indexes="last", integers="free is_used next ready turn reached former")
RUN: Final = columns(integers="line former way form_start form_end start end need")

STAGE: Final = columns(
    integers="mode rank iterations is_listed",
    reals="temperature softness spread penalty room lenience choices ejections",
)
"""How a stretch of annealing runs.

`softness` is the width of the soft maximum, `spread` weighs the lines' mean end, and `penalty` broken rules.
Judged alone, a line has `room` times the buffer to itself. A move is dropped unplayed if the lines alone are
worse by `lenience` more than it may be. `choices` and `ejections` are the shares of moves that change a lot's
choices and that are chains. With `is_listed`, the plan's turns are times, and playing it makes them delays.
"""


class Plan(NamedTuple):
    """Every decision. A line has two rows of lots, so that a move can be tried in the one not in use."""

    lines: Table
    rows: Table
    choices: Table


class Judge(NamedTuple):
    goals: Table
    stage: Table
    ends: Table


class Floor(NamedTuple):
    totals: Table
    units: Table
    runs: Table
    order: Table
    """The lots in the order in which they took their turns."""
    done: Table
    profiles: Table
    points: Table
    turns: Table


def new_plan(lines: int, lots: int) -> Plan:
    plan = Plan(np.zeros(lines, SEQUENCE), np.zeros((2 * lines, lots + 1), np.uint32), np.zeros(lots, CHOICE))
    plan.lines["row"] = 2 * np.arange(lines)
    return plan


def new_floor(problem: Problem) -> Floor:
    lots, (buffers, points) = len(problem.lots), problem.profiles.shape
    return Floor(
        np.zeros(1, TOTALS),
        np.zeros(len(problem.units), UNIT_STATE),
        np.zeros(lots, RUN),
        np.zeros(lots, np.int32),
        np.zeros(len(problem.orders), np.int32),
        np.zeros((buffers, points + 6 * lots + 16), POINT),
        np.zeros(buffers, np.int32),
        np.zeros(len(problem.units), np.int32),
    )


@inline
def lot_at(plan: Plan, line: int, index: int) -> int:
    lot: int = plan.rows[plan.lines[line].row, index]
    return lot


@inline
def clear(totals: Record) -> None:
    totals.changeover = totals.tardiness = totals.completion = 0.0
    totals.broken = totals.overdue = totals.moved = totals.cleaned = 0.0


@kernel
def copy_plan(target: Plan, source: Plan) -> None:
    for line in range(len(source.lines)):
        own, given = target.lines[line], source.lines[line]
        own.count = given.count
        for index in range(given.count):
            target.rows[own.row, index] = source.rows[given.row, index]
    for lot in range(len(source.choices)):
        target.choices[lot] = source.choices[lot]

"""What a chain changes as it searches a network.

A *plan* is a list of batches, and an order for the orders. Material goes from earlier batches in the list to
later ones, and each unit runs its batches in the list's order. Playing a plan first sizes the batches and
then times them. The *floor* is the working memory for that.
"""

from typing import Final, NamedTuple

import numpy as np

from opt.kernels.tables import Table, columns
from opt.network.kernels.problem import SPAN, Problem

BATCH: Final = columns(
    indexes="variant mode",
    integers="is_pushed is_glued way unit turn start end first_source stop_source",
    reals="ceiling lean_in lean_out guess size cut spare",
)
"""A batch makes what later ones need of it, up to its `ceiling`; one that `is_pushed` makes all of that.

The leans place its variable shares in their ranges. One that `is_glued` has the batch before it on its unit
run later, if that spares a cleaning. `way` varies its choice of tanks, or couples a run that could use a
buffer. `guess` is its size in an earlier plan. `unit` and `turn` are its home in a
re-plan. The rest is left by playing: `cut` is the size at which it
would not need its last source, and `spare` how much of it is never used.
"""

START, END, CHANGE_START, CHANGE_END = range(4)
"""A batch's times lie at four times its place in the list, plus these."""

NODE: Final = columns(
    indexes="unit",
    integers="""before work first stop may_pause head tail change idle is_fixed is_elastic slot inputs
        first_arc stop_arc first_back stop_back claims change_claims""",
)
"""`before` is the batch ahead of it on its unit, or -1."""

SLOT: Final = columns(
    indexes="mode port at",
    integers="""batch tank next next_in_room source sibling next_draw room
        lag seconds is_steady""",
    reals="size amount total room_total",
)
"""One port of one batch. Its material begins to move `lag` after the time `at`, and does so for `seconds`.

`total` is all that has moved on that side of its stock up to here. A lot from a tank or a stream has a
`source`, which lists its lots by `source` and `sibling`.
"""

LEDGER: Final = columns(
    integers="first last last_put last_take put_cursor age_cursor take_cursor",
    reals="need used put taken",
)
"""Of a stock or a room. `first` and `last` are the ends of its queue of lots, or of orders."""

HOLDER: Final = columns(integers="last product idle rank pending first_draw")
"""Of a resource. `last` is a unit's latest batch, or the slot that last filled a tank."""

ARC: Final = columns(indexes="source target", integers="lag change resource rest")
"""The time `target` is at least `lag`, a changeover on the resource, and `rest` after the time `source`.

On an arc that leads back, a resource is a tank which must be clear of downtime from `change` after `target`
on.
"""

SERVICE: Final = columns(integers="batch order")

TOTALS: Final = columns(
    integers="arcs backs sources services",
    reals="broken overdue moved changeover tardiness completion cleaned",
)

STAGE: Final = columns(
    integers="iterations rank fussy_unit is_single",
    reals="temperature softness spread haste fuss penalty slack",
)
"""`fuss` is the price of changeovers on one unit.

With `slack`, a plan is dropped once it runs far too long. A stage that `is_single` pairs no more feeders.
"""

MOST_CLAIMS: Final = 8


class Plans(NamedTuple):
    """A row each for the chain's own plan, the one that it tries, and its best."""

    batches: Table
    counts: Table
    orders: Table
    sources: Table
    """The batches whose material each batch takes."""


class Floor(NamedTuple):
    nodes: Table
    times: Table
    least: Table
    """What later batches have pushed each time to."""
    slots: Table
    stocks: Table
    rooms: Table
    holders: Table
    arcs: Table
    backs: Table
    absent: Table
    """By batch: the timetables of its crews, its own first."""
    workers: Table
    """The time that frees each, or -1."""
    members: Table
    """By campaign and unit: its first and its last batch there."""
    tallies: Table
    services: Table
    completions: Table
    totals: Table


class Judge(NamedTuple):
    goals: Table
    stage: Table
    ends: Table
    """Of the lines."""
    unit_ends: Table
    turns: Table
    """Room for a number for each unit, in a re-plan."""


def new_floor(problem: Problem, room: int) -> Floor:
    """For plans of up to `room` batches."""
    variants, rules = problem.variants, problem.rules[0]
    slots = room * int((variants["stop_port"] - variants["first_port"]).max(initial=1))
    claims = int(problem.claims["workers"].max(initial=0)) * (1 + MOST_CLAIMS)
    arcs = 8 * slots + room * (claims + 4) + 4 * problem.campaigns.size * int(rules["units"]) + 64
    return Floor(
        nodes=np.zeros(room, NODE),
        times=np.zeros(4 * room, np.int32),
        least=np.zeros(4 * room, np.int32),
        slots=np.zeros(slots, SLOT),
        stocks=np.zeros(len(problem.stocks), LEDGER),
        rooms=np.zeros(len(problem.rooms), LEDGER),
        holders=np.zeros(len(problem.resources), HOLDER),
        arcs=np.zeros(arcs, ARC),
        backs=np.zeros(arcs, ARC),
        absent=np.zeros((room, 1 + MOST_CLAIMS), SPAN),
        workers=np.zeros(len(problem.workers), np.int32),
        members=np.zeros((*problem.campaigns.shape, 2), np.int32),
        tallies=np.zeros(len(problem.limits), np.int32),
        services=np.zeros(slots + len(problem.orders), SERVICE),
        completions=np.zeros(len(problem.orders), np.int32),
        totals=np.zeros(1, TOTALS),
    )

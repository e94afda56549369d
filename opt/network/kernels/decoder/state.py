"""The decoder's state: the tables that it fills in as operations are appended."""

from typing import Final, NamedTuple

import numpy as np

from opt.kernels.tables import Table, columns
from opt.network.kernels.problem import Problem

START, END, CHANGE_START, CHANGE_END = range(4)
"""An operation's times lie at four times its number, plus these."""

UNPLACED, OPEN = -1, -2
"""The position of an operation that is not in the list, and of one that waits for its suppliers."""

NODE: Final = columns(
    indexes="unit variant mode",
    integers="""way is_glued release position before cause work first stop may_pause head tail change idle
        is_fixed is_elastic slot inputs first_arc stop_arc first_back stop_back first_source stop_source
        claim first_claim stop_claim is_booked takes_over saved changed""",
    reals="size unsold cut",
)
"""One operation. The caller sets `variant`, `mode`, `size`, `way`, `is_glued`, `release`, `slot` and
`unsold`, which is how much of its main output is kept from the orders.

`before` is the operation ahead of it on its unit and `cause` the one that fixes its start, or -1. `claim` is
its own crew, and the range of claims its changeover's. `cut` is the size at which it would not need its last
source. `saved` and `changed` say during which append its times were last put on the trail and last altered.
"""

SLOT: Final = columns(
    indexes="mode port at",
    integers="""batch tank wish stay next next_in_room source sibling next_draw room
        lag seconds is_steady""",
    reals="size amount total room_total",
)
"""One port of one operation. Its material begins to move `lag` after the time `at`, for `seconds`.

`total` is all that has moved on that side of its stock up to here. A lot from a tank or a stream has a
`source`, which lists its lots by `source` and `sibling`. `wish` is the tank that a lot asks for, or -1.
"""

LEDGER: Final = columns(
    integers="number first last_put last_take put_cursor age_cursor take_cursor", reals="put taken unsold"
)
"""What has gone through a stock or, after all stocks, a store's room. `first` is its next open order."""

HOLDER: Final = columns(integers="number last product idle rank finisher pending first_draw emptied")
"""A unit or a tank. `last` is a unit's latest operation, or a tank's latest stay."""

STAY: Final = columns(integers="put before change")
"""One filling of a tank: its slot, the stay before it there, and the turnaround between the two."""

ARC: Final = columns(indexes="source target", integers="lag change resource rest")
"""The time `target` is at least `lag`, a changeover on the resource, and `rest` after the time `source`.

On an arc that leads back, a resource is a tank which must be clear of downtime from `change` after `target`
on.
"""

SERVICE: Final = columns(integers="batch order")
STEP: Final = columns(integers="time workers")
"""From this time on, so many of a crew are at work."""

BOOKING: Final = columns(integers="crew start end workers")
COUNT: Final = columns(integers="index value")
RETIMING: Final = columns(integers="operation start end change_start change_end least_start least_end cause")

TOTALS: Final = columns(
    integers="placed arcs backs sources services stays ledgers holders counts retimings bookings",
    reals="violations shortage changeover tardiness overdue",
)
"""How far each table is filled, and what the list has cost so far. Later pushes can only add to that."""

MEASURES: Final = columns(
    integers="is_spoilt serial",
    reals="""forgiven broken shortage overdue moved changeover tardiness eased completion surplus cleaned
        line_total""",
)
"""The measures of a whole list, and what no rewinding restores.

The trail `is_spoilt` once it has overflowed, and `serial` counts the appends. A lot that misses its date by a
minute of work may be a night late, so a search is guided by the `eased` tardiness, in which the share
`forgiven` of its unit's breaks does not count. So it is in the totals.
"""


class Trail(NamedTuple):
    """The rows that appends have overwritten. `marks` has the totals as they were before each position."""

    marks: Table
    ledgers: Table
    holders: Table
    counts: Table
    retimings: Table
    bookings: Table


class State(NamedTuple):
    nodes: Table
    sequence: Table
    times: Table
    least: Table
    """What releases and later operations have pushed each time to."""
    slots: Table
    ledgers: Table
    holders: Table
    stays: Table
    arcs: Table
    backs: Table
    sources: Table
    """The operations whose material each operation takes."""
    steps: Table
    """By crew, sorted by time. The first row only says, in `workers`, where the last one is."""
    counts: Table
    """The changeovers under each limit; then, by campaign and unit, its first and last operation there."""
    services: Table
    completions: Table
    line_ends: Table
    unit_ends: Table
    totals: Table
    measures: Table
    trail: Trail


def new_state(problem: Problem, room: int, rewinds: bool) -> State:
    """Allocate the state for operations numbered below `room`. Without `rewinds` it can only be reset."""
    rules = problem.rules[0]
    slots = room * int(rules["stride"])
    arcs = 8 * slots + 4 * room + 4 * problem.campaigns.size * int(rules["units"]) + 64
    spells = 4 * room + 2 * len(problem.breaks) + 16 if len(problem.crews) else 1

    def trail(dtype: np.dtype[np.void], length: int) -> Table:
        return np.zeros(length + 2 if rewinds else 2, dtype)

    nodes = np.zeros(room, NODE)
    nodes["position"] = UNPLACED
    return State(
        nodes=nodes,
        sequence=np.zeros(room, np.int32),
        times=np.zeros(4 * room, np.int32),
        least=np.zeros(4 * room, np.int32),
        slots=np.zeros(slots, SLOT),
        ledgers=np.zeros(len(problem.stocks) + len(problem.rooms), LEDGER),
        holders=np.zeros(len(problem.resources), HOLDER),
        stays=np.zeros(slots, STAY),
        arcs=np.zeros(arcs, ARC),
        backs=np.zeros(arcs, ARC),
        sources=np.zeros(2 * slots, np.int32),
        steps=np.zeros((len(problem.crews), 2 * spells), STEP),
        counts=np.zeros(len(problem.limits) + 2 * problem.campaigns.size, np.int32),
        services=np.zeros(slots + len(problem.orders), SERVICE),
        completions=np.zeros(len(problem.orders), np.int32),
        line_ends=np.zeros(rules["units"]),
        unit_ends=np.zeros(len(problem.resources)),
        totals=np.zeros(1, TOTALS),
        measures=np.zeros(1, MEASURES),
        trail=Trail(
            marks=np.zeros(room + 1, TOTALS),
            ledgers=trail(LEDGER, 2 * slots),
            holders=trail(HOLDER, room + 2 * slots),
            counts=trail(COUNT, 4 * room),
            retimings=trail(RETIMING, 16 * room),
            bookings=trail(BOOKING, 8 * spells),
        ),
    )

"""The tables of a solution and of the search chain that improves it.

Operations keep their numbers for life. The first rows of their table are no operations, but the heads of
circular lists: a *queue* for each unit, one queue for the whole plant, and a list for each variant.

The decoder takes operations from the queues. Each first pulls in those of its suppliers that are not placed
yet, and then pushes on its followers. The *layout* says what is queued:

- `BY_UNIT`: the operations of one stage, the *anchors*, each on its unit. The one needed first goes next.
- `BY_JOB`: the anchors in one queue. The decoder chooses their units.
- `BY_OPERATION`: all operations in one queue, but for the feeders of direct transfers.
"""

from typing import Final, NamedTuple

from opt.kernels.chance import Dice
from opt.kernels.tables import Table, columns
from opt.network.kernels.decoder.state import State

BY_UNIT, BY_JOB, BY_OPERATION = range(3)
SUPPLIER, ANCHOR, FOLLOWER = range(3)
"""A variant's role, which the head of its list has."""
FREE, LIVE, DELETED = range(3)

DEADLINE_WEIGHT: Final = 10.0
"""In estimates, missing a deadline or a pinned start counts like the tardiness of an order of this weight."""

OPERATION: Final = columns(
    integers="""status variant mode is_free way is_glued takes_over release change_release lag order role
        queue previous next alike_previous alike_next first_in first_out next_pin product copies work
        start end ready due tail wait slack chosen position job before after cause""",
    reals="size need held weight",
)
"""One batch or run. The fields from `start` on, and `weight`, are estimates that only guide the moves.

If it `is_free` the decoder picks its mode, and `chosen` is the last such choice. One that `takes_over` may
fill a tank whose lots are not all placed yet. An anchor lets other lines go first for `lag` seconds, and
while the lines are annealed alone it stands for so many `copies`. Its unit has stood for `wait` seconds
before it. `order` is the place of its own order, where each has one run. It is at least as large as `need`,
whatever its users take, and `held` of its output is safety stock, or is kept from the orders. `job` is where
the decoder began the step that placed it, `before` and `after` are its neighbours on its unit, `cause` fixes
its start, and it can be delayed by `slack` at no cost.
"""

PEG: Final = columns(integers="status maker output taker input next_out next_in wish", reals="amount")
"""An amount that goes from a port of one operation to a port of another, and the tank it asks for, or -1."""

HEADER: Final = columns(
    integers="layout first stop stop_peg spare spare_peg live head has_pins foresight",
    reals="surplus setup_weight idle_weight catch_up",
)
"""Operations are numbered from `first` up to `stop`, and the `head` first ones begin every list.

The decoder looks `foresight` anchors ahead on a line for one whose suppliers must start first. `spare` leads
a chain of unused rows. In its choice of a unit, the decoder counts a second of changeover as `setup_weight`
seconds of delay, and one for which it keeps a feeder idle as `idle_weight`. A line's turn comes sooner by the
share `catch_up` of the time for which it has waited so far.
"""

CONTROL: Final = columns(
    integers="""serial operations pegs changed_from changed_until valid waiting taken unabsorbed steps stamp
        count anchors targets places avoided padded is_bold may_cut is_wasteful
        moved mismatches work horizon""",
    reals="""reach patience energy lateness violations makespan relaxed surplus
        most_lateness most_violations most_delay""",
)
"""The bookkeeping of the move in hand, and what the accepted solution came to.

The decoder's first `valid` positions are those of the accepted solution. A lot may join a batch whose lots
then span at most `reach` seconds, or `patience` if that uses what would be left over. It avoids one maker,
`may_cut` itself to fit a leftover, and if it `is_bold` makes batches larger than is always safe. A move that
`is_wasteful` works up what is left in silos too, and keeps what that adds from the orders.
"""

STAGE: Final = columns(
    integers="task iterations is_checked prunes minds_dues tries",
    reals="""temperature softness margin courtesy own_waits forgiven makespan spread changeover
        tardiness completion line_completion surplus batches moved penalty setup delay""",
)
"""What a call is to do, and the weights of its energy. `setup` and `delay` rank the places for an insertion.
Estimates price deadlines by `tardiness` too, so that is never 0, and due dates count if it `minds_dues`.

When the lines are timed alone each anchor waits, by the share `own_waits` as long as it last did and for the
rest as its mode does. It then gets a `lag` of the share `courtesy` of its slack. A move may be `margin` worse
in one step of evaluation, since the next could make up for that. If the makespan alone counts, the decoder
`prunes` by it.
"""

LINE: Final = columns(
    integers="is_stale is_tried cursor rest seen_head seen_free key urgent lead",
    reals="cost end busy staffed",
)
"""A unit's queue, timed alone. It would keep the whole of the busiest crew `staffed` for so long.

 While decoding it has a `cursor`, the `rest` of its work and a dispatch `key`."""

PLACE: Final = columns(integers="unit before after start", reals="cost")
"""A gap between two operations on a unit."""

TALLY: Final = columns(reals="reach tried decoded accepted gain work")
"""How one kind of move has fared.

It is taken if a draw is below its `reach`, and not below the one before.
"""


class Solution(NamedTuple):
    operations: Table
    pegs: Table
    homes: Table
    """Where each operation is in the plan that a re-plan starts from."""
    orders: Table
    """Each product's orders, in the order in which they are served."""
    made: Table
    """By stock: all that is made for orders."""
    header: Table


class Journal(NamedTuple):
    """The rows that the move in hand has overwritten, with their numbers."""

    operations: Table
    operation_numbers: Table
    pegs: Table
    peg_numbers: Table
    saved: Table
    """By operation: the serial number of the edit in which it was last saved."""
    orders: Table


class Chain(NamedTuple):
    solution: Solution
    best: Solution
    journal: Journal
    state: State
    control: Table
    stage: Table
    goals: Table
    ends: Table
    """Of the lines, as the decoder has them."""
    scores: Table
    """Of the best solution, and of the one decoded last."""
    rng: Dice
    tallies: Table
    lines: Table
    """A row for the accepted solution, and one for the move in hand."""
    waits: Table
    """By mode: how long an anchor is expected to wait for its material and its crews."""
    accepted: Table
    """The accepted solution's operations, in the order in which they were placed."""
    anchors: Table
    targets: Table
    """The operations that end last, or too late."""
    jobs: Table
    turns: Table
    places: Table
    worklist: Table
    is_waiting: Table
    unabsorbed: Table
    stack: Table
    pending: Table
    marks: Table
    scratch: Table
    todo: Table
    """The operations that a task is given."""

"""What a chain of the balanced search changes.

A *plan* is a list of batches, and an order for the orders. Material goes from earlier batches in the list to
later ones, and each unit runs its batches in the list's order.
"""

from typing import Final, NamedTuple

from opt.kernels.tables import Table, columns

BATCH: Final = columns(
    indexes="variant mode",
    integers="is_pushed is_glued way unit turn start end first_source stop_source",
    reals="ceiling lean_in lean_out guess size cut spare",
)
"""A batch makes what later ones need of it, up to its `ceiling`; one that `is_pushed` makes all of that.

The leans place its variable shares in their ranges. One that `is_glued` has the batch before it on its unit
run later, if that spares a cleaning. `way` varies its choice of tanks, or couples a run that could use a
buffer. `guess` is its size in an earlier plan. `unit` and `turn` are its home in a re-plan. The rest is left
by decoding: `cut` is the size at which it would not need its last source, and `spare` how much of it is never
used.
"""

BALANCE: Final = columns(integers="first last", reals="need used")
"""What later batches still need of a stock. `first` and `last` are the ends of its lots, or of its orders."""

STAGE: Final = columns(
    integers="iterations rank fussy_unit is_single",
    reals="temperature softness spread haste fuss penalty slack",
)
"""`fuss` is the price of changeovers on one unit.

With `slack`, a plan is dropped once it runs far too long. A stage that `is_single` pairs no more feeders.
"""


class Plans(NamedTuple):
    """A row each for the chain's own plan, the one that it tries, and its best."""

    batches: Table
    counts: Table
    orders: Table
    sources: Table
    """The batches whose material each batch takes."""


class Sheet(NamedTuple):
    """The tables that sizing writes: its own balances, and the decoder's nodes and slots."""

    stocks: Table
    nodes: Table
    slots: Table


class Judge(NamedTuple):
    goals: Table
    stage: Table
    ends: Table
    """Of the lines."""
    turns: Table
    """Room for a number for each unit, in a re-plan."""

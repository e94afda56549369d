"""A make-and-pack problem as the tables that kernels read. Nothing here changes during a search.

Everything is referred to by its row. Among units, the lines come first; among batches, those still to
be made. A *kind* is a product's row on a line, and an intermediate's or a premix's row elsewhere.
"""

from typing import Final, NamedTuple

from opt.kernels.tables import Table, columns
from opt.kernels.vectors import LANES

NONE: Final = -1
POOLS: Final = LANES
TAILS: Final = 96
"""How many pools of mixers, and how many lengths of tail, `supply` tells apart."""


RESOURCE: Final = columns(
    indexes="book",
    integers="""first_waiting mask work_first work_stop change_first change_stop cleaning running
        longest_change""",
    reals="capacity",
)
"""A unit, or a class of tanks that are alike in every way.

`book` picks its matrix of changeovers. `work` and `change` are its timetables for operations and for
changeovers; a tank's `work` timetable holds the times at which it must be empty.
"""

LOT: Final = columns(
    indexes="kind group",
    integers="""first_order stop_order first_line stop_line release earliest latest hold charge discharge
        may_pause""",
    reals="size",
)
"""A pack operation. Lots of one `group` draw the same amount of one intermediate, so can trade batches."""

BATCH: Final = columns(
    indexes="kind premix_kind twin",
    integers="""first_slot stop_slot first_route stop_route tank min_hold max_hold charge discharge
        may_pause premix_charge premix_may_pause pinned premix_pinned lead least_work packing""",
    reals="size",
)
"""A make batch, with a slot for each lot that it feeds.

Batches of one `twin` differ in nothing. `lead` is the least time from the start of the mix to the start
of packing, and `packing` the least time that packing all of it takes.
"""

ROUTE: Final = columns(indexes="mixer outlet", integers="premixer work premix_work")
"""A way to make a batch. Mixers with the same `outlet` reach the same tanks."""

ORDER: Final = columns(integers="due deadline", reals="weight")

RULES: Final = columns(
    integers="now lines mixers first_mixer outlets by_order ranked includes_cleaning tank_choices tail",
    reals="stretch pace tail_step lag",
)
"""`by_order` says whether orders' completions matter. `pace` is the duration of a typical lot, and
`tail` the least time from the end of a mix to the end of its packing."""


class Problem(NamedTuple):
    rules: Table
    units: Table
    classes: Table
    tank_class: Table
    feeds: Table
    """Whether a class of tanks feeds a line."""
    fills: Table
    """By outlet and kind, the classes that can take a batch, closed by `NONE`."""
    changes: Table
    """By book, last kind and next kind, the seconds of cleaning and changeover between them."""
    breaks: Table
    lots: Table
    work: Table
    """A lot's duration on a line, or 0 where it cannot run."""
    ranks: Table
    """A lot's place in a line's fixed product order: 0 if it has none, 1 for stock, then from 2."""
    eligible: Table
    served: Table
    orders: Table
    batches: Table
    routes: Table
    slot_batch: Table
    group_slots: Table
    group_starts: Table
    neighbours: Table
    """For each product, lots that need little changeover before or after it."""
    supply: Table
    """By lot and pool of mixers, the time for which the lot keeps the whole pool busy."""
    heads: Table
    """By length of tail and pool, the tail plus the time at which the pool is free."""
    start: Table
    """The memory of a floor in the scenario's starting state."""
    line_starts: Table
    """The same for the lines alone."""
    homes: Table
    """In a re-plan: of each lot, and then of each batch that is to be made."""

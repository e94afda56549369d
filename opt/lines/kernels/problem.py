"""A problem of continuous lines as the tables that kernels read. Nothing here changes during a search.

A *lot* is one run of packing, with the run of formulation that feeds it. Its *kind* is its product's row in
the matrices of changeovers, on lines and on formulation units alike. Among units, the lines come first.
"""

from typing import Final, NamedTuple

import numpy as np

from opt.kernels.tables import Table, columns

NO_WAY: Final = -2
DIRECT: Final = -1
"""How a lot can get from a formulation unit to a line, if not through the buffer with that number."""

MOST_LIMITS: Final = 4
LIMIT_BITS: Final = 16
"""The changeovers that count towards each limit are tallied side by side in one integer."""
TALLIES: Final = np.array(
    [sum((marks >> limit & 1) << LIMIT_BITS * limit for limit in range(MOST_LIMITS)) for marks in range(16)]
)

LOT: Final = columns(
    indexes="kind",
    integers="""is_formed buffer release latest form_release form_latest made due deadline may_pause head tail
        first_order stop_order lines""",
    reals="size weight portion",
)
"""A lot that is not formed needs no formulation, or has had it and is all in `buffer` by `made`.

`latest` and `form_latest` are pinned starts. `weight` and `portion` are its share of its orders' weights and
of their number. `lines` counts the lines that can pack it.
"""

OPTION: Final = columns(integers="pack form former rank", reals="start_lead end_lead")
"""A lot on a line, with the line's usual formulation unit.

The leads are by how long formulation could start, and end, before packing if it had the buffer to itself.
"""

UNIT: Final = columns(
    indexes="book guide last",
    integers="free running cleaning work_first work_stop change_first change_stop former",
)
"""`book` picks its matrix of changeovers, and `last` the row for what it held at first.

A line's `guide` is the matrix of its own or its formulation unit's changeover, whichever is longer.
"""

ORDER: Final = columns(integers="due done", reals="weight")

RULES: Final = columns(
    integers="""lines formers formers_vary is_plain is_separable by_order includes_cleaning
        has_stock has_limits""",
    reals="pace longest_change tardiness completion",
)
"""`is_plain`: nothing depends on the time of day, so a stretch of a line costs the same whenever it runs.
`is_separable`: the lines share nothing. `tardiness` and `completion` are those of orders that need no lot.
"""

POINT: Final = columns(integers="time", reals="level")


class Problem(NamedTuple):
    rules: Table
    lots: Table
    options: Table
    eligible: Table
    """Each lot's lines, quickest first."""
    form_work: Table
    ways: Table
    """By lot, line and formulation unit."""
    units: Table
    joints: Table
    """The timetable of each line together with each formulation unit, and last its own."""
    changes: Table
    marks: Table
    """Like `changes`, with a bit for each limit that a changeover counts towards."""
    limits: Table
    breaks: Table
    capacities: Table
    profiles: Table
    """Each buffer's level if nothing more were done, as points."""
    points: Table
    orders: Table
    served: Table
    alike: Table
    """For each kind, those with the shortest changeovers to it."""
    kind_starts: Table
    kind_lots: Table
    homes: Table
    """In a re-plan: of each lot's packing, and then of each lot's formulation."""

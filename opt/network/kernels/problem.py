"""A network as the tables that kernels read. Nothing here changes during a search.

Stocks, variants and ports are those of `opt.network.flowsheet`. A *mode* is a variant on one unit. Among
resources, the units come first and then the tanks. A pair of `first` and `stop` is a range of another table.
"""

from typing import Final, NamedTuple

from opt.kernels.tables import Table, columns

POOLED, IN_TANKS, DIRECT, STREAMED, SHIPPED = range(5)

TINY: Final = 4e-6
"""A quantity that counts as none: above what files round away, and below what the simulator allows."""
ENDLESS: Final = 1e18

NO_LINK, LINKED, BUFFERED = range(3)

STOCK: Final = columns(
    integers="""kept product room links is_aged may_expire is_tight is_count
        first_order stop_order first_maker stop_maker first_user stop_user""",
    reals="floor spare demand most_left scale",
)
"""`room` is its store's row in `rooms`, or -1. `spare` is what the state holds of it for any batch to use."""

PORT: Final = columns(integers="stock min_hold max_hold has_limit tank pulls", reals="low high each")
"""It moves `each`, and a share of the batch between `low` and `high`. Without a stock, that is -1."""

VARIANT: Final = columns(
    integers="""first_port first_output stop_port main_port first_mode stop_mode product charge discharge
        release latest is_required is_under_way is_at_hand is_feeder is_fed is_streamed
        varies_in varies_out finishes is_chained has_paused has_ways may_pair claim usual""",
    reals="low high step",
)
"""It `is_fed` by a feeder, and `is_chained` if it serves few products. `claim` is its row in `claims`, or -1.

`usual` is the variant of which a plan may have more batches like it, or -1. Round sizes are multiples of
`step`.
"""

MODE: Final = columns(
    indexes="unit",
    integers="first stop may_pause head tail idle rank stock_first first_campaign stop_campaign touches",
    reals="seconds pace",
)
"""A batch takes `seconds`, and `pace` more for each unit of quantity.

Two modes that share a unit, a stock or anything else have a bit of `touches` in common.
"""

RESOURCE: Final = columns(
    integers="book free last cleaning idle is_dirty change_first change_stop down_first down_stop",
    reals="capacity",
)

CHANGE: Final = columns(integers="seconds first_claim stop_claim first_limit stop_limit")
CLAIM: Final = columns(integers="crew workers")
CREW: Final = columns(integers="first_worker first_level stop_level")
SPAN: Final = columns(integers="first stop")
LINK: Final = columns(integers="way first stop room")
"""Between two resources. Coupled units have their joint timetable, and buffered ones a share of a buffer."""

ORDER: Final = columns(integers="stock release due deadline done urgency", reals="quantity weight")

RULES: Final = columns(
    integers="now units head includes_cleaning one_run has_dates has_idle stocked", reals="pace runs"
)
"""The first `head` batches of a plan stay where they are. `stocked` is how many stocks have some to spare.

`pace` is a usual batch's seconds, and `runs` the share of moves that keep a run of one product together.
"""


class Problem(NamedTuple):
    rules: Table
    stocks: Table
    rooms: Table
    """Capacities."""
    ports: Table
    variants: Table
    modes: Table
    kin: Table
    """The variants that make or use each stock."""
    resources: Table
    changes: Table
    """By book, product before and product after. The last row is for a resource that has held nothing."""
    links: Table
    orders: Table
    breaks: Table
    claims: Table
    crews: Table
    levels: Table
    """The sizes that each crew has at times."""
    absences: Table
    """By a crew's level, unit, and whether it is for a changeover: when the crew is smaller than that."""
    workers: Table
    """When each is first free."""
    numbers: Table
    """The lists of campaigns and of changeover limits."""
    limits: Table
    campaigns: Table
    """By campaign and unit: whether it is under way there."""

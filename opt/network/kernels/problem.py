"""A network as the tables that kernels read. Kernels change nothing here.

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
        is_pegged first_order stop_order first_maker stop_maker first_user stop_user
        first_giver stop_giver""",
    reals="floor spare demand at_hand most_left scale tolerance",
)
"""`room` is its store's row in `rooms`, or -1. `spare` is what the state holds of it for any batch to use.

`demand` is what must be made beyond the finished stock `at_hand`. A plan may add batches of its makers and
users; its givers are those makers, and the stock, deliveries, pins and running work that yield it. It
`is_pegged` if a lot of it must have a maker of its own in the plan, which bought material need not.
"""

PORT: Final = columns(integers="stock min_hold max_hold has_limit tank pulls", reals="low high share each")
"""It moves `each`, and a share of the batch between `low` and `high`, usually `share`.

Its stock may be -1.
"""

VARIANT: Final = columns(
    integers="""first_port first_output stop_port main_port first_mode stop_mode product charge discharge
        release latest is_required is_under_way is_at_hand is_feeder is_fed is_streamed
        varies_in varies_out finishes is_chained has_paused has_ways may_pair claim usual
        draws_tanks is_linked is_makeable ships lead earliest""",
    reals="low high step least most crumb crew_share",
)
"""It `is_fed` by a feeder, and `is_chained` if it serves few products. `claim` is its row in `claims`, or -1.

`usual` is the variant of which a plan may have more batches like it, or -1. Round sizes are multiples of
`step`. Between `least` and `most` a batch suits its stores and partners, and below `crumb` it is not worth
making. It `is_linked` if its unit must be connected with its partners', and `is_makeable` if a plan can get
all its inputs. It `ships` a stock, or -1. Its suppliers take `lead` seconds, and it is not expected
before `earliest`. It holds the share `crew_share` of the busiest crew.
"""

MODE: Final = columns(
    indexes="unit",
    integers="first stop may_pause head tail idle rank stock_first first_campaign stop_campaign touches",
    reals="seconds pace most",
)
"""A batch takes `seconds`, and `pace` more for each unit of quantity. Only `most` can be supplied to it.

Two modes that share a unit, a stock or anything else have a bit of `touches` in common.
"""

RESOURCE: Final = columns(
    integers="book free last cleaning idle is_dirty change_first change_stop down_first down_stop scarcity",
    reals="capacity",
)
"""A tank that many lots depend on is chosen as if it were ready `scarcity` seconds later."""

CHANGE: Final = columns(integers="seconds first_claim stop_claim first_limit stop_limit")
CLAIM: Final = columns(integers="crew workers")
ROSTER: Final = columns(integers="time workers")
SPAN: Final = columns(integers="first stop")
LINK: Final = columns(integers="way first stop room", reals="most")
"""Between two resources. Coupled units have their joint timetable, and buffered ones a share of a buffer.

`most` is the largest lot that can get from the one to the other, through a tank if the stock is kept in
tanks.
"""

ORDER: Final = columns(integers="stock release due deadline done urgency", reals="quantity weight emphasis")
"""A search is guided by `emphasis` times its weight, which it may raise between two rounds."""

RULES: Final = columns(
    integers="""now units head includes_cleaning one_run has_dates has_releases has_idle has_latest has_gaps
        may_swap is_crew_bound stocked stride first_watched stop_watched""",
    reals="pace runs surplus surplus_weight seconds_per_unit",
)
"""The first `head` batches of a plan stay where they are. `stocked` is how many stocks have some to spare.

`pace` is a usual batch's seconds, and `runs` the share of moves that keep a run of one product together.
Breaks or crews leave gaps. No variant has more than `stride` ports. What is left of the watched stocks
matters at the end. Every plan has the `surplus` of the running work, and in a tie a unit of surplus weighs
`surplus_weight` seconds. Batches `may_swap` their tanks in one instant if all tanks fill throughout, and
nothing else can make an operation wait for a later one. A plant `is_crew_bound` if the makespan comes
first, and its busiest crew cannot keep all its units at work.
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
    """The variants that make, use or give each stock."""
    resources: Table
    changes: Table
    """By book, product before and product after. The last row is for a resource that has held nothing."""
    links: Table
    orders: Table
    breaks: Table
    claims: Table
    crews: Table
    """The span of each one's roster."""
    rosters: Table
    """How many workers a crew has from each time on, less those whom running work holds."""
    timetables: Table
    """By unit: the spans of the breaks that stop its work, and of those that stop its changeovers."""
    tanks_of: Table
    """By class of links and unit: the span of the tanks that it can fill."""
    numbers: Table
    """The lists of campaigns, changeover limits, tanks and watched stocks."""
    limits: Table
    campaigns: Table
    """By campaign and unit: whether it is under way there."""

"""A tiny plant for each rule, with its optimum and the argument for it. Every method must find them."""

from plants import named, orders, pack, plant, tanks, with_premix

CASES = {}


def case(name, optimum, scenario):
    CASES[name] = scenario, optimum


def week(kind, start, end, **cells):
    return [{"calendar": "week", "kind": kind, "start": start, "end": end} | cells]


ON_CALENDAR = {"calendar": "week"}
TWO_MIXES = {
    "materials": named("mix", "other", "A", "B"),
    "tasks": [
        *(
            {"name": name, "output": name, "units": ["M"], "duration": 30, "batch": 10}
            for name in ("mix", "other")
        ),
        pack("A"),
        pack("B", "other"),
    ],
    "orders": orders(A=10, B=10),
}
FAST_MIX = {"mix_task": {"duration": 1}, "stores": tanks(10, 10, 10)}

# Mix 30, then pack 20.
case("one batch", 50, plant())

# The second batch may be ready at 60, when the tank has been free since 50.
case("two batches", 80, plant(orders=orders(A=20)))

# The second mix pumps out for its last 15, which cannot begin before the tank is empty at 50.
case("pump-out", 85, plant(orders=orders(A=20), mix_task={"discharge": 15}))

# The tank is needed for the whole mix, so nothing overlaps: 2 * (30 + 20).
case("filling throughout", 100, plant(orders=orders(A=20), mix_task={"discharge": "throughout"}))

# The line takes the batch at once at 30, so the second fill runs from 30 to 60.
case(
    "instant draw",
    80,
    plant(orders=orders(A=20), mix_task={"discharge": "throughout"}, A_task={"charge": 0}),
)

# The tank is empty at 50 and clean at 75, when the second batch can enter.
case("tank cleaning", 95, plant(orders=orders(A=20), T_tank={"cleaning": 25}))

# As one batch, and the tank's cleaning counts.
case("last cleaning", 75, plant(T_tank={"cleaning": 25}, makespan_includes_cleaning=True))

# 30 + 7 + 30 on the mixer, then 20.
case("unit cleaning", 87, plant(orders=orders(A=20), M_unit={"cleaning": 7}))

# 30 + 45 + 20.
case("quarantine", 95, plant(mix_material={"min_hold": 45}))

# The premix works alone for 10, the mix includes the transfer, then 20.
case("premix", 60, with_premix())

# With two mixers the premixer is still held for the transfer: premixes end at 15 and 30, so the second
# mix runs from 25 to 55. Its packing follows the first, which runs from 40 to 60.
case(
    "premix holds both units",
    80,
    with_premix(
        units=named("P", "M", "M2", "L"),
        mix_task={"units": ["M", "M2"]},
        stores=tanks(10, 10),
        orders=orders(A=20),
    ),
)

# The fast line is not connected to the tank.
case(
    "partial connectivity",
    50,
    plant(
        units=named("M", "L", "fast"),
        T_tank={"feeds": ["L"]},
        times=[{"task": "A", "units": ["fast"], "duration": 1}],
    ),
)

# The fast line packs 10 at 2 a minute.
case(
    "rate by unit",
    35,
    plant(units=named("M", "L", "fast"), times=[{"task": "A", "units": "fast", "rate": 2}]),
)

# No tank holds the batch, but two hold half each; two lines then pack side by side.
case(
    "split over tanks",
    50,
    plant(units=named("M", "L", "L2"), stores=tanks(5, 5), A_task={"batch": 5, "units": ["L", "L2"]}),
)

# One batch feeds two lots, one after the other.
case("two lots from a batch", 70, plant(A_task={"batch": 5}, B_task={"batch": 5}, orders=orders(A=5, B=5)))

# 11 needs two batches, and both are packed.
case("rounding up", 80, plant(orders=orders(A=11)))

# Half a batch is ordered; the other half is packed as well.
case("surplus", 70, plant(A_task={"batch": 5}, orders=orders(A=5)))

# B to A costs 5 and A to B 50: 1 + 20 + 5 + 20.
case(
    "sequence-dependent changeover",
    46,
    plant(
        **FAST_MIX,
        orders=orders(A=10, B=10),
        changeovers=[{"from": "A", "to": "B", "duration": 50}, {"from": "B", "to": "A", "duration": 5}],
    ),
)

# Wash-out and package change together take 12, neither 10 nor 17: 1 + 20 + 12 + 20.
case(
    "combined changeover",
    53,
    plant(
        **FAST_MIX,
        orders=orders(A=10, B=10),
        A_material={"attributes": {"family": "x", "package": "small"}},
        B_material={"attributes": {"family": "y", "package": "large"}},
        changeovers=[
            {"name": "washout", "attribute": "family", "duration": 7},
            {"attribute": "package", "duration": 10},
            {"combines": ["washout", "package"], "duration": 12},
        ],
    ),
)

# 30 + 9 + 30 on the mixer, then 20.
case("mixer changeover", 89, plant(**TWO_MIXES, changeovers=[{"units": "M", "duration": 9}]))

# The tank is empty at 50 and changed over at 90.
case("tank changeover", 110, plant(**TWO_MIXES, changeovers=[{"units": "T", "duration": 40}]))

# Packing from 30 would touch the clean-up, so it starts at 45.
case("clean-up", 65, plant(L_unit=ON_CALENDAR, A_task={"may_pause": True}, calendars=week("cleanup", 40, 45)))

# Packing that may not pause starts after the weekend.
case("weekend", 120, plant(L_unit=ON_CALENDAR, calendars=week("break", 40, 100)))

# Packing that may pause does 10 before the weekend and 10 after.
case("pause", 110, plant(L_unit=ON_CALENDAR, A_task={"may_pause": True}, calendars=week("break", 40, 100)))

# The line works 25 in every 40, so one lot fits each spell: 40 to 60 and 80 to 100.
case(
    "repeating break",
    100,
    plant(
        L_unit=ON_CALENDAR,
        orders=orders(A=20),
        stores=tanks(10, 10),
        calendars=week("break", 25, 40, every=40),
    ),
)

# The changeover from 21 stops for the break from 25 to 40, and so ends at 46.
case(
    "changeover over a break",
    66,
    plant(
        **FAST_MIX,
        orders=orders(A=10, B=10),
        L_unit=ON_CALENDAR,
        calendars=week("break", 25, 40),
        changeovers=[{"units": "L", "duration": 10}],
    ),
)

# The mix cannot end by 20, so it starts at 25.
case("maintenance", 75, plant(maintenance=[{"unit": "M", "start": 20, "end": 25}]))

# A batch that entered at 30 would not be out by 45, so it enters at 60.
case("tank maintenance", 80, plant(maintenance=[{"unit": "T", "start": 45, "end": 60}]))

# The mixer is down from 35 to 150. A batch made before that would be stale at the release, so it is
# made from 150.
case(
    "shelf life",
    200,
    plant(
        mix_material={"max_hold": 10},
        maintenance=[{"unit": "M", "start": 35, "end": 150}],
        orders=[{"product": "A", "quantity": 10, "release": 100}],
    ),
)

# Mixing may go ahead; packing starts at the release.
case("release", 120, plant(orders=[{"product": "A", "quantity": 10, "release": 100}]))

# B then A would end at 46, but A must be done by 25, so the long changeover is needed.
case(
    "deadline",
    91,
    CASES["sequence-dependent changeover"][0]
    | {"orders": [{"product": "A", "quantity": 10, "deadline": 25}, *orders(B=10)]},
)

# The stock is packed from 0 while the second batch is mixed.
case(
    "stock",
    50,
    plant(orders=orders(A=20), state={"contents": [{"store": "T", "material": "mix", "quantity": 10}]}),
)

# The line last ran B, and its changeover starts at 100: 100 + 45 + 20.
case(
    "last product",
    165,
    plant(
        changeovers=[{"duration": 45}], state={"time": 100, "last_products": [{"unit": "L", "product": "B"}]}
    ),
)

# The mix under way ends at 12, and is the only one needed.
case(
    "running mix",
    32,
    plant(
        state={
            "running": [{"name": "r", "product": "mix", "unit": "M", "start": -18, "end": 12, "quantity": 10}]
        }
    ),
)

# The premix under way starts its transfer at 3: 3 + 30 + 20.
case(
    "running premix",
    53,
    with_premix(
        state={
            "running": [{"name": "r", "product": "pre", "unit": "P", "start": -7, "end": 8, "quantity": 10}]
        }
    ),
)

# The lot under way makes half the order, and holds the tank until 40.
case(
    "running lot",
    60,
    plant(
        orders=orders(A=20),
        state={
            "running": [
                {
                    "name": "r",
                    "product": "A",
                    "unit": "L",
                    "start": -1,
                    "end": 40,
                    "quantity": 10,
                    "tanks": "T",
                }
            ]
        },
    ),
)

# The line is out until 70.
case("outage", 90, plant(state={"outages": [{"unit": "L", "start": 0, "end": 70}]}))

# The pin puts the only lot on the slow line.
case(
    "pinned unit",
    130,
    plant(
        units=named("M", "L", "slow"),
        times=[{"task": "A", "units": "slow", "duration": 100}],
        pins=[{"product": "A", "unit": "slow"}],
    ),
)

# No mix fits before the one pinned at 20, so the second runs from 50 to 80.
case("pinned time", 100, plant(orders=orders(A=20), pins=[{"product": "mix", "unit": "M", "start": 20}]))

# B then A would end at 46, but the line must run A first.
case(
    "product order",
    91,
    CASES["sequence-dependent changeover"][0] | {"sequences": [{"unit": "L", "products": ["A", "B"]}]},
)

_DUE = [
    {"product": "A", "quantity": 10, "due": 21, "weight": 1},
    {"product": "B", "quantity": 10, "due": 21, "weight": 3},
]

# One order is 20 late, and it had better be the light one.
case("weighted tardiness", 20, plant(**FAST_MIX, orders=_DUE, objective="tardiness"))

# The short order first: 21 + 61, against 41 + 61.
case("order completion", 82, plant(**FAST_MIX, orders=orders(A=20, B=10), objective="order-completion"))

_TWO_LINES = {
    **FAST_MIX,
    "units": named("M", "L", "L2"),
    "A_task": {"units": ["L", "L2"]},
    "B_task": {"units": ["L", "L2"]},
    "orders": orders(A=10, B=10),
}

# One line ends at 41 and the other is unused, against 21 + 22.
case("line completion", 41, plant(**_TWO_LINES, objective="line-completion"))

# A line for each product needs no changeover.
case("changeover time", 0, plant(**_TWO_LINES, changeovers=[{"duration": 9}], objective="changeover"))

# Two lines give 22 + 0.5 * 43, and one gives 41 + 0.5 * 41.
case("weighted objective", 43.5, plant(**_TWO_LINES, objective="makespan + 0.5*line-completion"))

import pytest
from plants import named, orders, plant, tanks

import twin
from benchmarks.cases import references

FAST = {"mix_task": {"duration": 1}, "stores": tanks(10, 10, 10, 10)}


def bound(scenario, **options):
    return twin.solve(scenario, method="anneal", iterations=1, **options).lower_bound


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        # The line waits for the mix and its quarantine: 30 + 15 + 2 * 20.
        (plant(orders=orders(A=20), mix_task={"duration": 10}, mix_material={"min_hold": 35}), 85),
        # The mixer's load, then the last batch's quarantine and packing: 3 * 30 + 5 + 20.
        (plant(orders=orders(A=30), mix_material={"min_hold": 5}), 115),
        # Two products need one changeover: 1 + 20 + 9 + 20.
        (plant(**FAST, orders=orders(A=10, B=10), changeovers=[{"units": "L", "duration": 9}]), 50),
        # A weekend falls in the line's load: 1 + 40 + 60.
        (
            plant(
                **FAST,
                orders=orders(A=20),
                L_unit={"calendar": "w"},
                calendars=[{"calendar": "w", "start": 21, "end": 81}],
            ),
            101,
        ),
        # Four lots on a quick line and a slow one are best shared three to one: 1 + 3 * 20.
        (
            plant(
                **FAST,
                units=named("M", "L", "L2"),
                orders=orders(A=40),
                times=[{"task": "A", "units": "L2", "duration": 50}],
            ),
            61,
        ),
    ],
)
def test_a_bound_counts_what_cannot_be_avoided(scenario, expected):
    assert bound(scenario) == expected


@pytest.mark.parametrize("example", ["01", "03", "09", "tiny", "small", "medium"])
def test_bounds_lie_between_the_reference_bound_and_the_best_known(example):
    row = references("consumer_goods")[f"consumer-goods-{example}"]
    assert float(row["lower_bound_min"]) <= bound(row["example"]) <= float(row["best_known_min"])


def test_unlike_lines_may_each_take_the_size_that_suits_them():
    # L packs 10 in 100 while L2 packs 1 in 20, so the week can end at 101.
    free = {"batch": None, "max_batch": 10}
    scenario = plant(
        mix_task={"duration": 1} | free,
        stores=tanks(10, 10),
        units=named("M", "L", "L2"),
        A_task=free | {"duration": 100},
        times=[{"task": "A", "units": "L2", "rate": 0.05}],
        orders=orders(A=11),
    )
    assert bound(scenario) <= 101


def test_an_order_that_cannot_be_on_time_bounds_the_tardiness():
    assert (
        bound(plant(orders=[{"product": "A", "quantity": 10, "due": 45, "weight": 2}]), objective="tardiness")
        == 10
    )

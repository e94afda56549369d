"""Checking and executing schedules with pooled stock, shared crews and pools of units."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_plants import (
    CASES,
    CREW,
    IDLE,
    ONCE,
    SHARED_CHANGE,
    TWICE,
    VARIABLE,
    network,
    runs,
    stock,
    with_test,
)
from plants import flow, named, op, orders, plant, tanks
from random_networks import random_network

import twin

TWO = runs(("make", 0), ("make", 3), ("A", 2), ("A", 5))


def times(result):
    return {row["operation"]: (row["start"], row["end"]) for row in result.operations}


def test_moves_at_one_instant_are_netted_and_a_silo_without_room_may_be_passed_by():
    scenario = network(mid_tank={"capacity": 0})
    direct = runs(("make", 0), ("A", 2), flows=[flow("make1", "A2", 2, 2, material="mid")])
    assert [twin.validate(scenario, rows).violations for rows in (ONCE, direct)] == [(), ()]


def test_flows_that_are_left_out_are_filled_in_from_those_that_are_given():
    rows = runs(("make", 0), ("A", 2, 8), flows=[flow("make1", "mid", 2, 2, 8, "mid")])
    result = twin.validate(VARIABLE, rows)
    found = {(row["source"], row["target"]): row["quantity"] for row in result.flows}
    assert result.valid
    assert found == {("make1", "mid"): 8, ("make1", "side"): 2, ("mid", "A2"): 8}


def test_a_pool_s_operations_are_dealt_so_that_no_changeover_is_in_the_way():
    scenario = network(
        R2_unit={"count": 2}, orders=orders(A=4, B=4), changeovers=[{"units": "R2", "duration": 9}]
    )
    result = twin.validate(scenario, runs(("make", 0), ("A", 2, 2), ("B", 6, 2), ("A", 9, 2), ("B", 9, 2)))
    assert result.valid
    assert len({(row["product"], row["unit"]) for row in result.operations}) == 3


def test_changeovers_that_are_not_listed_take_turns_with_their_crew():
    result = twin.validate(network(**SHARED_CHANGE), runs(("make", 0), ("A", 4, 5), ("A", 2, 5, "R3")))
    assert result.valid
    assert [(row["unit"], row["start"], row["crew"]) for row in result.changeovers] == [
        ("R3", 0, "fitter"),
        ("R2", 2, "fitter"),
    ]


def test_a_batch_without_room_blocks_its_unit_and_leaves_in_parts():
    result = twin.simulate(network(**TWICE, mid_tank={"capacity": 4}), TWO, overruns={"A3": 2})
    assert times(result) == {"make1": (0, 2), "A3": (2, 7), "make2": (3, 7), "A4": (7, 10)}
    assert [(row["start"], row["quantity"]) for row in result.flows if row["source"] == "make2"] == [
        (5, 4),
        (7, 6),
    ]
    assert result.valid


def test_a_unit_that_starves_is_cleaned_before_it_goes_on():
    result = twin.simulate(network(**TWICE, **IDLE), TWO, overruns={"make2": 1})
    assert times(result)["A4"] == (7, 10)
    assert [(row["start"], row["end"]) for row in result.changeovers] == [(5, 7), (10, 12)]


def test_work_waits_for_its_workers_for_quarantine_and_for_a_lag():
    later = runs(("make", 0), ("A", 2), ("make", 5))
    assert times(twin.simulate(network(**CREW), later, overruns={"A2": 2}))["make3"] == (7, 9)
    held = twin.simulate(
        network(mid_material={"min_hold": 4}), runs(("make", 0), ("A", 6)), overruns={"make1": 1}
    )
    assert times(held)["A2"] == (7, 10)
    tested = runs(("make", 0), ("test", 2), ("A", 8))
    assert times(twin.simulate(network(**with_test(min_lag=4)), tested, overruns={"test2": 1}))["A3"] == (
        9,
        12,
    )


def test_stock_that_goes_stale_while_a_unit_overruns_is_scrapped_and_made_again():
    result = twin.simulate(network(**TWICE, mid_material={"max_hold": 1}), TWO, overruns={"A3": 2})
    assert [(row.time, row.material, row.quantity) for row in result.history.scrap] == [(6, "mid", 10)]
    assert result.valid


def test_two_units_that_make_room_for_each_other_go_on_at_one_instant():
    scenario = CASES["cyclic flow"][0] | {"state": stock("cat", 4), "orders": orders(A=24)}
    scenario["stores"] = [scenario["stores"][0] | {"capacity": 0}, scenario["stores"][1] | {"capacity": 4}]
    scenario["state"]["contents"][0]["quantity"] = 4
    rows = runs(("make", 1), ("A", 3), ("make", 4), ("A", 6), ("make", 7), ("A", 9))
    assert twin.validate(scenario, rows).valid
    assert times(twin.simulate(scenario, rows)) == times(twin.validate(scenario, rows))


def balances(scenario, result):
    """For each stock: what the state holds and the flows move, less what the KPIs say is left."""
    left = {(row.store, row.material): -row.final for row in result.kpis.stocks}
    for row in twin.load(scenario).state.contents:
        left[row.store, row.material] += row.quantity
    for row in result.flows:
        for end, sign in (("target", 1), ("source", -1)):
            if (row[end], row["material"]) in left:
                left[row[end], row["material"]] += sign * row["quantity"]
    return [amount for (store, _), amount in left.items() if store]


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.integers(0, 100), st.sampled_from([0, 1, 5]))
def test_mass_balances_on_random_networks_also_when_a_batch_overruns(seed, choice, overrun):
    scenario = random_network(seed)
    plan = twin.solve(scenario, method="anneal", iterations=2000)
    assert plan.valid
    late = plan.operations[choice % len(plan.operations)]["operation"]
    result = twin.simulate(scenario, plan, overruns={late: overrun})
    assert len(result.operations) == len(plan.operations)
    assert balances(scenario, result) == pytest.approx([0] * len(balances(scenario, result)), abs=1e-4)
    plant = twin.load(scenario)
    for made in (made for made in result.operations if made["operation"] != "now"):
        for row in (row for row in plant.recipes if row.task == made["task"]):
            end = "target" if row.side == "in" else "source"
            moved = [
                f["quantity"]
                for f in result.flows
                if (f[end], f["material"]) == (made["operation"], row.material)
            ]
            assert (
                not moved
                or row.share * made["quantity"] - 1e-4 <= sum(moved) <= row.most * made["quantity"] + 1e-4
            )


@pytest.mark.parametrize(
    ("book", "hours", "rows"),
    [
        (orders(A=3, B=10), 1, [op("A1", "R2", 0, 3, 3), op("mid1", "R1", 0, 1), op("B1", "R3", 1, 4)]),
        (orders(A=6, B=5), 2, [op("A1", "R2", 0, 3, 6), op("mid1", "R1", 0, 2, 5), op("B1", "R3", 1, 4, 5)]),
    ],
)
def test_an_instant_draw_may_pass_a_gradual_one(book, hours, rows):
    changes = {
        "A_task": {"charge": "throughout"},
        "B_task": {"units": ["R3"]},
        "make_task": {"duration": hours},
    }
    scenario = network(units=named("R1", "R2", "R3"), state=stock("mid", 10), orders=book, **changes)
    checked, executed = (way(scenario, {"operations": rows}) for way in (twin.validate, twin.simulate))
    assert checked.valid
    assert (times(executed), executed.violations) == (times(checked), ())


def test_rows_that_repeat_a_cleaning_do_not_get_round_its_crew():
    rows = [op("mid1", "R1", 0, 2), op("A1", "R2", 2, 5, 5), op("A2", "R3", 2, 5, 5)]
    listed = [
        {"unit": unit, "kind": "cleaning", "start": at, "end": at + 1} for unit, at in (("R2", 0), ("R3", 1))
    ]
    result = twin.validate(network(**SHARED_CHANGE), {"operations": rows, "changeovers": listed * 2})
    assert [found.rule for found in result.violations] == ["crew"]


def test_a_cleaning_that_is_listed_beside_its_changeover_needs_no_crew():
    scenario = network(
        crews=[{"name": "fitter"}],
        shifts=[{"crew": "fitter", "size": 0, "start": 0, "end": 8}],
        changeovers=[{"units": "R2", "duration": 2, "crew": "fitter"}],
        orders=orders(A=5, B=5),
        A_task={"idle_cleaning": 1},
    )
    rows = [op("mid1", "R1", 0, 2), op("A1", "R2", 2, 5, 5), op("B1", "R2", 10, 13, 5)]
    spans = (("cleaning", 5, 6), ("changeover", 8, 10))
    listed = [{"unit": "R2", "kind": kind, "start": start, "end": end} for kind, start, end in spans]
    assert twin.validate(scenario, {"operations": rows, "changeovers": listed}).valid


def test_a_huge_delivery_does_not_widen_the_tolerance():
    deliveries = [
        {"material": "raw", "quantity": 5, "time": 0},
        {"material": "raw", "quantity": 1e9, "time": 50},
    ]
    assert [found.rule for found in twin.validate(network(deliveries=deliveries), ONCE).violations] == [
        "stock"
    ]


def test_nothing_can_be_drawn_from_a_buffer_that_nothing_fills():
    spare = {"name": "spare", "kind": "buffer", "capacity": 99}
    scenario = plant(stores=[*tanks(10), spare], M_unit={"feeds": "T"})
    rows = {"operations": [op("A1", "L", 0, 20)], "flows": [flow("spare", "A1", 0, 20)]}
    assert "stock" in {found.rule for found in twin.validate(scenario, rows).violations}

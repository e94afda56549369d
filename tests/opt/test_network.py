"""The methods for networks."""

import re

import line_plants
import pytest
import rule_cases
from hypothesis import given, settings
from hypothesis import strategies as st
from network_plants import ABSENT, CASES, CREW, SHARED_CHANGE, network, runs, silo, stock, with_side
from plants import named, orders, pack, plant, tanks, with_premix
from random_networks import random_network
from random_plants import random_plant

import twin
from opt.solver import recognise
from scenarios.plant import Plant

LIMITS = {"anneal": 20_000, "milp": 2000, "decompose": 1500}
OTHER_KINDS = rule_cases.CASES | {f"lines: {name}": case for name, case in line_plants.CASES.items()}


def solve(scenario, method="anneal", **options):
    return twin.solve(scenario, method=method, **{"iterations": LIMITS[method], "kind": "network"} | options)


@pytest.mark.parametrize("method", ["anneal", "milp"])
@pytest.mark.parametrize("name", CASES)
def test_finds_the_optimum_for_each_rule(name, method):
    scenario, optimum = CASES[name]
    if (name, method) == ("campaign", "milp"):
        with pytest.raises(twin.UnsupportedError, match="cannot honour a campaign"):
            solve(scenario, method)
        return
    result = solve(scenario, method)
    assert (result.valid, result.makespan) == (True, optimum)
    assert result.lower_bound <= optimum
    assert method == "anneal" or result.status == "optimal" or "proves nothing" in result.search.notes[0]


@pytest.mark.parametrize("name", CASES)
def test_decompose_keeps_each_rule(name):
    """Its batches of one task are alike, so it may miss the optimum."""
    scenario, optimum = CASES[name]
    result = solve(scenario, "decompose")
    assert result.valid
    assert optimum <= result.makespan <= optimum + 3


@pytest.mark.parametrize("name", OTHER_KINDS)
def test_the_other_kinds_of_plant_reach_their_optima_as_networks(name):
    scenario, optimum = OTHER_KINDS[name]
    result = solve(scenario)
    assert result.valid
    assert result.objective == pytest.approx(optimum, abs=1e-3)


def test_a_bundled_make_and_pack_week_reaches_its_proved_optimum_as_a_network():
    own = twin.solve("consumer-goods-tiny", time_limit=20)
    assert own.status == "optimal"
    assert solve("consumer-goods-tiny", iterations=400_000).makespan == own.makespan


@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.sampled_from(["makespan", "makespan + tardiness"]))
def test_every_schedule_is_valid_and_no_bound_exceeds_any(seed, objective):
    scenario = random_network(seed, plain=True)
    limits = {"anneal": 4000, "milp": 10, "decompose": 300}
    results = [
        solve(scenario, method, objective=objective, iterations=limit) for method, limit in limits.items()
    ]
    found = [result for result in results if result.operations]
    assert results[0].valid
    assert all(result.valid for result in found)
    assert max(result.lower_bound for result in results) <= min(result.objective for result in found) + 1e-6


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.sampled_from([random_plant, line_plants.random_lines]))
def test_anneal_honours_the_rules_of_the_other_kinds(seed, draw):
    scenario = draw(seed)
    result, own = solve(scenario, iterations=4000), twin.solve(scenario, iterations=4000)
    assert result.valid
    assert own.lower_bound <= result.objective + 1e-6
    assert result.lower_bound <= own.objective + 1e-6


def test_the_batching_of_the_case_study_has_the_least_workload():
    first = solve("wk-base", "decompose", iterations=1).search.sub_models[0]
    assert (first.batches, first.objective) == (77, 314)


@pytest.mark.parametrize(("name", "makespan"), [("wk-01", 34), ("wk-05-nocleaning", 28)])
def test_anneal_reaches_known_optima_of_the_case_study(name, makespan):
    assert solve(name, iterations=300_000).makespan == makespan


def test_time_windows_improve_a_week_that_is_too_large_for_one_model():
    start = solve("wk-16-nocleaning", iterations=1)
    result = solve("wk-16-nocleaning", "milp", iterations=400, start=start)
    assert result.valid
    assert result.makespan < start.makespan


def test_the_milp_says_when_its_grid_is_not_exact():
    result = solve(network(A_task={"rate": 3}), "milp")
    assert result.valid
    assert "proves nothing here, since the time of 'A' depends on its batch size" in result.search.notes[0]


def test_a_seed_and_an_iteration_limit_repeat_on_any_number_of_workers():
    one, other = (solve("wk-03", iterations=8000, workers=workers) for workers in (1, 3))
    assert one.operations == other.operations


def test_the_search_itself_goes_on_from_a_given_schedule():
    good, news = solve("wk-base", iterations=100_000), []
    solve("wk-base", iterations=1, start=good, progress=news.append)
    # A schedule is read back as a list of batches, which need not give quite the same times.
    assert news[-1].best <= 1.05 * good.makespan < solve("wk-base", iterations=1).makespan


def test_an_order_book_that_leaves_by_products_over_gets_rid_of_them():
    result = solve("wk-01", orders=orders(P15=160), iterations=4000)
    assert result.valid
    assert result.kpis.surplus.keys() - {"P15"}


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (network(**with_side(5) | {"stores": [silo("mid"), silo("side", 5), silo("B", 0)]}), "'B'|side"),
        (
            network(**CREW, shifts=[ABSENT[0] | {"start": 2, "end": 6, "every": 6}]),
            "'crew' never has 1 at work",
        ),
        (
            network(mid_tank={"capacity": 0}, make_task={"min_batch": 30, "max_batch": 30}),
            "at least 30 of 'mid'",
        ),
        (network(mid_tank={"capacity": 20}, state=stock("mid", 4, expires=-1)), "expires at -1 h"),
    ],
)
def test_what_stands_in_the_way_of_a_schedule_is_named(scenario, words):
    result = twin.solve(scenario, iterations=2000)
    assert result.status == "no_solution"
    assert re.search(words, str(result))


def test_deliveries_that_must_be_worked_up_in_time_are():
    deliveries = [{"material": "raw", "quantity": 20, "time": 12 * day} for day in range(30)]
    result = solve(network(stores=[silo("mid"), silo("raw", 25)], deliveries=deliveries), iterations=2000)
    assert result.valid
    assert result.kpis.surplus


def test_a_delivery_has_a_shelf_life_from_when_it_comes():
    deliveries = [{"material": "raw", "quantity": 10, "time": 4}]
    scenario = network(deliveries=deliveries, raw_material={"min_hold": 1, "max_hold": 2})
    assert solve(scenario).makespan == 10
    assert [found.rule for found in twin.validate(scenario, runs(("make", 7), ("A", 9))).violations] == [
        "shelf-life"
    ]


def test_one_long_run_flows_through_a_small_silo():
    free = {"max_batch": 100, "duration": None, "rate": 10}
    tasks = {"make_task": free | {"discharge": "throughout"}, "A_task": free | {"charge": "throughout"}}
    assert solve(network(**tasks, orders=orders(A=100), one_run_per_order=True)).makespan == 10


def test_a_changeover_that_waits_for_its_crew_until_a_break_starts_after_it():
    units = [{"name": name, "calendar": "day"} for name in ("R1", "R2", "R3")]
    tables = {"units": units, "calendars": [{"calendar": "day", "start": 2, "end": 4}]}
    pins = [{"product": "A", "unit": unit} for unit in ("R2", "R3")]
    result = solve(network(**SHARED_CHANGE | tables, pins=pins))
    assert (result.valid, [row["start"] for row in result.changeovers]) == (True, [0, 4])


def test_stock_that_flows_through_a_small_silo_is_used_as_it_comes():
    scenario = network(
        make_task={"discharge": "throughout"}, A_task={"charge": "throughout"}, mid_tank={"capacity": 4}
    )
    assert solve(scenario).makespan == 3


def test_a_network_is_recognised_and_other_plants_fall_back_on_it():
    assert [recognise(Plant(twin.load(s))) for s in ("wk-base", network(**SHARED_CHANGE))] == ["network"] * 2
    stages = [
        {"name": "mix", "output": "mix", "units": "M", "duration": 30, "batch": 10},
        pack("B"),
        pack("A", "B", units="M"),
    ]
    result = twin.solve(plant(tasks=stages, stores=tanks(10, 10)), iterations=2000)
    assert (result.valid, result.makespan) == (True, 70)
    assert "Solved as a network, since the make-and-pack methods cannot honour" in result.search.notes[0]


def two_lines(**tables):
    """Each packs A and then B, with a changeover of 25 between."""
    book = [line_plants.order(product) for product in "AABB"]
    pins = [{"product": product, "unit": unit} for product in "AB" for unit in ("L1", "L2")]
    return line_plants.lines("alone", 2, line_plants.EVEN, orders=book, pins=pins, **tables)


@pytest.mark.parametrize(("size", "makespan"), [(1, 170), (2, 145)])
@pytest.mark.parametrize("has_steps", [False, True])
def test_lines_take_turns_with_one_changeover_crew(size, makespan, has_steps):
    tables = {
        "changeovers": [{"duration": 25, "crew": "fitters"}],
        "crews": [{"name": "fitters", "size": size}],
    }
    if has_steps:
        tables["changeovers"], tables["crews"][0]["shared"] = [{"steps": "S"}], True
        tables["steps"] = [{"name": "S", "duration": 25, "crew": "fitters"}]
    result = twin.solve(two_lines(**tables), iterations=8000)
    assert (result.valid, result.makespan) == (True, makespan)


def test_make_and_pack_takes_a_campaign_and_operators():
    scenario = plant(
        materials=named("mix", "A", "B", "C"),
        tasks=[*plant(mix_task={"duration": 1})["tasks"], pack("C")],
        stores=tanks(10, 10, 10),
        orders=orders(A=10, B=10, C=10),
        changeovers=[
            {"units": "L", "duration": 9},
            *({"from": a, "to": b, "duration": 0} for a, b in ("AB", "BC")),
        ],
    )
    campaign = {"campaigns": [{"name": "ends", "products": ["A", "C"]}]}
    operator = {"crews": [{"name": "crew"}], "tasks": [task | {"crew": "crew"} for task in scenario["tasks"]]}
    found = [twin.solve(scenario | rule, iterations=8000).makespan for rule in ({}, campaign, operator)]
    assert found == [61, 70, 63]


@pytest.mark.parametrize("method", ["milp", "decompose"])
def test_a_rule_that_a_method_cannot_honour_is_named(method):
    with pytest.raises(twin.UnsupportedError, match=f"'{method}' for networks cannot honour a tank"):
        solve(plant(), method)


@pytest.mark.parametrize(
    ("changes", "objective", "best"),
    [
        # The stock should serve the heavy order, although the light one is due first.
        (
            {
                "stores": [silo("mid"), silo("A")],
                "state": stock("A", 10),
                "orders": [
                    orders(A=10)[0] | {"due": due, "weight": weight} for due, weight in ((1, 1), (2, 10))
                ],
            },
            "tardiness + makespan",
            9,
        ),
        # The pin can be met by the second, quicker task.
        (
            {
                "tasks": [*network()["tasks"], {"name": "A2", "output": "A", "units": "R2", "duration": 1}],
                "pins": [{"product": "A", "unit": "R2"}],
            },
            "makespan",
            1,
        ),
    ],
)
def test_nothing_is_proved_where_a_choice_is_settled_before_the_model(changes, objective, best):
    assert (
        twin.solve(network(**changes), method="milp", objective=objective, time_limit=5).lower_bound <= best
    )


def test_a_direct_transfer_pauses_over_a_shared_break_whatever_else_one_unit_has():
    scenario = with_premix(
        calendars=[{"calendar": "day", "start": 18, "end": 20, "every": 20}],
        maintenance=[{"unit": "P", "start": 1000, "end": 1010}],
        **{f"{unit}_unit": {"calendar": "day"} for unit in "PM"},
        pre_task={"may_pause": True, "duration": 30, "discharge": "throughout"},
        mix_task={"may_pause": True, "charge": "throughout"},
    )
    result = twin.solve(scenario, kind="network", iterations=500)
    assert (result.valid, result.makespan) == (True, 52)


def test_a_group_size_is_refused_where_it_would_do_nothing():
    with pytest.raises(twin.UnsupportedError, match="no group size"):
        twin.solve("wk-01", method="decompose", group_size=3)

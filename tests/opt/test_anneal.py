import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import named, orders, plant, tanks
from random_plants import random_plant

import twin

OBJECTIVES = [
    "makespan",
    "tardiness, makespan",
    "changeover + 0.1*makespan",
    "order-completion",
    "line-completion",
]
seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)


@seeded
@given(st.integers(0, 10**6), st.sampled_from(OBJECTIVES))
def test_every_schedule_passes_the_check_and_execution_reproduces_it(seed, objective):
    scenario = twin.load(random_plant(seed))
    result = twin.solve(scenario, method="anneal", objective=objective, iterations=3000)
    tables = {"operations": result.operations, "flows": result.flows}
    assert twin.validate(scenario, tables).violations == ()
    executed = twin.simulate(scenario, tables)
    assert executed.violations == ()
    assert sorted(executed.operations, key=str) == sorted(result.operations, key=str)
    assert sorted(executed.changeovers, key=str) == sorted(result.changeovers, key=str)
    assert result.lower_bound <= result.objective


@seeded
@given(st.integers(0, 10**6))
def test_search_and_simulator_agree_on_whether_hard_rules_hold(seed):
    news = []
    result = twin.solve(
        random_plant(seed, hard_rules=True), method="anneal", iterations=3000, progress=news.append
    )
    assert result.valid == (news[-1].best is not None)
    assert (result.status in ("optimal", "feasible")) == result.valid
    if result.valid:
        assert result.makespan == pytest.approx(news[-1].best)


def test_a_later_rank_only_breaks_ties():
    # B first is on time but needs the long changeover; A first is shorter but makes B late.
    scenario = plant(
        mix_task={"duration": 1},
        stores=tanks(10, 10),
        changeovers=[{"from": "B", "to": "A", "duration": 50}],
        orders=[*orders(A=10), {"product": "B", "quantity": 10, "due": 21}],
    )
    assert twin.solve(scenario, objective="tardiness, makespan", iterations=4000).objective_values == (0, 91)
    assert twin.solve(scenario, objective="makespan, tardiness", iterations=4000).objective_values == (41, 20)


@pytest.mark.parametrize("example", ["icecream-41-weeks", "consumer-goods-medium"])
def test_a_seed_repeats_on_any_number_of_cores(example):
    one, three, other = (
        twin.solve(example, iterations=30_000, seed=seed, workers=workers)
        for seed, workers in ((5, 1), (5, 3), (6, 3))
    )
    assert one.valid
    assert (one.operations, one.flows) == (three.operations, three.flows)
    assert one.operations != other.operations
    assert one.search.iterations <= 30_000


def test_search_improves_on_its_start():
    news = []
    result = twin.solve("consumer-goods-medium", method="anneal", iterations=200_000, progress=news.append)
    values = [item.best for item in news if item.best is not None]
    assert values == sorted(values, reverse=True)
    assert result.makespan < 0.8 * values[0]


@pytest.mark.parametrize("way", ["event", "keyboard"])
def test_stopping_keeps_the_best_schedule(way):
    stop, values, seen = threading.Event(), [], []

    def listen(news):
        values.extend([news.best] if news.best else [])
        if len(set(values)) > 2 and not seen:
            seen.append(news.best)
            if way == "keyboard":
                raise KeyboardInterrupt
            stop.set()

    result = twin.solve("consumer-goods-02", time_limit=600, progress=listen, stop=stop)
    assert result.valid
    assert result.search.interrupted
    assert result.makespan <= seen[0]


def test_missed_deadlines_are_named_with_their_amounts():
    late = [{"name": name, "product": "A", "quantity": 10, "deadline": 60} for name in ("first", "second")]
    result = twin.solve(plant(orders=late), iterations=2000)
    assert not result.valid
    assert result.status in ("infeasible", "no_solution")
    assert [(found.rule, found.order, found.amount) for found in result.violations] == [
        ("deadline", "second", 20)
    ]
    assert "order 'second' misses its deadline of 60 min by 20 min" in str(result)


@pytest.mark.parametrize(("unit", "words"), [("M", "batch of 'mix'"), ("L", "packing 'A'")])
def test_work_that_fits_no_spell_gets_a_reason(unit, words):
    calendar = [{"calendar": "day", "start": 10, "end": 20, "every": 20}]
    result = twin.solve(
        plant(calendars=calendar, **{f"{unit}_unit": {"calendar": "day"}}), method="anneal", iterations=500
    )
    assert (result.status, result.operations) == ("no_solution", [])
    assert words in result.reason


def test_no_orders_give_an_empty_schedule():
    result = twin.solve(plant(orders=[]))
    assert (result.status, result.makespan, result.operations) == ("optimal", 0, [])


def test_a_product_that_needs_no_mix_is_packed_beside_the_others():
    scenario = plant(
        materials=named("mix", "A", "B", "raw"), B_task={"input": "raw"}, orders=orders(A=10, B=10)
    )
    assert twin.solve(scenario, iterations=2000).makespan == 50


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"stores": [*tanks(10), {"name": "S", "kind": "buffer", "capacity": 5}]}, "a buffer"),
        ({"orders": orders(mix=10)}, "an order for the intermediate"),
        ({"A_task": {"units": ["M"]}}, "both mixes and packs"),
        ({"A_task": {"batch": 4}, "B_task": {"batch": 4}}, "cannot be packed in whole pack batches of 4"),
    ],
)
def test_a_rule_that_cannot_be_honoured_is_named(change, rule):
    with pytest.raises(twin.UnsupportedError, match=rule):
        twin.solve(plant(**change), kind="make-and-pack")

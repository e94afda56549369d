"""What holds for every method."""

import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import batch, flow, op, orders, pack, plant
from random_plants import random_plant
from rule_cases import CASES

import twin

LIMITS = {
    "anneal": {"iterations": 4000},
    "milp": {"iterations": 2000},
    "hybrid": {"iterations": 30},
    "auto": {"time_limit": 60},
}


@pytest.mark.parametrize("method", LIMITS)
@pytest.mark.parametrize("name", CASES)
def test_finds_the_optimum_for_each_rule(name, method):
    scenario, optimum = CASES[name]
    result = twin.solve(scenario, method=method, **LIMITS[method])
    assert result.violations == ()
    assert result.objective == optimum
    assert result.lower_bound <= optimum


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.sampled_from(["makespan", "tardiness + changeover", "line-completion"]))
def test_every_schedule_is_valid_and_no_bound_exceeds_any(seed, objective):
    scenario = twin.load(random_plant(seed, size=2))
    limits = {"anneal": 3000, "milp": 20, "hybrid": 12}
    results = [twin.solve(scenario, method=m, objective=objective, iterations=n) for m, n in limits.items()]
    assert [result.violations for result in results] == [()] * 3
    assert max(result.lower_bound for result in results) <= min(result.objective for result in results)


@pytest.fixture(scope="module")
def good():
    return twin.solve("consumer-goods-small", method="anneal", iterations=300_000)


@pytest.mark.parametrize("method", LIMITS)
def test_a_method_goes_on_from_a_given_schedule(good, method, tmp_path):
    news = []
    result = twin.solve(
        "consumer-goods-small", method=method, iterations=1, start=good.save(tmp_path), progress=news.append
    )
    assert result.valid
    assert result.makespan <= good.makespan
    assert min(item.best for item in news if item.activity == "starting" and item.best) <= good.makespan


def test_a_start_that_cannot_run_is_mended():
    result = twin.solve(plant(orders=orders(A=20)), start=batch(1, 0, 0), iterations=500)
    assert (result.valid, result.makespan) == (True, 80)


def test_a_start_with_a_better_batching_is_never_lost():
    # One batch of 13 over two tanks ends at 70. The usual cut, into two batches, ends at 80.
    free = {"batch": None, "max_batch": 20}
    scenario = plant(
        stores=[{"name": name, "capacity": 10} for name in "TU"],
        mix_task=free,
        A_task=free,
        orders=orders(A=13),
    )
    start = {
        "operations": [op("mix1", "M", 0, 30, 13), op("A1", "L", 30, 50), op("A2", "L", 50, 70, 3)],
        "flows": [
            flow("mix1", "T", 30, 30),
            flow("mix1", "U", 30, 30, 3),
            flow("T", "A1", 30, 50),
            flow("U", "A2", 50, 70, 3),
        ],
    }
    assert twin.solve(scenario, iterations=1).makespan == 80
    assert twin.solve(scenario, start=start, iterations=1).makespan == 70


@pytest.mark.parametrize(("method", "activity"), [("milp", "solving the MILP"), ("hybrid", "constructing")])
def test_stopping_a_milp_method_keeps_a_schedule(method, activity):
    stop = threading.Event()

    def listen(news):
        if news.activity.startswith(activity):
            stop.set()

    result = twin.solve("icecream-02", method=method, time_limit=600, progress=listen, stop=stop)
    assert (result.valid, result.search.interrupted) == (True, True)


@pytest.mark.parametrize("method", LIMITS)
@pytest.mark.parametrize(("book", "makespan"), [([], 0), (orders(A=20, B=10), 65)])
def test_a_plant_that_only_packs(method, book, makespan):
    scenario = plant(tasks=[pack("A"), pack("B")], stores=[], changeovers=[{"duration": 5}], orders=book)
    result = twin.solve(scenario, method=method, **LIMITS[method])
    assert (result.valid, result.makespan) == (True, makespan)


@pytest.mark.parametrize("priority", ["changeover", "random", "flexibility", "quarantine", "due"])
@pytest.mark.parametrize("seed", range(6))
def test_hybrid_builds_valid_schedules_from_larger_groups(seed, priority):
    result = twin.solve(random_plant(seed), method="hybrid", group_size=2, priority=priority, iterations=6)
    assert result.violations == ()
    assert result.search.sub_models[0].batches <= 2


def test_auto_stops_at_a_proved_optimum():
    result = twin.solve("consumer-goods-tiny", time_limit=3600)
    assert (result.status, result.makespan, result.gap) == ("optimal", 725.5, 0)


def test_options_of_the_hybrid_method_are_not_passed_over():
    with pytest.raises(twin.InputError, match="hybrid and decompose methods only"):
        twin.solve(plant(), group_size=2)
    with pytest.raises(twin.InputError, match="did you mean 'random'"):
        twin.solve(plant(), method="hybrid", priority="randon")

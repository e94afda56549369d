"""Shops in which a batch blocks its unit's only tank, so that good weeks swap tanks in one instant."""

import random

import pytest

import twin


def blocking_shop(routes, **tables):
    """Each route is a list of units' numbers with minutes. A last step of one minute takes the job away."""
    units = sorted({unit for route in routes for unit, _ in route})
    tasks = [
        {"output": f"J{job}-{step}", "units": [f"M{unit}"], "duration": minutes, "batch": 1}
        | {"discharge": "throughout"}
        | ({"input": f"J{job}-{step - 1}"} if step else {})
        for job, route in enumerate(routes)
        for step, (unit, minutes) in enumerate(route)
    ]
    tasks += [
        {"input": f"J{job}-{len(route) - 1}", "output": f"J{job}", "units": [f"Out{job}"], "duration": 1}
        | {"batch": 1}
        for job, route in enumerate(routes)
    ]
    return {
        "time_unit": "min",
        "materials": [task["output"] for task in tasks],
        "units": [{"name": f"M{unit}", "feeds": [f"T{unit}"]} for unit in units]
        + [{"name": f"Out{job}"} for job in range(len(routes))],
        "stores": [{"name": f"T{unit}", "capacity": 1} for unit in units],
        "tasks": tasks,
        "orders": [{"product": f"J{job}", "quantity": 1} for job in range(len(routes))],
    } | tables


CROSSING = [[(0, 10), (1, 10)], [(1, 10), (0, 10)]]


@pytest.fixture(scope="module")
def swapped():
    return twin.solve(blocking_shop(CROSSING), iterations=2000)


def test_two_batches_swap_their_tanks_and_the_plant_can_follow(swapped):
    run = twin.simulate(swapped.scenario, swapped)
    assert (swapped.valid, swapped.makespan, run.valid, run.makespan) == (True, 21, True, 21)


def test_a_swap_waits_for_the_later_of_its_batches(swapped):
    first = next(op["operation"] for op in swapped.operations if op["product"] == "J0-0")
    run = twin.simulate(swapped.scenario, swapped, overruns={first: 5})
    starts = {op["start"] for op in run.operations if op["product"].endswith("-1")}
    assert (run.valid, starts, run.makespan) == (True, {15}, 26)


def test_a_swap_waits_until_both_units_can_start(swapped):
    scenario = blocking_shop(CROSSING, maintenance=[{"unit": "M1", "start": 22, "end": 30}])
    first = next(op["operation"] for op in swapped.operations if op["product"] == "J0-0")
    run = twin.simulate(scenario, swapped, overruns={first: 5})
    assert (run.valid, {op["start"] for op in run.operations if op["product"].endswith("-1")}) == (True, {30})


def test_tanks_that_need_cleaning_are_not_swapped():
    stores = [{"name": f"T{unit}", "capacity": 1, "cleaning": 2} for unit in range(2)]
    result = twin.solve(blocking_shop(CROSSING, stores=stores), iterations=2000)
    assert (result.valid, result.makespan) == (True, 43)


def test_six_jobs_go_round_a_ring_of_units_without_a_wait():
    routes = [[((job + step) % 6, 10) for step in range(6)] for job in range(6)]
    result = twin.solve(blocking_shop(routes), iterations=20_000)
    assert (result.valid, result.makespan) == (True, 61)


@pytest.mark.parametrize("seed", range(5))
def test_a_random_blocking_shop_runs_as_it_was_planned(seed):
    rng = random.Random(seed)
    routes = [[(unit, rng.randint(1, 20)) for unit in rng.sample(range(4), 4)] for _ in range(6)]
    result = twin.solve(blocking_shop(routes), iterations=5000, seed=seed)
    run = twin.simulate(result.scenario, result)
    assert (result.valid, run.valid, run.makespan) == (True, True, result.makespan)

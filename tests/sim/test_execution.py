import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import batch, flow, op, orders, plant, tanks, together, with_premix
from random_plants import random_plant

import twin

TWO = together(batch(1, 0, 30), batch(2, 30, 60))


def times(result):
    return {row["operation"]: (row["start"], row["end"]) for row in result.operations}


def test_work_never_starts_before_its_planned_time():
    assert times(twin.simulate(plant(), batch(1, 5, 70))) == {"mix1": (5, 35), "A1": (70, 90)}


def test_a_line_starves_until_its_batch_has_aged():
    result = twin.simulate(plant(mix_material={"min_hold": 10}), batch(1, 0, 40), overruns={"mix1": 7})
    assert times(result) == {"mix1": (0, 37), "A1": (47, 67)}


def test_a_mixer_is_blocked_until_its_tank_is_clean():
    scenario = plant(orders=orders(A=20), T_tank={"cleaning": 5})
    result = twin.simulate(scenario, TWO, overruns={"A1": 25})
    assert times(result) == {"mix1": (0, 30), "mix2": (30, 80), "A1": (30, 75), "A2": (80, 100)}
    mixer = result.kpis.units[0]
    assert (mixer.running, mixer.waiting, mixer.idle) == (60, 20, 20)


def test_a_late_premix_holds_up_the_mix():
    premix = {"operations": [op("pre1", "P", 0, 15)], "flows": [flow("pre1", "mix1", 10, 15, material="pre")]}
    result = twin.simulate(with_premix(), together(premix, batch(1, 10, 40)), overruns={"pre1": 4})
    assert times(result) == {"pre1": (0, 19), "mix1": (14, 44), "A1": (44, 64)}


def test_late_work_that_may_not_pause_waits_for_the_end_of_a_break():
    scenario = plant(L_unit={"calendar": "week"}, calendars=[{"calendar": "week", "start": 50, "end": 90}])
    assert times(twin.simulate(scenario, batch(1, 0, 30), overruns={"mix1": 1}))["A1"] == (90, 110)


def test_a_batch_that_waits_too_long_is_scrapped():
    scenario = plant(orders=orders(A=20), stores=tanks(10, 10), mix_material={"max_hold": 5})
    result = twin.simulate(
        scenario, together(batch(1, 0, 30), batch(2, 30, 60, tank="T1")), overruns={"A1": 18}
    )
    assert [(row.time, row.place, row.operation) for row in result.history.scrap] == [(65, "T1", "mix2")]
    assert (result.violations, result.makespan) == ((), 115)


def test_a_deadlock_ends_the_run_and_says_who_waits_for_whom():
    # The line wants the second batch first, but the first is in the only tank.
    scenario = plant(
        materials=[{"name": name} for name in ("mix", "other", "A", "B")],
        B_task={"input": "other"},
        orders=orders(A=10, B=10),
    )
    scenario["tasks"].append({"output": "other", "units": "M", "duration": 30, "batch": 10})
    second = {
        "operations": [op("other2", "M", 30, 60), op("B2", "L", 60, 80)],
        "flows": [flow("other2", "T", 60, 60, material="other"), flow("T", "B2", 60, 80, material="other")],
    }
    result = twin.simulate(scenario, together(batch(1, 0, 80), second))
    assert [found.message for found in result.violations if found.rule == "deadlock"] == [
        "other2 on M waits for ever for T, which waits for A1",
        "B2 on L waits for ever for other2 on M",
    ]


def test_an_overrun_of_an_unknown_operation_is_an_error():
    with pytest.raises(twin.InputError, match="did you mean 'mix1'"):
        twin.simulate(plant(), batch(1, 0, 30), overruns={"mix7": 1})


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.randoms(use_true_random=False))
def test_under_overruns_nothing_is_lost_and_nothing_overlaps(seed, dice):
    scenario = twin.load(random_plant(seed))
    plan = twin.solve(scenario, method="anneal", iterations=500)
    overruns = {row["operation"]: dice.choice([0, 3, 40]) for row in plan.operations}
    result = twin.simulate(scenario, plan, overruns=overruns)
    assert result.violations == ()
    assert all(times(result)[name][0] >= start for name, (start, _) in times(plan).items())
    rules = {found.rule for found in twin.validate(scenario, result).violations}
    assert rules <= {"duration", "calendar", "maintenance", "state", "flow"}

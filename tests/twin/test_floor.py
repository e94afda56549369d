"""The floor's own times, the state that a run leaves, and rolling across weeks."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from network_plants import CASES
from plants import batch, orders, plant, together
from random_events import PLANTS, check_overlaps, planned, times

import twin

BOTH, TWO = plant(orders=orders(A=20)), together(batch(1, 0, 30), batch(2, 30, 60))


def actual(name, start, end=None):
    return {"operation": name, "start": start, "end": end}


def test_the_rest_is_forecast_from_the_actual_times_and_the_outages():
    rows = [actual("mix1", 2, 36), actual("A1", 38), actual("mix2", 36)]
    outage = [{"time": 40, "event": "breakdown", "unit": "L", "duration": 30}]
    result = twin.replan(BOTH, TWO, rows, 45, events=outage, policy="shift")
    assert times(result) == {
        "mix1": ("M", 2, 36),
        "mix2": ("M", 36, 88),
        "A1": ("L", 38, 88),
        "A2": ("L", 88, 108),
    }
    state = twin.as_data(result.history.next_scenario)["state"]
    assert (state["time"], [(row["name"], row["end"]) for row in state["running"]]) == (
        45,
        [("A1", 88), ("mix2", 88)],
    )


def test_work_that_is_overdue_ends_soon_unless_it_has_an_estimate():
    ends = [
        twin.replan(BOTH, TWO, [actual("mix1", 0, end)], 40, policy="shift").makespan for end in (None, 55)
    ]
    assert ends == pytest.approx([90, 105], abs=0.02)


def test_the_result_of_one_report_is_the_plan_for_the_next(tmp_path):
    plan = twin.solve("pods-12-buffered", iterations=5000)
    policy, outage = twin.Policy("reoptimise", iterations=20_000), {"event": "breakdown", "unit": "PACK1"}
    events = [outage | {"time": 90, "duration": 300}]
    for now in (100, 400):
        rows = [
            actual(r["operation"], r["start"], r["end"] if r["end"] <= now else None) for r in plan.operations
        ]
        rows = [row for row in rows if row["start"] < now]
        plan = twin.replan(
            plan.scenario, plan.save(tmp_path / str(now)), rows, now, events=events, policy=policy
        )
        assert plan.valid
        assert all(times(plan)[row["operation"]][1] == row["start"] for row in rows)
        check_overlaps(plan.scenario, plan)


def test_a_broken_quarantine_stays_on_record_and_work_in_an_outage_is_refused():
    scenario, rows = plant(mix_material={"min_hold": 10}), [actual("mix1", 0, 30), actual("A1", 33)]
    result = twin.replan(scenario, batch(1, 0, 40), rows, 35, policy="shift")
    assert [found.rule for found in result.violations] == ["quarantine"]
    outage = [{"time": 20, "event": "breakdown", "unit": "M", "duration": 50}]
    with pytest.raises(twin.InputError, match="mix1 ends while M is down"):
        twin.replan(scenario, batch(1, 0, 40), rows, 35, events=outage)


def test_after_scrap_the_next_report_goes_on_from_what_is_left(tmp_path):
    lost = [{"time": 10, "event": "breakdown", "unit": "M", "duration": 5, "lost": True}]
    folder = twin.replan(BOTH, TWO, [actual("mix1", 0)], 12, events=lost, policy="shift").save(tmp_path)
    with pytest.raises(twin.InputError, match="a history with scrapped batches"):
        twin.replan(BOTH, folder, [], 20)
    left = folder / "scenario.next.json", folder / "operations.next.csv"
    assert twin.replan(*left, [actual("mix2", 18)], 20, policy="shift").makespan == 98


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([actual("mix7", 0)], "did you mean"),
        ([actual("mix1", 50)], "after the time now"),
        ([actual("mix1", 5, 5)], "must be after the start"),
        ([actual("A1", 30)], "A1 draws 'mix' from T"),
        ([actual("mix1", 0, 30), actual("mix2", 10)], "mix1 runs until 30 min"),
    ],
)
def test_times_that_cannot_be_are_refused(rows, words):
    with pytest.raises(twin.InputError, match=words):
        twin.replan(BOTH, TWO, rows, 45)


@pytest.mark.parametrize("kind", PLANTS)
@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.floats(0, 1))
def test_the_state_that_a_run_leaves_can_be_saved_and_planned_from(kind, seed, share):
    case = planned(kind, seed)
    assume(case[1].operations)
    scenario, plan = case
    start = scenario.now
    history = twin.simulate(scenario, plan, until=start + round(share * (plan.makespan - start))).history
    left = twin.load(twin.as_data(history.next_scenario))
    assert twin.simulate(left, history.rest).valid
    assert twin.solve(left, method="anneal", iterations=1500, start=history.rest).valid


def test_a_silo_may_be_below_its_minimum_but_for_what_is_being_poured_into_it():
    scenario = {
        "time_unit": "h",
        "materials": ["mix", "A"],
        "units": [{"name": "M"}, {"name": "L"}],
        "stores": [{"name": "S", "kind": "silo", "materials": ["mix"], "capacity": 20, "min_level": 2}],
        "tasks": [
            {"output": "mix", "units": "M", "duration": 2, "batch": 10, "discharge": "throughout"},
            {"input": "mix", "output": "A", "units": "L", "duration": 1, "batch": 5},
        ],
        "orders": [{"product": "A", "quantity": 5}],
        "state": {
            "time": 1,
            "contents": [{"store": "S", "material": "mix", "quantity": 1}],
            "running": [{"name": "m", "product": "mix", "unit": "M", "start": 0, "end": 2, "quantity": 10}],
        },
    }
    assert twin.solve(scenario, iterations=500).valid
    with pytest.raises(twin.InputError, match="min_level"):
        twin.load(scenario | {"state": {"time": 1, "contents": scenario["state"]["contents"]}})


@pytest.mark.parametrize("name", [name for name in CASES if "lag" in name or "campaign" in name])
def test_a_state_remembers_lags_and_campaigns(name):
    plan = twin.solve(CASES[name][0], iterations=3000)
    for until in range(1, int(plan.makespan)):
        history = twin.simulate(plan.scenario, plan, until=until).history
        assert twin.solve(twin.as_data(history.next_scenario), iterations=3000).makespan == plan.makespan


def test_each_week_knows_its_own_orders_and_starts_from_the_last():
    book = [
        *orders(A=40),
        {"product": "B", "quantity": 10, "release": 110},
        {"product": "A", "quantity": 10, "release": 350},
    ]
    result = twin.roll(plant(orders=book), 100, iterations=500)
    assert (result.valid, result.makespan) == (True, 370)
    second = twin.load(twin.as_data(result.history.weeks[0]))
    assert [(order.product, order.quantity) for order in second.orders] == [("A", 20), ("B", 10)]
    assert (second.state.time, [work.product for work in second.state.running]) == (6000, ["mix", "A"])
    assert min(row["start"] for row in result.operations if row["end"] > 250) >= 300

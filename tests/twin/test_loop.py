"""Policies, and what holds under any events."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from line_plants import lines
from plants import batch, named, orders, pack, plant, tanks, together
from random_events import PLANTS, check_balance, check_overlaps, planned, random_events, times

import twin
from twin.loop.splicing import common_order

ANEW = twin.Policy("reoptimise", iterations=2000, freeze=0)
QUICK = settings(max_examples=12, derandomize=True, deadline=None, database=None)


def two_lines(**tables):
    """L packs three batches from 30 to 110. K could do so too, at half the speed."""
    tasks = [plant()["tasks"][0], *(pack(name, units=["L", "K"]) for name in "AB")]
    slow = [{"task": name, "units": "K", "duration": 40} for name in "AB"]
    usual = {"units": named("M", "L", "K"), "stores": tanks(10, 10, 10), "orders": orders(A=30)}
    return plant(**usual | {"tasks": tasks, "times": slow} | tables)


PLAN = together(*(batch(n + 1, 30 * n, 30 * n + 30, tank=f"T{n or ''}") for n in range(3)))
STOP = {"time": 20, "event": "breakdown", "unit": "L", "duration": 200}


def test_shifting_keeps_the_units_and_reoptimising_goes_round_the_breakdown():
    shifted, anew = (twin.simulate(two_lines(), PLAN, events=[STOP], policy=p) for p in ("shift", ANEW))
    assert (shifted.makespan, anew.makespan) == (280, 150)
    assert {row["unit"] for row in shifted.operations} == {"M", "L"}
    (record,) = anew.history.replans
    assert (record.time, record.cause, record.gain) == (20, "breakdown of L", 130)
    assert sorted(record.moved) == ["A1", "A2", "A3"]
    assert [(row.planned_unit, row.unit) for row in anew.history.operations if row.operation == "A1"] == [
        ("L", "K")
    ]


def test_a_gain_that_does_not_pay_for_its_moves_is_not_taken():
    dear = twin.Policy("reoptimise", iterations=2000, move_cost=60)
    result = twin.simulate(two_lines(), PLAN, events=[STOP], policy=dear)
    assert (result.makespan, result.history.moved, result.history.replans[0].is_taken) == (280, 0, False)


def test_work_in_the_frozen_window_stays():
    stop = STOP | {"duration": 100}
    frozen, free = (
        twin.simulate(
            two_lines(), PLAN, events=[stop], policy=twin.Policy("reoptimise", iterations=2000, freeze=f)
        )
        for f in (110, 0)
    )
    assert (times(frozen)["A1"], frozen.makespan > free.makespan) == (("L", 120, 140), True)


def test_a_repair_is_only_an_estimate_until_it_ends():
    result = twin.simulate(two_lines(), PLAN, events=[STOP | {"estimate": 12}], policy=ANEW)
    first, second, *later = result.history.replans
    assert (first.is_taken, first.objective) == (False, 110)
    assert (second.time, second.cause) == (32, "the breakdown of L lasts longer than thought")
    assert any(record.is_taken for record in later)
    assert 150 < result.makespan < 280


def test_the_work_of_a_unit_that_never_returns_goes_elsewhere():
    result = twin.simulate(
        two_lines(), PLAN, events=[{"time": 40, "event": "breakdown", "unit": "L"}], policy=ANEW
    )
    assert result.valid
    assert [row.operation for row in result.history.scrap] == ["A1"]
    assert all(row["end"] <= 40 for row in result.operations if row["unit"] == "L")


def test_the_last_operation_is_made_again_if_its_unit_never_returns():
    gone = [{"time": 100, "event": "breakdown", "unit": "L"}]
    shifted, anew = (twin.simulate(two_lines(), PLAN, events=gone, policy=p) for p in ("shift", ANEW))
    assert (anew.valid, anew.makespan) == (True, 170)
    assert [(e.time, e.event, e.note) for e in shifted.history.log[-3:]] == [
        (90, "start", "it never ends"),
        (100, "breakdown", "breakdown of L, for good"),
        (100, "deadlock", "A3 on L waits for ever for the repair of L"),
    ]


@pytest.mark.parametrize(
    ("trigger", "first"),
    [({"period": 45}, (45, "the period is over")), ({"drift": 5}, (55, "A1 is over 5 min behind"))],
)
def test_a_period_or_a_drift_sets_off_a_replan_in_place_of_the_event(trigger, first):
    policy = twin.Policy("reoptimise", iterations=2000, **trigger)
    result = twin.simulate(two_lines(), PLAN, events=[STOP], policy=policy)
    assert (result.history.replans[0].time, result.history.replans[0].cause) == first
    assert result.makespan < 280


def test_a_rush_order_under_shift_leaves_the_other_work_in_its_sequence():
    plan = twin.solve("consumer-goods-medium", iterations=20_000)
    rush = {"time": 200, "event": "rush_order", "product": plan.scenario.orders[0].product, "quantity": 10}
    result = twin.simulate(plan.scenario, plan, events=[rush])
    assert (result.valid, result.history.moved) == (True, 0)
    assert all(row.unit == row.planned_unit for row in result.history.operations if row.planned_unit)
    assert result.history.replans[0].is_forced


def test_a_changeover_that_has_begun_is_finished_before_a_new_plan_takes_over():
    scenario = lines("alone", rates=dict.fromkeys("ABC", (1, 1)), changeovers=[{"duration": 10}])
    plan = twin.solve(scenario, iterations=500)
    second = plan.operations[1]["product"]
    result = twin.simulate(scenario, plan, events=[{"time": 65, "event": "cancel_order", "order": second}])
    assert [(row["start"], row["end"]) for row in result.changeovers] == [(60, 70), (70, 80)]
    assert result.makespan == 140


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ("repair", "unknown policy"),
        (twin.Policy("shift", period=5), "for the reoptimise policy only"),
        (twin.Policy("reoptimise", period=0), "the period must be from 60 s"),
        (twin.Policy("reoptimise", time_limit=0), "above zero"),
    ],
)
def test_a_bad_policy_is_refused(policy, words):
    with pytest.raises(twin.InputError, match=words):
        twin.simulate(two_lines(), PLAN, policy=policy)


def test_moves_are_counted_against_the_longest_sequence_that_is_kept():
    assert common_order(list("ABCAD"), list("DABAD")) == [(0, 1), (1, 2), (3, 3), (4, 4)]


@pytest.mark.parametrize("kind", PLANTS)
@QUICK
@given(st.integers(0, 10**6), st.sampled_from(["shift", "reoptimise"]))
def test_under_random_events_nothing_is_lost_and_nothing_overlaps(kind, seed, policy):
    case = planned(kind, seed)
    assume(case[1].operations)
    events = random_events(*case, seed)
    result = twin.simulate(*case, events=events, policy=twin.Policy(policy, iterations=300))
    assert [found for found in result.violations if found.rule not in ("deadline", "lag")] == []
    check_overlaps(case[0], result)
    check_balance(case[0], result)


@pytest.mark.parametrize("kind", PLANTS)
@QUICK
@given(st.integers(0, 10**6))
def test_the_past_never_changes_and_owes_nothing_to_what_comes_later(kind, seed):
    case = planned(kind, seed)
    assume(case[1].operations)
    assume(events := random_events(*case, seed))
    policy, time = twin.Policy("reoptimise", iterations=300), events[-1]["time"] - case[0].in_units(2)
    with_it, without = (twin.simulate(*case, events=rows, policy=policy) for rows in (events, events[:-1]))
    assert times(with_it, time) == times(without, time)
    decisions = [
        [(r.time, r.moved, r.gain) for r in run.history.replans if r.time < time]
        for run in (with_it, without)
    ]
    assert decisions[0] == decisions[1]

"""Changing a scenario or a result from Python, and stopping long work."""

import signal
import threading

import pytest
from network_plants import network
from plants import batch, named, orders, plant, tanks, together

import twin
from opt.result import KINDS

TWO_LINES = plant(
    units=named("M", "L", "L2"), stores=tanks(10, 10), A_task={"units": "L;L2"}, orders=orders(A=20)
)
WEEK = together(batch(1, 0, 30), batch(2, 30, 60, tank="T1"))


def place(result, name):
    return next((r["unit"], r["start"], r["end"]) for r in result.operations if r["operation"] == name)


def test_a_move_takes_its_flows_along_and_says_what_it_breaks():
    plan = twin.validate(TWO_LINES | {"objective": "order-completion"}, WEEK)
    moved = plan.move("A1", unit="L2", start=65)
    assert (moved.valid, place(moved, "A1"), moved.objective) == (True, ("L2", 65, 85), 85)
    assert [found.rule for found in plan.move("A1", start=65).violations] == ["overlap"]
    with pytest.raises(twin.InputError, match="choose from L, L2"):
        plan.move("A1", unit="M")


def test_a_pin_holds_an_operation_through_a_solve():
    plan = twin.validate(TWO_LINES, WEEK)
    again = twin.solve(plan.pin("A2", unit="L2", start=70), iterations=2000)
    assert [place(again, name) for name in again.pinned] == [("L2", 70, 90)]


def test_a_disruption_is_tried_both_ways_and_the_better_plan_can_be_accepted():
    events = [{"time": 10, "event": "breakdown", "unit": "L", "duration": 200}]
    both = twin.validate(TWO_LINES, WEEK).disrupt(iter(events), time_limit=0.5)
    assert (both.before.makespan, both.after.makespan, both.gain) == (250, 80, 170)
    accepted = both.after.accept()
    assert (accepted.valid, accepted.makespan, round(accepted.scenario.now)) == (True, 80, 10)
    with pytest.raises(twin.InputError, match="something left to accept"):
        accepted.accept()


def test_the_tables_of_an_outline_load_back_and_can_be_replaced():
    scenario = twin.starter()
    tables = {name: table.rows for name, table in twin.outline(scenario).tables.items()}
    assert twin.load(scenario, tables=tables) == scenario
    assert len(twin.load(scenario, tables={"orders": tables["orders"][:1]}).orders) == 1
    with pytest.raises(twin.InputError, match="did you mean 'orders'"):
        twin.load(scenario, tables={"order": []})


def test_replications_that_are_stopped_compare_as_many_runs_of_each_policy():
    stop, scenario = threading.Event(), TWO_LINES | {"variations": [{"spread": 0.2}]}
    policy = twin.Policy("reoptimise", iterations=100)
    risk = twin.simulate(
        scenario, WEEK, policy=policy, replications=50, progress=lambda _: stop.set(), stop=stop
    ).risk
    assert len(risk.makespans) == len(risk.shifted.makespans) == 2


SOURCES = {"make-and-pack": "consumer-goods-medium", "lines": "pods-12-buffered", "network": "wk-11"}


@pytest.mark.parametrize(("kind", "method"), [(kind, method) for kind in KINDS for method in KINDS[kind]])
def test_ctrl_c_keeps_the_best_schedule_of_every_method(kind, method):
    pressed = []

    def press(news):
        if news.best is not None and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    result = twin.solve(SOURCES[kind], method=method, time_limit=600, progress=press)
    assert result.valid and result.search.interrupted


def test_a_job_runs_in_a_worker_and_hands_back_its_result_or_its_error():
    with twin.Jobs(at_once=1) as jobs:
        good, bad = jobs.submit(twin.solve, network(), iterations=500), jobs.submit(twin.solve, "nothing")
        assert (good.result().makespan, good.state, good.progress[-1].best) == (5, "done", 5)
        with pytest.raises(twin.InputError):
            bad.result()
        assert bad.state == "failed" and "nothing" in bad.error

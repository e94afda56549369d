from statistics import mean, stdev

import pytest
from line_plants import lines
from plants import batch, op, orders, plant, together

import twin
import twin.replications
from twin.risk import estimate, wilson

BOTH, TWO = {"orders": orders(A=20)}, together(batch(1, 0, 30), batch(2, 30, 60))
FAILING = [{"units": "M", "mtbf": 100, "mttr": 20}]


@pytest.mark.parametrize("spread", [None, 0.3])
def test_availability_is_mtbf_over_mtbf_and_mttr(spread):
    failures = [{"units": "L1", "mtbf": 90, "mttr": 30, "spread": spread}]
    scenario = lines("alone", orders=orders(A=12_000), failures=failures)
    risk = twin.simulate(scenario, {"operations": [op("A1", "L1", 0, 12_000, 12_000)]}, replications=12).risk
    assert 12_000 / risk.makespan.mean == pytest.approx(90 / (90 + 30), abs=0.015)


@pytest.mark.parametrize(
    ("cells", "expected"), [({"spread": 0.2}, (600, 120)), ({"low": 0.5, "high": 2}, (700, 187))]
)
def test_durations_vary_as_the_scenario_says(cells, expected):
    scenario = lines("alone", orders=orders(A=600), variations=[cells])
    found = twin.simulate(
        scenario, {"operations": [op("A1", "L1", 0, 600, 600)]}, replications=400
    ).risk.makespans
    assert (mean(found), stdev(found)) == pytest.approx(expected, rel=0.1)


def test_an_orders_chance_has_its_interval_and_the_unit_behind_the_spread_is_named():
    book = [{"product": "A", "quantity": 20, "due": 80}]
    scenario = plant(orders=book, failures=FAILING, variations=[{"units": "L", "low": 0.99}])
    risk = twin.simulate(scenario, TWO, replications=300).risk
    (order,) = risk.orders
    # It is on time if the mixer gets through its 60 minutes, which it does with a chance of exp(-0.6).
    assert order.low < 0.549 < order.high < order.low + 0.12
    assert (risk.units[0].unit, risk.units[0].share) == ("M", pytest.approx(1, abs=0.01))


def test_intervals_match_the_tables():
    assert wilson(8, 10) == pytest.approx((0.4902, 0.9433), abs=1e-4)
    assert estimate([1, 2, 3, 4, 5]).high == pytest.approx(3 + 2.776 * 0.7071, abs=0.01)


def test_plans_and_policies_meet_the_same_events():
    scenario, late = (
        plant(**BOTH, failures=[FAILING[0] | {"mtbf": 20}]),
        together(batch(1, 0, 30), batch(2, 30, 200)),
    )
    first, second = (twin.simulate(scenario, plan, seed=4) for plan in (TWO, late))
    failures = [[e.time for e in run.history.log if e.event == "breakdown"] for run in (first, second)]
    assert failures[0] == failures[1][: len(failures[0])] != []
    risk = twin.simulate(scenario, TWO, replications=5, policy=twin.Policy("reoptimise", iterations=100)).risk
    assert risk.shifted.makespans == twin.simulate(scenario, TWO, replications=5).risk.makespans
    with pytest.raises(twin.InputError, match="same seed"):
        risk.gain_over(twin.simulate(scenario, TWO, replications=5, seed=1).risk)


def test_worker_processes_give_the_same_runs(monkeypatch):
    scenario = plant(**BOTH, failures=FAILING)
    alone = twin.simulate(scenario, TWO, replications=9).risk
    monkeypatch.setattr(twin.replications, "_LEAST_SECONDS_FOR_PROCESSES", 0)
    monkeypatch.setattr(twin.replications, "usable_cores", lambda: 2)
    assert twin.simulate(scenario, TWO, replications=9).risk == alone


def test_any_event_can_come_by_chance():
    risks = [
        {"event": "rush_order", "every": 30, "product": "B", "quantity": 10, "duration": 100},
        {"event": "reject", "every": 60, "product": "mix"},
        {"event": "slow_running", "every": 30, "units": "L", "speed": 0.5, "duration": 5},
    ]
    runs = [twin.simulate(plant(**BOTH, risks=risks), TWO, seed=seed) for seed in range(3)]
    assert all(run.valid for run in runs)
    assert {entry.event for run in runs for entry in run.history.log} >= {row["event"] for row in risks}


def test_the_robust_plan_fares_no_worse_than_any_that_it_was_chosen_from():
    chosen = twin.solve("wk-base-risky", robust=6, iterations=8000)
    plans = [twin.solve("wk-base-risky", iterations=2000, seed=seed) for seed in range(4)]
    means = [twin.simulate(plan.scenario, plan, replications=6).risk.makespan.mean for plan in plans]
    assert chosen.risk.makespan.mean == min(means) < max(means)


@pytest.mark.parametrize(
    ("table", "row", "words"),
    [
        ("failures", {"units": "X", "mtbf": 9, "mttr": 1}, "failures row 1, column 'units': unknown"),
        ("failures", {"units": "M", "mtbf": 0, "mttr": 1}, "at least a minute"),
        ("variations", {"spread": 10}, "is a share"),
        ("variations", {"low": 1.2}, "is a factor"),
        ("risks", {"event": "rush_order", "every": 9}, "column 'product': is missing"),
        ("risks", {"event": "reject", "every": 9, "product": "A", "speed": 0.5}, "means nothing to 'reject'"),
    ],
)
def test_bad_randomness_is_refused(table, row, words):
    with pytest.raises(twin.InputError, match=words):
        twin.load(plant(**{table: [row]}))

import numpy as np
import pytest
from broken_streams import BROKEN_STREAMS, ONLY_A, A, B
from line_plants import FORMULA, NIGHT, lines, order, random_lines, run, under_way
from plants import flow

import twin


@pytest.mark.parametrize(
    ("rule", "scenario", "rows", "expected"), BROKEN_STREAMS, ids=[c[0] for c in BROKEN_STREAMS]
)
def test_a_broken_rule_is_named(rule, scenario, rows, expected):
    result = twin.validate(scenario, {"operations": rows})
    assert [(v.rule, v.operation, v.resource, v.amount) for v in result.violations] == [(rule, *expected)]


def test_flows_are_implied_and_the_peak_is_exact():
    result = twin.validate(lines("buffered", capacity=30), {"operations": A + B})
    assert result.valid
    assert [(row["source"], row["target"]) for row in result.flows] == [
        ("bulk-A1", "S"),
        ("S", "A1"),
        ("bulk-B1", "S"),
        ("S", "B1"),
    ]
    assert (result.kpis.buffers[0].peak, result.kpis.buffers[0].mean) == (30, 20)


def test_flows_cannot_hide_an_overflow_by_changing_rate():
    uneven = [flow("bulk-A1", "S", 0, 20, 20, "bulk-A"), flow("bulk-A1", "S", 20, 30, 40, "bulk-A")]
    result = twin.validate(lines("buffered", **ONLY_A), {"operations": A, "flows": uneven})
    assert [v.rule for v in result.violations] == ["stream"]


def test_runs_of_one_product_are_matched_whatever_their_order():
    # The first packing could take either formulation, but the second only the one that ends at 30.
    rows = run("A", (0, 80), None) + run("A", (1, 31), None, line=2, number=2)
    rows[0], rows[1] = rows[0] | {"start": 1, "end": 100}, rows[1] | {"start": 0}
    rows += run("A", None, (2, 100)) + run("A", None, (3, 63), line=2, number=2)
    assert twin.validate(lines("agile", 2, orders=[order("A"), order("A")]), {"operations": rows}).valid


def test_unnamed_runs_serve_a_deadline_before_a_due_date():
    book = [order("B", due=10), order("B", deadline=30)]
    rows = run("B", None, (0, 30)) + run("B", None, (30, 60), number=2)
    assert twin.validate(lines("alone", orders=book), {"operations": rows}).valid


def test_a_state_in_which_packing_overtakes_formulation_is_refused():
    state = {
        "time": 5,
        "running": [under_way("bulk-A", "F1", 0, 80), under_way("A", "L1", 1, 81)],
        "outages": [{"unit": "F1", "start": 10, "end": 30}],
    }
    with pytest.raises(twin.InputError, match="ahead of bulk-A0 at 30 min"):
        twin.load(lines("buffered", state=state))


def test_a_run_of_nothing_is_reported_and_does_not_stop_the_execution():
    result = twin.simulate(
        lines("buffered", **ONLY_A), {"operations": A + run("B", (30, 40), None, quantity=0)}
    )
    assert "batch-size" in {v.rule for v in result.violations}


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        ({"stores": [{"name": "S", "kind": "buffer", "capacity": 9}]}, "nothing streams into S"),
        ({"state": {"last_products": [{"unit": "F1", "product": "A"}]}}, "F1 cannot make 'A'"),
        (
            {
                "changeovers": [FORMULA],
                "changeover_limits": [{"changeover": "formula", "units": "pack", "most": 1}],
            },
            "no 'formula'",
        ),
    ],
)
def test_a_rule_that_can_have_no_effect_gets_a_note(tables, note):
    with pytest.warns(twin.InputWarning, match=note):
        twin.load(lines(**tables))


def times(result):
    return {row["operation"]: (row["start"], row["end"]) for row in result.operations}


def test_a_full_buffer_blocks_formulation():
    # The line takes 0.5 a minute, so 30 are in the buffer at 20. The last 20 go in at the line's rate.
    result = twin.simulate(lines("buffered", capacity=30, **ONLY_A), {"operations": A}, overruns={"A1": 60})
    assert times(result) == {"bulk-A1": (0, 60), "A1": (0, 120)}
    assert [(row["start"], row["end"], row["quantity"]) for row in result.flows if row["target"] == "S"] == [
        (0, 20, 40),
        (20, 60, 20),
    ]
    assert {use.unit: use.waiting for use in result.kpis.units} == {"F1": 30, "L1": 0}


def test_an_empty_buffer_starves_the_line():
    # B is formed at 0.5 a minute from 30. Its 15 are used up at 70, and the rest is packed as it comes.
    result = twin.simulate(lines("buffered"), {"operations": A + B}, overruns={"bulk-B1": 60})
    assert times(result)["B1"] == (60, 150)
    assert [(row["end"], row["quantity"]) for row in result.flows if row["target"] == "B1"] == [
        (70, 20),
        (150, 40),
    ]


def test_coupled_units_slow_down_together():
    rows = run("A", (0, 60), (0, 60)) + run("B", (60, 120), (60, 120))
    result = twin.simulate(lines(), {"operations": rows}, overruns={"bulk-A1": 15})
    assert times(result) == {"bulk-A1": (0, 75), "A1": (0, 75), "bulk-B1": (75, 135), "B1": (75, 135)}


@pytest.mark.parametrize("tables", [{}, {"calendars": [NIGHT[0] | {"start": 200, "end": 210, "every": 300}]}])
def test_a_buffer_full_of_the_wrong_material_is_a_deadlock(tables):
    rows = run("A", (0, 30), (100, 160)) + run("B", (30, 90), (60, 90))
    result = twin.simulate(lines("buffered", capacity=30, **tables), {"operations": rows})
    assert "bulk-A1 on F1 waits for ever for room in S" in [v.message for v in result.violations]


def stepped_level(result, step):
    """The sum of the flows' rates, a step at a time."""
    clock = np.arange(0, result.makespan + step, step)
    rate = np.zeros(len(clock))
    for row in result.flows:
        sign, middles = (row["target"] == "S") - (row["source"] == "S"), clock - step / 2
        rate += (
            sign
            * row["quantity"]
            / (row["end"] - row["start"])
            * ((row["start"] < middles) & (middles < row["end"]))
        )
    return clock, np.cumsum(rate) * step


@pytest.mark.parametrize("seed", range(12))
def test_the_level_equals_a_fine_integration_and_stays_within_the_buffer(seed):
    scenario = twin.load(random_lines(seed, ("buffered", "agile"), 9, is_simple=True))
    plan = twin.solve(scenario, method="anneal", iterations=2000)
    late = twin.simulate(scenario, plan, overruns={row["operation"]: 17 for row in plan.operations[::3]})
    assert late.valid
    # Executed flows have their times rounded to the second, in which up to 0.05 moves.
    for result, tolerance in ((plan, 1e-4), (late, 0.15)):
        clock, level = stepped_level(result, 1 / 600)
        seconds, exact = zip(*result._run.levels["S"], strict=True)
        assert np.abs(np.interp(clock * 60, seconds, exact) - level).max() < tolerance
        assert -1e-3 < min(exact) <= max(exact) < scenario.stores[0].capacity + 1e-3


def test_blocking_and_starving_equal_a_plant_that_is_stepped_through_time():
    """Two lines share a buffer of 20. One is too slow and fills it; then the other runs dry."""
    rows = run("A", (0, 30), (0, 60)) + run("B", (0, 60), (10, 60), line=2)
    result = twin.simulate(lines("buffered", 2, capacity=20), {"operations": rows}, overruns={"A1": 40})
    step, made, packed, levels = 0.002, np.zeros(2), np.zeros(2), []
    for tick in range(50_000):
        can_make = np.minimum(np.array([2, 1]) * step, 60 - made)
        can_pack = np.array([0.6, 1.2 * (tick * step >= 10)]) * step
        passing = np.minimum(can_make, can_pack)
        packed += passing + np.minimum(can_pack - passing, made - packed)
        made += passing
        extra = can_make - passing
        made += extra * min(1, (20 - (made - packed).sum()) / max(1e-12, extra.sum()))
        levels.append((made - packed).sum())
    seconds, exact = zip(*result._run.levels["S"], strict=True)
    assert np.abs(np.interp(np.arange(1, 50_001) * step * 60, seconds, exact) - levels).max() < 0.02
    assert max(exact) == pytest.approx(20)


@pytest.mark.parametrize("seed", range(8))
def test_paused_runs_are_valid_just_if_a_stepped_level_stays_within_the_buffer(seed):
    dice, clock = np.random.default_rng(seed), np.arange(0.5, 400)
    stops = {
        unit: (start, start + 25)
        for unit, start in zip(("F1", "L1"), dice.integers(30, 60, 2).tolist(), strict=True)
    }
    scenario = lines("buffered", capacity=15, cells={"may_pause": True}, **ONLY_A)
    scenario["calendars"] = [{"calendar": unit, "start": a, "end": b} for unit, (a, b) in stops.items()]
    scenario = twin.load(scenario | {"units": [row | {"calendar": row["name"]} for row in scenario["units"]]})
    for _ in range(40):
        times = {unit: (int(dice.integers(0, 25)), int(dice.integers(115, 160))) for unit in stops}
        working = [
            (a < clock) & (clock < b) & ((clock < stops[u][0]) | (clock > stops[u][1]))
            for u, (a, b) in times.items()
        ]
        level = 60 * (np.cumsum(working[0]) / working[0].sum() - np.cumsum(working[1]) / working[1].sum())
        excess = max(-level.min(), level.max() - 15)
        if not 1e-9 < excess < 0.1:
            assert twin.validate(scenario, {"operations": run("A", *times.values())}).valid == (excess < 0.1)

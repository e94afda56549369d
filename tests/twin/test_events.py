"""Each kind of event on a tiny plant, by its exact log."""

import pytest
from line_plants import lines, run
from network_plants import network, runs, silo
from plants import batch, flow, op, orders, plant, tanks, together, with_premix

import twin

ONE, TWO = batch(1, 0, 30), together(batch(1, 0, 30), batch(2, 30, 60))
BOTH = plant(orders=orders(A=20))


def event(time, name, **cells):
    return {"time": time, "event": name} | cells


def log(scenario, schedule, *events, **options):
    result = twin.simulate(scenario, schedule, events=events, **options)
    return ", ".join(
        f"{e.time:g} {e.event} {e.operation or e.unit or e.product}".strip() for e in result.history.log
    )


def test_work_pauses_for_a_breakdown_and_resumes():
    assert log(plant(), ONE, event(10, "breakdown", unit="M", duration=15)) == (
        "0 start mix1, 10 breakdown M, 25 repaired M, 45 end mix1, 45 start A1, 65 end A1"
    )


def test_a_batch_that_is_lost_in_a_breakdown_is_made_again():
    assert log(plant(), ONE, event(10, "breakdown", unit="M", duration=15, lost=True)) == (
        "0 start mix1, 10 end mix1, 10 breakdown M, 10 scrap mix1, 10 replan, 25 repaired M, "
        "25 start mix.1, 55 end mix.1, 55 start A1, 75 end A1"
    )


def test_a_broken_tank_starves_its_line_and_blocks_its_mixer():
    result = twin.simulate(BOTH, TWO, events=[event(40, "breakdown", unit="T", duration=15)])
    assert [(e.time, e.operation, e.note) for e in result.history.log if e.event == "end"] == [
        (30, "mix1", ""),
        (65, "A1", "blocked or starved for 15 min"),
        (65, "mix2", "blocked or starved for 5 min"),
        (85, "A2", ""),
    ]


def test_slow_running_stretches_the_work_that_falls_in_it():
    assert log(plant(), ONE, event(10, "slow running", unit="M", speed=0.5, duration=20)) == (
        "0 start mix1, 10 slow_running M, 30 back_to_speed M, 40 end mix1, 40 start A1, 60 end A1"
    )


def test_the_next_changeover_overruns():
    scenario = plant(changeovers=[{"units": "L", "duration": 10}], orders=orders(A=10, B=10))
    plan = together(batch(1, 0, 30), batch(2, 30, 60, "B"))
    assert log(scenario, plan, event(5, "changeover_overrun", unit="L", duration=7)) == (
        "0 start mix1, 5 changeover_overrun L, 30 end mix1, 30 start A1, 30 start mix2, 50 end A1, "
        "60 end mix2, 67 start B2, 87 end B2"
    )


def test_a_rejected_batch_is_scrapped_and_its_tank_cleaned():
    scenario = plant(mix_material={"min_hold": 10}, T_tank={"cleaning": 40})
    assert log(scenario, batch(1, 0, 40), event(35, "reject", product="mix")) == (
        "0 start mix1, 30 end mix1, 35 reject mix, 35 scrap mix1, 35 replan, 45 start mix.1, 75 end mix.1, "
        "85 start A1, 105 end A1"
    )


def test_rejected_product_is_made_again():
    result = twin.simulate(BOTH, TWO, events=[event(55, "reject", product="A")])
    assert [(row.operation, row.quantity) for row in result.history.scrap] == [("A1", 10)]
    assert (result.valid, result.makespan) == (True, 110)


def test_a_batch_on_hold_is_not_drawn():
    assert log(plant(), ONE, event(20, "hold", product="mix", duration=25)) == (
        "0 start mix1, 20 hold T, 30 end mix1, 45 released T, 45 start A1, 65 end A1"
    )


@pytest.mark.parametrize("deliveries", [[], [{"material": "raw", "quantity": 10, "time": 1}]])
def test_work_waits_for_late_raw_material(deliveries):
    late = event(0 if deliveries else 1, "late_material", product="raw", duration=3)
    assert log(network(deliveries=deliveries), runs(("make", 1), ("A", 3)), late).endswith(
        "late_material raw, 4 start make1, 6 end make1, 6 start A2, 9 end A2"
    )


def test_a_rush_order_is_added():
    assert log(plant(), ONE, event(35, "rush_order", product="B", quantity=10, duration=60)) == (
        "0 start mix1, 30 end mix1, 30 start A1, 35 rush_order B, 35 replan, 35 start mix.1, 50 end A1, "
        "65 end mix.1, 65 start B.1, 85 end B.1"
    )


def test_a_changed_order_gets_its_new_quantity():
    assert log(plant(), ONE, event(5, "change_order", product="A", quantity=20)) == (
        "0 start mix1, 5 change_order A, 5 replan, 30 end mix1, 30 start mix.1, 30 start A1, 50 end A1, "
        "60 end mix.1, 60 start A.1, 80 end A.1"
    )


def test_a_cancelled_order_is_dropped_but_for_what_has_begun():
    result = twin.simulate(BOTH, TWO, events=[event(5, "cancel_order", order="A")])
    assert [(e.time, e.event) for e in result.history.log] == [
        *((0, "start"), (5, "cancel_order"), (5, "replan"), (30, "end"), (30, "start"), (50, "end"))
    ]
    assert result.kpis.surplus == {"A": 10}


def test_a_batch_past_its_shelf_life_is_scrapped_and_made_again():
    scenario = plant(mix_material={"max_hold": 5})
    assert log(scenario, ONE, event(20, "breakdown", unit="L", duration=50)) == (
        "0 start mix1, 20 breakdown L, 30 end mix1, 35 scrap mix1, 35 replan, 35 start mix.1, 65 end mix.1, "
        "70 repaired L, 70 start A1, 90 end A1"
    )


def test_outages_that_overlap_count_once():
    events = [event(time, "breakdown", unit="M", duration=10) for time in (5, 10, 10)]
    assert twin.simulate(plant(), ONE, events=events).makespan == 65


def test_an_event_at_time_zero_comes_before_any_start():
    assert log(plant(), ONE, event(0, "breakdown", unit="M", duration=5, lost=True)) == (
        "0 breakdown M, 5 repaired M, 5 start mix1, 35 end mix1, 35 start A1, 55 end A1"
    )


@pytest.mark.parametrize("policy", ["shift", "reoptimise"])
def test_after_the_end_only_orders_count(policy):
    events = [event(60, "breakdown", unit="M", duration=5), event(70, "reject", product="A")]
    result = twin.simulate(plant(), ONE, events=events, policy=twin.Policy(policy, iterations=200))
    assert (result.makespan, result.history.replans) == (50, ())
    assert all("no effect" in entry.note for entry in result.history.log[-2:])
    events.append(event(100, "rush_order", product="B", quantity=10))
    assert twin.simulate(plant(), ONE, events=events).makespan == 150


def test_a_unit_that_never_returns_ends_the_run_with_who_waits_for_whom():
    result = twin.simulate(BOTH, TWO, events=[event(40, "breakdown", unit="L")])
    assert [entry.note for entry in result.history.log if entry.event == "deadlock"] == [
        "mix2 on M waits for ever for T, which waits for A1",
        "A1 on L waits for ever for the repair of L",
    ]
    assert not result.valid


def test_a_breakdown_in_a_direct_transfer_holds_both_units():
    premix = {"operations": [op("pre1", "P", 0, 15)], "flows": [flow("pre1", "mix1", 10, 15, material="pre")]}
    assert log(
        with_premix(), together(premix, batch(1, 10, 40)), event(12, "breakdown", unit="P", duration=8)
    ) == (
        "0 start pre1, 10 start mix1, 12 breakdown P, 20 repaired P, 23 end pre1, 48 end mix1, 48 start A1, "
        "68 end A1"
    )


def test_a_buffer_rides_out_a_short_stop_of_formulation():
    scenario, plan = lines("buffered", orders=orders(A=60)), {"operations": run("A", (0, 30), (0, 60))}
    short, long = ([event(20, "breakdown", unit="F1", duration=minutes)] for minutes in (15, 45))
    assert [twin.simulate(scenario, plan, events=events).makespan for events in (short, long)] == [60, 85]


def test_a_gradual_draw_starves_when_the_filling_stops():
    scenario = network(
        stores=[silo("mid", 2)],
        make_task={"discharge": "throughout", "duration": 3},
        A_task={"charge": "throughout"},
    )
    plan = {"operations": [op("mid1", "R1", 0, 3), op("A1", "R2", 0, 3)]}
    for unit, ends in (("R1", [5, 5]), ("R2", [4.4, 5])):
        result = twin.simulate(scenario, plan, events=[event(1, "breakdown", unit=unit, duration=2)])
        assert ([row["end"] for row in result.operations], result.violations) == (ends, ())


def test_mass_balances_with_what_is_scrapped():
    scenario = plant(orders=orders(A=20), stores=tanks(10, 10))
    result = twin.simulate(scenario, TWO, events=[event(40, "breakdown", unit="T", duration=1, lost=True)])
    made = {
        name: sum(r["quantity"] for r in result.operations if r["product"] == name) for name in ("mix", "A")
    }
    assert made["mix"] == made["A"] == 20 + sum(row.quantity for row in result.history.scrap) == 30


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (
            event(1, "breakdown", unit="MM", duration=1),
            "events row 1, column 'unit': unknown unit or store 'MM'",
        ),
        (event(1, "brakedown", unit="M"), "did you mean 'breakdown'"),
        (event(1, "breakdown"), "column 'unit': is missing"),
        (event(1, "breakdown", unit="M", duration=-1), "cannot be negative"),
        (event(1, "slow_running", unit="M", speed=50), "share of the usual speed"),
        (event(1, "rush_order", product="mix", quantity=1), "is an intermediate"),
        (event(1, "rush_order", product="A", quantity=1, order="A"), "there is an order 'A' already"),
        (event(1, "cancel_order", order="Z"), "unknown order 'Z'"),
        (event(1, "hold", product="A", duration=1), "never drawn from a store"),
        (event(1, "late_material", product="mix", duration=1), "not a raw material"),
    ],
)
def test_a_bad_event_is_refused_with_its_place(row, words):
    with pytest.raises(twin.InputError, match=words):
        twin.simulate(plant(), ONE, events=[row])


def test_an_events_file_is_read_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "events.csv"
    path.write_text("Time;Event;Unit;Product;Quantity;Duration\n10;Breakdown;M;;;2,5\n", "utf-16")
    assert twin.simulate(plant(), ONE, events=path).makespan == 52.5
    path.write_text("time,event,unit,duration\n\n10,breakdown,X,2\n")
    with pytest.raises(twin.InputError, match=r"events\.csv, line 3, column 'unit'"):
        twin.simulate(plant(), ONE, events=path)

"""For each rule, a schedule that breaks that rule alone."""

import pytest
from broken_streams import BROKEN_STREAMS
from network_plants import BROKEN_NETWORKS
from plants import batch, flow, named, op, orders, plant, tanks, together, with_premix

import twin
from sim.violations import RULES

ONE = batch(1, 0, 30)
TWO = {"orders": orders(A=20), "stores": tanks(10, 10)}
A_AND_B = {"orders": orders(A=10, B=10), "stores": tanks(10, 10)}
HALVES = {"A_task": {"batch": 5}, "stores": tanks(10, 10)}
RUNNING = {"name": "mix1", "product": "mix", "unit": "M", "start": 0, "end": 30, "quantity": 10}


def weekend(kind="break", **task):
    calendar = [{"calendar": "week", "kind": kind, "start": 40, "end": 100}]
    return plant(L_unit={"calendar": "week"}, calendars=calendar, A_task=task)


def premixed(premix_start):
    transfer = flow("pre1", "mix1", premix_start + 10, premix_start + 15, material="pre")
    premix = {"operations": [op("pre1", "P", premix_start, premix_start + 15)], "flows": [transfer]}
    return together(premix, batch(1, 20, 50))


def paused_transfer(premixer_pauses, mixer_pauses):
    """Each unit has a break of 2 min within the transfer, from the given time."""
    starts = {"P": premixer_pauses, "M": mixer_pauses}
    scenario = with_premix(
        calendars=[{"calendar": unit, "start": start, "end": start + 2} for unit, start in starts.items()],
        **{f"{unit}_unit": {"calendar": unit} for unit in starts},
        pre_task={"may_pause": True, "duration": 30, "discharge": "throughout"},
        mix_task={"may_pause": True, "charge": "throughout"},
    )
    operations = [op("pre1", "P", 0, 32), op("mix1", "M", 0, 32), op("A1", "L", 32, 52)]
    flows = [flow("pre1", "mix1", 0, 32, material="pre"), flow("mix1", "T", 32, 32), flow("T", "A1", 32, 52)]
    return scenario, schedule(operations, flows)


def schedule(operations, flows):
    return {"operations": operations, "flows": flows}


# Each is a rule, a scenario, a schedule, and the operation, resource and amount that are reported.
BROKEN = [
    ("eligibility", plant(units=named("M", "L", "X")), batch(1, 0, 30, line="X"), ("A1", "X", None)),
    ("batch-size", plant(mix_task={"batch": 8}), ONE, ("mix1", "M", 2)),
    ("duration", plant(), batch(1, 0, 30, packing=15), ("A1", "L", 5)),
    ("duration", plant(), batch(1, 0, 30, packing=26), ("A1", "L", 6)),
    ("duration", weekend(may_pause=True), batch(1, 0, 30, packing=75), ("A1", "L", 5)),
    ("overlap", plant(**TWO), together(ONE, batch(2, 25, 55, tank="T1")), ("mix2", "M", 5)),
    (
        "changeover",
        plant(**A_AND_B, changeovers=[{"units": "L", "duration": 14}]),
        together(ONE, batch(2, 30, 60, "B", "T1")),
        ("B2", "L", 4),
    ),
    (
        "changeover",
        plant(**A_AND_B, changeovers=[{"units": "L", "duration": 8}]),
        together(ONE, batch(2, 30, 60, "B", "T1"), {"changeovers": [{"unit": "L", "start": 50, "end": 55}]}),
        ("B2", "L", 3),
    ),
    (
        "changeover",
        plant(),
        together(ONE, {"changeovers": [{"unit": "L", "start": 35, "end": 45}]}),
        (None, "L", 15),
    ),
    (
        "changeover",
        plant(changeovers=[{"duration": 45}], state={"last_products": [{"unit": "L", "product": "B"}]}),
        ONE,
        ("A1", "L", 15),
    ),
    (
        "cleaning",
        plant(orders=orders(A=20), T_tank={"cleaning": 25}),
        together(ONE, batch(2, 30, 60)),
        ("mix2", "T", 15),
    ),
    ("calendar", weekend(), ONE, ("A1", "L", 10)),
    ("calendar", weekend("cleanup", may_pause=True), ONE, ("A1", "L", 10)),
    ("calendar", weekend(may_pause=True), batch(1, 0, 90, packing=30), ("A1", "L", 10)),
    ("maintenance", plant(maintenance=[{"unit": "M", "start": 10, "end": 12}]), ONE, ("mix1", "M", 2)),
    ("maintenance", plant(state={"outages": [{"unit": "T", "start": 45, "end": 99}]}), ONE, ("mix1", "T", 5)),
    ("flow", plant(mix_task={"discharge": 5}), ONE, ("mix1", "M", 5)),
    ("flow", plant(), together(ONE, {"flows": [flow("T", "nowhere", 0, 0)]}), (None, None, 10)),
    ("balance", plant(), schedule([op("A1", "L", 0, 20)], []), ("A1", "L", 10)),
    ("balance", plant(), together(ONE, {"operations": [op("mix2", "M", 30, 60)]}), ("mix2", "M", 10)),
    ("connection", plant(stores=tanks(10, 10), M_unit={"feeds": "T1"}), ONE, ("mix1", "M", None)),
    ("no-wait", with_premix(), premixed(3), ("mix1", "M", 7)),
    ("no-wait", *paused_transfer(11, 14), ("mix1", "M", 2)),
    ("storage", plant(stores=tanks(10, 10), T_tank={"materials": "A"}), ONE, ("mix1", "M", None)),
    ("capacity", plant(stores=tanks(6, 10)), ONE, ("mix1", "T", 4)),
    ("tank-overlap", plant(**TWO), together(batch(1, 0, 50), batch(2, 30, 70)), ("mix2", "T", 10)),
    (
        "one-tank",
        plant(stores=tanks(10, 10)),
        schedule(
            ONE["operations"],
            [
                *(flow("mix1", tank, 30, 30, 5) for tank in ("T", "T1")),
                *(flow(t, "A1", 30, 50, 5) for t in ("T", "T1")),
            ],
        ),
        ("A1", "L", None),
    ),
    ("stock", plant(), schedule([op("A1", "L", 0, 20)], [flow("T", "A1", 0, 20)]), ("A1", "T", 10)),
    ("stock", plant(), batch(1, 20, 0), ("A1", "T", 10)),
    (
        "leftover",
        plant(**HALVES, orders=orders(A=5)),
        schedule(
            [op("mix1", "M", 0, 30), op("A1", "L", 30, 50, 5)], [ONE["flows"][0], flow("T", "A1", 30, 50, 5)]
        ),
        ("mix1", "T", 5),
    ),
    ("quarantine", plant(mix_material={"min_hold": 12}), batch(1, 0, 35), ("A1", "T", 7)),
    ("shelf-life", plant(mix_material={"max_hold": 12}), batch(1, 0, 45), ("A1", "T", 3)),
    ("demand", plant(orders=orders(A=14)), ONE, (None, None, 4)),
    ("order", plant(orders=orders(A=10, B=0)), batch(1, 0, 30, order="B"), ("A1", "L", None)),
    ("release", plant(orders=[{"product": "A", "quantity": 10, "release": 33}]), ONE, ("A1", "L", 3)),
    ("deadline", plant(orders=[{"product": "A", "quantity": 10, "deadline": 44}]), ONE, ("A1", "L", 6)),
    ("state", plant(state={"time": 4}), ONE, ("mix1", "M", 4)),
    ("state", plant(), batch(1, -5, 30), ("mix1", "M", 5)),
    ("state", plant(state={"running": [RUNNING]}), batch(1, 5, 35), ("mix1", "M", None)),
    (
        "sequence",
        plant(**A_AND_B, sequences=[{"unit": "L", "products": "B;A"}]),
        together(ONE, batch(2, 30, 60, "B", "T1")),
        ("B2", "L", None),
    ),
    (
        "state",
        plant(
            orders=orders(A=20),
            units=named("M", "M2", "L"),
            mix_task={"units": "M;M2"},
            state={"running": [RUNNING | {"end": 50, "tanks": "T"}]},
        ),
        together(batch(2, 0, 30, mixer="M2"), schedule([op("A1", "L", 50, 70)], [flow("T", "A1", 50, 70)])),
        ("mix1", "T", None),
    ),
    ("pin", plant(pins=[{"product": "A", "unit": "L", "start": 31}]), ONE, (None, "L", None)),
]


@pytest.mark.parametrize(("rule", "scenario", "rows", "expected"), BROKEN, ids=[case[0] for case in BROKEN])
def test_a_broken_rule_is_named(rule, scenario, rows, expected):
    result = twin.validate(scenario, rows)
    assert [(v.rule, v.operation, v.resource, v.amount) for v in result.violations] == [(rule, *expected)]
    assert (result.valid, result.status) == (False, "infeasible")


def test_every_rule_of_the_check_has_a_case():
    assert {case[0] for case in BROKEN + BROKEN_STREAMS + BROKEN_NETWORKS} == set(RULES) - {
        *("deadlock", "execution"),
        *("own-time", "own-order"),
    }


@pytest.mark.parametrize(
    ("scenario", "rows"),
    [
        (plant(), ONE),
        (with_premix(), premixed(10)),
        paused_transfer(11, 11),
        (weekend(may_pause=True), batch(1, 0, 30, packing=80)),
        (plant(state={"running": [RUNNING]}), ONE),
        (
            plant(state={"running": [RUNNING | {"tanks": "T"}]}),
            schedule(ONE["operations"][1:], ONE["flows"][1:]),
        ),
        (plant(), together(ONE, {"flows": [flow("A1", "warehouse", 50, 50, material="A")]})),
    ],
)
def test_a_sound_schedule_passes(scenario, rows):
    assert twin.validate(scenario, rows).violations == ()


@pytest.mark.parametrize(("seconds", "valid"), [(2, True), (3, False)])
def test_times_may_be_two_seconds_out(seconds, valid):
    assert twin.validate(plant(mix_material={"min_hold": 5}), batch(1, 0, 35 - seconds / 60)).valid == valid


def test_missing_changeovers_are_placed_as_early_as_they_can_be():
    scenario = plant(**A_AND_B, changeovers=[{"units": "L", "duration": 4}], T_tank={"cleaning": 3})
    result = twin.validate(scenario, together(ONE, batch(2, 30, 60, "B", "T1")))
    found = [(row["unit"], row["kind"], row["start"], row["end"]) for row in result.changeovers]
    assert found == [("L", "changeover", 50, 54), ("T", "cleaning", 50, 53)]


def test_output_without_an_order_serves_the_earliest_due_date():
    book = [
        {"name": name, "product": "A", "quantity": 10, "due": due}
        for name, due in (("late", 99), ("soon", 50))
    ]
    result = twin.validate(plant(orders=book), together(ONE, batch(2, 30, 60)))
    assert [row["order"] for row in result.operations if row["order"]] == ["soon", "late"]
    assert result.kpis.on_time_share == 1


def test_running_work_serves_the_order_that_the_state_gives_it():
    book = [
        {"name": "X", "product": "A", "quantity": 10, "deadline": 25},
        {"name": "Y", "product": "A", "quantity": 10},
    ]
    work = {
        "name": "A0",
        "product": "A",
        "unit": "L",
        "start": 0,
        "end": 20,
        "quantity": 10,
        "tanks": "T",
        "orders": "Y",
    }
    listed = together(ONE, {"operations": [op("A0", "L", 0, 20, order="X")]})
    result = twin.validate(plant(orders=book, state={"running": [work]}), listed)
    assert [(found.rule, found.order) for found in result.violations] == [("deadline", "X")]


def test_the_order_of_names_on_a_shared_lot_makes_no_difference():
    book = [
        {"name": "X", "product": "A", "quantity": 15, "due": 70},
        {"name": "Y", "product": "A", "quantity": 15, "deadline": 80},
    ]
    for shared in ("X;Y", "Y;X"):
        rows = together(
            *(batch(n, 30 * n, 30 * n + 30, order=name) for n, name in enumerate(("Y", shared, "X")))
        )
        assert twin.validate(plant(orders=book), rows).violations == ()


def test_a_cleaning_may_be_listed_within_its_changeover_or_alone():
    scenario = plant(**A_AND_B, changeovers=[{"units": "L", "duration": 8}], L_unit={"cleaning": 3})
    cleaning = {"unit": "L", "kind": "Cleaning", "start": 50, "end": 53}
    for listed in ([cleaning], [cleaning, {"unit": "L", "kind": "washout", "start": 50, "end": 58}]):
        assert twin.validate(
            scenario, together(ONE, batch(2, 30, 60, "B", "T1"), {"changeovers": listed})
        ).valid

import pytest
from line_plants import CASES, FORMULA, lines, order, random_lines
from plants import plant

import twin
from opt.lines.chain import Walker
from opt.lines.construction import by_insertion
from opt.lines.encoding import Encoding
from opt.lines.kernels.search import LINES
from opt.result import KINDS
from opt.solver import recognise
from scenarios.objective import Objective
from scenarios.plant import Plant

ITERATIONS = {"auto": 8000, "anneal": 8000, "two-stage": 4000, "milp": 50, "decompose": 50}


def solve(scenario, method, **options):
    return twin.solve(scenario, method=method, iterations=ITERATIONS[method], **options)


@pytest.mark.parametrize("method", KINDS["lines"])
@pytest.mark.parametrize("name", CASES)
def test_every_method_honours_every_rule(name, method):
    scenario, optimum = CASES[name]
    result = solve(scenario, method)
    assert result.violations == ()
    assert result.lower_bound <= result.objective == optimum
    pin_has_a_choice = name in ("pins apart", "pin and deadline")
    if method == "milp" and scenario["one_run_per_order"] and not ("stores" in scenario or pin_has_a_choice):
        assert result.status == "optimal"


@pytest.mark.parametrize("seed", range(60))
def test_schedules_of_random_plants_run_and_no_bound_exceeds_any(seed):
    methods = ("anneal", KINDS["lines"][2 + seed % 3])
    results = [solve(random_lines(seed, most_orders=5), method) for method in methods]
    assert [result.violations for result in results] == [(), ()]
    assert max(result.lower_bound for result in results) <= min(result.objective for result in results)


@pytest.mark.parametrize("seed", range(40))
def test_a_move_is_judged_as_playing_the_whole_plan_would(seed):
    scenario = twin.load(random_lines(seed, ("alone", "coupled"), 14) | {"one_run_per_order": False})
    encoding = Encoding(Plant(scenario), Objective.parse(scenario.objective))
    walker = Walker(encoding, seed)
    walker.play(by_insertion(encoding))
    walker.run({"mode": LINES, "temperature": 300, "softness": 60, "penalty": 10, "ejections": 0.2}, 3000)
    claimed = walker.score
    assert walker.best().score == pytest.approx(claimed)


@pytest.mark.parametrize(
    ("scenario", "kind"),
    [(lines(layout), "lines") for layout in ("alone", "coupled", "agile")] + [(plant(), "make-and-pack")],
)
def test_the_kind_of_plant_is_recognised(scenario, kind):
    assert recognise(Plant(twin.load(scenario))) == kind


def test_a_kind_can_be_asked_for():
    scenario = lines("alone", one_run_per_order=False)
    assert twin.solve(scenario, kind="make-and-pack", iterations=500).makespan == 90
    with pytest.raises(twin.UnsupportedError, match="task 'mix' without `discharge: throughout`"):
        twin.solve(plant(), kind="lines")
    with pytest.raises(twin.InputError, match="choose from auto, anneal, two-stage"):
        twin.solve(lines(), method="hybrid")


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"campaigns": [{"name": "run", "products": "A"}]}, "a campaign"),
        ({"orders": [order("bulk-A")]}, "an order for the intermediate"),
        (
            {"changeovers": [FORMULA], "changeover_limits": [{"changeover": "formula", "most": 1}] * 5},
            "4 limits",
        ),
        (
            {"calendars": [{"calendar": "week", "start": 20, "end": 30, "every": 30}]},
            "set may_pause on 'bulk-A' and 'A'",
        ),
    ],
)
def test_a_rule_that_cannot_be_honoured_is_named(change, rule):
    with pytest.raises(twin.UnsupportedError, match=rule):
        twin.solve(lines("buffered", **change), kind="lines")


def test_make_and_pack_refuses_a_limit_on_changeovers():
    with pytest.raises(twin.UnsupportedError, match="a limit on the number of changeovers"):
        twin.solve(
            plant(changeovers=[{"duration": 5}], changeover_limits=[{"changeover": "product", "most": 1}]),
            kind="make-and-pack",
        )


def test_an_order_that_would_decide_the_makespan_is_shared_if_it_may_be():
    scenario = lines(count=2, orders=[order("A")])
    assert solve(scenario, "anneal").makespan == 60
    assert solve(scenario | {"one_run_per_order": False}, "anneal").makespan == 30


def test_orders_are_cut_to_meet_a_deadline_to_fill_a_shift_and_for_a_pin():
    free = {"one_run_per_order": False}
    assert solve(lines(count=2, orders=[order("A", deadline=45), order("B")], **free), "anneal").valid
    # Whole, the second order would wait for the next shift, and end at 160.
    shifts = [{"calendar": "week", "start": 80, "end": 100, "every": 100}]
    assert solve(lines(calendars=shifts, **free), "anneal").makespan == 140
    assert solve(lines(pins=[{"product": "bulk-A", "unit": "F1", "quantity": 20}], **free), "anneal").valid


def test_a_forgotten_throughout_is_named():
    coupled, buffered = lines("coupled"), lines("buffered")
    del coupled["tasks"][0]["charge"], buffered["tasks"][0]["charge"]
    with pytest.raises(
        twin.InputError, match=r"column 'charge'.*must equal the discharge of 'bulk-A', throughout"
    ):
        twin.load(coupled)
    with pytest.warns(UserWarning, match="'A' has no `charge: throughout`"):
        twin.load(buffered)


def test_a_deadline_that_cannot_be_met_is_proved_so():
    alone = lines(orders=[order("A", deadline=50)])
    together = lines(orders=[order("A", deadline=100), order("B", deadline=100)])
    assert [solve(alone, "anneal").status, solve(together, "milp").status] == ["infeasible"] * 2


def test_no_orders_need_no_week():
    assert twin.solve(lines("buffered", orders=[])).operations == []


@pytest.mark.parametrize("layout", ["coupled", "agile"])
def test_a_seed_repeats_on_any_number_of_cores(layout):
    one, other = (solve(f"pods-12-{layout}", "anneal", workers=workers) for workers in (1, 2))
    assert one.operations == other.operations


@pytest.mark.parametrize("method", KINDS["lines"])
def test_no_method_loses_a_start(method):
    start = twin.solve("pods-12-coupled", method="anneal", iterations=100_000)
    assert twin.solve("pods-12-coupled", method=method, iterations=1, start=start).makespan <= start.makespan


def test_each_layout_takes_the_schedules_of_the_one_before_and_the_buffer_gains():
    weeks = {name: twin.solve(f"pods-12-{name}", iterations=200_000) for name in ("coupled", "buffered")}
    assert twin.validate("pods-12-buffered", weeks["coupled"]).valid
    assert all(twin.validate("pods-12-agile", week).valid for week in weeks.values())
    assert not twin.validate("pods-12-coupled", {"operations": weeks["buffered"].operations}).valid
    assert weeks["buffered"].makespan < weeks["coupled"].makespan


def test_decompose_inserts_the_earliest_deadline_first_and_five_at_a_time():
    book = [order("A", 6) for _ in range(6)] + [order("B", 6, deadline=6)]
    steps = solve(lines(orders=book), "decompose").search.sub_models
    assert [(step.batches, step.solved) for step in steps] == [(5, True), (2, True)]
    singly = solve(lines(orders=book), "decompose", group_size=1)
    assert singly.valid
    assert len(singly.search.sub_models) == 7


def test_sub_models_that_fail_lose_nothing(monkeypatch):
    monkeypatch.setattr("opt.lines.model.assembly.Assembly.read", lambda *_: None)
    result = solve("pods-12-buffered", "decompose")
    assert result.valid
    assert not any(step.solved for step in result.search.sub_models)

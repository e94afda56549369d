"""A planner's own schedule, completed; and results for Excel and from their folders."""

import io
from itertools import groupby

import openpyxl
import pytest
from plants import orders, pack, plant, tanks

import twin

TWO_LINES = {
    "units": [{"name": name} for name in ("M", "L", "K")],
    "stores": tanks(10, 10),
    "changeovers": [{"units": "L", "duration": 15}],
    "orders": orders(A=20, B=10),
    "A_task": {"units": ["L", "K"]},
}


def own(*rows, scenario=None):
    columns = ("unit", "product", "start", "quantity")
    return twin.validate(
        scenario or plant(**TWO_LINES),
        {"operations": [dict(zip(columns, row, strict=False)) for row in rows]},
    )


def runs(result):
    """The finished products in order on each line."""
    finished = {order.product for order in result.scenario.orders}
    rows = sorted(
        (op for op in result.operations if op["product"] in finished),
        key=lambda op: (op["unit"], op["start"]),
    )
    return [
        (*key, sum(op["quantity"] for op in group))
        for key, group in groupby(rows, lambda op: (op["unit"], op["product"]))
    ]


def test_the_order_is_kept_even_where_it_is_poor():
    result = own(("L", "A"), ("L", "B"), ("L", "A"))
    assert result.valid
    assert result.is_completed
    assert runs(result) == [("L", "A", 10), ("L", "B", 10), ("L", "A", 10)]
    assert result.makespan == 30 + 3 * 20 + 2 * 15
    assert twin.validate(result.scenario, {"operations": result.operations, "flows": result.flows}).valid


def test_start_times_are_kept_or_reported():
    kept = own(("L", "B", 100), ("K", "A", 45))
    assert kept.valid
    assert {op["product"]: op["start"] for op in reversed(kept.operations)} | {"mix": 0} == {
        "A": 45,
        "B": 100,
        "mix": 0,
    }
    (found,) = own(("L", "B", 10), ("K", "A", 200)).violations
    assert (found.rule, found.resource, found.amount) == ("own-time", "L", 20)


@pytest.mark.parametrize(
    ("rows", "rules"),
    [
        ([("L", "A")], {"demand"}),
        ([("L", "A"), ("K", "B")], {"eligibility", "demand"}),
        ([("L", "A", None, 10), ("L", "B")], {"demand"}),
    ],
)
def test_what_is_wrong_with_it_is_a_violation(rows, rules):
    assert {found.rule for found in own(*rows).violations} == rules


def test_an_order_that_cannot_be_supplied_is_a_violation():
    """The only tank holds the stock for B, so nothing can be mixed for A before B is packed."""
    result = own(("L", "A"), ("L", "B"), scenario=with_stock() | {"stores": tanks(10)})
    assert "own-order" in {found.rule for found in result.violations}


def test_the_scenarios_own_pins_are_kept():
    scenario = plant(**TWO_LINES, pins=[{"product": "B", "unit": "L", "start": 200}])
    result = own(("L", "A"), ("L", "B"), scenario=scenario)
    assert (result.valid, result.makespan) == (True, 220)


def test_a_missed_deadline_is_not_repaired_behind_the_planners_back():
    scenario = plant(
        **TWO_LINES | {"orders": [*orders(A=20), {"product": "B", "quantity": 10, "deadline": 50}]}
    )
    assert [found.rule for found in own(("L", "A"), ("L", "B"), scenario=scenario).violations] == ["deadline"]
    assert own(("L", "B"), ("L", "A"), scenario=scenario).valid


def with_stock():
    return plant(
        materials=[{"name": name} for name in ("mix", "old", "A", "B")],
        stores=tanks(10, 10),
        tasks=[
            *plant()["tasks"][:2],
            {"output": "old", "units": "M", "duration": 30, "batch": 10},
            pack("B", "old"),
        ],
        orders=orders(A=10, B=10),
        state={"contents": [{"store": "T", "material": "old", "quantity": 10}]},
    )


@pytest.mark.parametrize("kind", ["make-and-pack", "network"])
def test_stock_need_not_come_first(kind):
    scenario = with_stock()
    assert runs(own(("L", "A"), ("L", "B"), scenario=scenario)) == [("L", "A", 10), ("L", "B", 10)]
    fixed = scenario | {"sequences": [{"unit": "L", "products": "A;B", "stock_first": False}]}
    assert twin.solve(fixed, iterations=2000, kind=kind).makespan == 70


@pytest.mark.parametrize(
    "name", ["icecream-03-carryover", "consumer-goods-small", "pods-12-agile", "cannery", "wk-01"]
)
def test_the_order_of_a_good_week_gives_a_good_week(name):
    best = twin.solve(name, iterations=100_000)
    rows = [dict(zip(("unit", "product", "quantity"), run, strict=True)) for run in runs(best)]
    result = twin.validate(name, {"operations": rows})
    assert result.valid
    assert [run[:2] for run in runs(result)] == [run[:2] for run in runs(best)]
    assert result.makespan <= 1.1 * best.makespan


@pytest.mark.parametrize("text", ["Week 9\nL;K\nB;A\nA;\n", "Line,Seq,SKU\nL,2,A\nK,1,A\nL,1,B\n"])
def test_a_file_may_have_a_column_for_each_line_or_a_row_for_each_run(text, tmp_path):
    (tmp_path / "mine.csv").write_text(text)
    found = twin.compare(plant(**TWO_LINES), tmp_path / "mine.csv", iterations=5000)
    assert runs(found.before) == [("K", "A", 10), ("L", "B", 10), ("L", "A", 10)]
    assert found.after.makespan <= found.before.makespan
    assert "Your own" in str(found)
    assert "Optimised" in found.report()


def test_a_whole_schedule_that_lacks_its_mixing_is_not_completed():
    plan = twin.solve(plant(), iterations=100)
    assert not twin.validate(
        plant(), {"operations": [op for op in plan.operations if op["unit"] == "L"]}
    ).valid


def test_the_workbook_has_dispatch_lists_and_keeps_text_as_text(tmp_path):
    name = "=HYPERLINK(1)"
    scenario = plant(
        start_date="2026-05-04 06:00",
        materials=[{"name": "mix"}, {"name": name}],
        units=[{"name": "M"}, {"name": "L/1"}],
        tasks=[plant()["tasks"][0], pack(name, units="L/1")],
        orders=[{"name": "007", "product": name, "quantity": 10, "due": "06:45"}],
    )
    result = twin.solve(scenario, iterations=100)
    book = openpyxl.load_workbook(io.BytesIO(result.workbook()))
    assert book.sheetnames[:5] == ["KPIs", "Orders", "Units", "M", "L-1"]
    start, end, *cells = (cell.value for cell in book["L-1"][3])
    assert (f"{start:%a %H:%M}", f"{end:%H:%M}", cells[:5]) == (
        "Mon 06:30",
        "06:50",
        ["run", name, 10, "007", "T"],
    )
    assert book["Orders"]["G3"].value == 5
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert twin.validate(scenario, result.export(tmp_path / "week.xlsx")).operations == result.operations


def test_a_result_folder_reopens_whole(tmp_path):
    plan = twin.solve("wk-base-risky", iterations=5000)
    events = [{"time": 5, "event": "rush_order", "product": "P15", "quantity": 5}]
    results = {
        "plan": plan,
        "own": own(("L", "B", 10), ("K", "A", 200)),
        "short": own(("L", "A", None, 16), ("L", "B")),
        "run": twin.simulate(plan.scenario, plan, events=events, until=20),
        "risk": twin.simulate(plan.scenario, plan, replications=3),
    }
    for name, result in results.items():
        again = twin.reopen(result.save(tmp_path / name))
        assert (again.operations, again.kpis, again.history, again.risk) == (
            result.operations,
            result.kpis,
            result.history,
            result.risk,
        )
        assert (again.status, again.violations, again.lower_bound) == (
            result.status,
            result.violations,
            result.lower_bound,
        )


def test_a_folder_that_was_changed_is_not_taken_on_trust(tmp_path):
    twin.solve(plant(), iterations=100).save(tmp_path)
    table = tmp_path / "operations.csv"
    table.write_text(table.read_text().replace("30,50", "30,45"))
    assert not twin.reopen(tmp_path).valid
    with pytest.raises(twin.InputError, match="not a result folder"):
        twin.reopen(tmp_path / "other")


def from_file(tmp_path, text, **tables):
    (tmp_path / "mine.csv").write_text(text)
    with twin.notes() as notes:
        result = twin.validate(
            plant(**TWO_LINES | {"start_date": "2026-05-04 06:00"} | tables), tmp_path / "mine.csv"
        )
    return result, notes


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("line,product,start\nL,A,16:00\nL,B,10:00\n", "Tue 5 May 10:00"),
        ("line,product,date,start\nL,A,2026-05-05,16:00\nL,B,2026-05-07,10:00\n", "Thu 7 May 10:00"),
        ("line,product,day\nL,A,Tue\nL,B,Wed\n", "Wed 6 May 00:00"),
    ],
)
def test_days_and_times_of_day_count(text, start, tmp_path):
    result, _ = from_file(tmp_path, text)
    assert result.valid
    assert [result.scenario.when(op["start"]) for op in result.operations if op["product"] == "B"] == [start]


def test_nothing_that_the_planner_wrote_is_dropped_in_silence(tmp_path):
    result, notes = from_file(tmp_path, "line,product,qty,tank\nL,A,16,T\nL,B,10,T\n")
    assert [found.rule for found in result.violations] == ["demand"]
    assert ["passed over 'tank'" in notes[0], "whole batches make 20 of the 16" in notes[1]] == [True, True]
    result, _ = from_file(tmp_path, "line,product,from,to\nL,A,10:00,21:00\nL,B,17:00,21:00\n")
    assert [found.rule for found in result.violations] == ["overlap"]
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("Tue")):
        sheet.append(["L"])
        sheet.append(["A"])
    book.save(tmp_path / "days.xlsx")
    with pytest.raises(twin.InputError, match="could each be meant"):
        twin.validate(plant(), tmp_path / "days.xlsx")

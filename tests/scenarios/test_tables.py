"""Tables as people save them, and dates."""

from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from plants import named, op, pack, plant

import twin
from scenarios.plant import Plant

HOUR = 3600
START = {"start_date": "2026-03-27 06:00", "time_zone": "Europe/Berlin"}


def with_products(*names, **settings):
    tasks = [plant()["tasks"][0], *map(pack, names)]
    return plant(materials=named("mix", *names), tasks=tasks, orders=[], **settings)


def read(tmp_path, content, scenario=None):
    (tmp_path / "orders.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return twin.load(scenario or plant(**START), orders=tmp_path / "orders.csv").orders


def refusal(tmp_path, content, scenario=None):
    with pytest.raises(twin.InputError) as caught:
        read(tmp_path, content, scenario)
    return str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        "SKU;Qty;Due date\nA;1.234,5;03.04.2026\nB;7;13.04.2026 14:30\n",
        'Item,Quantity (kg),Due\nA,"1,234.5",4/3/26\nB,7,4/13/2026 2:30 PM\nTotal,"1,241.5",\n',
        "Orders\n\nproduct|quantity|due|plant\nA|1 234,5|3 Apr "
        "2026|x\n|||\nproduct|quantity|due|plant\nB|7 kg|Apr 13, 2026 14:30|x",
        "product\tquantity\tdue\nA\t1'234.5\t20260403\nB\t7\t2026-04-13T12:30:00Z\n".encode("utf-16-le"),
    ],
)
def test_an_export_equals_the_clean_table(content, tmp_path):
    scenario = plant(quantity_unit="kg", **START)
    clean = read(tmp_path, "product,quantity,due\nA,1234.5,2026-04-03\nB,7,2026-04-13 14:30\n", scenario)
    assert clean[0].due == (7 * 24 + 18 - 1) * HOUR
    assert read(tmp_path, content, scenario) == clean


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A;1;03/04/2026", "could be 3 April or 4 March"),
        ("A;1;03/04/2026\nA;1;13/04/2026\nA;1;04/14/2026", "could be 3 April or 4 March"),
        ("A;1;26/04/25", "year first or last"),
        ("A;1;31.04.2026", "not in the calendar"),
        ("A;1;Mon 2026-04-03", "is a Friday"),
        ("A;1;30.03", "may be a date or a time of day"),
        ("A;1;46115", "a spreadsheet's number for a date"),
        ("A;1;2026-03-29 02:30", "the clocks go forward"),
        ("A;1;2026-10-25 02:30", "write 2026-10-25 02:30+02:00 or 2026-10-25 02:30+01:00"),
        ("A;1,500;", "could be 1500 or 1.5"),
        ("A;2 t;", "is in 't', but the scenario's quantity_unit is not set"),
    ],
)
def test_nothing_is_guessed(rows, words, tmp_path):
    message = refusal(tmp_path, f"product;quantity;due\n{rows}\n")
    assert words in message
    assert "line 2" in message


def test_units_and_zones_in_the_header_count(tmp_path):
    scenario = plant(quantity_unit="t", **START)
    assert "is in 'KG'" in refusal(tmp_path, "product,qty,UoM\nA,5000,KG\n", scenario)
    (order,) = read(tmp_path, "product,qty,UoM,Due (UTC)\nA,5,T,2026-03-27 10:00\n", scenario)
    assert (order.quantity, order.due) == (5, 5 * HOUR)


def test_settings_settle_what_a_table_leaves_open(tmp_path):
    content = "product;quantity;due\nA;1,500;03/04/2026\n"
    (order,) = read(tmp_path, content, plant(date_order="Day first", decimal_mark="point", **START))
    assert (order.quantity, order.due) == (1500, (7 * 24 + 17) * HOUR)
    assert "needs a start_date" in refusal(tmp_path, "product,quantity,due\nA,1,2026-04-03\n", plant())


@pytest.mark.parametrize(
    ("name", "code_page"), [("Crème", "cp1252"), ("Żółć", "cp1250"), ("Пломбир", "cp1251"), ("抹茶", "cp932")]
)
def test_the_scenarios_names_tell_the_code_page(name, code_page, tmp_path):
    (order,) = read(tmp_path, f"product;quantity\n{name};5\n".encode(code_page), with_products(name))
    assert order.product == name


def test_codes_keep_their_zeros_and_repeats_are_numbered(tmp_path):
    orders = read(
        tmp_path, 'order,product,quantity\n9,815,1\n9,="00815",2\n10,0042,3\n', with_products("00815", "42")
    )
    assert [(order.name, order.product) for order in orders] == [
        ("9#1", "00815"),
        ("9#2", "00815"),
        ("10", "42"),
    ]
    assert "unknown product '7'" in refusal(tmp_path, "product,quantity\n7,1\n", with_products("07", "007"))


def test_a_workbook_is_read_as_it_looks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Made by the ERP"])
    sheet = book.create_sheet("Week 13")
    for row in (
        ["Open orders"],
        [],
        [None, " Product", "QUANTITY ", "Due", "Release (h)", "Order"],
        [None, "A", 1.5, date(2026, 3, 27), 2, 7],
        [None, "B", "2", None, timedelta(hours=0), 8],
        [None, "B", 3, datetime(2026, 3, 28), time(7, 30), 9],
    ):
        sheet.append(row)
    sheet["F4"].number_format = "000"
    sheet["E5"] = None
    sheet.merge_cells("D4:D5")
    book.save(tmp_path / "orders.xlsx")
    orders = twin.load(plant(**START), orders=tmp_path / "orders.xlsx").orders
    assert [(o.name, o.quantity, o.due / HOUR, o.release / HOUR) for o in orders] == [
        ("007", 1.5, 18, 2),
        ("8", 2, 18, 0),
        ("9", 3, 18, 1.5),
    ]


@pytest.mark.parametrize("text", ["1.5 h", "1h 30min", "1:30", "5400 s", "90 Minutes", 90])
def test_a_duration_can_carry_its_unit(text):
    assert twin.load(plant(mix_task={"duration": text})).tasks[0].duration == 5400


def test_a_rate_can_carry_its_unit():
    assert twin.load(plant(quantity_unit="kg", A_task={"rate": "90 kg/h"})).tasks[1].rate == 1.5


def nights(start_date, **cells):
    row = {"calendar": "days", "start": "22:00", "end": "06:00", "every": "1 d"} | cells
    return plant(calendars=[row], L_unit={"calendar": "days"}, **START | {"start_date": start_date})


@pytest.mark.parametrize(
    ("start", "lengths"), [("2026-03-27 06:00", [8, 7, 8]), ("2026-10-23 06:00", [8, 9, 8])]
)
def test_shifts_follow_the_wall_through_daylight_saving(start, lengths):
    indexed = Plant(twin.load(nights(start)))
    breaks = indexed.calendar("L").between(0, 70 * HOUR)
    assert [(pause.end - pause.start) / HOUR for pause in breaks] == lengths
    assert {indexed.scenario.show_moment(pause.end)[-5:] for pause in breaks} == {"06:00"}


def test_a_break_in_the_hour_that_comes_twice_comes_again():
    scenario = nights("2026-10-25 00:00", start="2026-10-25 02:50+02:00", end="2026-10-25 02:10+01:00")
    breaks = Plant(twin.load(scenario)).calendar("L").between(0, 400 * 24 * HOUR)
    assert (len(breaks), {pause.end - pause.start for pause in breaks}) == (400, {1200})


def test_a_night_that_has_begun_counts():
    (pause,) = Plant(twin.load(nights("2026-03-27 01:00"))).calendar("L").between(0, 10 * HOUR)
    assert (pause.start, pause.end) == (-3 * HOUR, 5 * HOUR)


@pytest.mark.parametrize("kind", ["make-and-pack", "network"])
def test_the_week_is_an_hour_shorter_when_the_clocks_go_forward(kind):
    """Packing is released on Saturday night, and runs on Sunday from 06:00, 47 h after the start."""
    scenario = nights("2026-03-27 06:00") | {
        "orders": [{"product": "A", "quantity": 10, "release": "2026-03-28 23:00"}]
    }
    result = twin.solve(scenario, iterations=2000, kind=kind)
    assert result.valid
    assert result.makespan == 47 * 60 + 20
    assert result.figures["Ends"] == "Sun 29 Mar 06:20"
    assert "Sun 29 Mar 06:20" in result.report()


def test_a_holiday_is_its_whole_day_and_messages_show_the_clock():
    scenario = nights("2026-03-27 06:00", start="2026-03-28", end="2026-03-28", every=None)
    (pause,) = Plant(twin.load(scenario)).calendar("L").between(0, 99 * HOUR)
    assert (pause.start, pause.end) == (18 * HOUR, 42 * HOUR)
    rows = [op("A1", "L", "2026-03-28 09:00", "2026-03-28 09:20")]
    assert any(
        "from Sat 28 Mar 00:00" in found.message
        for found in twin.validate(scenario, {"operations": rows}).violations
    )


@pytest.mark.parametrize("kind", ["make-and-pack", "network"])
def test_an_overdue_order_is_late_from_its_own_date(kind):
    late = [{"product": "A", "quantity": 10, "due": "2026-03-27 05:00", "release": "2026-03-01"}]
    news = []
    result = twin.solve(
        plant(orders=late, **START), objective="tardiness", iterations=500, kind=kind, progress=news.append
    )
    assert (result.status, result.objective, result.lower_bound, news[-1].best) == ("optimal", 110, 110, 110)


def test_a_negative_number_has_the_unit_of_its_header(tmp_path):
    twin.save(plant(), tmp_path)
    (tmp_path / "state.contents.csv").write_text("store,material,quantity,made (h)\nT,mix,10,-12\n")
    assert twin.load(tmp_path).state.contents[0].made == -12 * HOUR

import json

import pytest
from plants import named, orders, plant, tanks
from random_plants import random_plant

import twin
from scenarios.plant import Plant


def faults(scenario, **options):
    with pytest.raises(twin.InputError) as caught:
        twin.load(scenario, **options)
    return [str(fault) for fault in caught.value.faults]


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
@pytest.mark.parametrize("source", ["icecream-07-carryover", "consumer-goods-tiny", *range(6)])
def test_a_saved_scenario_reads_back_equal(source, suffix, tmp_path):
    scenario = twin.load(source if isinstance(source, str) else random_plant(source, hard_rules=True))
    twin.save(scenario, tmp_path / f"saved{suffix}")
    assert twin.load(tmp_path / f"saved{suffix}") == scenario


def test_a_saved_scenario_states_its_format(tmp_path):
    twin.save(twin.load(plant()), tmp_path / "plant.json")
    assert json.loads((tmp_path / "plant.json").read_text())["format_version"] == 1
    assert "upgrade" in faults(plant(format_version=99))[0]


def test_the_examples_are_those_of_the_benchmarks():
    names = [name for name in twin.examples() if not name.endswith("-risky")]
    assert sum(name.startswith("icecream") for name in names) == 120
    assert sum(name.startswith("consumer-goods") for name in names) == 13
    assert sum(name.startswith("pods") for name in names) == 12
    assert all(twin.load(name).orders for name in names[::7])


def test_all_faults_come_at_once_with_their_lines(tmp_path):
    path = tmp_path / "plant.yaml"
    path.write_text(
        "time_unit: min\n"
        "materials: [mix, A]\n"
        "units: [{name: Mixer}, {name: Line}]\n"
        "stores: [{name: T, capacity: 10}]\n"
        "tasks:\n"
        "- {output: mix, units: Mixr, duration: 30, batch: 10}\n"
        "- {input: mix, output: A, units: Line, duration: -20, batch: 10}\n"
        "orders:\n"
        "- {product: A, quantity: lots}\n"
    )
    assert [fault.removeprefix(f"{path}, ") for fault in faults(path)] == [
        "line 6, tasks row 1, column 'units': unknown unit or stage 'Mixr'; did you mean 'Mixer'?",
        "line 7, tasks row 2, column 'duration': cannot be negative, found -20",
        "line 9, orders row 1, column 'quantity': expected a number, found 'lots'",
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"stores": tanks(4, 4, 4)}, "a batch of 10 fits no tank"),
        ({"stores": tanks(4), "A_task": {"batch": 2}}, "a batch of 10 fits no tank"),
        ({"materials": named("mix", "A", "B", "C"), "orders": orders(C=1)}, "'C' has no route"),
        ({"units": named("M", "L", "X"), "T_tank": {"feeds": "X"}}, "'mix' has no route"),
        ({"mix_material": {"min_hold": 5, "max_hold": 4}}, "shorter than min_hold"),
        ({"mix_task": {"discharge": 31}}, "longer than the task itself"),
        ({"mix_task": {"durration": 3}}, "did you mean 'duration'"),
        ({"orders": [{"product": "A", "quantity": 3, "000": None}]}, "look for a comma in a number"),
        ({"sequences": [{"unit": "M", "products": "A"}]}, "M cannot make 'A'"),
        (
            {
                "state": {
                    "outages": [{"unit": "M", "start": 5, "end": 50}],
                    "running": [
                        {"name": "r", "product": "mix", "unit": "M", "start": 0, "end": 30, "quantity": 10}
                    ],
                }
            },
            "falls in the outage of M",
        ),
        ({"order": []}, "did you mean 'orders'"),
        ({"units": named("M", "L", "T")}, "'T' is already in units row 3"),
        ({"calendars": [{"calendar": "week", "start": 1, "end": 2}]}, "no unit follows 'week'"),
        ({"maintenance": [{"unit": "M", "start": 5, "end": 5}]}, "must be after start"),
        ({"objective": "makespam"}, "did you mean 'makespan'"),
        ({"pins": [{"product": "A", "unit": "M"}]}, "M cannot make 'A'"),
        ({"state": {"contents": [{"store": "T", "material": "mix", "quantity": 11}]}}, "T holds only 10"),
        ({"orders": [{"product": "A", "quantity": float("nan")}]}, "finite"),
    ],
)
def test_a_fault_is_explained(change, words):
    assert any(words in fault for fault in faults(plant(**change)))


@pytest.mark.parametrize(
    "content",
    [
        b"product,quantity\nA,12.5\n",
        b"\xef\xbb\xbf Product ;QUANTITY;note\r\n\r\nA;12,5;x\r\n",
        "Week 12\nproduct\tquantity\nA\t12.5\n".encode("utf-16"),
        b"sep=;\nproduct;quantity\nA;12,5\n",
    ],
)
def test_an_order_table_reads_as_people_save_it(content, tmp_path):
    (tmp_path / "orders.csv").write_bytes(content)
    (order,) = twin.load(plant(), orders=tmp_path / "orders.csv").orders
    assert (order.product, order.quantity) == ("A", 12.5)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("product;quantity\nA;1,500\n", "line 2, column 'quantity': '1,500' could be 1500 or 1.5"),
        ("product,amount\nA,1\n", "the header lacks 'quantity'"),
        ("product,quantity,deadlin\nA,1,5\n", "did you mean 'deadline'"),
        ("product,quantity\nA,1\nAA,1\n", "line 3, orders row 2, column 'product': unknown product 'AA'"),
    ],
)
def test_a_doubtful_order_table_is_refused(content, words, tmp_path):
    (tmp_path / "orders.csv").write_text(content)
    assert words in faults(plant(), orders=tmp_path / "orders.csv")[0]


def test_what_may_not_be_meant_gets_a_note(tmp_path):
    (tmp_path / "orders.csv").write_text("product,quantity,delivery date\n")
    with pytest.warns(twin.InputWarning) as notes:
        twin.load(
            plant(changeovers=[{"units": "L", "from": "mix", "duration": 5}]), orders=tmp_path / "orders.csv"
        )
    for note, words in zip(
        notes, ("passed over 'delivery date'", "nothing on order", "never applies"), strict=True
    ):
        assert words in str(note.message)


def test_a_code_page_is_not_guessed_silently(tmp_path):
    (tmp_path / "orders.csv").write_bytes("order,product,quantity\nMüller,A,1\n".encode("cp1252"))
    with pytest.warns(twin.InputWarning, match="Windows-1252"):
        assert twin.load(plant(time_unit="MIN"), orders=tmp_path / "orders.csv").orders[0].name == "Müller"


def test_yaml_names_stay_text(tmp_path):
    path = tmp_path / "plant.yaml"
    path.write_text(
        "time_unit: h\nmaterials: [007]\nunits: [{name: no}]\ntasks: [{output: 007, units: no, duration: 1}]"
    )
    scenario = twin.load(path)
    assert (scenario.materials[0].name, scenario.units[0].name) == ("007", "no")


@pytest.mark.parametrize(
    ("example", "unit"), [("icecream-01", "PAST"), ("icecream-01", "V1"), ("consumer-goods-01", "PL1")]
)
def test_a_changeover_matrix_equals_its_look_ups(example, unit):
    indexed = Plant(twin.load(example))
    book, names = indexed.changeovers(unit), list(indexed.materials)[::3]
    assert book.matrix(names).tolist() == [
        [book.duration(before, after) for after in names] for before in names
    ]

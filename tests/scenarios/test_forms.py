"""A scenario as a workbook, a folder, YAML and JSON."""

import io
import json
import zipfile
from pathlib import Path

import jsonschema
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import named, orders, pack, plant
from random_networks import random_network
from random_plants import random_plant

import twin
from scenarios.glossary import glossary, scenario_schema
from scenarios.model import TABLES
from scenarios.rows import columns_of

FORMS = ["plant.xlsx", "plant", "plant.yaml", "plant.json"]
KINDS = ["make-and-pack", "lines", "network"]


def faults(*source):
    with pytest.raises(twin.InputError) as caught:
        twin.load(*source)
    return caught.value.faults


def scenario_of(source):
    if source in KINDS:
        return twin.starter(source, time_zone="Europe/Berlin")
    if isinstance(source, int):
        return twin.load(random_network(source) if source % 2 else random_plant(source, hard_rules=True))
    return twin.load(source)


SOURCES = [*KINDS, "icecream-07-carryover", "pods-62-buffered-risky", "wk-base-risky", "cannery", *range(6)]


@pytest.mark.parametrize("source", SOURCES)
def test_nothing_is_lost_from_form_to_form(source, tmp_path):
    scenario = read = scenario_of(source)
    for form in FORMS:
        twin.save(read, tmp_path / form)
        read = twin.load(tmp_path / form)
        assert read == scenario


NAMES = st.text(
    st.characters(
        exclude_categories=["Cs"], exclude_characters=";\0" + "".join(map(chr, range(0xFDD0, 0xFDF0)))
    ),
    min_size=1,
    max_size=8,
)
TRICKY = st.sampled_from(
    [
        "=1+1",
        "+A",
        "'=x",
        "007",
        "1.10",
        "1e5",
        "true",
        "null",
        "a,b",
        'a"b',
        "a\nb",
        "a\rb",
        "_x0001_",
        "2026-03-01",
        "#N/A",
        '="7"',
        "name",
        "total",
    ]
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    name=(TRICKY | NAMES).filter(lambda text: text.strip() not in ("", "mix", "L", "M", "T")),
    size=st.floats(1e-3, 10),
)
def test_any_name_and_number_survives(name, size, tmp_path_factory):
    materials = [{"name": "mix"}, {"name": name, "attributes": {"Pack size": name}}]
    tasks = [plant()["tasks"][0], pack(name)]
    scenario = twin.load(
        plant(name=name, materials=materials, tasks=tasks, orders=[{"product": name, "quantity": size}])
    )
    folder = tmp_path_factory.mktemp("forms")
    for form in FORMS:
        twin.save(scenario, folder / form)
        assert twin.load(folder / form) == scenario


def edited(tmp_path, change, kind="make-and-pack"):
    twin.save(twin.starter(kind), path := tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_workbook_explains_its_columns_and_can_be_scheduled(kind, tmp_path):
    path = edited(tmp_path, lambda book: None, kind)
    with twin.notes() as notes:
        result = twin.solve(path, iterations=20_000)
    assert result.valid
    assert notes == []
    sheets = openpyxl.load_workbook(path)
    assert all(cell.value for table in TABLES for row in sheets[table][2:3] for cell in row)


def test_every_fault_of_a_workbook_has_its_sheet_row_and_column(tmp_path):
    def change(book):
        book["orders"]["C5"] = "lots"
        book["orders"]["B6"] = "clear 50"
        book["tasks"]["D4"] = "Mixr"
        book["stores"]["A6"] = "Tank 1"
        book["settings"]["B11"] = "makespam"

    found = faults(edited(tmp_path, change))
    assert {(fault.sheet, fault.line, fault.column) for fault in found} == {
        ("orders", 5, "quantity"),
        ("orders", 6, "product"),
        ("tasks", 4, "units"),
        ("stores", 6, "name"),
        ("settings", 11, "value"),
    }
    assert any(
        str(f).endswith("sheet 'stores', row 6, column 'name': 'Tank 1' is already in stores row 4")
        for f in found
    )


def test_a_misspelt_sheet_is_refused_and_another_is_noted(tmp_path):
    def rename(book):
        book["calendars"].title = "calenders"

    assert any("did you mean 'calendars'" in fault.cause for fault in faults(edited(tmp_path, rename)))
    with pytest.warns(twin.InputWarning, match="sheet 'phone list'.*passed over"):
        twin.load(edited(tmp_path, lambda book: book.create_sheet("phone list")))


def test_a_formula_without_a_result_is_not_taken_for_an_empty_cell(tmp_path):
    def change(book):
        book["orders"]["F4"] = "=E4+1"

    assert "formula without its result" in faults(edited(tmp_path, change))[0].cause


def test_saving_a_folder_again_drops_old_tables_and_spares_other_files(tmp_path):
    twin.save(twin.starter(), tmp_path)
    (tmp_path / "mine.md").write_text("keep")
    twin.save(scenario := twin.load(plant()), tmp_path)
    assert twin.load(tmp_path) == scenario
    assert (tmp_path / "mine.md").read_text() == "keep"
    (tmp_path / "settings.csv").unlink()
    with pytest.raises(twin.InputError, match="would be replaced"):
        twin.save(scenario, tmp_path)


MATRIX = "From/to (h);a;B;Remark\nCode;0815;4711\n;;\nA;-;0,5;new\nB;1,25;0,00\nTotal;1,25;0,5\n"
LISTED = [{"from": "A", "to": "B", "duration": 30}, {"from": "B", "to": "A", "duration": 75}]


@pytest.mark.parametrize("name", ["changeovers.csv", "Changeover matrix.txt"])
def test_a_matrix_equals_its_list(name, tmp_path):
    twin.save(twin.load(plant()), tmp_path)
    (tmp_path / name).write_text(MATRIX)
    assert twin.load(tmp_path).changeovers == twin.load(plant(changeovers=LISTED)).changeovers


def test_a_row_can_name_a_matrix_beside_its_file_but_data_cannot(tmp_path):
    data = plant(changeovers=[{"matrix": "times.csv", "units": "L"}])
    (tmp_path / "plant.json").write_text(json.dumps(data))
    (tmp_path / "times.csv").write_text("to \\ from,A,B\nA,,75\nB,30,\n")
    rules = twin.load(tmp_path / "plant.json").changeovers
    assert {(*r.before, *r.after, *r.units, r.duration) for r in rules} == {
        ("A", "B", "L", 1800),
        ("B", "A", "L", 4500),
    }
    assert "only a scenario file" in faults(data)[0].cause
    (tmp_path / "times.csv").write_text(",A,Z,B\nA,,5,x\nB,30,5,\n")
    assert [(f.line, f.column, f.cause[:20]) for f in faults(tmp_path / "plant.json")] == [
        (2, "B", "expected a number, o"),
        (2, "Z", "unknown product 'Z';"),
    ]


def test_a_misspelt_product_at_the_edge_of_a_matrix_is_a_fault(tmp_path):
    twin.save(twin.starter(), tmp_path)
    (tmp_path / "changeover matrix.csv").write_text(",claer 250,pearl 250\nclear 250,0,5\npearl 250,9,0\n")
    assert "did you mean 'clear 250'" in faults(tmp_path)[0].cause


def test_the_schema_is_published_and_fits():
    schema = scenario_schema()
    assert json.loads((Path(__file__).parents[2] / "docs" / "scenario.schema.json").read_bytes()) == schema
    jsonschema.Draft202012Validator.check_schema(schema)
    checker = jsonschema.Draft202012Validator(schema)
    assert all(checker.is_valid(twin.as_data(scenario_of(source))) for source in SOURCES)
    assert not checker.is_valid(plant(units=[{"nam": "M"}]))
    assert all(set(columns_of(model)) <= set(glossary()[table]) for table, model in TABLES.items())


def test_files_beyond_the_limits_are_refused(tmp_path):
    laughs = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
    laughs += "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 9))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**26)
    cases = {
        "aliases.yaml": (laughs.encode(), "with its aliases"),
        "loop.yaml": (b"a: &a [*a]", "with its aliases"),
        "deep.json": (b"[" * 100_000, "nested too deeply"),
        "many.json": (b"[" + b"0," * 3_100_000 + b"0]", "3,000,000 values"),
        "large.yaml": (b" " * (2**25 + 1), "32 MB"),
        "packed.xlsx": (packed.getvalue(), "when unpacked"),
        "text.xlsx": (b"hello", "not a readable workbook"),
    }
    for name, (content, words) in cases.items():
        (tmp_path / name).write_bytes(content)
        assert words in faults(tmp_path / name)[0].cause


def test_a_bare_column_is_an_attribute_if_changeovers_go_by_it(tmp_path):
    twin.save(twin.load(plant(materials=named("mix", "A", "B"), orders=orders(A=10))), tmp_path)
    (tmp_path / "materials.csv").write_text("Name;Pack Size;Remark\nmix;;\nA;small;new\nB;large;\n")
    (tmp_path / "changeovers.csv").write_text("attribute,duration (h)\npack size,2\n")
    scenario = twin.load(tmp_path)
    assert (scenario.materials[1].attributes, scenario.changeovers[0].duration) == (
        (("pack size", "small"),),
        7200,
    )


def test_a_folder_of_ones_own_comes_before_an_example_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cannery").mkdir()
    assert twin.load("cannery").steps
    twin.save(mine := twin.load(plant()), "cannery")
    assert twin.load("cannery") == mine


@pytest.mark.parametrize(
    ("title", "times"),
    [
        (",Changeovers in hours,", (0.5, 1.25)),
        (",Changeover times (h),", (0.5, 1.25)),
        ("Changeovers (h),To product(s),", (0.5, 1.25)),
        (",Bottle (S),Bottle (L)", (30, 75)),
    ],
)
def test_a_matrix_takes_its_unit_from_a_title_but_not_from_a_size(title, times, tmp_path):
    twin.save(twin.load(plant()), tmp_path)
    (tmp_path / "changeovers.csv").write_text(title + "\n,A,B\nA,,{}\nB,{},\n".format(*times))
    assert twin.load(tmp_path).changeovers == twin.load(plant(changeovers=LISTED)).changeovers

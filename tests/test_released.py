"""Programs and files of every release keep working. Nothing in `tests/released` is ever edited."""

import csv
import json
import shutil

import pytest
from release import RELEASED, interface

import twin

FOLDERS = sorted(RELEASED.iterdir())
RESULTS = sorted(path.parent for path in RELEASED.rglob("summary.json"))
each_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda path: path.name)


def within(old, new):
    """`new` without the keys that `old` does not have."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: within(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(within, old, new))
    return new


def contents(path):
    if path.suffix == ".csv":
        header, *lines = path.read_text("utf-8-sig").splitlines()
        rows = csv.DictReader([header, *(sorted(lines) if path.stem == "changeovers" else lines)])
        return [{column: cell.removesuffix(".0") for column, cell in row.items()} for row in rows]
    return {key: value for key, value in json.loads(path.read_bytes()).items() if key != "format_version"}


@each_release
def test_nothing_has_left_the_interface(folder):
    assert set((folder / "interface.txt").read_text("utf-8").splitlines()) - set(interface()) == set()


@each_release
@pytest.mark.parametrize("name", ["plant.yaml", "plant.json", "plant.xlsx", "plant"])
def test_a_scenario_opens_whole(folder, name):
    old = contents(folder / "plant.json")
    assert within(old, twin.as_data(folder / name)) == old
    assert twin.validate(folder / name, folder / "results" / "plan").valid


@pytest.mark.parametrize("folder", RESULTS, ids=lambda path: path.name)
def test_a_result_opens_whole(folder, tmp_path):
    again = twin.reopen(folder).save(tmp_path)
    for path in (path for path in folder.iterdir() if path.name != "run.json"):
        old = contents(path)
        assert within(old, contents(again / path.name)) == old, path.name


@each_release
def test_a_study_opens_and_runs_to_the_same_rows(folder, tmp_path):
    stored, columns = twin.open_study(folder / "batch"), ("scenario", "change", "valid")
    old = contents(folder / "batch" / "study.json")["rows"]
    assert within(old, list(stored.rows)) == old
    again = twin.batch(folder / "study.yaml", shutil.copytree(folder / "batch", tmp_path / "batch"))
    assert [[row[name] for name in columns] for row in again.rows] == [[r[c] for c in columns] for r in old]


@pytest.mark.parametrize(
    ("index", "use"),
    [
        ("plant.json", lambda place: twin.load(place / "plant.json")),
        ("results/plan/summary.json", lambda place: twin.reopen(place / "results/plan")),
        ("results/plan/summary.json", lambda place: twin.validate(place / "plant", place / "results/plan")),
        ("results/plan/summary.json", lambda place: twin.reopen(RESULTS[0]).save(place / "results/plan")),
        ("batch/study.json", lambda place: twin.open_study(place / "batch")),
        ("batch/study.json", lambda place: twin.batch(place / "study.yaml", place / "batch")),
    ],
)
def test_what_a_later_release_stored_is_refused_and_left_alone(index, use, tmp_path):
    place = shutil.copytree(FOLDERS[0], tmp_path / "later")
    (place / index).write_text(text := json.dumps(contents(place / index) | {"format_version": 99}))
    with pytest.raises(twin.InputError, match="upgrade make-pack-twin"):
        use(place)
    assert (place / index).read_text() == text


@pytest.mark.parametrize("version", [99, "99", 99.0])
def test_a_study_of_a_later_release_is_refused(version, tmp_path):
    with pytest.raises(twin.InputError, match="upgrade make-pack-twin"):
        twin.batch({"format_version": version, "scenarios": ["wk-01"], "novelty": 1}, tmp_path)

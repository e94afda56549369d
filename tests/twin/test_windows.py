"""What Windows does differently, brought about here: locked files, names, and narrow code pages."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from plants import plant
from typer.testing import CliRunner

import twin
from scenarios.files import safe_name
from twin.cli import app


@pytest.fixture
def lock(monkeypatch):
    """A locked file can be neither renamed nor replaced, for so many tries."""
    replace, tries = Path.replace, {}

    def guarded(source, target):
        for path in (source.absolute(), target.absolute()):
            if tries.get(path):
                tries[path] -= 1
                raise PermissionError(13, "The file is in use", str(source), None, str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", guarded)
    monkeypatch.setattr("scenarios.files._PAUSES", (0, 0, 0))
    return tries.__setitem__


def test_a_file_that_is_held_for_a_moment_is_waited_for(lock, tmp_path):
    lock(tmp_path / "plant.yaml", 2)
    twin.save(plant(), tmp_path / "plant.yaml")
    assert twin.load(tmp_path / "plant.yaml").tasks == twin.load(plant()).tasks


def test_a_table_that_is_open_in_a_spreadsheet_costs_neither_result(lock, tmp_path):
    twin.solve(plant(), iterations=100).save(tmp_path / "out")
    lock(tmp_path / "out" / "flows.csv", 99)
    done = CliRunner().invoke(app, ["solve", "wk-01", "--iterations", "100", "--out", str(tmp_path / "out")])
    (other,) = tmp_path.glob("out-*")
    assert done.exit_code == 0 and "flows.csv" in done.stderr and other.name in done.stderr
    assert twin.reopen(tmp_path / "out").makespan == 50
    assert twin.validate("wk-01", other).valid


def test_a_batch_keeps_its_runs_while_its_table_is_open(lock, tmp_path):
    lock(tmp_path / "results.csv", 99)
    with pytest.raises(twin.InputError, match="the runs are kept"):
        twin.batch(plant(), tmp_path, iterations=100)
    assert [row["makespan"] for row in twin.open_study(tmp_path).rows] == [50]


@pytest.mark.parametrize(
    ("text", "name"), [("a:b/c?", "a-b-c"), ("CON", "_CON"), ("nul.x", "_nul.x"), ("week 3.", "week-3")]
)
def test_names_of_folders_are_allowed_everywhere(text, name):
    assert safe_name(text, 80) == name


def test_the_case_of_a_files_name_makes_no_difference(tmp_path):
    twin.solve(plant(), iterations=100).save(tmp_path)
    for name in ("operations.csv", "flows.csv"):
        (tmp_path / name).rename(tmp_path / name.title())
    result = twin.validate(plant(), tmp_path / "Operations.Csv")
    assert result.valid and not result.is_completed


def test_commands_name_the_encoding_of_every_file_and_write_utf_8(tmp_path):
    name = "żółć"
    scenario = plant(A_task={"name": name})
    twin.save(scenario, tmp_path / "plant.yaml")
    narrow = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    strict = ["-X", "warn_default_encoding", "-W", "always::EncodingWarning"]
    for line in ("solve plant.yaml --iterations 100 --out out --excel", "explain plant.yaml out"):
        command = [sys.executable, *strict, "-m", "twin", *line.split()]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | narrow, capture_output=True, check=True)
        assert os.fsencode(Path(twin.__file__).parents[1] / "twin") not in done.stderr
        assert os.fsencode(Path(twin.__file__).parents[1] / "scenarios") not in done.stderr
    assert name in done.stdout.decode()

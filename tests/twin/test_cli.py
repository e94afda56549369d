import json
import signal
import subprocess
import sys

import pytest
from plants import plant
from typer.testing import CliRunner

import twin
from twin.cli import app


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_solve_then_validate(tmp_path):
    solved = run("solve", "consumer-goods-tiny", "--iterations", 5000)
    assert solved.exit_code == 0
    assert "best" in solved.stderr
    folder = tmp_path / "results" / "consumer-goods-tiny"
    checked = run("validate", "consumer-goods-tiny", folder, "--json")
    assert checked.exit_code == 0
    assert json.loads(checked.stdout).items() >= {"valid": True, "violations": []}.items()

    lines = (folder / "operations.csv").read_text().splitlines()
    (folder / "operations.csv").write_text("\n".join(lines[:-1]))
    checked = run("validate", "consumer-goods-tiny", folder, "--json")
    assert checked.exit_code == 1
    assert "leftover" in {found["rule"] for found in json.loads(checked.stdout)["violations"]}


def test_orders_replace_those_of_the_scenario(tmp_path):
    (tmp_path / "orders.csv").write_text("product,quantity\nE,4000\n")
    assert (
        run("solve", "icecream-01", "--orders", "orders.csv", "--iterations", 500, "--out", "out").exit_code
        == 0
    )
    assert run("validate", "icecream-01", "out", "--orders", "orders.csv").exit_code == 0
    assert run("validate", "icecream-01", "out").exit_code == 1


def test_a_missed_deadline_exits_1_and_says_by_how_much(tmp_path):
    (tmp_path / "p.json").write_text(
        json.dumps(plant(orders=[{"product": "A", "quantity": 10, "deadline": 45}]))
    )
    solved = run("solve", "p.json", "--iterations", 500, "--out", "out")
    assert solved.exit_code == 1
    assert "order 'A' misses its deadline of 45 min by 5 min" in solved.stderr
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["valid"] is False


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("solve", "icecream-1"), "did you mean 'icecream-"),
        (("solve", "missing.yaml"), "missing.yaml: cannot be read"),
        (("solve", "icecream-01", "--method", "aneal"), "did you mean 'anneal'"),
        (("solve", "icecream-01", "--objective", "speed"), "unknown objective"),
        (("solve", "icecream-01", "--time-limit", "-1"), "time limit must be a number above zero"),
        (("validate", "icecream-01", "nowhere"), "no such result folder"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(arguments, words, tmp_path):
    outcome = run(*arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert words in outcome.stderr
    assert list(tmp_path.iterdir()) == []


def test_examples_are_listed_and_can_be_printed(tmp_path):
    assert "consumer-goods-01" in run("examples").stdout
    (tmp_path / "copy.yaml").write_text(run("examples", "icecream-03-weeks").stdout)
    assert twin.load("copy.yaml") == twin.load("icecream-03-weeks")


def test_help_imports_nothing_heavy():
    code = "import sys, twin.cli; print(sorted({'numba', 'numpy', 'pydantic', 'plotly'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a signal to one process")
def test_ctrl_c_writes_the_best_schedule_so_far(tmp_path):
    command = [
        sys.executable,
        "-m",
        "twin",
        "solve",
        "consumer-goods-03",
        "--time-limit",
        "600",
        "--out",
        "out",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "best" in line)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=120) == 0
    assert twin.validate("consumer-goods-03", tmp_path / "out").valid

import csv
import json
from pathlib import Path

import pytest
from plants import batch, named, orders, plant, tanks, together

import twin

FILES = {
    "operations.csv",
    "changeovers.csv",
    "flows.csv",
    "summary.json",
    "report.html",
    "scenario.used.json",
}


@pytest.fixture(scope="module")
def result():
    return twin.solve("icecream-01-carryover", iterations=5000)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_result_folder_keeps_the_contract(result, tmp_path):
    folder = result.save(tmp_path / "new" / "week")
    assert set(contents(folder)) == FILES
    summary = json.loads((folder / "summary.json").read_text())
    assert {"format_version", "status", "valid", "objective", "lower_bound", "makespan", "seconds"} <= set(
        summary
    )
    with (folder / "operations.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["operation", "task", "product", "unit", "start", "end", "quantity", "order"]
    assert max(float(row["end"]) for row in rows) == summary["makespan"]
    again = twin.validate(folder / "scenario.used.json", folder)
    assert (again.valid, again.operations) == (True, result.operations)


def test_a_failed_write_leaves_the_old_result_whole(result, tmp_path, monkeypatch):
    folder = twin.solve(plant(), iterations=100).save(tmp_path)
    (folder / "notes.txt").write_text("mine")
    before, replace = contents(folder), Path.replace

    def fail_on_report(source, target):
        if source.name == "report.html" and target.parent == folder:
            raise OSError(28, "No space left on device")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", fail_on_report)
        with pytest.raises(twin.InputError, match="No space left"):
            result.save(folder)
    assert contents(folder) == before
    result.save(folder)
    assert contents(folder)["notes.txt"] == b"mine"
    assert contents(folder)["summary.json"] != before["summary.json"]


def test_files_that_are_no_result_are_never_replaced(result, tmp_path):
    (tmp_path / "operations.csv").write_text("mine")
    with pytest.raises(twin.InputError, match="not a result folder"):
        result.save(tmp_path)
    assert contents(tmp_path) == {"operations.csv": b"mine"}


def test_a_users_text_stays_text(tmp_path):
    name = "=1+</script><img src=x>é"
    scenario = plant(
        name=name, materials=named("mix", name, "B"), A_task={"output": name}, orders=orders(**{name: 10})
    )
    folder = twin.solve(scenario, iterations=100).save(tmp_path)
    assert f",'{name}," in (folder / "operations.csv").read_text(encoding="utf-8-sig")
    assert "<img src=x>" not in (folder / "report.html").read_text(encoding="utf-8")
    assert twin.validate(scenario, folder).valid


def test_the_report_needs_no_network_and_shows_every_part(result):
    page = result.report()
    assert "<script src" not in page
    for words in (
        "Changeover or cleaning",
        "Tanks: occupancy and level",
        "Utilisation",
        "Makespan",
        "pack-A.1",
    ):
        assert words in page


def test_kpis_of_a_week_worked_out_by_hand():
    scenario = plant(
        stores=tanks(10, 20),
        changeovers=[{"units": "L", "duration": 4}],
        maintenance=[{"unit": "M", "start": 70, "end": 75}],
        orders=[
            {"product": "A", "quantity": 10, "due": 50},
            {"product": "B", "quantity": 8, "due": 74, "weight": 2},
        ],
    )
    kpis = twin.validate(scenario, together(batch(1, 0, 30), batch(2, 30, 60, "B", "T1"))).kpis
    assert (kpis.makespan, kpis.changeover, kpis.tardiness, kpis.on_time_share) == (80, 4, 12, 0.5)
    assert [(u.running, u.changeover, u.waiting, u.idle, u.off, u.utilisation) for u in kpis.units] == [
        (60, 0, 0, 15, 5, 0.8),
        (40, 4, 6, 30, 0, 0.5),
    ]
    assert [(tank.batches, tank.occupied, tank.fill) for tank in kpis.tanks] == [(1, 0.25, 1), (1, 0.25, 0.5)]
    assert (kpis.peak_tanks, kpis.surplus) == (1, {"B": 2})


def test_a_schedule_that_fails_the_check_is_never_a_success(monkeypatch):
    from opt.result import Solution
    from scenarios.schedule import Schedule

    monkeypatch.setattr("twin.api.optimise", lambda *_, **__: Solution(Schedule(), (0.0,)))
    result = twin.solve(plant())
    assert (result.valid, result.status, result.violations[0].rule) == (False, "no_solution", "demand")


def test_a_schedule_below_the_bound_voids_it():
    result = twin.solve(plant(), start=batch(1, 0, 30, packing=20 - 1 / 60), iterations=100)
    assert result.makespan < 50
    assert (result.status, result.lower_bound) == ("feasible", 0)


def test_a_scenarios_folder_is_never_taken_for_a_result(result, tmp_path):
    twin.save(plant(), tmp_path)
    with pytest.raises(twin.InputError, match="holds a scenario's tables"):
        result.save(tmp_path)


def test_an_objective_with_large_weights_reopens(tmp_path):
    solved = twin.solve(plant(), objective="2000000*makespan + changeover", iterations=100)
    assert twin.reopen(solved.save(tmp_path)).objective == solved.objective == 100_000_000

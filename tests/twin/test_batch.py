import csv
import json
import os
import subprocess
import sys
import time
from concurrent.futures import CancelledError

import pytest
from plants import orders, plant
from servers import until

import twin
from scenarios.changes import Change, MisfitError, changed
from scenarios.plant import Plant
from scenarios.studies import read_study
from twin.batches.crossing import entries
from twin.batches.ranking import rank
from twin.processes import WorkerLostError, Workers

SLOW_LINE = plant(name="tiny", orders=orders(A=40), A_task={"duration": 60}, mix_task={"discharge": 30})
STUDY = {
    "scenarios": [SLOW_LINE],
    "changes": [
        {"name": "second tank", "add": {"like": "T"}},
        {"name": "=no tank", "remove": "T"},
        {"name": "more", "demand": 1.5},
    ],
    "seeds": 2,
    "iterations": 2000,
}


def table(folder):
    return list(csv.DictReader((folder / "results.csv").read_text("utf-8-sig").splitlines()))


def stamps(folder):
    return {
        path.parent.name: path.stat().st_mtime_ns
        for path in folder.glob("runs/*-*/run.json")
        if path.parent.name[0] != "."
    }


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return twin.batch(STUDY, tmp_path_factory.mktemp("study"))


def test_changes_are_ranked_and_a_failed_run_stops_nothing(study):
    assert [(row.change, row.mean, row.verdict) for row in study.ranking[0]] == [
        ("second tank", 270, "better"),
        ("base", 360, "base"),
        ("more", 540, "worse"),
        ("=no tank", None, "no valid run"),
    ]
    rows = table(study.folder)
    assert [(row["change"], row["status"], row["valid"]) for row in rows[4:6]] == [
        ("'=no tank", "error", "false")
    ] * 2
    assert twin.reopen(study.folder / rows[2]["folder"]).makespan == 270
    assert twin.open_study(study.folder) == study


def test_only_what_has_changed_is_run_again(study, tmp_path):
    twin.batch(STUDY, tmp_path)
    before = stamps(tmp_path)
    again = twin.batch(STUDY | {"changes": [*STUDY["changes"][:2], {"name": "more", "demand": 2}]}, tmp_path)
    after = stamps(tmp_path)
    assert (len(before), len(after), before.items() <= after.items()) == (6, 8, True)
    assert [row["makespan"] for row in again.rows][-2:] == [720, 720]


def test_after_a_kill_the_same_command_resumes(tmp_path):
    line = [
        sys.executable,
        "-m",
        "twin",
        "batch",
        "icecream-03",
        "--seeds",
        "8",
        "--iterations",
        "60000",
        "--out",
        str(tmp_path),
    ]
    with subprocess.Popen(line, stderr=subprocess.DEVNULL) as process:
        until(lambda: stamps(tmp_path))
        process.kill()
    before = stamps(tmp_path)
    assert len(before) < 8
    assert subprocess.run(line, capture_output=True, check=False).returncode == 0
    assert before.items() <= stamps(tmp_path).items()
    assert [(row["seed"], row["valid"]) for row in table(tmp_path)] == [
        (str(seed), "true") for seed in range(8)
    ]


def test_a_cluster_gives_the_same_rows(study, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        far = twin.batch(STUDY, tmp_path, cluster=cluster.scheduler_address)
    assert [row | {"seconds": 0} for row in far.rows] == [row | {"seconds": 0} for row in study.rows]


def test_policies_share_one_plan(tmp_path):
    events = [{"time": 5, "event": "breakdown", "unit": "M", "duration": 12}]
    found = twin.batch(
        {"scenarios": [SLOW_LINE], "policies": ["shift", "reoptimize"], "events": events, "iterations": 500},
        tmp_path,
    )
    assert [(row["policy"], row["planned_makespan"], row["makespan"]) for row in found.rows] == [
        ("shift", 360, 372),
        ("reoptimise", 360, 372),
    ]
    assert len(stamps(tmp_path)) == 3


def test_a_slip_in_a_study_is_found_before_any_run(tmp_path):
    (tmp_path / "study.yaml").write_text(
        "scenarios: [icecream-01]\nchanges:\n- {name: a, demand: 2}\n- {name: b, remove: V9}\n"
    )
    with pytest.raises(twin.InputError, match=r"line 4, changes row 2: unknown unit, store or stage 'V9'"):
        twin.batch(tmp_path / "study.yaml", tmp_path / "out")
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(twin.InputError, match="would be replaced"):
        twin.batch("icecream-01", tmp_path)


@pytest.mark.parametrize(
    ("base", "other", "verdict"),
    [
        ([100, 104, 96], [99, 101, 98], "within noise"),
        ([100, 104, 96], [90, 93, 87], "better"),
        ([100], [90], "too few seeds"),
    ],
)
def test_luck_is_not_taken_for_a_gain(base, other, verdict):
    usual = dict.fromkeys(("study", "scenario", "method", "policy"), "") | {
        "valid": True,
        "status": "feasible",
    }
    rows = [
        usual
        | {
            "change": name,
            "seed": seed,
            "objective": value,
            "objective_values": [value],
            "objective_name": "makespan",
        }
        for name, values in (("base", base), ("other", other))
        for seed, value in enumerate(values)
    ]
    assert {row.change: row.verdict for row in rank(rows)}["other"] == verdict


def change(name, **cells):
    return changed(twin.load(name), Change(name="x", **cells))


def test_layouts_are_those_of_the_examples():
    for start, cells, goal in (
        ("agile", {"buffer": 400}, "agile"),
        ("buffered", {"layout": "agile"}, "agile"),
        ("buffered", {"buffer": 0}, "coupled"),
    ):
        found, wanted = change(f"pods-12-{start}", **cells), twin.load(f"pods-12-{goal}")
        assert (found.units, found.stores) == (wanted.units, wanted.stores)
    assert change("pods-12-coupled", buffer=50).units[0].feeds == ("Buffer", "PACK1")


def test_a_copied_pair_of_units_is_a_line_of_its_own():
    found = Plant(
        change(
            "pods-12-buffered", add=[{"like": "FORM1", "name": "FORM4"}, {"like": "PACK1", "name": "PACK4"}]
        )
    )
    assert (found.units["FORM1"].feeds, found.units["FORM4"].feeds) == (
        ("BUFFER", "PACK1"),
        ("BUFFER", "PACK4"),
    )
    assert all(("PACK1" in units) == ("PACK4" in units) for units in found.times.values())


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"tables": {"objective": "tardiness"}}, "could not be compared"),
        ({"buffer": 0, "layout": "agile"}, "cannot have a buffer of 0"),
        ({"add": {"like": "PACK1", "name": "PACK2"}}, "already"),
        ({"add": {"like": "PACK1", "stage": ["a"]}}, "expected text"),
        ({"set": {"BUFFER": {"capacty": 3}}}, "did you mean 'capacity'"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(cells, words):
    with pytest.raises(MisfitError, match=words):
        change("pods-12-buffered", **cells)


def test_speed_changeovers_and_steps_change():
    before, after = (
        Plant(change("cannery", **cells))
        for cells in ({}, {"speed": {"Line1": 2, "filling": 1}, "changeovers": 0.5})
    )
    task = "tuna-oil-80-own"
    assert [after.duration(task, unit, 80) for unit in ("Line1", "Line2")] == [300, 600]
    assert after.scenario.steps[0].duration * 2 == before.scenario.steps[0].duration
    assert change("cannery", add_workers={"mechanics": 2}).crews[0].size == 3


def test_a_line_takes_with_it_what_only_it_could_make_unless_that_is_ordered():
    book = [{"product": "A", "quantity": 8000}]
    found = change("icecream-01", orders=book, remove=["LINE2", "V3", "V4", "V5", "V6"])
    assert {"pack-E", "fill-E"}.isdisjoint(Plant(found).tasks)
    for name in ("PAST", "LINE1"):
        with pytest.raises(twin.InputError):
            change("icecream-01", remove=[name, "V1", "V2"])


@pytest.mark.parametrize("name", list(twin.examples(studies=True)))
def test_every_change_of_a_bundled_study_can_be_made(name):
    found = entries(read_study(name))
    assert [entry.error for entry in found if entry.error] == []
    assert len({json.dumps(entry.run.scenario) for entry in found}) == len(found) / 3


def test_a_worker_that_dies_or_hangs_harms_no_other_call():
    workers = Workers(1)
    calls = [
        workers.submit(os._exit, 1),
        workers.submit(time.sleep, 600, give_up=lambda s: s > 0.2),
        workers.submit(abs, -3),
    ]
    assert [type(call.exception(60)) for call in calls[:2]] == [WorkerLostError, CancelledError]
    assert calls[2].result(60) == 3
    workers.close()

import csv
import json

from typer.testing import CliRunner

import twin
from twin.cli import app

PLANT = "consumer-goods-tiny"


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_a_run_writes_what_happened_and_a_later_plan_clears_it_away(tmp_path):
    plan, out = twin.solve(PLANT, iterations=2000), tmp_path / "run"
    first, events = plan.operations[0], tmp_path / "events.csv"
    events.write_text(
        f"time,event,unit,product,quantity,duration\n5,breakdown,{first['unit']},,,60\n100,rush_order,,P021,5,\n"
    )
    options = "--events", events, "--policy", "reoptimise", "--iterations", 2000, "--out", out
    done = run("simulate", PLANT, "--schedule", plan.save(tmp_path / "plan"), *options)
    assert done.exit_code == 0
    assert f"At 5 min, breakdown of {first['unit']}" in done.stderr
    summary = json.loads((out / "summary.json").read_bytes())
    assert (summary["valid"], summary["history"]["planned_makespan"]) == (True, plan.makespan)
    assert {"breakdown", "repaired", "rush_order", "replan"} < {
        row["event"] for row in rows(out / "event_log.csv")
    }
    assert [row["time"] for row in rows(out / "replans.csv")] == ["5", "100", "100"]
    assert "Plan against actual" in (out / "report.html").read_text("utf-8")
    (out / "notes.csv").write_text("mine")
    plan.save(out)
    assert not (out / "event_log.csv").exists()
    assert (out / "notes.csv").exists()


def test_a_deadlock_is_still_a_run_to_its_end_and_a_bad_event_is_bad_input(tmp_path):
    events = tmp_path / "events.csv"
    events.write_text("time,event,unit\n0,breakdown,pack\n")
    done = run("simulate", PLANT, "--events", events, "--iterations", 100, "--out", tmp_path / "run")
    assert (done.exit_code, "waits for ever for the repair of" in done.stdout) == (0, True)
    events.write_text("time,event,unit\n0,breakdown,PL9\n")
    done = run("simulate", PLANT, "--events", events, "--out", tmp_path / "other")
    assert (done.exit_code, "line 2, column 'unit'" in done.stderr) == (2, True)


def test_replications_and_a_robust_solve_report_the_risk(tmp_path):
    assert (
        run(
            "solve", "wk-base-risky", "--robust", 3, "--iterations", 800, "--out", tmp_path / "plan"
        ).exit_code
        == 0
    )
    done = run(
        "simulate",
        "wk-base-risky",
        "--schedule",
        tmp_path / "plan",
        "--replications",
        4,
        "--out",
        tmp_path / "run",
    )
    assert "In 4 runs under shift" in done.stdout
    assert len(rows(tmp_path / "run" / "replications.csv")) == 4
    assert json.loads((tmp_path / "run" / "summary.json").read_bytes())["risk"]["replications"] == 4


def test_the_floor_the_weeks_and_explanations_have_commands(tmp_path):
    plan = twin.solve(PLANT, iterations=2000)
    folder, actuals = plan.save(tmp_path / "plan"), tmp_path / "actuals.csv"
    actuals.write_text(f"operation,start,end\n{plan.operations[0]['operation']},3,\n")
    assert (
        run(
            "replan", PLANT, folder, actuals, "--now", 5, "--iterations", 500, "--out", tmp_path / "new"
        ).exit_code
        == 0
    )
    assert twin.load(tmp_path / "new" / "scenario.next.json").state.time == 300
    assert run("roll", PLANT, "--week", 400, "--iterations", 500, "--out", tmp_path / "weeks").exit_code == 0
    assert twin.solve(tmp_path / "weeks" / "scenario.week-2.json", iterations=500).valid
    assert "The bottleneck is" in run("explain", PLANT, folder).stdout

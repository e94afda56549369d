import pytest
from line_plants import lines
from plants import orders, plant, tanks
from typer.testing import CliRunner

import twin
from twin.cli import app

STEPS = {
    "crews": [{"name": "fitters"}],
    "steps": [
        {"name": "fetch", "duration": 6, "crew": "fitters", "description": "<b>Fetch</b>"},
        {"name": "remove", "duration": 10, "crew": "fitters"},
        {"name": "wash", "duration": 8, "after": "remove"},
        {"name": "fit", "duration": 4, "crew": "fitters", "after": "fetch;wash"},
        {"name": "label", "duration": 5, "crew": "fitters"},
    ],
    "changeovers": [{"steps": "fetch;remove;wash;fit;label"}],
}
# The runs take 90, and the one worker 25, with the washing beside that. The chain through it is 22.
SCENARIO = lines("alone", **STEPS)


@pytest.mark.parametrize(
    ("change", "downtime"),
    [
        ({}, 25),
        ({"external": ["fetch"]}, 22),
        ({"external": ["fetch", "wash"]}, 19),
        ({"durations": {"remove": 1}}, 16),
        ({"add_workers": {"fitters": 1}}, 22),
    ],
)
def test_a_change_to_the_steps_shows_in_the_week(change, downtime):
    found = twin.smed(SCENARIO, time_limit=1, **change)
    assert (found.before.makespan, found.after.makespan) == (115, 90 + downtime)


def test_steps_and_crews_are_ranked_by_what_they_would_save():
    result = twin.solve(SCENARIO, iterations=100)
    assert [(row.step, row.saving) for row in result.losses.steps] == [
        ("remove", 10),
        ("fit", 4),
        ("fetch", 3),
        ("label", 3),
        ("wash", 0),
    ]
    assert [(row.crew, row.saving) for row in result.losses.crews] == [("fitters", 3)]
    (changeover,) = result.losses.changeovers
    assert (changeover.count, changeover.downtime, changeover.checklist[0].step) == (1, 25, "remove")
    assert [row["crew"] for row in result.changeovers] == ["fitters"]


def test_the_report_has_a_check_list_in_which_text_stays_text():
    page = twin.solve(SCENARIO, iterations=100).report()
    assert page.count("type='checkbox'") == 5
    assert "&lt;b&gt;Fetch" in page


def test_steps_serve_a_make_and_pack_plant_too():
    scenario = plant(**STEPS, orders=orders(A=10, B=10), stores=tanks(10, 10))
    assert twin.solve(scenario, iterations=500).makespan == 30 + 20 + 25 + 20


def test_the_command_writes_both_weeks(tmp_path):
    twin.save(twin.load(SCENARIO), tmp_path / "plant.yaml")
    line = ["smed", str(tmp_path / "plant.yaml"), "--time-limit", "1", "--out", str(tmp_path)]
    done = CliRunner().invoke(app, [*line, "--shorten", "remove=1"])
    assert done.exit_code == 0
    assert ["Makespan", "115", "min", "106", "min"] in [row.split() for row in done.stdout.splitlines()]
    assert twin.validate(tmp_path / "after" / "scenario.used.json", tmp_path / "after").valid
    assert not twin.validate(tmp_path / "plant.yaml", tmp_path / "after").valid
    for wrong, message in (
        (["--shorten", "remove"], "such as F4=15"),
        (["--external", "fech"], "did you mean 'fetch'"),
    ):
        refused = CliRunner().invoke(app, line + wrong)
        assert (refused.exit_code, message in refused.stderr) == (2, True)

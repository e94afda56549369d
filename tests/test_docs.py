import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

import twin
from scenarios.model import TABLES
from sim.violations import RULES
from twin.cli import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [
        pytest.param(text, id=page.name)
        for page in PAGES
        for text in pattern.findall(page.read_text("utf-8"))
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run_and_their_assertions_hold(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert " in code
    exec(code, {})


@pytest.mark.parametrize("text", blocks("yaml"))
def test_scenario_examples_can_be_scheduled(text, tmp_path):
    (tmp_path / "plant.yaml").write_text(text)
    assert twin.solve(tmp_path / "plant.yaml", method="anneal", iterations=20_000).valid


def test_the_tutorial_can_be_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    for name, content in re.findall(r"as `(\S+)`:\s+```text\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(content)
    for line in re.findall(r"^twin (.*)", text, re.MULTILINE):
        done = CliRunner().invoke(app, line.split())
        assert done.exit_code == 0, done.output
    assert all(Path(name).is_file() for name in re.findall(r"`(\S+\.(?:html|xlsx))`", text))


def test_every_column_and_rule_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    columns = {info.alias or name for row in TABLES.values() for name, info in row.model_fields.items()}
    assert [name for name in sorted(columns | set(RULES)) if f"`{name}`" not in manual] == []

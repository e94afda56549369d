import re
from pathlib import Path

import pytest

import twin
from scenarios.model import TABLES
from sim.violations import RULES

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


def test_every_column_and_rule_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    columns = {info.alias or name for row in TABLES.values() for name, info in row.model_fields.items()}
    assert [name for name in sorted(columns | set(RULES)) if f"`{name}`" not in manual] == []

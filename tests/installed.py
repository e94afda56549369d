"""Run every command of an installed copy, in an empty folder. CI does so with a wheel and with a git URL."""

import subprocess
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

from servers import ask, started, until

QUICK = "--iterations 2000"
COMMANDS = f"""
examples
schema
new plant.xlsx --time-zone Europe/Berlin
check plant.xlsx
convert plant.xlsx tables
solve tables {QUICK} --out plan
solve pods-12-buffered --method milp --time-limit 2
solve wk-01 {QUICK}
validate plant.xlsx plan
explain plant.xlsx plan
export plan
compare plant.xlsx plan.xlsx --time-limit 1
simulate plant.xlsx --schedule plan
replan plant.xlsx plan actuals.csv --now 1 {QUICK}
roll plant.xlsx --week 2000 {QUICK}
smed cannery --external F1 --time-limit 1
batch smed-study --seeds 1 {QUICK}
"""
PAGE = """
from importlib.resources import files
from streamlit.testing.v1 import AppTest
assert AppTest.from_file(str(files("dashboards") / "app.py"), default_timeout=300).run().get("plotly_chart")
"""


def main(folder):
    from twin.cli import app

    for package in ("dashboards", "twin", "sim", "opt", "scenarios"):
        assert "site-packages" in str(files(package))
        assert files(package).joinpath("py.typed").is_file()
    lines = [line.split() for line in COMMANDS.strip().splitlines()]
    assert {c.callback.__name__ for c in app.registered_commands} == {
        "serve",
        "dashboard",
        *(line[0] for line in lines),
    }
    (folder / "actuals.csv").write_text("operation,start,end\n")
    for line in (
        *([Path(sys.executable).with_name("twin"), *line] for line in lines),
        [sys.executable, "-c", PAGE],
    ):
        done = subprocess.run(line, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
    with started(folder, "serve", "--port", "0") as address:
        assert ask(f"{address}/check", {"scenario": "cannery"})[0] == 200
    with started(folder, "dashboard", "--port", "0", "--no-browser") as address:
        until(lambda: ask(address)[0] == 200)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
    print("Every command works as installed.")

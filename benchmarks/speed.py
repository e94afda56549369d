"""Start-up, compilation, simulation and a tenfold week. Each command runs in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import twin
from benchmarks.cases import DATA, heading, show


def _command(*arguments: object, cache: str | None = None) -> tuple[float, float]:
    """Seconds and peak megabytes. Memory is known on Linux and macOS only."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    line = [sys.executable, "-m", "twin", *map(str, arguments)]
    started, peak = time.perf_counter(), float("nan")
    with subprocess.Popen(
        line, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        if sys.platform != "win32":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if process.returncode:
        raise SystemExit(f"{' '.join(line)} failed")
    return time.perf_counter() - started, peak


def main() -> None:
    heading("Measure", "Value")
    show("`twin --help` (s, median of 5)", median(_command("--help")[0] for _ in range(5)))
    with tempfile.TemporaryDirectory() as folder:
        out, cache = Path(folder, "out"), str(Path(folder, "cache"))
        brief = "solve", "icecream-01", "--iterations", 100, "--out", out
        first, second = _command(*brief, cache=cache)[0], _command(*brief, cache=cache)[0]
        show("First run, compiling (s)", first)
        show("The same run again (s)", second)
        tenfold = (
            "solve",
            "consumer-goods-01",
            "--orders",
            DATA / "tenfold.csv",
            "--time-limit",
            30,
            "--out",
            out,
        )
        seconds, peak = _command(*tenfold, cache=cache)
        summary = json.loads((out / "summary.json").read_bytes())
        show("Tenfold week, 30 s limit: whole command (s)", seconds)
        show("Tenfold week: peak memory (MB)", round(peak) if peak == peak else "unknown")
        show("Tenfold week: makespan and bound (min)", f"{summary['makespan']}, {summary['lower_bound']:.0f}")
    scenario = twin.load("consumer-goods-01")
    plan = twin.solve(scenario, time_limit=1)
    for title, run in (("Checking", twin.validate), ("Executing", twin.simulate)):
        show(
            f"{title} `consumer-goods-01` (s, median of 5)",
            median(run(scenario, plan).seconds for _ in range(5)),
        )


if __name__ == "__main__":
    main()

"""Start-up, compilation, simulation and a tenfold week. Each command runs in a process of its own."""

import json
import tempfile
from pathlib import Path
from statistics import median

import twin
from benchmarks.cases import DATA, command, heading, show


def main() -> None:
    heading("Measure", "Value")
    show("`twin --help` (s, median of 5)", median(command("--help")[0] for _ in range(5)))
    with tempfile.TemporaryDirectory() as folder:
        out, cache = Path(folder, "out"), str(Path(folder, "cache"))
        brief = "solve", "icecream-01", "--iterations", 100, "--out", out
        first, second = command(*brief, cache=cache)[0], command(*brief, cache=cache)[0]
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
        seconds, peak = command(*tenfold, cache=cache)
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

"""The sauce plant over many weeks: the first plan, the time limit, memory, and the cost of a move."""

import argparse
import json
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import twin
from benchmarks.cases import command, heading, show
from scenarios import examples

_MOVES = 4000


def sauce_over(weeks: int) -> dict[str, Any]:
    """Return the sauce plant with its orders and deliveries coming again every week."""
    scenario = examples.data("sauce")

    def later(time: str, week: int) -> str:
        return str(datetime.fromisoformat(time) + timedelta(weeks=week))

    orders = [
        row | {"name": f"{row['name']}-{week}", "due": later(row["due"], week)}
        for week in range(weeks)
        for row in scenario["orders"]
    ]
    oil = [
        row | {"time": later(row["time"], week)} for week in range(weeks) for row in scenario["deliveries"]
    ]
    oil += [
        {"material": "oil", "quantity": 25000, "time": later(scenario["start_date"], week)}
        for week in range(1, weeks)
    ]
    stores = [
        row | {"capacity": None} if row.get("kind") == "silo" and weeks > 1 else row
        for row in scenario["stores"]
    ]
    return scenario | {"orders": orders, "deliveries": oil, "stores": stores}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weeks", nargs="*", type=int, default=[1, 3, 10])
    parser.add_argument("--time-limit", type=float, default=10)
    asked = parser.parse_args()
    # The first solve in a process loads the kernels, which is no part of a move.
    twin.solve("sauce", iterations=1)
    heading(
        "Weeks", "Operations", "First plan, s", "Solve, s", "Peak, MB", "On time, %", "Microseconds a move"
    )
    with tempfile.TemporaryDirectory() as folder:
        for weeks in asked.weeks:
            path, out = Path(folder) / "plant.json", Path(folder) / str(weeks)
            path.write_text(json.dumps(sauce_over(weeks)), encoding="utf-8")
            peak = command("solve", path, "--time-limit", asked.time_limit, "--out", out)[1]
            summary, scenario, seconds = (
                json.loads((out / "summary.json").read_text(encoding="utf-8")),
                twin.load(path),
                [],
            )
            for moves in (1, _MOVES * weeks):
                began = time.perf_counter()
                result = twin.solve(scenario, iterations=moves, workers=1)
                seconds.append(time.perf_counter() - began)
            first, share = summary["search"]["first_valid_seconds"], 100.0 * summary["kpis"]["on_time_share"]
            show(
                weeks,
                len(result.operations),
                first,
                summary["seconds"],
                round(peak),
                share,
                round(1e6 * (seconds[1] - seconds[0]) / moves),
            )
        first_run = command("solve", "sauce", "--time-limit", 1, "--out", out, cache=folder)[0]
        print(f"\nThe first run, with compiling: {first_run:.0f} s")


if __name__ == "__main__":
    main()

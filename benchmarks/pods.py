"""The synthetic pod plant: coupled beside the best-known makespans, then the layouts, then 3,000 orders."""

import argparse
import csv
import json
import random
import tempfile
from pathlib import Path
from typing import Any

import twin
from benchmarks.cases import command, heading, references, show

_BOOKS = {"12": 5, "36": 5, "62": 5, "300": 30}
"""Each with its time limit."""
_BUFFERS = (100, 200, 400, 800, 1600)


def _solve(scenario: twin.Scenario | str, seconds: float, seed: int, **options: Any) -> twin.Result:
    result = twin.solve(scenario, time_limit=seconds, seed=seed, **options)
    if not result.valid:
        raise SystemExit(str(result))
    return result


def layouts(seed: int) -> None:
    """Each layout is solved on its own. The last column starts from the buffered week instead."""
    known = references("pods")
    heading("Orders", "Limit (s)", "Best known", "Coupled", "Buffered", "Agile", "Agile, from buffered")
    for book, seconds in _BOOKS.items():
        weeks = [_solve(f"pods-{book}-{name}", seconds, seed) for name in ("coupled", "buffered", "agile")]
        weeks.append(_solve(f"pods-{book}-agile", seconds, seed, start=weeks[1]))
        figures = (
            f"{week.makespan:.1f} ({'proved' if week.status == 'optimal' else f'{week.gap:.2%}'})"
            for week in weeks
        )
        show(book, seconds, known[f"pods-{book}-coupled"]["best_known_min"], *figures)


def buffers(seed: int) -> None:
    """Each is solved on its own, for 5 s."""
    heading("Orders", "Layout", *(f"Buffer of {size}" for size in _BUFFERS))
    for book in _BOOKS:
        coupled = _solve(f"pods-{book}-coupled", 5, seed).makespan or 0
        for layout in ("buffered", "agile"):
            data, gains = twin.as_data(twin.load(f"pods-{book}-{layout}")), []
            for size in _BUFFERS:
                data["stores"][0]["capacity"] = size
                gains.append(f"{1 - (_solve(twin.load(data), 5, seed).makespan or 0) / coupled:.1%}")
            show(book, layout, *gains)


def methods(seed: int) -> None:
    names = ("auto", "anneal", "two-stage", "milp", "decompose")
    heading("Example", *names)
    for example in ("pods-12-coupled", "pods-62-coupled", "pods-12-buffered", "pods-36-agile"):
        show(example, *(_solve(example, 10, seed, method=method).makespan for method in names))


def large(seed: int) -> None:
    """The orders are drawn from those of the 300-order book."""
    orders = random.Random(seed).choices(twin.as_data(twin.load("pods-300-coupled"))["orders"], k=3000)
    heading("3,000 orders", "Makespan", "Bound", "Valid", "Whole command (s)", "Peak memory (MB)")
    with tempfile.TemporaryDirectory() as folder:
        book, out = Path(folder, "orders.csv"), Path(folder, "out")
        with book.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(
                [("product", "quantity"), *((o["product"], o["quantity"]) for o in orders)]
            )
        for layout in ("coupled", "buffered", "agile"):
            seconds, peak = command(
                "solve", f"pods-300-{layout}", "--orders", book, "--time-limit", 30, "--out", out
            )
            summary = json.loads((out / "summary.json").read_bytes())
            show(layout, summary["makespan"], summary["lower_bound"], summary["valid"], seconds, peak)


def main() -> None:
    tables = {table.__name__: table for table in (layouts, buffers, methods, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    twin.solve("pods-12-coupled", time_limit=2)
    tables[asked.table](asked.seed)


if __name__ == "__main__":
    main()

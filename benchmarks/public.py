"""Public instances of packing alone. They are not part of the project, so give the folder that holds them.

It has `parallel_lines`, with instances of Vallada and Ruiz (2011), and `weighted_tardiness`, with those of
Cicirello (2003). A unit of their time is taken as a second.
"""

import argparse
import re
from pathlib import Path
from typing import Any

import twin
from benchmarks.cases import heading, matching, references, show


def _scenario(jobs: int, lines: int, **tables: Any) -> dict[str, Any]:
    names = [f"J{job}" for job in range(jobs)]
    return {
        "time_unit": "s",
        "one_run_per_order": True,
        "materials": names,
        "units": [{"name": f"L{line}"} for line in range(lines)],
        "tasks": [{"output": name} for name in names],
        "orders": [{"product": name, "quantity": 1} for name in names],
    } | tables


def parallel_lines(text: str) -> dict[str, Any]:
    times, setups = text.split("SSD")
    head, _, *rows = times.strip().splitlines()
    jobs, lines = map(int, head.split()[:2])
    pairs = [
        (job, line, work) for job, row in enumerate(rows) for line, work in re.findall(r"(\d+)\s+(\d+)", row)
    ]
    return _scenario(
        jobs,
        lines,
        times=[{"task": f"J{job}", "units": [f"L{line}"], "duration": work} for job, line, work in pairs],
        changeovers=[
            {"units": [f"L{line}"], "from": f"J{cell // jobs}", "to": f"J{cell % jobs}", "duration": seconds}
            for line, matrix in enumerate(re.split(r"M\d+", setups)[1:])
            for cell, seconds in enumerate(matrix.split())
        ],
    )


def weighted_tardiness(text: str) -> dict[str, Any]:
    blocks = re.split(r"Process Times:|Weights:|Duedates:|Setup Times:|End Problem Specification", text)
    works, weights, dues = (block.split() for block in blocks[1:4])
    scenario = _scenario(
        len(works),
        1,
        objective="tardiness",
        times=[{"task": f"J{job}", "units": ["L0"], "duration": work} for job, work in enumerate(works)],
        changeovers=[
            {"from": f"J{before}", "to": f"J{after}", "duration": seconds}
            for before, after, seconds in map(str.split, blocks[4].strip().splitlines())
        ],
        state={"last_products": [{"unit": "L0", "product": "J-1"}]},
    )
    for order, weight, due in zip(scenario["orders"], weights, dues, strict=True):
        order |= {"weight": weight, "due": due}
    return scenario | {"materials": ["J-1", *scenario["materials"]]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", default=["*"])
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--seed", type=int, default=0)
    asked, known = parser.parse_args(), references("public")
    heading("Instance", "Objective", "Published", "Best known", "Bound", "Status", "Seconds")
    for name in matching(known, asked.cases):
        read = parallel_lines if name.startswith("parallel_lines") else weighted_tardiness
        scenario = twin.load(read((asked.folder / name).read_text(encoding="utf-8")))
        result = twin.solve(scenario, time_limit=asked.time_limit, seed=asked.seed)
        if not result.valid:
            raise SystemExit(str(result))
        row = known[name]
        show(
            name,
            result.objective,
            row["published"],
            row["best_known"],
            result.lower_bound,
            result.status,
            result.seconds,
        )


if __name__ == "__main__":
    main()

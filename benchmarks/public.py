"""Public instances of packing alone. They are not part of the project, so give the folder that holds them.

It has `parallel_lines`, with instances of Vallada and Ruiz (2011), and `weighted_tardiness`, with those of
Cicirello (2003). A unit of their time is taken as a second.
"""

import re
from statistics import mean
from typing import Any

import twin
from benchmarks.cases import folder_options, heading, matching, references, show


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
    asked, known, gaps = folder_options(__doc__).parse_args(), references("public"), []
    heading("Instance", "Objectives", "Published", "Best known", "Mean above the better of those, %", "Bound")
    for name in matching(known, asked.cases):
        read = parallel_lines if name.startswith("parallel_lines") else weighted_tardiness
        scenario, row = twin.load(read((asked.folder / name).read_text(encoding="utf-8"))), known[name]
        results = [
            twin.solve(scenario, time_limit=asked.time_limit, seed=seed) for seed in range(asked.seeds)
        ]
        if not all(result.valid for result in results):
            raise SystemExit(f"{name} got no valid schedule")
        values = [result.objective or 0.0 for result in results]
        gaps.append(100 * (mean(values) / float(row["best_known"] or row["published"]) - 1))
        show(name, values, row["published"], row["best_known"], gaps[-1], results[0].lower_bound)
    show("Mean", "", "", "", mean(gaps), "")


if __name__ == "__main__":
    main()

"""Public shop instances, beside PyJobShop on CP-SAT. They are not part of the project, so give their folder.

It holds each as a scenario, and `makespans.csv` with the best known. The peer needs the extra `peer`.
"""

import csv
from collections import defaultdict
from statistics import mean

import twin
from benchmarks.cases import folder_options, heading, matching, show
from scenarios.plant import Plant


def main() -> None:
    parser = folder_options(__doc__)
    parser.add_argument("--alone", action="store_true", help="without the peer")
    asked = parser.parse_args()
    with (asked.folder / "makespans.csv").open(encoding="utf-8", newline="") as file:
        known = {row["scenario"]: row for row in csv.DictReader(file)}
    gaps = defaultdict[str, list[tuple[float, float]]](list)
    heading("Instance", "Best known", "Above it, %", "PyJobShop, %")
    for name in matching(known, asked.cases):
        scenario, best = twin.load(asked.folder / f"{name}.json"), float(known[name]["best_known"])
        results = [
            twin.solve(scenario, time_limit=asked.time_limit, seed=seed) for seed in range(asked.seeds)
        ]
        if not all(result.valid for result in results):
            raise SystemExit(f"{name} got no valid schedule")
        own, peer = mean(result.makespan or 0.0 for result in results), float("nan")
        if not asked.alone:
            from benchmarks.peers.shops import shop_makespan

            peer = mean(shop_makespan(Plant(scenario), asked.time_limit, seed) for seed in range(asked.seeds))
        gaps[known[name]["family"]].append((100 * (own / best - 1), 100 * (peer / best - 1)))
        show(name, round(best), *gaps[known[name]["family"]][-1])
    gaps["all"] = [row for own in gaps.values() for row in own]
    for family, rows in gaps.items():
        show(f"Mean of {family}", "", *(sum(column) / len(rows) for column in zip(*rows, strict=True)))


if __name__ == "__main__":
    main()

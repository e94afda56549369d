"""Weeks of the special shapes under the general search: with one change each, and unchanged.

The changed weeks are not part of the project, so give the folder that holds them.
"""

from pathlib import Path
from statistics import mean

import twin
from benchmarks.cases import folder_options, heading, matching, show

_UNCHANGED = {"consumer-goods": "consumer-goods-01", "icecream": "icecream-20", "pods": "pods-62-buffered"}


def main() -> None:
    asked = folder_options(__doc__).parse_args()

    def makespans(source: str | Path, kind: str | None = None) -> list[float]:
        scenario = twin.load(source)
        results = [
            twin.solve(scenario, time_limit=asked.time_limit, seed=seed, kind=kind)
            for seed in range(asked.seeds)
        ]
        if not all(result.valid for result in results):
            raise SystemExit(f"{source} got no valid schedule")
        return [result.makespan or 0.0 for result in results]

    sources: dict[str, str | Path] = {name: name for name in _UNCHANGED.values()}
    sources |= {path.stem: path for path in sorted(asked.folder.glob("*.json"))}
    special: dict[str, float] = {}
    heading("Week", "Mean makespan", "Longest", "Unchanged, by its special search", "Above that, %")
    for name in matching(sources, asked.cases):
        unchanged = next(week for start, week in _UNCHANGED.items() if name.startswith(start))
        special[unchanged] = special.get(unchanged) or mean(makespans(unchanged))
        found = makespans(sources[name], "network" if name == unchanged else None)
        show(
            name,
            float(mean(found)),
            float(max(found)),
            float(special[unchanged]),
            100 * (mean(found) / special[unchanged] - 1),
        )


if __name__ == "__main__":
    main()

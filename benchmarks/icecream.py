"""The ice-cream examples beside the published and the best-known makespans."""

from statistics import mean

import twin
from benchmarks.cases import heading, matching, options, references, show

_ROUNDING = 0.05


def main() -> None:
    asked, known = options(__doc__, 10, "*"), references("icecream")
    heading("Example", "Makespan (h)", "Bound", "Published", "Comparison", "Best known", "Seconds")
    over_published, over_best, gaps = [], [], []
    for name in matching(known, asked.cases):
        row = known[name]
        result = twin.solve(name, method=asked.method, time_limit=asked.time_limit, seed=asked.seed)
        if not result.valid or result.makespan is None:
            raise SystemExit(str(result))
        found = float(result.makespan), float(result.lower_bound or 0)
        show(name, *found, row["published_h"], row["comparison"], row["best_known_h"], result.seconds)
        gaps.append(result.gap or 0.0)
        if row["comparison"] != "not comparable":
            over_published.append(result.makespan - float(row["published_h"]))
        if row["best_known_h"]:
            over_best.append(result.makespan / float(row["best_known_h"]) - 1)
    print(f"\nMean gap to the bound: {mean(gaps):.2%}; {gaps.count(0)} of {len(gaps)} proved optimal.")
    if over_published:
        worse, better = (sum(sign * over > _ROUNDING for over in over_published) for sign in (1, -1))
        print(f"Beside {len(over_published)} published values: {better} shorter and {worse} longer", end=" ")
        print(
            f"by more than {_ROUNDING} h; mean {mean(over_published):+.2f} h, "
            f"worst {max(over_published):+.3f} h."
        )
    if over_best:
        print(
            f"Beside {len(over_best)} best-known values: mean {mean(over_best):+.2%}, "
            f"worst {max(over_best):+.2%}."
        )


if __name__ == "__main__":
    main()

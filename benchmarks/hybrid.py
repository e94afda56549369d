"""The hybrid method on full consumer-goods weeks: its two phases, and its sub-models by iteration."""

from statistics import mean

import twin
from benchmarks.cases import heading, matching, options, references, show

_STRETCH = 50


def main() -> None:
    asked, known = options(__doc__, 600, "*-0[169]", method="hybrid"), references("consumer_goods")
    for name in matching(known, asked.cases):
        result = twin.solve(name, method=asked.method, time_limit=asked.time_limit, seed=asked.seed)
        if not result.valid or result.search is None or result.makespan is None:
            raise SystemExit(str(result))
        excess = result.makespan / float(known[name]["best_known_min"]) - 1
        print(f"\n{name}: {result.makespan} min in {result.seconds:.0f} s, {excess:+.1%} on the best known\n")
        heading(
            "Phase",
            "Iterations",
            "Batches",
            "Rows",
            "Columns",
            "Binaries",
            "Seconds in all",
            "Unsolved",
            "Makespan",
        )
        for phase in ("construction", "improvement"):
            rows = [row for row in result.search.sub_models if row.phase == phase]
            stretch = _STRETCH if phase == "construction" else max(1, -(-len(rows) // 3))
            for first in range(0, len(rows), stretch):
                part = rows[first : first + stretch]
                sizes = [
                    round(mean(getattr(row, size) for row in part))
                    for size in ("rows", "columns", "integers")
                ]
                batches, unsolved = (
                    float(mean(row.batches for row in part)),
                    sum(not row.solved for row in part),
                )
                seconds = sum(row.seconds for row in part)
                show(
                    phase,
                    f"{first + 1} to {first + len(part)}",
                    batches,
                    *sizes,
                    seconds,
                    unsolved,
                    part[-1].objective,
                )


if __name__ == "__main__":
    main()

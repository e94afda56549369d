"""The synthetic consumer-goods weeks beside their best-known makespans and reference bounds."""

from statistics import mean

import twin
from benchmarks.cases import heading, matching, options, references, show


def main() -> None:
    asked, known = options(__doc__, 60, "*-[01][0-9]"), references("consumer_goods")
    titles = (
        "Makespan (min)",
        "Best known",
        "Bound",
        "Reference bound",
        "Gap (%)",
        "First valid (s)",
        "Seconds",
    )
    heading("Example", *titles, "Status")
    rows = []
    for name in matching(known, asked.cases):
        result = twin.solve(name, method=asked.method, time_limit=asked.time_limit, seed=asked.seed)
        if not result.valid or result.search is None:
            raise SystemExit(str(result))
        figures = (
            result.makespan,
            known[name]["best_known_min"],
            result.lower_bound,
            known[name]["lower_bound_min"],
            100 * (result.gap or 0),
            result.search.first_valid_seconds,
            result.seconds,
        )
        rows.append([float(figure or 0) for figure in figures])
        show(name, *rows[-1], result.status)
    show("mean", *map(mean, zip(*rows, strict=True)), "")


if __name__ == "__main__":
    main()

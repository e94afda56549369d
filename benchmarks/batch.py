"""A batch's throughput with one worker and with two, and whether a Dask cluster gives the same rows."""

import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import mean

import twin
from benchmarks.cases import command, heading, options, show

_SEEDS, _ITERATIONS, _ROUNDS = 4, 1_000_000, 3
_ONE = "One process"


def main() -> None:
    from distributed import LocalCluster

    names = options(__doc__, 0, "icecream-10", "consumer-goods-medium", "pods-62-coupled").cases
    for name in names:
        twin.solve(name, iterations=1)
    times, rows = defaultdict[str, list[float]](list), {}
    with tempfile.TemporaryDirectory() as folder:

        def measure(label: str, *where: object) -> None:
            out = Path(folder, f"{label} {len(times[label])}")
            limits = "--seeds", _SEEDS, "--iterations", _ITERATIONS
            times[label].append(command("batch", *names, *limits, "--out", out, *where)[0])
            rows[label] = [row | {"seconds": 0} for row in twin.open_study(out).rows]

        # They take turns, since the machine's speed drifts.
        for _ in range(_ROUNDS):
            measure(_ONE, "--workers", 1)
            measure("Two processes", "--workers", 2)
        with LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster:
            measure("Two Dask workers", "--cluster", cluster.scheduler_address)
    heading("Runs in", "Runs", "Whole command (s)", "Throughput", "Same rows")
    for label, own in times.items():
        each = ", ".join(f"{seconds:.1f}" for seconds in own)
        show(label, len(rows[label]), each, mean(times[_ONE]) / mean(own), rows[label] == rows[_ONE])


if __name__ == "__main__":
    main()

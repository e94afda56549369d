"""A batch's throughput with one worker and with two, and whether a Dask cluster gives the same rows."""

import tempfile
from pathlib import Path

import twin
from benchmarks.cases import command, heading, options, show

_SEEDS, _ITERATIONS = 4, 1_000_000


def main() -> None:
    from distributed import LocalCluster

    names = options(__doc__, 0, "icecream-10", "consumer-goods-medium", "pods-62-coupled").cases
    for name in names:
        twin.solve(name, iterations=1)
    heading("Runs in", "Runs", "Whole command (s)", "Throughput", "Same rows")
    with tempfile.TemporaryDirectory() as folder:
        found = []

        def measure(label: str, *where: object) -> None:
            out = Path(folder, label)
            seconds, _ = command(
                "batch", *names, "--seeds", _SEEDS, "--iterations", _ITERATIONS, "--out", out, *where
            )
            found.append((seconds, [row | {"seconds": 0} for row in twin.open_study(out).rows]))
            show(label, len(found[-1][1]), seconds, found[0][0] / seconds, found[-1][1] == found[0][1])

        measure("One process", "--workers", 1)
        measure("Two processes", "--workers", 2)
        with LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster:
            measure("Two Dask workers", "--cluster", cluster.scheduler_address)


if __name__ == "__main__":
    main()

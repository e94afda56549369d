"""How many small plants that have a schedule by construction get one, and how soon."""

import argparse
import threading

import twin
from benchmarks.cases import heading, show
from benchmarks.small_plants import SmallPlant


def first_valid_seconds(seed: int, seconds: float) -> float | None:
    """Solve one plant until it has a valid schedule, and return how long that took."""
    stop = threading.Event()

    def stop_if_valid(news: twin.Progress) -> None:
        if news.best is not None:
            stop.set()

    result = twin.solve(SmallPlant(seed).scenario, time_limit=seconds, progress=stop_if_valid, stop=stop)
    return result.search.first_valid_seconds if result.valid and result.search else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=2000)
    parser.add_argument("--time-limit", type=float, default=1)
    asked = parser.parse_args()
    times = {seed: first_valid_seconds(seed, asked.time_limit) for seed in range(asked.plants)}
    found = sorted(time for time in times.values() if time is not None)
    failed = ", ".join(str(seed) for seed, time in times.items() if time is None)
    heading("Plants", "With a schedule", "Median, s", "Slowest, s", "Seeds without one")
    show(len(times), len(found), found[len(found) // 2], found[-1], failed)


if __name__ == "__main__":
    main()

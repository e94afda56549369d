"""What the benchmarks share: reference values, the choice of cases, timed commands, and tables of results."""

import argparse
import csv
import fnmatch
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path

DATA = Path(__file__).parent / "data"


def references(name: str) -> dict[str, dict[str, str]]:
    with (DATA / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return {row["example"]: row for row in csv.DictReader(file)}


def options(description: str | None, seconds: float, *cases: str, method: str = "auto") -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("cases", nargs="*", default=list(cases), help="examples, by name or with wildcards")
    parser.add_argument("--time-limit", type=float, default=seconds)
    parser.add_argument("--method", default=method)
    parser.add_argument("--seed", type=int, default=0)
    return parser.parse_args()


def folder_options(description: str | None) -> argparse.ArgumentParser:
    """Return the options of a benchmark whose cases are not part of the project."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", default=["*"])
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    return parser


def matching(names: Iterable[str], patterns: list[str]) -> list[str]:
    found = [name for name in names if any(fnmatch.fnmatch(name, pattern) for pattern in patterns)]
    if not found:
        raise SystemExit(f"no case matches {' '.join(patterns)}")
    return found


def command(*arguments: object, cache: str | None = None) -> tuple[float, float]:
    return measured([sys.executable, "-m", "twin", *map(str, arguments)], cache)


def measured(line: list[str], cache: str | None = None) -> tuple[float, float]:
    """Seconds and peak megabytes. Memory is known on Linux and macOS only."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    started, peak = time.perf_counter(), float("nan")
    with subprocess.Popen(
        line, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        if sys.platform != "win32":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    if process.returncode:
        raise SystemExit(f"{' '.join(line)} failed")
    return time.perf_counter() - started, peak


def show(*cells: object) -> None:
    """A row of a Markdown table."""
    print("| " + " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)


def heading(*titles: str) -> None:
    show(*titles)
    show(*("---" for _ in titles))

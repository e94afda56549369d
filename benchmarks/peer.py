"""The product beside CP-SAT, on the same cases, cores and time, with both sides' schedules simulated.

A case that ends in `-tenfold` has each of an example's orders ten times.
"""

import json
import math
import sys
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import mean, median
from typing import Any

import twin
from benchmarks.cases import heading, matching, measured, options, references, show
from opt.budget import usable_cores
from scenarios.plant import Plant

_TENFOLD = "-tenfold"
_LARGE = tuple(name + _TENFOLD for name in ("consumer-goods-01", "pods-300-coupled", "wk-11"))
_CASES = (
    *("icecream-01", "icecream-10", "icecream-20"),
    *("consumer-goods-small", "consumer-goods-medium", "consumer-goods-01"),
    *("pods-62-coupled", "pods-62-buffered", "pods-300-coupled"),
    *("wk-01", "wk-11", "wk-19"),
)
_SEEDS = 3
_SHARES = (1 / 60, 1 / 20, 1 / 6, 1)
"""Of the time limit. An annealing cools to fit its limit, so the product has a run for each."""
_SHOWN = (1 / 60, 1 / 6, 1)


@dataclass
class Run:
    trace: list[tuple[float, float]]
    """Each better makespan, after its time."""
    bound: float
    is_proved: bool
    seconds: float = 0.0
    """Of the whole process, with the simulator."""
    memory: float = 0.0

    def by(self, seconds: float = math.inf) -> float:
        return min((value for time, value in self.trace if time <= seconds), default=math.inf)

    def reaches(self, goal: float) -> float:
        """If the other side has no schedule, any will do."""
        return min((time for time, value in self.trace if value <= goal + 1e-3), default=math.inf)


def _scenario(case: str) -> twin.Scenario:
    name = case.removesuffix(_TENFOLD)
    orders = [row | {"name": None} for row in twin.as_data(name)["orders"]] * 10
    return twin.load(name, None if name == case else orders)


def _simulated(scenario: twin.Scenario, schedule: Any) -> float:
    checked, executed = twin.validate(scenario, schedule), twin.simulate(scenario, schedule)
    if not (checked.valid and executed.valid):
        raise SystemExit(str(executed if checked.valid else checked))
    return checked.makespan or 0


def _product(case: str, seconds: float, seed: int) -> Run:
    scenario, news = _scenario(case), list[twin.Progress]()
    result = twin.solve(scenario, time_limit=seconds, seed=seed, progress=news.append)
    trace = [(row.seconds, row.best) for row in news if row.best is not None]
    trace.append((result.seconds, _simulated(scenario, result)))
    return Run(trace, result.lower_bound or 0, result.status == "optimal")


def _peer(case: str, seconds: float, seed: int) -> Run:
    """The grid reaches to the published makespan, which the product is not told."""
    from benchmarks.peers.choosing import peer_for
    from benchmarks.peers.solving import Solver, run

    scenario = _scenario(case)
    published = float(references("wk").get(scenario.name, {}).get("published_h", 0))
    solver = Solver(seconds, seed, usable_cores())
    found = run(peer_for(Plant(scenario), published * (10 if case in _LARGE else 1), solver), solver)
    trace = [(time, scenario.in_units(value)) for time, value in found.trace]
    trace += [(trace[-1][0], _simulated(scenario, found.schedule))] if found.schedule else []
    return Run(trace, scenario.in_units(found.bound), found.is_proved)


def _apart(side: str, case: str, seconds: float, seed: int) -> Run:
    """In a process of its own, for its memory."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run.json")
        arguments = map(str, ("--side", side, case, seconds, seed, out))
        whole, memory = measured([sys.executable, "-m", "benchmarks.peer", *arguments])
        return Run(**json.loads(out.read_bytes()) | {"seconds": whole, "memory": memory})


def _cell(values: list[float], middle: Callable[[list[float]], float] = mean) -> str:
    found = [value for value in values if math.isfinite(value)]
    count = f" ({len(found)} of {len(values)})" if len(found) < len(values) else ""
    return f"{middle(found):.2f}{count}" if found else "none"


def _compare(case: str, seconds: float, seeds: range) -> None:
    peers = [_apart("peer", case, seconds, seed) for seed in seeds]
    own = [{share: _apart("product", case, seconds * share, seed) for share in _SHARES} for seed in seeds]
    pairs = list(zip(own, peers, strict=True))
    losses = sum(runs[1].by() > peer.by() + 1e-3 for runs, peer in pairs)
    _row(
        (case, f"Product, longer with {losses} of the seeds" if losses else "Product"),
        [[runs[share].by() for runs in own] for share in _SHOWN],
        [min(run.reaches(peer.by()) for run in runs.values()) for runs, peer in pairs],
        [runs[1] for runs in own],
    )
    _row(
        ("", "CP-SAT"),
        [[peer.by(seconds * share if share < 1 else math.inf) for peer in peers] for share in _SHOWN],
        [peer.reaches(peer.by()) for peer in peers],
        peers,
    )


def _row(labels: tuple[str, str], values: list[list[float]], times: list[float], longest: list[Run]) -> None:
    bound = _cell([run.bound for run in longest]) + (", proved" if all(r.is_proved for r in longest) else "")
    reached = f"{_cell(times, median)}, {_cell([max(times)])}"
    first = _cell([run.reaches(math.inf) for run in longest], median)
    show(*labels, first, *map(_cell, values), bound, reached, round(max(run.memory for run in longest)))


def _grow(case: str, seconds: float, seed: int) -> None:
    for label, side in (("Product", "product"), ("CP-SAT", "peer")):
        run = _apart(side, case, seconds, seed)
        cells = (_cell([value]) for value in (run.reaches(math.inf), run.by(), run.bound, run.seconds))
        show(case if side == "product" else "", label, *cells, round(run.memory))


def main() -> None:
    if sys.argv[1:2] == ["--side"]:
        side, case, seconds, seed, out = sys.argv[2:]
        found = (_peer if side == "peer" else _product)(case, float(seconds), int(seed))
        Path(out).write_text(json.dumps(asdict(found)), encoding="utf-8")
        return
    asked = options(__doc__, 60, *_CASES, *_LARGE)
    cases = matching([*twin.examples(), *_LARGE], asked.cases)
    for case in cases:
        # This compiles. A process begins with its parent's peak memory, so the parent solves nothing.
        _apart("product", case.removesuffix(_TENFOLD), 0.1, 0)
    limits = (f"At {asked.time_limit * share:.3g} s" for share in _SHOWN)
    reached = "To CP-SAT's last value (s): median, most"
    heading("Example", "By", "First schedule (s)", *limits, "Bound", reached, "Peak (MB)")
    for case in (case for case in cases if case not in _LARGE):
        _compare(case, asked.time_limit, range(asked.seed, asked.seed + _SEEDS))
    print()
    heading("Example", "By", "First schedule (s)", "Makespan", "Bound", "Whole process (s)", "Peak (MB)")
    for case in (case for case in cases if case in _LARGE):
        _grow(case, asked.time_limit, asked.seed)


if __name__ == "__main__":
    main()

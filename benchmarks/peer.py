"""The product beside CP-SAT, on the same cases, cores and time, with both sides' schedules simulated."""

import json
import math
import sys
import tempfile
from pathlib import Path
from statistics import mean, median
from typing import Any

import twin
from benchmarks.cases import heading, matching, measured, options, references, show
from opt.budget import usable_cores
from scenarios.plant import Plant

_CASES = (
    *("icecream-01", "icecream-10", "icecream-20"),
    *("consumer-goods-small", "consumer-goods-medium", "consumer-goods-01"),
    *("pods-62-coupled", "pods-62-buffered", "pods-300-coupled"),
    *("wk-01", "wk-11", "wk-19"),
)
_SEEDS = 3
_SHARES = (1 / 60, 1 / 20, 1 / 6, 1)
"""Of the time limit. An annealing cools to fit its limit, so the product has a run for each."""
_SHOWN = (0, 2, 3)

Side = dict[str, Any]


def _proved(scenario: twin.Scenario, schedule: Any) -> float:
    checked, executed = twin.validate(scenario, schedule), twin.simulate(scenario, schedule)
    if not (checked.valid and executed.valid):
        raise SystemExit(str(executed if checked.valid else checked))
    return checked.makespan or 0


def _product(scenario: twin.Scenario, seconds: float, seed: int) -> Side:
    news: list[twin.Progress] = []
    result = twin.solve(scenario, time_limit=seconds, seed=seed, progress=news.append)
    trace = [(row.seconds, row.best) for row in news if row.best is not None] + [
        (result.seconds, _proved(scenario, result))
    ]
    return {"trace": trace, "bound": result.lower_bound, "is_proved": result.status == "optimal"}


def _peer(scenario: twin.Scenario, seconds: float, seed: int) -> Side:
    """The grid reaches to the published makespan, which the product is not told."""
    from benchmarks.peers.choosing import peer_for
    from benchmarks.peers.solving import run

    horizon = float(references("wk").get(scenario.name, {}).get("published_h", 0))
    found = run(lambda: peer_for(Plant(scenario), horizon), seconds, seed, usable_cores())
    trace = [(time, scenario.in_units(value)) for time, value in found.trace]
    trace += [(trace[-1][0], _proved(scenario, found.schedule))] if found.schedule else []
    return {"trace": trace, "bound": scenario.in_units(found.bound), "is_proved": found.is_proved}


def _apart(side: str, name: str, seconds: float, seed: int) -> Side:
    """In a process of its own, for its memory."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "side.json")
        _, memory = measured(
            [sys.executable, "-m", "benchmarks.peer", "--side", side, name, str(seconds), str(seed), str(out)]
        )
        found: Side = json.loads(out.read_bytes())
    return found | {"memory": memory}


def _by(side: Side, seconds: float = math.inf) -> float:
    return min((value for time, value in side["trace"] if time <= seconds), default=math.inf)


def _reaching(sides: list[Side], goal: float) -> float:
    return min(
        (time for side in sides for time, value in side["trace"] if value <= goal + 1e-3), default=math.inf
    )


def _cell(values: list[float], middle: Any = mean) -> str:
    found = [value for value in values if math.isfinite(value)]
    if len(found) < len(values):
        return f"{middle(found):.2f} ({len(found)} of {len(values)})" if found else "none"
    return f"{middle(found):.2f}"


def _case(name: str, seconds: float, seeds: range) -> None:
    peers = [_apart("peer", name, seconds, seed) for seed in seeds]
    own = [[_apart("product", name, seconds * share, seed) for share in _SHARES] for seed in seeds]
    goals = [_by(peer) for peer in peers]
    for label, ladders in (("Product", own), ("CP-SAT", [[peer] for peer in peers])):
        values = [
            [
                _by(ladder[step])
                if ladder[1:]
                else _by(ladder[0], seconds * _SHARES[step] if _SHARES[step] < 1 else math.inf)
                for ladder in ladders
            ]
            for step in _SHOWN
        ]
        times = [_reaching(ladder, goal) for ladder, goal in zip(ladders, goals, strict=True)]
        last = [ladder[-1] for ladder in ladders]
        bound = _cell([side["bound"] for side in last]) + ", proved" * all(side["is_proved"] for side in last)
        show(
            name,
            label,
            *map(_cell, values),
            bound,
            _cell(times, median),
            round(max(side["memory"] for side in last)),
        )


def main() -> None:
    if sys.argv[1:2] == ["--side"]:
        side, name, seconds, seed, out = sys.argv[2:]
        found = (_peer if side == "peer" else _product)(twin.load(name), float(seconds), int(seed))
        Path(out).write_text(json.dumps(found), encoding="utf-8")
        return
    asked = options(__doc__, 60, *_CASES)
    limits = (f"At {asked.time_limit * _SHARES[step]:.3g} s" for step in _SHOWN)
    heading("Example", "By", *limits, "Bound", "Seconds to CP-SAT's last value", "Peak memory (MB)")
    for name in matching(twin.examples(), asked.cases):
        twin.solve(name, time_limit=0.1)
        _case(name, asked.time_limit, range(asked.seed, asked.seed + _SEEDS))


if __name__ == "__main__":
    main()

"""Shifting beside re-planning under seeded disruptions, and the time for re-plans and replications."""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median
from typing import Any

import twin
from benchmarks.cases import command, heading, matching, options, show
from twin.loop.history import History

_PLANTS = ("consumer-goods-01", "pods-62-buffered", "wk-base")
_SETS = 20
_FORESIGHT_SECONDS = 3

Events = list[dict[str, Any]]


def disruptions(plan: twin.Result, seed: int) -> Events:
    """Two breakdowns in the first 70% of the week, each of a unit that is at work then, for 4 to 12% of it.

    The first estimate of each repair is out by up to a third.
    """
    dice, week, events = random.Random(seed), plan.makespan or 0, []
    for _ in range(2):
        busy: list[str] = []
        while not busy:
            time = round(dice.uniform(0.02, 0.7) * week, 2)
            busy = sorted(row["unit"] for row in plan.operations if row["start"] <= time < row["end"])
        duration = dice.uniform(0.04, 0.12) * week
        cells = {"duration": round(duration, 2), "estimate": round(duration * dice.uniform(2 / 3, 4 / 3), 2)}
        events.append({"time": time, "event": "breakdown", "unit": dice.choice(busy)} | cells)
    return events


def _checked(result: twin.Result) -> twin.Result:
    if not result.valid:
        raise SystemExit(str(result))
    return result


def _foreseen(plan: twin.Result, events: Events, seed: int) -> float:
    """The same week with the breakdowns as maintenance, solved from the plan."""
    rows = [{"unit": e["unit"], "start": e["time"], "end": e["time"] + e["duration"]} for e in events]
    known = twin.as_data(plan.scenario) | {"maintenance": rows}
    return _checked(twin.solve(known, start=plan, time_limit=_FORESIGHT_SECONDS, seed=seed)).makespan or 0


def _runs(plan: twin.Result, sets: int) -> Iterator[tuple[float, float, float, float, History]]:
    """Makespans: shifted, re-planned, foreseen, and re-planned at the same times with nothing going wrong."""
    for seed in range(sets):
        events = disruptions(plan, seed)
        shifted, replanned, calm = (
            _checked(twin.simulate(plan.scenario, plan, events=given, policy=policy, seed=seed))
            for given, policy in (
                (events, "shift"),
                (events, "reoptimise"),
                ([event | {"duration": 0, "estimate": 0} for event in events], "reoptimise"),
            )
        )
        assert replanned.history
        times = (
            shifted.makespan or 0,
            replanned.makespan or 0,
            _foreseen(plan, events, seed),
            calm.makespan or 0,
        )
        yield *times, replanned.history


def policies(names: list[str], seconds: float, sets: int) -> None:
    lost = (f"Lost by {name}" for name in ("`shift`", "`reoptimise`", "foresight"))
    heading(
        "Example", "Plan", *lost, "Won back", "Of that, by search alone", "Moved", "Re-plan (s): median, most"
    )
    for name in names:
        plan = _checked(twin.solve(name, time_limit=seconds))
        *columns, histories = zip(*_runs(plan, sets), strict=True)
        shifted, replanned, foreseen, calm = (mean(column) - (plan.makespan or 0) for column in columns)
        moved = mean(history.moved / len(plan.operations) for history in histories)
        took = [row.seconds for history in histories for row in history.replans]
        shares = (shifted - replanned) / shifted, abs(calm) / shifted, moved
        times = f"{median(took):.2f}, {max(took):.2f}"
        show(
            name,
            plan.makespan,
            *map(float, (shifted, replanned, foreseen)),
            *(f"{s:.0%}" for s in shares),
            times,
        )


def replications(seconds: float) -> None:
    heading("Replications", "Whole command (s)", "Peak memory (MB)")
    with tempfile.TemporaryDirectory() as folder:
        plan = twin.solve(_PLANTS[0], time_limit=seconds).save(Path(folder, "plan"))
        arguments = "--schedule", plan, "--replications", 200, "--out", Path(folder, "run")
        show(200, *command("simulate", f"{_PLANTS[0]}-risky", *arguments))


def main() -> None:
    asked = options(f"{__doc__} The case `replications` is a table of its own.", 30, "*")
    if asked.cases == ["replications"]:
        replications(asked.time_limit)
    else:
        policies(matching(_PLANTS, asked.cases), asked.time_limit, _SETS)


if __name__ == "__main__":
    main()

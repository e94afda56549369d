"""Each change against the base, seed by seed, so that the luck of a search is not taken for a gain."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from scenarios.cells import plain_number
from scenarios.studies import BASE
from twin.risk import Estimate, estimate

Cells = Mapping[str, Any]

_GROUP = ("study", "scenario", "method", "policy")


@dataclass(frozen=True)
class Ranked:
    """A change on one scenario, by one method and policy. `values` are those of its valid runs."""

    study: str
    scenario: str
    method: str
    policy: str
    change: str
    measure: str
    time_unit: str
    runs: int
    values: tuple[float, ...]
    mean: float | None
    gain: float | None
    """By how much it is below the base, on average."""
    gain_low: float | None
    gain_high: float | None
    """The 95% interval of that."""
    verdict: str
    """Base, better, worse, the same, within noise, too few seeds, no valid run, or some runs fail."""
    makespan: float | None
    changeover: float | None
    tardiness: float | None
    on_time_share: float | None
    """These four are means as well."""

    @property
    def is_base(self) -> bool:
        return self.change == BASE

    @property
    def group(self) -> tuple[str, ...]:
        return tuple(getattr(self, name) for name in _GROUP)


def rank(rows: Iterable[Cells]) -> list[Ranked]:
    """Within each group the best comes first, and those with failed runs last."""
    groups: dict[tuple[str, ...], dict[str, list[Cells]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        groups[tuple(row[name] for name in _GROUP)][row["change"]].append(row)
    found = []
    for changes in groups.values():
        valid = [row for own in changes.values() for row in own if row["valid"]]
        level, measure = _measure(valid)
        own = [_ranked(runs, changes.get(BASE, []), level, measure) for runs in changes.values()]
        found += sorted(own, key=lambda row: (row.runs - len(row.values), row.mean or 0))
    return found


def _measure(rows: list[Cells]) -> tuple[int, str]:
    """The first rank of the objective in which the runs differ at all."""
    if not rows:
        return 0, "objective"
    ranks = list(zip(*(row["objective_values"] for row in rows), strict=False))
    level = next((level for level, values in enumerate(ranks) if len(set(values)) > 1), len(ranks) - 1)
    return level, rows[0]["objective_name"].split(",")[level].strip()


def _ranked(runs: list[Cells], base: list[Cells], level: int, measure: str) -> Ranked:
    own, theirs = (
        {row["seed"]: row["objective_values"][level] for row in side if row["valid"]} for side in (runs, base)
    )
    gains = [theirs[seed] - value for seed, value in own.items() if seed in theirs]
    gain = estimate(gains) if gains and runs is not base else None
    verdict = "no valid run" if not own else "some runs fail" if len(own) < len(runs) else BASE
    if verdict == BASE and runs is not base:
        verdict = (
            _verdict(gain, runs, base, level) if gain else "too few seeds" if theirs or not base else "better"
        )
    return Ranked(
        **{name: runs[0][name] for name in (*_GROUP, "change")},
        measure=measure,
        time_unit=runs[0].get("time_unit") or "",
        runs=len(runs),
        values=tuple(own.values()),
        mean=plain_number(fmean(own.values())) if own else None,
        gain=gain.mean if gain else None,
        gain_low=gain.low if gain else None,
        gain_high=gain.high if gain else None,
        verdict=verdict,
        makespan=_mean(runs, "makespan"),
        changeover=_mean(runs, "changeover"),
        tardiness=_mean(runs, "tardiness"),
        on_time_share=_mean(runs, "on_time_share"),
    )


def _mean(runs: list[Cells], column: str) -> float | None:
    values = [row[column] for row in runs if row["valid"] and row.get(column) is not None]
    return plain_number(fmean(values)) if values else None


def _verdict(gain: Estimate, runs: list[Cells], base: list[Cells], level: int) -> str:
    """A value below the other side's lower bound settles it, whatever the seeds."""
    for verdict, winners, losers in (("better", runs, base), ("worse", base, runs)) if not level else ():
        if (
            max(row["objective"] for row in winners if row["valid"])
            < max(row.get("lower_bound") or 0 for row in losers) - 1e-6
        ):
            return verdict
    if all(row["status"] == "optimal" for row in (*runs, *base)):
        return "better" if gain.mean > 0 else "worse" if gain.mean < 0 else "the same"
    if gain.low is None or gain.high is None:
        return "too few seeds"
    if gain.low == gain.high == 0:
        return "the same"
    return "better" if gain.low > 0 else "worse" if gain.high < 0 else "within noise"

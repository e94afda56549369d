"""Many runs of one plan. Times are in the scenario's unit, and intervals are at 95%."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist, covariance, fmean, stdev
from typing import TYPE_CHECKING

import numpy as np

from scenarios.cells import TIME_TOLERANCE, plain_number
from scenarios.errors import InputError
from twin.causes import Causes

if TYPE_CHECKING:
    from twin.loop.trials import Ending, Trial

PERCENTILES = (5, 50, 80, 95)
_Z = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Estimate:
    """A mean, with its confidence interval if there is more than one value."""

    mean: float
    low: float | None
    high: float | None

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        mean, count = fmean(values), len(values)
        if count < 2:
            return cls(plain_number(mean), None, None)
        half = _student(count - 1) * stdev(values) / math.sqrt(count)
        return cls(*map(plain_number, (mean, mean - half, mean + half)))


def _student(freedom: int) -> float:
    """The quantile of Student's t. From 3 degrees of freedom on, Fisher's expansion is within 1%."""
    if freedom < 3:
        return (12.706, 4.303)[freedom - 1]
    terms = (
        (_Z**3 + _Z) / 4,
        (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
        (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
    )
    return _Z + sum(term / freedom**power for power, term in enumerate(terms, 1))


def _wilson(hits: int, count: int) -> tuple[float, float]:
    middle, half = hits + _Z**2 / 2, _Z * math.sqrt(hits * (count - hits) / count + _Z**2 / 4)
    return round((middle - half) / (count + _Z**2), 6), round((middle + half) / (count + _Z**2), 6)


@dataclass(frozen=True)
class OrderRisk:
    order: str
    product: str
    wanted: float | None
    """Its due date or deadline, whichever is first."""
    on_time: float | None
    low: float | None
    high: float | None
    """The Wilson interval of that chance."""
    completion: float | None
    """The mean of the runs that made it."""
    nearly_always: float | None
    """It is complete by then in 95% of them."""


@dataclass(frozen=True)
class UnitRisk:
    unit: str
    share: float
    """Of the spread: how far the time that it loses on the critical chain goes with the makespan."""
    delay: float
    """The mean of that time."""


@dataclass(frozen=True)
class Risk:
    policy: str
    seed: int
    makespans: tuple[float | None, ...] = field(repr=False)
    """Of each replication; None where some order was never made."""
    makespan: Estimate | None
    percentiles: dict[int, float]
    objective_means: tuple[float, ...]
    orders: tuple[OrderRisk, ...] = field(repr=False)
    units: tuple[UnitRisk, ...] = field(repr=False)
    shifted: "Risk | None" = field(default=None, repr=False)
    """Under `reoptimise`, the same replications under `shift`."""

    @property
    def unfinished(self) -> int:
        return self.makespans.count(None)

    def gain_over(self, other: "Risk") -> Estimate | None:
        """By how much the makespan is shorter than another plan's or policy's, replication by replication."""
        if other.seed != self.seed:
            raise InputError("only runs with the same seed meet the same events")
        pairs = zip(other.makespans, self.makespans, strict=False)
        gains = [theirs - own for theirs, own in pairs if theirs is not None and own is not None]
        return Estimate.of(gains) if gains else None


def assess(trial: "Trial", replications: int) -> tuple["Ending", Risk]:
    """Returns the first run as well. A request to stop keeps the runs so far."""
    conditions, tally, first = trial.conditions, _Tally(trial), trial.run(0)
    tally.add(first)
    while len(tally.makespans) < replications and not (conditions.stop and conditions.stop.is_set()):
        tally.add(trial.run(len(tally.makespans)))
    risk = tally.risk()
    if conditions.policy.name != "shift":
        risk = replace(risk, shifted=assess(trial.shifting(), len(tally.makespans))[1])
    return first, risk


class _Tally:
    def __init__(self, trial: "Trial") -> None:
        self.trial, self.settings = trial, trial.plant.scenario
        self.makespans: list[float | None] = []
        self.values: list[tuple[float, ...]] = []
        self.delays: list[dict[str, float]] = []
        self.ends: dict[str, list[int | None]] = defaultdict(list)
        self.hits: dict[str, int] = defaultdict(int)
        self.orders = dict(trial.plant.orders)

    def add(self, ending: "Ending") -> None:
        run, given = ending.outlook.run, {event.order for event in self.trial.events}
        is_whole = not ending.outlook.faults["demand"]
        self.makespans.append(self.settings.in_units(run.measures["makespan"]) if is_whole else None)
        if is_whole:
            self.values.append(self.trial.conditions.objective.values(run.measures))
            self.delays.append(Causes(ending.plant, run).delays())
        for name, order in ending.loop.whole.orders.items():
            if order.quantity and (name in self.trial.plant.orders or name in given):
                self.orders[name], end = order, run.completions.get(name)
                self.ends[name].append(end)
                self.hits[name] += end is not None and end <= order.urgency[0] + TIME_TOLERANCE

    def risk(self) -> Risk:
        conditions, in_units = self.trial.conditions, self.settings.in_units
        made = [makespan for makespan in self.makespans if makespan is not None]
        return Risk(
            conditions.policy.name,
            conditions.seed,
            tuple(self.makespans),
            Estimate.of(made) if made else None,
            {share: plain_number(float(np.percentile(made, share))) for share in PERCENTILES if made},
            tuple(in_units(fmean(rank)) for rank in zip(*self.values, strict=True)),
            tuple(sorted(map(self._order, self.ends), key=lambda row: (row.on_time is None, row.on_time))),
            tuple(self._units(made)),
        )

    def _order(self, name: str) -> OrderRisk:
        order, count, in_units = self.orders[name], len(self.ends[name]), self.settings.in_units
        ends, wanted = [end for end in self.ends[name] if end is not None], order.urgency[0]
        times = (in_units(fmean(ends)), in_units(float(np.percentile(ends, 95)))) if ends else (None, None)
        if wanted == math.inf:
            return OrderRisk(name, order.product, None, None, None, None, *times)
        chance = plain_number(self.hits[name] / count)
        return OrderRisk(
            name, order.product, in_units(wanted), chance, *_wilson(self.hits[name], count), *times
        )

    def _units(self, makespans: list[float]) -> list[UnitRisk]:
        names = sorted({name for row in self.delays for name in row}) if len(makespans) > 1 else []
        columns = {name: [row.get(name, 0.0) for row in self.delays] for name in names}
        parts = {name: max(0.0, covariance(column, makespans)) for name, column in columns.items()}
        rows = [
            UnitRisk(name, round(part / sum(parts.values()), 6), self.settings.in_units(fmean(columns[name])))
            for name, part in parts.items()
            if part > 1e-9
        ]
        return sorted(rows, key=lambda row: -row.share)

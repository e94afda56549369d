"""What many runs of one plan come to. Times are in the scenario's unit, and intervals are at 95%."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import NormalDist, fmean, stdev

from scenarios.cells import plain_number
from scenarios.errors import InputError

_Z = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Estimate:
    """A mean, with its confidence interval if there is more than one value."""

    mean: float
    low: float | None
    high: float | None


def estimate(values: Sequence[float]) -> Estimate:
    mean, count = fmean(values), len(values)
    if count < 2:
        return Estimate(plain_number(mean), None, None)
    half = _student(count - 1) * stdev(values) / math.sqrt(count)
    return Estimate(*map(plain_number, (mean, mean - half, mean + half)))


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


def wilson(hits: int, count: int) -> tuple[float, float]:
    """The interval of a chance."""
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
    why: str = ""
    """For the orders that are most often late, the explanation of a typical late run under `shift`."""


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
        return estimate(gains) if gains else None

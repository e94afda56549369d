"""What a schedule is judged by: one measure, a weighted sum of measures, or several in rank order."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Final, NamedTuple

from scenarios.errors import InputError, unknown

MEASURES: Final = ("makespan", "changeover", "tardiness", "order-completion", "line-completion", "surplus")

_SPELLINGS: Final = {
    "changeovers": "changeover",
    "changeover-time": "changeover",
    "total-changeover": "changeover",
    "weighted-tardiness": "tardiness",
}
_TERM = re.compile(r"\s*(?:(\d+\.?\d*|\.\d+)\s*\*\s*)?([A-Za-z][\w-]*)\s*")


class Weights(NamedTuple):
    """In the order of `MEASURES`."""

    makespan: float
    changeover: float
    tardiness: float
    order_completion: float
    line_completion: float
    surplus: float = 0.0

    @property
    def by_order(self) -> bool:
        """Whether it matters when each order is done."""
        return bool(self.tardiness or self.order_completion)

    @property
    def by_load(self) -> bool:
        """Whether it matters how much work each unit has."""
        return bool(self.makespan or self.changeover or self.line_completion)


@dataclass(frozen=True)
class Objective:
    """`ranks` holds a weight per measure for each rank. A later rank only breaks ties."""

    ranks: tuple[Weights, ...]
    charges: tuple[float, ...] = ()
    """In a re-plan, what a search adds to each rank for every operation that it moves."""

    @classmethod
    def parse(cls, text: str) -> "Objective":
        """Read `makespan`, `makespan + 0.5*changeover` or `tardiness, makespan`."""
        return cls(tuple(_weights(rank) for rank in re.split("[,>]", text)))

    def values(self, measures: Mapping[str, float]) -> tuple[float, ...]:
        return tuple(
            sum(weight * measures[name] for name, weight in zip(MEASURES, rank, strict=True) if weight)
            for rank in self.ranks
        )

    @property
    def is_makespan(self) -> bool:
        return self.ranks == (_weights("makespan"),)

    @property
    def minds_due_dates(self) -> bool:
        return any(rank.tardiness for rank in self.ranks)

    def __str__(self) -> str:
        return ", ".join(self.rank_names)

    @property
    def rank_names(self) -> tuple[str, ...]:
        return tuple(
            " + ".join(
                name if weight == 1 else f"{Decimal(repr(weight)).normalize():f}*{name}"
                for name, weight in zip(MEASURES, rank, strict=True)
                if weight
            )
            for rank in self.ranks
        )


def _weights(rank: str) -> Weights:
    weights = dict.fromkeys(MEASURES, 0.0)
    for term in rank.split("+"):
        match = _TERM.fullmatch(term)
        if not match:
            raise InputError(
                f"cannot read '{term.strip()}' in the objective; write it like 'makespan', "
                "'makespan + 0.5*changeover' or 'tardiness, makespan'"
            )
        name = match[2].lower().replace("_", "-")
        name = _SPELLINGS.get(name, name)
        if name not in weights:
            raise InputError(unknown("objective", match[2], MEASURES))
        weights[name] += float(match[1] or 1)
    if not 0 < sum(weights.values()) <= 1e9:
        raise InputError(f"the weights in the objective '{rank.strip()}' must be above 0 and at most 1e9")
    return Weights(*weights.values())

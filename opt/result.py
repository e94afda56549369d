"""What every method is asked, what it reports while it runs, and what it returns. Values are in seconds."""

from dataclasses import dataclass
from typing import Final

from scenarios.schedule import Schedule

KINDS: Final = {
    "make-and-pack": ("auto", "anneal", "milp", "hybrid"),
    "lines": ("auto", "anneal", "two-stage", "milp", "decompose"),
    "network": ("auto", "anneal", "milp", "decompose"),
}
METHODS: Final = tuple(dict.fromkeys(method for methods in KINDS.values() for method in methods))
PRIORITIES: Final = ("changeover", "random", "flexibility", "quarantine", "due")


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    seed: int = 0
    start: Schedule | None = None
    group_size: int | None = None
    priority: str = PRIORITIES[0]
    kind: str | None = None
    is_one_try: bool = False
    """Whether a solve that finds no schedule ends there, without another kind's search or a diagnosis."""


class Scored:
    score: tuple[float, ...]
    """Broken rules, missed deadlines, each rank, and a tie-break."""

    @property
    def is_valid(self) -> bool:
        return not any(self.score[:2])

    @property
    def values(self) -> tuple[float, ...]:
        return self.score[2:-1]


@dataclass(frozen=True)
class Progress:
    """Where some work stands. `best` is the first rank's value, and None until a schedule breaks no rule."""

    activity: str
    seconds: float
    best: float | None = None
    lower_bound: float | None = None
    share: float | None = None
    """How much is done, where runs are counted."""
    rank: int = 0
    """The first rank of the objective that is not at its bound yet, counted from 0."""
    rank_best: float | None = None
    rank_bound: float | None = None
    rank_name: str = ""
    """Such as `changeover`, if the objective has several ranks or is a quantity."""


@dataclass(frozen=True)
class SubModel:
    """One iteration of a decomposition. `objective` is that of the schedule, whole or partial, after it."""

    phase: str
    batches: int
    rows: int
    columns: int
    integers: int
    seconds: float
    solved: bool
    objective: float


@dataclass(frozen=True)
class Solution:
    """The best schedule found, which may break rules if none was found that does not."""

    schedule: Schedule | None
    lower_bounds: tuple[float, ...]
    """One for each rank of the objective."""
    reason: str = ""
    """Why there is no schedule."""
    is_infeasible: bool = False
    """Whether it is proved that no schedule keeps every rule."""
    notes: tuple[str, ...] = ()
    sub_models: tuple[SubModel, ...] = ()

"""What every method reports while it runs, and what it returns. Objective values are in seconds."""

from dataclasses import dataclass

from scenarios.schedule import Schedule


@dataclass(frozen=True)
class Progress:
    activity: str
    seconds: float
    best: float | None
    """The first rank's value, once there is a schedule that breaks no rule."""
    lower_bound: float | None


@dataclass(frozen=True)
class Solution:
    """The best schedule found, which may break rules if none was found that does not."""

    schedule: Schedule | None
    method: str
    lower_bounds: tuple[float, ...]
    """One for each rank of the objective."""
    reason: str = ""
    """Why there is no schedule."""

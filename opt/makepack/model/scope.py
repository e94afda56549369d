"""What one model decides, and what is known beforehand."""

from dataclasses import dataclass, field

from opt.makepack.arrangement import Timed
from opt.precedence import Arc


@dataclass
class Scope:
    placed: Timed
    batches: list[int]
    lots: list[int]
    """The new batches and lots."""
    places: dict[int, dict[int, list[int]]]
    """For each new operation and unit, before which of the unit's placed operations it may go."""
    tank_places: dict[int, list[int]]
    """The same for each tank, for any new batch."""
    movable: set[int]
    """The placed operations that the new ones could delay."""
    earliest: list[int]
    latest_start: list[int]
    latest_end: list[int]
    horizon: int
    hint: Timed | None = None
    """A whole arrangement to start from."""
    is_exact: bool = False
    """In a sub-model, deadlines and pins are penalised instead, so that it always has a solution."""
    to_come: list[int] = field(default_factory=list)
    """For each line, the time that groups after this one are expected to take on it."""
    tails: dict[int, int] = field(default_factory=dict)
    """The least time from an operation's end to the end of the week."""
    chains: list[list[int]] = field(default_factory=list)
    """Operations that are alike, and so may be taken to come in this order."""
    arcs: list[Arc] = field(default_factory=list)
    """What follows from those orders."""
    pegs: dict[int, int] = field(default_factory=dict)
    """The lot in a slot, where that is settled."""
    ample_class: int | None = None
    """A class of tanks that suits every batch and has a clean tank for each, so that no other is needed."""

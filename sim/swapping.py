"""Execute mode for batches that swap their tanks.

An operation that fills a tank from its start on waits until the batch before it there is drawn. Where draws
take no time and the tanks need no cleaning, such waits may form a ring. Its operations start together.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from scenarios.cells import TIME_TOLERANCE
from scenarios.plant import Plant
from sim.holds import Hold
from sim.jobs import Job
from sim.progress import Board, Process
from sim.run import Setup

_MOST_MEETINGS = 2000
"""Operations that miss one another so often have calendars that never agree."""


@dataclass(eq=False)
class _Ring:
    jobs: set[Job]
    could_start: dict[Job, int] = field(default_factory=dict)
    meetings: int = 0


def _handovers(plant: Plant, holds: list[Hold]) -> Iterator[tuple[Hold, Hold, Job]]:
    """Yield the stays in one tank that may end in the instant in which an operation starts the next."""
    for earlier, later in pairwise(holds):
        tank, job = later.tank, later.maker
        if job and job.windows[1] is None and earlier.is_emptied and not plant.resources[tank].cleaning:
            book = plant.changeovers(tank)
            work = book.work(earlier.material, later.material)
            if not (work and book.downtime(work)):
                yield earlier, later, job


class Swapping:
    def __init__(self, setup: Setup, board: Board) -> None:
        self.board, self._news = board, board.env.event()
        handovers = [row for holds in setup.holds.values() for row in _handovers(setup.plant, holds)]
        awaited: dict[Job, set[Job]] = {}
        for earlier, _, job in handovers:
            drawers = (other for other in earlier.draws if other.windows[0] == 0 and not other.running)
            awaited.setdefault(job, set()).update(drawers)
        self._rings = _rings_of(awaited)
        self._replaced = {
            later: earlier
            for earlier, later, job in handovers
            if job in self._rings and not self._rings[job].jobs.isdisjoint(earlier.draws)
        }

    def await_tank(self, job: Job, hold: Hold) -> Process[None]:
        """Wait until a tank is ready for a batch, but for the draws of the operations that it swaps with."""
        board, unit = self.board, job.operation.unit
        if hold not in self._replaced:
            yield from board.wait_for(unit, hold, "cleared")
            return
        for other in self._replaced[hold].draws:
            if other not in self._rings[job].jobs:
                yield from board.wait_for(unit, other, "charged")

    def meet(self, job: Job) -> Process[bool]:
        """Wait for the rest of an operation's ring. Return False if that has taken any time."""
        ring, board, began = self._rings.get(job), self.board, self.board.now
        if ring is None:
            return True
        ring.could_start[job], ring.meetings = began, ring.meetings + 1
        if ring.meetings < _MOST_MEETINGS:
            news, self._news = self._news, board.env.event()
            news.succeed()
        while max(ring.could_start.values()) == began or ring.meetings >= _MOST_MEETINGS:
            missing = [other for other in ring.jobs if ring.could_start.get(other) != began]
            if not missing:
                board.waiting.pop(job.operation.unit, None)
                return True
            board.waiting[job.operation.unit] = min(missing, key=lambda other: other.operation.name), "start"
            yield self._news
        board.waiting.pop(job.operation.unit, None)
        return False


def _rings_of(awaited: dict[Job, set[Job]]) -> dict[Job, _Ring]:
    """Return the ring of each operation that waits for itself, through others that are planned with it."""
    reached: dict[Job, set[Job]] = {}
    for job in awaited:
        found, stack = reached.setdefault(job, set()), [job]
        while stack:
            new = {other for other in awaited.get(stack.pop(), ()) if other not in found}
            new = {other for other in new if job.operation.start - other.operation.start <= TIME_TOLERANCE}
            found |= new
            stack += new
    rings: dict[Job, _Ring] = {}
    for job in (job for job in awaited if job in reached[job] and job not in rings):
        ring = _Ring({other for other in reached[job] if job in reached.get(other, ())})
        rings |= dict.fromkeys(ring.jobs, ring)
    return rings

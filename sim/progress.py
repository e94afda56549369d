"""What has happened so far in an execution, in plain records, and waiting for what has not."""

from collections.abc import Generator, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import simpy

from sim.clock import FOREVER
from sim.holds import Hold
from sim.jobs import Job

T = TypeVar("T")
Process = Generator[simpy.Event, None, T]


@dataclass
class Progress:
    start: int | None = None
    charged: int | None = None
    offered: int | None = None
    """When the batch was ready to leave, or the run to start."""
    discharging: int | None = None
    end: int | None = None


@dataclass
class Occupancy:
    cleared: int | None = None
    """When the tank was ready for the batch."""
    emptied: int | None = None


class Board:
    def __init__(self, now: int, jobs: Iterable[Job], holds: Iterable[Hold]) -> None:
        self.env = simpy.Environment(now)
        self.progress = {job: Progress() for job in jobs}
        self.occupancy = {hold: Occupancy() for hold in holds}
        self.waiting: dict[str, tuple[Job | Hold, str]] = {}
        self.last_news = now
        self._signals: dict[Hashable, simpy.Event] = {}

    @property
    def now(self) -> int:
        return int(self.env.now)

    def _record_of(self, subject: Job | Hold) -> Progress | Occupancy:
        return self.progress[subject] if isinstance(subject, Job) else self.occupancy[subject]

    def record(self, subject: Job | Hold, moment: str, time: int | None = None) -> None:
        self.last_news = self.now
        setattr(self._record_of(subject), moment, self.last_news if time is None else time)
        if signal := self._signals.pop((subject, moment), None):
            signal.succeed()

    def wait_for(self, waiter: str, subject: Job | Hold, moment: str) -> Process[int]:
        record = self._record_of(subject)
        if getattr(record, moment) is None:
            self.waiting[waiter] = subject, moment
            yield self._signals.setdefault((subject, moment), self.env.event())
            del self.waiting[waiter]
        return int(getattr(record, moment))

    def until(self, time: int) -> Process[None]:
        if time >= FOREVER:
            yield self.env.event()
        elif time > self.env.now:
            yield self.env.timeout(time - self.env.now)

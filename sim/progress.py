"""What has happened so far in an execution, in plain records, and waiting for what has not."""

import math
from collections.abc import Generator, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import simpy

from scenarios.schedule import Operation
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
    worked: int | None = None
    """Its end, but for any wait to be rid of a batch that leaves at an instant."""
    end: int | None = None


@dataclass
class Occupancy:
    cleared: int | None = None
    """When the tank was ready for the batch."""
    emptied: int | None = None


@dataclass(eq=False)
class Step:
    """Some point in an operation, or in the changeover before it, that others wait for."""

    operation: Operation
    start: int | None = None


Subject = Job | Hold | Step


class Board:
    def __init__(self, now: int, jobs: Iterable[Job], holds: Iterable[Hold]) -> None:
        self.env = simpy.Environment(now)
        self.progress = {job: Progress() for job in jobs}
        self.occupancy = {hold: Occupancy() for hold in holds}
        self.waiting: dict[str, tuple[Subject, str]] = {}
        self._may_go_on: dict[str, simpy.Event] = {}
        self.last_news = now
        self._signals: dict[Hashable, simpy.Event] = {}

    @property
    def now(self) -> int:
        return int(self.env.now)

    def run(self) -> None:
        while self._has_broken_a_ring() or self.env.peek() < math.inf:
            self.env.step()

    def _has_broken_a_ring(self) -> bool:
        """Units that each make room for another's batch by starting their next all do so at one instant."""
        for waiter in self._may_go_on if self._may_go_on and self.env.peek() > self.env.now else ():
            name, seen = waiter, set()
            while name in self.waiting and name not in seen:
                seen.add(name)
                subject = self.waiting[name][0]
                name = subject.tank if isinstance(subject, Hold) else subject.operation.unit
            if name == waiter:
                self._may_go_on.pop(waiter).succeed()
                return True
        return False

    def _record_of(self, subject: Subject) -> Progress | Occupancy | Step:
        if isinstance(subject, Step):
            return subject
        return self.progress[subject] if isinstance(subject, Job) else self.occupancy[subject]

    def record(self, subject: Subject, moment: str, time: int | None = None) -> None:
        self.last_news = self.now
        setattr(self._record_of(subject), moment, self.last_news if time is None else time)
        if signal := self._signals.pop((subject, moment), None):
            signal.succeed()

    def wait_for(self, waiter: str, subject: Subject, moment: str, is_netted: bool = False) -> Process[int]:
        """A wait that `is_netted` also ends if it is part of a ring of waits."""
        record = self._record_of(subject)
        if getattr(record, moment) is None:
            self.waiting[waiter] = subject, moment
            signal = self._signals.setdefault((subject, moment), self.env.event())
            yield signal | self._may_go_on.setdefault(waiter, self.env.event()) if is_netted else signal
            self._may_go_on.pop(waiter, None)
            del self.waiting[waiter]
        time = getattr(record, moment)
        return self.now if time is None else int(time)

    def until(self, time: int) -> Process[None]:
        if time >= FOREVER:
            yield self.env.event()
        elif time > self.env.now:
            yield self.env.timeout(time - self.env.now)

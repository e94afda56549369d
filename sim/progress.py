"""What has happened so far in an execution, in plain records, and waiting for what has not."""

import math
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Protocol, TypeVar

import simpy

from scenarios.schedule import Operation
from sim.clock import FOREVER
from sim.handover import Progress
from sim.holds import Hold
from sim.jobs import Job

T = TypeVar("T")
Process = Generator[simpy.Event, None, T]

_MOST_IDLE_BREAKS = 2000
"""Breaks come for ever, so after this many with nothing flowing only other work can wake a system."""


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
    def __init__(self, now: int, progress: dict[Job, Progress], holds: Iterable[Hold]) -> None:
        self.env = simpy.Environment(now)
        self.progress = progress
        self.occupancy = {hold: Occupancy() for hold in holds}
        self._records: dict[Subject, object] = dict(chain(progress.items(), self.occupancy.items()))
        """A step is its own."""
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

    def delay(self, hold: Hold) -> int:
        """By how much a batch came into its tank later than planned."""
        return (self.progress[hold.maker].end or 0) - hold.maker.operation.end if hold.maker else 0

    def is_between_jobs(self, unit: str) -> bool:
        works = (work for job, work in self.progress.items() if job.operation.unit == unit)
        return all(work.start is None or work.end is not None for work in works)

    def record(self, subject: Subject, moment: str) -> None:
        self.last_news = int(self.env.now)
        setattr(self._records.get(subject, subject), moment, self.last_news)
        if signal := self._signals.pop((subject, moment), None):
            signal.succeed()

    def wait_for(self, waiter: str, subject: Subject, moment: str, is_netted: bool = False) -> Process[int]:
        """A wait that `is_netted` also ends if it is part of a ring of waits."""
        record = self._records.get(subject, subject)
        if getattr(record, moment) is None:
            self.waiting[waiter] = subject, moment
            signal = self._signals.setdefault((subject, moment), simpy.Event(self.env))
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


class System(Protocol):
    """Work that goes on continuously, and is integrated from one change of rate to the next."""

    next_change: float

    @property
    def is_moving(self) -> bool: ...

    def advance(self, until: int) -> Sequence[Hashable]:
        """Returns the work that has ended."""


class Driver:
    """Keeps a system in step with the board's whole seconds."""

    def __init__(self, board: Board, system: System) -> None:
        self.board, self.system = board, system
        self._ends: dict[Hashable, simpy.Event] = {}
        self._alarm, self._idle = 0, 0

    def run(self, work: Hashable, begin: Callable[[], None]) -> Process[None]:
        self._catch_up()
        self._ends[work], self._idle = self.board.env.event(), 0
        begin()
        self._set_alarm()
        yield self._ends[work]

    def _catch_up(self) -> None:
        for work in self.system.advance(self.board.now):
            self._ends.pop(work).succeed()

    def _set_alarm(self) -> None:
        self._alarm += 1
        self._idle = 0 if self.system.is_moving else self._idle + 1
        if self.system.next_change < FOREVER and self._idle < _MOST_IDLE_BREAKS:
            self.board.env.process(self._wake(self._alarm, math.ceil(self.system.next_change - 1e-4)))

    def _wake(self, alarm: int, time: int) -> Process[None]:
        yield from self.board.until(max(time, self.board.now + 1))
        if alarm == self._alarm:
            self._catch_up()
            self._set_alarm()

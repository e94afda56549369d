"""What holds work up without changing what is to be done, and how fast work goes under it.

An execution is given all of its troubles at once, but none has any effect before its start.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from scenarios.calendars import Calendar
from sim.clock import FOREVER, open_spell
from sim.levels import Curve


class Spell(NamedTuple):
    """A time in which something goes at a share of its speed, or not at all."""

    start: int
    end: int
    estimate: int
    """How long it is at first thought to last."""
    speed: float = 0.0

    def expected_end(self, time: int) -> int:
        """Whenever an estimate runs out, the spell is thought to be half over."""
        if self.end <= time or self.start + self.estimate >= self.end == FOREVER:
            return self.end
        length = max(1, self.estimate)
        while self.start + length <= time:
            length *= 2
        return self.start + length


class Overrun(NamedTuple):
    """Of the first changeover or cleaning on a resource that is not over by some time."""

    time: int
    resource: str
    seconds: int
    number: int


Spells = Mapping[str, tuple[Spell, ...]]


@dataclass(frozen=True)
class Troubles:
    slowdowns: Spells = field(default_factory=dict)
    """Of units and tanks. A breakdown is one to a speed of 0."""
    holds: Spells = field(default_factory=dict)
    """Nothing starts to draw from these stores."""
    shortages: Spells = field(default_factory=dict)
    """Nothing starts that takes these raw materials."""
    overruns: tuple[Overrun, ...] = ()
    extras: Mapping[str, int] = field(default_factory=dict)
    """Seconds of work that operations, by name, need beyond their usual ones."""

    def seen_at(self, time: int, extras: Mapping[str, int]) -> "Troubles":
        """What has begun by then, with the estimates of that moment."""

        def seen(spells: Spells) -> Spells:
            known = {
                name: tuple(row._replace(end=row.expected_end(time)) for row in rows if row.start <= time)
                for name, rows in spells.items()
            }
            return {name: rows for name, rows in known.items() if rows}

        overruns = tuple(row for row in self.overruns if row.time <= time)
        return Troubles(seen(self.slowdowns), seen(self.holds), seen(self.shortages), overruns, extras)

    def adding(self, table: str, name: str, spell: Spell) -> "Troubles":
        spells = getattr(self, table)
        return replace(self, **{table: {**spells, name: (*spells.get(name, ()), spell)}})  # type: ignore[arg-type]

    def outages(self, names: Iterable[str]) -> list[Spell]:
        return [row for name in names for row in self.slowdowns.get(name, ()) if not row.speed]

    def is_gone(self, name: str) -> bool:
        return any(row.end >= FOREVER for row in self.outages([name]))


def clear_of(spells: list[Spell], time: int) -> int:
    """The first time from then on that lies in none of some spells."""
    for spell in sorted(spells):
        time = spell.end if spell.start <= time < spell.end else time
    return time


def done_by(course: Curve, time: float) -> float:
    """A course is the seconds of work that are done, at each time at which their pace changes."""
    place = bisect_left(course, time, key=lambda point: point[0])
    if not 0 < place < len(course):
        return course[-1 if place else 0][1] if course else 0.0
    (start, before), (end, after) = course[place - 1 : place + 1]
    return before + (after - before) * (time - start) / (end - start)


class Pace:
    """Work stands still over a calendar's breaks, and goes no faster than the slowest of some spells."""

    def __init__(self, calendar: Calendar, spells: Iterable[Spell] = ()) -> None:
        self.calendar, self.spells = calendar, list(spells)

    def at(self, time: int) -> tuple[float, int]:
        """The speed, and until when it holds at least."""
        speed, until = 1.0, FOREVER
        for spell in self.spells:
            if time < spell.start:
                until = min(until, spell.start)
            elif time < spell.end:
                if not spell.speed:
                    return 0.0, spell.end
                speed, until = min(speed, spell.speed), min(until, spell.end)
        if self.calendar.entries:
            opens, closes = open_spell(self.calendar, time)
            return (0.0, opens) if time < opens else (speed, min(until, closes))
        return speed, until

    def course(self, time: int, done: float, goal: float) -> Curve:
        """It ends at `FOREVER` if the goal is never reached."""
        points: Curve = [(time, done)]
        if done < goal and not (self.spells or self.calendar.entries):
            return [*points, (time + math.ceil(goal - done - 1e-6), goal)]
        while done < goal and time < FOREVER:
            speed, until = self.at(time)
            end = time + math.ceil((goal - done) / speed - 1e-6) if speed else math.inf
            time, done = (int(end), goal) if end <= until else (until, done + speed * (until - time))
            points.append((time, done))
        return points

    def capacity(self, start: int, end: int) -> float:
        """The seconds of work that fit between two times."""
        total = 0.0
        while start < end:
            speed, until = self.at(start)
            total, start = total + speed * (min(end, until) - start), until
        return total

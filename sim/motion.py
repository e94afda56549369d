"""Operations that fill and draw one store at the same time, integrated from one change of pace to the next.

One that has caught up with its leader goes no faster than that does. Times are in fractions of a second.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from sim.handover import Progress
from sim.troubles import Pace

_MOMENT = 1e-4
_ROUNDS = 60
"""Operations that hold one another back in a ring come to rest only in the limit."""


class Leash(NamedTuple):
    """While an operation works from `first` to `last`, its leader must have done as much of its own part."""

    first: float
    last: float
    leader: Progress
    leaders_first: float
    leaders_last: float

    @property
    def slope(self) -> float:
        return (self.leaders_last - self.leaders_first) / (self.last - self.first)

    def slack(self, done: float) -> float:
        return self.leader.done - self.leaders_first - self.slope * (done - self.first)


@dataclass
class _Motion:
    goal: float
    pace: Pace


class Motions:
    def __init__(self, now: int) -> None:
        self.time, self.next_change = float(now), math.inf
        self.leashes: dict[Progress, list[Leash]] = defaultdict(list)
        """Leaders are among its keys too."""
        self._live: dict[Progress, _Motion] = {}
        self._rates: dict[Progress, float] = {}

    def tie(self, work: Progress, leash: Leash) -> None:
        self.leashes[work].append(leash)
        self.leashes.setdefault(leash.leader, [])

    @property
    def is_moving(self) -> bool:
        return any(self._rates.values())

    def begin(self, work: Progress, goal: float, pace: Pace) -> None:
        self._live[work] = _Motion(goal, pace)
        self._set_rates()

    def advance(self, until: int) -> list[Progress]:
        """Returns the work that has reached its goal."""
        ended = []
        while self.time < until:
            time = min(self.next_change, until)
            step, self.time = time - self.time, time
            for work, motion in list(self._live.items()):
                work.done += self._rates[work] * step
                if motion.goal - work.done <= _MOMENT:
                    work.done = motion.goal
                    work.course.append((time, work.done))
                    del self._live[work]
                    ended.append(work)
            self._set_rates()
        return ended

    def _set_rates(self) -> None:
        self.next_change, rates, held = math.inf, {}, []
        for work, motion in self._live.items():
            rates[work], until = motion.pace.at(math.floor(self.time + _MOMENT))
            self.next_change = min(self.next_change, until)
            held += [
                (work, leash, leash.slack(work.done))
                for leash in self.leashes[work]
                if leash.first - _MOMENT <= work.done < leash.last - _MOMENT
            ]
        self._slow_down(rates, [row for row in held if row[2] <= _MOMENT])
        for work, leash, slack in held:
            closing = leash.slope * rates[work] - rates.get(leash.leader, 0.0)
            if not -10 * _MOMENT <= slack <= _MOMENT and slack * closing > 0:
                self._expect(slack / closing)
        for work, rate in rates.items():
            if rate != self._rates.get(work):
                work.course.append((self.time, work.done))
            if rate:
                edges = [edge for row in self.leashes[work] for edge in row[:2] if edge > work.done + _MOMENT]
                self._expect((min([self._live[work].goal, *edges]) - work.done) / rate)
        self._rates = rates

    @staticmethod
    def _slow_down(rates: dict[Progress, float], taut: list[tuple[Progress, Leash, float]]) -> None:
        for _ in range(_ROUNDS + len(taut)):
            before = dict(rates)
            for work, leash, slack in taut:
                most = rates.get(leash.leader, 0.0) / leash.slope * (slack >= -10 * _MOMENT)
                rates[work] = most if most < rates[work] * (1 - 1e-9) else rates[work]
            if rates == before:
                return

    def _expect(self, seconds: float) -> None:
        self.next_change = min(self.next_change, self.time + max(seconds, _MOMENT / 10))

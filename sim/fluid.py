"""Material streaming through buffers, integrated exactly from one change of rate to the next.

A line is starved when its parcel is used up: it then packs only what arrives. Formulation is blocked when
the buffer is full: each unit then makes what its own line takes, and they share any room that other lines
free. This is plain data and arithmetic, with times in fractions of a second.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from sim.levels import Curve
from sim.troubles import Pace

_MOMENT = 1e-4
"""Seconds that count as none."""


@dataclass(eq=False, slots=True)
class Side:
    """The making or the taking of a parcel."""

    moved: float = 0.0
    pace: float = 0.0
    """The rate at which it would run if nothing held it up; 0 unless it is under way."""
    clock: Pace | None = None
    spell: tuple[float, float] = (1.0, -math.inf)
    """The speed that its clock allows, and until when."""
    rate: float = 0.0
    history: Curve = field(default_factory=list)
    """What it had moved whenever its rate changed."""


@dataclass(eq=False, slots=True)
class Stream:
    quantity: float
    buffer: str | None
    making: Side = field(default_factory=Side)
    taking: Side = field(default_factory=Side)

    @property
    def level(self) -> float:
        return self.making.moved - self.taking.moved


class Fluid:
    def __init__(self, capacities: dict[str, float], streams: list[Stream], now: int) -> None:
        self.capacities, self.time = capacities, float(now)
        self.live: list[Stream] = []
        self.levels = {name: sum(s.level for s in streams if s.buffer == name) for name in capacities}
        self.curves: dict[str, Curve] = {name: [(self.time, level)] for name, level in self.levels.items()}
        self.next_change = math.inf

    @property
    def is_moving(self) -> bool:
        return any(stream.making.rate or stream.taking.rate for stream in self.live)

    def begin(self, stream: Stream, side: Side, pace: float, clock: Pace) -> None:
        side.pace, side.clock = pace, clock
        side.history.append((self.time, side.moved))
        self.live += [] if stream in self.live else [stream]
        self._set_rates()

    def advance(self, until: int) -> list[Side]:
        """Returns the sides that have ended."""
        ended = []
        while self.time < until:
            time = min(self.next_change, until)
            step, self.time = time - self.time, time
            for stream in self.live:
                ended += self._move(stream, step)
            for name, curve in self.curves.items():
                curve.append((self.time, self.levels[name]))
            self.live = [stream for stream in self.live if stream.making.pace or stream.taking.pace]
            self._set_rates()
        return ended

    def _move(self, stream: Stream, seconds: float) -> list[Side]:
        before, ended = stream.level, []
        for side in (stream.taking, stream.making):
            side.moved = max(side.moved + side.rate * seconds, stream.taking.moved)
            if side.pace and stream.quantity - side.moved <= side.pace * _MOMENT:
                side.moved, side.pace, side.rate = stream.quantity, 0.0, 0.0
                side.history.append((self.time, side.moved))
                ended.append(side)
        if stream.buffer:
            self.levels[stream.buffer] += stream.level - before
        return ended

    def _offer(self, side: Side) -> float:
        """What a side could do just now, by its calendar and its troubles."""
        if not side.pace or side.clock is None:
            return side.pace
        if self.time >= side.spell[1] - _MOMENT:
            side.spell = side.clock.at(math.floor(self.time + _MOMENT))
        self.next_change = min(self.next_change, side.spell[1])
        return side.pace * side.spell[0]

    def _set_rates(self) -> None:
        self.next_change = math.inf
        groups: dict[str | None, list[Stream]] = defaultdict(list)
        for stream in self.live:
            groups[stream.buffer].append(stream)
        for buffer, streams in groups.items():
            offers = [(self._offer(stream.making), self._offer(stream.taking)) for stream in streams]
            wants = [max(0.0, make - take) for make, take in offers]
            drains = [
                max(0.0, take - make) if stream.level > take * _MOMENT else 0.0
                for stream, (make, take) in zip(streams, offers, strict=True)
            ]
            granted = self._grant(buffer, sum(wants), sum(drains))
            for stream, offer, want, drain in zip(streams, offers, wants, drains, strict=True):
                self._set(stream, stream.making, min(offer) + granted * want)
                self._set(stream, stream.taking, min(offer) + drain)
                if drain:
                    self._expect(stream.level / drain)

    def _grant(self, buffer: str | None, wanted: float, drained: float) -> float:
        """The share of what formulation could put into a buffer that there is room for."""
        if buffer is None or wanted <= drained:
            return float(buffer is not None)
        room = self.capacities[buffer] - self.levels[buffer]
        if room <= (wanted - drained) * _MOMENT:
            return drained / wanted
        self._expect(room / (wanted - drained))
        return 1.0

    def _set(self, stream: Stream, side: Side, rate: float) -> None:
        if side.pace and not math.isclose(rate, side.rate, rel_tol=1e-9):
            side.history.append((self.time, side.moved))
        side.rate = rate
        if rate:
            self._expect((stream.quantity - side.moved) / rate)

    def _expect(self, seconds: float) -> None:
        self.next_change = min(self.next_change, self.time + seconds)

"""Which movement of pooled stock must keep behind which, so that no store runs short or over.

All that goes into a store is laid end to end in the order of the plan's times, and so is all that comes out.
Each part on one side is tied to the parts that face it on the other.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scenarios.cells import TIME_TOLERANCE
from sim.stocks import Ledger, Lot, allowance

Span = tuple[float, float]


class Tie(NamedTuple):
    """A lot moves some of its quantity no sooner than a leader moves some of its own."""

    lot: Lot
    part: Span
    leader: Lot
    leaders_part: Span
    lead: float
    """The seconds by which the plan has the lot ahead, within the tolerance on times."""


class _Slice(NamedTuple):
    """What moves at one instant, or between two changes of rate."""

    total: Span
    times: Span
    parts: list[tuple[Lot, Span]]

    def within(self, span: Span, totals: Span) -> Span:
        first, last = (span[0] + (span[1] - span[0]) * self._share(total) for total in totals)
        return first, last

    def _share(self, total: float) -> float:
        return (total - self.total[0]) / (self.total[1] - self.total[0])


def _slices(lots: list[Lot], total: float) -> Iterator[_Slice]:
    starting: dict[int, list[tuple[Lot, int]]] = defaultdict(list)
    for lot in lots:
        for start, end in lot.spells:
            starting[start].append((lot, end))
    times = sorted({time for lot in lots for spell in lot.spells for time in spell})
    moved, flowing = defaultdict[Lot, float](float), list[tuple[Lot, int]]()
    for time, later in zip(times, [*times[1:], None], strict=False):
        flowing = [(lot, end) for lot, end in flowing + starting[time] if end > time]
        steps = [((time, time), [(lot, lot.quantity)]) for lot, _ in starting[time] if not lot.seconds]
        if flowing and later is not None:
            shares = [(lot, lot.quantity * (later - time) / lot.seconds) for lot, _ in flowing]
            steps.append(((time, later), shares))
        for span, amounts in steps:
            parts = [(lot, (moved[lot], moved[lot] + amount)) for lot, amount in amounts]
            moved.update((lot, part[1]) for lot, part in parts)
            before, total = total, total + sum(amount for _, amount in amounts)
            yield _Slice((before, total), span, parts)


def _ties(lots: list[Lot], leaders: list[Lot], head_start: float) -> Iterator[Tie]:
    least, ahead = allowance([*lots, *leaders]), _slices(leaders, head_start)
    leading = next(ahead, None)
    for own in _slices(lots, 0.0):
        while leading:
            totals = max(own.total[0], leading.total[0]), min(own.total[1], leading.total[1])
            if totals[1] - totals[0] > least:
                times = zip(leading.within(leading.times, totals), own.within(own.times, totals), strict=True)
                lead = max(led - followed for led, followed in times)
                lead *= 0 < lead <= TIME_TOLERANCE + 0.01
                for lot, part in own.parts:
                    for leader, led in leading.parts:
                        yield Tie(lot, own.within(part, totals), leader, leading.within(led, totals), lead)
            if leading.total[1] > own.total[1]:
                break
            leading = next(ahead, None)


def stock_ties(plan: Ledger) -> Iterator[Tie]:
    """Takes behind puts."""
    for (store, _), (puts, takes) in plan.places.items():
        yield from _ties(takes, puts, -plan.limits(store)[0])


def room_ties(plan: Ledger) -> Iterator[Tie]:
    """Puts behind the takes that make their room."""
    for store, (puts, takes) in plan.stores.items():
        if (capacity := plan.limits(store)[1]) is not None:
            yield from (tie for tie in _ties(puts, takes, capacity) if tie.lot.job)

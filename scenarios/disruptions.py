"""What can go wrong: events at given times, and the tables from which a scenario draws them by chance."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, Final

from pydantic import BeforeValidator

from scenarios.cells import Amount, Duration, End, Moment, Name, Names, Share, Weight
from scenarios.errors import unknown
from scenarios.rows import Row

EVENTS: Final = {
    "breakdown": (("unit",), ("duration", "estimate", "lost")),
    "slow_running": (("unit", "speed"), ("duration", "estimate")),
    "changeover_overrun": (("unit", "duration"), ()),
    "reject": ((), ("unit", "product")),
    "hold": (("duration",), ("unit", "product")),
    "late_material": (("product", "duration"), ()),
    "rush_order": (("product", "quantity"), ("order", "due", "duration", "deadline", "weight")),
    "change_order": ((), ("order", "product", "quantity", "due", "deadline", "weight")),
    "cancel_order": ((), ("order", "product")),
}
"""Each with the columns that it needs, and those that it may have."""

ORDER_EVENTS: Final = ("rush_order", "change_order", "cancel_order")


def _kind(value: Any) -> str:
    name = re.sub(r"[\s_-]+", "_", str(value).strip().casefold())
    if name not in EVENTS:
        raise ValueError(unknown("event", str(value)[:60], EVENTS))
    return name


Kind = Annotated[str, BeforeValidator(_kind)]


class Event(Row):
    """Without a `duration`, a breakdown or slow running is for good."""

    time: Moment
    event: Kind
    unit: Name | None = None
    product: Name | None = None
    quantity: Amount | None = None
    duration: Duration | None = None
    estimate: Duration | None = None
    """What the duration is at first thought to be."""
    speed: Share | None = None
    lost: bool = False
    order: Name | None = None
    due: End | None = None
    deadline: End | None = None
    weight: Weight | None = None


class Failure(Row):
    """Each unit or tank works for an exponential time, by the clock, and is then repaired."""

    units: Names
    mtbf: Duration
    mttr: Duration
    spread: Weight | None = None
    """Of a lognormal repair time, as a share of its mean. Without one it is exponential."""
    lost: bool = False


class Variation(Row):
    """A random factor on working times: lognormal around 1, or triangular from `low` over 1 to `high`."""

    units: Names = ()
    tasks: Names = ()
    spread: Weight | None = None
    low: Share | None = None
    high: Share | None = None


class Hazard(Row):
    """An event that comes at random, on each of some units, once in `every` on average."""

    event: Kind
    every: Duration
    units: Names = ()
    product: Name | None = None
    quantity: Amount | None = None
    duration: Duration | None = None
    speed: Share | None = None

    def places(self, units: list[str]) -> Sequence[str | None]:
        """`units` are its own, expanded."""
        return (*units,) or (None,)

    def as_event(self, time: int, unit: str | None) -> Event:
        cells = {name: getattr(self, name) for name in ("event", "product", "quantity", "duration", "speed")}
        return Event.model_construct(time=time, unit=unit, **cells)

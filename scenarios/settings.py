"""A scenario's settings, and what they make of its numbers."""

import codecs
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator

from scenarios.cells import AnyCase, StartDate, Text, TimeUnit, Zone, plain_number
from scenarios.errors import InputError
from scenarios.rows import Row
from scenarios.scales import SECONDS_PER_UNIT, Scale
from scenarios.wallclock import WallClock


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding '{name[:60]}'; write one such as cp1250") from None
    return codecs.lookup(name).name


class Settings(Row):
    format_version: int = 1
    name: Text = "scenario"
    description: Text = ""
    time_unit: TimeUnit
    quantity_unit: Text = ""
    date_order: Annotated[Literal["day-first", "month-first"], AnyCase] | None = None
    start_date: StartDate | None = None
    time_zone: Zone | None = None
    objective: Text = "makespan"
    makespan_includes_cleaning: bool = False
    one_run_per_order: bool = False
    decimal_mark: Annotated[Literal["point", "comma"], AnyCase] | None = None
    encoding: Annotated[Text, AfterValidator(_encoding)] | None = None

    @property
    def seconds_per_unit(self) -> int:
        return SECONDS_PER_UNIT[self.time_unit]

    @property
    def clock(self) -> WallClock | None:
        return WallClock.of(self.start_date, self.time_zone or "") if self.start_date else None

    @property
    def scale(self) -> Scale:
        return Scale(self.seconds_per_unit, self.quantity_unit, self.clock, self.date_order)

    def in_units(self, seconds: float) -> int | float:
        """Seconds as a number in the scenario's time unit."""
        return plain_number(seconds / self.seconds_per_unit)

    def show_time(self, seconds: float) -> str:
        return f"{plain_number(round(seconds / self.seconds_per_unit, 4))} {self.time_unit}"

    def show_moment(self, seconds: float) -> str:
        """By the clock, if the scenario has one."""
        return self.clock.show(seconds) if self.clock else self.show_time(seconds)

    def when(self, time: float | None, *, is_end: bool = False) -> str:
        """A moment in the scenario's unit, in words: by the clock if there is one."""
        if time is None:
            return ""
        if self.clock:
            return self.clock.show(time * self.seconds_per_unit, is_end)
        return f"{plain_number(round(time, 2)):,} {self.time_unit}"

    def date_at(self, time: float) -> datetime:
        """What the plant's wall shows at a time in the scenario's unit."""
        return self._wall().local(time * self.seconds_per_unit)

    def time_at(self, moment: datetime) -> float:
        """The other way round. A local time that comes twice is the first."""
        clock = self._wall()
        return self.in_units(clock.seconds(moment) if moment.tzinfo else clock.first(moment))

    def _wall(self) -> WallClock:
        if self.clock is None:
            raise InputError("the scenario has no start_date")
        return self.clock

    def show_quantity(self, quantity: float) -> str:
        return f"{plain_number(quantity)} {self.quantity_unit}".strip()

"""Numbers with their units, as text: durations, moments, rates and quantities."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Final

from scenarios.dates import is_date, read_date, read_day_and_time
from scenarios.wallclock import WallClock

SECONDS_PER_UNIT: Final = {"s": 1, "min": 60, "h": 3600, "d": 86400}
TIME_WORDS: Final = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "h"),
    **dict.fromkeys(("d", "day", "days"), "d"),
}
_WEEK = 7 * 86400
_SECONDS = {word: SECONDS_PER_UNIT[unit] for word, unit in TIME_WORDS.items()}
_SECONDS |= {"m": 60, **dict.fromkeys(("w", "wk", "week", "weeks"), _WEEK)}
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_PART = re.compile(rf"({_NUMBER}) ?([a-z]+)[., ]*")
_HOURS = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?(?: ?(?:h|hrs?|hours))?")
_SUFFIXED = re.compile(rf"([+-]?{_NUMBER}) ?([^\d\s.,_+-].*)", re.IGNORECASE)
_LONGEST = 100


def shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "a mapping"
    return "a list" if isinstance(value, list | tuple) else repr(str(value)[:60])


def _plain(value: Any) -> float | None:
    if isinstance(value, bool) or (isinstance(value, str) and "_" in value):
        return None
    try:
        found = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    if not math.isfinite(found):
        raise ValueError(f"expected a finite number, found {shown(value)}")
    return found


def number(value: Any) -> float:
    if (found := _plain(value)) is None:
        raise ValueError(f"expected a number, found {shown(value)}")
    return found


def _split(value: Any) -> tuple[float, str]:
    """A number, and the words after it."""
    if (
        isinstance(value, str)
        and _plain(value) is None
        and (found := _SUFFIXED.fullmatch(value.strip()[:_LONGEST]))
    ):
        return number(found[1]), found[2]
    return number(value), ""


def share(value: Any) -> float:
    amount, unit = _split(value)
    return amount / 100 if unit == "%" else number(value)


@dataclass(frozen=True)
class Scale:
    """What a scenario's numbers are in."""

    seconds_per_unit: int = 1
    quantity_unit: str = ""
    clock: WallClock | None = None
    date_order: str | None = None

    def _check_unit(self, unit: str, value: Any) -> None:
        if unit and unit.casefold() != self.quantity_unit.casefold():
            own = f"is '{self.quantity_unit}'" if self.quantity_unit else "is not set"
            raise ValueError(f"{shown(value)} is in '{unit}', but the scenario's quantity_unit {own}")

    def quantity(self, value: Any) -> float:
        amount, unit = _split(value)
        self._check_unit(unit, value)
        return amount

    def rate(self, value: Any) -> float:
        """For each of the scenario's units of time."""
        amount, words = _split(value)
        if not words:
            return amount
        unit, *per = (part.strip() for part in re.split(r"/|\bper\b", words.casefold(), maxsplit=1))
        if not per or per[0] not in _SECONDS:
            raise ValueError(f"expected a number, or a rate such as '4500/h', found {shown(value)}")
        self._check_unit(unit, value)
        return amount * self.seconds_per_unit / _SECONDS[per[0]]

    def duration(self, value: Any, expected: str = "a number, or a time such as '90 min'") -> float:
        """In seconds."""
        if isinstance(value, timedelta):
            return value.total_seconds()
        if (found := _plain(value)) is not None:
            return found * self.seconds_per_unit
        text = " ".join(value[:_LONGEST].casefold().split()) if isinstance(value, str) else ""
        sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
        if hours := _HOURS.fullmatch(text):
            return sign * (3600 * int(hours[1]) + 60 * int(hours[2]) + int(hours[3] or 0))
        parts = _PART.findall(text)
        if not parts or _PART.sub("", text) or any(word not in _SECONDS for _, word in parts):
            raise ValueError(f"expected {expected}, found {shown(value)}")
        return sign * sum(float(amount) * _SECONDS[word] for amount, word in parts)

    def dated(self, value: Any, is_end: bool) -> int | None:
        """Seconds from the start, if it is a date. A day alone means its beginning, or for an end its end."""
        text = value.isoformat() if isinstance(value, date) else value
        if not isinstance(text, str) or _plain(text) is not None:
            return None
        if self.clock is None:
            if is_date(text):
                raise ValueError(f"{shown(text)} is a date, so the scenario needs a start_date")
            return None
        start = self.clock.local(0)
        found = read_date(text, self.date_order, start.year) or read_day_and_time(text, start)
        if found is None:
            return None
        if found.has_time:
            return self.clock.seconds(found.moment)
        return self.clock.first(found.moment + timedelta(days=is_end))

    def spanned(self, cells: dict[str, Any]) -> dict[str, Any]:
        """A row whose start or end is only a weekday or a time of day, with dates in their place.

        The end is the next such after the start. What repeats daily or weekly has come before as well.
        """
        clock, start, end = self.clock, cells.get("start"), cells.get("end")
        if clock is None or not isinstance(start, str) or not isinstance(end, str):
            return cells
        with suppress(ValueError, OverflowError):
            first = read_day_and_time(start, clock.local(0))
            began = first.moment if first else clock.local(self.dated(start, False) or 0)
            if not (last := read_day_and_time(end, began)):
                return cells
            length = last.moment + timedelta(days=not last.has_time) - began
            if length <= timedelta():
                length += timedelta(days=7 if end.strip()[0].isalpha() else 1)
            every = round(self.duration(cells.get("every") or 0))
            for weeks in (1, 2) if first and every and not _WEEK % every else (0,):
                moments = [began + time - timedelta(weeks=weeks) for time in (timedelta(), length)]
                with suppress(ValueError):
                    start, end = (clock.write(clock.seconds(moment)) for moment in moments)
                    return cells | {"start": start, "end": end}
        return cells

"""Dates as people write them. Where day and month could be either way round, nothing is guessed."""

import re
from datetime import datetime, timedelta, timezone
from typing import Final, NamedTuple

DAY_FIRST: Final = "day-first"
MONTH_FIRST: Final = "month-first"

_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august", "september", "october"]
_MONTHS += ["november", "december"]
_DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_WEEKDAY = r"(?P<weekday>(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6})\.?,?"
_TIME = (
    r"(?P<hour>\d{1,2})(?=:| ?[ap]\.?m)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<offset>z|utc|[+-]\d\d(?::?\d\d)?)?"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(rf"(?:{_WEEKDAY} )?{date}(?:(?:t|,? ){_TIME})?")
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"(?P<one>\d\d?)[-/.] ?(?P<other>\d\d?)[-/.] ?{_YEAR}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<name>[a-z]{{3,9}})[.,]?[- /]?{_YEAR}",
        rf"(?P<name>[a-z]{{3,9}})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
    )
]
_IN_THE_WEEK = re.compile(rf"(?:{_WEEKDAY} ?)?(?:{_TIME})?")


class Dated(NamedTuple):
    moment: datetime
    has_time: bool


def _tidy(text: str) -> str:
    return " ".join(text[:80].casefold().split())


def _parts(text: str) -> dict[str, str] | None:
    text = _tidy(text)
    found = next((match for form in _FORMS if (match := form.fullmatch(text))), None)
    return found and {name: part for name, part in found.groupdict().items() if part}


def is_date(text: str) -> bool:
    return _parts(text) is not None


def order_shown(text: str) -> str | None:
    """Which comes first, if this date can be read only one way."""
    parts = _parts(text) or {}
    one, other = (int(parts.get(name, 0)) > 12 for name in ("one", "other"))
    return None if one == other else DAY_FIRST if one else MONTH_FIRST


def with_order(text: str, order: str) -> str:
    """A date in figures, with its month in words."""
    parts = _parts(text) or {}
    if "one" not in parts or order_shown(text):
        return text
    day, month = (int(parts[name]) for name in ("one", "other")[:: 1 if order == DAY_FIRST else -1])
    if not 1 <= month <= 12:
        return text
    return re.sub(r"\d+[-/.] ?\d+[-/.] ?", f"{day} {_MONTHS[month - 1][:3].title()} ", text, count=1)


def _named(word: str, names: list[str], text: str) -> int:
    for place, name in enumerate(names):
        if name.startswith(word):
            return place
    raise ValueError(f"'{word}' in '{text}' is no English month or weekday; write the date as 2026-03-31")


def _time_of_day(parts: dict[str, str], text: str) -> timedelta:
    hour, minute, second = (int(parts.get(name, 0)) for name in ("hour", "minute", "second"))
    if (hour, minute, second) > (24, 0, 0) or max(minute, second) > 59 or ("half" in parts and hour > 12):
        raise ValueError(f"'{text}' has no such time of day")
    hour = hour % 12 + 12 * (parts["half"] == "p") if "half" in parts else hour
    return timedelta(hours=hour, minutes=minute, seconds=second)


def read_date(text: str, order: str | None = None, near: int | None = None) -> Dated | None:
    """None if it is no date at all. `near` is a year, by which one of two digits is judged."""
    order = order_shown(text) or order
    parts = _parts(with_order(text, order) if order else text)
    if parts is None:
        return None
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
    lead = parts.get("one") or parts["day"]
    if len(parts["year"]) == 2 and (near is None or int(lead) == near % 100 != year % 100):
        raise ValueError(f"'{text}' could have its year first or last; write the year in four digits")
    if "one" in parts:
        one, other = int(parts["one"]), int(parts["other"])
        if one != other and min(one, other) >= 1 and max(one, other) <= 12:
            ways = " or ".join(f"{d} {_MONTHS[m - 1].title()}" for d, m in ((one, other), (other, one)))
            raise ValueError(
                f"'{text}' could be {ways}; write it as {year}-MM-DD, "
                f"or set the scenario's date_order to {DAY_FIRST} or {MONTH_FIRST}"
            )
        day, month = (other, one) if order == MONTH_FIRST else (one, other)
    else:
        day = int(parts["day"])
        month = _named(parts["name"], _MONTHS, text) + 1 if "name" in parts else int(parts["month"])
    zone = None
    try:
        if offset := parts.get("offset"):
            digits = re.sub(r"\D", "", offset).ljust(4, "0")
            ahead = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
            zone = timezone(-ahead if offset[0] == "-" else ahead)
        date = datetime(year, month, day, tzinfo=zone)
    except ValueError:
        raise ValueError(f"'{text}' is not in the calendar") from None
    if not 1971 <= year <= 2900:
        raise ValueError(f"'{text}' is too far off; leave the cell empty if there is no date")
    if "weekday" in parts and _named(parts["weekday"], _DAYS, text) != date.weekday():
        raise ValueError(f"'{text}' is a {_DAYS[date.weekday()].title()}")
    return Dated(date + _time_of_day(parts, text), "hour" in parts)


def read_day_and_time(text: str, start: datetime) -> Dated | None:
    """A weekday, a time of day or both: the first such from the day of `start` on."""
    found = _IN_THE_WEEK.fullmatch(_tidy(text))
    parts = {name: part for name, part in found.groupdict().items() if part} if found else {}
    if not parts or "offset" in parts:
        return None
    days = (_named(parts["weekday"], _DAYS, text) - start.weekday()) % 7 if "weekday" in parts else 0
    midnight = datetime(start.year, start.month, start.day) + timedelta(days=days)
    return Dated(midnight + _time_of_day(parts, text), "hour" in parts)

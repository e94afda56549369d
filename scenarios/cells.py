"""The kinds of value that a table's cell holds, and how each is read and written.

Files give times in the scenario's unit, or as dates, and the model holds whole seconds. The conversion
happens here, from the `Scale` that is pydantic's context; without one, times are seconds already.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, time
from typing import Annotated, Any, Final, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    ValidationInfo,
)

from scenarios.dates import read_date
from scenarios.scales import TIME_WORDS, Scale, number, share, shown
from scenarios.wallclock import zone_name

THROUGHOUT: Final = "throughout"
LIST_SEPARATOR: Final = ";"
LATEST_TIME: Final = 10 * 366 * 86400
"""No time in a file may pass ten years, which keeps every sum of times within the kernels' 32 bits."""

TIME_TOLERANCE: Final = 2
"""Seconds by which a check lets times differ, since outside schedules round differently."""

QUANTITY_TOLERANCE: Final = 1e-5
"""The share by which a check lets quantities differ; for quantities below 1 it is absolute."""


def exceeds(amount: float, limit: float) -> bool:
    """Whether `amount` is above `limit` by more than the tolerance."""
    return amount - limit > QUANTITY_TOLERANCE * max(1.0, abs(amount))


def differs(one: float, other: float) -> bool:
    return exceeds(one, other) or exceeds(other, one)


def plain_number(value: float) -> int | float:
    """A number as files hold it: six decimals, and no decimal point on a whole one."""
    rounded = round(float(value), 6)
    return int(rounded) if rounded.is_integer() else rounded


@dataclass(frozen=True)
class Holds:
    """Marks what a column holds, for those that read, write or describe tables."""

    kind: str


_SECONDS = Scale()
_NOT_TEXT = re.compile("[\0\ud800-\udfff\ufdd0-\ufdef]")


def _scale(info: ValidationInfo | SerializationInfo) -> Scale:
    return info.context if isinstance(info.context, Scale) else _SECONDS


def _not_negative(amount: float) -> float:
    if amount < 0:
        raise ValueError(f"cannot be negative, found {amount:g}")
    return amount


def _positive(amount: float) -> float:
    if amount <= 0:
        raise ValueError(f"must be above zero, found {amount:g}")
    return amount


def _count(amount: float) -> int:
    if not _not_negative(amount).is_integer() or amount > 1e6:
        raise ValueError(f"expected a whole number up to a million, found {amount:g}")
    return int(amount)


def _whole(seconds: float, value: Any) -> int:
    if abs(seconds) > LATEST_TIME:
        raise ValueError(f"{shown(value)} is more than ten years; is it in the scenario's time unit?")
    return round(seconds)


def _duration(value: Any, info: ValidationInfo) -> int:
    scale = _scale(info)
    seconds = scale.duration(value)
    _not_negative(seconds / scale.seconds_per_unit)
    return _whole(seconds, value)


def _moment(past: Literal["refused", "start", "dates", "any"], is_end: bool = False) -> BeforeValidator:
    """`past` says what becomes of a moment before the scenario's start."""

    def read(value: Any, info: ValidationInfo) -> int:
        scale = _scale(info)
        if (dated := scale.dated(value, is_end)) is None:
            expected = "a number, or a date such as 2026-03-31 14:00" if scale.clock else "a number"
            seconds = scale.duration(value, expected)
            if past != "any" and (past != "dates" or scale is not _SECONDS):
                _not_negative(seconds / scale.seconds_per_unit)
            return _whole(seconds, value)
        if abs(dated) > LATEST_TIME:
            raise ValueError(f"{shown(value)} is more than ten years from the start_date")
        if dated < 0 and past == "refused":
            raise ValueError(f"{shown(value)} is before the scenario's start_date")
        return max(0, dated) if past == "start" else dated

    return BeforeValidator(read)


def _window(value: Any, info: ValidationInfo) -> int | str:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        if value.strip().casefold() != THROUGHOUT:
            raise ValueError(f"expected a duration or '{THROUGHOUT}', found {shown(value)}")
        return THROUGHOUT
    return _duration(value, info)


def _write_duration(seconds: int | str, info: SerializationInfo) -> int | float | str:
    return seconds if isinstance(seconds, str) else plain_number(seconds / _scale(info).seconds_per_unit)


def _write_moment(seconds: int, info: SerializationInfo) -> int | float | str:
    clock = _scale(info).clock
    return clock.write(seconds) if clock else _write_duration(seconds, info)


def _write_end(seconds: int, info: SerializationInfo) -> int | float | str:
    clock = _scale(info).clock
    if clock and clock.local(seconds).time() == time() and clock.first(clock.local(seconds)) == seconds:
        return clock.local(seconds - 1).date().isoformat()
    return _write_moment(seconds, info)


def _start_date(value: Any, info: ValidationInfo) -> str:
    text = value.isoformat() if isinstance(value, date) else _text(value, info)
    if (found := read_date(text, info.data.get("date_order"))) is None:
        raise ValueError(f"expected a date such as 2026-03-30 06:00, found {shown(value)}")
    return found.moment.isoformat(" ", "seconds" if found.moment.second else "minutes")


def _measured(limit: Callable[[float], float], read: Callable[[Scale, Any], float]) -> BeforeValidator:
    def check(value: Any, info: ValidationInfo) -> float:
        return limit(read(_scale(info), value))

    return BeforeValidator(check)


def _text(value: Any, info: ValidationInfo) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"expected text, found {shown(value)}")
    text = unicodedata.normalize("NFC", str(value).strip().replace("\xa0", " "))
    if info.context and _NOT_TEXT.search(text):
        raise ValueError("holds a character that is not text")
    return text


def _name(text: str) -> str:
    if not text:
        raise ValueError("a name cannot be empty")
    if LIST_SEPARATOR in text:
        raise ValueError(f"a name cannot hold '{LIST_SEPARATOR}', which separates the names in a list")
    return text


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        return [part for part in value.split(LIST_SEPARATOR) if part.strip()]
    return value if isinstance(value, list | tuple) else [value]


def _pairs(value: Any) -> Any:
    if isinstance(value, Mapping):
        return [(key, cell) for key, cell in value.items() if cell not in (None, "")]
    if isinstance(value, tuple):
        return value
    raise ValueError(f"expected names with values, such as {{family: dairy}}, found {shown(value)}")


def _write_number(value: float) -> int | float:
    return int(value) if float(value).is_integer() else value


_WriteDuration = PlainSerializer(_write_duration)
_WriteMoment = PlainSerializer(_write_moment)
_WriteNumber = PlainSerializer(_write_number)

AnyCase = BeforeValidator(
    lambda value: re.sub(r"[\s_]+", "-", value.strip().casefold()) if isinstance(value, str) else value
)
"""For a keyword."""
TimeUnit = Annotated[
    Literal["s", "min", "h", "d"],
    BeforeValidator(lambda value: TIME_WORDS.get(str(value).strip().casefold(), value)),
]
Text = Annotated[str, BeforeValidator(_text), Holds("text")]
Name = Annotated[Text, AfterValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed), Holds("names")]
Attributes = Annotated[
    tuple[tuple[Name, Name], ...],
    BeforeValidator(_pairs),
    AfterValidator(lambda pairs: tuple(sorted(pairs))),
    PlainSerializer(lambda pairs: dict(pairs)),
    Holds("attributes"),
]
StartDate = Annotated[str, BeforeValidator(_start_date), Holds("text")]
Zone = Annotated[Text, AfterValidator(zone_name)]
Amount = Annotated[float, _measured(_not_negative, Scale.quantity), _WriteNumber, Holds("quantity")]
Positive = Annotated[float, _measured(_positive, Scale.quantity), _WriteNumber, Holds("quantity")]
Positives = Annotated[tuple[Positive, ...], BeforeValidator(_listed), Holds("numbers")]
Rate = Annotated[float, _measured(_positive, Scale.rate), _WriteNumber, Holds("rate")]
Weight = Annotated[
    float, BeforeValidator(lambda value: _not_negative(share(value))), _WriteNumber, Holds("number")
]
Share = Annotated[
    float, BeforeValidator(lambda value: _positive(share(value))), _WriteNumber, Holds("number")
]
Count = Annotated[int, BeforeValidator(lambda value: _count(number(value))), Holds("count")]
People = Annotated[int, BeforeValidator(lambda value: _count(_positive(number(value)))), Holds("count")]
Duration = Annotated[int, BeforeValidator(_duration), _WriteDuration, Holds("duration")]
Window = Annotated[int | Literal["throughout"], PlainValidator(_window), _WriteDuration, Holds("duration")]
"""How long material takes to move: zero for an instant, a duration, or the whole operation."""
Time = Annotated[int, _moment("refused"), _WriteMoment, Holds("moment")]
"""A moment from the start on."""
Since = Annotated[int, _moment("start"), _WriteMoment, Holds("moment")]
"""A moment from which something is allowed. One in the past is the start."""
Begin = Annotated[int, _moment("dates"), _WriteMoment, Holds("moment")]
"""A moment that, as a date, may lie before the start."""
End = Annotated[int, _moment("dates", is_end=True), PlainSerializer(_write_end), Holds("moment")]
"""The same, but a day alone means the end of that day."""
Moment = Annotated[int, _moment("any"), _WriteMoment, Holds("moment")]
"""A moment that may lie before zero."""

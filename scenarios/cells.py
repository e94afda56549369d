"""The kinds of value that a table's cell holds, and how each is read and written.

Files give times in the scenario's unit and the model holds whole seconds. The conversion happens
here, from the `seconds_per_unit` in pydantic's context; without one, times are seconds already.
"""

import math
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, Final, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    PlainSerializer,
    PlainValidator,
    SerializationInfo,
    ValidationInfo,
)

SECONDS_PER_UNIT: Final = {"s": 1, "min": 60, "h": 3600, "d": 86400}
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


def _number(value: Any) -> float:
    try:
        if isinstance(value, bool) or (isinstance(value, str) and "_" in value):
            raise TypeError
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"expected a number, found {_shown(value)}") from None
    if not math.isfinite(number):
        raise ValueError(f"expected a finite number, found {_shown(value)}")
    return number


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "a mapping"
    return "a list" if isinstance(value, list | tuple) else repr(str(value)[:60])


def _not_negative(value: Any) -> float:
    number = _number(value)
    if number < 0:
        raise ValueError(f"cannot be negative, found {number:g}")
    return number


def _positive(value: Any) -> float:
    number = _number(value)
    if number <= 0:
        raise ValueError(f"must be above zero, found {number:g}")
    return number


def _count(value: Any) -> int:
    number = _not_negative(value)
    if not number.is_integer() or number > 1e6:
        raise ValueError(f"expected a whole number up to a million, found {number:g}")
    return int(number)


def _scale(info: ValidationInfo | SerializationInfo) -> int:
    return int((info.context or {}).get("seconds_per_unit", 1))


def _moment(value: Any, info: ValidationInfo) -> int:
    seconds = _number(value) * _scale(info)
    if abs(seconds) > LATEST_TIME:
        raise ValueError(f"{_shown(value)} is more than ten years; is it in the scenario's time unit?")
    return round(seconds)


def _time(value: Any, info: ValidationInfo) -> int:
    return _moment(_not_negative(value), info)


def _window(value: Any, info: ValidationInfo) -> int | str:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        if value.strip().casefold() != THROUGHOUT:
            raise ValueError(f"expected a duration or '{THROUGHOUT}', found {_shown(value)}")
        return THROUGHOUT
    return _time(value, info)


def _write_time(seconds: int | str, info: SerializationInfo) -> int | float | str:
    return seconds if isinstance(seconds, str) else plain_number(seconds / _scale(info))


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"expected text, found {_shown(value)}")
    text = unicodedata.normalize("NFC", str(value).strip())
    if any("\ud800" <= letter <= "\udfff" or letter == "\0" for letter in text):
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
    raise ValueError(f"expected names with values, such as {{family: dairy}}, found {_shown(value)}")


def _write_number(value: float) -> int | float:
    return int(value) if float(value).is_integer() else value


_WriteTime = PlainSerializer(_write_time)
_WriteNumber = PlainSerializer(_write_number)

AnyCase = BeforeValidator(lambda value: value.strip().casefold() if isinstance(value, str) else value)
"""For a keyword."""
Text = Annotated[str, BeforeValidator(_text)]
Name = Annotated[Text, AfterValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
Attributes = Annotated[
    tuple[tuple[Name, Name], ...], BeforeValidator(_pairs), PlainSerializer(lambda pairs: dict(pairs))
]
Amount = Annotated[float, BeforeValidator(_not_negative), _WriteNumber]
Positive = Annotated[float, BeforeValidator(_positive), _WriteNumber]
Count = Annotated[int, BeforeValidator(_count)]
People = Annotated[int, BeforeValidator(lambda value: _count(_positive(value)))]
Positives = Annotated[tuple[Positive, ...], BeforeValidator(_listed)]
Time = Annotated[int, BeforeValidator(_time), _WriteTime]
Moment = Annotated[int, BeforeValidator(_moment), _WriteTime]
"""A time that may lie before zero."""
Window = Annotated[int | Literal["throughout"], PlainValidator(_window), _WriteTime]
"""How long material takes to move: zero for an instant, a duration, or the whole operation."""

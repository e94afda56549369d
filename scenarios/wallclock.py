"""The clock on the plant's wall.

The model counts real seconds from the start; the wall has daylight saving.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from scenarios.errors import unknown

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_FARTHEST = 1000 * 365 * 86400


@cache
def _zones() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}


def zone_name(text: str) -> str:
    if text.casefold() not in _zones():
        cause = unknown("time zone", text[:60], _zones().values())
        raise ValueError(cause + "; write one such as Europe/Berlin" * ("did you mean" not in cause))
    return _zones()[text.casefold()]


def _instant(local: datetime, zone: tzinfo) -> int:
    """A time that the clock shows twice is the first; one that it skips is the moment of the jump."""
    low, high = (round(local.replace(tzinfo=zone, fold=fold).timestamp()) for fold in (1, 0))
    while high - low > 1:
        middle = (low + high) // 2
        is_past = datetime.fromtimestamp(middle, zone).replace(tzinfo=None) >= local
        low, high = (low, middle) if is_past else (middle, high)
    return high


@dataclass(frozen=True)
class WallClock:
    origin: int
    """The scenario's time 0, in seconds since 1970."""
    zone: tzinfo

    @staticmethod
    @lru_cache(maxsize=64)
    def of(start: str, zone_name: str) -> "WallClock":
        zone, first = ZoneInfo(zone_name) if zone_name else UTC, datetime.fromisoformat(start)
        return WallClock(round(first.timestamp()) if first.tzinfo else _instant(first, zone), zone)

    def at(self, seconds: float) -> datetime:
        whole = round(max(-_FARTHEST, min(_FARTHEST, seconds)))
        return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=self.origin + whole)).astimezone(
            self.zone
        )

    def local(self, seconds: float) -> datetime:
        """What the wall shows."""
        return self.at(seconds).replace(tzinfo=None)

    def first(self, local: datetime) -> int:
        return _instant(local, self.zone) - self.origin

    def seconds(self, moment: datetime) -> int:
        """It refuses a local time that is not one moment."""
        if moment.tzinfo:
            return round(moment.timestamp()) - self.origin
        early, late = (moment.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1))
        if early.timestamp() > late.timestamp():
            raise ValueError(f"{moment:%Y-%m-%d %H:%M} does not exist in {self.zone}: the clocks go forward")
        if early.timestamp() < late.timestamp():
            ways = " or ".join(way.isoformat(" ", "minutes") for way in (early, late))
            raise ValueError(f"{moment:%Y-%m-%d %H:%M} comes twice in {self.zone}; write {ways}")
        return self.first(moment)

    def write(self, seconds: float) -> str:
        """As a file holds it: with its offset only where the wall shows that time twice."""
        moment = self.at(seconds)
        is_twice = moment.utcoffset() != moment.replace(fold=1 - moment.fold).utcoffset()
        shown = moment if is_twice else moment.replace(tzinfo=None)
        return shown.isoformat(" ", "seconds" if moment.second else "minutes")

    def show(self, seconds: float, is_end: bool = False) -> str:
        """To the minute. An end at midnight belongs to the day that it ends."""
        moment = self.at(seconds + 30)
        if is_end and not (moment.hour or moment.minute):
            return f"{self.show(seconds - 60)[:-5]}24:00"
        return f"{_DAYS[moment.weekday()]} {moment.day} {_MONTHS[moment.month - 1]} {moment:%H:%M}"


@lru_cache(maxsize=100_000)
def later_by_the_wall(clock: WallClock, time: int, shift: int) -> int:
    """When the wall shows so many seconds more than at some time."""
    if not shift or time + shift > _FARTHEST:
        return time + shift
    return clock.first(clock.local(time) + timedelta(seconds=shift))

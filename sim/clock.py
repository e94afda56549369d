"""Working time on a calendar."""

from collections.abc import Callable, Iterator
from itertools import islice, takewhile

from scenarios.calendars import Break, Calendar

FOREVER = 10**12
_PATIENCE = 200_000
"""After this many breaks without room, a calendar counts as closed for good."""

Counts = Callable[[Break], bool]


def every_break(_: Break) -> bool:
    return True


def stops_changeovers(pause: Break) -> bool:
    return pause.stops_changeovers


def is_downtime(pause: Break) -> bool:
    return pause.kind in ("maintenance", "outage")


def only(calendar: Calendar, counts: Counts) -> Calendar:
    return Calendar(tuple(entry for entry in calendar.entries if counts(entry[0])))


def _open_spells(calendar: Calendar, start: int, counts: Counts) -> Iterator[tuple[int, int]]:
    for number, pause in enumerate(islice(only(calendar, counts).breaks(start), _PATIENCE + 1)):
        if number == _PATIENCE:
            start = FOREVER
            break
        if pause.start > start:
            yield start, pause.start
        start = max(start, pause.end)
    yield start, 2 * FOREVER


def open_spell(calendar: Calendar, time: int) -> tuple[int, int]:
    """The first stretch without a break, from a time on."""
    return next(_open_spells(calendar, time, every_break))


def open_spells_between(calendar: Calendar, start: int, end: int) -> list[tuple[int, int]]:
    spells = _open_spells(calendar, start, every_break) if calendar.entries else [(start, end)]
    return [(opens, min(closes, end)) for opens, closes in takewhile(lambda spell: spell[0] < end, spells)]


def working_time(calendar: Calendar, start: int, end: int, counts: Counts = every_break) -> int:
    """The seconds between two times that are in no break."""
    lost, reached = 0, start
    for pause in calendar.between(start, end) if calendar.entries else ():
        if counts(pause) and pause.end > reached:
            lost += min(pause.end, end) - max(pause.start, reached)
            reached = min(pause.end, end)
    return max(0, end - start - lost)


def work_through(
    calendar: Calendar, start: int, seconds: int, counts: Counts = every_break
) -> tuple[int, int]:
    """When work that pauses over every break begins and ends."""
    if not calendar.entries or seconds <= 0:
        return start, start + max(0, seconds)
    began = None
    for opens, closes in _open_spells(calendar, start, counts):
        began = opens if began is None else began
        if closes - opens >= seconds:
            return began, opens + seconds
        seconds -= closes - opens
    return FOREVER, FOREVER


def first_room(calendar: Calendar, start: int, seconds: int, counts: Counts = every_break) -> int:
    """The first time from which work can run unbroken."""
    if not calendar.entries or seconds <= 0:
        return start
    spells = _open_spells(calendar, start, counts)
    return next((opens for opens, closes in spells if closes - opens >= seconds), FOREVER)


def first_start(calendar: Calendar, start: int, seconds: int, unbroken: int) -> int:
    """The first start for work that may pause over breaks, once its first `unbroken` seconds are done."""
    for _ in range(_PATIENCE):
        start = first_room(calendar, start, max(1, unbroken))
        end = work_through(calendar, start, seconds)[1]
        if end >= FOREVER:
            break
        stop = next((pause for pause in calendar.between(start, end) if pause.kind != "break"), None)
        if stop is None:
            return start
        start = stop.end
    return FOREVER

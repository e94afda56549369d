"""The open spells of a calendar, and what fits in them."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import islice

from opt.kernels.timetable import NEVER
from scenarios.calendars import Calendar
from scenarios.errors import Fault, UnsupportedError
from scenarios.model import Scenario, Task
from scenarios.plant import Plant

_BREAKS_SEEN = 400


def longest_spell(calendar: Calendar) -> float:
    """The longest time between the breaks that come again, but for the night on which the clocks go back."""
    repeating = Calendar(tuple((row._replace(clock=None), every) for row, every in calendar.entries if every))
    if not repeating.entries:
        return math.inf
    reached, longest = max(first.end for first, _ in repeating.entries), 0
    for pause in islice(repeating.breaks(reached), _BREAKS_SEEN):
        longest, reached = max(longest, pause.start - reached), max(reached, pause.end)
    return longest


def open_parts(calendar: Calendar, start: int, end: int) -> list[tuple[int, int]]:
    """Return the spells between two times that no break cuts."""
    parts = []
    for pause in calendar.between(start, end):
        parts += [(start, pause.start)] if pause.start > start else []
        start = max(start, pause.end)
    return parts + [(start, end)] * (start < end)


def largest_unbroken(plant: Plant, task: Task) -> float:
    """The largest quantity that some unit can run between two breaks, if the task may not pause."""
    largest = 0.0
    for unit, row in plant.times[task.name].items():
        room = math.inf if task.may_pause else longest_spell(plant.calendar(unit)) - (row.duration or 0)
        if room >= 0:
            largest = max(
                largest, room * row.rate / plant.scenario.seconds_per_unit if row.rate else math.inf
            )
    return largest or math.inf


def placements(
    closed: list[tuple[int, int, int]],
    work: int,
    may_pause: bool,
    unbroken: tuple[int, int],
    window: tuple[int, int, int],
) -> Iterator[tuple[int, int, int]]:
    """The ranges in which an operation can start, each with the time from its start to its end.

    `closed` is a timetable's rows. `window` is the earliest start, the latest start and the latest end.
    """
    closed, (earliest, latest, latest_end) = closed or [(NEVER, NEVER, 1)], window
    head, tail = (max(1, seconds) for seconds in unbroken)
    for first in range(bisect_right(closed, earliest, key=lambda row: row[0]), len(closed)):
        opens, closes = max(earliest, closed[first - 1][1] if first else 0), closed[first][0]
        if opens > latest:
            return
        if opens <= (last := min(closes - work, latest, latest_end - work)):
            yield opens, last, work
        length, index = work, first
        while may_pause and not closed[index][2] and closed[index][0] < closes + length:
            length += closed[index][1] - closed[index][0]
            low = max(opens, closed[index][1] + tail - length)
            index += 1
            if low <= (last := min(closes - head, latest, min(latest_end, closed[index][0]) - length)):
                yield low, last, length


def changed_by(calendar: Calendar, time: int, seconds: int) -> int:
    """When a changeover that can start at a time is done."""
    stops = Calendar(tuple(entry for entry in calendar.entries if entry[0].stops_changeovers))
    for pause in stops.breaks(time) if seconds and stops.entries else ():
        if time + seconds <= pause.start or time >= NEVER:
            break
        seconds, time = seconds - max(0, pause.start - time), max(time, pause.end)
    return time + seconds


def given_times(scenario: Scenario, releases: Iterable[int], work: int) -> tuple[int, int]:
    """The last time that a scenario gives, and its calendars' longest period. The work must fit after it."""
    state = scenario.state
    given = [state.time, *releases, *(pin.start or 0 for pin in scenario.pins)]
    given += [row.end for row in (*scenario.maintenance, *state.outages)]
    given += [row.end for row in state.running] + [row.end for row in scenario.calendars]
    if max(given) + work >= NEVER:
        cause = "the orders would take over twenty years; are times and quantities in the scenario's units?"
        raise UnsupportedError(Fault(cause, table="orders"))
    return max(given), max((row.every or 0 for row in scenario.calendars), default=0)


def _pauses(plant: Plant, unit: str) -> frozenset[object]:
    return frozenset(entry for entry in plant.calendar(unit).entries if entry[0].kind == "break")


def may_pause_on(plant: Plant, task: Task, unit: str) -> bool:
    """Not if it is in a direct transfer throughout, and no unit at the other end has the same breaks."""
    for window, rows, others in (
        (task.charge, plant.inputs[task.name], plant.makers),
        (task.discharge, plant.outputs[task.name], plant.users),
    ):
        for material in (row.material for row in rows if task.may_pause and isinstance(window, str)):
            ends = (name for other in others.get(material, ()) for name in plant.times[other.name])
            breaks = {_pauses(plant, name) for name in ends}
            is_stored = any(plant.accepts(store, material) for store in plant.stores.values())
            is_direct = not is_stored and material not in plant.streams.materials
            if is_direct and breaks and _pauses(plant, unit) not in breaks:
                return False
    return task.may_pause

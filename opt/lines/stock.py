"""What the starting state puts into each buffer, and takes out."""

import numpy as np

from opt.kernels.tables import Table
from opt.lines.kernels.problem import POINT
from opt.lines.lots import Lot
from scenarios.calendars import Calendar
from scenarios.model import Running
from scenarios.plant import Plant


def progress(calendar: Calendar, work: Running) -> tuple[list[int], list[float]]:
    """Times, and how many seconds some work has run by each."""
    times, worked = [work.start], [0.0]
    for start, end in [
        *(pause[:2] for pause in calendar.between(work.start, work.end)),
        (work.end, work.end),
    ]:
        if start > times[-1]:
            times, worked = [*times, start], [*worked, worked[-1] + start - times[-1]]
        if min(end, work.end) > times[-1]:
            times, worked = [*times, min(end, work.end)], [*worked, worked[-1]]
    return (times, worked) if worked[-1] else ([work.start, work.end], [0.0, 1.0])


def buffer_of(plant: Plant, packing: Running) -> str | None:
    """The buffer that packing under way draws from. Runs that pause together use none."""
    drawn, made = plant.streams.drawn_by(packing), plant.streams.running_sources.get(packing.unit)
    if named := packing.tanks or (made.tanks if made else ()):
        return named[0]
    together = made and (made.start, made.end) == (packing.start, packing.end)
    if (
        made
        and together
        and plant.streams.joint_calendar(made.unit, packing.unit).between(made.start, made.end)
    ):
        return None
    buffers = (
        plant.streams.buffers(made.unit if made else None, packing.unit, drawn.material) if drawn else []
    )
    return buffers[0].name if buffers else None


def starting_profiles(plant: Plant, lots: list[Lot]) -> tuple[Table, Table]:
    """Each buffer's points, and their number."""
    changes: dict[str | None, list[tuple[Running | None, float]]] = {
        name: [] for name in (*plant.buffers, None)
    }
    for lot in (lot for lot in lots if lot.source):
        changes[lot.buffer].append((lot.source if isinstance(lot.source, Running) else None, lot.size))
    for work in plant.scenario.state.running:
        if drawn := plant.streams.drawn_by(work):
            size, source = work.quantity * drawn.share, plant.streams.running_sources.get(work.unit)
            changes[buffer_of(plant, work)] += [(source, size), (work, -size)]
    curves = [_curve(plant, changes[name]) for name in plant.buffers]
    profiles = np.zeros((len(curves), max(map(len, curves), default=1)), POINT)
    for profile, curve in zip(profiles, curves, strict=True):
        profile[: len(curve)] = curve
    return profiles, np.array([len(curve) for curve in curves], np.int32)


def _curve(plant: Plant, changes: list[tuple[Running | None, float]]) -> list[tuple[float, int]]:
    now = plant.scenario.state.time
    runs = [(*progress(plant.calendar(work.unit), work), size) for work, size in changes if work]
    times = sorted({now, *(time for run, _, _ in runs for time in run if time > now)})
    levels = np.full(len(times), float(sum(size for work, size in changes if work is None)))
    for run, worked, size in runs:
        levels += size * np.interp(times, run, worked) / worked[-1]
    return list(zip(levels.tolist(), times, strict=True))

"""When a unit or a tank can next start work."""

from opt.kernels.jit import inline
from opt.kernels.tables import Record
from opt.kernels.timetable import after_change, place
from opt.makepack.kernels.problem import Problem


@inline
def fit(
    problem: Problem,
    unit: Record,
    earliest: int,
    least_end: int,
    work: int,
    pauses: int,
    head: int,
    tail: int,
) -> tuple[int, int]:
    """The first start, from `earliest` on, with which work ends at `least_end` or later; and that end."""
    if unit.work_stop:
        first, stop = unit.work_first, unit.work_stop
        return place(problem.breaks, first, stop, earliest, least_end, work, pauses, head, tail)
    start = max(earliest, least_end - work)
    return start, start + work


@inline
def time_lot(problem: Problem, line: int, lot: int, free: int, last: int, ready: int) -> tuple[int, int, int]:
    """The changeover before a lot, its start and its end, on a line that is free and last ran a kind."""
    unit, row = problem.units[line], problem.lots[lot]
    change = problem.changes[unit.book, last, row.kind]
    earliest = max(after_change(problem, unit, free, change), ready, row.release)
    work = problem.work[lot, line]
    start, end = fit(problem, unit, earliest, 0, work, row.may_pause, row.charge, row.discharge)
    return change, start, end


@inline
def breach(problem: Problem, seconds: int) -> int:
    """The weight of a broken rule. It starts with a step, so that breaking one slightly never pays."""
    return seconds + int(problem.rules[0].pace) if seconds > 0 else 0

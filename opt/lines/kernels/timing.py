"""When a unit is ready, and when a coupled run can go."""

from opt.kernels.jit import inline
from opt.kernels.tables import Record
from opt.kernels.timetable import place
from opt.lines.kernels.problem import LIMIT_BITS, TALLIES, Problem


@inline
def unbuffered(
    problem: Problem, lot: Record, line: int, former: int, ready: int, work: int
) -> tuple[int, int]:
    """The start and end of a run on a line, and on a formulation unit unless that is -1."""
    first, stop = problem.joints[line, former, 0], problem.joints[line, former, 1]
    if not stop:
        return ready, ready + work
    return place(problem.breaks, first, stop, ready, 0, work, lot.may_pause, lot.head, lot.tail)


@inline
def tally_of(problem: Problem, unit: Record, last: int, kind: int) -> int:
    tally: int = TALLIES[problem.marks[unit.book, last, kind]] if problem.rules[0].has_limits else 0
    return tally


@inline
def over_limits(problem: Problem, tally: int) -> float:
    """As seconds of a broken rule."""
    over = 0
    for limit in range(len(problem.limits)):
        over += max(0, ((tally >> LIMIT_BITS * limit) & ((1 << LIMIT_BITS) - 1)) - problem.limits[limit])
    return float(over * problem.rules[0].pace)

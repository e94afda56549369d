from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from opt.kernels.timetable import Timetables, place
from scenarios.calendars import Break, Calendar

breaks = st.lists(
    st.tuples(st.integers(0, 60), st.integers(1, 8), st.sampled_from(["break", "cleanup"])), min_size=1
)


@njit
def placed(*arguments):
    return place(*arguments)


def second_by_second(rows, earliest, least_end, work, may_pause, head, tail):
    off = {second for start, length, _ in rows for second in range(start, start + length)}
    hard = {
        second for start, length, kind in rows if kind != "break" for second in range(start, start + length)
    }
    for start in range(earliest, 200):
        worked = [second for second in range(start, 300) if second not in off][:work]
        end = worked[-1] + 1
        forbidden = (hard if may_pause else off) & set(range(start, end))
        cut = off & {start, *range(start, start + head), *range(end - tail, end)}
        if end >= least_end and not forbidden and not cut:
            return start, end
    raise AssertionError


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    breaks,
    st.integers(0, 50),
    st.integers(0, 70),
    st.integers(4, 20),
    st.booleans(),
    st.integers(0, 4),
    st.integers(0, 4),
)
def test_work_is_placed_where_a_search_by_the_second_places_it(
    rows, earliest, least_end, work, may_pause, head, tail
):
    timetables = Timetables(0, 1000)
    span = timetables.span(
        Calendar(tuple((Break(start, start + n, kind, True), 0) for start, n, kind in rows))
    )
    arguments = earliest, least_end, work, int(may_pause), head, tail
    assert placed(timetables.array(), *span, *arguments) == second_by_second(rows, *arguments)

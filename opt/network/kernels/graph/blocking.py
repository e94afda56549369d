"""Ruin and recreate for shops in which a batch blocks its unit until the next operation draws it.

There nearly every move of a single operation closes a ring of waits. So a few whole jobs are taken out, and
each is put back where the longest path through it is shortest. That insertion is exact: a branch and bound
over its operations' gaps, which reads heads, tails and rings from the longest paths between all other
operations (the job insertion graph of Groeflin and Klinkert 2009). The Metropolis rule accepts the result.
"""

from typing import Any

import numpy as np

from opt.kernels.chance import allowance, below
from opt.kernels.jit import entry, inline, routine, signed
from opt.kernels.references import refer_directly
from opt.kernels.tables import Record
from opt.network.kernels.graph.tables import Graph, copy_vertices, go_back, link, put_on, setup_between

_NO_PATH = -1_000_000_000
"""A path with a negative length is none."""
_ABSENT = -2
"""What an operation that has been taken out comes after."""
_LEAST_RUINED, _MOST_RUINED = 3, 5
"""Fewer jobs mostly go back to where they were."""
_MOST_GAPS = 3000
"""An insertion makes do with the best that it has found after trying so many."""


@inline
def _clearing(graph: Any, row: Record) -> int:
    return int(graph.options[row.option].clearing)


@inline
def _clear_paths(graph: Any, number: int) -> None:
    own = graph.pairs[number]
    for column in range(len(graph.vertices) + 1):
        own[column] = _NO_PATH


@routine
def _extend_paths(graph: Any, number: int, other: int, lag: int) -> None:
    """Give an operation the paths of one that starts at least a lag after it."""
    own, others, step = graph.pairs[number], graph.pairs[other], np.int32(lag)
    for column in range(len(graph.vertices) + 1):
        own[column] = max(own[column], np.int32(others[column] + step))


@inline
def _unblocked(graph: Any, row: Record) -> tuple[int, int]:
    """Return the operation whose unit an operation clears by its draw, or -1, and how long that takes."""
    if row.stop_in == row.first_in:
        return -1, 0
    maker = graph.vertices[graph.edges[row.first_in].other]
    return maker.after if _clearing(graph, maker) >= 0 else -1, _clearing(graph, maker)


@inline
def _paths_from(graph: Any, number: int) -> None:
    """Work out the paths from an operation, and from those that it unblocks in the instant of its start.

    If those form a ring, a second turn takes the paths of the first all the way round.
    """
    vertices, count, first = graph.vertices, 0, number
    while number >= 0 and vertices[number].waiting:
        row, graph.path[count], count = vertices[number], number, count + 1
        _clear_paths(graph, number)
        row.waiting, graph.pairs[number, number], graph.pairs[number, len(vertices)] = 0, 0, row.work
        if row.taker >= 0:
            _extend_paths(graph, number, row.taker, row.work + graph.edges[row.first_out].lag)
        if row.after >= 0 and _clearing(graph, row) < vertices[row.after].setup:
            _extend_paths(graph, number, row.after, row.work + vertices[row.after].setup)
        number = _unblocked(graph, row)[0]
    for _ in range(2 if number == first else 1):
        for place in range(count - 1, -1, -1):
            other, lag = _unblocked(graph, vertices[graph.path[place]])
            if other >= 0:
                _extend_paths(graph, graph.path[place], other, lag)


@routine
def _longest_paths(graph: Any) -> None:
    """Work out the paths between all operations, from the week's beginning and to its end.

    Those two have the last row and the last column. The heads so far keep every arc, so they give a
    topological order, but for operations that start together.
    """
    vertices, order, count = graph.vertices, graph.order, len(graph.vertices)
    for place in range(count):
        number = signed(order[place])
        vertices[number].waiting = vertices[number].after != _ABSENT
        while place and vertices[order[place - 1]].head > vertices[number].head:
            order[place], place = order[place - 1], place - 1
        order[place] = number
    for place in range(count - 1, -1, -1):
        _paths_from(graph, order[place])
    _clear_paths(graph, count)
    for number in range(count):
        row, free = vertices[number], graph.machines[vertices[number].unit].free
        if row.after != _ABSENT and (row.before < 0 or row.release > free):
            _extend_paths(graph, count, number, max(row.release, free + row.setup * (row.before < 0)))


@inline
def _path_to_gap(graph: Any, source: int, level: Record) -> int:
    """Return the longest path from an operation, or from the beginning, to a start in a level's gap."""
    if level.before < 0:
        return _NO_PATH
    paths, row = graph.pairs[source], graph.vertices[level.before]
    length = paths[level.before] + level.lag
    return int(
        max(length, paths[row.taker] + _clearing(graph, row)) if _clearing(graph, row) >= 0 else length
    )


@inline
def _release(graph: Any, level: Record, drawn: int) -> int:
    """Set when the operation behind a level's gap can start, by when its batch is drawn.

    Return the longest path that leads on from there.
    """
    if level.after < 0:
        return 0
    option = graph.options[level.option]
    level.released = level.start + option.work + setup_between(graph, option.unit, level.vertex, level.after)
    if option.clearing >= 0:
        level.released = max(level.released, drawn + option.clearing)
    return int(level.released + graph.pairs[level.after, len(graph.vertices)])


@inline
def _next_gap(graph: Any, depth: int, leaves_unit: bool) -> bool:
    """Step to a level's next gap. Return False if there is none. A job visits no unit twice."""
    level = graph.levels[depth]
    if level.after >= 0 and not leaves_unit:
        level.before, level.after = level.after, graph.vertices[level.after].after
        row = graph.vertices[level.before]
        level.lag = row.work + setup_between(graph, row.unit, level.before, level.vertex)
        return True
    for option in range(level.option + 1, graph.vertices[level.vertex].stop_option):
        unit, is_visited = graph.options[option].unit, False
        for earlier in range(depth):
            is_visited |= graph.options[graph.levels[earlier].option].unit == unit
        if not is_visited:
            level.option, level.before, level.after = option, -1, graph.machines[unit].first
            return True
    return False


@inline
def _closes_ring(graph: Any, depth: int) -> bool:
    """Say whether the operation behind a level's gap must come before some operation of the job so far."""
    after = graph.levels[depth].after
    for earlier in range(depth if after >= 0 else -1, -1, -1):
        if _path_to_gap(graph, after, graph.levels[earlier]) >= 0:
            return True
    return False


@inline
def _time_gap(graph: Any, depth: int) -> int:
    """Set a level's start, and return a bound on the job's longest path that later gaps cannot beat."""
    level, count = graph.levels[depth], len(graph.vertices)
    row, option = graph.vertices[level.vertex], graph.options[level.option]
    start, cost = max(row.release, _path_to_gap(graph, count, level)), 0
    if level.before < 0:
        start = max(
            start, graph.machines[option.unit].free + setup_between(graph, option.unit, -1, level.vertex)
        )
    if depth:
        last = graph.levels[depth - 1]
        made = graph.options[last.option]
        start = max(start, last.start + made.work + graph.edges[row.first_in].lag)
        _release(graph, last, _NO_PATH)
        for earlier in range(depth):
            other = graph.levels[earlier]
            length = _path_to_gap(graph, other.after, level) if other.after >= 0 else _NO_PATH
            if length >= 0:
                if earlier == depth - 1 and made.clearing >= 0 and length + made.clearing:
                    return -_NO_PATH
                start = max(start, other.released + length)
        cost = max(last.cost, _release(graph, last, start))
    level.start = start
    return int(max(cost, start + option.work + level.left))


@inline
def _lay_levels(graph: Any, number: int) -> int:
    """Give each operation of a job its level, and return their count."""
    levels, count, left = graph.levels, 0, 0
    while number >= 0:
        levels[count].vertex, number, count = number, graph.vertices[number].taker, count + 1
    for depth in range(count - 1, -1, -1):
        row, levels[depth].left, least = graph.vertices[levels[depth].vertex], left, -_NO_PATH
        for option in range(row.first_option, row.stop_option):
            least = min(least, graph.options[option].work)
        left += least + (graph.edges[row.first_in].lag if depth else 0)
    return count


@routine
def _insert(graph: Any, job: int, bound: int) -> bool:
    """Insert a job where the longest path through it is shortest. Return False if none is below the bound."""
    levels, count, is_found = graph.levels, _lay_levels(graph, job), False
    depth, leaves_unit, levels[0].option = 0, True, graph.vertices[job].first_option - 1
    for _ in range(_MOST_GAPS):
        while depth >= 0 and not _next_gap(graph, depth, leaves_unit):
            depth, leaves_unit = depth - 1, False
        if depth < 0:
            break
        level, leaves_unit = levels[depth], False
        if _closes_ring(graph, depth):
            continue
        cost = _time_gap(graph, depth)
        level.cost = max(cost, _release(graph, level, level.start + graph.options[level.option].work))
        if level.cost >= bound:
            leaves_unit = cost >= bound
        elif depth + 1 < count:
            depth, leaves_unit = depth + 1, True
            levels[depth].option = graph.vertices[levels[depth].vertex].first_option - 1
        else:
            bound, is_found = level.cost, True
            for place in range(count):
                levels[count + place] = levels[place]
    for place in range(count, 2 * count if is_found else 0):
        level, end = levels[place], len(graph.vertices)
        put_on(graph, level.vertex, level.option, level.before)
        graph.pairs[end, level.vertex] = level.start
        graph.pairs[end, end] = max(graph.pairs[end, end], level.cost)
        if level.after >= 0:
            _extend_paths(graph, end, level.after, level.released)
    return is_found


@inline
def _ruin_and_recreate(graph: Any, bound: int) -> bool:
    """Take out a few jobs and put them back. Return False if the makespan would reach the bound."""
    vertices, jobs, count = graph.vertices, graph.jobs, len(graph.vertices)
    ruined = min(len(jobs), _LEAST_RUINED + below(graph.rng, _MOST_RUINED - _LEAST_RUINED + 1))
    for turn in range(ruined):
        other = turn + below(graph.rng, len(jobs) - turn)
        jobs[turn], jobs[other] = jobs[other], jobs[turn]
        number = signed(jobs[turn])
        while number >= 0:
            row = vertices[number]
            link(graph, row.unit, row.before, row.after)
            row.after, number = _ABSENT, row.taker
    for turn in range(ruined):
        _longest_paths(graph)
        if graph.pairs[count, count] >= bound or not _insert(graph, jobs[turn], bound):
            return False
        for number in range(count):
            if vertices[number].after != _ABSENT:
                vertices[number].head = graph.pairs[count, number]
    return True


@entry
def search_blocking(tables: Graph) -> None:
    """Run the status's iterations, from the sequences, heads and makespan that the graph holds."""
    graph = refer_directly(tables)
    status, count = graph.status[0], len(graph.vertices)
    for _ in range(status.iterations):
        status.iteration += 1
        bound = status.makespan + 1 + int(allowance(graph.rng, status.temperature))
        if not _ruin_and_recreate(graph, bound):
            go_back(graph, graph.accepted)
            continue
        status.makespan = graph.pairs[count, count]
        copy_vertices(graph.vertices, graph.accepted)
        if status.makespan < status.best:
            status.best = status.makespan
            copy_vertices(graph.vertices, graph.kept)

"""Tabu search on the disjunctive graph of a plant whose only rules are units, changeovers and precedences.

Each iteration takes one critical path and makes the best move that is not tabu, by estimates from heads and
tails: within a critical block by the neighbourhood N7 (Zhang, Li, Guan and Rao 2007), with the estimate of
Balas and Vazacopoulos (1998), or to another unit (Mastrolilli and Gambardella 2000). An order of two
operations that a move has reversed, and a unit that an operation has left, are tabu for a while.
"""

from typing import Any

from opt.kernels.chance import below, uniform
from opt.kernels.jit import entry, inline, routine, signed
from opt.kernels.references import refer_directly
from opt.network.kernels.graph.tables import Graph, copy_vertices, go_back, link, put_on, setup_between

_WORST = 2_000_000_000


@inline
def _free_after(graph: Any, unit: int, before: int) -> int:
    return int(
        graph.machines[unit].free if before < 0 else graph.vertices[before].head + graph.vertices[before].work
    )


@routine
def _longest_paths(graph: Any) -> int:
    """Work out all heads and tails in a topological order, and return the makespan."""
    vertices, order, count, makespan = graph.vertices, graph.order, 0, 0
    for number in range(len(vertices)):
        row = vertices[number]
        row.waiting, row.ready = row.stop_in - row.first_in + (row.before >= 0), row.release
        order[count], count = number, count + (row.waiting == 0)
    for place in range(len(vertices)):
        row = vertices[order[place]]
        row.head = max(row.ready, _free_after(graph, row.unit, row.before) + row.setup)
        end = row.head + row.work
        makespan = max(makespan, end)
        for index in range(row.first_out, row.stop_out):
            other = vertices[graph.edges[index].other]
            other.ready, other.waiting = max(other.ready, end + graph.edges[index].lag), other.waiting - 1
            order[count], count = graph.edges[index].other, count + (other.waiting == 0)
        if row.after >= 0:
            vertices[row.after].waiting -= 1
            order[count], count = row.after, count + (vertices[row.after].waiting == 0)
    for place in range(len(vertices) - 1, -1, -1):
        row, rest = vertices[order[place]], 0
        for index in range(row.first_out, row.stop_out):
            rest = max(rest, graph.edges[index].lag + vertices[graph.edges[index].other].tail)
        row.rest = rest
        row.tail = row.work + max(
            rest, vertices[row.after].setup + vertices[row.after].tail if row.after >= 0 else 0
        )
    return makespan


@inline
def _critical_path(graph: Any, makespan: int) -> int:
    """Write a random critical path from its end back, and return its length."""
    vertices, number, seen, length = graph.vertices, -1, 0, 0
    for other in range(len(vertices)):
        if vertices[other].head + vertices[other].work == makespan:
            seen += 1
            number = other if below(graph.rng, seen) == 0 else number
    while number >= 0:
        row, graph.path[length], length, number = vertices[number], number, length + 1, -1
        for index in range(row.first_in, row.stop_in):
            edge = graph.edges[index]
            if vertices[edge.other].head + vertices[edge.other].work + edge.lag == row.head:
                number = edge.other
        is_next = row.before >= 0 and _free_after(graph, row.unit, row.before) + row.setup == row.head
        number = row.before if is_next and (number < 0 or uniform(graph.rng) < 0.5) else number
    return length


@inline
def _leads_to(graph: Any, one: int, other: int) -> bool:
    """Say whether there may be a path from one operation to another, as far as heads and tails tell."""
    first, second = graph.vertices[one], graph.vertices[other]
    return bool(
        one == other or (first.head + first.work <= second.head and first.tail - first.work >= second.tail)
    )


@inline
def _may_follow(graph: Any, number: int, before: int) -> bool:
    row = graph.vertices[number]
    for index in range(row.first_out, row.stop_out if before >= 0 else 0):
        if _leads_to(graph, graph.edges[index].other, before):
            return False
    return True


@inline
def _may_precede(graph: Any, number: int, after: int) -> bool:
    row = graph.vertices[number]
    for index in range(row.first_in, row.stop_in if after >= 0 else 0):
        if _leads_to(graph, after, graph.edges[index].other):
            return False
    return True


@inline
def _consider(graph: Any, number: int, option: int, before: int, cost: int, is_tabu: bool) -> None:
    """Keep a move if it is the best so far.

    One that is tabu counts only if it promises a new best, or if all are.
    """
    status = graph.status[0]
    cost = _WORST - 1 if is_tabu and cost >= status.best else cost
    if cost <= status.cost:
        status.ties = status.ties + 1 if cost == status.cost else 1
        if status.ties == 1 or below(graph.rng, status.ties) == 0:
            status.cost, status.vertex, status.option, status.before = cost, number, option, before


@routine
def _try_in_block(graph: Any, early: int, late: int, is_forward: bool) -> None:
    """Estimate moving the path's operation at `early` behind the one at `late`, or that one ahead of it."""
    vertices, path, stretch, count, now = (
        graph.vertices,
        graph.path,
        graph.stretch,
        early - late + 1,
        graph.status[0].iteration,
    )
    moved, is_tabu = signed(path[early] if is_forward else path[late]), False
    if not (_may_follow(graph, moved, path[late]) if is_forward else _may_precede(graph, moved, path[early])):
        return
    for step in range(count - 1):
        other = stretch[step + (not is_forward)] = path[early - step - is_forward]
        is_tabu |= (graph.pairs[other, moved] if is_forward else graph.pairs[moved, other]) > now
    stretch[count - 1 if is_forward else 0] = moved
    unit, before, after = (
        vertices[moved].unit,
        signed(vertices[path[early]].before),
        signed(vertices[path[late]].after),
    )
    time, previous = _free_after(graph, unit, before), before
    for step in range(count):
        row = vertices[stretch[step]]
        graph.heads[step] = max(row.ready, time + setup_between(graph, unit, previous, stretch[step]))
        time, previous = graph.heads[step] + row.work, stretch[step]
    tail, cost = signed(vertices[after].tail) if after >= 0 else 0, 0
    for step in range(count - 1, -1, -1):
        row = vertices[stretch[step]]
        tail = row.work + max(
            row.rest, tail + setup_between(graph, unit, stretch[step], after) if after >= 0 else 0
        )
        cost, after = max(cost, graph.heads[step] + tail), stretch[step]
    _consider(graph, moved, vertices[moved].option, path[late] if is_forward else before, cost, is_tabu)


@routine
def _try_other_units(graph: Any, number: int) -> None:
    vertices, row, status = graph.vertices, graph.vertices[number], graph.status[0]
    for option in range(row.first_option, row.stop_option):
        unit, work, is_tabu = (
            graph.options[option].unit,
            graph.options[option].work,
            graph.options[option].tabu > status.iteration,
        )
        before, after = -1, signed(graph.machines[unit].first)
        while option != row.option and row.ready + work + row.rest <= status.cost:
            if after < 0 or vertices[after].head + vertices[after].work > row.ready:
                start = max(
                    row.ready, _free_after(graph, unit, before) + setup_between(graph, unit, before, number)
                )
                if start + work + row.rest > status.cost or not _may_follow(graph, number, before):
                    break
                rest = setup_between(graph, unit, number, after) + vertices[after].tail if after >= 0 else 0
                if _may_precede(graph, number, after):
                    _consider(graph, number, option, before, start + work + max(row.rest, rest), is_tabu)
            if after < 0:
                break
            before, after = after, vertices[after].after


@inline
def _choose_move(graph: Any, length: int) -> None:
    status, path, late = graph.status[0], graph.path, 0
    status.cost, status.vertex, status.ties = _WORST, -1, 0
    while late < length:
        early = late
        while early + 1 < length and graph.vertices[path[early]].before == path[early + 1]:
            early += 1
        for inner in range(late + 1, early + 1):
            _try_in_block(graph, inner, late, True)
            if inner > late + 1:
                _try_in_block(graph, inner, late, False)
            if inner < early:
                _try_in_block(graph, early, inner, False)
            if inner < early - 1:
                _try_in_block(graph, early, inner, True)
        late = early + 1
    for place in range(length):
        _try_other_units(graph, path[place])


@inline
def _make_move(graph: Any) -> None:
    status, vertices = graph.status[0], graph.vertices
    number, before, row = signed(status.vertex), signed(status.before), vertices[status.vertex]
    until = status.iteration + status.tenure + below(graph.rng, status.tenure)
    if status.option != row.option:
        graph.options[row.option].tabu = until
    elif before >= 0 and vertices[before].head > row.head:
        other = number
        while other != before:
            other = vertices[other].after
            graph.pairs[number, other] = until
    else:
        other = row.before
        while other != before:
            graph.pairs[other, number], other = until, vertices[other].before
    link(graph, row.unit, row.before, row.after)
    put_on(graph, number, status.option, before)


@entry
def search_tabu(tables: Graph) -> None:
    """Run the status's iterations, from the sequences that the vertices' `before` and `after` give."""
    graph = refer_directly(tables)
    status = graph.status[0]
    for _ in range(status.iterations):
        makespan = _longest_paths(graph)
        status.iteration, status.idle = status.iteration + 1, status.idle + 1
        if makespan < status.best or (makespan == status.best and status.idle > 20):
            status.best, status.idle = makespan, 0 if makespan < status.best else status.idle // 2
            copy_vertices(graph.vertices, graph.kept)
        _choose_move(graph, _critical_path(graph, makespan))
        if status.vertex >= 0 and status.idle < status.patience:
            _make_move(graph)
        else:
            status.idle = 0
            go_back(graph, graph.kept)

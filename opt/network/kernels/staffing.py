"""Crews and campaigns as arcs. Each worker is a resource, and is there while the crew is large enough."""

from typing import Any

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER
from opt.network.kernels.arcs import add_arc, add_back
from opt.network.kernels.memory import CHANGE_END, CHANGE_START, END, START
from opt.network.kernels.problem import Problem
from opt.network.kernels.timing import change_with_crews, fit_round_breaks

NO_MEMBER = -2
_STEADY = 3
"""The `way` of a batch that takes the workers who are there most, even if others would be sooner."""


@inline
def _free(problem: Problem, floor: Any, worker: int) -> int:
    holder = floor.workers[worker]
    return int(problem.workers[worker] if holder < 0 else floor.times[holder])


@inline
def _nth_free(problem: Problem, floor: Any, first: int, stop: int, count: int) -> int:
    """When so many of some workers are free."""
    best = NEVER
    for worker in range(first, stop):
        time, sooner = _free(problem, floor, worker), 0
        for other in range(first, stop if time < best else first):
            sooner += _free(problem, floor, other) <= time
        best = time if sooner >= count else best
    return best


@kernel
def claim(problem: Problem, floor: Any, place: int, number: int, column: int, wanted: int, way: int) -> None:
    """Take workers for a batch or, from the second `column` on, for its changeover."""
    node, row = floor.nodes[place], problem.claims[number]
    crew, best, best_start = problem.crews[row.crew], -1, NEVER + 1
    for level in range(crew.stop_level - 1, crew.first_level - 1, -1):
        if problem.levels[level] >= row.workers:
            stop = crew.first_worker + problem.levels[level]
            start = max(wanted, _nth_free(problem, floor, crew.first_worker, stop, row.workers))
            floor.absent[place, column] = problem.absences[level, node.unit, min(1, column)]
            if column:
                change_with_crews(problem, floor, place, start)
                start = floor.times[4 * place + CHANGE_START]
            else:
                start = fit_round_breaks(problem, floor, place, start, -NEVER)[0]
            if start < best_start or way % 4 == _STEADY:
                best, best_start = level, start
    floor.absent[place, column] = problem.absences[best, node.unit, min(1, column)]
    begins, ends = (
        (4 * place + CHANGE_START, 4 * place + CHANGE_END) if column else (4 * place + START, 4 * place + END)
    )
    floor.times[ends] = NEVER + 1
    for _ in range(row.workers):
        chosen, latest = -1, -NEVER
        for worker in range(crew.first_worker, crew.first_worker + problem.levels[best]):
            if latest <= _free(problem, floor, worker) <= best_start:
                chosen, latest = worker, _free(problem, floor, worker)
        if chosen < 0:
            floor.totals[0].broken += 1
            continue
        if floor.workers[chosen] < 0:
            floor.least[begins] = max(floor.least[begins], latest)
        elif floor.workers[chosen] >> 2 != place:
            add_arc(floor, floor.workers[chosen], begins, 0, 0, -1)
        floor.workers[chosen] = ends


@kernel
def join_campaigns(problem: Problem, floor: Any, mode: Record, place: int) -> None:
    """Whatever a unit runs before its part of a campaign must have started when the campaign begins."""
    node, totals = floor.nodes[place], floor.totals[0]
    for index in range(mode.first_campaign, mode.stop_campaign):
        number = problem.numbers[index]
        members = floor.members[number]
        if members[node.unit, 1] != NO_MEMBER:
            totals.broken += members[node.unit, 1] != node.before
        else:
            for unit in range(len(members)):
                first = members[unit, 0]
                totals.broken += problem.campaigns[number, unit] and node.before >= 0
                if first >= 0 and node.before >= 0:
                    add_back(floor, 4 * node.before + START, 4 * first + START, 0, 0, -1)
                if first >= 0 and floor.nodes[first].before >= 0:
                    add_arc(floor, 4 * floor.nodes[first].before + START, 4 * place + START, 0, 0, -1)
            members[node.unit, 0] = place
        members[node.unit, 1] = place

"""Runs on lines: a circuit for each line, a greedy start, and the best paths by load alone."""

from collections.abc import Callable, Mapping
from itertools import pairwise, permutations
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.peers.solving import NEIGHBOURHOODS, Solver, is_solved

Work = Mapping[str, Mapping[int, int]]
"""For each line, the length of each run that it can take."""
Change = Callable[[int, int, str], int]
Pair = tuple[int, int]
"""A run and the next. -1 is either end of the line."""
Paths = dict[str, list[Pair]]

MOST_RUNS_FOR_ALL_PAIRS = 70
_NEIGHBOURS = 8


def greedy_paths(work: Work, change: Change) -> Paths:
    """The emptiest line takes the run that wastes least of its time."""
    least = {
        run: min(own[run] for own in work.values() if run in own) for own in work.values() for run in own
    }
    choices = {run: sum(run in own for own in work.values()) for run in least}
    loads, paths = dict.fromkeys(work, 0), {line: [-1] for line in work}
    while least:
        line = min((line for line in work if not least.keys().isdisjoint(work[line])), key=loads.__getitem__)
        costs = {
            run: work[line][run] + (change(paths[line][-1], run, line) if paths[line][1:] else 0)
            for run in work[line]
            if run in least
        }
        run = min(costs, key=lambda run: (choices[run] > 1, costs[run] - least[run], run))
        loads[line] += costs[run]
        paths[line].append(run)
        del least[run]
    return {line: list(pairwise([*path, -1])) for line, path in paths.items()}


def _pairs(runs: list[int], line: str, change: Change, path: list[Pair]) -> list[Pair]:
    """On a long line, a run is followed only by one of its nearest, or by one soon after it in `path`."""
    if len(runs) <= MOST_RUNS_FOR_ALL_PAIRS:
        return list(permutations(runs, 2))
    order = [run for _, run in path[:-1]]
    pairs = {(run, later) for place, run in enumerate(order) for later in order[place + 1 : place + 4]}
    pairs |= {(order[-1], order[0])} if order[1:] else set()
    pairs |= {(later, run) for run, later in pairs}
    for place, run in enumerate(runs):
        others = runs[place + 1 :] + runs[:place]
        for other in sorted(others, key=lambda other: change(run, other, line))[:_NEIGHBOURS]:
            pairs |= {(run, other), (other, run)}
    return sorted(pairs)


def circuit(
    model: Any, on: Mapping[int, Any], line: str, change: Change, path: list[Pair]
) -> dict[Pair, Any]:
    """A path through the runs that are on the line. Gives the literal of each succession."""
    ends = [*((-1, run) for run in on), *((run, -1) for run in on), (-1, -1)]
    arcs = {pair: model.new_bool_var("") for pair in _pairs(list(on), line, change, path) + ends}
    skips = [(run + 1, run + 1, ~literal) for run, literal in on.items()]
    model.add_circuit([*((one + 1, other + 1, literal) for (one, other), literal in arcs.items()), *skips])
    for literal in on.values():
        model.add_implication(literal, ~arcs[-1, -1])
    return arcs


def balanced_paths(work: Work, change: Change, solver: Solver, share: float) -> Paths:
    """A first stage, which leaves out everything but the lines."""
    model, paths, arcs = cp_model.CpModel(), greedy_paths(work, change), {}
    on = {line: {run: model.new_bool_var("") for run in own} for line, own in work.items()}
    longest = model.new_int_var(0, 2**31, "")
    for run in {run for own in on.values() for run in own}:
        model.add_exactly_one(own[run] for own in on.values() if run in own)
    for line, own in on.items():
        arcs[line] = circuit(model, own, line, change, paths[line])
        changes = sum(change(*pair, line) * arc for pair, arc in arcs[line].items() if min(pair) >= 0)
        model.add(sum(work[line][run] * own[run] for run in own) + changes <= longest)
    model.minimize(longest)
    solver.start(model, [arcs[line][pair] == 1 for line, path in paths.items() for pair in path])
    found, status = solver.solve(model, share, NEIGHBOURHOODS)
    if not is_solved(status):
        return paths
    return {
        line: in_order([pair for pair, arc in own.items() if found.value(arc)]) for line, own in arcs.items()
    }


def in_order(pairs: list[Pair]) -> list[Pair]:
    following = dict(pairs)
    path = [(-1, following[-1])]
    while (run := path[-1][1]) >= 0:
        path.append((run, following[run]))
    return path

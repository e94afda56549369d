"""What the models share, and running one."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from scenarios.plant import Plant
from scenarios.schedule import Schedule

Value = Callable[[Any], int]


class Peer:
    """Times are in ticks of `tick` seconds."""

    workers = 0
    """CP-SAT's threads, if more than the cores do better: it has its whole portfolio only from 8 on."""
    tick: int
    makespan: Any

    def __init__(self, plant: Plant) -> None:
        self.plant, self.model = plant, cp_model.CpModel()
        self.guess: list[Any] = []
        """Equations that a greedy week meets. The solver completes that first, and goes on from it."""

    def schedule(self, value: Value) -> Schedule:
        raise NotImplementedError

    def circuit(
        self, present: Mapping[int, Any], pairs: Iterable[tuple[int, int]]
    ) -> dict[tuple[int, int], Any]:
        """A path through those nodes that are present.

        Gives the literal of each succession; -1 is either end.
        """
        pairs = [*pairs, *((-1, node) for node in present), *((node, -1) for node in present), (-1, -1)]
        arcs = {pair: self.model.new_bool_var("") for pair in pairs}
        skips = [(node + 1, node + 1, ~literal) for node, literal in present.items()]
        self.model.add_circuit(
            [*((one + 1, other + 1, literal) for (one, other), literal in arcs.items()), *skips]
        )
        for literal in present.values():
            self.model.add_implication(literal, ~arcs[-1, -1])
        return arcs


def greedy_paths(
    work: Mapping[str, Mapping[int, int]], change: Callable[[int, int, str], int]
) -> dict[str, list[tuple[int, int]]]:
    """Each line's successions. The emptiest line takes the run that wastes least of its time."""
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


def common_tick(seconds: Iterable[int]) -> int:
    return math.gcd(*seconds) or 1


@dataclass
class Found:
    """In seconds. The bound holds for the model, which may be narrower than the problem."""

    trace: list[tuple[float, float]] = field(default_factory=list)
    schedule: Schedule | None = None
    bound: float = 0.0
    is_proved: bool = False


def run(build: Callable[[], Peer], seconds: float, seed: int, cores: int) -> Found:
    """Building the model counts, as the product's own preparation does."""
    started, found = time.perf_counter(), Found()
    peer = build()
    peer.model.minimize(peer.makespan)

    class Tracer(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            found.trace.append((time.perf_counter() - started, self.objective_value * peer.tick))

    def solve(model: Any, share: float, **options: Any) -> tuple[Any, Any]:
        solver = cp_model.CpSolver()
        options |= {"max_time_in_seconds": max(0.1, share * (seconds - time.perf_counter() + started))}
        for name, value in (options | {"num_workers": max(cores, peer.workers), "random_seed": seed}).items():
            setattr(solver.parameters, name, value)
        status = solver.solve(model, Tracer())
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            found.schedule = peer.schedule(solver.value)
        return solver, status

    if peer.guess:
        narrow = peer.model.clone()
        for equation in peer.guess:
            narrow.add(equation)
        solver, _ = solve(narrow, 0.6, stop_after_first_solution=True)
        for index, value in enumerate(solver.response_proto.solution):
            peer.model.add_hint(peer.model.get_int_var_from_proto_index(index), value)
    solver, status = solve(peer.model, 1)
    found.bound, found.is_proved = solver.best_objective_bound * peer.tick, status == cp_model.OPTIMAL
    return found

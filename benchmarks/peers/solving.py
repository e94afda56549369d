"""What the models share, and running one."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from ortools.sat.python import cp_model

from scenarios.plant import Plant
from scenarios.schedule import Schedule

Value = Callable[[Any], int]

LIGHT_PRESOLVE = {"cp_model_probing_level": 0, "symmetry_level": 0, "max_presolve_iterations": 1}
"""On a large model the full presolve takes much of a minute."""
NEIGHBOURHOODS = LIGHT_PRESOLVE | {"use_lns_only": True}
"""Where no proof is in reach, every core searches around the best solution."""


class Solver:
    """One time limit, for building the models and for all solves."""

    def __init__(self, seconds: float, seed: int, cores: int) -> None:
        self.seconds, self.started = seconds, time.perf_counter()
        self.options = {"num_workers": cores, "random_seed": seed}

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def solve(self, model: Any, share: float, options: dict[str, Any], tracer: Any = None) -> tuple[Any, Any]:
        """`share` is of the time that is left. Gives the solver, and its status."""
        solver = cp_model.CpSolver()
        limit = {"max_time_in_seconds": max(0.1, share * (self.seconds - self.elapsed))}
        for name, value in (self.options | limit | options).items():
            setattr(solver.parameters, name, value)
        return solver, solver.solve(model, tracer)

    def start(self, model: Any, guess: list[Any], tracer: Any = None) -> Any:
        """Complete some equations to a whole solution, and hint it. Gives its solver, if any."""
        narrow = model.clone()
        for equation in guess:
            narrow.add(equation)
        solver, status = self.solve(narrow, 0.6, LIGHT_PRESOLVE | {"stop_after_first_solution": True}, tracer)
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
        return solver if is_solved(status) else None


def is_solved(status: Any) -> bool:
    return status in (cp_model.OPTIMAL, cp_model.FEASIBLE)


class Peer:
    """Times are in ticks of `tick` seconds."""

    tick: int
    makespan: Any

    def __init__(self, plant: Plant) -> None:
        self.plant, self.model = plant, cp_model.CpModel()
        self.options: dict[str, Any] = {}
        """CP-SAT's parameters, where others did better than its own."""
        self.guess: list[Any] = []
        """Equations that a first week meets. The solver completes that, and goes on from it."""

    def schedule(self, value: Value) -> Schedule:
        raise NotImplementedError


def common_tick(seconds: Iterable[int]) -> int:
    return math.gcd(*seconds) or 1


@dataclass
class Found:
    """In seconds. The bound holds for the model, which may be narrower than the problem."""

    trace: list[tuple[float, float]] = field(default_factory=list)
    schedule: Schedule | None = None
    bound: float = 0.0
    is_proved: bool = False


def run(peer: Peer, solver: Solver) -> Found:
    found = Found()
    peer.model.minimize(peer.makespan)

    class Tracer(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            found.trace.append((solver.elapsed, self.objective_value * peer.tick))

    best = solver.start(peer.model, peer.guess, Tracer()) if peer.guess else None
    if best:
        peer.model.add(peer.makespan <= round(best.objective_value))
    last, status = solver.solve(peer.model, 1, peer.options, Tracer())
    best = last if is_solved(status) else best
    found.schedule = peer.schedule(best.value) if best else None
    found.bound, found.is_proved = last.best_objective_bound * peer.tick, status == cp_model.OPTIMAL
    return found

"""The one module that talks to the MILP solver. Models are written in Pyomo and solved by HiGHS.

Each row is turned into coefficients as it is added, and the matrix is handed to highspy whole. Pyomo's
own interface is many times slower at that, cannot be stopped while it builds, loses the incumbent on
Ctrl-C, passes only part of a warm start, and hangs when two solves overlap.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.core import (
    Binary,
    ConcreteModel,
    Integers,
    Reals,
    UnitInterval,
    VarList,
    quicksum,
)
from pyomo.repn.standard_repn import generate_standard_repn

Expression = Any
"""A number, or a linear Pyomo expression."""

MOST_CELLS = 250_000
"""Rows and columns together. HiGHS gets nowhere on a larger scheduling model, and is slow to stop."""

_NODES_FOR_A_BOUND = 400
_Status = highspy.HighsModelStatus


class GaveUpError(Exception):
    """The model is too large, or there is no time left to build it."""


class Bounded(NamedTuple):
    """An expression with the least and the greatest value that it can take."""

    value: Expression
    low: float
    high: float

    @classmethod
    def constant(cls, value: float) -> "Bounded":
        return cls(value, value, value)

    def plus(self, amount: float) -> "Bounded":
        return Bounded(self.value + amount, self.low + amount, self.high + amount) if amount else self


class Size(NamedTuple):
    rows: int
    columns: int
    integers: int


@dataclass(frozen=True)
class Outcome:
    bound: float
    """On the objective; infinite if the model is infeasible."""
    objective: float | None = None
    value: Callable[[Expression], float] = float


def total(terms: Iterable[Expression]) -> Expression:
    return quicksum(terms)


def is_number(expression: Expression) -> bool:
    return isinstance(expression, int | float)


class Model:
    """Real variables are in seconds. The solver sees them in units of `scale`, which suits its tolerances."""

    def __init__(self, scale: float = 1.0, out_of_time: Callable[[], bool] = lambda: False) -> None:
        self.pyomo = ConcreteModel()
        self.pyomo.variables = VarList()
        self.scale, self._out_of_time = scale, out_of_time
        self._column: dict[int, int] = {}
        self._columns: list[tuple[float, float, bool, bool]] = []
        self._hints: dict[int, float] = {}
        self._starts, self._limits = [0], list[tuple[float, float]]()
        self._indexes: list[int] = []
        self._coefficients: list[float] = []
        self._impossible, self._steps = False, 0

    @property
    def size(self) -> Size:
        return Size(len(self._limits), len(self._columns), sum(column[2] for column in self._columns))

    def check_time(self) -> None:
        self._steps += 1
        if self._steps % 64 == 0 and (
            len(self._limits) + len(self._columns) > MOST_CELLS or self._out_of_time()
        ):
            raise GaveUpError

    def _variable(self, domain: Any, low: float, high: float, hint: float | None) -> Expression:
        self.check_time()
        variable = self.pyomo.variables.add()
        variable.domain, variable.bounds = domain, (low, high)
        if hint is not None:
            self._hints[len(self._columns)] = float(hint)
        self._column[id(variable)] = len(self._columns)
        self._columns.append((low, high, domain is Binary or domain is Integers, domain is Reals))
        return variable

    def real(self, low: float, high: float) -> Bounded:
        self._impossible |= low > high
        return (
            Bounded(self._variable(Reals, low, high, None), low, high)
            if low < high
            else Bounded.constant(low)
        )

    def binary(self, hint: bool | None = None) -> Expression:
        return self._variable(Binary, 0, 1, hint)

    def fraction(self) -> Expression:
        """A number from 0 to 1 that other rows make whole."""
        return self._variable(UnitInterval, 0, 1, None)

    def integer(self, high: int) -> Expression:
        return self._variable(Integers, 0, high, None)

    def choice(self, hints: Sequence[bool | None], count: Expression = 1) -> list[Expression]:
        """Binaries, one for each hint, that sum to `count`."""
        if len(hints) == 1:
            return [count]
        options = [self.binary(hint) for hint in hints]
        self.equal(total(options), count)
        return options

    def _linear(self, expression: Expression) -> tuple[list[int], list[float], float]:
        if is_number(expression):
            return [], [], expression
        terms = generate_standard_repn(expression, quadratic=False)
        return [self._column[id(v)] for v in terms.linear_vars], list(terms.linear_coefs), terms.constant

    def _row(self, body: Expression, high: float) -> None:
        indexes, coefficients, constant = self._linear(body)
        if not indexes:
            self._impossible |= not -1e-6 <= constant <= high + 1e-6
            return
        self.check_time()
        self._indexes += indexes
        self._coefficients += coefficients
        self._starts.append(len(self._indexes))
        self._limits.append((-constant, high - constant))

    def equal(self, one: Expression, other: Expression) -> None:
        self._row(one - other, 0)

    def at_least(self, larger: Expression, smaller: Expression) -> None:
        self._row(larger - smaller, math.inf)

    def no_sooner(self, later: Bounded, earlier: Bounded, unless: Expression = 0) -> None:
        """`later >= earlier`, unless an expression is 1 or more. Big M is the least that the bounds allow."""
        reach = earlier.high - later.low
        if reach <= 0 or (is_number(unless) and unless >= 1):
            return
        if earlier.low > later.high:
            self.at_least(unless, 1)
        else:
            self.at_least(later.value + reach * unless, earlier.value)

    def minimise(
        self,
        objective: Expression,
        seconds: float = math.inf,
        nodes: int | None = None,
        gap: float = 0.0,
        stop: Callable[[], bool] = lambda: False,
        quick: bool = False,
    ) -> Outcome:
        """`gap` is the absolute one at which to stop. `quick` suits a model that is small and one of many."""
        if self._impossible:
            return Outcome(math.inf)
        if not self._columns:
            return Outcome(objective, objective)
        highs = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": gap / self.scale}
        options |= {"time_limit": max(0.001, float(seconds))} | (
            {} if nodes is None else {"mip_max_nodes": nodes}
        )
        for name, setting in (options | (_QUICK if quick else {})).items():
            highs.setOptionValue(name, setting)
        stretch = self._hand_over(highs, objective)
        _run(highs, time.perf_counter() + seconds, stop)
        return self._outcome(highs, stretch)

    def lower_bound(self, objective: Expression, seconds: float, gap: float) -> Outcome:
        """With no limit on time there is one on nodes. The bound is 0 where the solver gives none."""
        nodes = None if math.isfinite(seconds) else _NODES_FOR_A_BOUND
        outcome = self.minimise(objective, seconds, nodes, gap, self._out_of_time)
        return outcome if math.isfinite(outcome.bound) else replace(outcome, bound=0.0)

    def no_later(
        self, time: Bounded, latest: float, breaches: list[Expression] | None, unless: Expression = 0
    ) -> None:
        """With a list of `breaches`, the time may be later, and by how much is added to that."""
        allowed = Bounded.constant(latest)
        if breaches is not None and time.high > latest:
            allowed = self.real(latest, time.high)
            breaches.append(allowed.value - latest)
        self.no_sooner(allowed, time, unless)

    def _hand_over(self, highs: Any, objective: Expression) -> np.typing.NDArray[np.float64]:
        low, high, whole, timed = (np.array(values) for values in zip(*self._columns, strict=True))
        stretch = np.where(timed, self.scale, 1.0)
        indexes, starts = np.array(self._indexes, np.int32), np.array(self._starts, np.int32)
        shrink = np.maximum.reduceat(stretch[indexes], starts[:-1]) if self._limits else np.ones(0)
        limits = np.array(self._limits, float).reshape(-1, 2) / shrink[:, None]
        costed, costs, constant = self._linear(objective)
        problem = highspy.HighsLp()
        problem.num_col_, problem.num_row_ = len(low), len(limits)
        problem.col_cost_ = np.bincount(costed, costs, len(low)) * stretch / self.scale
        problem.offset_ = constant / self.scale
        problem.col_lower_, problem.col_upper_ = low / stretch, high / stretch
        problem.row_lower_, problem.row_upper_ = limits[:, 0], limits[:, 1]
        matrix = problem.a_matrix_
        matrix.format_, matrix.start_, matrix.index_ = highspy.MatrixFormat.kRowwise, starts, indexes
        matrix.value_ = np.array(self._coefficients) * stretch[indexes] / np.repeat(shrink, np.diff(starts))
        if whole.any():
            problem.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]
        highs.passModel(problem)
        if self._hints:
            highs.setSolution(
                len(self._hints), np.array(list(self._hints), np.int32), np.array([*self._hints.values()])
            )
        return stretch

    def _outcome(self, highs: Any, stretch: np.typing.NDArray[np.float64]) -> Outcome:
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _Status.kInfeasible:
            return Outcome(math.inf)
        proved, objective = status == _Status.kOptimal, info.objective_function_value * self.scale
        stopped = status in (
            _Status.kTimeLimit,
            _Status.kInterrupt,
            _Status.kSolutionLimit,
            _Status.kIterationLimit,
        )
        bound = objective if proved else -math.inf
        if (
            self.size.integers
            and (proved or stopped)
            and math.isfinite(info.mip_dual_bound)
            and info.mip_node_count >= 0
        ):
            bound = info.mip_dual_bound * self.scale
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome(bound)
        values = (np.array(highs.getSolution().col_value) * stretch).tolist()

        def value(expression: Expression) -> float:
            indexes, coefficients, constant = self._linear(expression)
            return constant + sum(
                values[index] * factor for index, factor in zip(indexes, coefficients, strict=True)
            )

        return Outcome(bound, objective, value)


_QUICK = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
}


def _run(highs: Any, deadline: float, stop: Callable[[], bool]) -> None:
    """Solve on a thread, so that a stop or a Ctrl-C cancels the solve and keeps its incumbent."""
    highs.HandleUserInterrupt = True
    solving = threading.Thread(target=highs.run)
    solving.start()
    try:
        while solving.is_alive() and not stop() and time.perf_counter() < deadline:
            solving.join(0.05)
    finally:
        highs.cancelSolve()
        solving.join()

"""Choosing a kind of plant and a method for a scenario, and running it."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

from opt.budget import Budget
from opt.collisions import collision
from opt.result import KINDS, METHODS, PRIORITIES, Options, Solution
from scenarios.errors import Fault, InputError, UnsupportedError, unknown
from scenarios.model import Scenario
from scenarios.objective import Objective
from scenarios.plant import Plant

_MODULES = {
    "make-and-pack": "opt.makepack.methods",
    "lines": "opt.lines.methods",
    "network": "opt.network.methods",
}
_SEARCHING = ("auto", "anneal")
_LEAST_DIAGNOSIS, _MOST_DIAGNOSIS = 0.6, 3.0
"""The seconds in which to find out why there is no schedule."""
_DIAGNOSIS_SHARE = 0.3
"""While there is none, a search leaves that this share of its time beyond the first second."""
_TRIALS, _TRIAL_ITERATIONS = 30, 2500
"""A diagnosis has about so many searches that fail."""
_DIAGNOSIS_ITERATIONS = _TRIALS * _TRIAL_ITERATIONS
_RESERVE = 0.5
"""The share of the time that is kept for the general search, while a special one may not do."""


def recognise(plant: Plant) -> str:
    """Continuous lines have formulation that streams to packing, or pack alone in runs of any length."""
    scenario = plant.scenario
    if plant.stocks.stores or any(len(rows) > 1 for rows in plant.outputs.values()):
        return "network"
    if any(plant.intermediates_of(task) and task not in plant.streams.takes for task in plant.tasks):
        return "make-and-pack" if plant.tanks else "network"
    has_batches = any(task.batch or task.min_batch or task.max_batch for task in scenario.tasks)
    is_lines = plant.streams.materials or scenario.one_run_per_order or not has_batches
    return "lines" if is_lines else "make-and-pack"


def optimise(plant: Plant, objective: Objective, budget: Budget, options: Options) -> Solution:
    """If the recognised kind lacks the method, or refuses a rule, the others are tried: the network last."""
    for what, name, known in (
        ("method", options.method, METHODS),
        ("priority", options.priority, PRIORITIES),
        ("kind", options.kind, KINDS),
    ):
        if name is not None and name not in known:
            raise InputError(unknown(what, name, known))
    if overdue := sum(o.weight * max(0, -(o.due or 0)) for o in plant.orders.values() if o.quantity):
        return _from_zero(plant, objective, budget, options, overdue)
    first = options.kind or recognise(plant)
    if any(rank.surplus for rank in objective.ranks):
        if options.method not in _SEARCHING or options.kind not in (None, "network"):
            cause = "only 'auto' and 'anneal' for networks can minimise surplus"
            raise UnsupportedError(Fault(cause, column="objective"))
        first = "network"
    refusals: list[UnsupportedError] = []
    may_diagnose = options.method in _SEARCHING and not (objective.charges or options.is_one_try)
    for kind in [first] if options.kind else sorted(KINDS, key=lambda kind: kind != first):
        has_reserve = (
            kind != "network" and not (options.kind or options.is_one_try) and options.method in _SEARCHING
        )
        try:
            with budget.reserving(_diagnosis_share(budget) * may_diagnose, even_if_valid=False):
                solution = (_solve_with_reserve if has_reserve else _solve_as)(
                    kind, plant, objective, budget, options
                )
        except UnsupportedError as refusal:
            refusals.append(refusal)
        else:
            is_fallback = kind == "network" and bool(refusals) and options.method in KINDS[first]
            cause = refusals[0].faults[0].cause.partition(";")[0] if refusals else ""
            notes = [f"Solved as a network, since {cause}."] if is_fallback else []
            is_stuck = may_diagnose and budget.best is None and not budget.interrupted
            causes = _collisions(plant, budget) if is_stuck else []
            return replace(solution, notes=(*notes, *solution.notes, *causes))
    raise refusals[0]


def _diagnosis_share(budget: Budget) -> float:
    seconds = max(1.0, budget.seconds or 0.0)
    return min(_MOST_DIAGNOSIS, _DIAGNOSIS_SHARE * (seconds - 1)) / seconds


def _collisions(plant: Plant, budget: Budget) -> list[str]:
    """Say what collides, within the time that is left or a moment more."""
    seconds = budget.seconds and min(max(_LEAST_DIAGNOSIS, budget.left), _MOST_DIAGNOSIS)
    own, objective = Budget(seconds, _DIAGNOSIS_ITERATIONS), Objective.parse("makespan")

    def has_schedule(scenario: Scenario, effort: int) -> bool:
        limit = seconds and min(own.left, effort * seconds / _TRIALS)
        trial = Budget(limit, None if seconds else effort * _TRIAL_ITERATIONS, 1)
        trial.wants_bounds, trial.wants_best = False, False
        with suppress(UnsupportedError):
            _solve_as("network", Plant(scenario), objective, trial, Options("anneal"))
        own.spent_iterations += 0 if seconds else trial.spent_iterations
        return trial.best is not None

    def share_spent() -> float:
        spent = own.elapsed / seconds if seconds else own.spent_iterations / _DIAGNOSIS_ITERATIONS
        return 1.0 if budget.interrupted else spent

    return list(filter(None, [collision(plant.scenario, has_schedule, share_spent)]))


def _from_zero(
    plant: Plant, objective: Objective, budget: Budget, options: Options, overdue: float
) -> Solution:
    """The methods count time from 0.

    An order that was due before is late by that much more in any schedule.
    """
    orders = tuple(o.model_copy(update={"due": o.due and max(0, o.due)}) for o in plant.scenario.orders)
    budget.overdue = [weights.tardiness * overdue for weights in objective.ranks]
    solution = optimise(
        Plant(plant.scenario.model_copy(update={"orders": orders})), objective, budget, options
    )
    bounds = zip(solution.lower_bounds, objective.ranks, strict=False)
    return replace(
        solution, lower_bounds=tuple(bound + weights.tardiness * overdue for bound, weights in bounds)
    )


def _solve_as(kind: str, plant: Plant, objective: Objective, budget: Budget, options: Options) -> Solution:
    if options.method not in KINDS[kind]:
        cause = f"'{options.method}' is no method for the kind '{kind}'; choose from {', '.join(KINDS[kind])}"
        raise UnsupportedError(Fault(cause))
    with budget.compiling(slow=False):
        methods = import_module(_MODULES[kind])
    solution: Solution = methods.solve(plant, objective, budget, options)
    return solution


def _gains_by_joining(plant: Plant) -> bool:
    """Say whether two orders for a product would take less time as one run than as two."""
    counts = Counter(order.product for order in plant.scenario.orders if order.quantity)
    return not plant.scenario.one_run_per_order and any(
        row.duration or plant.units[unit].cleaning or task.min_batch
        for product, count in counts.items()
        for task in plant.makers.get(product, ())
        for unit, row in plant.times[task.name].items()
        if count > 1
    )


def _solve_with_reserve(
    kind: str, plant: Plant, objective: Objective, budget: Budget, options: Options
) -> Solution:
    """Solve by a special search, whose lots are fixed.

    The general one goes on where other lots are called for.
    """
    may_join = kind == "lines" and not objective.charges and _gains_by_joining(plant)
    with budget.reserving(_RESERVE, even_if_valid=may_join):
        special = _solve_as(kind, plant, objective, budget, options)
    if (
        budget.is_over
        or (special.is_infeasible and special.schedule)
        or (budget.best is not None and not may_join)
    ):
        return special
    was_valid, values = budget.best is not None, budget.values
    try:
        general = _solve_as(
            "network", plant, objective, budget, replace(options, start=special.schedule or options.start)
        )
    except UnsupportedError:
        return special
    if budget.best is None:
        return replace(special, is_infeasible=general.is_infeasible or special.is_infeasible)
    return (
        replace(special, lower_bounds=general.lower_bounds)
        if was_valid and budget.values >= values
        else general
    )

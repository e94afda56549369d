"""Choosing a kind of plant and a method for a scenario, and running it."""

from dataclasses import replace
from importlib import import_module

from opt.budget import Budget
from opt.relaxing import without_side_rules
from opt.result import KINDS, METHODS, PRIORITIES, Options, Solution
from scenarios.errors import Fault, InputError, UnsupportedError, unknown
from scenarios.objective import Objective
from scenarios.plant import Plant

_MODULES = {
    "make-and-pack": "opt.makepack.methods",
    "lines": "opt.lines.methods",
    "network": "opt.network.methods",
}
_GUIDE_SHARE = 0.4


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
    refusals: list[UnsupportedError] = []
    for kind in [first] if options.kind else sorted(KINDS, key=lambda kind: kind != first):
        is_fallback = kind == "network" and bool(refusals) and options.method in KINDS[first]
        if is_fallback and options.method == "auto":
            options = replace(options, guide=_guide(plant, objective, budget, options))
        try:
            solution = _solve_as(kind, plant, objective, budget, options)
        except UnsupportedError as refusal:
            refusals.append(refusal)
        else:
            cause = refusals[0].faults[0].cause.partition(";")[0] if refusals else ""
            notes = [f"Solved as a network, since {cause}."] if is_fallback else []
            return replace(solution, notes=(*notes, *solution.notes))
    raise refusals[0]


def _from_zero(
    plant: Plant, objective: Objective, budget: Budget, options: Options, overdue: float
) -> Solution:
    """The methods count time from 0.

    An order that was due before is late by that much more in any schedule.
    """
    orders = tuple(o.model_copy(update={"due": o.due and max(0, o.due)}) for o in plant.scenario.orders)
    budget.overdue = objective.ranks[0].tardiness * overdue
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


def _guide(plant: Plant, objective: Objective, budget: Budget, options: Options) -> Solution | None:
    """What the plant's own methods make of it without the rules that they lack."""
    relaxed = Plant(without_side_rules(plant))
    kind = recognise(relaxed)
    try:
        with budget.part(_GUIDE_SHARE) as part:
            return None if kind == "network" else _solve_as(kind, relaxed, objective, part, options)
    except UnsupportedError:
        return None

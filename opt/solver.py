"""Choosing a kind of plant and a method for a scenario, and running it."""

from importlib import import_module

from opt.budget import Budget
from opt.result import KINDS, METHODS, PRIORITIES, Options, Solution
from scenarios.errors import Fault, InputError, UnsupportedError, unknown
from scenarios.objective import Objective
from scenarios.plant import Plant

_MODULES = {"make-and-pack": "opt.makepack.methods", "lines": "opt.lines.methods"}


def recognise(plant: Plant) -> str:
    """Continuous lines have formulation that streams to packing, or pack alone in runs of any length."""
    scenario = plant.scenario
    if not plant.tanks and any(
        plant.materials[name].storable for name in plant.makers if name in plant.users
    ):
        return "lines"
    if any(plant.intermediates_of(task) and task not in plant.streams.takes for task in plant.tasks):
        return "make-and-pack"
    has_batches = any(task.batch or task.min_batch or task.max_batch for task in scenario.tasks)
    return (
        "lines"
        if plant.streams.materials or scenario.one_run_per_order or not has_batches
        else "make-and-pack"
    )


def optimise(plant: Plant, objective: Objective, budget: Budget, options: Options) -> Solution:
    """If the recognised kind lacks the method, or refuses a rule, the other kind is tried."""
    for what, name, known in (
        ("method", options.method, METHODS),
        ("priority", options.priority, PRIORITIES),
        ("kind", options.kind, KINDS),
    ):
        if name is not None and name not in known:
            raise InputError(unknown(what, name, known))
    first = options.kind or recognise(plant)
    refusals = []
    for kind in [first] if options.kind else sorted(KINDS, key=lambda kind: kind != first):
        if options.method not in KINDS[kind]:
            cause = (
                f"'{options.method}' is no method for the kind '{kind}'; choose from {', '.join(KINDS[kind])}"
            )
            refusals.append(UnsupportedError(Fault(cause)))
            continue
        with budget.compiling(slow=False):
            methods = import_module(_MODULES[kind])
        try:
            solution: Solution = methods.solve(plant, objective, budget, options)
        except UnsupportedError as refusal:
            refusals.append(refusal)
        else:
            return solution
    raise refusals[0]

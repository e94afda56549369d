"""Choosing a method for a scenario, and running it."""

from opt.budget import Budget
from opt.result import METHODS, PRIORITIES, Options, Solution
from scenarios.errors import InputError, unknown
from scenarios.objective import Objective
from scenarios.plant import Plant


def optimise(plant: Plant, objective: Objective, budget: Budget, options: Options) -> Solution:
    for kind, name, known in (
        ("method", options.method, METHODS),
        ("priority", options.priority, PRIORITIES),
    ):
        if name not in known:
            raise InputError(unknown(kind, name, known))
    with budget.compiling(slow=False):
        from opt.makepack.methods import solve
    return solve(plant, objective, budget, options)

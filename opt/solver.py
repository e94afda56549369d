"""Choosing a method for a scenario, and running it."""

from typing import Final

from opt.budget import Budget
from opt.result import Solution
from scenarios.errors import InputError, unknown
from scenarios.objective import Objective
from scenarios.plant import Plant

METHODS: Final = ("auto", "anneal")


def optimise(plant: Plant, objective: Objective, method: str, budget: Budget, seed: int) -> Solution:
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    with budget.compiling(slow=False):
        from opt.makepack.anneal import anneal
    return anneal(plant, objective, budget, seed)

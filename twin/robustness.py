"""Choosing among several plans by how they fare when things go wrong."""

import threading
from collections.abc import Callable
from dataclasses import replace

from scenarios.objective import Objective
from scenarios.plant import Plant
from twin.loop.deciding import Conditions
from twin.loop.policy import Policy
from twin.loop.trials import Trial
from twin.replications import assess, check_replications
from twin.result import Result
from twin.risk import Risk

_CANDIDATES = 4


def most_robust(
    plant: Plant,
    goal: Objective,
    search: Callable[[int, int], Result],
    replications: int,
    seed: int,
    stop: threading.Event | None,
) -> Result:
    """`search` makes one of so many plans. All meet the same random events and durations, under `shift`."""
    check_replications(replications)
    plans = [search(number, _CANDIDATES) for number in range(_CANDIDATES)]
    conditions, rated = Conditions(Policy(), goal, seed, stop=stop), list[tuple[Risk, Result]]()
    for schedule, plan in {plan._run.schedule: plan for plan in plans if plan._run and plan.valid}.items():
        risk = assess(Trial(plant, schedule, [], conditions), replications)[1]
        if rated and len(risk.makespans) < len(rated[0][0].makespans):
            break  # It was stopped, so its mean is over other runs.
        rated.append((risk, plan))
    if not rated:
        return plans[0]
    risk, best = min(rated, key=lambda row: (row[0].unfinished, row[0].objective_means))
    unit = plant.scenario.time_unit
    figures = ", ".join(
        f"{plan.objective:g} to {row.objective_means[0]:g} {unit}"
        for row, plan in rated
        if row.objective_means
    )
    words = f"This plan fares best. The plans' values, as planned and on average: {figures}."
    noted = best.search and replace(best.search, notes=(*best.search.notes, words))
    bound = max(plan.lower_bound or 0 for plan in plans)
    return replace(best, risk=risk, search=noted, lower_bound=bound, seconds=sum(p.seconds for p in plans))

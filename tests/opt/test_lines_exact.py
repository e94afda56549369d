"""The exact model of coupled lines against trying every allocation and order, a minute at a time."""

from itertools import permutations, product

import pytest
from line_plants import random_lines

import twin
from scenarios.objective import Objective
from scenarios.plant import Plant


def measures_of_line(plant, line, book):
    """When the line ends, its changeovers and each order's end, in seconds."""
    units = [line, *(f"F{line[1]}" for _ in plant.streams.materials)][:2]
    off = {
        unit: {t for row in plant.calendar(unit).between(0, 10**6) for t in range(row.start, row.end, 60)}
        for unit in units
    }
    last, time, changeovers, ends = dict(plant.last_products), 0, 0, {}
    for order in book:
        ready, work = order.release, 0
        for unit, made in zip(units, (order.product, f"bulk-{order.product}"), strict=False):
            left, clock = plant.changeovers(unit).duration(last.get(unit), made), time
            changeovers += left
            while left:
                left, clock = left - 60 * (clock not in off[unit]), clock + 60
            ready, work, last[unit] = (
                max(ready, clock),
                max(work, plant.duration(made, unit, order.quantity)),
                made,
            )
        while any(off[unit].intersection(range(ready, ready + work, 60)) for unit in units):
            ready += 60
        time = ends[order] = ready + work
    return time, changeovers, ends


def brute_force(scenario):
    plant, objective = Plant(scenario), Objective.parse(scenario.objective)
    names, values = plant.stages["pack"], []
    for chosen in product(*(plant.times[order.product] for order in scenario.orders)):
        books = [
            [o for o, there in zip(scenario.orders, chosen, strict=True) if there == line] for line in names
        ]
        options = [
            [measures_of_line(plant, line, order) for order in permutations(book)]
            for line, book in zip(names, books, strict=True)
        ]
        for week in product(*options):
            ends = {order: end for *_, found in week for order, end in found.items()}
            measures = {
                "makespan": max(ends.values()),
                "changeover": sum(line[1] for line in week),
                "tardiness": sum(
                    o.weight * max(0, end - o.due) for o, end in ends.items() if o.due is not None
                ),
                "order-completion": sum(ends.values()),
                "line-completion": sum(line[0] for line in week),
            }
            values.append(objective.values(measures))
    return tuple(map(scenario.in_units, min(values)))


@pytest.mark.parametrize("seed", range(40))
def test_the_exact_model_equals_brute_force_and_nothing_beats_it(seed):
    scenario = twin.load(random_lines(seed, ("alone", "coupled"), 5, is_simple=True))
    optimum = brute_force(scenario)
    exact = twin.solve(scenario, method="milp", iterations=100_000)
    assert (exact.status, exact.objective_values) == ("optimal", optimum)
    annealed = twin.solve(scenario, method="anneal", iterations=20_000)
    assert annealed.lower_bound <= optimum[0] <= annealed.objective

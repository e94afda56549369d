"""The work that a network's units and crews cannot avoid, and the bounds that follow from it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from opt.network.drafts import Draft
from opt.network.reach import Reach
from opt.spells import open_parts
from scenarios.cells import QUANTITY_TOLERANCE
from scenarios.model import Order, Task
from scenarios.plant import Plant

_MOST_PRODUCTS = 400
"""On one unit. With more, its changeovers are not bounded."""
_MOST_GROUPS = 40


def busiest_crew(plant: Plant, sample: Draft) -> tuple[str, bool]:
    """Return the crew with the most work for each worker, and whether its units have less work each."""
    held, work, units = Counter[str](), Counter[str](), defaultdict[str, set[str]](set)
    for task, unit, size in ((b.variant.task, b.unit, b.size) for b in sample.batches):
        for crew, workers in plant.crews.for_task(task.name) if task and unit else ():
            assert task and unit
            seconds = plant.duration(task.name, unit, size)
            held[crew] += seconds * workers // max(1, plant.crews.largest(crew))
            work[crew] += seconds
            units[crew].update(plant.times[task.name])
    crew = max(held, key=held.__getitem__, default="")
    return crew, held[crew] * len(units[crew]) > work[crew]


def unavoidable_tasks(reach: Reach) -> list[Task]:
    """Return the tasks of which every schedule has a new batch: the only makers of what is lacking."""
    plant = reach.plant
    needed, found = (
        [demand.order.product for demand in reach.start.demands if demand.quantity],
        dict[str, Task](),
    )
    for material in needed:
        makers = [task for task in plant.makers.get(material, []) if plant.times[task.name]]
        is_given = bool(reach.given.get(material)) and (material in plant.users or bool(reach.start.parcels))
        if len(makers) == 1 and makers[0].name not in found and not is_given:
            found[makers[0].name] = makers[0]
            needed += [row.material for row in plant.inputs[makers[0].name]]
    return list(found.values())


def least_changeovers(reach: Reach, tasks: list[Task], units: list[str]) -> float:
    """Return a bound on the changeovers of some units that run all of some tasks.

    Each unit's sequence is a path through its products, so together they span all products with one tree for
    each unit. The shortest such forest is found by Kruskal's rule, with each step as short as any detour
    makes it.
    """
    plant = reach.plant
    products = list(dict.fromkeys(plant.outputs[task.name][0].material for task in tasks))
    if not len(units) < len(products) <= _MOST_PRODUCTS:
        return 0.0
    steps = np.full((len(products),) * 2, math.inf)
    for unit in units:
        own = list(
            dict.fromkeys(
                plant.outputs[task.name][0].material for task in reach.tasks if unit in plant.times[task.name]
            )
        )
        if len(own) > _MOST_PRODUCTS:
            return 0.0
        times = np.maximum(
            np.array(plant.changeovers(unit).matrix(own), float).reshape(len(own), len(own)),
            plant.units[unit].cleaning,
        )
        for between in range(len(own) if times.any() else 0):
            np.minimum(times, times[:, between, None] + times[between], out=times)
        here = [place for place, product in enumerate(products) if product in own]
        there = [own.index(products[place]) for place in here]
        steps[np.ix_(here, here)] = np.minimum(steps[np.ix_(here, here)], times[np.ix_(there, there)])
    steps, trees, total = np.minimum(steps, steps.T), np.arange(len(products)), 0.0
    for _ in range(len(products) - len(units)):
        open_steps = np.where(trees[:, None] == trees, math.inf, steps)
        one, other = np.unravel_index(open_steps.argmin(), open_steps.shape)
        total, trees = total + open_steps[one, other], np.where(trees == trees[one], trees[other], trees)
    return float(total) if math.isfinite(total) else 0.0


def _stages(reach: Reach, tasks: list[Task]) -> Iterator[tuple[list[Task], list[str]]]:
    """Yield the groups of tasks that share units, directly or through others, each with its units."""
    groups: list[tuple[list[Task], set[str]]] = []
    for task in tasks:
        units = set(reach.plant.times[task.name])
        joined = [group for group in groups if group[1] & units]
        groups = [group for group in groups if not group[1] & units]
        groups.append(
            ([task, *(t for own, _ in joined for t in own)], units.union(*(own for _, own in joined)))
        )
    return ((own, sorted(units)) for own, units in groups)


def changeover_bound(reach: Reach) -> float:
    """Return a bound on the total changeover time."""
    return sum(
        least_changeovers(reach, tasks, units) for tasks, units in _stages(reach, unavoidable_tasks(reach))
    )


def tardiness_bound(reach: Reach) -> float:
    """Return a bound on the weighted tardiness from the orders that only some group of units can finish.

    Of those that are due by some date, one ends no sooner than the group has been open long enough for all.
    """
    plant, works = reach.plant, defaultdict[frozenset[str], list[tuple[Order, float]]](list)
    for order in (order for order in plant.scenario.orders if order.due is not None and order.quantity):
        makers = [task for task in plant.makers[order.product] if plant.times[task.name]]
        if (
            len(makers) == 1
            and len(plant.outputs[makers[0].name]) == 1
            and not reach.given.get(order.product)
        ):
            works[frozenset(plant.times[makers[0].name])].append(
                (order, _least_work(reach, makers[0], order.quantity))
            )
    bound, groups = 0.0, sorted(works, key=lambda units: -len(works[units]))[:_MOST_GROUPS]
    for units in groups:
        rows = sorted(
            (row for own in groups if own <= units for row in works[own]), key=lambda row: row[0].due or 0
        )
        loads, weights = (
            accumulate(work for _, work in rows),
            accumulate((order.weight for order, _ in rows), min),
        )
        last = {
            order.due or 0: (load, weight)
            for (order, _), load, weight in zip(rows, loads, weights, strict=True)
        }
        for due, (load, weight) in list(last.items())[:_MOST_GROUPS]:
            spells = (open_parts(plant.calendar(unit), reach.free[unit], due) for unit in units)
            excess = load - sum(end - start for parts in spells for start, end in parts)
            bound = max(bound, weight * math.floor(excess / len(units)))
    return bound


def _least_work(reach: Reach, task: Task, quantity: float) -> float:
    """Return the seconds that a quantity takes at least, if its batches are all as large as they may be."""
    plant, (low, high) = reach.plant, reach.plant.batch_range(task)
    paces = [
        (row.duration or 0) / high + (plant.scenario.seconds_per_unit / row.rate if row.rate else 0)
        for row in plant.times[task.name].values()
    ]
    # Each batch's time is rounded to the second, and its end may be within the simulator's tolerance.
    return max(0.0, min(paces) * quantity * (1 - QUANTITY_TOLERANCE) - 2.5 * (quantity / low if low else 4))

"""A bound on a network's makespan from the loads of its units, which holds for any batching."""

import math
from collections import defaultdict
from collections.abc import Callable

from opt.milp import Expression, Model, total
from opt.network.reach import Reach
from opt.network.workload import least_changeovers, unavoidable_tasks
from scenarios.cells import QUANTITY_TOLERANCE

_MOST_THRESHOLDS = 4


def load_bound(reach: Reach, known: float, batches: int, seconds: float, stop: Callable[[], bool]) -> float:
    """On the makespan, given one that is reached: what the orders need must fit on the units.

    Counts of batches are whole. Only those batches count that end soon enough to serve an order.
    """
    plant, model = reach.plant, Model(out_of_time=stop)
    scale = max(1.0, known / 100)
    makespan = model.real(0, known / scale + 1).value
    balances: dict[str, list[Expression]] = defaultdict(list)
    loads: dict[str, list[tuple[str, Expression, Expression, int]]] = defaultdict(list)
    for task in (task for task in reach.tasks if reach.heads[task.name] + reach.tails[task.name] <= known):
        (low, high), sizes = plant.batch_range(task), []
        for unit, row in plant.times[task.name].items():
            most = min(100_000, int(known // plant.duration(task.name, unit, low)))
            count, size = model.integer(most), model.real(0, math.inf).value
            model.at_least(size, low * count)
            if high < math.inf:
                model.at_least(high * count, size)
            # Each batch's time is rounded to the second, perhaps downwards.
            each = (
                plant.duration(task.name, unit, low)
                if low == high or not row.rate
                else max(0, (row.duration or 0) - 0.5)
            )
            filling = plant.scenario.seconds_per_unit / row.rate if row.rate and low < high else 0
            loads[unit].append(
                (
                    task.name,
                    count,
                    ((each + plant.units[unit].cleaning) * count + filling * size) / scale,
                    most,
                )
            )
            sizes.append(size)
        for rows, sign in ((plant.inputs[task.name], -1), (plant.outputs[task.name], 1)):
            for part, amount in zip(
                rows, shares_of(model, [(r.share, r.most) for r in rows], total(sizes)), strict=True
            ):
                balances[part.material].append(sign * amount)
    ordered: dict[str, float] = defaultdict(float)
    for order in plant.scenario.orders:
        ordered[order.product] += order.quantity * (1 - QUANTITY_TOLERANCE)
    for material in (name for name in {**balances, **ordered} if not reach.is_endless(name)):
        given = sum(quantity for _, quantity in reach.given[material])
        model.at_least(total(balances[material]) + given, ordered[material])
    tasks = unavoidable_tasks(reach)
    for unit, load in loads.items():
        own = [task for task in tasks if list(plant.times[task.name]) == [unit]]
        changes = 0.0 if plant.units[unit].cleaning or stop() else least_changeovers(reach, own, [unit])
        _fit_on_unit(reach, model, unit, load, makespan, scale, ({task.name for task in own}, changes))
    is_rounded = any(
        row.rate and not (row.duration or t.batch)
        for t in reach.tasks
        for row in plant.times[t.name].values()
    )
    rounding = 0.5 * batches * is_rounded
    outcome = model.lower_bound(makespan, seconds, 0.5 / scale)
    return outcome.bound * scale - rounding - 0.01 if outcome.bound * scale <= known + 1 else 0.0


def shares_of(model: Model, ranges: list[tuple[float, float]], size: Expression) -> list[Expression]:
    """The amounts of one side's ingredients."""
    amounts = [low * size if low == high else model.real(0, math.inf).value for low, high in ranges]
    for (low, high), amount in zip(ranges, amounts, strict=True):
        if low < high:
            model.at_least(amount, low * size)
            model.at_least(high * size, amount)
    if any(low < high for low, high in ranges):
        model.equal(total(amounts), size)
    return amounts


def _fit_on_unit(
    reach: Reach,
    model: Model,
    unit: str,
    rows: list[tuple[str, Expression, Expression, int]],
    makespan: Expression,
    scale: float,
    setups: tuple[set[str], float],
) -> None:
    """Bound the makespan by the tasks that start no sooner than some time and leave at least some more to do.

    `setups` are the tasks that the unit must run, and the changeovers between them.
    """
    finals = [u for task in reach.tasks if not reach.tails[task.name] for u in reach.plant.times[task.name]]
    ending = min(map(reach.last_cleaning, finals))
    heads = {task: max(reach.heads[task], reach.free[unit]) for task, *_ in rows}
    tails = {task: max(reach.tails[task] + ending, reach.last_cleaning(unit)) for task, *_ in rows}
    parts = {
        tuple(n for n, row in enumerate(rows) if heads[row[0]] >= head and tails[row[0]] >= tail): None
        for head in sorted(set(heads.values()))[:_MOST_THRESHOLDS]
        for tail in sorted(set(tails.values()))[:_MOST_THRESHOLDS]
    }
    for part in ([rows[n] for n in numbers] for numbers in parts if numbers):
        is_used = model.binary()
        for _, count, _, most in part:
            model.at_least(most * is_used, count)
        around = (
            min(heads[row[0]] for row in part)
            + min(tails[row[0]] for row in part)
            - reach.plant.units[unit].cleaning
            + setups[1] * setups[0].issubset(row[0] for row in part)
        )
        model.at_least(makespan, around / scale * is_used + total(row[2] for row in part))

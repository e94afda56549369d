"""The measures of batches whose times were not found by playing a plan."""

from collections import defaultdict
from collections.abc import Iterator

from opt.network.drafts import Timed, Week
from opt.network.flowsheet import Kept, Stock
from opt.network.kernels.problem import TINY
from opt.network.starting import Demand, Start
from opt.spells import changed_by
from scenarios.objective import Objective


def served(demands: list[Demand], outputs: list[tuple[Stock | None, float]]) -> Iterator[tuple[int, Demand]]:
    """Which outputs, by their places, serve which demands. Both are taken in the order given."""
    queues: dict[Stock | None, list[Demand]] = defaultdict(list)
    for demand in reversed([demand for demand in demands if demand.quantity]):
        queues[demand.stock].append(demand)
    left = {demand: demand.quantity for demand in demands}
    for place, (stock, amount) in enumerate(outputs):
        while queues[stock] and amount > 10 * TINY:
            demand = queues[stock][-1]
            yield place, demand
            amount, left[demand] = amount - left[demand], left[demand] - amount
            if left[demand] <= 10 * TINY:
                queues[stock].pop()


def name_orders(start: Start, batches: list[Timed]) -> None:
    """The most urgent get what is made first."""
    outputs = [
        (b, t)
        for b in sorted(batches, key=lambda b: b.end)
        for t in b.outputs
        if t.port.stock and t.port.stock.kept == Kept.SHIPPED
    ]
    for place, demand in served(start.demands, [(t.port.stock, t.amount) for _, t in outputs]):
        outputs[place][0].orders.append(demand.order.name)


def week_of(start: Start, objective: Objective, batches: list[Timed]) -> Week:
    """The batches keep every rule of the plant, and name their orders."""
    plant, changes, ends, lines = start.plant, 0, dict[str, int](), dict[str, int]()
    last: dict[str, Timed] = {}
    done = {demand.order.name: demand.done for demand in start.demands}
    for batch in sorted(batches, key=lambda batch: batch.start):
        assert batch.variant.task is not None
        unit, task, before = batch.unit, batch.variant.task.name, last.get(batch.unit)
        if not batch.variant.running:
            changes += turnaround(
                start,
                unit,
                before.variant.task.name if before and before.variant.task else None,
                task,
                before is not None and batch.start > before.end,
            )
        cleaning = max(plant.units[unit].cleaning, plant.idle_cleaning(task, unit))
        ends[unit] = changed_by(
            plant.calendar(unit), batch.end, cleaning * plant.scenario.makespan_includes_cleaning
        )
        lines |= {unit: batch.end} if plant.finishes(task) else {}
        done |= {name: max(done[name], batch.end) for name in batch.orders}
        last[unit] = batch
    orders = [(demand.order, done[demand.order.name]) for demand in start.demands]
    measures = {
        "makespan": max(ends.values(), default=0),
        "changeover": changes,
        "tardiness": sum(
            order.weight * max(0, end - order.due) for order, end in orders if order.due is not None
        ),
        "order-completion": sum(done.values()),
        "line-completion": sum(lines.values()),
    }
    overdue = sum(max(0, end - order.urgency[1]) for order, end in orders)
    return Week(
        batches,
        (0.0, overdue, *objective.values(measures), sum(lines.values()) + changes),
        max(ends.values(), default=0),
    )


def turnaround(start: Start, unit: str, before: str | None, task: str, is_idle: bool) -> int:
    """The seconds between two tasks on a unit, or before its first."""
    plant = start.plant
    old = plant.outputs[before][0].material if before else plant.last_products.get(unit)
    change = plant.changeovers(unit).duration(old, plant.outputs[task][0].material)
    if before is None:
        return change
    change = max(change, plant.units[unit].cleaning)
    return max(change, plant.idle_cleaning(before, unit)) if change or is_idle else 0

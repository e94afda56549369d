"""The rules that tie units together: shared crews, campaigns and time lags."""

from collections.abc import Iterator

from scenarios.checks.values import Causes, check_rows, check_span
from scenarios.errors import Fault
from scenarios.model import Campaign, ChangeoverRule, Lag, Shift, Task
from scenarios.plant import Plant


def check_sharing(plant: Plant) -> Iterator[Fault]:
    yield from check_rows(plant, "tasks", _workers)
    yield from check_rows(plant, "changeovers", _changeover)
    yield from check_rows(plant, "shifts", _shift)
    yield from check_rows(plant, "campaigns", _campaign)
    yield from check_rows(plant, "lags", _lag)


def _workers(plant: Plant, row: Task | ChangeoverRule) -> Causes:
    if row.crew is None and row.workers != 1:
        yield "crew", "is missing, so there is nowhere to take the workers from"
    if row.crew in plant.crews.shared and row.workers > (most := plant.crews.largest(row.crew)):
        yield "workers", f"the crew '{row.crew}' never has more than {most}"


def _changeover(plant: Plant, row: ChangeoverRule) -> Causes:
    yield from _workers(plant, row)
    if row.crew and (row.steps or row.combines):
        yield "crew", f"name the crew on the {'steps' if row.steps else 'pieces'} instead"
    crews = {row.crew, *(step.crew for step in plant.scenario.steps if step.name in row.steps)}
    if crews & {*plant.crews.shared} and any(name in plant.stores for name in plant.expand(row.units)):
        yield "units", "a shared crew changes units over, not tanks"


def _shift(plant: Plant, row: Shift) -> Causes:
    yield from check_span(plant, row)
    if row.every is not None and row.every < max(600, row.end - row.start):
        yield "every", "must be at least as long as the shift, and at least 10 minutes"


def _campaign(plant: Plant, row: Campaign) -> Causes:
    units = set(plant.expand(row.units) or plant.units)
    for product in (name for name in row.products if name in plant.materials):
        if not any(units.intersection(plant.times[task.name]) for task in plant.makers.get(product, [])):
            yield "products", f"none of the campaign's units makes '{product}'"


def _lag(plant: Plant, row: Lag) -> Causes:
    if row.first == row.then:
        yield "then", "must be another task than the first"
    if row.max_lag is not None and row.max_lag < row.min_lag:
        yield "max_lag", "is shorter than min_lag"

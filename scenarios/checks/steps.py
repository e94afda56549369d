"""The steps of changeovers can be done: they form no cycle, and their crews are large enough."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from scenarios.checks.values import Causes, check_rows
from scenarios.errors import Fault
from scenarios.model import Step
from scenarios.plant import Plant


def check_steps(plant: Plant) -> Iterator[Fault]:
    yield from check_rows(plant, "steps", _step)
    after = {step.name: step.after for step in plant.scenario.steps}
    try:
        TopologicalSorter(after).prepare()
    except CycleError as error:
        cycle = error.args[1]
        number = next(n for n, step in enumerate(plant.scenario.steps, 1) if step.name == cycle[0])
        cause = f"the steps form a cycle: {' comes after '.join(reversed(cycle))}"
        yield Fault(cause, table="steps", row=number, column="after")


def _step(plant: Plant, row: Step) -> Causes:
    size = next((crew.size for crew in plant.scenario.crews if crew.name == row.crew), None)
    if size is not None and row.workers > size:
        yield "workers", f"the crew '{row.crew}' has only {size}"
    if row.crew is None and row.workers != 1:
        yield "crew", "is missing, so there is nowhere to take the workers from"

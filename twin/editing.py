"""Changing a schedule operation by operation."""

from dataclasses import replace

from scenarios.errors import InputError, unknown
from scenarios.model import Pin, Scenario
from scenarios.plant import Plant
from scenarios.reading import load_scenario
from scenarios.rows import read_row
from scenarios.schedule import Flow, Operation, Schedule
from scenarios.writing import scenario_data
from sim.clock import work_through
from twin.api import judge
from twin.result import Result


def _operation(result: Result, name: str) -> tuple[Schedule, Operation]:
    schedule = result._run.schedule if result._run else Schedule()
    named = {op.name: op for op in schedule.operations}
    if name not in named:
        raise InputError(unknown("operation", name, named))
    if any(work.name == name for work in result.scenario.state.running):
        raise InputError(f"{name} is under way, so it stays as it is")
    return schedule, named[name]


def _wanted(plant: Plant, op: Operation, unit: str | None, start: float | str | None) -> Pin:
    cells = {"product": op.product, "unit": unit or op.unit, "start": start, "quantity": op.quantity}
    wanted, faults = read_row(Pin, cells, plant.scenario.scale)
    if wanted is None or faults:
        raise InputError(f"{faults[0][0]}: {faults[0][1]}")
    if wanted.unit not in plant.times[op.task]:
        raise InputError(
            f"{wanted.unit} cannot run '{op.task}'; choose from {', '.join(plant.times[op.task])}"
        )
    return wanted if start is not None else wanted.model_copy(update={"start": op.start})


def move(result: Result, operation: str, unit: str | None, start: float | str | None) -> Result:
    plant, (schedule, op) = Plant(result.scenario), _operation(result, operation)
    wanted = _wanted(plant, op, unit, start)
    task, begins = plant.tasks[op.task], wanted.start or 0
    seconds = plant.duration(op.task, wanted.unit, op.quantity)
    seconds = (
        max(seconds, op.end - op.start)
        if plant.streams.is_continuous(op.task) and wanted.unit == op.unit
        else seconds
    )
    end = (
        work_through(plant.calendar(wanted.unit), begins, seconds)[1] if task.may_pause else begins + seconds
    )
    moved = replace(op, unit=wanted.unit, start=begins, end=end)

    def follow(flow: Flow) -> Flow:
        if op.name not in (flow.source, flow.target):
            return flow
        is_input = flow.target == op.name
        if isinstance(task.charge if is_input else task.discharge, str):
            return flow.at(moved.start, moved.end)
        shift = moved.start - op.start if is_input else moved.end - op.end
        return flow.at(flow.start + shift, flow.end + shift)

    operations = tuple(moved if other is op else other for other in schedule.operations)
    return judge(
        result.scenario, Schedule(operations, tuple(map(follow, schedule.flows))), result.objective_name
    )


def pin(
    scenario: Scenario, result: Result, operation: str, unit: str | None, start: float | str | None
) -> Scenario:
    """It replaces a pin that the operation had."""
    op = _operation(result, operation)[1]
    held = _wanted(Plant(scenario), op, unit, start)
    places = {(op.unit, op.start), (held.unit, held.start)}
    others = tuple(row for row in scenario.pins if (row.unit, row.start) not in places)
    return load_scenario(scenario_data(scenario.model_copy(update={"pins": (*others, held)})))

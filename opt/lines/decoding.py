"""From a played plan back to a schedule in the plant's own names."""

from dataclasses import replace

from opt.kernels.timetable import NEVER
from opt.lines.chain import Week
from opt.lines.encoding import Encoding
from opt.operations import Names
from scenarios.model import Running
from scenarios.schedule import Flow, Operation, Schedule, running_operation


def obstacle(encoding: Encoding, week: Week) -> str:
    """Why a week is no schedule, or nothing if it is one."""
    stuck = next((lot for lot in week.order if week.runs[lot].end >= NEVER), None)
    if stuck is None:
        return ""
    return f"no time between the breaks was found for a run of '{encoding.lots[stuck].recipe.product}'"


def decode(encoding: Encoding, week: Week) -> Schedule:
    """The flows between runs that are both under way are left to be implied."""
    plant, names = encoding.plant, Names(encoding.plant)
    operations, flows = [], []
    for work in plant.scenario.state.running:
        operation, given = running_operation(plant, work)
        orders = encoding.cutting.running_orders.get(work.name, [])
        operations.append(replace(operation, orders=tuple(order.name for order in orders)))
        flows += given
    for number in sorted(week.order, key=lambda lot: week.runs[lot].start):
        lot, run = encoding.lots[number], week.runs[number]
        recipe, times, orders = lot.recipe, (run.start, run.end), lot.orders
        name, line = names.new(recipe.pack.name), encoding.units[run.line]
        served = tuple(order.name for order in orders)
        operations.append(
            Operation(name, recipe.pack.name, recipe.product, line, *times, lot.quantity, served)
        )
        if not (recipe.form and recipe.bulk):
            continue
        buffer = encoding.routes.buffers[run.way] if run.way >= 0 else None
        if lot.is_formed:
            maker, made = names.new(recipe.form.name), (run.form_start, run.form_end)
            former = encoding.layout.formers[run.former]
            operations.append(Operation(maker, recipe.form.name, recipe.bulk, former, *made, lot.size))
            flows.append(Flow(recipe.bulk, lot.size, maker, buffer or name, *made))
        elif buffer and isinstance(begun := lot.source, Running) and not begun.tanks:
            flows.append(Flow(recipe.bulk, lot.size, begun.name, buffer, begun.start, begun.end))
        if buffer:
            flows.append(Flow(recipe.bulk, lot.size, buffer, name, *times))
    return Schedule(tuple(operations), tuple(flows))

"""Running a line for as long as its material is there."""

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record, Table
from opt.kernels.timetable import THROUGHOUT, after_change
from opt.makepack.kernels.memory import Floor, Plan, Trace
from opt.makepack.kernels.problem import Problem
from opt.makepack.kernels.tanks import return_tank
from opt.makepack.kernels.timing import breach, time_lot


@inline
def serve_orders(problem: Problem, done: Table, totals: Record, lot: Record, end: int) -> None:
    """Charge for the time by which a lot puts off the completion of its orders."""
    for place in range(lot.first_order, lot.stop_order):
        index = problem.served[place]
        order, before = problem.orders[index], done[index]
        if end > before:
            done[index] = end
            totals.completion += end - before
            totals.tardiness += order.weight * max(0, end - max(before, order.due))
            totals.overdue += max(0, end - max(before, order.deadline))


@kernel
def run_line(problem: Problem, plan: Plan, floor: Floor, trace: Trace, line: int) -> None:
    state, planned, totals, rules = floor.units[line], plan.lines[line], floor.totals[0], problem.rules[0]
    while state.next < planned.count:
        lot = plan.sequence[planned.first + state.next]
        index = floor.lot_tank[lot]
        if index < 0:
            return
        row, tank, traced = problem.lots[lot], floor.tanks[index], trace.lots[lot]
        change, start, end = time_lot(problem, line, lot, state.free, state.last, tank.ready)
        traced.start, traced.end, traced.tank = start, end, index
        traced.starved = tank.ready > state.free + change
        state.free, state.last = end, row.kind
        state.next += 1
        totals.changeover += change
        late = start - min(tank.expires, row.latest)
        if late > 0:
            totals.broken += breach(problem, late)
        if rules.by_order:
            serve_orders(problem, floor.done, totals, row, end)
        if rules.includes_cleaning:
            unit = problem.units[line]
            totals.cleaned = max(totals.cleaned, after_change(problem, unit, end, unit.cleaning))
        drawn = end if row.charge == THROUGHOUT else start + row.charge
        if drawn >= tank.free:
            tank.free, tank.previous = drawn, lot
        tank.open -= 1
        if not tank.open:
            return_tank(problem, floor, index)

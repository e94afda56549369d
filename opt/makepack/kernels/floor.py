"""Playing a plan on the floor: batches are made in the plan's order, and lines run as far as they can."""

from opt.kernels.jit import kernel
from opt.makepack.kernels.memory import Floor, Plan, Trace, copy
from opt.makepack.kernels.mixing import make_batch
from opt.makepack.kernels.packing import run_line
from opt.makepack.kernels.problem import Problem

_CUT_OFF = 100
"""A lot on a line that its stock's tank does not feed weighs as much as a rule broken by this many lots."""


@kernel
def open_floor(problem: Problem, plan: Plan, floor: Floor, trace: Trace) -> None:
    """Go back to the starting state, and pack what needs no new batch."""
    copy(floor.memory, problem.start, 0, len(floor.memory))
    for index in range(len(plan.order), len(problem.batches)):
        batch = problem.batches[index]
        for slot in range(batch.first_slot, batch.stop_slot):
            lot = plan.slots[slot]
            floor.lot_tank[lot] = batch.tank
            if not problem.feeds[problem.tank_class[batch.tank], plan.lots[lot].line]:
                floor.totals[0].broken += _CUT_OFF * problem.rules[0].pace
    for line in range(len(plan.lines)):
        run_line(problem, plan, floor, trace, line)


@kernel
def play(problem: Problem, plan: Plan, floor: Floor, trace: Trace, first: int, stop: int) -> int:
    """Make the batches at some places in the order. Returns the place reached: `stop`, unless stuck."""
    for position in range(first, stop):
        index = plan.order[position]
        if not make_batch(problem, plan, floor, trace, index):
            return position
        batch = problem.batches[index]
        for slot in range(batch.first_slot, batch.stop_slot):
            run_line(problem, plan, floor, trace, plan.lots[plan.slots[slot]].line)
    return stop

"""The chain of lots and batches behind a late end. Moves on it are the ones that can shorten the week."""

from typing import NamedTuple

from opt.kernels.chance import Dice, below, uniform
from opt.kernels.jit import inline, kernel, signed
from opt.kernels.tables import Table
from opt.makepack.kernels.memory import Floor, Plan, Trace
from opt.makepack.kernels.problem import NONE, Problem


class Path(NamedTuple):
    lots: Table
    batches: Table
    counts: Table
    """How many lots, and how many batches, are on the path."""


@inline
def _is_overdue(problem: Problem, trace: Trace, lot: int) -> bool:
    row, traced = problem.lots[lot], trace.lots[lot]
    late = traced.start > row.latest
    for place in range(row.first_order, row.stop_order):
        order = problem.orders[problem.served[place]]
        late = late or traced.end > min(order.due, order.deadline)
    return bool(late)


@inline
def _culprit(problem: Problem, plan: Plan, floor: Floor, trace: Trace, dice: Dice, softness: float) -> int:
    """A lot that is overdue, or else the last of a line that ends about last."""
    first = below(dice, len(plan.lots))
    if problem.rules[0].by_order or floor.totals[0].broken:
        for step in range(len(plan.lots)):
            if _is_overdue(problem, trace, (first + step) % len(plan.lots)):
                return (first + step) % len(plan.lots)
    lot, latest = first, 0.0
    for line in range(len(plan.lines)):
        planned, end = plan.lines[line], floor.units[line].free + 3 * softness * uniform(dice)
        if planned.count and end > latest:
            lot, latest = signed(plan.sequence[planned.first + planned.count - 1]), end
    return lot


@kernel
def follow_path(
    problem: Problem, plan: Plan, floor: Floor, trace: Trace, dice: Dice, softness: float, path: Path
) -> None:
    """Walk back from a culprit through whatever each lot and batch waited for. The trace must be fresh."""
    lot, batch = _culprit(problem, plan, floor, trace, dice, softness), NONE
    lots = batches = 0
    while lots < len(path.lots) and batches < len(path.batches):
        if lot >= 0:
            path.lots[lots] = lot
            lots += 1
            planned = plan.lots[lot]
            if trace.lots[lot].starved or planned.index == plan.lines[planned.line].first:
                lot, batch = NONE, signed(plan.batch_of[lot])
            else:
                lot = signed(plan.sequence[planned.index - 1])
        elif 0 <= batch < len(plan.order):
            path.batches[batches] = batch
            batches += 1
            lot, batch = signed(trace.batches[batch].after_lot), signed(trace.batches[batch].after_batch)
        else:
            break
    path.counts[0], path.counts[1] = lots, batches

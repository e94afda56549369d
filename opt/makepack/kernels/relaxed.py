"""The lines on their own, as if material were never short. It is quick, and never later than the truth."""

from opt.kernels.goals import energy_of_ends
from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Table
from opt.makepack.kernels.energy import Judge
from opt.makepack.kernels.memory import Plan
from opt.makepack.kernels.packing import serve_orders
from opt.makepack.kernels.problem import Problem
from opt.makepack.kernels.supply import count_lots, supply_end
from opt.makepack.kernels.timing import breach, time_lot


@kernel
def time_line(problem: Problem, plan: Plan, line: int) -> None:
    """Work out everything in a plan that follows from one line's sequence."""
    planned = plan.lines[line]
    free, last = problem.line_starts[line].free, problem.line_starts[line].last
    load = changeover = broken = 0
    planned.waited = -1
    for place in range(planned.count):
        lot = plan.sequence[planned.first + place]
        row, timed = problem.lots[lot], plan.lots[lot]
        change, start, end = time_lot(problem, line, lot, free, last, row.earliest)
        work = change + problem.work[lot, line]
        if end > free + work:
            planned.waited = place
        timed.line, timed.index, timed.start, timed.end = line, planned.first + place, start, end
        timed.tail = -load
        load += work
        changeover += change
        broken += breach(problem, start - row.latest)
        free, last = end, row.kind
    for place in range(planned.count):
        plan.lots[plan.sequence[planned.first + place]].tail += load
    planned.end = free if planned.count or problem.units[line].running else 0
    planned.load, planned.changeover, planned.broken = load, changeover, min(broken, 2**30)


@kernel
def time_lines(problem: Problem, plan: Plan) -> None:
    for line in range(len(plan.lines)):
        time_line(problem, plan, line)
    for cell in range(len(plan.tails)):
        plan.tails[cell] = 0
    count_lots(problem, plan, 0, len(plan.sequence), plan.tails, 1.0)


@inline
def load_lines(plan: Plan, judge: Judge, totals: Table) -> None:
    total = totals[0]
    total.changeover = total.broken = 0.0
    for line in range(len(plan.lines)):
        judge.ends[line] = plan.lines[line].end
        total.changeover += plan.lines[line].changeover
        total.broken += plan.lines[line].broken


@kernel
def relaxed_energy(problem: Problem, plan: Plan, judge: Judge, totals: Table, done: Table) -> float:
    load_lines(plan, judge, totals)
    if problem.rules[0].by_order:
        total = totals[0]
        total.tardiness = total.completion = total.overdue = 0.0
        for order in range(len(done)):
            done[order] = 0
        for lot in range(len(plan.lots)):
            serve_orders(problem, done, total, problem.lots[lot], plan.lots[lot].end)
    stage, end = judge.stage[0], 0.0
    if stage.slowdown:
        end = supply_end(
            plan.tails, problem.heads, judge.supply_ends, problem.rules[0].lag, stage.slowdown, stage.softness
        )
    return energy_of_ends(judge, totals[0], end, problem.rules[0].pace)

"""From a plan that has been played to its totals, its score and its energy."""

import math
from typing import Any

from opt.kernels.goals import count_move, energy_with
from opt.kernels.jit import inline, kernel, signed
from opt.kernels.timetable import NEVER, after_change
from opt.network.kernels.memory import END, START
from opt.network.kernels.problem import SHIPPED, TINY, Problem
from opt.network.kernels.tanks import emptied


@kernel
def judge_plan(problem: Problem, floor: Any, plans: Any, row: int, judge: Any) -> float:
    """The energy is a soft maximum of the units' ends, which also rewards early ends and early output."""
    totals, stage, rules = floor.totals[0], judge.stage[0], problem.rules[0]
    totals.overdue = totals.changeover = totals.tardiness = totals.completion = 0.0
    _add_up_stocks(problem, floor)
    guidance = _add_up_batches(problem, floor, plans, row, judge)
    if len(judge.turns):
        totals.moved = _count_moves(floor, plans, row, judge)
    if rules.has_dates:
        _add_up_orders(problem, floor)
    latest, total, weight = _add_up_resources(problem, floor, judge), 0.0, 0.0
    for unit in range(rules.units):
        total += judge.unit_ends[unit]
        gap = (judge.unit_ends[unit] - latest) / stage.softness
        weight += math.exp(gap) if gap > -8.0 else 0.0
    totals.cleaned, line_total = latest, 0.0
    for end in judge.ends:
        line_total += end
    soft = latest + stage.softness * math.log(max(1.0, weight))
    energy = energy_with(judge, totals, soft, latest, line_total, rules.pace)
    energy += stage.penalty * rules.pace * totals.broken
    return float(energy + stage.spread * total / rules.units + guidance)


@kernel
def _count_moves(floor: Any, plans: Any, row: int, judge: Any) -> int:
    moved = 0
    for unit in range(len(judge.turns)):
        judge.turns[unit] = -NEVER
    for place in range(plans.counts[row]):
        if not floor.nodes[place].is_fixed:
            moved += count_move(plans.batches[row, place], signed(floor.nodes[place].unit), judge.turns)
    return moved


@inline
def _add_up_stocks(problem: Problem, floor: Any) -> None:
    totals = floor.totals[0]
    for number in range(len(problem.stocks)):
        stock, ledger = problem.stocks[number], floor.stocks[number]
        over = ledger.put - (stock.demand if stock.kept == SHIPPED else ledger.taken) - stock.most_left
        if over > TINY:
            totals.broken += 1 + min(20.0, over / stock.scale)
    for number in range(len(problem.rooms)):
        over = floor.rooms[number].put - floor.rooms[number].taken - problem.rooms[number]
        if over > TINY:
            totals.broken += 1 + min(20.0, over / max(1.0, problem.rooms[number]))
    for number in range(len(problem.limits)):
        totals.broken += max(0, floor.tallies[number] - problem.limits[number])


@inline
def _add_up_batches(problem: Problem, floor: Any, plans: Any, row: int, judge: Any) -> float:
    """Returns what guides the search: changeovers, and the mean time at which finished product is made."""
    totals, moment, made, fuss = floor.totals[0], 0.0, 0.0, 0.0
    for unit in range(len(judge.ends)):
        judge.ends[unit] = 0.0
    for place in range(plans.counts[row]):
        batch, node = plans.batches[row, place], floor.nodes[place]
        variant = problem.variants[batch.variant]
        batch.start, batch.end = floor.times[4 * place + START], floor.times[4 * place + END]
        totals.overdue += max(0, batch.start - variant.latest)
        totals.broken += node.is_fixed > 0 and node.work > 0 and batch.start > variant.latest
        if variant.finishes:
            judge.ends[node.unit] = max(judge.ends[node.unit], batch.end)
            moment, made = moment + batch.end * batch.size, made + batch.size
        if not node.is_fixed:
            free = (
                floor.times[4 * node.before + END] if node.before >= 0 else problem.resources[node.unit].free
            )
            change = node.change + node.idle * (batch.start > free)
            totals.changeover, fuss = (
                totals.changeover + change,
                fuss + change * (node.unit == judge.stage[0].fussy_unit),
            )
        batch.spare = 0.0
        if variant.stop_port > variant.first_output:
            port = problem.ports[variant.main_port]
            stock, ledger = problem.stocks[port.stock], floor.stocks[port.stock]
            batch.spare = (ledger.put - max(stock.demand, ledger.taken) - stock.floor) / max(TINY, port.high)
    return float(judge.stage[0].fuss * fuss + judge.stage[0].haste * moment / max(TINY, made))


@inline
def _add_up_orders(problem: Problem, floor: Any) -> None:
    totals = floor.totals[0]
    for number in range(len(problem.orders)):
        floor.completions[number] = problem.orders[number].done
    for index in range(totals.services):
        service = floor.services[index]
        floor.completions[service.order] = max(
            floor.completions[service.order], floor.times[4 * service.batch + END]
        )
    for number in range(len(problem.orders)):
        order, end = problem.orders[number], floor.completions[number]
        totals.completion += end
        totals.tardiness += order.weight * max(0, end - order.due)
        totals.overdue += max(0, end - order.deadline)


@inline
def _add_up_resources(problem: Problem, floor: Any, judge: Any) -> float:
    """Returns the makespan."""
    rules, latest = problem.rules[0], 0.0
    for number in range(len(problem.resources) if rules.includes_cleaning else rules.units):
        row, holder, end = problem.resources[number], floor.holders[number], 0
        if holder.last >= 0 or row.is_dirty:
            if number >= rules.units:
                end = emptied(problem, floor, number)
            else:
                end = floor.times[4 * holder.last + END] if holder.last >= 0 else row.free
            idle = 0 if number >= rules.units else holder.idle if holder.last >= 0 else row.idle
            if rules.includes_cleaning:
                end = after_change(problem, row, end, max(row.cleaning, idle))
        judge.unit_ends[number], latest = end, max(latest, end)
    floor.totals[0].broken += latest >= NEVER
    return latest

"""The measures of a list that has been decoded to its end."""

import math
from typing import Any

from opt.kernels.jit import inline, routine
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER, after_change, next_break
from opt.network.kernels.decoder.state import END, START
from opt.network.kernels.decoder.tanks import emptied
from opt.network.kernels.problem import SHIPPED, TINY, Problem

_MOST_BATCHES_AMISS = 20.0
"""A quantity that is too much or too little counts as at most so many broken rules, and one more."""


@inline
def eased_lateness(problem: Problem, unit: int, due: int, end: int, forgiven: float) -> float:
    """Return by how much an operation is late, less a share of the time for which its unit was closed."""
    span, late = problem.timetables[unit, 0], float(max(0, end - due))
    index = next_break(problem.breaks, span.first, span.stop, due) if late and span.stop and forgiven else 0
    while problem.breaks[index].start < end:
        late -= forgiven * (min(end, problem.breaks[index].end) - max(due, problem.breaks[index].start))
        index += 1
        if index == span.stop:
            break
    return late


@routine
def evaluate(problem: Problem, state: Any) -> None:
    """Fill in the state's measures, the ends of its lines and units, and the completions of its orders."""
    totals, measures, rules = state.totals[0], state.measures[0], problem.rules[0]
    measures.broken, measures.shortage, measures.changeover = (
        totals.violations,
        totals.shortage,
        totals.changeover,
    )
    measures.overdue = measures.tardiness = measures.completion = measures.moved = measures.line_total = 0.0
    measures.eased = 0.0
    _add_up_stocks(problem, state)
    if rules.has_idle | rules.has_latest:
        _add_up_operations(problem, state)
    if rules.has_dates:
        _add_up_orders(problem, state)
    _add_up_resources(problem, state)


@inline
def soft_maximum(ends: Table, count: int, latest: float, softness: float) -> float:
    """Return the latest of some ends, raised a little by each other end that is near it."""
    weight = 0.0
    for index in range(count):
        gap = (ends[index] - latest) / softness
        weight += math.exp(gap) if gap > -8.0 else 0.0
    return float(latest + softness * math.log(max(1.0, weight)))


@inline
def _add_up_stocks(problem: Problem, state: Any) -> None:
    measures, rules = state.measures[0], problem.rules[0]
    measures.surplus = rules.surplus
    for index in range(rules.first_watched, rules.stop_watched):
        stock, ledger = problem.stocks[problem.numbers[index]], state.ledgers[problem.numbers[index]]
        left = ledger.put - (stock.demand if stock.kept == SHIPPED else ledger.taken)
        if stock.kept == SHIPPED and left < -TINY:
            measures.shortage += 1 - left / stock.scale
        left += ledger.unsold
        if left - stock.most_left > TINY:
            measures.broken += 1 + min(_MOST_BATCHES_AMISS, (left - stock.most_left) / stock.scale)
        if stock.kept == SHIPPED and left > stock.tolerance:
            measures.surplus += left * rules.seconds_per_unit
    for number in range(len(problem.rooms)):
        room = state.ledgers[len(problem.stocks) + number]
        over = room.put - room.taken - problem.rooms[number]
        if over > TINY:
            measures.broken += 1 + min(_MOST_BATCHES_AMISS, over / max(1.0, problem.rooms[number]))


@inline
def _add_up_operations(problem: Problem, state: Any) -> None:
    """Add what depends on final times: starts that are too late, and the cleaning of units left idle."""
    measures = state.measures[0]
    for position in range(state.totals[0].placed):
        node, start = state.nodes[state.sequence[position]], state.times[4 * state.sequence[position] + START]
        latest = problem.variants[node.variant].latest
        if start > latest:
            measures.overdue += start - latest
            measures.broken += node.is_fixed > 0 and node.work > 0
        if node.idle:
            free = (
                state.times[4 * node.before + END] if node.before >= 0 else problem.resources[node.unit].free
            )
            measures.changeover += node.idle * (start > free)


@inline
def _add_up_orders(problem: Problem, state: Any) -> None:
    measures, completions = state.measures[0], state.completions
    for number in range(len(problem.orders)):
        completions[number] = problem.orders[number].done
    for index in range(state.totals[0].services):
        service = state.services[index]
        completions[service.order] = max(completions[service.order], state.times[4 * service.batch + END])
    for number in range(len(problem.orders)):
        order, end = problem.orders[number], completions[number]
        measures.completion += end
        measures.tardiness += order.weight * max(0, end - order.due)
        measures.overdue += max(0, end - order.deadline)
    measures.eased = measures.tardiness
    for index in range(state.totals[0].services if measures.forgiven and measures.tardiness else 0):
        service = state.services[index]
        order, end = problem.orders[service.order], state.times[4 * service.batch + END]
        if end > order.due and end == completions[service.order]:
            completions[service.order] = -end
            late = eased_lateness(problem, state.nodes[service.batch].unit, order.due, end, measures.forgiven)
            measures.eased -= order.weight * (end - order.due - order.emphasis * late)
    for number in range(len(problem.orders) if measures.forgiven and measures.tardiness else 0):
        completions[number] = abs(completions[number])


@inline
def _add_up_resources(problem: Problem, state: Any) -> None:
    rules, measures, latest = problem.rules[0], state.measures[0], 0.0
    for number in range(len(problem.resources) if rules.includes_cleaning else rules.units):
        row, holder, end = problem.resources[number], state.holders[number], 0
        if holder.last >= 0 or row.is_dirty:
            if number >= rules.units:
                end = emptied(problem, state, number)
            else:
                end = state.times[4 * holder.last + END] if holder.last >= 0 else row.free
            if rules.includes_cleaning:
                end = after_change(problem, row, end, max(row.cleaning, holder.idle))
        state.unit_ends[number], latest = end, max(latest, end)
        if number < rules.units:
            state.line_ends[number] = state.times[4 * holder.finisher + END] if holder.finisher >= 0 else 0.0
            measures.line_total += state.line_ends[number]
    measures.broken += latest >= NEVER
    measures.cleaned = latest

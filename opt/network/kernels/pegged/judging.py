"""The energy and the score of a solution, and what the moves need to know of the one that was accepted."""

from typing import Any

from opt.kernels.goals import count_move, keep_better, score_of_ends
from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER
from opt.network.kernels.decoder.evaluator import eased_lateness, evaluate, soft_maximum
from opt.network.kernels.decoder.state import END, START
from opt.network.kernels.pegged.dispatch import decode
from opt.network.kernels.pegged.journal import commit, copy_solution
from opt.network.kernels.pegged.lines import close_lines, note_line_slack, relaxed_energy
from opt.network.kernels.pegged.tables import BY_OPERATION, BY_UNIT, DEADLINE_WEIGHT
from opt.network.kernels.problem import ENDLESS, Problem

_RULE = 4.0
"""A broken rule weighs as much as missing a deadline by so many usual batches."""
_BATCH_IN_A_TIE = 0.25
"""Among equal plans, one more batch weighs as much as this share of a usual batch's time."""


@inline
def allow_anything(chain: Any) -> None:
    control = chain.control[0]
    control.most_lateness = control.most_violations = control.most_delay = ENDLESS
    control.horizon = NEVER


@inline
def lateness_of(problem: Problem, chain: Any) -> float:
    """Return the part of the energy that lateness and broken rules make up."""
    stage, measures, pace = chain.stage[0], chain.state.measures[0], problem.rules[0].pace
    faults = measures.overdue + pace * (_RULE * measures.broken + (measures.overdue > 0))
    return float(stage.tardiness * stage.minds_dues * measures.eased + stage.penalty * faults)


@routine
def energy_of(problem: Problem, chain: Any) -> float:
    """Decode the solution and return its energy, which is endless if the decode was given up."""
    if not decode(problem, chain):
        return ENDLESS
    state, stage, units = chain.state, chain.stage[0], problem.rules[0].units
    evaluate(problem, state)
    measures = state.measures[0]
    measures.broken += measures.shortage
    if measures.broken > chain.control[0].most_violations:
        return ENDLESS
    if chain.control[0].moved:
        measures.moved = _count_moves(problem, chain)
    energy = (
        lateness_of(problem, chain) + stage.changeover * measures.changeover + stage.moved * measures.moved
    )
    energy += stage.completion * measures.completion + stage.line_completion * measures.line_total
    energy += stage.surplus * measures.surplus + stage.batches * chain.solution.header[0].live
    for unit in range(units):
        energy += stage.spread * state.unit_ends[unit] / units
    if stage.makespan:
        energy += stage.makespan * soft_maximum(state.unit_ends, units, measures.cleaned, stage.softness)
    return float(energy)


@inline
def _count_moves(problem: Problem, chain: Any) -> int:
    moved, state = 0, chain.state
    for unit in range(problem.rules[0].units):
        chain.turns[unit] = -NEVER
    for position in range(chain.solution.header[0].head, state.totals[0].placed):
        operation = state.sequence[position]
        moved += count_move(chain.solution.homes[operation], signed(state.nodes[operation].unit), chain.turns)
    return moved


@routine
def accept(problem: Problem, chain: Any, energy: float) -> None:
    """Make the solution that was just decoded the chain's own, and its best if it is that."""
    control, measures, header, rules = (
        chain.control[0],
        chain.state.measures[0],
        chain.solution.header[0],
        problem.rules[0],
    )
    commit(chain)
    control.energy, control.lateness, control.violations = (
        energy,
        lateness_of(problem, chain),
        measures.broken,
    )
    control.makespan, control.surplus, control.count = (
        measures.cleaned,
        header.surplus,
        chain.state.totals[0].placed,
    )
    control.valid = control.count
    _read_times(problem, chain)
    _read_orders(problem, chain)
    if header.layout == BY_UNIT:
        _pass_dates_upstream(problem, chain)
        for unit in range(rules.units):
            chain.lines[1, unit].is_stale = 1
            note_line_slack(chain, unit)
            _note_first_sight(chain, unit)
        control.relaxed = relaxed_energy(problem, chain)
        close_lines(problem, chain, True)
    else:
        _note_slack(problem, chain)
    score_of_ends(chain, measures, chain.scores[1])
    chain.scores[1, chain.scores.shape[1] - 1] += (
        rules.surplus_weight * measures.surplus + _BATCH_IN_A_TIE * rules.pace * control.count
    )
    if keep_better(chain.scores):
        copy_solution(chain.solution, chain.best)
    if header.layout == BY_OPERATION:
        _queue_as_placed(problem, chain)


@inline
def _read_times(problem: Problem, chain: Any) -> None:
    state, operations, control, units = (
        chain.state,
        chain.solution.operations,
        chain.control[0],
        problem.rules[0].units,
    )
    control.anchors = control.targets = 0
    for unit in range(units + 1):
        operations[unit].after = -1
    for position in range(control.count):
        operation = chain.accepted[position] = state.sequence[position]
        row, node = operations[operation], state.nodes[operation]
        variant = problem.variants[row.variant]
        row.start, row.end = state.times[4 * operation + START], state.times[4 * operation + END]
        row.position, row.job, row.chosen, row.cause = position, chain.jobs[operation], node.mode, node.cause
        row.before, row.after, row.ready, row.tail = node.before, -1, variant.earliest, 0
        row.due, row.weight = (
            (variant.latest + row.work, DEADLINE_WEIGHT) if variant.latest < NEVER else (NEVER, 0.0)
        )
        if not node.is_fixed:
            operations[node.before if node.before >= 0 else signed(node.unit)].after = operation
        if 0 <= row.queue < units:
            free = max(
                operations[node.before].end if node.before >= 0 else problem.resources[node.unit].free,
                row.ready - node.change,
            )
            row.wait = max(0, int(eased_lateness(problem, node.unit, free, row.start, 1.0)) - node.change)
        if row.queue >= 0:
            chain.anchors[control.anchors], control.anchors = operation, control.anchors + 1
        if row.start > variant.latest or (chain.stage[0].makespan and _ends_last(chain, node, row.end)):
            chain.targets[control.targets], control.targets = operation, control.targets + 1


@inline
def _note_first_sight(chain: Any, unit: int) -> None:
    """Make each anchor's `job` the step in which the decoder's foresight first reached it."""
    operations, foresight = chain.solution.operations, chain.solution.header[0].foresight
    operation = earlier = signed(operations[unit].previous) if foresight else unit
    for _ in range(foresight + 1):
        earlier = operations[earlier].previous if earlier != unit else unit
    while operation != unit:
        operations[operation].job = min(operations[operation].job, operations[earlier].job)
        operation, earlier = (
            operations[operation].previous,
            operations[earlier].previous if earlier != unit else unit,
        )


@inline
def _ends_last(chain: Any, node: Record, end: int) -> bool:
    state = chain.state
    return bool(
        state.unit_ends[node.unit] >= state.measures[0].cleaned
        and state.times[4 * max(0, state.holders[node.unit].last) + END] == end
    )


@inline
def _read_orders(problem: Problem, chain: Any) -> None:
    """Give each lot the dates of its orders. Its weight is that of its lateness."""
    state, stage, control = chain.state, chain.stage[0], chain.control[0]
    for index in range(state.totals[0].services):
        operation, number = state.services[index].batch, state.services[index].order
        row, order = chain.solution.operations[operation], problem.orders[number]
        due = min(order.deadline, order.due if stage.minds_dues else NEVER)
        weight = DEADLINE_WEIGHT if order.deadline == due < NEVER else order.weight * order.emphasis
        row.ready = max(row.ready, order.release)
        if due < row.due:
            row.due, row.weight = due, 0.0
        if due == row.due:
            row.weight += max(1e-9, weight * min(1.0, 2 * row.size / order.quantity))
        is_last = state.completions[number] == row.end
        if is_last and (row.end > due or stage.completion) and control.targets < len(chain.targets):
            chain.targets[control.targets], control.targets = operation, control.targets + 1


@inline
def _pass_dates_upstream(problem: Problem, chain: Any) -> None:
    """Give the anchors the dates of their followers, less the time that those take."""
    solution = chain.solution
    for position in range(chain.control[0].count - 1, -1, -1):
        row = solution.operations[chain.accepted[position]]
        peg = signed(row.first_in) if row.queue < 0 else -1
        while peg >= 0:
            link = solution.pegs[peg]
            maker, lag = solution.operations[link.maker], row.work + problem.ports[link.output].min_hold
            maker.tail, maker.ready = (
                max(maker.tail, row.tail + lag),
                max(maker.ready, row.ready - lag + row.work - maker.work),
            )
            if row.due < NEVER and row.due - lag < maker.due:
                maker.due, maker.weight = row.due - lag, row.weight
            peg = link.next_in


@inline
def _note_slack(problem: Problem, chain: Any) -> None:
    """Give each operation the delay that would make neither the week nor an order later."""
    state, operations, control = chain.state, chain.solution.operations, chain.control[0]
    horizon = int(control.makespan) if chain.stage[0].makespan else NEVER
    for position in range(control.count):
        row = operations[chain.accepted[position]]
        row.slack = max(0, min(horizon, row.due) - row.end)
    for position in range(control.count - 1, -1, -1):
        row, node = operations[chain.accepted[position]], state.nodes[chain.accepted[position]]
        if node.before >= 0:
            other = operations[node.before]
            other.slack = min(other.slack, row.slack + max(0, row.start - other.end - node.change))
        for index in range(node.first_arc, node.stop_arc):
            arc = state.arcs[index]
            gap = (
                state.times[arc.target]
                - state.times[arc.source]
                - arc.lag
                - (arc.change + arc.rest) * (arc.resource >= 0)
            )
            other = operations[arc.source >> 2]
            other.slack = min(other.slack, row.slack + max(0, gap))


@inline
def _queue_as_placed(problem: Problem, chain: Any) -> None:
    """Make the one queue, and the modes, what the decoder has made of them."""
    operations, control, queue = chain.solution.operations, chain.control[0], problem.rules[0].units
    before, control.anchors = queue, 0
    for position in range(control.count):
        operation = signed(chain.accepted[position])
        row = operations[operation]
        row.mode, row.is_free, row.takes_over = row.chosen, 0, chain.state.nodes[operation].takes_over
        is_pulled = problem.variants[row.variant].is_feeder and row.first_out >= 0
        if operation >= chain.solution.header[0].first + chain.solution.header[0].head and not is_pulled:
            operations[before].next, row.previous, row.queue, before = operation, before, queue, operation
            chain.anchors[control.anchors], control.anchors = operation, control.anchors + 1
        else:
            row.queue = -1
    operations[before].next, operations[queue].previous = queue, before

"""The first step of evaluation: each unit's anchors timed alone, with heads and tails for the rest."""

from typing import Any

from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER, after_change, place
from opt.network.kernels.decoder.evaluator import eased_lateness, soft_maximum
from opt.network.kernels.pegged.journal import save, touch
from opt.network.kernels.problem import Problem

_CREW_LOSS = 1.0
"""Beyond its wait for each line's first anchor, a crew is idle for the time of so many usual batches."""
_MOST_LAG = 8.0
"""Slack counts up to the time of so many usual batches."""


@inline
def changeover(problem: Problem, unit: int, before: int, after: int) -> int:
    """Return the seconds between two products on a unit."""
    row = problem.resources[unit]
    return int(max(row.cleaning, problem.changes[row.book, before, after].seconds))


@routine
def time_line(problem: Problem, chain: Any, unit: int, keeps_times: bool) -> None:
    """Work out the cost and the end of one queue. With `keeps_times`, its operations get their times too."""
    operations, stage, resource = chain.solution.operations, chain.stage[0], problem.resources[unit]
    cleaning, product, time = (
        resource.cleaning * resource.is_dirty,
        signed(resource.last),
        signed(resource.free),
    )
    end, busy, changed, rank, faults, late, done, staffed = 0, 0, 0, 0, 0, 0.0, 0.0, 0.0
    operation = signed(operations[unit].next)
    while operation != unit:
        row = operations[operation]
        mode, change = (
            problem.modes[row.mode],
            max(cleaning, problem.changes[resource.book, product, row.product].seconds),
        )
        start, time = _time_anchor(problem, chain, row, mode, after_change(problem, resource, time, change))
        if mode.rank:
            faults, rank = faults + (mode.rank < rank), max(rank, mode.rank)
        if time > row.due:
            late += row.weight * eased_lateness(problem, unit, row.due, time, stage.forgiven)
        end, busy, changed, done = (
            max(end, time + row.tail),
            busy + row.work,
            changed + change,
            done + time * (row.weight > 0),
        )
        staffed += (row.work + (0 if busy > row.work else start - problem.rules[0].now)) * problem.variants[
            row.variant
        ].crew_share
        if keeps_times:
            row.start, row.end = start, time
        product, cleaning, operation = row.product, resource.cleaning, row.next
    line, rules = chain.lines[1, unit], problem.rules[0]
    line.end, line.busy, line.is_stale, line.is_tried, line.staffed = end, busy + changed, 0, 1, staffed
    line.cost = stage.changeover * changed + stage.tardiness * late + stage.completion * done
    line.cost += (
        stage.line_completion + stage.spread / rules.units
    ) * end + stage.penalty * rules.pace * faults


@inline
def _time_anchor(problem: Problem, chain: Any, row: Record, mode: Record, ready: int) -> tuple[int, int]:
    """Return an anchor's start and end. If it may pause, the wait that is expected of it counts as work."""
    share, start = chain.stage[0].own_waits, max(row.ready, ready)
    wait = int(share * row.wait + (1 - share) * chain.waits[row.mode] * row.copies)
    if not mode.stop:
        return start, min(NEVER, start + wait + row.work)
    pauses = mode.may_pause or row.copies > 1
    start, work = start + (0 if pauses else wait), row.work + (wait if pauses else 0)
    return place(problem.breaks, mode.first, mode.stop, start, -NEVER, work, pauses, mode.head, mode.tail)


@routine
def relaxed_energy(problem: Problem, chain: Any) -> float:
    """Return the energy of the queues alone. Only those that have changed are timed again."""
    energy, latest, count, stage, staffed = 0.0, 0.0, 0, chain.stage[0], 0.0
    for unit in range(problem.rules[0].units):
        line = chain.lines[1, unit]
        if line.is_stale:
            time_line(problem, chain, unit, False)
        if line.end:
            staffed += line.staffed
            energy, latest, chain.scratch[count], count = (
                energy + line.cost,
                max(latest, line.end),
                line.end,
                count + 1,
            )
    if staffed:
        chain.scratch[count] = problem.rules[0].now + staffed + _CREW_LOSS * problem.rules[0].pace
        latest, count = max(latest, chain.scratch[count]), count + 1
    if stage.makespan:
        energy += stage.makespan * soft_maximum(chain.scratch, count, latest, stage.softness)
    return float(energy)


@routine
def note_line_slack(chain: Any, unit: int) -> None:
    """Give each operation of a queue the delay that would make none from it on any later than is due."""
    operations, slack, following = chain.solution.operations, NEVER, NEVER
    operation = signed(operations[unit].previous)
    while operation != unit:
        row = operations[operation]
        row.slack = slack = min(NEVER, max(0, min(row.due - row.end, slack + (following - row.end) // 4)))
        following, operation = row.start, row.previous


@routine
def set_lags(problem: Problem, chain: Any, unit: int, courtesy: float, opening: int) -> None:
    """Let the anchors of a line from some time on wait for others, by a share of their slack."""
    operations, slack = chain.solution.operations, _MOST_LAG * problem.rules[0].pace
    if chain.stage[0].makespan:
        slack = max(0.0, chain.control[0].makespan - chain.lines[0, unit].end)
    operation, now = signed(operations[unit].previous), problem.rules[0].now
    while operation != unit and operations[operation].end > opening:
        row = operations[operation]
        if row.due < row.end + 100 * slack:
            slack = min(slack, eased_lateness(problem, unit, row.end, row.due, 1.0))
        passed = (
            (row.start - now) / max(1.0, chain.lines[0, unit].end - now) if chain.stage[0].makespan else 0.0
        )
        lag = int(slack * (courtesy + (1 - courtesy) * min(1.0, passed)))
        if row.lag != lag:
            touch(chain, row.previous)
            save(chain, operation).lag = lag
        operation = row.previous


@routine
def close_lines(problem: Problem, chain: Any, is_accepted: bool) -> None:
    """Keep the figures of the queues that a move has changed, or take the old ones back."""
    for unit in range(problem.rules[0].units):
        line = chain.lines[1, unit]
        if line.is_tried | line.is_stale:
            line.is_tried = line.is_stale = 0
            chain.lines[1 - is_accepted, unit] = chain.lines[1 * is_accepted, unit]

"""Double justification (Valls, Ballestin and Quintanilla 2005), a move for plants that crews hold up.

All work is packed towards the end of the week, the last to end first, and queued in the order that results.
The decode then packs it towards the beginning again, which closes gaps in the crews' profiles. Only an order
is taken from the backward pass, so it leaves out calendars, tanks and the crews of changeovers.
"""

from typing import Any

from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.network.kernels.decoder.crews import add_workers, first_gap, workers_at
from opt.network.kernels.decoder.rewinding import reset
from opt.network.kernels.pegged.journal import save, unit_of
from opt.network.kernels.pegged.lines import changeover
from opt.network.kernels.pegged.path_moves import sort_by_time
from opt.network.kernels.problem import Problem


@inline
def _latest_end(problem: Problem, chain: Any, row: Record, horizon: int) -> int:
    solution, end, peg = chain.solution, max(row.end, min(horizon, row.due)), signed(row.first_out)
    if row.after >= 0:
        other = solution.operations[row.after]
        end = min(
            end, other.start - changeover(problem, unit_of(problem, row.mode), row.product, other.product)
        )
    while peg >= 0:
        link = solution.pegs[peg]
        end = min(end, solution.operations[link.taker].start - problem.ports[link.output].min_hold)
        peg = link.next_out
    return int(end)


@routine
def justify(problem: Problem, chain: Any) -> bool:
    """Queue the operations by their latest starts. Return False if that changes nothing."""
    operations, control, todo = chain.solution.operations, chain.control[0], chain.todo
    for place in range(control.count):
        operation = signed(chain.accepted[place])
        while place and operations[todo[place - 1]].end > operations[operation].end:
            todo[place], place = todo[place - 1], place - 1
        todo[place] = operation
    reset(problem, chain.state)
    control.valid, horizon = 0, int(control.makespan)
    for place in range(control.count - 1, -1, -1):
        row = save(chain, todo[place])
        variant, length = problem.variants[row.variant], row.end - row.start
        if variant.is_under_way:
            continue
        left = horizon - _latest_end(problem, chain, row, horizon)
        if variant.claim >= 0:
            claim = problem.claims[variant.claim]
            room = workers_at(problem, claim.crew, row.start) - claim.workers
            left = first_gap(chain.state, claim.crew, left, length, max(0, room))
            add_workers(chain.state, claim.crew, left, left + length, claim.workers)
        row.start, row.end = horizon - left - length, horizon - left
    return sort_by_time(problem, chain)

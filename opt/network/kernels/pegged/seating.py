"""Finding a place in the queues for an operation, by the time at which it is wanted."""

from typing import Any

from opt.kernels.jit import inline, routine, signed
from opt.network.kernels.pegged.journal import cut_out, put_after, role_of, save, unit_of
from opt.network.kernels.pegged.tables import ANCHOR, BY_JOB, BY_OPERATION
from opt.network.kernels.problem import Problem

_MOST_STEPS_BACK = 120
"""A supplier is queued at most so many operations ahead of its user."""


@inline
def handle_of(chain: Any, operation: int) -> int:
    """Return the queued operation that brings this one into the list: itself, or the one it feeds. Or -1."""
    operations = chain.solution.operations
    while operations[operation].queue < 0:
        if (
            operations[operation].first_out < 0
            or operation < chain.solution.header[0].first + chain.solution.header[0].head
        ):
            return -1
        operation = chain.solution.pegs[operations[operation].first_out].taker
    return operation


@inline
def unseat(chain: Any, operation: int) -> None:
    if chain.solution.operations[operation].queue >= 0:
        cut_out(chain, operation, operation)
        save(chain, operation).queue = -1


@routine
def seat_by_time(chain: Any, operation: int, queue: int) -> None:
    """Queue an operation behind the last one that starts no later."""
    operations = chain.solution.operations
    before = signed(operations[queue].previous)
    while before != queue and operations[before].start > operations[operation].start:
        before = operations[before].previous
    put_after(chain, operation, operation, before)


@routine
def seat_supplier(problem: Problem, chain: Any, operation: int, user: int) -> None:
    """Queue a supplier ahead of its user, and of the work on its own unit that would end after it starts."""
    operations, row = chain.solution.operations, chain.solution.operations[operation]
    unseat(chain, operation)
    after = other = handle_of(chain, user)
    if after < 0 or problem.variants[row.variant].is_feeder:
        return
    for _ in range(_MOST_STEPS_BACK):
        other = operations[other].previous
        if other == problem.rules[0].units:
            break
        if unit_of(problem, operations[other].chosen) == unit_of(problem, row.chosen):
            if operations[other].start + operations[other].end <= 2 * row.start:
                break
            after = other
    put_after(chain, operation, operation, operations[after].previous)


@routine
def seat_new(problem: Problem, chain: Any, operation: int, user: int) -> None:
    """Queue a new operation if the layout calls for that. `user` is the one that it supplies, or -1."""
    row, layout, units = (
        chain.solution.operations[operation],
        chain.solution.header[0].layout,
        problem.rules[0].units,
    )
    if layout == BY_OPERATION and user >= 0:
        seat_supplier(problem, chain, operation, user)
    elif layout == BY_OPERATION:
        seat_by_time(chain, operation, units)
    elif role_of(problem, chain, row.variant) == ANCHOR:
        row.is_free = layout == BY_JOB
        seat_by_time(chain, operation, units if layout == BY_JOB else unit_of(problem, row.mode))

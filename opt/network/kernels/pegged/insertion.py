"""Inserting a job, which is a lot with its suppliers, into a solution.

Its gaps on all units are ranked by estimates. At each of the best few it gets suppliers anew and is decoded,
so tanks, holds, crews and calendars have their say, and the best of those places is kept.
"""

from typing import Any

from opt.kernels.chance import below, uniform
from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.network.kernels.pegged.balancing import clear_worklist, settle
from opt.network.kernels.pegged.journal import checkpoint, mode_on, put_after, save, set_mode, undo
from opt.network.kernels.pegged.judging import energy_of
from opt.network.kernels.pegged.lines import relaxed_energy
from opt.network.kernels.pegged.lot_moves import draw_manner
from opt.network.kernels.pegged.lots import detach, trim_users
from opt.network.kernels.pegged.path_moves import loosen
from opt.network.kernels.pegged.places import rank_all_gaps, wish_for
from opt.network.kernels.pegged.run_moves import enlist_with_users, some_noise
from opt.network.kernels.pegged.seating import handle_of, seat_by_time, seat_supplier, unseat
from opt.network.kernels.pegged.tables import BY_JOB, BY_OPERATION, BY_UNIT
from opt.network.kernels.problem import ENDLESS, Problem

_KEEPS_SUPPLIERS = 0.5
"""The share of trials in which a lot takes its own suppliers along, and does not look for others."""


@inline
def _bring_suppliers(problem: Problem, chain: Any, operation: int) -> None:
    """Expect the suppliers that only this job has just in time for it, and queue them so."""
    solution, stack, top = chain.solution, chain.stack, 0
    stack[0] = operation
    while top >= 0:
        user, top = signed(stack[top]), top - 1
        peg = signed(solution.operations[user].first_in)
        while peg >= 0:
            link = solution.pegs[peg]
            row, peg = solution.operations[link.maker], link.next_in
            if solution.pegs[row.first_out].next_out < 0 and not problem.variants[row.variant].is_required:
                loosen(problem, chain, link.maker)
                save(chain, link.maker).end = (
                    solution.operations[user].start - problem.ports[link.output].min_hold
                )
                row.start, top = row.end - row.work, top + 1
                stack[top] = link.maker
                if solution.header[0].layout == BY_OPERATION:
                    seat_supplier(problem, chain, link.maker, user)


@routine
def _try_place(problem: Problem, chain: Any, operation: int, place: Record) -> bool:
    """Put an unqueued lot at a place and supply it there. Return False if it cannot be supplied."""
    operations, layout = chain.solution.operations, chain.solution.header[0].layout
    set_mode(problem, chain, operation, mode_on(problem, operations[operation], place.unit))
    row, after = operations[operation], handle_of(chain, place.after) if place.after >= 0 else -1
    row.start, row.end, row.is_free = place.start, place.start + row.work, layout == BY_JOB
    if layout == BY_UNIT:
        put_after(chain, operation, operation, place.before)
    elif after >= 0:
        put_after(chain, operation, operation, operations[after].previous)
    else:
        seat_by_time(chain, operation, problem.rules[0].units)
    loosen(problem, chain, operation)
    draw_manner(problem, chain)
    if row.first_in >= 0 and uniform(chain.rng) >= _KEEPS_SUPPLIERS:
        trim_users(problem, chain, chain.solution.pegs[row.first_in].maker, operation)
        detach(problem, chain, operation)
    _bring_suppliers(problem, chain, operation)
    enlist_with_users(chain, operation)
    return settle(problem, chain, True, 1)


@routine
def insert_job(problem: Problem, chain: Any, operation: int, noise: float, tries: int) -> bool:
    """Move a lot, or queue a new one, at the best of `tries` places. Return False if none of them will do."""
    control, row, rng = chain.control[0], chain.solution.operations[operation], chain.rng
    own = row.previous if chain.solution.header[0].layout == BY_UNIT and row.queue >= 0 else -1
    unseat(chain, operation)
    wish = wish_for(chain, row.start, 0.002 * chain.stage[0].setup, own)
    rank_all_gaps(problem, chain, operation, operation, wish, noise, min(tries, len(chain.places) - 1))
    best, best_energy, best_seed = 0 if control.places == 1 == tries else -1, ENDLESS, rng[0]
    for turn in range(tries if best < 0 < control.places else 0):
        (operations, pegs), seed = checkpoint(chain), rng[0]
        if _try_place(problem, chain, operation, chain.places[turn % control.places]):
            if chain.solution.header[0].layout == BY_UNIT:
                relaxed_energy(problem, chain)
            energy = energy_of(problem, chain)
            if energy < best_energy:
                best, best_energy, best_seed = turn % control.places, energy, seed
        clear_worklist(chain)
        undo(problem, chain, operations, pegs)
    seed, rng[0] = rng[0], best_seed
    is_placed = best >= 0 and _try_place(problem, chain, operation, chain.places[best])
    rng[0] = seed if tries > 1 else rng[0]
    return is_placed


@routine
def reinsert_job(problem: Problem, chain: Any) -> bool:
    """Take a job out, most likely one that is late, and insert it again."""
    control, operations = chain.control[0], chain.solution.operations
    is_aimed = control.targets > 0 and uniform(chain.rng) < 0.4
    operation = signed(
        chain.targets[below(chain.rng, control.targets)]
        if is_aimed
        else chain.anchors[below(chain.rng, control.anchors)]
    )
    while chain.solution.header[0].layout == BY_OPERATION and operations[operation].first_out >= 0:
        operation = chain.solution.pegs[operations[operation].first_out].taker
    if operations[operation].queue < 0:
        return False
    return insert_job(
        problem, chain, operation, some_noise(problem, chain), 3 if uniform(chain.rng) < 0.2 else 1
    )

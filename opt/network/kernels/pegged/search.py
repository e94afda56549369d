"""The entry point of the general search: supplying lots, inserting jobs, and annealing."""

from typing import Any, Final

from opt.kernels.chance import allowance, uniform
from opt.kernels.jit import entry, inline, routine, signed
from opt.kernels.references import refer_directly
from opt.kernels.timetable import NEVER
from opt.network.kernels.pegged.balancing import clear_worklist, settle
from opt.network.kernels.pegged.insertion import insert_job, reinsert_job
from opt.network.kernels.pegged.journal import commit, has_room, undo
from opt.network.kernels.pegged.judging import accept, allow_anything, energy_of
from opt.network.kernels.pegged.justifying import justify
from opt.network.kernels.pegged.lines import close_lines, note_line_slack, relaxed_energy, set_lags, time_line
from opt.network.kernels.pegged.lot_moves import (
    change_manner,
    change_route,
    draw_manner,
    pour_lot,
    repeg,
    repeg_moved,
    split_lot,
    swap_orders,
    swap_pegs,
    trim_lot,
)
from opt.network.kernels.pegged.lots import detach, enlist, trim
from opt.network.kernels.pegged.path_moves import reinsert, reorder_block, shift, sort_by_time
from opt.network.kernels.pegged.run_moves import change_lags, exchange, relocate, ruin_and_recreate
from opt.network.kernels.pegged.tables import BY_UNIT, LIVE, Chain
from opt.network.kernels.problem import ENDLESS, Problem

ANNEAL, ANNEAL_LINES, SUPPLY, RESUPPLY, INSERT = range(5)
"""The tasks."""

MOVES: Final = (
    *("relocate", "exchange", "ruin", "relocate and repeg", "exchange and repeg", "ruin and repeg"),
    *("critical block", "critical reinsertion", "reinsertion", "shift", "sort", "insert job"),
    *("repeg", "swap pegs", "split", "pour", "trim", "swap orders", "manner", "route", "lags"),
    "justify",
)
_RUN_MOVES = 6
_STEPS_IN_A_MOVE = 400
_LEEWAY = 2.0
"""While rules are broken, a move may break so many more."""


@routine
def _propose(problem: Problem, chain: Any, kind: int) -> bool:
    if kind < _RUN_MOVES:
        if kind % 3 == 2:
            return ruin_and_recreate(problem, chain)
        return exchange(problem, chain) if kind % 3 else relocate(problem, chain)
    if kind == 6:
        return reorder_block(problem, chain)
    if kind <= 8:
        return reinsert(problem, chain, kind == 7)
    if kind <= 10:
        return shift(problem, chain) if kind == 9 else sort_by_time(problem, chain)
    if kind <= 12:
        return reinsert_job(problem, chain) if kind == 11 else repeg(problem, chain)
    if kind <= 14:
        return swap_pegs(problem, chain) if kind == 13 else split_lot(problem, chain)
    if kind <= 16:
        return pour_lot(problem, chain) if kind == 15 else trim_lot(problem, chain)
    if kind <= 18:
        return swap_orders(problem, chain) if kind == 17 else change_manner(problem, chain)
    if kind <= 20:
        return change_route(problem, chain) if kind == 19 else change_lags(problem, chain)
    return justify(problem, chain)


@inline
def _draw_kind(chain: Any) -> int:
    control, draw, kind = chain.control[0], uniform(chain.rng), 0
    while draw >= chain.tallies[kind].reach:
        kind += 1
    control.changed_from, control.changed_until, chain.journal.orders[0] = NEVER, -1, -1
    chain.tallies[kind].tried += 1
    return kind


@routine
def _reject(problem: Problem, chain: Any) -> None:
    orders, swapped = chain.solution.orders, chain.journal.orders
    clear_worklist(chain)
    undo(problem, chain, 0, 0)
    if swapped[0] >= 0:
        orders[swapped[0]], orders[swapped[1]] = orders[swapped[1]], orders[swapped[0]]
    if chain.solution.header[0].layout == BY_UNIT:
        close_lines(problem, chain, False)


@routine
def _decode_afresh(problem: Problem, chain: Any) -> float:
    """Decode the whole solution, without limits, and return its energy."""
    allow_anything(chain)
    chain.control[0].valid, chain.state.measures[0].forgiven = 0, chain.stage[0].forgiven
    for unit in range(problem.rules[0].units):
        time_line(problem, chain, unit, False)
    return energy_of(problem, chain)


@inline
def _set_limits(chain: Any, rise: float) -> None:
    """Say at what the decoder may give up on a move that can raise the energy by `rise`."""
    control, stage = chain.control[0], chain.stage[0]
    control.most_violations = control.violations + _LEEWAY * (control.violations > 0)
    control.most_lateness = control.lateness + rise + stage.margin
    control.horizon, control.most_delay = NEVER, ENDLESS
    if stage.prunes and not control.lateness:
        control.most_delay = rise / stage.makespan + stage.softness
        control.horizon = int(min(NEVER, control.makespan + control.most_delay))
        control.most_delay = ENDLESS if chain.solution.header[0].layout == BY_UNIT else control.most_delay


@inline
def _passes_the_lines(problem: Problem, chain: Any, rise: float) -> bool:
    """Judge a move by the queues alone.

    It may be worse there by a random part of what the rest of the plant adds.
    """
    control, luck = chain.control[0], uniform(chain.rng)
    growth = relaxed_energy(problem, chain) - control.relaxed
    control.most_lateness += max(0.0, -growth)
    return bool(growth <= rise + luck**4 * (control.lateness + chain.stage[0].margin))


@inline
def _anneal(problem: Problem, chain: Any) -> None:
    control, stage, header = chain.control[0], chain.stage[0], chain.solution.header[0]
    for _ in range(stage.iterations if control.anchors else 0):
        kind, work, rise = _draw_kind(chain), control.work, allowance(chain.rng, stage.temperature)
        tally, energy = chain.tallies[kind], ENDLESS
        _set_limits(chain, rise)
        draw_manner(problem, chain)
        is_open = has_room(chain) and _propose(problem, chain, kind)
        if is_open and kind < _RUN_MOVES:
            is_open = header.layout != BY_UNIT or _passes_the_lines(problem, chain, rise)
            if is_open and kind >= _RUN_MOVES // 2:
                repeg_moved(problem, chain)
        is_open = is_open and (
            not control.waiting or settle(problem, chain, True, 2 * (uniform(chain.rng) < 0.6))
        )
        gained = (header.surplus - control.surplus) * problem.rules[0].seconds_per_unit * stage.surplus
        if is_open and gained <= rise + control.lateness + stage.margin + 1e-6:
            control.most_lateness += max(0.0, -gained)
            if header.layout != BY_UNIT or _passes_the_lines(
                problem, chain, rise - gained if kind >= _RUN_MOVES else ENDLESS
            ):
                energy, tally.decoded = energy_of(problem, chain), tally.decoded + 1
        if stage.is_checked and energy < ENDLESS:
            control.mismatches += abs(_decode_afresh(problem, chain) - energy) > 1e-9 * abs(energy)
        if energy <= control.energy + rise:
            tally.accepted += energy != control.energy
            tally.gain += abs(control.energy - energy)
            control.work += control.count // 4
            accept(problem, chain, energy)
        else:
            _reject(problem, chain)
        tally.work, control.work = tally.work + control.work - work + 4, control.work & 0xFFFFFFF


@routine
def _keep_line_times(problem: Problem, chain: Any) -> None:
    control = chain.control[0]
    control.makespan = 0.0
    for unit in range(problem.rules[0].units):
        if chain.lines[1, unit].is_tried:
            time_line(problem, chain, unit, True)
            note_line_slack(chain, unit)
        control.makespan = max(control.makespan, chain.lines[1, unit].end)
    close_lines(problem, chain, True)


@inline
def _anneal_lines(problem: Problem, chain: Any) -> None:
    """Anneal the queues alone. Pegs are left as they are, so the anchors must be supplied anew afterwards."""
    control, stage, operations = chain.control[0], chain.stage[0], chain.solution.operations
    control.anchors = control.targets = control.valid = 0
    for unit in range(problem.rules[0].units):
        chain.lines[1, unit].is_stale, operation = 1, signed(operations[unit].next)
        while operation != unit:
            chain.anchors[control.anchors], control.anchors = operation, control.anchors + 1
            operation = operations[operation].next
    control.relaxed = relaxed_energy(problem, chain)
    _keep_line_times(problem, chain)
    for _ in range(stage.iterations if control.anchors else 0):
        kind = _draw_kind(chain)
        energy = relaxed_energy(problem, chain) if _propose(problem, chain, kind) else ENDLESS
        if energy <= control.relaxed + allowance(chain.rng, stage.temperature):
            chain.tallies[kind].accepted += energy != control.relaxed
            control.relaxed = energy
            clear_worklist(chain)
            commit(chain)
            _keep_line_times(problem, chain)
        else:
            _reject(problem, chain)
    for unit in range(problem.rules[0].units):
        set_lags(problem, chain, unit, stage.courtesy, -NEVER)
    commit(chain)


@inline
def _supply(problem: Problem, chain: Any, count: int, is_anew: bool) -> bool:
    """Supply the operations in `todo`, one after another.

    Then empty the tanks, and trim what that has added.
    """
    operations, header = chain.solution.operations, chain.solution.header[0]
    for index in range(count if is_anew else 0):
        trim(problem, chain, chain.todo[index])
        detach(problem, chain, chain.todo[index])
        commit(chain)
    for index in range(count):
        chain.is_waiting[chain.todo[index]] = 0
    control, kept = chain.control[0], 0
    for index in range(control.waiting):
        if chain.is_waiting[chain.worklist[index]]:
            chain.worklist[kept], kept = chain.worklist[index], kept + 1
    control.waiting = kept
    for index in range(-1, count):
        if index >= 0:
            enlist(chain, chain.todo[index])
        if not settle(problem, chain, False, 0):
            control.avoided = chain.todo[max(0, index)]
            return False
        commit(chain)
    for operation in range(header.first, header.stop):
        if operations[operation].status == LIVE:
            enlist(chain, operation)
            if not settle(problem, chain, True, 3):
                control.avoided = operation
                return False
            commit(chain)
    return True


@entry
def search_pegged(tables: Problem, memory: Chain) -> bool:
    """Do the stage's task. Return False if it leaves the chain without a solution that can be decoded."""
    problem, chain = refer_directly(tables), refer_directly(memory)
    stage, control = chain.stage[0], chain.control[0]
    control.steps = _STEPS_IN_A_MOVE if stage.task == ANNEAL else 100 * len(chain.worklist)
    if stage.task == ANNEAL_LINES:
        _anneal_lines(problem, chain)
        return True
    if SUPPLY <= stage.task <= RESUPPLY and not _supply(
        problem, chain, stage.iterations, stage.task == RESUPPLY
    ):
        commit(chain)
        return False
    if stage.task == INSERT:
        allow_anything(chain)
        control.changed_from = 0
        if not insert_job(problem, chain, chain.todo[0], 0.0, stage.tries):
            commit(chain)
            return False
    energy = _decode_afresh(problem, chain)
    if energy >= ENDLESS:
        commit(chain)
        return False
    accept(problem, chain, energy)
    if stage.task == ANNEAL:
        _anneal(problem, chain)
    return True

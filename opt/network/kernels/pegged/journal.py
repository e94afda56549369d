"""Editing a solution's operations, queues and pegs so that the edits can be undone."""

from typing import Any

from opt.kernels.jit import inline, routine, signed
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER
from opt.network.kernels.decoder.appending import work_of
from opt.network.kernels.pegged.tables import BY_UNIT, DELETED, FOLLOWER, FREE, LIVE
from opt.network.kernels.problem import TINY, Problem


@inline
def head_of(problem: Problem, variant: int) -> int:
    """Return the head of the list of a variant's operations."""
    return int(problem.rules[0].units + 1 + variant)


@inline
def role_of(problem: Problem, chain: Any, variant: int) -> int:
    return int(chain.solution.operations[head_of(problem, variant)].role)


@inline
def mode_on(problem: Problem, row: Record, unit: int) -> int:
    """Return an operation's mode on a unit, or -1 if it cannot run or cannot be supplied there."""
    for mode in range(problem.variants[row.variant].first_mode, problem.variants[row.variant].stop_mode):
        if problem.modes[mode].unit == unit:
            return mode if row.size <= problem.modes[mode].most + TINY else -1
    return -1


@inline
def unit_of(problem: Problem, mode: int) -> int:
    return signed(problem.modes[mode].unit)


@routine
def _save(chain: Any, operation: int) -> None:
    control, journal = chain.control[0], chain.journal
    journal.saved[operation] = control.serial
    journal.operations[control.operations] = chain.solution.operations[operation]
    journal.operation_numbers[control.operations] = operation
    control.operations += 1


@inline
def save(chain: Any, operation: int) -> Record:
    """Return an operation for an edit that the decoder does not see."""
    if chain.journal.saved[operation] != chain.control[0].serial:
        _save(chain, operation)
    return chain.solution.operations[operation]


@inline
def touch(chain: Any, operation: int) -> None:
    """Note that the decoder must go back to where it placed an operation."""
    control, row = chain.control[0], chain.solution.operations[operation]
    control.changed_from, control.changed_until = (
        min(control.changed_from, row.job),
        max(control.changed_until, row.position),
    )


@routine
def alter(problem: Problem, chain: Any, operation: int) -> None:
    """Prepare an operation for a change that its queue and its makers may see before it is placed."""
    row = save(chain, operation)
    touch(chain, operation)
    if row.queue >= 0:
        touch(chain, row.previous)
        chain.lines[1, row.queue].is_stale = 1
    is_seen = problem.variants[row.variant].is_linked or role_of(problem, chain, row.variant) == FOLLOWER
    peg = signed(row.first_in) if is_seen else -1
    while peg >= 0:
        touch(chain, chain.solution.pegs[peg].maker)
        peg = chain.solution.pegs[peg].next_in
    peg = row.first_out if is_seen and chain.solution.header[0].layout == BY_UNIT else -1
    while peg >= 0:
        taker = chain.solution.operations[chain.solution.pegs[peg].taker]
        touch(chain, taker.previous if taker.queue >= 0 else operation)
        peg = chain.solution.pegs[peg].next_out


@routine
def cut_out(chain: Any, first: int, last: int) -> None:
    """Take a stretch of operations out of their queue. They stay linked to one another."""
    operations = chain.solution.operations
    before, after = operations[first].previous, operations[last].next
    save(chain, before).next, save(chain, after).previous = after, before
    chain.lines[1, operations[first].queue].is_stale = 1
    touch(chain, before)
    touch(chain, first)
    touch(chain, last)


@routine
def put_after(chain: Any, first: int, last: int, before: int) -> None:
    """Put a stretch of operations into a queue.

    All but the first and the last must name that queue already.
    """
    after, queue = chain.solution.operations[before].next, chain.solution.operations[before].queue
    save(chain, before).next, save(chain, after).previous = first, last
    save(chain, first).previous, save(chain, last).next = before, after
    chain.solution.operations[first].queue = chain.solution.operations[last].queue = queue
    chain.lines[1, queue].is_stale = 1
    touch(chain, before)
    touch(chain, first)


@inline
def _account(problem: Problem, solution: Any, variant: int, size: float, held: float) -> None:
    """Add a quantity of a variant to what is made for orders, but for an amount that is kept from them."""
    row = problem.variants[variant]
    if row.ships >= 0:
        demand, before = problem.stocks[row.ships].demand, solution.made[row.ships]
        made = solution.made[row.ships] = before + size * problem.ports[row.main_port].share - held
        solution.header[0].surplus += max(demand, made) - max(demand, before) + held


@routine
def hold_back(problem: Problem, chain: Any, operation: int, amount: float) -> None:
    """Keep more of a lot from the orders, or less."""
    alter(problem, chain, operation)
    row = chain.solution.operations[operation]
    if problem.variants[row.variant].ships >= 0 and not problem.rules[0].one_run:
        row.held += amount
        _account(problem, chain.solution, row.variant, 0.0, amount)


@routine
def set_size(problem: Problem, chain: Any, operation: int, size: float) -> None:
    alter(problem, chain, operation)
    row = chain.solution.operations[operation]
    _account(problem, chain.solution, row.variant, size - row.size, 0.0)
    row.size, row.work = size, work_of(problem.modes[row.mode], size)


@routine
def set_mode(problem: Problem, chain: Any, operation: int, mode: int) -> None:
    alter(problem, chain, operation)
    row = chain.solution.operations[operation]
    row.mode, row.chosen, row.work = mode, mode, row.copies * work_of(problem.modes[mode], row.size)


@inline
def has_room(chain: Any) -> bool:
    """Say whether the tables can take one more step of a move."""
    header, control, solution = chain.solution.header[0], chain.control[0], chain.solution
    return bool(
        (header.spare >= 0 or header.stop < len(solution.operations))
        and header.stop_peg + 2 < len(solution.pegs)
        and control.operations + len(solution.operations) < len(chain.journal.operations)
        and control.pegs + len(solution.pegs) < len(chain.journal.pegs)
    )


@routine
def create(problem: Problem, chain: Any, like: int, variant: int, mode: int) -> int:
    """Add an operation of no size, in no queue, with the estimates of another."""
    operations, header = chain.solution.operations, chain.solution.header[0]
    operation = signed(header.spare)
    if operation >= 0:
        header.spare = operations[operation].next
    else:
        operation, header.stop = header.stop, header.stop + 1
        operations[operation].status = FREE
    row, head = save(chain, operation), head_of(problem, variant)
    operations[operation] = operations[like]
    row.status, row.variant, row.mode, row.chosen = LIVE, variant, mode, mode
    row.product, row.is_free, row.way, row.is_glued, row.takes_over = (
        problem.variants[variant].product,
        1,
        0,
        0,
        0,
    )
    row.queue = row.first_in = row.first_out = row.next_pin = row.position = row.before = row.after = (
        row.cause
    ) = -1
    row.release = row.change_release = -NEVER
    row.size = row.need = row.held = 0.0
    row.job, row.alike_previous, row.alike_next = NEVER, operations[head].alike_previous, head
    save(chain, row.alike_previous).alike_next = operation
    save(chain, head).alike_previous = operation
    chain.solution.homes[operation].unit = -1
    header.live += 1
    return operation


@routine
def delete(problem: Problem, chain: Any, operation: int) -> None:
    """Remove an operation that has no pegs. Its number is not used again before the move is over."""
    set_size(problem, chain, operation, 0.0)
    row = chain.solution.operations[operation]
    hold_back(problem, chain, operation, -row.held)
    if row.queue >= 0:
        cut_out(chain, operation, operation)
    save(chain, row.alike_previous).alike_next = row.alike_next
    save(chain, row.alike_next).alike_previous = row.alike_previous
    row.status, row.queue = DELETED, -1
    chain.solution.header[0].live -= 1


@routine
def edit_peg(chain: Any, peg: int) -> None:
    control, row = chain.control[0], chain.solution.pegs[peg]
    chain.journal.pegs[control.pegs], chain.journal.peg_numbers[control.pegs] = row, peg
    control.pegs += 1
    if row.status == LIVE:
        touch(chain, row.maker)
        touch(chain, row.taker)


@routine
def add_peg(
    problem: Problem, chain: Any, maker: int, output: int, taker: int, port: int, amount: float
) -> None:
    pegs, header = chain.solution.pegs, chain.solution.header[0]
    peg = signed(header.spare_peg)
    if peg >= 0:
        header.spare_peg = pegs[peg].next_in
    else:
        peg, header.stop_peg = header.stop_peg, header.stop_peg + 1
        pegs[peg].status = FREE
    edit_peg(chain, peg)
    alter(problem, chain, taker)
    touch(chain, maker)
    row, giving, taking = pegs[peg], save(chain, maker), chain.solution.operations[taker]
    row.status, row.maker, row.output, row.taker, row.input = LIVE, maker, output, taker, port
    row.amount, row.wish, row.next_out, row.next_in = amount, -1, giving.first_out, taking.first_in
    giving.first_out = taking.first_in = peg


@routine
def drop_peg(problem: Problem, chain: Any, peg: int) -> None:
    pegs, row = chain.solution.pegs, chain.solution.pegs[peg]
    edit_peg(chain, peg)
    alter(problem, chain, row.taker)
    giving, taking, row.status = save(chain, row.maker), chain.solution.operations[row.taker], DELETED
    other = signed(giving.first_out)
    if other == peg:
        giving.first_out = row.next_out
    else:
        while pegs[other].next_out != peg:
            other = pegs[other].next_out
        edit_peg(chain, other)
        pegs[other].next_out = row.next_out
    other = taking.first_in
    if other == peg:
        taking.first_in = row.next_in
    else:
        while pegs[other].next_in != peg:
            other = pegs[other].next_in
        edit_peg(chain, other)
        pegs[other].next_in = row.next_in


@inline
def checkpoint(chain: Any) -> tuple[int, int]:
    """Return a point in the journal to which later edits can be undone."""
    control = chain.control[0]
    control.serial = (control.serial + 1) & 0x3FFFFFFF
    return control.operations, control.pegs


@routine
def undo(problem: Problem, chain: Any, operations: int, pegs: int) -> None:
    """Undo the edits since a checkpoint."""
    control, journal, solution, header = (
        chain.control[0],
        chain.journal,
        chain.solution,
        chain.solution.header[0],
    )
    for index in range(control.operations - 1, operations - 1, -1):
        number, saved = journal.operation_numbers[index], journal.operations[index]
        row = solution.operations[number]
        if number >= header.first:
            was, now = saved.status == LIVE, row.status == LIVE
            size, held = saved.size * was - row.size * now, saved.held * was - row.held * now
            if size or held:
                _account(problem, solution, row.variant, size, held)
            header.live += int(saved.status == LIVE) - int(row.status == LIVE)
        solution.operations[number] = saved
        if row.status == FREE:
            row.next, header.spare = header.spare, number
        elif row.queue >= 0:
            chain.lines[1, row.queue].is_stale = 1
    for index in range(control.pegs - 1, pegs - 1, -1):
        number = journal.peg_numbers[index]
        solution.pegs[number] = journal.pegs[index]
        if solution.pegs[number].status == FREE:
            solution.pegs[number].next_in, header.spare_peg = header.spare_peg, number
    control.operations, control.pegs = operations, pegs
    checkpoint(chain)


@routine
def commit(chain: Any) -> None:
    """Keep all edits, and free the rows that they deleted."""
    control, journal, solution, header = (
        chain.control[0],
        chain.journal,
        chain.solution,
        chain.solution.header[0],
    )
    for index in range(control.operations):
        row = solution.operations[journal.operation_numbers[index]]
        if row.status == DELETED:
            row.status, row.next, header.spare = FREE, header.spare, journal.operation_numbers[index]
    for index in range(control.pegs):
        peg = solution.pegs[journal.peg_numbers[index]]
        if peg.status == DELETED:
            peg.status, peg.next_in, header.spare_peg = FREE, header.spare_peg, journal.peg_numbers[index]
    control.operations = control.pegs = 0
    checkpoint(chain)


@routine
def copy_solution(source: Any, target: Any) -> None:
    header = target.header[0] = source.header[0]
    for number in range(header.stop):
        target.operations[number], target.homes[number] = source.operations[number], source.homes[number]
    for number in range(header.stop_peg):
        target.pegs[number] = source.pegs[number]
    for number in range(len(source.orders)):
        target.orders[number] = source.orders[number]
    for number in range(len(source.made)):
        target.made[number] = source.made[number]

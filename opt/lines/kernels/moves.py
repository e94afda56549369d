"""Moves on the lines: a block of lots is moved, turned round or exchanged, within a line or between two."""

from opt.kernels.chance import Dice, below, nearby, uniform
from opt.kernels.jit import inline, kernel
from opt.lines.kernels.alone import Ledger
from opt.lines.kernels.memory import Plan, lot_at
from opt.lines.kernels.problem import Problem

_WINDOW = 7
"""How far to either side of an anchor the cheapest place is looked for."""


@inline
def _kind_at(problem: Problem, plan: Plan, line: int, index: int) -> int:
    kind: int = problem.lots[lot_at(plan, line, index)].kind if index >= 0 else problem.units[line].last
    return kind


@inline
def _set(ledger: Ledger, side: int, number: int, line: int, first: int, stop: int) -> None:
    piece = ledger.pieces[side, number]
    piece.line, piece.first, piece.stop, piece.backwards = line, first, stop, 0


@kernel
def compose(
    plan: Plan,
    ledger: Ledger,
    side: int,
    hole: tuple[int, int, int],
    place: int,
    block: tuple[int, int, int],
    backwards: int,
) -> None:
    """A line without the lots of a hole, and with a block before a place. Both are line, first, stop."""
    line, first, stop = hole
    _set(ledger, side, 0, line, 0, min(place, first))
    _set(ledger, side, 1, line, stop, max(stop, place))
    _set(ledger, side, 2, block[0], block[1], block[2])
    _set(ledger, side, 3, line, min(place, first), first)
    _set(ledger, side, 4, line, max(stop, place), plan.lines[line].count)
    ledger.pieces[side, 2].backwards = backwards


@kernel
def _block(problem: Problem, plan: Plan, dice: Dice, line: int, index: int) -> tuple[int, int, int]:
    """One lot, a few, or those round it that are joined by short changeovers."""
    count, draw = plan.lines[line].count, uniform(dice)
    first, stop = index, index + 1
    if draw < 0.5:
        return line, first, stop
    if draw < 0.7:
        other = min(count - 1, max(0, index + nearby(dice, 1.5 if draw < 0.64 else count / 4)))
        return line, min(index, other), max(index, other) + 1
    limit = uniform(dice) * 1.1 * problem.rules[0].longest_change
    changes = problem.changes[problem.units[line].guide]
    while (
        draw > 0.76
        and first
        and changes[_kind_at(problem, plan, line, first - 1), _kind_at(problem, plan, line, first)] < limit
    ):
        first -= 1
    while (
        draw < 0.94
        and stop < count
        and changes[_kind_at(problem, plan, line, stop - 1), _kind_at(problem, plan, line, stop)] < limit
    ):
        stop += 1
    return line, first, stop


@kernel
def _cheapest(
    problem: Problem, plan: Plan, dice: Dice, hole: tuple[int, int, int], anchor: int, head: int, tail: int
) -> int:
    """The place near an anchor where a block, from one kind to another, adds the least changeover."""
    line, first, stop = hole
    count, changes = plan.lines[line].count, problem.changes[problem.units[line].guide]
    best, least, ties = first, 1 << 40, 1
    for place in range(max(0, anchor - _WINDOW), min(count, anchor + _WINDOW) + 1):
        if first < place <= stop:
            continue
        before, following = _kind_at(problem, plan, line, place - 1), stop if place == first else place
        added = changes[before, head]
        if following < count:
            after = _kind_at(problem, plan, line, following)
            added += changes[tail, after] - changes[before, after]
        ties = ties + 1 if added == least else ties if added > least else 1
        if added < least or (added == least and uniform(dice) * ties < 1):
            best, least = place, added
    return best


@inline
def _like(problem: Problem, dice: Dice, lot: int) -> int:
    """A lot with a short changeover to or from this one."""
    draw = uniform(dice)
    kind = problem.alike[problem.lots[lot].kind, int(draw * draw * problem.alike.shape[1])]
    first = problem.kind_starts[kind]
    other: int = problem.kind_lots[first + below(dice, problem.kind_starts[kind + 1] - first)]
    return other


@kernel
def _anchor(problem: Problem, plan: Plan, ledger: Ledger, dice: Dice, lot: int) -> tuple[int, int]:
    """Where a lot might go: beside one like it, anywhere on a quick line, or at about the same time."""
    draw, place = uniform(dice), ledger.places[lot]
    if draw < 0.35:
        other = ledger.places[_like(problem, dice, lot)]
        return other.line, other.index
    line = problem.eligible[lot, int(uniform(dice) ** 2 * problem.lots[lot].lines)]
    count = plan.lines[line].count
    if draw < 0.55 or problem.rules[0].is_plain:
        return line, below(dice, count)
    time, low, high = ledger.tips[place.line, place.index + 1].pack, 0, count
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ledger.tips[line, middle + 1].pack < time else (low, middle)
    return line, max(0, min(count - 1, low + nearby(dice, 3.0)))


@kernel
def _place(
    problem: Problem,
    plan: Plan,
    ledger: Ledger,
    dice: Dice,
    side: int,
    hole: tuple[int, int, int],
    anchor: int,
    block: tuple[int, int, int],
) -> bool:
    """Put a block at an anchor or at the cheapest place near it. False if nothing would change."""
    draw, backwards = uniform(dice), block[2] - block[1] > 1 and uniform(dice) < 0.3
    place = min(plan.lines[hole[0]].count, anchor + (draw < 0.2))
    if draw > 0.4:
        ends = _kind_at(problem, plan, block[0], block[1]), _kind_at(problem, plan, block[0], block[2] - 1)
        place = _cheapest(problem, plan, dice, hole, anchor, ends[int(backwards)], ends[1 - backwards])
    place = hole[1] if hole[1] < place <= hole[2] else place
    compose(plan, ledger, side, hole, place, block, int(backwards))
    return hole[0] != block[0] or place != hole[1] or backwards


@kernel
def _within_line(
    problem: Problem, plan: Plan, ledger: Ledger, dice: Dice, block: tuple[int, int, int], anchor: int
) -> bool:
    line, first, stop = block
    draw = uniform(dice)
    if draw < 0.65:
        return _place(problem, plan, ledger, dice, 0, block, anchor, block)
    if draw < 0.75:
        turned = (line, stop, anchor + 1) if anchor >= stop else (line, anchor, first)
        if not 1 < turned[2] - turned[1] < 200:
            return False
        compose(plan, ledger, 0, turned, turned[1], turned, 1)
        return True
    other = _block(problem, plan, dice, line, anchor)
    early, late = (block, other) if first < other[1] else (other, block)
    _set(ledger, 0, 0, line, 0, early[1])
    _set(ledger, 0, 1, line, late[1], late[2])
    _set(ledger, 0, 2, line, early[2], late[1])
    _set(ledger, 0, 3, line, early[1], early[2])
    _set(ledger, 0, 4, line, late[2], plan.lines[line].count)
    return early[2] <= late[1]


@kernel
def propose(problem: Problem, plan: Plan, ledger: Ledger, dice: Dice, longest: int) -> int:
    """Write a move into the ledger's pieces. Returns how many lines it changes."""
    lot = below(dice, len(problem.lots))
    if plan.lines[longest].count and uniform(dice) < 0.3:
        lot = lot_at(plan, longest, below(dice, plan.lines[longest].count))
    own, index = int(ledger.places[lot].line), int(ledger.places[lot].index)
    line, anchor = _anchor(problem, plan, ledger, dice, lot)
    if not problem.options[lot, line].pack:
        return 0
    block, draw = _block(problem, plan, dice, own, index), uniform(dice)
    if line == own:
        return int(_within_line(problem, plan, ledger, dice, block, anchor))
    count = int(plan.lines[line].count)
    if draw < 0.3 or not count:
        _place(problem, plan, ledger, dice, 0, (line, count, count), anchor, block)
        compose(plan, ledger, 1, block, block[1], (own, 0, 0), 0)
        return 2
    start = anchor if draw < 0.7 else below(dice, count)
    returned = lot_at(plan, line, start)
    if not problem.options[returned, own].pack:
        return 0
    other, like = _block(problem, plan, dice, line, start), ledger.places[_like(problem, dice, returned)]
    _place(problem, plan, ledger, dice, 0, other, anchor, block)
    _place(
        problem, plan, ledger, dice, 1, block, like.index if like.line == own and draw > 0.5 else index, other
    )
    return 2

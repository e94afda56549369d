"""Moves on the lines: a block of lots is moved, turned round or exchanged, within a line or between two."""

from typing import Final

from opt.kernels.chance import Dice, below, nearby, uniform
from opt.kernels.habits import begin_move, choose
from opt.kernels.jit import inline, kernel
from opt.lines.kernels.alone import Ledger
from opt.lines.kernels.memory import Plan, lot_at
from opt.lines.kernels.problem import Problem

Block = tuple[int, int, int]
"""A line, a first index and a stop."""

CHOICES: Final = 6
_BLOCK, _OTHER_BLOCK, _ANCHOR, _WITHIN, _BETWEEN, _PLACE = range(CHOICES)
"""The choices that make up a move."""

_WINDOW = 7
"""How far to either side of an anchor the cheapest place is looked for."""
_LONGEST_TURN = 200
_FOLLOWING = 0.35
"""The share of moves that put a lot behind one like it."""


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
    hole: Block,
    place: int,
    block: Block,
    backwards: int,
) -> None:
    """A line without the lots of a hole, and with a block before a place."""
    line, first, stop = hole
    _set(ledger, side, 0, line, 0, min(place, first))
    _set(ledger, side, 1, line, stop, max(stop, place))
    _set(ledger, side, 2, block[0], block[1], block[2])
    _set(ledger, side, 3, line, min(place, first), first)
    _set(ledger, side, 4, line, max(stop, place), plan.lines[line].count)
    ledger.pieces[side, 2].backwards = backwards


@inline
def _change_before(problem: Problem, plan: Plan, line: int, index: int) -> int:
    before, after = _kind_at(problem, plan, line, index - 1), _kind_at(problem, plan, line, index)
    change: int = problem.changes[problem.units[line].guide, before, after]
    return change


@kernel
def _block(problem: Problem, plan: Plan, dice: Dice, option: int, line: int, index: int) -> Block:
    """One lot, a few, many, or those round it that are joined by short changeovers."""
    count, first, stop = plan.lines[line].count, index, index + 1
    if option == 0:
        return line, first, stop
    if option < 3:
        other = min(count - 1, max(0, index + nearby(dice, 1.5 if option == 1 else count / 4)))
        return line, min(index, other), max(index, other) + 1
    limit, sides = uniform(dice) * 1.1 * problem.rules[0].longest_change, uniform(dice)
    while sides > 0.2 and first and _change_before(problem, plan, line, first) < limit:
        first -= 1
    while sides < 0.8 and stop < count and _change_before(problem, plan, line, stop) < limit:
        stop += 1
    return line, first, stop


@kernel
def _cheapest(
    problem: Problem, plan: Plan, dice: Dice, hole: Block, anchor: int, head: int, tail: int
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
def like(problem: Problem, dice: Dice, lot: int) -> int:
    """A lot with a short changeover to this one."""
    draw = uniform(dice)
    kind = problem.alike[problem.lots[lot].kind, int(draw * draw * problem.alike.shape[1])]
    first = problem.kind_starts[kind]
    other: int = problem.kind_lots[first + below(dice, problem.kind_starts[kind + 1] - first)]
    return other


@kernel
def _anchor(problem: Problem, plan: Plan, ledger: Ledger, dice: Dice, lot: int) -> tuple[int, int]:
    """Where a lot might go: beside one like it, anywhere, on a quick line, or at about the same time."""
    option, place, draw = choose(ledger.habits, dice, _ANCHOR), ledger.places[lot], uniform(dice)
    if option == 0:
        other = ledger.places[like(problem, dice, lot)]
        return other.line, other.index
    line = problem.eligible[lot, int((draw * draw * draw if option == 2 else draw) * problem.lots[lot].lines)]
    count = plan.lines[line].count
    if option < 3:
        return line, below(dice, count)
    time, low, high = ledger.tips[place.line, place.index + 1].pack, 0, count
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ledger.tips[line, middle + 1].pack < time else (low, middle)
    return line, max(0, min(count - 1, low + nearby(dice, 3.0)))


@kernel
def _put(
    problem: Problem,
    plan: Plan,
    ledger: Ledger,
    dice: Dice,
    side: int,
    hole: Block,
    anchor: int,
    block: Block,
) -> bool:
    """Put a block before or after an anchor, or at the cheapest place near it, perhaps turned round.

    False if nothing would change.
    """
    option = ledger.habits.taken[_PLACE] if side else choose(ledger.habits, dice, _PLACE)
    backwards = int(option & 1 and block[2] - block[1] > 1)
    place = min(plan.lines[hole[0]].count, anchor + below(dice, 2))
    if option > 1:
        ends = _kind_at(problem, plan, block[0], block[1]), _kind_at(problem, plan, block[0], block[2] - 1)
        place = _cheapest(problem, plan, dice, hole, anchor, ends[backwards], ends[1 - backwards])
    place = hole[1] if hole[1] < place <= hole[2] else place
    compose(plan, ledger, side, hole, place, block, backwards)
    return hole[0] != block[0] or place != hole[1] or backwards > 0


@kernel
def _within_line(problem: Problem, plan: Plan, ledger: Ledger, dice: Dice, block: Block, anchor: int) -> bool:
    """Move the block, turn round all up to the anchor, or exchange it with a lot or a block there."""
    line, first, stop = block
    option = choose(ledger.habits, dice, _WITHIN)
    if option == 0:
        return _put(problem, plan, ledger, dice, 0, block, anchor, block)
    if option == 1:
        turned = (line, stop, anchor + 1) if anchor >= stop else (line, anchor, first)
        compose(plan, ledger, 0, turned, turned[1], turned, 1)
        return 1 < turned[2] - turned[1] < _LONGEST_TURN
    other = _block(problem, plan, dice, 0 if option == 2 else 1 + below(dice, 3), line, anchor)
    early, late = (block, other) if first < other[1] else (other, block)
    _set(ledger, 0, 0, line, 0, early[1])
    _set(ledger, 0, 1, line, late[1], late[2])
    _set(ledger, 0, 2, line, early[2], late[1])
    _set(ledger, 0, 3, line, early[1], early[2])
    _set(ledger, 0, 4, line, late[2], plan.lines[line].count)
    return early[2] <= late[1]


@inline
def _readiest(problem: Problem, plan: Plan, dice: Dice, line: int, target: int) -> int:
    """Of a few of a line's lots, the one that another line would pack with the least more work."""
    best, least = 0, 1 << 40
    for _ in range(4):
        index = below(dice, plan.lines[line].count)
        options = problem.options[lot_at(plan, line, index)]
        if options[target].pack and options[target].pack - options[line].pack < least:
            best, least = index, options[target].pack - options[line].pack
    return best


@kernel
def _between_lines(
    problem: Problem, plan: Plan, ledger: Ledger, dice: Dice, block: Block, line: int, anchor: int
) -> bool:
    """Move the block, or exchange it: in place, for one at the anchor, or for one from anywhere."""
    own, count = block[0], int(plan.lines[line].count)
    option = choose(ledger.habits, dice, _BETWEEN) if count else 0
    if option == 0:
        compose(plan, ledger, 1, block, block[1], (own, 0, 0), 0)
        return _put(problem, plan, ledger, dice, 0, (line, count, count), anchor, block)
    start = anchor if option < 3 else _readiest(problem, plan, dice, line, own)
    returned = lot_at(plan, line, start)
    if not problem.options[returned, own].pack:
        return False
    other = _block(problem, plan, dice, choose(ledger.habits, dice, _OTHER_BLOCK), line, start)
    near = ledger.places[like(problem, dice, returned)]
    _put(problem, plan, ledger, dice, 0, other, anchor, block)
    return _put(
        problem,
        plan,
        ledger,
        dice,
        1,
        block,
        near.index if near.line == own and option > 1 else block[1],
        other,
    )


@kernel
def _follow(problem: Problem, plan: Plan, ledger: Ledger, dice: Dice, lot: int) -> int:
    """Move a lot behind one like it, with as many followers as make the other two joins cheapest."""
    place, target = ledger.places[lot], ledger.places[like(problem, dice, lot)]
    own, first, line, at = int(place.line), int(place.index), int(target.line), target.index + 1
    if (line == own and first <= at <= first + 1) or not problem.options[lot, line].pack:
        return 0
    here, there = problem.changes[problem.units[own].guide], problem.changes[problem.units[line].guide]
    before, count = _kind_at(problem, plan, own, first - 1), int(plan.lines[own].count)
    after = _kind_at(problem, plan, line, at) if at < plan.lines[line].count else -1
    last = min(at - 1 if line == own and at > first else count, first + 1 + below(dice, 4 * _WINDOW))
    stop, least = first + 1, 1 << 40
    for end in range(first + 1, last + 1):
        tail = _kind_at(problem, plan, own, end - 1)
        added = there[tail, after] if after >= 0 else 0
        if end < count:
            following = _kind_at(problem, plan, own, end)
            added += here[before, following] - here[tail, following]
        if added < least:
            stop, least = end, added
    block = own, first, stop
    if line == own:
        compose(plan, ledger, 0, block, at, block, 0)
        return 1
    compose(plan, ledger, 0, (line, at, at), at, block, 0)
    compose(plan, ledger, 1, block, first, (own, 0, 0), 0)
    return 2


@kernel
def propose(problem: Problem, plan: Plan, ledger: Ledger, dice: Dice, longest: int) -> int:
    """Write a move into the ledger's pieces. Returns how many lines it changes."""
    begin_move(ledger.habits)
    lot = below(dice, len(problem.lots))
    if plan.lines[longest].count and uniform(dice) < 0.2:
        lot = lot_at(plan, longest, below(dice, plan.lines[longest].count))
    if uniform(dice) < _FOLLOWING:
        return _follow(problem, plan, ledger, dice, lot)
    own, index = int(ledger.places[lot].line), int(ledger.places[lot].index)
    line, anchor = _anchor(problem, plan, ledger, dice, lot)
    if not problem.options[lot, line].pack:
        return 0
    block = _block(problem, plan, dice, choose(ledger.habits, dice, _BLOCK), own, index)
    if line == own:
        return int(_within_line(problem, plan, ledger, dice, block, anchor))
    return 2 * _between_lines(problem, plan, ledger, dice, block, line, anchor)

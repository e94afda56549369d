"""Judging each line on its own, and a changed line from its changes alone.

This is exact where the lines share nothing. With a buffer, each line is taken to have a part of it to
itself. A changed line is given as pieces of the present ones. Once a piece runs as it did before, only
shifted in time, the rest of it is read from the running totals.
"""

from typing import Final, NamedTuple

from opt.kernels.goals import energy_of_ends
from opt.kernels.habits import Habits
from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record, Table, columns
from opt.kernels.timetable import NEVER, after_change
from opt.lines.kernels.memory import Judge, Plan, clear, lot_at
from opt.lines.kernels.problem import Problem
from opt.lines.kernels.timing import over_limits, tally_of, unbuffered

PIECE: Final = columns(integers="line first stop backwards")
PIECES: Final = 5
"""The most that a changed line has. The first is always its own beginning."""


class Ledger(NamedTuple):
    tips: Table
    """Each line after each number of its lots."""
    last: Table
    """Each line after all of them, with the move that is being tried."""
    places: Table
    pieces: Table
    """Two changed lines."""
    totals: Table
    habits: Habits


@inline
def _advance(problem: Problem, room: float, tip: Record, line: int, number: int) -> None:
    lot, option, unit = problem.lots[number], problem.options[number, line], problem.units[line]
    change = problem.changes[unit.book, tip.last, lot.kind]
    tip.tally += tally_of(problem, unit, tip.last, lot.kind)
    start = max(after_change(problem, unit, tip.pack, change), lot.release)
    if lot.is_formed:
        former = problem.units[problem.rules[0].lines + option.former]
        form_change = problem.changes[former.book, tip.last_formed, lot.kind]
        tip.tally += tally_of(problem, former, tip.last_formed, lot.kind)
        ready = max(after_change(problem, former, tip.form, form_change), lot.form_release)
        change, earliest = change + form_change, max(start, ready)
        start, end = unbuffered(problem, lot, line, option.former, earliest, max(option.pack, option.form))
        form_start, tip.form, tip.last_formed = start, end, lot.kind
        if option.end_lead and end - earliest == max(option.pack, option.form):
            form_start = max(ready, start - int(room * option.start_lead))
            end = max(start + option.pack, form_start + option.form)
            tip.form = max(form_start + option.form, end - int(room * option.end_lead))
        tip.broken += max(0, form_start - lot.form_latest)
    else:
        start, end = unbuffered(problem, lot, line, -1, start, max(option.pack, lot.made - start))
        tip.form = tip.form if unit.former >= 0 else end
    tip.pack, tip.last = min(end, NEVER), lot.kind
    tip.changeover += change
    if option.rank:
        tip.broken += problem.rules[0].pace * (option.rank < tip.reached)
        tip.reached = max(tip.reached, option.rank)
    if not problem.rules[0].is_plain:
        tip.form = min(tip.form, NEVER)
        tip.tardiness += lot.weight * max(0, end - lot.due)
        tip.completion += lot.portion * end
        tip.overdue += max(0, end - lot.deadline)
        tip.broken += max(0, start - lot.latest) + NEVER * (end >= NEVER)


@inline
def _skip(problem: Problem, tip: Record, here: Record, there: Record) -> bool:
    """Jump from one place in a line to a later one, if all between would run as it does now."""
    shift = tip.pack - here.pack
    if shift != tip.form - here.form or (shift and not problem.rules[0].is_plain):
        return False
    if tip.last_formed != here.last_formed or tip.reached != here.reached:
        return False
    tip.pack, tip.form = there.pack + shift, there.form + shift
    tip.last, tip.last_formed, tip.reached = there.last, there.last_formed, there.reached
    tip.changeover += there.changeover - here.changeover
    tip.tardiness += there.tardiness - here.tardiness
    tip.completion += there.completion - here.completion
    tip.overdue += there.overdue - here.overdue
    tip.broken += there.broken - here.broken
    tip.tally += there.tally - here.tally
    return True


@kernel
def try_line(problem: Problem, plan: Plan, ledger: Ledger, room: float, side: int) -> bool:
    """Work out a changed line's last tip. False if it cannot pack one of its lots."""
    line = ledger.pieces[side, 0].line
    ledger.last[line] = ledger.tips[line, ledger.pieces[side, 0].stop]
    tip = ledger.last[line]
    for number in range(1, PIECES):
        piece = ledger.pieces[side, number]
        for index in range(piece.first, piece.stop):
            lot = lot_at(plan, piece.line, piece.stop - 1 + piece.first - index if piece.backwards else index)
            if not problem.options[lot, line].pack:
                return False
            _advance(problem, room, tip, line, lot)
            may_skip = piece.line == line and not piece.backwards
            if may_skip and _skip(problem, tip, ledger.tips[line, index + 1], ledger.tips[line, piece.stop]):
                break
    return True


@kernel
def time_line(problem: Problem, plan: Plan, ledger: Ledger, room: float, line: int, first: int) -> None:
    """Bring a line's running totals up to date from an index on."""
    ledger.last[line] = ledger.tips[line, first]
    for index in range(first, plan.lines[line].count):
        lot = lot_at(plan, line, index)
        _advance(problem, room, ledger.last[line], line, lot)
        ledger.tips[line, index + 1] = ledger.last[line]
        ledger.places[lot].line, ledger.places[lot].index = line, index


@kernel
def write_line(plan: Plan, ledger: Ledger, side: int) -> int:
    """Lay a changed line out in its spare row. Returns its length."""
    row, count = plan.lines[ledger.pieces[side, 0].line].row ^ 1, 0
    for number in range(PIECES):
        piece = ledger.pieces[side, number]
        source = plan.lines[piece.line].row
        for index in range(piece.first, piece.stop):
            at = piece.stop - 1 + piece.first - index if piece.backwards else index
            plan.rows[row, count + index - piece.first] = plan.rows[source, at]
        count += piece.stop - piece.first
    return count


@kernel
def energy_alone(problem: Problem, ledger: Ledger, judge: Judge) -> float:
    rules, totals, tally = problem.rules[0], ledger.totals[0], 0
    clear(totals)
    totals.tardiness, totals.completion = rules.tardiness, rules.completion
    for line in range(rules.lines):
        tip, unit = ledger.last[line], problem.units[line]
        is_used = unit.running or tip.last != unit.last
        judge.ends[line] = tip.pack if is_used else 0
        totals.changeover += tip.changeover
        totals.tardiness += tip.tardiness
        totals.completion += tip.completion
        totals.overdue += tip.overdue
        totals.broken += tip.broken
        tally += tip.tally
        if rules.includes_cleaning and is_used:
            totals.cleaned = max(totals.cleaned, after_change(problem, unit, tip.pack, unit.cleaning))
            former = problem.units[rules.lines + unit.former]
            if unit.former >= 0 and (former.running or tip.last_formed != former.last):
                totals.cleaned = max(totals.cleaned, after_change(problem, former, tip.form, former.cleaning))
    totals.broken += over_limits(problem, tally)
    return energy_of_ends(judge, totals, totals.cleaned, rules.pace)

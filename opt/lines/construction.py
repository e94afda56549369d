"""Plans to start from: by greedy insertion, or after someone's schedule."""

from collections import defaultdict

import numpy as np

from opt.insertion import added_by_place, places_in_order
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER
from opt.lines.chain import Draft
from opt.lines.encoding import Encoding
from opt.operations import homes_of, match
from scenarios.cells import differs
from scenarios.schedule import Operation, Schedule


def urgency(encoding: Encoding) -> Table:
    """When each lot is wanted. The state's come first, and of those without a date the late releases last."""
    lots = encoding.problem.lots
    dates = np.minimum.reduce([lots[column] for column in ("due", "deadline", "latest", "form_latest")])
    return np.where(lots["buffer"] >= 0, -1, np.where(dates < NEVER, dates, NEVER + lots["release"]))


def added_changeovers(encoding: Encoding, book: int, unit: int, lots: list[int] | Table, lot: int) -> Table:
    """For each place among a unit's lots."""
    problem = encoding.problem
    changes, kind = problem.changes[book], problem.lots["kind"][lot]
    there = np.concatenate([[problem.units["last"][unit]], problem.lots["kind"][lots]]).astype(np.intp)
    return added_by_place(changes, there, kind)


def allowed_places(encoding: Encoding, line: int, lots: list[int] | Table, lot: int) -> range:
    """Those that keep the line's product order."""
    ranks = encoding.problem.options["rank"][:, line]
    return places_in_order(ranks[lots], ranks[lot])


def by_insertion(
    encoding: Encoding,
    begun: list[list[int]] | None = None,
    only: list[int] | None = None,
    at_ends: bool = False,
) -> Draft:
    """Each lot that is not in yet goes where it lengthens the week least: urgent, inflexible and long first.

    With `at_ends`, none goes before the lots that the lines have begun with.
    """
    problem, wanted = encoding.problem, urgency(encoding)
    work = np.maximum(problem.options["pack"], problem.options["form"])
    lines = [list(lots) for lots in begun or [[]] * encoding.lines]
    loads = [float(problem.units["free"][line] + work[lots, line].sum()) for line, lots in enumerate(lines)]
    new = set(only or range(len(wanted))).difference(*lines)
    fixed = [len(lots) * at_ends for lots in lines]
    for lot in np.lexsort((-work.max(axis=1, initial=0), problem.lots["lines"], wanted)).tolist():
        options = []
        for line in np.flatnonzero(work[lot]).tolist() if lot in new else ():
            lots = np.array(lines[line], np.intp)
            added = added_changeovers(encoding, problem.units["guide"][line], line, lots, lot)
            allowed = allowed_places(encoding, line, lots, lot)
            first = min(allowed[-1], max(allowed[0], int(np.count_nonzero(wanted[lots] < wanted[lot]))))
            first = max(first, fixed[line])
            place = first + int(added[first : max(first + 1, allowed.stop)].argmin())
            options.append((loads[line] + 2 * work[lot, line] + 4 * added[place], line, place, added[place]))
        if options:
            _, line, place, change = min(options)
            lines[line].insert(place, lot)
            loads[line] += change + work[lot, line]
    return Draft(lines)


def draft_like(encoding: Encoding, schedule: Schedule) -> tuple[Draft, Table]:
    """The plan closest to a schedule, and the homes that this gives its runs.

    The schedule need not be valid, nor be for quite the same orders.
    """
    running = {(work.unit, work.start) for work in encoding.running.values()}
    given: dict[str, list[Operation]] = defaultdict(list)
    for op in sorted(schedule.operations, key=lambda op: op.start):
        if (op.unit, op.start) not in running and op.unit in encoding.units:
            given[op.product].append(op)
    wanted = [
        (lot.recipe.product, lot.quantity, [order.name for order in lot.orders]) for lot in encoding.lots
    ]
    packed = sorted((op.start, number, op) for number, op in enumerate(match(given, wanted)) if op)
    draft = Draft([[] for _ in range(encoding.lines)])
    homes: list[Operation | None] = [None] * (2 * len(wanted))
    for start, number, op in packed:
        lot, line = encoding.lots[number], encoding.units.index(op.unit)
        if line < encoding.lines and encoding.problem.options["pack"][number, line]:
            draft.lines[line].append(number)
            homes[number] = op
            made = given[lot.recipe.bulk or ""]
            form = min(
                made, key=lambda f: (differs(f.quantity, lot.size), abs(f.start - start)), default=None
            )
            if form and lot.is_formed and form.unit in encoding.layout.formers:
                draft.formers[number] = encoding.layout.formers.index(form.unit)
                made.remove(form)
                homes[len(wanted) + number] = form
            draft.turns[number] = min(NEVER, max(0, start))
    is_whole = len(draft.turns) == len(encoding.lots)
    draft = Draft(by_insertion(encoding, draft.lines).lines, draft.formers, draft.turns if is_whole else {})
    return draft, homes_of(homes, {name: number for number, name in enumerate(encoding.units)})

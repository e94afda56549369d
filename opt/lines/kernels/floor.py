"""Playing a whole plan, with the buffers and formulation units that the lines share.

The line that is ready first takes the next turn. Its packing starts as early as it can, and formulation
runs only as far ahead as the line will need, so that it leaves the buffer to the others.
"""

from opt.kernels.goals import count_move, energy_of_ends
from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER, after_change, next_break
from opt.lines.kernels.buffer import draw, first_end, longest_lead, overflow, store
from opt.lines.kernels.memory import BEST_SUITED, STAY, Floor, Judge, Plan, clear, lot_at
from opt.lines.kernels.problem import DIRECT, NO_WAY, Problem
from opt.lines.kernels.timing import over_limits, tally_of, unbuffered

_THRIFT = 0.2
"""What a second of changeover counts, beside one of waiting."""
_LOYALTY = 0.01
"""The share of a typical run that another formulation unit must gain, to be taken."""


@kernel
def _find_needs(problem: Problem, plan: Plan, floor: Floor, line: int) -> None:
    """By how much each lot's formulation must end before its packing, for the line never to wait after it."""
    unit, need, following = problem.units[line], 0.0, -1
    for index in range(plan.lines[line].count - 1, -1, -1):
        number = lot_at(plan, line, index)
        lot, option = problem.lots[number], problem.options[number, line]
        if following >= 0 and lot.is_formed:
            book = problem.units[problem.rules[0].lines + option.former].book
            need += (
                problem.changes[book, lot.kind, following] - problem.changes[unit.book, lot.kind, following]
            )
        need = max(
            0.0, min(max(0.0, min(need, option.end_lead)) + plan.choices[number].lead, option.end_lead)
        )
        floor.runs[number].need = int(need)
        need = max(0.0, min(need + option.form - option.pack, option.start_lead))
        following = lot.kind


@inline
def _queue(problem: Problem, plan: Plan, floor: Floor, is_listed: int, line: int) -> None:
    state, unit = floor.units[line], problem.units[line]
    if state.next == plan.lines[line].count:
        state.turn = 2 * NEVER + 1
        return
    number = lot_at(plan, line, state.next)
    lot, choice = problem.lots[number], plan.choices[number]
    change = problem.changes[unit.book, state.last, lot.kind]
    floor.totals[0].changeover += change
    state.ready = min(NEVER, max(after_change(problem, unit, state.free, change), lot.release))
    if is_listed:
        choice.turn -= state.ready
    state.turn = state.ready + min(NEVER, choice.turn)


@inline
def _form_ready(problem: Problem, floor: Floor, lot: Record, former: int) -> int:
    unit, state = problem.units[problem.rules[0].lines + former], floor.units[problem.rules[0].lines + former]
    ready = after_change(problem, unit, state.free, problem.changes[unit.book, state.last, lot.kind])
    return max(ready, int(lot.form_release))


@kernel
def _cost(problem: Problem, plan: Plan, floor: Floor, line: int, former: int) -> float:
    """By how much a formulation unit would be too late for a line's next lot, with its changeover."""
    state, rules = floor.units[line], problem.rules[0]
    if state.next == plan.lines[line].count:
        return 0.0
    number = lot_at(plan, line, state.next)
    lot, option = problem.lots[number], problem.options[number, line]
    if not lot.is_formed:
        return 0.0
    if former < 0 or problem.ways[number, line, former] == NO_WAY:
        return float(NEVER)
    lead = min(option.start_lead, floor.runs[number].need + problem.form_work[number, former] - option.pack)
    late = _form_ready(problem, floor, lot, former) + max(0.0, lead) - state.ready
    late += max(0, problem.form_work[number, former] - option.pack - max(0.0, lead))
    change = problem.changes[
        problem.units[rules.lines + former].book, floor.units[rules.lines + former].last, lot.kind
    ]
    return float(max(0.0, late) + _THRIFT * change)


@kernel
def _choose_former(problem: Problem, plan: Plan, floor: Floor, number: int, line: int) -> int:
    """A line that takes another's formulation unit gives it its own, so the best choice counts both."""
    rules, own, wanted = problem.rules[0], floor.units[line].former, plan.choices[number].former
    chosen: int = own if wanted == STAY else wanted
    if wanted < BEST_SUITED:
        chosen = floor.units[(line + BEST_SUITED - wanted) % rules.lines].former
    if chosen < 0 or problem.ways[number, line, chosen] == NO_WAY:
        best = 1e18
        for former in range(rules.formers):
            if problem.ways[number, line, former] == NO_WAY:
                continue
            cost = _cost(problem, plan, floor, line, former) - (former == own) * rules.pace * _LOYALTY
            for other in range(rules.lines if former != own and rules.formers >= rules.lines else 0):
                if floor.units[other].former == former:
                    cost += min(
                        rules.pace,
                        _cost(problem, plan, floor, other, own) - _cost(problem, plan, floor, other, former),
                    )
            if cost < best:
                best, chosen = cost, former
    for other in range(rules.lines if chosen != own else 0):
        if floor.units[other].former == chosen:
            floor.units[other].former = own
    floor.units[line].former = chosen
    return chosen


@inline
def _fit(problem: Problem, floor: Floor, number: int, form_ready: int, ready: int, need: int) -> None:
    run = floor.runs[number]
    pack, form = problem.options[number, run.line].pack, problem.form_work[number, run.former]
    capacity, size = problem.capacities[run.way], problem.lots[number].size
    has_points = floor.points[run.way] + 8 < floor.profiles.shape[1]
    run.start = max(ready, form_ready)
    lead: int = min(run.start - form_ready, form - pack) if has_points else 0
    if lead > 0:
        lead = longest_lead(floor, run.way, capacity, size, run.start, form, lead)
    run.form_end = run.end = run.start + max(pack, form - max(0, lead))
    wish = max(form_ready + form, run.end - need)
    if wish < run.end and run.end - run.start == pack and has_points:
        run.form_end = first_end(floor, run.way, capacity, size, run.start, run.end, form, wish)
    run.form_start = min(run.start, run.form_end - form)


@inline
def _break_in(problem: Problem, unit: Record, start: int, end: int) -> int:
    """The first of a unit's breaks that cuts a run, or -1."""
    if not unit.work_stop:
        return -1
    index = next_break(problem.breaks, unit.work_first, unit.work_stop, start)
    return index if problem.breaks[index].start < end else -1


@inline
def _through_buffer(problem: Problem, floor: Floor, number: int, form_ready: int, ready: int) -> bool:
    """False if the lot had better pause over a break, which it can do only coupled."""
    run, lot = floor.runs[number], problem.lots[number]
    former = problem.units[problem.rules[0].lines + run.former]
    usual = need = run.need if lot.form_latest >= NEVER else NEVER
    while max(form_ready, ready) < NEVER:
        _fit(problem, floor, number, form_ready, ready, need)
        on_line = _break_in(problem, problem.units[run.line], run.start, run.end)
        on_former = _break_in(problem, former, run.form_start, run.form_end)
        if max(on_line, on_former) < 0:
            if run.form_start < run.start or run.form_end < run.end:
                store(floor, run.way, lot.size, run.form_start, run.form_end, run.start, run.end)
            return True
        cut = problem.breaks[on_line if on_line >= 0 else on_former]
        if on_line < 0 and need < NEVER:
            need = NEVER
        elif lot.may_pause and not cut.hard and cut.start > (run.start if on_line >= 0 else run.form_start):
            return False
        elif on_line >= 0:
            ready, need = cut.end, usual
        else:
            form_ready, need = cut.end, usual
    return False


@inline
def _run(problem: Problem, plan: Plan, floor: Floor, line: int) -> int:
    """Returns what its changeovers add to the tally."""
    state, totals, lines = floor.units[line], floor.totals[0], problem.rules[0].lines
    number = lot_at(plan, line, state.next)
    lot, run, option = problem.lots[number], floor.runs[number], problem.options[number, line]
    tally = tally_of(problem, problem.units[line], state.last, lot.kind)
    run.line, run.former, run.way = line, -1, lot.buffer
    if lot.is_formed:
        run.former = (
            _choose_former(problem, plan, floor, number, line)
            if problem.rules[0].formers_vary
            else option.former
        )
        run.way, ready = problem.ways[number, line, run.former], _form_ready(problem, floor, lot, run.former)
        if run.way == DIRECT or not _through_buffer(problem, floor, number, ready, state.ready):
            work = max(option.pack, problem.form_work[number, run.former])
            run.start, run.end = unbuffered(problem, lot, line, run.former, max(ready, state.ready), work)
            run.way, run.form_start, run.form_end = DIRECT, run.start, run.end
        unit, former = problem.units[lines + run.former], floor.units[lines + run.former]
        totals.changeover += problem.changes[unit.book, former.last, lot.kind]
        totals.broken += max(0, run.form_start - lot.form_latest)
        tally += tally_of(problem, unit, former.last, lot.kind)
        former.free, former.last, former.is_used = min(NEVER, run.form_end), lot.kind, 1
    else:
        work = max(option.pack, lot.made - state.ready)
        run.start, run.end = unbuffered(problem, lot, line, -1, state.ready, work)
        if lot.buffer >= 0 and run.end < NEVER and floor.points[lot.buffer] + 2 < floor.profiles.shape[1]:
            draw(floor, lot.buffer, lot.size, run.start, run.end)
    state.free, state.last, state.is_used = min(NEVER, run.end), lot.kind, 1
    totals.overdue += max(0, run.end - lot.deadline)
    totals.broken += max(0, run.start - lot.latest) + NEVER * (run.end >= NEVER)
    totals.broken += problem.rules[0].pace * (0 < option.rank < state.reached)
    state.next, state.reached = state.next + 1, max(state.reached, option.rank)
    for at in range(lot.first_order, lot.stop_order if problem.rules[0].by_order else 0):
        floor.done[problem.served[at]] = max(floor.done[problem.served[at]], state.free)
    return tally


@kernel
def _clear_floor(problem: Problem, floor: Floor) -> None:
    clear(floor.totals[0])
    for number in range(len(problem.units)):
        state, unit = floor.units[number], problem.units[number]
        state.free, state.last, state.is_used, state.former = unit.free, unit.last, unit.running, unit.former
        state.next = state.reached = 0
    for buffer in range(len(problem.points)):
        floor.points[buffer] = problem.points[buffer]
        for index in range(problem.points[buffer]):
            floor.profiles[buffer, index] = problem.profiles[buffer, index]
    for order in range(len(problem.orders) if problem.rules[0].by_order else 0):
        floor.done[order] = problem.orders[order].done


@kernel
def _count_moves(problem: Problem, floor: Floor, count: int) -> int:
    moved = 0
    for unit in range(len(floor.turns)):
        floor.turns[unit] = -NEVER
    for step in range(count):
        lot = floor.order[step]
        run, formed = floor.runs[lot], problem.homes[len(problem.lots) + lot]
        moved += count_move(problem.homes[lot], run.line, floor.turns)
        if problem.lots[lot].is_formed:
            moved += count_move(formed, problem.rules[0].lines + run.former, floor.turns)
    return moved


@kernel
def play(problem: Problem, plan: Plan, floor: Floor, judge: Judge) -> float:
    """Returns the energy. The plan may leave lots out."""
    rules, totals, is_listed = problem.rules[0], floor.totals[0], judge.stage[0].is_listed
    _clear_floor(problem, floor)
    count = tally = 0
    for line in range(rules.lines):
        _find_needs(problem, plan, floor, line)
        _queue(problem, plan, floor, is_listed, line)
        count += plan.lines[line].count
    for step in range(count):
        line = 0
        for other in range(1, rules.lines):
            line = other if floor.units[other].turn < floor.units[line].turn else line
        floor.order[step] = lot_at(plan, line, floor.units[line].next)
        tally += _run(problem, plan, floor, line)
        _queue(problem, plan, floor, is_listed, line)
    totals.broken += over_limits(problem, tally)
    if len(problem.homes):
        totals.moved = _count_moves(problem, floor, count)
    for buffer in range(len(problem.points) if rules.has_stock else 0):
        totals.broken += rules.pace * overflow(floor, buffer, problem.capacities[buffer])
    for order in range(len(problem.orders) if rules.by_order else 0):
        totals.completion += floor.done[order]
        totals.tardiness += problem.orders[order].weight * max(
            0, floor.done[order] - problem.orders[order].due
        )
    for number in range(len(problem.units)):
        state, unit = floor.units[number], problem.units[number]
        if number < rules.lines:
            judge.ends[number] = state.free * state.is_used
        if rules.includes_cleaning and state.is_used:
            totals.cleaned = max(totals.cleaned, after_change(problem, unit, state.free, unit.cleaning))
    return energy_of_ends(judge, totals, totals.cleaned, rules.pace)

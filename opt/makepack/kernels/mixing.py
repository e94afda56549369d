"""Making one batch as early as mixers, tanks and shelf life allow."""

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER, THROUGHOUT, after_change
from opt.makepack.kernels.memory import Floor, Plan, Trace
from opt.makepack.kernels.problem import NONE, Problem
from opt.makepack.kernels.tanks import choose_tanks, take_tank
from opt.makepack.kernels.timing import breach, fit, time_lot

_PREMIXER_IDLING = 0.3
"""A route costs its end, its changeovers once more since later batches pay for them too, and this share
of the time for which it keeps its premixer idle."""


@inline
def _ready(problem: Problem, floor: Floor, unit: int, kind: int) -> tuple[int, int]:
    row, state = problem.units[unit], floor.units[unit]
    change = problem.changes[row.book, state.last, kind]
    return change, after_change(problem, row, state.free, change)


@inline
def _time_route(
    problem: Problem, batch: Record, route: Record, earliest: int, premix_earliest: int, least_end: int
) -> tuple[int, int, int, int]:
    """Start and end of the mix and of the premix, which ends as its transfer into the mixer does."""
    mixer = problem.units[route.mixer]
    if route.premixer >= 0:
        earliest = max(earliest, premix_earliest + route.premix_work - batch.charge)
    while True:
        start, end = fit(
            problem, mixer, earliest, least_end, route.work, batch.may_pause, batch.charge, batch.discharge
        )
        if route.premixer < 0 or start >= NEVER:
            return start, end, 0, 0
        premix_start, premix_end = fit(
            problem,
            problem.units[route.premixer],
            premix_earliest,
            start + batch.charge,
            route.premix_work,
            batch.premix_may_pause,
            batch.premix_charge,
            batch.charge,
        )
        if premix_end == start + batch.charge:
            return start, end, premix_start, premix_end
        earliest = NEVER if premix_end >= NEVER else premix_end - batch.charge


@inline
def _pump_out(batch: Record, start: int, end: int) -> int:
    return start if batch.discharge == THROUGHOUT else end - batch.discharge


@kernel
def _tanks_ready(problem: Problem, plan: Plan, floor: Floor, trace: Trace, index: int, outlet: int) -> int:
    return choose_tanks(problem, plan, floor, trace, index, outlet, 0)


@inline
def _best_route(problem: Problem, plan: Plan, floor: Floor, trace: Trace, index: int) -> int:
    batch = problem.batches[index]
    best, best_cost, outlet, tanks_ready = int(batch.first_route), 1e18, NONE, 0
    if batch.stop_route == best + 1:
        return best
    for number in range(batch.first_route, batch.stop_route):
        route = problem.routes[number]
        if problem.rules[0].outlets > 1 and route.outlet != outlet:
            outlet = route.outlet
            tanks_ready = _tanks_ready(problem, plan, floor, trace, index, outlet)
        change, ready = _ready(problem, floor, route.mixer, batch.kind)
        premix_change = premix_ready = 0
        if route.premixer >= 0:
            premix_change, premix_ready = _ready(problem, floor, route.premixer, batch.premix_kind)
        start, end, premix_start, _ = _time_route(problem, batch, route, ready, premix_ready, 0)
        wait = max(0, tanks_ready - _pump_out(batch, start, end))
        cost = end + wait + change + premix_change + _PREMIXER_IDLING * (premix_start - premix_ready)
        if cost < best_cost:
            best, best_cost = number, cost
    return best


@inline
def _fresh_enough(problem: Problem, plan: Plan, floor: Floor, index: int, end: int) -> int:
    """The earliest end of the mix that keeps it within its shelf life, judged by the lines as they stand."""
    batch = problem.batches[index]
    latest = 0
    for slot in range(batch.first_slot, batch.stop_slot):
        line, stop = plan.lots[plan.slots[slot]].line, plan.lots[plan.slots[slot]].index + 1
        state = floor.units[line]
        free, last, start = state.free, state.last, 0
        for place in range(plan.lines[line].first + state.next, stop):
            lot = plan.sequence[place]
            ready = floor.tanks[floor.lot_tank[lot]].ready if floor.lot_tank[lot] >= 0 else 0
            ready = end + batch.min_hold if plan.batch_of[lot] == index else ready
            _, start, free = time_lot(problem, line, lot, free, last, ready)
            last = problem.lots[lot].kind
        latest = max(latest, start)
    return int(latest - batch.max_hold)


@inline
def _occupy(problem: Problem, floor: Floor, unit: int, kind: int, index: int, end: int, change: int) -> None:
    state, totals = floor.units[unit], floor.totals[0]
    state.free, state.last, state.previous = end, kind, index
    totals.changeover += change
    totals.make_changeover += change
    if problem.rules[0].includes_cleaning:
        row = problem.units[unit]
        totals.cleaned = max(totals.cleaned, after_change(problem, row, end, row.cleaning))


@inline
def _fill_tanks(
    problem: Problem, plan: Plan, floor: Floor, trace: Trace, batch: Record, start: int, end: int
) -> None:
    for slot in range(batch.first_slot, batch.stop_slot):
        index = trace.chosen[slot]
        tank = floor.tanks[index]
        if not tank.open:
            take_tank(problem, floor, index)
            tank.last, tank.filled, tank.free = batch.kind, _pump_out(batch, start, end), end
            tank.ready, tank.expires = end + batch.min_hold, min(NEVER, end + batch.max_hold)
        tank.open += 1
        floor.lot_tank[plan.slots[slot]] = index


@inline
def make_batch(problem: Problem, plan: Plan, floor: Floor, trace: Trace, index: int) -> bool:
    """False if no tank will ever be free for it, or no time fits it."""
    batch, traced, totals = problem.batches[index], trace.batches[index], floor.totals[0]
    number = plan.batches[index].route
    traced.route = number = number if number >= 0 else _best_route(problem, plan, floor, trace, index)
    route = problem.routes[number]
    change, ready = _ready(problem, floor, route.mixer, batch.kind)
    premix_change = premix_ready = 0
    if route.premixer >= 0:
        premix_change, premix_ready = _ready(problem, floor, route.premixer, batch.premix_kind)
    earliest, premix_earliest, least_end = max(ready, batch.pinned), max(premix_ready, batch.premix_pinned), 0
    start = end = premix_start = premix_end = 0
    traced.after_lot = NONE
    # Each delay can meet a break, and a break can outlast the shelf life, so a few rounds may be needed.
    for attempt in range(8):
        start, end, premix_start, premix_end = _time_route(
            problem, batch, route, earliest, premix_earliest, least_end
        )
        if start >= NEVER:
            return False
        if batch.max_hold < NEVER and attempt < 3:
            fresh = _fresh_enough(problem, plan, floor, index, end)
            if fresh > end:
                least_end = fresh
                continue
        pump_out = _pump_out(batch, start, end)
        tanks_ready = choose_tanks(problem, plan, floor, trace, index, route.outlet, pump_out)
        if tanks_ready == pump_out:
            break
        if tanks_ready >= NEVER or attempt == 7:
            return False
        traced.after_lot = floor.tanks[trace.chosen[batch.stop_slot - 1]].previous
        if batch.discharge == THROUGHOUT:
            earliest = tanks_ready
        else:
            least_end = tanks_ready + batch.discharge
    traced.start, traced.end, traced.premix_start, traced.premix_end = start, end, premix_start, premix_end
    traced.after_batch = floor.units[route.mixer].previous
    _occupy(problem, floor, route.mixer, batch.kind, index, end, change)
    if route.premixer >= 0:
        if start > ready:
            traced.after_batch = floor.units[route.premixer].previous
        _occupy(problem, floor, route.premixer, batch.premix_kind, index, premix_end, premix_change)
    if batch.pinned >= 0:
        totals.broken += breach(problem, start - batch.pinned)
    if batch.premix_pinned >= 0:
        totals.broken += breach(problem, premix_start - batch.premix_pinned)
    totals.make_left -= batch.least_work
    totals.make_ends += end
    _fill_tanks(problem, plan, floor, trace, batch, start, end)
    return True

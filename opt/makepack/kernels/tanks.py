"""Choosing tanks for a batch, and handing them back."""

from opt.kernels.jit import inline, kernel
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER, after_change, next_break
from opt.makepack.kernels.memory import AFTER_OUTAGE, OTHER_WAY, Floor, Plan, Trace
from opt.makepack.kernels.problem import NONE, Problem
from opt.makepack.kernels.timing import breach, fit

_SPILL = 1 - 1e-6


@inline
def _clear_of_outages(problem: Problem, row: Record, batch: Record, time: int, busy: int, way: int) -> int:
    """The first time at which a batch can enter a tank and expect to leave before its next outage."""
    if way == AFTER_OUTAGE:
        outage = problem.breaks[next_break(problem.breaks, row.work_first, row.work_stop, time)]
        time = outage.end if outage.end < NEVER else time
    stay = max(max(0, batch.discharge) + batch.min_hold, busy - time) + batch.packing
    return fit(problem, row, time, 0, max(1, stay), 0, 0, 0)[0]


@inline
def _first_free(problem: Problem, floor: Floor, tank_class: int, kind: int, wanted: int) -> tuple[int, int]:
    """The class's tank that is first ready for a kind, and when, but no sooner than it is wanted."""
    row, queue = problem.classes[tank_class], floor.queues[tank_class]
    best, best_time = NONE, NEVER
    for place in range(queue.count):
        index = floor.waiting[row.first_waiting + ((queue.head + place) & row.mask)]
        tank = floor.tanks[index]
        if tank.open:
            continue
        if tank.free >= best_time:
            break
        time = max(wanted, after_change(problem, row, tank.free, problem.changes[row.book, tank.last, kind]))
        if time < best_time:
            best, best_time = index, time
        if time == wanted or row.longest_change == row.cleaning:
            break
    return best, best_time


@inline
def _pick(
    problem: Problem,
    floor: Floor,
    batch: Record,
    way: int,
    outlet: int,
    lot: int,
    line: int,
    wish: float,
    wanted: int,
) -> tuple[int, int]:
    """The first tank that is ready for a lot. Among equals, the one whose capacity best suits `wish`."""
    best, best_time, best_misfit = NONE, NEVER, 0.0
    for place in range(problem.fills.shape[2]):
        tank_class = problem.fills[outlet, batch.kind, place]
        if tank_class < 0:
            break
        row = problem.classes[tank_class]
        if not problem.feeds[tank_class, line] or row.capacity < problem.lots[lot].size * _SPILL:
            continue
        tank, time = _first_free(problem, floor, tank_class, batch.kind, wanted)
        if tank < 0:
            continue
        if row.work_stop:
            time = _clear_of_outages(problem, row, batch, time, floor.units[line].free, way)
        if tank_class == way:
            return tank, time
        misfit = row.capacity if row.capacity >= wish * _SPILL else 1e15 / row.capacity
        if time < best_time or (time == best_time and misfit < best_misfit):
            best, best_time, best_misfit = tank, time, misfit
    return best, best_time


@inline
def _is_one_run(problem: Problem, plan: Plan, batch: Record) -> bool:
    first = plan.slots[batch.first_slot]
    for slot in range(batch.first_slot + 1, batch.stop_slot):
        lot = plan.slots[slot]
        if plan.lots[lot].line != plan.lots[first].line or problem.lots[lot].kind != problem.lots[first].kind:
            return False
    return True


@inline
def _takes_all(problem: Problem, plan: Plan, batch: Record, tank: int) -> bool:
    tank_class = problem.tank_class[tank]
    if problem.classes[tank_class].capacity < batch.size * _SPILL:
        return False
    for slot in range(batch.first_slot, batch.stop_slot):
        if not problem.feeds[tank_class, plan.lots[plan.slots[slot]].line]:
            return False
    return True


@kernel
def choose_tanks(
    problem: Problem, plan: Plan, floor: Floor, trace: Trace, index: int, outlet: int, wanted: int
) -> int:
    """Put a tank for each of a batch's slots in `trace.chosen`, and say when all of them are ready.

    A batch that one run packs goes whole into a tank if it can. Any other is better split, so that its
    first part's tank need not wait for its last.
    """
    batch, way = problem.batches[index], plan.batches[index].tanks
    whole = _is_one_run(problem, plan, batch) != (way == OTHER_WAY)
    tank, room, left, ready, taken = NONE, 0.0, batch.size, wanted, batch.first_slot
    for slot in range(batch.first_slot, batch.stop_slot):
        lot = plan.slots[slot]
        line, size = plan.lots[lot].line, problem.lots[lot].size
        if tank < 0 or room < size * _SPILL or not problem.feeds[problem.tank_class[tank], line]:
            tank, time = _pick(problem, floor, batch, way, outlet, lot, line, left if whole else size, wanted)
            ready = max(ready, time)
            if tank < 0:
                break
            room = problem.classes[problem.tank_class[tank]].capacity
            if slot > batch.first_slot and _takes_all(problem, plan, batch, tank):
                room -= batch.size - left
                for earlier in range(batch.first_slot, slot):
                    floor.tanks[trace.chosen[earlier]].open = 0
                    trace.chosen[earlier] = tank
                ready = time
            floor.tanks[tank].open = 1
        trace.chosen[slot] = tank
        taken = slot + 1
        room -= size
        left -= size
    for slot in range(batch.first_slot, taken):
        floor.tanks[trace.chosen[slot]].open = 0
    return ready


@inline
def take_tank(problem: Problem, floor: Floor, tank: int) -> None:
    tank_class = problem.tank_class[tank]
    row, queue = problem.classes[tank_class], floor.queues[tank_class]
    place = queue.head
    carried = floor.waiting[row.first_waiting + place]
    while carried != tank:
        place = (place + 1) & row.mask
        following = floor.waiting[row.first_waiting + place]
        floor.waiting[row.first_waiting + place] = carried
        carried = following
    queue.head = (queue.head + 1) & row.mask
    queue.count -= 1


@inline
def return_tank(problem: Problem, floor: Floor, tank: int) -> None:
    """A tank's last lot has been drawn."""
    tank_class = problem.tank_class[tank]
    row, queue, state = problem.classes[tank_class], floor.queues[tank_class], floor.tanks[tank]
    totals = floor.totals[0]
    if row.work_stop:
        outage = problem.breaks[next_break(problem.breaks, row.work_first, row.work_stop, state.filled)]
        totals.broken += breach(problem, state.free - outage.start)
    if problem.rules[0].includes_cleaning:
        totals.cleaned = max(totals.cleaned, after_change(problem, row, state.free, row.cleaning))
    place = queue.head + queue.count
    while place > queue.head:
        before = floor.waiting[row.first_waiting + ((place - 1) & row.mask)]
        if floor.tanks[before].free <= state.free:
            break
        floor.waiting[row.first_waiting + (place & row.mask)] = before
        place -= 1
    floor.waiting[row.first_waiting + (place & row.mask)] = tank
    queue.count += 1

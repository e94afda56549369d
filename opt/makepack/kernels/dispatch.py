"""From the lines' sequences to the making plan: which batch feeds which lot, and which is made first."""

from opt.kernels.jit import inline, kernel, signed
from opt.kernels.tables import Table
from opt.makepack.kernels.line_moves import Stretch
from opt.makepack.kernels.memory import GREEDY, Plan
from opt.makepack.kernels.problem import Problem


@inline
def _stretch_lines(problem: Problem, plan: Plan) -> None:
    """A line with time to spare can want its material later, and leave the mixers to the others."""
    rules = problem.rules[0]
    latest = 0
    for line in range(len(plan.lines)):
        latest = max(latest, plan.lines[line].end)
    for line in range(len(plan.lines)):
        planned = plan.lines[line]
        planned.stretch = rules.stretch * (latest - planned.end) / max(1, planned.end - rules.now)


@inline
def _need(problem: Problem, plan: Plan, lot: int) -> float:
    timed = plan.lots[lot]
    return float(timed.start + plan.lines[timed.line].stretch * (timed.start - problem.rules[0].now))


@inline
def _latest_start(problem: Problem, plan: Plan, index: int, foresight: float) -> float:
    """When a batch must start for no lot to wait. Without foresight, when its first lot starts."""
    batch = problem.batches[index]
    if batch.pinned >= 0 or batch.premix_pinned >= 0:
        return float(max(batch.pinned, batch.premix_pinned) - problem.rules[0].pace)
    need = 1e18
    for slot in range(batch.first_slot, batch.stop_slot):
        need = min(need, _need(problem, plan, plan.slots[slot]))
    return float(need - foresight * batch.lead)


@kernel
def _peg(problem: Problem, plan: Plan, group: int, room: Table) -> None:
    """Give the first of a group's lots to the first of its batches, and so on."""
    first, count = problem.group_starts[group], problem.group_starts[group + 1] - problem.group_starts[group]
    for number in range(count):
        slot, place = problem.group_slots[first + number], number
        position = plan.batches[problem.slot_batch[slot]].position
        while place > 0 and plan.batches[problem.slot_batch[room[place - 1]]].position > position:
            room[place] = room[place - 1]
            place -= 1
        room[place] = slot
    for number in range(1, count):
        lot, place = plan.slots[room[number]], number
        need = _need(problem, plan, lot)
        while place > 0 and _need(problem, plan, plan.slots[room[place - 1]]) > need:
            plan.slots[room[place]] = plan.slots[room[place - 1]]
            place -= 1
        plan.slots[room[place]] = lot
    for number in range(count):
        plan.batch_of[plan.slots[room[number]]] = problem.slot_batch[room[number]]


@kernel
def note_needs(problem: Problem, plan: Plan, needs: Table, foresight: float) -> None:
    _stretch_lines(problem, plan)
    for index in range(len(plan.order)):
        needs[index] = _latest_start(problem, plan, index, foresight)


@kernel
def dispatch(problem: Problem, plan: Plan, needs: Table, room: Table, foresight: float) -> None:
    """Plan all making afresh, in order of need. The sorts are by insertion, since little changes."""
    _stretch_lines(problem, plan)
    for group in range(len(problem.group_starts) - 1):
        _peg(problem, plan, group, room)
    note_needs(problem, plan, needs, foresight)
    for position in range(len(plan.order)):
        index, place = plan.order[position], position
        while place > 0 and needs[plan.order[place - 1]] > needs[index]:
            plan.order[place] = plan.order[place - 1]
            place -= 1
        plan.order[place] = index
    for position in range(len(plan.order)):
        planned = plan.batches[plan.order[position]]
        planned.route, planned.tanks, planned.position = GREEDY, GREEDY, position


@inline
def shift(plan: Plan, source: int, target: int) -> None:
    """Move the batch at one place in the order to another."""
    index, step = plan.order[source], 1 if target > source else -1
    for position in range(source, target, step):
        plan.order[position] = plan.order[position + step]
        plan.batches[plan.order[position]].position = position
    plan.order[target] = index
    plan.batches[index].position = target


@inline
def _follow(problem: Problem, plan: Plan, needs: Table, index: int) -> None:
    """Move a batch past as many others as its need has passed, which keeps what the search has learnt."""
    old, new = needs[index], _latest_start(problem, plan, index, 1.0)
    if abs(new - old) < 2 * problem.rules[0].pace:
        return
    passed = 0
    for other in range(len(plan.order)):
        passed += int(needs[other] < new) - int(needs[other] < old)
    source = signed(plan.batches[index].position)
    shift(plan, source, max(0, min(len(plan.order) - 1, source + passed - int(new > old))))
    plan.batches[index].route = GREEDY


@kernel
def repair(
    problem: Problem, plan: Plan, kept: Plan, needs: Table, room: Table, one: Stretch, other: Stretch
) -> None:
    """After a trade on the lines, replan only the making of the intermediates that moved."""
    for stretch in (one, other):
        for index in range(stretch.first, stretch.stop):
            group = problem.lots[kept.sequence[index]].group
            handled = group == len(problem.group_starts) - 1
            for earlier in range(stretch.first, index):
                handled = handled or problem.lots[kept.sequence[earlier]].group == group
            for earlier in range(one.first, one.stop if stretch.first != one.first else one.first):
                handled = handled or problem.lots[kept.sequence[earlier]].group == group
            if handled:
                continue
            _peg(problem, plan, group, room)
            last = -1
            for place in range(problem.group_starts[group], problem.group_starts[group + 1]):
                batch = problem.slot_batch[problem.group_slots[place]]
                if batch != last and batch < len(plan.order):
                    _follow(problem, plan, needs, batch)
                last = batch


@kernel
def first_change(problem: Problem, plan: Plan, kept: Plan) -> int:
    """The first place in the order at which two plans can come to differ on the floor; below 0 for stock."""
    first = len(plan.order)
    for position in range(len(plan.order)):
        index = plan.order[position]
        if index != kept.order[position] or plan.batches[index].route != kept.batches[index].route:
            first = position
            break
    for slot in range(len(plan.slots)):
        if plan.slots[slot] != kept.slots[slot]:
            first = min(first, plan.batches[problem.slot_batch[slot]].position)
    for line in range(len(plan.lines)):
        new, old, differs = plan.lines[line], kept.lines[line], False
        for place in range(new.count):
            lot = plan.sequence[new.first + place]
            differs = differs or place >= old.count or lot != kept.sequence[old.first + place]
            if differs:
                first = min(
                    first, plan.batches[plan.batch_of[lot]].position if plan.batch_of[lot] >= 0 else -1
                )
    return first

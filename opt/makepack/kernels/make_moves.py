"""Moves in the making plan. Each returns the first place in the order that it changes, or `NO_MOVE`."""

from typing import Final

from opt.kernels.chance import Dice, below, nearby, uniform
from opt.kernels.jit import inline, kernel, signed
from opt.makepack.kernels.dispatch import shift
from opt.makepack.kernels.memory import AFTER_OUTAGE, GREEDY, OTHER_WAY, Plan
from opt.makepack.kernels.problem import Problem

NO_MOVE: Final = -2


@inline
def _route_like(problem: Problem, index: int, model: int) -> int:
    """A batch's route through the same mixer as another route, and the same premixer if it can."""
    found = GREEDY
    if model >= 0:
        batch, wanted = problem.batches[index], problem.routes[model]
        for number in range(batch.first_route, batch.stop_route):
            route = problem.routes[number]
            if route.mixer == wanted.mixer and (found < 0 or route.premixer == wanted.premixer):
                found = signed(number)
    return found


@inline
def _any_route(problem: Problem, dice: Dice, index: int) -> int:
    batch = problem.batches[index]
    return int(batch.first_route + below(dice, batch.stop_route - batch.first_route))


@inline
def _keep_twins_in_order(problem: Problem, plan: Plan, kept: Plan, twin: int, first: int, last: int) -> None:
    """Of two batches that are alike, the earlier goes on feeding the earlier lots."""
    source = first
    for position in range(first, last + 1):
        here = plan.order[position]
        if problem.batches[here].twin == twin:
            while problem.batches[kept.order[source]].twin != twin:
                source += 1
            rightful = kept.order[source]
            source += 1
            if rightful != here:
                one, other = plan.batches[here], plan.batches[rightful]
                offset = signed(problem.batches[rightful].first_route) - problem.batches[here].first_route
                one.route, other.route = (
                    other.route - offset if other.route >= 0 else GREEDY,
                    one.route + offset if one.route >= 0 else GREEDY,
                )
                plan.order[other.position], plan.order[position] = here, rightful
                one.position, other.position = other.position, position


@inline
def _swap(problem: Problem, plan: Plan, dice: Dice, source: int, target: int) -> bool:
    """Two batches trade places, and with them mixers."""
    one, other = plan.order[source], plan.order[target]
    first, second = plan.batches[one], plan.batches[other]
    routes = _route_like(problem, one, second.route), _route_like(problem, other, first.route)
    if problem.batches[one].twin == problem.batches[other].twin or (min(routes) < 0 and uniform(dice) < 0.95):
        return False
    first.route, second.route = routes
    plan.order[source], plan.order[target] = other, one
    first.position, second.position = target, source
    return True


@inline
def _swap_mixers(problem: Problem, plan: Plan, dice: Dice, source: int) -> bool:
    """From one batch on, two mixers trade their work, for a while or for good."""
    index = plan.order[source]
    one, other = plan.batches[index].route, _any_route(problem, dice, index)
    if one < 0 or problem.routes[one].mixer == problem.routes[other].mixer:
        return False
    stop = len(plan.order) if uniform(dice) < 0.6 else min(len(plan.order), source + abs(nearby(dice, 15.0)))
    for position in range(source, stop):
        index = plan.order[position]
        route = plan.batches[index].route
        if route >= 0 and problem.routes[route].mixer == problem.routes[one].mixer:
            plan.batches[index].route = _route_like(problem, index, other)
        elif route >= 0 and problem.routes[route].mixer == problem.routes[other].mixer:
            plan.batches[index].route = _route_like(problem, index, one)
    return True


@inline
def _swap_lots(problem: Problem, plan: Plan, dice: Dice, index: int) -> int:
    """Two batches of one intermediate trade a lot."""
    batch = problem.batches[index]
    slot = batch.first_slot + below(dice, batch.stop_slot - batch.first_slot)
    group = problem.lots[plan.slots[slot]].group
    first = problem.group_starts[group]
    other = problem.group_slots[first + below(dice, problem.group_starts[group + 1] - first)]
    if other == slot:
        return NO_MOVE
    plan.slots[slot], plan.slots[other] = plan.slots[other], plan.slots[slot]
    plan.batch_of[plan.slots[slot]], plan.batch_of[plan.slots[other]] = index, problem.slot_batch[other]
    return int(max(-1, min(plan.batches[index].position, plan.batches[problem.slot_batch[other]].position)))


@inline
def _other_tanks(problem: Problem, plan: Plan, dice: Dice, index: int) -> None:
    draw = uniform(dice)
    if plan.batches[index].tanks != GREEDY and draw < 0.5:
        plan.batches[index].tanks = GREEDY
    elif draw < 0.75:
        plan.batches[index].tanks = below(dice, len(problem.classes))
    else:
        plan.batches[index].tanks = OTHER_WAY if uniform(dice) < 0.5 else AFTER_OUTAGE


@kernel
def move_batch(problem: Problem, plan: Plan, kept: Plan, dice: Dice, index: int) -> int:
    """Change something about one batch. `kept` is a copy of the plan."""
    draw, source = uniform(dice), signed(plan.batches[index].position)
    if draw < 0.02 or source < 0:
        return _swap_lots(problem, plan, dice, index)
    if draw < 0.05 and problem.rules[0].tank_choices:
        _other_tanks(problem, plan, dice, index)
        return source
    if draw < 0.12:
        return source if _swap_mixers(problem, plan, dice, source) else NO_MOVE
    if draw < 0.2:
        route = _any_route(problem, dice, index)
        if route == plan.batches[index].route:
            return NO_MOVE
        plan.batches[index].route = route
        return source
    reach = 1.0 + problem.rules[0].mixers * (1.0 if uniform(dice) < 0.8 else 5.0)
    target = max(0, min(len(plan.order) - 1, source + nearby(dice, reach)))
    twins = problem.batches[index].twin, problem.batches[plan.order[target]].twin
    first, last = min(source, target), max(source, target)
    if target == source:
        return NO_MOVE
    if draw < 0.6:
        if not _swap(problem, plan, dice, source, target):
            return NO_MOVE
    elif draw < 0.7 and last + 1 < len(plan.order) and last > first + 1:
        shift(plan, source + (target < source), target + (target < source))
        shift(plan, source + (target < source), target + (target < source))
        return first
    else:
        shift(plan, source, target)
        if draw > 0.85:
            plan.batches[index].route = GREEDY if draw > 0.92 else _any_route(problem, dice, index)
    for twin in twins:
        _keep_twins_in_order(problem, plan, kept, twin, first, last)
    return first

"""Bounds from the loads of units and of pools of units, with heads, tails, changeovers and breaks."""

import math
from collections import defaultdict
from collections.abc import Iterator

from opt.makepack.bounds.needs import Need, Needs
from scenarios.calendars import Calendar
from scenarios.cells import TIME_TOLERANCE
from scenarios.model import Order

_MOST_POOLS = 60
_MOST_BREAKS = 2000


def measure_bounds(needs: Needs) -> dict[str, float]:
    scenario = needs.plant.scenario
    packed = [work.end for work in scenario.state.running if work.product in needs.recipes.packs]
    makespan = max(
        [0, *packed, *(pool_end(needs, stage) for stage in (needs.packing, needs.mixing, needs.premixing))]
    )
    completions = {
        order.name: earliest_completion(needs, [order]) for order in scenario.orders if order.quantity
    }
    lateness = [
        order.weight * max(0, completions[order.name] - order.due)
        for order in scenario.orders
        if order.quantity and order.due is not None
    ]
    own_lines = [pool_end(needs, own) for own in _dedicated(needs.packing).values()]
    return {
        "makespan": max([makespan, *completions.values()]),
        "changeover": sum(
            _changeovers(needs, u, own, False)
            for stage in (needs.packing, needs.mixing)
            for u, own in _dedicated(stage).items()
        ),
        "tardiness": sum(lateness),
        "order-completion": sum(completions.values()),
        "line-completion": max(
            makespan, sum(own_lines), sum(min(need.work.values()) for need in needs.packing)
        ),
    }


def hopeless_deadline(needs: Needs) -> Order | None:
    """An order that, with those whose deadlines are no later, cannot be done in time by any schedule."""
    dated = sorted(
        (o for o in needs.plant.scenario.orders if o.quantity and o.deadline is not None),
        key=lambda o: o.deadline or 0,
    )
    for number, order in enumerate(dated):
        groups = [[order]] + ([dated[: number + 1]] if len(dated) <= 100 or number + 1 == len(dated) else [])
        if any(
            earliest_completion(needs, group) > (order.deadline or 0) + TIME_TOLERANCE for group in groups
        ):
            return order
    return None


def earliest_completion(needs: Needs, orders: list[Order]) -> float:
    books: dict[str, list[Order]] = defaultdict(list)
    for order in orders:
        books[order.product].append(order)
    work = [
        needs.packing_of(p, sum(o.quantity for o in book), min(o.release for o in book))
        for p, book in books.items()
    ]
    return pool_end(needs, [need for need in work if need])


def _dedicated(stage: list[Need]) -> dict[str, list[Need]]:
    own = defaultdict(list)
    for need in stage:
        if len(need.work) == 1:
            own[next(iter(need.work))].append(need)
    return own


def _changeovers(needs: Needs, unit: str, own: list[Need], detours_count: bool = True) -> float:
    """Cleanings between the operations, and the changeovers beyond them."""
    cleanings = needs.plant.units[unit].cleaning * (sum(need.count for need in own) - 1)
    levels = needs.levels(unit, detours_count) if len(own) > 1 else []
    return cleanings + sum(step * (len({parts[need.material] for need in own}) - 1) for step, parts in levels)


def pool_end(needs: Needs, stage: list[Need]) -> float:
    """When the week can end at the earliest, by the work that only some pool of units can do."""
    pools = dict.fromkeys(frozenset(need.work) for need in stage)
    for pool in list(pools):
        if len(pools) < _MOST_POOLS:
            pools |= dict.fromkeys([pool | other for other in pools])
    ends = [0.0]
    for pool in (*pools, frozenset().union(*pools)):
        inside = [need for need in stage if pool.issuperset(need.work)]
        for part in _long_ends(inside):
            head, tail = min(need.head for need in part), min(need.tail for need in part)
            head = max(head, min(needs.free[unit] for unit in pool))
            ends.append(
                tail
                + (
                    _unit_end(needs, min(pool), part, head)
                    if len(pool) == 1
                    else _shared_end(part, len(pool), head)
                )
            )
    return max(ends)


def _long_ends(inside: list[Need]) -> Iterator[list[Need]]:
    """All of them, and those with the latest heads or the longest tails."""
    for side in ("head", "tail"):
        values = sorted({getattr(need, side) for need in inside})
        for least in values[:: math.ceil(len(values) / 12) or 1] + values[-1:]:
            yield [need for need in inside if getattr(need, side) >= least]


def _shared_end(part: list[Need], units: int, head: int) -> float:
    """Some unit has its share of the work, and some unit its share of the operations."""
    crowded = math.ceil(sum(need.count for need in part) / units) * min(
        min(need.shortest.values()) for need in part
    )
    return head + max(crowded, sum(min(need.work.values()) for need in part) / units)


def _unit_end(needs: Needs, unit: str, part: list[Need], head: int) -> float:
    """A changeover may hide in a break that does not stop it, but work cannot."""
    calendar, work = needs.plant.calendar(unit), sum(need.work[unit] for need in part)
    changeovers = _changeovers(needs, unit, part)
    if not calendar.entries:
        return head + work + changeovers
    longest = sum(step for step, _ in needs.levels(unit)) + needs.plant.units[unit].cleaning
    return max(
        _after_breaks(calendar, head, work, 0), _after_breaks(calendar, head, work + changeovers, longest)
    )


def _after_breaks(calendar: Calendar, time: float, work: float, hidden: int) -> float:
    """When work ends that pauses for breaks, but gets up to `hidden` done in each that allows changeovers."""
    for number, pause in enumerate(calendar.breaks(int(time))):
        if pause.start >= time + work or number > _MOST_BREAKS:
            break
        if pause.end > time:
            work -= max(0, pause.start - time)
            done = 0 if pause.stops_changeovers else min(hidden, pause.end - pause.start)
            if work <= done:
                return max(time, pause.start) + work
            time, work = pause.end, work - done
    return time + work

"""The decomposition phase: lots are ranked, and dealt out to batches and groups in that order."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from opt.kernels.timetable import NEVER
from opt.makepack.construction import by_insertion
from opt.makepack.shop import Shop


class Group(NamedTuple):
    feeds: dict[int, list[int]]
    """Each batch with the lots that use it up."""
    unfed: list[int]
    """Lots that need no batch."""
    to_come: tuple[int, ...] = ()
    """For each line, the time that later groups are expected to take on it."""

    @property
    def lots(self) -> list[int]:
        return [lot for lots in self.feeds.values() for lot in lots] + self.unfed


def _dates(shop: Shop, lot: int) -> tuple[int, int]:
    dates = [min(shop.orders[order].due, shop.orders[order].deadline) for order in shop.served[lot]]
    return min(shop.steps[lot].latest, *dates, NEVER), shop.steps[lot].release


_RULES: dict[str, Callable[[Shop, int], Any]] = {
    "random": lambda shop, lot: 0,
    "flexibility": lambda shop, lot: (len(shop.steps[lot].work), shop.lots[lot].kind),
    "quarantine": lambda shop, lot: (shop.lots[lot].hold, shop.lots[lot].kind),
    "due": lambda shop, lot: (_dates(shop, lot), shop.lots[lot].kind),
}


def _sketch(shop: Shop) -> list[list[int]]:
    """Each line's lots, when runs are dealt out greedily for few changeovers."""
    plan = by_insertion(shop.encoding)
    return [
        plan.sequence[first : first + count].tolist()
        for first, count in plan.lines[["first", "count"]].tolist()
    ]


def _priorities(shop: Shop, priority: str, sketch: list[list[int]]) -> list[Any]:
    if priority != "changeover":
        return [_RULES[priority](shop, lot) for lot in range(len(shop.lots))]
    shares = {lot: place / len(lots) for lots in sketch for place, lot in enumerate(lots)}
    return [shares[lot] for lot in range(len(shop.lots))]


def _with_work_to_come(shop: Shop, groups: list[Group], sketch: list[list[int]]) -> Iterator[Group]:
    loads: dict[int, tuple[int, int]] = {}
    left = [0] * len(sketch)
    for line, lots in enumerate(sketch):
        last = shop.unit_starts[line].last
        for lot in lots:
            step = shop.steps[lot]
            loads[lot], last = (line, shop.units[line].change(last, step.kind) + step.work[line]), step.kind
            left[line] += loads[lot][1]
    for group in groups:
        for line, load in map(loads.__getitem__, group.lots):
            left[line] -= load
        yield group._replace(to_come=tuple(left))


def decompose(shop: Shop, priority: str, size: int, dice: random.Random) -> list[Group]:
    """Batches that are in a tank or under way come first, and then those that are pinned."""
    ranked, sketch = list(range(len(shop.lots))), _sketch(shop)
    dice.shuffle(ranked)
    ranked.sort(key=_priorities(shop, priority, sketch).__getitem__)
    waiting: dict[int, list[int]] = defaultdict(list)
    for lot in reversed(ranked):
        waiting[shop.lots[lot].group].append(lot)
    batches: dict[int, list[int]] = defaultdict(list)
    for batch, lots in enumerate(shop.slots):
        for group in {shop.lots[lot].group for lot in lots}:
            batches[group].append(batch)
    feeds: dict[int, list[int]] = {}
    dealt: set[int] = set()
    unused = {group: iter(members) for group, members in batches.items()}

    def deal(batch: int) -> Group:
        feeds[batch] = []
        for like in shop.slots[batch]:
            lots = waiting[shop.lots[like].group]
            place = next((at for at in reversed(range(len(lots))) if _can_draw(shop, batch, lots[at])), -1)
            feeds[batch].append(lots.pop(place))
        dealt.update(feeds[batch])
        return Group({batch: feeds[batch]}, [])

    def fixed_time(batch: int) -> int:
        return min((shop.steps[op].latest for op in shop.making(batch)), default=-1)

    singles = [
        deal(batch) for batch in sorted(range(len(shop.batches)), key=fixed_time) if fixed_time(batch) < NEVER
    ]
    unfed = set(shop.unfed)
    for lot in ranked:
        if lot in unfed:
            singles.append(Group({}, [lot]))
        while lot not in unfed and lot not in dealt:
            singles.append(deal(next(batch for batch in unused[shop.lots[lot].group] if batch not in feeds)))
    groups = [merged(singles[first : first + size]) for first in range(0, len(singles), size)]
    return list(_with_work_to_come(shop, groups, sketch))


def _can_draw(shop: Shop, batch: int, lot: int) -> bool:
    tank = shop.batches[batch].tank
    return tank < 0 or any(shop.feeds(shop.tank_class[tank], line) for line in shop.steps[lot].work)


def merged(groups: list[Group]) -> Group:
    return Group(
        {b: lots for group in groups for b, lots in group.feeds.items()},
        [lot for g in groups for lot in g.unfed],
    )

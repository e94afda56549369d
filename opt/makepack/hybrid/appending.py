"""Putting groups at the ends of the sequences, for when a sub-model gives nothing or time is up."""

from itertools import pairwise

from opt.makepack.arrangement import Arrangement, Hold, Timed, timed
from opt.makepack.hybrid.groups import Group
from opt.makepack.shop import Shop


def appended(shop: Shop, placed: Timed, groups: list[Group]) -> Timed | None:
    """Each batch takes the route, tanks and lines that seem to be free first."""
    appender = _Appender(shop, placed)
    for group in groups:
        for batch, lots in group.feeds.items():
            if not appender.add_batch(batch, lots):
                return None
        for lot in group.unfed:
            appender.add_lot(lot, list(shop.steps[lot].work), 0)
    ranks = [
        [rank for op in ops if (rank := shop.rank(op, line))] for line, ops in enumerate(appender.made.units)
    ]
    if any(one > other for line in ranks for one, other in pairwise(line)):
        return None
    return timed(shop, appender.made, placed)


class _Appender:
    def __init__(self, shop: Shop, placed: Timed) -> None:
        self.shop, before = shop, placed.arrangement
        self.made = Arrangement([list(ops) for ops in before.units], [list(holds) for holds in before.tanks])
        self.free = [
            placed.end[ops[-1]] if ops else shop.unit_starts[u].free for u, ops in enumerate(before.units)
        ]
        self.empty = [
            placed.emptied(t, holds[-1]) if holds else shop.tank_starts[t].free
            for t, holds in enumerate(before.tanks)
        ]

    def _end(self, op: int, unit: int, earliest: int) -> int:
        shop, ops = self.shop, self.made.units[unit]
        last = shop.steps[ops[-1]].kind if ops else shop.unit_starts[unit].last
        ready = self.free[unit] + shop.units[unit].change(last, shop.steps[op].kind)
        return int(max(ready, earliest, shop.steps[op].release) + shop.steps[op].work[unit])

    def _run(self, op: int, unit: int, end: int) -> None:
        self.made.units[unit].append(op)
        self.free[unit] = end

    def add_lot(self, lot: int, lines: list[int], ready: int) -> int:
        end, line = min((self._end(lot, line, ready), line) for line in lines)
        self._run(lot, line, end)
        return end

    def _lines(self, lot: int, tank: int) -> list[int]:
        return [
            line for line in self.shop.steps[lot].work if self.shop.feeds(self.shop.tank_class[tank], line)
        ]

    def add_batch(self, batch: int, lots: list[int]) -> bool:
        shop, row = self.shop, self.shop.batches[batch]
        if not shop.is_made(batch):
            parts, end = {row.tank: lots}, shop.tank_starts[row.tank].ready - row.min_hold
        else:
            options = []
            for number, route in enumerate(shop.routes_of(batch)):
                premixed = self._end(shop.premix(batch), route.premixer, 0) if route.premixer >= 0 else 0
                if tanks := self._tanks(lots, shop.classes_for(batch, route.outlet)):
                    end = self._end(shop.mix(batch), route.mixer, premixed - max(0, row.charge))
                    options.append((max(end, *(self.empty[tank] for tank in tanks)), number, route, tanks))
            if not options:
                return False
            end, _, route, parts = min(options)
            self._run(shop.mix(batch), route.mixer, end)
            if route.premixer >= 0:
                self._run(shop.premix(batch), route.premixer, end - route.work + row.charge)
        for tank, members in parts.items():
            if not all(self._lines(lot, tank) for lot in members):
                return False
            self.made.tanks[tank].append(Hold(batch, tuple(members)))
            self.empty[tank] = max(
                self.add_lot(lot, self._lines(lot, tank), end + row.min_hold) for lot in members
            )
        return True

    def _tanks(self, lots: list[int], classes: list[int]) -> dict[int, list[int]]:
        shop, parts = self.shop, dict[int, list[int]]()
        usable = [
            t
            for t, c in enumerate(shop.tank_class)
            if c in classes and (self.made.tanks[t] or not shop.tank_starts[t].open)
        ]
        usable.sort(key=self.empty.__getitem__)
        for lot in lots:
            for tank in (*parts, *usable):
                size = sum(shop.lots[other].size for other in (lot, *parts.get(tank, [])))
                if shop.fits(shop.tank_class[tank], size) and self._lines(lot, tank):
                    parts.setdefault(tank, []).append(lot)
                    break
            else:
                return {}
        return parts

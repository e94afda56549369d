"""Where a sub-model may put its new operations.

The paper lets them go anywhere, which Gurobi can afford and HiGHS cannot. Earliest and latest starts say
what each place would cost on its own, so a sub-model is offered the most promising ones, the place that
an operation came from, and the ends of the sequences, where there is always room.
"""

from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from opt.insertion import places_in_order
from opt.kernels.tables import Record
from opt.kernels.timetable import NEVER
from opt.makepack.arrangement import Hold, Timed
from opt.makepack.hybrid.groups import Group
from opt.makepack.shop import Shop

_CHANGEOVER_WEIGHT = 0.5


class _Spot(NamedTuple):
    cost: float
    unit: int
    place: int
    start: int
    latest: int
    """The latest start there that delays nothing beyond the graph's latest times."""


class Places:
    """The placed graph's latest times must be those with which the lines end by `ends`."""

    def __init__(
        self, shop: Shop, placed: Timed, group: Group, origin: Timed | None, ends: list[int], breadth: int
    ) -> None:
        self._ends = ends + [max(ends)] * (len(shop.units) - len(ends))
        self.shop, self.placed, self.breadth = shop, placed, breadth
        self.units: dict[int, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        self.tanks: dict[int, set[int]] = defaultdict(set)
        self._starts = [[placed.start[op] for op in ops] for ops in placed.arrangement.units]
        self._unplaced = {
            row.tank for row in shop.batches if row.tank >= 0 and not self._has_its_stock(row.tank)
        }
        anchors = {lot: self._place_lot(lot) for lot in group.lots}
        for batch, lots in group.feeds.items():
            spots = sorted(spot for lot in lots for spot in anchors[lot])
            if shop.is_made(batch):
                self._place_batch(batch, list({(s.unit, s.place): s for s in spots}.values())[:breadth], lots)
            else:
                self._unplaced.discard(shop.batches[batch].tank)
                self.tanks[shop.batches[batch].tank].add(0)
        for batch, lots in group.feeds.items():
            self._open_ends(batch, len(lots))
        if origin:
            self._add_origin(origin, group)

    def _has_its_stock(self, tank: int) -> bool:
        holds = self.placed.arrangement.tanks[tank]
        return bool(holds) and not self.shop.is_made(holds[0].batch)

    def _spot(self, op: int, unit: int, place: int, earliest: int) -> _Spot:
        """Its cost is the changeover that it adds."""
        shop, graph, ops = self.shop, self.placed.graph, self.placed.arrangement.units[unit]
        step, resource, state = shop.steps[op], shop.units[unit], shop.unit_starts[unit]
        free, last = (
            (graph.end[ops[place - 1]], shop.steps[ops[place - 1]].kind)
            if place
            else (state.free, state.last)
        )
        added = resource.change(last, step.kind)
        start, latest = max(earliest, step.release, free + added), self._ends[unit] - step.work[unit]
        if place < len(ops):
            after = resource.change(step.kind, shop.steps[ops[place]].kind)
            added += after - resource.change(last, shop.steps[ops[place]].kind)
            latest = graph.latest_start[ops[place]] - after - step.work[unit]
        return _Spot(added, unit, place, start, min(latest, step.latest))

    def _allowed(self, lot: int, line: int) -> range:
        """The places that keep the line's product order."""
        ranks = [self.shop.rank(op, line) for op in self.placed.arrangement.units[line]]
        return places_in_order(np.array(ranks, int), self.shop.rank(lot, line))

    def _place_lot(self, lot: int) -> list[_Spot]:
        shop, step, spots = self.shop, self.shop.steps[lot], []
        dates = [
            min(shop.orders[o].due, shop.orders[o].deadline) for o in shop.served[lot] if shop.rules.by_order
        ]
        for line, work in step.work.items():
            idle = self._idle_after(line)
            allowed = self._allowed(lot, line) if shop.rules.ranked else range(len(idle))
            for place in allowed:
                spot = self._spot(lot, line, place, shop.lots[lot].earliest)
                wait = (
                    spot.start - self._spot(lot, line, place, 0).start
                    if spot.start == shop.lots[lot].earliest
                    else 0
                )
                growth = max(0, wait + work + spot.cost - idle[place])
                late = max(0, spot.start - step.latest) + sum(
                    max(0, spot.start + work - date) for date in dates
                )
                cost = (
                    shop.rules.lines * (max(0, spot.start - spot.latest) + late)
                    + growth
                    + (work + spot.cost) / 2
                )
                spots.append(spot._replace(cost=cost - place * 1e-3))
            self.units[lot][line].add(allowed[-1])
        chosen: list[_Spot] = []
        for spot in sorted(spots):
            if len(chosen) < self.breadth and all(
                s.unit != spot.unit or abs(s.place - spot.place) > 2 for s in chosen
            ):
                chosen.append(spot)
                self.units[lot][spot.unit].add(spot.place)
        return chosen

    def _idle_after(self, line: int) -> list[int]:
        """For each place, how long the line stands idle from there on."""
        shop, graph, ops = self.shop, self.placed.graph, self.placed.arrangement.units[line]
        waits = [graph.start[op] - shop.unit_starts[line].free for op in ops[:1]]
        for one, other in pairwise(ops):
            change = shop.units[line].change(shop.steps[one].kind, shop.steps[other].kind)
            waits.append(graph.start[other] - graph.end[one] - change)
        return [*accumulate(reversed(waits), initial=0)][::-1]

    def _place_batch(self, batch: int, anchors: list[_Spot], lots: list[int]) -> None:
        shop, row = self.shop, self.shop.batches[batch]
        for anchor in anchors:
            options = sorted(
                option for route in shop.routes_of(batch) for option in self._on_route(batch, route, anchor)
            )
            just_in_time = [option for option in options if option[1].start >= anchor.start - 3 * row.lead]
            for _, *spots in (*options[:2], *just_in_time[:1]):
                for op, spot in zip((shop.mix(batch), shop.premix(batch)), spots, strict=False):
                    self.units[op][spot.unit].add(spot.place)
            fill = max(anchor.start - row.min_hold - max(0, row.discharge), shop.rules.now + row.least_work)
            self._place_in_tanks(
                batch,
                fill - (row.least_work if row.discharge < 0 else 0),
                fill + row.min_hold + row.packing,
                len(lots),
            )

    def _on_route(
        self, batch: int, route: Record, anchor: _Spot
    ) -> list[tuple[float, _Spot] | tuple[float, _Spot, _Spot]]:
        """The places on a mixer that are about in time for a lot, each with its best on the premixer."""
        shop, row, mix = self.shop, self.shop.batches[batch], self.shop.mix(batch)
        lead = route.work + row.min_hold
        wanted = min(shop.steps[mix].latest, max(anchor.start, anchor.latest) - lead)
        earliest = anchor.start - route.work - row.max_hold if row.max_hold < NEVER else 0
        last = min(len(self._starts[route.mixer]), bisect_left(self._starts[route.mixer], wanted) + 1)
        options: list[tuple[float, _Spot] | tuple[float, _Spot, _Spot]] = []
        for place in range(max(0, last - 10), last + 1):
            spot = self._spot(mix, route.mixer, place, earliest)

            def cost(start: int, spot: _Spot = spot) -> float:
                return (
                    max(0, start - spot.latest)
                    + max(0, start - wanted)
                    + _CHANGEOVER_WEIGHT * spot.cost
                    + max(0, start + lead - anchor.start) / 4
                )

            if route.premixer < 0:
                options.append((cost(spot.start), spot))
                continue
            ahead, premix = route.premix_work - row.charge, shop.premix(batch)
            near = bisect_left(self._starts[route.premixer], spot.start - ahead)
            pairs = []
            for before in range(max(0, near - 1), min(len(self._starts[route.premixer]), near + 1) + 1):
                other = self._spot(premix, route.premixer, before, spot.start - ahead)
                start = other.start + ahead
                extra = (
                    max(0, other.start - other.latest)
                    + _CHANGEOVER_WEIGHT * other.cost
                    + (start - spot.start) / 4
                )
                pairs.append((cost(start) + extra, spot, other))
            options.append(min(pairs))
        return options

    def _classes(self, batch: int) -> dict[int, list[int]]:
        """The tanks that a batch can reach, by class, but for those whose stock is not placed yet."""
        shop, members = self.shop, defaultdict(list)
        reached = {c for route in shop.routes_of(batch) for c in shop.classes_for(batch, route.outlet)}
        for tank, tank_class in enumerate(shop.tank_class):
            if tank_class in reached and tank not in self._unplaced:
                members[tank_class].append(tank)
        return members

    def _latest_fill(self, hold: Hold) -> int:
        return self.placed.graph.latest(self.shop.pump_out(hold.batch))

    def _place_in_tanks(self, batch: int, fill: int, emptied: int, parts: int) -> None:
        for tanks in self._classes(batch).values():
            clashes = []
            for tank in tanks:
                holds = self.placed.arrangement.tanks[tank]
                frees = [
                    self.shop.tank_starts[tank].free,
                    *(self.placed.emptied(tank, hold) for hold in holds),
                ]
                near = bisect_left(frees, fill)
                for place in range(max(self._has_its_stock(tank), near - 1), min(len(holds), near) + 1):
                    late = max(0, frees[place] - fill)
                    over = (
                        max(0, emptied + late - self._latest_fill(holds[place])) if place < len(holds) else 0
                    )
                    clashes.append((late + over, frees[place], tank, place))
            clashes.sort()
            for *_, tank, place in clashes[: parts + (not clashes or clashes[:parts][-1][0] > 0)]:
                self.tanks[tank].add(place)

    def _open_ends(self, batch: int, parts: int) -> None:
        shop, arrangement = self.shop, self.placed.arrangement
        for route in shop.routes_of(batch):
            for op, unit in zip(
                (shop.mix(batch), shop.premix(batch)), (route.mixer, route.premixer), strict=True
            ):
                if unit >= 0:
                    self.units[op][unit].add(len(arrangement.units[unit]))
        for tanks in self._classes(batch).values():
            tanks.sort(
                key=lambda t: self.placed.emptied(t, arrangement.tanks[t][-1]) if arrangement.tanks[t] else 0
            )
            for tank in tanks[:parts]:
                self.tanks[tank].add(len(arrangement.tanks[tank]))

    def _add_origin(self, origin: Timed, group: Group) -> None:
        arrangement = self.placed.arrangement
        for op in list(self.units):
            unit = origin.arrangement.unit_of[op]
            self.units[op][unit].add(
                sum(origin.start[other] < origin.start[op] for other in arrangement.units[unit])
            )
        for tank, holds in enumerate(origin.arrangement.tanks):
            for index, hold in enumerate(holds):
                if hold.batch in group.feeds:
                    self.tanks[tank].add(sum(other.batch not in group.feeds for other in holds[:index]))

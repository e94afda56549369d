"""Tanks, by class.

A part of a batch does not choose among a class's tanks, which are alike. It chooses the class, and what
it follows there: an empty tank, a placed batch or another new part. The tanks are read off those links.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from opt.makepack.arrangement import Hold
from opt.makepack.model.flows import hinted_slots, slots_of
from opt.makepack.model.formulation import Formulation
from opt.milp import Bounded, Expression, Outcome, total


@dataclass(eq=False)
class Stay:
    """Something that has a tank for a while: a new part of a batch, a placed one, or the starting state."""

    kind: int
    emptied: list[Bounded]
    """The tank is free after the last of these."""
    filled: Bounded | None = None
    batch: int = -1
    slots: dict[int, Expression] = field(default_factory=dict)
    """For a new part, whether each slot is in it."""
    hold: Hold | None = None
    tanks: list[int] = field(default_factory=list)
    """The tanks in which it is the first, and so is not linked to anything before."""


class Storage:
    def __init__(self, f: Formulation) -> None:
        self.f, self.shop, self.model = f, f.shop, f.model
        self.new: dict[int, dict[Stay, Expression]] = defaultdict(dict)
        """By class, the new parts and whether each is there."""
        self.links: list[tuple[Stay, Stay, Expression]] = []
        self._hinted_lots = hinted_slots(f)
        hint = f.scope.hint
        self._hinted = {
            lot: (tank, hold)
            for tank, holds in enumerate(hint.arrangement.tanks if hint else [])
            for hold in holds
            for lot in hold.lots
        }
        self._stock = {self.shop.batches[b].tank: b for b in f.scope.batches if not self.shop.is_made(b)}
        self._placed: dict[Hold, Stay] = {}
        self._starts: dict[int, Stay] = {}
        for batch in f.scope.batches:
            if self.shop.is_made(batch):
                self._choose_classes(batch)
        places: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for tank, indexes in f.scope.tank_places.items():
            places[self.shop.tank_class[tank]] += [(tank, index) for index in indexes]
        for tank_class, openings in places.items():
            self._link(tank_class, openings)
            self._avoid_outages(tank_class)

    def _drawn(self, slot: int) -> Bounded:
        times = {lot: self.f.time(self.shop.drawn(lot)) for lot in self.f.feeds[slot]}
        if len(times) == 1:
            return next(iter(times.values()))
        return self._last_of([(times[lot], 1 - fed) for lot, fed in self.f.feeds[slot].items()])

    def _last_of(self, times: list[tuple[Bounded, Expression]]) -> Bounded:
        last = self.model.real(min(time.low for time, _ in times), max(time.high for time, _ in times))
        for time, unless in times:
            self.model.no_sooner(last, time, unless)
        return last

    def _choose_classes(self, batch: int) -> None:
        """Each slot takes a tank of some class (3), (4), or joins an earlier slot's if it fits (10)."""
        f, shop, model = self.f, self.shop, self.model
        slots, ample = slots_of(f, batch), f.scope.ample_class
        reach = {route.mixer: shop.classes_for(batch, route.outlet) for route in shop.routes_of(batch)}
        usable = {shop.tank_class[tank] for tank in f.scope.tank_places} & {
            c for cs in reach.values() for c in cs
        }
        takes: dict[int, dict[int, Expression]] = {}
        joins: dict[int, dict[int, Expression]] = {slot: {} for slot in slots}
        for slot in slots:
            classes = [c for c in sorted(usable) if shop.fits(c, shop.slot_size[slot])]
            hosts = (
                []
                if ample is not None
                else [
                    host
                    for host in range(slots[0], slot)
                    if any(shop.fits(c, shop.slot_size[host] + shop.slot_size[slot]) for c in takes[host])
                ]
            )
            picks = model.choice(self._hints(slot, slots, classes, hosts))
            takes[slot] = dict(zip(classes, picks, strict=False))
            for host, pick in zip(hosts, picks[len(classes) :], strict=True):
                joins[host][slot] = pick
        drawn = {slot: self._drawn(slot) for slot in slots}
        for slot in slots:
            room = total(
                (shop.classes[c].capacity * (1 + 1e-6) - shop.slot_size[slot]) * pick
                for c, pick in takes[slot].items()
            )
            if joins[slot]:
                model.at_least(
                    room / shop.slot_size[slot],
                    total(shop.slot_size[s] / shop.slot_size[slot] * pick for s, pick in joins[slot].items()),
                )
            members = {slot: 1} | joins[slot]
            emptied = (
                self._last_of([(drawn[s], 1 - pick) for s, pick in members.items()])
                if joins[slot]
                else drawn[slot]
            )
            for tank_class, pick in takes[slot].items():
                stay = Stay(shop.batches[batch].kind, [emptied], f.time(shop.pump_out(batch)), batch, members)
                self.new[tank_class][stay] = pick
                model.at_least(
                    total(on for mixer, on in f.on[shop.mix(batch)].items() if tank_class in reach[mixer]),
                    pick,
                )
                self._connect_lines(tank_class, pick, members)

    def _hints(self, slot: int, slots: range, classes: list[int], hosts: list[int]) -> Sequence[bool | None]:
        if not self._hinted:
            return [None] * (len(classes) + len(hosts))
        tank, hold = self._hinted[self._hinted_lots[slot]]
        leader = next(other for other in slots if self._hinted_lots[other] in hold.lots)
        return [leader == slot and self.shop.tank_class[tank] == c for c in classes] + [
            host == leader for host in hosts
        ]

    def _connect_lines(self, tank_class: int, there: Expression, members: dict[int, Expression]) -> None:
        """A lot's line is connected to the tank that it draws from (8), (9)."""
        for slot, joined in members.items():
            for lot, fed in self.f.feeds[slot].items():
                cut_off = [on for line, on in self.f.on[lot].items() if not self.shop.feeds(tank_class, line)]
                if cut_off:
                    self.model.at_least(3, there + joined + fed + total(cut_off))

    def _placed_stay(self, tank: int, hold: Hold) -> Stay:
        if hold not in self._placed:
            f, shop = self.f, self.shop
            emptied = [
                Bounded.constant(shop.tank_starts[tank].free),
                *(f.time(shop.drawn(lot)) for lot in hold.lots),
            ]
            filled = f.time(shop.pump_out(hold.batch)) if shop.is_made(hold.batch) else None
            self._placed[hold] = Stay(shop.batches[hold.batch].kind, emptied, filled, hold=hold)
        return self._placed[hold]

    def _start_stay(self, tank: int, pools: dict[tuple[int, int], Stay]) -> Stay:
        """A tank's starting state, with any stock that is new here. Alike unused tanks share one."""
        state = self.shop.tank_starts[tank]
        stay = Stay(state.last, [Bounded.constant(state.free)])
        if tank in self._stock:
            stay.batch = self._stock[tank]
            stay.slots = dict.fromkeys(slots_of(self.f, stay.batch), 1)
            stay.emptied += [self._drawn(slot) for slot in stay.slots]
        elif not self.f.scope.placed.arrangement.tanks[tank]:
            stay = pools.setdefault((state.free, state.last), stay)
        stay.tanks.append(tank)
        self._starts[tank] = stay
        return stay

    def _link(self, tank_class: int, openings: list[tuple[int, int]]) -> None:
        """What enters a tank follows one thing there, after a changeover (15), (16), (20), (21)."""
        new, resource, tanks = (
            self.new[tank_class],
            self.shop.classes[tank_class],
            self.f.scope.placed.arrangement.tanks,
        )
        pools: dict[tuple[int, int], Stay] = {}
        givers: dict[Stay, Expression] = {}
        takers: dict[Stay, tuple[Expression, Stay | None]] = {
            stay: (there, None) for stay, there in new.items()
        }
        for tank, index in openings:
            giver = (
                self._placed_stay(tank, tanks[tank][index - 1]) if index else self._start_stay(tank, pools)
            )
            givers[giver] = max(1, len(giver.tanks))
            if index < len(tanks[tank]):
                takers[self._placed_stay(tank, tanks[tank][index])] = 1, giver
        given: dict[Stay, list[Expression]] = defaultdict(list)
        hinted = self._hinted_links()
        for taker, (there, usual) in takers.items():
            assert taker.filled is not None
            options = [usual] if usual else list(givers)
            options += (
                [] if tank_class == self.f.scope.ample_class else [s for s in new if s.batch != taker.batch]
            )
            changes = {giver: resource.change(giver.kind, taker.kind) for giver in options}
            options = [
                g for g in options if max(time.low for time in g.emptied) + changes[g] <= taker.filled.high
            ]
            hints = [
                (self._name(g, tank_class), self._name(taker, tank_class)) in hinted if hinted else None
                for g in options
            ]
            for giver, pick in zip(options, self.model.choice(hints, there), strict=True):
                self.links.append((giver, taker, pick))
                given[giver].append(pick)
                for time in giver.emptied:
                    self.f.apart(time, taker.filled, changes[giver], resource.change_span, 1 - pick)
        for giver, room in (givers | new).items():
            self.model.at_least(room, total(given[giver]))

    def _name(self, stay: Stay, tank_class: int) -> object:
        """What a stay is in the hint, if anything."""
        if stay.hold or not stay.slots:
            return stay.hold or stay
        slot = next(iter(stay.slots))
        tank, hold = self._hinted[self._hinted_lots[slot]]
        leads = all(
            self._hinted_lots[other] not in hold.lots
            for other in range(slots_of(self.f, stay.batch)[0], slot)
        )
        return hold if leads and self.shop.tank_class[tank] == tank_class else None

    def _hinted_links(self) -> set[tuple[object, object]]:
        hint = self.f.scope.hint
        tanks = enumerate(hint.arrangement.tanks if hint else [])
        return {pair for tank, holds in tanks for pair in pairwise([self._starts.get(tank, tank), *holds])}

    def _avoid_outages(self, tank_class: int) -> None:
        """A new part leaves its tank before an outage, or enters after it."""
        for start, end, _ in self.shop.classes[tank_class].closed:
            for stay, there in self.new[tank_class].items():
                if stay.filled and stay.filled.low < end and stay.emptied[0].high > start:
                    after = self.model.binary()
                    self.model.no_sooner(Bounded.constant(start), stay.emptied[0], after + 1 - there)
                    self.model.no_sooner(stay.filled, Bounded.constant(end), 2 - after - there)

    def cleanings(self) -> list[tuple[int, Bounded, Expression]]:
        """For each time at which a new part leaves a tank: the class, the time and whether it is there."""
        found = [
            (c, stay.emptied[0], there) for c, stays in self.new.items() for stay, there in stays.items()
        ]
        return found + [
            (self.shop.tank_class[tank], time, 1)
            for tank in self._stock
            for time in self._starts[tank].emptied
        ]

    def read(self, outcome: Outcome) -> list[list[Hold]]:
        """Follow the links from each tank's start."""

        def hold_of(stay: Stay) -> Hold:
            slots = [slot for slot, inside in stay.slots.items() if outcome.value(inside) > 0.5]
            lots = [
                lot for slot in slots for lot, fed in self.f.feeds[slot].items() if outcome.value(fed) > 0.5
            ]
            return stay.hold or Hold(stay.batch, tuple(lots))

        placed = self.f.scope.placed.arrangement.tanks
        following: dict[object, list[Hold]] = defaultdict(list)
        for tank, holds in enumerate(placed):
            opened = self.f.scope.tank_places.get(tank, [])
            for index, (before, hold) in enumerate(pairwise([tank, *holds])):
                following[before] += [] if index in opened else [hold]  # type: ignore[list-item]
        for giver, taker, pick in self.links:
            if outcome.value(pick) > 0.5:
                following[hold_of(giver) if giver.hold or giver.slots else giver].append(hold_of(taker))
        tanks = []
        for tank in range(len(placed)):
            start = self._starts.get(tank)
            holds = [hold_of(start)] if start and start.slots else []
            last: object = holds[0] if holds else start or tank
            while following[last]:
                last = following[last].pop()
                holds.append(last)
            tanks.append(holds)
        return tanks

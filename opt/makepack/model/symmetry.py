"""What may be taken for granted in the exact model, because some optimal schedule has it."""

from collections import defaultdict
from typing import Any

from opt.makepack.arrangement import Arrangement, Hold, Timed, timed
from opt.makepack.relinking import relinked
from opt.makepack.shop import Shop


class Symmetry:
    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.slots: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """Each group's batches and slots."""
        for slot, batch in enumerate(shop.encoding.slot_batch):
            self.slots[shop.slot_group[slot]].append((batch, slot))
        self.lot_chains, self.batch_chains = self._lot_chains(), self._batch_chains()
        self.ample_class = next((c for c in range(len(shop.classes)) if self._is_ample(c)), None)
        self.pegs = {slot: lot for group in self.slots for slot, lot in self._pegs(group).items()}

    def _lot_chains(self) -> list[list[int]]:
        alike: dict[Any, list[int]] = defaultdict(list)
        for index, lot in enumerate(self.shop.lots):
            step, orders = self.shop.steps[index], self.shop.served[index] if self.shop.rules.by_order else []
            alike[
                lot.kind, lot.group, lot.size, step.release, step.latest, *step.work.items(), None, *orders
            ].append(index)
        return list(alike.values())

    def _batch_chains(self) -> list[list[int]]:
        alike: dict[Any, list[int]] = defaultdict(list)
        for index, batch in enumerate(self.shop.batches):
            if self.shop.is_made(index):
                alike[batch.twin, *self.shop.slot_group[batch.first_slot : batch.stop_slot]].append(index)
        return list(alike.values())

    def twins_of(self, group: int) -> list[int]:
        """A group's batches, if they are all alike."""
        batches = list(dict.fromkeys(batch for batch, _ in self.slots[group]))
        return batches if batches in self.batch_chains else []

    def classes_of(self, batch: int) -> set[int]:
        shop = self.shop
        reached = {c for route in shop.routes_of(batch) for c in shop.classes_for(batch, route.outlet)}
        lots = [
            lot
            for lot in range(len(shop.lots))
            if shop.lots[lot].group == shop.lots[shop.slots[batch][0]].group
        ]
        lines = {line for lot in lots for line in shop.steps[lot].work}
        return {
            c
            for c in reached
            if shop.fits(c, shop.lots[lots[0]].size) and any(shop.feeds(c, line) for line in lines)
        }

    def _is_ample(self, tank_class: int) -> bool:
        shop, kind = self.shop, self.shop.classes[tank_class]
        made = [batch for batch in range(len(shop.batches)) if shop.is_made(batch)]
        lots = [lot for batch in made for lot in shop.slots[batch]]
        kinds = {shop.batches[batch].kind for batch in made}
        clean = [
            state
            for state, its_class in zip(shop.tank_starts, shop.tank_class, strict=True)
            if its_class == tank_class and not state.open and state.free <= shop.rules.now
            if not any(kind.change(state.last, material) for material in kinds)
        ]
        return (
            len(clean) >= len(lots)
            and not (kind.closed or shop.rules.includes_cleaning)
            and all(
                tank_class in shop.classes_for(b, route.outlet) for b in made for route in shop.routes_of(b)
            )
            and all(shop.fits(tank_class, shop.lots[lot].size) for lot in lots)
            and all(
                shop.feeds(tank_class, line)
                for step in map(shop.steps.get, range(len(shop.lots)))
                if step
                for line in step.work
            )
        )

    def has_fixed_length(self, op: int) -> bool:
        step = self.shop.steps[op]
        return len(set(step.work.values())) == 1 and not (
            step.may_pause and any(self.shop.units[u].closed for u in step.work)
        )

    def _pegs(self, group: int) -> dict[int, int]:
        """First in, first out loses nothing where lots and batches are all alike and so are their tanks."""
        shop, members = self.shop, self.slots[group]
        lots = [lot for lot, row in enumerate(shop.lots) if row.group == group]
        twins = self.twins_of(group)
        settled = members[0][0] == members[-1][0]
        if twins and lots in self.lot_chains and len(shop.slots[twins[0]]) * len(twins) == len(lots):
            one_class = len(twins) == len(lots) and len(self.classes_of(twins[0])) == 1
            one_route = len({route.outlet for route in shop.routes_of(twins[0])}) == 1
            fed = one_class and all(
                shop.feeds(min(self.classes_of(twins[0])), line) for line in shop.steps[lots[0]].work
            )
            settled |= self.ample_class is not None or (
                fed and one_route and self.has_fixed_length(shop.mix(twins[0]))
            )
        return {slot: lot for (_, slot), lot in zip(members, lots, strict=True)} if settled else {}

    def canonical(self, given: Timed) -> Timed | None:
        """An arrangement that is as good, and keeps to what is taken for granted."""
        shop, names = self.shop, dict[int, int]()
        for lots in self.lot_chains:
            names |= dict(zip(sorted(lots, key=given.start.__getitem__), lots, strict=True))
        for batches in self.batch_chains:
            for old, new in zip(sorted(batches, key=lambda b: given.end[shop.mix(b)]), batches, strict=True):
                names |= {shop.mix(old): shop.mix(new), shop.premix(old): shop.premix(new)}
        units = [[names[op] for op in ops] for ops in given.arrangement.units]
        tanks = [
            [
                Hold(names.get(shop.mix(b), shop.mix(b)) - len(shop.lots), tuple(names[lot] for lot in lots))
                for b, lots in holds
            ]
            for holds in given.arrangement.tanks
        ]
        renamed = timed(shop, Arrangement(units, tanks))
        return renamed and timed(shop, Arrangement(units, self._first_in_first_out(renamed)))

    def _first_in_first_out(self, given: Timed) -> list[list[Hold]]:
        shop, tanks = self.shop, given.arrangement.tanks
        batch_of = given.arrangement.batch_of | {
            lot: shop.encoding.slot_batch[slot] for slot, lot in self.pegs.items()
        }
        if self.ample_class is not None:
            dealt = [
                [
                    Hold(h.batch, tuple(lot for lot in batch_of if batch_of[lot] == h.batch))
                    for h in holds
                    if not shop.is_made(h.batch)
                ]
                for holds in tanks
            ]
            empty = [
                t
                for t, c in enumerate(shop.tank_class)
                if c == self.ample_class and not shop.tank_starts[t].open
            ]
            empty.sort(
                key=lambda t: (
                    shop.tank_starts[t].free,
                    shop.classes[self.ample_class or 0].matrix[shop.tank_starts[t].last].max(),
                )
            )
            for tank, lot in zip(
                empty, (lot for lot in batch_of if shop.is_made(batch_of[lot])), strict=False
            ):
                dealt[tank].append(Hold(batch_of[lot], (lot,)))
            return dealt
        if batch_of == given.arrangement.batch_of:
            return tanks
        lot_of = {batch: lot for lot, batch in batch_of.items()}
        pegged = [
            [Hold(h.batch, (lot_of[h.batch],)) if len(shop.slots[h.batch]) == 1 else h for h in holds]
            for holds in tanks
        ]
        return relinked(shop, pegged, given, late=False, spare=0) or pegged

"""How material goes from premix to mix, and from batch to lot."""

from collections import defaultdict
from itertools import pairwise

from opt.kernels.timetable import NEVER
from opt.makepack.arrangement import last_draw
from opt.makepack.model.formulation import Formulation
from opt.milp import Bounded, Expression, total


def transfer_premixes(f: Formulation) -> None:
    """A premixer is connected to its mixer (2), and its transfer is the start of the mix (11)."""
    shop = f.shop
    for batch in f.scope.batches:
        premix, mix = shop.premix(batch), shop.mix(batch)
        if premix in shop.steps:
            for premixer, on in f.on[premix].items():
                mixers = [route.mixer for route in shop.routes_of(batch) if route.premixer == premixer]
                f.model.at_least(total(f.on[mix].get(mixer, 0) for mixer in mixers), on)
            f.model.equal(f.end[premix].value, f.start[mix].value + shop.batches[batch].charge)


def slots_of(f: Formulation, batch: int) -> range:
    return range(f.shop.batches[batch].first_slot, f.shop.batches[batch].stop_slot)


def hinted_slots(f: Formulation) -> dict[int, int]:
    """The hint's lot for each slot, with a batch's lots of one size in ascending order."""
    if f.scope.hint is None:
        return {}
    waiting: dict[tuple[int, int], list[int]] = defaultdict(list)
    for lot in sorted(f.scope.lots, reverse=True):
        waiting[f.scope.hint.arrangement.batch_of.get(lot, -1), f.shop.lots[lot].group].append(lot)
    return {
        slot: waiting[batch, f.shop.slot_group[slot]].pop()
        for batch in f.scope.batches
        for slot in slots_of(f, batch)
    }


def feed_lots(f: Formulation) -> None:
    """Every lot is fed by one batch, and every batch is used up (5) to (7)."""
    shop, scope, hinted = f.shop, f.scope, hinted_slots(f)
    lots: dict[int, list[int]] = defaultdict(list)
    slots: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for lot in sorted(scope.lots):
        lots[shop.lots[lot].group].append(lot)
    for batch in scope.batches:
        for slot in slots_of(f, batch):
            slots[shop.slot_group[slot]].append((batch, slot))
    for group, members in slots.items():
        if members[0][0] == members[-1][0] or members[0][1] in scope.pegs:
            f.feeds |= {
                slot: {scope.pegs.get(slot, lot): 1}
                for (_, slot), lot in zip(members, lots[group], strict=True)
            }
            continue
        for _, slot in members:
            picks = f.model.choice([hinted[slot] == lot if hinted else None for lot in lots[group]])
            f.feeds[slot] = dict(zip(lots[group], picks, strict=True))
        for lot in lots[group]:
            f.model.equal(total(f.feeds[slot][lot] for _, slot in members), 1)
        for (batch, one), (same, other) in pairwise(members):
            if batch == same:
                ranks = [
                    total(n * pick for n, pick in enumerate(f.feeds[slot].values())) for slot in (one, other)
                ]
                f.model.at_least(ranks[1], ranks[0] + 1)


def hold_times(f: Formulation) -> None:
    """A lot starts after its batch's quarantine (12), and within its shelf life."""
    shop, model = f.shop, f.model
    for batch in f.scope.batches:
        row, feeds = shop.batches[batch], defaultdict[int, Expression](int)
        for slot in slots_of(f, batch):
            for lot, pick in f.feeds[slot].items():
                feeds[lot] = feeds[lot] + pick
        for lot, fed in feeds.items():
            if shop.is_made(batch):
                made = f.end[shop.mix(batch)]
                model.no_sooner(f.start[lot], made.plus(row.min_hold), 1 - fed)
                if row.max_hold < NEVER:
                    model.no_sooner(made.plus(row.max_hold), f.start[lot], 1 - fed)
                continue
            model.no_sooner(f.start[lot], Bounded.constant(shop.tank_starts[row.tank].ready), 1 - fed)
            f.limit(f.start[lot], shop.tank_starts[row.tank].expires, 1 - fed)
            f.limit(f.time(shop.drawn(lot)), last_draw(shop, row.tank), 1 - fed)
            cut_off = [
                on for line, on in f.on[lot].items() if not shop.feeds(shop.tank_class[row.tank], line)
            ]
            model.at_least(1, fed + total(cut_off))

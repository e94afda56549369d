"""What objectives are made of, with redundant rows that make their relaxations tighter."""

from functools import cached_property
from itertools import accumulate, pairwise

from opt.kernels.timetable import NEVER
from opt.makepack.model.formulation import Formulation
from opt.makepack.model.sequencing import before_place
from opt.makepack.model.storage import Storage
from opt.makepack.model.successions import Succession, succession
from opt.milp import Bounded, Expression, is_number, total
from opt.milp_measures import ModelMeasures

_MOST_FOR_SUCCESSION = 24
"""Up to so many operations on a unit, counting its changeovers in its load repays the extra rows."""


class Measures(ModelMeasures):
    """Deadlines are always added."""

    def __init__(self, f: Formulation, storage: Storage) -> None:
        self.f, self.shop, self.model, self.storage = f, f.shop, f.model, storage
        self._successions: dict[int, Succession] = {}
        for order, done in zip(self.shop.orders, self.completions, strict=False):
            f.limit(done, order.deadline)

    def changeover(self) -> Expression:
        return total(self._succession(unit).changeover for unit in range(len(self.shop.units)))

    def _succession(self, unit: int) -> Succession:
        if unit not in self._successions:
            self._successions[unit] = succession(self.f, unit)
        return self._successions[unit]

    def _new_on(self, unit: int) -> dict[int, Expression]:
        return {op: units[unit] for op, units in self.f.on.items() if unit in units}

    @cached_property
    def line_ends(self) -> list[Bounded]:
        """A line ends after its last placed lot (28), each new one (29) and its end so far (32)."""
        f, ends = self.f, []
        for line, before in enumerate(f.scope.placed.line_ends):
            end = self.model.real(before, max(before, f.scope.horizon))
            for lot in f.scope.placed.arrangement.units[line][-1:]:
                self.model.no_sooner(end, f.end_of(lot))
            for lot, on in self._new_on(line).items():
                self.model.no_sooner(end, f.end[lot], 1 - on)
            if f.scope.is_exact:
                self.model.at_least(end.value, self._load(line, with_tail=False))
            else:
                self._bound_by_places(line, end)
            ends.append(end)
        return ends

    def _load(self, unit: int, with_tail: bool) -> Expression:
        """A unit's first start, plus its work and changeovers, plus what must follow its last end."""
        f, new = self.f, self._new_on(unit)
        work = total(self.shop.steps[op].work[unit] * on for op, on in new.items())
        tails = {op: f.scope.tails[op] * with_tail for op in new}
        if len(new) <= _MOST_FOR_SUCCESSION:
            path = self._succession(unit)
            return (
                work
                + path.between
                + total(f.start[op].low * path.enters[op] + tails[op] * path.leaves[op] for op in new)
            )
        used = any(is_number(on) for on in new.values())
        return work + used * (min(f.start[op].low for op in new) + min(tails.values()))

    def _bound_by_places(self, line: int, end: Bounded) -> None:
        """A line ends no sooner than a place's start, plus the lots put there, plus all the work after it."""
        f, shop, resource = self.f, self.shop, self.shop.units[line]
        placed = [shop.steps[op] for op in f.scope.placed.arrangement.units[line]]
        loads = [one.work[line] + resource.change(one.kind, other.kind) for one, other in pairwise(placed)]
        loads += [step.work[line] for step in placed[-1:]]
        rest = [*accumulate(reversed(loads), initial=0)][::-1]
        new = self._new_on(line)
        for lot in new:
            step, growths = shop.steps[lot], []
            for place, pick in f.at[lot, line].items():
                free, last = before_place(f, line, place)
                time = max(f.start[lot].low, free.low + resource.change(last, step.kind)) + step.work[line]
                time += resource.change(step.kind, placed[place].kind) if place < len(placed) else 0
                growths.append(max(0, time + rest[place] - end.low) * pick)
            self.model.at_least(end.value, end.low + total(growths))
        if placed and len(new) > 1:
            first = min(min(f.at[lot, line]) for lot in new)
            work = total(shop.steps[lot].work[line] * on for lot, on in new.items())
            self.model.at_least(end.value, before_place(f, line, first)[0].low + rest[first] + work)

    @cached_property
    def makespan(self) -> Bounded:
        """It covers every line (26), (27), (30), the makespan so far (31), and perhaps last cleanings."""
        f, shop, scope = self.f, self.shop, self.f.scope
        cleaned = [
            r.after_change(scope.horizon, r.cleaning)
            for r in (*shop.units, *shop.classes)
            if shop.rules.includes_cleaning
        ]
        to_come = scope.to_come or [0] * len(self.line_ends)
        ends = [end.plus(more) for end, more in zip(self.line_ends, to_come, strict=True)]
        makespan = self.model.real(
            scope.placed.makespan,
            max([scope.placed.makespan, scope.horizon, *cleaned, *(end.high for end in ends)]),
        )
        for end in ends:
            self.model.no_sooner(makespan, end)
        for op, tail in scope.tails.items():
            self.model.no_sooner(makespan, f.end[op].plus(tail))
        for unit in range(shop.rules.lines, len(shop.units)) if scope.is_exact else ():
            self.model.at_least(makespan.value, self._load(unit, with_tail=True))
        if shop.rules.includes_cleaning:
            self._cover_cleanings(makespan)
        return makespan

    def _cover_cleanings(self, makespan: Bounded) -> None:
        f, shop, placed = self.f, self.shop, self.f.scope.placed.arrangement
        ends = [(shop.units[unit], f.end[op], on) for op, units in f.on.items() for unit, on in units.items()]
        ends += [
            (shop.units[unit], f.end_of(op), 1) for unit, ops in enumerate(placed.units) for op in ops[-1:]
        ]
        ends += [
            (shop.classes[tank_class], time, there) for tank_class, time, there in self.storage.cleanings()
        ]
        for tank, holds in enumerate(placed.tanks):
            lots = holds[-1].lots if holds else ()
            ends += [(shop.classes[shop.tank_class[tank]], f.time(shop.drawn(lot)), 1) for lot in lots]
        for resource, time, there in ends:
            f.apart(time, makespan, resource.cleaning, resource.change_span, 1 - there)

    @cached_property
    def completions(self) -> list[Bounded]:
        """An order is complete when its last lot ends."""
        f, lots = self.f, [list[int]() for _ in self.shop.done]
        for lot in (op for op in f.end if op < len(self.shop.lots) and lots):
            for order in self.shop.served[lot]:
                lots[order].append(lot)
        completions = []
        for before, members in zip(f.scope.placed.done, lots, strict=True):
            low, high = (
                max([before, *(getattr(f.end[lot], side) for lot in members)]) for side in ("low", "high")
            )
            completions.append(self.model.real(low, high))
            for lot in members:
                self.model.no_sooner(completions[-1], f.end[lot])
        return completions

    @cached_property
    def tardiness(self) -> Expression:
        terms = []
        for order, done in zip(self.shop.orders, self.completions, strict=True):
            if order.due < min(NEVER, done.high):
                late = self.model.real(max(0, done.low - order.due), done.high - order.due)
                self.model.no_sooner(late, done.plus(-order.due))
                terms.append(order.weight * late.value)
        return total(terms)

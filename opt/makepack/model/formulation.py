"""The variables that the constraint families share, and the times of operations."""

from opt.makepack.model.scope import Scope
from opt.makepack.shop import Shop
from opt.milp import Bounded, Expression, Model, total
from opt.milp_time import Clocks, timed_choice
from opt.precedence import Moment
from opt.spells import placements


class Formulation:
    def __init__(self, shop: Shop, scope: Scope, model: Model) -> None:
        self.shop, self.scope, self.model = shop, scope, model
        self.start: dict[int, Bounded] = {}
        self.end: dict[int, Bounded] = {}
        self.on: dict[int, dict[int, Expression]] = {}
        """Whether a new operation is on a unit: the paper's Y."""
        self.at: dict[tuple[int, int], dict[int, Expression]] = {}
        """Whether it is there just before the placed operation with some index."""
        self.first: dict[tuple[int, int, int], Expression] = {}
        """Whether one new operation comes before another if both are on a unit: the paper's X."""
        self.feeds: dict[int, dict[int, Expression]] = {}
        """Whether a slot's lot is this one: the paper's U."""
        self.breaches: list[Expression] = []
        self.apart = Clocks(model, shop.problem.breaks).apart

    def time(self, moment: Moment) -> Bounded:
        found = (self.end if moment.at_end else self.start).get(moment.node)
        return found.plus(moment.offset) if found else Bounded.constant(self.scope.placed.graph.time(moment))

    def start_of(self, op: int) -> Bounded:
        return self.time(Moment(op, False))

    def end_of(self, op: int) -> Bounded:
        return self.time(Moment(op, True))

    def limit(self, time: Bounded, latest: float, unless: Expression = 0) -> None:
        """A deadline, a pin or an expiry."""
        self.model.no_later(time, latest, None if self.scope.is_exact else self.breaches, unless)


def place_operations(f: Formulation) -> None:
    """Each operation has one unit (1), and lies in one spell of its calendar or pauses between two."""
    shop, scope, model = f.shop, f.scope, f.model
    units = {op: [scope.placed.arrangement.unit_of[op]] for op in sorted(scope.movable)}
    for op, choices in (units | {op: list(places) for op, places in scope.places.items()}).items():
        step = shop.steps[op]
        window = scope.earliest[op], scope.latest_start[op], scope.latest_end[op]
        modes = [
            (unit, *mode)
            for unit in choices
            for mode in placements(
                shop.units[unit].closed, step.work[unit], step.may_pause, step.unbroken, window
            )
        ]
        if not modes:
            model.at_least(0, 1)
            modes = [(choices[0], window[0], window[0], 0)]
        hint = scope.hint
        picks = model.choice(
            [
                hint.arrangement.unit_of[op] == unit and low <= hint.start[op] <= high if hint else None
                for unit, low, high, _ in modes
            ]
        )
        f.start[op], f.end[op] = timed_choice(model, [mode[1:] for mode in modes], picks)
        if op in scope.places:
            possible = dict.fromkeys(mode[0] for mode in modes)
            shares = {
                unit: [pick for mode, pick in zip(modes, picks, strict=True) if mode[0] == unit]
                for unit in possible
            }
            f.on[op] = {unit: total(shares[unit]) if len(possible) > 1 else 1 for unit in possible}
            f.limit(f.start[op], step.latest)

"""A whole model for a scope, and the way back from its solution to an arrangement."""

from collections.abc import Callable

from opt.makepack.arrangement import Arrangement, Timed, timed
from opt.makepack.model.flows import feed_lots, hold_times, transfer_premixes
from opt.makepack.model.formulation import Formulation, place_operations
from opt.makepack.model.measures import Measures
from opt.makepack.model.scope import Scope
from opt.makepack.model.sequencing import (
    break_symmetry,
    insert_among_placed,
    keep_placed_order,
    order_new_operations,
)
from opt.makepack.model.storage import Storage
from opt.makepack.shop import Shop
from opt.milp import Model, Outcome


class Assembly:
    def __init__(self, shop: Shop, scope: Scope, out_of_time: Callable[[], bool]) -> None:
        self.model = Model(max(1.0, shop.rules.pace / 100), out_of_time)
        f = self.formulation = Formulation(shop, scope, self.model)
        place_operations(f)
        transfer_premixes(f)
        feed_lots(f)
        hold_times(f)
        keep_placed_order(f)
        insert_among_placed(f)
        order_new_operations(f)
        break_symmetry(f)
        self.storage = Storage(f)
        self.measures = Measures(f, self.storage)

    def read(self, outcome: Outcome) -> Timed | None:
        """Only the decisions are taken. Times are worked out afresh, so no solver tolerance reaches them."""
        if outcome.objective is None:
            return None
        f, placed = self.formulation, self.formulation.scope.placed
        units = [[(index, 1, 0.0, op) for index, op in enumerate(ops)] for ops in placed.arrangement.units]
        for (op, unit), picks in f.at.items():
            start = outcome.value(f.start[op].value)
            units[unit] += [
                (place, 0, start, op) for place, pick in picks.items() if outcome.value(pick) > 0.5
            ]
        arrangement = Arrangement(
            [[op for *_, op in sorted(ops)] for ops in units], self.storage.read(outcome)
        )
        fed = len(placed.arrangement.batch_of) + sum(len(f.shop.slots[batch]) for batch in f.scope.batches)
        return timed(f.shop, arrangement, placed) if len(arrangement.batch_of) == fed else None

"""Finding the orders and rules that collide, when a scenario has no schedule.

A deletion filter leaves out orders for as long as the rest still get no schedule. Then each kind of rule is
lifted in turn. Every trial is a short search, so the answer is what that search found, and no proof.
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from scenarios.model import Order, Scenario
from scenarios.rows import Row

R = TypeVar("R", bound=Row)
_MOST_NAMED, _FEW = 6, 2
_FILTER_SHARE = 0.6
"""Of the time, in which orders are left out. The rest is for the rules."""
_CONFIRMING = 3
"""A search that an answer rests on has so many times the usual effort."""


def _with(rows: tuple[R, ...], **cells: Any) -> tuple[R, ...]:
    return tuple(row.model_copy(update=cells) for row in rows)


def _lifted(scenario: Scenario) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each kind of rule with the tables as they would be without it."""
    state = scenario.state
    fresh = state.model_copy(update={"contents": _with(state.contents, expires=None)})
    yield "the deadlines", {"orders": _with(scenario.orders, deadline=None)}
    yield "the release dates", {"orders": _with(scenario.orders, release=0)}
    yield "the pins", {"pins": ()}
    yield "the shelf lives", {"materials": _with(scenario.materials, max_hold=None), "state": fresh}
    yield "the quarantines", {"materials": _with(scenario.materials, min_hold=0)}
    yield "the longest time lags", {"lags": _with(scenario.lags, max_lag=None)}
    for crew in dict.fromkeys(row.crew for row in scenario.shifts):
        others = tuple(row for row in scenario.shifts if row.crew != crew)
        yield f"the shifts of '{crew}'", {"shifts": others}
    yield "the calendars' breaks", {"calendars": ()}
    yield "the maintenance", {"maintenance": ()}
    yield "the fixed product orders", {"sequences": ()}
    yield "the limits on changeovers", {"changeover_limits": ()}
    yield "the campaigns", {"campaigns": (), "state": state.model_copy(update={"campaigns": ()})}
    silos = tuple(
        row.model_copy(update={"capacity": None}) if row.kind == "silo" else row for row in scenario.stores
    )
    yield "the silos' capacities", {"stores": silos}


def collision(
    scenario: Scenario, has_schedule: Callable[[Scenario, int], bool], share_spent: Callable[[], float]
) -> str:
    """Say which orders get no schedule together, and without which rules they do. It may be empty.

    `has_schedule` searches with some effort, and `share_spent` says how much of the time for all is gone.
    """
    base = _without_overflow(scenario, has_schedule)
    orders, is_least = _fewest_orders(base, has_schedule, lambda: share_spent() > _FILTER_SHARE)
    core = base.model_copy(update={"orders": tuple(orders)})
    if _FEW < len(orders) < sum(order.quantity > 0 for order in base.orders) and has_schedule(
        core, _CONFIRMING
    ):
        return ""
    rules = [
        name
        for name, tables in _lifted(core)
        if any(getattr(core, table) != rows for table, rows in tables.items())
        and share_spent() < 1
        and has_schedule(core.model_copy(update=tables), 1)
    ]
    if not rules and (len(orders) > _MOST_NAMED or not is_least):
        return ""
    but = f", but one was without {' or without '.join(rules)}" if rules else ""
    return f"None was found for {_named(orders, is_least)}{but}."


def _named(orders: list[Order], is_least: bool) -> str:
    names = [f"'{order.name}'" for order in orders[:_MOST_NAMED]]
    names += [f"{len(orders) - _MOST_NAMED} more"] * (len(orders) > _MOST_NAMED)
    if len(names) < 2:
        return f"order {names[0]} even alone" if names else "the plant even without orders"
    listed = f"the orders {', '.join(names[:-1])} and {names[-1]}"
    return f"{listed} together" if is_least else f"{listed}, of which some may be harmless"


def _without_overflow(scenario: Scenario, has_schedule: Callable[[Scenario, int], bool]) -> Scenario:
    """Lift the limits of the silos that deliveries fill, which fewer orders would leave to overflow."""
    delivered = {row.material for row in scenario.deliveries}
    stores = tuple(
        row.model_copy(update={"capacity": None})
        if row.kind == "silo" and delivered & {*row.materials}
        else row
        for row in scenario.stores
    )
    lifted = scenario.model_copy(update={"stores": stores})
    return scenario if stores == scenario.stores or has_schedule(lifted, _CONFIRMING) else lifted


def _fewest_orders(
    scenario: Scenario, has_schedule: Callable[[Scenario, int], bool], is_over: Callable[[], bool]
) -> tuple[list[Order], bool]:
    """Return some orders that get no schedule, and whether each of them was seen to be needed for that."""
    promised = {name for work in scenario.state.running for name in work.orders}

    def fails(rest: list[Order]) -> bool:
        efforts = (1, _CONFIRMING) if len(rest) <= _FEW else (1,)
        return not any(has_schedule(scenario.model_copy(update={"orders": tuple(rest)}), e) for e in efforts)

    orders = [order for order in scenario.orders if order.quantity]
    firm = [order for order in orders if order.deadline is not None or order.name in promised]
    orders = firm if len(firm) < len(orders) and fails(firm) else orders
    size = len(orders)
    while size:
        place = 0
        while place < len(orders):
            if is_over():
                return orders, False
            rest = [o for n, o in enumerate(orders) if not place <= n < place + size or o.name in promised]
            if len(rest) < len(orders) and fails(rest):
                orders = rest
            else:
                place += size
        size = min(size + 1, len(orders) + 1) // 2 if size > 1 else 0
    return orders, True

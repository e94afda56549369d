"""Finding the orders and rules that collide, when a scenario has no schedule.

A deletion filter leaves out orders for as long as the rest still get no schedule. Then each kind of rule is
lifted in turn. Every trial is a short search, so the answer is what that search found, and no proof.
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from scenarios.model import Order, Scenario
from scenarios.rows import Row

R = TypeVar("R", bound=Row)
_MOST_NAMED = 6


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
    yield "the shifts", {"shifts": ()}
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
    scenario: Scenario, has_schedule: Callable[[Scenario], bool], is_over: Callable[[], bool]
) -> str:
    """Say which orders get no schedule together, and without which rules they do.

    It is empty if nothing was found.
    """
    orders = _fewest_orders(scenario, has_schedule, is_over)
    core = scenario.model_copy(update={"orders": tuple(orders)})
    rules = [
        name
        for name, tables in _lifted(core)
        if any(getattr(core, table) != rows for table, rows in tables.items())
        and not is_over()
        and has_schedule(core.model_copy(update=tables))
    ]
    if not rules and len(orders) > _MOST_NAMED:
        return ""
    names = [f"'{order.name}'" for order in orders[:_MOST_NAMED]] + [f"{len(orders) - _MOST_NAMED} more"] * (
        len(orders) > _MOST_NAMED
    )
    who = (
        f"the orders {', '.join(names[:-1])} and {names[-1]} together"
        if len(names) > 1
        else f"order {names[0]} even alone"
        if names
        else "the plant even without orders"
    )
    return f"None was found for {who}" + (
        f", but one was without {' or without '.join(rules)}." if rules else "."
    )


def _fewest_orders(
    scenario: Scenario, has_schedule: Callable[[Scenario], bool], is_over: Callable[[], bool]
) -> list[Order]:
    promised = {name for work in scenario.state.running for name in work.orders}
    orders = [order for order in scenario.orders if order.quantity]
    size = len(orders)
    while size:
        place = 0
        while place < len(orders) and not is_over():
            rest = [
                order
                for n, order in enumerate(orders)
                if not place <= n < place + size or order.name in promised
            ]
            if len(rest) < len(orders) and not has_schedule(
                scenario.model_copy(update={"orders": tuple(rest)})
            ):
                orders = rest
            else:
                place += size
        size = (size + 1) // 2 if size > 1 else 0
    return orders

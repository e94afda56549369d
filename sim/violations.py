"""Broken rules, each with its operation, resource, time and amount."""

from dataclasses import dataclass
from typing import Any, Final

from scenarios.cells import plain_number
from scenarios.settings import Settings

RULES: Final = {
    "eligibility": "an operation is on a unit that can run its task",
    "batch-size": "an operation's quantity is within its task's range",
    "duration": "an operation works for as long as its task takes on its unit, or longer if continuous",
    "overlap": "a unit runs one operation at a time",
    "changeover": "the changeover between two products is done in between",
    "changeover-limit": "there are no more changeovers of a kind than its limit allows",
    "cleaning": "a unit or tank is cleaned after each batch, or whenever it falls idle",
    "calendar": "no work falls in a break or a clean-up, unless it may pause over a break",
    "maintenance": "a unit or tank is empty during its maintenance and its outages",
    "flow": "a flow links an operation to a store or another operation, when its task moves material",
    "balance": "an operation takes in and gives out what its recipe says",
    "connection": "material moves only where there is a connection",
    "no-wait": "a direct transfer holds both units at the same time",
    "storage": "a tank takes only what it can store",
    "capacity": "a store holds no more than its capacity",
    "tank-overlap": "a tank holds one batch at a time",
    "one-tank": "an operation draws each material from one tank",
    "stock": "what is drawn from a store, or from deliveries, is there",
    "safety-stock": "a silo keeps its minimum level",
    "leftover": "every tank is emptied, and so is a buffer of continuous lines",
    "stream": "one run of formulation feeds one run of packing, each at one rate",
    "quarantine": "a batch is held for its minimum time",
    "shelf-life": "a batch is used within its maximum time",
    "lag": "a batch follows that of another task within the time lags",
    "crew": "no more workers of a shared crew are needed at once than it has",
    "campaign": "a unit starts nothing else from the beginning of a campaign to its own last batch of it",
    "demand": "every order is made in full",
    "order": "an operation serves only orders for its own product",
    "one-run": "where the scenario asks for it, each order has one run of its own",
    "release": "an order is not packed before its release",
    "deadline": "an order is complete by its deadline",
    "state": "running work stands as the state gives it, and nothing new starts before the state's time",
    "pin": "every pinned operation is there",
    "sequence": "a line with a fixed product order packs its stock first, and then keeps that order",
    "own-time": "a run of a planner's own schedule starts when that says, and has ended when it says",
    "own-order": "the lines can be supplied in the order of a planner's own schedule",
    "deadlock": "no units wait for one another for ever",
    "execution": "executing the schedule undisturbed gives the schedule",
}


@dataclass(frozen=True)
class Violation:
    """`time` is in the scenario's time unit, and so is `amount`, unless the rule is about a quantity."""

    rule: str
    message: str
    operation: str | None = None
    resource: str | None = None
    order: str | None = None
    time: float | None = None
    amount: float | None = None

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


class Findings:
    """Collects violations, and turns seconds into the scenario's unit."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.violations: list[Violation] = []
        self.time = settings.show_time
        self.at = settings.show_moment
        self.quantity = settings.show_quantity

    def add(
        self,
        rule: str,
        message: str,
        at: int | None = None,
        seconds: int | None = None,
        quantity: float | None = None,
        **names: Any,
    ) -> None:
        assert rule in RULES
        in_units = self.settings.in_units
        amount = None if quantity is None else plain_number(quantity)
        amount = amount if seconds is None else in_units(seconds)
        time = None if at is None else in_units(at)
        self.violations.append(Violation(rule, message, time=time, amount=amount, **names))

    def in_order(self) -> tuple[Violation, ...]:
        return tuple(sorted(self.violations, key=lambda found: (found.time is None, found.time or 0)))

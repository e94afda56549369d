"""What is still to be packed for each order, handed out to lots in order of urgency."""

from collections import deque
from dataclasses import dataclass

from scenarios.cells import QUANTITY_TOLERANCE
from scenarios.model import Order


@dataclass
class _Open:
    order: Order
    left: float


class Demand:
    """The open orders of one product."""

    def __init__(self, orders: list[Order]) -> None:
        ranked = sorted(orders, key=lambda order: order.urgency)
        self._open = deque(_Open(order, order.quantity) for order in ranked if order.quantity)

    def __bool__(self) -> bool:
        return bool(self._open)

    @property
    def total(self) -> float:
        return sum(item.left for item in self._open)

    @property
    def urgency(self) -> tuple[float, float, int]:
        return self._open[0].order.urgency

    def equally_urgent(self) -> float:
        """How much the first order, and those with the same dates, still need."""
        amount = 0.0
        for item in self._open:
            if item.order.urgency != self.urgency:
                break
            amount += item.left
        return amount

    def take(self, quantity: float) -> tuple[list[str], int]:
        """The orders that a new lot serves, and its release. It waits for no later order's release."""
        if not self._open:
            return [], 0
        release = self._open[0].order.release
        return self._serve(list(self._open), quantity, release), release

    def take_named(self, quantity: float, names: tuple[str, ...], start: int) -> list[str]:
        """The orders that running work serves: those that it names, then the most urgent."""
        named = [item for item in self._open if item.order.name in names]
        others = [item for item in self._open if item.order.name not in names]
        return self._serve([i for i in named + others if i.order.release <= start], quantity, start)

    def take_at(self, quantity: float, start: int) -> list[str]:
        """The orders that a lot pinned to a time serves: if it can, those for which it is not too late."""
        released = [item for item in self._open if item.order.release <= start]
        in_time = [item for item in released if item.order.urgency[0] > start]
        return self._serve(in_time or released[-1:], quantity, start)

    def _serve(self, items: list[_Open], quantity: float, start: int) -> list[str]:
        served = []
        size = quantity
        for item in items:
            if item.order.release > start or quantity <= 1e-9 * size:
                break
            share = min(quantity, item.left)
            item.left -= share
            quantity -= share
            served.append(item.order.name)
            if item.left <= QUANTITY_TOLERANCE / 2 * min(item.order.quantity, 100 * size):
                self._open.remove(item)
        return served

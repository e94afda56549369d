"""What each run of a planner's schedule makes, and for which orders."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from scenarios.cells import differs, exceeds
from scenarios.errors import Fault, TooLargeError, UnsupportedError
from scenarios.model import Order, Task
from scenarios.plant import Plant
from scenarios.sketches import Sketch, Slot
from sim.violations import Findings

_MOST_BATCHES = 10_000
MARK = "\ufdd0"
"""Unicode keeps it for a program's own use, and no name that is read can hold it."""


@dataclass(eq=False)
class Stint:
    """A slot on a line, with what it makes for which order."""

    slot: Slot
    task: Task
    tag: str
    quantity: float = 0.0
    serves: list[tuple[Order | None, float]] = field(default_factory=list)

    @property
    def product(self) -> str:
        return self.slot.product + self.tag


def plain(name: str) -> str:
    return name.partition(MARK)[0]


class Runs:
    """`stints` are on the lines, `upstream` is the rest, and `refused` has the slots that cannot be run."""

    def __init__(self, plant: Plant, sketch: Sketch) -> None:
        self.plant, self.refused = plant, Findings(plant.scenario)
        self.stints: list[Stint] = []
        self.upstream: list[Slot] = []
        running = {(work.unit, work.product, work.start) for work in plant.scenario.state.running}
        for slot in (slot for slot in sketch.slots if (slot.unit, slot.product, slot.start) not in running):
            task = plant.task_for(slot.product, slot.unit)
            if task is None or slot.unit not in plant.times[task.name]:
                message = f"{slot.unit} cannot make '{slot.product}'"
                self.refused.add("eligibility", message, slot.start, resource=slot.unit)
            elif not plant.is_finished(slot.product):
                self.upstream.append(slot)
            elif any(task.name in (lag.first, lag.then) for lag in plant.scenario.lags) and any(
                stint.task is task for stint in self.stints
            ):
                cause = (
                    f"'{task.name}' has a time lag, so a schedule that "
                    "is to be completed can list it only once"
                )
                raise UnsupportedError(Fault(cause, table="operations"))
            else:
                self.stints.append(Stint(slot, task, f"{MARK}{len(self.stints)}"))
        self._share_out()
        batches = (stint.quantity / plant.batch_range(stint.task)[1] for stint in self.stints)
        if (count := sum(batches)) > _MOST_BATCHES:
            cause = f"its quantities need {count:,.0f} batches, and up to {_MOST_BATCHES:,} can be completed"
            raise TooLargeError(Fault(f"{cause}; are they in the scenario's unit?", table="operations"))

    def open_orders(self) -> dict[str, float]:
        """What each order still needs after finished stock and work under way."""
        plant = self.plant
        left = {
            order.name: order.quantity for order in sorted(plant.orders.values(), key=lambda o: o.urgency)
        }
        coming = [
            (product, amount, work.orders)
            for work in plant.scenario.state.running
            for product, amount in plant.running_outputs(work).items()
        ]
        coming += [(product, plant.stocks.at_hand(product), ()) for product in plant.siloed]
        for product, amount, named in (row for row in coming if plant.is_finished(row[0])):
            for name in (name for name in (*named, *left) if plant.orders[name].product == product):
                taken = min(amount, left[name])
                left[name], amount = left[name] - taken, amount - taken
        return {
            name: q
            for name, q in left.items()
            if exceeds(plant.orders[name].quantity, plant.orders[name].quantity - q)
        }

    def _share_out(self) -> None:
        """A product's orders go to its runs, the most urgent to the earliest."""
        left, places = self.open_orders(), defaultdict[str, int](int)
        by_product: dict[str, list[tuple[float, Stint]]] = defaultdict(list)
        is_timed = all(stint.slot.start is not None for stint in self.stints)
        for stint in self.stints:
            places[stint.slot.unit] += 1
            by_product[stint.slot.product].append(
                ((stint.slot.start or 0) if is_timed else places[stint.slot.unit], stint)
            )
        for product, placed in by_product.items():
            stints = [stint for _, stint in sorted(placed, key=lambda row: row[0])]
            own = {
                name: quantity
                for name, quantity in left.items()
                if self.plant.orders[name].product == product
            }
            for stint in (stint for stint in stints if stint.slot.order):
                stint.quantity = stint.slot.quantity or own.get(stint.slot.order or "", 0.0)
                self._serve(stint, own, [stint.slot.order or ""])
            free = [stint for stint in stints if not stint.slot.order]
            for stint, quantity in zip(
                free, self._quantities(free, [q for q in own.values() if q]), strict=True
            ):
                stint.quantity = quantity
                alike = [name for name in own if not differs(own[name], quantity)][:1]
                self._serve(stint, own, alike * self.plant.scenario.one_run_per_order + list(own))
        for stint in (stint for stint in self.stints if not stint.quantity):
            message = (
                f"nothing is left on order for a run of '{stint.slot.product}' "
                f"on {stint.slot.unit}; give it a quantity"
            )
            self.refused.add("order", message, stint.slot.start, resource=stint.slot.unit)
        self.stints = [stint for stint in self.stints if stint.quantity]

    def _quantities(self, stints: list[Stint], wanted: list[float]) -> Iterator[float]:
        """Without quantities, an order each if they are as many; else equal parts, in whole batches."""
        unknown = sum(stint.slot.quantity is None for stint in stints)
        if unknown == len(stints) == len(wanted):
            yield from wanted
            return
        if self.plant.scenario.one_run_per_order and unknown == len(stints) and stints:
            edges = [math.ceil(number * len(wanted) / unknown) for number in range(unknown + 1)]
            yield from (sum(wanted[first:stop]) for first, stop in pairwise(edges))
            return
        rest = sum(wanted) - sum(stint.slot.quantity or 0 for stint in stints)
        for stint in stints:
            if stint.slot.quantity is not None:
                yield stint.slot.quantity
                continue
            part, batch = max(0.0, rest) / unknown, stint.task.batch
            part = min(max(0.0, rest), math.ceil(part / batch - 1e-9) * batch) if batch else part
            rest, unknown = rest - part, unknown - 1
            yield part

    def _serve(self, stint: Stint, left: dict[str, float], names: list[str]) -> None:
        rest = stint.quantity
        for name in names:
            if (taken := min(rest, left.get(name, 0.0))) > 1e-6 * stint.quantity:
                stint.serves.append((self.plant.orders[name], taken))
                rest, left[name] = rest - taken, left[name] - taken
        if exceeds(stint.quantity, stint.quantity - rest):
            stint.serves.append((None, rest))

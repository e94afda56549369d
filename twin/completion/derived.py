"""The scenario in which only a planner's own order is possible.

Each run becomes a product of its own, which only its line can make, and each line gets a fixed product order.
The optimiser is left with what the planner has not said: the making, the tanks and the times.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from scenarios.cells import exceeds
from scenarios.model import Order, Pin, ProductOrder, Scenario, Task, UnitTime
from twin.completion.stints import MARK, Runs, Stint

_ORIGINAL = f"{MARK}product"


class Derivation:
    def __init__(self, runs: Runs) -> None:
        self.plant, self.stints, self.upstream = runs.plant, runs.stints, runs.upstream

    def _orders(self, stint: Stint, is_pinned: bool) -> Iterator[Order]:
        """Deadlines count as due dates here. The simulator says if they are missed."""
        slot, start = stint.slot, max(0, stint.slot.start or 0, stint.slot.date or 0)
        for number, (order, quantity) in enumerate(stint.serves):
            due = None if order is None or order.urgency[0] == math.inf else int(order.urgency[0])
            if (slot.start is not None and not is_pinned) or (slot.start is None and slot.date is not None):
                due = start + self.plant.duration(stint.task.name, slot.unit, stint.quantity)
            yield Order(name="-", product="-", quantity=quantity).model_copy(
                update={
                    "name": f"{order.name if order else ''}{stint.tag}.{number}",
                    "product": stint.product,
                    "release": max(start, order.release if order else 0),
                    "due": due if slot.end is None else slot.end,
                    "weight": order.weight if order else 1,
                }
            )

    def _pins(self, is_pinned: bool) -> Iterator[Pin]:
        now, blank = self.plant.scenario.state.time, Pin(product="-", unit="-")
        yield from (pin for pin in self.plant.scenario.pins if not self.plant.is_finished(pin.product))
        for pin in self.plant.scenario.pins:
            alike = [s for s in self.stints if (s.slot.product, s.slot.unit) == (pin.product, pin.unit)]
            begun = [s for s in alike if s.slot.start is not None and s.slot.start <= (pin.start or 0)]
            for stint in begun[-1:] or alike[:1]:
                if pin.start is not None and not (is_pinned and stint.slot.start == pin.start):
                    yield pin.model_copy(update={"product": stint.product})
        for slot in self.upstream:
            size = self.plant.batch_range(self.plant.task_for(slot.product, slot.unit) or Task(name="-"))[1]
            quantity = slot.quantity if slot.quantity and not exceeds(slot.quantity, size) else None
            yield Pin(
                product=slot.product, unit=slot.unit, start=max(now, slot.start or 0), quantity=quantity
            )
        for stint in (stint for stint in self.stints if is_pinned and stint.slot.start is not None):
            cells = {
                "product": stint.product,
                "unit": stint.slot.unit,
                "start": max(now, stint.slot.start or 0),
            }
            yield blank.model_copy(update=cells)

    def scenario(self, is_pinned: bool) -> Scenario:
        plant, scenario, stints = self.plant, self.plant.scenario, self.stints
        materials = [
            row.model_copy(update={"attributes": (*row.attributes, (_ORIGINAL, row.name))})
            for row in scenario.materials
        ]
        named = {row.name: row for row in materials}
        tasks, times, recipes = list(scenario.tasks), list(scenario.times), list(scenario.recipes)
        lines: dict[str, list[str]] = defaultdict(list)
        renamed = {stint.task.name: stint.task.name + stint.tag for stint in stints}
        for stint in stints:
            task, slot, name = stint.task, stint.slot, stint.task.name + stint.tag
            materials.append(named[slot.product].model_copy(update={"name": stint.product}))
            cells = {
                "name": name,
                "output": task.output and stint.product,
                "units": (),
                "duration": None,
                "rate": None,
            }
            tasks.append(task.model_copy(update=cells))
            own = plant.times[task.name][slot.unit]
            time = UnitTime(task="-", units=(slot.unit,), duration=own.duration, rate=own.rate)
            times.append(time.model_copy(update={"task": name, "idle_cleaning": own.idle_cleaning}))
            recipes += [
                row.model_copy(
                    update={
                        "task": name,
                        "material": row.material + stint.tag * (row.material == slot.product),
                    }
                )
                for row in scenario.recipes
                if row.task == task.name
            ]
            lines[slot.unit].append(stint.product)
        listed, order = (
            {stint.slot.product for stint in stints},
            ProductOrder(unit="-", products=(), stock_first=False),
        )
        kept = {name for work in scenario.state.running for name in work.orders}
        orders = [row for row in scenario.orders if not plant.is_finished(row.product)]
        orders += [plant.orders[name].model_copy(update={"quantity": 0.0}) for name in sorted(kept)]
        changes: dict[str, Iterable[object]] = {
            "materials": materials,
            "tasks": tasks,
            "times": times,
            "recipes": recipes,
            "lags": [
                lag.model_copy(
                    update={
                        end: renamed.get(getattr(lag, end), getattr(lag, end)) for end in ("first", "then")
                    }
                )
                for lag in scenario.lags
            ],
            "changeovers": [
                rule.model_copy(update={"name": rule.piece, "attribute": _ORIGINAL})
                if rule.attribute == "product" and not rule.combines
                else rule
                for rule in scenario.changeovers
            ],
            "campaigns": [row for row in scenario.campaigns if listed.isdisjoint(row.products)],
            "changeover_limits": [
                row for row in scenario.changeover_limits if not set(plant.limited_units(row)) & set(lines)
            ],
            "orders": [*orders, *(row for stint in stints for row in self._orders(stint, is_pinned))],
            "pins": self._pins(is_pinned),
            "sequences": [
                order.model_copy(update={"unit": unit, "products": tuple(own)}) for unit, own in lines.items()
            ],
        }
        return scenario.model_copy(update={table: tuple(rows) for table, rows in changes.items()})

"""Random events and durations.

Each unit, row and operation has dice of its own, seeded by its name. So every plan and policy meets the same
troubles in the same replication, and a longer horizon only adds events at the end.
"""

import math
import random
from collections.abc import Iterator
from typing import Any

from scenarios.cells import LATEST_TIME
from scenarios.disruptions import ORDER_EVENTS, Event, Failure, Hazard, Variation
from scenarios.errors import Fault, InputError
from scenarios.plant import Plant
from scenarios.schedule import Operation

_MOST_EVENTS = 20_000


def _lognormal(dice: random.Random, spread: float) -> float:
    """With a mean of 1."""
    sigma = math.sqrt(math.log(1 + spread**2))
    return dice.lognormvariate(-(sigma**2) / 2, sigma)


class Chance:
    def __init__(self, plant: Plant, seed: int, replication: int) -> None:
        self.plant, self._key = plant, f"{seed} {replication}"
        self._variations = [
            (row, set(plant.expand(row.units))) for row in reversed(plant.scenario.variations)
        ]
        self._factors: dict[tuple[str, Variation], float] = {}

    def _dice(self, *names: object) -> random.Random:
        return random.Random(repr((self._key, *names)))

    def factor(self, op: Operation) -> float:
        """On an operation's working time. Of the rows that are about it, the last counts."""
        for row, units in self._variations:
            if (not row.units or op.unit in units) and (not row.tasks or op.task in row.tasks):
                if (op.name, row) not in self._factors:
                    dice, ends = self._dice(op.name), (row.low or 1, row.high or 1)
                    found = dice.triangular(*ends, 1) if row.spread is None else _lognormal(dice, row.spread)
                    self._factors[op.name, row] = found
                return self._factors[op.name, row]
        return 1.0

    def events(self, horizon: int, last_order: int) -> list[Event]:
        """Orders change only up to `last_order`, or a run might never end."""
        scenario, found = self.plant.scenario, list[Event]()
        streams = [
            ("failures", number, self._failures(row, unit, self._dice("failure", number, unit)))
            for number, row in enumerate(scenario.failures, 1)
            for unit in self.plant.expand(row.units)
        ]
        streams += [
            ("risks", number, self._hazards(row, unit, self._dice("risk", number, unit)))
            for number, row in enumerate(scenario.risks, 1)
            for unit in row.places(self.plant.expand(row.units))
        ]
        for table, number, stream in streams:
            while (event := next(stream)).time < (last_order if event.event in ORDER_EVENTS else horizon):
                found.append(event)
                if len(found) > _MOST_EVENTS:
                    cause = f"brings more than {_MOST_EVENTS} events; are its times in the scenario's unit?"
                    raise InputError(Fault(cause, table=table, row=number))
        return sorted(found, key=lambda event: event.time)

    def _failures(self, row: Failure, unit: str, dice: random.Random) -> Iterator[Event]:
        time = self.plant.scenario.state.time
        while True:
            time += round(row.mtbf * dice.expovariate(1))
            factor = dice.expovariate(1) if row.spread is None else _lognormal(dice, row.spread)
            cells: dict[str, Any] = {
                "duration": min(LATEST_TIME, round(row.mttr * factor)),
                "estimate": row.mttr,
            }
            yield Event.model_construct(time=time, event="breakdown", unit=unit, lost=row.lost, **cells)
            time += cells["duration"]

    def _hazards(self, row: Hazard, unit: str | None, dice: random.Random) -> Iterator[Event]:
        time, orders = self.plant.scenario.state.time, self.plant.scenario.orders
        names = [order.name for order in orders if row.product in (None, order.product)]
        while True:
            time += round(row.every * dice.expovariate(1))
            cells: dict[str, object] = {}
            if row.event in ORDER_EVENTS:
                cells["order"] = None if row.event == "rush_order" or not names else dice.choice(names)
            elif row.duration:
                cells["duration"] = min(LATEST_TIME, round(row.duration * dice.expovariate(1)))
                cells["estimate"] = row.duration if row.event in ("breakdown", "slow_running") else None
            yield row.as_event(time, unit).model_copy(update=cells)

"""Small synthetic plants that have a schedule by construction, with limits that leave little more than that.

The schedule is laid out first, batch after batch. Shelf lives, deadlines and release dates are then cut to
it.
"""

import random
from collections import defaultdict
from typing import Any

Rows = list[dict[str, Any]]


class SmallPlant:
    """One to three stages of batch units, with tanks or silos between them, and one or two packing lines."""

    def __init__(self, seed: int) -> None:
        self.rng = rng = random.Random(seed)
        self.stages = [[f"S{n}U{k}" for k in range(rng.randint(1, 2))] for n in range(rng.randint(1, 3))]
        self.lines, self.bases = [f"L{n}" for n in range(rng.randint(1, 2))], "ABC"[: rng.randint(1, 3)]
        self.tanks = [[f"S{n}T{k}" for k in range(rng.choice([0, 1, 2, 2]))] for n in range(len(self.stages))]
        self.feeds = {
            tank: takers
            for tanks, takers in zip(self.tanks, [*self.stages[1:], self.lines], strict=True)
            for tank in tanks
        }
        self.feeds |= {
            tanks[0]: self.feeds[tanks[0]][:1]
            for tanks in self.tanks
            if len(tanks) > 1 and rng.random() < 0.5
        }
        self.minutes = {
            (base, n): rng.choice([30, 60, 90, 120]) for base in self.bases for n in range(len(self.stages))
        }
        self.holds = {key: rng.choice([0, 0, 20, 60]) for key in self.minutes}
        self.rates = {f"{base}{pack}": rng.choice([0.1, 0.2, 0.25]) for base in self.bases for pack in "sl"}
        self.change, self.cleaning, self.has_crew = (
            rng.choice([0, 15, 40]),
            rng.choice([0, 10]),
            rng.random() < 0.3,
        )
        self.free, self.ages = defaultdict[str, int](int), defaultdict[tuple[str, int], int](int)
        self.last: dict[str, str] = {}
        self.schedule: dict[str, Rows] = {"operations": [], "flows": []}
        self.orders: Rows = []
        for _ in range(rng.randint(1, 5)):
            self._add_batch(rng.choice(self.bases))
        self.scenario = self._scenario() | {"name": f"small-{seed}"}

    def _run(self, product: str, unit: str, ready: int, minutes: int, quantity: float) -> dict[str, Any]:
        start = max(ready, self.free[unit] + self.change * (self.last.get(unit, product[0]) != product[0]))
        name = f"op{len(self.schedule['operations'])}"
        row = {
            "operation": name,
            "product": product,
            "unit": unit,
            "start": start,
            "end": start + minutes,
            "quantity": quantity,
        }
        self.schedule["operations"].append(row)
        self.free[unit], self.last[unit] = start + minutes, product[0]
        return row

    def _move(self, material: str, quantity: float, ends: tuple[str, str], start: int, end: int) -> None:
        flow = {"material": material, "quantity": quantity, "source": ends[0], "target": ends[1]}
        self.schedule["flows"].append(flow | {"start": start, "end": end})

    def _add_batch(self, base: str) -> None:
        """Take one batch through all stages, and pack it as one or two lots."""
        rng, store, made = self.rng, "", 0
        for stage, units in enumerate(self.stages):
            material, minutes = f"{base}{stage}", self.minutes[base, stage]
            target = rng.choice(self.tanks[stage] or [f"silo {material}"])
            ready = max(
                self.free[target] - minutes,
                made + self.holds[base, stage - 1] if stage else rng.choice([0, 0, 0, 300]),
            )
            row = self._run(material, rng.choice(self.feeds.get(store, units)), ready, minutes, 10)
            if stage:
                self._draw(base, stage - 1, store, made, row, row["start"])
            self._move(material, 10, (row["operation"], target), row["end"], row["end"])
            store, made, self.free[target] = target, row["end"], row["end"]
        first = rng.choice([10, 10, 5, 4, 2])
        for quantity in filter(None, (first, 10 - first)):
            product, stage = f"{base}{rng.choice('sl')}", len(self.stages) - 1
            ready = max(made + self.holds[base, stage], self.free["crew"] * self.has_crew)
            row = self._run(
                product,
                rng.choice(self.feeds.get(store, self.lines)),
                ready,
                round(quantity / self.rates[product]),
                quantity,
            )
            self._draw(base, stage, store, made, row, row["end"])
            self.free["crew"], row["order"] = row["end"], f"o{len(self.orders)}"
            order = {"name": row["order"], "product": product, "quantity": quantity}
            order |= {"deadline": row["end"] + rng.choice([0, 10, 60])} if rng.random() < 0.4 else {}
            self.orders.append(
                order
                | ({"release": max(0, row["start"] - rng.choice([0, 60]))} if rng.random() < 0.25 else {})
            )

    def _draw(self, base: str, stage: int, store: str, made: int, row: dict[str, Any], end: int) -> None:
        self._move(f"{base}{stage}", row["quantity"], (store, row["operation"]), row["start"], end)
        self.ages[base, stage] = max(self.ages[base, stage], row["start"] - made)
        self.free[store] = max(self.free[store], end + self.cleaning + 1)

    def _scenario(self) -> dict[str, Any]:
        rng, materials, tasks = self.rng, [], []
        stores: Rows = [
            {"name": name, "stage": name[:3], "capacity": 10, "cleaning": self.cleaning, "feeds": fed}
            for name, fed in self.feeds.items()
        ]
        for (base, stage), minutes in self.minutes.items():
            name, least = f"{base}{stage}", self.holds[base, stage]
            holds = {
                "min_hold": least,
                "max_hold": max(1, least, self.ages[base, stage]) + rng.choice([0, 10])
                if rng.random() < 0.6
                else None,
            }
            materials.append({"name": name, "attributes": {"base": base}} | holds)
            stores += [
                {
                    "name": f"silo {name}",
                    "kind": "silo",
                    "materials": [name],
                    "capacity": rng.choice([10, 20, None]),
                }
            ] * (not self.tanks[stage])
            task = {"output": name, "units": self.stages[stage], "duration": minutes} | rng.choice(
                [{"batch": 10}, {"min_batch": 4, "max_batch": 10}]
            )
            tasks.append(task | ({"input": f"{base}{stage - 1}"} if stage else {}))
        for product, rate in self.rates.items():
            materials.append({"name": product, "attributes": {"base": product[0]}})
            task = {
                "input": f"{product[0]}{len(self.stages) - 1}",
                "output": product,
                "units": self.lines,
                "rate": rate,
            }
            tasks.append(
                task
                | {"charge": "throughout", "min_batch": 2, "max_batch": 10}
                | ({"crew": "crew"} if self.has_crew else {})
            )
        outlets = [
            tanks or [f"silo {base}{stage}" for base in self.bases] for stage, tanks in enumerate(self.tanks)
        ]
        units = [
            {"name": unit, "feeds": feeds}
            for names, feeds in zip(self.stages, outlets, strict=True)
            for unit in names
        ]
        names = [*(row["name"] for row in units), *self.lines]
        return {
            "time_unit": "min",
            "materials": materials,
            "units": [*units, *({"name": line} for line in self.lines)],
            "stores": stores,
            "tasks": tasks,
            "changeovers": [{"attribute": "base", "units": names, "duration": self.change}],
            "crews": [{"name": "crew", "size": 1}] * self.has_crew,
            "orders": self.orders,
        }

"""Synthetic plants of a realistic kind, each drawn from a seed together with a week in which all is on time.

A plant has two to four stages with tanks or silos between them, partial connections, changeovers by base,
pack and allergen, operators in shifts, and nights and weekends off. Its week is laid out first, by a simple
rule that shares nothing with the search, and the orders are then what that week makes, due on the day it
makes them or the next.
"""

import random
from dataclasses import dataclass
from typing import Any

from benchmarks.planting import DAY, Design, Planting, Stage

_LOADS = 0.85, 0.95
"""The share of its open time for which the busiest stage works or changes over."""
_PACKS = ("cup", "bottle", "pail", "pouch", "jar")
_NIGHTS = (16 * 60, DAY - 120), (16 * 60, DAY)
"""Of making and of packing, in minutes from the start of the first shift."""


@dataclass
class Planted:
    scenario: dict[str, Any]
    schedule: dict[str, Any]
    """The planted week, as the rows of its operations, flows and changeovers."""
    load: float


def planted_plant(seed: int, weeks: int = 1) -> Planted:
    """Draw plants until one's week loads its busiest stage to between 85 and 95%."""
    rng = random.Random(seed)
    shape = rng.choice([2, 3, 3, 4]), rng.choice(["tank", "tank", "silo"])
    while True:
        planting = Planting(_design(rng, *shape), rng, weeks)
        if _LOADS[0] <= planting.load <= _LOADS[1]:
            scenario = _scenario(planting.design) | {"name": f"planted-{seed}", "orders": planting.orders()}
            return Planted(scenario, planting.schedule, planting.load)


def _design(rng: random.Random, count: int, storage: str) -> Design:
    lines, largest = [f"L{n + 1}" for n in range(rng.randint(3, 6))], rng.choice([3000, 4000, 6000])
    bases, packs = [f"base {n + 1}" for n in range(rng.randint(5, 10))], _PACKS[: rng.randint(3, 5)]
    runs_on = {pack: {lines[n % len(lines)], rng.choice(lines)} for n, pack in enumerate(packs)}
    for line in lines[len(packs) :]:
        runs_on[rng.choice(packs)].add(line)
    pairs = (
        (base, pack)
        for n, base in enumerate(bases)
        for pack in packs
        if pack == packs[n % len(packs)] or rng.random() < 0.65
    )
    products = {f"{base} {pack}": (base, pack) for base, pack in pairs}
    rates = {line: rng.choice([10, 20, 20, 25]) * largest // 3000 for line in lines}
    pace = 0.75 * largest / sum(rates.values())
    stages: list[Stage] = []
    for name in ("mix", "cook", "cool")[: count - 1]:
        is_direct = name == "mix" and count > 2 and rng.random() < 0.5
        units = rng.randint(2, 4)
        minutes = max(15, int(units * pace * rng.uniform(0.45, 0.95) * (0.5 if is_direct else 1) - 15))
        link = "direct" if is_direct else storage if rng.random() < 0.8 else rng.choice(["tank", "silo"])
        tanks = len(lines) + units + rng.randint(0, 4) if link == "tank" else 0
        stages.append(
            Stage(
                name,
                [f"{name.title()} {n + 1}" for n in range(units)],
                {base: 5 * round(minutes * rng.uniform(0.85, 1.15) / 5) for base in bases},
                link,
                {f"T{len(stages) + 1}.{n + 1}": [] for n in range(tanks)},
                0 if is_direct else rng.choice([0, 30, 60, 180]),
                rng.choice([None, DAY, 2 * DAY]) if link == "tank" else None,
            )
        )
    for stage, takers in zip(stages, [*(stage.units for stage in stages[1:]), lines], strict=True):
        for number, tank in enumerate(stage.tanks):
            others = [unit for unit in takers if rng.random() < 0.6]
            stage.tanks[tank] = sorted({takers[number % len(takers)], *others})
    return Design(
        stages=stages,
        rates=rates,
        products=products,
        runs_on={pack: sorted(units) for pack, units in runs_on.items()},
        allergens={base: rng.choice(["none", "none", "egg", "nut"]) for base in bases},
        batch=(largest // rng.choice([3, 4]) // 100 * 100, largest),
        changes={
            "rinse": rng.choice([10, 15]),
            "flush": rng.choice([15, 25]),
            "format": rng.choice([30, 45]),
            "wash": rng.choice([60, 90]),
        },
        operators=(len(lines), len(lines) - (rng.random() < 0.4)),
        setters=rng.choice([0, 1, 2]),
        nights=_NIGHTS if rng.random() < 0.67 else (None, None),
    )


def _scenario(design: Design) -> dict[str, Any]:
    lines, (low, high), makers = list(design.rates), design.batch, [u for s in design.stages for u in s.units]
    materials, units, stores, tasks = [], [], [], []
    for before, stage, after in zip(
        [None, *design.stages], design.stages, [*design.stages[1:], None], strict=False
    ):
        silos = [f"{stage.name} silo {base}" for base in design.allergens] * (stage.link == "silo")
        feeds = after.units if after and stage.link == "direct" else [*stage.tanks, *silos]
        units += [{"name": unit, "calendar": "making", "feeds": feeds} for unit in stage.units]
        stores += [
            {"name": name, "capacity": high, "cleaning": 20, "feeds": fed}
            for name, fed in stage.tanks.items()
        ]
        for number, (base, allergen) in enumerate(design.allergens.items()):
            name, holds = f"{base} {stage.name}", {"min_hold": stage.min_hold, "max_hold": stage.max_hold}
            materials.append(
                {
                    "name": name,
                    "attributes": {"base": base, "allergen": allergen},
                    "storable": stage.link != "direct",
                }
                | holds
            )
            stores += [
                {"name": silo, "kind": "silo", "materials": [name], "capacity": 3 * high}
                for silo in silos[number : number + 1]
            ]
            task = {
                "output": name,
                "units": stage.units,
                "duration": stage.minutes[base],
                "min_batch": low,
                "max_batch": high,
            }
            tasks.append(
                task | {"charge": 5, "discharge": 5} | ({"input": f"{base} {before.name}"} if before else {})
            )
    times = []
    for product, (base, pack) in design.products.items():
        materials.append(
            {"name": product, "attributes": {"base": base, "allergen": design.allergens[base], "pack": pack}}
        )
        bulk = f"{base} {design.stages[-1].name}"
        tasks.append(
            {"input": bulk, "output": product, "charge": "throughout", "may_pause": True, "crew": "operators"}
        )
        times += [
            {"task": product, "units": [line], "rate": design.rates[line]} for line in design.runs_on[pack]
        ]
    crew, changes = {"crew": "setters"} if design.setters else {}, design.changes
    rules = [
        {"name": "rinse", "attribute": "base", "units": makers, "duration": changes["rinse"]},
        {"name": "flush", "attribute": "base", "units": lines, "duration": changes["flush"]} | crew,
        {"name": "format", "attribute": "pack", "units": lines, "duration": changes["format"]} | crew,
    ]
    known = sorted(set(design.allergens.values()))
    for old, new in ((old, new) for old in known for new in known if old not in (new, "none")):
        rules.append(
            {
                "name": "wash",
                "attribute": "allergen",
                "from": old,
                "to": new,
                "units": lines,
                "duration": changes["wash"],
            }
            | crew
        )
    calendars = []
    for name, night in zip(("making", "packing"), design.nights, strict=True):
        calendars.append({"calendar": name, "start": 5 * DAY, "end": 7 * DAY, "every": 7 * DAY})
        calendars += [{"calendar": name, "start": night[0], "end": night[1], "every": DAY}] if night else []
    return {
        "description": "A synthetic plant with a planted week",
        "time_unit": "min",
        "quantity_unit": "kg",
        "objective": "tardiness, changeover",
        "materials": materials,
        "units": [*units, *({"name": line, "calendar": "packing"} for line in lines)],
        "stores": stores,
        "tasks": tasks,
        "times": times,
        "changeovers": rules,
        "crews": [
            {"name": "operators", "size": design.operators[0]},
            *([{"name": "setters", "size": design.setters}] if crew else []),
        ],
        "shifts": [
            {"crew": "operators", "size": design.operators[1], "start": 480, "end": 960, "every": DAY}
        ],
        "calendars": calendars,
    }

"""A result at one moment: what each unit is doing, and how full each store is."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass

from scenarios.cells import plain_number
from scenarios.plant import Plant
from sim.levels import Curve
from sim.record import Run
from twin.levels import level_curves

_OFF = {
    "outage": "broken down",
    "maintenance": "in maintenance",
    "break": "on a break",
    "cleanup": "being cleaned up",
}


@dataclass(frozen=True)
class Activity:
    unit: str
    doing: str
    product: str = ""
    operation: str = ""
    until: float | None = None


@dataclass(frozen=True)
class Level:
    store: str
    material: str
    quantity: float
    fill: float | None
    """As a share of its capacity, if it has one."""


@dataclass(frozen=True)
class Still:
    """Times are in the scenario's unit."""

    time: float
    units: tuple[Activity, ...]
    stores: tuple[Level, ...]


def _level(curve: Curve, time: float) -> float:
    place = bisect_right(curve, time, key=lambda point: point[0])
    if place in (0, len(curve)):
        return curve[-1][1] if place else 0.0
    (start, first), (end, last) = curve[place - 1 : place + 1]
    return first + (last - first) * (time - start) / (end - start)


def still(plant: Plant, run: Run, moment: float) -> Still:
    time, in_units = round(moment * plant.scenario.seconds_per_unit), plant.scenario.in_units
    doing = {name: Activity(name, "idle") for name in plant.units}
    for row in (row for row in run.schedule.changeovers if row.unit in doing and row.start <= time < row.end):
        doing[row.unit] = Activity(
            row.unit, "changing over" if row.after else "being cleaned", row.after, "", in_units(row.end)
        )
    for op in (op for op in run.schedule.operations if op.start <= time < op.end):
        doing[op.unit] = Activity(op.unit, "running", op.product, op.name, in_units(op.end))
    for name, now in doing.items():
        for pause in plant.calendar(name).between(time, time + 1):
            if pause.stops_changeovers or now.doing in ("idle", "running"):
                doing[name] = Activity(
                    name, _OFF[pause.kind], now.product, now.operation, in_units(pause.end)
                )
    held: dict[str, dict[str, float]] = defaultdict(dict)
    for (place, material), curve in (*level_curves(plant, run).items(), *run.stocks.items()):
        held[place][material] = _level(curve, time)
    levels = []
    for name, store in plant.stores.items():
        amounts = {material: amount for material, amount in held[name].items() if amount > 1e-6}
        whole = _level(run.levels[name], time) if name in run.levels else sum(amounts.values())
        fill = round(whole / store.capacity, 4) if store.capacity else None
        levels.append(Level(name, ", ".join(amounts), plain_number(round(whole, 3)), fill))
    return Still(moment, tuple(doing.values()), tuple(levels))

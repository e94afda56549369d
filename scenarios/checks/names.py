"""Every name is given once, and every reference finds its name."""

from collections.abc import Collection, Iterator
from operator import attrgetter
from typing import Any

from scenarios.errors import Fault, unknown
from scenarios.plant import Plant


def numbered(plant: Plant, table: str) -> Iterator[tuple[int, Any]]:
    return enumerate(attrgetter(table)(plant.scenario), 1)


def check_names(plant: Plant) -> Iterator[Fault]:
    for tables in (
        ["materials"],
        ["units", "stores", "state.running"],
        ["tasks"],
        ["orders"],
        ["steps"],
        ["crews"],
        ["campaigns"],
    ):
        yield from _repeats(plant, tables, "name")
    yield from _repeats(plant, ["state.last_products"], "unit")
    yield from _repeats(plant, ["state.running"], "unit")
    yield from _repeats(plant, ["sequences"], "unit")
    yield from _references(plant)
    yield from _changeover_names(plant)


def _repeats(plant: Plant, tables: list[str], column: str) -> Iterator[Fault]:
    first: dict[str, str] = {}
    for table in tables:
        for number, row in numbered(plant, table):
            own = getattr(row, column)
            names = [own, *(plant.pools.get(own, ()) if table == "units" else ())]
            for name in [name for name in names if name in first][:1]:
                yield Fault(f"'{name}' is already in {first[name]}", table=table, row=number, column=column)
            for name in names:
                first.setdefault(name, f"{table} row {number}")


def _references(plant: Plant) -> Iterator[Fault]:
    material = ("material", plant.materials)
    product = ("product", plant.materials)
    unit = ("unit", plant.units)
    store = ("store", plant.stores)
    resource = ("unit or store", plant.resources)
    anywhere = ("unit, store or stage", {*plant.resources, *plant.stages, *plant.pools})
    stages = (row.stage for row in plant.units.values() if row.stage)
    units = ("unit or stage", {*plant.units, *plant.pools, *stages})
    crew = ("crew", {row.name for row in plant.scenario.crews})
    calendar = ("calendar", {row.calendar for row in plant.scenario.calendars})
    task = ("task", plant.tasks)
    step = ("step", {row.name for row in plant.scenario.steps})
    piece = ("changeover", {row.piece for row in plant.scenario.changeovers if not row.combines})
    targets: dict[str, dict[str, tuple[str, Collection[str]]]] = {
        "units": {"feeds": anywhere, "calendar": calendar},
        "stores": {"feeds": units, "calendar": calendar, "materials": material},
        "tasks": {"input": material, "output": material, "units": units, "crew": crew},
        "recipes": {"task": task, "material": material},
        "times": {"task": task, "units": units},
        "lags": {"first": task, "then": task},
        "changeovers": {"units": anywhere, "steps": step, "crew": crew},
        "steps": {"after": step, "crew": crew},
        "shifts": {"crew": crew},
        "campaigns": {"products": product, "units": units},
        "changeover_limits": {"changeover": piece, "units": units},
        "maintenance": {"unit": resource},
        "orders": {"product": product},
        "deliveries": {"material": material},
        "pins": {"product": product, "unit": unit},
        "sequences": {"unit": unit, "products": product},
        "state.running": {
            "product": product,
            "unit": unit,
            "tanks": store,
            "orders": ("order", plant.orders),
            "task": task,
        },
        "state.contents": {"store": store, "material": material},
        "state.last_products": {"unit": resource, "product": product},
        "state.outages": {"unit": resource},
        "state.lags": {"first": task, "then": task},
        "state.campaigns": {
            "campaign": ("campaign", {row.name for row in plant.scenario.campaigns}),
            "unit": unit,
        },
        "failures": {"units": anywhere},
        "variations": {"units": units, "tasks": task},
        "risks": {"units": anywhere, "product": material},
    }
    for table, columns in targets.items():
        for number, row in numbered(plant, table):
            for column, (kind, known) in columns.items():
                cell = getattr(row, column)
                for name in [cell] if isinstance(cell, str) else cell or ():
                    if name not in known:
                        yield Fault(
                            unknown(kind, name, sorted(known)), table=table, row=number, column=column
                        )


def _changeover_names(plant: Plant) -> Iterator[Fault]:
    values: dict[str, set[str]] = {"product": set()}
    for attributes in plant.attributes.values():
        for attribute, value in attributes.items():
            values.setdefault(attribute, set()).add(value)
    pieces: dict[str, str] = {}
    for rule in plant.scenario.changeovers:
        if not rule.combines:
            pieces.setdefault(rule.piece, rule.attribute)
    for number, rule in numbered(plant, "changeovers"):
        causes = [("combines", unknown("changeover", n, pieces)) for n in rule.combines if n not in pieces]
        if rule.attribute not in values:
            causes.append(("attribute", unknown("attribute", rule.attribute, values)))
        elif not rule.combines and pieces[rule.piece] != rule.attribute:
            causes.append(("attribute", f"other rows of '{rule.piece}' go by '{pieces[rule.piece]}'"))
        else:
            known = values[rule.attribute]
            for column, names in (("from", rule.before), ("to", rule.after)):
                causes += [
                    (column, unknown(rule.attribute, n, sorted(known))) for n in names if n not in known
                ]
        for column, cause in causes:
            yield Fault(cause, table="changeovers", row=number, column=column)

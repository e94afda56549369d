"""A tiny plant to vary, and a short way to write schedules for it."""

import copy


def plant(**tables):
    """A mixer M makes 10 of `mix` in 30 min into a tank T, and a line L packs that as A or B in 20 min."""
    scenario = {
        "time_unit": "min",
        "materials": [{"name": "mix"}, {"name": "A"}, {"name": "B"}],
        "units": [{"name": "M"}, {"name": "L"}],
        "stores": [{"name": "T", "capacity": 10}],
        "tasks": [
            {"name": "mix", "output": "mix", "units": ["M"], "duration": 30, "batch": 10},
            *(pack(product) for product in "AB"),
        ],
        "orders": [{"product": "A", "quantity": 10}],
    }
    return varied(scenario, tables)


def varied(scenario, tables):
    """A keyword replaces a table or a setting; one named after a row, like `mix_task`, changes its cells."""
    rows = {"_task": "tasks", "_material": "materials", "_unit": "units", "_tank": "stores"}
    changes = {
        key: cells for key, cells in tables.items() if key.endswith(tuple(rows)) and isinstance(cells, dict)
    }
    scenario |= copy.deepcopy({key: value for key, value in tables.items() if key not in changes})
    for key, cells in changes.items():
        name, _, kind = key.rpartition("_")
        next(row for row in scenario[rows[f"_{kind}"]] if row["name"] == name).update(cells)
    return scenario


def pack(product, source="mix", **cells):
    usual = {"units": ["L"], "duration": 20, "batch": 10, "charge": "throughout"}
    return {"name": product, "input": source, "output": product} | usual | cells


def tanks(*capacities):
    return [{"name": f"T{n or ''}", "capacity": capacity} for n, capacity in enumerate(capacities)]


def named(*names):
    return [{"name": name} for name in names]


def orders(**quantities):
    return [{"product": product, "quantity": quantity} for product, quantity in quantities.items()]


def with_premix(**tables):
    """A premixer P takes 15 min, of which the last 5 are the transfer that begins the mix."""
    premix = {"name": "pre", "output": "pre", "units": ["P"], "duration": 15, "batch": 10, "discharge": 5}
    usual = {
        "materials": [{"name": "pre", "storable": False}, *named("mix", "A", "B")],
        "units": named("P", "M", "L"),
        "tasks": [premix, *plant(mix_task={"input": "pre", "charge": 5})["tasks"]],
    }
    return plant(**usual | tables)


def op(name, unit, start, end, quantity=10, **cells):
    """The name is the product and a digit."""
    row = {"operation": name, "product": name[:-1], "unit": unit, "start": start, "end": end}
    return row | {"quantity": quantity} | cells


def flow(source, target, start, end, quantity=10, material="mix"):
    ends = {"source": source, "target": target, "start": start, "end": end}
    return {"material": material, "quantity": quantity} | ends


def batch(number, mixed, packed, product="A", tank="T", line="L", mixer="M", packing=20, **cells):
    """A batch whose mix starts at one time, and whose packing starts at another."""
    mix, lot = f"mix{number}", f"{product}{number}"
    return {
        "operations": [op(mix, mixer, mixed, mixed + 30), op(lot, line, packed, packed + packing, **cells)],
        "flows": [flow(mix, tank, mixed + 30, mixed + 30), flow(tank, lot, packed, packed + packing)],
    }


def together(*parts):
    tables = ("operations", "flows", "changeovers")
    return {table: [row for part in parts for row in part.get(table, [])] for table in tables}

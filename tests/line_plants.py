"""Tiny plants of continuous lines: one to vary, a case for each rule, and random ones."""

import random

from plants import orders

LAYOUTS = ("alone", "coupled", "buffered", "agile")


def lines(layout="coupled", count=1, rates=None, capacity=100, cells=None, **tables):
    """Formulation units F1... make `bulk-A`... for lines L1... `rates` has each product's two rates.

    `cells` changes every task. Products have a formula and a package, each named after the product.
    """
    rates, numbers = rates or {"A": (2, 1), "B": (1, 2)}, range(1, count + 1)
    feeds = {"coupled": "L{}", "buffered": "S;L{}", "agile": "S"}.get(layout)
    scenario = {
        "time_unit": "min",
        "one_run_per_order": True,
        "materials": [{"name": name, "attributes": {"package": name}} for name in rates],
        "units": [{"name": f"L{n}", "stage": "pack"} for n in numbers],
        "tasks": [{"output": name, "units": "pack", "rate": pack} for name, (_, pack) in rates.items()],
        "orders": orders(**dict.fromkeys(rates, 60)),
    }
    if feeds:
        scenario["units"] += [{"name": f"F{n}", "stage": "form", "feeds": feeds.format(n)} for n in numbers]
        for task, (name, (form, _)) in zip(list(scenario["tasks"]), rates.items(), strict=True):
            task |= {"input": f"bulk-{name}", "charge": "throughout"}
            scenario["materials"].append({"name": f"bulk-{name}", "attributes": {"formula": name}})
            scenario["tasks"].append(
                {"output": f"bulk-{name}", "units": "form", "rate": form, "discharge": "throughout"}
            )
    if layout in ("buffered", "agile"):
        scenario["stores"] = [{"name": "S", "kind": "buffer", "capacity": capacity}]
    for task in scenario["tasks"]:
        task |= cells or {}
    for unit in scenario["units"] if "calendars" in tables else ():
        unit["calendar"] = "week"
    return scenario | tables


def run(product, formed, packed, line=1, former=None, quantity=60, number=1):
    """The two operations of an order, each from a start to an end."""
    rows = ((f"bulk-{product}", f"F{former or line}", formed), (product, f"L{line}", packed))
    return [
        {
            "operation": f"{made}{number}",
            "product": made,
            "unit": unit,
            "start": times[0],
            "end": times[1],
            "quantity": quantity,
        }
        for made, unit, times in rows
        if times
    ]


def order(product, quantity=60, **cells):
    return {"product": product, "quantity": quantity} | cells


def under_way(product, unit, start, end, quantity=60):
    return {
        "name": f"{product}0",
        "product": product,
        "unit": unit,
        "start": start,
        "end": end,
        "quantity": quantity,
    }


FORMULA = {"units": "form", "attribute": "formula", "duration": 10}
PACKAGE = {"units": "pack", "attribute": "package", "duration": 25}
NIGHT = [{"calendar": "week", "start": 80, "end": 100}]
EVEN = dict.fromkeys("AB", (1, 1))

# Each is a scenario and its optimum. A takes 30 to form and 60 to pack, and B the reverse.
CASES = {
    # Both run at the slower rate: 60 + 60.
    "coupled": (lines(), 120),
    "packing alone": (lines("alone"), 60 + 30),
    # While A is packed, half of B is formed ahead, so the line never waits.
    "buffered": (lines("buffered"), 90),
    # Only 10 of B can be ahead when its packing starts, which saves 10 of the 60.
    "small buffer": (lines("buffered", capacity=10), 110),
    # The two changeovers run side by side.
    "longest changeover": (lines(changeovers=[FORMULA, PACKAGE]), 145),
    # From B to A takes 5, and the other way 40.
    "matrix": (
        lines(
            changeovers=[
                {"units": "L1", "from": a, "to": b, "duration": d}
                for a, b, d in (("A", "B", 40), ("B", "A", 5))
            ]
        ),
        125,
    ),
    # The line last packed B, so B goes first and there is one changeover.
    "last product": (
        lines(changeovers=[PACKAGE], state={"last_products": [{"unit": "L1", "product": "B"}]}),
        145,
    ),
    "cleaning": (
        lines(
            units=[
                {"name": "L1", "stage": "pack"},
                {"name": "F1", "stage": "form", "feeds": "L1", "cleaning": 7},
            ],
            makespan_includes_cleaning=True,
        ),
        134,
    ),
    # Both must go on L1.
    "eligibility": (lines("alone", 2, cells={"units": "L1"}), 90),
    # A takes 20 on L2, beside B's 30 on L1.
    "rates per line": (lines("alone", 2, times=[{"task": "A", "units": "L2", "rate": 3}]), 30),
    "release": (lines(orders=[order("A", release=70), order("B")]), 130),
    # B must come first, and A can then only follow with the long changeover.
    "deadline": (
        lines(
            orders=[order("A"), order("B", deadline=60)],
            changeovers=[{"from": "B", "to": "A", "duration": 9}],
        ),
        129,
    ),
    # One of them is 60 late, and A's weight is the smaller.
    "due dates": (
        lines(orders=[order("A", due=60, weight=2), order("B", due=60, weight=3)], objective="tardiness"),
        120,
    ),
    # The second run does not fit before 80. The changeover does.
    "maintenance": (lines(changeovers=[FORMULA], maintenance=[{"unit": "F1", "start": 80, "end": 100}]), 160),
    "break": (lines(calendars=NIGHT), 160),
    "pause": (lines(calendars=NIGHT, cells={"may_pause": True}), 140),
    # Without the limit each line would run A and B, with 90 in all. With it, one has both A's.
    "formula limit": (
        lines(
            count=2,
            rates=EVEN,
            orders=[order("A"), order("A"), order("B", 20), order("B", 20)],
            changeovers=[FORMULA],
            changeover_limits=[{"changeover": "formula", "most": 0}],
        ),
        120,
    ),
    "pin": (lines(pins=[{"product": "A", "unit": "L1", "start": 30}]), 150),
    "pinned formulation": (lines(pins=[{"product": "bulk-A", "unit": "F1", "start": 30}]), 150),
    # The two pins cannot be one run's, so each order takes one.
    "pins apart": (
        lines(
            orders=[order("A")] * 2,
            pins=[
                {"product": "A", "unit": "L1", "start": 100},
                {"product": "bulk-A", "unit": "F1", "start": 10},
            ],
        ),
        160,
    ),
    # The pinned run is too late for the order with the deadline.
    "pin and deadline": (
        lines(
            orders=[order("A", deadline=70), order("A")], pins=[{"product": "A", "unit": "L1", "start": 60}]
        ),
        120,
    ),
    "product order": (
        lines(
            changeovers=[{"from": "B", "to": "A", "duration": 9}],
            sequences=[{"unit": "L1", "products": "B;A"}],
        ),
        129,
    ),
    # A is under way until 50, and B follows its changeover.
    "running": (
        lines(
            changeovers=[PACKAGE],
            state={
                "time": 10,
                "running": [under_way("bulk-A", "F1", -10, 50), under_way("A", "L1", -10, 50)],
            },
        ),
        135,
    ),
    # B lies in the buffer, and takes 30; A follows it.
    "stock": (
        lines("buffered", state={"contents": [{"store": "S", "material": "bulk-B", "quantity": 60}]}),
        90,
    ),
    # B is formed until 40, so its packing cannot end sooner. Then A.
    "formulation under way": (
        lines("buffered", state={"running": [under_way("bulk-B", "F1", -20, 40)]}),
        100,
    ),
    # One formulation unit serves both lines in turn.
    "shared formulation": (
        lines(
            units=[
                *({"name": f"L{n}", "stage": "pack"} for n in (1, 2)),
                {"name": "F1", "stage": "form", "feeds": "pack"},
            ]
        ),
        120,
    ),
    # Only L1 packs. Its own unit would need 120 for the two, but a second one forms the other meanwhile.
    "agile": (
        lines(
            "agile",
            rates={"B": (1, 2)},
            orders=[order("B"), order("B")],
            units=[{"name": "L1", "stage": "pack"}, *({"name": f"F{n}", "stage": "form"} for n in (1, 2))],
        ),
        90,
    ),
    # 60 is cut into three batches of 25, at 25 each.
    "batches": (lines(rates={"A": (2, 1)}, cells={"batch": 25}, one_run_per_order=False), 75),
    "changeover time": (lines(count=2, changeovers=[FORMULA, PACKAGE], objective="changeover"), 0),
    # B first: 30, and 90.
    "order completion": (lines("alone", objective="order-completion"), 120),
}


def random_lines(seed, layouts=LAYOUTS, most_orders=7, is_simple=False):
    """With `is_simple` it has only the rules that `test_lines_exact` can time."""
    dice = random.Random(seed)

    def chance(share):
        return dice.random() < share

    layout, count, names = dice.choice(layouts), dice.randint(1, 2 if is_simple else 3), "ABCD"
    rates = {name: (dice.choice((1, 2, 3)), dice.choice((1, 2, 3))) for name in names}
    data = lines(
        layout, count, rates, dice.choice((0, 7, 25, 200)), {"may_pause": not is_simple and chance(0.5)}
    )
    units = [unit["name"] for unit in data["units"]]
    for material in data["materials"]:
        material["attributes"] = dict.fromkeys(material["attributes"], dice.choice("xyz"))
    for task in data["tasks"][: len(names)]:
        task["units"] = dice.sample(units[:count], dice.randint(1, count))
    data["orders"] = [
        order(dice.choice(names), 6 * dice.randint(1, 15)) for _ in range(dice.randint(1, most_orders))
    ]
    for row in data["orders"]:
        dates = {"release": dice.randint(0, 80), "due": dice.randint(20, 150), "weight": dice.randint(1, 4)}
        row |= {column: date for column, date in dates.items() if chance(0.3)}
    data["changeovers"] = [PACKAGE | {"duration": dice.randint(1, 30)}, *[FORMULA] * (layout != "alone")]
    data["changeovers"] += [
        {"units": "L1", "from": a, "to": b, "duration": dice.randint(0, 40)}
        for a in names
        for b in names
        if chance(0.2)
    ]
    data["maintenance"] = [
        {"unit": unit, "start": (start := dice.randint(70, 140)), "end": start + 25}
        for unit in units
        if chance(0.2)
    ]
    data["state"] = {"last_products": [{"unit": "L1", "product": dice.choice(names)}] * chance(0.5)}
    data["objective"] = dice.choice(
        (
            "makespan",
            "makespan",
            "tardiness, makespan",
            "makespan + 2*changeover",
            "order-completion",
            "line-completion",
            "changeover",
        )
    )
    if not is_simple:
        _complicate(dice, data, layout)
    return data


def _complicate(dice, data, layout):
    first = data["orders"][0]
    line = next(task for task in data["tasks"] if task["output"] == first["product"])["units"][0]
    extra = dice.choice(
        ("none", "calendar", "calendar", "cleaning", "batches", "pin", "state", "state", "order")
    )
    if extra == "calendar":
        kind = dice.choice(("break", "cleanup"))
        data["calendars"] = [{"calendar": "week", "kind": kind, "start": 100, "end": 130, "every": 130}]
        for unit in dice.sample(data["units"], dice.randint(1, len(data["units"]))):
            unit["calendar"] = "week"
    elif extra == "cleaning":
        data["makespan_includes_cleaning"] = dice.random() < 0.5
        for unit in data["units"]:
            unit["cleaning"] = dice.choice((0, 4, 15))
    elif extra == "batches":
        data["one_run_per_order"] = False
        cells = dice.choice(({}, {"batch": 30}, {"max_batch": 40}, {"min_batch": 20, "max_batch": 50}))
        for task in data["tasks"]:
            task |= cells
    elif extra == "pin":
        data["pins"] = [{"product": first["product"], "unit": line} | dice.choice(({}, {"start": 300}))]
    elif extra == "order":
        able = [task["output"] for task in data["tasks"][:4] if line in task["units"]]
        data["sequences"] = [{"unit": line, "products": dice.sample(able, len(able))}]
    elif extra == "state":
        first.pop("release", None)
        product, quantity, bulk = first["product"], first["quantity"], f"bulk-{first['product']}"
        packing, forming = (
            under_way(product, line, -30, 60, quantity),
            under_way(bulk, f"F{line[1]}", -30, 60, quantity),
        )
        states = [{"running": [packing, forming][: 1 + (layout != "alone")]}]
        if "stores" in data:
            data["stores"][0]["capacity"] += quantity
            stock = {"store": "S", "material": bulk, "quantity": quantity}
            states += [{"running": [packing]}, {"running": [forming]}, {"contents": [stock]}]
        data["state"] |= dice.choice(states) | {"time": 5}

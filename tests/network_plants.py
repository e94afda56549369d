"""A tiny network to vary, with a case for each rule: its optimum, and a schedule that breaks the rule."""

from plants import flow, named, orders, varied


def network(**tables):
    """R1 makes up to 10 of `mid` in 2 h into a silo of 10, and R2 as much of A or B from that in 3 h."""
    scenario = {
        "time_unit": "h",
        "materials": named("raw", "mid", "A", "B"),
        "units": named("R1", "R2"),
        "stores": [silo("mid")],
        "tasks": [task("make", "raw", "mid", "R1", 2), task("A"), task("B")],
        "orders": orders(A=10),
    }
    return varied(scenario, tables)


def task(name, source="mid", output=None, unit="R2", hours=3):
    cells = {
        "input": source,
        "output": name if output is None else output,
        "units": [unit],
        "duration": hours,
    }
    return {"name": name, "min_batch": 1, "max_batch": 10} | cells


def silo(material, capacity=10):
    return {"name": material, "kind": "silo", "materials": [material], "capacity": capacity}


def stock(material, quantity, **cells):
    return {"contents": [{"store": material, "material": material, "quantity": quantity} | cells]}


def shares(name, side, /, **materials):
    """A pair is a range."""
    cells = {
        m: dict(zip(("share", "max_share"), s, strict=True)) if isinstance(s, tuple) else {"share": s}
        for m, s in materials.items()
    }
    return [{"task": name, "side": side, "material": material} | cells[material] for material in materials]


def down(unit, start, end):
    return {"unit": unit, "start": start, "end": end}


def runs(*rows, flows=()):
    """Each row is a task, a start, and perhaps a quantity and a unit. Most flows are left to be implied."""
    operations = []
    for number, (name, start, *rest) in enumerate(rows, 1):
        is_making = name in ("make", "test")
        quantity, unit = (*rest, *(10, "R1" if is_making else "R2")[len(rest) :])
        product = {"make": "mid", "test": "sample"}.get(name, name)
        times = {"start": start, "end": start + (2 if is_making else 3)}
        operations.append(
            {
                "operation": f"{name}{number}",
                "task": name,
                "product": product,
                "unit": unit,
                "quantity": quantity,
            }
            | times
        )
    return {"operations": operations, "flows": list(flows)}


def with_side(capacity=30, **outputs):
    """`make` also gives `side`, from which B is made."""
    return {
        "materials": named("raw", "mid", "side", "A", "B"),
        "stores": [silo("mid"), silo("side", capacity)],
        "make_task": {"output": None},
        "B_task": {"input": "side"},
        "recipes": shares("make", "out", **outputs or {"mid": 0.5, "side": 0.5}),
    }


def with_test(**lag):
    tasks = [*network()["tasks"], task("test", "raw", "sample", "R1", 2)]
    lags = [{"first": "test", "then": "A"} | lag]
    return {"materials": named("raw", "mid", "sample", "A", "B"), "tasks": tasks, "lags": lags}


def recycle(**tables):
    """A catalyst goes in with `make`, and comes out again with A."""
    usual = {
        "materials": named("raw", "mid", "cat", "A", "B"),
        "stores": [silo("mid"), silo("cat")],
        "make_task": {"input": None},
        "A_task": {"output": None},
        "recipes": shares("make", "in", raw=0.8, cat=0.2) + shares("A", "out", A=0.8, cat=0.2),
        "orders": orders(A=16),
    }
    return network(**usual | tables)


TWICE = {"orders": orders(A=20)}
SLOW = {"make_task": {"duration": 4}, **TWICE}
CREW = {"crews": [{"name": "crew"}], "make_task": {"crew": "crew"}, "A_task": {"crew": "crew"}}
ABSENT = [{"crew": "crew", "size": 0, "start": 2, "end": 6}]
BREAK = {"R2_unit": {"calendar": "day"}, "calendars": [{"calendar": "day", "start": 3, "end": 6}]}
IDLE = {"A_task": {"idle_cleaning": 2}, "B_task": {"idle_cleaning": 2}}
GRADES = {**IDLE, "changeovers": [{"from": "A", "to": "B", "duration": 2}], "orders": orders(A=5, B=5)}
THREE = {
    "materials": named("raw", "mid", "A", "B", "C"),
    "tasks": [*network()["tasks"], task("C")],
    "orders": orders(A=3, B=3, C=3),
    "campaigns": [{"name": "ends", "products": ["A", "C"]}],
}
IN_ORDER = [{"units": "R2", "duration": 4}, *({"from": a, "to": b, "duration": 0} for a, b in ("AB", "BC"))]

CASES = {
    # 2 + 3.
    "one batch": (network(), 5),
    # 25 takes three batches on R2: 2 + 3 * 3.
    "batch range": (network(orders=orders(A=25)), 11),
    # The first batch goes to the slower unit, from 2 to 6, and the second to R2, from 4 to 7.
    "alternative units": (
        network(**TWICE, units=named("R1", "R2", "R3"), times=[{"task": "A", "units": "R3", "duration": 4}]),
        7,
    ),
    # Nothing needs to be made first.
    "initial stock": (network(state=stock("mid", 10)), 3),
    # Only 6 can be drawn at once, and two batches would take 6 h.
    "safety stock": (network(state=stock("mid", 10), mid_tank={"min_level": 4}), 5),
    # At 12 there is at most 5 and a batch just made, so the second A waits for a batch that ends at 16.
    "maximum stock": (network(**SLOW, mid_tank={"capacity": 5}, maintenance=[down("R2", 0, 12)]), 19),
    # The batches end at 10 and 14.
    "no storage": (network(**SLOW, mid_tank={"capacity": 0}, maintenance=[down("R2", 0, 10)]), 17),
    "direct transfer": (
        network(**SLOW, stores=[], mid_material={"storable": False}, maintenance=[down("R2", 0, 10)]),
        17,
    ),
    # Two batches give 10 of mid: 4 + 3.
    "divergent flow": (network(**with_side()), 7),
    # One batch gives 8 of mid.
    "variable shares": (network(**with_side(mid=(0.2, 0.8), side=(0.2, 0.8)), orders=orders(A=8)), 5),
    # The silo cannot keep 10 of side, so R2 must also make some B that nobody ordered: 2 + 3 + 3.
    "by-product": (network(**with_side(5)), 8),
    # R1 makes both halves: 2 + 2 + 3.
    "convergent flow": (
        network(
            materials=named("raw", "mid", "side", "A"),
            stores=[silo("mid"), silo("side")],
            tasks=[task("make", "raw", "mid", "R1", 2), task("side", "raw", None, "R1", 2), task("A", None)],
            recipes=shares("A", "in", mid=0.5, side=0.5),
        ),
        7,
    ),
    # The catalyst suffices for one full batch at a time: 2 * (2 + 3). Three smaller ones take 2 + 3 * 3.
    "cyclic flow": (recycle(state=stock("cat", 2)), 10),
    # The second batch is there at 8. The first A waits until 5, so that R2 does not fall idle.
    "idle cleaning": (network(**SLOW, A_task={"idle_cleaning": 3}), 11),
    # B and then A need no cleaning between them: 2 + 3 + 3, and the last cleaning.
    "cleaning by sequence": (network(**GRADES, makespan_includes_cleaning=True), 10),
    # The test comes first, and A starts 4 after it.
    "minimum lag": (network(**with_test(min_lag=4)), 9),
    # R2 is free from 10, but a test that ends by 5 is too old then, so it ends at 22.
    "maximum lag": (network(**with_test(max_lag=1), maintenance=[down("R1", 5, 20), down("R2", 0, 10)]), 25),
    # One worker does everything: 2 * (2 + 3).
    "worker pool": (network(**CREW, **TWICE), 10),
    # Nobody is there from 2 to 6.
    "shifts": (network(**CREW, shifts=ABSENT), 9),
    # Two alike units each take a batch: 4 + 3.
    "pool of units": (network(**TWICE, R2_unit={"count": 2}), 7),
    # A would run into the break, so it starts at 6.
    "uninterruptible work": (network(**BREAK), 9),
    # 1 h before the break, and 2 after.
    "interruptible work": (network(**BREAK, A_task={"may_pause": True}), 8),
    # 2 + 4 + 3.
    "quarantine": (network(mid_material={"min_hold": 4}), 9),
    # What is made by 3 is stale at 10, so it is made from 20.
    "shelf life": (
        network(mid_material={"max_hold": 1}, maintenance=[down("R1", 3, 20), down("R2", 0, 10)]),
        25,
    ),
    # A, B, C would need no changeover. With A beside C there is one: 2 + 9 + 4.
    "campaign": (network(**THREE, changeovers=IN_ORDER), 15),
    # 4 + 2 + 3.
    "delivery": (network(deliveries=[{"material": "raw", "quantity": 10, "time": 4}]), 9),
    # The batch that is shipped is made while A runs.
    "order for an intermediate": (network(orders=orders(A=10, mid=5)), 5),
    # 5 of the 8 in stock can be shipped, so one batch makes the rest.
    "finished stock": (
        network(stores=[silo("mid"), silo("A") | {"min_level": 3}], state=stock("A", 8), orders=orders(A=15)),
        5,
    ),
    # The batch under way ends at 1.
    "running work": (
        network(
            state={
                "running": [
                    {"name": "r", "product": "mid", "unit": "R1", "start": -1, "end": 1, "quantity": 10}
                ]
            }
        ),
        4,
    ),
    "pin": (network(pins=[{"product": "A", "unit": "R2", "start": 7}]), 10),
    "release": (network(orders=[{"product": "A", "quantity": 10, "release": 6}]), 9),
    # Two materials share room for 10, so the second batch can end only when the first has been taken at 8.
    "shared buffer": (
        network(
            materials=named("raw", "mid", "side", "A", "B"),
            units=named("R1", "R2", "R3"),
            stores=[{"name": "hall", "kind": "buffer", "capacity": 10}],
            tasks=[
                task("make", "raw", "mid", "R1", 2),
                task("side", "raw", None, "R1", 2),
                task("A"),
                task("B", "side", unit="R3"),
            ],
            maintenance=[down("R2", 0, 8), down("R3", 0, 8)],
            orders=orders(A=10, B=10),
        ),
        11,
    ),
}

ONCE = runs(("make", 0), ("A", 2))
SHORT = [flow("make1", name, 2, 2, quantity, name) for name, quantity in (("mid", 8), ("side", 3))]
VARIABLE = network(**with_side(mid=(0.2, 0.8), side=(0.2, 0.8)), orders=orders(A=8))
SHARED_CHANGE = {
    "units": named("R1", "R2", "R3"),
    "A_task": {"units": ["R2", "R3"]},
    "crews": [{"name": "fitter"}],
    "changeovers": [{"units": ["R2", "R3"], "duration": 2, "crew": "fitter"}],
    "state": {"last_products": [{"unit": unit, "product": "B"} for unit in ("R2", "R3")]},
}

# Each is a rule, a scenario, a schedule, and the operation, resource and amount that are reported.
BROKEN_NETWORKS = [
    (
        "batch-size",
        network(A_task={"min_batch": 4}, orders=orders(A=3)),
        runs(("make", 0), ("A", 2, 3)),
        ("A2", "R2", 1),
    ),
    ("stock", network(), runs(("make", 0), ("A", 1)), ("A2", "mid", 10)),
    (
        "stock",
        network(deliveries=[{"material": "raw", "quantity": 10, "time": 1}]),
        ONCE,
        ("make1", None, 10),
    ),
    (
        "stock",
        recycle(state=stock("cat", 2)),
        runs(("make", 0), ("make", 3), ("A", 2), ("A", 5)),
        ("make2", "cat", 2),
    ),
    ("safety-stock", CASES["safety stock"][0], runs(("A", 0)), ("A1", "mid", 4)),
    ("capacity", network(mid_tank={"capacity": 6}), runs(("make", 0), ("A", 3)), ("make1", "mid", 4)),
    ("capacity", network(mid_tank={"capacity": 0}), runs(("make", 0), ("A", 2.01)), ("make1", "mid", 10)),
    ("capacity", network(**with_side(5)), runs(("make", 0), ("make", 2), ("A", 4)), ("make2", "side", 5)),
    ("capacity", network(stores=[silo("mid"), silo("A", 3)], orders=orders(A=5)), ONCE, (None, "A", 2)),
    (
        "capacity",
        network(stores=[silo("mid"), silo("raw")], deliveries=[{"material": "raw", "quantity": 25}]),
        ONCE,
        (None, "raw", 15),
    ),
    ("balance", VARIABLE, runs(("make", 0), ("A", 2, 8), flows=SHORT), ("make1", "R1", 1)),
    (
        "connection",
        network(units=named("R1", "R2", "R3"), mid_tank={"feeds": ["R2"]}, A_task={"units": ["R2", "R3"]}),
        runs(("make", 0), ("A", 2, 10, "R3")),
        ("A2", "R3", None),
    ),
    (
        "cleaning",
        network(**IDLE, **TWICE),
        runs(("make", 0), ("make", 2), ("A", 2), ("A", 6)),
        ("A4", "R2", 1),
    ),
    ("cleaning", network(**GRADES), runs(("make", 0), ("A", 2, 5), ("B", 5, 5)), ("B3", "R2", 2)),
    ("lag", network(**with_test(min_lag=4)), runs(("test", 0), ("make", 2), ("A", 5)), ("A3", "R2", 1)),
    ("lag", network(**with_test(max_lag=1)), runs(("test", 0), ("make", 2), ("A", 4)), ("A3", "R2", 1)),
    ("lag", network(**with_test()), ONCE, ("A2", "R2", None)),
    ("crew", network(**CREW), runs(("make", 0), ("A", 2), ("make", 4)), ("make3", "R1", 1)),
    ("crew", network(**CREW, shifts=ABSENT), runs(("make", 0), ("A", 5)), ("A2", "R2", 1)),
    ("crew", network(**SHARED_CHANGE), runs(("make", 0), ("A", 2, 5), ("A", 3, 5, "R3")), ("A3", "R3", 1)),
    (
        "overlap",
        network(R2_unit={"count": 2}),
        runs(("make", 0), ("A", 2, 3), ("A", 3, 3), ("A", 4, 4)),
        ("A4", "R2-1", 1),
    ),
    ("calendar", network(**BREAK), ONCE, ("A2", "R2", 2)),
    ("quarantine", network(mid_material={"min_hold": 4}), runs(("make", 0), ("A", 5)), ("A2", "mid", 1)),
    ("shelf-life", network(mid_material={"max_hold": 1}), runs(("make", 0), ("A", 5)), ("A2", "mid", 2)),
    (
        "shelf-life",
        network(mid_tank={"capacity": 20}, state=stock("mid", 4, expires=1)),
        ONCE,
        ("A2", "mid", 1),
    ),
    ("campaign", network(**THREE), runs(("make", 0), ("A", 2, 3), ("B", 5, 3), ("C", 8, 3)), ("B3", "R2", 3)),
    (
        "campaign",
        network(orders=orders(A=5, B=5), campaigns=[{"name": "own", "products": ["mid", "A"]}]),
        runs(("make", 0), ("B", 2, 5), ("A", 5, 5)),
        ("B2", "R2", 2),
    ),
    ("demand", CASES["finished stock"][0] | {"orders": orders(A=18)}, ONCE, (None, None, 3)),
]

"""For each rule of continuous lines, a schedule that breaks it and nothing else."""

from line_plants import FORMULA, NIGHT, lines, order, run, under_way

A, B = run("A", (0, 30), (0, 60)), run("B", (30, 90), (60, 90))
ONLY_A = {"orders": [order("A")]}


def on_calendar(unit, **options):
    scenario = lines(calendars=[NIGHT[0] | {"start": 20, "end": 50}], **options, **ONLY_A)
    scenario["units"] = [
        row | {"calendar": "week" if row["name"] == unit else None} for row in scenario["units"]
    ]
    return scenario


# Each is a rule, a scenario, its operations, and the operation, resource and amount that are reported.
BROKEN_STREAMS = [
    ("duration", lines(**ONLY_A), run("A", (0, 50), (0, 50)), ("A1", "L1", 10)),
    ("no-wait", lines(**ONLY_A), A, ("A1", "L1", 30)),
    ("connection", lines(count=2, **ONLY_A), run("A", (0, 60), (0, 60), former=2), ("A1", "L1", None)),
    ("connection", lines("buffered", 2, **ONLY_A), run("A", (0, 30), (0, 60), former=2), ("A1", "L1", None)),
    ("capacity", lines("buffered", capacity=25, **ONLY_A), A, ("bulk-A1", "S", 5)),
    (
        "capacity",
        lines("buffered", 2, capacity=50, orders=[order("A"), order("A")]),
        A + run("A", (1, 31), (1, 61), line=2, number=2),
        ("bulk-A2", "S", 9),
    ),
    ("stock", lines("buffered", **ONLY_A), run("A", (5, 35), (0, 60)), ("A1", "L1", 5)),
    ("stock", lines("buffered", **ONLY_A), run("A", (0, 70), (0, 60)), ("A1", "L1", 10)),
    ("stock", lines("buffered", **ONLY_A), run("A", None, (0, 60)), ("A1", "L1", None)),
    # Formulation stands from 20 to 50 with 40 made, and by then the line would have packed 50.
    (
        "stock",
        on_calendar("F1", layout="buffered", cells={"may_pause": True}),
        run("A", (0, 60), (0, 61)),
        ("A1", "L1", None),
    ),
    # The line stands from 20 to 50, so it has packed 15 by 20, when only 12 are made.
    (
        "stock",
        on_calendar("L1", layout="buffered", cells={"may_pause": True}),
        run("A", (0, 100), (0, 110)),
        ("A1", "L1", None),
    ),
    ("duration", on_calendar("F1", cells={"may_pause": True}), run("A", (0, 70), (0, 70)), ("A1", "L1", 20)),
    ("leftover", lines("buffered", **ONLY_A), A + run("B", (30, 90), None), ("bulk-B1", "F1", None)),
    ("stream", lines("buffered", **ONLY_A), run("A", (0, 35), None, quantity=70) + A[1:], ("A1", "L1", None)),
    (
        "one-run",
        lines(**ONLY_A),
        run("A", (0, 30), (0, 30), quantity=30) + run("A", (30, 60), (30, 60), quantity=30, number=2),
        ("A2", "L1", None),
    ),
    (
        "one-run",
        lines(orders=[order("A", 30), order("A", 30)]),
        run("A", (0, 60), (0, 60)),
        ("A1", "L1", None),
    ),
    (
        "one-run",
        lines("alone", 2, state={"running": [under_way("A", "L1", 0, 85)]}, **ONLY_A),
        run("A", None, (0, 60), line=2),
        ("A1", "L2", None),
    ),
    (
        "changeover-limit",
        lines(changeovers=[FORMULA], changeover_limits=[{"changeover": "formula", "most": 0}]),
        run("A", (0, 60), (0, 60)) + run("B", (70, 130), (70, 130)),
        ("bulk-B1", "F1", 1),
    ),
]

import random
from itertools import permutations

import pytest
from line_plants import lines

import twin
from scenarios.plant import Plant


def step(name, duration, after="", crew="fitters", **cells):
    return {"name": name, "duration": duration, "after": after, "crew": crew} | cells


def with_steps(steps, workers=1, changeovers=None, **tables):
    changeovers = changeovers or [{"steps": [row["name"] for row in steps]}]
    crews = [{"name": "fitters", "size": workers}, {"name": "cleaners"}]
    return lines("alone", steps=steps, crews=crews, changeovers=changeovers, **tables)


def downtime(*arguments, **options):
    return Plant(twin.load(with_steps(*arguments, **options))).changeovers("L1").duration("A", "B") / 60


EXTERNAL = {"kind": "external"}
FORK = [step("off", 5), step("left", 10, "off"), step("right", 20, "off"), step("on", 3, "left;right")]


@pytest.mark.parametrize(
    ("steps", "workers", "minutes"),
    [
        # One worker does all four in turn.
        (FORK, 1, 38),
        # Left and right go side by side: 5 + 20 + 3. A third worker has nothing to do.
        (FORK, 2, 28),
        (FORK, 3, 28),
        # Another crew, or none, works beside the first.
        ([step("a", 10), step("b", 8, crew="cleaners"), step("c", 9, crew=None)], 1, 10),
        # A step for both workers leaves nobody for the other.
        ([step("a", 10, workers=2), step("b", 8)], 2, 18),
        # Fetching comes before the stop, and tidying after the restart.
        (
            [step("fetch", 30, **EXTERNAL), step("fit", 10, "fetch"), step("tidy", 20, "fit", **EXTERNAL)],
            1,
            10,
        ),
        # An external step between two internal ones keeps the line standing: 4 + 6 + 5.
        ([step("remove", 4), step("wash", 6, "remove", **EXTERNAL), step("refit", 5, "wash")], 2, 15),
        # Longest first would give 3 + 2 + 2. The best is 3 + 3 beside 2 + 2 + 2.
        ([step(name, minutes) for name, minutes in zip("abcde", (3, 3, 2, 2, 2), strict=True)], 2, 6),
        ([step("all", 30, **EXTERNAL)], 1, 0),
    ],
)
def test_downtime_is_the_span_of_the_internal_steps(steps, workers, minutes):
    assert downtime(steps, workers) == minutes


def test_pieces_share_their_steps_and_their_crew():
    pieces = [{"name": "size", "steps": "off;left;on"}, {"name": "label", "steps": "off;right;on"}]
    # Off and on are done once, and the one worker does both sides. A longer piece of its own decides.
    assert downtime(FORK, changeovers=pieces) == 38
    assert downtime(FORK, changeovers=[*pieces, {"name": "wash", "duration": 45}]) == 45


def test_order_passes_through_a_step_that_is_left_out():
    assert downtime(FORK, 2, changeovers=[{"steps": "off;on"}]) == 8


def test_the_matrix_agrees_with_each_pair():
    plant = Plant(twin.load("cannery"))
    book, names = plant.changeovers("Line1"), list(plant.materials)
    assert book.matrix(names).tolist() == [[book.duration(a, b) for b in names] for a in names]


def shortest_span(steps, workers):
    """Every order of the steps, each started at the first minute that has its workers."""
    spans = []
    for order in permutations(steps):
        busy, ends = [0] * 100, {}
        for row in order:
            if not set(row["after"]) <= set(ends):
                break
            start = max((ends[name] for name in row["after"]), default=0)
            while any(busy[t] + row["workers"] > workers for t in range(start, start + row["duration"])):
                start += 1
            for minute in range(start, start + row["duration"]):
                busy[minute] += row["workers"]
            ends[row["name"]] = start + row["duration"]
        else:
            spans.append(max(ends.values()))
    return min(spans)


@pytest.mark.parametrize("seed", range(15))
def test_no_order_of_the_steps_is_quicker(seed):
    dice, names = random.Random(seed), "abcdef"
    steps = [
        step(
            name,
            dice.randint(1, 9),
            [other for other in names[:place] if dice.random() < 0.2],
            workers=dice.randint(1, 2),
        )
        for place, name in enumerate(names)
    ]
    assert downtime(steps, 3) == shortest_span(steps, 3)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (
            with_steps([step("a", 1, "b"), step("b", 1, "a")]),
            r"steps row \d, column 'after': .*cycle: . comes after . comes",
        ),
        (with_steps([step("a", 1, "a")]), "cycle: a comes after a"),
        (
            with_steps(FORK, changeovers=[{"steps": "of"}]),
            "changeovers row 1, column 'steps': unknown step 'of'; did you",
        ),
        (with_steps([step("a", 1, "z")]), "column 'after': unknown step 'z'"),
        (with_steps([step("a", 1, crew="fiters")]), "unknown crew 'fiters'"),
        (with_steps([step("a", 1, workers=2)]), "'fitters' has only 1"),
        (with_steps([step("a", 1, workers=1.5)]), "expected a whole number"),
        (with_steps(FORK, changeovers=[{"steps": "off", "duration": 3}]), "either a duration or steps"),
        (with_steps(FORK, changeovers=[{"units": "L1"}]), "give a duration or a list of steps"),
        (
            with_steps(FORK, changeover_limits=[{"changeover": "formula", "most": 1}]),
            "unknown changeover 'formula'",
        ),
    ],
)
def test_faulty_steps_are_named(scenario, message):
    with pytest.raises(twin.InputError, match=message):
        twin.load(scenario)


def test_an_external_step_that_saves_nothing_gets_a_note():
    with pytest.warns(twin.InputWarning, match="'wash' is external but lies between internal steps"):
        twin.load(
            with_steps([step("remove", 4), step("wash", 6, "remove", **EXTERNAL), step("refit", 5, "wash")])
        )

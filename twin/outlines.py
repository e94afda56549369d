"""A plant at a glance: its kind, what can be chosen for it, and a diagram."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from opt.result import KINDS
from opt.solver import recognise
from scenarios.model import Scenario
from scenarios.plant import Plant
from scenarios.reading import ScenarioSource, load_scenario
from twin.charts.colours import colourings
from twin.sheets import Table, tables_of

_MOST_NAMED = 4
_SHAPES = {"tank": "cylinder", "silo": "cylinder", "buffer": "box3d"}


@dataclass(frozen=True)
class Outline:
    kind: str
    methods: tuple[str, ...]
    colourings: tuple[str, ...]
    """For `Result.chart`."""
    units: tuple[str, ...]
    stores: tuple[str, ...]
    products: tuple[str, ...]
    """The finished ones, with those on order first."""
    able: dict[str, tuple[str, ...]] = field(repr=False)
    """The units that can run each task."""
    changes: tuple[str, ...] = field(repr=False)
    """The columns of a study's change that fit it."""
    _scenario: Scenario = field(repr=False)

    @cached_property
    def tables(self) -> dict[str, Table]:
        """Each with its columns' meanings and flat rows, as `load` takes them."""
        return tables_of(self._scenario)

    def diagram(self, *, dark: bool = False) -> str:
        """In Graphviz's language. Equipment that is connected alike is one box."""
        return "\n".join(_diagram(Plant(self._scenario), dark))


def outline(scenario: ScenarioSource) -> Outline:
    """What kind of plant a scenario is, and what it has."""
    plant = Plant(scenario := load_scenario(scenario))
    kind, ordered = recognise(plant), [order.product for order in scenario.orders]
    products = dict.fromkeys(name for name in (*ordered, *plant.makers) if plant.is_finished(name))
    able = {task: tuple(plant.times[task]) for task in plant.tasks}
    names = (tuple(plant.units), tuple(plant.stores), tuple(products))
    return Outline(kind, KINDS[kind], tuple(colourings(plant)), *names, able, _changes(plant, kind), scenario)


def _changes(plant: Plant, kind: str) -> tuple[str, ...]:
    scenario = plant.scenario
    fits = dict.fromkeys(("add", "remove", "speed", "demand"), True) | {
        "capacity": any(row.capacity is not None for row in scenario.stores),
        "changeovers": bool(scenario.changeovers),
        "buffer": kind == "lines" and any(map(plant.intermediates_of, plant.tasks)),
        "external": any(row.kind == "internal" for row in scenario.steps),
        "add_workers": bool(scenario.crews),
    }
    return tuple(name for name, does_fit in fits.items() if does_fit)


def _links(plant: Plant) -> set[tuple[str, str]]:
    """The ways that some material can really take."""
    links, seen = set[tuple[str, str]](), set[tuple[object, ...]]()
    for material, row in plant.materials.items():
        makers, users = (
            frozenset(unit for task in tasks.get(material, ()) for unit in plant.times[task.name])
            for tasks in (plant.makers, plant.users)
        )
        stores = frozenset(name for name, store in plant.stores.items() if plant.accepts(store, material))
        stores = stores if makers and users else stores.intersection(plant.silos)
        if (key := (makers, users, stores, row.storable)) in seen:
            continue
        seen.add(key)
        for sources, targets in ((makers, stores), (stores, users), (makers, users)):
            links |= {
                (one, other) for one in sources for other in targets if plant.connected(one, other, material)
            }
    return links


def _quoted(*lines: str) -> str:
    return (
        '"'
        + "\\n".join(
            line[:40].replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
            for line in lines
            if line
        )
        + '"'
    )


def _diagram(plant: Plant, dark: bool) -> Iterator[str]:
    links, groups = _links(plant), defaultdict[tuple[object, ...], list[str]](list)
    ends = defaultdict[str, set[tuple[bool, str]]](set)
    for one, other in links:
        ends[one].add((True, other))
        ends[other].add((False, one))
    for name, row in plant.resources.items():
        store = plant.stores.get(name)
        alike = (store.kind, store.capacity, store.materials) if store else ()
        groups[(row.stage, *alike, frozenset(ends[name]))].append(name)
    ink, unit, tank = ("#e8ecf1", "#2c4a6b", "#4a4422") if dark else ("#2b3440", "#dbe7f4", "#f5f0cf")
    yield "digraph { rankdir=LR; bgcolor=transparent; nodesep=0.15; ranksep=0.7;"
    yield f'edge [color="{ink}88", arrowsize=0.6];'
    yield f'node [fontname="sans-serif", fontsize=11, fontcolor="{ink}", color="{ink}", style=filled];'
    # A page redraws a box of the same name in place, which fails if its shape has changed.
    boxes = {
        f"{plant.stores[names[0]].kind if names[0] in plant.stores else 'unit'}{number}": names
        for number, names in enumerate(groups.values())
    }
    places = {name: place for place, names in boxes.items() for name in names}
    for place, names in boxes.items():
        title = ", ".join(names) if len(names) <= _MOST_NAMED else f"{names[0]} to {names[-1]}"
        about = plant.resources[names[0]].stage or ""
        if store := plant.stores.get(names[0]):
            about = store.kind if len(names) == 1 else f"{len(names)} {store.kind}s"
            about += "" if store.capacity is None else f" of {plant.scenario.show_quantity(store.capacity)}"
        shape, colour = (_SHAPES[store.kind], tank) if store else ("box", unit)
        yield f'{place} [label={_quoted(title, about)}, shape={shape}, fillcolor="{colour}"];'
    yield from (f"{one} -> {other};" for one, other in sorted({(places[a], places[b]) for a, b in links}))
    yield "}"

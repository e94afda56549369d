"""What-if changes to a scenario, in a planner's words."""

from collections.abc import Collection, Iterator
from os import PathLike
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from scenarios.cells import Amount, AnyCase, Count, Name, Names, Share
from scenarios.errors import Fault, InputError, collected_notes, note, unknown
from scenarios.model import Scenario, Store, Unit
from scenarios.plant import Plant
from scenarios.reading import load_scenario
from scenarios.rows import Row, read_row
from scenarios.smed import with_changed_steps
from scenarios.writing import scenario_data

Data = dict[str, Any]

_EVERYTHING = "*"
_EQUIPMENT = ("units", "stores")
_WITH_UNITS = (
    "tasks",
    "times",
    "changeovers",
    "campaigns",
    "changeover_limits",
    "failures",
    "variations",
    "risks",
)
_OF_ONE_UNIT = ("maintenance", "sequences", "last_products", "outages", "campaigns")
_Factors = Annotated[
    dict[Name, Share], BeforeValidator(lambda v: v if isinstance(v, dict) else {_EVERYTHING: v})
]


class MisfitError(InputError):
    """A change names something that the scenario does not have."""


class Change(Row):
    """Its parts are made in this order."""

    name: Name
    tables: dict[Name, Any] = Field(default_factory=dict)
    orders: Any = None
    add: Annotated[
        tuple[dict[Name, Any], ...], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)
    ] = ()
    remove: Names = ()
    buffer: Amount | None = None
    layout: Annotated[Literal["coupled", "buffered", "agile"], AnyCase] | None = None
    capacity: dict[Name, Any] = Field(default_factory=dict)
    set: dict[Name, dict[Name, Any]] = Field(default_factory=dict)
    demand: _Factors = Field(default_factory=dict)
    changeovers: Share | None = None
    speed: _Factors = Field(default_factory=dict)
    external: Names = ()
    durations: dict[Name, Any] = Field(default_factory=dict)
    add_workers: dict[Name, Count] = Field(default_factory=dict)


def changed(scenario: Scenario, change: Change) -> Scenario:
    """`change.orders` is a path or a list of rows."""
    with collected_notes() as notes:
        scenario = _replaced(scenario, change)
    for words in notes if isinstance(change.orders, str | PathLike) else ():
        if words.startswith(str(change.orders)):
            note(Fault(words))
    with collected_notes():
        data = scenario_data(scenario)
        _add(scenario, data, change.add)
        _remove(data, change.remove)
        if change.buffer is not None or change.layout:
            _lay_out(data, Plant(load_scenario(data)), change.layout, change.buffer)
        for name, cells in (
            *((name, {"capacity": size}) for name, size in change.capacity.items()),
            *change.set.items(),
        ):
            for row in _named(data, name):
                _update(scenario, data, row, cells)
        _drop_unfollowed(data)
        _scale_demand(data, change.demand)
        for row in (*data.get("changeovers", ()), *data.get("steps", ())) if change.changeovers else ():
            row.update({"duration": row["duration"] * change.changeovers} if "duration" in row else {})
        if change.speed:
            _speed_up(data, Plant(load_scenario(data)), change.speed)
    if not (change.external or change.durations or change.add_workers):
        return load_scenario(data)
    _know("step", [*change.external, *change.durations], [row["name"] for row in data.get("steps", ())])
    _know("crew", change.add_workers, [row["name"] for row in data.get("crews", ())])
    return with_changed_steps(load_scenario(data), change.external, change.durations, change.add_workers)


def _replaced(scenario: Scenario, change: Change) -> Scenario:
    for setting in change.tables.keys() & {"objective", "time_unit"}:
        raise MisfitError(f"a change cannot have another {setting}, or its results could not be compared")
    if not change.tables and change.orders is None:
        return scenario
    try:
        return load_scenario(scenario_data(scenario) | change.tables, change.orders)
    except InputError as error:
        raise MisfitError(error.faults) from None


def _update(scenario: Scenario, data: Data, row: Data, cells: Data) -> None:
    model = Unit if any(row is unit for unit in data["units"]) else Store
    checked, faults = read_row(model, row | cells, scenario.scale)
    if checked is None or faults:
        raise MisfitError(f"{faults[0][0]} of {row['name']}: {faults[0][1]}")
    row.clear()
    row.update(checked.model_dump(mode="json", exclude_defaults=True, context=scenario.scale))


def _know(kind: str, names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise MisfitError(unknown(kind, name, known))


def _equipment(data: Data) -> list[Data]:
    return [row for table in _EQUIPMENT for row in data.get(table, ())]


def _named(data: Data, name: str) -> list[Data]:
    rows = _equipment(data)
    _know(
        "unit, store or stage",
        [name],
        [word for row in rows for word in (row["name"], row.get("stage")) if word],
    )
    return [row for row in rows if row["name"] == name] or [row for row in rows if row.get("stage") == name]


def _lists(data: Data) -> Iterator[tuple[str, Data, list[str]]]:
    """Every list that names units or stores, with its table and row."""
    for column, tables in (("feeds", _EQUIPMENT), ("units", _WITH_UNITS)):
        yield from (
            (table, row, row[column])
            for table in tables
            for row in data.get(table, ())
            if isinstance(row.get(column), list)
        )


def _add(scenario: Scenario, data: Data, additions: Collection[Data]) -> None:
    """A copy does what its original does. Units that are copied together feed one another, as theirs do."""
    copies: list[tuple[str, Data, Data]] = []
    for given in additions:
        cells = dict(given)
        like, number = str(cells.pop("like", "")), str(cells.pop("copies", 1))
        if not like or not number.isdigit() or not 0 < int(number) <= 1000:
            raise MisfitError(
                "what is added needs `like`, the name of a unit or store, and `copies` from 1 to 1000"
            )
        _know("unit or store", [like], [row["name"] for row in _equipment(data)])
        table, original = next((t, row) for t in _EQUIPMENT for row in data.get(t, ()) if row["name"] == like)
        if any(row["name"] == cells.get("name") for row in _equipment(data)):
            raise MisfitError(f"there is a '{cells['name']}' already")
        for _ in range(int(number)):
            taken, base = {row["name"] for row in _equipment(data)}, str(cells.get("name") or like)
            name = next(
                n for n in (base, *(f"{base}+{k}" for k in range(1, len(taken) + 2))) if n not in taken
            )
            data[table].append(copy := original | {"name": name, "feeds": list(original.get("feeds", ()))})
            copy.pop("count", None)
            copies.append((like, copy, cells | {"name": name}))
    is_unit = {row["name"] for row in data["units"]}
    together = {like for like, *_ in copies if like in is_unit}
    for like, copy, _ in copies:
        data["sequences"] = [
            *(own := data.get("sequences", ())),
            *(r | {"unit": copy["name"]} for r in own if r["unit"] == like),
        ]
        for _, row, names in _lists(data):
            original = next((other for other, own, _ in copies if own is row), row.get("name"))
            if like not in names:
                continue
            if not (like in together and original in together and names is row.get("feeds")):
                names.append(copy["name"])
            elif original != row["name"]:
                names[names.index(like)] = copy["name"]
    for _, copy, cells in copies:
        _update(scenario, data, copy, cells)


def _remove(data: Data, names: Collection[str]) -> None:
    gone, state = {row["name"] for name in names for row in _named(data, name)}, data.get("state", {})
    if not gone:
        return
    stages = {row.get("stage") for row in _equipment(data)}
    for table in _EQUIPMENT:
        data[table] = [row for row in data.get(table, ()) if row["name"] not in gone]
    gone |= stages - {row.get("stage") for row in _equipment(data)} - {None}
    for table, row, listed in list(_lists(data)):
        if gone.isdisjoint(listed):
            continue
        listed[:] = [name for name in listed if name not in gone]
        if not listed and table in _EQUIPMENT:
            raise InputError(f"{row['name']} would feed nothing; remove it as well")
        if not listed and table == "tasks":
            row.update(duration=None, rate=None)
        elif not listed:
            data[table] = [other for other in data[table] if other is not row]
    for holder in (data, state):
        for table in (table for table in _OF_ONE_UNIT if table in holder):
            holder[table] = [row for row in holder[table] if row.get("unit") not in gone]
    _drop_what_cannot_be_made(data)
    _drop_unfollowed(data)


def _drop_unfollowed(data: Data) -> None:
    followed = {row.get("calendar") for row in _equipment(data)}
    data["calendars"] = [row for row in data.get("calendars", ()) if row["calendar"] in followed]


def _drop_what_cannot_be_made(data: Data) -> None:
    """Only where nothing needs it, since a material that no task makes would count as raw and unlimited."""

    def ends(task: Data, column: str, side: str) -> set[str]:
        shared = (
            r["material"] for r in data.get("recipes", ()) if (r["task"], r["side"]) == (task["name"], side)
        )
        return {task.get(column, ""), *shared} - {""}

    timed, spare = {row["task"] for row in data.get("times", ())}, set[str]()
    while True:
        needed = {row["product"] for row in data["orders"]}.union(
            *(ends(task, "input", "in") for task in data["tasks"])
        )
        unable = [
            task
            for task in data["tasks"]
            if (not (task.get("units") or task["name"] in timed) or spare & ends(task, "output", "out"))
            and not needed & ends(task, "output", "out")
        ]
        if not unable:
            return
        names, spare = (
            {task["name"] for task in unable},
            spare.union(*(ends(task, "input", "in") for task in unable)),
        )
        for table, column in (("tasks", "name"), ("times", "task"), ("recipes", "task")):
            data[table] = [row for row in data.get(table, ()) if row[column] not in names]


def _lay_out(data: Data, plant: Plant, layout: str | None, size: float | None) -> None:
    if layout and size is not None and (layout == "coupled") != (size == 0):
        raise MisfitError(f"the {layout} layout cannot have a buffer of {size:g}")
    formers = {unit for task in plant.streams.gives for unit in plant.times[task]}
    if not formers:
        raise MisfitError("a buffer or a layout is for continuous lines; give other stores a capacity")
    buffers, layout = (
        list(plant.buffers),
        layout or ("coupled" if size == 0 else None if plant.buffers else "buffered"),
    )
    if layout != "coupled" and not buffers:
        if not size:
            raise MisfitError(f"the {layout} layout needs a buffer; give its size as `buffer`")
        buffers = [name := next(n for n in ("Buffer", "New buffer") if n not in plant.resources)]
        data.setdefault("stores", []).append({"name": name, "kind": "buffer"})
    for row in (row for row in data.get("stores", ()) if row["name"] in buffers and size):
        row["capacity"] = size
    for row in (row for row in data["units"] if layout and formers.intersection(plant.expand([row["name"]]))):
        lines = [name for name in plant.expand(row.get("feeds", ())) if name in plant.units]
        if layout != "agile" and not lines:
            raise MisfitError(
                f"{row['name']} has no line of its own for the {layout} layout; give its feeds with `set`"
            )
        row["feeds"] = buffers * (layout != "coupled") + lines * (layout != "agile")
    _remove(data, buffers if layout == "coupled" else ())


def _scale_demand(data: Data, factors: dict[str, float]) -> None:
    _know("ordered product", factors, [_EVERYTHING, *(row["product"] for row in data["orders"])])
    for row in data["orders"]:
        row["quantity"] *= factors.get(row["product"], factors.get(_EVERYTHING, 1))


def _speed_up(data: Data, plant: Plant, factors: dict[str, float]) -> None:
    """Each task that is touched gets a time of its own on each unit."""
    _know(
        "unit, stage or task", factors, [_EVERYTHING, *plant.units, *plant.stages, *plant.pools, *plant.tasks]
    )
    narrowing = sorted(factors, key=lambda name: (name in plant.units, name in plant.pools))
    on_units = {unit: factors[name] for name in narrowing for unit in plant.expand([name])}
    in_units = plant.scenario.in_units
    for task in data["tasks"]:
        name, usual = task["name"], factors.get(task["name"], factors.get(_EVERYTHING, 1))
        if usual == 1 and on_units.keys().isdisjoint(plant.times[name]):
            continue
        task.update(units=[], duration=None, rate=None)
        data["times"] = [row for row in data.get("times", ()) if row["task"] != name]
        for unit, own in plant.times[name].items():
            factor = usual * on_units.get(unit, 1)
            cells = {
                "duration": own.duration and in_units(own.duration / factor),
                "rate": own.rate and own.rate * factor,
            }
            data["times"].append(
                {"task": name, "units": [unit], "idle_cleaning": in_units(plant.idle_cleaning(name, unit))}
                | cells
            )

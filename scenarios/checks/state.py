"""The starting state, the pins and the sequences describe something that the plant can be and do."""

from collections import defaultdict
from collections.abc import Iterator

from scenarios.cells import differs, exceeds
from scenarios.checks.names import numbered
from scenarios.checks.values import Causes, check_rows
from scenarios.errors import Fault
from scenarios.model import Content, OpenLag, Pin, ProductOrder, Running
from scenarios.plant import Plant
from scenarios.schedule import running_operation


def check_pins(plant: Plant) -> Iterator[Fault]:
    yield from check_rows(plant, "pins", _pin)
    yield from check_rows(plant, "sequences", _sequence)


def check_state(plant: Plant) -> Iterator[Fault]:
    faults = [*check_rows(plant, "state.running", _running), *check_rows(plant, "state.contents", _content)]
    yield from faults or _tank_loads(plant)
    yield from check_rows(plant, "state.lags", _open_lag)


def _open_lag(plant: Plant, row: OpenLag) -> Causes:
    if all((lag.first, lag.then) != (row.first, row.then) for lag in plant.scenario.lags):
        yield "then", f"no row of lags leads from '{row.first}' to '{row.then}'"
    if row.end > plant.scenario.state.time:
        yield "end", "is after the state's time; list work under way in state.running"


def _unit_cannot(plant: Plant, row: Pin | Running) -> str:
    task = plant.task_for(row.product, row.unit)
    return "" if task and row.unit in plant.times[task.name] else f"{row.unit} cannot make '{row.product}'"


def _pin(plant: Plant, row: Pin) -> Causes:
    if cause := _unit_cannot(plant, row):
        yield "unit", cause
        return
    if row.start is not None and row.start < plant.scenario.state.time:
        yield "start", "is before the state's time; list work under way in state.running"
    task = plant.task_for(row.product, row.unit)
    assert task is not None
    low, high = plant.batch_range(task)
    if row.quantity and (exceeds(low, row.quantity) or exceeds(row.quantity, high)):
        yield "quantity", f"is not a batch size of '{task.name}'"


def _sequence(plant: Plant, row: ProductOrder) -> Causes:
    for place, product in enumerate(row.products):
        if product in row.products[:place]:
            yield "products", f"names '{product}' twice"
        elif not plant.is_finished(product):
            yield "products", f"'{product}' is not a finished product"
        elif cause := _unit_cannot(plant, Pin(product=product, unit=row.unit)):
            yield "products", cause


def _running(plant: Plant, row: Running) -> Causes:
    if cause := _unit_cannot(plant, row):
        yield "unit", cause
        return
    task, now = plant.task_of(row), plant.scenario.state.time
    outputs = plant.outputs[task.name]
    if row.unit not in plant.times[task.name] or all(made.material != row.product for made in outputs):
        yield "task", f"does not make '{row.product}' on {row.unit}"
        return
    ranges = zip(outputs, row.shares, strict=False)
    if row.shares and (
        len(row.shares) != len(outputs)
        or differs(sum(row.shares), 1)
        or any(exceeds(made.share, share) or exceeds(share, made.most) for made, share in ranges)
    ):
        names = ", ".join(f"'{made.material}'" for made in outputs)
        yield "shares", f"needs a share for each of {names}, within its range; they must sum to 1"
        return
    if row.start > now:
        yield "start", "is after the state's time; list work that has not begun in pins"
    if row.end <= max(now - 1, row.start):
        yield "end", "must be after the start and not before the state's time"
    for pause in plant.calendar(row.unit).between(max(now, row.end - 1), row.end):
        if pause.kind in ("maintenance", "outage"):
            until = plant.scenario.show_moment(pause.end)
            yield (
                "end",
                f"falls in the {pause.kind} of {row.unit}, until {until}; give the end after that",
            )
    if len(set(row.tanks)) < len(row.tanks):
        yield "tanks", "names a tank twice"
    if row.amounts and (len(row.amounts) != len(row.tanks) or differs(sum(row.amounts), row.quantity)):
        yield "amounts", "needs one amount for each tank, and they must sum to the quantity"
    for order in row.orders:
        if plant.orders[order].product != row.product:
            yield "orders", f"'{order}' is for another product"
    yield from _running_tanks(plant, row)


def _needs_tank(plant: Plant, material: str) -> bool:
    return material not in plant.stocks.homes and any(
        plant.accepts(t, material) for t in plant.tanks.values()
    )


def _running_tanks(plant: Plant, row: Running) -> Causes:
    task, now = plant.task_of(row), plant.scenario.state.time
    charged, discharging = plant.running_windows(row)
    if plant.streams.is_continuous(task.name):
        yield from _running_stream(plant, row)
    elif plant.is_finished(row.product):
        stored = [r for r in plant.intermediates_of(task.name) if _needs_tank(plant, r.material)]
        if stored and charged > now and len(row.tanks) != 1:
            yield "tanks", "name the one tank that it draws from"
        if row.tanks and not any(
            plant.materials[r.material].storable for r in plant.intermediates_of(task.name)
        ):
            yield "tanks", "this work draws from no tank"
            return
    elif _needs_tank(plant, row.product) and discharging < now and not row.tanks:
        yield "tanks", "name the tanks that it has begun to fill"
    for flow in running_operation(plant, row)[1]:
        filling = flow.source == row.name
        tank = flow.target if filling else flow.source
        ends = (row.unit, tank) if filling else (tank, row.unit)
        if not plant.accepts(plant.stores[tank], flow.material) or not plant.connected(*ends, flow.material):
            yield "tanks", f"'{flow.material}' cannot flow from {ends[0]} to {ends[1]}"


def _running_stream(plant: Plant, row: Running) -> Causes:
    """Without a buffer, formulation and packing are under way together or not at all."""
    streams, drawn = plant.streams, plant.streams.drawn_by(row)
    if len(row.tanks) > 1:
        yield "tanks", "a continuous run uses one buffer"
    if drawn:
        is_sound = row.unit in streams.running_sources or streams.buffers(None, row.unit, drawn.material)
    else:
        is_sound = row in streams.running_sources.values() or streams.buffers(row.unit, None, row.product)
    if made := streams.running_sources.get(row.unit):
        is_coupled = (made.start, made.end) == (row.start, row.end) and not (made.tanks or row.tanks)
        if not is_coupled and (time := streams.overtaking(made, row)) is not None:
            cause = f"it would be ahead of {made.name} at {plant.scenario.show_moment(time)}"
            yield "end", f"{cause}; give {row.unit} an outage for the time that it starves"
    if not is_sound:
        partner = "formulation" if drawn else "packing"
        yield "unit", f"has no buffer, so list its {partner} as well, with the same times and quantity"


def _content(plant: Plant, row: Content) -> Causes:
    if not plant.accepts(plant.stores[row.store], row.material):
        yield "material", f"{row.store} cannot hold '{row.material}'"
    elif plant.stores[row.store].kind != "silo" and plant.is_finished(row.material):
        yield "material", f"no task uses '{row.material}', so {row.store} could never be emptied"
    if plant.is_finished(row.material) and (row.ready or row.expires is not None):
        yield "ready" if row.ready else "expires", "finished stock has no hold; list only what can be shipped"
    if row.ready and row.material in plant.streams.materials:
        yield "ready", "bulk that streams has no hold"
    if row.made is not None and row.made > plant.scenario.state.time:
        yield "made", "is after the state's time; list work under way in state.running"


def _tank_loads(plant: Plant) -> Iterator[Fault]:
    """A tank starts with at most one batch, within its capacity."""
    loads: dict[str, list[tuple[str, str, float]]] = defaultdict(list)
    rows = [
        ("state.contents", number, "store", row.store, ("stock", row.material, row.quantity))
        for number, row in numbered(plant, "state.contents")
    ]
    for number, work in numbered(plant, "state.running"):
        for flow in running_operation(plant, work)[1]:
            role, tank = ("fill", flow.target) if flow.source == work.name else ("draw", flow.source)
            left = flow.quantity if role == "fill" and tank not in plant.buffers else 0.0
            rows.append(("state.running", number, "tanks", tank, (role, flow.material, left)))
    for table, number, column, name, load in rows:
        store = plant.stores[name]
        loads[name].append(load)
        roles, materials, amounts = zip(*loads[name], strict=True)
        mixed = len(set(materials)) > 1 or roles.count("stock") > 1 or ("fill" in roles and len(roles) > 1)
        if store.kind == "tank" and mixed:
            yield Fault(f"{name} already holds a batch", table=table, row=number, column=column)
        elif store.capacity is not None and exceeds(sum(amounts), store.capacity):
            cause = f"{name} holds only {plant.scenario.show_quantity(store.capacity)}"
            yield Fault(cause, table=table, row=number, column="quantity")

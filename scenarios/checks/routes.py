"""Each ordered product can be made: by some task, on some unit, through some tank."""

from collections.abc import Iterator

from scenarios.cells import THROUGHOUT, exceeds
from scenarios.checks.names import numbered
from scenarios.errors import Fault
from scenarios.model import Store, Task
from scenarios.plant import Plant


def check_routes(plant: Plant) -> Iterator[Fault]:
    task_rows = {task.name: number for number, task in numbered(plant, "tasks")}
    judged: set[str] = set()
    for number, order in numbered(plant, "orders"):
        if order.product not in plant.materials or not order.quantity:
            continue
        if plant.is_raw(order.product):
            cause = f"'{order.product}' has no route: no task makes it"
            yield Fault(cause, table="orders", row=number, column="product")
        waiting = list(plant.makers.get(order.product, []))
        while waiting:
            task = waiting.pop()
            if task.name in judged:
                continue
            judged.add(task.name)
            for culprit, column, cause in _obstacles(plant, task):
                yield Fault(cause, table="tasks", row=task_rows[culprit.name], column=column)
            for ingredient in plant.intermediates_of(task.name):
                waiting += plant.makers[ingredient.material]


def _obstacles(plant: Plant, task: Task) -> Iterator[tuple[Task, str, str]]:
    if not plant.times[task.name]:
        yield task, "units", f"'{task.name}' has no route: no unit runs it"
        return
    for ingredient in plant.intermediates_of(task.name):
        material = ingredient.material
        makers = plant.makers[material]
        pairs = [(a, b) for maker in makers for a in plant.times[maker.name] for b in plant.times[task.name]]
        if not pairs:
            continue
        sources, targets = (", ".join(dict.fromkeys(units)) for units in zip(*pairs, strict=True))
        if material in plant.streams.materials:
            if not any(plant.streams.reaches(a, b, material) for a, b in pairs):
                cause = f"no tank, buffer or connection takes it from {sources} to {targets}"
                cause += "; name a line or a buffer in those units' `feeds`"
                yield task, "input", f"'{material}' has no route: {cause}"
        elif stores := {s.name: s for a, b in pairs for s in plant.stores_between(a, b, material)}:
            yield from _too_large(plant, makers, task, ingredient.share, list(stores.values()))
        elif not any(a != b and plant.connected(a, b, material) for a, b in pairs):
            way = "tank, silo or buffer" if plant.materials[material].storable else "connection"
            yield task, "input", f"'{material}' has no route: no {way} takes it from {sources} to {targets}"
        elif all(_cannot_meet(maker, task) for maker in makers):
            cause = f"'{material}' goes straight from unit to unit, so this must equal the discharge of"
            window = makers[0].discharge
            shown = window if isinstance(window, str) else plant.scenario.show_time(window)
            yield task, "charge", f"{cause} '{makers[0].name}', {shown}"


def _cannot_meet(maker: Task, user: Task) -> bool:
    """A transfer of a given length could last throughout a batch of just that length."""
    windows = {maker.discharge, user.charge}
    return len(windows) > 1 and (0 in windows or THROUGHOUT not in windows)


def _too_large(
    plant: Plant, makers: list[Task], user: Task, share: float, stores: list[Store]
) -> Iterator[tuple[Task, str, str]]:
    if any(store.kind != "tank" or store.capacity is None for store in stores):
        return
    show = plant.scenario.show_quantity
    largest = max(store.capacity or 0 for store in stores)
    drawn = plant.batch_range(user)[0] * share
    if exceeds(drawn, largest):
        cause = f"a batch of {show(drawn)} fits no tank: it draws from one, and the largest on its route"
        yield user, "batch" if user.batch else "min_batch", f"{cause} holds {show(largest)}"
        return
    smallest = min(makers, key=lambda maker: plant.batch_range(maker)[0])
    made = plant.batch_range(smallest)[0]
    material = next(row.material for row in plant.outputs[smallest.name] if user in plant.users[row.material])
    room = sum(store.capacity or 0 for store in plant.stores.values() if plant.accepts(store, material))
    if len(plant.outputs[smallest.name]) == 1 and exceeds(made, room):
        cause = f"a batch of {show(made)} fits no tank: all that can take '{material}' hold {show(room)}"
        yield smallest, "batch" if smallest.batch else "min_batch", f"{cause} together"

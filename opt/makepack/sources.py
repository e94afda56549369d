"""The make batches that a scenario lays down: in stock, under way or pinned."""

from dataclasses import dataclass

from opt.makepack.recipes import Recipes
from scenarios.cells import TIME_TOLERANCE
from scenarios.errors import Fault, UnsupportedError
from scenarios.model import Pin, Running


@dataclass(eq=False)
class Batch:
    """One batch of an intermediate. One with a `tank` is there already, or is being pumped there."""

    material: str
    quantity: float = 0.0
    tank: str | None = None
    ready: int = 0
    expires: int | None = None
    is_stock: bool = False
    mixing: Running | None = None
    """The final mix, if it is under way and its tanks are still to be chosen."""
    premixing: Running | None = None
    pin: Pin | None = None
    premix_pin: Pin | None = None


def given_batches(recipes: Recipes) -> list[Batch]:
    plant = recipes.plant
    state = plant.scenario.state
    batches = [
        Batch(row.material, row.quantity, row.store, *plant.usable(row), is_stock=True)
        for row in state.contents
    ]
    for work in state.running:
        if work.product in recipes.mixes:
            batches += _mixing(recipes, work)
        elif work.product in recipes.premixes and not _is_taken(recipes, work):
            batches.append(_premixing(recipes, work))
    for pin in plant.scenario.pins:
        if pin.product in recipes.mixes:
            _add_pin(recipes, batches, pin)
    for pin in plant.scenario.pins:
        if pin.product in recipes.premixes:
            _add_premix_pin(recipes, batches, pin)
    return batches


def _mixing(recipes: Recipes, work: Running) -> list[Batch]:
    if not work.tanks:
        return [Batch(work.product, work.quantity, mixing=work)]
    material = recipes.plant.materials[work.product]
    expires = None if material.max_hold is None else work.end + material.max_hold
    ready = work.end + material.min_hold
    return [Batch(work.product, amount, tank, ready, expires) for tank, amount in work.parts.items()]


def _is_taken(recipes: Recipes, premix: Running) -> bool:
    """Whether the transfer of a running premix has begun, so that its final mix is running too."""
    plant = recipes.plant
    transfer = plant.running_windows(premix)[1]
    if any(
        work.product in recipes.mixes
        and recipes.mixes[work.product].source == premix.product
        and abs(work.start - transfer) <= TIME_TOLERANCE
        and plant.connected(premix.unit, work.unit, premix.product)
        for work in plant.scenario.state.running
    ):
        return True
    if transfer < plant.scenario.state.time:
        cause = f"'{premix.name}' is being transferred, so the mix that takes it must be listed as well"
        raise UnsupportedError(Fault(cause, table="state.running"))
    return False


def _users(recipes: Recipes, premix: str, unit: str) -> list[str]:
    """The intermediates that a premix on a unit can become, ordered ones first."""
    users = [
        name
        for name, mix in recipes.mixes.items()
        if mix.source == premix and any(premixer == unit for premixer, _ in recipes.routes(name))
    ]
    if not users:
        raise UnsupportedError(f"'{premix}' on {unit} has no route: no mixer can take it from there")
    return users


def _premixing(recipes: Recipes, work: Running) -> Batch:
    material = _users(recipes, work.product, work.unit)[0]
    return Batch(material, work.quantity / recipes.mixes[material].share, premixing=work)


def _add_pin(recipes: Recipes, batches: list[Batch], pin: Pin) -> None:
    """A pin may describe the very mix that a running premix is about to start."""
    for batch in batches:
        work = batch.premixing
        if work and not batch.pin and batch.material == pin.product:
            transfer = recipes.plant.running_windows(work)[1]
            if _continues(recipes, work.unit, transfer, batch.quantity, pin):
                batch.pin = pin
                return
    batches.append(Batch(pin.product, pin.quantity or 0.0, pin=pin))


def _add_premix_pin(recipes: Recipes, batches: list[Batch], pin: Pin) -> None:
    """A premix and a mix that are pinned so that one can feed the other are one batch."""
    users = _users(recipes, pin.product, pin.unit)
    task = recipes.premixes[pin.product].task
    for batch in batches:
        if batch.pin and batch.material in users and not (batch.premix_pin or batch.premixing):
            share = recipes.mixes[batch.material].share
            quantity = (pin.quantity or 0.0) / share
            amount = pin.quantity or batch.quantity * share or recipes.plant.batch_range(task)[0]
            work = recipes.plant.duration(task.name, pin.unit, amount) - int(task.discharge)
            if _continues(
                recipes, pin.unit, None if pin.start is None else pin.start + work, quantity, batch.pin
            ):
                batch.premix_pin, batch.quantity = pin, batch.quantity or quantity
                return
    batches.append(Batch(users[0], (pin.quantity or 0.0) / recipes.mixes[users[0]].share, premix_pin=pin))


def _continues(recipes: Recipes, premixer: str, transfer: int | None, quantity: float, mix: Pin) -> bool:
    return (
        (premixer, mix.unit) in recipes.routes(mix.product)
        and (transfer is None or mix.start is None or abs(transfer - mix.start) <= TIME_TOLERANCE)
        and not (quantity and mix.quantity and abs(quantity - mix.quantity) > 1e-6 * quantity)
    )

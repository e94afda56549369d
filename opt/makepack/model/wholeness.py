"""Whether the exact model is the whole problem, so that what the solver proves holds for every schedule."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from opt.divisions import has_detour
from opt.makepack.model.symmetry import Symmetry
from opt.makepack.shop import Shop
from scenarios.cells import differs
from scenarios.changeovers import ChangeoverBook
from scenarios.model import Order


def restrictions(shop: Shop) -> list[str]:
    """The choices that were made before the model was built, or that it assumes away."""
    return list(dict.fromkeys([*_batching(shop), *_extra_batches(shop), *_orders(shop), *_changeovers(shop)]))


def _batching(shop: Shop) -> Iterator[str]:
    encoding, plant = shop.encoding, shop.encoding.plant
    recipes = encoding.recipes
    if not all(step.task.batch for steps in (recipes.packs, recipes.mixes) for step in steps.values()):
        yield "batch sizes are chosen beforehand"
        return
    unwanted = {recipes.packs[lot.product].source for lot in encoding.lots if not lot.orders and not lot.pin}
    stocked = {batch.material for batch in encoding.batches if batch.is_stock}
    for intermediate in recipes.mixes:
        users = plant.users[intermediate]
        sizes = {
            (task.batch or -1) * row.share for task in users for row in plant.intermediates_of(task.name)
        }
        if len(sizes) > 1:
            yield "how lots of different sizes share batches is chosen beforehand"
        if len(users) > 1 and (intermediate in unwanted or (plant.ranks and intermediate in stocked)):
            yield "which product takes a surplus, or the stock, is chosen beforehand"
    for batch in encoding.batches:
        if batch.premix_pin or (
            batch.premixing and (len(plant.users[batch.premixing.product]) > 1 or plant.scenario.pins)
        ):
            yield "which mix takes a given premix is chosen beforehand"


def _is_dated(shop: Shop, orders: list[Order]) -> bool:
    return bool(orders) and (shop.rules.by_order or any(order.release > shop.rules.now for order in orders))


def _extra_batches(shop: Shop) -> Iterator[str]:
    """A schedule may make more than is ordered. That gains nothing if it can be left out again.

    It can where each batch feeds one lot, where all lots are alike, or where the first batches can feed
    all the lots that are needed, since tanks are ample and nothing goes stale.
    """
    encoding, plant = shop.encoding, shop.encoding.plant
    is_ample = Symmetry(shop).ample_class is not None
    for intermediate in encoding.recipes.mixes:
        products = encoding.recipes.products_of(intermediate)
        orders = [order for order in plant.scenario.orders if order.product in products]
        feeds = {
            batch: lots for batch, lots in encoding.batching.feeds.items() if batch.material == intermediate
        }
        if len(plant.users[intermediate]) == 1 and not _is_dated(shop, orders):
            continue
        is_given = any(batch.tank or batch.mixing or batch.premixing or batch.pin for batch in feeds)
        can_merge = is_ample and plant.materials[intermediate].max_hold is None
        if is_given or not (can_merge or all(len(lots) == 1 for lots in feeds.values())):
            yield "a batch beyond the orders could help, and the model has none"


def _orders(shop: Shop) -> Iterator[str]:
    plant = shop.encoding.plant
    books: dict[str, list[Order]] = defaultdict(list)
    for order in plant.scenario.orders:
        books[order.product] += [order] if order.quantity else []
    given = {row.product for row in plant.scenario.pins} | {
        row.product for row in plant.scenario.state.running
    }
    for product, orders in books.items():
        if not _is_dated(shop, orders):
            continue
        lot = shop.encoding.recipes.packs[product].task.batch or math.inf
        shared = any(differs(order.quantity, lot * round(order.quantity / lot)) for order in orders)
        if product in given or (shared and len(orders) > 1):
            yield "which lots serve which order is chosen beforehand"


def _changeovers(shop: Shop) -> Iterator[str]:
    """General precedence needs a changeover to be no longer than any way round it through another product."""
    plant, counted = shop.encoding.plant, any(rank.changeover for rank in shop.objective.ranks)
    books: dict[tuple[ChangeoverBook, tuple[str, ...], int, int], None] = {}
    for name in (*shop.encoding.equipment.units, *plant.stores):
        if name in plant.resources:
            tasks = [task for task in plant.tasks.values() if name in plant.times[task.name]]
            stays = [plant.duration(task.name, name, plant.batch_range(task)[0]) for task in tasks]
            materials = [row.material for task in tasks for row in plant.outputs[task.name]]
            if name in plant.stores:
                materials = [
                    m for m in plant.users if plant.accepts(plant.stores[name], m) and not plant.is_raw(m)
                ]
            materials += [plant.last_products[name]] if name in plant.last_products else []
            least = 0 if counted and tasks else min(stays, default=0)
            books[plant.changeovers(name), tuple(materials), least, plant.resources[name].cleaning] = None
    for book, names, least, cleaning in books:
        changes = np.maximum(book.matrix(names), cleaning)
        if changes.max(initial=0) > least and has_detour(changes, least, len(names)):
            yield "a changeover can be shortened by running another product in between"

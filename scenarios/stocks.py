"""Pooled stock: which materials lie in silos and buffers without keeping their batches apart."""

from typing import TYPE_CHECKING

from scenarios.model import Ingredient, Store

if TYPE_CHECKING:
    from scenarios.plant import Plant


def nominal_amounts(rows: list[Ingredient], total: float, quantity: float) -> dict[str, float]:
    """`total` shared among some ingredients of a batch, each equally far along its range."""
    least = sum(row.share for row in rows) * quantity
    play = sum(row.most - row.share for row in rows) * quantity
    along = min(1.0, max(0.0, (total - least) / play)) if play else 0.0
    return {row.material: (row.share + along * (row.most - row.share)) * quantity for row in rows}


class Stocks:
    def __init__(self, plant: "Plant") -> None:
        self.plant, scenario = plant, plant.scenario
        given = {(row.store, row.material) for row in scenario.state.contents}
        self.homes: dict[str, list[Store]] = {}
        """For each material that is pooled anywhere, those stores."""
        for store in (*plant.silos.values(), *plant.buffers.values()):
            for name in dict.fromkeys(store.materials) or plant.materials:
                is_batched = name in plant.makers and name in plant.users
                is_batched = is_batched and name not in plant.streams.materials
                is_given = (store.name, name) in given and plant.is_raw(name)
                if (store.kind == "silo" or is_batched or is_given) and plant.accepts(store, name):
                    self.homes.setdefault(name, []).append(store)
        self.stores = {store.name: store for stores in self.homes.values() for store in stores}
        self.limited = {name for name in self.homes if plant.is_raw(name)}
        """The raw materials of which there is only what is in stock or is delivered."""
        self.limited |= {row.material for row in scenario.deliveries}
        self.shipped = {row.product for row in scenario.orders if not plant.is_finished(row.product)}
        """The intermediates that are on order."""

    def store_for(self, material: str, unit: str, is_input: bool) -> Store | None:
        """The first in which a unit can reach a material."""
        for store in self.homes.get(material, []):
            ends = (store.name, unit) if is_input else (unit, store.name)
            if self.plant.connected(*ends, material):
                return store
        return None

    def delivered_to(self, material: str) -> str:
        """A store's name, or nothing for a material that has none and so has room without end."""
        return next((store.name for store in self.homes.get(material, [])), "")

    def at_hand(self, material: str) -> float:
        """What the state holds above the safety stock."""
        held = sum(row.quantity for row in self.plant.scenario.state.contents if row.material == material)
        return max(0.0, held - sum(store.min_level for store in self.homes.get(material, [])))

"""The routes through a network: which variants a plan can supply, and how long their suppliers take."""

import math
from collections import Counter, defaultdict
from functools import cache, cached_property
from graphlib import CycleError, TopologicalSorter

from opt.network.drafts import Batch
from opt.network.flowsheet import Kept, Port, Stock, Variant
from opt.network.kernels.problem import TINY
from opt.network.sizes import Sizes
from opt.network.starting import Start

_MOST_LOTS = 2000
"""Lots are not cut down to their suppliers' batches if that would make more of them than this."""


def is_pegged(stock: Stock) -> bool:
    """Say whether each lot of a stock is tied to its maker. Material that is only bought is not."""
    return bool(stock.makers) or stock.kept != Kept.POOLED or stock.is_count


def shipping_port(variant: Variant) -> Port | None:
    """Return a variant's main output if that is for orders."""
    port = max(variant.outputs, key=lambda port: port.high, default=None)
    return port if port and port.stock and port.stock.kept == Kept.SHIPPED else None


def usual_shares(ports: list[Port]) -> list[float]:
    """Return shares for one side's ports that add up, the variable ones equally far along."""
    play = sum(port.high - port.low for port in ports)
    along = min(1.0, max(0.0, (1 - sum(port.low for port in ports)) / play)) if play else 0.0
    return [port.low + along * (port.high - port.low) for port in ports]


class Routes:
    """The variants whose inputs can all be made or bought, each with the time that takes."""

    def __init__(self, start: Start, sizes: Sizes) -> None:
        self.start, self.sizes = start, sizes
        self.leads: dict[Variant, int] = {}
        """The least seconds from the start of a variant's first supplier to its own start."""
        self._largest: dict[tuple[Variant, str], float] = {}
        self.tanks_between = cache(self._tanks_between)
        ready: dict[Stock | None, int] = {}
        waiting = [variant for variant in start.variants if variant.task]
        for variant in waiting:
            needed = [port.stock for port in variant.inputs if port.stock and is_pegged(port.stock)]
            if any(stock not in ready for stock in needed):
                continue
            lead = self.leads[variant] = max((ready[stock] for stock in needed), default=0)
            for port in (port for port in variant.outputs if port.stock and not variant.is_required):
                assert port.stock is not None
                time = lead + self._until_usable(variant, port)
                if time < ready.get(port.stock, time + 1):
                    ready[port.stock] = time
                    waiting += port.stock.users
        self.leads |= {
            variant: max((ready.get(port.stock, 0) for port in variant.inputs), default=0)
            for variant in start.required
        }
        given = {
            port.stock
            for variant in start.fixed
            for port in variant.outputs
            if port.stock and port.stock.makers
        }
        self.heads = {
            variant: 0 if any(port.stock in given for port in variant.inputs) else lead
            for variant, lead in self.leads.items()
        }
        """The leads, but for variants that can begin on stock."""

    def _until_usable(self, variant: Variant, port: Port) -> int:
        assert variant.task is not None and port.stock is not None
        plant, task, size = self.start.plant, variant.task, self.sizes.safe[variant][0]
        work = min(plant.duration(task.name, unit, size) for unit in variant.units)
        if port.stock.kept == Kept.IN_TANKS or port.min_hold or port.is_count:
            return work + port.min_hold
        return 0 if isinstance(task.discharge, str) else max(0, work - task.discharge)

    def reach_on(self, variant: Variant, unit: str) -> float:
        """Return the largest batch whose lots can get to a unit through its connections and tanks."""
        ports = (port for port in variant.inputs if port.stock and port.stock.makers and port.high)
        return min((self._largest_lot(port.stock, unit) / port.low for port in ports), default=math.inf)

    def _largest_lot(self, stock: Stock | None, unit: str) -> float:
        assert stock is not None
        plant, makers = self.start.plant, {name for maker in stock.makers for name in maker.units}
        if stock.kept == Kept.IN_TANKS:
            return max(
                (plant.tanks[name].capacity or 0.0 for name in self.tanks_between(stock, unit)), default=0.0
            )
        if stock.kept == Kept.STREAMED:
            return (
                math.inf if any(plant.streams.reaches(name, unit, stock.material) for name in makers) else 0.0
            )
        return math.inf

    def _tanks_between(self, stock: Stock, unit: str) -> list[str]:
        """Return the tanks through which a stock gets to a unit: from its makers, or from the state."""
        plant, makers = self.start.plant, {name for maker in stock.makers for name in maker.units}
        held = {row.store for row in plant.scenario.state.contents if row.material == stock.material}
        return [
            name
            for name, tank in plant.tanks.items()
            if plant.accepts(tank, stock.material)
            and plant.connected(name, unit, stock.material)
            and (name in held or any(plant.connected(maker, name, stock.material) for maker in makers))
        ]

    def tank_loads(self, batches: list[Batch]) -> dict[str, float]:
        """Return how many of some batches' lots each tank would hold, if each took any of its tanks alike."""
        loads, counts = (
            dict.fromkeys(self.start.plant.tanks, 0.0),
            Counter(batch.variant for batch in batches),
        )
        for variant, count in counts.items():
            for stock in (
                port.stock for port in variant.inputs if port.stock and port.stock.kept == Kept.IN_TANKS
            ):
                for tanks in (self.tanks_between(stock, unit) for unit in variant.units):
                    for name in tanks:
                        loads[name] += count / len(variant.units) / len(tanks)
        return loads

    def largest_on(self, variant: Variant, unit: str) -> float:
        """Return the largest batch on a unit that is safe with its partners, tanks and silos."""
        if (variant, unit) not in self._largest:
            limits = [self.sizes.safe[variant][1], self.reach_on(variant, unit)]
            for stock in (
                port.stock for port in variant.inputs if port.stock and port.stock.kept == Kept.POOLED
            ):
                limits += self._from_silo(variant, unit, stock)
            self._largest[variant, unit] = min(limits) if min(limits) >= variant.low - TINY else 0.0
        return self._largest[variant, unit]

    def _from_silo(self, variant: Variant, unit: str, stock: Stock) -> list[float]:
        """Limit a lot so that it need not wait for many batches, and the silo has room for the last."""
        assert variant.task is not None
        plant, share = self.start.plant, next(port.high for port in variant.inputs if port.stock is stock)
        given = [self.sizes.safe[v][1] * p.high for v in stock.makers for p in v.outputs if p.stock is stock]
        if not (share and given) or stock.is_tight:
            return []
        is_cut_freely = not (plant.times[variant.task.name][unit].duration or plant.units[unit].cleaning)
        total = sum(demand.quantity for demand in self.start.demands)
        most = max(max(given), total / _MOST_LOTS) if is_cut_freely else math.inf
        return [
            max(variant.low, min(most, max(max(given), stock.capacity - stock.floor - max(given))) / share)
        ]

    def may_be_shared(self, stock: Stock) -> bool:
        """Say whether it is open which batch of a stock supplies which lot."""
        if stock.kept == Kept.SHIPPED or not is_pegged(stock) or stock.is_count:
            return False
        variants = (*stock.makers, *stock.users)
        return len(stock.users) > 1 or any(v.low < v.high or self._counts[v] > 1 for v in variants)

    @cached_property
    def _counts(self) -> dict[Variant, float]:
        """Estimate how many of its smallest batches each variant has in a plan."""
        needs, counts = defaultdict[Stock | None, float](float), defaultdict[Variant, float](float)
        for demand in self.start.demands:
            needs[demand.stock] += demand.quantity
        for stock in self.stocks_downstream_first:
            for maker in stock.makers if not stock.is_count else ():
                size = needs[stock] / next(port.low for port in maker.outputs if port.stock is stock)
                counts[maker] = size / (maker.low or 1.0) - TINY
                for port in maker.inputs:
                    needs[port.stock] += size * port.high
        return counts

    @cached_property
    def depths(self) -> dict[Variant, int]:
        """Return how many steps each variant is from the nearest one that makes a product for orders."""
        depths = {variant: 0 for variant in self.start.variants if shipping_port(variant)}
        found = list(depths)
        for variant in found:
            for maker in (
                m for port in variant.inputs if port.stock and not port.is_count for m in port.stock.makers
            ):
                if maker not in depths:
                    depths[maker] = depths[variant] + 1
                    found.append(maker)
        usual = {id(variant.inputs): depth for variant, depth in depths.items()}
        return {v: usual[id(v.inputs)] for v in self.start.required if id(v.inputs) in usual} | depths

    @cached_property
    def stocks_downstream_first(self) -> list[Stock]:
        """Return the stocks, each before those that it is made from. With a recycle, return none."""
        graph = {
            stock: [port.stock for user in stock.users for port in user.outputs if port.stock]
            for stock in self.start.sheet.stocks
        }
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError:
            return []

    @cached_property
    def needs_balances(self) -> bool:
        """Say whether some batch is not simply made for its users: by-products, open shares or a recycle."""
        return not self.stocks_downstream_first or any(
            sum(not port.is_count for port in variant.outputs) > 1
            or any(p.high > p.low for p in variant.inputs)
            for variant in self.start.sheet.variants
        )

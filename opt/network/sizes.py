"""The batch sizes that a variant's stores, and its partners across a direct transfer, leave open."""

import math
from functools import cache

from opt.network.flowsheet import Kept, Port, Stock, Variant
from opt.network.kernels.problem import TINY
from opt.network.starting import Start
from scenarios.cells import THROUGHOUT

_HEADROOM = 1000
"""No batch is so many times all that is ordered and in stock."""

Span = tuple[float, float]


class Sizes:
    """With `flows_through`, a store does not limit a batch if all its material moves throughout."""

    def __init__(self, start: Start, flows_through: bool = False) -> None:
        self.flows_through = flows_through
        self.plant, variants = start.plant, start.variants
        total = sum(demand.quantity for demand in start.demands) + sum(v.low for v in variants)
        self._tanks = cache(self._tanks_for)
        self.divides = cache(self._divides)
        self.largest = {v: max(v.low, min(self._room(v), _HEADROOM * max(1.0, total))) for v in variants}
        """Beyond this no batch can be."""
        self.safe = {v: self._without_netting(v) for v in variants}
        """Within this a batch needs no other at the same instant, but for one across a direct transfer."""
        for _ in range(3):
            for variant in variants:
                self._meet_partners(variant)

    def _tanks_for(self, material: str) -> list[float]:
        return [
            tank.capacity or 0.0 for tank in self.plant.tanks.values() if self.plant.accepts(tank, material)
        ]

    def _room(self, variant: Variant) -> float:
        limits = [variant.high]
        for ports, total in ((variant.inputs, max), (variant.outputs, sum)):
            for port in (port for port in ports if port.stock and port.stock.kept == Kept.IN_TANKS):
                limits.append(total(self._tanks(port.material)) / port.low)
        return min(limits)

    def _without_netting(self, variant: Variant) -> Span:
        pooled = [
            p
            for p in (*variant.inputs, *variant.outputs)
            if p.stock and p.stock.kept == Kept.POOLED and p.high
        ]
        rooms = [
            (p.stock.capacity - p.stock.floor) / p.high
            for p in pooled
            if p.stock and not self._is_passed(p.stock)
        ]
        return variant.low, max(variant.low, min([self.largest[variant], *filter(None, rooms)]))

    def _is_passed(self, stock: Stock) -> bool:
        windows = [v.task.discharge for v in stock.makers if v.task] + [
            v.task.charge for v in stock.users if v.task
        ]
        return stock.is_tight or (self.flows_through and set(windows) == {THROUGHOUT})

    def _amounts(self, variants: list[Variant], stock: Stock, is_output: bool) -> list[Span]:
        return [
            (self.safe[variant][0] * port.low, self.safe[variant][1] * port.high)
            for variant in variants
            for port in (variant.outputs if is_output else variant.inputs)
            if port.stock is stock
        ]

    def _meet_partners(self, variant: Variant) -> None:
        for ports, is_output in ((variant.inputs, False), (variant.outputs, True)):
            for port in ports:
                if port.stock and port.stock.is_tight:
                    self._meet(variant, port, port.stock, is_output)
                elif port.stock and port.stock.kept == Kept.IN_TANKS and not is_output:
                    most = max(
                        (high for _, high in self._amounts(port.stock.makers, port.stock, True)),
                        default=math.inf,
                    )
                    low, high = self.safe[variant]
                    self.safe[variant] = low, max(low, min(high, most / port.low))

    def _meet(self, variant: Variant, port: Port, stock: Stock, is_output: bool) -> None:
        if spans := self._amounts(stock.users if is_output else stock.makers, stock, not is_output):
            low = max(self.safe[variant][0], min(span[0] for span in spans) / port.high)
            high = min(self.safe[variant][1], max(span[1] for span in spans) / port.low)
            self.safe[variant] = (low, max(low, high)) if low <= high + TINY else self.safe[variant]

    def _divides(self, stock: Stock, amount: float, depth: int = 12) -> bool:
        """Whether some lots can take exactly this much."""
        spans = set(self._amounts(stock.users, stock, False))
        if amount < TINY or any(
            math.ceil(amount / high - TINY) * low <= amount + TINY for low, high in spans
        ):
            return amount > -TINY
        ends = {end for span in spans for end in span if TINY < end <= amount}
        return depth > 0 and any(
            self.divides(stock, round(amount - end, 9), depth - 1) for end in sorted(ends)[-4:]
        )

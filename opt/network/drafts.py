"""A plan as Python writes it, and one that has its times."""

from dataclasses import dataclass, field

from opt.network.flowsheet import Port, Variant
from opt.network.starting import Demand
from opt.result import Scored
from scenarios.schedule import Operation


@dataclass(eq=False)
class Batch:
    variant: Variant
    unit: str | None
    size: float
    leans: tuple[float, float] = (0.5, 0.5)
    """How far along its range the first variable share of the inputs is, and that of the outputs."""
    is_pushed: bool = True
    is_glued: bool = False
    way: int = 0
    feeders: list["Batch"] = field(default_factory=list)
    """While a plan is built, those that are to come just ahead of it."""
    home: Operation | None = None
    """What it was in a given schedule."""

    def amounts(self, is_output: bool) -> list[float]:
        """The other variable shares are all equally far along."""
        ports = self.variant.outputs if is_output else self.variant.inputs
        left, along, found = self.size, self.leans[is_output], []
        for number, port in enumerate(ports):
            amount, play = port.low * self.size, (port.high - port.low) * self.size
            if play:
                least, most = (
                    sum(getattr(p, end) for p in ports[number + 1 :]) * self.size for end in ("low", "high")
                )
                along = along if along >= 0 else (left - least - amount) / (most - least + play)
                amount, along = (
                    min(max(amount + along * play, amount, left - most), amount + play, left - least),
                    -1,
                )
            left -= amount
            found.append(amount + port.is_count)
        return found


def with_feeders(batch: Batch) -> list[Batch]:
    return [*(member for feeder in batch.feeders for member in with_feeders(feeder)), batch]


def lean_of(ports: list[Port], amounts: list[float], size: float) -> float:
    pairs = ((port, amount) for port, amount in zip(ports, amounts, strict=True) if port.high > port.low)
    return next((min(1, max(0, (amount / size - p.low) / (p.high - p.low))) for p, amount in pairs), 0.5)


@dataclass
class Draft:
    batches: list[Batch]
    demands: list[Demand]
    """In the order in which they are served."""


@dataclass
class Transfer:
    """Material that goes to or from a store, or from another batch."""

    port: Port
    amount: float
    partner: "str | Timed | None"

    @classmethod
    def of(cls, port: Port, amount: float) -> "Transfer":
        """To or from the port's own store, if it has one."""
        return cls(port, amount, port.stock.store.name if port.stock and port.stock.store else None)


@dataclass(eq=False)
class Timed:
    variant: Variant
    unit: str
    size: float
    start: int
    end: int
    inputs: list[Transfer] = field(default_factory=list)
    outputs: list[Transfer] = field(default_factory=list)
    orders: list[str] = field(default_factory=list)
    changeover: tuple[int, int] | None = None
    """When it is, if that depends on a crew."""


@dataclass
class Week(Scored):
    batches: list[Timed]
    score: tuple[float, ...]
    makespan: int = 0

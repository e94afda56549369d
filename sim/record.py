"""What happened in a stretch of time, and the verdict on all of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from scenarios.plant import Plant
from scenarios.schedule import Changeover, Flow, Operation, Schedule
from sim.levels import Curve
from sim.orders import serve_orders
from sim.stocks import Place, finished_stocks
from sim.violations import Findings, Violation

K = TypeVar("K")


class Stay(NamedTuple):
    """A batch in a tank, from the start of filling to the end of the last draw."""

    tank: str
    material: str
    quantity: float
    start: int
    ready: int
    end: int


class Scrap(NamedTuple):
    time: int
    material: str
    quantity: float
    place: str
    """The unit or store that it was in."""
    cause: str
    operation: str = ""


def _joined(earlier: Mapping[K, Curve], later: Mapping[K, Curve]) -> dict[K, Curve]:
    """What has no later curve has been emptied."""
    emptied = {key: [(curve[-1][0], 0.0)] for key, curve in earlier.items() if curve}
    return {key: earlier.get(key, []) + curve for key, curve in {**emptied, **later}.items()}


@dataclass(frozen=True)
class Record:
    """Nothing in it depends on the orders."""

    operations: tuple[Operation, ...] = ()
    shipped: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """Each operation's output that is free for orders."""
    flows: tuple[Flow, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    stays: tuple[Stay, ...] = ()
    violations: tuple[Violation, ...] = ()
    changeover: float = 0
    """Seconds of changeovers and cleanings between operations."""
    cleaned: int = 0
    """When the last cleaning ends."""
    levels: Mapping[str, Curve] = field(default_factory=dict)
    stocks: Mapping[Place, Curve] = field(default_factory=dict)
    begun: frozenset[str] | None = None
    """The operations whose size the starting state has settled; None once the plan has been changed."""
    blocked: Mapping[str, int] = field(default_factory=dict)
    scrap: tuple[Scrap, ...] = ()
    open_stays: Mapping[str, Stay] = field(default_factory=dict)
    """By tank, those that go on after its end."""

    def then(self, later: "Record") -> "Record":
        going_on, stays = dict(self.open_stays), list(self.stays)
        for stay in later.stays:
            stays.append(going_on.pop(stay.tank, stay)._replace(end=stay.end))
        return Record(
            self.operations + later.operations,
            {**self.shipped, **later.shipped},
            self.flows + later.flows,
            self.changeovers + later.changeovers,
            tuple(stays),
            self.violations + later.violations,
            self.changeover + later.changeover,
            max(self.cleaned, later.cleaned),
            _joined(self.levels, later.levels),
            _joined(self.stocks, later.stocks),
            None,
            {**self.blocked, **later.blocked},
            self.scrap + later.scrap,
            {tank: going_on.get(tank, stay) for tank, stay in later.open_stays.items()},
        )


@dataclass(frozen=True)
class Run:
    """Times are in seconds."""

    schedule: Schedule
    """With running work, changeovers and each operation's orders filled in."""
    violations: tuple[Violation, ...]
    stays: tuple[Stay, ...]
    completions: Mapping[str, int]
    surplus: Mapping[str, float]
    measures: Mapping[str, float]
    """What objectives are made of, by their names."""
    blocked: Mapping[str, int]
    """For how long each operation held its unit with nowhere to put its material, or none to take."""
    levels: Mapping[str, Curve]
    """Each buffer's, exactly."""
    stocks: Mapping[Place, Curve]
    """Of each pooled material in each of its stores."""
    scrap: tuple[Scrap, ...]


def conclude(plant: Plant, record: Record) -> Run:
    """Serve the orders, and take the measures."""
    scenario, findings = plant.scenario, Findings(plant.scenario)
    findings.violations += record.violations
    operations = sorted(record.operations, key=lambda op: op.start)
    service = serve_orders(plant, operations, record.shipped, record.begun, findings)
    finished = finished_stocks(plant, ((op.end, record.shipped[op.name]) for op in operations), findings)
    line_ends = {op.unit: op.end for op in operations if plant.finishes(op.task)}
    lateness = [
        order.weight * max(0, service.completions[name] - order.due)
        for name, order in plant.orders.items()
        if order.due is not None and name in service.completions
    ]
    ends = [op.end for op in operations] + [record.cleaned if scenario.makespan_includes_cleaning else 0]
    measures = {
        "makespan": max(ends),
        "changeover": record.changeover,
        "tardiness": sum(lateness),
        "order-completion": sum(service.completions.values()),
        "line-completion": sum(line_ends.values()),
        # Measures are in seconds, so this one reads as a quantity once it is given in the scenario's units.
        "surplus": sum(service.surplus.values()) * scenario.seconds_per_unit,
    }
    served = {name: tuple(orders) for name, orders in service.served.items()}
    schedule = Schedule(
        tuple(
            replace(op, orders=served.get(op.name, ()))
            if (record.begun is None or not op.orders) and served.get(op.name, ()) != op.orders
            else op
            for op in operations
        ),
        tuple(sorted(record.flows, key=lambda flow: flow.start)),
        tuple(sorted(record.changeovers, key=lambda row: row.start)),
    )
    outcome = service.completions, service.surplus, measures, record.blocked, record.levels
    return Run(
        schedule, findings.in_order(), record.stays, *outcome, {**record.stocks, **finished}, record.scrap
    )

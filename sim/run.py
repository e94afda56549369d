"""What the simulator starts from and what it hands back, in either mode."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from scenarios.plant import Plant
from scenarios.schedule import Flow, Operation, Schedule
from sim.holds import Hold, find_holds
from sim.jobs import Job, Wiring
from sim.levels import Curve
from sim.limits import check_limits
from sim.orders import serve_orders
from sim.parcels import find_parcels, implied_flows
from sim.pools import with_members
from sim.running import with_running_work
from sim.staffing import Staffing
from sim.stocks import Ledger, Place, finished_stocks
from sim.turnaround import Turnaround
from sim.violations import Findings, Violation


class Stay(NamedTuple):
    """A batch in a tank, from the start of filling to the end of the last draw."""

    tank: str
    material: str
    quantity: float
    start: int
    ready: int
    end: int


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
    blocked: Mapping[str, int] = field(default_factory=dict)
    """For how long each operation held its unit with nowhere to put its material, or none to take."""
    levels: Mapping[str, Curve] = field(default_factory=dict)
    """Each buffer's, exactly."""
    stocks: Mapping[Place, Curve] = field(default_factory=dict)
    """Of each pooled material in each of its stores."""


class Setup:
    """A schedule laid out on a plant."""

    def __init__(self, plant: Plant, schedule: Schedule) -> None:
        self.plant, self.findings = plant, Findings(plant.scenario)
        self.schedule, self.running = with_running_work(plant, with_members(plant, schedule), self.findings)
        self.wiring = Wiring(plant, self.schedule, self.running, self.findings)
        self.holds = find_holds(plant, self.wiring, self.findings)
        self.parcels = find_parcels(plant, self.wiring, self.findings)
        self.ledger = Ledger.planned(plant, self.wiring.jobs.values())
        self.staffing = Staffing(plant, self.wiring, self.schedule.changeovers)
        self.schedule = replace(
            self.schedule,
            flows=(*self.schedule.flows, *self.wiring.implied, *implied_flows(self.parcels)),
            changeovers=(*self.schedule.changeovers, *self.staffing.placed),
        )

    @cached_property
    def from_state(self) -> set[Job]:
        """The operations that pack what the state holds, or has under way."""
        holds = (hold for holds in self.holds.values() for hold in holds if not hold.maker)
        begun = (parcel for parcel in self.parcels if not parcel.maker or parcel.maker.running)
        return {job for hold in holds for job in hold.draws} | {
            p.taker for p in begun if p.taker and p.buffer
        }

    def is_reserved(self, hold: Hold) -> bool:
        """Whether the state names this tank for running work, so that it counts as prepared."""
        work = self.running.get(hold.maker.operation.name) if hold.maker else None
        return work is not None and hold.tank in work.tanks

    def conclude(
        self,
        operations: Iterable[Operation],
        flows: Iterable[Flow],
        turnarounds: Mapping[str, Turnaround],
        stays: Iterable[Stay],
        cleaned: int,
        ledger: Ledger,
        levels: Mapping[str, Curve],
    ) -> Run:
        """Judge the stock, serve the orders, and take the measures. The last cleaning ends at `cleaned`."""
        plant, scenario = self.plant, self.plant.scenario
        operations = sorted(operations, key=lambda op: op.start)
        begun = {*self.running, *(job.operation.name for job in self.from_state)}
        shipped = {op.name: self.wiring.jobs[op.name].shipped for op in operations}
        service = serve_orders(plant, operations, shipped, begun, self.findings)
        ledger.check(self.findings)
        stocks = ledger.stocks()
        stocks |= finished_stocks(plant, ((op.end, shipped[op.name]) for op in operations), self.findings)
        check_limits(plant, operations, self.findings)
        line_ends = {op.unit: op.end for op in operations if plant.finishes(op.task)}
        lateness = [
            order.weight * max(0, service.completions[name] - order.due)
            for name, order in plant.orders.items()
            if order.due is not None and name in service.completions
        ]
        ends = [op.end for op in operations] + [cleaned if scenario.makespan_includes_cleaning else 0]
        measures = {
            "makespan": max(ends),
            "changeover": sum(state.seconds for name, state in turnarounds.items() if name in plant.units),
            "tardiness": sum(lateness),
            "order-completion": sum(service.completions.values()),
            "line-completion": sum(line_ends.values()),
        }
        changeovers = [row for state in turnarounds.values() for row in state.done]
        schedule = Schedule(
            tuple(
                op
                if op.orders or op.name not in service.served
                else replace(op, orders=tuple(service.served[op.name]))
                for op in operations
            ),
            tuple(sorted(flows, key=lambda flow: flow.start)),
            tuple(sorted(changeovers, key=lambda row: row.start)),
        )
        outcome = tuple(stays), service.completions, service.surplus, measures
        return Run(schedule, self.findings.in_order(), *outcome, {}, {**levels, **ledger.levels()}, stocks)

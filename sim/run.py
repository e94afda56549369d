"""A schedule laid out on a plant: what the simulator starts from, in either mode."""

from dataclasses import replace
from functools import cached_property

from scenarios.plant import Plant
from scenarios.schedule import Schedule
from sim.handover import Carry, Handover
from sim.holds import Hold, find_holds
from sim.jobs import Job, Wiring
from sim.parcels import find_parcels, implied_flows
from sim.pegging import Tie, room_ties, stock_ties
from sim.pools import with_members
from sim.running import with_running_work
from sim.staffing import Staffing
from sim.stocks import Ledger
from sim.violations import Findings


class Setup:
    """An execution changes nothing here, so one setup serves any number of them."""

    def __init__(self, plant: Plant, schedule: Schedule, handover: Handover | None = None) -> None:
        self.plant, self.findings = plant, Findings(plant.scenario)
        self.handover, self.is_resumed = handover or Handover(), handover is not None
        self.schedule, self.running = with_running_work(plant, with_members(plant, schedule), self.findings)
        self.wiring = Wiring(plant, self.schedule, self.running, self.findings)
        self.holds = find_holds(plant, self.wiring, self.findings)
        sources = {name: row.source for name, row in self.handover.work.items() if row.source is not None}
        self.parcels = find_parcels(plant, self.wiring, sources, self.findings)
        self.parcel_of = {job: row for row in self.parcels for job in (row.maker, row.taker) if job}
        self.ledger = Ledger.planned(plant, self.wiring.jobs.values(), self.handover.work)
        self.staffing = Staffing(plant, self.wiring, self.schedule.changeovers)
        self.schedule = replace(
            self.schedule,
            flows=(*self.schedule.flows, *self.wiring.implied, *implied_flows(self.parcels)),
            changeovers=(*self.schedule.changeovers, *self.staffing.placed),
        )

    def carry(self, job: Job) -> Carry | None:
        return self.handover.work.get(job.operation.name)

    @cached_property
    def ties(self) -> list[Tie]:
        return [*stock_ties(self.ledger), *room_ties(self.ledger)]

    @cached_property
    def from_state(self) -> set[Job]:
        """The operations that pack what the state holds, or has under way."""
        holds = (hold for holds in self.holds.values() for hold in holds if not hold.maker)
        begun = (parcel for parcel in self.parcels if not parcel.maker or parcel.maker.running)
        return {job for hold in holds for job in hold.draws} | {
            p.taker for p in begun if p.taker and p.buffer
        }

    @cached_property
    def begun(self) -> frozenset[str]:
        return frozenset((*self.running, *(job.operation.name for job in self.from_state)))

    def planned_stay(self, hold: Hold) -> int:
        carry = self.carry(hold.maker) if hold.maker else None
        return (carry.stays if carry else {}).get(hold.tank, max(1, hold.end - hold.start))

    def is_reserved(self, hold: Hold) -> bool:
        """Whether running work has this tank already, so that it counts as prepared."""
        if hold.maker is None or not hold.maker.running:
            return False
        carry, work = self.carry(hold.maker), self.running[hold.maker.operation.name]
        return hold.tank in work.tanks or (carry is not None and carry.progress.discharging is not None)

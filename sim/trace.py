"""All that an execution did, as plain data from which any stretch of it can be read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from scenarios.schedule import Flow, Operation
from sim.clock import FOREVER
from sim.handover import Progress, Stint
from sim.holds import Hold
from sim.jobs import Job
from sim.levels import Curve, before, clipped, stretches
from sim.progress import Occupancy
from sim.record import Record, Stay
from sim.run import Setup
from sim.stocks import Expiry, Ledger
from sim.troubles import Pace, Troubles, done_by
from sim.violations import Violation


@dataclass(frozen=True)
class Trace:
    setup: Setup
    troubles: Troubles
    progress: Mapping[Job, Progress]
    occupancy: Mapping[Hold, Occupancy]
    stints: list[Stint]
    ledger: Ledger
    curves: Mapping[str, Curve]
    """Of the buffers that streams go through."""
    violations: tuple[Violation, ...] = ()
    expiries: list[Expiry] = field(default_factory=list)
    last_news: int = 0

    def has_passed(self, job: Job, moment: str, time: int) -> bool:
        """What happens at the very time is still to come, but for the start of the state's own work."""
        work = self.progress[job]
        when: int | None = getattr(work, moment)
        return when is not None and (when < time or (job.running and when == work.start and moment != "end"))

    def share(self, job: Job, time: int) -> float:
        """Of its work that is done."""
        work = self.progress[job]
        return 1.0 if work.end is not None and work.end <= time else done_by(work.course, time) / work.length

    def operations(self, time: int = FOREVER) -> dict[Job, Operation]:
        """Those that end before some time."""
        return {
            job: job.operation.at(work.start, work.end)
            for job, work in self.progress.items()
            if work.start is not None and work.end is not None and work.end < time
        }

    def holds_of(self, hold: Hold) -> tuple[int, int | None]:
        """From when, and until when, a batch in a tank may be used."""
        end = self.progress[hold.maker].end if hold.maker else None
        delay = end - hold.maker.operation.end if hold.maker and end is not None else 0
        return hold.ready + delay, None if hold.expires is None else hold.expires + delay

    def stay(self, hold: Hold, end: int) -> Stay:
        start = (self.progress[hold.maker].discharging or 0) if hold.maker else hold.start
        return Stay(hold.tank, hold.material, hold.quantity, start, self.holds_of(hold)[0], end)

    def is_whole(self, flow: Flow) -> bool:
        """Whether a flow is one piece, which those of streams and pooled stock need not be."""
        plant = self.setup.plant
        return flow.material not in plant.streams.materials and (
            plant.is_finished(flow.material)
            or plant.stocks.stores.keys().isdisjoint((flow.source, flow.target))
        )

    def as_it_flowed(self, flow: Flow, time: int) -> Flow | None:
        """A whole flow, if it is over before some time."""
        jobs = self.setup.wiring.jobs
        if job := jobs.get(flow.target):
            moment, work = "charged", self.progress[job]
            start, end = work.start, work.charged
        elif job := jobs.get(flow.source):
            moment, work = "end", self.progress[job]
            start, end = work.discharging, work.end
        return flow.at(start or 0, end or 0) if job and self.has_passed(job, moment, time) else None

    def _flows(self, time: int) -> Iterator[Flow]:
        """Streams and pooled stock have a row for each stretch at one rate."""
        whole = (self.as_it_flowed(flow, time) for flow in self.setup.schedule.flows if self.is_whole(flow))
        yield from filter(None, whole)
        for job, parcel in self.setup.parcel_of.items():
            work, name, is_maker = self.progress[job], job.operation.name, job is parcel.maker
            other = parcel.buffer or (parcel.taker.operation.name if is_maker and parcel.taker else None)
            moves = stretches(work.course, (0.0, work.length), parcel.quantity) if other else []
            for start, end, quantity in clipped(moves, time):
                ends = (name, other or "") if is_maker else (other or "", name)
                yield Flow(parcel.material, quantity, *ends, int(start), int(end))
        for lots, is_put in ((self.ledger.puts, True), (self.ledger.takes, False)):
            for lot in lots:
                for start, end, quantity in clipped(lot.moves(1), time) if lot.job and lot.store else ():
                    name = lot.job.operation.name if lot.job else ""
                    ends = (name, lot.store) if is_put else (lot.store, name)
                    yield Flow(lot.material, quantity, *ends, int(start), int(end))

    def _blocked(self, job: Job, op: Operation) -> int:
        work = self.progress[job]
        if op.end - op.start <= work.length or (
            job.running and op == job.operation and not self.setup.carry(job)
        ):
            return 0
        pace = Pace(work.calendar, self.troubles.slowdowns.get(op.unit, ()))
        return max(0, int(pace.capacity(op.start, op.end) - work.length + 1e-3))

    def record(self, time: int = FOREVER) -> Record:
        """Of what is over before some time."""
        setup, settings, operations = self.setup, self.setup.plant.scenario, self.operations(time)
        stints = [stint for stint in self.stints if stint.row.end <= min(time, FOREVER - 1)]
        emptied = ((hold, use.emptied) for hold, use in self.occupancy.items())
        found = [row for row in self.violations if row.time is None or row.time < settings.in_units(time)]
        found = [row for row in found if row.rule != "deadlock" or time == FOREVER]
        return Record(
            operations=tuple(operations.values()),
            shipped={op.name: job.shipped for job, op in operations.items()},
            flows=tuple(self._flows(time)),
            changeovers=tuple(stint.row for stint in stints),
            stays=tuple(self.stay(hold, end) for hold, end in emptied if end is not None and end < time),
            violations=(*(() if setup.is_resumed or time < FOREVER else setup.findings.violations), *found),
            changeover=sum(s.length for s in stints if s.row.after and s.row.unit in setup.plant.units),
            cleaned=max((stint.row.end for stint in stints), default=0),
            levels={name: before(row, time) for name, row in {**self.curves, **self.ledger.levels()}.items()},
            stocks={place: before(curve, time) for place, curve in self.ledger.stocks().items()},
            begun=setup.begun,
            blocked={op.name: lost for job, op in operations.items() if (lost := self._blocked(job, op))},
        )

"""Execute mode for continuous runs. Each goes at its planned rate whenever the buffer lets it."""

from sim.changing import Changing
from sim.clock import first_start
from sim.fluid import Fluid, Side, Stream
from sim.jobs import Job
from sim.parcels import Parcel
from sim.progress import Board, Driver, Process
from sim.roster import Roster
from sim.run import Setup
from sim.troubles import Pace, Troubles, clear_of
from sim.working import closures


class Streaming:
    def __init__(
        self, setup: Setup, board: Board, troubles: Troubles, roster: Roster, changing: Changing
    ) -> None:
        self.setup, self.board, self.troubles = setup, board, troubles
        self.roster, self.changing = roster, changing
        self.streams = {parcel: self._at_start(parcel) for parcel in setup.parcels}
        capacities = {name: store.capacity or 0.0 for name, store in setup.plant.buffers.items()}
        self.fluid = Fluid(capacities, list(self.streams.values()), board.now)
        self._driver = Driver(board, self.fluid)

    def _at_start(self, parcel: Parcel) -> Stream:
        stream, is_begun = Stream(parcel.quantity, parcel.buffer), bool(parcel.taker and parcel.taker.running)
        stream.making.moved = parcel.quantity * (
            parcel.maker is None and (parcel.buffer is not None or is_begun)
        )
        for job, side in ((parcel.maker, stream.making), (parcel.taker, stream.taking)):
            if job and job.running:
                side.moved = parcel.quantity * self.board.progress[job].done / self.board.progress[job].length
        stream.taking.moved = min(stream.taking.moved, stream.making.moved)
        return stream

    def _side(self, job: Job) -> Side:
        parcel = self.setup.parcel_of[job]
        return self.streams[parcel].making if job is parcel.maker else self.streams[parcel].taking

    def get_ready(self, job: Job) -> Process[None]:
        """Coupled runs start together, and packing from a buffer no sooner than its formulation."""
        board, unit, parcel = self.board, job.operation.unit, self.setup.parcel_of[job]
        partner = parcel.taker if job is parcel.maker else parcel.maker
        jobs = [job, partner] if partner and not parcel.buffer else [job]
        yield from self.roster.await_workers(job)
        self.roster.take(job)
        board.record(job, "offered")
        if partner and not partner.running and (job is parcel.taker or not parcel.buffer):
            yield from board.wait_for(unit, partner, "start" if parcel.buffer else "offered")
        stops = self.troubles.outages(each.operation.unit for each in jobs)
        stops += [spell for each in jobs for spell in closures(self.setup, self.troubles, each)]
        stops += self.troubles.holds.get(parcel.buffer or "", ()) if job is parcel.taker else ()
        calendar, seconds = board.progress[job].calendar, int(max(board.progress[j].seconds for j in jobs))
        unbroken = 0 if all(each.task and each.task.may_pause for each in jobs) else seconds
        while (start := first_start(calendar, clear_of(stops, board.now), seconds, unbroken)) > board.now:
            yield from board.until(start)
        yield from self.changing.clean_if_idle(job)
        board.record(job, "start")

    def run(self, job: Job) -> Process[None]:
        work, side, stream = (
            self.board.progress[job],
            self._side(job),
            self.streams[self.setup.parcel_of[job]],
        )
        if side.moved < stream.quantity:
            pace = Pace(work.calendar, self.troubles.slowdowns.get(job.operation.unit, ()))
            rate = (stream.quantity - side.moved) / max(1e-3, work.length - work.done)
            yield from self._driver.run(side, lambda: self.fluid.begin(stream, side, rate, pace))
        if job.running and not self.setup.carry(job):
            yield from self.board.until(job.operation.end)

    def write_courses(self) -> None:
        for job, parcel in self.setup.parcel_of.items():
            work = self.board.progress[job]
            scale = work.length / (parcel.quantity or 1.0)
            work.course += [(time, moved * scale) for time, moved in self._side(job).history]

    def obstacle(self, job: Job) -> str:
        """What a run that never ends is waiting for."""
        parcel = self.setup.parcel_of[job]
        maker, taker = (each.operation if each else None for each in (parcel.maker, parcel.taker))
        if job is parcel.maker and parcel.buffer:
            return f"room in {parcel.buffer}"
        if job is parcel.maker:
            return f"{taker.unit if taker else 'a line'} to take its '{parcel.material}'"
        return f"'{parcel.material}'" + (f" from {maker.name} on {maker.unit}" if maker else "")

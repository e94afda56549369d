"""Execute mode for continuous runs. Each goes at its planned rate whenever the buffer lets it."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise

import simpy

from scenarios.plant import Plant
from scenarios.schedule import Flow
from sim.clock import first_start, working_time
from sim.fluid import Fluid, Side, Stream
from sim.jobs import Job
from sim.parcels import Parcel
from sim.progress import Board, Process

_MOST_IDLE_BREAKS = 2000
"""Breaks come for ever, so after this many with nothing flowing only another run can wake the streams."""


class Streaming:
    def __init__(
        self, plant: Plant, parcels: list[Parcel], board: Board, overruns: Mapping[str, int]
    ) -> None:
        self.plant, self.board, self.overruns = plant, board, overruns
        self.parcel_of = {job: parcel for parcel in parcels for job in (parcel.maker, parcel.taker) if job}
        self.streams = {parcel: self._at_start(parcel) for parcel in parcels}
        capacities = {name: store.capacity or 0.0 for name, store in plant.buffers.items()}
        self.fluid = Fluid(capacities, list(self.streams.values()), board.now)
        self.lost: dict[str, int] = {}
        """For how long, in effect, each run was starved or blocked."""
        self._ends: dict[Side, simpy.Event] = {}
        self._alarm, self._idle = 0, 0

    def _planned(self, job: Job, start: int) -> int:
        return working_time(self.parcel_of[job].calendar(self.plant, job), start, job.operation.end)

    def _at_start(self, parcel: Parcel) -> Stream:
        stream = Stream(parcel.quantity, parcel.buffer)
        stream.making.moved = parcel.quantity * (parcel.maker is None and parcel.buffer is not None)
        for job, side in ((parcel.maker, stream.making), (parcel.taker, stream.taking)):
            if job and job.running:
                left = self._planned(job, self.board.now) / max(1, self._planned(job, job.operation.start))
                side.moved = parcel.quantity * (1 - left)
                side.history.append((job.operation.start, 0.0))
        stream.taking.moved = min(stream.taking.moved, stream.making.moved)
        return stream

    def _side(self, job: Job) -> Side:
        stream = self.streams[self.parcel_of[job]]
        return stream.making if job is self.parcel_of[job].maker else stream.taking

    def run(self, job: Job, prepare: Callable[[], Process[None]]) -> Process[None]:
        """`prepare` is what the unit must still do once it knows when the run starts."""
        board, op, parcel = self.board, job.operation, self.parcel_of[job]
        stream, side, calendar = self.streams[parcel], self._side(job), parcel.calendar(self.plant, job)
        seconds = self._planned(job, max(op.start, board.now) if job.running else op.start)
        if not job.running:
            seconds = max(1, seconds, job.seconds or 0)
            yield from self._get_ready(job, parcel, seconds)
            yield from prepare()
        board.record(job, "start", op.start if job.running else None)
        began, seconds = board.now, seconds + self.overruns.get(op.name, 0)
        if side.moved < stream.quantity:
            self._ends[side], self._idle = board.env.event(), 0
            self._catch_up()
            self.fluid.begin(stream, side, (stream.quantity - side.moved) / max(1, seconds), calendar)
            self._set_alarm()
            yield self._ends[side]
        yield from board.until(op.end if job.running else 0)
        self.lost[op.name] = max(0, working_time(calendar, began, board.now) - seconds)

    def _get_ready(self, job: Job, parcel: Parcel, seconds: int) -> Process[None]:
        board, unit = self.board, job.operation.unit
        yield from board.until(job.operation.start)
        board.record(job, "offered")
        partner = parcel.taker if job is parcel.maker else parcel.maker
        jobs = [job, partner] if partner and not parcel.buffer else [job]
        if partner and not partner.running and (job is parcel.taker or not parcel.buffer):
            yield from board.wait_for(unit, partner, "start" if parcel.buffer else "offered")
        may_pause = all(each.task and each.task.may_pause for each in jobs)
        yield from board.until(
            first_start(parcel.calendar(self.plant, job), board.now, seconds, 0 if may_pause else seconds)
        )

    def _catch_up(self) -> None:
        for side in self.fluid.advance(self.board.now):
            self._ends.pop(side).succeed()

    def _set_alarm(self) -> None:
        self._alarm += 1
        self._idle = 0 if self.fluid.is_moving else self._idle + 1
        if math.isfinite(self.fluid.next_change) and self._idle < _MOST_IDLE_BREAKS:
            self.board.env.process(self._wake(self._alarm, math.ceil(self.fluid.next_change - 1e-4)))

    def _wake(self, alarm: int, time: int) -> Process[None]:
        yield from self.board.until(max(time, self.board.now + 1))
        if alarm == self._alarm:
            self._catch_up()
            self._set_alarm()

    def obstacle(self, job: Job) -> str:
        """What a run that never ends is waiting for."""
        parcel = self.parcel_of[job]
        if job is parcel.maker:
            return f"room in {parcel.buffer}" if parcel.buffer else f"a line to take its '{parcel.material}'"
        maker = parcel.maker.operation if parcel.maker else None
        return f"'{parcel.material}'" + (f" from {maker.name} on {maker.unit}" if maker else "")

    def flows(self) -> Iterator[Flow]:
        """A row for each stretch at one rate."""
        for job, parcel in self.parcel_of.items():
            name, is_maker = job.operation.name, job is parcel.maker
            other = parcel.buffer or (parcel.taker.operation.name if is_maker and parcel.taker else None)
            if other and parcel.quantity and self.board.progress[job].end is not None:
                ends = (name, other) if is_maker else (other, name)
                for start, end, quantity in _stretches(self._side(job), parcel.quantity, job.operation.end):
                    yield Flow(parcel.material, quantity, *ends, start, end)


def _stretches(side: Side, quantity: float, planned_end: int) -> list[tuple[int, int, float]]:
    points = {round(time): moved for time, moved in side.history}
    points[min(points)] = 0.0
    points |= {} if len(points) > 1 else {max(planned_end, min(points) + 1): quantity}
    found: list[tuple[int, int, float]] = []
    for (start, before), (end, after) in pairwise(points.items()):
        last = found[-1] if found and found[-1][1] == start else None
        if last and math.isclose(
            last[2] * (end - start), (after - before) * (last[1] - last[0]), rel_tol=1e-6
        ):
            found[-1] = last[0], end, last[2] + after - before
        elif after > before:
            found.append((start, end, after - before))
    return found

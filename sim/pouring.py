"""Execute mode for pooled stock. Each store keeps the planned order of its draws.

An operation waits until its part of the stock is there and ready. A batch that finds no room blocks its unit,
and leaves in parts as the room comes.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from scenarios.cells import THROUGHOUT, TIME_TOLERANCE
from scenarios.plant import Plant
from scenarios.schedule import Flow
from sim.clock import work_through
from sim.jobs import Job
from sim.progress import Board, Process, Step
from sim.stocks import Ledger, Lot, Peg, made_by, pegs, spells


@dataclass(eq=False)
class _Stretch:
    """Part of a discharge that went on without a wait, between two shares of the batch."""

    start: int
    end: int
    first: float
    last: float


class Pouring:
    def __init__(self, plant: Plant, plan: Ledger, board: Board, overruns: Mapping[str, int]) -> None:
        self.plant, self.plan, self.board, self.overruns = plant, plan, board, overruns
        self._turns: dict[Job, list[Job]] = defaultdict(list)
        self._stock: dict[Job, list[tuple[Peg, Step | None]]] = defaultdict(list)
        self._ageing: dict[Job, list[Lot]] = defaultdict(list)
        self._room: dict[Job, list[Peg]] = defaultdict(list)
        self._marks: dict[Job, list[tuple[float, Step]]] = defaultdict(list)
        self._stretches: dict[Job, list[_Stretch]] = defaultdict(list)
        self.lost: dict[str, int] = {}
        for (store, material), (puts, takes) in plan.places.items():
            for peg in pegs(puts, takes, plan.limits(store)[0]):
                self._stock[_job(peg.take)].append((peg, self._mark(peg)))
            for peg in pegs(puts, takes, 0.0) if plant.materials[material].min_hold else ():
                self._ageing[_job(peg.take)].append(peg.put)
        for store, (puts, takes) in plan.stores.items():
            for earlier, later in pairwise(map(_job, takes)):
                self._turns[later] += [earlier] * (earlier is not later)
            capacity = plan.limits(store)[1]
            for peg in (
                pegs(sorted(puts, key=lambda lot: lot.start), takes, capacity) if capacity is not None else ()
            ):
                if peg.put.job and not self._is_under_way(peg.put):
                    self._room[peg.put.job].append(peg)

    def _is_under_way(self, put: Lot) -> bool:
        job = put.job
        return job is None or (
            job.running and (put.start < self.plan.now or put.start == job.operation.start)
        )

    def _mark(self, peg: Peg) -> Step | None:
        """How far a gradual discharge must have got before a take starts."""
        put, take = peg.put, peg.take
        if self._is_under_way(put) or not put.seconds:
            return None
        share = (peg.put_before + peg.quantity) / put.quantity
        if take.seconds:
            planned = sum(max(0, min(end, take.start - TIME_TOLERANCE) - start) for start, end in put.spells)
            share = min(share, planned / put.seconds)
        self._marks[_job(put)].append((share, step := Step(_job(put).operation)))
        return step

    def await_stock(self, job: Job) -> Process[None]:
        board, unit = self.board, job.operation.unit
        for earlier in self._turns.get(job, ()):
            yield from board.wait_for(unit, earlier, "start")
        for (put, take, put_before, take_before, quantity), step in self._stock.get(job, ()):
            if (
                take.seconds
                and take.start + TIME_TOLERANCE < put.start <= take.time_at(take_before) + TIME_TOLERANCE
            ):
                continue
            if step:
                yield from board.wait_for(unit, step, "start")
            elif put.job and not self._is_under_way(put):
                yield from board.wait_for(unit, put.job, "offered")
            else:
                lead = max(put.time_at(put_before + q) - take.time_at(take_before + q) for q in (0, quantity))
                extra = self.overruns.get(put.job.operation.name, 0) if put.job else 0
                yield from board.until(take.start + int(lead) + extra)
        for put in self._ageing.get(job, ()):
            end = (yield from board.wait_for(unit, put.job, "end")) if put.job else put.end
            yield from board.until(put.ready + end - put.end)

    def _room_at(self, peg: Peg, start: int) -> int:
        """From when a part may flow in, given when the take that makes room for it starts."""
        put, take = peg.put, peg.take
        begins = put.time_at(peg.put_before)
        lag = max(
            take.time_at(peg.take_before + q) - take.start - (put.time_at(peg.put_before + q) - begins)
            for q in (0, peg.quantity)
        )
        if lag <= begins - take.start + TIME_TOLERANCE:
            lag = min(lag, begins - take.start)
        task = _job(take).task
        is_slowed = task is not None and task.charge == THROUGHOUT
        return start + int(lag) + is_slowed * self.overruns.get(_job(take).operation.name, 0)

    def await_room(self, job: Job) -> Process[None]:
        """For a batch that leaves at an instant."""
        for peg in self._room.get(job, ()):
            is_netted = abs(peg.take.start - peg.put.end) <= TIME_TOLERANCE
            start = yield from self.board.wait_for(job.operation.unit, _job(peg.take), "start", is_netted)
            yield from self.board.until(self._room_at(peg, start))

    def pour(self, job: Job, seconds: int, may_pause: bool) -> Process[None]:
        """Let a batch flow out over some working seconds."""
        board, op = self.board, job.operation
        stops: list[tuple[float, Step | Peg | None]] = [*self._marks.get(job, ())]
        stops += [(peg.put_before / peg.put.quantity, peg) for peg in self._room.get(job, ())]
        stretches, done = self._stretches[job], 0
        stretches.append(_Stretch(board.now, board.now, 0.0, 0.0))
        for share, stop in [*sorted(stops, key=lambda row: row[0]), (1.0, None)]:
            step, done = round(share * seconds) - done, round(share * seconds)
            end = work_through(self.plant.calendar(op.unit), board.now, step)[1]
            yield from board.until(end if may_pause else board.now + step)
            stretches[-1].end, stretches[-1].last = board.now, share
            if isinstance(stop, Step):
                board.record(stop, "start")
            elif stop:
                start = yield from board.wait_for(op.unit, _job(stop.take), "start")
                yield from board.until(self._room_at(stop, start))
                if waited := board.now - stretches[-1].end:
                    self.lost[op.name] = self.lost.get(op.name, 0) + waited
                    stretches.append(_Stretch(board.now, board.now, share, share))

    def ledger(self) -> Ledger:
        """What really moved."""
        progress, takes = self.board.progress, []
        for take in self.plan.takes:
            if (done := progress[_job(take)]).start is not None:
                window = done.start, done.start if done.charged is None else done.charged
                takes.append(replace(take, spells=spells(self.plant, _job(take), *window)))
        return Ledger(self.plant, [part for put in self.plan.puts for part in self._parts(put)], takes)

    def _parts(self, put: Lot) -> Iterator[Lot]:
        job = put.job
        if job is None:
            yield put
            return
        done = self.board.progress[job]
        if self._is_under_way(put):
            parts = [(put.start, done.end or put.end, put.quantity)]
        elif put.seconds:
            parts = [
                (s.start, s.end, put.quantity * (s.last - s.first)) for s in self._stretches.get(job, ())
            ]
        elif done.offered is None:
            parts = []
        else:
            amounts = defaultdict(float, {done.offered: put.quantity})
            for peg in (peg for peg in self._room.get(job, ()) if peg.put is put):
                amounts[done.offered] -= peg.quantity
                if (start := self.board.progress[_job(peg.take)].start) is not None:
                    amounts[max(done.offered, self._room_at(peg, start))] += peg.quantity
            parts = [(time, time, quantity) for time, quantity in amounts.items()]
        for start, end, quantity in (part for part in parts if part[2] > 1e-9 * put.quantity):
            lot = Lot(put.store, put.material, quantity, spells(self.plant, job, start, end))
            yield made_by(self.plant, lot, job, end if done.end is None else done.end)


def _job(lot: Lot) -> Job:
    assert lot.job is not None
    return lot.job


def flows_of(ledger: Ledger) -> Iterator[Flow]:
    for lots, is_put in ((ledger.puts, True), (ledger.takes, False)):
        for lot in (lot for lot in lots if lot.job and lot.store):
            name = _job(lot).operation.name
            source, target = (name, lot.store) if is_put else (lot.store, name)
            yield Flow(lot.material, lot.quantity, source, target, lot.start, lot.end)

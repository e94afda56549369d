"""Execute mode for pooled stock. Each store keeps the planned order of its draws.

An operation waits until its part of the stock is there and ready, and starves if a gradual draw runs out. A
batch that finds no room blocks its unit, and leaves in parts as the room comes.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from scenarios.cells import TIME_TOLERANCE
from sim.clock import FOREVER
from sim.jobs import Job
from sim.levels import Move, stretches
from sim.motion import Leash, Motions
from sim.pegging import Tie
from sim.progress import Board, Driver, Process, Step
from sim.run import Setup
from sim.stocks import Ledger, Lot, made_by, pegs
from sim.troubles import Pace


class _Stop(NamedTuple):
    """A point in an operation's work at which it lets others go on, or waits for a leader."""

    done: float
    is_wait: bool
    tie: Tie


class Pouring:
    def __init__(self, setup: Setup, board: Board) -> None:
        self.plant, self.plan, self.board = setup.plant, setup.ledger, board
        self.motions = Motions(board.now)
        self._driver = Driver(board, self.motions)
        self._is_resumed = bool(setup.handover.work)
        self._puts = set(self.plan.puts)
        self._begun = {job: done.done for job, done in board.progress.items() if setup.carry(job)}
        self._turns: dict[Job, list[Job]] = defaultdict(list)
        self._ageing: dict[Job, list[Lot]] = defaultdict(list)
        self._stock: dict[Job, list[Tie]] = defaultdict(list)
        self._room: dict[Job, list[Tie]] = defaultdict(list)
        self._steps: dict[Tie, Step] = {}
        self._stops: dict[tuple[Job, bool], deque[_Stop]] = defaultdict(deque)
        """Of each operation's inputs, and of its outputs."""
        for tie in setup.ties:
            self._add(tie)
        self._stops.update(
            {key: deque(sorted(rows, key=lambda s: s[:2])) for key, rows in self._stops.items()}
        )
        for (_, material), (puts, takes) in self.plan.places.items():
            is_held = self.plant.materials[material].min_hold or any(
                p.ready > p.end for p in puts if not p.job
            )
            for peg in pegs(puts, takes) if is_held else ():
                self._ageing[_job(peg.take)].append(peg.put)
        for _, takes in self.plan.stores.values():
            for earlier, later in pairwise(map(_job, takes)):
                self._turns[later] += [earlier] * (earlier is not later)

    def _place(self, lot: Lot, moved: float) -> float:
        """The work that a gradual lot's operation has done when it has moved that much."""
        job = _job(lot)
        work, window = self.board.progress[job], job.windows[lot in self._puts]
        span = work.length if window is None else min(window, work.length)
        first, last = (work.length - span, work.length) if lot in self._puts else (0.0, span)
        first = min(last, max(first, self._begun.get(job, 0.0)))
        return first + (last - first) * moved / lot.quantity

    def _add(self, tie: Tie) -> None:
        lot, leader, job = tie.lot, tie.leader, _job(tie.lot)
        is_put, progress = lot in self._puts, self.board.progress
        is_first = not is_put and tie.part[0] <= 1e-9 * lot.quantity and not job.running
        if leader.job is job and (lot.seconds or leader.seconds):
            return
        if leader.seconds:
            first, last = (self._place(leader, moved) - tie.lead for moved in tie.leaders_part)
            own = [self._place(lot, moved) for moved in tie.part] if lot.seconds else [0.0, 0.0]
            if own[1] > own[0] and last > first:
                self.motions.tie(progress[job], Leash(own[0], own[1], progress[_job(leader)], first, last))
            if lot.seconds and not (is_first and not tie.lead):
                return
            self._steps[tie] = Step(_job(leader).operation)
            mark = math.floor((first if lot.seconds else last) + 1e-6)
            self._stops[_job(leader), not is_put].append(_Stop(mark, False, tie))
        elif lot.seconds and not (is_first and not tie.lead):
            gate = math.ceil(self._place(lot, tie.part[0]) + tie.lead - 1e-6)
            self._stops[job, is_put].append(_Stop(min(gate, self._place(lot, lot.quantity)), True, tie))
            return
        (self._room if is_put else self._stock)[job].append(tie)

    def _follow(self, tie: Tie, is_netted: bool = False) -> Process[None]:
        board, unit, leader = self.board, _job(tie.lot).operation.unit, tie.leader
        if tie in self._steps:
            yield from board.wait_for(unit, self._steps[tie], "start")
        elif leader.job:
            yield from board.wait_for(
                unit, leader.job, "offered" if leader in self._puts else "start", is_netted
            )
        else:
            yield from board.until(leader.start)

    def await_stock(self, job: Job) -> Process[None]:
        board, unit = self.board, job.operation.unit
        for earlier in self._turns.get(job, ()):
            yield from board.wait_for(unit, earlier, "start")
        for tie in self._stock.get(job, ()):
            yield from self._follow(tie)
        for put in self._ageing.get(job, ()):
            end = (yield from board.wait_for(unit, put.job, "end")) if put.job else put.end
            yield from board.until(put.ready + end - put.end)

    def await_room(self, job: Job) -> Process[None]:
        """For a batch that leaves at an instant."""
        for tie in self._room.get(job, ()):
            # A forecast may have the draw later than its plan did, behind a batch that ended early.
            gap = tie.leader.start - tie.lot.end
            yield from self._follow(
                tie, gap >= -TIME_TOLERANCE and (gap <= TIME_TOLERANCE or self._is_resumed)
            )

    def work(self, job: Job, goal: float, pace: Pace) -> Process[None]:
        """Up to some point, as the stock allows."""
        work = self.board.progress[job]
        sides = (False, True) if work.discharging is not None else (False,)
        queues = [queue for side in sides if (queue := self._stops.get((job, side)))]
        while due := [queue for queue in queues if queue and queue[0].done <= goal]:
            stop = min(due, key=lambda queue: queue[0][:2]).popleft()
            yield from self._go(job, stop.done, pace)
            if stop.is_wait:
                yield from self._follow(stop.tie)
            else:
                self.board.record(self._steps[stop.tie], "start")
        yield from self._go(job, goal, pace)

    def _go(self, job: Job, goal: float, pace: Pace) -> Process[None]:
        work = self.board.progress[job]
        if goal <= work.done:
            return
        if work in self.motions.leashes:
            yield from self._driver.run(work, lambda: self.motions.begin(work, goal, pace))
        else:
            work.course += pace.course(self.board.now, work.done, goal)
            yield from self.board.until(int(work.course[-1][0]))
            work.done = goal

    def ledger(self) -> Ledger:
        """What really moved."""
        puts = [part for put in self.plan.puts for part in self._as_it_moved(put)]
        return Ledger(
            self.plant, puts, [part for take in self.plan.takes for part in self._as_it_moved(take)]
        )

    def _moves(self, lot: Lot, part: tuple[float, float]) -> list[Move]:
        """Of a part of a lot."""
        work, quantity = self.board.progress[_job(lot)], part[1] - part[0]
        time = work.offered if lot in self._puts else work.start
        first, last = (self._place(lot, moved) for moved in part) if lot.seconds else (0.0, 0.0)
        if time is None or last <= first:
            return [] if time is None else [(time, time, quantity)]
        return stretches(work.course, (first, last), quantity)

    def _as_it_moved(self, lot: Lot) -> Iterator[Lot]:
        if lot.job is None:
            yield lot
            return
        work, moves = self.board.progress[lot.job], self._moves(lot, (0.0, lot.quantity))
        is_put = lot in self._puts
        for rows in self._parts(lot, moves[0][0]) if moves and is_put and not lot.seconds else [moves]:
            if (quantity := sum(row[2] for row in rows)) > 1e-9 * lot.quantity:
                spells = [(int(start), int(end)) for start, end, _ in rows]
                part = replace(lot, quantity=quantity, spells=spells, amounts=[row[2] for row in rows])
                yield (
                    made_by(self.plant, part, lot.job, part.end if work.end is None else work.end)
                    if is_put
                    else part
                )

    def _parts(self, put: Lot, offered: float) -> list[list[Move]]:
        """Of a batch that would leave at an instant. Each goes with the last take that it waits for."""
        following: dict[tuple[float, float], list[list[Move]]] = defaultdict(list)
        for tie in (tie for tie in self._room.get(_job(put), ()) if tie.lot is put):
            scale = (tie.part[1] - tie.part[0]) / (tie.leaders_part[1] - tie.leaders_part[0])
            rows = self._moves(tie.leader, tie.leaders_part)
            following[tie.part].append([(start, end, scale * amount) for start, end, amount in rows])
        instants, found = defaultdict(float, {offered: put.quantity}), []
        for (first, last), options in following.items():
            instants[offered] -= last - first
            for start, end, amount in max(options, key=lambda rows: rows[-1][1] if rows else FOREVER):
                if start == end or end <= offered + TIME_TOLERANCE:
                    instants[max(offered, end if start == end else offered)] += amount
                else:
                    later = amount * min(1.0, (end - offered) / (end - start))
                    instants[offered] += amount - later
                    found.append([(max(offered, start), end, later)])
        return [[(time, time, amount)] for time, amount in instants.items()] + found


def _job(lot: Lot) -> Job:
    assert lot.job is not None
    return lot.job

"""Execute mode for one batch: getting ready, charging, working and discharging."""

from collections import defaultdict

from scenarios.calendars import Calendar
from scenarios.cells import TIME_TOLERANCE
from scenarios.schedule import Flow
from sim.changing import Changing
from sim.clock import first_room, first_start, is_downtime
from sim.holds import Hold
from sim.jobs import Job
from sim.pouring import Pouring
from sim.progress import Board, Process
from sim.roster import Roster
from sim.run import Setup
from sim.stocks import Expiry
from sim.swapping import Swapping
from sim.troubles import Pace, Spell, Troubles, clear_of
from sim.violations import Findings

_ALWAYS = Calendar()


def closures(setup: Setup, troubles: Troubles, job: Job) -> list[Spell]:
    """The holds and shortages in which an operation cannot start."""
    found = [row for flow in job.inflows for row in troubles.holds.get(flow.source, ())]
    inputs = setup.plant.inputs[job.task.name] if job.task and troubles.shortages else []
    return found + [row for used in inputs for row in troubles.shortages.get(used.material, ())]


class Working:
    def __init__(
        self, setup: Setup, board: Board, troubles: Troubles, roster: Roster, changing: Changing
    ) -> None:
        self.setup, self.plant, self.board, self.troubles = setup, setup.plant, board, troubles
        self.roster, self.changing, self.pouring = roster, changing, Pouring(setup, board)
        self.swapping = Swapping(setup, board)
        self.findings = Findings(self.plant.scenario)
        self.expiries: list[Expiry] = []
        self.fills: dict[Job, list[Hold]] = defaultdict(list)
        self.draws: dict[Job, list[Hold]] = defaultdict(list)
        for hold in board.occupancy:
            if hold.maker:
                self.fills[hold.maker].append(hold)
            for job in hold.draws:
                self.draws[job].append(hold)

    def _partners(self, flows: list[Flow], end: str) -> list[Job]:
        return [job for flow in flows if (job := self.setup.wiring.jobs.get(getattr(flow, end)))]

    def equipment(self, job: Job, is_output: bool) -> list[str]:
        """The tanks and the other units that one side's material moves between."""
        others = (
            self._partners(job.outflows, "target") if is_output else self._partners(job.inflows, "source")
        )
        tanks = [hold.tank for hold in (self.fills if is_output else self.draws)[job]]
        return tanks + [other.operation.unit for other in others]

    def get_ready(self, job: Job) -> Process[None]:
        board, op, (head, tail) = self.board, job.operation, job.windows
        yield from self.pouring.await_stock(job)
        for hold in self.draws[job]:
            if hold.maker:
                yield from board.wait_for(op.unit, hold.maker, "end")
            yield from board.until(hold.ready + board.delay(hold))
        sources = self._partners(job.inflows, "source")
        for source in sources:
            yield from board.wait_for(op.unit, source, "offered")
        if tail is None:
            yield from self._make_way(job)
        needed = [op.unit, *self.equipment(job, False), *(self.equipment(job, True) if tail is None else ())]
        stops = self.troubles.outages(needed) + closures(self.setup, self.troubles, job)
        calendar, seconds = self.plant.calendar(op.unit), int(board.progress[job].seconds)
        unbroken = head or 0 if job.task and job.task.may_pause else seconds
        while True:
            yield from self.changing.clean_if_idle(job)
            began, start = board.now, first_start(calendar, clear_of(stops, board.now), seconds, unbroken)
            for source in sources:
                start = first_room(board.progress[source].calendar, start, head or 0)
            yield from board.until(start)
            yield from self.roster.await_workers(job)
            if began == board.now:
                self.roster.take(job)
                if (yield from self.swapping.meet(job)):
                    board.record(job, "start")
                    self._check_freshness(job)
                    return
                self.roster.release(job)
                yield from self._make_way(job)

    def _check_freshness(self, job: Job) -> None:
        for hold in (hold for hold in self.draws[job] if hold.expires is not None):
            expires = (hold.expires or 0) + self.board.delay(hold)
            if (stale := self.board.now - expires) > TIME_TOLERANCE:
                name = job.operation.name
                message = f"{name} starts {self.findings.time(stale)} after "
                message += f"the '{hold.material}' in {hold.tank} expired"
                self.findings.add(
                    "shelf-life", message, self.board.now, stale, operation=name, resource=hold.tank
                )
                self.expiries.append(Expiry(expires, hold.tank, hold.material))

    def _make_way(self, job: Job) -> Process[None]:
        """Wait until the batch's tanks are clean, and clear of outages for as long as it should stay."""
        for hold in self.fills[job]:
            yield from self.swapping.await_tank(job, hold)
        for hold in self.fills[job]:
            calendar, stay = self.plant.calendar(hold.tank), self.setup.planned_stay(hold)
            yield from self.board.until(first_room(calendar, self.board.now, stay, is_downtime))

    def run(self, job: Job) -> Process[None]:
        """From wherever the operation has got to."""
        board, work, tail = self.board, self.board.progress[job], job.windows[1]
        if tail is None and work.discharging is None:
            board.record(job, "offered")
            board.record(job, "discharging")
        if work.discharging is None:
            yield from self._advance(job, max(0.0, work.length - (tail or 0)))
            yield from self._offer(job, tail or 0)
        yield from self._advance(job, work.length)
        if tail != 0:
            board.record(job, "given")
            for target in self._partners(job.outflows, "target"):
                yield from board.wait_for(job.operation.unit, target, "taken")

    def _advance(self, job: Job, goal: float) -> Process[None]:
        """A direct transfer is over when both sides have done their parts of it."""
        work, head = self.board.progress[job], job.windows[0]
        edge = work.length if head is None else min(head, work.length)
        if work.charged is None and edge <= goal:
            yield from self._move(job, edge)
            self.board.record(job, "taken")
            for source in self._partners(job.inflows, "source") if head != 0 else ():
                if source.windows[1] != 0:
                    yield from self.board.wait_for(job.operation.unit, source, "given")
            self.board.record(job, "charged")
        yield from self._move(job, goal)

    def _move(self, job: Job, goal: float) -> Process[None]:
        """Work stops with any equipment that it is using. A timed transfer runs on into a break."""
        work, (head, tail) = self.board.progress[job], job.windows
        if goal <= work.done and not self.setup.ties:
            return
        is_charging, is_discharging = work.charged is None, work.discharging is not None
        spells = list(self.troubles.slowdowns.get(job.operation.unit, ()))
        for is_output, is_moving in enumerate(
            (is_charging, is_discharging) if self.troubles.slowdowns else ()
        ):
            spells += self.troubles.outages(self.equipment(job, bool(is_output))) if is_moving else []
        is_timed = (is_charging and head) or (is_discharging and tail)
        yield from self.pouring.work(job, goal, Pace(_ALWAYS if is_timed else work.calendar, spells))

    def _offer(self, job: Job, seconds: int) -> Process[None]:
        """The batch blocks its unit until it has somewhere to go."""
        board, unit, work = self.board, job.operation.unit, self.board.progress[job]
        if work.offered is None:
            yield from board.until(first_room(work.calendar, board.now, seconds))
            board.record(job, "offered")
        if not seconds:
            self.stop(job)
            yield from self.pouring.await_room(job)
        for target in self._partners(job.outflows, "target"):
            yield from board.wait_for(unit, target, "start")
        yield from self._make_way(job)
        stops = self.troubles.outages([hold.tank for hold in self.fills[job]] + [unit] * bool(seconds))
        while self.fills[job] and (
            (start := first_room(work.calendar, clear_of(stops, board.now), seconds)) > board.now
        ):
            yield from board.until(start)
        board.record(job, "discharging")

    def stop(self, job: Job) -> None:
        """Its workers are free."""
        if self.board.progress[job].worked is None:
            self.board.record(job, "worked")
        self.roster.release(job)

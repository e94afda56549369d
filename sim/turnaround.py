"""What happens on a unit or a tank between two batches."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from scenarios.cells import LIST_SEPARATOR, TIME_TOLERANCE
from scenarios.plant import Plant
from scenarios.schedule import Changeover
from sim.clock import stops_changeovers, work_through, working_time
from sim.violations import Findings


@dataclass
class Turnaround:
    """The state of one unit or tank: when it was last let go, and what it last held."""

    name: str
    free: int
    last: str | None
    dirty: bool = False
    idle: int = 0
    """The cleaning that is due unless the next batch starts at once."""
    is_ready: bool = False
    """Whether it has been changed over for its `last` product since it was let go."""
    seconds: int = 0
    """Of changeovers and cleanings between batches so far."""
    done: list[Changeover] = field(default_factory=list)

    @classmethod
    def at_start(cls, plant: Plant, name: str) -> "Turnaround":
        return cls(name, plant.scenario.state.time, plant.last_products.get(name))

    def needed(self, plant: Plant, product: str | None, start: int | None = None) -> tuple[int, Changeover]:
        """The working seconds before a product's start, or after the last batch, and their earliest place.

        Cleaning is part of a changeover, so the longer of the two counts.
        """
        cleaning = plant.resources[self.name].cleaning if self.dirty else 0
        book = plant.changeovers(self.name)
        work = (
            book.work(self.last, product)
            if product and not (self.is_ready and product == self.last)
            else None
        )
        change = book.downtime(work) if work else 0
        if cleaning or change or start is None or start > self.free + TIME_TOLERANCE:
            cleaning = max(cleaning, self.idle)
        crews = {crew for crew, _ in work.crews} if work else set()
        crews.update(plant.steps.plan(work.steps).crews if work and work.steps else ())
        crew = LIST_SEPARATOR.join(sorted(crews))
        start, end = work_through(
            plant.calendar(self.name), self.free, max(cleaning, change), stops_changeovers
        )
        kind = "changeover" if change > cleaning else "cleaning"
        return max(cleaning, change), Changeover(
            self.name, start, end, kind, self.last or "", product or "", crew
        )

    def let_go(self, time: int, product: str, idle: int = 0) -> None:
        self.free, self.last, self.dirty, self.idle = max(self.free, time), product, True, idle
        self.is_ready = False


class TurnaroundCheck:
    """Holds a schedule's gaps, and any changeovers that it lists, against what is needed."""

    def __init__(self, plant: Plant, name: str, listed: Iterable[Changeover], findings: Findings) -> None:
        self.plant, self.findings = plant, findings
        self.state = Turnaround.at_start(plant, name)
        self._listed = deque(sorted(listed, key=lambda row: (row.start, row.end)))

    def before(self, product: str, start: int, operation: str | None) -> None:
        state, show = self.state, self.findings.at
        seconds, earliest = state.needed(self.plant, product, start)
        state.seconds += seconds
        if self._settle(start, seconds, earliest, operation) or not seconds:
            return
        if earliest.end > start + TIME_TOLERANCE and start >= state.free - TIME_TOLERANCE:
            what = (
                f"a changeover from '{state.last}' to '{product}'"
                if earliest.kind == "changeover"
                else "cleaning"
            )
            message = (
                f"{state.name} needs {what} of {self.findings.time(seconds)}, so {operation} cannot start "
                f"there before {show(earliest.end)}, but starts at {show(start)}"
            )
            late = earliest.end - start
            self.findings.add(earliest.kind, message, start, late, operation=operation, resource=state.name)

    def after_last(self) -> int:
        """When the last cleaning ends."""
        seconds, earliest = self.state.needed(self.plant, None)
        self._settle(None, seconds, earliest, None)
        return max(self.state.free, self.state.done[-1].end) if seconds else self.state.free

    def _settle(self, start: int | None, seconds: int, earliest: Changeover, operation: str | None) -> bool:
        """Record the changeovers of one gap. Says whether the schedule listed them, so they are judged."""
        state, show, rows = self.state, self.findings.at, []
        while self._listed and (
            start is None or self._listed[0].start < start - TIME_TOLERANCE or self._listed[0].end <= start
        ):
            row = self._listed.popleft()
            rows.append(
                replace(row, before=earliest.before, after=earliest.after, crew=row.crew or earliest.crew)
            )
        names = {"operation": operation, "resource": state.name}
        reached, worked = state.free - TIME_TOLERANCE, 0
        for row in rows:
            clash = max(state.free - row.start, row.start - row.end, 0 if start is None else row.end - start)
            if clash > TIME_TOLERANCE:
                message = f"the {row.kind} listed from {show(row.start)} to {show(row.end)} "
                self.findings.add(
                    row.kind, f"{message}is when {state.name} is not free", row.start, clash, None, **names
                )
            calendar = self.plant.calendar(state.name)
            worked += working_time(calendar, max(row.start, reached), row.end, stops_changeovers)
            reached = max(reached, row.end)
        state.done += rows
        if worked >= seconds - TIME_TOLERANCE and rows:
            return True
        if any(row.kind in ("changeover", earliest.kind) for row in rows):
            message = f"the {earliest.kind} on {state.name} after {show(state.free)} "
            message += f"needs {self.findings.time(seconds)}, but has {self.findings.time(worked)}"
            self.findings.add(earliest.kind, message, state.free, seconds - worked, None, **names)
            return True
        state.done += [earliest] if seconds else []
        return False

"""What a simulation adds to its result. Times are in the scenario's unit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from scenarios.cells import plain_number
from scenarios.disruptions import ORDER_EVENTS, Event
from scenarios.model import Scenario
from scenarios.schedule import Schedule
from sim.record import Run
from twin.loop.outlook import Outlook
from twin.loop.words import describe_event


@dataclass(frozen=True)
class Replan:
    time: float
    cause: str
    is_forced: bool
    """Whether lost batches or changed orders left no choice. Such a plan moves as little as will do."""
    is_taken: bool
    open: int
    """The operations that could have been moved."""
    moved: tuple[str, ...]
    added: int
    dropped: int
    objective: float | None
    """As forecast afterwards."""
    gain: float | None
    """Over shifting, in the first rank that differs; None where shifting could not make the orders."""
    seconds: float
    """From the event to the validated plan."""
    remark: str = ""
    """What was wrong with the best plan that was found."""
    time_unit: str = ""

    def __str__(self) -> str:
        if not self.is_taken:
            return f"{self.cause}: the plan stays, as {self.remark or 'no other is worth the change'}"
        counts = (
            (len(self.moved), f"of {self.open} moved"),
            (self.added, "added"),
            (self.dropped, "dropped"),
        )
        changes = ", ".join(f"{count} {words}" for count, words in counts if count) or "none moved"
        gain = f", which gains {plain_number(round(self.gain or 0, 2)):,} {self.time_unit}" * (
            (self.gain or 0) > 0
        )
        kind = "the plan is mended" if self.is_forced else "a new plan is taken"
        return (
            f"{self.cause}: {kind}{gain} (operations: {changes}){f', but {self.remark}' * bool(self.remark)}"
        )


@dataclass(frozen=True)
class Entry:
    """A line of the event log."""

    time: float
    event: str
    unit: str = ""
    product: str = ""
    operation: str = ""
    quantity: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Loss:
    time: float
    material: str
    quantity: float
    place: str
    cause: str
    operation: str


@dataclass(frozen=True)
class Drift:
    """An operation as it was first planned, and as it ran. One that was added or dropped lacks a side."""

    operation: str
    product: str
    planned_unit: str | None
    planned_start: float | None
    planned_end: float | None
    unit: str | None
    start: float | None
    end: float | None
    delay: float | None


@dataclass(frozen=True)
class History:
    policy: str
    planned_makespan: float
    log: tuple[Entry, ...] = field(repr=False)
    replans: tuple[Replan, ...]
    scrap: tuple[Loss, ...]
    operations: tuple[Drift, ...] = field(repr=False)
    now: float | None = None
    """Where the run was stopped. What comes after it is a forecast."""
    next_scenario: Scenario | None = field(default=None, repr=False)
    """The state at `now`, with what is left of the orders."""
    rest: Mapping[str, list[dict[str, Any]]] | None = field(default=None, repr=False)
    """The forecast, as a schedule for that scenario."""
    weeks: tuple[Scenario, ...] = field(default=(), repr=False)
    """What each week of a rolling run after the first began with."""
    notes: tuple[str, ...] = ()

    @property
    def moved(self) -> int:
        """The operations that any re-plan has moved."""
        return len({name for replan in self.replans for name in replan.moved})


_ORDER = ("end", "over", "event", "scrap", "replan", "start", "deadlock")
"""Of entries at one time."""


def event_log(
    settings: Scenario,
    outlook: Outlook,
    events: Sequence[Event],
    remarks: Mapping[int, str],
    replans: Sequence[Replan],
) -> tuple[Entry, ...]:
    run, end = outlook.run, max(int(outlook.run.measures["makespan"]), outlook.trace.last_news)
    rows = [*_work(settings, run), *_events(settings, events, remarks, end)]
    for job, work in outlook.trace.progress.items():
        if work.start is not None and work.end is None:
            cells = job.operation.unit, job.operation.product, job.operation.name
            rows.append(
                ("start", Entry(settings.in_units(work.start), "start", *cells, note="it never ends"))
            )
    for row in run.scrap:
        quantity = plain_number(row.quantity)
        rows.append(
            (
                "scrap",
                Entry(
                    settings.in_units(row.time),
                    "scrap",
                    row.place,
                    row.material,
                    row.operation,
                    quantity,
                    row.cause,
                ),
            )
        )
    rows += [("replan", Entry(row.time, "replan", note=str(row))) for row in replans]
    stuck = (row for row in run.violations if row.rule == "deadlock")
    rows += [
        ("deadlock", Entry(v.time or 0, "deadlock", v.resource or "", "", v.operation or "", note=v.message))
        for v in stuck
    ]
    return tuple(entry for _, entry in sorted(rows, key=lambda row: (row[1].time, _ORDER.index(row[0]))))


def _work(settings: Scenario, run: Run) -> Iterator[tuple[str, Entry]]:
    for op in run.schedule.operations:
        cells, held = (op.unit, op.product, op.name, plain_number(op.quantity)), run.blocked.get(op.name)
        note = f"blocked or starved for {settings.show_time(held)}" if held else ""
        yield "start", Entry(settings.in_units(op.start), "start", *cells)
        yield "end", Entry(settings.in_units(op.end), "end", *cells, note)


def _events(
    settings: Scenario, events: Sequence[Event], remarks: Mapping[int, str], end: int
) -> Iterator[tuple[str, Entry]]:
    for number, event in enumerate(events):
        is_late = event.time > end and event.event not in ORDER_EVENTS
        remark = "after the end" if is_late else remarks.get(number)
        note = describe_event(event, settings) + (f"; no effect: {remark}" if remark else "")
        unit, product = event.unit or "", event.product or ""
        quantity = None if event.quantity is None else plain_number(event.quantity)
        yield "event", Entry(settings.in_units(event.time), event.event, unit, product, "", quantity, note)
        over = {"breakdown": "repaired", "slow_running": "back_to_speed", "hold": "released"}.get(event.event)
        if over and event.duration and not remark:
            yield "over", Entry(settings.in_units(event.time + event.duration), over, unit, product)


def drifts(settings: Scenario, plan: Schedule, actual: Schedule) -> tuple[Drift, ...]:
    planned, ran = ({op.name: op for op in side.operations} for side in (plan, actual))
    rows = []
    for name, op in (ran | {name: op for name, op in planned.items() if name not in ran}).items():
        cells: list[Any] = []
        for side in (planned.get(name), ran.get(name)):
            cells += (
                (side.unit, settings.in_units(side.start), settings.in_units(side.end))
                if side
                else [None] * 3
            )
        delay = settings.in_units(op.end - planned[name].end) if name in planned and name in ran else None
        cells.append(delay)
        rows.append(Drift(name, op.product, *cells))
    return tuple(rows)

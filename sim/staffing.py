"""Shared crews: who holds how many workers when, and whether there are that many."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from scenarios.calendars import Calendar
from scenarios.cells import TIME_TOLERANCE
from scenarios.crews import Needs
from scenarios.plant import Plant
from scenarios.schedule import Changeover
from sim.clock import only, open_spell, open_spells_between, stops_changeovers, work_through, working_time
from sim.jobs import Job, Wiring
from sim.turnaround import Turnaround
from sim.violations import Findings

Spell = tuple[int, int, int]
"""A start, an end and a number of workers."""


@dataclass(eq=False)
class Duty:
    """An operation, or the changeover before it. It holds its workers except while its unit stands."""

    job: Job
    is_changeover: bool
    needs: Needs
    calendar: Calendar
    start: int
    end: int

    def spells(self, crew: str) -> list[Spell]:
        workers = dict(self.needs).get(crew, 0)
        return [
            (*spell, workers) for spell in open_spells_between(self.calendar, self.start, self.end) if workers
        ]

    def starting(self, time: int) -> "Duty":
        """The same work from a time on."""
        seconds = sum(end - start for start, end in open_spells_between(self.calendar, self.start, self.end))
        start, end = work_through(self.calendar, time, seconds)
        return replace(self, start=start, end=end)


def shortages(plant: Plant, crew: str, spells: list[Spell], start: int, end: int) -> Iterator[Spell]:
    """The stretches in which more workers are needed than there are, each with by how many."""
    steps: dict[int, int] = defaultdict(int)
    for first, last, workers in (
        *spells,
        *((a, b, -size) for a, b, size in plant.crews.sizes(crew, start, end)),
    ):
        if first < end and last > start:
            steps[max(start, first)] += workers
            steps[min(end, last)] -= workers
    stretches, short = [], 0
    for first, last in pairwise(sorted(steps)):
        short += steps[first]
        stretches.append((first, last, short))
    for is_short, group in groupby(stretches, lambda row: row[2] > 0):
        if is_short:
            rows = list(group)
            yield rows[0][0], rows[-1][1], max(row[2] for row in rows)


def first_fit(plant: Plant, duty: Duty, others: Iterable[Duty], earliest: int, latest: int) -> Duty | None:
    """The duty at the first start at which it has its workers beside the others."""
    others, trial = [other for other in others if other.end > earliest], duty.starting(earliest)
    while trial.start <= latest:
        clashes = [
            last
            for crew, _ in duty.needs
            for start, end, workers in trial.spells(crew)
            for first, last, _ in shortages(
                plant,
                crew,
                [(start, end, workers), *(s for o in others if o.start < end for s in o.spells(crew))],
                start,
                end,
            )
            if last - first > TIME_TOLERANCE
        ]
        if not clashes:
            return trial
        trial = duty.starting(max(clashes))
    return None


class Staffing:
    """A schedule's duties. A changeover that is not listed is placed as early as its crew allows."""

    def __init__(self, plant: Plant, wiring: Wiring, listed: Iterable[Changeover]) -> None:
        self.plant, self.duties, self.placed = plant, list[Duty](), list[Changeover]()
        rows: dict[str, list[Changeover]] = defaultdict(list)
        for row in listed:
            rows[row.unit].append(row)
        unlisted = []
        for unit, jobs in wiring.on_unit.items() if plant.crews.shared else ():
            unlisted += self._read_unit(unit, jobs, rows[unit])
        for duty, row in sorted(
            unlisted, key=lambda pair: pair[0].job.operation.start - (pair[0].end - pair[0].start)
        ):
            due = duty.job.operation.start + TIME_TOLERANCE
            fitted = first_fit(plant, duty, self.duties, duty.start, due)
            self.duties.append(fitted if fitted and fitted.end <= due else duty)
            if self.duties[-1].start > row.start:
                self.placed.append(replace(row, start=self.duties[-1].start, end=self.duties[-1].end))

    def _read_unit(self, unit: str, jobs: list[Job], rows: list[Changeover]) -> list[tuple[Duty, Changeover]]:
        plant, state, unlisted = self.plant, Turnaround.at_start(self.plant, unit), []
        calendar = plant.calendar(unit)
        for job in jobs:
            op = job.operation
            needs = plant.crews.for_changeover(plant.changeovers(unit).work(state.last, job.product))
            if needs and not job.running:
                row = state.needed(plant, job.product, op.start)[1]
                duty = Duty(job, True, needs, only(calendar, stops_changeovers), row.start, row.end)
                given = [r for r in rows if r.end > state.free and r.start < op.start - TIME_TOLERANCE]
                needed = working_time(duty.calendar, row.start, row.end) - TIME_TOLERANCE
                changes = [r for r in given if r.kind == "changeover"]
                if sum(working_time(duty.calendar, r.start, r.end) for r in changes) >= needed:
                    given = changes
                reached, worked = state.free, 0
                for part in sorted(given, key=lambda r: r.start):
                    if part.end > reached:
                        start = min(part.end, open_spell(duty.calendar, max(reached, part.start))[0])
                        self.duties.append(replace(duty, start=start, end=part.end))
                        reached, worked = part.end, worked + working_time(duty.calendar, start, part.end)
                if worked < needed:
                    self.duties = [d for d in self.duties if not (d.job is job and d.is_changeover)]
                    unlisted.append((duty, row))
            if needs := plant.crews.for_task(op.task):
                start = max(op.start, plant.scenario.state.time)
                self.duties.append(Duty(job, False, needs, calendar, start, op.end))
            state.let_go(op.end, job.product, plant.idle_cleaning(op.task, unit))
        return unlisted

    def check(self, findings: Findings) -> None:
        show = findings.at
        for crew in self.plant.crews.shared:
            duties = [duty for duty in self.duties if crew in dict(duty.needs)]
            spells = [spell for duty in duties for spell in duty.spells(crew)]
            span = min((s[0] for s in spells), default=0), max((s[1] for s in spells), default=0)
            for start, end, short in shortages(self.plant, crew, spells, *span):
                if end - start > TIME_TOLERANCE:
                    busy = sorted(
                        (d for d in duties if d.start < end and d.end > start), key=lambda d: d.start
                    )
                    names = ", ".join(
                        "the changeover before " * d.is_changeover + d.job.operation.name for d in busy[:6]
                    )
                    message = f"'{crew}' is {short} short from {show(start)} to {show(end)}, for {names}"
                    op = busy[-1].job.operation
                    findings.add("crew", message, start, None, short, operation=op.name, resource=op.unit)

"""Which run of formulation feeds which run of packing, and through which buffer.

Flows through a buffer do not say, and a schedule may leave its flows out, so runs are matched by material,
quantity, connections and times.
"""

from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass

from scenarios.calendars import Calendar
from scenarios.cells import TIME_TOLERANCE, differs
from scenarios.plant import Plant
from scenarios.schedule import Flow, Operation
from sim.jobs import Job, Wiring
from sim.violations import Findings


@dataclass(eq=False, slots=True)
class Parcel:
    """What one run makes and one run packs. Stock has no `maker`, and a direct stream no `buffer`."""

    material: str
    quantity: float
    maker: Job | None
    taker: Job | None
    buffer: str | None

    def calendar(self, plant: Plant, job: Job) -> Calendar:
        """When one of its runs stands still."""
        if self.maker and self.taker and not self.buffer:
            return plant.streams.joint_calendar(self.maker.operation.unit, self.taker.operation.unit)
        return plant.calendar(job.operation.unit)


@dataclass(eq=False, slots=True)
class _End:
    """One side of a parcel. `way` is the buffer or the operation that its flows name."""

    job: Job | None
    quantity: float
    way: str | None

    @property
    def unit(self) -> str | None:
        return self.job.operation.unit if self.job else None


def find_parcels(plant: Plant, wiring: Wiring, known: Mapping[str, str], findings: Findings) -> list[Parcel]:
    """`known` has, for some runs of packing, the run that feeds each, or nothing if that is over."""
    streams = plant.streams
    sources: dict[str, list[_End]] = defaultdict(list)
    takers: dict[str, list[_End]] = defaultdict(list)
    for row in plant.scenario.state.contents:
        if row.store in plant.buffers and row.material in streams.materials:
            sources[row.material].append(_End(None, row.quantity, row.store))
    for job in sorted(wiring.jobs.values(), key=lambda job: (job.operation.start, job.operation.end)):
        task, quantity = job.task.name if job.task else "", job.operation.quantity
        if task in streams.gives:
            way = _way(job, [flow.target for flow in job.outflows], findings)
            sources[streams.gives[task]].append(_End(job, quantity, way))
        elif drawn := streams.takes.get(task):
            way = _way(
                job, [flow.source for flow in job.inflows if flow.material == drawn.material], findings
            )
            takers[drawn.material].append(_End(job, quantity * drawn.share, way))
    return [
        parcel
        for material in {**sources, **takers}
        for parcel in _Matching(plant, material, known, findings).parcels(sources[material], takers[material])
    ]


def _way(job: Job, names: list[str], findings: Findings) -> str | None:
    if len(ways := dict.fromkeys(names)) > 1:
        op = job.operation
        message = f"{op.name} streams to or from {' and '.join(ways)}, but one run feeds one run, by one way"
        findings.add("stream", message, op.start, operation=op.name, resource=op.unit)
    return next(iter(ways), None)


def _describe(op: Operation) -> str:
    return f"{op.name} ('{op.product}' on {op.unit})"


def implied_flows(parcels: list[Parcel]) -> list[Flow]:
    """Those that the schedule leaves out."""
    flows = []
    for parcel in parcels:
        maker, taker, moved = parcel.maker, parcel.taker, (parcel.material, parcel.quantity)
        target = parcel.buffer or (taker.operation.name if taker else None)
        if maker and target and not maker.outflows:
            flows.append(Flow(*moved, maker.operation.name, target, *maker.discharging))
        if taker and parcel.buffer and all(flow.material != parcel.material for flow in taker.inflows):
            flows.append(Flow(*moved, parcel.buffer, taker.operation.name, *taker.charging))
    return flows


class _Matching:
    def __init__(self, plant: Plant, material: str, known: Mapping[str, str], findings: Findings) -> None:
        self.plant, self.material, self.known, self.findings = plant, material, known, findings
        self.taker_of: dict[_End, _End] = {}

    def parcels(self, sources: list[_End], takers: list[_End]) -> list[Parcel]:
        self._settle_what_is_given(sources, takers)
        settled = set(self.taker_of.values())
        open_sources = [end for end in sources if end not in self.taker_of]
        free, unfed = dict.fromkeys(open_sources), []
        for taker in (end for end in takers if end not in settled):
            if source := next((end for end in free if not self._fault(end, taker)), None):
                self.taker_of[source] = taker
                del free[source]
            else:
                unfed.append(taker)
        unfed = [taker for taker in unfed if not self._rematch(taker, open_sources)]
        left = [end for end in open_sources if end not in self.taker_of]
        parcels = []
        for taker in unfed:
            if source := min(left, key=lambda end: differs(end.quantity, taker.quantity), default=None):
                self.taker_of[source] = taker
                left.remove(source)
            else:
                self._add(
                    "stock", taker, f"draws '{self.material}', but no run of formulation is left to feed it"
                )
                parcels.append(Parcel(self.material, taker.quantity, None, taker.job, None))
        for source, taker in self.taker_of.items():
            if fault := self._fault(source, taker):
                self._add(fault[0], taker, fault[1], *fault[2:])
            parcels.append(
                Parcel(self.material, source.quantity, source.job, taker.job, self._buffer(source, taker))
            )
        return parcels + [self._leftover(source) for source in left]

    def _settle_what_is_given(self, sources: list[_End], takers: list[_End]) -> None:
        """Direct flows name both runs, and the state says what feeds the packing that is under way."""
        named = {end.job.operation.name: end for end in sources if end.job}
        running = {end.unit: end for end in sources if end.job and end.job.running}
        for taker in takers:
            name = taker.job.operation.name if taker.job else ""
            source = named.get(self.known.get(name) or taker.way or "")
            if source is None and taker.job and taker.job.running:
                work = self.plant.streams.running_sources.get(taker.job.operation.unit)
                stock = _End(None, taker.quantity, None)
                source = running.get(work.unit, stock) if work and name not in self.known else stock
            if source and source not in self.taker_of:
                self.taker_of[source] = taker

    def _rematch(self, taker: _End, sources: list[_End]) -> bool:
        """Find a taker a source by moving others on, along an augmenting path."""
        wanted_by: dict[_End, tuple[_End, _End | None]] = {}
        waiting = deque[tuple[_End, _End | None]]([(taker, None)])
        while waiting and any(end not in self.taker_of for end in sources):
            step = waiting.popleft()
            for source in (end for end in sources if end not in wanted_by and not self._fault(end, step[0])):
                wanted_by[source] = step
                if source in self.taker_of:
                    waiting.append((self.taker_of[source], source))
                    continue
                freed: _End | None = source
                while freed:
                    self.taker_of[freed], freed = wanted_by[freed]
                return True
        return False

    def _buffer(self, source: _End, taker: _End) -> str | None:
        """The one that the flows name, or else the largest. Runs that pause together need none."""
        plant, given = self.plant, source.way or taker.way
        if given:
            return given if given in plant.buffers else None
        if source.job and taker.job and source.job.discharging == taker.job.charging:
            calendar = plant.streams.joint_calendar(source.job.operation.unit, taker.job.operation.unit)
            if calendar.between(*taker.job.charging):
                return None
        return next(
            (store.name for store in plant.streams.buffers(source.unit, taker.unit, self.material)), None
        )

    def _fault(self, source: _End, taker: _End) -> tuple[str, str] | tuple[str, str, int] | None:
        """Why one cannot feed the other: a rule, the words, and perhaps some seconds."""
        streams, material, show = self.plant.streams, self.material, self.findings.quantity
        origin = source.job.operation.name if source.job else "the stock"
        if differs(source.quantity, taker.quantity):
            return (
                "stream",
                f"packs {show(taker.quantity)} of '{material}', but {origin} has {show(source.quantity)}",
            )
        assert taker.job is not None
        line, buffer = taker.job.operation.unit, self._buffer(source, taker)
        is_named = (source.way, taker.way) == (taker.job.operation.name, origin)
        if buffer:
            is_linked = self.plant.stores[buffer] in streams.buffers(source.unit, line, material)
            is_linked &= {source.way, taker.way} <= {buffer, None}
        else:
            is_linked = is_named or not (source.way or taker.way)
            is_linked = is_linked and bool(source.unit and streams.reaches(source.unit, line, material))
        if not is_linked and not is_named:
            return "connection", f"has no way to get its '{material}' from {source.unit or origin}"
        if source.job is None or is_named:
            return None
        leads = [a - b for a, b in zip(source.job.discharging, taker.job.charging, strict=True)]
        if not buffer and (off := max(map(abs, leads))) > TIME_TOLERANCE:
            return (
                "no-wait",
                f"is coupled to {_describe(source.job.operation)}, so both must start and end together",
                off,
            )
        if max(leads) > TIME_TOLERANCE:
            verb = "starts" if leads[0] > TIME_TOLERANCE else "ends"
            return "stock", f"{verb} before its formulation, {origin}, does", max(leads)
        if buffer and (time := streams.overtaking(source.job.operation, taker.job.operation)) is not None:
            return "stock", f"is ahead of its formulation, {origin}, at {self.findings.at(time)}"
        return None

    def _add(self, rule: str, end: _End, message: str, seconds: int | None = None) -> None:
        assert end.job is not None
        op = end.job.operation
        self.findings.add(
            rule, f"{_describe(op)} {message}", op.start, seconds, operation=op.name, resource=op.unit
        )

    def _leftover(self, source: _End) -> Parcel:
        what = f"{self.findings.quantity(source.quantity)} of '{self.material}'"
        if source.job:
            self._add("leftover", source, f"makes {what} that no run packs")
        else:
            message = f"the {what} that starts in {source.way} is never packed"
            self.findings.add("leftover", message, quantity=source.quantity, resource=source.way)
        buffer = self._buffer(source, _End(None, 0.0, None))
        return Parcel(self.material, source.quantity, source.job, None, buffer)

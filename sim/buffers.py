"""Check mode for continuous runs: each keeps one rate, and the buffers' levels follow from that."""

from collections import defaultdict
from itertools import groupby

from scenarios.cells import TIME_TOLERANCE, exceeds
from scenarios.plant import Plant
from scenarios.schedule import Flow
from sim.clock import open_spells_between, working_time
from sim.jobs import Job
from sim.levels import Curve, Move, curve_of, since
from sim.parcels import Parcel
from sim.violations import Findings


def check_parcels(plant: Plant, parcels: list[Parcel], findings: Findings) -> dict[str, Curve]:
    """Returns each buffer's level."""
    return _Check(plant, findings).levels(parcels)


class _Check:
    def __init__(self, plant: Plant, findings: Findings) -> None:
        self.plant, self.findings, self.now = plant, findings, plant.scenario.state.time
        self.fastest: dict[str, float] = defaultdict(float)
        """For each unit, its highest rate in this schedule."""

    def levels(self, parcels: list[Parcel]) -> dict[str, Curve]:
        moves: dict[str, list[Move]] = {name: [] for name in self.plant.buffers}
        for parcel in parcels:
            made = self._moves(parcel, parcel.maker, 1) or [(self.now, self.now, parcel.quantity)]
            taken = self._moves(parcel, parcel.taker, -1)
            if parcel.buffer:
                moves[parcel.buffer] += made + taken
            elif parcel.maker and parcel.taker:
                self._check_joint_pauses(parcel, parcel.maker, parcel.taker)
                self._check_joint_pauses(parcel, parcel.taker, parcel.maker)
        levels = {name: since(curve_of(moves[name]), self.now) for name in moves}
        for name, curve in levels.items():
            self._check_capacity(name, curve, [parcel for parcel in parcels if parcel.buffer == name])
        return levels

    def _add(self, rule: str, job: Job, message: str, seconds: int | None = None) -> None:
        op = job.operation
        self.findings.add(
            rule, f"{op.name} {message}", op.start, seconds, operation=op.name, resource=op.unit
        )

    def _moves(self, parcel: Parcel, job: Job | None, sign: int) -> list[Move]:
        if job is None:
            return []
        op, calendar = job.operation, parcel.calendar(self.plant, job)
        spells = open_spells_between(calendar, op.start, op.end) or [(op.start, max(op.start + 1, op.end))]
        rate = parcel.quantity / sum(end - start for start, end in spells)
        self.fastest[op.unit] = max(self.fastest[op.unit], rate)
        flows = [
            flow for flow in (job.outflows if sign > 0 else job.inflows) if flow.material == parcel.material
        ]
        if len(flows) > 1 and any(self._is_uneven(flow, spells, rate) for flow in flows):
            self._add("stream", job, "has flows at several rates, but a run keeps one")
        return [(start, end, sign * rate * (end - start)) for start, end in spells]

    @staticmethod
    def _is_uneven(flow: Flow, spells: list[tuple[int, int]], rate: float) -> bool:
        seconds = sum(max(0, min(end, flow.end) - max(start, flow.start)) for start, end in spells)
        return abs(flow.quantity / rate - seconds) > 2 * TIME_TOLERANCE if rate else False

    def _check_joint_pauses(self, parcel: Parcel, job: Job, partner: Job) -> None:
        op, own = job.operation, self.plant.calendar(job.operation.unit)
        worked = working_time(parcel.calendar(self.plant, job), op.start, op.end)
        if job.running or not job.task or worked >= working_time(own, op.start, op.end) - TIME_TOLERANCE:
            return
        if not job.task.may_pause:
            self._add(
                "calendar", job, f"may not pause, but is coupled to {partner.operation.unit}, which stops"
            )
        elif (short := (job.seconds or 0) - worked) > TIME_TOLERANCE:
            message = (
                f"works for only {self.findings.time(worked)}, as it stops with {partner.operation.unit}"
            )
            self._add("duration", job, message, short)

    def _check_capacity(self, name: str, curve: Curve, parcels: list[Parcel]) -> None:
        """The allowance on times is worth what the formulation units make in it."""
        show, capacity = self.findings.quantity, self.plant.stores[name].capacity or 0.0
        makers = [parcel.maker.operation for parcel in parcels if parcel.maker]
        allowed = capacity + TIME_TOLERANCE * sum(self.fastest[unit] for unit in {op.unit for op in makers})
        for is_over, points in groupby(curve, lambda point: exceeds(point[1], allowed)):
            if is_over:
                time, level = max(points, key=lambda point: point[1])
                filling = max((op for op in makers if op.start < time), key=lambda op: op.start, default=None)
                message = f"{name} would hold {show(round(level, 3))} at {self.findings.at(time)}, "
                names = {"operation": filling.name if filling else None, "resource": name}
                message += f"but has room for {show(capacity)}"
                self.findings.add("capacity", message, round(time), None, level - capacity, **names)

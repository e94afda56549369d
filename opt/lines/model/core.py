"""What one model decides, and the variables that its constraint families share."""

from dataclasses import dataclass, field
from functools import cached_property

from opt.kernels.tables import records
from opt.lines.chain import Week
from opt.lines.encoding import Encoding
from opt.milp import Bounded, Expression, Model
from opt.milp_time import Clocks

Run = tuple[int, bool]
"""A lot, and whether it is its packing rather than its formulation."""


@dataclass
class Scope:
    placed: Week
    """These lots keep their units and their order."""
    new: list[int]
    horizon: int
    hint: Week | None
    """The placed and the new lots together, for the solver to start from."""
    gaps: dict[tuple[int, int], list[int]] = field(default_factory=dict)
    """For a new lot and a unit, before which placed lots it may go. By default, after them all."""
    is_exact: bool = False
    """Otherwise deadlines, pins and limits are penalised, so that there is always a solution."""
    to_come: list[int] = field(default_factory=list)
    """For each line, the time that later lots are expected to take on it."""
    reserved: list[int] = field(default_factory=list)
    """For each limit, the changeovers that later lots will need."""


def sequences(encoding: Encoding, week: Week) -> list[list[int]]:
    """Each unit's lots."""
    formed = [
        [lot for lot in week.order if week.runs[lot].former == f] for f in range(len(encoding.layout.formers))
    ]
    return [*week.lines, *formed]


class Core:
    def __init__(self, encoding: Encoding, scope: Scope, model: Model) -> None:
        self.encoding, self.problem, self.scope, self.model = encoding, encoding.problem, scope, model
        self.lots, self.units = records(self.problem.lots), records(self.problem.units)
        self.lines, self.placed = encoding.lines, sequences(encoding, scope.placed)
        self.on: dict[int, dict[int, Expression]] = {}
        """Whether a new lot is on a unit: the report's Y."""
        self.start: dict[Run, Bounded] = {}
        self.end: dict[Run, Bounded] = {}
        """Those of placed runs that cannot move are left out."""
        self.breaches: list[Expression] = []
        self.apart = Clocks(model, self.problem.breaks).apart
        self.hinted = sequences(encoding, scope.hint) if scope.hint else None

    @cached_property
    def tracks(self) -> list[tuple[int, ...]]:
        """Units that run the same lots in the same order."""
        homes = self.encoding.routes.homes
        if self.encoding.is_paired and self.problem.lots["is_formed"].all():
            return [
                (line, self.lines + former) if former >= 0 else (line,) for line, former in enumerate(homes)
            ]
        return [(unit,) for unit in range(len(self.units))]

    def start_on(self, unit: int, lot: int) -> Bounded:
        run = self.scope.placed.runs[lot]
        known = Bounded.constant(run.start if unit < self.lines else run.form_start)
        return self.start.get((lot, unit < self.lines), known)

    def end_on(self, unit: int, lot: int | None) -> Bounded:
        """None stands for what the unit had at first."""
        if lot is None:
            return Bounded.constant(self.units[unit].free)
        run = self.scope.placed.runs[lot]
        known = Bounded.constant(run.end if unit < self.lines else run.form_end)
        return self.end.get((lot, unit < self.lines), known)

    def work(self, unit: int, lot: int) -> int:
        if unit >= self.lines:
            return int(self.problem.form_work[lot, unit - self.lines])
        option = self.problem.options[lot, unit]
        is_coupled = self.encoding.is_paired and not self.encoding.has_buffer
        return int(max(option["pack"], option["form"] * is_coupled))

    def _cell(self, unit: int, before: int | None, lot: int) -> tuple[int, int, int]:
        row = self.units[unit]
        return row.book, row.last if before is None else self.lots[before].kind, self.lots[lot].kind

    def change(self, unit: int, before: int | None, lot: int) -> int:
        return int(self.problem.changes[self._cell(unit, before, lot)])

    def counts(self, limit: int, unit: int, before: int | None, lot: int) -> int:
        return int(self.problem.marks[self._cell(unit, before, lot)]) >> limit & 1

    def limit(self, time: Bounded, latest: float) -> None:
        """A deadline (8), or a pinned start."""
        self.model.no_later(time, latest, None if self.scope.is_exact else self.breaches)

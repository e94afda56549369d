"""What objectives are made of (9), (10), and the limits on changeovers (7)."""

from functools import cached_property

from opt.kernels.tables import records
from opt.kernels.timetable import NEVER
from opt.lines.model.core import Core
from opt.lines.model.paths import Path
from opt.milp import Bounded, Expression, total
from opt.milp_measures import ModelMeasures


class Measures(ModelMeasures):
    """Limits on changeovers are always added."""

    def __init__(self, core: Core, paths: list[Path]) -> None:
        self.core, self.model = core, core.model
        self.paths = {unit: path for path in paths for unit in path.track}
        for limit, most in enumerate(core.problem.limits.tolist()):
            allowed, pace = (
                most - sum(core.scope.reserved[limit : limit + 1]),
                int(core.problem.rules["pace"][0]),
            )
            over = 0 if core.scope.is_exact else self.model.real(0, NEVER).value
            self.model.at_least(allowed * pace + over, pace * total(path.count(limit) for path in paths))
            core.breaches.append(over)

    def changeover(self) -> Expression:
        return total(path.changeover(unit) for unit, path in self.paths.items())

    def _last_ends(self, unit: int) -> list[tuple[Bounded, Expression]]:
        """The times at which a unit may be done, each with whether it counts."""
        core, path = self.core, self.paths.get(unit)
        ends = [(core.end_on(unit, None), 1)] * core.units[unit].running
        ends += [(core.end_on(unit, lot), 1) for lot in core.placed[unit][-1:]]
        return ends + [(core.end_on(unit, lot), on) for lot, on in (path.on.items() if path else ())]

    @cached_property
    def line_ends(self) -> list[Bounded]:
        ends = [self.model.real(0, self.core.scope.horizon) for _ in range(self.core.lines)]
        for line, end in enumerate(ends):
            for time, counts in self._last_ends(line):
                self.model.no_sooner(end, time, 1 - counts)
            self.model.at_least(end.value, self.paths[line].load(line))
        return ends

    @cached_property
    def makespan(self) -> Bounded:
        core, includes_cleaning = self.core, self.core.problem.rules["includes_cleaning"][0]
        to_come = core.scope.to_come or [0] * core.lines
        beyond = (
            max(to_come)
            + (max(unit.cleaning for unit in core.units) + core.encoding.period) * 8 * includes_cleaning
        )
        makespan = self.model.real(
            0, int(max(core.scope.horizon, core.encoding.last_given * includes_cleaning) + beyond)
        )
        for end, more in zip(self.line_ends, to_come, strict=True):
            self.model.no_sooner(makespan, end.plus(more))
        for unit, path in self.paths.items():
            if unit >= core.lines and (core.encoding.has_buffer or len(path.track) == 1):
                self.model.at_least(makespan.value, path.load(unit))
        for unit, row in enumerate(core.units if includes_cleaning else ()):
            for time, counts in self._last_ends(unit):
                core.apart(time, makespan, row.cleaning, (row.change_first, row.change_stop), 1 - counts)
        return makespan

    @cached_property
    def completions(self) -> list[Bounded]:
        """An order is complete when its last lot ends."""
        core, served = self.core, self.core.problem.served.tolist()
        ends = [[Bounded.constant(done)] * bool(done) for done in core.problem.orders["done"].tolist()]
        for lot in (*core.scope.placed.order, *core.scope.new):
            for order in served[core.lots[lot].first_order : core.lots[lot].stop_order]:
                ends[order].append(core.end_on(0, lot))
        return [self._last_of(times) if len(times) != 1 else times[0] for times in ends]

    def _last_of(self, times: list[Bounded]) -> Bounded:
        last = self.model.real(
            max((t.low for t in times), default=0), max((t.high for t in times), default=0)
        )
        for time in times:
            self.model.no_sooner(last, time)
        return last

    @cached_property
    def tardiness(self) -> Expression:
        return total(
            order.weight * self._last_of([Bounded.constant(0), done.plus(-order.due)]).value
            for order, done in zip(records(self.core.problem.orders), self.completions, strict=True)
            if order.due < done.high
        )

"""A plan that is being followed, and what it is expected to come to."""

from collections import Counter
from dataclasses import dataclass, replace

from scenarios.objective import Objective
from scenarios.plant import Plant
from sim.execution import follow
from sim.record import Record, Run, conclude
from sim.run import Setup
from sim.trace import Trace
from sim.troubles import Troubles
from sim.violations import Violation


@dataclass(frozen=True, eq=False)
class Stage:
    """One plan, from when it was taken."""

    setup: Setup
    past: Record | None = None
    overruns: frozenset[int] = frozenset()
    """The numbers of those that earlier changeovers have taken."""

    def follow(self, troubles: Troubles) -> Trace:
        left = tuple(row for row in troubles.overruns if row.number not in self.overruns)
        return follow(self.setup, replace(troubles, overruns=left))

    def run(self, trace: Trace, whole: Plant) -> Run:
        """From the first starting state to the end."""
        return conclude(whole, self.past.then(trace.record()) if self.past else trace.record())


@dataclass(frozen=True, eq=False)
class Outlook:
    stage: Stage
    trace: Trace
    run: Run

    @property
    def broken(self) -> list[Violation]:
        """All but missed deadlines."""
        return [row for row in self.run.violations if row.rule != "deadline"]

    @property
    def faults(self) -> Counter[str]:
        return Counter(row.rule for row in self.broken)

    def rank(self, objective: Objective, charge: float = 0.0) -> tuple[float, ...]:
        """Orders that are not made count first, then other faults, then missed deadlines."""
        violations, faults = self.run.violations, self.faults
        short = sum(row.amount or 0 for row in violations if row.rule == "demand")
        overdue = sum(row.amount or 0 for row in violations if row.rule == "deadline")
        *values, last = objective.values(self.run.measures)
        return round(short, 4), faults.total() - faults["demand"], overdue, *values, last + charge

"""From a moment of a forecast to a new plan, and its own forecast."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from opt.budget import Budget
from opt.result import Options
from opt.solver import optimise
from scenarios.errors import InputError
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.schedule import Schedule
from sim.checking import check
from sim.cut import Cut
from sim.snapshot import Snapshot, take_snapshot
from twin.loop.outlook import Outlook, Stage
from twin.loop.splicing import Splice, splice
from twin.loop.view import View

USUAL_CALM = 0.03
"""The share of the time that is left which moving every operation must gain."""

_MOST_POSTPONEMENTS = 12
_FOR_EXECUTION = {
    *("overlap", "changeover", "cleaning", "tank-overlap", "calendar", "maintenance", "duration", "flow"),
    *("no-wait", "stock", "safety-stock", "capacity", "quarantine", "shelf-life", "lag", "crew", "campaign"),
    *("state", "deadline", "pin"),
}
"""Whether these hold depends on times, and so it is the execution from the snapshot that must keep them."""


@dataclass(frozen=True)
class Effort:
    """How to search. Without a `charge` for moved operations, the old plan is no more than a start."""

    charge: float | None
    iterations: int | None
    seconds: float | None = None
    is_strict: bool = False
    """Whether the charge comes before the objective's first rank, instead of with its last."""


@dataclass(frozen=True)
class Proposal:
    outlook: Outlook
    splice: Splice
    fault: str
    """What the check finds wrong with it, if anything, that waiting could not mend."""


def load_search(plant: Plant, objective: Objective, plan: Schedule) -> None:
    """So that the first re-plan does not wait for its kernels."""
    calm = replace(objective, charges=(0.0,) * len(objective.ranks))
    with suppress(InputError):
        optimise(plant, calm, Budget(None, 1), Options("anneal", 0, plan))


def viewed(outlook: Outlook, cut: Cut, whole: Plant) -> View:
    """At the cut, or as soon after as a `State` can hold what is flowing through the stores."""
    view = first = View(take_snapshot(cut, whole), outlook.trace.troubles)
    ends = sorted({op.end + 1 for op in view.snapshot.rest.operations if op.name not in view.snapshot.stuck})
    for time in ends[: 0 if cut.has_losses else _MOST_POSTPONEMENTS]:
        if view.is_exact:
            break
        view = View(
            take_snapshot(Cut(outlook.trace, time, outlook.stage.past), whole), outlook.trace.troubles
        )
    return view if view.is_exact else first


class Replanner:
    def __init__(
        self, outlook: Outlook, cut: Cut, freeze: int, whole: Plant, foresee: Callable[[Stage], Outlook]
    ) -> None:
        """Nothing is frozen once a batch is lost, since the forecast no longer holds."""
        self.outlook, self.foresee = outlook, foresee
        is_frozen = freeze and not cut.has_losses
        later = Cut(outlook.trace, cut.time + freeze, outlook.stage.past) if is_frozen else cut
        self.view = viewed(outlook, later, whole)
        self.later = self.view.snapshot
        self.now: Snapshot = self.later if self.later.time == cut.time else take_snapshot(cut, whole)
        self.plant = Plant(self.view.for_planning())
        self.open = len(self.later.rest.operations) - len(self.later.begun)
        self.reason = ""
        """Why the last search gave no schedule."""

    def usual_charge(self, objective: Objective) -> float:
        return USUAL_CALM * sum(objective.ranks[-1]) * self.view.span / max(1, self.open)

    def propose(
        self, objective: Objective, effort: Effort, used: set[str], seed: int, stop: threading.Event | None
    ) -> Proposal | None:
        if effort.charge is not None:
            charges = [0.0] * len(objective.ranks)
            charges[0 if effort.is_strict else -1] = effort.charge
            objective = replace(objective, charges=tuple(charges))
        options = Options("auto" if effort.charge is None else "anneal", seed, self.view.schedule())
        try:
            solution = optimise(
                self.plant, objective, Budget(effort.seconds, effort.iterations, stop=stop), options
            )
        except InputError as error:
            self.reason = error.faults[0].cause
            return None
        if solution.schedule is None:
            self.reason = solution.reason
            return None
        faults = [
            row
            for row in check(self.plant, solution.schedule).violations
            if row.rule not in _FOR_EXECUTION or (row.rule == "capacity" and row.resource in self.plant.tanks)
        ]
        return self._proposal(
            splice(self.plant, self.now, self.later, solution.schedule, used),
            faults[0].message if faults else "",
        )

    def standstill(self) -> Proposal:
        """Only what has begun is finished."""
        return self._proposal(splice(self.plant, self.now, self.later, Schedule(), ()), self.reason)

    def _proposal(self, joined: Splice, fault: str) -> Proposal:
        now = self.now
        setup = now.setup(joined.plan, joined.kept, at_full_rate=bool(self.view.speeds))
        stage = Stage(setup, now.past, self.outlook.stage.overruns | now.overruns)
        return Proposal(self.foresee(stage), joined, fault)

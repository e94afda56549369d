"""Whether to take a new plan: one that lost batches or changed orders call for, or one that is better."""

import threading
import time as clock
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from scenarios.objective import Objective
from scenarios.plant import Plant
from sim.cut import Cut
from twin.loop.history import Replan
from twin.loop.outlook import Outlook, Stage
from twin.loop.policy import USUAL_FREEZE, USUAL_SECONDS, Policy
from twin.loop.replanning import Effort, Proposal, Replanner

_MENDING_ITERATIONS = 30_000
_LEAST_SEARCH = 0.2
"""The share of a re-plan's time limit that the search gets, however long the rest takes."""


@dataclass(frozen=True)
class Conditions:
    """What stays the same from one replication to the next."""

    policy: Policy
    objective: Objective
    seed: int = 0
    overruns: Mapping[str, int] = field(default_factory=dict)
    stop: threading.Event | None = None
    listener: Callable[[Replan], None] | None = None


@dataclass(frozen=True)
class Decision:
    """Each of its two ways returns the outlook that holds afterwards, and a record if a plan was sought."""

    conditions: Conditions
    whole: Plant
    time: int
    foresee: Callable[[Stage], Outlook]
    names: set[str]
    """Of all operations so far."""
    seed: int
    began: float
    """By the computer's clock."""

    def _propose(self, planner: Replanner, effort: Effort) -> Proposal | None:
        return planner.propose(self.conditions.objective, effort, self.names, self.seed, self.conditions.stop)

    def mend(
        self, old: Outlook, cut: Cut, causes: Sequence[str], fresh: Effort | None
    ) -> tuple[Outlook, Replan]:
        """Add and drop work as the orders need. Unless the plan is to be `fresh`, move little."""
        planner, objective = Replanner(old, cut, 0, self.whole, self.foresee), self.conditions.objective
        efforts = [
            Effort(10 * sum(objective.ranks[0]) * planner.view.span, _MENDING_ITERATIONS, is_strict=True),
            Effort(planner.usual_charge(objective), 3 * _MENDING_ITERATIONS),
            Effort(None, 10 * _MENDING_ITERATIONS),
        ]
        now, found = self.whole.scenario.in_units(self.time), list[Proposal]()
        settled = sum(row.time is not None and row.time < now for row in old.broken)
        for effort in [fresh, *efforts] if fresh else efforts:
            found += filter(None, [self._propose(planner, effort)])
            found.sort(
                key=lambda row: (row.outlook.rank(objective)[:2], bool(row.fault), len(row.splice.moved))
            )
            if found and not found[0].fault and found[0].outlook.rank(objective)[:2] <= (0, settled):
                break
        if not (found or cut.has_losses):
            return old, self._record(planner, causes, old, None, planner.reason)
        best = found[0] if found else planner.standstill()
        before, after = old.rank(objective), best.outlook.rank(objective)
        is_taken = cut.has_losses or after < before or (best.splice.dropped > 0 and after[:2] <= before[:2])
        remark = next((row.message for row in best.outlook.broken), best.fault) if found else planner.reason
        record = self._record(
            planner, causes, None if cut.has_losses else old, best if is_taken else None, remark
        )
        return best.outlook if is_taken else old, replace(record, is_forced=fresh is None)

    def improve(self, old: Outlook, causes: Sequence[str]) -> tuple[Outlook, Replan | None]:
        """A new plan is taken only if it breaks no rule that the old one keeps, and gains its charge."""
        policy, objective, settings = self.conditions.policy, self.conditions.objective, self.whole.scenario
        started, cut = clock.perf_counter(), Cut(old.trace, self.time, old.stage.past)
        for name in filter(old.trace.troubles.is_gone, self.whole.resources):
            cut.lose_all_in(name, "lost in a breakdown")
        cut.lose_what_has_expired()
        freeze = USUAL_FREEZE if policy.freeze is None else round(policy.freeze * settings.seconds_per_unit)
        planner = Replanner(old, cut, freeze, self.whole, self.foresee)
        if not (planner.open or cut.has_losses):
            return old, None
        charge = planner.usual_charge(objective)
        charge = charge if policy.move_cost is None else policy.move_cost * settings.seconds_per_unit
        # Validating takes about twice as long as the snapshots did.
        limit = policy.time_limit or USUAL_SECONDS
        left = limit - (started - self.began) - 3 * (clock.perf_counter() - started)
        seconds = None if policy.iterations else max(_LEAST_SEARCH * limit, left)
        new = self._propose(planner, Effort(charge, policy.iterations, seconds))
        if new is None:
            return old, self._record(planner, causes, old, None, planner.reason)
        remark = next((row.message for row in new.outlook.broken if row.rule not in old.faults), new.fault)
        if remark or new.outlook.rank(objective, charge * len(new.splice.moved)) >= old.rank(objective):
            return old, self._record(planner, causes, old, None, remark)
        return new.outlook, self._record(planner, causes, old, new, "")

    def _values(self, outlook: Outlook | None) -> list[float]:
        """None of them, unless every order is made."""
        if outlook is None or outlook.faults["demand"]:
            return []
        return list(map(self.whole.scenario.in_units, self.conditions.objective.values(outlook.run.measures)))

    def _record(
        self,
        planner: Replanner,
        causes: Sequence[str],
        old: Outlook | None,
        taken: Proposal | None,
        remark: str,
    ) -> Replan:
        before, after = self._values(old), self._values(taken.outlook if taken else old)
        gains = [round(earlier - later, 6) for earlier, later in zip(before, after, strict=False)]
        return Replan(
            time=self.whole.scenario.in_units(self.time),
            cause="; ".join(dict.fromkeys(causes)),
            is_forced=False,
            is_taken=taken is not None,
            open=planner.open,
            moved=taken.splice.moved if taken else (),
            added=taken.splice.added if taken else 0,
            dropped=taken.splice.dropped if taken else 0,
            objective=next(iter(after), None),
            gain=next(filter(None, gains), 0) if gains else None,
            seconds=round(clock.perf_counter() - self.began, 3),
            remark=remark,
            time_unit=self.whole.scenario.time_unit,
        )

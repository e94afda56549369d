"""The loop itself.

What really happens is an execution of the present plan under all the troubles. A decision at some time sees
only the *forecast*: the same execution under the troubles that have begun by then, with their estimates. The
two have the same past. When the plan changes, that past is put on record, and a new execution begins from a
snapshot.
"""

import math
import time as clock
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from scenarios.disruptions import ORDER_EVENTS, Event
from scenarios.model import Order
from scenarios.plant import Plant
from sim.clock import FOREVER
from sim.cut import Cut
from sim.run import Setup
from sim.trace import Trace
from twin.loop import effects
from twin.loop.chance import Chance
from twin.loop.deciding import Conditions, Decision
from twin.loop.history import Replan
from twin.loop.outlook import Outlook, Stage
from twin.loop.replanning import Effort
from twin.loop.triggers import Triggers
from twin.loop.words import name_event

_MOST_REMAKES = 200
"""For expiries. After that, stale batches are used, and reported."""


class Loop:
    def __init__(
        self, whole: Plant, stage: Stage, events: Sequence[Event], chance: Chance, conditions: Conditions
    ) -> None:
        self.whole, self.chance, self.conditions = whole, chance, conditions
        self.events, self.troubles = list(events), effects.troubles_of(whole, events)
        self.start = stage.setup.plant.scenario.state.time
        self.time = self.start - 1
        """Of the last decision."""
        self.agenda = deque(n for n, event in enumerate(events) if not effects.is_trouble(whole, event))
        self.triggers = Triggers(conditions.policy, events, whole.scenario, self.start)
        self.remarks: dict[int, str] = {}
        """On the events, by number, that found nothing to act on."""
        self.unknown: dict[str, Order] = {}
        """The orders of later weeks. Until then they stand in the plant with a quantity of 0."""
        self.replans: list[Replan] = []
        self.names = {op.name for op in stage.past.operations} if stage.past else set()
        self._unvaried = set(stage.setup.running)
        self._remakes = 0
        self._real: Trace | None = None
        self._take(stage)
        self.expected = {name: job.operation.end for name, job in stage.setup.wiring.jobs.items()}

    def _take(self, stage: Stage) -> None:
        self.stage, self._real = stage, None
        self.names |= stage.setup.wiring.jobs.keys()

    @property
    def real(self) -> Trace:
        if self._real is None:
            overruns, extras = self.conditions.overruns, {}
            for name, job in self.stage.setup.wiring.jobs.items():
                factor = 1.0 if name in self._unvaried else self.chance.factor(job.operation)
                extras[name] = overruns.get(name, 0) + round((factor - 1) * (job.seconds or 0))
            self._real = self.stage.follow(
                replace(self.troubles, extras={k: v for k, v in extras.items() if v})
            )
        return self._real

    def _known_extras(self, time: int) -> dict[str, int]:
        """A run shows its pace at once. A batch is on time until it is overdue, and then nearly done."""
        real, known = self.real, {}
        for job, work in real.progress.items():
            if (extra := real.troubles.extras.get(job.operation.name)) and real.has_passed(
                job, "start", time
            ):
                done = real.share(job, time) * work.length + (job.windows[1] or 0)
                is_plain = None in job.windows or done >= work.length - 1e-6
                known[job.operation.name] = extra if is_plain else max(0, math.floor(done - work.seconds) + 1)
        return known

    def forecast(self, time: int, stage: Stage | None = None) -> Outlook:
        stage, seen = stage or self.stage, self.troubles.seen_at(time, self._known_extras(time))
        is_all = stage is self.stage and seen == replace(self.troubles, extras=self.real.troubles.extras)
        trace = self.real if is_all else stage.follow(seen)
        return Outlook(stage, trace, stage.run(trace, self.whole))

    def outcome(self) -> Outlook:
        return Outlook(self.stage, self.real, self.stage.run(self.real, self.whole))

    def reveal(self, before: int) -> None:
        """The orders that are released before some time become known."""
        new = {
            name: self.unknown.pop(name) for name, row in list(self.unknown.items()) if row.release < before
        }
        orders = tuple((self.whole.orders | new).values())
        self.whole = Plant(self.whole.scenario.model_copy(update={"orders": orders}))

    def run(self, until: int = FOREVER) -> None:
        """Take every decision up to a time."""
        while True:
            real, causes = self.real, self.triggers.after(self.time, self.real, self.expected)
            is_busy = any(work.end is None for work in real.progress.values())
            events = (self.events[number] for number in self.agenda)
            times = [
                e.time for e in events if is_busy or e.time <= real.last_news or e.event in ORDER_EVENTS
            ][:1]
            times += [max(row.time, self.time + 1) for row in real.expiries if self._remakes < _MOST_REMAKES]
            time = max(self.start, min([FOREVER, *times, *(when for when, _ in causes)]))
            if time > until or time >= FOREVER:
                return
            self.decide(time, [cause for when, cause in causes if when == time])

    def decide(self, time: int, causes: Sequence[str], fresh: Effort | None = None) -> None:
        """Let this time's events act; mend the plan if they call for that; then, given a cause, re-plan."""
        began, self.time = clock.perf_counter(), time
        due = []
        while self.agenda and self.events[self.agenda[0]].time <= time:
            if max(self.start, self.events[number := self.agenda.popleft()].time) == time:
                due.append(number)
            else:
                self.remarks[number] = "all work was done"
        changes = [name_event(self.events[number]) for number in due if self._change(number, time)]
        has_expiry = any(row.time <= time for row in self.real.expiries)
        losing = [n for n in due if self.events[n].lost or self.events[n].event == "reject"]
        if not (changes or causes or losing or has_expiry):
            return
        outlook = self.forecast(time)
        cut = Cut(outlook.trace, time, self.stage.past)
        changes += [name_event(self.events[number]) for number in losing if self._lose(number, cut)]
        if has_expiry or changes or fresh:
            self._remakes, scrap = self._remakes + has_expiry, len(cut.record.scrap)
            cut.lose_what_has_expired(self.real.expiries)
            changes += [f"expiry of '{row.material}'" for row in cut.record.scrap[scrap:]]
        conditions, reasons = self.conditions, [*causes, *changes]
        foresee, seed = partial(self.forecast, time), conditions.seed + len(self.replans)
        decision = Decision(conditions, self.whole, time, foresee, self.names, seed, began)
        if changes or fresh:
            outlook = self._settle(*decision.mend(outlook, cut, reasons if fresh else changes, fresh))
        if not fresh and (causes or (changes and conditions.policy.on_events)):
            outlook = self._settle(*decision.improve(outlook, reasons))
        self.expected = {op.name: op.end for op in outlook.trace.operations().values()}

    def _settle(self, outlook: Outlook, record: Replan | None) -> Outlook:
        if outlook.stage is not self.stage:
            self._take(outlook.stage)
        if record:
            self.replans.append(record)
            if self.conditions.listener:
                self.conditions.listener(record)
        return outlook

    def _change(self, number: int, time: int) -> bool:
        """Says whether the plan may no longer do."""
        event, setup = self.events[number], self.stage.setup
        if event.order in self.unknown:
            later = self.whole.scenario.model_copy(update={"orders": tuple(self.unknown.values())})
            self.unknown = {row.name: row for row in effects.with_order_changed(later, event)[0].orders}
        elif event.event in ORDER_EVENTS:
            scenario, name = effects.with_order_changed(self.whole.scenario, event)
            self.whole, self.events[number] = Plant(scenario), event.model_copy(update={"order": name})
            return event.quantity is not None or event.event == "cancel_order"
        elif event.event == "late_material":
            if delayed := effects.with_late_delivery(setup.plant.scenario, event, time):
                handover = setup.handover if setup.is_resumed else None
                self._take(replace(self.stage, setup=Setup(Plant(delayed), setup.schedule, handover)))
            else:
                self.remarks[number] = "none is on its way"
        elif event.event == "hold":
            if store := effects.store_to_hold(Cut(self.real, time, None), event):
                self.troubles = self.troubles.adding("holds", store, effects.spell_of(event))
                self.events[number], self._real = event.model_copy(update={"unit": store}), None
            else:
                self.remarks[number] = "there is no such batch"
        return False

    def _lose(self, number: int, cut: Cut) -> bool:
        event, before = self.events[number], cut.record
        if event.event == "breakdown":
            cut.lose_all_in(event.unit or "", "lost in a breakdown")
        elif not effects.reject(cut, event):
            self.remarks[number] = "there is no such batch"
        return cut.record is not before

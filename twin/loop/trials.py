"""One plan under one set of conditions, run in any of the ways, and written up as a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from scenarios.cells import LATEST_TIME, plain_number
from scenarios.disruptions import ORDER_EVENTS, Event
from scenarios.errors import Fault, InputError
from scenarios.event_files import Actual
from scenarios.model import Downtime, Scenario
from scenarios.plant import Plant
from scenarios.schedule import Schedule
from scenarios.schedule_files import schedule_rows
from sim.clock import FOREVER
from sim.cut import SCRAP, Cut
from sim.facts import trace_of
from sim.run import Setup
from sim.snapshot import take_snapshot
from sim.troubles import Troubles
from twin.loop.chance import Chance
from twin.loop.deciding import Conditions
from twin.loop.effects import troubles_of
from twin.loop.history import History, Loss, drifts, event_log
from twin.loop.outlook import Outlook, Stage
from twin.loop.policy import Policy
from twin.loop.replanning import Effort, load_search, viewed
from twin.loop.running import Loop
from twin.result import DUE_DATES_IGNORED, Result, result_of

_MOST_WEEKS = 520
_HORIZONS = (3, 12, 48)
"""Events are drawn for so many times the plan's length, and further if the run gets that far."""


@dataclass(frozen=True)
class Ending:
    loop: Loop
    outlook: Outlook
    now: int | None = None
    weeks: tuple[Scenario, ...] = ()

    @cached_property
    def plant(self) -> Plant:
        """As it turned out: with the orders as they came to be, and an outage for each breakdown."""
        scenario, troubles, end = self.loop.whole.scenario, self.outlook.trace.troubles, self.end
        outages = [
            Downtime.model_construct(unit=name, start=spell.start, end=min(spell.end, end))
            for name in troubles.slowdowns
            for spell in troubles.outages([name])
            if spell.start < min(spell.end, end)
        ]
        state = scenario.state.model_copy(update={"outages": (*scenario.state.outages, *outages)})
        return Plant(scenario.model_copy(update={"state": state})) if outages else self.loop.whole

    @property
    def end(self) -> int:
        return max(int(self.outlook.run.measures["makespan"]), self.outlook.trace.last_news)


class Trial:
    def __init__(self, plant: Plant, plan: Schedule, events: Sequence[Event], conditions: Conditions) -> None:
        self.plant, self.plan, self.events, self.conditions = plant, plan, list(events), conditions
        if any(flow.target == SCRAP for flow in plan.flows):
            advice = "go on from its scenario.next.json and operations.next.csv, or take the first plan"
            raise InputError(f"the schedule is a history with scrapped batches, not a plan; {advice}")
        self.setup, self.start = Setup(plant, plan), plant.scenario.state.time
        self.end = max([self.start + 1, *(op.end for op in self.setup.schedule.operations)])

        if conditions.policy.name != "shift":
            load_search(plant, conditions.objective, plan)

    @cached_property
    def planned_makespan(self) -> float:
        stage = Stage(self.setup)
        return self.plant.scenario.in_units(
            stage.run(stage.follow(Troubles()), self.plant).measures["makespan"]
        )

    def shifting(self) -> "Trial":
        """The same under `shift`. That is quick, and must not be stopped short of the other side."""
        return Trial(self.plant, self.plan, self.events, replace(self.conditions, policy=Policy(), stop=None))

    def _loop(self, replication: int, horizon: int, last_order: int) -> Loop:
        chance = Chance(self.plant, self.conditions.seed, replication)
        events = sorted((*self.events, *chance.events(horizon, last_order)), key=lambda event: event.time)
        return Loop(self.plant, Stage(self.setup), events, chance, self.conditions)

    def run(self, replication: int, until: int | None = None) -> Ending:
        for times in _HORIZONS:
            horizon = self.start + times * (
                max([self.end, *(event.time for event in self.events)]) - self.start
            )
            loop = self._loop(replication, horizon, self.end)
            loop.run(FOREVER if until is None else until)
            ending = Ending(loop, loop.outcome() if until is None else loop.forecast(until), until)
            if (ending.end if until is None else until) <= horizon:
                break
        return ending

    def from_the_floor(self, actuals: Mapping[str, Actual], now: int) -> Ending:
        """What has happened is in the times already, so of the events only the lasting effects count."""
        events = [event for event in self.events if event.event != "changeover_overrun" or event.time == now]
        trace = trace_of(self.setup, actuals, now, troubles_of(self.plant, events).seen_at(now, {}))
        snapshot = take_snapshot(Cut(trace, now, None), self.plant)
        begun = {work.unit: work.start for work in snapshot.scenario.state.running}
        events = [
            row.model_copy(update={"lost": False}) if begun.get(row.unit or "", -FOREVER) >= row.time else row
            for row in events
        ]
        stage = Stage(snapshot.setup(snapshot.rest, snapshot.handover.work), snapshot.past)
        certain = Plant(self.plant.scenario.model_copy(update={"variations": ()}))
        loop = Loop(self.plant, stage, events, Chance(certain, 0, 0), self.conditions)
        loop.decide(now, ["the floor's report"] * (self.conditions.policy.name != "shift"))
        return Ending(loop, loop.forecast(now), now)

    @staticmethod
    def first_week(plant: Plant, length: int) -> Scenario:
        """An order that is not known yet stands with a quantity of 0."""
        scenario, end = plant.scenario, plant.scenario.state.time + length
        if max((order.release for order in scenario.orders), default=0) > end + _MOST_WEEKS * length:
            raise InputError(
                Fault(f"are released over more than {_MOST_WEEKS} weeks of that length", table="orders")
            )
        orders = (
            row if row.release < end else row.model_copy(update={"quantity": 0.0}) for row in scenario.orders
        )
        return scenario.model_copy(update={"orders": tuple(orders)})

    def week_by_week(
        self, whole: Scenario, length: int, seconds: float | None, iterations: int | None
    ) -> Ending:
        waiting = {order.name: order for order in whole.orders if order.release >= self.start + length}
        last = max([self.end, *(order.release for order in waiting.values())])
        loop, weeks = (
            self._loop(0, min(LATEST_TIME, self.start + _HORIZONS[1] * (last + length - self.start)), last),
            [],
        )
        loop.unknown = waiting
        for number in range(2, _MOST_WEEKS + 3):
            time = self.start + (number - 1) * length
            loop.run(time - 1)
            if not loop.unknown and loop.real.last_news <= time:
                break
            loop.reveal(time + length)
            loop.decide(time, [f"week {number} begins"], Effort(None, iterations, seconds))
            weeks.append(_left_over(loop, loop.forecast(time), time)[0])
        loop.run()
        return Ending(loop, loop.outcome(), None, tuple(weeks))

    def result(self, ending: Ending) -> Result:
        loop, run, scenario = ending.loop, ending.outlook.run, self.plant.scenario
        known = ending.end if ending.now is None else ending.now
        given = {id(event) for event in self.events}
        numbers = [
            number
            for number, event in enumerate(loop.events)
            if event.time <= known
            or (ending.now is None and (id(event) in given or event.event in ORDER_EVENTS))
        ]
        remarks = {place: loop.remarks[n] for place, n in enumerate(numbers) if n in loop.remarks}
        log = event_log(
            scenario, ending.outlook, [loop.events[number] for number in numbers], remarks, loop.replans
        )
        history = History(
            self.conditions.policy.name,
            self.planned_makespan,
            tuple(
                entry for entry in log if ending.now is None or entry.time <= scenario.in_units(ending.now)
            ),
            tuple(loop.replans),
            tuple(
                Loss(scenario.in_units(r.time), r.material, plain_number(r.quantity), *r[3:])
                for r in run.scrap
            ),
            drifts(scenario, self.setup.schedule, run.schedule),
            weeks=ending.weeks,
            notes=tuple(self._notes(ending)),
        )
        if ending.now is not None:
            left, rest = _left_over(loop, ending.outlook, ending.now)
            now, rows = scenario.in_units(ending.now), schedule_rows(scenario, rest)
            history = replace(history, now=now, next_scenario=left, rest=rows)
        result = result_of(self.plant, self.conditions.objective, run, 0.0)
        return replace(result, history=history, _turned_out=ending.plant.scenario)

    def _notes(self, ending: Ending) -> list[str]:
        is_minded = self.conditions.objective.minds_due_dates
        is_late = bool(ending.loop.replans and ending.outlook.run.measures["tardiness"])
        return [DUE_DATES_IGNORED] if is_late and not is_minded else []


def _left_over(loop: Loop, outlook: Outlook, time: int) -> tuple[Scenario, Schedule]:
    """The scenario that is left at a time, and the forecast as a schedule for it."""
    cut = Cut(outlook.trace, time, outlook.stage.past)
    cut.lose_what_has_expired()
    view = viewed(outlook, cut, loop.whole)
    scenario, rest = view.scenario(), view.schedule()
    orders = {
        row.name: row for row in scenario.orders if row.quantity or not loop.whole.is_finished(row.product)
    }
    operations = (
        replace(op, orders=tuple(name for name in op.orders if name in orders)) for op in rest.operations
    )
    return scenario.model_copy(update={"orders": tuple(orders.values())}), replace(
        rest, operations=tuple(operations)
    )

"""Why the makespan is what it is, or an order ends when it does, in plain words."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from scenarios.cells import TIME_TOLERANCE, plain_number
from scenarios.errors import InputError, unknown
from scenarios.plant import Plant
from scenarios.settings import Settings
from sim.clock import working_time
from sim.record import Run
from twin.causes import Causes, Link

_KINDS = {
    "work": "work",
    "changeover": "changeovers and cleaning",
    "hold": "ageing and quarantine",
    "outage": "breakdowns and maintenance",
    "break": "breaks",
    "release": "waiting for a release",
    "delivery": "waiting for a delivery",
    "wait": "other waiting",
}
_WAITS = {
    "changeover": "{resource} is changed over or cleaned for {name}",
    "hold": "the material for {name} is held in {resource}",
    "outage": "{name} waits for {resource}, which is down",
    "break": "{name} waits for the end of a break on {resource}",
    "release": "{name} waits for its order's release",
    "delivery": "{name} waits for a delivery",
    "wait": "{name} waits for its planned time, or for its turn",
}
_MOST_NAMES = 3


@dataclass(frozen=True)
class Step:
    """A stretch of the chain on one unit or store. Times are in the scenario's unit."""

    start: float
    end: float
    resource: str
    operations: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class Explanation:
    summary: str
    bottleneck: str | None
    """The unit or store that holds most of the chain."""
    causes: dict[str, float]
    """The chain's time by what it goes on, the largest first."""
    steps: tuple[Step, ...]

    def __str__(self) -> str:
        return "\n".join([self.summary, *(f"  {step.text}" for step in self.steps)])


def _show(settings: Settings, seconds: float) -> str:
    return f"{plain_number(round(settings.in_units(seconds), 2)):,} {settings.time_unit}"


def _at(settings: Settings, seconds: float) -> str:
    return settings.when(settings.in_units(seconds))


def explain(plant: Plant, run: Run, order: str | None = None, operation: str | None = None) -> Explanation:
    causes, show, at = Causes(plant, run), partial(_show, plant.scenario), partial(_at, plant.scenario)
    if operation is not None:
        if operation not in causes.operations:
            raise InputError(unknown("operation", operation, causes.operations))
        op = causes.operations[operation]
        links = [
            link._replace(end=min(link.end, op.start)) for link in causes.chain(op) if link.start < op.start
        ]
        first = ", when the schedule begins" * (op.start == plant.scenario.state.time)
        return _Words(causes).explanation(f"{op.name} starts on {op.unit} at {at(op.start)}{first}.", links)
    if order is None:
        last = causes.last()
        opening = f"The makespan is {show(run.measures['makespan'])}."
        return _Words(causes).explanation(opening, causes.chain(*last) if last else [])
    if order not in plant.orders:
        raise InputError(unknown("order", order, plant.orders))
    end, wanted = run.completions.get(order), plant.orders[order].urgency[0]
    if end is None:
        stuck = next((f" {row.message}." for row in run.violations if row.rule == "deadlock"), "")
        words = "is not made in full." if plant.orders[order].quantity else "asks for nothing."
        return Explanation(f"Order '{order}' {words}{stuck}", None, {}, ())
    verdict = (
        f", {show(end - wanted)} late"
        if end > wanted + TIME_TOLERANCE
        else ", on time" * (wanted < float("inf"))
    )
    serving = [op for op in causes.by_end if order in op.orders and op.end == end]
    opening = f"Order '{order}' is complete at {at(end)}{verdict}."
    return _Words(causes).explanation(opening, causes.chain(serving[-1]) if serving else [])


class _Words:
    def __init__(self, causes: Causes) -> None:
        self.causes, self.plant, self.settings = causes, causes.plant, causes.plant.scenario
        self.show = partial(_show, self.settings)

    def _split(self, links: list[Link]) -> Counter[str]:
        """Work and changeovers may have paused."""
        times = Counter[str]()
        for link in links:
            length = worked = link.end - link.start
            if link.kind in ("work", "changeover"):
                down = self.causes.down(link)
                worked = length - down
                if link.kind == "work":
                    worked = working_time(self.plant.calendar(link.resource), link.start, link.end)
                times.update({"outage": down, "break": length - down - worked})
            times[link.kind] += worked
        return +times

    def explanation(self, opening: str, links: list[Link]) -> Explanation:
        if not links:
            return Explanation(opening, None, {}, ())
        times, held = self._split(links), Counter[str]()
        for link in (link for link in links if link.kind in ("work", "changeover", "outage", "break")):
            held[link.resource] += link.end - link.start
        parts = ", ".join(f"{self.show(seconds)} of {_KINDS[kind]}" for kind, seconds in times.most_common())
        summary, name = f"{opening} The chain behind it has {parts}.", None
        if held:
            ((name, seconds),) = held.most_common(1)
            summary += f" The bottleneck is {name}, with {seconds / times.total():.0%} of the chain."
        causes = {kind: self.settings.in_units(seconds) for kind, seconds in times.most_common()}
        return Explanation(summary, name, causes, tuple(self._steps(links)))

    def _steps(self, links: list[Link]) -> Iterator[Step]:
        in_units = self.settings.in_units
        for (resource, _), group in groupby(links, self._group):
            rows = list(group)
            names = tuple(dict.fromkeys(link.operation.name for link in rows if link.kind == "work"))
            text = _WAITS.get(rows[-1].kind, "").format(resource=resource, name=rows[-1].operation.name)
            if names:
                listed = (
                    ", ".join(names)
                    if len(names) <= _MOST_NAMES
                    else f"{len(names)} operations, {names[0]} to {names[-1]}"
                )
                others = [
                    f"{self.show(s)} of {_KINDS[k]}"
                    for k, s in self._split(rows).most_common()
                    if k != "work"
                ]
                text = f"{resource} runs {listed}" + f", with {' and '.join(others)}" * bool(others)
            first, last = (_at(self.settings, time) for time in (rows[0].start, rows[-1].end))
            when = f"{first.removesuffix(f' {self.settings.time_unit}')} to {last}"
            yield Step(in_units(rows[0].start), in_units(rows[-1].end), resource, names, f"{when}: {text}.")

    def _group(self, link: Link) -> tuple[str, str]:
        """A unit's own work, changeovers and short waits are one step."""
        is_short = link.end - link.start < (link.operation.end - link.operation.start) and link.kind == "wait"
        is_own = link.resource in self.plant.units and (
            link.kind in ("work", "changeover", "break") or is_short
        )
        return link.resource, "" if is_own else link.kind

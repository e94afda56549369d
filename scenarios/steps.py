"""Changeovers as lists of steps (SMED): in what order the crews do them, and how long the line stands.

A changeover has three phases. External steps come before the line stops, unless they follow an internal
one; then they come after it restarts. Internal steps, and any step that lies between two of them, are done
while it stands. Each phase is as short as the predecessors and the crews allow.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Final, NamedTuple

from scenarios.model import Crew, Step

PHASES: Final = ("before the stop", "line stopped", "after the restart")

_MOST_NODES = 4000
"""The search for the shortest order ends here. It is a count, so that every machine gets the same time."""


class TimedStep(NamedTuple):
    """Its times count from when the line stops."""

    step: Step
    phase: str
    start: int
    end: int


@dataclass(frozen=True)
class StepPlan:
    steps: tuple[TimedStep, ...]
    downtime: int
    is_shortest: bool
    """Whether it is proved that no order of the steps stops the line for less."""

    @property
    def crews(self) -> list[str]:
        return sorted({timed.step.crew for timed in self.steps if timed.step.crew})


class StepBook:
    """The steps must have no cycle."""

    def __init__(self, steps: Iterable[Step], crews: Iterable[Crew]) -> None:
        self.steps = {step.name: step for step in steps}
        self.sizes = {crew.name: crew.size for crew in crews}
        self.ancestors: dict[str, set[str]] = {}
        """Order passes through steps that a changeover leaves out."""
        for name in TopologicalSorter({name: step.after for name, step in self.steps.items()}).static_order():
            after = self.steps[name].after
            self.ancestors[name] = set(after).union(*(self.ancestors[other] for other in after))
        self._plans: dict[frozenset[str], StepPlan] = {}

    def phases(self, codes: frozenset[str]) -> dict[str, str]:
        """Each step's phase, with predecessors first."""
        internal = {name for name in codes if self.steps[name].kind == "internal"}
        awaited = internal.union(*(self.ancestors[name] for name in internal))
        return {
            name: PHASES[(name in internal or bool(before & internal)) * (1 if name in awaited else 2)]
            for name, before in self.ancestors.items()
            if name in codes
        }

    def plan(self, codes: frozenset[str]) -> StepPlan:
        if codes not in self._plans:
            phases = self.phases(codes)
            parts = [_Search(self, [name for name in phases if phases[name] == phase]) for phase in PHASES]
            timed = [
                TimedStep(step, phase, shift + end - step.duration, shift + end)
                for phase, part, shift in zip(PHASES, parts, (-parts[0].span, 0, parts[1].span), strict=True)
                for step, end in zip(part.steps, part.ends, strict=True)
            ]
            timed.sort(key=lambda row: (PHASES.index(row.phase), row.start, row.end))
            self._plans[codes] = StepPlan(tuple(timed), parts[1].span, parts[1].is_complete)
        return self._plans[codes]


class _Partial(NamedTuple):
    bound: float
    now: int
    """The latest start so far. No further step starts before it."""
    ends: tuple[int, ...]
    """-1 for a step that is still to come."""


class _Search:
    """Branch and bound over the order in which steps start. Its first dive takes the longest chain first."""

    def __init__(self, book: StepBook, names: list[str]) -> None:
        self.steps, self.sizes = [book.steps[name] for name in names], book.sizes
        self.before = [
            [n for n, other in enumerate(names) if other in book.ancestors[name]] for name in names
        ]
        self.tails = [step.duration for step in self.steps]
        for number in reversed(range(len(names))):
            for earlier in self.before[number]:
                self.tails[earlier] = max(
                    self.tails[earlier], self.steps[earlier].duration + self.tails[number]
                )
        self.span, self.ends = sum(step.duration for step in self.steps) + 1, tuple[int, ...]()
        self.is_complete = self._run()

    def _run(self) -> bool:
        waiting, seen = [_Partial(0, 0, (-1,) * len(self.steps))], set[tuple[int, ...]]()
        while waiting:
            bound, now, ends = partial = waiting.pop()
            outlook = (now, *(end if end < 0 else max(end, now) for end in ends))
            if bound > self.span - 1 or outlook in seen:
                continue
            if len(seen) > _MOST_NODES and self.ends:
                return False
            seen.add(outlook)
            if -1 in ends:
                waiting += [child for *_, child in sorted(self._children(partial), reverse=True)]
            else:
                self.span, self.ends = max(ends, default=0), ends
        return True

    def _children(self, partial: _Partial) -> Iterator[tuple[int, int, _Partial]]:
        _, now, ends = partial
        busy: dict[str | None, list[int]] = {step.crew: [] for step in self.steps}
        left = dict.fromkeys(busy, 0)
        for step, end in zip(self.steps, ends, strict=True):
            busy[step.crew] += [end] * step.workers if end > now else []
            left[step.crew] += step.duration * step.workers * (end < 0)
        longest = max(tail for tail, end in zip(self.tails, ends, strict=True) if end < 0)
        for number, step in enumerate(self.steps):
            if ends[number] >= 0 or any(ends[earlier] < 0 for earlier in self.before[number]):
                continue
            start = max([now, *(ends[earlier] for earlier in self.before[number])])
            if step.crew and (short := len(busy[step.crew]) + step.workers - self.sizes[step.crew]) > 0:
                start = max(start, sorted(busy[step.crew])[short - 1])
            loads = (
                (left[crew] + sum(max(0, end - start) for end in busy[crew])) / self.sizes[crew]
                for crew in busy
                if crew
            )
            bound = max(partial.bound, start + max([longest, *loads]))
            after = (*ends[:number], start + step.duration, *ends[number + 1 :])
            yield start, -self.tails[number], _Partial(bound, start, after)

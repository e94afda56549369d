"""When `reoptimise` plans anew."""

from collections.abc import Iterator, Mapping, Sequence

from scenarios.disruptions import Event
from scenarios.settings import Settings
from sim.clock import FOREVER
from sim.trace import Trace
from twin.loop.effects import spell_of
from twin.loop.policy import Policy
from twin.loop.words import name_event

Trigger = tuple[int, str]
"""A time and a cause."""


def _news(event: Event) -> Iterator[Trigger]:
    """The event, each time that its estimate runs out, and an end that comes as a surprise."""
    what, spell = name_event(event), spell_of(event)
    yield event.time, what
    if event.estimate is not None and event.duration:
        expected = spell.expected_end(event.time)
        while expected < spell.end:
            yield expected, f"the {what} lasts longer than thought"
            expected = spell.expected_end(expected)
        if expected > spell.end:
            yield spell.end, f"the {what} is over early"


class Triggers:
    def __init__(self, policy: Policy, events: Sequence[Event], settings: Settings, start: int) -> None:
        self.period, self.drift = (
            None if time is None else round(time * settings.seconds_per_unit)
            for time in (policy.period, policy.drift)
        )
        self.start, self.show = start, settings.show_time
        news = (row for event in events for row in _news(event)) if policy.on_events else ()
        self.news = sorted((max(start, time), cause) for time, cause in news)

    def after(self, time: int, real: Trace, expected: Mapping[str, int]) -> list[Trigger]:
        """The next of each sort, while some work has yet to start or never ends. `expected` has ends."""
        starts = [FOREVER if work.end is None else work.start or 0 for work in real.progress.values()]
        last, busy = max(starts, default=-1), real.last_news
        first = next((when for when, _ in self.news if when > time), None)
        found = [row for row in self.news if row[0] == first]
        if self.period and (due := time + self.period - (time - self.start) % self.period) <= busy:
            found.append((max(due, self.start + self.period), "the period is over"))
        if self.drift is not None:
            late = [
                (expected[name] + self.drift, f"{name} is over {self.show(self.drift)} behind")
                for job, work in real.progress.items()
                if (name := job.operation.name) in expected
                and time < expected[name] + self.drift < (FOREVER if work.end is None else work.end)
            ]
            found += sorted(late)[:1]
        return [row for row in found if row[0] <= last]

"""Events in a planner's words."""

from scenarios.disruptions import Event
from scenarios.settings import Settings

_NAMES = {
    "breakdown": "breakdown of {unit}",
    "slow_running": "slow running of {unit}",
    "changeover_overrun": "overrun of a changeover on {unit}",
    "reject": "rejection of {batch}",
    "hold": "hold on {batch}",
    "late_material": "delay of '{product}'",
    "rush_order": "rush order for '{product}'",
    "change_order": "change of order '{order}'",
    "cancel_order": "cancelling of order '{order}'",
}


def name_event(event: Event) -> str:
    batch = f"'{event.product}'" if event.product else "the batch"
    return _NAMES[event.event].format(batch=batch + f" in {event.unit}" * bool(event.unit), **dict(event))


def describe_event(event: Event, settings: Settings) -> str:
    parts, show = [name_event(event)], settings.show_time
    parts += [f"at {event.speed:.0%} of its speed"] if event.speed else []
    parts += [] if event.quantity is None else [settings.show_quantity(event.quantity)]
    if event.event in ("breakdown", "slow_running"):
        expected = event.duration if event.estimate is None else event.estimate
        parts.append("for good" if expected is None else f"expected to last {show(expected)}")
    elif event.duration:
        words = {"rush_order": "due within", "hold": "for"}.get(event.event, "by")
        parts += [f"{words} {show(event.duration)}"] * (event.due is None)
    parts += [
        f"{name} {settings.show_moment(time)}"
        for name, time in (("due at", event.due), ("deadline", event.deadline))
        if time
    ]
    return ", ".join(parts)

"""What is done about disruptions."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Final

from scenarios.cells import LATEST_TIME
from scenarios.errors import InputError, unknown
from scenarios.limits import check_limits
from scenarios.settings import Settings

POLICIES: Final = ("shift", "reoptimise")
USUAL_FREEZE: Final = 900
USUAL_SECONDS: Final = 1.5
SECONDS_FROM_THE_FLOOR: Final = 5.0
_SHORTEST_PERIOD = 60


@dataclass(frozen=True)
class Policy:
    """Times are in the scenario's unit, but for `time_limit`.

    `shift` keeps units and sequences. `reoptimise` plans anew after events, every `period`, or once an
    operation is more than `drift` behind; unless told, it minds events only if it has neither of the others.
    """

    name: str = "shift"
    _: KW_ONLY
    on_events: bool | None = None
    period: float | None = None
    drift: float | None = None
    freeze: float | None = None
    """Work that starts within this time of a re-plan stays as it is; by default a quarter of an hour."""
    move_cost: float | None = None
    """What each moved operation must gain. By default, moving them all must gain 3% of the time left."""
    time_limit: float | None = None
    """The seconds for one re-plan, from the event to the validated plan: 1.5, or 5 in `replan`."""
    iterations: int | None = None
    """In place of the time limit, so that a run repeats exactly."""


def checked_policy(given: str | Policy, settings: Settings, seconds: float = USUAL_SECONDS) -> Policy:
    """With what it leaves open filled in."""
    policy = given if isinstance(given, Policy) else Policy(given)
    name = policy.name.strip().casefold().replace("-", "").replace("optimiz", "optimis")
    if name not in POLICIES:
        raise InputError(unknown("policy", policy.name, POLICIES))
    for field in ("period", "drift", "freeze", "move_cost"):
        time, least = getattr(policy, field), _SHORTEST_PERIOD * (field == "period")
        if time is not None and not least <= time * settings.seconds_per_unit <= LATEST_TIME:
            raise InputError(
                f"the {field.replace('_', ' ')} must be from {least} s to ten years, found {time}"
            )
        if time is not None and name == "shift":
            raise InputError(f"a {field.replace('_', ' ')} is for the reoptimise policy only")
    if policy.on_events and name == "shift":
        raise InputError("re-planning on events is for the reoptimise policy only")
    check_limits(time_limit=policy.time_limit, iterations=policy.iterations)
    is_timed = policy.period is not None or policy.drift is not None
    on_events = name != "shift" and (not is_timed if policy.on_events is None else policy.on_events)
    return replace(policy, name=name, on_events=on_events, time_limit=policy.time_limit or seconds)

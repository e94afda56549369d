"""What one execution hands to the next beyond the `State`, so that the plant goes on exactly where it was."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scenarios.calendars import Calendar
from scenarios.schedule import Changeover
from sim.levels import Curve
from sim.staffing import Duty
from sim.troubles import Overrun

MOMENTS = ("start", "taken", "charged", "offered", "discharging", "given", "worked", "end")


@dataclass(eq=False, slots=True)
class Progress:
    """One operation so far. Work is counted in seconds at the usual speed."""

    earliest: int
    seconds: float
    """The work as it was planned."""
    calendar: Calendar
    length: float = 0.0
    """The work as it turns out."""
    done: float = 0.0
    course: Curve = field(default_factory=list)
    is_prepared: bool = False
    """Whether its unit has been changed over for it."""
    is_kept: bool = False
    """From an earlier plan."""
    start: int | None = None
    taken: int | None = None
    """When it had done its own part of taking its inputs in."""
    charged: int | None = None
    offered: int | None = None
    """When the batch was ready to leave, or the run to start."""
    discharging: int | None = None
    given: int | None = None
    worked: int | None = None
    """Its end, but for any wait to be rid of a batch that leaves at an instant."""
    end: int | None = None


@dataclass(frozen=True)
class Stint:
    """A changeover or a cleaning as it ran."""

    row: Changeover
    length: float
    course: Curve
    duty: Duty | None = None
    overruns: tuple[Overrun, ...] = ()


@dataclass(frozen=True)
class Carry:
    """An operation that is kept from an earlier plan."""

    progress: Progress
    takes: tuple[tuple[str, str, float], ...] = ()
    """The stores, materials and quantities that it has yet to draw from pooled stock, if it is under way."""
    given: Mapping[str, float] = field(default_factory=dict)
    """What it has given out already."""
    source: str | None = None
    """For a continuous run of packing, the run that feeds it."""
    stays: Mapping[str, int] = field(default_factory=dict)
    """For how long its batch was planned to stay in each tank."""


@dataclass(frozen=True)
class Handover:
    work: Mapping[str, Carry] = field(default_factory=dict)
    stints: Mapping[str, Stint] = field(default_factory=dict)
    """Those that are under way, by unit or tank."""
    dirty: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    """The units and tanks that have yet to be cleaned: when each was let go, and its idle cleaning."""
    ready: frozenset[str] = frozenset()
    """Those that have been changed over for their last product, and have not begun on it."""
    at_full_rate: bool = False
    """Whether new continuous runs go as fast as they can, instead of as they were planned."""

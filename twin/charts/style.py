"""What all figures share: colours for light and dark pages, and the time axis."""

from dataclasses import dataclass
from html import escape
from typing import Any, Final

from scenarios.settings import Settings
from twin.wording import number

PALETTE: Final = (
    "#4477aa",
    "#ee6677",
    "#228833",
    "#ccbb44",
    "#66ccee",
    "#aa3377",
    "#ee7733",
    "#009988",
    "#9977dd",
)
"""After Paul Tol's schemes, which colour-blind readers can tell apart."""
GREY: Final = "#9aa3ad"
ALARM: Final = "#cc3311"
GRID: Final = "rgba(128,128,128,0.2)"
CONFIG: Final = {"displaylogo": False, "responsive": True, "modeBarButtonsToRemove": ["select2d", "lasso2d"]}


def text(words: str) -> str:
    return escape(words, quote=False)


def ink(is_dark: bool) -> str:
    return "#e8ecf1" if is_dark else "#2b3440"


def page(is_dark: bool) -> dict[str, Any]:
    """A layout that takes the colour of the page behind it."""
    clear = "rgba(0,0,0,0)"
    return {
        "template": "none",
        "paper_bgcolor": clear,
        "plot_bgcolor": clear,
        "font": {"color": ink(is_dark)},
    }


@dataclass(frozen=True)
class TimeAxis:
    """Numbers in the scenario's unit, or the wall's dates.

    Those are text, which no browser shifts to its zone.
    """

    settings: Settings

    def at(self, seconds: float) -> float | str:
        clock = self.settings.clock
        return (
            clock.local(seconds).isoformat(" ")
            if clock
            else round(seconds / self.settings.seconds_per_unit, 4)
        )

    def length(self, start: float, end: float) -> float:
        if clock := self.settings.clock:
            return 1000 * max(60.0 * (end > start), (clock.local(end) - clock.local(start)).total_seconds())
        return round((end - start) / self.settings.seconds_per_unit, 4)

    def words(self, start: float, end: float) -> str:
        settings = self.settings
        if settings.clock:
            return f"{settings.show_moment(start)} to {settings.show_moment(end)}"
        return f"{number(settings.in_units(start))} to {number(settings.in_units(end))} {settings.time_unit}"

    def layout(self, start: float, end: float) -> dict[str, Any]:
        shared = {"range": [self.at(start), self.at(end)], "gridcolor": GRID, "zeroline": False}
        if not self.settings.clock:
            return shared | {
                "title": {"text": f"Time ({self.settings.time_unit})", "standoff": 8},
                "tickformat": ",~r",
            }
        stops = [
            {"dtickrange": [None, 86_399_999], "value": "%a %H:%M"},
            {"dtickrange": [86_400_000, None], "value": "%a %-d %b"},
        ]
        title = f"From {self.settings.show_moment(start)}" + f", {self.settings.time_zone}" * bool(
            self.settings.time_zone
        )
        return shared | {
            "type": "date",
            "title": {"text": title},
            "tickformatstops": stops,
            "hoverformat": "%a %-d %b %H:%M",
        }

"""The panels of the schedule's figure, one above another on one time axis."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from scenarios.model import Resource
from twin.charts.style import GREY, GRID, text

_GAP, _TOP, _BOTTOM = 46, 82, 50


class Panel(NamedTuple):
    axis: str
    title: str
    height: int
    style: dict[str, Any]
    stages: Sequence[str] = ()
    """Of its rows."""


def by_stage(resources: Mapping[str, Resource]) -> dict[str, str]:
    """Each one's stage, with those of a stage together."""
    stages = list(dict.fromkeys(row.stage for row in resources.values()))
    return {
        row.name: row.stage or ""
        for row in sorted(resources.values(), key=lambda row: stages.index(row.stage))
    }


def row_panel(axis: str, title: str, stages: Mapping[str, str], row_height: int) -> Panel:
    style = {
        "range": [len(stages) - 0.5, -0.5],
        "tickvals": list(range(len(stages))),
        "ticktext": [text(name[:40]) for name in stages],
        "tickfont": {"size": min(12, row_height - 2)},
        "ticklabelstandoff": 4,
        "fixedrange": True,
        "showgrid": False,
        "zeroline": False,
    }
    return Panel(axis, title, row_height * len(stages), style, list(stages.values()))


def level_panel(axis: str, title: str, height: int) -> Panel:
    return Panel(
        axis, title, height, {"gridcolor": GRID, "fixedrange": True, "rangemode": "tozero", "nticks": 4}
    )


def _stage_marks(panel: Panel) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Every other stage is shaded, and each has its name at the right."""
    bands, names, first = [], [], 0
    for number, (stage, rows) in enumerate(groupby(panel.stages)):
        stop, place = first + len(list(rows)), {"xref": "paper", "yref": f"y{panel.axis}"}
        band = {"type": "rect", "x0": 0, "x1": 1, "y0": first - 0.5, "y1": stop - 0.5, "layer": "below"}
        bands += [place | band | {"fillcolor": "rgba(128,128,128,0.08)", "line": {"width": 0}}] * (number % 2)
        label = {
            "text": text(stage[:16]),
            "x": 1,
            "y": (first + stop - 1) / 2,
            "xanchor": "left",
            "showarrow": False,
        }
        names += [place | label | {"font": {"size": 11, "color": GREY}}] * bool(stage)
        first = stop
    return bands, names


def stacked(panels: list[Panel], time_axis: dict[str, Any]) -> dict[str, Any]:
    """The layout, with the time above the first panel as well if the last is far below."""
    heights = [panel.height for panel in panels]
    total = sum(heights) + _GAP * (len(heights) - 1)
    tops = [total - sum(heights[:place]) - _GAP * place for place in range(len(heights))]
    domains = [[(top - height) / total, top / total] for top, height in zip(tops, heights, strict=True)]
    marks = [_stage_marks(panel) for panel in panels]
    titles = [
        {"text": f"<b>{panel.title}</b>", "showarrow": False, "xref": "paper", "yref": "paper"}
        | {"x": 0, "xanchor": "left", "y": domain[1], "yanchor": "bottom"}
        for panel, domain in zip(panels[1:], domains[1:], strict=True)
    ]
    longest = max((len(stage[:16]) for panel in panels for stage in panel.stages), default=0)
    widest = max(len(name) for panel in panels for name in panel.style.get("ticktext", [""]))
    layout = {
        "height": total + _TOP + _BOTTOM,
        # Margins that fit themselves would have the browser draw it all twice.
        "margin": {
            "autoexpand": False,
            "l": max(50, 14 + 7 * widest),
            "r": 16 + 6 * longest,
            "t": _TOP,
            "b": _BOTTOM,
        },
        "barmode": "overlay",
        "dragmode": "zoom",
        "uniformtext": {"minsize": 9, "mode": "hide"},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1 - 6 / (total + _TOP + _BOTTOM),
            "yref": "container",
            "yanchor": "top",
            "itemdoubleclick": False,
        },
        "hovermode": "closest",
        "xaxis": time_axis | {"anchor": f"y{panels[-1].axis}"},
        "xaxis2": time_axis
        | {
            "overlaying": "x",
            "matches": "x",
            "side": "top",
            "tickmode": "auto",
            "anchor": "y",
            "title": None,
            "showgrid": False,
        },
        "shapes": [band for bands, _ in marks for band in bands],
        "annotations": [*titles, *(name for _, names in marks for name in names)],
    }
    return layout | {f"yaxis{p.axis}": p.style | {"domain": d} for p, d in zip(panels, domains, strict=True)}

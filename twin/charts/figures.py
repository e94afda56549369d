"""The smaller figures: the spread of the makespan, and a study's changes against its base."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import plotly.graph_objects as go

from twin.charts.style import GREY, GRID, PALETTE, ink, page, text
from twin.risk import Risk

if TYPE_CHECKING:
    from twin.batches.ranking import Ranked

_VERDICTS = {"better": PALETTE[0], "worse": PALETTE[6]}


def risk_figure(risk: Risk, planned: float | None, unit: str, dark: bool = False) -> go.Figure:
    """How often each makespan came."""
    sides = [side for side in (risk, risk.shifted) if side]
    traces = [
        go.Histogram(
            x=[m for m in side.makespans if m is not None],
            name=side.policy,
            marker_color=colour,
            bingroup=1,
            nbinsx=40,
            opacity=0.7,
        )
        for side, colour in zip(sides, (PALETTE[0], PALETTE[6]), strict=False)
    ]
    figure = go.Figure(traces, page(dark) | {"height": 320, "barmode": "overlay", "bargap": 0.05})
    figure.update_layout(
        xaxis={"title": f"Makespan ({unit})", "gridcolor": GRID},
        yaxis={"title": "Runs", "gridcolor": GRID},
        margin={"t": 30, "b": 50, "r": 20},
    )
    if planned is not None:
        figure.add_vline(
            planned,
            line_dash="dash",
            line_color=ink(dark),
            annotation_text="Planned",
            annotation_position="top",
        )
    return figure


def ranking_figure(rows: Sequence["Ranked"], dark: bool = False) -> go.Figure:
    """Each change's mean as a diamond and each seed as a dot, with the base's spread as a band."""
    rows = [row for row in rows if row.values]
    dots = [(value, place) for place, row in enumerate(rows) for value in row.values]
    traces = [
        go.Scatter(
            x=[value for value, _ in dots],
            y=[place for _, place in dots],
            mode="markers",
            name="One seed",
            marker={"color": ink(dark), "size": 6, "opacity": 0.6},
            hoverinfo="x",
            zorder=1,
        ),
        go.Scatter(
            x=[row.mean for row in rows],
            y=list(range(len(rows))),
            mode="markers",
            name="Mean",
            marker={
                "color": [_VERDICTS.get(row.verdict, GREY) for row in rows],
                "size": 17,
                "symbol": "diamond",
            },
            hovertext=[text(f"{row.change}: {row.verdict}") for row in rows],
            hoverinfo="x+text",
        ),
    ]
    names = {
        "tickvals": list(range(len(rows))),
        "ticktext": [text(row.change[:60]) for row in rows],
        "automargin": True,
    }
    figure = go.Figure(
        traces, page(dark) | {"height": 110 + 32 * len(rows), "margin": {"t": 20, "b": 50, "r": 20}}
    )
    figure.update_layout(
        xaxis={
            "title": text(f"{rows[0].measure} ({rows[0].time_unit})") if rows else "",
            "gridcolor": GRID,
            "zeroline": False,
        },
        yaxis=names | {"range": [len(rows) - 0.5, -0.5], "gridcolor": GRID, "zeroline": False},
    )
    for base in (row for row in rows if row.is_base):
        figure.add_vrect(
            min(base.values),
            max(base.values),
            fillcolor=GREY,
            opacity=0.3,
            line={"color": GREY, "width": 1},
            layer="below",
        )
    return figure

"""The report's sections on what happened to a plan, on its risk, and on why it ends when it does."""

from collections.abc import Iterator
from dataclasses import astuple
from html import escape

import plotly.graph_objects as go

from twin.charts import PALETTE
from twin.explanation import Explanation
from twin.html import percent, section
from twin.loop.history import History
from twin.result import Result
from twin.risk import Risk
from twin.wording import risk_lines

_MOST_EXPLAINED = 10


def _explained(explanation: Explanation, is_open: bool) -> str:
    steps = "".join(f"<li>{escape(step.text)}</li>" for step in explanation.steps)
    summary = f"<summary>{escape(explanation.summary)}</summary>"
    return f"<details{' open' * is_open}>{summary}<ol>{steps}</ol></details>"


def why_section(result: Result) -> str:
    """The makespan, and the latest orders."""
    orders = result.kpis.orders if result.kpis else ()
    late = sorted((row for row in orders if row.lateness), key=lambda row: -(row.lateness or 0))
    whole = result.explain()
    parts = [_explained(whole, len(whole.steps) <= 12)]
    return "<h2>Why</h2>" + "".join(
        parts + [_explained(result.explain(row.order), False) for row in late[:_MOST_EXPLAINED]]
    )


def history_sections(history: History, unit: str) -> Iterator[str]:
    time = f"Time ({unit})"
    news = [
        (e.time, e.event.replace("_", " "), e.unit, e.note)
        for e in history.log
        if e.event not in ("start", "end", "replan", "scrap")
    ]
    yield section("Events", (time, "Event", "Where", "What happened"), news)
    header: tuple[str, ...] = (
        time,
        "Cause",
        "Outcome",
        "Could move",
        "Moved",
        "Added",
        "Dropped",
        f"Gain ({unit})",
        "Seconds",
        "Remark",
    )
    rows = [
        (
            *(row.time, row.cause, "kept" if not row.is_taken else "mended" if row.is_forced else "new plan"),
            *(row.open, len(row.moved), row.added, row.dropped, row.gain, row.seconds, row.remark),
        )
        for row in history.replans
    ]
    yield section("Re-plans", header, rows)
    yield section(
        "Scrap", (time, "Material", "Quantity", "Where", "Why", "Made by"), list(map(astuple, history.scrap))
    )
    changed = [row for row in history.operations if row.delay != 0 or row.unit != row.planned_unit]
    changed.sort(key=lambda row: -abs(row.delay or 0))
    header = (
        "Operation",
        "Product",
        "Planned on",
        "From",
        "To",
        "Ran on",
        "From",
        "To",
        f"Later by ({unit})",
    )
    yield section(
        "Plan against actual",
        header,
        list(map(astuple, changed)),
        "The operations that did not go as planned.",
    )


def risk_figure(risk: Risk, planned: float | None, unit: str) -> go.Figure:
    """How often each makespan came."""
    sides = [side for side in (risk, risk.shifted) if side]
    traces = [
        go.Histogram(
            x=[m for m in side.makespans if m is not None],
            name=side.policy,
            marker_color=colour,
            bingroup=1,
            opacity=0.7,
        )
        for side, colour in zip(sides, (PALETTE[0], PALETTE[6]), strict=False)
    ]
    figure = go.Figure(traces, {"template": "none", "height": 320, "barmode": "overlay", "bargap": 0.05})
    figure.update_layout(
        xaxis_title=f"Makespan ({unit})", yaxis_title="Replications", margin={"t": 30, "b": 50}
    )
    if planned is not None:
        figure.add_vline(planned, line_dash="dash", annotation_text="Planned", annotation_position="top")
    return figure


def risk_sections(risk: Risk, planned: float | None, unit: str) -> Iterator[str]:
    yield "<h2>Risk</h2>" + "".join(f"<p>{escape(line)}</p>" for line in risk_lines(risk, unit))
    config = {"displaylogo": False, "responsive": True}
    yield risk_figure(risk, planned, unit).to_html(
        full_html=False, include_plotlyjs=False, config=config, div_id="risk"
    )
    about = "Each one's share goes by the time that it loses on the chain behind the makespan."
    rows = [(row.unit, percent(row.share), row.delay) for row in risk.units]
    yield section("What causes the spread", ("Unit or tank", "Share", f"Mean delay ({unit})"), rows, about)
    header = (
        "Order",
        "Product",
        f"Wanted by ({unit})",
        "On time",
        "At least",
        "At most",
        "Mean end",
        "In 95% by",
    )
    chances = [
        (
            *(row.order, row.product, row.wanted),
            *(None if share is None else percent(share) for share in (row.on_time, row.low, row.high)),
            *(row.completion, row.nearly_always),
        )
        for row in risk.orders
    ]
    yield section("Orders under risk", header, chances, "The interval of each chance is at 95% confidence.")

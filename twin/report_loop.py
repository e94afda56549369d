"""The report's sections on what happened to a plan, on its risk, and on why it ends when it does."""

from collections.abc import Iterator
from dataclasses import astuple
from functools import partial
from html import escape

from scenarios.settings import Settings
from twin.explanation import Explanation
from twin.html import drawn, moment, moment_heading, percent, section
from twin.loop.history import History
from twin.result import Result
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


def history_sections(history: History, settings: Settings) -> Iterator[str]:
    unit, time, at = settings.time_unit, moment_heading(settings, "Time"), partial(moment, settings)
    news = [
        (at(e.time), e.event.replace("_", " "), e.unit, e.note)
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
            *(
                at(row.time),
                row.cause,
                "kept" if not row.is_taken else "mended" if row.is_forced else "new plan",
            ),
            *(row.open, len(row.moved), row.added, row.dropped, row.gain, row.seconds, row.remark),
        )
        for row in history.replans
    ]
    yield section("Re-plans", header, rows)
    yield section(
        "Scrap",
        (time, "Material", "Quantity", "Where", "Why", "Made by"),
        [(at(row.time), *astuple(row)[1:]) for row in history.scrap],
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
        [
            (
                row.operation,
                row.product,
                row.planned_unit,
                at(row.planned_start),
                at(row.planned_end),
                row.unit,
                at(row.start),
                at(row.end),
                row.delay,
            )
            for row in changed
        ],
        "The operations that did not go as planned.",
    )


def risk_sections(result: Result) -> Iterator[str]:
    if not (risk := result.risk):
        return
    unit, at = result.scenario.time_unit, partial(moment, result.scenario)
    yield "<h2>Risk</h2>" + "".join(f"<p>{escape(line)}</p>" for line in risk_lines(risk, unit))
    yield drawn(result.risk_chart(), "risk")
    about = "Each one's share goes by the time that it loses on the chain behind the makespan."
    rows = [(row.unit, percent(row.share), row.delay) for row in risk.units]
    yield section("What causes the spread", ("Unit or tank", "Share", f"Mean delay ({unit})"), rows, about)
    header = (
        "Order",
        "Product",
        moment_heading(result.scenario, "Wanted by"),
        "On time",
        "At least",
        "At most",
        "Mean end",
        "In 95% by",
    )
    chances = [
        (
            *(row.order, row.product, at(row.wanted, is_end=True)),
            *(None if share is None else percent(share) for share in (row.on_time, row.low, row.high)),
            *(at(row.completion), at(row.nearly_always)),
        )
        for row in risk.orders
    ]
    yield "".join(f"<p>{escape(row.why)}</p>" for row in risk.orders if row.why)
    yield section("Orders under risk", header, chances, "The interval of each chance is at 95% confidence.")

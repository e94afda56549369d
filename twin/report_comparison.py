"""A page with two weeks side by side."""

from html import escape

from twin.comparison import Comparison
from twin.html import document, drawn, moment, moment_heading, section, table
from twin.report import verdict, violations
from twin.wording import side_by_side


def render(comparison: Comparison) -> str:
    before, after, labels = comparison.before, comparison.after, comparison.labels
    scenario, until = after.scenario, max(before.makespan or 0, after.makespan or 0)
    parts = [f"<h1>{escape(scenario.name)}</h1>", table(("", *labels), side_by_side(before, after))]
    for number, (label, result) in enumerate(zip(labels, (before, after), strict=True)):
        parts += [f"<h2>{escape(label)}</h2>", verdict(result), violations(result)]
        parts += (
            [drawn(result.chart(levels=False, until=until), f"schedule-{number}")]
            if result.operations
            else []
        )
    if before.kpis and after.kpis:
        header = ("Order", "Product", *(moment_heading(scenario, word) for word in ("Due", *labels)))
        rows = [
            (
                old.order,
                old.product,
                *(moment(scenario, time, is_end=True) for time in (old.due, old.completion, new.completion)),
            )
            for old, new in zip(before.kpis.orders, after.kpis.orders, strict=True)
        ]
        parts.append(section("When the orders are complete", header, rows))
    return document(f"{scenario.name}: {labels[0].lower()} and {labels[1].lower()}", parts)

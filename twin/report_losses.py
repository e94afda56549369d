"""The report's part on changeovers: what they cost, and a Gantt chart with a check list for each."""

from collections.abc import Iterator
from html import escape
from typing import Any

from scenarios.settings import Settings
from scenarios.steps import PHASES
from twin.html import Markup, percent, section, table
from twin.losses import ChangeoverLoss, CheckItem, Losses
from twin.wording import number

_MOST_LISTED = 12


def loss_sections(losses: Losses, operations: list[dict[str, Any]], settings: Settings) -> Iterator[str]:
    unit = settings.time_unit
    whole = sum(row.downtime for row in losses.changeovers) or 1
    yield section(
        "Changeovers that cost most",
        ("Changeover", "Times", f"Mean ({unit})", f"In all ({unit})", "Share"),
        [
            (row.name, row.count, row.downtime / row.count, row.downtime, percent(row.downtime / whole))
            for row in losses.changeovers
        ],
    )
    yield section(
        "Steps that cost most",
        ("Step", "Description", f"Duration ({unit})", "Times", f"Saving ({unit})"),
        [tuple(vars(row).values()) for row in losses.steps],
        "The saving is the downtime that would go if this step alone were external. Savings do not add up. "
        "A step after an internal one can be external only by another method, such as spare parts.",
    )
    yield section(
        "Crews",
        ("Crew", "Workers", f"Saving with one more ({unit})"),
        [tuple(vars(row).values()) for row in losses.crews],
    )
    if listed := [row for row in losses.changeovers if row.checklist]:
        yield "<h2>Check lists</h2><p class='about'>Times count from when the line stops.</p>"
        named = {row["operation"]: row for row in operations}
        yield from (_checklist(row, named, settings, is_open=row is listed[0]) for row in listed)


def _checklist(
    loss: ChangeoverLoss, operations: dict[str, dict[str, Any]], settings: Settings, is_open: bool
) -> str:
    unit = settings.time_unit
    first, last = min(item.start for item in loss.checklist), max(item.end for item in loss.checklist)
    stopped = max((item.end for item in loss.checklist if item.phase == PHASES[1]), default=0)

    def bar(item: CheckItem) -> Markup:
        def place(start: float, end: float) -> str:
            span = last - first or 1
            return f"left:{(start - first) / span:.2%};width:{(end - start) / span:.2%}"

        kind = "internal" if item.phase == PHASES[1] else "external"
        return Markup(
            f"<div class='gantt'><i class='stopped' style='{place(0, stopped)}'></i>"
            f"<i class='{kind}' style='{place(item.start, item.end)}'></i></div>"
        )

    key = "".join(f"<i class='{kind}'></i>{kind} " for kind in ("stopped", "internal", "external"))
    header = (
        "Done",
        "Step",
        "Description",
        "When",
        "Crew",
        "Workers",
        f"Start ({unit})",
        f"End ({unit})",
        Markup(f"<span class='key'>{key}</span>"),
    )
    rows = [
        (
            Markup(f"<input type='checkbox' aria-label='{escape(item.step)} done'>"),
            *(item.step, item.description, item.phase, item.crew, item.workers or None, item.start, item.end),
            bar(item),
        )
        for item in loss.checklist
    ]
    places = [
        f"{op['product']} on {op['unit']} at {settings.show_moment(op['start'] * settings.seconds_per_unit)}"
        for op in map(operations.__getitem__, loss.before)
    ]
    more = f"; and {len(places) - _MOST_LISTED} more" if len(places) > _MOST_LISTED else ""
    doubt = "" if loss.is_shortest else " A quicker order of the steps may exist."
    title = f"<summary><h3>{escape(loss.name)}: {number(stopped)} {unit}</h3></summary>"
    about = f"<p class='about'>Before {escape('; '.join(places[:_MOST_LISTED]))}{more}.{doubt}</p>"
    return f"<details{' open' * is_open}>{title}{about}{table(header, rows)}</details>"

"""Tables for the report. Whatever is not marked as HTML is escaped."""

from collections.abc import Sequence
from html import escape

from twin.wording import number


class Markup(str):
    """Text that is HTML already."""


def percent(share: float) -> Markup:
    return Markup(f"<div class='number'>{share:.1%}</div>")


def section(title: str, header: Sequence[str], rows: Sequence[Sequence[object]], about: str = "") -> str:
    if not rows:
        return ""
    heading = f"<summary><h2>{escape(title)} ({len(rows)})</h2></summary>"
    note = f"<p class='about'>{escape(about)}</p>" if about else ""
    return f"<details{' open' * (len(rows) <= 30)}>{heading}{note}{table(header, rows)}</details>"


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return f"<div class='number'>{number(value)}</div>"
    return value if isinstance(value, Markup) else escape(str(value or ""))


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Columns that are empty throughout are left out."""
    shown = [place for place in range(len(header)) if any(row[place] not in (None, "") for row in rows)]
    head = "".join(f"<th>{_cell(header[place])}</th>" for place in shown)
    body = "".join(
        "<tr>" + "".join(f"<td>{_cell(row[place])}</td>" for place in shown) + "</tr>" for row in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"

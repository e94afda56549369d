"""Pages and tables for the reports. Whatever is not marked as HTML is escaped."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

from scenarios.settings import Settings
from twin.charts.style import CONFIG
from twin.wording import number


class Markup(str):
    """Text that is HTML already."""


def document(title: str, parts: Iterable[str], script: str | None = None) -> str:
    """It holds the chart library, unless `script` says where that lies."""
    from plotly.offline import get_plotlyjs

    style = files("twin").joinpath("report.css").read_text(encoding="utf-8")
    library = f"<script src='{escape(script)}'></script>" if script else f"<script>{get_plotlyjs()}</script>"
    return (
        "<!doctype html>\n<html lang='en'><head><meta charset='utf-8'>"
        "<meta name='viewport' content='width=device-width, initial-scale=1'><link rel='icon' href='data:,'>"
        f"<title>{escape(title)}</title><style>{style}</style>{library}</head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def drawn(figure: Any, name: str) -> str:
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config=CONFIG, div_id=name))


def moment(settings: Settings, time: float | None, is_end: bool = False) -> float | str | None:
    """A time in the scenario's unit, as a table shows it: by the clock if there is one."""
    return settings.when(time, is_end=is_end) if settings.clock else time


def moment_heading(settings: Settings, word: str) -> str:
    return word if settings.clock else f"{word} ({settings.time_unit})"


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

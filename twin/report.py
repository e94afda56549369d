"""`report.html`: one page that needs no network."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files

from scenarios.plant import Plant
from twin.charts import schedule_figure
from twin.kpis import Kpis, UnitUse
from twin.result import Result
from twin.wording import figures, headline, number

_SPLIT = ("running", "changeover", "waiting", "idle", "off")


class _Markup(str):
    """Text that is HTML already."""


def render(result: Result) -> str:
    name, kpis = escape(result.scenario.name), result.kpis
    cards = "".join(
        f"<div><span>{escape(label)}</span><b>{escape(value)}</b></div>" for label, value in figures(result)
    )
    parts = [
        f"<h1>{name}</h1><p class='about'>{escape(result.scenario.description)}</p>",
        f"<p class='verdict {'good' if result.valid else 'bad'}'>"
        f"{escape(headline(result))} {escape(_origin(result))}</p>",
        f"<section class='cards'>{cards}</section>",
    ]
    if result.violations:
        rows = [(found.rule, found.message) for found in result.violations]
        parts.append("<h2>Violations</h2>" + _table(("Rule", "What is wrong"), rows))
    if result.run and kpis:
        figure = schedule_figure(Plant(result.scenario), result.run)
        config = {"displaylogo": False, "responsive": True, "modeBarButtonsToRemove": ["select2d", "lasso2d"]}
        parts += [
            "<h2>Schedule</h2><p class='about'>Drag to zoom in, and double-click to zoom out. "
            "A batch keeps its colour from mixer to tank to line.</p>",
            figure.to_html(full_html=False, include_plotlyjs=True, config=config, div_id="schedule"),
            *_tables(kpis, result.scenario.time_unit),
        ]
    style = files("twin").joinpath("report.css").read_text(encoding="utf-8")
    return (
        "<!doctype html>\n<html lang='en'><head><meta charset='utf-8'>"
        "<meta name='viewport' content='width=device-width, initial-scale=1'><link rel='icon' href='data:,'>"
        f"<title>{name}: schedule</title><style>{style}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def _origin(result: Result) -> str:
    if result.search is None or result.run is None:
        return ""
    stopped = ", stopped early," if result.search.interrupted else ""
    proof = "checked and executed" if result.valid else "checked"
    return (
        f"Found by {result.search.method}{stopped} in {result.seconds:.1f} s, then {proof} in the simulator."
    )


def _tables(kpis: Kpis, unit: str) -> Iterable[str]:
    key = "".join(f"<i class='{part}'></i>{part} " for part in _SPLIT)
    header = (
        "Unit",
        "Stage",
        _Markup(f"<span class='key'>{key}</span>"),
        *(f"{p.title()} ({unit})" for p in _SPLIT),
        "Utilisation",
    )
    yield "<h2>Units</h2>" + _table(
        header,
        [
            (row.unit, row.stage, _split(row), *(getattr(row, p) for p in _SPLIT), _percent(row.utilisation))
            for row in kpis.units
        ],
    )
    header = (
        "Order",
        "Product",
        "Quantity",
        *(f"{word} ({unit})" for word in ("Due", "Deadline", "Complete", "Late by")),
    )
    orders = sorted(kpis.orders, key=lambda row: (-(row.lateness or 0), row.completion or 0))
    yield _section("Orders", header, [tuple(vars(row).values()) for row in orders])
    tanks = [(row.tank, row.batches, _percent(row.occupied), _percent(row.fill)) for row in kpis.tanks]
    yield _section("Tanks", ("Tank", "Batches", "Occupied", "Mean fill"), tanks)
    yield _section("Surplus from whole batches", ("Product", "Quantity"), list(kpis.surplus.items()))


def _percent(share: float) -> _Markup:
    return _Markup(f"<div class='number'>{share:.1%}</div>")


def _split(use: UnitUse) -> _Markup:
    pieces = "".join(f"<i class='{part}' style='flex:{getattr(use, part)}'></i>" for part in _SPLIT)
    return _Markup(f"<div class='split'>{pieces}</div>")


def _section(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    if not rows:
        return ""
    opened = " open" if len(rows) <= 30 else ""
    return (
        f"<details{opened}><summary><h2>{title} ({len(rows)})</h2></summary>{_table(header, rows)}</details>"
    )


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return f"<div class='number'>{number(value)}</div>"
    return value if isinstance(value, _Markup) else escape(str(value or ""))


def _table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Columns that are empty throughout are left out."""
    shown = [place for place in range(len(header)) if any(row[place] not in (None, "") for row in rows)]
    head = "".join(f"<th>{_cell(header[place])}</th>" for place in shown)
    body = "".join(
        "<tr>" + "".join(f"<td>{_cell(row[place])}</td>" for place in shown) + "</tr>" for row in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"

"""`report.html`: one page that needs no network."""

from collections.abc import Iterable
from html import escape
from importlib.resources import files

from scenarios.plant import Plant
from twin.charts import schedule_figure
from twin.html import Markup, percent, section, table
from twin.kpis import Kpis, UnitUse
from twin.report_loop import history_sections, risk_sections, why_section
from twin.report_losses import loss_sections
from twin.result import Result
from twin.wording import figures, headline

_SPLIT = ("running", "changeover", "waiting", "idle", "off")


def render(result: Result, plant: Plant) -> str:
    name, kpis, history = escape(result.scenario.name), result.kpis, result.history
    unit, planned = result.scenario.time_unit, history.planned_makespan if history else result.makespan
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
        parts.append("<h2>Violations</h2>" + table(("Rule", "What is wrong"), rows))
    if result.run and kpis:
        figure = schedule_figure(plant, result.run, result.history)
        colours = "" if plant.stocks.stores else "Material keeps its colour from one stage to the next."
        colours += " The thin line under a row is the first plan." * bool(history)
        config = {"displaylogo": False, "responsive": True, "modeBarButtonsToRemove": ["select2d", "lasso2d"]}
        parts += [
            f"<h2>Schedule</h2><p class='about'>Drag to zoom in, and double-click to zoom out. {colours}</p>",
            figure.to_html(full_html=False, include_plotlyjs=True, config=config, div_id="schedule"),
            why_section(result),
            *(history_sections(history, unit) if history else ()),
            *(risk_sections(result.risk, planned, unit) if result.risk else ()),
            *_tables(kpis, unit),
        ]
    if result.losses:
        parts += loss_sections(result.losses, result.operations, unit)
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
        Markup(f"<span class='key'>{key}</span>"),
        *(f"{p.title()} ({unit})" for p in _SPLIT),
        "Utilisation",
    )
    yield "<h2>Units</h2>" + table(
        header,
        [
            (row.unit, row.stage, _split(row), *(getattr(row, p) for p in _SPLIT), percent(row.utilisation))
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
    yield section("Orders", header, [tuple(vars(row).values()) for row in orders])
    tanks = [(row.tank, row.batches, percent(row.occupied), percent(row.fill)) for row in kpis.tanks]
    yield section("Tanks", ("Tank", "Batches", "Occupied", "Mean fill"), tanks)
    buffers = [(row.buffer, row.capacity, row.peak, row.mean) for row in kpis.buffers]
    yield section("Buffers", ("Buffer", "Capacity", "Peak level", "Mean level"), buffers)
    header = ("Material", "Store", "Safety stock", "Capacity", "Lowest", "Peak", "At the end")
    yield section("Stocks", header, [tuple(vars(row).values()) for row in kpis.stocks])
    yield section("Made beyond the orders", ("Product", "Quantity"), list(kpis.surplus.items()))


def _split(use: UnitUse) -> Markup:
    pieces = "".join(f"<i class='{part}' style='flex:{getattr(use, part)}'></i>" for part in _SPLIT)
    return Markup(f"<div class='split'>{pieces}</div>")

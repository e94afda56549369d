"""`report.html`: one page that needs no network."""

from collections.abc import Iterable
from html import escape

from scenarios.settings import Settings
from twin.html import Markup, document, drawn, moment, moment_heading, percent, section, table
from twin.kpis import Kpis, UnitUse
from twin.report_loop import history_sections, risk_sections, why_section
from twin.report_losses import loss_sections
from twin.result import Result

_SPLIT = ("running", "changeover", "waiting", "idle", "off")


def render(result: Result, script: str | None = None) -> str:
    scenario, kpis, history = result.scenario, result.kpis, result.history
    cards = "".join(
        f"<div><span>{escape(label)}</span><b>{escape(value)}</b></div>"
        for label, value in result.figures.items()
    )
    parts = [
        f"<h1>{escape(scenario.name)}</h1><p class='about'>{escape(scenario.description)}</p>",
        verdict(result),
        f"<section class='cards'>{cards}</section>",
        violations(result),
    ]
    if kpis:
        about = (
            "Drag to zoom in, and double-click to zoom out."
            + " The thin line under a row is the first plan." * bool(history)
        )
        parts += [
            f"<h2>Schedule</h2><p class='about'>{about}</p>",
            drawn(result.chart(critical_path=result.valid and not history), "schedule"),
            why_section(result),
            *(history_sections(history, scenario) if history else ()),
            *risk_sections(result),
            *_tables(kpis, scenario),
        ]
    if result.losses:
        parts += loss_sections(result.losses, result.operations, scenario)
    return document(f"{scenario.name}: schedule", parts, script)


def verdict(result: Result) -> str:
    words = escape(f"{result.headline} {_origin(result)}")
    return f"<p class='verdict {'good' if result.valid else 'bad'}'>{words}</p>"


def violations(result: Result) -> str:
    rows = [(found.rule, found.message) for found in result.violations]
    return "<h2>Violations</h2>" + table(("Rule", "What is wrong"), rows) if rows else ""


def _origin(result: Result) -> str:
    if result.search is None or result._run is None:
        return ""
    stopped = ", stopped early," if result.search.interrupted else ""
    proof = "checked and executed" if result.valid else "checked"
    return (
        f"Found by {result.search.method}{stopped} in {result.seconds:.1f} s, then {proof} in the simulator."
    )


def _tables(kpis: Kpis, settings: Settings) -> Iterable[str]:
    unit = settings.time_unit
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
        *(moment_heading(settings, word) for word in ("Due", "Deadline", "Complete")),
        f"Late by ({unit})",
    )
    orders = sorted(kpis.orders, key=lambda row: (-(row.lateness or 0), row.completion or 0))
    rows = [
        (
            row.order,
            row.product,
            row.quantity,
            *(moment(settings, t, is_end=True) for t in (row.due, row.deadline, row.completion)),
            row.lateness,
        )
        for row in orders
    ]
    yield section("Orders", header, rows)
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

"""The schedule as a Plotly figure: a Gantt chart, with the stores' levels on the same time axis.

Bars of one sort are one trace, which keeps ten thousand of them quick. Plotly reads tags in any text,
so all of the user's is escaped.
"""

from collections import defaultdict
from collections.abc import Iterable
from html import escape
from typing import Any, NamedTuple

import plotly.graph_objects as go

from scenarios.plant import Plant
from sim.levels import Curve
from sim.record import Run
from twin.levels import level_curves, level_plots, total_curve
from twin.loop.history import History
from twin.wording import number

PALETTE = ("#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#ee7733", "#009988", "#9977dd")
"""After Paul Tol's schemes, which colour-blind readers can tell apart."""

_INK, _GRID = "#2b3440", "rgba(128,128,128,0.2)"
_UNIT_ROW, _TOTAL_HEIGHT, _GAP, _MARGIN = 28, 110, 46, 100
_LEVEL_HEIGHT, _FIRST_LEVEL_AXIS = 150, 4
_LIMITS: dict[str, dict[str, Any]] = {
    "Capacity": {"color": "#cc3311", "dash": "dash"},
    "Safety stock": {"color": "#ee7733", "dash": "dot"},
}
_MOST_BREAKS = 2000


class _Bar(NamedTuple):
    row: int
    start: int
    end: int
    note: str
    colour: str = ""
    label: str = ""


class _Panel(NamedTuple):
    axis: str
    title: str
    height: int
    style: dict[str, Any]


def schedule_figure(plant: Plant, run: Run, history: History | None = None) -> go.Figure:
    """With a history, the first plan and the re-plans are drawn too."""
    chart = _Chart(plant, run)
    figure = chart.figure()
    if history:
        figure.add_traces([chart.first_plan(history), *chart.decisions(history)])
        figure.update_xaxes(
            range=[figure.layout.xaxis.range[0], max(figure.layout.xaxis.range[1], history.planned_makespan)]
        )
    return figure


def _text(text: str) -> str:
    return escape(text, quote=False)


class _Chart:
    def __init__(self, plant: Plant, run: Run) -> None:
        self.plant, self.run, self.settings = plant, run, plant.scenario
        stages = list(dict.fromkeys(unit.stage for unit in plant.units.values()))
        ordered = sorted(plant.units, key=lambda name: stages.index(plant.units[name].stage))
        self.units = {name: row for row, name in enumerate(ordered)}
        self.tanks = {name: row for row, name in enumerate(plant.tanks)}
        self.plots, operations = level_plots(plant, run), run.schedule.operations
        self.start = min([self.settings.state.time, *(op.start for op in operations)])
        self.end = max([self.start + 1, int(run.measures["makespan"])])
        lineages = sorted(
            {self._lineage(op.product) for op in operations} | {stay.material for stay in run.stays}
        )
        self.colours = {name: PALETTE[place % len(PALETTE)] for place, name in enumerate(lineages)}

    def _lineage(self, material: str) -> str:
        """The stored intermediate behind a material, so that a batch keeps its colour from mix to pack."""
        plant = self.plant
        if plant.stocks.stores:
            return material
        if plant.is_finished(material):
            sources = [
                row for task in plant.makers.get(material, []) for row in plant.intermediates_of(task.name)
            ]
            return sources[0].material if sources else material
        if not plant.materials[material].storable and material not in plant.streams.materials:
            return next((row.material for row in plant.outputs[plant.users[material][0].name]), material)
        return material

    def figure(self) -> go.Figure:
        traces = [*self._breaks(self.units, "y"), self._operations(), self._changeovers(self.units, "y")]
        if self.tanks:
            traces += [*self._breaks(self.tanks, "y2"), self._stays(), *self._levels()]
            traces += [
                self._changeovers(self.tanks, "y2"),
                self._curve(total_curve(self.plant, self.run), "y3"),
            ]
        return go.Figure(data=[*traces, *self._level_traces(), *self._violations()], layout=self._layout())

    def _when(self, start: int, end: int) -> str:
        in_units = self.settings.in_units
        return f"{number(in_units(start))} to {number(in_units(end))} {self.settings.time_unit}"

    def _bars(self, name: str, axis: str, bars: Iterable[_Bar], **style: Any) -> dict[str, Any]:
        bars, scale = list(bars), self.settings.seconds_per_unit
        return {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "legendgroup": name,
            "showlegend": axis == "y" and bool(bars),
            "yaxis": axis,
            "y": [bar.row for bar in bars],
            "base": [round(bar.start / scale, 4) for bar in bars],
            "x": [round((bar.end - bar.start) / scale, 4) for bar in bars],
            "hovertext": [f"{bar.note}<br>{self._when(bar.start, bar.end)}" for bar in bars],
            "hoverinfo": "text",
            "width": 0.76,
        } | style

    def _coloured(self, name: str, axis: str, bars: list[_Bar], **style: Any) -> dict[str, Any]:
        scale = [[place / (len(PALETTE) - 1), colour] for place, colour in enumerate(PALETTE)]
        marker: dict[str, Any] = {"color": [PALETTE.index(bar.colour) for bar in bars], "colorscale": scale}
        marker |= {
            "cmin": 0,
            "cmax": len(PALETTE) - 1,
            "line": {"color": "white", "width": 0.4 * (len(bars) < 3000)},
        }
        return self._bars(name, axis, bars, marker=marker, showlegend=False, **style)

    def _operations(self) -> dict[str, Any]:
        bars = []
        for op in self.run.schedule.operations:
            note = f"<b>{_text(op.name)}</b> on {_text(op.unit)}<br>"
            note += _text(f"{self.settings.show_quantity(op.quantity)} of {op.product}")
            note += f"<br>for {_text(', '.join(op.orders))}" if op.orders else ""
            colour = self.colours[self._lineage(op.product)]
            bars.append(_Bar(self.units[op.unit], op.start, op.end, note, colour, _text(op.product)))
        labels = {
            "text": [bar.label for bar in bars],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textfont": {"size": 10},
        }
        return self._coloured("Operation", "y", bars, textangle=0, **(labels if len(bars) < 1500 else {}))

    def first_plan(self, history: History) -> dict[str, Any]:
        scale = self.settings.seconds_per_unit
        bars = (
            _Bar(
                self.units[row.planned_unit],
                round((row.planned_start or 0) * scale),
                round((row.planned_end or 0) * scale),
                f"{_text(row.operation)} as first planned",
            )
            for row in history.operations
            if row.planned_unit
        )
        marker = {"color": "#8a94a0", "line": {"color": "white", "width": 0.4}}
        return self._bars("First plan", "y", bars, marker=marker, width=0.12, offset=0.38)

    def decisions(self, history: History) -> list[dict[str, Any]]:
        """Lines across the units."""
        marks = {"New plan": [(row.time, _text(str(row))) for row in history.replans if row.is_taken]}
        marks["Now"] = [] if history.now is None else [(history.now, "Now: the rest is a forecast")]
        return [
            {
                "type": "scatter",
                "mode": "lines",
                "name": name,
                "x": [x for time, _ in rows for x in (time, time, None)],
                "y": [-0.5, len(self.units) - 0.5, None] * len(rows),
                "hovertext": [note for _, note in rows for _ in range(3)],
                "hoverinfo": "text",
                "line": {"color": _INK, "width": 1.5, "dash": dash},
                "zorder": 2,
            }
            for (name, rows), dash in zip(marks.items(), ("dot", "solid"), strict=True)
            if rows
        ]

    def _changeovers(self, rows: dict[str, int], axis: str) -> dict[str, Any]:
        bars = (
            _Bar(
                rows[row.unit],
                row.start,
                row.end,
                _text(f"{row.kind} of {row.unit}: {row.before} to {row.after or 'empty'}"),
            )
            for row in self.run.schedule.changeovers
            if row.unit in rows
        )
        return self._bars(
            "Changeover or cleaning", axis, bars, marker={"color": _INK, "line": {"width": 0}}, width=0.4
        )

    def _breaks(self, rows: dict[str, int], axis: str) -> list[dict[str, Any]]:
        bars = [
            _Bar(row, pause.start, min(pause.end, self.end), _text(f"{pause.kind} of {name}"))
            for name, row in rows.items()
            for pause in self.plant.calendar(name).between(self.start, self.end)[:_MOST_BREAKS]
        ]
        hatching = {"shape": "/", "fgcolor": "rgba(90,90,90,0.7)", "size": 5, "solidity": 0.25}
        marker = {"color": "rgba(200,200,200,0.55)", "pattern": hatching, "line": {"width": 0}}
        return [self._bars("Break or outage", axis, bars, marker=marker, width=1.0, zorder=1)] if bars else []

    def _stays(self) -> dict[str, Any]:
        bars = []
        for stay in self.run.stays:
            note = _text(f"{stay.tank}: {self.settings.show_quantity(stay.quantity)} of {stay.material}")
            note += f"<br>ready at {self.settings.show_time(stay.ready)}"
            bars.append(_Bar(self.tanks[stay.tank], stay.start, stay.end, note, self.colours[stay.material]))
        return self._coloured("Tank occupied", "y2", bars, opacity=0.3)

    def _levels(self) -> list[dict[str, Any]]:
        """Each tank's level, drawn in its row as a share of its capacity."""
        outlines: dict[str, list[tuple[float | None, float | None]]] = defaultdict(list)
        for (tank, material), curve in level_curves(self.plant, self.run).items():
            floor, capacity = self.tanks[tank] + 0.38, self.plant.stores[tank].capacity or 1.0
            points = [
                (time, round(floor - 0.76 * min(1.0, max(0.0, level / capacity)), 3)) for time, level in curve
            ]
            outline = outlines[self.colours.get(material, _INK)]
            outline += [
                (self.settings.in_units(time), height) for time, height in (*points, (curve[-1][0], floor))
            ]
            outline.append((None, None))
        style = {
            "type": "scatter",
            "mode": "none",
            "fill": "toself",
            "hoverinfo": "skip",
            "showlegend": False,
        }
        return [
            style
            | {"yaxis": "y2", "x": [x for x, _ in points], "y": [y for _, y in points], "fillcolor": colour}
            for colour, points in outlines.items()
        ]

    def _limit(self, name: str, level: float, axis: str, is_first: bool) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "legendgroup": name,
            "yaxis": axis,
            "x": [self.settings.in_units(time) for time in (self.start, self.end)],
            "y": [level] * 2,
            "line": _LIMITS[name] | {"width": 1},
            "hoverinfo": "name+y",
            "showlegend": is_first,
        }

    def _level_traces(self) -> list[dict[str, Any]]:
        traces, seen = [], set[str]()
        for place, plot in enumerate(self.plots, _FIRST_LEVEL_AXIS):
            curve = [*plot.curve, (max(self.end, plot.curve[-1][0]), plot.curve[-1][1])]
            traces.append(self._curve(curve, f"y{place}"))
            for name, level in zip(_LIMITS, (plot.capacity, plot.min_level or None), strict=True):
                if level is not None:
                    traces.append(self._limit(name, level, f"y{place}", name not in seen))
                    seen.add(name)
        return traces

    def _curve(self, curve: Curve, axis: str) -> dict[str, Any]:
        return {
            "type": "scatter",
            "mode": "lines",
            "yaxis": axis,
            "x": [self.settings.in_units(time) for time, _ in curve],
            "y": [round(level, 3) for _, level in curve],
            "fill": "tozeroy",
            "line": {"color": PALETTE[0], "width": 1},
            "hoverinfo": "x+y",
            "showlegend": False,
        }

    def _violations(self) -> list[dict[str, Any]]:
        traces = []
        for axis, rows in (("y", self.units), ("y2", self.tanks)):
            found = [v for v in self.run.violations if v.resource in rows and v.time is not None]
            marker = {"symbol": "x", "size": 11, "color": "#cc3311", "line": {"color": "white", "width": 1}}
            trace: dict[str, Any] = {
                "type": "scatter",
                "mode": "markers",
                "name": "Violation",
                "yaxis": axis,
                "marker": marker,
            }
            trace |= {"x": [v.time for v in found], "y": [rows[v.resource or ""] for v in found], "zorder": 2}
            traces += (
                [trace | {"hovertext": [_text(str(v)) for v in found], "hoverinfo": "text"}] if found else []
            )
        return traces

    def _panels(self) -> list[_Panel]:
        """From the top down."""
        unit = f" ({_text(self.settings.quantity_unit)})" * bool(self.settings.quantity_unit)
        amounts = {"gridcolor": _GRID, "fixedrange": True, "rangemode": "tozero"}
        panels = [_Panel("", "Units", _UNIT_ROW * len(self.units), self._row_axis(self.units, 12))]
        if self.tanks:
            row = _UNIT_ROW if len(self.tanks) <= 12 else 12
            rows = self._row_axis(self.tanks, min(12, row - 2))
            panels.append(_Panel("2", "Tanks: occupancy and level", row * len(self.tanks), rows))
            panels.append(_Panel("3", f"In all tanks{unit}", _TOTAL_HEIGHT, amounts))
        height = _LEVEL_HEIGHT if len(self.plots) <= 3 else _LEVEL_HEIGHT // 2
        for place, plot in enumerate(self.plots, _FIRST_LEVEL_AXIS):
            panels.append(_Panel(str(place), f"{_text(plot.title)}{unit}", height, amounts | {"nticks": 4}))
        return panels

    def _layout(self) -> dict[str, Any]:
        panels, in_units = self._panels(), self.settings.in_units
        heights = [panel.height for panel in panels]
        total = sum(heights) + _GAP * (len(heights) - 1)
        tops = [total - sum(heights[:place]) - _GAP * place for place in range(len(heights))]
        domains = [[(top - height) / total, top / total] for top, height in zip(tops, heights, strict=True)]
        layout = {
            "template": "none",
            "height": total + _MARGIN + 20,
            "margin": {"l": 60, "r": 20, "t": 60, "b": _MARGIN - 40},
            "barmode": "overlay",
            "uniformtext": {"minsize": 9, "mode": "hide"},
            "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
            "hovermode": "closest",
            "xaxis": {
                "title": {"text": f"Time ({self.settings.time_unit})"},
                "range": [in_units(self.start), in_units(self.end + (self.end - self.start) / 100)],
                "anchor": f"y{panels[-1].axis}",
                "mirror": "allticks",
                "gridcolor": _GRID,
                "zeroline": False,
            },
            "annotations": [
                {"text": f"<b>{panel.title}</b>", "showarrow": False, "xref": "paper", "yref": "paper"}
                | {"x": 0, "xanchor": "left", "y": domain[1], "yanchor": "bottom"}
                for panel, domain in zip(panels, domains, strict=True)
            ],
        }
        return layout | {
            f"yaxis{p.axis}": p.style | {"domain": d} for p, d in zip(panels, domains, strict=True)
        }

    @staticmethod
    def _row_axis(rows: dict[str, int], font_size: int) -> dict[str, Any]:
        return {
            "range": [len(rows) - 0.5, -0.5],
            "tickvals": list(rows.values()),
            "ticktext": [_text(name) for name in rows],
            "tickfont": {"size": font_size},
            "automargin": True,
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        }

"""The schedule as a figure: a Gantt chart by stage, with the stores' levels on the same time axis.

Bars of one sort are one trace, which keeps ten thousand of them quick.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import plotly.graph_objects as go

from scenarios.model import Resource
from scenarios.plant import Plant
from sim.levels import Curve
from sim.record import Run
from twin.causes import Causes
from twin.charts.colours import Colours
from twin.charts.panels import Panel, level_panel, row_panel, stacked
from twin.charts.style import ALARM, GREY, PALETTE, TimeAxis, ink, page, text
from twin.levels import level_curves, level_plots, total_curve
from twin.loop.history import History

Trace = dict[str, Any]

_UNIT_ROW, _THIN_ROW, _TOTAL_HEIGHT = 28, 12, 110
_LEVEL_HEIGHT, _FIRST_LEVEL_AXIS = 150, 4
_LIMITS: dict[str, dict[str, Any]] = {
    "Capacity": {"color": ALARM, "dash": "dash"},
    "Safety stock": {"color": PALETTE[6], "dash": "dot"},
}
_COLOURS = (*PALETTE, GREY)
_DEEP = {PALETTE[place] for place in (0, 2, 5, 7)}
_MOST_BREAKS, _MOST_LABELS, _MOST_DETAILED = 2000, 1500, 3000


@dataclass(frozen=True)
class Look:
    """What `Result.chart` is asked for. Times are in the scenario's unit."""

    colour: str = "family"
    critical_path: bool = False
    levels: bool = True
    dark: bool = False
    marked: Mapping[str, Collection[str]] | None = None
    cursor: float | None = None
    until: float | None = None


class _Bar(NamedTuple):
    row: int
    start: int
    end: int
    note: str
    colour: str = ""


def schedule_figure(plant: Plant, run: Run, history: History | None, look: Look) -> go.Figure:
    """With a history, the first plan and the re-plans are drawn too."""
    return _Chart(plant, run, history, look).figure()


def _by_stage(resources: Mapping[str, Resource]) -> dict[str, str]:
    stages = list(dict.fromkeys(row.stage for row in resources.values()))
    return {
        row.name: row.stage or ""
        for row in sorted(resources.values(), key=lambda row: stages.index(row.stage))
    }


class _Chart:
    def __init__(self, plant: Plant, run: Run, history: History | None, look: Look) -> None:
        self.plant, self.run, self.history, self.look, self.settings = (
            plant,
            run,
            history,
            look,
            plant.scenario,
        )
        self.axis, self.ink, self.colours = (
            TimeAxis(plant.scenario),
            ink(look.dark),
            Colours(plant, run, look.colour),
        )
        self.units = {name: row for row, name in enumerate(_by_stage(plant.units))}
        self.tanks = {name: row for row, name in enumerate(_by_stage(plant.tanks) if look.levels else ())}
        self.plots, self.operations = level_plots(plant, run) if look.levels else [], run.schedule.operations
        self.start = min([self.settings.state.time, *(op.start for op in self.operations)])
        ends = [self._seconds(time) for time in (look.until, history and history.planned_makespan) if time]
        self.end = max([self.start + 1, int(run.measures["makespan"]), *ends])

    def _seconds(self, time: float | None) -> int:
        return round((time or 0) * self.settings.seconds_per_unit)

    def figure(self) -> go.Figure:
        traces = [*self._breaks(self.units, "y"), self._operations(), self._changeovers(self.units, "y")]
        if self.tanks:
            traces += [*self._breaks(self.tanks, "y2"), self._stays(), *self._levels()]
            traces += [
                self._changeovers(self.tanks, "y2"),
                self._curve(total_curve(self.plant, self.run), "y3"),
            ]
        traces += [*self._level_traces(), *self._history(), *self._critical_path(), *self._marks()]
        traces += [*self._violations(), *self._key(), self._labels()]
        layout = stacked(
            self._panels(), self.axis.layout(self.start, self.end + (self.end - self.start) / 100)
        )
        if self.look.cursor is not None:
            at = self.axis.at(self._seconds(self.look.cursor))
            line = {"type": "line", "x0": at, "x1": at, "y0": 0, "y1": 1, "yref": "paper"}
            layout["shapes"].append(line | {"line": {"color": ALARM, "width": 2}})
        # An axis is drawn only if some trace is on it.
        above = {
            "type": "scatter",
            "xaxis": "x2",
            "x": [self.axis.at(self.start)],
            "y": [None],
            "showlegend": False,
        }
        return go.Figure(data=[*traces, above], layout=page(self.look.dark) | layout)

    def _bars(self, name: str, axis: str, bars: Iterable[_Bar], **style: Any) -> Trace:
        bars = list(bars)
        return {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "legendgroup": name,
            "showlegend": axis == "y" and bool(bars),
            "yaxis": axis,
            "y": [bar.row for bar in bars],
            "base": [self.axis.at(bar.start) for bar in bars],
            "x": [self.axis.length(bar.start, bar.end) for bar in bars],
            "hovertext": [f"{bar.note}<br>{self.axis.words(bar.start, bar.end)}" for bar in bars],
            "hoverinfo": "text",
            "width": 0.76,
            "unselected": {"marker": {"opacity": 1}},
        } | style

    def _coloured(self, name: str, axis: str, bars: list[_Bar], **style: Any) -> Trace:
        scale = [[place / (len(_COLOURS) - 1), colour] for place, colour in enumerate(_COLOURS)]
        edge = {
            "color": "#0e1117" if self.look.dark else "white",
            "width": 0.4 * (len(bars) < _MOST_DETAILED),
        }
        marker: Trace = {"color": [_COLOURS.index(bar.colour) for bar in bars], "colorscale": scale}
        marker |= {"cmin": 0, "cmax": len(_COLOURS) - 1, "line": edge}
        return self._bars(name, axis, bars, marker=marker, showlegend=False, **style)

    def _operations(self) -> Trace:
        bars = []
        for op in self.operations:
            note = f"<b>{text(op.name)}</b> on {text(op.unit)}<br>"
            note += text(f"{self.settings.show_quantity(round(op.quantity, 3))} of {op.product}")
            note += f"<br>for {text(', '.join(op.orders))}" if op.orders else ""
            bars.append(_Bar(self.units[op.unit], op.start, op.end, note, self.colours.of_operation(op)))
        return self._coloured("Operation", "y", bars, customdata=[[op.name] for op in self.operations])

    def _labels(self) -> Trace:
        """One for each run of a product, shown where it fits."""
        runs: list[_Bar] = []
        for op in sorted(self.operations, key=lambda op: (op.unit, op.start)):
            bar = _Bar(self.units[op.unit], op.start, op.end, text(op.product), self.colours.of_operation(op))
            if (
                runs
                and runs[-1]._replace(start=op.start, end=op.end) == bar
                and op.start - runs[-1].end < (op.end - op.start) / 4
            ):
                bar = bar._replace(start=runs.pop().start)
            runs.append(bar)
        runs = runs if len(runs) < _MOST_LABELS else []
        font = {"size": 11, "color": ["white" if bar.colour in _DEEP else "#101418" for bar in runs]}
        style: Trace = {
            "text": [bar.note for bar in runs],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textfont": font,
        }
        style |= {
            "hoverinfo": "skip",
            "hovertext": None,
            "marker": {"color": "rgba(0,0,0,0)"},
            "showlegend": False,
        }
        return self._bars("Product", "y", runs, textangle=0, zorder=3, **style)

    def _key(self) -> Iterator[Trace]:
        for name, colour in self.colours.key().items():
            marker = {"color": colour, "symbol": "square", "size": 11}
            yield {
                "type": "scatter",
                "mode": "markers",
                "x": [None],
                "y": [None],
                "name": text(name[:30]),
                "marker": marker,
            }

    def _history(self) -> Iterator[Trace]:
        if not (history := self.history):
            return
        bars = (
            _Bar(
                self.units[row.planned_unit],
                self._seconds(row.planned_start),
                self._seconds(row.planned_end),
                f"{text(row.operation)} as first planned",
            )
            for row in history.operations
            if row.planned_unit
        )
        yield self._bars(
            "First plan", "y", bars, marker={"color": GREY, "line": {"width": 0}}, width=0.1, offset=0.39
        )
        marks = {"New plan": [(row.time, text(str(row))) for row in history.replans if row.is_taken]}
        marks["Now"] = [] if history.now is None else [(history.now, "Now: the rest is a forecast")]
        for (name, rows), dash in zip(marks.items(), ("dot", "solid"), strict=True):
            points = [
                (self._seconds(time), row) for time, _ in rows for row in (-0.5, len(self.units) - 0.5, None)
            ]
            notes = {"hovertext": [note for _, note in rows for _ in range(3)], "hoverinfo": "text"}
            yield from [self._line(name, points, width=1.5, dash=dash) | notes] * bool(rows)

    def _line(self, name: str, points: list[tuple[int, float | None]], **style: Any) -> Trace:
        """Over the units."""
        cells = {"x": [self.axis.at(time) for time, _ in points], "y": [row for _, row in points]}
        line = {"color": self.ink} | style
        return {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "hoverinfo": "skip",
            "line": line,
            "zorder": 2,
        } | cells

    def _critical_path(self) -> Iterator[Trace]:
        """It runs along the top of each operation on it."""
        if not self.look.critical_path or not (last := (causes := Causes(self.plant, self.run)).last()):
            return
        links = [link for link in causes.chain(*last) if link.resource in self.units]
        points = [
            (time, self.units[link.resource] - 0.43) for link in links for time in (link.start, link.end)
        ]
        yield self._line("Critical path", [*points], color=ALARM, width=2)

    def _marks(self) -> Iterator[Trace]:
        """Outlines, which let a click through to the bar."""
        for (name, names), dash in zip(
            (self.look.marked or {}).items(), ("solid", "dot", "dash"), strict=False
        ):
            points: list[tuple[int, float | None]] = []
            for op in (op for op in self.operations if op.name in names):
                top, bottom = self.units[op.unit] - 0.38, self.units[op.unit] + 0.38
                points += [
                    (op.start, top),
                    (op.end, top),
                    (op.end, bottom),
                    (op.start, bottom),
                    (op.start, top),
                    (op.start, None),
                ]
            yield from [self._line(text(name), points, width=2, dash=dash)] * bool(points)

    def _changeovers(self, rows: dict[str, int], axis: str) -> Trace:
        bars = (
            _Bar(
                rows[row.unit],
                row.start,
                row.end,
                text(f"{row.kind} of {row.unit}: {row.before} to {row.after or 'empty'}"),
            )
            for row in self.run.schedule.changeovers
            if row.unit in rows and (axis == "y" or len(self.run.stays) < _MOST_DETAILED)
        )
        return self._bars(
            "Changeover or cleaning", axis, bars, marker={"color": self.ink, "line": {"width": 0}}, width=0.4
        )

    def _breaks(self, rows: dict[str, int], axis: str) -> Iterator[Trace]:
        bars: dict[bool, list[_Bar]] = defaultdict(list)
        for name, row in rows.items():
            for pause in self.plant.calendar(name).between(self.start, self.end)[:_MOST_BREAKS]:
                span = max(pause.start, self.start), min(pause.end, self.end)
                bars[pause.kind == "outage"].append(_Bar(row, *span, text(f"{pause.kind} of {name}")))
        for is_outage, own in bars.items():
            shade = "204,51,17" if is_outage else "128,128,128"
            hatching = {
                "shape": "x" if is_outage else "/",
                "fgcolor": f"rgba({shade},0.8)",
                "size": 6,
                "solidity": 0.2,
            }
            marker = {
                "color": f"rgba({shade},0.25)",
                "pattern": hatching | {"fillmode": "overlay"},
                "line": {"width": 0},
            }
            yield self._bars(
                "Breakdown" if is_outage else "Break or maintenance",
                axis,
                own,
                marker=marker,
                width=1.0,
                zorder=1,
            )

    def _stays(self) -> Trace:
        bars = []
        for stay in self.run.stays:
            note = text(f"{stay.tank}: {self.settings.show_quantity(stay.quantity)} of {stay.material}")
            note += f"<br>ready at {self.settings.show_moment(stay.ready)}"
            bars.append(
                _Bar(
                    self.tanks[stay.tank], stay.start, stay.end, note, self.colours.of_material(stay.material)
                )
            )
        return self._coloured("Tank occupied", "y2", bars, opacity=0.3)

    def _levels(self) -> Iterator[Trace]:
        """Each tank's level, drawn in its row as a share of its capacity."""
        outlines: dict[str, list[tuple[float | str | None, float | None]]] = defaultdict(list)
        for (tank, material), curve in level_curves(self.plant, self.run).items():
            floor, capacity = self.tanks[tank] + 0.38, self.plant.stores[tank].capacity or 1.0
            points = [
                (time, round(floor - 0.76 * min(1.0, max(0.0, level / capacity)), 3)) for time, level in curve
            ]
            outline = outlines[self.colours.of_material(material)]
            outline += [(self.axis.at(time), height) for time, height in (*points, (curve[-1][0], floor))]
            outline.append((None, None))
        style = {
            "type": "scatter",
            "mode": "none",
            "fill": "toself",
            "hoverinfo": "skip",
            "showlegend": False,
        }
        for colour, corners in outlines.items():
            yield style | {
                "yaxis": "y2",
                "x": [x for x, _ in corners],
                "y": [y for _, y in corners],
                "fillcolor": colour,
            }

    def _level_traces(self) -> Iterator[Trace]:
        seen = set[str]()
        for place, plot in enumerate(self.plots, _FIRST_LEVEL_AXIS):
            yield self._curve(
                [*plot.curve, (max(self.end, plot.curve[-1][0]), plot.curve[-1][1])], f"y{place}"
            )
            for name, level in zip(_LIMITS, (plot.capacity, plot.min_level or None), strict=True):
                if level is not None:
                    line = self._line(
                        name, [(self.start, level), (self.end, level)], width=1, **_LIMITS[name]
                    )
                    yield line | {
                        "yaxis": f"y{place}",
                        "legendgroup": name,
                        "showlegend": name not in seen,
                        "zorder": 0,
                    }
                    seen.add(name)

    def _curve(self, curve: Curve, axis: str) -> Trace:
        return {
            "type": "scatter",
            "mode": "lines",
            "yaxis": axis,
            "x": [self.axis.at(time) for time, _ in curve],
            "y": [round(level, 3) for _, level in curve],
            "fill": "tozeroy",
            "line": {"color": PALETTE[0], "width": 1},
            "hoverinfo": "x+y",
            "showlegend": False,
        }

    def _violations(self) -> Iterator[Trace]:
        """One in a store that has no row is marked on its operation."""
        on_unit = {op.name: op.unit for op in self.operations}
        placed: dict[str, list[tuple[float | str, int, str]]] = defaultdict(list)
        for found in (found for found in self.run.violations if found.time is not None):
            name = (
                found.resource
                if found.resource in {*self.units, *self.tanks}
                else on_unit.get(found.operation or "")
            )
            if name:
                axis, rows = ("y", self.units) if name in self.units else ("y2", self.tanks)
                placed[axis].append((self.axis.at(self._seconds(found.time)), rows[name], text(str(found))))
        marker = {"symbol": "x", "size": 13, "color": ALARM, "line": {"color": "white", "width": 1}}
        for number, (axis, points) in enumerate(placed.items()):
            cells = dict(zip(("x", "y", "hovertext"), map(list, zip(*points, strict=True)), strict=True))
            trace = {
                "type": "scatter",
                "mode": "markers",
                "name": "Violation",
                "legendgroup": "Violation",
                "zorder": 2,
            }
            yield (
                trace
                | cells
                | {"yaxis": axis, "marker": marker, "hoverinfo": "text", "showlegend": not number}
            )

    def _panels(self) -> list[Panel]:
        """From the top down."""
        unit = f" ({text(self.settings.quantity_unit)})" * bool(self.settings.quantity_unit)
        height = _UNIT_ROW if len(self.units) <= 40 else _THIN_ROW
        panels = [row_panel("", "Units", _by_stage(self.plant.units), height + 12 * (len(self.units) < 7))]
        if self.tanks:
            height = _UNIT_ROW if len(self.tanks) <= 12 else _THIN_ROW
            panels.append(row_panel("2", "Tanks: occupancy and level", _by_stage(self.plant.tanks), height))
            panels.append(level_panel("3", f"In all tanks{unit}", _TOTAL_HEIGHT))
        height = _LEVEL_HEIGHT if len(self.plots) <= 3 else _LEVEL_HEIGHT // 2
        plots = enumerate(self.plots, _FIRST_LEVEL_AXIS)
        return panels + [
            level_panel(str(place), f"{text(plot.title)}{unit}", height) for place, plot in plots
        ]

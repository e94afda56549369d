"""The schedule as a figure: a Gantt chart by stage, with the stores' levels on the same time axis."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import plotly.graph_objects as go

from scenarios.plant import Plant
from sim.record import Run
from twin.causes import Causes
from twin.charts.colours import Colours
from twin.charts.panels import by_stage, row_panel, stacked
from twin.charts.pen import HALF, Block, Pen, Point, Trace
from twin.charts.stores import TANKS, Stores
from twin.charts.style import ALARM, GREY, PALETTE, TimeAxis, ink, page, text
from twin.loop.history import History

_UNITS = "y"
_DEEP = {PALETTE[place] for place in (0, 2, 5, 7)}
_MOST_BREAKS, _MOST_LABELS, _MOST_EDGES = 2000, 150, 3000


@dataclass(frozen=True)
class Look:
    """What `Result.chart` is asked for. Times are in the scenario's unit."""

    colour: str = "family"
    critical_path: bool = False
    levels: bool = True
    dark: bool = False
    marked: Mapping[str, Collection[str]] | None = None
    cursor: float | None = None
    since: float | None = None
    until: float | None = None


def schedule_figure(plant: Plant, run: Run, history: History | None, look: Look) -> go.Figure:
    """With a history, the first plan and the re-plans are drawn too."""
    return _Chart(plant, run, history, look).figure()


class _Chart:
    def __init__(self, plant: Plant, run: Run, history: History | None, look: Look) -> None:
        self.plant, self.run, self.history, self.look = plant, run, history, look
        self.settings, self.ink, self.colours = (
            plant.scenario,
            ink(look.dark),
            Colours(plant, run, look.colour),
        )
        start = min([self.settings.state.time, *(op.start for op in run.schedule.operations)])
        start = start if look.since is None else self._seconds(look.since)
        end = max(int(run.measures["makespan"]), self._seconds(history.planned_makespan if history else 0))
        end = max(start + 1, end if look.until is None else self._seconds(look.until))
        self.pen = Pen(TimeAxis(plant.scenario), start, end)
        self.operations = [op for op in run.schedule.operations if self.pen.sees(op.start, op.end)]
        self.stores = Stores(plant, run, self.pen, self.colours) if look.levels else None
        self.units = {name: row for row, name in enumerate(by_stage(plant.units))}
        self.rows = {_UNITS: self.units, TANKS: self.stores.rows if self.stores else {}}

    def _seconds(self, time: float | None) -> int:
        return round((time or 0) * self.settings.seconds_per_unit)

    def figure(self) -> go.Figure:
        pen, count = self.pen, len(self.units)
        traces = [*self._operations(), self._labels(), *(self.stores.traces() if self.stores else ())]
        traces += [*self._changeovers(), *self._breaks(), *self._history(), *self._critical_path()]
        traces = [
            trace for trace in (*traces, *self._marks(), *self._violations(), *self._key()) if trace["x"]
        ]
        # An axis is drawn only if some trace is on it.
        traces += [pen.line("", [(pen.start, 0)], yaxis=axis) for axis in self.rows if self.rows[axis]]
        traces.append(pen.line("", [(pen.start, 0)], xaxis="x2"))
        panels = [
            row_panel("", "Units", by_stage(self.plant.units), 40 if count < 7 else 28 if count <= 40 else 12)
        ]
        panels += self.stores.panels() if self.stores else ()
        layout = stacked(panels, pen.axis.layout(pen.start, pen.end + (pen.end - pen.start) / 100))
        if self.look.cursor is not None:
            at = pen.axis.at(self._seconds(self.look.cursor))
            line = {"type": "line", "x0": at, "x1": at, "y0": 0, "y1": 1, "yref": "paper"}
            layout["shapes"].append(line | {"line": {"color": ALARM, "width": 2}})
        return go.Figure(data=traces, layout=page(self.look.dark) | layout)

    def _operations(self) -> Iterator[Trace]:
        by_colour, show = defaultdict[str, dict[str, Block]](dict), self.settings.show_quantity
        changes = {
            (row.unit, row.after, row.end): row.end - row.start for row in self.run.schedule.changeovers
        }
        for op in self.operations:
            note = f"<b>{text(op.name)}</b> on {text(op.unit)}<br>"
            note += text(f"{show(round(op.quantity, 3))} of {op.product}")
            note += f"<br>for {text(', '.join(op.orders))}" if op.orders else ""
            if seconds := changes.get((op.unit, op.product, op.start)):
                note += f"<br>after a changeover of {self.settings.show_time(seconds)}"
            by_colour[self.colours.of_operation(op)][op.name] = Block(
                self.units[op.unit], op.start, op.end, note
            )
        edge = {
            "color": "#0e1117" if self.look.dark else "white",
            "width": 0.4 * (len(self.operations) < _MOST_EDGES),
        }
        for colour, blocks in by_colour.items():
            style: Trace = {
                "hovertext": self.pen.notes(blocks.values()),
                "hoverinfo": "text",
                "customdata": list(blocks),
            }
            style |= {"marker": {"color": colour, "line": edge}, "unselected": {"marker": {"opacity": 0.45}}}
            yield self.pen.bars("Operation", list(blocks.values()), **style)

    def _labels(self) -> Trace:
        """One for each of the longest runs of a product, shown where it fits."""
        runs: list[Block] = []
        for op in sorted(self.operations, key=lambda op: (op.unit, op.start)):
            block = Block(
                self.units[op.unit], op.start, op.end, text(op.product), self.colours.of_operation(op)
            )
            is_alike = runs and runs[-1]._replace(start=op.start, end=op.end) == block
            if is_alike and op.start - runs[-1].end < (op.end - op.start) / 4:
                block = block._replace(start=runs.pop().start)
            runs.append(block)
        runs = sorted(runs, key=lambda block: (block.start - block.end) / len(block.note))[:_MOST_LABELS]
        font = {"size": 11, "color": ["white" if block.colour in _DEEP else "#101418" for block in runs]}
        style: Trace = {
            "text": [block.note for block in runs],
            "textposition": "inside",
            "insidetextanchor": "middle",
        }
        style |= {"textfont": font, "textangle": 0, "hoverinfo": "skip", "marker": {"color": "rgba(0,0,0,0)"}}
        return self.pen.bars("Product", runs, unselected={"marker": {"opacity": 1}}, **style)

    def _key(self) -> Iterator[Trace]:
        for name, colour in self.colours.key().items():
            marker = {"color": colour, "symbol": "square", "size": 11}
            yield self.pen.line(text(name[:30]), [(0, None)], mode="markers", marker=marker)

    def _changeovers(self) -> Iterator[Trace]:
        for axis, rows in self.rows.items():
            blocks = (
                Block(rows[row.unit], row.start, row.end)
                for row in self.run.schedule.changeovers
                if row.unit in rows
            )
            corners = self.pen.corners(blocks, -0.2, 0.2)
            yield self.pen.filled(
                "Changeover or cleaning", corners, self.ink, yaxis=axis, showlegend=axis == _UNITS
            )

    def _breaks(self) -> Iterator[Trace]:
        pen, blocks, seen = self.pen, defaultdict[tuple[str, bool], list[Block]](list), set[bool]()
        for axis, rows in self.rows.items():
            for name, row in rows.items():
                for pause in self.plant.calendar(name).between(pen.start, pen.end)[:_MOST_BREAKS]:
                    blocks[axis, pause.kind == "outage"].append(
                        Block(row, max(pause.start, pen.start), min(pause.end, pen.end))
                    )
        for (axis, is_outage), own in blocks.items():
            name, shade, shape = (
                ("Breakdown", "204,51,17", "x") if is_outage else ("Break or maintenance", "128,128,128", "/")
            )
            hatching = {
                "shape": shape,
                "fgcolor": f"rgb({shade})",
                "bgcolor": f"rgba({shade},0.3)",
                "size": 6,
                "solidity": 0.2,
            }
            style: Trace = {"fillpattern": hatching, "yaxis": axis, "showlegend": is_outage not in seen}
            yield pen.filled(name, pen.corners(own, -0.5, 0.5), f"rgba({shade},0.3)", **style)
            seen.add(is_outage)

    def _history(self) -> Iterator[Trace]:
        if not (history := self.history):
            return
        planned = (
            Block(
                self.units[row.planned_unit], self._seconds(row.planned_start), self._seconds(row.planned_end)
            )
            for row in history.operations
            if row.planned_unit
        )
        yield self.pen.filled("First plan", self.pen.corners(planned, HALF + 0.01, 0.49), GREY)
        marks = {"New plan": [row.time for row in history.replans if row.is_taken]}
        marks["Now"] = [] if history.now is None else [history.now]
        for (name, times), dash in zip(marks.items(), ("dot", "solid"), strict=True):
            points = [
                (self._seconds(time), row) for time in times for row in (-0.5, len(self.units) - 0.5, None)
            ]
            yield self.pen.line(name, points, line={"color": self.ink, "width": 1.5, "dash": dash})

    def _critical_path(self) -> Iterator[Trace]:
        """It runs along the top of each operation on it."""
        if self.look.critical_path and (last := (causes := Causes(self.plant, self.run)).last()):
            links = [link for link in causes.chain(*last) if link.resource in self.units]
            points: list[Point] = [
                (time, self.units[link.resource] - 0.43) for link in links for time in (link.start, link.end)
            ]
            yield self.pen.line("Critical path", points, line={"color": ALARM, "width": 2})

    def _marks(self) -> Iterator[Trace]:
        for (name, names), dash in zip(
            (self.look.marked or {}).items(), ("solid", "dot", "dash"), strict=False
        ):
            wanted = set(names)
            corners = self.pen.corners(
                Block(self.units[op.unit], op.start, op.end) for op in self.operations if op.name in wanted
            )
            yield self.pen.line(text(name), corners, line={"color": self.ink, "width": 2, "dash": dash})

    def _violations(self) -> Iterator[Trace]:
        """One in a store that has no row is marked on its operation."""
        places = {name: (axis, row) for axis, rows in self.rows.items() for name, row in rows.items()}
        on_unit, found = {op.name: op.unit for op in self.operations}, defaultdict(list)
        for violation in (violation for violation in self.run.violations if violation.time is not None):
            if place := places.get(violation.resource or "") or places.get(
                on_unit.get(violation.operation or "", "")
            ):
                found[place[0]].append(((self._seconds(violation.time), place[1]), text(str(violation))))
        marker = {"symbol": "x", "size": 13, "color": ALARM, "line": {"color": "white", "width": 1}}
        for number, (axis, own) in enumerate(found.items()):
            style: Trace = {"mode": "markers", "marker": marker, "yaxis": axis, "showlegend": not number}
            style |= {"hovertext": [words for _, words in own], "hoverinfo": "text"}
            yield self.pen.line("Violation", [point for point, _ in own], **style)

"""The panels below the units: tanks with their levels, buffers and stocks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from scenarios.plant import Plant
from sim.levels import Curve
from sim.record import Run
from twin.charts.colours import Colours
from twin.charts.panels import Panel, by_stage, level_panel, row_panel
from twin.charts.pen import HALF, Block, Pen, Point, Trace
from twin.charts.style import ALARM, PALETTE, text
from twin.levels import level_curves, level_plots, total_curve

TANKS = "y2"

_ROW, _THIN_ROW, _TOTAL_HEIGHT = 28, 12, 110
_LEVEL_HEIGHT, _FIRST_LEVEL_AXIS = 150, 4
_LIMITS = {"Capacity": {"color": ALARM, "dash": "dash"}, "Safety stock": {"color": PALETTE[6], "dash": "dot"}}


class Stores:
    def __init__(self, plant: Plant, run: Run, pen: Pen, colours: Colours) -> None:
        self.plant, self.run, self.pen, self.colours = plant, run, pen, colours
        self.rows: Mapping[str, int] = {name: row for row, name in enumerate(by_stage(plant.tanks))}
        self.plots = list(enumerate(level_plots(plant, run), _FIRST_LEVEL_AXIS))

    def panels(self) -> Iterator[Panel]:
        unit = f" ({text(self.plant.scenario.quantity_unit)})" * bool(self.plant.scenario.quantity_unit)
        if self.rows:
            height = _ROW if len(self.rows) <= 12 else _THIN_ROW
            yield row_panel("2", "Tanks: occupancy and level", by_stage(self.plant.tanks), height)
            yield level_panel("3", f"In all tanks{unit}", _TOTAL_HEIGHT)
        height = _LEVEL_HEIGHT if len(self.plots) <= 3 else _LEVEL_HEIGHT // 2
        yield from (
            level_panel(str(place), f"{text(plot.title)}{unit}", height) for place, plot in self.plots
        )

    def traces(self) -> Iterator[Trace]:
        if self.rows:
            yield from (*self._stays(), *self._levels(), self._curve(total_curve(self.plant, self.run), "y3"))
        seen, pen = set[str](), self.pen
        for place, plot in self.plots:
            yield self._curve(
                [*plot.curve, (max(pen.end, plot.curve[-1][0]), plot.curve[-1][1])], f"y{place}"
            )
            for name, level in zip(_LIMITS, (plot.capacity, plot.min_level or None), strict=True):
                if level is not None:
                    style = {
                        "yaxis": f"y{place}",
                        "line": _LIMITS[name] | {"width": 1},
                        "showlegend": name not in seen,
                    }
                    yield pen.line(name, [(pen.start, level), (pen.end, level)], **style)
                    seen.add(name)

    def _stays(self) -> Iterator[Trace]:
        settings, pen, blocks = self.plant.scenario, self.pen, []
        for stay in (stay for stay in self.run.stays if pen.sees(stay.start, stay.end)):
            note = text(f"{stay.tank}: {settings.show_quantity(stay.quantity)} of {stay.material}")
            note += f"<br>ready at {settings.show_moment(stay.ready)}"
            blocks.append(
                Block(
                    self.rows[stay.tank], stay.start, stay.end, note, self.colours.of_material(stay.material)
                )
            )
        for colour in sorted({block.colour for block in blocks}):
            corners = pen.corners(block for block in blocks if block.colour == colour)
            yield pen.filled("", corners, colour, yaxis=TANKS, opacity=0.3)
        middles: list[Point] = [((block.start + block.end) / 2, block.row) for block in blocks]
        yield pen.line(
            "",
            middles,
            yaxis=TANKS,
            line={"width": 0, "color": PALETTE[0]},
            hovertext=pen.notes(blocks),
            hoverinfo="text",
        )

    def _levels(self) -> Iterator[Trace]:
        """Each tank's level, drawn in its row as a share of its capacity."""
        outlines: dict[str, list[Point]] = defaultdict(list)
        for (tank, material), whole in level_curves(self.plant, self.run).items():
            floor, capacity = self.rows[tank] + HALF, self.plant.stores[tank].capacity or 1.0
            if curve := self._within(whole):
                points = [
                    (time, round(floor - 2 * HALF * min(1.0, max(0.0, level / capacity)), 3))
                    for time, level in curve
                ]
                outlines[self.colours.of_material(material)] += [
                    (curve[0][0], floor),
                    *points,
                    (curve[-1][0], floor),
                    (0, None),
                ]
        yield from (self.pen.filled("", points, colour, yaxis=TANKS) for colour, points in outlines.items())

    def _within(self, curve: Curve) -> Curve:
        """With one more point at either end."""
        last = len(curve) - 1
        return [
            p
            for n, p in enumerate(curve)
            if self.pen.sees(curve[max(0, n - 1)][0], curve[min(last, n + 1)][0])
        ]

    def _curve(self, curve: Curve, axis: str) -> Trace:
        points = [(time, round(level, 3)) for time, level in self._within(curve)]
        style = {"fill": "tozeroy", "line": {"color": PALETTE[0], "width": 1}, "hoverinfo": "x+y"}
        return self.pen.line("", points, yaxis=axis, **style)

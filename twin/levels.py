"""How full the stores are over time."""

from collections import defaultdict
from typing import NamedTuple

from scenarios.plant import Plant
from sim.levels import Curve, Move, curve_of
from sim.record import Run

_MOST_PLOTS = 60


class LevelPlot(NamedTuple):
    title: str
    curve: Curve
    capacity: float | None
    min_level: float


def level_plots(plant: Plant, run: Run) -> list[LevelPlot]:
    """Each buffer, and each pooled material that is ever in stock; of very many, those that move most."""
    plots = [
        LevelPlot(f"Level in {name}", curve, plant.stores[name].capacity, 0)
        for name, curve in run.levels.items()
    ]
    for (name, material), curve in run.stocks.items():
        store = plant.stores.get(name)
        title = f"Stock of {material}" + f" in {name}" * (name not in ("", material))
        if any(abs(level) > 1e-4 for _, level in curve) or (store and store.capacity and len(curve) > 1):
            plots.append(
                LevelPlot(title, curve, store.capacity if store else None, store.min_level if store else 0)
            )
    least = sorted((len(plot.curve) for plot in plots), reverse=True)[:_MOST_PLOTS][-1:]
    return [plot for plot in plots if len(plot.curve) >= least[0]][:_MOST_PLOTS]


def _moves(plant: Plant, run: Run) -> dict[tuple[str, str], list[Move]]:
    moves: dict[tuple[str, str], list[Move]] = defaultdict(list)
    state = plant.scenario.state
    for row in (row for row in state.contents if row.store in plant.tanks):
        moves[row.store, row.material].append((state.time, state.time, row.quantity))
    for flow in run.schedule.flows:
        end = max(flow.start, flow.end)
        if flow.target in plant.tanks:
            moves[flow.target, flow.material].append((flow.start, end, flow.quantity))
        if flow.source in plant.tanks:
            moves[flow.source, flow.material].append((flow.start, end, -flow.quantity))
            if flow.start < state.time:
                # The state's contents leave out what running work is taking.
                moves[flow.source, flow.material].append((flow.start, flow.start, flow.quantity))
    return moves


def level_curves(plant: Plant, run: Run) -> dict[tuple[str, str], Curve]:
    """By tank and material."""
    return {key: curve_of(moves) for key, moves in _moves(plant, run).items()}


def total_curve(plant: Plant, run: Run) -> Curve:
    return curve_of(move for moves in _moves(plant, run).values() for move in moves)

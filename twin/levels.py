"""How full the tanks are over time, by their flows."""

from collections import defaultdict

from scenarios.plant import Plant
from sim.levels import Curve, Move, curve_of
from sim.run import Run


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

"""How full the stores are over time. Levels are linear between the starts and ends of flows."""

from collections import defaultdict
from collections.abc import Iterable

from scenarios.plant import Plant
from sim.run import Run

Curve = list[tuple[int, float]]
_Move = tuple[int, int, float]


def _moves(plant: Plant, run: Run) -> dict[tuple[str, str], list[_Move]]:
    moves: dict[tuple[str, str], list[_Move]] = defaultdict(list)
    state = plant.scenario.state
    for row in state.contents:
        moves[row.store, row.material].append((state.time, state.time, row.quantity))
    for flow in run.schedule.flows:
        end = max(flow.start, flow.end)
        if flow.target in plant.stores:
            moves[flow.target, flow.material].append((flow.start, end, flow.quantity))
        if flow.source in plant.stores:
            moves[flow.source, flow.material].append((flow.start, end, -flow.quantity))
            if flow.start < state.time:
                # The state's contents leave out what running work is taking.
                moves[flow.source, flow.material].append((flow.start, flow.start, flow.quantity))
    return moves


def _curve(moves: Iterable[_Move]) -> Curve:
    jumps: dict[int, float] = defaultdict(float)
    bends: dict[int, float] = defaultdict(float)
    for start, end, quantity in moves:
        if start == end:
            jumps[start] += quantity
        else:
            bends[start] += quantity / (end - start)
            bends[end] -= quantity / (end - start)
    curve: Curve = []
    level = rate = 0.0
    for time in sorted({*jumps, *bends}):
        level += rate * (time - curve[-1][0]) if curve else 0.0
        curve.append((time, level))
        rate += bends[time]
        if jumps[time]:
            level += jumps[time]
            curve.append((time, level))
    return curve


def level_curves(plant: Plant, run: Run) -> dict[tuple[str, str], Curve]:
    """By store and material."""
    return {key: _curve(moves) for key, moves in _moves(plant, run).items()}


def total_curve(plant: Plant, run: Run) -> Curve:
    return _curve(move for moves in _moves(plant, run).values() for move in moves)

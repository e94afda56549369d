"""Joining a new plan to the work that stays, under the old operations' names wherever they fit."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios.plant import Plant
from scenarios.schedule import Operation, Schedule
from sim.snapshot import Snapshot, retimed


@dataclass(frozen=True)
class Splice:
    plan: Schedule
    kept: frozenset[str]
    moved: tuple[str, ...]
    """The operations that have another unit, or another place in their unit's sequence."""
    added: int
    dropped: int


def common_order(old: Sequence[str], new: Sequence[str]) -> list[tuple[int, int]]:
    """The places of a longest common subsequence."""
    lengths, names = np.zeros((len(old) + 1, len(new) + 1), np.int32), np.array(new, object)
    for row, name in enumerate(old):
        reached = np.maximum(lengths[row, 1:], (lengths[row, :-1] + 1) * (names == name))
        lengths[row + 1, 1:] = np.maximum.accumulate(reached)
    row, column, pairs = len(old), len(new), []
    while row and column:
        if lengths[row, column] == lengths[row - 1, column]:
            row -= 1
        elif lengths[row, column] == lengths[row, column - 1]:
            column -= 1
        else:
            row, column = row - 1, column - 1
            pairs.append((row, column))
    return pairs[::-1]


def counterparts(old: Iterable[Operation], new: Iterable[Operation]) -> tuple[dict[str, str], dict[str, str]]:
    """For new operations, the old ones of their tasks: those that stand as they did, and those that moved."""
    units: dict[str, tuple[list[Operation], list[Operation]]] = defaultdict(lambda: ([], []))
    sides = [sorted(side, key=lambda op: op.start) for side in (old, new)]
    for side, operations in enumerate(sides):
        for op in operations:
            units[op.unit][side].append(op)
    stayed = {
        after[column].name: before[row].name
        for before, after in units.values()
        for row, column in common_order([op.task for op in before], [op.task for op in after])
    }
    taken, left = set(stayed.values()), defaultdict[str, list[str]](list)
    for op in (op for op in sides[0] if op.name not in taken):
        left[op.task].append(op.name)
    return stayed, {
        op.name: left[op.task].pop(0) for op in sides[1] if op.name not in stayed and left[op.task]
    }


def _new_names(operations: Iterable[Operation], taken: Collection[str]) -> dict[str, str]:
    counts, names = Counter[str](), {}
    for op in operations:
        counts[op.task] += 1
        while f"{op.task}.{counts[op.task]}" in taken:
            counts[op.task] += 1
        names[op.name] = f"{op.task}.{counts[op.task]}"
    return names


def splice(plant: Plant, now: Snapshot, later: Snapshot, new: Schedule, used: Collection[str]) -> Splice:
    """`new` is a plan from the `later` snapshot. No operation that is added gets a name that is `used`."""
    begun = later.begun
    old = [op for op in later.rest.operations if op.name not in begun]
    fresh = [op for op in new.operations if op.name not in begun]
    stayed, moved = counterparts(old, fresh)
    added = [op for op in fresh if op.name not in stayed and op.name not in moved]
    names = stayed | moved | _new_names(added, {*used, *plant.resources})
    # A batch that has not begun to leave may go somewhere else.
    open_ends = {
        op.name: op.end
        for op in new.operations
        if op.name in begun and later.handover.work[op.name].progress.discharging is None
    }
    replaced = {op.name for op in old}
    kept = [
        replace(op, end=open_ends.get(op.name, op.end))
        for op in now.rest.operations
        if op.name not in replaced
    ]
    flows = [
        flow for flow in new.flows if flow.source in names or flow.target in names or flow.source in open_ends
    ]
    flows = [flow for flow in flows if flow.source not in begun or flow.source in open_ends]
    redirected = {(flow.source, flow.material) for flow in flows if flow.source in open_ends}
    flows = [
        replace(flow, source=names.get(flow.source, flow.source), target=names.get(flow.target, flow.target))
        for flow in flows
    ]
    flows += [
        flow
        for flow in now.rest.flows
        if replaced.isdisjoint((flow.source, flow.target)) and (flow.source, flow.material) not in redirected
    ]
    operations = (*kept, *(replace(op, name=names[op.name]) for op in fresh))
    changeovers = (*(row for row in now.rest.changeovers if row.start < later.time), *new.changeovers)
    plan = Schedule(operations, retimed(plant, operations, flows), changeovers)
    dropped = len(old) - len(stayed) - len(moved)
    return Splice(plan, frozenset(op.name for op in kept), tuple(moved.values()), len(added), dropped)

"""A schedule may name a pool of identical units. Then the operations are dealt out to its members."""

from collections.abc import Iterator
from dataclasses import replace

from scenarios.cells import TIME_TOLERANCE
from scenarios.plant import Plant
from scenarios.schedule import Operation, Schedule
from sim.clock import is_downtime
from sim.turnaround import Turnaround

_MOST_STEPS = 50_000

_States = tuple[Turnaround, ...]


def with_members(plant: Plant, schedule: Schedule) -> Schedule:
    """If no way is found that leaves room for every changeover, the check reports what the closest breaks."""
    units: dict[str, str] = {}
    for pool, members in plant.pools.items():
        ops = [op for op in schedule.operations if op.unit == pool or op.unit in members]
        if any(op.unit == pool for op in ops):
            ops.sort(key=lambda op: (op.start, op.end))
            units |= dict(zip((op.name for op in ops), _Dealer(plant, members, ops).deal(), strict=True))
    operations = tuple(replace(op, unit=units.get(op.name, op.unit)) for op in schedule.operations)
    return replace(schedule, operations=operations) if units else schedule


class _Dealer:
    def __init__(self, plant: Plant, members: list[str], operations: list[Operation]) -> None:
        self.plant, self.members, self.operations = plant, members, operations
        self.named = {op.unit for op in operations}
        self.running = {work.unit: work for work in plant.scenario.state.running}

    def deal(self) -> list[str]:
        """Depth first, in order of start."""
        states = tuple(Turnaround.at_start(self.plant, name) for name in self.members)
        trail: list[tuple[int, _States]] = [(-1, states)]
        options, deepest = [self._options(0, states)], list(trail)
        for _ in range(_MOST_STEPS + len(self.operations)):
            if not options or len(trail) > len(self.operations):
                break
            if (member := next(options[-1], None)) is None:
                deepest = list(trail) if len(trail) > len(deepest) else deepest
                options.pop()
                trail.pop()
            else:
                trail.append((member, self._after(len(trail) - 1, member, trail[-1][1])))
                options.append(self._options(len(trail) - 1, trail[-1][1]))
        trail = max(trail, deepest, key=len)
        while (index := len(trail) - 1) < len(self.operations):
            states = trail[-1][1]
            member = min(self._allowed(index), key=lambda member: self._delay(index, states[member]))
            trail.append((member, self._after(index, member, states)))
        return [self.members[member] for member, _ in trail[1:]]

    def _allowed(self, index: int) -> list[int]:
        unit = self.operations[index].unit
        return [self.members.index(unit)] if unit in self.members else list(range(len(self.members)))

    def _options(self, index: int, states: _States) -> Iterator[int]:
        """The members that are ready, the tightest first, and only one of those that are alike."""
        seen = set()
        for member in sorted(self._allowed(index), key=lambda member: -states[member].free):
            state = states[member]
            own = state.name in self.named or state.name in self.running
            key = state.free, state.last, state.idle, self.plant.calendar(state.name), own and member + 1
            if key not in seen and self._delay(index, state) <= TIME_TOLERANCE:
                seen.add(key)
                yield member

    def _product(self, op: Operation) -> str:
        return next((row.material for row in self.plant.outputs.get(op.task, [])), op.product)

    def _delay(self, index: int, state: Turnaround) -> int:
        op, work = self.operations[index], self.running.get(state.name)
        if work and not state.dirty:
            if (
                work.product == op.product
                and max(abs(work.start - op.start), abs(work.end - op.end)) <= TIME_TOLERANCE
            ):
                return 0
            idle, state = self.plant.idle_cleaning(self.plant.task_of(work).name, work.unit), replace(state)
            state.let_go(work.end, work.product, idle)
        down = self.plant.calendar(state.name).between(op.start + TIME_TOLERANCE, op.end - TIME_TOLERANCE)
        ready = state.needed(self.plant, self._product(op), op.start)[1].end
        return max([ready, *(pause.end for pause in down if is_downtime(pause))]) - op.start

    def _after(self, index: int, member: int, states: _States) -> _States:
        op, state = self.operations[index], replace(states[member])
        state.let_go(op.end, self._product(op), self.plant.idle_cleaning(op.task, state.name))
        return (*states[:member], state, *states[member + 1 :])

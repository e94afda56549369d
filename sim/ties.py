"""Time lags and campaigns: the rules that tie operations together without any material between them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import zip_longest

from scenarios.cells import TIME_TOLERANCE
from scenarios.model import Lag
from scenarios.plant import CampaignScope, Plant
from scenarios.schedule import Operation
from sim.violations import Findings


class Ties:
    """`operations` are in order of start, and `running` names those that are under way."""

    def __init__(self, plant: Plant, operations: Sequence[Operation], running: Collection[str]) -> None:
        self.plant, self.operations, self.running = plant, operations, running

    def _pairs(self) -> Iterator[tuple[Lag, Operation | None, Operation]]:
        """A batch that the state has finished stands as an operation without a product."""
        for lag in self.plant.scenario.lags:
            firsts = sorted((op for op in self.operations if op.task == lag.first), key=lambda op: op.end)
            firsts[:0] = sorted(
                (
                    Operation(f"the state's '{row.first}'", row.first, "", "", row.end, row.end, 0)
                    for row in self.plant.scenario.state.lags
                    if (row.first, row.then) == (lag.first, lag.then)
                ),
                key=lambda op: op.end,
            )
            thens = [op for op in self.operations if op.task == lag.then and op.name not in self.running]
            yield from ((lag, first, then) for first, then in zip_longest(firsts[: len(thens)], thens))

    def _campaign(self, scope: CampaignScope) -> tuple[list[Operation], list[Operation]]:
        """Its first operation on each unit, and the others that come before its last there."""
        units, dawn = set(scope.units), self.plant.scenario.state.time - 2 * TIME_TOLERANCE
        firsts = {unit: Operation("the state", "", "", unit, dawn, dawn, 0) for unit in sorted(scope.begun)}
        passed: dict[str, list[Operation]] = defaultdict(list)
        others: list[Operation] = []
        for op in (op for op in self.operations if op.unit in units):
            if op.task in scope.tasks:
                firsts.setdefault(op.unit, op)
                others += passed.pop(op.unit, [])
            elif op.name not in self.running:
                passed[op.unit].append(op)
        return list(firsts.values()), others

    def waits(self) -> Iterator[tuple[Operation, Operation, str, int]]:
        """An operation, another, a moment of that one, and the seconds to wait after it."""
        for lag, first, then in self._pairs():
            if first:
                yield then, first, "worked", lag.min_lag
        for scope in self.plant.campaigns:
            firsts, others = self._campaign(scope)
            for other in {op.unit: op for op in others if op.start < firsts[0].start}.values():
                yield from ((first, other, "start", 0) for first in firsts)

    def check(self, findings: Findings, worked: dict[str, int] | None = None) -> None:
        """`worked` has the times at which operations were done, where they were blocked afterwards."""
        show = findings.at

        def add(rule: str, op: Operation, message: str, seconds: int | None) -> None:
            message = f"{op.name} starts at {show(op.start)}, {message}"
            findings.add(rule, message, op.start, seconds, operation=op.name, resource=op.unit)

        for lag, first, then in self._pairs():
            if first is None:
                add("lag", then, f"but no batch of '{lag.first}' is left to come before it", None)
                continue
            end = (worked or {}).get(first.name, first.end)
            if (early := end + lag.min_lag - then.start) > TIME_TOLERANCE:
                add(
                    "lag",
                    then,
                    f"but must wait for {findings.time(lag.min_lag)} after {first.name} ends",
                    early,
                )
            if lag.max_lag is not None and (late := then.start - first.end - lag.max_lag) > TIME_TOLERANCE:
                add(
                    "lag",
                    then,
                    f"but must start within {findings.time(lag.max_lag)} after {first.name} ends",
                    late,
                )
        for scope in self.plant.campaigns:
            firsts, others = self._campaign(scope)
            for op in others:
                if (late := op.start - firsts[0].start) > TIME_TOLERANCE:
                    message = f"after the campaign '{scope.name}' has begun with {firsts[0].name}"
                    add("campaign", op, f"{message} and before it is over on {op.unit}", late)

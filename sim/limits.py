"""Caps on the number of changeovers."""

from collections.abc import Sequence

from scenarios.model import ChangeoverLimit
from scenarios.plant import Plant
from scenarios.schedule import Operation, successions
from sim.violations import Findings


def counted(plant: Plant, limit: ChangeoverLimit, operations: Sequence[Operation]) -> list[Operation]:
    """Those that come after a changeover which counts towards a limit."""
    units = set(plant.limited_units(limit))
    return [
        op
        for before, after, op in successions(plant, operations)
        if op.unit in units and limit.changeover in plant.changeovers(op.unit).work(before, after).pieces
    ]


def check_limits(plant: Plant, operations: Sequence[Operation], findings: Findings) -> None:
    for limit in plant.scenario.changeover_limits:
        if len(found := counted(plant, limit, operations)) > limit.most:
            op, over = found[limit.most], len(found) - limit.most
            message = (
                f"there are {len(found)} '{limit.changeover}' changeovers, but at most {limit.most} are "
            )
            message += f"allowed; the first one too many comes before {op.name}"
            findings.add(
                "changeover-limit", message, op.start, None, over, operation=op.name, resource=op.unit
            )

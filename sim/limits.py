"""Caps on the number of changeovers."""

from collections.abc import Sequence

from scenarios.plant import Plant
from scenarios.schedule import Operation, successions
from sim.violations import Findings


def check_limits(plant: Plant, operations: Sequence[Operation], findings: Findings) -> None:
    for limit in plant.scenario.changeover_limits:
        units = set(plant.limited_units(limit))
        counted = [
            op
            for before, after, op in successions(plant, operations)
            if op.unit in units and limit.changeover in plant.changeovers(op.unit).work(before, after).pieces
        ]
        if len(counted) > limit.most:
            op, over = counted[limit.most], len(counted) - limit.most
            message = (
                f"there are {len(counted)} '{limit.changeover}' changeovers, but at most {limit.most} are "
            )
            message += f"allowed; the first one too many comes before {op.name}"
            findings.add(
                "changeover-limit", message, op.start, None, over, operation=op.name, resource=op.unit
            )

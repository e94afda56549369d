"""A bound from a small MILP that shares the packing out among the lines, and ignores its order.

Each line that is used waits for its first product's material, packs its share, and pays the changeovers
that no order of those products avoids. The bound is the solver's own, so it holds whenever it is stopped.
"""

import math
from collections import defaultdict
from collections.abc import Callable

from opt.makepack.bounds.needs import Need, Needs
from opt.milp import Expression, GaveUpError, Model, total
from scenarios.objective import Weights


def allocation_bound(needs: Needs, weights: Weights, seconds: float, stop: Callable[[], bool]) -> float:
    """On a rank's terms for the makespan, the lines' changeovers and the lines' completions."""
    model = Model(
        max(1.0, sum(min(need.shortest.values()) for need in needs.packing) / len(needs.packing) / 100), stop
    )
    try:
        shares: dict[str, list[tuple[Need, Expression]]] = defaultdict(list)
        for need in needs.packing:
            parts = [
                model.integer(need.count) / need.count if need.is_whole else model.fraction()
                for _ in need.work
            ]
            model.equal(total(parts), 1)
            for line, part in zip(need.work, parts, strict=True):
                shares[line].append((need, part))
        lines = [_line(model, needs, line, work, not weights.changeover) for line, work in shares.items()]
        makespan = model.real(0, math.inf).value
        for end, _ in lines:
            model.at_least(makespan, end)
    except GaveUpError:
        return 0.0
    ends, changeovers = (total(values) for values in zip(*lines, strict=True))
    objective = (
        weights.makespan * makespan + weights.changeover * changeovers + weights.line_completion * ends
    )
    bound = model.lower_bound(objective, seconds, 1.0).bound
    return max(0.0, bound - 0.01 - 1e-6 * bound)


def _line(
    model: Model, needs: Needs, line: str, work: list[tuple[Need, Expression]], detours_count: bool
) -> tuple[Expression, Expression]:
    """A line's end and its changeovers."""
    used, cleaning = model.binary(), needs.plant.units[line].cleaning
    heads: dict[int, list[Expression]] = defaultdict(list)
    for need, part in work:
        model.at_least(used, part)
        heads[max(need.head, needs.free[line])].append(part * need.count if need.is_whole else used)
    firsts = {head: model.fraction() for head in heads}
    model.equal(total(firsts.values()), used)
    for head, counts in heads.items():
        model.at_least(total(counts), firsts[head])
    changeovers = [cleaning * (total(need.count * part for need, part in work) - used)]
    for step, parts in needs.levels(line, detours_count):
        visited = {part: model.binary() for part in {parts[need.material] for need, _ in work}}
        for need, part in work:
            model.at_least(visited[parts[need.material]], part)
        model.at_least(total(visited.values()), used)
        changeovers.append(step * (total(visited.values()) - used))
    end = total(head * first for head, first in firsts.items()) + total(
        need.work[line] * part for need, part in work
    )
    return end + total(changeovers), total(changeovers)

"""Campaigns as arcs: on each unit their operations follow one another, and all units begin together."""

from typing import Any, Final

from opt.kernels.jit import inline, routine
from opt.kernels.tables import Record
from opt.network.kernels.decoder.arcs import add_arc, add_back
from opt.network.kernels.decoder.state import START
from opt.network.kernels.decoder.trail import set_count
from opt.network.kernels.problem import Problem

NO_MEMBER: Final = -2


@inline
def members_of(problem: Problem, campaign: int, unit: int) -> int:
    """Return where the counts have a campaign's first operation on a unit. Its last one is next to that."""
    return int(len(problem.limits) + 2 * (campaign * problem.campaigns.shape[1] + unit))


@routine
def join_campaigns(problem: Problem, state: Any, mode: Record, operation: int) -> None:
    """Add an operation to its campaigns. What a unit runs before its part must start before any part does."""
    node, totals = state.nodes[operation], state.totals[0]
    for index in range(mode.first_campaign, mode.stop_campaign):
        number = problem.numbers[index]
        own = members_of(problem, number, node.unit)
        if state.counts[own + 1] != NO_MEMBER:
            totals.violations += state.counts[own + 1] != node.before
        else:
            for unit in range(problem.campaigns.shape[1]):
                first = state.counts[members_of(problem, number, unit)]
                totals.violations += problem.campaigns[number, unit] and node.before >= 0
                if first >= 0 and node.before >= 0:
                    add_back(state, 4 * node.before + START, 4 * first + START, 0, 0, -1)
                if first >= 0 and state.nodes[first].before >= 0:
                    add_arc(state, 4 * state.nodes[first].before + START, 4 * operation + START, 0, 0, -1)
            set_count(state, own, operation)
        set_count(state, own + 1, operation)

"""Decoding a plan that has been sized, and the energy that is annealed."""

from typing import Any

from opt.kernels.goals import count_move, energy_with
from opt.kernels.jit import inline, kernel, signed
from opt.kernels.timetable import NEVER
from opt.network.kernels.decoder.appending import append
from opt.network.kernels.decoder.evaluator import evaluate, soft_maximum
from opt.network.kernels.decoder.rewinding import reset
from opt.network.kernels.decoder.state import END, START
from opt.network.kernels.problem import TINY, Problem


@kernel
def decode_plan(
    problem: Problem, chain: Any, row: int, misfit: float, most_broken: float, limit: int
) -> bool:
    """Decode a plan. Return False as soon as it breaks more rules, or ends later, than is of any use."""
    state, plans = chain.state, chain.plans
    reset(problem, state)
    state.totals[0].violations = misfit
    for place in range(plans.counts[row]):
        batch, node = plans.batches[row, place], state.nodes[place]
        node.variant, node.mode, node.size = batch.variant, batch.mode, batch.size
        node.way, node.is_glued = batch.way, batch.is_glued
        if not append(problem, state, plans.orders[row], place, -NEVER, limit):
            return False
        if state.totals[0].violations > most_broken:
            return False
    evaluate(problem, state)
    return True


@kernel
def energy_of_plan(problem: Problem, chain: Any, row: int) -> float:
    """Return a soft maximum of the units' ends, which also rewards early ends and early output."""
    state, judge, rules = chain.state, chain.judge, problem.rules[0]
    measures, stage, total = state.measures[0], judge.stage[0], 0.0
    guidance = _read_batches(problem, chain, row)
    for index in range(state.totals[0].sources):
        chain.plans.sources[row, index] = state.sources[index]
    if len(judge.turns):
        measures.moved = _count_moves(chain, row)
    for unit in range(rules.units):
        total += state.unit_ends[unit]
    soft = soft_maximum(state.unit_ends, rules.units, measures.cleaned, stage.softness)
    energy = energy_with(judge, measures, soft, measures.cleaned, measures.line_total, rules.pace)
    energy += stage.penalty * rules.pace * measures.broken
    return float(energy + stage.spread * total / rules.units + guidance)


@kernel
def _count_moves(chain: Any, row: int) -> int:
    moved, turns = 0, chain.judge.turns
    for unit in range(len(turns)):
        turns[unit] = -NEVER
    for place in range(chain.plans.counts[row]):
        if not chain.state.nodes[place].is_fixed:
            moved += count_move(chain.plans.batches[row, place], signed(chain.state.nodes[place].unit), turns)
    return moved


@inline
def _read_batches(problem: Problem, chain: Any, row: int) -> float:
    """Give the batches what the decoder found.

    Return the prices of one unit's changeovers and of late output.
    """
    state, stage, moment, made, fuss = chain.state, chain.judge.stage[0], 0.0, 0.0, 0.0
    for place in range(chain.plans.counts[row]):
        batch, node = chain.plans.batches[row, place], state.nodes[place]
        variant = problem.variants[batch.variant]
        batch.start, batch.end = state.times[4 * place + START], state.times[4 * place + END]
        batch.first_source, batch.stop_source, batch.cut = node.first_source, node.stop_source, node.cut
        if variant.finishes:
            moment, made = moment + batch.end * batch.size, made + batch.size
        if node.unit == stage.fussy_unit and not node.is_fixed:
            free = (
                state.times[4 * node.before + END] if node.before >= 0 else problem.resources[node.unit].free
            )
            fuss += node.change + node.idle * (batch.start > free)
        batch.spare = 0.0
        if variant.stop_port > variant.first_output:
            port = problem.ports[variant.main_port]
            stock, ledger = problem.stocks[port.stock], state.ledgers[port.stock]
            used = stock.demand if stock.stop_order else max(stock.demand, ledger.taken)
            batch.spare = (ledger.put - used - stock.floor) / max(TINY, port.high)
    return float(stage.fuss * fuss + stage.haste * moment / max(TINY, made))

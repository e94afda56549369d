"""The annealing loop, at three levels of detail.

`LINES` moves lots and judges the lines alone. `DISPATCHED` moves lots and plans all making afresh for
each move. `DETAILED` moves lots and batches alike, and replans only what a move touches.
"""

import math
from typing import Final, NamedTuple

from opt.kernels.chance import Dice, allowance, below, uniform
from opt.kernels.goals import keep_better
from opt.kernels.jit import entry, inline, kernel
from opt.kernels.references import refer
from opt.kernels.tables import Table, columns
from opt.makepack.kernels.beam import Beam, interleave
from opt.makepack.kernels.critical import Path, follow_path
from opt.makepack.kernels.dispatch import dispatch, first_change, note_needs, repair
from opt.makepack.kernels.energy import STUCK, Judge, write_score
from opt.makepack.kernels.evaluation import Marks, evaluate, keep_marks
from opt.makepack.kernels.line_moves import keeps_product_order, least_energy, propose, trade
from opt.makepack.kernels.make_moves import NO_MOVE, move_batch
from opt.makepack.kernels.memory import Floor, Plan, Trace, copy
from opt.makepack.kernels.problem import Problem
from opt.makepack.kernels.relaxed import relaxed_energy, time_lines

LINES: Final = 0
DISPATCHED: Final = 1
DETAILED: Final = 2

STATUS: Final = columns(reals="energy relaxed played")

_PATH_LIFE: Final = 200
"""Plans played before the critical path is looked up again."""
_ON_PATH: Final = 0.4


class Chain(NamedTuple):
    """All that one thread needs. Between moves, `plan` and `kept` are equal."""

    plan: Plan
    kept: Plan
    floor: Floor
    trace: Trace
    judge: Judge
    marks: Marks
    beam: Beam
    path: Path
    dice: Dice
    status: Table
    best: Table
    """The memory of the best plan."""
    scores: Table
    """The best plan's score, and room for another."""
    needs: Table
    room: Table
    totals: Table
    done: Table


@kernel
def _keep(problem: Problem, chain: Chain, energy: float, words: int) -> None:
    """Take the plan that was just played as the present one, and as the best if it is."""
    plan = chain.plan
    chain.status[0].energy = energy
    if energy < STUCK:
        for index in range(len(plan.order)):
            if plan.batches[index].route < 0:
                plan.batches[index].route = chain.trace.batches[index].route
        write_score(problem, plan, chain.floor, chain.judge, chain.scores[1])
        if keep_better(chain.scores):
            copy(chain.best, plan.memory, 0, len(plan.memory))
    copy(chain.kept.memory, plan.memory, 0, words)


@kernel
def _play(problem: Problem, chain: Chain, position: int, limit: float, lag: float) -> float:
    chain.status[0].played += 1
    return evaluate(
        problem, chain.plan, chain.floor, chain.trace, chain.judge, chain.marks, position, limit, lag
    )


@kernel
def _dispatch_and_play(problem: Problem, chain: Chain, limit: float) -> float:
    plan = chain.plan
    dispatch(problem, plan, chain.needs, chain.room, 1.0)
    if chain.judge.stage[0].width and not interleave(
        problem, plan, chain.floor, chain.trace, chain.judge, chain.beam, limit
    ):
        if limit < STUCK:
            return math.inf
        copy(plan.memory, chain.kept.memory, 0, plan.making)
        dispatch(problem, plan, chain.needs, chain.room, 1.0)
    energy = _play(problem, chain, -1, limit, math.inf)
    if STUCK <= energy < math.inf:
        # A batch made early for its long quarantine may have taken the only tank.
        dispatch(problem, plan, chain.needs, chain.room, 0.0)
        energy = _play(problem, chain, -1, limit, math.inf)
    return energy


@kernel
def _refresh(problem: Problem, chain: Chain) -> None:
    """Play the present plan from the start, for the marks, the needs and the critical path."""
    plan = chain.plan
    energy = _play(problem, chain, -1, math.inf, math.inf)
    keep_marks(chain.marks, -1)
    note_needs(problem, plan, chain.needs, 1.0)
    _keep(problem, chain, energy, len(plan.memory))
    chain.path.counts[0] = chain.path.counts[1] = 0
    if energy < STUCK:
        follow_path(
            problem, plan, chain.floor, chain.trace, chain.dice, chain.judge.stage[0].softness, chain.path
        )


@inline
def _choose(dice: Dice, on_path: Table, count: int, total: int) -> int:
    return int(on_path[below(dice, count)]) if count and uniform(dice) < _ON_PATH else below(dice, total)


@kernel
def _try_lines(problem: Problem, chain: Chain, rise: float) -> bool:
    """Try one trade on the lines. Says whether it was played and kept."""
    plan, kept, stage, status = chain.plan, chain.kept, chain.judge.stage[0], chain.status[0]
    lot = _choose(chain.dice, chain.path.lots, chain.path.counts[0], len(plan.lots))
    possible, one, other = propose(problem, plan, chain.dice, lot, stage.splits)
    limit = status.relaxed + rise + stage.lenience
    if stage.mode != LINES and (status.energy >= STUCK or uniform(chain.dice) < stage.blind):
        limit = math.inf
    if not possible or least_energy(problem, plan, chain.judge, chain.totals, one, other) > limit:
        return False
    trade(problem, plan, kept, one, other)
    relaxed = relaxed_energy(problem, plan, chain.judge, chain.totals, chain.done)
    if relaxed > limit or (
        problem.rules[0].ranked
        and not (
            keeps_product_order(problem, plan, one.line) and keeps_product_order(problem, plan, other.line)
        )
    ):
        copy(plan.memory, kept.memory, plan.making, len(plan.memory))
        return False
    if stage.mode == LINES:
        status.relaxed = relaxed
        copy(kept.memory, plan.memory, plan.making, len(plan.memory))
        return False
    limit = status.energy + rise
    if stage.mode == DISPATCHED:
        energy = _dispatch_and_play(problem, chain, limit)
    else:
        repair(problem, plan, kept, chain.needs, chain.room, one, other)
        position = first_change(problem, plan, kept) if status.energy < STUCK else -1
        energy = _play(problem, chain, position, limit, math.inf)
    if energy > limit:
        copy(plan.memory, kept.memory, 0, len(plan.memory))
        return False
    status.relaxed = relaxed
    _keep(problem, chain, energy, len(plan.memory))
    return True


@kernel
def _try_making(problem: Problem, chain: Chain, rise: float) -> None:
    plan, status = chain.plan, chain.status[0]
    index = _choose(chain.dice, chain.path.batches, chain.path.counts[1], len(plan.batches))
    position = move_batch(problem, plan, chain.kept, chain.dice, index)
    if position == NO_MOVE:
        return
    lag = rise + chain.judge.stage[0].doubt
    if status.energy >= STUCK:
        position, lag = -1, math.inf
    energy = _play(problem, chain, position, status.energy + rise, lag)
    if energy > status.energy + rise:
        copy(plan.memory, chain.kept.memory, 0, plan.making)
        return
    keep_marks(chain.marks, position)
    _keep(problem, chain, energy, plan.making)


@entry
def search(tables: Problem, memory: Chain) -> None:
    """Run the stage's iterations at its temperature. With none, play the plan and leave its trace."""
    problem, chain = refer(tables), refer(memory)
    plan, stage, status = chain.plan, chain.judge.stage[0], chain.status[0]
    time_lines(problem, plan)
    copy(chain.kept.memory, plan.memory, 0, len(plan.memory))
    if stage.redispatch:
        _dispatch_and_play(problem, chain, math.inf)
    status.relaxed = relaxed_energy(problem, plan, chain.judge, chain.totals, chain.done)
    stale_at = status.played
    for iteration in range(stage.iterations + 1):
        if status.played >= stale_at:
            _refresh(problem, chain)
            stale_at = status.played + _PATH_LIFE
            if stage.mode == LINES:
                chain.path.counts[0] = 0
        if iteration == stage.iterations:
            break
        rise = allowance(chain.dice, stage.temperature)
        if stage.mode == DETAILED and len(plan.batches) and uniform(chain.dice) > stage.line_moves:
            _try_making(problem, chain, rise)
        elif _try_lines(problem, chain, rise) and stage.mode == DETAILED:
            stale_at = status.played

"""What a plan is worth: its score, by which the best is kept, and the smoother energy that is annealed.

The makespan alone gives a search no slope, since most moves leave the last line alone. The energy takes
a soft maximum of the lines' ends, and adds a little for each line's end and for each mixer's lateness.
"""

from typing import Final, NamedTuple

from opt.kernels.goals import count_move, energy_of_ends, score_of_ends
from opt.kernels.jit import inline, kernel, signed
from opt.kernels.tables import Table, columns
from opt.kernels.timetable import NEVER
from opt.makepack.kernels.memory import Floor, Plan, Trace
from opt.makepack.kernels.problem import Problem

STAGE: Final = columns(
    integers="mode rank iterations width redispatch",
    reals="""temperature softness spread pressure thrift penalty lenience doubt line_moves splits blind
        slowdown""",
)
"""How a stretch of annealing runs.

`softness` is the width of the soft maximum. `spread`, `pressure` and `thrift` weigh the mean end of the
lines, the mean end of the mixes and the mixers' changeovers. `penalty` weighs broken rules and missed
deadlines. A move is dropped unplayed if the lines alone are worse by `lenience` more than it may be, and
dropped half played if it is behind by `doubt` more. `line_moves`, `splits` and `blind` are the shares of
moves that are on the lines, that may split a run, and that are played whatever the lines alone say.
"""

STUCK: Final = 1e18
"""The energy of a plan that cannot be played to its end, for each batch that is left."""


class Judge(NamedTuple):
    goals: Table
    stage: Table
    ends: Table
    """Room for each line's end."""
    supply_ends: Table
    turns: Table
    """Room for a number for each unit."""


@kernel
def count_moves(problem: Problem, plan: Plan, trace: Trace, judge: Judge) -> int:
    """A batch that has changed its mixer counts for its premix too."""
    moved = 0
    for unit in range(len(judge.turns)):
        judge.turns[unit] = -NEVER
    for lot in plan.sequence:
        moved += count_move(problem.homes[lot], signed(plan.lots[lot].line), judge.turns)
    for index in plan.order:
        given = plan.batches[index].route
        route = problem.routes[given if given >= 0 else trace.batches[index].route]
        home = problem.homes[len(plan.lots) + index]
        moved += count_move(home, signed(route.mixer), judge.turns) * (1 + (route.premixer >= 0))
    return moved


@kernel
def _line_ends(problem: Problem, plan: Plan, floor: Floor, judge: Judge) -> None:
    """When each line would end if the batch that it waits for were made next, and it never waited again."""
    rules = problem.rules[0]
    first_free = NEVER
    for mixer in range(rules.first_mixer, rules.first_mixer + rules.mixers):
        first_free = min(first_free, floor.units[mixer].free)
    for line in range(len(plan.lines)):
        planned, state = plan.lines[line], floor.units[line]
        judge.ends[line] = state.free if planned.count or problem.units[line].running else 0
        if state.next < planned.count:
            lot = plan.sequence[planned.first + state.next]
            batch = problem.batches[plan.batch_of[lot]]
            change = problem.changes[problem.units[line].book, state.last, problem.lots[lot].kind]
            ready = batch.pinned if batch.pinned >= 0 else first_free + batch.lead
            judge.ends[line] = max(state.free, ready - change) + plan.lots[lot].tail


@kernel
def floor_energy(problem: Problem, plan: Plan, floor: Floor, judge: Judge, made: int) -> float:
    """The energy once all batches are made. Before that, about the least that it can still become."""
    rules, totals, stage = problem.rules[0], floor.totals[0], judge.stage[0]
    _line_ends(problem, plan, floor, judge)
    if not len(plan.order):
        return energy_of_ends(judge, totals, totals.cleaned, rules.pace)
    free = 0.0
    for mixer in range(rules.first_mixer, rules.first_mixer + rules.mixers):
        free += floor.units[mixer].free
    mixers_end = (free + totals.make_left) / rules.mixers
    energy = energy_of_ends(judge, totals, max(totals.cleaned, mixers_end + rules.tail), rules.pace)
    mean_end = (totals.make_ends + (len(plan.order) - made) * free / rules.mixers) / len(plan.order)
    return float(energy + stage.pressure * mean_end + stage.thrift * totals.make_changeover)


@inline
def write_score(problem: Problem, plan: Plan, floor: Floor, judge: Judge, score: Table) -> None:
    totals = floor.totals[0]
    _line_ends(problem, plan, floor, judge)
    score_of_ends(judge, totals, score)

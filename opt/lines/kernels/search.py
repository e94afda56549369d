"""The annealing loop. A move is judged on the changed lines alone, and only then played on the floor."""

from typing import Final, NamedTuple

from opt.kernels.chance import Dice, allowance, below, uniform
from opt.kernels.goals import keep_better, score_of_ends
from opt.kernels.habits import learn, reward
from opt.kernels.jit import entry, inline, kernel
from opt.kernels.references import refer
from opt.kernels.tables import Table, columns
from opt.lines.kernels.alone import Ledger, energy_alone, time_line, try_line, write_line
from opt.lines.kernels.ejection import eject
from opt.lines.kernels.floor import play
from opt.lines.kernels.memory import BEST_SUITED, Floor, Judge, Plan, copy_plan
from opt.lines.kernels.moves import compose, propose
from opt.lines.kernels.problem import Problem

LINES: Final = 0
FLOOR: Final = 1
ALLOCATE: Final = 2
SEQUENCE: Final = 3
"""The modes. The last two are the stages of Yfantis et al."""

STATUS: Final = columns(integers="longest", reals="energy alone")


class Chain(NamedTuple):
    plan: Plan
    best: Plan
    ledger: Ledger
    floor: Floor
    judge: Judge
    dice: Dice
    status: Table
    scores: Table
    """The best plan's score, and the latest plan's."""
    counts: Table
    """Room for the lengths of the lines' spare rows."""
    order: Table


@kernel
def _note(chain: Chain, totals: Table) -> None:
    score_of_ends(chain.judge, totals[0], chain.scores[1])
    if keep_better(chain.scores):
        copy_plan(chain.best, chain.plan)


@kernel
def _play(problem: Problem, chain: Chain, limit: float) -> bool:
    """Keep the plan if its energy is within the limit."""
    energy = play(problem, chain.plan, chain.floor, chain.judge)
    if energy > limit:
        return False
    chain.status[0].energy = energy
    _note(chain, chain.floor.totals)
    return True


@inline
def _turn_over(chain: Chain, line: int) -> None:
    sequence = chain.plan.lines[line]
    count = sequence.count
    sequence.row, sequence.count, chain.counts[line] = sequence.row ^ 1, chain.counts[line], count


@inline
def _find_longest(chain: Chain) -> None:
    status, ends = chain.status[0], chain.judge.ends
    for line in range(len(ends)):
        status.longest = line if ends[line] > ends[status.longest] else status.longest


@kernel
def _make_move(problem: Problem, chain: Chain, sides: int, rise: float) -> bool:
    plan, ledger, stage = chain.plan, chain.ledger, chain.judge.stage[0]
    for side in range(sides):
        chain.counts[ledger.pieces[side, 0].line] = write_line(plan, ledger, side)
    for side in range(sides):
        _turn_over(chain, ledger.pieces[side, 0].line)
    if stage.mode != LINES and not _play(problem, chain, chain.status[0].energy + rise):
        for side in range(sides):
            _turn_over(chain, ledger.pieces[side, 0].line)
        return False
    if stage.mode == LINES and problem.rules[0].is_separable:
        _note(chain, ledger.totals)
    for side in range(sides):
        time_line(problem, plan, ledger, stage.room, ledger.pieces[side, 0].line, ledger.pieces[side, 0].stop)
    _find_longest(chain)
    return True


@kernel
def _try_lines(problem: Problem, chain: Chain, rise: float) -> None:
    plan, ledger, stage, status = chain.plan, chain.ledger, chain.judge.stage[0], chain.status[0]
    sides = propose(problem, plan, ledger, chain.dice, status.longest)
    is_possible = sides > 0
    for side in range(sides):
        is_possible = is_possible and try_line(problem, plan, ledger, stage.room, side)
    if is_possible:
        energy = energy_alone(problem, ledger, chain.judge)
        is_promising = energy <= status.alone + rise + stage.lenience
        if stage.mode == LINES and energy == status.alone:
            # Moves that change nothing are many, and on long lines dear to make.
            is_promising = uniform(chain.dice) * len(problem.lots) < 2 * len(plan.lines)
        if is_promising and _make_move(problem, chain, sides, rise):
            # Moves between lines count for more, since those within one are the easier to come by.
            reward(
                ledger.habits, sides * sides * min(1.0, abs(energy - status.alone) / (3 * stage.temperature))
            )
            status.alone = energy
            return
    for side in range(sides):
        line = ledger.pieces[side, 0].line
        ledger.last[line] = ledger.tips[line, plan.lines[line].count]


@kernel
def _turn_all_over(problem: Problem, chain: Chain) -> float:
    """Returns the energy of the lines alone."""
    for line in range(len(chain.plan.lines)):
        _turn_over(chain, line)
        time_line(problem, chain.plan, chain.ledger, chain.judge.stage[0].room, line, 0)
    return energy_alone(problem, chain.ledger, chain.judge)


@kernel
def _try_ejecting(problem: Problem, chain: Chain, rise: float) -> None:
    status = chain.status[0]
    if not eject(problem, chain.plan, chain.ledger, chain.judge, chain.dice, chain.counts, rise):
        return
    energy = _turn_all_over(problem, chain)
    if energy > status.alone + rise:
        _turn_all_over(problem, chain)
        return
    status.alone = energy
    _find_longest(chain)
    if problem.rules[0].is_separable:
        _note(chain, chain.ledger.totals)


@kernel
def _try_choice(problem: Problem, chain: Chain, rise: float) -> None:
    """Give a lot another formulation unit, lead or turn."""
    dice, rules, lot = chain.dice, problem.rules[0], below(chain.dice, len(problem.lots))
    choice, draw = chain.plan.choices[lot], uniform(dice)
    former, lead, turn = choice.former, choice.lead, choice.turn
    step = (2 * uniform(dice) - 1) * uniform(dice) * rules.pace
    if draw < 0.6 and rules.formers_vary:
        by_number = rules.formers * (rules.formers != rules.lines)
        choice.former = BEST_SUITED - rules.lines + 1 + below(dice, rules.lines + 1 + by_number)
    elif uniform(dice) < 0.7 and len(problem.points):
        choice.lead = 0 if lead and uniform(dice) < 0.4 else lead + int(step / 3)
    else:
        choice.turn = 0 if turn and uniform(dice) < 0.4 else turn + int(2 * step)
    is_same = choice.former == former and choice.lead == lead and choice.turn == turn
    # A choice that does nothing now would only be in the way of later moves.
    tidiness = 1e-6 * ((lead != 0) + (turn != 0) + (former != BEST_SUITED))
    tidiness -= 1e-6 * ((choice.lead != 0) + (choice.turn != 0) + (choice.former != BEST_SUITED))
    if not is_same and not _play(
        problem, chain, chain.status[0].energy + (rise if tidiness >= 0 else tidiness)
    ):
        choice.former, choice.lead, choice.turn = former, lead, turn


@kernel
def _try_allocation(problem: Problem, chain: Chain, rise: float) -> None:
    """Every lot, in the present order of starts, goes to a random line that can pack it."""
    plan = chain.plan
    for line in range(len(plan.lines)):
        chain.counts[line] = 0
    for lot in chain.order:
        line = problem.eligible[lot, below(chain.dice, problem.lots[lot].lines)]
        plan.rows[plan.lines[line].row ^ 1, chain.counts[line]] = lot
        chain.counts[line] += 1
    for line in range(len(plan.lines)):
        _turn_over(chain, line)
    if _play(problem, chain, chain.status[0].energy + rise):
        _keep_order(chain)
        return
    for line in range(len(plan.lines)):
        _turn_over(chain, line)


@kernel
def _keep_order(chain: Chain) -> None:
    for step in range(len(chain.order)):
        chain.order[step] = chain.floor.order[step]


@kernel
def _try_position(problem: Problem, chain: Chain, rise: float) -> None:
    """A random lot goes to a random place on its line."""
    place = chain.ledger.places[below(chain.dice, len(problem.lots))]
    block = int(place.line), int(place.index), place.index + 1
    target = below(chain.dice, chain.plan.lines[place.line].count)
    compose(chain.plan, chain.ledger, 0, block, target + (target > place.index), block, 0)
    _make_move(problem, chain, 1, rise)


@entry
def search_lines(tables: Problem, memory: Chain) -> None:
    """Run the stage's iterations at its temperature. With none, play the plan and leave its runs."""
    problem, chain = refer(tables), refer(memory)
    stage, status = chain.judge.stage[0], chain.status[0]
    for line in range(len(chain.plan.lines)):
        time_line(problem, chain.plan, chain.ledger, stage.room, line, 0)
    status.alone = energy_alone(problem, chain.ledger, chain.judge)
    _play(problem, chain, 1e300)
    _keep_order(chain)
    for iteration in range(stage.iterations):
        if not iteration & 8191:
            learn(chain.ledger.habits)
        rise = allowance(chain.dice, stage.temperature)
        if stage.mode == ALLOCATE:
            _try_allocation(problem, chain, rise)
        elif stage.mode == SEQUENCE:
            _try_position(problem, chain, rise)
        elif stage.mode == FLOOR and uniform(chain.dice) < stage.choices:
            _try_choice(problem, chain, rise)
        elif stage.ejections and uniform(chain.dice) < stage.ejections:
            _try_ejecting(problem, chain, rise)
        else:
            _try_lines(problem, chain, rise)
    if stage.iterations:
        _play(problem, chain, 1e300)

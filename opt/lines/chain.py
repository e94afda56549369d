"""One annealing chain's memory, and plans as Python sees them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from opt.annealing import BaseWalker
from opt.kernels.chance import new_dice
from opt.kernels.goals import goals_of
from opt.kernels.habits import new_habits
from opt.kernels.tables import Table, records
from opt.lines.encoding import Encoding
from opt.lines.kernels.alone import PIECE, PIECES, Ledger
from opt.lines.kernels.memory import BEST_SUITED, PLACE, STAGE, TIP, TOTALS, Judge, Plan, new_floor, new_plan
from opt.lines.kernels.moves import CHOICES
from opt.lines.kernels.search import FLOOR, STATUS, Chain, search_lines
from opt.result import Scored

_LOOK = {"mode": FLOOR, "softness": 1.0}


@dataclass
class Draft:
    """Each line's lots, perhaps with their formulation units and the times at which they take their turns."""

    lines: list[list[int]]
    formers: dict[int, int] = field(default_factory=dict)
    turns: dict[int, int] = field(default_factory=dict)


@dataclass
class Week(Scored):
    """A plan that has been played. It may leave lots out."""

    lines: list[list[int]]
    choices: Table
    table: Table
    order: list[int]
    score: tuple[float, ...]
    levels: list[Table]

    @cached_property
    def runs(self) -> list[Any]:
        return records(self.table)

    @property
    def end(self) -> int:
        return int(self.table["end"][self.order].max(initial=0))


class Walker(BaseWalker):
    chain: Chain

    def __init__(self, encoding: Encoding, seed: int = 0, number: int = 0) -> None:
        problem = self.problem = encoding.problem
        lines, lots = encoding.lines, len(encoding.lots)
        tips, units = np.zeros((lines, lots + 1), TIP), problem.units
        formers = np.where(units["former"][:lines] < 0, np.arange(lines), lines + units["former"][:lines])
        tips["pack"][:, 0], tips["last"][:, 0] = units["free"][:lines], units["last"][:lines]
        tips["form"][:, 0], tips["last_formed"][:, 0] = units["free"][formers], units["last"][formers]
        ledger = Ledger(
            tips,
            tips[:, 0].copy(),
            np.zeros(lots, PLACE),
            np.zeros((2, PIECES), PIECE),
            np.zeros(1, TOTALS),
            new_habits(CHOICES),
        )
        goals = goals_of(encoding.objective)
        self.chain = Chain(
            plan=new_plan(lines, lots),
            best=new_plan(lines, lots),
            ledger=ledger,
            floor=new_floor(problem),
            judge=Judge(goals, np.zeros(1, STAGE), np.zeros(lines)),
            dice=new_dice(seed, number),
            status=np.zeros(1, STATUS),
            scores=np.full((2, len(goals) + 3), np.inf),
            counts=np.zeros(lines + 16, np.int32),
            order=np.zeros(lots, np.int32),
        )

    def run(self, settings: Mapping[str, float], iterations: int) -> None:
        self._set_stage(settings, iterations if len(self.problem.lots) else 0)
        search_lines(self.problem, self.chain)

    def forget(self) -> None:
        """Whatever is played next is the chain's best."""
        self.chain.scores[0] = np.inf

    def load(self, plan: Plan) -> None:
        for own, given in zip(self.chain.plan, plan, strict=True):
            own[:] = given

    def play(self, given: Draft | Week) -> Week:
        """The chain goes on from it."""
        plan = self.chain.plan
        for sequence, lots in zip(plan.lines, given.lines, strict=True):
            sequence["count"], plan.rows[sequence["row"], : len(lots)] = len(lots), lots
        if isinstance(given, Week):
            plan.choices[:] = given.choices
            return self._look()
        plan.choices[:] = BEST_SUITED, 0, 0
        plan.choices["former"][list(given.formers)] = list(given.formers.values())
        plan.choices["turn"][list(given.turns)] = list(given.turns.values())
        return self._look(is_listed=bool(given.turns))

    def best(self) -> Week:
        self.load(self.chain.best)
        return self._look()

    def _look(self, is_listed: bool = False) -> Week:
        self.run(_LOOK | {"is_listed": is_listed}, 0)
        plan, floor = self.chain.plan, self.chain.floor
        lines = [plan.rows[row, :count].tolist() for row, count in plan.lines.tolist()]
        return Week(
            lines,
            plan.choices.copy(),
            floor.runs.copy(),
            floor.order[: sum(map(len, lines))].tolist(),
            self.latest_score,
            [points[:count].copy() for points, count in zip(floor.profiles, floor.points, strict=True)],
        )

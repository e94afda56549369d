"""One annealing chain's memory, and what Python does with it between stretches of the kernel."""

from collections.abc import Mapping

import numpy as np

from opt.annealing import BaseWalker
from opt.kernels.chance import new_dice
from opt.kernels.goals import goals_of
from opt.kernels.tables import Table
from opt.makepack.encoding import Encoding
from opt.makepack.kernels.beam import new_beam
from opt.makepack.kernels.critical import Path
from opt.makepack.kernels.energy import STAGE, Judge
from opt.makepack.kernels.evaluation import new_marks
from opt.makepack.kernels.memory import TOTALS, Plan, new_plan, new_trace
from opt.makepack.kernels.search import STATUS, Chain, search
from scenarios.objective import Objective


class Walker(BaseWalker):
    chain: Chain

    def __init__(self, encoding: Encoding, objective: Objective, seed: int, number: int, width: int) -> None:
        self.problem = encoding.problem
        lines, lots, batches = len(encoding.recipes.lines), len(encoding.lots), len(encoding.batches)

        def plan() -> Plan:
            return new_plan(lines, lots, len(encoding.slots), batches, encoding.to_make)

        floor, turns = encoding.new_floor(), np.zeros(len(self.problem.units), np.int32)
        goals = goals_of(objective)
        self.chain = Chain(
            plan=plan(),
            kept=plan(),
            floor=floor,
            trace=new_trace(lots, batches),
            judge=Judge(goals, np.zeros(1, STAGE), np.zeros(lines), plan().tails, turns),
            marks=new_marks(floor, encoding.to_make),
            beam=new_beam(self.problem, plan(), floor, width),
            path=Path(np.zeros(lots, np.int32), np.zeros(batches + 1, np.int32), np.zeros(16, np.int32)),
            dice=new_dice(seed, number),
            status=np.zeros(1, STATUS),
            best=plan().memory,
            scores=np.full((2, len(goals) + 3), np.inf),
            needs=np.zeros(batches),
            room=np.zeros(lots, np.uint32),
            totals=np.zeros(1, TOTALS),
            done=floor.done.copy(),
        )

    def run(self, settings: Mapping[str, float], iterations: int) -> None:
        self._set_stage(settings, iterations)
        search(self.problem, self.chain)

    def load(self, memory: Table) -> None:
        self.chain.plan.memory[:] = memory

    @property
    def energy(self) -> float:
        return float(self.chain.status["energy"][0])

"""One search chain: its memory, and the tasks that its kernel does for it."""

from collections.abc import Mapping, Sequence

import numpy as np

from opt.annealing import BaseWalker
from opt.kernels.chance import new_dice
from opt.kernels.goals import goals_of
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER
from opt.network.drafts import Week
from opt.network.encoding import Encoding
from opt.network.extraction import read_week
from opt.network.kernels.decoder.state import new_state
from opt.network.kernels.pegged import tables
from opt.network.kernels.pegged.search import (
    ANNEAL,
    ANNEAL_LINES,
    INSERT,
    MOVES,
    RESUPPLY,
    SUPPLY,
    search_pegged,
)
from opt.network.kernels.pegged.tables import BY_OPERATION, BY_UNIT, Chain, Journal, Solution
from opt.network.search.building import arrange, empty_solution, live_operations
from opt.network.search.operators import MoveSelection

_MOST_PLACES = 32

Settings = Mapping[str, float]


def copy_of(solution: Solution) -> Solution:
    return Solution(*(table.copy() for table in solution))


class SearchChain(BaseWalker):
    """A solution under search, the best that the chain has seen, and how its moves have fared."""

    chain: Chain

    def __init__(self, encoding: Encoding, seed: int = 0, number: int = 0) -> None:
        self.encoding, self.problem = encoding, encoding.problem
        solution, goals = empty_solution(encoding), goals_of(encoding.objective)
        room, pegs, units = len(solution.operations), len(solution.pegs), len(encoding.plant.units)
        state = new_state(self.problem, room, rewinds=True)

        def numbers(length: int = room) -> Table:
            return np.zeros(length + 16, np.int32)

        saved, saved_pegs = np.zeros(3 * room + 1000, tables.OPERATION), np.zeros(3 * pegs + 4000, tables.PEG)
        self.chain = Chain(
            solution=solution,
            best=copy_of(solution),
            journal=Journal(
                saved,
                numbers(len(saved)),
                saved_pegs,
                numbers(len(saved_pegs)),
                numbers() - 1,
                numbers(2) - 1,
            ),
            state=state,
            control=np.zeros(1, tables.CONTROL),
            stage=np.zeros(1, tables.STAGE),
            goals=goals,
            ends=state.line_ends,
            scores=np.full((2, len(goals) + 3), np.inf),
            rng=new_dice(seed, number),
            tallies=np.zeros(len(MOVES), tables.TALLY),
            lines=np.zeros((2, units + 1), tables.LINE),
            places=np.zeros(_MOST_PLACES + 1, tables.PLACE),
            waits=np.zeros(len(self.problem.modes)),
            scratch=np.zeros(units + 1),
            turns=numbers(units),
            targets=numbers(room + len(self.problem.orders)),
            **{
                name: numbers()
                for name in ("accepted", "anchors", "jobs", "worklist", "is_waiting", "unabsorbed")
            },
            **{name: numbers() for name in ("stack", "pending", "marks", "todo")},
        )
        self.control, self.moves = self.chain.control[0], MoveSelection(encoding, self.chain.tallies)
        self.control["moved"], self.control["padded"] = bool(encoding.objective.charges), -1
        self.depth = 0
        """How many steps before the end of their routes the anchors are."""
        self.is_sound = False
        """Whether the chain's own solution can be decoded."""

    @property
    def solution(self) -> Solution:
        return self.chain.solution

    @property
    def layout(self) -> int:
        return int(self.solution.header[0]["layout"])

    def load(self, solution: Solution) -> None:
        """Go on from a solution."""
        for own, given in zip(self.solution, solution, strict=True):
            own[:] = given

    def _call(self, task: int, settings: Settings, iterations: int = 0) -> bool:
        stage, given = self.chain.stage, {**settings, "task": task, "iterations": iterations}
        stage[0] = tuple(given.get(name, 0) for name in stage.dtype.names or ())
        if self.control["stamp"] < -NEVER:
            self.control["stamp"], self.chain.marks[:] = 0, 0
        self.is_sound = bool(search_pegged(self.problem, self.chain))
        return self.is_sound

    def run(self, settings: Settings, iterations: int) -> None:
        """Anneal at one temperature: the queues alone if the settings say `lines_only`, or else the plant."""
        lines_only = bool(settings.get("lines_only"))
        self.moves.choose_for(self.layout, lines_only)
        self._call(ANNEAL_LINES if lines_only else ANNEAL, settings, iterations)

    def decode(self, settings: Settings) -> tuple[float, ...]:
        """Decode the chain's solution, keep it if it is the best, and return its score."""
        return self.latest_score if self._call(ANNEAL, settings) else (np.inf,) * len(self.score)

    def supply(
        self,
        settings: Settings,
        operations: Sequence[int] | Table,
        reach: float,
        patience: float,
        is_anew: bool = False,
    ) -> bool:
        """Give operations their suppliers in turn, and decode.

        With `is_anew` they drop the present ones first.
        """
        self.chain.todo[: len(operations)] = operations
        self.control["reach"], self.control["patience"] = reach, min(patience, NEVER - 1)
        self.control["is_bold"], self.control["may_cut"], self.control["avoided"] = (
            settings.get("is_bold", 0),
            1,
            -1,
        )
        self.control["is_wasteful"] = settings.get("is_wasteful", 0)
        return self._call(RESUPPLY if is_anew else SUPPLY, settings, len(operations))

    def insert(self, settings: Settings, operation: int, tries: int) -> bool:
        """Insert a lot with its suppliers at the best of so many places."""
        self.chain.todo[0] = operation
        return self._call(INSERT, {**settings, "tries": tries})

    def by_field(self, field: str, queued_only: bool = False) -> Table:
        """Return the operations sorted by one of their fields."""
        numbers, operations = live_operations(self.solution), self.solution.operations
        numbers = numbers[operations["queue"][numbers] >= 0] if queued_only else numbers
        return numbers[np.argsort(operations[field][numbers], kind="stable")]

    def arrange(self, layout: int, depth: int = 0) -> None:
        """Lay out the solution that was decoded last in another way."""
        self.depth = depth
        arrange(
            self.encoding,
            self.solution,
            layout,
            depth,
            self.by_field("start" if layout == BY_UNIT else "position"),
        )
        if layout == BY_OPERATION:
            numbers = live_operations(self.solution)
            self.solution.operations["takes_over"][numbers] = self.chain.state.nodes["takes_over"][numbers]

    def forget_best(self) -> None:
        self.chain.scores[0] = np.inf

    def week_of(self, solution: Solution, settings: Settings) -> Week:
        """Decode a solution, and return it with its times."""
        self.load(solution)
        return read_week(self.encoding, self.chain.state, self.decode(settings))

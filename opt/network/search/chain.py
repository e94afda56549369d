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
from opt.network.search.building import arrange, empty_solution, live_operations, live_pegs
from opt.network.search.operators import MoveSelection

_MOST_PLACES = 32
_MOST_REPAIRS = 8
_TIDYING = {"pour": 4.0, "trim": 1.0, "repeg": 1.0}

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
        return bool(search_pegged(self.problem, self.chain))

    def run(self, settings: Settings, iterations: int, moves: Mapping[str, float] | None = None) -> None:
        """Anneal at one temperature: the queues alone if the settings say `lines_only`, or else the plant.

        `moves` are the shares of the only kinds to try.
        """
        lines_only = bool(settings.get("lines_only"))
        self.moves.choose_for(
            self.layout, lines_only, moves or (_TIDYING if settings.get("tidies") else None)
        )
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
        """Give operations their suppliers in turn, and decode. With `is_anew` they drop their present ones.

        A lot that then comes too late for a batch which it shares, over a weekend say, gets its own.
        """
        is_sound = self._supply(settings, operations, reach, patience, is_anew)
        for _ in range(_MOST_REPAIRS if is_sound and (is_anew or self.layout == BY_UNIT) else 0):
            if not len(lots := self._stale_lots()):
                break
            kept = copy_of(self.solution)
            if not self._supply(settings, lots, -1.0, -1.0, True):
                self.load(kept)
                return self._call(ANNEAL, settings)
        return is_sound

    def _supply(
        self,
        settings: Settings,
        operations: Sequence[int] | Table,
        reach: float,
        patience: float,
        is_anew: bool,
    ) -> bool:
        control, self.chain.todo[: len(operations)] = self.control, operations
        control["reach"], control["patience"], control["may_cut"], control["avoided"] = (
            reach,
            min(patience, NEVER - 1),
            1,
            -1,
        )
        control["is_bold"], control["is_wasteful"] = (
            settings.get("is_bold", 0),
            settings.get("is_wasteful", 0),
        )
        return self._call(RESUPPLY if is_anew else SUPPLY, settings, len(operations))

    def _stale_lots(self) -> Table:
        """Return the lots that hold back a shared batch for its shelf life, and so its earlier lots too."""
        operations, ports = self.solution.operations, self.problem.ports
        pegs = live_pegs(self.solution)
        pegs = pegs[ports["has_limit"][pegs["output"]] > 0]
        makers, takers = pegs["maker"], pegs["taker"]
        first = np.full(len(operations), NEVER)
        np.minimum.at(first, makers, operations["position"][takers])
        is_binding = (
            operations["start"][takers] - operations["end"][makers] >= ports["max_hold"][pegs["output"]]
        )
        is_stale = (is_binding | (operations["cause"][makers] == takers)) & (
            operations["position"][takers] > first[makers]
        )
        return np.unique(
            takers[is_stale & (self.problem.variants["is_required"][operations["variant"][makers]] == 0)]
        )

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

    def take_lower_energy(self, settings: Settings) -> float:
        """Go on from the chain's own solution or its best, whichever has the lower energy, and return that.

        A week with one order a little late may be much nearer to a good week than the best so far is.
        """
        found = []
        for solution in (copy_of(self.solution), copy_of(self.chain.best)):
            self.load(solution)
            found += [(float(self.control["energy"]), solution)] if self._call(ANNEAL, settings) else []
        energy, solution = min(found, key=lambda pair: pair[0], default=(np.inf, self.solution))
        self.load(solution)
        self._call(ANNEAL, settings)
        return energy

    def forget_best(self) -> None:
        self.chain.scores[0] = np.inf

    def week_of(self, solution: Solution, settings: Settings) -> Week:
        """Decode a solution, and return it with its times."""
        self.load(solution)
        return read_week(self.encoding, self.chain.state, self.decode(settings))

"""One annealing chain's memory, and the way from a draft to a week with times."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from opt.annealing import BaseWalker
from opt.kernels.chance import new_dice
from opt.kernels.goals import goals_of
from opt.network.drafts import Draft, Week
from opt.network.encoding import Encoding
from opt.network.extraction import read_week
from opt.network.flowsheet import Kept
from opt.network.kernels.balanced.plans import BALANCE, BATCH, STAGE, Judge, Plans, Sheet
from opt.network.kernels.balanced.search import BEST, MOVES, OWN, Chain, search_balanced
from opt.network.kernels.decoder.state import new_state
from opt.network.kernels.problem import ENDLESS

_LOOK = {"softness": 1.0, "penalty": 1.0}
_GIVEN = ["variant", "mode", "is_pushed", "is_glued", "way", "ceiling", "guess", "lean_in", "lean_out"]
_GIVEN += ["unit", "turn"]


def move_shares(encoding: Encoding) -> dict[str, float]:
    """A move that can do nothing on this network gets no share."""
    problem = encoding.problem
    rules, variants, stocks = problem.rules[0], problem.variants, problem.stocks
    is_flexible = bool((variants["high"] > variants["low"]).any())
    has_kin = (
        np.maximum(stocks["stop_maker"] - stocks["first_maker"], stocks["stop_user"] - stocks["first_user"])
        > 1
    ).any()
    return {
        "shift": 25,
        "overtake": 8,
        "chain": 20,
        "unit": 10 * (variants["stop_mode"] - variants["first_mode"] > 1).any(),
        "sort": 5,
        "orders": 6 * rules["has_dates"] * (stocks["stop_order"] - stocks["first_order"] > 1).any(),
        "resize": 14 * is_flexible,
        "shares": 5 * (variants["varies_in"] | variants["varies_out"]).any(),
        "add": 18 if is_flexible else 3,
        "remove": 4 if is_flexible else 1,
        "pair": 3 * variants["may_pair"].any(),
        "variant": 1.5 * has_kin,
        "other": 1.5,
        "manner": 6 if variants["has_ways"].any() else 2,
    }


class Walker(BaseWalker):
    chain: Chain

    def __init__(self, encoding: Encoding, seed: int = 0, number: int = 0) -> None:
        self.encoding, self.problem = encoding, encoding.problem
        problem, room = self.problem, encoding.room
        state, shares = new_state(problem, room, rewinds=False), move_shares(encoding)
        goals = goals_of(encoding.objective)
        reaches = np.cumsum([float(shares[name]) for name in MOVES])
        self.chain = Chain(
            plans=Plans(
                np.zeros((3, room), BATCH),
                np.zeros(3, np.int32),
                np.zeros((3, len(problem.orders)), np.int32),
                np.zeros((3, len(state.sources)), np.int32),
            ),
            state=state,
            sheet=Sheet(np.zeros(len(problem.stocks), BALANCE), state.nodes, state.slots),
            judge=Judge(
                goals,
                np.zeros(1, STAGE),
                state.line_ends,
                np.zeros(problem.rules[0]["units"] * bool(encoding.objective.charges), np.int32),
            ),
            dice=new_dice(seed, number),
            scores=np.full((2, len(goals) + 3), np.inf),
            reaches=reaches / reaches[-1],
            marks=np.zeros(room, np.int32),
            keys=np.zeros(room),
            spare=np.zeros(room, BATCH),
        )

    def run(self, settings: Mapping[str, float], iterations: int) -> None:
        self._set_stage(settings, iterations)
        search_balanced(self.problem, self.chain)

    def go_on_from(self, other: "Walker") -> None:
        """From its best plan."""
        for own, given in zip(self.chain.plans, other.chain.plans, strict=True):
            own[OWN] = given[BEST]

    def play(self, draft: Draft) -> tuple[float, ...]:
        """Returns its score. The chain goes on from it."""
        encoding, plans = self.encoding, self.chain.plans
        if len(draft.batches) > encoding.room:
            return (ENDLESS,) * len(self.score)
        rows = plans.batches[OWN, : len(draft.batches)]
        rows[_GIVEN] = [
            (
                encoding.variants[b.variant],
                encoding.modes[b.variant, b.unit],
                b.is_pushed,
                b.is_glued,
                b.way,
                b.size,
                b.size,
                *b.leans,
                *((encoding.equipment.index[b.home.unit], b.home.start) if b.home else (-1, 0)),
            )
            for b in draft.batches
        ] or rows[_GIVEN]
        plans.counts[OWN] = len(rows)
        turns = {demand: turn for turn, demand in enumerate(draft.demands)}
        demands = encoding.demands
        keys = [
            (
                not encoding.is_open(d),
                encoding.stocks[d.stock],
                turns.get(d, len(turns)) if d.quantity else -1,
            )
            for d in demands
        ]
        plans.orders[OWN] = sorted(range(len(demands)), key=keys.__getitem__)
        self.run(_LOOK, 0)
        return self.latest_score

    def try_pushing(self, draft: Draft) -> None:
        """Play a draft with ever more of its batches pushed, and without its glue. The best is kept."""
        is_glued = any(batch.is_glued for batch in draft.batches)
        for kinds in ((), (Kept.IN_TANKS,), None):
            batches = [
                replace(batch, is_pushed=True)
                if kinds is None
                or any(port.stock and port.stock.kept in kinds for port in batch.variant.inputs)
                else batch
                for batch in draft.batches
            ]
            self.play(Draft(batches, draft.demands))
            if is_glued:
                self.play(Draft([replace(batch, is_glued=False) for batch in batches], draft.demands))

    def best(self) -> Week:
        """Without batches if the plan has no times."""
        score = self.score
        if score[0] >= ENDLESS:
            return Week([], score)
        self.go_on_from(self)
        self.run(_LOOK, 0)
        return read_week(self.encoding, self.chain.state, score)

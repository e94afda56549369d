"""One annealing chain's memory, and the way from a draft to a week with times."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from opt.annealing import BaseWalker
from opt.kernels.chance import new_dice
from opt.kernels.goals import goals_of
from opt.kernels.tables import records
from opt.network.drafts import Draft, Timed, Transfer, Week
from opt.network.encoding import Encoding
from opt.network.flowsheet import Kept
from opt.network.kernels.memory import BATCH, CHANGE_END, CHANGE_START, STAGE, Judge, Plans, new_floor
from opt.network.kernels.problem import ENDLESS
from opt.network.kernels.search import BEST, MOVES, OWN, Chain, search_network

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
        floor, shares = new_floor(problem, room), move_shares(encoding)
        goals = goals_of(encoding.objective)
        reaches = np.cumsum([float(shares[name]) for name in MOVES])
        self.chain = Chain(
            plans=Plans(
                np.zeros((3, room), BATCH),
                np.zeros(3, np.int32),
                np.zeros((3, len(problem.orders)), np.int32),
                np.zeros((3, 2 * len(floor.slots)), np.int32),
            ),
            floor=floor,
            judge=Judge(
                goals,
                np.zeros(1, STAGE),
                np.zeros(problem.rules[0]["units"]),
                np.zeros(len(problem.resources)),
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
        search_network(self.problem, self.chain)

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
        keys = [(not d.quantity, encoding.stocks[d.stock], turns.get(d, len(turns))) for d in demands]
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
        return Week(self._timed(), score, int(self.chain.floor.totals[0]["cleaned"]))

    def _timed(self) -> list[Timed]:
        encoding, floor, plans = self.encoding, self.chain.floor, self.chain.plans
        count, variants, names = plans.counts[OWN], list(encoding.variants), list(encoding.equipment.index)
        nodes, slots, times = records(floor.nodes[:count]), records(floor.slots), floor.times.tolist()
        timed = [
            Timed(variants[row.variant], names[node.unit], row.size, row.start, row.end)
            for row, node in zip(records(plans.batches[OWN, :count]), nodes, strict=True)
        ]
        for place, (batch, node) in enumerate(zip(timed, nodes, strict=True)):
            if node.change_claims:
                batch.changeover = times[4 * place + CHANGE_START], times[4 * place + CHANGE_END]
            inputs = batch.variant.inputs
            for number, port in enumerate((*inputs, *batch.variant.outputs)):
                slot, kept, is_input = (
                    slots[node.slot + number],
                    port.stock and port.stock.kept,
                    number < len(inputs),
                )
                side = batch.inputs if is_input else batch.outputs
                if kept not in (Kept.IN_TANKS, Kept.STREAMED):
                    side.append(Transfer.of(port, slot.amount))
                elif is_input and slot.source >= 0:
                    put = slots[slot.source]
                    maker, way = timed[put.batch], names[slot.tank] if slot.tank >= 0 else None
                    if kept == Kept.STREAMED:
                        parcel = encoding.start.parcels.get(batch.variant)
                        way = (
                            parcel.name
                            if parcel
                            else encoding.equipment.buffer_of(slot.room)
                            if slot.room >= 0
                            else None
                        )
                    side.append(Transfer(port, slot.amount, way or maker))
                    maker.outputs += [Transfer(port, slot.amount, way)] if way else []
        for service in records(floor.services[: floor.totals[0]["services"]]):
            timed[service.batch].orders.append(encoding.demands[service.order].order.name)
        return [batch for batch in timed if batch.variant.task]

"""The scope of the exact model: everything is new, within time windows that make big M small."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product

from opt.kernels.timetable import NEVER
from opt.makepack.arrangement import Arrangement, Timed, timed
from opt.makepack.model.scope import Scope
from opt.makepack.model.symmetry import Symmetry
from opt.makepack.shop import Shop
from opt.precedence import NO_BREAKS, Arc, Graph, Moment


def exact_scope(shop: Shop, horizon: int, incumbent: Timed | None) -> Scope:
    symmetry = Symmetry(shop)
    graph = _known_graph(shop, symmetry)
    if not graph.find_earliest():
        horizon = 0
    feeding = [
        (Moment(shop.mix(b), True), horizon - _tail(shop, b))
        for chain in symmetry.batch_chains
        for b in chain
    ]
    graph.find_latest(horizon, feeding)
    tails = {op: horizon - graph.latest_end[op] for op in shop.steps}
    graph.find_latest(horizon, [*feeding, *_limits(shop)])
    nothing = timed(shop, Arrangement.empty(shop))
    assert nothing is not None
    ample = symmetry.ample_class
    chains = [
        *symmetry.lot_chains,
        *([shop.mix(batch) for batch in chain] for chain in symmetry.batch_chains),
    ]
    return Scope(
        placed=nothing,
        batches=list(range(len(shop.batches))),
        lots=list(range(len(shop.lots))),
        places={op: {unit: [0] for unit in step.work} for op, step in shop.steps.items()},
        tank_places={
            tank: [0]
            for tank, c in enumerate(shop.tank_class)
            if ample in (None, c) or shop.tank_starts[tank].open
        },
        movable=set(),
        earliest=graph.start,
        latest_start=graph.latest_start,
        latest_end=graph.latest_end,
        horizon=horizon,
        hint=symmetry.canonical(incumbent) if incumbent and incumbent.is_valid else None,
        is_exact=True,
        tails=tails,
        chains=[chain for chain in chains if len(chain) > 1],
        arcs=graph.arcs,
        pegs=symmetry.pegs,
        ample_class=ample,
    )


def _tail(shop: Shop, batch: int) -> int:
    groups = {shop.lots[lot].group for lot in shop.slots[batch]}
    quickest = min(
        min(shop.steps[lot].work.values()) for lot, row in enumerate(shop.lots) if row.group in groups
    )
    return int(shop.batches[batch].min_hold + quickest)


def _limits(shop: Shop) -> Iterator[tuple[Moment, int]]:
    yield from ((Moment(op, False), step.latest) for op, step in shop.steps.items())
    for lot, orders in enumerate(shop.served):
        yield from ((Moment(lot, True), shop.orders[order].deadline) for order in orders)


def _known_graph(shop: Shop, symmetry: Symmetry) -> Graph:
    """Precedences that hold in every solution, with each operation at its shortest."""
    graph = Graph(shop.size, shop.problem.breaks)
    for op, step in shop.steps.items():
        release = max(step.release, min(shop.unit_starts[unit].free for unit in step.work))
        release = max(release, shop.lots[op].earliest) if op < len(shop.lots) else release
        only = shop.units[min(step.work)].work_span if len(step.work) == 1 else NO_BREAKS
        pauses = step.may_pause and any(shop.units[unit].closed for unit in step.work)
        longest = NEVER if pauses else max(step.work.values())
        graph.add_node(op, min(step.work.values()), release, only, step.may_pause, step.unbroken, longest)
    for batch, row in enumerate(shop.batches):
        if shop.premix(batch) in shop.steps:
            graph.arcs.append(
                Arc(Moment(shop.premix(batch), True), Moment(shop.mix(batch), False, row.charge))
            )
    graph.arcs += [
        *_chain_arcs(shop, symmetry),
        *_product_order_arcs(shop, symmetry),
        *_supply_arcs(shop, symmetry),
    ]
    return graph


def _chain_arcs(shop: Shop, symmetry: Symmetry) -> Iterator[Arc]:
    """Of any more alike operations than they have units, two share a unit."""
    for chain in (
        *symmetry.lot_chains,
        *([shop.mix(batch) for batch in chain] for chain in symmetry.batch_chains),
    ):
        step = shop.steps[chain[0]]
        change = min(shop.units[unit].change(step.kind, step.kind) for unit in step.work)
        if len(step.work) == 1:
            yield from (
                Arc(Moment(one, True), Moment(other, False), change) for one, other in pairwise(chain)
            )
        elif chain[0] < len(shop.lots) or symmetry.has_fixed_length(chain[0]):
            yield from (Arc(Moment(one, False), Moment(other, False)) for one, other in pairwise(chain))
            for one, other in zip(chain, chain[len(step.work) :], strict=False):
                yield Arc(Moment(one, False, min(step.work.values())), Moment(other, False), change)


def _product_order_arcs(shop: Shop, symmetry: Symmetry) -> Iterator[Arc]:
    for line in range(shop.rules.lines):
        ranked: dict[int, list[list[int]]] = defaultdict(list)
        for chain in symmetry.lot_chains:
            if list(shop.steps[chain[0]].work) == [line] and shop.rank(chain[0], line):
                ranked[shop.rank(chain[0], line)].append(chain)
        for rank, following in pairwise(sorted(ranked)):
            for one, other in product(ranked[rank], ranked[following]):
                change = shop.units[line].change(shop.lots[one[0]].kind, shop.lots[other[0]].kind)
                yield Arc(Moment(one[-1], True), Moment(other[0], False), change)


def _supply_arcs(shop: Shop, symmetry: Symmetry) -> Iterator[Arc]:
    """A lot waits for as many batches as it and its forerunners need, and a batch for one of its tanks."""
    for group, members in symmetry.slots.items():
        twins = symmetry.twins_of(group)
        if not twins:
            continue
        hold, each = shop.batches[twins[0]].min_hold, len(members) // len(twins)
        chains = [chain for chain in symmetry.lot_chains if shop.lots[chain[0]].group == group]
        for place, lot in (pair for chain in chains for pair in enumerate(chain)):
            yield Arc(Moment(shop.mix(twins[place // each]), True, hold), Moment(lot, False))
        lots = chains[0]
        if members[0][1] in symmetry.pegs and len(shop.slots[twins[0]]) == 1 == len(shop.steps[lots[0]].work):
            classes = symmetry.classes_of(twins[0])
            tanks = sum(tank_class in classes for tank_class in shop.tank_class)
            yield from (
                Arc(shop.drawn(lot), shop.pump_out(batch))
                for lot, batch in zip(lots, twins[tanks:], strict=False)
            )

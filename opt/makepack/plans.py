"""A chain's plan as an arrangement, and an arrangement or someone's schedule as a plan."""

from collections import defaultdict

from opt.kernels.tables import Table
from opt.makepack.arrangement import Arrangement, Hold, Timed, timed
from opt.makepack.construction import plan_of
from opt.makepack.encoding import Encoding
from opt.makepack.kernels.memory import Plan, Trace
from opt.makepack.shop import Shop
from opt.operations import homes_of, match
from scenarios.schedule import Operation, Schedule


def arrangement_of(shop: Shop, plan: Plan, trace: Trace) -> Timed | None:
    """The plan must have been played to its end."""
    made = Arrangement.empty(shop)
    for line, (first, count) in enumerate(plan.lines[["first", "count"]].tolist()):
        made.units[line] += plan.sequence[first : first + count].tolist()
    tank_of = trace.lots["tank"].tolist()
    for batch in (*range(len(plan.order), len(shop.batches)), *plan.order.tolist()):
        row, parts = shop.batches[batch], defaultdict(list)
        for lot in plan.slots[row.first_slot : row.stop_slot].tolist():
            parts[tank_of[lot]].append(lot)
        for tank, lots in parts.items():
            made.tanks[tank].append(Hold(batch, tuple(lots)))
        if shop.is_made(batch):
            route = shop.routes[trace.batches["route"][batch]]
            made.units[route.mixer].append(shop.mix(batch))
            if route.premixer >= 0:
                made.units[route.premixer].append(shop.premix(batch))
    if any(not shop.feeds(shop.tank_class[tank_of[lot]], made.unit_of[lot]) for lot in made.batch_of):
        return None
    return timed(shop, made)


def plan_like(encoding: Encoding, schedule: Schedule) -> tuple[Plan, Table]:
    """The plan closest to a schedule, and the homes that this gives its lots and batches.

    The schedule need not be valid, nor be for quite the same orders.
    A product's operations are matched with its lots or batches in order of time. Those left without a
    match follow the last one that has.
    """
    problem, kit = encoding.problem, encoding.equipment
    running = {(work.unit, work.start) for work in encoding.plant.scenario.state.running}
    given: dict[str, list[Operation]] = defaultdict(list)
    for op in sorted(schedule.operations, key=lambda op: op.start):
        if (op.unit, op.start) not in running and op.unit in kit.units:
            given[op.product].append(op)
    lot_ops = match(given, [(lot.product, lot.quantity, lot.orders) for lot in encoding.lots])
    made = [
        ("" if batch.mixing else batch.material, batch.quantity, list[str]())
        for batch in encoding.batches[: encoding.to_make]
    ]
    batch_ops = match(given, made)
    last = max((op.end for op in schedule.operations), default=0)

    def start(op: Operation | None, product: str) -> int:
        return op.start if op else given[product][-1].start + 1 if given.get(product) else last

    starts = [start(op, lot.product) for op, lot in zip(lot_ops, encoding.lots, strict=True)]
    sequences: list[list[int]] = [[] for _ in encoding.recipes.lines]
    for lot in sorted(range(len(starts)), key=starts.__getitem__):
        like = lot_ops[lot] or next(reversed(given.get(encoding.lots[lot].product, [])), None)
        able = problem.work[lot].nonzero()[0].tolist()
        line = kit.units[like.unit] if like else -1
        sequences[line if line in able else min(able, key=lambda line: len(sequences[line]))].append(lot)
    keys = [
        start(op, product) if product else -last for op, (product, *_) in zip(batch_ops, made, strict=True)
    ]
    plan = plan_of(encoding, sequences, sorted(range(len(keys)), key=keys.__getitem__))
    _copy_routes(encoding, plan, schedule, batch_ops)
    _copy_feeds(encoding, plan, schedule, lot_ops, batch_ops, starts)
    return plan, homes_of([*lot_ops, *batch_ops], kit.units)


def _copy_routes(
    encoding: Encoding, plan: Plan, schedule: Schedule, batch_ops: list[Operation | None]
) -> None:
    units = {op.name: op.unit for op in schedule.operations}
    premixers = {flow.target: units.get(flow.source) for flow in schedule.flows}
    for batch, op in enumerate(batch_ops):
        ways = [(premixer, mixer) for premixer, mixer, *_ in encoding.ways[batch]]
        for way in ((premixers.get(op.name), op.unit), (None, op.unit)) if op else ():
            if way in ways:
                plan.batches["route"][batch] = encoding.problem.batches["first_route"][batch] + ways.index(
                    way
                )


def _copy_feeds(
    encoding: Encoding,
    plan: Plan,
    schedule: Schedule,
    lot_ops: list[Operation | None],
    batch_ops: list[Operation | None],
    starts: list[int],
) -> None:
    """Each lot goes to the batch that last filled its tank if that has room, and else to the first."""
    problem, batch_named = encoding.problem, {op.name: batch for batch, op in enumerate(batch_ops) if op}
    in_tank = {batch.tank: index for index, batch in enumerate(encoding.batches) if batch.tank}
    source: dict[str, int] = {}
    for flow in sorted(schedule.flows, key=lambda flow: (flow.start, flow.source not in batch_named)):
        if flow.source in batch_named:
            in_tank[flow.target] = batch_named[flow.source]
        elif flow.source in in_tank:
            source[flow.target] = in_tank[flow.source]
    for first, stop in zip(problem.group_starts, problem.group_starts[1:], strict=False):
        slots = sorted(
            problem.group_slots[first:stop].tolist(),
            key=lambda s: plan.batches["position"][encoding.slot_batch[s]],
        )
        lots, unplaced = sorted((encoding.slots[slot] for slot in slots), key=starts.__getitem__), []
        for lot in lots:
            op = lot_ops[lot]
            slot = next((s for s in slots if op and encoding.slot_batch[s] == source.get(op.name)), None)
            if slot is None:
                unplaced.append(lot)
            else:
                plan.slots[slot] = lot
                slots.remove(slot)
        plan.slots[slots] = unplaced
    plan.batch_of[plan.slots] = encoding.slot_batch

"""Two plans to start from: a good one that may deadlock where tanks are few, and a plain, safe one."""

from itertools import groupby

import numpy as np

from opt.insertion import added_by_place
from opt.kernels.tables import Table
from opt.kernels.timetable import NEVER
from opt.makepack.encoding import Encoding
from opt.makepack.kernels.memory import GREEDY, Plan, new_plan
from opt.makepack.kernels.problem import NONE, Problem


def plan_of(encoding: Encoding, sequences: list[list[int]], order: list[int]) -> Plan:
    """A plan with these lots on each line, this order of making, and lots fed as they were batched."""
    plan = new_plan(
        len(sequences), len(encoding.lots), len(encoding.slots), len(encoding.batches), len(order)
    )
    sequences = [
        _in_product_order(lots, encoding.problem.ranks[:, line]) for line, lots in enumerate(sequences)
    ]
    plan.lines["count"] = [len(lots) for lots in sequences]
    plan.lines["first"] = np.cumsum(plan.lines["count"]) - plan.lines["count"]
    plan.sequence[:] = [lot for lots in sequences for lot in lots]
    plan.slots[:] = encoding.slots
    plan.batch_of[:] = NONE
    plan.batch_of[encoding.slots] = encoding.slot_batch
    plan.order[:] = order
    plan.batches["route"] = plan.batches["tanks"] = GREEDY
    plan.batches["position"] = np.arange(len(plan.batches)) - len(plan.batches)
    plan.batches["position"][order] = np.arange(len(order))
    return plan


def _in_product_order(lots: list[int], ranks: Table) -> list[int]:
    ranked = iter(sorted((lot for lot in lots if ranks[lot]), key=ranks.__getitem__))
    return [next(ranked) if ranks[lot] else lot for lot in lots]


def _urgency(problem: Problem) -> list[int]:
    """For each lot the time by which it is wanted, or failing that one that keeps late releases last."""
    dates = np.minimum(problem.orders["due"], problem.orders["deadline"])[problem.served].tolist()
    lots = problem.lots[["first_order", "stop_order", "latest", "release"]].tolist()
    wanted = [(min([latest, *dates[first:stop]]), release) for first, stop, latest, release in lots]
    return [date if date < NEVER - 1 else NEVER + release for date, release in wanted]


def by_insertion(encoding: Encoding) -> Plan:
    """Each product's run goes where it lengthens the week least: urgent, inflexible and long runs first."""
    problem = encoding.problem
    urgency, kinds = _urgency(problem), problem.lots["kind"].tolist()

    def run_key(lot: int) -> tuple[int, int, bytes]:
        return urgency[lot], kinds[lot], (problem.work[lot] > 0).tobytes()

    longest = max(1, len(kinds) // (4 * max(1, problem.work.shape[1])))
    runs = [list(lots) for _, lots in groupby(sorted(range(len(kinds)), key=run_key), run_key)]
    runs = [run[at : at + longest] for run in runs for at in range(0, len(run), longest)]
    runs.sort(key=lambda run: (urgency[run[0]], np.count_nonzero(problem.work[run[0]]), -len(run)))
    loads = problem.line_starts["free"].astype(float)
    lines: list[list[list[int]]] = [[] for _ in loads]
    for run in runs:
        options = []
        for line in np.flatnonzero(problem.work[run[0]]):
            changes, kind = problem.changes[problem.units["book"][line]], kinds[run[0]]
            there = np.array([problem.line_starts["last"][line], *(kinds[other[0]] for other in lines[line])])
            added = added_by_place(changes, there, kind)
            first = sum(urgency[other[0]] < urgency[run[0]] for other in lines[line])
            place = first + int(added[first:].argmin())
            work = added[place] + problem.work[run, line].sum()
            options.append((loads[line] + 2 * work, line, place, work))
        _, line, place, work = min(options)
        lines[line].insert(place, run)
        loads[line] += work
    sequences = [[lot for run in runs for lot in run] for runs in lines]
    return plan_of(encoding, sequences, list(range(encoding.to_make)))


def batch_by_batch(encoding: Encoding) -> Plan:
    """Stock is packed first, then each batch as it is made, so no tank waits for a later batch."""
    problem = encoding.problem
    urgency = _urgency(problem)
    slots = [encoding.slots[row["first_slot"] : row["stop_slot"]] for row in problem.batches]

    def wanted(batch: int) -> int:
        row, given = problem.batches[batch], encoding.batches[batch]
        pinned = int(max(row["pinned"], row["premix_pinned"]))
        if given.mixing or given.premixing:
            return pinned - NEVER
        return pinned if pinned >= 0 else min(urgency[lot] for lot in slots[batch])

    order = sorted(range(encoding.to_make), key=lambda b: (problem.ranks[slots[b]].max(), wanted(b)))
    loads = problem.line_starts["free"].astype(float)
    sequences: list[list[int]] = [[] for _ in loads]
    unfed = sorted(set(range(len(encoding.lots))) - set(encoding.slots), key=urgency.__getitem__)
    for batch in [*range(encoding.to_make, len(slots)), *order, None]:
        lots = unfed if batch is None else sorted(slots[batch], key=urgency.__getitem__)
        reached = _lines_reached(problem, batch, lots)
        for lot in lots:
            able = problem.work[lot] > 0
            able = able & reached if (able & reached).any() else able
            line = int(np.where(able, loads + problem.work[lot], np.inf).argmin())
            sequences[line].append(lot)
            loads[line] += problem.work[lot, line]
    return plan_of(encoding, sequences, order)


def _lines_reached(problem: Problem, batch: int | None, lots: list[int]) -> np.typing.NDArray[np.bool_]:
    """The lines that one tank class for a batch feeds, of the class that suits most of its lots."""
    anywhere = np.ones(problem.work.shape[1], bool)
    if batch is None:
        return anywhere
    row = problem.batches[batch]
    if row["tank"] >= 0:
        return np.array(problem.feeds[problem.tank_class[row["tank"]]])
    if problem.feeds.all():
        return anywhere
    outlets = problem.routes["outlet"][row["first_route"] : row["stop_route"]]
    classes = [number for number in np.unique(problem.fills[outlets, row["kind"]]) if number >= 0]
    able = problem.work[lots] > 0

    def suitability(number: int) -> tuple[int, float]:
        return int((able & problem.feeds[number]).any(axis=1).sum()), problem.classes["capacity"][number]

    return np.array(problem.feeds[max(classes, key=suitability)]) if classes else anywhere

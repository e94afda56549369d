"""Solving for what a planner has left open, and judging the schedule in the plant's own names."""

import re
import threading
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from opt.budget import Budget
from opt.result import Options, Solution
from opt.solver import optimise
from scenarios.cells import exceeds
from scenarios.errors import Fault, UnsupportedError, collected_notes, note
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.schedule import Operation, Schedule
from scenarios.sketches import Sketch, Slot
from sim.checking import check
from sim.record import Run
from sim.violations import Findings
from twin.completion.derived import Derivation
from twin.completion.stints import MARK, Runs, plain

_SLACK = 60
"""Seconds by which a run may miss the planner's times, which are seldom finer than minutes."""
_MOST_SECONDS = 30
"""For all attempts. A week of ten times the usual size needs less."""
_DAY = 86400
_ATTEMPTS = ((True, 120_000), (False, 400_000), (True, 1_000_000))
"""Whether start times are held, or only aimed at, and for how many moves. Each goes on from the last."""
_SETTLED = ("eligibility", "demand", "order", "one-run", "overlap", "changeover-limit", "sequence")
"""No further search can mend these."""


def complete(plant: Plant, sketch: Sketch, stop: threading.Event | None = None) -> Run:
    """The same sketch gives the same schedule, unless time runs out or it is stopped."""
    completion = _Completion(plant, sketch)
    completion.stop = stop = stop or threading.Event()
    is_timed = any(slot.start is not None for slot in sketch.slots)
    runs, last = [], None
    for is_pinned, moves in _ATTEMPTS:
        with collected_notes() as notes:
            run, last = completion.attempt(is_pinned and is_timed, moves, last)
        runs.append((run, notes))
        is_over = stop.is_set() or completion.seconds >= _MOST_SECONDS
        if is_over or all(found.rule in _SETTLED for found in run.violations):
            break
    run, notes = min(runs, key=lambda found: _faults(found[0]))
    for words in notes:
        note(Fault(words))
    return run


def _faults(run: Run) -> tuple[bool, int, int]:
    return not run.schedule.operations, sum(v.rule != "own-time" for v in run.violations), len(run.violations)


class _Completion(Runs):
    seconds = 0.0
    stop: threading.Event

    def attempt(self, is_pinned: bool, moves: int, start: Schedule | None) -> tuple[Run, Schedule | None]:
        """Also gives the schedule in the derived scenario's names."""
        derived = Plant(Derivation(self).scenario(is_pinned))
        is_dated = any(order.due is not None for order in derived.orders.values())
        goal = "tardiness, makespan" if is_dated else "makespan"
        budget = Budget(max(1.0, _MOST_SECONDS - self.seconds), moves, stop=self.stop)
        budget.wants_bounds = False
        try:
            solution = optimise(derived, Objective.parse(goal), budget, Options(start=start, is_one_try=True))
        except UnsupportedError as refusal:
            solution = Solution(None, (), refusal.faults[0].cause)
        self.seconds += budget.elapsed
        return self._judged(solution), solution.schedule

    def _judged(self, solution: Solution) -> Run:
        findings = Findings(self.plant.scenario)
        if solution.schedule is None:
            reason = re.sub(f"{MARK}[\\d.]+", "", solution.reason)
            findings.add("own-order", f"no way was found to supply the lines in this order: {reason}")
            return replace(
                check(self.plant, Schedule()), violations=(*self.refused.violations, *findings.violations)
            )
        schedule, runs = self._in_own_names(solution.schedule)
        for stint in self.stints:
            self._check_times(stint.slot, runs[stint.product], findings)
        for slot in self.upstream:
            alike = [op for op in schedule.operations if (op.unit, op.product) == (slot.unit, slot.product)]
            nearest = sorted(alike, key=lambda op, slot=slot: abs(op.start - (slot.start or 0)))[:1]  # type: ignore[misc]
            self._check_times(slot, nearest, findings)
        self._check_order(runs, findings)
        run = check(self.plant, schedule)
        self._check_quantities(runs, run, findings)
        return replace(run, violations=(*self.refused.violations, *findings.in_order(), *run.violations))

    def _in_own_names(self, schedule: Schedule) -> tuple[Schedule, dict[str, list[Operation]]]:
        """Also gives the operations of each product of the derived scenario."""
        names, runs, counts = {}, defaultdict(list), defaultdict[str, int](int)
        taken = {op.name for op in schedule.operations} | set(self.plant.stores)
        operations = []
        for op in sorted(schedule.operations, key=lambda op: op.start):
            name, task = op.name, plain(op.task)
            while MARK in op.name and (MARK in name or name in taken):
                counts[task] += 1
                name = f"{task}.{counts[task]}"
            taken.add(name)
            names[op.name] = name
            orders = tuple(dict.fromkeys(filter(None, map(plain, op.orders))))
            operations.append(
                Operation(name, task, plain(op.product), op.unit, op.start, op.end, op.quantity, orders)
            )
            runs[op.product].append(operations[-1])
        flows = (
            replace(
                f,
                material=plain(f.material),
                source=names.get(f.source, f.source),
                target=names.get(f.target, f.target),
            )
            for f in schedule.flows
        )
        changeovers = (replace(c, before=plain(c.before), after=plain(c.after)) for c in schedule.changeovers)
        return Schedule(tuple(operations), tuple(flows), tuple(changeovers)), runs

    def _check_times(self, slot: Slot, operations: list[Operation], findings: Findings) -> None:
        what = f"'{slot.product}' on {slot.unit}"
        if not operations:
            findings.add("own-order", f"no way was found to run {what}", slot.start, resource=slot.unit)
            return
        first, last = operations[0], operations[-1]
        if slot.start is not None and (off := abs(first.start - slot.start)) > _SLACK:
            message = (
                f"{what} is to start at {findings.at(slot.start)}, "
                f"but the nearest that was found is {findings.at(first.start)}"
            )
            findings.add("own-time", message, first.start, off, operation=first.name, resource=slot.unit)
        elif slot.date is not None and (late := first.start - slot.date - _DAY) >= 0:
            message = (
                f"{what} is to start in the day from {findings.at(slot.date)}, "
                f"but starts at {findings.at(first.start)}"
            )
            findings.add("own-time", message, first.start, late, operation=first.name, resource=slot.unit)
        elif slot.end is not None and (late := last.end - slot.end) > _SLACK:
            message = f"{what} is to end by {findings.at(slot.end)}, but runs until {findings.at(last.end)}"
            findings.add("own-time", message, last.end, late, operation=last.name, resource=slot.unit)

    def _check_quantities(self, runs: dict[str, list[Operation]], run: Run, findings: Findings) -> None:
        """Whole batches may add to the planner's quantities, but must not hide that those fall short."""
        show, left = findings.quantity, self.open_orders()
        for stint in (stint for stint in self.stints if stint.slot.quantity):
            if exceeds(made := sum(op.quantity for op in runs[stint.product]), stint.quantity):
                what = f"the {show(stint.quantity)} of '{stint.slot.product}' on {stint.slot.unit}"
                note(Fault(f"whole batches make {show(made)} of {what}"))
        for order, amount in (row for stint in self.stints for row in stint.serves):
            left |= {order.name: left[order.name] - amount} if order else {}
        for name, short in left.items():
            order = self.plant.orders[name]
            if (
                name in run.completions
                and self.plant.is_finished(order.product)
                and exceeds(order.quantity, order.quantity - short)
            ):
                message = (
                    f"order '{name}' needs {show(short)} more of '{order.product}' "
                    "than the schedule's quantities give"
                )
                findings.add("demand", message, quantity=short, order=name)

    def _check_order(self, runs: dict[str, list[Operation]], findings: Findings) -> None:
        """The planner's own times may overlap, and the closest that a search finds may break the order."""
        for one, other in pairwise(stint for stint in self.stints if runs[stint.product]):
            last, first = runs[one.product][-1], runs[other.product][0]
            ends, starts = one.slot.end, other.slot.start
            if last.unit == first.unit and ends is not None and starts is not None and ends > starts + _SLACK:
                message = (
                    f"'{first.product}' is to start on {first.unit} at {findings.at(starts)}, "
                    f"but '{last.product}' is to run until {findings.at(ends)}"
                )
                findings.add(
                    "overlap", message, starts, ends - starts, operation=first.name, resource=first.unit
                )
            if last.unit == first.unit and first.start < last.start:
                message = f"no way was found to run '{last.product}' before '{first.product}' on {last.unit}"
                findings.add("own-order", message, first.start, operation=first.name, resource=first.unit)

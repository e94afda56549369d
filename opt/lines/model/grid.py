"""Discrete time, for lines with a buffer: runs start on a grid, and the buffer is balanced period by period.

It follows (21) to (37), with the balance of Yfantis et al.: a run adds or takes an equal share in each of its
periods, so a lot need not pass through the buffer whole. All buffers count as one. The grid only decides
units and sequences; the week is then timed exactly.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from opt.kernels.timetable import NEVER
from opt.lines.kernels.problem import DIRECT
from opt.lines.model.core import Core, Run
from opt.lines.model.coupled import routes_of
from opt.milp import Bounded, Expression, GaveUpError, total
from opt.spells import placements

_FEWEST_PERIODS, _MOST_PERIODS = 12, 64


class _Slot(NamedTuple):
    unit: int
    start: int
    end: int


class Grid:
    """A period is the shortest run or changeover, unless that would make too few or too many."""

    def __init__(self, core: Core) -> None:
        self.core, self.model, scope = core, core.model, core.scope
        assert scope.hint is not None
        self.frees = [
            core.end_on(unit, lots[-1] if lots else None).low for unit, lots in enumerate(core.placed)
        ]
        self.routes = {lot: routes_of(core, lot) for lot in scope.new}
        lines = {line for routes in self.routes.values() for line, _ in routes}
        self.origin = int(min(self.frees[unit] for unit in (*lines, *range(core.lines, len(core.units)))))
        times = np.concatenate(
            [core.problem.changes.ravel(), core.problem.options["pack"][scope.new].ravel()]
        )
        span = scope.hint.end - self.origin
        finest = math.ceil(span / min(_MOST_PERIODS, _FEWEST_PERIODS + 3 * len(scope.new)))
        self.period = max(1, finest, min(int(times[times > 0].min()), span // _FEWEST_PERIODS))
        self.hinted = self._hint()
        scope.horizon = max(scope.hint.end, *(slot.end for slot in self.hinted.values())) + self.period
        scope.horizon += 0 if scope.hint.is_valid else span
        self.slots: dict[Run, dict[_Slot, Expression]] = {}

    def _on_grid(self, time: float) -> int:
        return self.origin + max(0, math.ceil((time - self.origin) / self.period)) * self.period

    def _spans(self, number: int, unit: int, work: int, window: tuple[int, int, int]) -> list[_Slot]:
        row, lot = self.core.units[unit], self.core.lots[number]
        closed = self.core.problem.breaks[row.work_first : row.work_stop].tolist()
        return [
            _Slot(unit, start, start + length)
            for low, high, length in placements(closed, work, lot.may_pause, (0, 0), window)
            for start in range(self._on_grid(low), high + 1, self.period)
        ]

    def _hint(self) -> dict[Run, _Slot]:
        """The scope's hint with every lot coupled, and put off to the grid."""
        core, found, frees = self.core, {}, list(self.frees)
        lasts = [lots[-1] if lots else None for lots in core.placed]
        assert core.scope.hint is not None
        for number in (lot for lot in core.scope.hint.order if lot in self.routes):
            run, lot = core.scope.hint.runs[number], core.lots[number]
            units = [run.line, core.lines + run.former] if lot.is_formed else [run.line]
            work = max(core.work(unit, number) for unit in units)
            ready = max(frees[unit] + core.change(unit, lasts[unit], number) for unit in units)
            start = self._on_grid(max(ready, lot.release, lot.form_release, lot.made - work))
            window = start, start + 2 * _MOST_PERIODS * self.period, NEVER
            spans = [{slot.start: slot for slot in self._spans(number, unit, work, window)} for unit in units]
            start = min(set(spans[0]).intersection(*spans), default=-1)
            if start < 0:
                raise GaveUpError
            for unit, span in zip(units, spans, strict=True):
                found[number, unit < core.lines], frees[unit], lasts[unit] = (
                    span[start],
                    span[start].end,
                    number,
                )
        return found

    def build(self) -> None:
        for lot, routes in self.routes.items():
            self.core.on[lot] = {}
            for is_packing in (True, False)[: 1 + self.core.lots[lot].is_formed]:
                self._start_once(lot, routes, is_packing)
            self._link_stages(lot, routes)
        self._one_at_a_time()
        self._balance()

    def _start_once(self, number: int, routes: list[tuple[int, int]], is_packing: bool) -> None:
        """A lot starts once in each stage (21), at the unit's own rate, its partner's, or between.

        The last is as far from its partner's as a line's part of the buffer allows.
        """
        core, lot, horizon = self.core, self.core.lots[number], self.core.scope.horizon
        release, latest = (lot.release, lot.latest) if is_packing else (lot.form_release, lot.form_latest)
        options: dict[_Slot, None] = {}
        for line, former in routes:
            unit = line if is_packing else core.lines + former
            own = core.work(unit, number)
            slowed = (
                max(core.work(line, number), core.work(core.lines + former, number)) if former >= 0 else own
            )
            ahead = slowed * core.problem.capacities.sum() / core.lines / lot.size
            is_between = own + self.period <= slowed - ahead <= slowed - self.period
            for work in (own, slowed, *[math.ceil(slowed - ahead)] * int(is_between)):
                earliest = int(max(release, self.frees[unit], lot.made - work))
                options |= dict.fromkeys(self._spans(number, unit, work, (earliest, horizon, horizon)))
        run = number, is_packing
        picks = self.model.choice([slot == self.hinted[run] for slot in options])
        slots = self.slots[run] = dict(zip(options, picks, strict=True))
        for times, side in ((core.start, 1), (core.end, 2)):
            times[run] = self.model.real(min(slot[side] for slot in slots), max(slot[side] for slot in slots))
            self.model.equal(times[run].value, total(slot[side] * pick for slot, pick in slots.items()))
        units = dict.fromkeys(slot.unit for slot in slots)
        for unit in units:
            picks = [pick for slot, pick in slots.items() if slot.unit == unit]
            core.on[number][unit] = self.model.fraction() if len(units) > 1 else 1
            self.model.equal(core.on[number][unit], total(picks))
        core.limit(core.start[run], latest + self.period)
        core.limit(core.end[run], lot.deadline if is_packing else NEVER)

    def _link_stages(self, lot: int, routes: list[tuple[int, int]]) -> None:
        """The units are connected, and packing neither starts nor ends first (23) to (28)."""
        core, on = self.core, self.core.on[lot]
        for times in (core.start, core.end) if core.lots[lot].is_formed else ():
            self.model.no_sooner(times[lot, True], times[lot, False])
            for line, former in routes:
                if core.problem.ways[lot, line, former] == DIRECT:
                    elsewhere = 2 - on.get(line, 0) - on.get(core.lines + former, 0)
                    self.model.no_sooner(times[lot, False], times[lot, True], elsewhere)
        for line in (unit for unit in on if unit < core.lines and core.lots[lot].is_formed):
            self.model.at_least(
                total(on.get(core.lines + f, 0) for there, f in routes if there == line), on[line]
            )

    def _periods(self, slot: _Slot) -> range:
        return range((slot.start - self.origin) // self.period, -((self.origin - slot.end) // self.period))

    def _one_at_a_time(self) -> None:
        """A unit has one run in a period (22)."""
        busy: dict[tuple[int, int], list[Expression]] = defaultdict(list)
        for slots in self.slots.values():
            for slot, pick in slots.items():
                for period in self._periods(slot):
                    busy[slot.unit, period].append(pick)
        for picks in busy.values():
            self.model.at_least(1, total(picks))

    def _balance(self) -> None:
        """The level rises by what is made and falls by what is packed (29), within the capacity (30)."""
        core, model = self.core, self.model
        changes: dict[int, list[Expression]] = defaultdict(list)
        for (lot, is_packing), slots in self.slots.items():
            row = core.lots[lot]
            for slot, pick in slots.items() if row.is_formed or row.buffer >= 0 else ():
                for period in self._periods(slot):
                    moved = min(self.period, slot.end - self.origin - period * self.period) / (
                        slot.end - slot.start
                    )
                    changes[period].append(row.size * moved * (-1 if is_packing else 1) * pick)
        # Quantities are put in seconds of a typical run, which is the scale that the model's variables have.
        seconds = float(core.problem.rules["pace"][0] / core.problem.lots["size"].mean())
        most, level = seconds * sum(core.lots[lot].size for lot in self.routes), Bounded.constant(0)
        for period in range(max(changes, default=-1) + 1):
            time = self.origin + (period + 1) * self.period
            there = sum(float(np.interp(time, row["time"], row["level"])) for row in core.scope.placed.levels)
            before, level = level, model.real(-most, most)
            model.equal(level.value, before.value + seconds * total(changes[period]))
            core.limit(level, seconds * (float(core.problem.capacities.sum()) - there))

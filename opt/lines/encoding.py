"""The lots, units and rules of continuous lines as one `Problem`."""

from collections import Counter
from typing import Any

import numpy as np

from opt.kernels.goals import HOME
from opt.kernels.tables import Table, table_of
from opt.kernels.timetable import NEVER, Timetables, or_never
from opt.lines.kernels.problem import DIRECT, LOT, NO_WAY, ORDER, RULES, UNIT, Problem
from opt.lines.layout import Layout
from opt.lines.lots import Lot, Lots
from opt.lines.routes import Routes, may_pause
from opt.lines.stock import progress, starting_profiles
from opt.spells import given_times
from scenarios.model import Running
from scenarios.objective import Objective
from scenarios.plant import Plant

_ALIKE = 16


class Encoding:
    def __init__(self, plant: Plant, objective: Objective) -> None:
        self.plant, self.objective, self.layout = plant, objective, Layout(plant)
        self.cutting = Lots(self.layout)
        self.lots, self.now = self.cutting.lots, plant.scenario.state.time
        self.routes = Routes(self.layout, self.lots)
        self.lines, self.units = len(self.layout.lines), [*self.layout.lines, *self.layout.formers]
        self.products = list(dict.fromkeys(lot.recipe.product for lot in self.lots))
        self.orders = [order for order in plant.scenario.orders if order.quantity]
        self.running = {work.unit: work for work in plant.scenario.state.running}
        self.by_order = any(weights.by_order for weights in objective.ranks)
        reach = (self.routes.ways != NO_WAY).any(axis=0)
        self.is_paired = bool(reach.sum(axis=0).max(initial=0) <= 1 and reach.sum(axis=1).max(initial=0) <= 1)
        """Whether each line has a formulation unit of its own, or none."""
        self.has_buffer = bool((self.routes.ways > DIRECT).any()) or any(lot.buffer for lot in self.lots)
        self._lots_of = Counter(order.name for lot in self.lots for order in lot.orders)
        self._timetables = Timetables(self.now, self._horizon())
        self.problem = self._problem()

    def _horizon(self) -> int:
        """A time by which any sensible schedule is over, even with calendars that are mostly closed."""
        work = np.maximum(
            self.routes.options["pack"].max(axis=1, initial=0), self.routes.form_work.max(axis=1)
        )
        self.serial_work = int(work.sum(dtype=np.int64)) + self.plant.longest_turnaround * (
            len(self.lots) + 1
        )
        releases = (lot.release for lot in self.lots)
        self.last_given, self.period = given_times(self.plant.scenario, releases, self.serial_work)
        return min(
            NEVER, self.last_given + 8 * self.serial_work + self.period * (4 + min(400, len(self.lots)))
        )

    def _problem(self) -> Problem:
        routes, scenario = self.routes, self.plant.scenario
        changes, marks, books = self._matrices()
        lots, served = self._lots()
        units, orders = self._units(books), self._orders()
        joints = [
            [
                self._timetables.span(self.plant.streams.joint_calendar(other, line))
                for other in (*self.layout.formers, line)
            ]
            for line in self.layout.lines
        ]
        work = np.maximum(routes.options["pack"], routes.options["form"])
        kinds = np.arange(len(self.products) + 1)
        by_kind = np.argsort(lots["kind"], kind="stable").astype(np.int32)
        return Problem(
            self._rules(lots, units, orders, changes),
            lots,
            routes.options,
            np.argsort(np.where(work > 0, work, NEVER + 1), axis=1, kind="stable").astype(np.int32),
            routes.form_work,
            routes.ways,
            units,
            np.array(joints, np.int32).reshape(self.lines, len(self.layout.formers) + 1, 2),
            changes,
            marks,
            np.array([limit.most for limit in scenario.changeover_limits], np.int32),
            self._timetables.array(),
            np.array([store.capacity for store in self.plant.buffers.values()], float),
            *starting_profiles(self.plant, self.lots),
            orders,
            served,
            self._alike(changes, units),
            np.searchsorted(lots["kind"][by_kind], kinds).astype(np.int32),
            by_kind,
            np.zeros(0, HOME),
        )

    def _matrices(self) -> tuple[Table, Table, list[tuple[int, int]]]:
        """A matrix has a row for each product, and then one for what each unit held at first.

        Returns the matrices of changeovers and of marks, and each unit's book and guide.
        """
        plant, count, limits = self.plant, len(self.products), self.plant.scenario.changeover_limits
        keys: dict[Any, int] = {}
        changes: list[Table] = []
        marks: list[Table] = []
        books = []
        for number, name in enumerate(self.units):
            book, cleaning = plant.changeovers(name), plant.units[name].cleaning
            held = [p if number < self.lines else self.layout.recipes[p].bulk or p for p in self.products]
            counted = [
                (bit, row.changeover) for bit, row in enumerate(limits) if name in plant.limited_units(row)
            ]
            books.append(keys.setdefault((book, cleaning, number < self.lines, *counted), len(keys)))
            if books[-1] == len(changes):
                changes.append(np.zeros((count + len(self.units), count), np.int32))
                marks.append(np.zeros(changes[-1].shape if limits else (1, 1), np.uint8))
                changes[-1][:count] = np.maximum(book.matrix(held), cleaning)
                for bit, piece in counted:
                    marks[-1][:count] |= book.needs(piece, held).astype(np.uint8) << bit
            last = self.running[name].product if name in self.running else plant.last_products.get(name)
            for kind, work in enumerate(book.work(last, material) for material in held if last):
                changes[books[-1]][count + number, kind] = max(
                    book.downtime(work), cleaning * (name in self.running)
                )
                for bit, piece in counted:
                    marks[books[-1]][count + number, kind] |= (piece in work.pieces) << bit
        guides = list(books)
        for line, former in enumerate(self.routes.homes):
            if former >= 0:
                own, other = changes[books[line]], changes[books[self.lines + former]]
                guides[line] = keys.setdefault((books[line], books[self.lines + former]), len(keys))
                changes += [np.maximum(own, other)] if guides[line] == len(changes) else []
                changes[guides[line]][count + line] = np.maximum(
                    own[count + line], other[count + self.lines + former]
                )
        if not changes:
            return np.zeros((0, 0, 0), np.int32), np.zeros((0, 0, 0), np.uint8), []
        return np.array(changes), np.array(marks), list(zip(books, guides, strict=True))

    def _units(self, books: list[tuple[int, int]]) -> Table:
        rows = []
        for number, (name, (book, guide)) in enumerate(zip(self.units, books, strict=True)):
            calendar, work = self.plant.calendar(name), self.running.get(name)
            row = {
                "book": book,
                "guide": guide,
                "last": len(self.products) + number,
                "running": int(bool(work)),
            }
            row |= {"free": work.end if work else self.now, "cleaning": self.plant.units[name].cleaning}
            row["work_first"], row["work_stop"] = self._timetables.span(calendar)
            row["change_first"], row["change_stop"] = self._timetables.span(
                calendar, lambda p: p.stops_changeovers
            )
            rows.append(row | {"former": self.routes.homes[number] if number < self.lines else -1})
        return table_of(UNIT, rows)

    def _lots(self) -> tuple[Table, Table]:
        kinds = {product: kind for kind, product in enumerate(self.products)}
        numbers = {order.name: number for number, order in enumerate(self.orders)}
        shares = self._lots_of
        rows, served = [], list[int]()
        for lot, options in zip(self.lots, self.routes.options["pack"].tolist(), strict=True):
            row: dict[str, Any] = {"kind": kinds[lot.recipe.product], "first_order": len(served)}
            served += [numbers[order.name] for order in lot.orders]
            row |= {"stop_order": len(served), "lines": np.count_nonzero(options), "size": lot.size}
            row["due"] = min((or_never(order.due) for order in lot.orders if self.by_order), default=NEVER)
            row["deadline"] = min((or_never(order.deadline) for order in lot.orders), default=NEVER)
            row["weight"] = sum(order.weight / shares[order.name] for order in lot.orders)
            row["portion"] = sum(1 / shares[order.name] for order in lot.orders)
            rows.append(row | self._timing(lot))
        return table_of(LOT, rows), np.array(served, np.int32)

    def _timing(self, lot: Lot) -> dict[str, Any]:
        pinned, form_pinned = (pin.start if pin else None for pin in (lot.pin, lot.form_pin))
        head, tail = (lot.recipe.form or lot.recipe.pack).charge, lot.recipe.pack.discharge
        row = {
            "is_formed": lot.is_formed,
            "buffer": self.routes.buffers.index(lot.buffer) if lot.buffer else DIRECT,
            "release": max(self.now, lot.release, pinned or 0),
            "latest": or_never(pinned),
            "form_release": max(self.now, form_pinned or 0),
            "form_latest": or_never(form_pinned),
            "may_pause": may_pause(lot),
            "head": head if isinstance(head, int) else 0,
            "tail": tail if isinstance(tail, int) else 0,
        }
        if isinstance(work := lot.source, Running):
            # Packing that starts no sooner than this cannot overtake formulation that pauses.
            unbroken = work.end - int(progress(self.plant.calendar(work.unit), work)[1][-1])
            row |= {"made": work.end, "release": max(row["release"], unbroken)}
        return row

    def _orders(self) -> Table:
        done: dict[str, int] = {}
        for work in self.running.values():
            for order in self.cutting.running_orders.get(work.name, ()):
                done[order.name] = max(work.end, done.get(order.name, 0))
        rows = [
            {"due": or_never(o.due), "weight": o.weight, "done": done.get(o.name, 0)} for o in self.orders
        ]
        return table_of(ORDER, rows)

    def _rules(self, lots: Table, units: Table, orders: Table, changes: Table) -> Table:
        scenario, options = self.plant.scenario, self.routes.options
        served = self._lots_of
        settled = orders[np.array([order.name not in served for order in self.orders], bool)]
        is_one_to_one = all(len(lot.orders) <= 1 for lot in self.lots) and all(
            served[order.name] + (done > 0) <= 1
            for order, done in zip(self.orders, orders["done"].tolist(), strict=True)
        )
        dates = [lots[column] < NEVER for column in ("due", "deadline", "latest", "form_latest")]
        is_timed = np.any([*dates, lots["release"] > self.now, lots["made"] > 0]) or units["work_stop"].any()
        work = np.maximum(options["pack"], options["form"])
        quickest = np.where(work > 0, work, NEVER).min(axis=1, initial=NEVER)
        idle_running = any(
            row["running"] and n not in units["former"] for n, row in enumerate(units[self.lines :])
        )
        row = {
            "lines": self.lines,
            "formers": len(self.layout.formers),
            "formers_vary": bool(((self.routes.ways != NO_WAY).sum(axis=2) > 1).any()),
            "is_plain": not (is_timed or any(weights.order_completion for weights in self.objective.ranks)),
            "is_separable": self.is_paired
            and not self.has_buffer
            and (is_one_to_one or not self.by_order)
            and not (idle_running and scenario.makespan_includes_cleaning),
            "by_order": self.by_order,
            "includes_cleaning": scenario.makespan_includes_cleaning,
            "has_stock": any(lot.source for lot in self.lots),
            "has_limits": bool(scenario.changeover_limits),
            "pace": max(1, round(quickest.mean())) if len(lots) else 1,
            "longest_change": changes.max(initial=0),
            "tardiness": (settled["weight"] * np.maximum(0, settled["done"] - settled["due"])).sum(),
            "completion": settled["done"].sum(dtype=np.int64),
        }
        return table_of(RULES, [row])

    def _alike(self, changes: Table, units: Table) -> Table:
        count = len(self.products)
        if not count:
            return np.zeros((0, 1), np.int32)
        nearest = changes[np.unique(units["guide"][: self.lines]), :count].min(axis=0)
        # Among equals, each kind gets different ones.
        spread = (np.arange(count) - np.arange(count)[:, None]) % count / count
        distance = nearest.T + spread
        few = np.argpartition(distance, min(_ALIKE, count) - 1, axis=1)[:, :_ALIKE]
        order = np.argsort(np.take_along_axis(distance, few, axis=1), axis=1)
        return np.ascontiguousarray(np.take_along_axis(few, order, axis=1), np.int32)

"""From a batching to the kernels' tables, with the names to read their results back by."""

from collections import defaultdict
from typing import Any

import numpy as np

from opt.kernels.goals import HOME
from opt.kernels.tables import Table, table_of
from opt.kernels.timetable import NEVER, THROUGHOUT, or_never, window_code
from opt.makepack.batching import Batching, Lot
from opt.makepack.equipment import Equipment
from opt.makepack.kernels.memory import Floor, new_floor
from opt.makepack.kernels.problem import BATCH, LOT, NONE, ORDER, ROUTE, RULES, TAILS, Problem
from opt.makepack.pools import mixer_lag, mixer_pools
from opt.makepack.recipes import Recipes
from opt.makepack.sources import Batch
from opt.makepack.starting import starting_floor
from opt.spells import given_times
from scenarios.errors import Fault, UnsupportedError
from scenarios.objective import MEASURES, Objective

_NEIGHBOURS = 24


class Encoding:
    def __init__(self, recipes: Recipes, batching: Batching, objective: Objective) -> None:
        self.recipes, self.plant, self.batching = recipes, recipes.plant, batching
        self.now = self.plant.scenario.state.time
        self.lots = batching.lots
        self.batches = sorted(batching.feeds, key=lambda batch: (batch.tank is not None, batch.ready))
        self.to_make = sum(batch.tank is None for batch in self.batches)
        lot_rows = {lot: row for row, lot in enumerate(self.lots)}
        self.slots = [lot_rows[lot] for batch in self.batches for lot in batching.feeds[batch]]
        self.slot_batch = [row for row, batch in enumerate(self.batches) for _ in batching.feeds[batch]]
        self.orders = {name: row for row, name in enumerate(self.plant.orders)}
        self.work = self._work()
        self.ways = [self._ways(batch) for batch in self.batches]
        self.equipment = Equipment(recipes, self._horizon())
        self.by_order = self._orders_matter(objective)
        self.problem = self._problem()

    def new_floor(self) -> Floor:
        kit = self.equipment
        orders = len(self.orders) if self.by_order else 0
        return new_floor(
            len(kit.units), len(kit.tanks), len(kit.classes), kit.ring_room, len(self.lots), orders
        )

    def _orders_matter(self, objective: Objective) -> bool:
        weights = dict(zip(MEASURES, map(sum, zip(*objective.ranks, strict=True)), strict=True))
        dated = any(order.deadline is not None for order in self.plant.scenario.orders)
        return bool(dated or weights["tardiness"] or weights["order-completion"])

    def _work(self) -> Table:
        lines = {name: column for column, name in enumerate(self.recipes.lines)}
        work = np.zeros((len(self.lots), len(lines)), np.int32)
        known: dict[tuple[str, float, str], int] = {}
        for row, lot in enumerate(self.lots):
            first = known.setdefault((lot.product, lot.quantity, lot.pin.unit if lot.pin else ""), row)
            if first < row:
                work[row] = work[first]
                continue
            task = self.recipes.packs[lot.product].task.name
            for line in self.recipes.lines_for(lot.product, lot.quantity):
                if not lot.pin or lot.pin.unit == line:
                    work[row, lines[line]] = min(NEVER, self.plant.duration(task, line, lot.quantity))
            if not work[row].any():
                raise UnsupportedError(Fault(f"no tank can bring '{lot.product}' to this line", table="pins"))
        return work

    def _ways(self, batch: Batch) -> list[tuple[str | None, str, int, int]]:
        """Premixer, mixer and their durations, for each way to make what is left to make of a batch."""
        plant, mix = self.plant, self.recipes.mixes[batch.material]
        if batch.tank is not None:
            return []
        if batch.mixing:
            return [(None, batch.mixing.name, 0, batch.mixing.end - plant.running_windows(batch.mixing)[1])]
        ways: list[tuple[str | None, str, int, int]] = []
        given = batch.premixing or batch.premix_pin
        for premixer, mixer in self.recipes.routes(batch.material):
            if (batch.pin and batch.pin.unit != mixer) or (given and given.unit != premixer):
                continue
            work = plant.duration(mix.task.name, mixer, batch.quantity)
            if premixer is None or mix.source is None or batch.premixing:
                ways.append((None, mixer, 0, work))
            else:
                premix = self.recipes.premixes[mix.source].task.name
                ways.append(
                    (premixer, mixer, plant.duration(premix, premixer, batch.quantity * mix.share), work)
                )
        if not ways:
            cause = (
                f"'{batch.material}' has no route: no premixer, mixer and tank for it are connected in a row"
            )
            raise UnsupportedError(Fault(cause, table="pins" if batch.pin else "tasks"))
        return ways

    def _horizon(self) -> int:
        """A time by which any sensible schedule is over, even with calendars that are mostly closed."""
        scenario = self.plant.scenario
        work = int(self.work.max(axis=1, initial=0).sum(dtype=np.int64))
        work += sum(max(a + b for *_, a, b in ways) for ways in self.ways if ways)
        work += sum(self.plant.materials[batch.material].min_hold for batch in self.batches)
        work += self.plant.longest_turnaround * (len(self.lots) + 2 * len(self.batches))
        last, period = given_times(scenario, (lot.release for lot in self.lots), work)
        return min(NEVER, last + 8 * work + period * (4 + min(50, len(self.lots))))

    def _problem(self) -> Problem:
        kit, orders = self.equipment, self.plant.orders.values()
        batches, routes = self._batch_tables()
        groups: dict[tuple[str, float, bool], list[int]] = defaultdict(list)
        for slot, lot in enumerate(self.slots):
            batch = self.batches[self.slot_batch[slot]]
            # Under a product order a lot's place depends on whether it is from stock, so that is settled.
            groups[
                batch.material, round(self.lots[lot].size, 9), bool(self.plant.stock_first) and batch.is_stock
            ].append(slot)
        lots, served, eligible = self._lot_tables(list(groups.values()), batches)
        floor = self.new_floor()
        starting_floor(self, floor, batches)
        dates = [
            {
                "due": or_never(o.due),
                "deadline": or_never(o.deadline),
            }
            | {"weight": o.weight}
            for o in orders
        ]
        changes = kit.changes()
        rules = self._rules(batches)
        rules["lag"] = mixer_lag(batches, routes, kit.mixer_count)
        supply, heads = mixer_pools(batches, routes, lots, self.slots, floor, rules["tail_step"][0])
        return Problem(
            rules=rules,
            units=kit.unit_table(),
            classes=kit.class_table(),
            tank_class=kit.tank_class,
            feeds=kit.feeds(),
            fills=kit.fills(),
            changes=changes,
            breaks=kit.timetables.array(),
            lots=lots,
            work=self.work,
            ranks=self._ranks(),
            eligible=eligible,
            served=served,
            orders=table_of(ORDER, dates),
            batches=batches,
            routes=routes,
            slot_batch=np.array(self.slot_batch, np.int32),
            group_slots=np.array([slot for slots in groups.values() for slot in slots], np.uint32),
            group_starts=np.cumsum([0, *map(len, groups.values())], dtype=np.int32),
            neighbours=self._neighbours(lots, changes),
            supply=supply,
            heads=heads,
            start=floor.memory,
            line_starts=floor.units[: len(self.recipes.lines)].copy(),
            homes=np.zeros(0, HOME),
        )

    def _ranks(self) -> Table:
        ranks = np.zeros(self.work.shape, np.int32)
        stocked = {lot for batch in self.batches if batch.is_stock for lot in self.batching.feeds[batch]}
        for column, line in enumerate(self.recipes.lines):
            if places := self.plant.ranks.get(line):
                first = stocked if line in self.plant.stock_first else set()
                ranks[:, column] = [
                    (lot.product in places) + (lot not in first) * places.get(lot.product, 0)
                    for lot in self.lots
                ]
        return ranks

    def _rules(self, batches: Table) -> Table:
        kit, made = self.equipment, batches[: self.to_make]
        shortest = np.where(self.work > 0, self.work, NEVER).min(axis=1, initial=NEVER)
        rules = {
            "now": self.now,
            "lines": len(self.recipes.lines),
            "first_mixer": kit.first_mixer,
            "mixers": kit.mixer_count,
            "outlets": len(kit.outlets),
            "by_order": self.by_order,
            "ranked": bool(self.plant.ranks),
            "includes_cleaning": self.plant.scenario.makespan_includes_cleaning,
            "tank_choices": len(kit.classes) > 1 or bool(kit.class_table()["work_stop"].any()),
            "tail": int(made["min_hold"].min() + shortest.min()) if len(made) else 0,
            "stretch": 0.0 if self.by_order or any(lot.pin for lot in self.lots) else 1.0,
            "pace": float(shortest.mean()) if len(shortest) else 1.0,
        }
        loads = (self.work / np.count_nonzero(self.work, axis=1, keepdims=True)).sum(axis=0)
        longest = 1.15 * loads.max() + batches["min_hold"].max(initial=0) if len(loads) else 0
        return table_of(RULES, [rules | {"tail_step": max(1.0, longest / TAILS)}])

    def _batch_tables(self) -> tuple[Table, Table]:
        kit = self.equipment
        rows: list[dict[str, Any]] = []
        routes: list[dict[str, Any]] = []
        twins: dict[Any, int] = {}
        slot = 0
        for batch, ways in zip(self.batches, self.ways, strict=True):
            lots = self.slots[slot : slot + len(self.batching.feeds[batch])]
            ways.sort(key=lambda way: kit.outlet_of[way[1]])
            row = self._batch_row(batch, ways)
            row["twin"] = twins.setdefault((*row.values(), *ways), len(twins))
            row["packing"] = sum(int(self.work[lot][self.work[lot] > 0].min()) for lot in lots)
            row |= {"first_slot": slot, "stop_slot": slot + len(lots)}
            row |= {"first_route": len(routes), "stop_route": len(routes) + len(ways)}
            routes += [
                {"mixer": kit.units[mixer], "outlet": kit.outlet_of[mixer], "work": work}
                | {"premixer": NONE if premixer is None else kit.units[premixer], "premix_work": premix_work}
                for premixer, mixer, premix_work, work in ways
            ]
            rows.append(row)
            slot += len(lots)
        return table_of(BATCH, rows), table_of(ROUTE, routes)

    def _batch_row(self, batch: Batch, ways: list[tuple[str | None, str, int, int]]) -> dict[str, Any]:
        mix, material = self.recipes.mixes[batch.material], self.plant.materials[batch.material]
        premix = None if mix.source is None else self.recipes.premixes[mix.source].task
        least_work = min((work for *_, work in ways), default=0)
        row = {
            "kind": self.equipment.made[batch.material],
            "premix_kind": self.equipment.made.get(mix.source or "", 0),
            "size": batch.quantity,
            "tank": NONE if batch.tank is None else self.equipment.tanks[batch.tank],
            "min_hold": material.min_hold,
            "max_hold": or_never(material.max_hold),
            "charge": window_code(mix.task.charge),
            "discharge": window_code(mix.task.discharge),
            "may_pause": mix.task.may_pause,
            "premix_charge": window_code(premix.charge) if premix else 0,
            "premix_may_pause": premix.may_pause if premix else False,
            "lead": least_work + material.min_hold,
            "least_work": 0 if batch.mixing else least_work,
        }
        for column, pin in (("pinned", batch.pin), ("premix_pinned", batch.premix_pin)):
            row[column] = NONE if pin is None or pin.start is None else pin.start
        if work := batch.mixing or batch.premixing:
            row["pinned"] = self.plant.running_windows(work)[1]
        if batch.mixing:
            row["discharge"] = THROUGHOUT
        return row

    def _first_ready(self, batches: Table) -> dict[str | None, int]:
        """When each intermediate can first be packed."""
        ready: dict[str | None, int] = {None: self.now}
        for batch, ways, row in zip(self.batches, self.ways, batches, strict=True):
            times = [max(0, a - int(row["charge"])) * bool(a) + b for *_, a, b in ways]
            time = self.now + min(times) + int(row["min_hold"]) if times else batch.ready
            ready[batch.material] = min(time, ready.get(batch.material, NEVER))
        return ready

    def _lot_tables(self, groups: list[list[int]], batches: Table) -> tuple[Table, Table, Table]:
        group_of = {self.slots[slot]: group for group, slots in enumerate(groups) for slot in slots}
        ready = self._first_ready(batches)
        rows: list[dict[str, Any]] = []
        served: list[int] = []
        eligible: list[int] = []
        spans: dict[tuple[str, ...], int] = {}
        for index, lot in enumerate(self.lots):
            if tuple(lot.orders) not in spans:
                spans[tuple(lot.orders)] = len(served)
                served += [self.orders[name] for name in lot.orders]
            first, lines = spans[tuple(lot.orders)], np.flatnonzero(self.work[index]).tolist()
            row = self._lot_row(lot, ready) | {"group": group_of.get(index, len(groups))}
            row |= {"first_order": first, "stop_order": first + len(lot.orders)}
            rows.append(row | {"first_line": len(eligible), "stop_line": len(eligible) + len(lines)})
            eligible += lines
        return table_of(LOT, rows), np.array(served, np.uint32), np.array(eligible, np.uint32)

    def _lot_row(self, lot: Lot, ready: dict[str | None, int]) -> dict[str, Any]:
        pack = self.recipes.packs[lot.product]
        return {
            "kind": self.equipment.products[lot.product],
            "size": lot.size,
            "release": lot.release,
            "hold": self.plant.materials[pack.source].min_hold if pack.source else 0,
            "earliest": ready[pack.source],
            "latest": NEVER - 1 if lot.pin is None or lot.pin.start is None else lot.pin.start,
            "charge": window_code(pack.task.charge),
            "discharge": window_code(pack.task.discharge),
            "may_pause": pack.task.may_pause,
        }

    def _neighbours(self, lots: Table, changes: Table) -> Table:
        """Each product's closest lots, spread over the products that are equally close."""
        count = len(self.equipment.products)
        table = np.zeros((count, _NEIGHBOURS), np.uint32)
        runs = np.zeros((count, self.work.shape[1]), bool)
        np.logical_or.at(runs, lots["kind"], self.work > 0)
        distance = np.full((count, count), np.inf)
        for line, book in enumerate(self.equipment.unit_table()["book"][: runs.shape[1]]):
            matrix = changes[book, :count, :count].astype(float)
            shared = np.outer(runs[:, line], runs[:, line])
            distance = np.where(shared, np.minimum(distance, matrix + matrix.T), distance)
        members = [np.flatnonzero(lots["kind"] == kind) for kind in range(count)]
        shuffle = np.random.default_rng(0)
        for kind in np.flatnonzero(runs.any(axis=1)):
            ranked = np.lexsort((shuffle.random(count), distance[kind]))
            ranked = ranked[np.isfinite(distance[kind, ranked])][: _NEIGHBOURS // 2]
            picks = [kind] * 3 + [
                ranked[int(len(ranked) * (n / _NEIGHBOURS) ** 1.5)] for n in range(3, _NEIGHBOURS)
            ]
            table[kind] = [shuffle.choice(members[other]) for other in picks]
        return table

"""A network as the tables of `opt.network.kernels.problem`."""

import math
from collections import defaultdict
from statistics import median
from typing import Any

import numpy as np

from opt.kernels.tables import Table, table_of
from opt.kernels.timetable import NEVER, or_never, window_code
from opt.network.drafts import Draft
from opt.network.equipment import Equipment
from opt.network.flowsheet import Kept, Port, Stock, Variant
from opt.network.kernels import problem as rows
from opt.network.kernels.problem import ENDLESS, Problem
from opt.network.routes import Routes, is_pegged, shipping_port, usual_shares
from opt.network.starting import Demand
from opt.network.workload import busiest_crew
from opt.spells import given_times, may_pause_on
from scenarios.cells import QUANTITY_TOLERANCE
from scenarios.objective import Objective

_CRUMB = 0.1
"""No lot is cut to less than this share of a usual one."""
_STAGGER = 3.0
"""Stock in quarantine is built up in the suppliers' spare time, which takes so many times its head."""
_BATCHES_IN_A_TIE = 1000
"""Among equal plans, a usual batch of surplus weighs as much as the time of so many batches."""


class Encoding:
    """A sample plan says how long plans are, and how large their batches."""

    def __init__(self, routes: Routes, objective: Objective, sample: Draft) -> None:
        self.routes, start, sizes = routes, routes.start, routes.sizes
        self.start, self.sizes, self.objective, self.plant = start, sizes, objective, start.plant
        plant, scenario = self.plant, self.plant.scenario
        self.variants = {variant: number for number, variant in enumerate(start.variants)}
        self.stocks = {stock: number for number, stock in enumerate(start.sheet.stocks)}
        self.demands = sorted(start.demands, key=lambda d: (not self.is_open(d), self.stocks[d.stock]))
        self.room = len(sample.batches) + min(len(sample.batches), 2000) + 40
        self._sampled: dict[Variant, list[float]] = defaultdict(list)
        for batch in sample.batches:
            self._sampled[batch.variant].append(batch.size)
        times = [
            plant.duration(b.variant.task.name, b.unit, b.size)
            for b in sample.batches
            if b.variant.task and b.unit
        ]
        self.pace = max(1.0, sum(times) / max(1, len(times)))
        self.equipment = equipment = Equipment(start, self._horizon(sum(times), len(times)))
        self.modes: dict[tuple[Variant, str | None], int] = {}
        self._ports: list[dict[str, Any]] = []
        self._modes: list[dict[str, Any]] = []
        self._kin: list[int] = []
        self._places: dict[Stock, list[int]] = defaultdict(list)
        for place, demand in enumerate(filter(self.is_open, self.demands)):
            self._places[demand.stock].append(place)
        self._settled: dict[Stock | None, list[Variant]] = defaultdict(list)
        for variant in (*start.fixed, *start.required):
            for stock in dict.fromkeys(port.stock for port in variant.outputs):
                self._settled[stock].append(variant)
        self._busiest_crew, is_short = busiest_crew(plant, sample)
        self._is_crew_bound = is_short and objective.ranks[0].makespan > 0
        self._usual = {
            id(variant.inputs): number for variant, number in self.variants.items() if not variant.is_required
        }
        resources, loads = equipment.resources(), list(routes.tank_loads(sample.batches).values())
        resources["scarcity"][len(plant.units) :] = (
            np.array(loads) * self.pace * len(loads) / (sum(loads) or 1.0)
        )
        variants = table_of(rows.VARIANT, [self._variant(variant) for variant in self.variants])
        stocks = table_of(rows.STOCK, [self._stock(stock) for stock in self.stocks])
        changes, (crews, rosters) = equipment.changes(), equipment.crews()
        timetables, tanks_of = equipment.unit_timetables(), equipment.tanks_of()
        self.problem = Problem(
            rules=self._rules(stocks, variants, changes),
            stocks=stocks,
            rooms=np.array(equipment.rooms, float),
            ports=table_of(rows.PORT, self._ports),
            variants=variants,
            modes=table_of(rows.MODE, self._modes),
            kin=np.array(self._kin, np.int32),
            resources=resources,
            changes=changes,
            links=equipment.links(),
            orders=self._orders(),
            breaks=equipment.timetables.array(),
            claims=equipment.claims(),
            crews=crews,
            rosters=rosters,
            timetables=timetables,
            tanks_of=tanks_of,
            numbers=np.array(equipment.numbers, np.int32),
            limits=np.array([row.most for row in scenario.changeover_limits], np.int32),
            campaigns=self._campaigns(),
        )

    @staticmethod
    def is_open(demand: Demand) -> bool:
        """Say whether a plan decides what serves a demand."""
        return bool(demand.quantity or demand.from_stock)

    def _horizon(self, work: int, count: int) -> int:
        """Far beyond the end of running the batches one after another."""
        plant, scenario = self.plant, self.plant.scenario
        holds = [row.min_hold for row in scenario.materials] + [lag.min_lag for lag in scenario.lags]
        work += count * (plant.longest_turnaround + max(holds, default=0))
        others = [*(order.release for order in scenario.orders), *(row.time for row in scenario.deliveries)]
        last, period = given_times(scenario, [*others, *(row.end for row in scenario.shifts)], work)
        period = max([period, *(row.every or 0 for row in scenario.shifts)])
        return min(NEVER - 1, last + 4 * work + period * (min(count, 200) + 4))

    def _rules(self, stocks: Table, variants: Table, changes: Table) -> Table:
        plant, scenario, ranks = self.plant, self.plant.scenario, self.objective.ranks
        has_dates = any(o.release > self.start.now or o.urgency[0] < math.inf for o in scenario.orders)
        has_dates |= (
            scenario.one_run_per_order
            or bool(plant.stocks.shipped)
            or any(rank.order_completion for rank in ranks)
        )
        has_idle = any(mode["idle"] for mode in self._modes)
        is_watched = (stocks["kept"] == Kept.SHIPPED) | (stocks["most_left"] < ENDLESS)
        watched = self.equipment.numbers_of(tuple(np.flatnonzero(is_watched).tolist()))
        sizes = [size for variant, sizes in self._sampled.items() if variant.task for size in sizes]
        row = {
            "has_releases": any(order.release > self.start.now for order in scenario.orders),
            "has_latest": (variants["latest"] < NEVER).any(),
            "has_gaps": len(self.equipment.timetables.array()) > 1 or bool(plant.crews.shared),
            "is_crew_bound": self._is_crew_bound,
            "may_swap": self._may_swap(),
            "stride": (variants["stop_port"] - variants["first_port"]).max(initial=1),
            "first_watched": watched[0],
            "stop_watched": watched[1],
            "surplus": (sum(self.start.surplus.values()) - self.start.idle_stock) * scenario.seconds_per_unit,
            "surplus_weight": _BATCHES_IN_A_TIE
            * self.pace
            / (median(sizes or [1.0]) * scenario.seconds_per_unit),
            "seconds_per_unit": scenario.seconds_per_unit,
            "now": self.start.now,
            "units": len(plant.units),
            "head": len(self.start.fixed),
            "includes_cleaning": scenario.makespan_includes_cleaning,
            "one_run": scenario.one_run_per_order,
            "has_dates": has_dates,
            "has_idle": has_idle,
            "stocked": (stocks["spare"] > 0).sum(),
            "pace": self.pace,
            "runs": 0.0 if not (changes["seconds"].any() or plant.campaigns) else 0.1 if has_idle else 0.6,
        }
        return table_of(rows.RULES, [row])

    def _may_swap(self) -> bool:
        stocks, plant = list(self.stocks), self.plant
        tasks = (maker.task for stock in stocks if stock.kept == Kept.IN_TANKS for maker in stock.makers)
        return (
            all(isinstance(task.discharge, str) for task in tasks if task)
            and all(s.kept == Kept.IN_TANKS or s.capacity == math.inf for s in stocks)
            and not (plant.campaigns or plant.scenario.lags)
        )

    def _stock(self, stock: Stock) -> dict[str, Any]:
        givers = [*self._settled[stock], *stock.makers]
        ports = [port for variant in givers for port in variant.outputs if port.stock is stock]
        given = sum(variant.low for variant in givers if variant.task is None)
        places = self._places[stock]
        is_pooled, first = stock.kept == Kept.POOLED, len(self._kin)
        makers, users = (
            [self.variants[v] for v in side if not v.is_required] for side in (stock.makers, stock.users)
        )
        self._kin += makers + users + [self.variants[variant] for variant in givers]
        most_left = 0.0 if stock.kept == Kept.DIRECT else ENDLESS
        if stock.kept == Kept.SHIPPED and stock.store:
            most_left = min(
                ENDLESS, stock.capacity - stock.store.min_level - self.start.surplus.get(stock, 0.0)
            )
        has_room = is_pooled and stock.store and stock.capacity < math.inf
        sampled = [
            size * p.high + p.is_count
            for v in stock.users + stock.makers
            for size in self._sampled[v][:1]
            for p in v.outputs + v.inputs
            if p.stock is stock
        ]
        return {
            "kept": stock.kept,
            "product": self.equipment.products.get(stock.material, 0),
            "room": self.equipment.room(stock.store.name, stock.capacity) if has_room and stock.store else -1,
            "links": self.equipment.links_for(stock),
            "is_aged": is_pooled
            and (stock.is_count or any(p.min_hold or p.max_hold is not None for p in ports)),
            "may_expire": is_pooled and any(port.max_hold is not None for port in ports),
            "is_tight": stock.is_tight,
            "is_count": stock.is_count,
            "first_order": places[0] if places else 0,
            "stop_order": places[-1] + 1 if places else 0,
            "first_maker": first,
            "stop_maker": first + len(makers),
            "first_user": first + len(makers),
            "stop_user": len(self._kin) - len(givers),
            "first_giver": len(self._kin) - len(givers),
            "stop_giver": len(self._kin),
            "is_pegged": is_pegged(stock),
            "at_hand": sum(self.demands[place].from_stock for place in places),
            "tolerance": QUANTITY_TOLERANCE * max([1.0, *(self.demands[place].quantity for place in places)]),
            "floor": stock.floor,
            "spare": max(0.0, given - stock.floor) if is_pooled and makers else 0.0,
            "demand": sum(self.demands[place].quantity for place in places),
            "most_left": most_left,
            "scale": max(sampled, default=1.0),
        }

    def _port(self, port: Port, share: float) -> dict[str, Any]:
        return {
            "stock": self.stocks[port.stock] if port.stock else -1,
            "min_hold": port.min_hold,
            "max_hold": port.max_hold or 0,
            "has_limit": port.max_hold is not None,
            "tank": self.equipment.index[port.tank] if port.tank else -1,
            "pulls": port.pulls,
            "low": port.low,
            "high": port.high,
            "share": share,
            "each": port.is_count,
        }

    def _variant(self, variant: Variant) -> dict[str, Any]:
        plant, task, work = self.plant, variant.task, variant.running
        first_port, first_mode, inputs, outputs = (
            len(self._ports),
            len(self._modes),
            variant.inputs,
            variant.outputs,
        )
        self._ports += map(self._port, (*inputs, *outputs), (*usual_shares(inputs), *usual_shares(outputs)))
        for unit in variant.units or (None,):
            self.modes[variant, unit] = len(self._modes)
            self._modes.append(self._mode(variant, unit))
        stocks = [port.stock for port in outputs if port.stock and not port.is_count]
        windows = [window_code(w) for w in ((task.charge, task.discharge) if task else (0, 0))]
        shipped = shipping_port(variant)
        size = median(self._sampled[variant] or [min(self.sizes.safe[variant][1], max(variant.low, 10.0))])
        needs = plant.crews.for_task(task.name) if task and not work else ()
        release = self.start.now if variant.start is None else variant.start
        return {
            "first_port": first_port,
            "first_output": first_port + len(inputs),
            "stop_port": len(self._ports),
            "main_port": first_port
            + len(inputs)
            + max(range(len(outputs)), key=lambda n: outputs[n].high, default=0),
            "first_mode": first_mode,
            "stop_mode": len(self._modes),
            "product": self.equipment.products[plant.outputs[task.name][0].material] if task else 0,
            "charge": windows[0],
            "discharge": windows[1],
            "release": release,
            "latest": min(or_never(variant.latest), NEVER) if variant.start is None else variant.start,
            "is_required": variant.is_required,
            "is_under_way": variant.is_under_way,
            "is_at_hand": task is None,
            "is_feeder": variant.is_feeder and variant not in self.start.fixed,
            "is_fed": any(port.stock and port.stock.is_tight for port in inputs),
            "is_streamed": any(
                port.stock and port.stock.kept == Kept.STREAMED for port in (*inputs, *outputs)
            ),
            "varies_in": any(port.high > port.low for port in inputs),
            "varies_out": any(port.high > port.low for port in outputs),
            "finishes": bool(task and plant.finishes(task.name)),
            "is_chained": task is not None
            and len(stocks) == 1
            and any(len(user.outputs) == 1 for user in stocks[0].users),
            "has_paused": bool(work and plant.calendar(work.unit).between(work.start, work.end)),
            "has_ways": any(stock.kept in (Kept.IN_TANKS, Kept.STREAMED) for stock in stocks)
            or bool(needs and plant.scenario.shifts),
            "may_pair": len(variant.units) > 1
            and variant.low < variant.high
            and any(s.is_tight and s.kept != Kept.STREAMED for s in stocks),
            "claim": self.equipment.claims_of(needs)[0] if needs else -1,
            "usual": self._usual.get(id(inputs), -1) if variant.is_required else self.variants[variant],
            "draws_tanks": any(port.stock and port.stock.kept == Kept.IN_TANKS for port in inputs),
            "is_linked": any(
                port.stock and port.stock.kept not in (Kept.POOLED, Kept.SHIPPED)
                for port in (*inputs, *outputs)
            ),
            "is_makeable": variant in self.routes.leads,
            "ships": self.stocks[shipped.stock] if shipped and shipped.stock else -1,
            "lead": self.routes.leads.get(variant, 0),
            "earliest": max(release, self.start.now + self._head(variant)),
            "crew_share": sum(
                n / max(1, plant.crews.largest(crew)) for crew, n in needs if crew == self._busiest_crew
            ),
            "least": self.sizes.safe[variant][0],
            "most": self.sizes.safe[variant][1],
            "crumb": max(self.sizes.safe[variant][0], _CRUMB * size),
            "low": variant.low,
            "high": self.sizes.largest[variant],
            "step": 10.0 ** math.floor(math.log10(size / 3.5)),
        }

    def _head(self, variant: Variant) -> float:
        """Return how soon a batch is expected. Lines that share a crew begin with what is quick to supply."""
        head = self.routes.heads.get(variant, 0)
        return head * _STAGGER if self._is_crew_bound and not variant.is_required else head

    def _mode(self, variant: Variant, unit: str | None) -> dict[str, Any]:
        plant, task, work = self.plant, variant.task, variant.running
        if task is None or unit is None or work:
            return {
                "unit": self.equipment.index.get(unit or "", 0),
                "seconds": work.end - work.start if work else 0,
                "idle": 0,
                "touches": -1,
                "most": ENDLESS,
            }
        row, (first, stop) = (
            plant.times[task.name][unit],
            self.equipment.timetables.span(plant.calendar(unit)),
        )
        joined = (
            n for n, scope in enumerate(plant.campaigns) if task.name in scope.tasks and unit in scope.units
        )
        first_campaign, stop_campaign = self.equipment.numbers_of(tuple(joined))
        return {
            "unit": self.equipment.index[unit],
            "first": first,
            "stop": stop,
            "may_pause": may_pause_on(plant, task, unit),
            "head": 0 if isinstance(task.charge, str) else task.charge,
            "tail": 0 if isinstance(task.discharge, str) else task.discharge,
            "idle": plant.idle_cleaning(task.name, unit),
            "rank": plant.ranks.get(unit, {}).get(variant.product_on(plant, unit), 0),
            "stock_first": unit in plant.stock_first,
            "first_campaign": first_campaign,
            "stop_campaign": stop_campaign,
            "touches": self._touches(variant, unit),
            "most": min(ENDLESS, self.routes.reach_on(variant, unit)),
            "seconds": row.duration or 0,
            "pace": plant.scenario.seconds_per_unit / row.rate if row.rate else 0,
        }

    def _touches(self, variant: Variant, unit: str) -> int:
        stocks = [port.stock for port in (*variant.inputs, *variant.outputs) if port.stock]
        is_shared = any(
            s.kept not in (Kept.POOLED, Kept.SHIPPED) or (s.store and s.store.kind == "buffer")
            for s in stocks
        )
        bits = {self.equipment.index[unit], *(len(self.plant.units) + self.stocks[stock] for stock in stocks)}
        return sum({2 << bit % 30 for bit in bits}) | bool(
            is_shared or self.plant.crews.shared or self.plant.campaigns
        )

    def _orders(self) -> Table:
        urgency = {demand: place for place, demand in enumerate(self.start.demands)}
        found = [
            {
                "stock": self.stocks[demand.stock],
                "release": demand.order.release,
                "due": or_never(demand.order.due),
                "deadline": or_never(demand.order.deadline),
                "done": demand.done,
                "urgency": urgency[demand],
                "quantity": demand.quantity + demand.from_stock,
                "weight": demand.order.weight,
                "emphasis": 1.0,
            }
            for demand in self.demands
        ]
        return table_of(rows.ORDER, found)

    def _campaigns(self) -> Table:
        plant = self.plant
        table = np.zeros((len(plant.campaigns), len(plant.units)), np.int32)
        for number, scope in enumerate(plant.campaigns):
            running = {w.unit for w in plant.scenario.state.running if plant.task_of(w).name in scope.tasks}
            for unit in scope.begun | running.intersection(scope.units):
                table[number, self.equipment.index[unit]] = 1
        return table

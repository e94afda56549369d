"""A network's units, tanks and crews as tables."""

from collections import Counter
from itertools import accumulate, product
from typing import Any

import numpy as np

from opt.kernels.tables import Table, table_of
from opt.kernels.timetable import NEVER, Span, Timetables
from opt.network.flowsheet import Kept, Stock
from opt.network.kernels.problem import BUFFERED, CHANGE, CLAIM, ENDLESS, LINK, LINKED, RESOURCE, ROSTER, SPAN
from opt.network.starting import Start
from opt.spells import open_parts
from scenarios.changeovers import ChangeoverBook
from scenarios.crews import Needs
from scenarios.schedule import running_operation


class Equipment:
    def __init__(self, start: Start, horizon: int) -> None:
        self.start, self.plant, self.now, self.horizon = start, start.plant, start.now, horizon
        plant = self.plant
        self.timetables = Timetables(self.now, horizon)
        self.index = {name: number for number, name in enumerate((*plant.units, *plant.tanks))}
        names = [row.material for rows in plant.outputs.values() for row in rows]
        names += [*plant.last_products.values(), *(row.material for row in plant.scenario.state.contents)]
        self.products = {name: number for number, name in enumerate(dict.fromkeys(names))}
        self.numbers: list[int] = [0]
        self.rooms: list[float] = []
        self._claims: list[tuple[int, int]] = [(0, 0)]
        self._ranges: dict[Needs | tuple[int, ...], Span] = {(): (0, 0)}
        self._books: dict[tuple[ChangeoverBook, tuple[int, ...]], int] = {}
        self._classes: dict[tuple[Any, ...], int] = {}
        self._links = [np.zeros((len(self.index),) * 2, LINK)]
        self._links[0]["most"] = ENDLESS
        self._rooms: dict[tuple[str, str], int] = {}
        self._crews = list(plant.crews.shared)

    def resources(self) -> Table:
        plant, rows = self.plant, {}
        for name in self.index:
            limits = tuple(
                n
                for n, row in enumerate(plant.scenario.changeover_limits)
                if name in plant.limited_units(row)
            )
            calendar, store = plant.calendar(name), plant.tanks.get(name)
            change = self.timetables.span(calendar, lambda pause: pause.stops_changeovers)
            down = self.timetables.span(calendar, lambda pause: pause.kind in ("maintenance", "outage"))
            rows[name] = {
                "book": self._books.setdefault((plant.changeovers(name), limits), len(self._books)),
                "free": self.now,
                "last": self.products.get(plant.last_products.get(name, ""), len(self.products)),
                "cleaning": plant.resources[name].cleaning,
                "capacity": store.capacity if store else 0,
                **dict(
                    zip(
                        ("change_first", "change_stop", "down_first", "down_stop"),
                        (*change, *down),
                        strict=True,
                    )
                ),
            }
        for work in plant.scenario.state.running:
            op, flows = running_operation(plant, work)
            last, idle = (
                self.products[plant.outputs[op.task][0].material],
                plant.idle_cleaning(op.task, op.unit),
            )
            rows[work.unit] |= {"free": work.end, "last": last, "idle": idle, "is_dirty": 1}
            for flow in (flow for flow in flows if flow.source in plant.tanks):
                free = max(rows[flow.source]["free"] or 0, flow.end)
                rows[flow.source] |= {"free": free, "last": self.products[flow.material], "is_dirty": 1}
        return table_of(RESOURCE, list(rows.values()))

    def changes(self) -> Table:
        names, rows = list(self.products), self.plant.scenario.changeover_limits
        table = np.zeros((len(self._books), len(names) + 1, len(names)), CHANGE)
        for (book, limits), number in self._books.items():
            if limits or self._crews:
                sorts, works = book.sorts(names)
                claims = (self.claims_of(self.plant.crews.for_changeover(work)) for work in works)
                counted = (
                    self.numbers_of(tuple(n for n in limits if rows[n].changeover in w.pieces)) for w in works
                )
                table[number, :-1] = np.array(
                    [(0, *a, *b) for a, b in zip(claims, counted, strict=True)], CHANGE
                )[sorts]
            table["seconds"][number, :-1] = book.matrix(names)
        return table

    def numbers_of(self, numbers: tuple[int, ...]) -> Span:
        if numbers not in self._ranges:
            self._ranges[numbers] = len(self.numbers), len(self.numbers) + len(numbers)
            self.numbers += numbers
        return self._ranges[numbers]

    def claims_of(self, needs: Needs) -> Span:
        if needs not in self._ranges:
            self._ranges[needs] = len(self._claims), len(self._claims) + len(needs)
            self._claims += [(self._crews.index(crew), workers) for crew, workers in needs]
        return self._ranges[needs]

    def claims(self) -> Table:
        return np.array(self._claims, CLAIM)

    def crews(self) -> tuple[Table, Table]:
        """Return the span of each crew's roster, and all the rosters end to end."""
        spans, rosters = [], list[tuple[int, int]]()
        for crew in self._crews:
            spans.append((len(rosters), len(rosters) + len(steps := self._roster(crew))))
            rosters += [*steps, (2 * NEVER, 0)]
        return np.array(spans, SPAN), np.array(rosters, ROSTER)

    def _roster(self, crew: str) -> list[tuple[int, int]]:
        """A crew whose shifts repeat is gone beyond the horizon, as a repeating calendar is closed."""
        plant, changes = self.plant, Counter[int]()
        spells = plant.crews.sizes(crew, self.now, self.horizon)
        if not any(row.every for row in plant.scenario.shifts if row.crew == crew):
            spells.append((self.horizon, NEVER, plant.crews.shared[crew]))
        for work in plant.scenario.state.running:
            held = dict(plant.crews.for_task(plant.task_of(work).name)).get(crew, 0)
            spells += [(*part, -held) for part in open_parts(plant.calendar(work.unit), self.now, work.end)]
        for start, end, workers in spells:
            changes[start] += workers
            changes[end] -= workers
        times = sorted(time for time, change in changes.items() if change)
        return [(-NEVER, 0), *zip(times, accumulate(changes[time] for time in times), strict=True)]

    def unit_timetables(self) -> Table:
        """Return, for each unit, the spans of the breaks that stop its work and its changeovers."""
        calendars, span = map(self.plant.calendar, self.plant.units), self.timetables.span
        return np.array([[span(c), span(c, lambda pause: pause.stops_changeovers)] for c in calendars], SPAN)

    def room(self, store: str, capacity: float, line: str = "") -> int:
        if (store, line) not in self._rooms:
            self._rooms[store, line] = len(self.rooms)
            self.rooms.append(capacity)
        return self._rooms[store, line]

    def links_for(self, stock: Stock) -> int:
        """Stocks that can go the same ways share a table."""
        plant, material = self.plant, stock.material
        if stock.kept in (Kept.POOLED, Kept.SHIPPED):
            return 0
        stores = tuple(name for name, store in plant.stores.items() if plant.accepts(store, material))
        key = stock.kept, plant.materials[material].storable, stores
        if key not in self._classes:
            self._classes[key] = len(self._links)
            self._links.append(table := np.zeros_like(self._links[0]))
            tanks = [name for name in stores if name in plant.tanks]
            pairs = [*product(plant.units, tanks), *product(tanks, plant.units)]
            for one, other in pairs if stock.kept == Kept.IN_TANKS else product(plant.units, plant.units):
                cell = self.index[one], self.index[other]
                if stock.kept == Kept.STREAMED:
                    table[cell] = (0.0, *self._stream(one, other, material))
                else:
                    table["way"][cell] = LINKED * (one != other and plant.connected(one, other, material))
            table["most"] = ENDLESS * (table["way"] > 0)
            if stock.kept == Kept.IN_TANKS:
                self._join_through_tanks(table, tanks)
        return self._classes[key]

    def _join_through_tanks(self, table: Table, tanks: list[str]) -> None:
        units = len(self.plant.units)
        for name in tanks:
            is_joined = np.outer(
                table["way"][:units, self.index[name]], table["way"][self.index[name], :units]
            )
            most = (self.plant.tanks[name].capacity or 0.0) * is_joined
            table["most"][:units, :units] = np.maximum(table["most"][:units, :units], most)

    def tanks_of(self) -> Table:
        """Return, by class of links and unit, the span of the tanks that the unit can fill."""
        units = len(self.plant.units)
        rows = (table["way"][:units, units:] for table in self._links)
        spans = [
            [self.numbers_of(tuple((units + np.flatnonzero(row)).tolist())) for row in ways] for ways in rows
        ]
        return np.array(spans, SPAN)

    def _stream(self, former: str, line: str, material: str) -> tuple[int, int, int, int]:
        """Runs that may be cut by time off are coupled, since their rates would not be steady."""
        plant, streams = self.plant, self.plant.streams
        if not streams.reaches(former, line, material):
            return 0, 0, 0, 0
        span = self.timetables.span(streams.joint_calendar(former, line))
        for buffer in streams.buffers(former, line, material)[: not span[1]]:
            lines = {
                u
                for task in streams.takes
                for u in plant.times[task]
                if plant.connected(buffer.name, u, material)
            }
            free = (buffer.capacity or 0.0) - self.start.reserved.get(buffer.name, 0.0)
            if free > 0 and line in lines:
                return BUFFERED, *span, self.room(buffer.name, free / len(lines), line)
        return LINKED, *span, 0

    def buffer_of(self, room: int) -> str:
        return list(self._rooms)[room][0]

    def links(self) -> Table:
        return np.array(self._links)

"""Continuous production: which materials stream from formulation to packing, and by which ways.

A material streams if it is made from raw materials and given out throughout, is taken in throughout to
make finished products, and has no tank or silo. One run of formulation feeds one run of packing, directly
or through a buffer. Either may be slower than its listed rate.
"""

from functools import cached_property
from typing import TYPE_CHECKING, Protocol

from scenarios.calendars import Calendar
from scenarios.cells import THROUGHOUT, TIME_TOLERANCE, differs
from scenarios.model import Ingredient, Running, Store

if TYPE_CHECKING:
    from scenarios.plant import Plant


class _Run(Protocol):
    @property
    def unit(self) -> str: ...
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...


class Streams:
    def __init__(self, plant: "Plant") -> None:
        self.plant = plant
        self.materials = {material for material in plant.materials if self._streams(material)}
        self.gives = {task.name: name for name in self.materials for task in plant.makers[name]}
        """For each task of formulation, its output."""
        self.takes: dict[str, Ingredient] = {
            task.name: plant.intermediates_of(task.name)[0]
            for name in self.materials
            for task in plant.users[name]
        }
        """For each task of packing, its input."""

    def _streams(self, material: str) -> bool:
        plant = self.plant
        makers, users = plant.makers.get(material), plant.users.get(material)
        return bool(
            makers
            and users
            and all(
                task.discharge == THROUGHOUT
                and len(plant.outputs[task.name]) == 1
                and not plant.intermediates_of(task.name)
                for task in makers
            )
            and all(
                task.charge == THROUGHOUT
                and len(plant.intermediates_of(task.name)) == 1
                and all(plant.is_finished(row.material) for row in plant.outputs[task.name])
                for task in users
            )
            and not any(s.kind != "buffer" and plant.accepts(s, material) for s in plant.stores.values())
        )

    def is_continuous(self, task: str) -> bool:
        return task in self.gives or task in self.takes

    def buffers(self, former: str | None, line: str | None, material: str) -> list[Store]:
        """Those between two units, largest first. None stands for any unit.

        A unit that feeds a buffer and also names lines reaches only those lines through it.
        """
        plant = self.plant
        named = (
            [unit for unit in plant.expand(plant.units[former].feeds) if unit in plant.units]
            if former
            else []
        )
        found = [
            store
            for store in plant.buffers.values()
            if plant.accepts(store, material)
            and (former is None or plant.connected(former, store.name, material))
            and (line is None or plant.connected(store.name, line, material))
            and (line is None or not named or line in named)
        ]
        return sorted(found, key=lambda store: -(store.capacity or 0))

    def reaches(self, former: str, line: str, material: str) -> bool:
        """Whether two units can run coupled. Material may pass straight through a buffer."""
        return former != line and (
            self.plant.connected(former, line, material) or bool(self.buffers(former, line, material))
        )

    def joint_calendar(self, former: str, line: str) -> Calendar:
        """Coupled units stop when either does."""
        entries = (*self.plant.calendar(former).entries, *self.plant.calendar(line).entries)
        return Calendar(tuple(dict.fromkeys(entries)))

    def overtaking(self, made: _Run, packed: _Run) -> int | None:
        """A time at which packing is ahead of its formulation, since one of them pauses."""

        def share(run: _Run, time: int) -> float:
            calendar = self.plant.calendar(run.unit)
            done = calendar.open_seconds(run.start, min(time, run.end))
            return done / max(1, calendar.open_seconds(run.start, run.end))

        pauses = [
            pause
            for run in (made, packed)
            for pause in self.plant.calendar(run.unit).between(run.start, run.end)
        ]
        edges = sorted(edge for pause in pauses for edge in pause[:2] if edge < made.end)
        return next(
            (t for t in edges if share(packed, t - TIME_TOLERANCE) > share(made, t + TIME_TOLERANCE)), None
        )

    def oddities(self) -> list[tuple[str, str]]:
        """Rules on buffers and streams that continuous lines do not have, each with its table."""
        plant, scenario, found = self.plant, self.plant.scenario, []
        passed = [name for name in plant.makers if name in plant.users and name not in self.materials]
        for name, store in plant.buffers.items():
            if batched := next((material for material in passed if plant.accepts(store, material)), None):
                found.append(("stores", f"a buffer ({name}) for '{batched}', which does not flow throughout"))
            is_named = any(name in plant.expand(rule.units) for rule in scenario.changeovers)
            if store.cleaning or plant.calendar(name).entries or is_named:
                found.append(("stores", f"cleaning, changeovers or time off on a buffer ({name})"))
        for material in (row for row in scenario.materials if row.name in self.materials):
            is_stored = material.storable and plant.buffers
            if material.min_hold or (material.max_hold is not None and is_stored):
                way = "flows continuously" if material.min_hold else "may lie in a buffer"
                found.append(("materials", f"a hold on '{material.name}', which {way}"))
        for row in (row for row in scenario.state.contents if row.store in plant.buffers):
            if row.material not in self.materials or row.expires is not None:
                found.append(("state.contents", f"raw or expiring stock in a buffer ('{row.material}')"))
        return found

    def drawn_by(self, work: Running) -> Ingredient | None:
        task = self.plant.task_for(work.product, work.unit)
        return self.takes.get(task.name) if task else None

    @cached_property
    def running_sources(self) -> dict[str, Running]:
        """For packing that is under way, by its unit, the formulation under way that feeds it, if any."""
        running, sources = self.plant.scenario.state.running, dict[str, Running]()
        pairs = [(made, packed) for made in running for packed in running if self._could_feed(made, packed)]
        for made, packed in sorted(pairs, key=lambda pair: (pair[1].start - pair[0].start, pair[1].end)):
            if packed.unit not in sources and made not in sources.values():
                sources[packed.unit] = made
        return sources

    def _could_feed(self, made: Running, packed: Running) -> bool:
        drawn = self.drawn_by(packed)
        if (
            not drawn
            or drawn.material != made.product
            or differs(made.quantity, packed.quantity * drawn.share)
        ):
            return False
        leads = packed.start - made.start, packed.end - made.end
        if self.buffers(made.unit, packed.unit, made.product):
            return min(leads) >= -TIME_TOLERANCE
        return max(map(abs, leads)) <= TIME_TOLERANCE and self.reaches(made.unit, packed.unit, made.product)

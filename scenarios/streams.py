"""Continuous production: which materials stream from formulation to packing, and by which ways.

A material streams if it is made from raw materials and given out throughout, is taken in throughout to
make finished products, and has no tank, silo, hold or order. One run of formulation feeds one run of packing,
directly or through a buffer. Either may be slower than its listed rate. A buffer that takes any other
intermediate pools all that it holds, so none of that streams.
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
        self.plant, self._ordered = plant, {row.product for row in plant.scenario.orders}
        self.materials = {material for material in plant.materials if self._streams(material)}
        self._leave_out_what_is_pooled()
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
                and plant.intermediates_of(task.name)[0].most == plant.intermediates_of(task.name)[0].share
                for task in users
            )
            and not any(s.kind != "buffer" and plant.accepts(s, material) for s in plant.stores.values())
            and not self._has_rules_of_batches(material)
        )

    def _has_rules_of_batches(self, material: str) -> bool:
        plant, row = self.plant, self.plant.materials[material]
        may_lie = any(plant.accepts(store, material) for store in plant.buffers.values())
        expires = any(c.material == material and c.expires is not None for c in plant.scenario.state.contents)
        return bool(
            row.min_hold or (row.max_hold is not None and may_lie) or expires or material in self._ordered
        )

    def _leave_out_what_is_pooled(self) -> None:
        plant = self.plant
        passed = [name for name in plant.materials if name in plant.makers and name in plant.users]
        held = [{m for m in passed if plant.accepts(store, m)} for store in plant.buffers.values()]
        for materials, name in zip(held, plant.buffers, strict=True):
            materials.update(row.material for row in plant.scenario.state.contents if row.store == name)
        while mixed := [names for names in held if names & self.materials and names - self.materials]:
            self.materials -= mixed[0]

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

    def drawn_by(self, work: Running) -> Ingredient | None:
        task = self.plant.task_for(work.product, work.unit)
        return self.takes.get(work.task or task.name) if task else None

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

"""What a scenario's tables mean, indexed for look-up. The optimiser and the simulator both ask here."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Literal

from scenarios.calendars import Calendar, calendar_of
from scenarios.changeovers import ChangeoverBook
from scenarios.model import (
    ChangeoverLimit,
    Content,
    Ingredient,
    Resource,
    Running,
    Scenario,
    Store,
    Task,
    UnitTime,
)
from scenarios.steps import StepBook
from scenarios.streams import Streams


class Plant:
    """Indexes over one scenario. It tolerates unknown names, so that the checks can use it too."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.materials = {row.name: row for row in scenario.materials}
        self.units = {row.name: row for row in scenario.units}
        self.stores = {row.name: row for row in scenario.stores}
        self.tanks = {name: row for name, row in self.stores.items() if row.kind == "tank"}
        self.buffers = {name: row for name, row in self.stores.items() if row.kind == "buffer"}
        self.tasks = {row.name: row for row in scenario.tasks}
        self.orders = {row.name: row for row in scenario.orders}
        self.resources: dict[str, Resource] = {**self.units, **self.stores}
        self.attributes = {
            row.name: {**dict(row.attributes), "product": row.name} for row in scenario.materials
        }
        self.stages: dict[str, list[str]] = {}
        for resource in self.resources.values():
            if resource.stage:
                self.stages.setdefault(resource.stage, []).append(resource.name)
        self.last_products = {row.unit: row.product for row in scenario.state.last_products}
        self.ranks = {
            row.unit: {name: rank for rank, name in enumerate(row.products, 1)} for row in scenario.sequences
        }
        """For each line with a fixed product order, the products' places in it."""
        self._feeds = {name: set(self.expand(row.feeds)) for name, row in self.resources.items()}
        self._calendars: dict[str, Calendar] = {}
        self._books: dict[str, ChangeoverBook] = {}
        self._shared_books: dict[tuple[tuple[int, bool], ...], ChangeoverBook] = {}
        self._index_recipes()
        self._index_times()

    def _index_recipes(self) -> None:
        self.inputs: dict[str, list[Ingredient]] = {name: [] for name in self.tasks}
        self.outputs: dict[str, list[Ingredient]] = {name: [] for name in self.tasks}
        self.makers: dict[str, list[Task]] = {}
        self.users: dict[str, list[Task]] = {}
        sides: tuple[Literal["in", "out"], ...] = ("in", "out")
        simple = [
            Ingredient(task=task.name, side=side, material=material)
            for task in self.tasks.values()
            for side, material in zip(sides, (task.input, task.output), strict=True)
            if material
        ]
        for row in (*simple, *self.scenario.recipes):
            if row.task in self.tasks:
                rows, tasks = (self.inputs, self.users) if row.side == "in" else (self.outputs, self.makers)
                rows[row.task].append(row)
                tasks.setdefault(row.material, []).append(self.tasks[row.task])

    def _index_times(self) -> None:
        self.times: dict[str, dict[str, Task | UnitTime]] = defaultdict(dict)
        for task in self.tasks.values():
            self.times[task.name] = {unit: task for unit in self.expand(task.units) if unit in self.units}
        # A row that names a unit itself overrules one that names its stage.
        for by_name in (False, True):
            for row in self.scenario.times:
                for unit in row.units if by_name else self.expand(row.units):
                    if unit in self.units:
                        self.times[row.task][unit] = row

    @cached_property
    def streams(self) -> Streams:
        return Streams(self)

    @cached_property
    def steps(self) -> StepBook:
        return StepBook(self.scenario.steps, self.scenario.crews)

    def expand(self, names: Iterable[str]) -> list[str]:
        """Units and stores by name, with each stage replaced by its members."""
        return [
            member
            for name in names
            for member in ([name] if name in self.resources else self.stages.get(name, []))
        ]

    def is_raw(self, material: str) -> bool:
        return material not in self.makers

    def is_finished(self, material: str) -> bool:
        return material not in self.users

    def task_for(self, product: str, unit: str) -> Task | None:
        """The task that makes a product on a unit, or else any task that makes it."""
        makers = self.makers.get(product, [])
        return next((task for task in makers if unit in self.times[task.name]), next(iter(makers), None))

    def intermediates_of(self, task: str) -> list[Ingredient]:
        """A task's inputs that other tasks make."""
        return [row for row in self.inputs[task] if not self.is_raw(row.material)]

    def batch_range(self, task: Task) -> tuple[float, float]:
        return task.batch or task.min_batch or 0.0, task.batch or task.max_batch or float("inf")

    def duration(self, task: str, unit: str, quantity: float) -> int:
        """Working seconds of one operation. None is shorter than a second."""
        row = self.times[task][unit]
        filling = quantity / row.rate * self.scenario.seconds_per_unit if row.rate else 0
        return max(1, round(min(1e12, (row.duration or 0) + filling)))

    def connected(self, source: str, target: str, material: str) -> bool:
        """Whether a material can flow from one unit or store to another.

        Without `feeds`, a store reaches every unit, and a unit reaches every store or, with a
        material that cannot be stored, every other unit.
        """
        if self.resources[source].feeds:
            return target in self._feeds[source]
        if source in self.stores:
            return target in self.units
        return target in self.stores or (target != source and not self.materials[material].storable)

    def accepts(self, store: Store, material: str) -> bool:
        return self.materials[material].storable and (not store.materials or material in store.materials)

    def stores_between(self, maker: str, user: str, material: str) -> list[Store]:
        return [
            store
            for store in self.stores.values()
            if self.accepts(store, material)
            and self.connected(maker, store.name, material)
            and self.connected(store.name, user, material)
        ]

    def calendar(self, resource: str) -> Calendar:
        if resource not in self._calendars:
            self._calendars[resource] = calendar_of(self.scenario, self.resources[resource])
        return self._calendars[resource]

    def changeovers(self, resource: str) -> ChangeoverBook:
        """Resources under the same rules get the same book. A rule without `units` is for every unit."""
        if resource not in self._books:
            rules, stage = self.scenario.changeovers, self.resources[resource].stage
            key = tuple(
                (index, resource in rule.units)
                for index, rule in enumerate(rules)
                if resource in rule.units
                or (stage in rule.units and stage not in self.resources)
                or (not rule.units and resource in self.units)
            )
            if key not in self._shared_books:
                applying = [(rules[index], named) for index, named in key]
                self._shared_books[key] = ChangeoverBook(applying, self.attributes, self.steps.plan)
            self._books[resource] = self._shared_books[key]
        return self._books[resource]

    @cached_property
    def longest_turnaround(self) -> int:
        """No changeover or cleaning takes longer."""
        given = [rule.duration or 0 for rule in self.scenario.changeovers]
        given += [resource.cleaning for resource in self.resources.values()]
        return max([*given, sum(step.duration for step in self.scenario.steps)])

    def limited_units(self, limit: ChangeoverLimit) -> list[str]:
        return [name for name in dict.fromkeys(self.expand(limit.units) or self.units) if name in self.units]

    def usable(self, content: Content) -> tuple[int, int | None]:
        """From when, and until when, work may start on stock that the state holds."""
        material = self.materials[content.material]
        made = self.scenario.state.time - material.min_hold if content.made is None else content.made
        expires = content.expires
        if expires is None and material.max_hold is not None:
            expires = made + material.max_hold
        return made + material.min_hold, expires

    def running_windows(self, work: Running) -> tuple[int, int]:
        """When running work stops taking its input in, and when it starts giving its output."""
        task = self.task_for(work.product, work.unit)
        assert task is not None
        charged = work.end if isinstance(task.charge, str) else min(work.end, work.start + task.charge)
        if isinstance(task.discharge, str):
            return charged, work.start
        return charged, max(work.start, work.end - task.discharge)

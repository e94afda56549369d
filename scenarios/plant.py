"""What a scenario's tables mean, indexed for look-up. The optimiser and the simulator both ask here."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Literal, NamedTuple

from scenarios.calendars import Calendar, calendar_of
from scenarios.changeovers import ChangeoverBook
from scenarios.crews import Crews
from scenarios.model import (
    Campaign,
    ChangeoverLimit,
    Content,
    Delivery,
    Ingredient,
    Resource,
    Running,
    Scenario,
    Store,
    Task,
    UnitTime,
)
from scenarios.steps import StepBook
from scenarios.stocks import Stocks, nominal_amounts
from scenarios.streams import Streams

MOST_IN_POOL = 1000


class CampaignScope(NamedTuple):
    name: str
    tasks: frozenset[str]
    units: tuple[str, ...]
    begun: frozenset[str]
    """The units on which the state says that it has begun."""


class Plant:
    """Indexes over one scenario. It tolerates unknown names, so that the checks can use it too."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.materials = {row.name: row for row in scenario.materials}
        self.pools = {
            row.name: [f"{row.name}-{number + 1}" for number in range(min(row.count, MOST_IN_POOL))]
            for row in scenario.units
            if row.count > 1
        }
        self.units = {
            name: row if name == row.name else row.model_copy(update={"name": name, "count": 1})
            for row in scenario.units
            for name in self.pools.get(row.name, [row.name])
        }
        self._pool_of = {member: name for name, members in self.pools.items() for member in members}
        self.stores = {row.name: row for row in scenario.stores}
        self.tanks = {name: row for name, row in self.stores.items() if row.kind == "tank"}
        self.buffers = {name: row for name, row in self.stores.items() if row.kind == "buffer"}
        self.silos = {name: row for name, row in self.stores.items() if row.kind == "silo"}
        self.siloed = {material for row in self.silos.values() for material in row.materials}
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
        self.stock_first = {row.unit for row in scenario.sequences if row.stock_first}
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
        # A row that names a unit itself overrules one that names its pool, and that one its stage.
        for names in (self.stages, self.pools, self.units):
            for row in self.scenario.times:
                for unit in self.expand(name for name in row.units if name in names):
                    if unit in self.units:
                        self.times[row.task][unit] = row

    @cached_property
    def streams(self) -> Streams:
        return Streams(self)

    @cached_property
    def stocks(self) -> Stocks:
        return Stocks(self)

    @cached_property
    def crews(self) -> Crews:
        return Crews(self)

    @cached_property
    def campaigns(self) -> list[CampaignScope]:
        found = []
        for row in self.scenario.campaigns:
            tasks = frozenset(task.name for name in row.products for task in self.makers.get(name, []))
            units = self.limited_units(row)
            groups = [(unit,) for unit in units] if row.per_unit else [tuple(units)]
            begun = frozenset(b.unit for b in self.scenario.state.campaigns if b.campaign == row.name)
            found += [CampaignScope(row.name, tasks, group, begun.intersection(group)) for group in groups]
        return found

    @cached_property
    def steps(self) -> StepBook:
        return StepBook(self.scenario.steps, self.scenario.crews)

    def expand(self, names: Iterable[str]) -> list[str]:
        """Units and stores by name, with each stage and pool replaced by its members."""
        return [
            member
            for name in names
            for member in (
                [name] if name in self.resources else self.pools.get(name) or self.stages.get(name, [])
            )
        ]

    def is_raw(self, material: str) -> bool:
        return material not in self.makers

    def is_finished(self, material: str) -> bool:
        return material not in self.users

    def finishes(self, task: str) -> bool:
        """Whether it makes a finished product. The units that run such tasks are the lines."""
        return any(self.is_finished(row.material) for row in self.outputs.get(task, ()))

    def task_for(self, product: str, unit: str) -> Task | None:
        """The task that makes a product on a unit, or else any task that makes it."""
        makers = self.makers.get(product, [])
        return next((task for task in makers if unit in self.times[task.name]), next(iter(makers), None))

    def task_of(self, work: Running) -> Task:
        task = self.tasks.get(work.task or "") or self.task_for(work.product, work.unit)
        assert task is not None
        return task

    def running_outputs(self, work: Running) -> dict[str, float]:
        rows = self.outputs[self.task_of(work).name]
        given = {row.material: share * work.quantity for row, share in zip(rows, work.shares, strict=False)}
        return given or nominal_amounts(rows, work.quantity, work.quantity)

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

    def idle_cleaning(self, task: str, unit: str) -> int:
        row = self.times[task].get(unit) if task in self.tasks else None
        if row is None:
            return 0
        return self.tasks[task].idle_cleaning if row.idle_cleaning is None else row.idle_cleaning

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
        """A store that lists no materials takes any that has no silo."""
        is_listed = material in store.materials if store.materials else material not in self.siloed
        return is_listed and self.materials[material].storable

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
            own = {resource, self._pool_of.get(resource, resource)}
            key = tuple(
                (index, not own.isdisjoint(rule.units))
                for index, rule in enumerate(rules)
                if not own.isdisjoint(rule.units)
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
        given += [self.idle_cleaning(task, unit) for task in self.tasks for unit in self.times[task]]
        return max([*given, sum(step.duration for step in self.scenario.steps)])

    def limited_units(self, limit: ChangeoverLimit | Campaign) -> list[str]:
        return [name for name in dict.fromkeys(self.expand(limit.units) or self.units) if name in self.units]

    def usable(self, content: Content) -> tuple[int, int | None]:
        """From when, and until when, work may start on stock that the state holds."""
        material = self.materials[content.material]
        made = self.scenario.state.time - material.min_hold if content.made is None else content.made
        expires = content.expires
        if expires is None and material.max_hold is not None:
            expires = made + material.max_hold
        return max(made + material.min_hold, content.ready or made), expires

    def delivered(self, delivery: Delivery) -> tuple[int, int, int | None]:
        """When it is there, and from when until when work may start on it."""
        material, time = self.materials[delivery.material], delivery.time
        expires = None if material.max_hold is None else time + material.max_hold
        return max(time, self.scenario.state.time), time + material.min_hold, expires

    def running_windows(self, work: Running) -> tuple[int, int]:
        """When running work stops taking its input in, and when it starts giving its output."""
        task = self.task_of(work)
        charged = work.end if isinstance(task.charge, str) else min(work.end, work.start + task.charge)
        if isinstance(task.discharge, str):
            return charged, work.start
        return charged, max(work.start, work.end - task.discharge)

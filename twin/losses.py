"""Which changeovers, steps and crews cost a schedule most, in the scenario's own unit."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from scenarios.changeovers import Work
from scenarios.plant import Plant
from scenarios.schedule import Operation, successions
from scenarios.steps import StepBook


@dataclass(frozen=True)
class CheckItem:
    """A line of a check list. Its times count from when the line stops."""

    step: str
    description: str
    phase: str
    crew: str
    workers: int
    start: float
    end: float


@dataclass(frozen=True)
class ChangeoverLoss:
    """All changeovers that consist of the same pieces and steps."""

    name: str
    count: int
    downtime: float
    """Of them all."""
    before: tuple[str, ...]
    """The operations that they come before."""
    checklist: tuple[CheckItem, ...]
    is_shortest: bool
    """Whether the check list's order is proved the quickest."""


@dataclass(frozen=True)
class StepLoss:
    step: str
    description: str
    duration: float
    count: int
    saving: float
    """The downtime that would go if this step alone took no time from the line."""


@dataclass(frozen=True)
class CrewLoss:
    crew: str
    size: int
    saving: float
    """The downtime that would go with one more worker."""


@dataclass(frozen=True)
class Losses:
    """Each is sorted, with the costliest first. Savings are for the same sequences, and do not add up."""

    changeovers: tuple[ChangeoverLoss, ...]
    steps: tuple[StepLoss, ...]
    crews: tuple[CrewLoss, ...]


def find_losses(plant: Plant, operations: Sequence[Operation]) -> Losses:
    scenario, in_units = plant.scenario, plant.scenario.in_units
    alike: dict[tuple[tuple[str, ...], frozenset[str]], list[tuple[str, int]]] = defaultdict(list)
    counts: Counter[tuple[Work, int]] = Counter()
    for before, after, op in successions(plant, operations):
        book = plant.changeovers(op.unit)
        if (work := book.work(before, after)).pieces:
            # A matrix has no names for its changeovers, so they go by their products.
            pieces = (
                (f"{before} to {after}",) if work.pieces == ("product",) and not work.steps else work.pieces
            )
            alike[pieces, work.steps].append((op.name, book.downtime(work)))
            counts.update([(work, plant.units[op.unit].cleaning)] if work.steps else [])

    def saving(other: StepBook, step: str | None = None) -> float:
        def downtime(book: StepBook, work: Work, cleaning: int) -> int:
            return max(cleaning, work.fixed, book.plan(work.steps).downtime)

        return in_units(
            sum(
                count * max(0, downtime(plant.steps, *key) - downtime(other, *key))
                for key, count in counts.items()
                if step is None or step in key[0].steps
            )
        )

    steps, crews = [], []
    for step in (step for step in scenario.steps if step.kind == "internal"):
        if count := sum(count for (work, _), count in counts.items() if step.name in work.steps):
            rows = [row.model_copy(update={"duration": 0}) if row is step else row for row in scenario.steps]
            gain = saving(StepBook(rows, scenario.crews), step.name)
            steps.append(StepLoss(step.name, step.description, in_units(step.duration), count, gain))
    for crew in scenario.crews if counts else ():
        larger = [row.model_copy(update={"size": row.size + (row is crew)}) for row in scenario.crews]
        crews.append(CrewLoss(crew.name, crew.size, saving(StepBook(scenario.steps, larger))))
    changeovers = [_changeover(plant, *key, found) for key, found in alike.items()]
    return Losses(
        tuple(sorted(changeovers, key=lambda row: -row.downtime)),
        tuple(sorted(steps, key=lambda row: -row.saving)),
        tuple(sorted(crews, key=lambda row: -row.saving)),
    )


def _changeover(
    plant: Plant, pieces: tuple[str, ...], codes: frozenset[str], found: list[tuple[str, int]]
) -> ChangeoverLoss:
    plan, in_units = plant.steps.plan(codes), plant.scenario.in_units
    checklist = tuple(
        CheckItem(
            step.name,
            step.description,
            phase,
            step.crew or "",
            step.workers * bool(step.crew),
            in_units(start),
            in_units(end),
        )
        for step, phase, start, end in plan.steps
    )
    names, seconds = zip(*found, strict=True)
    return ChangeoverLoss(
        " + ".join(pieces), len(found), in_units(sum(seconds)), names, checklist, plan.is_shortest
    )

"""Running one plan many times, and adding the runs up."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from statistics import covariance, fmean

import numpy as np

from opt.budget import usable_cores
from scenarios.cells import TIME_TOLERANCE, plain_number
from scenarios.disruptions import Event
from scenarios.errors import InputError
from scenarios.model import Order, Scenario
from scenarios.plant import Plant
from scenarios.schedule import Schedule
from twin.causes import Causes
from twin.explanation import explain
from twin.loop.deciding import Conditions
from twin.loop.trials import Ending, Trial
from twin.processes import process_pool
from twin.risk import OrderRisk, Risk, UnitRisk, estimate, wilson

PERCENTILES = (5, 50, 80, 95)
_LEAST_SECONDS_FOR_PROCESSES = 6
_SECONDS_PER_TASK = 2
_MOST_EXPLAINED = 6
_MOST_REPLICATIONS = 100_000


@dataclass(frozen=True)
class _Sample:
    """One run, in seconds. It has a makespan and values only if it made every order."""

    makespan: float | None
    values: tuple[float, ...]
    delays: dict[str, float]
    orders: dict[str, tuple[Order, int | None]]
    """Each as it came to be, with its completion. Rush orders that came by chance are left out."""


def _sample(trial: Trial, ending: Ending) -> _Sample:
    run, known = ending.outlook.run, {*trial.plant.orders, *(event.order for event in trial.events)}
    orders = {
        name: (order, run.completions.get(name))
        for name, order in ending.loop.whole.orders.items()
        if order.quantity and name in known
    }
    if ending.outlook.faults["demand"]:
        return _Sample(None, (), {}, orders)
    values = trial.conditions.objective.values(run.measures)
    return _Sample(run.measures["makespan"], values, Causes(ending.plant, run).delays(), orders)


def _sample_some(
    scenario: Scenario, plan: Schedule, events: list[Event], conditions: Conditions, numbers: range
) -> list[_Sample]:
    trial = Trial(Plant(scenario), plan, events, conditions)
    return [_sample(trial, trial.run(number)) for number in numbers]


def _samples(trial: Trial, numbers: range, seconds: float) -> Iterator[_Sample]:
    """Each takes about so many seconds. A re-plan uses every core by itself."""
    is_long = seconds * len(numbers) > _LEAST_SECONDS_FOR_PROCESSES
    if not is_long or usable_cores() == 1 or trial.conditions.policy.name != "shift":
        yield from (_sample(trial, trial.run(number)) for number in numbers)
        return
    size, conditions = (
        math.ceil(_SECONDS_PER_TASK / seconds),
        replace(trial.conditions, stop=None, listener=None),
    )
    parts = [numbers[first : first + size] for first in range(0, len(numbers), size)]
    with process_pool(min(usable_cores(), len(parts))) as pool:
        given = trial.plant.scenario, trial.plan, trial.events, conditions
        for task in [pool.submit(_sample_some, *given, part) for part in parts]:
            yield from task.result()


def check_replications(count: int) -> None:
    if not 1 <= count <= _MOST_REPLICATIONS:
        raise InputError(f"the replications must number from 1 to {_MOST_REPLICATIONS}, found {count}")


def assess(
    trial: Trial, replications: int, count: Callable[[int], None] | None = None
) -> tuple[Ending, Risk]:
    """Returns the first run as well. A request to stop keeps the runs so far."""
    began, first, stop = time.perf_counter(), trial.run(0), trial.conditions.stop
    samples = [_sample(trial, first)]
    for sample in _samples(trial, range(1, replications), time.perf_counter() - began):
        samples.append(sample)
        if count:
            count(len(samples))
        if stop and stop.is_set():
            break
    risk = _risk(trial.plant.scenario, trial.conditions, samples)
    if trial.conditions.policy.name != "shift":
        return first, replace(risk, shifted=assess(trial.shifting(), len(samples))[1])
    again = cache(trial.run)
    explained = (_explained(row, samples, again) for row in risk.orders[:_MOST_EXPLAINED])
    return first, replace(risk, orders=(*explained, *risk.orders[_MOST_EXPLAINED:]))


def _explained(row: OrderRisk, samples: Sequence[_Sample], again: Callable[[int], Ending]) -> OrderRisk:
    """The run in the middle of the late ones is made once more."""
    runs = (
        (number, *sample.orders[row.order])
        for number, sample in enumerate(samples)
        if row.order in sample.orders
    )
    late = sorted(
        (end, number) for number, order, end in runs if end and end > order.urgency[0] + TIME_TOLERANCE
    )
    if not late:
        return row
    ending = again(number := late[len(late) // 2][1])
    why = explain(ending.plant, ending.outlook.run, row.order).summary
    return replace(row, why=f"In run {number + 1}, typical of {len(late)} late ones: {why}")


def _risk(settings: Scenario, conditions: Conditions, samples: Sequence[_Sample]) -> Risk:
    whole = [sample for sample in samples if sample.makespan is not None]
    made = [settings.in_units(sample.makespan or 0) for sample in whole]
    names = dict.fromkeys(name for sample in samples for name in sample.orders)
    orders = (_order(settings, [s.orders[name] for s in samples if name in s.orders]) for name in names)
    return Risk(
        conditions.policy.name,
        conditions.seed,
        tuple(None if sample.makespan is None else settings.in_units(sample.makespan) for sample in samples),
        estimate(made) if made else None,
        {share: plain_number(float(np.percentile(made, share))) for share in PERCENTILES if made},
        tuple(settings.in_units(fmean(rank)) for rank in zip(*(s.values for s in whole), strict=True)),
        tuple(sorted(orders, key=lambda row: (row.on_time is None, row.on_time))),
        tuple(_units(settings, [sample.delays for sample in whole], made)),
    )


def _order(settings: Scenario, runs: list[tuple[Order, int | None]]) -> OrderRisk:
    order, in_units, ends = runs[0][0], settings.in_units, [end for _, end in runs if end is not None]
    times = (in_units(fmean(ends)), in_units(float(np.percentile(ends, 95)))) if ends else (None, None)
    if order.urgency[0] == math.inf:
        return OrderRisk(order.name, order.product, None, None, None, None, *times)
    hits = sum(end is not None and end <= row.urgency[0] + TIME_TOLERANCE for row, end in runs)
    chance = plain_number(hits / len(runs)), *wilson(hits, len(runs))
    return OrderRisk(order.name, order.product, in_units(order.urgency[0]), *chance, *times)


def _units(settings: Scenario, delays: list[dict[str, float]], makespans: list[float]) -> list[UnitRisk]:
    names = sorted({name for row in delays for name in row}) if len(makespans) > 1 else []
    columns = {name: [row.get(name, 0.0) for row in delays] for name in names}
    parts = {name: max(0.0, covariance(column, makespans)) for name, column in columns.items()}
    rows = [
        UnitRisk(name, round(part / sum(parts.values()), 6), settings.in_units(fmean(columns[name])))
        for name, part in parts.items()
        if part > 1e-9
    ]
    return sorted(rows, key=lambda row: -row.share)

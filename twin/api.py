"""Load, solve and validate. Times going in and out are in the scenario's own unit."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import date
from typing import Any

from opt.budget import Budget, reaches
from opt.result import PRIORITIES, Options, Progress
from opt.solver import optimise
from scenarios import examples as bundled
from scenarios.cells import TIME_TOLERANCE
from scenarios.errors import InputError, collected_notes
from scenarios.files import StrPath
from scenarios.glossary import scenario_schema
from scenarios.model import Scenario
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.reading import OrdersSource, ScenarioSource, load_scenario
from scenarios.schedule import Schedule
from scenarios.schedule_files import ScheduleSource, load_schedule
from scenarios.sketches import Sketch
from scenarios.writing import save_scenario, scenario_data
from sim.checking import check
from sim.execution import execute
from sim.record import Run
from sim.violations import Violation
from twin.completion.judging import complete
from twin.result import Result, Search, result_of

DEFAULT_TIME_LIMIT = 10.0


def examples() -> dict[str, str]:
    """The bundled examples' names, each with a description."""
    return {name: example.description for name, example in bundled.catalogue().items()}


def starter(kind: str = "make-and-pack", *, time_zone: str | None = None) -> Scenario:
    """A small plant of one kind to start from, whose week begins next Monday."""
    return load_scenario(bundled.starter(kind, date.today()) | {"time_zone": time_zone})


def schema() -> dict[str, Any]:
    """The JSON Schema of a scenario."""
    return scenario_schema()


def notes() -> AbstractContextManager[list[str]]:
    """Within it, notes on doubtful input go into a list, and are not given as warnings."""
    return collected_notes()


def load(source: ScenarioSource, orders: OrdersSource | None = None) -> Scenario:
    """Read and check a file, a folder of tables, an example's name or plain data.

    `orders` replaces its orders.
    """
    return load_scenario(source, orders)


def as_data(scenario: Scenario) -> dict[str, Any]:
    """A scenario's settings and tables as plain data, to change and `load` again."""
    return scenario_data(scenario)


def save(scenario: Scenario, path: StrPath) -> None:
    """Write a workbook, YAML or JSON, as the name says; without a suffix, a folder of CSV files."""
    save_scenario(scenario, path)


def solve(
    scenario: ScenarioSource,
    *,
    orders: OrdersSource | None = None,
    method: str = "auto",
    objective: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: ScheduleSource | Result | None = None,
    group_size: int | None = None,
    priority: str | None = None,
    kind: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Find a schedule, and have the simulator check and execute it.

    The search ends at `time_limit` seconds (10 if there is no limit of either kind), after `iterations`
    moves, when `stop` is set or on Ctrl-C, and keeps its best schedule in each case. A seed with an
    iteration limit, and no time limit, gives the same schedule for any number of `workers`.
    The result is never worse than a valid `start`. `group_size` steers `hybrid` and `decompose`, and
    `priority` the first. `kind` overrides the kind of plant that is recognised.
    """
    check_limits(time_limit=time_limit, iterations=iterations, workers=workers, group_size=group_size)
    if group_size is not None and method not in ("hybrid", "decompose"):
        raise InputError("a group size is for the hybrid and decompose methods only")
    if priority is not None and method != "hybrid":
        raise InputError("a priority is for the hybrid method only")
    plant = Plant(load(scenario, orders))
    goal = Objective.parse(plant.scenario.objective if objective is None else objective)
    given = None if start is None else schedule_of(plant, start)
    in_units = plant.scenario.in_units

    def listen(news: Progress) -> None:
        best, bound = (None if value is None else in_units(value) for value in (news.best, news.lower_bound))
        if progress:
            progress(replace(news, best=best, lower_bound=bound))

    seconds = seconds_for(time_limit, iterations)
    budget = Budget(seconds, iterations, workers, stop, listen)
    fallback = None if given is None else prove(plant, given)
    solution = optimise(
        plant, goal, budget, Options(method, seed, given, group_size, priority or PRIORITIES[0], kind)
    )
    run = None if solution.schedule is None else prove(plant, solution.schedule)
    if fallback and not fallback.violations:
        keeps_up = run and not run.violations and goal.values(run.measures) <= goal.values(fallback.measures)
        run = run if keeps_up else fallback
    sub_models = tuple(replace(row, objective=in_units(row.objective)) for row in solution.sub_models)
    iterations = budget.spent_iterations + budget.lent_iterations + len(sub_models)
    search = Search(
        method, seed, iterations, budget.first_valid, budget.interrupted, solution.notes, sub_models
    )
    result = result_of(plant, goal, run, budget.elapsed)
    status, bounds = "infeasible" if solution.is_infeasible else "no_solution", solution.lower_bounds
    if run and result.valid:
        values = goal.values(run.measures)
        status = "optimal" if all(map(reaches, values, bounds)) else "feasible"
        if not reaches(bounds[0], values[0]):
            # A start that uses the check's tolerance can do this. Whatever the cause, nothing is proved.
            status, bounds = "feasible", (0.0,)
            search = replace(
                search, notes=(*search.notes, "The schedule is below the lower bound, so that is void.")
            )
    if run and run.measures["tardiness"] and not goal.minds_due_dates:
        advice = "The objective ignores due dates; 'tardiness, makespan' puts them first."
        search = replace(search, notes=(*search.notes, advice))
    reason = "" if run else solution.reason
    return replace(result, status=status, lower_bound=in_units(bounds[0]), search=search, reason=reason)


def seconds_for(time_limit: float | None, iterations: int | None) -> float | None:
    """A search with no limit of either kind gets the usual time."""
    return DEFAULT_TIME_LIMIT if time_limit is None and iterations is None else time_limit


def check_limits(**limits: float | None) -> None:
    for name, limit in limits.items():
        if limit is not None and not 0 < limit < math.inf:
            raise InputError(f"the {name.replace('_', ' ')} must be a number above zero, found {limit}")


def prove(plant: Plant, schedule: Schedule) -> Run:
    """A schedule that passes the check must also come true when the plant is left to execute it."""
    run = check(plant, schedule)
    if run.violations:
        return run
    executed = execute(plant, run.schedule)
    ends = {op.name: op.end for op in executed.schedule.operations}
    slipped = [
        Violation("execution", f"{op.name} does not end when planned", op.name, op.unit)
        for op in run.schedule.operations
        if abs(ends.get(op.name, math.inf) - op.end) > TIME_TOLERANCE
    ]
    return replace(run, violations=(*executed.violations, *slipped))


def validate(
    scenario: ScenarioSource, schedule: ScheduleSource | Result, *, orders: OrdersSource | None = None
) -> Result:
    """Follow a schedule's own times, and report every rule that it breaks.

    One that has only products in order on each line, with or without times, is completed first.
    """
    started = time.perf_counter()
    plant = Plant(load(scenario, orders))
    given = _read(plant, schedule)
    run = complete(plant, given) if isinstance(given, Sketch) else check(plant, given)
    result = result_of(plant, Objective.parse(plant.scenario.objective), run, time.perf_counter() - started)
    return replace(result, is_completed=isinstance(given, Sketch))


def _read(plant: Plant, schedule: ScheduleSource | Result) -> Schedule | Sketch:
    if not isinstance(schedule, Result):
        return load_schedule(plant, schedule)
    if schedule.run and schedule.scenario is plant.scenario:
        return schedule.run.schedule
    return load_schedule(plant, schedule.run.schedule if schedule.run else Schedule())


def schedule_of(plant: Plant, schedule: ScheduleSource | Result) -> Schedule:
    given = _read(plant, schedule)
    return complete(plant, given).schedule if isinstance(given, Sketch) else given

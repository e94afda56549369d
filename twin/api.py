"""Load, solve and validate. Times going in and out are in the scenario's own unit."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import date
from typing import Any

from opt.budget import Budget, ctrl_c_calls, reaches
from opt.result import PRIORITIES, Options, Progress, Solution
from opt.solver import optimise
from scenarios import examples as bundled
from scenarios.cells import TIME_TOLERANCE
from scenarios.errors import InputError, collected_notes
from scenarios.files import StrPath
from scenarios.limits import check_limits
from scenarios.model import Scenario
from scenarios.objective import Objective
from scenarios.plant import Plant
from scenarios.reading import OrdersSource, ScenarioSource, load_scenario
from scenarios.schedule import Schedule
from scenarios.schedule_files import ScheduleSource, load_schedule
from scenarios.sketches import Sketch
from scenarios.studies import bundled_studies, read_study
from scenarios.writing import save_scenario, scenario_data
from sim.checking import check
from sim.execution import execute
from sim.record import Run
from sim.violations import Violation
from twin.completion.judging import complete
from twin.result import DUE_DATES_IGNORED, Result, Search, result_of
from twin.sheets import with_tables

DEFAULT_TIME_LIMIT = 10.0


def examples(*, studies: bool = False) -> dict[str, str]:
    """The bundled examples' names, each with a description; or the studies', each with its question."""
    if studies:
        plans = {name: read_study(path) for name, path in bundled_studies().items()}
        return {name: plan.terms.question for name, plan in plans.items() if plan}
    return {name: example.description for name, example in bundled.catalogue().items()}


def starter(kind: str = "make-and-pack", *, time_zone: str | None = None) -> Scenario:
    """A small plant of one kind to start from, whose week begins next Monday."""
    return load_scenario(bundled.starter(kind, date.today()) | {"time_zone": time_zone})


def notes() -> AbstractContextManager[list[str]]:
    """Within it, notes on doubtful input go into a list, and are not given as warnings."""
    return collected_notes()


def load(
    source: ScenarioSource,
    orders: OrdersSource | None = None,
    *,
    tables: Mapping[str, Iterable[Mapping[str, Any]]] | None = None,
) -> Scenario:
    """Read and check a file, a folder of tables, an example's name or plain data.

    `orders` replaces its orders, and `tables` the rows of any tables.
    """
    scenario = load_scenario(source, orders)
    return with_tables(scenario, tables) if tables else scenario


def as_data(scenario: ScenarioSource) -> dict[str, Any]:
    """A scenario's settings and tables as plain data, to change and `load` again."""
    return scenario_data(load(scenario))


def save(scenario: ScenarioSource, path: StrPath) -> None:
    """Write a workbook, YAML or JSON, as the name says; without a suffix, a folder of CSV files."""
    save_scenario(load(scenario), path)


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
    robust: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Find a schedule, and have the simulator check and execute it.

    The search ends at `time_limit` seconds (10 if there is no limit of either kind), after `iterations`
    moves, when `stop` is set or on Ctrl-C, and keeps its best schedule in each case. A seed with an
    iteration limit, and no time limit, gives the same schedule for any number of `workers`.
    The result is never worse than a valid `start`. `group_size` steers `hybrid` and `decompose`, and
    `priority` the first. `kind` overrides the kind of plant that is recognised. With `robust`, several
    seeds share the limits, and the plan is taken that fares best over that many replications.
    """
    check_limits(time_limit=time_limit, iterations=iterations, workers=workers, group_size=group_size)
    if group_size is not None and method not in ("hybrid", "decompose"):
        raise InputError("a group size is for the hybrid and decompose methods only")
    if priority is not None and method != "hybrid":
        raise InputError("a priority is for the hybrid method only")
    plant = Plant(load(scenario, orders))
    goal = goal_of(plant.scenario, objective)
    given = None if start is None else schedule_of(plant, start, stop, is_start=True)
    options = Options(method, seed, given, group_size, priority or PRIORITIES[0], kind)

    def listen(news: Progress) -> None:
        values = (news.best, news.lower_bound, news.rank_best, news.rank_bound)
        best, bound, own, own_bound = (None if v is None else plant.scenario.in_units(v) for v in values)
        if progress:
            name = goal.rank_names[news.rank] if len(goal.ranks) > 1 or goal.ranks[0].surplus else ""
            progress(
                replace(
                    news, best=best, lower_bound=bound, rank_best=own, rank_bound=own_bound, rank_name=name
                )
            )

    def search(number: int, count: int) -> Result:
        seconds = seconds_for(time_limit, iterations)
        limits = seconds and seconds / count, iterations and math.ceil(iterations / count)
        return _search(
            plant, goal, Budget(*limits, workers, stop, listen), replace(options, seed=seed + number)
        )

    if robust is None:
        return search(0, 1)
    from twin.robustness import most_robust

    return most_robust(plant, goal, search, robust, seed, stop)


def _search(plant: Plant, goal: Objective, budget: Budget, options: Options) -> Result:
    fallback = None if options.start is None else prove(plant, options.start)
    with ctrl_c_calls(budget.interrupt):
        solution = optimise(plant, goal, budget, options)
        run = None if solution.schedule is None else prove(plant, solution.schedule)
    if fallback and not fallback.violations:
        keeps_up = run and not run.violations and goal.values(run.measures) <= goal.values(fallback.measures)
        run = run if keeps_up else fallback
    in_units, (status, bounds, notes) = plant.scenario.in_units, _verdict(goal, run, solution)
    sub_models = tuple(replace(row, objective=in_units(row.objective)) for row in solution.sub_models)
    iterations = budget.spent_iterations + len(sub_models)
    search = Search(
        options.method, options.seed, iterations, budget.first_valid, budget.interrupted, notes, sub_models
    )
    result, reason = result_of(plant, goal, run, budget.elapsed), "" if run else solution.reason
    bounds = tuple(map(in_units, bounds))
    return replace(
        result, status=status, lower_bound=bounds[0], later_bounds=bounds[1:], search=search, reason=reason
    )


def _verdict(
    goal: Objective, run: Run | None, solution: Solution
) -> tuple[str, tuple[float, ...], tuple[str, ...]]:
    """Return the status, the lower bound on each rank and the notes."""
    bounds, notes = solution.lower_bounds, solution.notes
    if run and run.measures["tardiness"] and not goal.minds_due_dates:
        notes = (*notes, DUE_DATES_IGNORED)
    if run is None or run.violations:
        return "infeasible" if solution.is_infeasible else "no_solution", bounds, notes
    values = goal.values(run.measures)
    if not reaches(bounds[0], values[0]):
        # A start that uses the check's tolerance can do this. Whatever the cause, nothing is proved.
        return (
            "feasible",
            (0.0,) * len(bounds),
            (*notes, "The schedule is below the lower bound, so that is void."),
        )
    return "optimal" if all(map(reaches, values, bounds)) else "feasible", bounds, notes


def seconds_for(time_limit: float | None, iterations: int | None) -> float | None:
    """A search with no limit of either kind gets the usual time."""
    return DEFAULT_TIME_LIMIT if time_limit is None and iterations is None else time_limit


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
    return judge(load(scenario, orders), schedule)


def judge(
    scenario: Scenario,
    schedule: ScheduleSource | Result,
    objective: str | None = None,
    stop: threading.Event | None = None,
) -> Result:
    started, plant, goal = time.perf_counter(), Plant(scenario), goal_of(scenario, objective)
    given = _read(plant, schedule)
    run = complete(plant, given, stop) if isinstance(given, Sketch) else check(plant, given)
    result = result_of(plant, goal, run, time.perf_counter() - started)
    return replace(result, is_completed=isinstance(given, Sketch))


def goal_of(scenario: Scenario, objective: str | None) -> Objective:
    return Objective.parse(scenario.objective if objective is None else objective)


def _read(plant: Plant, schedule: ScheduleSource | Result, is_start: bool = False) -> Schedule | Sketch:
    if not isinstance(schedule, Result):
        return load_schedule(plant, schedule, is_start)
    if schedule._run and schedule.scenario is plant.scenario:
        return schedule._run.schedule
    return load_schedule(plant, schedule._run.schedule if schedule._run else Schedule(), is_start)


def schedule_of(
    plant: Plant,
    schedule: ScheduleSource | Result,
    stop: threading.Event | None = None,
    is_start: bool = False,
) -> Schedule:
    given = _read(plant, schedule, is_start)
    return complete(plant, given, stop).schedule if isinstance(given, Sketch) else given

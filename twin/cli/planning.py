"""The commands that make and check plans."""

import json
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import twin
from twin.cli.shared import (
    Commands,
    ObjectiveOption,
    OrdersOption,
    ScenarioArgument,
    ScheduleArgument,
    SeedOption,
    bad_input_exits,
    keep,
    usual_folder,
)


def examples(
    name: Annotated[
        str | None, typer.Argument(help="Print this example as a scenario file to start from.")
    ] = None,
    studies: Annotated[bool, typer.Option("--studies", help="List the bundled studies.")] = False,
) -> None:
    """List the bundled examples, or print one."""
    if name is None:
        catalogue = twin.examples(studies=studies)
        width = max(map(len, catalogue))
        print("\n".join(f"{example:<{width}}  {about}" for example, about in catalogue.items()))
        return
    from scenarios.studies import bundled_studies
    from scenarios.writing import format_yaml, scenario_data

    if name in bundled_studies():
        print(bundled_studies()[name].read_text(encoding="utf-8"), end="")
        return
    with bad_input_exits():
        print(format_yaml(scenario_data(twin.load(name))), end="")


def solve(
    scenario: ScenarioArgument,
    orders: OrdersOption = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="auto, anneal or milp; hybrid for make-and-pack; two-stage for lines; "
            "decompose for lines or networks.",
        ),
    ] = "auto",
    objective: ObjectiveOption = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="10 if no limit is given.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after N moves; the run then repeats exactly.")
    ] = None,
    seed: SeedOption = 0,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Cores to use; by default all.")] = None,
    start: Annotated[
        Path | None, typer.Option(metavar="SCHEDULE", help="Start from this; the result is never worse.")
    ] = None,
    group_size: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Batches in each of hybrid's groups (1), or orders in each of decompose's (5)."
        ),
    ] = None,
    priority: Annotated[
        str | None,
        typer.Option(
            metavar="RULE", help="How hybrid ranks lots: changeover, random, flexibility, quarantine or due."
        ),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="make-and-pack, lines or network; by default it is recognised."),
    ] = None,
    robust: Annotated[
        int | None,
        typer.Option(metavar="N", help="Of several plans, take the one that fares best over N replications."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The result folder; by default results/NAME.")
    ] = None,
    excel: Annotated[
        bool, typer.Option("--excel", help="Put schedule.xlsx, with dispatch lists, in it too.")
    ] = False,
) -> None:
    """Find a schedule, prove it in the simulator and write a result folder. Ctrl-C keeps the best so far."""
    from twin.cli.console import live_progress, stop_on_interrupt
    from twin.folder import USUAL_FILES, check_folder

    with bad_input_exits():
        loaded = twin.load(scenario, orders)
        folder = out or usual_folder(loaded.name)
        check_folder(folder, [*USUAL_FILES, "schedule.xlsx"] if excel else USUAL_FILES)
        with stop_on_interrupt() as stop:
            with live_progress(loaded) as show:
                result = twin.solve(
                    loaded,
                    method=method,
                    objective=objective,
                    time_limit=time_limit,
                    iterations=iterations,
                    seed=seed,
                    workers=workers,
                    start=start,
                    group_size=group_size,
                    priority=priority,
                    kind=kind,
                    robust=robust,
                    progress=show,
                    stop=stop,
                )
            folder = keep(result, folder, excel)
    print(result, file=sys.stdout if result.valid else sys.stderr)
    print(f"Report: {folder / 'report.html'}")
    raise typer.Exit(0 if result.valid else 1)


def validate(
    scenario: ScenarioArgument,
    schedule: ScheduleArgument,
    orders: OrdersOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write it, completed, as a result folder.")
    ] = None,
) -> None:
    """Check a schedule against every rule of a scenario.

    One that has only an order of products is completed.
    """
    from twin.wording import describe

    with bad_input_exits():
        result = twin.validate(scenario, schedule, orders=orders)
        if out:
            result.save(out)
    print(json.dumps(result.verdict(), indent=1) if as_json else "\n".join(describe(result, most=None)))
    raise typer.Exit(0 if result.valid else 1)


def compare(
    scenario: ScenarioArgument,
    schedule: ScheduleArgument,
    orders: OrdersOption = None,
    objective: ObjectiveOption = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For the optimised week.")] = 10,
    seed: SeedOption = 0,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default results/NAME-compared.")] = None,
) -> None:
    """Complete and validate your own schedule, and show it beside the optimised one."""
    options: dict[str, Any] = {"objective": objective, "time_limit": time_limit, "seed": seed}
    _two_weeks(
        scenario,
        orders,
        out,
        "compared",
        ("own", "optimised"),
        partial(twin.compare, schedule=schedule, **options),
    )


def _two_weeks(
    scenario: str,
    orders: Path | None,
    out: Path | None,
    suffix: str,
    names: tuple[str, str],
    action: Callable[..., "twin.Comparison"],
) -> None:
    from scenarios.files import write_file
    from twin.cli.console import live_progress, stop_on_interrupt
    from twin.folder import check_folder

    with bad_input_exits():
        loaded = twin.load(scenario, orders)
        folder = out or usual_folder(f"{loaded.name}-{suffix}")
        for name in names:
            check_folder(folder / name)
        if not (folder / names[0]).is_dir():
            check_folder(folder, ["comparison.html"])
        with stop_on_interrupt() as stop:
            with live_progress(loaded) as show:
                found = action(loaded, progress=show, stop=stop)
            keep(found.before, folder / names[0])
            keep(found.after, folder / names[1])
            write_file(folder / "comparison.html", found.report())
    print(found, file=sys.stdout if found.after.valid else sys.stderr)
    print(
        f"Report: {folder / 'comparison.html'}. Each week has its own, "
        f"in {names[0]} and {names[1]} beside it."
    )
    raise typer.Exit(0 if found.after.valid else 1)


def smed(
    scenario: ScenarioArgument,
    orders: OrdersOption = None,
    external: Annotated[
        list[str] | None, typer.Option(metavar="STEP", help="Do this while the line runs.")
    ] = None,
    shorten: Annotated[
        list[str] | None, typer.Option(metavar="STEP=TIME", help="Give a step this duration.")
    ] = None,
    add_worker: Annotated[
        list[str] | None, typer.Option(metavar="CREW", help="Add one to this crew.")
    ] = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each of the two weeks.")] = 10,
    seed: SeedOption = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the folders before and after; by default results/NAME-smed."),
    ] = None,
) -> None:
    """Rank the changeovers and steps that cost most, and see what changing them does to the week.

    Each of the three changes can be given several times.
    """
    with bad_input_exits():
        changes: dict[str, Any] = {
            "durations": dict(map(_step_and_time, shorten or ())),
            "add_workers": Counter(add_worker),
        }
    action = partial(twin.smed, external=external or (), time_limit=time_limit, seed=seed, **changes)
    _two_weeks(scenario, orders, out, "smed", ("before", "after"), action)


def _step_and_time(text: str) -> tuple[str, float]:
    step, _, time = text.rpartition("=")
    with suppress(ValueError):
        if step and 0 <= float(time) < float("inf"):
            return step.strip(), float(time)
    raise twin.InputError(f"--shorten needs a step and its new duration, such as F4=15; found '{text}'")


COMMANDS: Commands = (examples, solve, validate, compare, smed)

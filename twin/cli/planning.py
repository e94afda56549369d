"""The commands that make and check plans."""

import json
import sys
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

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
    usual_folder,
)


def examples(
    name: Annotated[
        str | None, typer.Argument(help="Print this example as a scenario file to start from.")
    ] = None,
) -> None:
    """List the bundled examples, or print one."""
    if name is None:
        catalogue = twin.examples()
        width = max(map(len, catalogue))
        print("\n".join(f"{example:<{width}}  {about}" for example, about in catalogue.items()))
        return
    from scenarios.writing import format_yaml, scenario_data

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
) -> None:
    """Find a schedule, prove it in the simulator and write a result folder. Ctrl-C keeps the best so far."""
    from twin.cli.console import live_progress, stop_on_interrupt
    from twin.folder import check_folder

    with bad_input_exits():
        loaded = twin.load(scenario, orders)
        folder = out or usual_folder(loaded.name)
        check_folder(folder)
        with stop_on_interrupt() as stop:
            with live_progress(loaded.time_unit) as show:
                search = twin.solve if robust is None else partial(twin.robust, replications=robust)
                result = search(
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
                    progress=show,
                    stop=stop,
                )
            result.save(folder)
    print(result, file=sys.stdout if result.valid else sys.stderr)
    print(f"Report: {folder / 'report.html'}")
    raise typer.Exit(0 if result.valid else 1)


def validate(
    scenario: ScenarioArgument,
    schedule: ScheduleArgument,
    orders: OrdersOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
) -> None:
    """Check a schedule against every rule of a scenario."""
    from twin.wording import describe

    with bad_input_exits():
        result = twin.validate(scenario, schedule, orders=orders)
    print(json.dumps(result.verdict(), indent=1) if as_json else "\n".join(describe(result, most=None)))
    raise typer.Exit(0 if result.valid else 1)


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
    from twin.cli.console import live_progress, stop_on_interrupt
    from twin.folder import check_folder

    with bad_input_exits():
        loaded = twin.load(scenario, orders)
        folders = [(out or usual_folder(f"{loaded.name}-smed")) / name for name in ("before", "after")]
        for folder in folders:
            check_folder(folder)
        with stop_on_interrupt() as stop:
            with live_progress(loaded.time_unit) as show:
                found = twin.smed(
                    loaded,
                    external=external or (),
                    durations=dict(map(_step_and_time, shorten or ())),
                    add_workers=Counter(add_worker),
                    time_limit=time_limit,
                    seed=seed,
                    progress=show,
                    stop=stop,
                )
            found.before.save(folders[0])
            found.after.save(folders[1])
    print(found, file=sys.stdout if found.after.valid else sys.stderr)
    print(f"Reports: {folders[0] / 'report.html'} and {folders[1] / 'report.html'}")
    raise typer.Exit(0 if found.after.valid else 1)


def _step_and_time(text: str) -> tuple[str, float]:
    step, _, time = text.rpartition("=")
    with suppress(ValueError):
        if step and 0 <= float(time) < float("inf"):
            return step.strip(), float(time)
    raise twin.InputError(f"--shorten needs a step and its new duration, such as F4=15; found '{text}'")


COMMANDS: Commands = (examples, solve, validate, smed)

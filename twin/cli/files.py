"""The commands that make, check and convert a planner's files."""

import json
from collections.abc import Sized
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import twin
from twin.cli.shared import Commands, OrdersOption, ScenarioArgument, bad_input_exits

ForceOption = Annotated[bool, typer.Option("--force", help="Replace what is there.")]


def _refuse_replacing(path: Path, force: bool) -> None:
    if not force and (path.is_file() or (path.is_dir() and any(path.iterdir()))):
        raise twin.InputError(twin.Fault("is there already; choose another name, or give --force", str(path)))


def new(
    path: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="A workbook; or YAML, JSON or a folder.")
    ] = Path("plant.xlsx"),
    kind: Annotated[
        str, typer.Option(metavar="NAME", help="make-and-pack, lines or network.")
    ] = "make-and-pack",
    time_zone: Annotated[str | None, typer.Option(metavar="NAME", help="Such as Europe/Berlin.")] = None,
    force: ForceOption = False,
) -> None:
    """Write a filled-in workbook, with its columns explained, to change into your own plant."""
    with bad_input_exits():
        _refuse_replacing(path, force)
        twin.save(twin.starter(kind, time_zone=time_zone), path)
    print(f"Wrote {path}. Change it, and then run: twin check {path}")


def check(
    scenario: ScenarioArgument,
    orders: OrdersOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the faults and notes as JSON.")] = False,
) -> None:
    """Report every fault of a scenario, with its sheet, row and column."""
    from opt.solver import recognise
    from scenarios.plant import Plant

    if as_json:
        faults: tuple[twin.Fault, ...] = ()
        with twin.notes() as notes:
            try:
                twin.load(scenario, orders)
            except twin.InputError as error:
                faults = error.faults
        print(json.dumps({"faults": list(map(asdict, faults)), "notes": notes}, indent=1))
        raise typer.Exit(2 if faults else 0)
    with bad_input_exits():
        plant = Plant(twin.load(scenario, orders))
    counts: dict[str, Sized] = {
        "unit": plant.units,
        "store": plant.stores,
        "task": plant.tasks,
        "order": plant.orders,
    }
    listed = ", ".join(f"{len(rows)} {name}{'s' * (len(rows) != 1)}" for name, rows in counts.items())
    print(f"{plant.scenario.name}: no faults. It is of the kind '{recognise(plant)}', with {listed}.")


def convert(
    scenario: ScenarioArgument,
    path: Annotated[Path, typer.Argument(metavar="FILE", help="An .xlsx, .yaml or .json file, or a folder.")],
    orders: OrdersOption = None,
    force: ForceOption = False,
) -> None:
    """Write a scenario in another form."""
    with bad_input_exits():
        _refuse_replacing(path, force)
        twin.save(twin.load(scenario, orders), path)
    print(f"Wrote {path}.")


def schema() -> None:
    """Print the JSON Schema of a scenario."""
    from scenarios.glossary import scenario_schema

    print(json.dumps(scenario_schema(), indent=1))


def export(
    result: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")],
    path: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="By default DIR.xlsx.")] = None,
    force: ForceOption = False,
) -> None:
    """Write a result for Excel: KPIs, orders with their completion, and a dispatch list for each unit."""
    with bad_input_exits():
        reopened = twin.reopen(result)
        _refuse_replacing(path := path or result.resolve().with_name(f"{result.resolve().name}.xlsx"), force)
        reopened.export(path)
    print(f"Wrote {path}.")


COMMANDS: Commands = (new, check, convert, schema, export)

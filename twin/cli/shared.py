"""The arguments that commands share, and what they do with bad input."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

import twin

Commands = tuple[Callable[..., None], ...]

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A workbook, a folder of tables, a YAML or JSON file, or an example's name."
    ),
]
ScheduleArgument = Annotated[
    Path,
    typer.Argument(
        metavar="SCHEDULE",
        help="A result folder, or a table: of operations, or just of products in order on each line.",
    ),
]
OrdersOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table with product and quantity that replaces the orders."),
]
ObjectiveOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="makespan, changeover, tardiness, order-completion, line-completion or surplus; a weighted "
        "sum such as 'makespan + 0.5*changeover'; or ranks such as 'tardiness, makespan'. "
        "By default the scenario's.",
    ),
]
SeedOption = Annotated[int, typer.Option(metavar="N")]


@contextmanager
def bad_input_exits() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", twin.InputWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"note: {message}", file=sys.stderr)
            yield
    except twin.InputError as error:
        for fault in error.faults:
            print(f"error: {fault}", file=sys.stderr)
        raise typer.Exit(2) from None


def usual_folder(name: str) -> Path:
    from scenarios.files import safe_name

    return Path("results", safe_name(name, 80) or "scenario")


def keep(result: "twin.Result", folder: Path, excel: bool = False) -> Path:
    """A file that is open in a spreadsheet must not cost the solve, so the result may go elsewhere."""
    try:
        return result.save(folder, excel=excel)
    except twin.InputError as error:
        whole = folder.absolute()
        with suppress(twin.InputError):
            other = result.save(whole.parent / f"{whole.name}-{time.strftime('%Y%m%d-%H%M%S')}", excel=excel)
            print(f"note: {error}\nnote: the result is in {other} instead", file=sys.stderr)
            return other
        raise

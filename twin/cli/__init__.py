"""The `twin` command. Each command imports what it needs, so that `--help` is quick.

Exit status: 0 done, 1 an invalid schedule or none found, 2 bad input.
"""

import io
import os
import sys
from typing import Annotated

import typer

import twin
from twin.cli import files, planning, running, serving

app = typer.Typer(
    help="Schedule a plant that mixes, holds and packs, and prove the schedule in a simulator.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (*planning.COMMANDS, *running.COMMANDS, *files.COMMANDS, *serving.COMMANDS):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"make-pack-twin {twin.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console with a narrow code page must not lose a result over a product's name.
            stream.reconfigure(errors="backslashreplace")
            if not stream.isatty() and "PYTHONIOENCODING" not in os.environ:
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    app(prog_name="twin")

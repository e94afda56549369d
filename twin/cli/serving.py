"""The commands that run for long: batches, the service and the dashboard."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import twin
from twin.cli.shared import Commands, bad_input_exits, usual_folder


def batch(
    sources: Annotated[
        list[str], typer.Argument(metavar="SCENARIO_OR_STUDY...", help="Files, or bundled names.")
    ],
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each run; by default the study's, or 10.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Moves for each run, which then repeats exactly.")
    ] = None,
    seeds: Annotated[int | None, typer.Option(metavar="N", help="Run everything with N seeds.")] = None,
    method: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="It can be given several times.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at once; by default one for each core.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default under results/.")] = None,
) -> None:
    """Run scenarios and what-if studies, and rank the changes. After a stop, the same command resumes."""
    from twin.cli.console import stop_on_interrupt

    def tell(news: twin.Progress) -> None:
        print(f"{news.seconds:5.1f} s  {news.activity}", file=sys.stderr, flush=True)

    folder = out or usual_folder(f"{Path(sources[0]).stem}-batch" if len(sources) == 1 else "batch")
    with bad_input_exits(), stop_on_interrupt() as stop:
        study = twin.batch(
            sources,
            folder,
            time_limit=time_limit,
            iterations=iterations,
            seeds=seeds,
            methods=method,
            workers=workers,
            cluster=cluster,
            progress=tell,
            stop=stop,
        )
    for message in dict.fromkeys(row["message"] for row in study.rows if row["status"] == "error"):
        print(f"error: {message}", file=sys.stderr)
    print(study)
    if study.rows:
        print(f"Report: {folder / 'report.html'}")
    raise typer.Exit(
        2 if study.unread else int(bool(study.unfinished) or not all(row["valid"] for row in study.rows))
    )


def serve(
    port: Annotated[int, typer.Option(metavar="N", help="0 takes any that is free.")] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback needs a token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None, typer.Option(metavar="TEXT", envvar="TWIN_TOKEN", help="What every request must bring.")
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Jobs at once; by default one for four cores, and at least 2."),
    ] = None,
) -> None:
    """Validate, simulate, solve and re-plan over HTTP."""
    from twin import service

    with bad_input_exits(), suppress(KeyboardInterrupt):
        service.serve(host, port, token, jobs)


def dashboard(
    port: Annotated[int, typer.Option(metavar="N", help="0 takes any that is free.")] = 8501,
    browser: Annotated[bool, typer.Option(help="Whether to open it in your browser.")] = True,
    results: Annotated[
        Path, typer.Option(metavar="DIR", envvar="TWIN_RESULTS", help="Where results are saved.")
    ] = Path("results"),
) -> None:
    """Plan, check, disrupt and compare in your browser. It is reached only from this machine."""
    from scenarios.limits import MOST_BYTES
    from twin.service import listening

    with bad_input_exits(), listening("127.0.0.1", port) as door:
        port = door.getsockname()[1]
    from streamlit.web import cli

    has_screen = sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
    settings = {
        "server.address": "127.0.0.1",
        "server.port": port,
        "server.headless": not (browser and has_screen),
        "server.showEmailPrompt": False,
        "server.fileWatcherType": "none",
        "server.maxUploadSize": MOST_BYTES // 2**20,
        "browser.gatherUsageStats": False,
        "client.showErrorDetails": "none",
        "client.toolbarMode": "viewer",
        "global.developmentMode": False,
        "theme.light.primaryColor": "#33689e",
        "theme.dark.primaryColor": "#4f8fd0",
    }
    os.environ["TWIN_RESULTS"] = str(results)
    script = Path(twin.__file__).parent.parent / "dashboards" / "app.py"
    cli.main(
        ["run", str(script), *(f"--{name}={value}" for name, value in settings.items())], "twin dashboard"
    )


COMMANDS: Commands = (batch, serve, dashboard)

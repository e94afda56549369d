"""A solve at the terminal: live progress on standard error, and a Ctrl-C that keeps the best schedule."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.status import Status
from rich.text import Text

from opt.budget import COMPILING, ctrl_c_calls
from opt.result import Progress
from scenarios.model import Scenario
from twin.wording import number, unit_of_rank

_LOG_EVERY = 2.0


def _line(news: Progress, scenario: Scenario) -> str:
    label, unit = f"best {news.rank_name}".strip(), unit_of_rank(scenario, news.rank_name)
    best = "no valid schedule yet" if news.rank_best is None else f"{label} {number(news.rank_best)} {unit}"
    bound = f", bound {number(news.rank_bound)} {unit}" if news.rank_bound else ""
    return f"{news.seconds:5.1f} s  {best}{bound}  ({news.activity})"


@contextmanager
def live_progress(scenario: Scenario) -> Iterator[Callable[[Progress], None]]:
    """One line that changes on a terminal; in a log, a new line for a gain, at most every two seconds."""
    console = Console(stderr=True)
    status = Status("starting", console=console)
    logged: list[Progress] = []
    compiled: list[Progress] = []

    def show(news: Progress) -> None:
        if news.activity == COMPILING:
            message = "Compiling the search for this machine. This is done once, and takes up to a minute."
            if not compiled:
                console.print(Text(message), soft_wrap=True)
            compiled.append(news)
            status.update(COMPILING)
        elif console.is_terminal:
            status.update(Text(_line(news, scenario)))
        elif not logged or (
            news.rank_best != logged[-1].rank_best and news.seconds > logged[-1].seconds + _LOG_EVERY
        ):
            logged.append(news)
            print(_line(news, scenario), file=sys.stderr, flush=True)

    if console.is_terminal:
        status.start()
    try:
        yield show
    finally:
        status.stop()


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks the search to stop, and lets the result be written. A second one aborts."""
    stop = threading.Event()
    with ctrl_c_calls(stop.set):
        yield stop

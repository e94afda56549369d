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
from twin.wording import number

_LOG_EVERY = 2.0


def _line(news: Progress, unit: str) -> str:
    best = "no valid schedule yet" if news.best is None else f"best {number(news.best)} {unit}"
    bound = f", bound {number(news.lower_bound)} {unit}" if news.lower_bound else ""
    return f"{news.seconds:5.1f} s  {best}{bound}  ({news.activity})"


@contextmanager
def live_progress(unit: str) -> Iterator[Callable[[Progress], None]]:
    """One line that changes on a terminal; in a log, a new line for a gain, at most every two seconds."""
    console = Console(stderr=True)
    status = Status("starting", console=console)
    logged: list[Progress] = []
    compiled: list[Progress] = []

    def show(news: Progress) -> None:
        if news.activity == COMPILING:
            message = (
                "Compiling the search for this machine. This is done once, and takes up to half a minute."
            )
            if not compiled:
                console.print(Text(message), soft_wrap=True)
            compiled.append(news)
            status.update(COMPILING)
        elif console.is_terminal:
            status.update(Text(_line(news, unit)))
        elif not logged or (news.best != logged[-1].best and news.seconds > logged[-1].seconds + _LOG_EVERY):
            logged.append(news)
            print(_line(news, unit), file=sys.stderr, flush=True)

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

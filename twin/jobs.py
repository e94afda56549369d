"""Long work in worker processes, with progress and a way to stop it.

A job and its worker talk through two files, which needs no further process and works on any system.
"""

import json
import math
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any, Generic, TypeVar

from opt.budget import usable_cores
from opt.result import Progress
from scenarios.errors import InputError, collected_notes
from twin.processes import Workers

T = TypeVar("T")

_GRACE = 30.0
"""Seconds that a job has to hand in its best after a request to stop, before its process is ended."""
_QUIET = 0.5


class Job(Generic[T]):
    """`Jobs.submit` makes one."""

    _future: Future[tuple[T, list[str]]]

    def __init__(self, folder: Path) -> None:
        self.id = uuid.uuid4().hex
        self._news, self._stop = folder / f"{self.id}.news", folder / f"{self.id}.stop"
        self._progress: list[Progress] = []
        self._lock, self._read, self._stopped_at = threading.Lock(), 0, math.inf

    @property
    def state(self) -> str:
        """`queued`, `running`, `done`, `cancelled` (without a result) or `failed`."""
        future = self._future
        if not future.done():
            return "running" if future.running() else "queued"
        if future.cancelled() or isinstance(future.exception(), CancelledError):
            return "cancelled"
        return "failed" if future.exception() else "done"

    @property
    def is_over(self) -> bool:
        return self._future.done()

    @property
    def progress(self) -> list[Progress]:
        """All that it has reported so far."""
        with self._lock, suppress(OSError), self._news.open("rb") as file:
            file.seek(self._read)
            whole = file.read().rpartition(b"\n")
            self._read += len(whole[0]) + len(whole[1])
            self._progress += [Progress(*json.loads(line)) for line in whole[0].splitlines()]
        return list(self._progress)

    @property
    def notes(self) -> list[str]:
        """On doubtful input, once it is done."""
        return self._future.result()[1] if self.state == "done" else []

    @property
    def error(self) -> str:
        """Why it failed."""
        error = self._future.exception() if self.state == "failed" else None
        return (
            ""
            if error is None
            else str(error)
            if isinstance(error, InputError)
            else f"{type(error).__name__}: {error}"
        )

    def stop(self) -> None:
        """A search ends with its best so far. A job that has not begun is dropped."""
        if self._future.cancel():
            return
        with self._lock:
            if not self.is_over:
                self._stopped_at = min(self._stopped_at, time.monotonic())
                self._stop.touch()

    def result(self, timeout: float | None = None) -> T:
        """Waits for it, and raises what it raised."""
        return self._future.result(timeout)[0]

    def _tidy(self, _: object) -> None:
        self._progress = self.progress
        with self._lock, suppress(OSError):
            self._news.unlink(missing_ok=True)
            self._stop.unlink(missing_ok=True)


class Jobs:
    """Runs so many jobs at once, by default one for four cores and at least two. Others wait."""

    def __init__(self, *, at_once: int | None = None) -> None:
        self.at_once = at_once or max(2, usable_cores() // 4)
        self._workers = Workers(self.at_once, is_background=True)
        self._folder = tempfile.TemporaryDirectory(prefix="twin-jobs-", ignore_cleanup_errors=True)

    def submit(self, function: Callable[..., T], *arguments: Any, **options: Any) -> Job[T]:
        """Call a function that takes `progress` and `stop`, such as `solve`, `simulate` or `batch`."""
        job: Job[T] = Job(Path(self._folder.name))
        job._future = self._workers.submit(
            _work,
            *(job._news, job._stop, function, arguments, options),
            give_up=lambda _: time.monotonic() > job._stopped_at + _GRACE,
        )
        job._future.add_done_callback(job._tidy)
        return job

    def close(self) -> None:
        """Jobs that are not done are dropped."""
        self._workers.close()
        self._folder.cleanup()

    def __enter__(self) -> "Jobs":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@contextmanager
def _watching(flag: Path) -> Iterator[threading.Event]:
    stop, is_over = threading.Event(), threading.Event()

    def watch() -> None:
        while not is_over.wait(0.05) and not stop.is_set():
            if flag.exists():
                stop.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield stop
    finally:
        is_over.set()


def _work(
    news: Path, flag: Path, function: Callable[..., T], arguments: tuple[Any, ...], options: dict[str, Any]
) -> tuple[T, list[str]]:
    last = Progress("", -math.inf)
    with news.open("ab", buffering=0) as file, _watching(flag) as stop, collected_notes() as notes:

        def tell(now: Progress) -> None:
            nonlocal last
            if (
                astuple(now)[2:] != astuple(last)[2:]
                or now.activity != last.activity
                or abs(now.seconds - last.seconds) > _QUIET
            ):
                file.write(json.dumps(astuple(last := now), default=float).encode() + b"\n")

        return function(*arguments, progress=tell, stop=stop, **options), notes

"""Making the runs that a folder does not hold yet, in local processes or on a Dask cluster."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import closing, contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any

from opt.budget import usable_cores
from opt.result import Progress
from scenarios.errors import Fault, InputError, note
from scenarios.files import StrPath
from scenarios.limits import check_limits
from scenarios.model import Scenario
from scenarios.reading import ScenarioSource
from twin.batches.crossing import Entry, entries, read_studies
from twin.batches.folder import BatchFolder
from twin.batches.runs import Outcome, Run, failure, perform
from twin.batches.study import COLUMNS, Study
from twin.processes import Workers

Submit = Callable[..., Future[Outcome]]

_SECONDS_TO_CONNECT = 10
_WRITE_EVERY = 2.0
_SECONDS_PER_ROW = 1e-4


def batch(
    sources: ScenarioSource | Iterable[ScenarioSource],
    out: StrPath,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seeds: int | Sequence[int] | None = None,
    methods: Sequence[str] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Study:
    """Run scenarios and studies, each run on one core, and write their results to a folder.

    A run that the folder holds already, with the same inputs, is not made again. The limits, `seeds` (how
    many, or which) and `methods` overrule a study's own. `cluster` is the address of a Dask scheduler.
    """
    check_limits(
        time_limit=time_limit,
        iterations=iterations,
        workers=workers,
        seeds=seeds if isinstance(seeds, int) else None,
    )
    if cluster and workers:
        raise InputError("a cluster has its own workers, so their number cannot be given")
    given: dict[str, Any] = {
        "time_limit": time_limit and float(time_limit),
        "iterations": iterations,
        "methods": (methods,) if isinstance(methods, str) else methods and tuple(methods),
    }
    given["seeds"] = range(seeds) if isinstance(seeds, int) else seeds
    listed = [sources] if isinstance(sources, str | PathLike | Mapping | Scenario) else sources
    plans = read_studies(listed, {name: value for name, value in given.items() if value})
    questions = {plan.terms.name: plan.terms.question for plan in plans}
    rows = [entry for plan in plans for entry in entries(plan)]
    if all(entry.is_unread for entry in rows):
        raise InputError(Fault(entry.error) for entry in rows)
    work = _Batch(rows, questions, BatchFolder(Path(out)), progress)
    try:
        if work.study().unfinished:
            with _on_cluster(cluster) if cluster else _in_processes(workers or usable_cores()) as submit:
                work.store.write(work.study(), is_final=False)
                work.run(submit, stop or threading.Event())
    finally:
        study = work.study()
        if study.rows or not study.unfinished:
            work.store.write(study, is_final=True)
    return study


@contextmanager
def _in_processes(count: int) -> Iterator[Submit]:
    with closing(Workers(count)) as workers:
        yield workers.submit


@contextmanager
def _on_cluster(address: str) -> Iterator[Submit]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask; install make-pack-twin with its extra: [cluster]") from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            note(Fault("the cluster has no workers yet; the runs wait for one"))
        yield client.get_executor(pure=False).submit


class _Batch:
    def __init__(
        self,
        listed: list[Entry],
        questions: dict[str, str],
        store: BatchFolder,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self.entries, self.questions, self.store, self.progress = listed, questions, store, progress
        runs = {run.key: run for entry in listed for run in (entry.plan, entry.run) if run}
        self.outcomes = {key: outcome for key, run in runs.items() if (outcome := store.find(run))}
        self.began = self.written = time.perf_counter()
        self.told = -math.inf

    def _outcome(self, entry: Entry) -> Outcome | None:
        """Without a valid plan there is nothing to simulate, so the plan's row stands for that."""
        if not (entry.plan and entry.run):
            return failure(entry.error)
        planned = self.outcomes.get(entry.plan.key)
        return self.outcomes.get(entry.run.key) or (planned if planned and not planned.plan else None)

    def study(self) -> Study:
        rows = tuple(
            dict.fromkeys(COLUMNS) | entry.labels | outcome.cells
            for entry in self.entries
            if (outcome := self._outcome(entry))
        )
        unread = sum(entry.is_unread for entry in self.entries)
        return Study(self.store.folder, self.questions, rows, len(self.entries) - len(rows), unread)

    def _ready(self) -> Iterator[tuple[Run, Entry, dict[str, Any] | None]]:
        for entry in self.entries:
            if entry.plan and entry.run and not self._outcome(entry):
                planned = self.outcomes.get(entry.plan.key)
                yield (entry.run, entry, planned.plan) if planned else (entry.plan, entry, None)

    def run(self, submit: Submit, stop: threading.Event) -> None:
        calls: dict[Future[Outcome], tuple[Run, Entry]] = {}
        sent: set[str] = set()
        while not stop.is_set():
            for run, entry, plan in self._ready():
                if run.key not in sent:
                    sent.add(run.key)
                    calls[submit(perform, run, plan)] = run, entry
            self._tell()
            if not calls:
                return
            while not (done := wait(calls, 0.2, FIRST_COMPLETED).done) and not stop.is_set():
                pass
            for call in done:
                self._take(call, *calls.pop(call))

    def _take(self, call: Future[Outcome], run: Run, entry: Entry) -> None:
        """An error is not kept, so the same command tries that run again."""
        try:
            outcome = call.result()
        except CancelledError:
            raise InputError("the cluster's scheduler went away; the same command resumes") from None
        except Exception as error:  # Whatever befalls one run must not stop the rest.
            outcome = failure(f"{type(error).__name__}: {error}"[:500])
        self.outcomes[run.key] = self.store.keep(run, entry.labels, outcome) if outcome.files else outcome

    def _tell(self) -> None:
        """Not after every run of a large study, since all rows are gone through."""
        if (now := time.perf_counter()) < self.told + _SECONDS_PER_ROW * len(self.entries):
            return
        study, self.told = self.study(), now
        if now > self.written + _WRITE_EVERY:
            self.written = now
            with suppress(InputError):
                self.store.write(study, is_final=False)
        if self.progress:
            self.progress(
                Progress(
                    f"{len(study.rows)} of {len(self.entries)} runs",
                    now - self.began,
                    share=len(study.rows) / len(self.entries),
                )
            )

"""The routes. The server's own process only passes bytes on, so that it always answers."""

import asyncio
import json
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import asynccontextmanager, contextmanager
from dataclasses import asdict
from functools import cache
from typing import Any

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request, Response
from fastapi.responses import JSONResponse

import twin
from opt.budget import usable_cores
from scenarios.glossary import scenario_schema
from twin.jobs import Job, Jobs
from twin.processes import WorkerLostError, Workers
from twin.service import answers, guards
from twin.service.answers import Answer
from twin.service.guards import LIMITS
from twin.service.manual import JobState, Outcome, Verdict, describe, posted
from twin.service.requests import AboutScenario, Replan, Simulate, Solve, Validate

_JSON = "application/json"
_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

router = APIRouter()


class _Service:
    def __init__(self, at_once: int | None) -> None:
        count = max(2, min(8, usable_cores()))
        self.direct, self.background = Workers(count), Jobs(at_once=at_once)
        self.jobs: dict[str, tuple[str, Job[Answer]]] = {}
        self.waiting = 0
        self.warming = [self.direct.submit(answers.warm_up) for _ in range(count)]

    @contextmanager
    def turn(self) -> Iterator[None]:
        if self.waiting >= LIMITS["waiting_requests"]:
            raise guards.busy("requests", "waiting_requests")
        self.waiting += 1
        try:
            yield
        finally:
            self.waiting -= 1

    async def ask(self, request: Request, function: Callable[..., Answer], *arguments: Any) -> Answer:
        """Work whose client has gone is given up."""
        gone = threading.Event()
        call = self.direct.submit(
            function, *arguments, give_up=lambda seconds: gone.is_set() or seconds > LIMITS["direct_seconds"]
        )
        waited = asyncio.wrap_future(call)
        while not (await asyncio.wait([waited], timeout=1))[0]:
            if await request.is_disconnected() and not call.cancel():
                gone.set()
        if waited.cancelled() or isinstance(waited.exception(), CancelledError | asyncio.CancelledError):
            raise HTTPException(413, f"it took over {LIMITS['direct_seconds']} s; send long work as a job")
        if error := waited.exception():
            words = str(error) if isinstance(error, WorkerLostError) else f"{type(error).__name__}: {error}"
            raise HTTPException(500, f"the request failed: {words[:300]}")
        return waited.result()

    def check_queue(self) -> None:
        if (
            sum(not job.is_over for _, job in self.jobs.values())
            >= LIMITS["queued_jobs"] + self.background.at_once
        ):
            raise guards.busy("jobs", "queued_jobs")

    def start(self, kind: str, raw: bytes) -> str:
        self.check_queue()
        for name in [name for name, (_, job) in self.jobs.items() if job.is_over][: -LIMITS["kept_jobs"]]:
            del self.jobs[name]
        job = self.background.submit(answers.job, kind, raw)
        self.jobs[job.id] = kind, job
        return job.id

    def job(self, name: str) -> Job[Answer]:
        if name not in self.jobs:
            raise HTTPException(
                404, f"there is no such job; the last {LIMITS['kept_jobs']} that ended are kept"
            )
        return self.jobs[name][1]

    def state(self, name: str) -> dict[str, Any]:
        job = self.job(name)
        state, error, news = job.state, job.error, job.progress
        if state == "done" and job.result().status != 200:
            state, error = "failed", json.loads(job.result().body)["detail"]
        return {
            "id": name,
            "kind": self.jobs[name][0],
            "state": state,
            "progress": asdict(news[-1]) if news else None,
            "error": error,
        }

    def answer(self, name: str) -> Answer:
        if (job := self.job(name)).state != "done":
            raise HTTPException(409, f"the job has no result: it is {job.state}. {job.error}".strip())
        return job.result()


def _service(request: Request) -> _Service:
    service: _Service = request.app.state.service
    return service


def _sent(answer: Answer, kind: str = _JSON) -> Response:
    return Response(answer.body, answer.status, media_type=kind)


async def _direct(request: Request, function: Callable[[bytes], Answer]) -> Response:
    with _service(request).turn():
        return _sent(await _service(request).ask(request, function, await guards.body_of(request)))


async def _queued(request: Request, kind: str) -> Response:
    service = _service(request)
    service.check_queue()
    with service.turn():
        admitted = await service.ask(request, answers.admit, kind, raw := await guards.body_of(request))
    if admitted.status != 200:
        return _sent(admitted)
    name = service.start(kind, raw)
    return JSONResponse(service.state(name), 202, {"Location": f"/jobs/{name}"})


async def _rendered(request: Request, name: str, function: Callable[[bytes], Answer], kind: str) -> Response:
    service = _service(request)
    if not (answer := service.answer(name)).result:
        return _sent(answer)
    with service.turn():
        return _sent(await service.ask(request, function, answer.result), kind)


@router.post("/validate", **posted(Validate, Verdict))
async def validate(request: Request) -> Response:
    """Check a schedule against every rule. The status is 200 for an invalid one too."""
    return await _direct(request, answers.validate)


@router.post("/check", **posted(AboutScenario, None))
async def check(request: Request) -> Response:
    """Report every fault of a scenario."""
    return await _direct(request, answers.check)


@router.post("/simulate", **posted(Simulate, Outcome))
async def simulate(request: Request) -> Response:
    """Execute a schedule under events, and answer with what happens."""
    return await _direct(request, answers.simulate)


@router.post("/jobs/solve", **posted(Solve, JobState, 202))
async def start_solving(request: Request) -> Response:
    """Find a schedule."""
    return await _queued(request, "solve")


@router.post("/jobs/replan", **posted(Replan, JobState, 202))
async def start_replanning(request: Request) -> Response:
    """From the floor's actual times and outages, plan the rest anew."""
    return await _queued(request, "replan")


@router.post("/jobs/simulate", **posted(Simulate, JobState, 202))
async def start_simulating(request: Request) -> Response:
    """A long simulation, such as one with replications."""
    return await _queued(request, "simulate")


@router.get("/jobs/{job}", response_model=JobState)
async def state(request: Request, job: str) -> dict[str, Any]:
    """Where a job stands, with its best value and bound so far."""
    return _service(request).state(job)


@router.delete("/jobs/{job}", response_model=JobState)
async def cancel(request: Request, job: str) -> dict[str, Any]:
    """A queued job is dropped. A running one stops soon, and is done with its best so far."""
    _service(request).job(job).stop()
    return _service(request).state(job)


@router.get("/jobs/{job}/result", response_model=Outcome)
async def result(request: Request, job: str) -> Response:
    """The status is 409 until the job is done."""
    return _sent(_service(request).answer(job))


@router.get("/jobs/{job}/report", response_class=Response)
async def report(request: Request, job: str) -> Response:
    """The result as a page."""
    return await _rendered(request, job, answers.report, "text/html")


@router.get("/jobs/{job}/workbook", response_class=Response)
async def workbook(request: Request, job: str) -> Response:
    """The result for Excel."""
    return await _rendered(request, job, answers.workbook, _EXCEL)


@router.get("/examples")
async def examples() -> dict[str, str]:
    """Their names, with descriptions."""
    return twin.examples()


@router.get("/examples/{name}", response_model=None)
async def example(request: Request, name: str) -> Response:
    """One of them as a whole scenario."""
    with _service(request).turn():
        return _sent(await _service(request).ask(request, answers.example, name))


@router.get("/schema")
async def schema() -> dict[str, Any]:
    """The JSON Schema of a scenario."""
    return scenario_schema()


@router.get("/limits")
async def limits() -> dict[str, int]:
    """What a request may hold and take."""
    return LIMITS


def create_app(token: str | None = None, jobs: int | None = None) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.service = service = _Service(jobs)
        try:
            await asyncio.gather(*map(asyncio.wrap_future, service.warming))
            yield
        finally:
            service.direct.close()
            service.background.close()

    async def guard(request: Request) -> None:
        guards.admit(request, token)

    about = "Validate, simulate and build schedules. Times are in the scenario's unit."
    app = FastAPI(
        title="make-pack-twin", version=twin.__version__, description=about, lifespan=lifespan, redoc_url=None
    )
    app.include_router(router, dependencies=[Depends(guard)])

    @app.get("/health")
    async def health() -> dict[str, str]:
        """It needs no token."""
        return {"status": "ok", "version": twin.__version__}

    app.openapi = cache(lambda: describe(app, bool(token)))  # type: ignore[method-assign]
    return app

"""The work behind each route. It runs in worker processes, from the request's bytes to the reply's."""

import json
import pickle
import threading
from collections.abc import Callable
from dataclasses import asdict, fields
from typing import Any, NamedTuple

from opt.result import METHODS
from scenarios.errors import InputError, TooLargeError, collected_notes, unknown
from scenarios.event_files import load_events
from scenarios.model import Scenario
from scenarios.plant import Plant
from scenarios.schedule_files import ROWS, load_schedule
from scenarios.writing import scenario_data
from twin import api, simulation
from twin.loop.policy import Policy, checked_policy
from twin.result import Result
from twin.service.requests import (
    MOST_SECONDS,
    AboutScenario,
    MalformedError,
    Replan,
    Simulate,
    Solve,
    Validate,
    read_request,
)

JOBS: dict[str, type[Solve | Simulate | Replan]] = {"solve": Solve, "simulate": Simulate, "replan": Replan}


class Answer(NamedTuple):
    status: int
    body: bytes
    result: bytes = b""
    """A job's, pickled, for its report and its workbook."""


def reply(status: int, content: dict[str, Any]) -> Answer:
    return Answer(status, json.dumps(content, default=float).encode())


def refusal(error: InputError) -> Answer:
    status = 413 if isinstance(error, TooLargeError) else 400 if isinstance(error, MalformedError) else 422
    faults = [asdict(fault) | {"message": str(fault)} for fault in error.faults]
    return reply(status, {"detail": "; ".join(map(str, error.faults[:5])), "faults": faults})


def _answering(work: Callable[[], dict[str, Any]]) -> Answer:
    try:
        with collected_notes() as notes:
            return reply(200, work() | {"notes": notes})
    except InputError as error:
        return refusal(error)


def _tables(result: Result) -> dict[str, Any]:
    return {name: getattr(result, name) for name in ROWS}


def _whole(result: Result) -> dict[str, Any]:
    found, history = result.summary() | _tables(result), result.history
    if history:
        found["event_log"] = list(map(asdict, history.log))
        found["plan_against_actual"] = list(map(asdict, history.operations))
    if history and history.next_scenario:
        found["next"] = {"scenario": scenario_data(history.next_scenario), **(history.rest or {})}
    return found


def warm_up() -> None:
    """Having this module imported is all."""


def example(name: str) -> Answer:
    try:
        return reply(200, scenario_data(AboutScenario(scenario=name, orders=None).loaded()))
    except InputError as error:
        return refusal(error)._replace(status=404)


def check(raw: bytes) -> Answer:
    return _answering(lambda: {"name": read_request(AboutScenario, raw).loaded().name})


def validate(raw: bytes) -> Answer:
    def work() -> dict[str, Any]:
        asked = read_request(Validate, raw)
        result = api.validate(asked.loaded(), asked.tables())
        found = result.verdict() | {"kpis": result.kpis and asdict(result.kpis)}
        return found | (_tables(result) if result.is_completed else {})

    return _answering(work)


def _policy(asked: Simulate | Replan) -> Policy:
    given = {field.name for field in fields(Policy)}.intersection(type(asked).model_fields)
    return Policy(asked.policy, **{name: getattr(asked, name) for name in given})


def _run(asked: Solve | Simulate | Replan, scenario: Scenario, **options: Any) -> Result:
    options |= {"objective": asked.objective, "seed": asked.seed}
    if isinstance(asked, Solve):
        options |= {"time_limit": asked.time_limit, "iterations": asked.iterations}
        return api.solve(
            scenario, method=asked.method, start=asked.start.tables() if asked.start else None, **options
        )
    options |= {"events": asked.events, "policy": _policy(asked)}
    if isinstance(asked, Replan):
        return simulation.replan(scenario, asked.tables(), asked.actuals, asked.now, **options)
    return simulation.simulate(
        scenario, asked.tables(), replications=asked.replications, until=asked.until, **options
    )


def simulate(raw: bytes) -> Answer:
    def work() -> dict[str, Any]:
        asked = read_request(Simulate, raw)
        return _whole(_run(asked, asked.loaded()))

    return _answering(work)


def admit(kind: str, raw: bytes) -> Answer:
    """Whatever can be refused at once, so that it does not wait in the queue first."""

    def work() -> dict[str, Any]:
        asked = read_request(JOBS[kind], raw)
        plant = Plant(asked.loaded())
        api.goal_of(plant.scenario, asked.objective)
        if not isinstance(asked, Solve):
            checked_policy(_policy(asked), plant.scenario)
            load_events(plant, asked.events or ())
            load_schedule(plant, asked.tables())
        elif asked.method not in METHODS:
            raise InputError(unknown("method", asked.method, METHODS))
        return {}

    return _answering(work)


def job(kind: str, raw: bytes, progress: Callable[[Any], None], stop: threading.Event) -> Answer:
    results: list[Result] = []

    def work() -> dict[str, Any]:
        asked = read_request(JOBS[kind], raw)
        results.append(_run(asked, asked.loaded(), progress=progress, stop=stop))
        return _whole(results[0])

    (timer := threading.Timer(MOST_SECONDS, stop.set)).start()
    try:
        answer = _answering(work)
    finally:
        timer.cancel()
    return answer._replace(result=pickle.dumps(results[0])) if results else answer


def report(result: bytes) -> Answer:
    return Answer(200, pickle.loads(result).report().encode())


def workbook(result: bytes) -> Answer:
    return Answer(200, pickle.loads(result).workbook())

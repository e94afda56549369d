"""The OpenAPI description. Bodies are read in worker processes, so the framework cannot derive it."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from opt.result import Progress
from scenarios.errors import Fault
from scenarios.glossary import scenario_schema
from sim.violations import Violation
from twin.kpis import Kpis
from twin.service.requests import AboutScenario, Replan, Simulate, Solve, Validate

_REFERENCE = "#/components/schemas/{model}"
_REFUSALS = {
    400: "The body is no JSON object",
    401: "The token is missing or wrong",
    413: "The request is beyond a limit; see /limits",
    422: "The input cannot be used",
    429: "Too much is waiting; try again later",
}


class Refusal(BaseModel):
    detail: str
    faults: list[Fault] = []


class Verdict(BaseModel):
    """A schedule that was completed comes with its tables as well."""

    valid: bool
    violations: list[Violation]
    makespan: float | None
    completed: bool
    kpis: Kpis | None
    notes: list[str]


class Outcome(Verdict):
    """All of a result folder's summary.json, with its tables."""

    status: str
    objective: float | None
    lower_bound: float | None
    seconds: float
    operations: list[dict[str, Any]]
    flows: list[dict[str, Any]]
    changeovers: list[dict[str, Any]]


class JobState(BaseModel):
    """`state` is queued, running, done, cancelled or failed."""

    id: str
    kind: str
    state: str
    progress: Progress | None
    error: str


def posted(model: type[BaseModel], answer: type[BaseModel] | None, status: int = 200) -> dict[str, Any]:
    """The options of a route that takes a body."""
    content = {"application/json": {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}}
    responses: dict[int, Any] = {
        code: {"model": Refusal, "description": words} for code, words in _REFUSALS.items()
    }
    body = {"requestBody": {"required": True, "content": content}}
    return {"openapi_extra": body, "responses": responses, "response_model": answer, "status_code": status}


def describe(app: FastAPI, has_token: bool) -> dict[str, Any]:
    found = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    models = (AboutScenario, Validate, Solve, Simulate, Replan)
    bodies = models_json_schema([(model, "validation") for model in models], ref_template=_REFERENCE)[1]
    scenario = {key: value for key, value in scenario_schema().items() if key != "$schema"}
    found["components"]["schemas"] |= bodies["$defs"] | {"Scenario": scenario}
    if has_token:
        found["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        found["security"] = [{"token": []}]
    return found

"""What a request's body holds.

Nothing in it can be a path: tables are rows, and a scenario's name is an example's.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Final, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WithJsonSchema

from scenarios import examples
from scenarios.disruptions import Event
from scenarios.documents import parse_json
from scenarios.errors import Fault, InputError, unknown
from scenarios.event_files import Actual
from scenarios.files import decode
from scenarios.glossary import row_schema
from scenarios.limits import enough_faults
from scenarios.model import Order, Scenario
from scenarios.reading import load_scenario
from scenarios.rows import Row
from scenarios.schedule_files import ROWS
from twin.loop.policy import SECONDS_FROM_THE_FLOOR, USUAL_SECONDS

MOST_SECONDS: Final = 3600
"""For a job."""
MOST_ITERATIONS: Final = 10**10
MOST_REPLICATIONS: Final = 10_000
BODY: Final = "request"


def _rows(model: type[Row], required: tuple[str, ...] | None = None) -> WithJsonSchema:
    return WithJsonSchema({"type": "array", "items": row_schema(model, required)})


_SCENARIO = {
    "anyOf": [{"type": "string", "examples": ["icecream-01"]}, {"$ref": "#/components/schemas/Scenario"}]
}
Seconds = Annotated[float, Field(gt=0, le=MOST_SECONDS)]
Iterations = Annotated[int, Field(gt=0, le=MOST_ITERATIONS)]
Words = Annotated[str, Field(max_length=200)]
Seed = Annotated[int, Field(ge=-(2**63), lt=2**63)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class AboutScenario(_Strict):
    scenario: Annotated[Any, WithJsonSchema(_SCENARIO)] = Field(
        description="An example's name, or a whole scenario"
    )
    orders: Annotated[list[Any], _rows(Order, ("product", "quantity"))] | None = Field(
        None, description="In place of its own"
    )

    def loaded(self) -> Scenario:
        if isinstance(self.scenario, Mapping):
            return load_scenario(self.scenario, self.orders)
        if not isinstance(self.scenario, str) or self.scenario not in examples.names():
            cause = (
                unknown("example", self.scenario, examples.names()) if isinstance(self.scenario, str) else ""
            )
            raise InputError(
                Fault(
                    f"expected an example's name or a whole scenario{'; ' * bool(cause)}{cause}",
                    column="scenario",
                )
            )
        return load_scenario(_example(self.scenario), self.orders)


@lru_cache(maxsize=16)
def _example(name: str) -> Scenario:
    return load_scenario(examples.data(name))


class Tables(_Strict):
    operations: Annotated[list[Any], _rows(ROWS["operations"], ("unit", "product"))] = Field(
        description="Without ends, they are a planner's order of products, which is completed"
    )
    flows: Annotated[list[Any], _rows(ROWS["flows"])] | None = None
    changeovers: Annotated[list[Any], _rows(ROWS["changeovers"])] | None = None

    def tables(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ROWS}


class Validate(Tables, AboutScenario):
    pass


class Solve(AboutScenario):
    method: Words = "auto"
    objective: Words | None = None
    time_limit: Seconds | None = None
    iterations: Iterations | None = None
    seed: Seed = 0
    start: Tables | None = Field(None, description="A schedule to go on from")


class _Disrupted(Validate):
    events: Annotated[list[Any], _rows(Event)] | None = None
    objective: Words | None = None
    seed: Seed = 0
    freeze: float | None = None
    move_cost: float | None = None
    iterations: Iterations | None = Field(None, description="For each re-plan, in place of its time limit")


class Simulate(_Disrupted):
    policy: Words = "shift"
    time_limit: Seconds = Field(USUAL_SECONDS, description="For each re-plan")
    period: float | None = None
    drift: float | None = None
    on_events: bool | None = None
    replications: Annotated[int, Field(gt=0, le=MOST_REPLICATIONS)] | None = None
    until: float | str | None = None


class Replan(_Disrupted):
    policy: Words = "reoptimise"
    time_limit: Seconds = SECONDS_FROM_THE_FLOOR
    actuals: Annotated[list[Any], _rows(Actual)]
    now: float | str


M = TypeVar("M", bound=BaseModel)


class MalformedError(InputError):
    """The body is no JSON object."""


def read_request(model: type[M], raw: bytes) -> M:
    try:
        data = parse_json(decode(raw, BODY, "utf-8"), BODY).data
    except InputError as error:
        raise error if type(error) is not InputError else MalformedError(error.faults) from None
    if not isinstance(data, dict):
        raise MalformedError(Fault("expected a JSON object", BODY))
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = []
        for details in error.errors(include_input=False, include_url=False):
            name, known = ".".join(map(str, details["loc"])), Tables if details["loc"][1:] else model
            cause = {"missing": "is missing"}.get(details["type"], details["msg"].lower())
            if details["type"] == "extra_forbidden":
                cause = unknown("key", str(details["loc"][-1]), known.model_fields)
            faults.append(Fault(cause, column=name[:60]))
        raise InputError(enough_faults(faults)) from None

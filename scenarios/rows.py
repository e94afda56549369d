"""One row of cells, checked against its model, with every fault put in a planner's words."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from scenarios.errors import unknown


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True)


R = TypeVar("R", bound=Row)


def read_row(model: type[R], cells: Any, seconds_per_unit: int) -> tuple[R | None, list[tuple[str, str]]]:
    """The row and its faults, as column and cause.

    A faulty cell is left out, or stands as 1 where the row needs it, so that the rest of the row
    can still be checked against the other tables.
    """
    if not isinstance(cells, Mapping):
        return None, [("", "expected a row of columns with values, such as {name: M1}")]
    columns = {info.alias or name for name, info in model.model_fields.items()}
    given = {str(key): value for key, value in cells.items() if key not in columns or value not in (None, "")}
    context = {"seconds_per_unit": seconds_per_unit}
    try:
        return model.model_validate(given, context=context), []
    except ValidationError as error:
        faults = [(str(details["loc"][0]), _cause(model, details)) for details in error.errors()]
    required = {info.alias or name for name, info in model.model_fields.items() if info.is_required()}
    for column, _ in faults:
        given.pop(column, None)
        if column in required:
            given[column] = 1
    try:
        return model.model_validate(given, context=context), faults
    except ValidationError:
        return None, faults


def _cause(model: type[Row], details: ErrorDetails) -> str:
    if details["type"] == "missing":
        return "is missing"
    if details["type"] == "extra_forbidden":
        columns = [info.alias or name for name, info in model.model_fields.items()]
        if details["input"] is None:
            return (
                "is no column and has no value; look for a comma in a number, a list without [ ], "
                "or a colon without a space"
            )
        return unknown("column", str(details["loc"][0]), columns)
    if details["type"] == "value_error":
        return str(details["ctx"]["error"])
    found = repr(str(details["input"])[:60])
    if details["type"] == "literal_error":
        return f"expected {details['ctx']['expected']}, found {found}"
    if details["type"].startswith("bool"):
        return f"expected true or false, found {found}"
    return f"{details['msg'].lower()}, found {found}"

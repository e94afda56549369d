"""One row of cells, checked against its model, with every fault put in a planner's words."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from scenarios.cells import Holds
from scenarios.errors import unknown
from scenarios.scales import Scale


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True)


R = TypeVar("R", bound=Row)


class Column(NamedTuple):
    name: str
    kind: str
    """What `Holds` says, or `flag`, or `keyword`."""
    is_required: bool
    choices: tuple[str, ...] = ()


def _kind(annotation: Any) -> tuple[str, tuple[str, ...]]:
    parts = get_args(annotation) if not isinstance(annotation, list) else annotation
    if marks := [part.kind for part in parts if isinstance(part, Holds)]:
        return marks[-1], ()
    if get_origin(annotation) is Literal:
        return "keyword", tuple(parts)
    if annotation in (bool, int):
        return "flag" if annotation is bool else "count", ()
    return _kind(parts[0]) if parts else ("text", ())


@cache
def columns_of(model: type[Row]) -> dict[str, Column]:
    found = {}
    for field, info in model.model_fields.items():
        kind, choices = _kind([info.annotation, *info.metadata])
        found[info.alias or field] = Column(info.alias or field, kind, info.is_required(), choices)
    return found


def read_row(model: type[R], cells: Any, scale: Scale) -> tuple[R | None, list[tuple[str, str]]]:
    """The row and its faults, as column and cause.

    A faulty cell is left out, or stands as 1 where the row needs it, so that the rest of the row
    can still be checked against the other tables.
    """
    if not isinstance(cells, Mapping):
        return None, [("", "expected a row of columns with values, such as {name: M1}")]
    columns = columns_of(model)
    given = {str(key): value for key, value in cells.items() if key not in columns or value not in (None, "")}
    given = scale.spanned(given)
    try:
        return model.model_validate(given, context=scale), []
    except ValidationError as error:
        faults = [(str(details["loc"][0]), _cause(model, details)) for details in error.errors()]
    for column, _ in faults:
        given.pop(column, None)
        if column in columns and columns[column].is_required:
            given[column] = 1
    try:
        return model.model_validate(given, context=scale), faults
    except ValidationError:
        return None, faults


def _cause(model: type[Row], details: ErrorDetails) -> str:
    if details["type"] == "missing":
        return "is missing"
    if details["type"] == "extra_forbidden":
        if details["input"] is None:
            return (
                "is no column and has no value; look for a comma in a number, a list without [ ], "
                "or a colon without a space"
            )
        return unknown("column", str(details["loc"][0])[:60], columns_of(model))
    if details["type"] == "value_error":
        return str(details["ctx"]["error"])
    found = repr(str(details["input"])[:60])
    if details["type"] == "literal_error":
        return f"expected {details['ctx']['expected']}, found {found}"
    if details["type"].startswith("bool"):
        return f"expected true or false, found {found}"
    return f"{details['msg'].lower()}, found {found}"

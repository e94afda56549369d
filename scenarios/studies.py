"""A study file: scenarios, crossed with changes, methods, policies and seeds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Final

from pydantic import BeforeValidator

from scenarios import examples
from scenarios.cells import Count, Name, Names, People, Share, Text
from scenarios.changes import Change
from scenarios.documents import Document, read_document
from scenarios.errors import Fault, InputError
from scenarios.files import read_bytes
from scenarios.reading import DOCUMENT_SUFFIXES, ScenarioSource
from scenarios.rows import Row, read_row
from scenarios.scales import Scale
from scenarios.versions import LATER, STUDY_VERSION

BASE: Final = "base"

_BUNDLED = Path(examples.__file__).parent / "studies"
_MOST_SEEDS = 1000


def _seeds(value: Any) -> Any:
    """A number is how many."""
    if isinstance(value, list | tuple):
        return value
    if not str(value).isdigit() or not 0 < int(value) <= _MOST_SEEDS:
        raise ValueError(f"expected how many, from 1 to {_MOST_SEEDS}, or a list of seeds")
    return list(range(int(value)))


def _iterations(value: Any) -> int:
    if not 1 <= (found := Scale().quantity(value)) <= 1e12 or not found.is_integer():
        raise ValueError(f"expected a whole number above zero, found {found:g}")
    return int(found)


class Terms(Row):
    """How every run of a study is made."""

    format_version: Count = 1
    name: Text = ""
    question: Text = ""
    methods: Names = ("auto",)
    policies: Names = ()
    seeds: Annotated[tuple[Count, ...], BeforeValidator(_seeds)] = (0,)
    objective: Text | None = None
    time_limit: Share | None = None
    iterations: Annotated[int, BeforeValidator(_iterations)] | None = None
    events: Any = None
    replications: People | None = None


class Case(Row):
    scenario: Any
    orders: Any = None
    name: Name | None = None


@dataclass(frozen=True)
class StudyPlan:
    terms: Terms
    cases: tuple[Case, ...]
    changes: tuple[Change, ...] = ()
    document: Document = field(default_factory=lambda: Document(None))


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUNDLED.glob("*.yaml"))}


def read_study(source: ScenarioSource) -> StudyPlan | None:
    """None if it is no study, and so perhaps a scenario."""
    if isinstance(source, Mapping):
        return _Reader(Document(source), Path()).study() if "scenarios" in source else None
    if isinstance(source, Row):
        return None
    path = Path(source) if Path(source).is_file() else bundled_studies().get(str(source))
    if path is None or path.suffix.lower() not in DOCUMENT_SUFFIXES:
        return None
    try:
        document = read_document(path)
    except InputError:
        if re.search(rb'(?m)^[\s{"]*(scenarios|changes)"?\s*:', read_bytes(path)):
            raise
        return None
    is_study = isinstance(document.data, Mapping) and (
        "scenarios" in document.data or "changes" in document.data
    )
    return _Reader(document, path.parent).study() if is_study else None


class _Reader:
    def __init__(self, document: Document, folder: Path) -> None:
        self.document, self.folder, self.faults = document, folder, list[Fault]()

    def _add(self, cause: str, table: str = "", row: int | None = None, column: str = "") -> None:
        self.faults.append(self.document.place(Fault(cause, table=table, row=row, column=column)))

    def _beside(self, row: Any, *columns: str) -> Any:
        """Paths count from the study's own folder."""
        given = {column: getattr(row, column) for column in columns}
        paths = {
            c: self.folder / v
            for c, v in given.items()
            if isinstance(v, str) and (v not in examples.names() or c != "scenario")
        }
        for column in (
            c
            for c, v in given.items()
            if v is not None and not isinstance(v, str | list | tuple | Mapping | Path | Row)
        ):
            self._add("expected a file's name, or what such a file holds", column=column)
        return row.model_copy(update=paths)

    def _rows(self, table: str, model: type[Row], *paths: str) -> tuple[Any, ...]:
        given, rows = self.document.data.get(table) or [], []
        for number, cells in enumerate(given if isinstance(given, list | tuple) else [given], 1):
            is_bare = model is Case and not (isinstance(cells, Mapping) and "scenario" in cells)
            row, causes = read_row(model, {"scenario": cells} if is_bare else cells, Scale())
            for column, cause in causes:
                self._add(cause, table, number, column)
            rows += [self._beside(row, *paths)] if row else []
        return tuple(rows)

    def study(self) -> StudyPlan:
        data = self.document.data
        stated = read_row(Terms, {"format_version": data.get("format_version")}, Scale())[0]
        if stated and stated.format_version > STUDY_VERSION:
            self._add(LATER, column="format_version")
            raise InputError(self.faults)
        usual = {"name": Path(self.document.file).stem or "study"}
        terms, causes = read_row(
            Terms, usual | {k: v for k, v in data.items() if k not in ("scenarios", "changes")}, Scale()
        )
        for column, cause in causes:
            self._add(cause, column=column)
        terms = terms or Terms()
        cases, changes = (
            self._rows("scenarios", Case, "scenario", "orders"),
            self._rows("changes", Change, "orders"),
        )
        if not data.get("scenarios"):
            self._add("needs at least one", "scenarios")
        for column in (c for c in ("methods", "seeds") if not getattr(terms, c)):
            self._add("needs at least one", column=column)
        for column in (c for c in ("events", "replications") if getattr(terms, c) and not terms.policies):
            self._add(
                "is for simulations, so name policies as well: shift, reoptimise or both", column=column
            )
        for number, change in enumerate(changes, 1):
            if change.name in (BASE, *(other.name for other in changes[: number - 1])):
                self._add(
                    f"'{change.name}' is taken; the unchanged plant is '{BASE}'", "changes", number, "name"
                )
            elif change.model_fields_set == {"name"} and not self.faults:
                self._add("changes nothing; the unchanged plant is run anyway", "changes", number)
        terms = self._beside(terms, "events")
        if self.faults:
            raise InputError(self.faults)
        return StudyPlan(terms, cases, changes, self.document)

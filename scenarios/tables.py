"""Tables as people save them: the header is found, and the rows are given by column."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any, Final, NamedTuple, TypeVar

from scenarios.errors import Fault, InputError, note
from scenarios.files import StrPath
from scenarios.grids import HEADER_WITHIN, Cell, Grid, read_grids
from scenarios.limits import MOST_FAULTS
from scenarios.notation import NUMERIC, dates_in_figures, normalise_dates, normalise_numbers
from scenarios.rows import Row, columns_of, read_row
from scenarios.scales import TIME_WORDS
from scenarios.settings import Settings

RowsSource = StrPath | Iterable[Mapping[str, Any]]
_R = TypeVar("_R", bound=Row)

UNIT_OF_MEASURE: Final = "unit_of_measure"

_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
_ATTRIBUTE = re.compile(r"attribute\s*:\s*(.+)", re.IGNORECASE | re.DOTALL)
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)
_REFERENCES = {"product", "products", "material", "materials", "input", "output", "from", "to"}
_REFERENCES |= {"unit", "units", "store", "tanks", "feeds"}


def plain_name(text: Cell) -> str:
    return re.sub(r"[\s_.-]+", "_", str(text).strip(" \t\n*:.").casefold())


@dataclass(frozen=True)
class Columns:
    """The columns that a table is read for. It may have others, which are passed over."""

    name: str
    kinds: Mapping[str, str]
    required: Sequence[str]
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other headers for a column. They count only where its own is missing."""
    quiet: bool = False
    """Whether to pass over other columns without a note."""
    attributes: Collection[str] = ()
    """Headers that are taken for attributes, beside those of the form `attribute: NAME`."""

    @classmethod
    def of(cls, name: str, model: type[Row], **options: Any) -> "Columns":
        columns = columns_of(model).values()
        usual: dict[str, Any] = {"required": [column.name for column in columns if column.is_required]}
        return cls(name, {column.name: column.kind for column in columns}, **usual | options)


@dataclass(frozen=True)
class Context:
    """What is known of the scenario for which a table is read."""

    settings: Settings
    names: Collection[str] = ()

    def grids(self, path: Path) -> list[Grid]:
        return read_grids(path, self.settings.encoding, self.names)

    @cached_property
    def _codes(self) -> dict[str, list[str]]:
        codes = defaultdict(list)
        for name in filter(str.isdigit, set(self.names)):
            codes[name.lstrip("0")].append(name)
        return dict(codes)

    @cached_property
    def _folded(self) -> dict[str, list[str]]:
        folded = defaultdict(list)
        for name in set(self.names):
            folded[name.casefold()].append(name)
        return dict(folded)

    def in_any_case(self, text: str) -> str:
        alike = self._folded.get(text.replace("\xa0", " ").casefold(), [])
        return alike[0] if len(alike) == 1 else text

    def spelt(self, cell: Cell) -> Cell:
        """A code with the leading zeros that a spreadsheet has dropped, or that an export has added."""
        alike = self._codes.get(str(cell).lstrip("0"), []) if self._codes else []
        return alike[0] if len(alike) == 1 else cell


@dataclass
class Table:
    """Rows by column name, without their empty cells, each with its place."""

    origin: Fault
    rows: list[Any] = field(default_factory=list)
    places: list[Fault] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    headers: Mapping[str, str] = field(default_factory=dict)
    """The table's own words for the columns that have others."""
    is_unread: bool = False
    """Whether a fault kept all of its rows from being read."""

    @classmethod
    def given(cls, name: str, rows: Iterable[Any]) -> "Table":
        rows = list(rows)
        return cls(Fault("", table=name), rows, [Fault("", table=name, row=n + 1) for n in range(len(rows))])

    def fault(self, index: int | None, column: str, cause: str) -> Fault:
        place = self.origin if index is None else self.places[index]
        return replace(place, column=place.column or self.headers.get(column, column), cause=cause)

    def sound_rows(
        self, model: type[_R], settings: Settings, quiet: bool = False
    ) -> Iterator[tuple[int, _R]]:
        """With their indices. What is wrong with the others is added to `faults`."""
        scale = settings.scale
        for index, cells in enumerate(self.rows):
            if quiet and isinstance(cells, Mapping):
                cells = {column: cell for column, cell in cells.items() if column in model.model_fields}
            row, causes = read_row(model, cells, scale)
            self.faults += [self.fault(index, column, cause) for column, cause in causes]
            if len(self.faults) >= MOST_FAULTS:
                return
            if row is not None and not causes:
                yield index, row


class _Head(NamedTuple):
    column: str
    text: str
    unit: str = ""
    attribute: str = ""


def table_of(source: RowsSource, columns: Columns, context: Context) -> Table:
    if isinstance(source, Iterable) and not isinstance(source, str):
        return Table.given(columns.name, source)
    return read_table(context.grids(Path(source)), columns, context)


def _heads(cells: list[Cell], columns: Columns) -> list[_Head]:
    heads, attributes = [], {plain_name(name): name for name in columns.attributes}
    for text in map(str, cells):
        found = _WITH_UNIT.fullmatch(text[:100])
        name, unit = (plain_name(found[1]), found[2]) if found else (plain_name(text), "")
        bare, _, last = name.rpartition("_")
        known = name in columns.kinds or name in columns.aliases
        if not known and last in TIME_WORDS and columns.kinds.get(bare) in ("duration", "moment"):
            name, unit, known = bare, last, True
        marked = _ATTRIBUTE.fullmatch(text) if "attributes" in columns.kinds else None
        attribute = marked[1] if marked else "" if known else attributes.get(plain_name(text), "")
        heads.append(_Head("attributes" if attribute else name, text, unit, attribute))
    own = {head.column for head in heads}
    meant = {name: column for name, column in columns.aliases.items() if column not in own}
    return [head._replace(column=meant.get(head.column, head.column)) for head in heads]


def find_header(grids: Sequence[Grid], columns: Columns) -> tuple[Grid, int, list[_Head]]:
    """The row with every required column and most others, under whichever delimiter or on whichever sheet."""
    named = [grid for grid in grids if plain_name(grid.sheet) == plain_name(columns.name)]
    found = []
    for grid in named or grids:
        for line, cells in grid.read(HEADER_WITHIN):
            heads = _heads(cells, columns)
            known = {head.column for head in heads}.intersection(columns.kinds)
            found.append(
                (
                    (len(known.intersection(columns.required)), len(known), len(heads) * (not known)),
                    grid,
                    line,
                    heads,
                )
            )
    if not found:
        raise InputError(grids[0].fault(f"is empty; it needs a header with {', '.join(columns.required)}"))
    rank, grid, line, heads = max(found, key=lambda row: row[0])
    missing = [f"'{name}'" for name in columns.required if all(head.column != name for head in heads)]
    if missing or not rank[1]:
        seen = ", ".join(head.text[:30] for head in heads[:20] if head.text)
        lacking = ", ".join(missing) or f"a column such as '{next(iter(columns.kinds))}'"
        raise InputError(grid.fault(f"the header lacks {lacking}; found {seen}"))
    if len(sheets := {other.sheet for ranks, other, *_ in found if ranks[0] == rank[0]}) > 1:
        cause = f"the sheets {', '.join(sorted(sheets))} could each be meant; name one '{columns.name}'"
        raise InputError(Fault(cause, grid.file))
    return grid, line, heads


def read_table(grids: Sequence[Grid], columns: Columns, context: Context) -> Table:
    grid, header_line, heads = find_header(grids, columns)
    read = {place: head for place, head in enumerate(heads) if head.column in columns.kinds}
    headers = {head.column: head.text for head in read.values() if plain_name(head.text) != head.column}
    table = Table(grid.fault(""), headers=headers | {"attributes": "attributes"})
    table.faults += _header_faults(grid, header_line, heads, columns)
    records = [(line, cells) for line, cells in grid.read(None) if line > header_line]
    first = next((str(cell) for cell in records[-1][1] if cell != ""), "") if records else ""
    if _TOTAL.fullmatch(first) and first not in context.names and "name" not in columns.required:
        note(grid.fault("passed over the row of totals", records.pop()[0]))
    texts = {place: head.text.casefold() for place, head in read.items()}
    for line, cells in records:
        given = {place: cells[place] for place in read if place < len(cells) and cells[place] != ""}
        if len(given) > 1 and all(str(given.get(place)).casefold() == text for place, text in texts.items()):
            continue
        if grid.delimiter and any(cells[len(heads) :]):
            cause = f"has {len(cells)} cells but the header has {len(heads)}; quote text that holds "
            table.faults.append(grid.fault(cause + repr(grid.delimiter), line))
        if grid.delimiter and any(
            "\n" in str(c) and str(c).count(grid.delimiter) >= len(heads) - 1 > 0 for c in cells
        ):
            note(grid.fault("a quoted cell runs on over what look like further rows", line))
        if given:
            table.rows.append(_row(read, given, context))
            table.places.append(grid.fault("", line))
    for index, column, cause in _normalise(table.rows, read.values(), columns, grid, context.settings):
        table.faults.append(table.fault(index, column, cause))
    return table


def _row(heads: Mapping[int, _Head], cells: Mapping[int, Cell], context: Context) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for place, cell in cells.items():
        head = heads[place]
        if head.attribute and isinstance(row.setdefault("attributes", {}), dict):
            row["attributes"][head.attribute] = cell
        else:
            row[head.column] = context.spelt(cell) if head.column in _REFERENCES else cell
    return row


def _normalise(
    rows: list[dict[str, Any]], heads: Iterable[_Head], columns: Columns, grid: Grid, settings: Settings
) -> Iterator[tuple[int, str, str]]:
    yield from normalise_numbers(rows, columns.kinds, grid.delimiter, settings)
    has_several = len({str(row[UNIT_OF_MEASURE]).casefold() for row in rows if UNIT_OF_MEASURE in row}) > 1
    for row in rows:
        if (
            (unit := row.pop(UNIT_OF_MEASURE, None))
            and "quantity" in row
            and (settings.quantity_unit or has_several)
        ):
            row["quantity"] = f"{row['quantity']} {unit}"
    for head in heads:
        kind = columns.kinds[head.column]
        is_label = kind == "quantity" and not settings.quantity_unit
        if kind == "moment" and head.unit.upper() in ("UTC", "GMT"):
            for row in (row for row in rows if re.search(r"\d:\d\d$", str(row.get(head.column)))):
                row[head.column] += " UTC"
        elif kind == "moment" and re.fullmatch(r"[A-Z]{2,3}T|\w{3,}/\w{3,}|UTC.+", head.unit):
            note(grid.fault("its times are read in the scenario's own time_zone", column=head.text))
        if head.unit and kind in NUMERIC and kind not in ("count", "numbers") and not is_label:
            for row in rows:
                if re.fullmatch(r"[+-]?[\d.]+([eE][+-]?\d+)?", str(row.get(head.column))):
                    row[head.column] = f"{row[head.column]} {head.unit}"
        elif kind == "moment" and not columns.quiet:
            yield from dates_in_figures(rows, head.column, settings)
        cells = [str(row[head.column]) for row in rows if head.column in row]
        if (
            head.column in ("due", "deadline")
            and cells
            and all(re.search(r"\d[ T]0?0:00(:00)?$", c) for c in cells)
        ):
            cause = "every time is 00:00, the beginning of its day; a date alone would mean the day's end"
            note(grid.fault(cause, column=head.text))
    normalise_dates(rows, columns.kinds)


def _header_faults(grid: Grid, line: int, heads: list[_Head], columns: Columns) -> Iterator[Fault]:
    absent = sorted(set(columns.kinds).difference(head.column for head in heads))
    seen: dict[tuple[str, str], str] = {}
    unread = []
    for head in (head for head in heads if head.text):
        if (key := (head.column, head.attribute)) in seen:
            is_same = plain_name(seen[key]) == plain_name(head.text)
            cause = "stands twice in the header" if is_same else f"means {head.column}, as '{seen[key]}' does"
            yield grid.fault(cause, line, head.text)
        elif head.column in columns.kinds:
            seen[key] = head.text
        elif meant := get_close_matches(head.column[:60], absent, n=1, cutoff=0.85):
            # Passing over a misspelt `deadline` would drop a rule without a word.
            yield grid.fault(f"is not a known column; did you mean '{meant[0]}'?", line, head.text)
        else:
            unread.append(f"'{head.text[:40]}'")
    if unread and not columns.quiet:
        note(
            grid.fault(
                f"passed over {', '.join(unread[:20])}; only {', '.join(sorted(columns.kinds))} are read"
            )
        )

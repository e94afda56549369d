"""Rows of cells, from delimited text or from a workbook's sheets, before any meaning is given to them."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

from scenarios.errors import Fault, InputError
from scenarios.files import decode, read_bytes
from scenarios.limits import MOST_VALUES, too_many_values

TABLE_SUFFIXES: Final = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
HEADER_WITHIN: Final = 30

Cell = str | int | float
"""Only a workbook has numbers. An empty cell is empty text."""
Record = tuple[int, list[Cell]]
"""A row that is not empty, with the line on which it starts."""

_DELIMITERS = ",;\t|"
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_AS_TEXT = re.compile(r'="([^"]*)"')


@dataclass(frozen=True)
class Grid:
    file: str
    sheet: str
    delimiter: str
    read: Callable[[int | None], list[Record]]
    """Gives the first so many records, or all of them."""

    def fault(self, cause: str, line: int | None = None, column: str = "") -> Fault:
        return Fault(cause, self.file, column=column, line=line, sheet=self.sheet)


def read_grids(path: Path, code_page: str | None = None, names: Collection[str] = ()) -> list[Grid]:
    """A workbook's sheets, or a text under each delimiter that it may have."""
    raw, file = read_bytes(path), str(path)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or path.suffix.lower() in TABLE_SUFFIXES[3:]:
        from scenarios.workbook_reading import read_sheets

        return read_sheets(raw, file)
    text, delimiters, first = decode(raw, file, code_page, names), _DELIMITERS, 1
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*(\r\n|\r|\n)', text, re.IGNORECASE):
        delimiters, text, first = declared[1], text[declared.end() :], 2
    if max(map(text.count, delimiters)) + text.count("\n") > MOST_VALUES:
        raise too_many_values(file)
    return [Grid(file, "", mark, _Text(text, mark, file, first).records) for mark in delimiters]


@dataclass(frozen=True)
class _Text:
    text: str
    delimiter: str
    file: str
    first_line: int

    def records(self, most: int | None) -> list[Record]:
        lines = io.StringIO(self.text, newline="").readlines(-1 if most is None else 10**6)
        records: list[Record] = []
        done = 0
        try:
            reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
            for cells in reader:
                if most is None and reader.line_num > done + 1:
                    self._refuse_open_quote(lines[done : reader.line_num], done)
                if any(cleaned := [_clean(cell) for cell in cells]):
                    records.append((self.first_line + done, [*cleaned]))
                done = reader.line_num
                if len(records) == most:
                    break
        except (csv.Error, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                Fault(f"not a readable table: {error}", self.file, line=self.first_line + done)
            ) from None
        return records

    def _refuse_open_quote(self, lines: list[str], done: int) -> None:
        """A quote that is never closed would swallow the rows below it."""
        try:
            next(csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            cause = "a quote is opened here and not closed"
            raise InputError(Fault(cause, self.file, line=self.first_line + done)) from None


def _clean(cell: str) -> str:
    """Without what keeps a spreadsheet from taking text for a formula or a number."""
    cell = cell.strip().strip("\u200b\ufeff")
    if cell[:1] == "'" and _FORMULA.match(cell):
        return cell[1:]
    return found[1] if cell[:1] == "=" and (found := _AS_TEXT.fullmatch(cell)) else cell


def format_table(header: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    """CSV text. A leading apostrophe keeps a spreadsheet from running text as a formula."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    for cells in (header, *([row.get(name) for name in header] for row in rows)):
        shown = [str(cell).lower() if isinstance(cell, bool) else cell for cell in cells]
        shown = [f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in shown]
        # The writer quotes a line feed, but not a carriage return.
        has_return = any(isinstance(cell, str) and "\r" in cell for cell in shown)
        (csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_ALL) if has_return else writer).writerow(
            shown
        )
    return out.getvalue()

"""Delimited text tables, read as people save them and written so that text stays text."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from scenarios.errors import Fault, InputError, note
from scenarios.files import read_text
from scenarios.numbers import normalise_numbers

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class Columns:
    """The columns that a table is read for. It may have others, which are passed over."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    numeric: Collection[str] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    quiet: bool = False
    """Whether to pass over other columns without a note."""


@dataclass
class Table:
    """Rows by column name, without their empty cells, and the line on which each row starts."""

    file: str
    rows: list[dict[str, Any]]
    lines: list[int]
    faults: list[Fault] = field(default_factory=list)


def read_table(path: Path, columns: Columns) -> Table:
    text, file = read_text(path), str(path)
    delimiters, skipped = _DELIMITERS, 0
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*(\r\n|\r|\n)', text, re.IGNORECASE):
        delimiters, text, skipped = declared[1], text[declared.end() :], 1
    delimiter, header_at, header = _find_header(text, delimiters, columns, file)
    table = Table(file, [], [])
    known = {*columns.required, *columns.optional}
    table.faults += _header_faults(header, known, file)
    if not columns.quiet and (unread := [f"'{name}'" for name in header if name and name not in known]):
        note(Fault(f"passed over {', '.join(unread)}; only {', '.join(sorted(known))} are read", file=file))
    for line, cells in _records(text, delimiter, file)[header_at + 1 :]:
        if not any(cells) or [_column(cell, columns) for cell in cells] == header:
            continue
        if any(cells[len(header) :]):
            cause = f"has {len(cells)} cells but the header has {len(header)}; quote text that holds "
            table.faults.append(Fault(cause + repr(delimiter), file=file, line=line + skipped))
        named = zip(header, cells, strict=False)
        table.rows.append({name: _unguard(cell) for name, cell in named if name in known and cell})
        table.lines.append(line + skipped)
    for index, column, cause in normalise_numbers(table.rows, columns.numeric, delimiter):
        table.faults.append(Fault(cause, file=file, line=table.lines[index], column=column))
    return table


def _records(text: str, delimiter: str, file: str, limit: int | None = None) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    records: list[tuple[int, list[str]]] = []
    line = 1
    try:
        for cells in reader:
            if limit is None and any(cell.count("\n") and delimiter in cell for cell in cells):
                _refuse_open_quote(text, delimiter, file, line)
            records.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + 1
            if len(records) == limit:
                break
    except csv.Error as error:
        raise InputError(Fault(f"not a readable table: {error}", file=file, line=line)) from None
    return records


def _refuse_open_quote(text: str, delimiter: str, file: str, line: int) -> None:
    """A quote that is never closed would swallow the rows below it."""
    rest = "".join(io.StringIO(text, newline="").readlines()[line - 1 :])
    try:
        next(csv.reader(io.StringIO(rest, newline=""), delimiter=delimiter, strict=True))
    except csv.Error:
        raise InputError(Fault("a quote is opened here and not closed", file=file, line=line)) from None


def _column(cell: str, columns: Columns) -> str:
    name = re.sub(r"[\s_-]+", "_", cell.strip().casefold())
    return columns.aliases.get(name, name)


def _find_header(text: str, delimiters: str, columns: Columns, file: str) -> tuple[str, int, list[str]]:
    """The first row that has every required column, under whichever delimiter gives one."""
    closest: list[str] = []
    required = set(columns.required)
    for delimiter in delimiters:
        for index, (_, cells) in enumerate(_records(text, delimiter, file, _HEADER_WITHIN)):
            header = [_column(cell, columns) for cell in cells]
            if required.issubset(header):
                return delimiter, index, header
            closest = max(closest, header, key=lambda names: (len(required & set(names)), len(names)))
    missing = ", ".join(f"'{name}'" for name in columns.required if name not in closest)
    found = ", ".join(name[:30] for name in closest[:20] if name) or "nothing"
    raise InputError(Fault(f"the header lacks {missing}; found {found}", file=file))


def _header_faults(header: list[str], known: set[str], file: str) -> Iterable[Fault]:
    absent = sorted(known.difference(header))
    for name in dict.fromkeys(header):
        if name in known and header.count(name) > 1:
            yield Fault("stands twice in the header", file=file, column=name)
        elif name not in known and (meant := get_close_matches(name, absent, n=1, cutoff=0.85)):
            # Passing over a misspelt `deadline` would drop a rule without a word.
            yield Fault(f"is not a known column; did you mean '{meant[0]}'?", file=file, column=name)


def _unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def format_table(header: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    """CSV text. A leading apostrophe keeps a spreadsheet from running text as a formula."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        cells = (row[name] for name in header)
        writer.writerow(f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in cells)
    return out.getvalue()

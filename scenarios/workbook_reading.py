"""A workbook's sheets as grids, with each cell as its reader sees it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils.cell import range_boundaries

from scenarios.errors import Fault, InputError
from scenarios.grids import Cell, Grid, Record
from scenarios.limits import MOST_BYTES, MOST_VALUES, too_many_bytes, too_many_values

_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNWORKED = re.compile(rb'<c r="[A-Z]+(\d+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_MOST_ROWS = 2**20


@contextmanager
def _readable(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception:  # The library raises whatever a damaged part happens to cause.
        cause = "is not a readable workbook; save it as .xlsx, without a password"
        raise InputError(Fault(cause, file)) from None


def read_sheets(raw: bytes, file: str) -> list[Grid]:
    with _readable(file):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise too_many_bytes(file, " when unpacked")
        if any(b"<!ENTITY" in archive.read(part).replace(b"\0", b"") for part in archive.infolist()):
            raise InputError(Fault("declares XML entities, which no spreadsheet does", file))
        book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
        reader = _Reader(archive, file)
        return [Grid(file, sheet.title, "", reader.of(sheet)) for sheet in book.worksheets]


class _Reader:
    def __init__(self, archive: zipfile.ZipFile, file: str) -> None:
        self.archive, self.file, self.count = archive, file, 0

    def of(self, sheet: Any) -> Any:
        def records(most: int | None) -> list[Record]:
            with _readable(self.file):
                return self._records(sheet, most)

        return records

    def _tally(self, cells: int) -> None:
        self.count += cells
        if self.count > MOST_VALUES:
            raise too_many_values(self.file)

    def _records(self, sheet: Any, most: int | None) -> list[Record]:
        rows: dict[int, list[Cell]] = {}
        sheet.reset_dimensions()
        for number, row in enumerate(sheet.iter_rows(), 1):
            self._tally(len(row) or 1)
            cells = [_cell(cell) for cell in row]
            if any(cell != "" for cell in cells):
                rows[number] = cells
            if len(rows) == most or number > _MOST_ROWS:
                break
        if most is None:
            # In its quick mode the library tells neither of merged cells nor of formulas.
            text = self.archive.read(sheet._worksheet_path)
            if unworked := _UNWORKED.search(text):
                cause = "has a formula without its result; open the workbook in a spreadsheet and save it"
                raise InputError(Fault(cause, self.file, line=int(unworked[1]), sheet=sheet.title))
            for area in _MERGED.findall(text):
                self._fill_down(rows, area.decode())
        return list(rows.items())

    def _fill_down(self, rows: dict[int, list[Cell]], area: str) -> None:
        """A cell that is merged over several rows holds for each of them."""
        column, top, _, bottom = (bound or 0 for bound in range_boundaries(area))
        self._tally(bottom - top)
        for value in rows.get(top, [])[column - 1 : column]:
            for cells in (rows[number] for number in range(top + 1, bottom + 1) if number in rows):
                self._tally(max(0, column - len(cells)))
                cells += [""] * (column - len(cells))
                cells[column - 1] = value


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    if isinstance(value, str):
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value).strip()
    if isinstance(value, int | float):
        whole = int(value) if isinstance(value, int) or (value.is_integer() and abs(value) < 1e15) else value
        is_code = isinstance(whole, int) and re.fullmatch("00+", cell.number_format)
        return str(whole).zfill(len(cell.number_format)) if is_code else whole
    if isinstance(value, datetime):
        value = (value + timedelta(microseconds=500_000)).replace(microsecond=0)
        shows_time = "h" in re.sub(r'"[^"]*"|\[[^]]*\]', "", cell.number_format.lower())
        return value.isoformat(" ") if shows_time or value.time() != time() else value.date().isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    seconds = round(value.total_seconds())
    minutes = abs(seconds) // 60
    return f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}:{abs(seconds) % 60:02}"

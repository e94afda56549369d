"""Writing workbooks in which text stays text."""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from scenarios.errors import Fault, InputError

_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-F]{4}_)")
_LONGEST_TEXT = 32_767
_LONGEST_NAME = 31
_NOTE: dict[str, Any] = {
    "font": Font(color="5A6572", italic=True, size=9),
    "alignment": Alignment(wrap_text=True, vertical="top"),
}
_HEADER: dict[str, Any] = {
    "font": Font(bold=True, color="FFFFFF"),
    "fill": PatternFill("solid", fgColor="4477AA"),
}
_NEEDED = _HEADER | {"fill": PatternFill("solid", fgColor="223355")}


@dataclass(frozen=True)
class Heading:
    name: str
    about: str = ""
    is_required: bool = False
    format: str = ""
    """A spreadsheet's number format; `@` keeps what is typed later as text."""
    choices: Sequence[str] = ()


@dataclass(frozen=True)
class Sheet:
    name: str
    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Any]] = field(default=(), repr=False)


def format_workbook(sheets: Iterable[Sheet]) -> bytes:
    book, taken = Workbook(write_only=True), {"history"}
    for sheet in sheets:
        _fill(book.create_sheet(_free_name(sheet.name, taken)), sheet)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _free_name(wanted: str, taken: set[str]) -> str:
    base = name = re.sub(r"[][\\/*?:'\x00-\x1f\ufffe\uffff]", "-", wanted)[:_LONGEST_NAME]
    for number in range(2, len(taken) + 3):
        if name.casefold() not in taken:
            break
        name = f"{base[: _LONGEST_NAME - 6]} {number}"
    taken.add(name.casefold())
    return name


def _cell(page: Any, value: Any, number_format: str = "", **style: Any) -> Any:
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        value = repr(value)  # The library would drop its last digit.
    if isinstance(value, date):
        number_format = "ddd yyyy-mm-dd" + " hh:mm" * isinstance(value, datetime)
    if not (isinstance(value, str) or number_format or style) or value is None:
        return value
    cell: Any = WriteOnlyCell(page)
    if isinstance(value, str):
        if len(value) > _LONGEST_TEXT:
            raise InputError(Fault(f"'{value[:40]}...' is too long for a workbook's cell", sheet=page.title))
        cell.value, cell.data_type = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", value), "s"
        if value[:1] in ("=", "+", "-", "@", "'"):
            cell.quotePrefix = True
    else:
        cell.value = value
    if number_format:
        cell.number_format = number_format
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell


def _fill(page: Any, sheet: Sheet) -> None:
    is_explained = any(heading.about for heading in sheet.headings)
    header, lines = 2 + is_explained, 1
    for place, heading in enumerate(sheet.headings):
        letter, cells = get_column_letter(place + 1), (row[place] for row in sheet.rows[:200])
        longest = max(
            [len(heading.name), *(len(str(c)) + 3 * isinstance(c, date) for c in cells if c is not None)]
        )
        column = page.column_dimensions[letter]
        column.width = min(90, max(longest + 2, 22 if heading.about else 9))
        lines = max(lines, 1 + int(len(heading.about) / column.width))
        if heading.format:
            column.number_format = heading.format
        if heading.choices:
            offer = DataValidation("list", f'"{",".join(heading.choices)}"', allow_blank=True)
            offer.add(f"{letter}{header + 1}:{letter}{header + len(sheet.rows) + 1000}")
            page.data_validations.append(offer)
    page.freeze_panes, page.print_title_rows = f"A{header + 1}", f"{header}:{header}"
    page.sheet_properties.tabColor = "4477AA" if sheet.rows else "DDE2E8"
    page.sheet_properties.pageSetUpPr.fitToPage = True
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.append([_cell(page, sheet.title, font=Font(bold=True, size=12))])
    if is_explained:
        page.row_dimensions[2].height = 12.5 * lines + 4
        page.append([_cell(page, heading.about, **_NOTE) for heading in sheet.headings])
    page.append([_cell(page, h.name, **(_NEEDED if h.is_required else _HEADER)) for h in sheet.headings])
    for row in sheet.rows:
        page.append([_cell(page, value, h.format) for value, h in zip(row, sheet.headings, strict=True)])

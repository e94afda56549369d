"""Numbers and dates as a table's own locale writes them.

A cell that reads one way settles those that read two.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from scenarios.cells import LIST_SEPARATOR
from scenarios.dates import is_date, order_shown, with_order
from scenarios.settings import Settings

Doubt = tuple[int, str, str]
"""A row's index, a column and a cause."""

NUMERIC = ("quantity", "number", "numbers", "count", "rate", "duration", "moment")

_SPACES = re.compile(r"(?<=\d)[ '\u2019\u00a0\u2009\u202f](?=\d{3}(?!\d))")
_FIGURES = re.compile(r"([+-]?[\d.,]+(?:[eE][+-]?\d+)?)(\s*[^\d\s.,:/-]\D*|\s*/\D+)?")
_WITH_DECIMAL = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?"),
}
_FIRST_DAY_OF_SPREADSHEETS = date(1899, 12, 30)


def _pieces(cell: Any, kind: str) -> list[tuple[str, str, list[str]]]:
    """Each number in a text, the words after it, and the decimal marks that it can be read with."""
    if not isinstance(cell, str) or cell.isdigit() or len(cell) > 1000:
        return []
    text = _SPACES.sub("", cell).replace("\u2212", "-")
    found = [
        _FIGURES.fullmatch(part.strip())
        for part in (text.split(LIST_SEPARATOR) if kind == "numbers" else [text])
    ]
    pieces = [
        (match[1], match[2] or "", [mark for mark, form in _WITH_DECIMAL.items() if form.fullmatch(match[1])])
        for match in found
        if match
    ]
    return pieces if len(pieces) == len(found) and all(marks for *_, marks in pieces) else []


def normalise_numbers(
    rows: list[dict[str, Any]], kinds: Mapping[str, str], delimiter: str, settings: Settings
) -> Iterator[Doubt]:
    """Rewrite numbers with a plain decimal point. In a comma-separated table that is the usual mark."""
    numeric = {column: kind for column, kind in kinds.items() if kind in NUMERIC}
    cells = [
        (index, column, pieces)
        for index, row in enumerate(rows)
        for column, kind in numeric.items()
        if (pieces := _pieces(row.get(column), kind))
    ]
    seen = {marks[0] for *_, pieces in cells for *_, marks in pieces if len(marks) == 1}
    stated = {"point": ".", "comma": ","}.get(settings.decimal_mark or "")
    for index, column, pieces in cells:
        plain = []
        for text, words, marks in pieces:
            mark = marks[0] if len(marks) == 1 or not ("." in text or "," in text) else None
            mark = mark or (next(iter(seen)) if len(seen) == 1 else None)
            mark = mark or ("." if not seen and delimiter == "," and "." in text else stated)
            if mark is None:
                whole, decimal = re.sub("[.,]", "", text), f"{float(text.replace(',', '.')):g}"
                advice = "write it as one of those, or set the scenario's decimal_mark to point or comma"
                yield index, column, f"'{text}' could be {whole} or {decimal}; {advice}"
            plain.append(text.replace("." if mark == "," else ",", "").replace(",", ".") + words)
        rows[index][column] = LIST_SEPARATOR.join(plain)


def normalise_dates(rows: list[dict[str, Any]], kinds: Mapping[str, str]) -> None:
    cells = [
        (row, column)
        for column, kind in kinds.items()
        if kind == "moment"
        for row in rows
        if isinstance(cell := row.get(column), str) and len(cell) > 5 and is_date(cell)
    ]
    orders = {order for row, column in cells if (order := order_shown(row[column]))}
    for row, column in cells if len(orders) == 1 else ():
        row[column] = with_order(row[column], next(iter(orders)))


def dates_in_figures(rows: list[dict[str, Any]], column: str, settings: Settings) -> Iterator[Doubt]:
    """Numbers that look like dates, in a column of moments: 20260331 is one, and 46112 or 31.03 may be."""
    texts = {index: str(row[column]) for index, row in enumerate(rows) if column in row}
    figures = {index: text for index, text in texts.items() if re.fullmatch(r"\d+(\.\d*)?", text)}
    if not settings.clock or not figures:
        return
    start = settings.clock.local(0).date()
    serial = (start - _FIRST_DAY_OF_SPREADSHEETS).days
    if all(
        len(text) == 8 and text.isdigit() and abs(int(text[:4]) - start.year) < 2 for text in figures.values()
    ):
        for index, text in figures.items():
            rows[index][column] = f"{text[:4]}-{text[4:6]}-{text[6:]}"
        return
    is_serial = all(abs(float(text) - serial) < 400 for text in figures.values())
    for index, text in figures.items():
        if is_serial or re.fullmatch(r"\d\d?\.\d\d?\.?|\d\d[01]\d[0-3]\d", text):
            what = "a spreadsheet's number for a date" if is_serial else "a date or a time of day"
            yield (
                index,
                column,
                f"'{text}' may be {what}; write it as a date, or as '{text} {settings.time_unit}'",
            )

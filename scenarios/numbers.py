"""Numbers as spreadsheets write them: decimal points or commas, with or without grouped thousands."""

import re
from collections.abc import Collection, Iterator
from typing import Any

_SPACES = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f](?=\d{3}(?!\d))")
_WITH_DECIMAL = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?"),
}


def normalise_numbers(
    rows: list[dict[str, Any]], columns: Collection[str], delimiter: str
) -> Iterator[tuple[int, str, str]]:
    """Rewrite numeric cells with a plain decimal point; yield row, column and cause where that is a guess.

    `1,500` reads two ways. Other cells of the table may settle which mark is the decimal one; in a
    comma-separated table a point is a decimal point unless they say otherwise.
    """
    cells = [
        (index, column, text, [mark for mark, form in _WITH_DECIMAL.items() if form.fullmatch(text)])
        for index, row in enumerate(rows)
        for column in columns
        if column in row
        for text in [_SPACES.sub("", row[column]).replace("\u2212", "-")]
    ]
    seen = {marks[0] for *_, marks in cells if len(marks) == 1}
    for index, column, text, marks in cells:
        if not marks:
            continue
        if len(marks) == 1 or not ("." in text or "," in text):
            mark = marks[0]
        elif len(seen) == 1:
            (mark,) = seen
        elif not seen and delimiter == "," and "." in text:
            mark = "."
        else:
            mark = "."
            whole, decimal = re.sub("[.,]", "", text), f"{float(text.replace(',', '.')):g}"
            yield index, column, f"'{text}' could be {whole} or {decimal}; write it as one of those"
        rows[index][column] = text.replace("," if mark == "." else ".", "").replace(",", ".")

"""Changeovers as a matrix: from the rows' products to the columns'."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from scenarios.errors import InputError, note
from scenarios.grids import HEADER_WITHIN, Cell, Grid
from scenarios.notation import normalise_numbers
from scenarios.scales import TIME_WORDS
from scenarios.tables import Context, Table

_LABELS_WITHIN = 4
_TURNED = re.compile(r"\W*(to|after|next)\b.*\b(from|before|previous)\b", re.IGNORECASE)
_ABOUT_TIMES = re.compile(r"time|duration|change|clean|set-?up")
_BEFORE = re.compile(r"\W*(from|before|previous)( product)?\W*$", re.IGNORECASE)
_NO_CHANGE = re.compile(r"[-\u2013\u2014xX]|[0.,:]+([eE].*| ?[a-z]+)?")


def _label(cells: list[Cell], place: int, context: Context) -> str:
    return context.in_any_case(str(context.spelt(cells[place]))) if place < len(cells) else ""


def _find(grids: Sequence[Grid], context: Context) -> tuple[Grid, int, int]:
    """The header's line and the labels' column: those that hold most of the same names."""
    found = []
    for grid in grids:
        records = grid.read(4 * HEADER_WITHIN)
        for index, (line, cells) in enumerate(records[:HEADER_WITHIN]):
            for side in range(min(_LABELS_WITHIN, len(cells))):
                above = {_label(cells, place, context) for place in range(side + 1, len(cells))} - {""}
                beside = {_label(row, side, context) for _, row in records[index + 1 :]} - {""}
                known = (len(labels.intersection(context.names)) for labels in (above, beside))
                found.append(((min(known), len(above & beside)), grid, line, side))
    rank, grid, line, side = max(found, key=lambda row: row[0], default=((0, 0), grids[0], 0, 0))
    if not rank[0] and rank[1] < 2:
        cause = (
            "is no list of changeovers, with from, to and duration, "
            "and no matrix with products along both sides"
        )
        raise InputError(grid.fault(cause))
    return grid, line, side


def _drop_attributes(grid: Grid, columns: list[Any], lines: list[Any], context: Context) -> None:
    """Rows and columns at either end whose labels, their second items, are no products."""
    names = {*context.names, *({name for _, name in columns} & {name for _, name, _ in lines})} - {""}
    skipped = []
    for own, other in ((columns, lines), (lines, columns)):
        # A misspelt product stays, and is then reported; so does one without which the matrix is not square.
        across = sum(row[1] in names for row in other)
        for end in (0, -1):
            while own and not get_close_matches(own[end][1], names, n=1, cutoff=0.8):
                if own[end][1] and sum(bool(row[1]) for row in own) <= across:
                    break
                skipped.append(own.pop(end)[1])
    if any(skipped):
        passed = ", ".join(f"'{name[:30]}'" for name in skipped[:10] if name)
        note(grid.fault(f"passed over {passed}, which the matrix has on one side only"))


def _unit_named(corner: list[Cell], titles: list[Cell]) -> str | None:
    """The corner's comes first. Over the products, a single letter may as well be a size: `Bottle (S)`."""
    for cells, letters in ((corner, 1), (titles, 2)):
        units = {
            TIME_WORDS[word]
            for text in (str(cell).casefold() for cell in cells)
            for word in re.findall(r"(?:(?<!product)[(\[]|\bin )(\w+)", text)
            if word in TIME_WORDS and (len(word) >= letters or _ABOUT_TIMES.search(text))
        }
        if units:
            return units.pop() if len(units) == 1 else None
    return None


def read_matrix(grids: Sequence[Grid], context: Context) -> Table:
    """A row of `changeovers` for each cell.

    Rows and columns of attributes, around the rest, are passed over.
    """
    grid, header_line, side = _find(grids, context)
    records = grid.read(None)
    header = next(cells for line, cells in records if line == header_line)
    columns = [(place, _label(header, place, context)) for place in range(side + 1, len(header))]
    lines = [(line, _label(cells, side, context), cells) for line, cells in records if line > header_line]
    _drop_attributes(grid, columns, lines, context)
    titles = [(line, cells) for line, cells in records if line < header_line]
    over = [cell for _, cells in titles for cell in cells[side + 1 :]]
    unit = _unit_named(
        [*header[: side + 1], *(cell for _, cells in titles for cell in cells[: side + 1])], over
    )
    is_turned = _TURNED.match(str(header[side])) or any(_BEFORE.match(str(cell)) for cell in over)
    table, seen = Table(grid.fault("")), set[tuple[str, str]]()
    for line, first, cells in lines:
        for place, second in columns:
            cell = cells[place] if place < len(cells) else ""
            if cell == "" or (first == second and _NO_CHANGE.fullmatch(str(cell))):
                continue
            where = grid.fault("", line, second or f"number {place + 1}")
            if not (first and second) or (first, second) in seen:
                cause = (
                    f"'{first}' to '{second}' is given twice"
                    if first and second
                    else "has no product beside or above it"
                )
                table.faults.append(replace(where, cause=cause))
                continue
            seen.add((first, second))
            pair = (second, first) if is_turned else (first, second)
            table.rows.append({"from": pair[0], "to": pair[1], "duration": cell})
            table.places.append(where)
    for index, column, cause in normalise_numbers(
        table.rows, {"duration": "duration"}, grid.delimiter, context.settings
    ):
        table.faults.append(table.fault(index, column, cause))
    for row in table.rows if unit else ():
        if re.fullmatch(r"[\d.]+", str(row["duration"])):
            row["duration"] = f"{row['duration']} {unit}"
    return table

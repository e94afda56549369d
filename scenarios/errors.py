"""Bad input, reported with its place and its cause."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with the input. Rows count from 1; lines are the file's or the sheet's own."""

    cause: str
    file: str = ""
    table: str = ""
    row: int | None = None
    column: str = ""
    line: int | None = None
    sheet: str = ""

    def __str__(self) -> str:
        place = [
            self.file,
            f"sheet '{self.sheet}'" if self.sheet else "",
            f"{'row' if self.sheet else 'line'} {self.line}" if self.line else "",
            "" if self.sheet else f"{self.table} row {self.row}".strip() if self.row else self.table,
            f"column '{self.column}'" if self.column else "",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.cause}" if where else self.cause


class InputError(ValueError):
    """The input cannot be used. `faults` holds everything that was found wrong with it."""

    def __init__(self, faults: Iterable[Fault] | Fault | str) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class UnsupportedError(InputError):
    """The scenario is well formed, but holds a rule that the chosen method cannot honour."""


class TooLargeError(InputError):
    """The input is beyond one of the stated limits."""


class InputWarning(UserWarning):
    """The input can be used, but may not say what was meant."""


_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(fault: Fault) -> None:
    if (notes := _NOTES.get()) is None:
        warnings.warn(str(fault), InputWarning, stacklevel=2)
    elif str(fault) not in notes:
        notes.append(str(fault))


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Gathers this thread's notes on doubtful input in a list, in place of warning of them."""
    notes: list[str] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is not a known `kind`, and suggest the nearest name that is."""
    by_folded = {option.casefold(): option for option in known}
    name = name[:80]
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5)
    if nearest:
        return f"unknown {kind} '{name}'; did you mean '{by_folded[nearest[0]]}'?"
    if not by_folded:
        return f"unknown {kind} '{name}'; the scenario lists none"
    if len(by_folded) <= 12:
        return f"unknown {kind} '{name}'; choose from {', '.join(by_folded.values())}"
    return f"unknown {kind} '{name}'"

"""The limits on what is read, the same for files and for requests.

Ten times a large week is well within them.
"""

import math
from typing import Final

from scenarios.errors import Fault, InputError, TooLargeError

MOST_BYTES: Final = 32 * 2**20
"""Of a file, a request, or a workbook when unpacked."""
MOST_DEPTH: Final = 12
MOST_VALUES: Final = 3_000_000
MOST_OPERATIONS: Final = 200_000
MOST_FAULTS: Final = 1000
"""Reading stops there."""


def too_many_bytes(file: str, when: str = "") -> TooLargeError:
    return TooLargeError(Fault(f"is larger than the limit of {MOST_BYTES // 2**20} MB{when}", file=file))


def too_deep(file: str, line: int | None = None) -> TooLargeError:
    return TooLargeError(
        Fault(f"is nested too deeply; the limit is {MOST_DEPTH} levels", file=file, line=line)
    )


def too_many_values(file: str, line: int | None = None, when: str = "") -> TooLargeError:
    return TooLargeError(
        Fault(f"holds more than the limit of {MOST_VALUES:,} values{when}", file=file, line=line)
    )


def enough_faults(faults: list[Fault]) -> list[Fault]:
    more = [Fault(f"reading stopped after {MOST_FAULTS} faults")] * (len(faults) >= MOST_FAULTS)
    return faults[:MOST_FAULTS] + more


def check_limits(**limits: float | None) -> None:
    for name, limit in limits.items():
        if limit is not None and not 0 < limit < math.inf:
            raise InputError(f"the {name.replace('_', ' ')} must be a number above zero, found {limit}")

"""The versions of what is stored. A release opens every earlier one, and leaves a later one alone."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Final

from scenarios.errors import Fault, InputError

SCENARIO_VERSION: Final = 1
STUDY_VERSION: Final = 1
"""A scenario or a study that does not state its version has the first."""
RESULT_VERSION: Final = 1
BATCH_VERSION: Final = 1

SUMMARY: Final = "summary.json"
LATER: Final = "is from a later release; upgrade make-pack-twin"


def check_version(index: Path, latest: int) -> None:
    """Of a folder, by the JSON file that describes it. Its reader says whether it is sound."""
    is_later = False
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        is_later = json.loads(index.read_bytes())["format_version"] > latest
    if is_later:
        raise InputError(Fault(LATER, str(index.parent)))

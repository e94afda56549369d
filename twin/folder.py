"""Writing a result folder whole or not at all, without harming anything else in it."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from scenarios.errors import Fault, InputError
from scenarios.files import draft_name, unwritable, write_files
from scenarios.reading import USED

_SUMMARY = "summary.json"
_USUAL = ("operations.csv", "flows.csv", "changeovers.csv", USED, "report.html", _SUMMARY)
_OWN_NAME = re.compile(r"[a-z][a-z0-9_.-]*\.(csv|json|xlsx)")


def check_folder(folder: Path, names: Iterable[str] = _USUAL) -> None:
    """Refuse a place that cannot take a result. Asking before a long solve saves losing it."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(Fault("is a file, so no result folder can be put there", file=str(nearest)))
        probe = nearest / draft_name()
        probe.mkdir()
        probe.rmdir()
    except OSError as error:
        raise unwritable(folder, error) from None
    own = _files_of_result(folder)
    if in_the_way := [name for name in names if (folder / name).exists() and name not in own]:
        what = "has files that its result did not write" if own else "is not a result folder"
        cause = f"{what}, and its {', '.join(in_the_way)} would be replaced; choose another"
        raise InputError(Fault(cause, file=str(folder)))


def _files_of_result(folder: Path) -> list[str]:
    """The summary first; none if the folder holds no result."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        summary = json.loads((folder / _SUMMARY).read_bytes())
        if {"format_version", "status"} <= set(summary):
            listed = [name for name in summary.get("files", ()) if _OWN_NAME.fullmatch(name)]
            return list(dict.fromkeys((_SUMMARY, *_USUAL, *listed)))
    return []


def write_folder(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """In an old folder, the summary goes first and comes last."""
    check_folder(folder, files)
    in_order = sorted(files, key=lambda name: name == _SUMMARY)
    write_files(folder, {name: files[name] for name in in_order}, _files_of_result(folder))

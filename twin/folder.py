"""Writing a result folder whole or not at all, without harming anything else in it."""

import json
import re
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from scenarios.errors import Fault, InputError
from scenarios.files import draft_name, unwritable, write_files
from scenarios.reading import USED, holds_a_scenario
from scenarios.versions import RESULT_VERSION, SUMMARY, check_version

USUAL_FILES = ("operations.csv", "flows.csv", "changeovers.csv", USED, "report.html", SUMMARY)
_OWN_NAME = re.compile(r"[a-z][a-z0-9_.-]*\.(csv|json|xlsx)")


def check_folder(folder: Path, names: Iterable[str] = USUAL_FILES) -> None:
    """Refuse a place that cannot take a result. Asking before a long solve saves losing it."""
    try:
        _try_making(folder)
        if holds_a_scenario(folder):
            raise InputError(Fault("holds a scenario's tables; choose another folder", file=str(folder)))
    except OSError as error:
        raise unwritable(folder, error) from None
    check_version(folder / SUMMARY, RESULT_VERSION)
    own = _files_of_result(folder)
    if in_the_way := [name for name in names if (folder / name).exists() and name not in own]:
        what = "has files that its result did not write" if own else "is not a result folder"
        cause = f"{what}, and its {', '.join(in_the_way)} would be replaced; choose another"
        raise InputError(Fault(cause, file=str(folder)))


def _try_making(folder: Path) -> None:
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(Fault("is a file, so no result folder can be put there", file=str(nearest)))
    probe = nearest / draft_name()
    try:
        missing = folder.absolute().relative_to(nearest).parts
        probe.joinpath(*(part for part in missing if part != "..")).mkdir(parents=True)
    finally:
        shutil.rmtree(probe, ignore_errors=True)


def _files_of_result(folder: Path) -> list[str]:
    """The summary first; none if the folder holds no result."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        if {"format_version", "status"} <= set(summary):
            listed = [name for name in summary.get("files", ()) if _OWN_NAME.fullmatch(name)]
            return list(dict.fromkeys((SUMMARY, *USUAL_FILES, *listed)))
    return []


def write_folder(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """In an old folder, the summary goes first and comes last."""
    check_folder(folder, files)
    in_order = sorted(files, key=lambda name: name == SUMMARY)
    write_files(folder, {name: files[name] for name in in_order}, _files_of_result(folder))

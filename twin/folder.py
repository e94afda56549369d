"""Writing a result folder whole or not at all, without harming anything else in it."""

import json
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from scenarios.errors import Fault, InputError

_SUMMARY = "summary.json"
_USUAL = ("operations.csv", "flows.csv", "changeovers.csv", "scenario.used.json", "report.html", _SUMMARY)
_OWN_NAME = re.compile(r"[a-z][a-z0-9_.-]*\.(csv|json)")


def check_folder(folder: Path, names: Iterable[str] = _USUAL) -> None:
    """Refuse a place that cannot take a result. Asking before a long solve saves losing it."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(Fault("is a file, so no result folder can be put there", file=str(nearest)))
        probe = nearest / f".twin-{uuid.uuid4().hex[:8]}"
        probe.mkdir()
        probe.rmdir()
    except OSError as error:
        raise _unwritable(folder, error) from None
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


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(Fault(f"cannot be written: {error.strerror or error}", file=str(folder)))


def write_folder(folder: Path, files: Mapping[str, str]) -> None:
    """A new folder appears in one step. In an old one, the summary goes first and comes last."""
    check_folder(folder, files)
    draft = (folder if folder.is_dir() else folder.parent) / f".twin-{uuid.uuid4().hex[:8]}"
    try:
        draft.mkdir(parents=True)
        for name, text in files.items():
            # Excel takes a CSV file for UTF-8 only if it starts with a byte-order mark.
            encoding = "utf-8-sig" if name.endswith(".csv") and not text.isascii() else "utf-8"
            (draft / name).write_text(text, encoding=encoding, newline="")
        if folder.is_dir():
            _exchange(
                folder, draft, sorted(files, key=lambda name: name == _SUMMARY), _files_of_result(folder)
            )
        else:
            draft.rename(folder)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _exchange(folder: Path, draft: Path, names: list[str], old: list[str]) -> None:
    moves = [(folder / name, draft / f"old-{name}") for name in old if (folder / name).is_file()]
    moves += [(draft / name, folder / name) for name in names]
    made = []
    try:
        for source, target in moves:
            source.replace(target)
            made.append((source, target))
    except BaseException:
        for source, target in reversed(made):
            target.replace(source)
        raise

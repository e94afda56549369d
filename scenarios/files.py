"""The one place where bytes on disk become text, and text becomes a file."""

import codecs
import os
import re
import shutil
import time
import uuid
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from scenarios.errors import Fault, InputError, note
from scenarios.limits import MOST_BYTES, too_many_bytes

StrPath = str | os.PathLike[str]

_PAUSES = (0.02, 0.1, 0.3, 0.6)
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_WESTERN = "cp1252"
_WINDOWS = (*(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257)), "cp874")
_ASIAN = ("cp932", "gbk", "cp949", "cp950")
_CODE_PAGES = (*_WINDOWS, *_ASIAN, "cp850", "mac-roman")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            Fault(f"cannot be read: {getattr(error, 'strerror', error)}", file=str(path))
        ) from None
    if len(raw) > MOST_BYTES:
        raise too_many_bytes(str(path))
    return raw


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path), advice="save it as UTF-8")


def decode(
    raw: bytes,
    file: str,
    code_page: str | None = None,
    names: Collection[str] = (),
    advice: str = "set the scenario's encoding",
) -> str:
    """UTF-8, UTF-16 or UTF-32 as marked; else the given code page, or the one that spells most `names`."""
    with suppress(UnicodeDecodeError):
        return _text(raw.decode(_unicode(raw)), file)
    if b"\0" in raw:
        raise _no_text(file)
    code_page = code_page or _spelling(raw, names)
    try:
        text = _text(raw.decode(code_page or (guess := _likely(raw))), file)
    except UnicodeError:
        raise _no_text(file) from None
    if not code_page:
        named = guess.replace("cp", "Windows-")
        cause = f"is not UTF-8, so it was read as {named}; check its names, or {advice}"
        note(Fault(cause, file=file))
    return text


def _no_text(file: str) -> InputError:
    return InputError(Fault("is not text in a known encoding; save it as UTF-8 text", file=file))


def _text(text: str, file: str) -> str:
    if "\0" in text:
        raise _no_text(file)
    return text.lstrip("\ufeff").rstrip("\x1a")


def _unicode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8"


def _spelling(raw: bytes, names: Collection[str]) -> str | None:
    """Of code pages that spell the names alike, the first will do only if it reads the rest alike."""
    telling, found = [name for name in names if not name.isascii()][:200], {}
    for code_page in _CODE_PAGES if telling else ():
        with suppress(UnicodeDecodeError):
            text = raw[:200_000].decode(code_page)
            found[code_page] = sum(name in text for name in telling), text
    most = max((count for count, _ in found.values()), default=0)
    best = {code_page: text for code_page, (count, text) in found.items() if count == most > 0}
    is_settled = len(set(best.values())) == 1 or (best and _WESTERN not in best)
    return next(iter(best)) if is_settled else None


def _likely(raw: bytes) -> str:
    """Western text has no whole words beyond ASCII. In a short table, that tells more than statistics do."""
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", raw):
        return _WESTERN
    from charset_normalizer import from_bytes

    found = from_bytes(raw, cp_isolation=[*_WINDOWS, *_ASIAN]).best()
    return found.encoding if found else _WESTERN


def as_bytes(name: str, content: str | bytes) -> bytes:
    """Excel takes a CSV file for UTF-8 only if it starts with a byte-order mark."""
    if isinstance(content, bytes):
        return content
    return content.encode("utf-8-sig" if name.lower().endswith(".csv") and not content.isascii() else "utf-8")


def unwritable(path: Path, error: OSError) -> InputError:
    advice = "; is it open in another program?" * (isinstance(error, PermissionError) and os.name == "nt")
    return InputError(Fault(f"cannot be written: {error.strerror or error}{advice}", file=str(path)))


def draft_name() -> str:
    return f".twin-{uuid.uuid4().hex[:8]}"


def write_file(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    draft = path.parent / draft_name()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(as_bytes(path.name, content))
        _move(draft, path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_files(folder: Path, files: Mapping[str, str | bytes], old: Iterable[str]) -> None:
    """A new folder appears in one step. In an old one, the `old` files go and the new come, each in order."""
    draft, made = (folder if folder.is_dir() else folder.parent) / draft_name(), list[tuple[Path, Path]]()
    try:
        draft.mkdir(parents=True)
        for name, content in files.items():
            (draft / name).write_bytes(as_bytes(name, content))
        moves = [(folder / name, draft / f"old-{name}") for name in old if (folder / name).is_file()]
        moves += [(draft / name, folder / name) for name in files]
        for move in moves if folder.is_dir() else [(draft, folder)]:
            _move(*move)
            made.append(move)
        made.clear()
    except OSError as error:
        culprit = Path(error.filename or folder)
        raise unwritable(
            culprit if culprit.parent == folder and culprit != draft else folder, error
        ) from None
    finally:
        _undo(made, draft)
        shutil.rmtree(draft, ignore_errors=True)


def _undo(made: list[tuple[Path, Path]], draft: Path) -> None:
    try:
        for source, target in reversed(made):
            _move(target, source)
    except OSError as error:
        cause = f"cannot be written or put back: {error.strerror or error}; its old files are in {draft.name}"
        raise InputError(Fault(cause, file=str(draft.parent))) from None


def _move(source: Path, target: Path) -> None:
    """On Windows, a virus scanner or a cloud drive may hold a new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def safe_name(text: str, most: int) -> str:
    """For a file or a folder, on any system."""
    name = re.sub(r"[^\w.-]+", "-", text)[:most].strip(".-")
    return f"_{name}" if _DEVICE.fullmatch(name) else name

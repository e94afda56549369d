"""How kernels are compiled and cached.

Kernels allocate nothing, so they run without Numba's reference counting, which would otherwise cost
more than the arithmetic. Only entry points are cached. Numba's own cache misses an edit to a callee in
another file, so the cache's folder is named after a hash of the entry point's kind's kernels and of these.
"""

import hashlib
import os
import uuid
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.errors import NumbaWarning
from numba.core.registry import CPUDispatcher
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])

_INTERNAL = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

# Numba says this as it weighs a shared kernel's copies for two kinds of plant, though one fits exactly.
warnings.filterwarnings("ignore", "Record.* has been considered a subtype", NumbaWarning)


class _Widening(CPUDispatcher):  # type: ignore[misc]
    """Takes every integer as 64 bits, where Numba would compile a copy for each width and constant."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        widened = (
            numba.int64 if isinstance(a, numba.types.Integer) else numba.types.unliteral(a) for a in args
        )
        return super().get_call_template(tuple(widened), kws)


class _Part(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into an entry point, and is optimised and emitted there, once.

    Numba would do both for every helper, with all that it calls, which doubles the time to compile.
    """

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _PartCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Part(target.codegen(), "part"), *rest)


def _internal(function: F, **options: bool) -> F:
    compiled = numba.njit(pipeline_class=_PartCompiler, **options, **_INTERNAL)(function)
    if isinstance(compiled, CPUDispatcher):
        compiled.__class__ = _Widening
    return cast(F, compiled)


def kernel(function: F) -> F:
    """A function that only other kernels call."""
    return _internal(function)


def routine(function: F) -> F:
    """Compile a kernel that stays a function of its own. A plain one is inlined if its first caller is."""
    return _internal(function, forceinline=False)


def summing(function: F) -> F:
    """A kernel whose sums may be reordered, so that they can be vectorised."""
    return _internal(function, fastmath=True)


def inline(function: F) -> F:
    """A kernel that is copied into its callers, since passing whole tables costs more than it does."""
    return _internal(function, forceinline=True)


def entry(function: F) -> F:
    """A kernel that Python calls. It lets other threads run."""
    setting = numba.config.CACHE_DIR
    folder = _cache_folder(function.__module__)
    numba.config.CACHE_DIR = folder
    try:
        return cast(F, numba.njit(cache=bool(folder), nogil=True, _nrt=False, error_model="numpy")(function))
    finally:
        numba.config.CACHE_DIR = setting


def is_compiled(function: Callable[..., Any]) -> bool:
    """Whether calling an entry point will be quick: it is loaded already, or lies in the cache."""
    if getattr(function, "signatures", True):
        return True
    folder = _cache_folder(function.__module__)
    return bool(folder) and any(Path(folder).glob(f"*/*.{function.__name__}-*.nbc"))


@cache
def _cache_folder(module: str) -> str:
    """The first place that can be written to, or nothing."""
    here = Path(__file__).parent.parent
    digest = hashlib.sha256(f"{numba.__version__} {here}".encode())
    own = here / module.split(".")[1]
    for source in sorted({*here.glob("kernels/*.py"), *own.glob("kernels/**/*.py")}):
        digest.update(source.read_bytes())
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    for root in (*([Path(chosen)] if chosen else []), user_cache_path("make-pack-twin")):
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Not `tempfile`, which on Windows tries again without end where it is denied.
            (probe := folder / uuid.uuid4().hex).touch()
            probe.unlink()
        except OSError:
            continue
        return str(folder)
    return ""


@inline
def signed(number: int) -> int:
    """An unsigned index as an ordinary integer. A variable that held both would become a float."""
    return number

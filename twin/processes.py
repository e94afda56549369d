"""Worker processes. They start afresh, on any system, and the caller's script needs no guard on its main."""

import ctypes
import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

T = TypeVar("T")

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_POLL = 0.1
_BELOW_NORMAL = 0x4000


class WorkerLostError(RuntimeError):
    """A worker's process ended, or was ended, before its work was done."""


def _end_with(parent: int) -> None:
    if os.name == "nt" and (process := multiprocessing.parent_process()):
        process.join()
    while os.name != "nt" and os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _begin(parent: int, is_background: bool) -> None:
    """Ctrl-C is for the parent to answer, and a worker does not outlive a parent that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing forks. But Pyomo makes a lock on import, and only under this method does it leave no trace.
        multiprocessing.set_start_method("fork", force=True)
    if is_background and hasattr(os, "nice"):
        os.nice(5)
    elif is_background and sys.platform == "win32":
        system = ctypes.windll.kernel32
        system.SetPriorityClass(ctypes.c_void_p(-1), _BELOW_NORMAL)  # -1 is this process.


def _executor(workers: int, is_background: bool = False) -> Any:
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        workers, initializer=_begin, initargs=(os.getpid(), is_background), env=_ONE_THREAD
    )


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """Work that is not done when the block ends is dropped."""
    pool = _executor(workers)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


class Workers:
    """Processes that each do one call at a time. One that dies, or is given up on, harms no other call."""

    def __init__(self, count: int, is_background: bool = False) -> None:
        self._is_background, self._is_closed = is_background, False
        self._threads = ThreadPoolExecutor(count)
        self._idle: queue.LifoQueue[Any] = queue.LifoQueue()

    def submit(
        self, function: Callable[..., T], *arguments: Any, give_up: Callable[[float], bool] | None = None
    ) -> Future[T]:
        """`give_up` is asked now and then, with the seconds for which the call has run."""
        return self._threads.submit(self._call, function, arguments, give_up)

    def _call(
        self, function: Callable[..., T], arguments: tuple[Any, ...], give_up: Callable[[float], bool] | None
    ) -> T:
        try:
            process = self._idle.get_nowait()
        except queue.Empty:
            process = _executor(1, self._is_background)
        try:
            call: Future[T] = process.submit(function, *arguments)
        except BrokenExecutor:
            process.shutdown(kill_workers=True)
            call = (process := _executor(1, self._is_background)).submit(function, *arguments)
        began = time.monotonic()
        while not wait([call], _POLL).done:
            if self._is_closed or (give_up and give_up(time.monotonic() - began)):
                process.shutdown(kill_workers=True)
                raise CancelledError
        if isinstance(call.exception(), BrokenExecutor):
            process.shutdown(kill_workers=True)
            raise WorkerLostError("its process ended without warning, perhaps for want of memory")
        self._idle.put(process)
        return call.result()

    def close(self) -> None:
        """Work that is not done is dropped."""
        self._is_closed = True
        self._threads.shutdown(cancel_futures=True)
        with suppress(queue.Empty):
            while True:
                self._idle.get_nowait().shutdown(kill_workers=True)

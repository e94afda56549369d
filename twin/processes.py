"""Worker processes. They start afresh, on any system, and the caller's script needs no guard on its main."""

import signal
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """Work that is not done when the block ends is dropped."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_leave_interrupts_to_the_parent)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)

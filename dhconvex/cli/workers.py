"""The processes behind ``--jobs``."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from ..adapters.scalars import as_count

# The pool's thread ends at once when its workers have gone. No answer waits on it for longer.
_CLOSING_SECONDS = 5.0


class _Pool(ProcessPoolExecutor):
    """Ctrl-C reaches the workers too, but it is for the parent alone to answer."""

    def __init__(self, jobs: int) -> None:
        # Forking a process whose BLAS has started its threads can deadlock.
        context = multiprocessing.get_context("spawn")
        super().__init__(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))

    if sys.platform != "win32":

        def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
            """Workers are born here. They inherit the mask, which shields them as they start up."""
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                return super().submit(fn, *args, **kwargs)
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def worker_pool(jobs: int) -> Iterator[Executor | None]:
    """An executor with a process a job, up to one a core. None for one job."""
    if as_count(jobs, "jobs", least=1) == 1:
        yield None
        return
    others, threads = set(multiprocessing.active_children()), set(threading.enumerate())
    pool = _Pool(min(jobs, os.cpu_count() or 1))
    try:
        yield pool
    finally:
        # After Ctrl-C or a time limit, starts may still be running that nobody waits for. The
        # order matters: Python 3.11 hangs if a worker dies while the pool holds cancelled futures.
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        # If Python exits while the pool's thread is still closing its pipes, it prints a traceback.
        for thread in set(threading.enumerate()) - threads:
            if not thread.daemon:
                thread.join(_CLOSING_SECONDS)

"""Give each run a worker process to itself, whichever executor calls.

A crash then costs one run and not the pool, BLAS is held to one thread before it loads, and runs
that share a Dask worker do not share an interpreter lock. `multiprocessing` cannot do this,
because Dask's workers are daemons, which it allows no children.
"""

import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from .runs import Record, Run

# The last of these is Clarabel's thread pool.
_THREAD_LIMITS = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "RAYON_NUM_THREADS",
)

_lock = threading.Lock()
_idle: list["subprocess.Popen[str]"] = []
_busy: set["subprocess.Popen[str]"] = set()


def execute(run: Run) -> Record:
    """Make a run in a worker. A run that measures its memory gets a new one, which ends with it."""
    fresh = run.keep == "memory"
    worker = _acquire(fresh)
    assert worker.stdin is not None and worker.stdout is not None
    reply = ""
    with suppress(OSError):
        print(json.dumps(asdict(run)), file=worker.stdin, flush=True)
        reply = worker.stdout.readline()
    answered = reply.endswith("\n")
    _release(worker, reusable=answered and not fresh)
    if not answered:
        return Record(run, "failed", f"The worker process died with status {worker.returncode}.")
    return Record.from_fields(json.loads(reply))


def stop_idle() -> None:
    """End the workers that wait for a run."""
    with _lock:
        while _idle:
            _end(_idle.pop())


def stop_busy() -> None:
    """Kill the workers that are in a run, so that their `execute` returns at once."""
    with _lock:
        for worker in _busy:
            worker.kill()


def _acquire(fresh: bool) -> "subprocess.Popen[str]":
    with _lock:
        while _idle and _idle[-1].poll() is not None:
            _end(_idle.pop())
        worker = _idle.pop() if _idle and not fresh else _start()
        _busy.add(worker)
        return worker


def _release(worker: "subprocess.Popen[str]", reusable: bool) -> None:
    with _lock:
        _busy.remove(worker)
        if reusable:
            _idle.append(worker)
        else:
            _end(worker)


def _start() -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-m", "experiments.worker"],
        cwd=Path(__file__).resolve().parents[1],
        env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1"),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        # Ctrl-C is for the parent. A solver would take it as a request for an early answer.
        start_new_session=True,
    )


def _end(worker: "subprocess.Popen[str]") -> None:
    worker.kill()
    # Leaving the block closes the pipes and waits. A dead worker's pipe may refuse the last flush.
    with suppress(OSError), worker:
        pass

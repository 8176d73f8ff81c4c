"""Send the unfinished runs to an executor, and save each as it comes back."""

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager

from dhconvex import InputError

from . import processes
from .runs import Record, Run
from .store import Store

_CONNECT_SECONDS = 10
_STOP_POLL_SECONDS = 0.1


def run_campaign(runs: Sequence[Run], store: Store, executor: Executor) -> list[Record]:
    """Make, in order, the runs that `store` does not hold as done. Returns their records."""
    waiting = [run for run in runs if not store.load(run).done]
    print(f"{len(runs) - len(waiting)} of {len(runs)} runs are already done.", file=sys.stderr)
    futures = {executor.submit(processes.execute, run): run for run in waiting}
    records = []
    try:
        for future in as_completed(futures):
            record = _outcome(future, futures[future])
            store.save(record)
            records.append(record)
            print(f"[{len(records)}/{len(waiting)}] {_summary(record)}", file=sys.stderr)
    finally:
        for future in futures:
            future.cancel()
    return records


def _outcome(future: Future[Record], run: Run) -> Record:
    try:
        return future.result()
    except Exception as error:
        # An executor's messages name its hosts, so only the kind of error is saved.
        print(f"{run.name}: {error}", file=sys.stderr)
        return Record(run, "failed", f"The executor lost the run ({type(error).__name__}).")


def _summary(record: Record) -> str:
    if not record.done:
        return f"{record.run.name} FAILED: {record.message}"
    effort = f"{record.iterations:,} iterations, {record.seconds:.3g} s"
    return f"{record.run.name}: error {record.error:.4f}, {effort}"


@contextmanager
def local_executor(jobs: int) -> Iterator[Executor]:
    """`jobs` worker processes at a time, each attended by a thread. None outlives the block."""
    pool = ThreadPoolExecutor(jobs)
    try:
        yield pool
    finally:
        with ThreadPoolExecutor(1) as closer:
            closed = closer.submit(pool.shutdown, cancel_futures=True)
            # A thread may be about to start a worker, so one round of stopping is not enough.
            while not wait([closed], _STOP_POLL_SECONDS).done:
                processes.stop_busy()
        processes.stop_idle()


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """The Dask cluster whose scheduler listens at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--dask needs Dask: in the checkout, pip install ".[dask]".') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            # A harmless task, which the scheduler and a worker must both be able to import.
            client.submit(processes.stop_idle, pure=False).result()
        except (ImportError, RuntimeError):
            raise InputError(
                f"The cluster at {address} cannot load the experiments. Start its scheduler and "
                "workers with the checkout on PYTHONPATH."
            ) from None
        try:
            yield client.get_executor(pure=False)
        finally:
            client.run(processes.stop_idle, on_error="ignore")

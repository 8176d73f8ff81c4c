"""Independent attempts, run here or on an executor, with the same steps and results either way."""

from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

from ..linalg.threads import one_blas_thread
from .protocol import Setup

R = TypeVar("R")

# A picklable function whose generator yields once for each step and returns its result.
Attempt = Callable[[], Generator[None, None, R]]


def run_attempts(
    attempts: Sequence[Attempt[R]], setup: Setup, receive: Callable[[R], None]
) -> Generator[None, None, None]:
    """Hand each attempt's result to `receive`, in order, after yielding once for each of its steps.

    Attempts use one BLAS thread wherever they run, since the thread count can change the rounding.
    """
    if setup.executor is None:
        for attempt in attempts:
            with one_blas_thread():
                result = yield from attempt()
            receive(result)
        return
    futures = [setup.executor.submit(_complete, attempt) for attempt in attempts]
    try:
        for future in futures:
            while True:
                try:
                    steps, result = future.result(timeout=setup.time_left())
                    break
                except TimeoutError:
                    # The loop sees that the time is up.
                    yield
            yield from [None] * steps
            receive(result)
    finally:
        for future in futures:
            future.cancel()


def _complete(attempt: Attempt[R]) -> tuple[int, R]:
    run, steps = attempt(), 0
    with one_blas_thread():
        while True:
            try:
                next(run)
            except StopIteration as end:
                return steps, end.value
            steps += 1

"""How many threads BLAS may use."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (SciPy's own BLAS must be loaded to be found)
from threadpoolctl import ThreadpoolController

# Below this size a second BLAS thread costs more in hand-overs than it saves.
THREADED_FROM = 300


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


def one_blas_thread() -> AbstractContextManager[Any]:
    return _blas().limit(limits=1)


@contextmanager
def blas_threads(n: int) -> Iterator[int]:
    """Hold BLAS to one thread for small matrices. Yields how many threads the caller allowed."""
    allowed = min((library.num_threads for library in _blas().lib_controllers), default=1)
    with _blas().limit(limits=1 if n < THREADED_FROM else None):
        yield allowed

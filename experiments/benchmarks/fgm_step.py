"""The cost of an FGM step, against a plain NumPy transcription and against the floor.

The floor is what no step can avoid: two symmetric eigendecompositions and six matrix products.
It calls LAPACK and BLAS directly, since NumPy's wrappers cost as much as the work when n is small.
"""

import math
import multiprocessing
import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice

import numpy as np
from scipy.linalg import blas, lapack
from threadpoolctl import threadpool_limits

import dhconvex as dh
from dhconvex.linalg.basics import Matrix
from dhconvex.linalg.threads import THREADED_FROM, one_blas_thread
from dhconvex.result import Result

from .timing import interleaved_minima, markdown_table

# For each n, the steps in a run and the seconds spent on runs. Short runs slip between bursts of
# noise.
PLAN = {10: (200, 4.0), 50: (50, 6.0), 100: (20, 8.0), 500: (4, 18.0)}
MEMORY_SIZE = 1000
CORES = (1, 2)


def power(M: Matrix, v: Matrix) -> tuple[float, Matrix]:
    """An estimate of ‖M‖₂ by three power steps from v, and the vector to start from next time."""
    for _ in range(3):
        v = M.T @ (M @ v)
        v = v / np.linalg.norm(v)
    return float(np.linalg.norm(M @ v)), v


def plain_fgm(A: Matrix) -> Iterator[tuple[Matrix, Matrix]]:
    """The iterates (D, Q) of FGM, written straight from its formulas."""

    def psd(Z: Matrix) -> Matrix:
        values, vectors = np.linalg.eigh((Z + Z.T) / 2)
        return (vectors * np.maximum(values, 0)) @ vectors.T

    def proj_d(Z: Matrix) -> Matrix:
        return (Z - Z.T) / 2 - psd(-Z)

    D, Q = proj_d(A), np.eye(len(A))
    u = v = np.linalg.svd(D)[2][0]
    Y, Z, alpha, error = D, Q, 0.1, np.linalg.norm(A - D)
    yield D, Q
    while True:
        (d_norm, u), (q_norm, v) = power(D, u), power(Q, v)
        s, delta = math.sqrt(q_norm / d_norm), 1 / (d_norm * q_norm)
        D, Y, Q, Z = D * s, Y * s, Q / s, Z / s
        E = A - Y @ Z
        for _ in range(10):
            new_D, new_Q = proj_d(Y + delta * E @ Z.T), psd(Z + delta * Y.T @ E)
            if (new_error := np.linalg.norm(A - new_D @ new_Q)) < error:
                break
            delta /= 1.5
        else:
            if alpha == 0.1:
                return
            Y, Z, alpha = D, Q, 0.1
            continue
        new_alpha = (math.sqrt(alpha**4 + 4 * alpha**2) - alpha**2) / 2
        beta = alpha * (1 - alpha) / (alpha**2 + new_alpha)
        Y, Z = new_D + beta * (new_D - D), new_Q + beta * (new_Q - Q)
        D, Q, alpha, error = new_D, new_Q, new_alpha, new_error
        yield D, Q


def _tuned(A: Matrix, steps: int) -> Result:
    return dh.nearest_stable(A, "fgm", max_iter=steps, tol=0, certify=False, progress=False)


def _plain(A: Matrix, steps: int) -> tuple[Matrix, Matrix]:
    return next(islice(plain_fgm(A), steps, None))


def _floor(pairs: list[list[Matrix]]) -> None:
    for S, T in pairs:
        lapack.dsyevd(S, lower=1)
        lapack.dsyevd(T, lower=1)
        for _ in range(6):
            blas.dgemm(1.0, S, T)


def _on_one_thread(task: Callable[[], object]) -> None:
    with one_blas_thread():
        task()


def _decomposed(A: Matrix, D: Matrix, Q: Matrix) -> list[Matrix]:
    """What a step from (D, Q) decomposes. The time of an eigendecomposition depends on it."""
    E = A - D @ Q
    moved = D + E @ Q / np.linalg.norm(Q, 2) ** 2, Q + D.T @ E / np.linalg.norm(D, 2) ** 2
    return [np.asfortranarray(Z + Z.T) for Z in moved]


def _rows(n: int) -> Iterator[list[object]]:
    steps, seconds = PLAN[n]
    A = dh.gallery.gaussian(n, 0)
    pairs = [_decomposed(A, D, Q) for D, Q in islice(plain_fgm(A), 1, steps + 1)]
    tasks: dict[str, Callable[[], object]] = {
        "floor": partial(_floor, pairs),
        # A run of one step is taken off a longer one, which leaves the steps alone.
        "plain": partial(_plain, A, steps + 1),
        "plain start": partial(_plain, A, 1),
        "tuned": partial(_tuned, A, steps + 1),
        "tuned start": partial(_tuned, A, 1),
    }
    if n < THREADED_FROM:
        # BLAS gains nothing here from a second thread, which would spin on into the next task.
        tasks |= {
            name: partial(_on_one_thread, tasks[name]) for name in tasks if "tuned" not in name
        }
    tries = 1 + (_tuned(A, steps + 1).rejected_steps - _tuned(A, 1).rejected_steps) / steps
    floor = plain = math.inf
    for cores in CORES:
        with threadpool_limits(cores):
            least = interleaved_minima(tasks, rounds=2, seconds=seconds / len(CORES))
        # The yardsticks keep their time on one core where a second BLAS thread slows them down.
        floor = min(floor, least["floor"])
        plain = min(plain, least["plain"] - least["plain start"])
        tuned = least["tuned"] - least["tuned start"]
        yield [n, cores, 1e6 * floor / steps, tries, plain / floor, tuned / floor]


def _peak_megabytes() -> float:
    _tuned(dh.gallery.gaussian(MEMORY_SIZE, 0), 5)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # macOS counts bytes, and Linux kibibytes.
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
        peak = fresh_process.submit(_peak_megabytes).result()
    header = ["n", "cores", "floor (µs)", "tries a step", "plain / floor", "FGM / floor"]
    print(markdown_table(header, (row for n in PLAN for row in _rows(n))))
    print(f"\nPeak memory of a process that runs FGM at n = {MEMORY_SIZE:,}: {peak:,.0f} MB")


if __name__ == "__main__":
    main()

"""Several matrices that share one Q, held as the diagonal blocks of one matrix.

With Q = diag(Q₁, …, Q₁), the certificate of the whole is a common one for its members.
"""

from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from ..errors import InputError
from ..linalg.basics import Matrix
from ..objectives.entries import Entries
from ..problem import Problem


def kept_apart(problem: Problem, count: int) -> Problem:
    """The problem with the zeros between its `count` members fixed."""
    if count == 1:
        return problem
    entries, size = problem.variables, problem.n // count
    assert isinstance(entries, Entries)
    within = repeated(np.ones((size, size)), count) != 0
    if problem.n % count or problem.A[~within].any():
        raise InputError(
            f"With members={count}, A must be block diagonal with {count} blocks of one size, "
            "as scipy.linalg.block_diag makes it."
        )
    free = within if entries.free is None else within & entries.free
    return replace(problem, variables=replace(entries, free=free))


def parts(X: Any, count: int) -> list[Any]:
    """The diagonal blocks of an array or an expression."""
    size = X.shape[0] // count
    return (
        [X] if count == 1 else [X[i : i + size, i : i + size] for i in range(0, count * size, size)]
    )


def joined(members: list[cp.Expression]) -> cp.Expression:
    if len(members) == 1:
        return members[0]
    zero, places = np.zeros(members[0].shape), range(len(members))
    return cp.bmat([[X if i == j else zero for j in places] for i, X in enumerate(members)])


def repeated(T: Matrix, count: int) -> Matrix:
    return T if count == 1 else np.kron(np.eye(count), T)


def pooled(T: Matrix, count: int) -> Matrix:
    """A tall S for which SᴴS is the mean of the diagonal blocks of TᴴT."""
    return np.vstack(np.hsplit(T, count)) / count**0.5


def is_shared(T: Matrix | None, count: int) -> bool:
    """Whether a proof by the basis T is one for all members at once."""
    return count == 1 or (T is not None and np.array_equal(T, repeated(parts(T, count)[0], count)))

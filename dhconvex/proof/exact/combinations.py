"""Sums and products of a family's members, evaluated exactly and rounded once."""

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np
from flint import fmpq, fmpq_mat

from ...linalg.basics import Matrix
from ...regions import Region
from ..check.basis import embedded
from .integers import Dyadic
from .roots import rational


def combination(members: Sequence[Matrix], weights: Matrix) -> tuple[Matrix, Matrix]:
    """Σ wᵢAᵢ / Σ wᵢ, and a radius about each entry's real and imaginary part."""
    used = [(rational(w), A) for w, A in zip(weights, members, strict=True) if w]
    if len(used) == 1:
        return used[0][1], np.zeros(used[0][1].shape)
    total = reduce(add, (_exact(A) * w for w, A in used))
    return _rounded(total / sum(w for w, _ in used), members[0])


def product(members: Sequence[Matrix], word: Sequence[int], radius: fmpq) -> tuple[Matrix, Matrix]:
    """The members of the word applied in turn, each divided by the radius; as `combination`."""
    factors = {k: _exact(members[k]) / radius for k in set(word)}
    return _rounded(reduce(lambda P, F: F * P, (factors[k] for k in word)), members[0])


def step_radius(region: Region) -> fmpq:
    """The most that a discrete-time region lets a state grow in one step, in the long run."""
    disks = [face for face in region.faces if face.is_bounded]
    return min(rational(abs(face.origin)) + rational(face.length) for face in disks)


def _exact(A: Matrix) -> fmpq_mat:
    exact = Dyadic.of(embedded(A) if np.iscomplexobj(A) else A)
    return fmpq_mat(exact.integers()) * exact.unit


def _rounded(exact: fmpq_mat, like: Matrix) -> tuple[Matrix, Matrix]:
    """Python rounds a quotient of integers correctly. An overflow gives NaN."""
    n = len(like)
    try:
        X = np.array([[int(x.p) / int(x.q) for x in row[:n]] for row in exact.tolist()])
    except OverflowError:
        return np.full((n, n), np.nan), np.zeros((n, n))
    if np.iscomplexobj(like):
        X = X[:n] + 1j * X[n:]
    return X, np.spacing(np.maximum(np.abs(X.real), np.abs(X.imag)))

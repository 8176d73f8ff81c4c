"""Input that doubles cannot hold, such as fractions and long integers, taken as it is given."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from ...adapters.arrays import first_rounded
from ...adapters.systems import is_system, matrix_and_region, state_matrix
from ...linalg.basics import Matrix
from ...regions import Region
from .integers import Dyadic

# Up to here an exact verdict takes about a second or less, even with a Jordan block to look for.
MOST_STATES = 40
MOST_BITS = 2000


def read_exactly(
    model: Any, region: Any, margin: Any = 0.0
) -> tuple[Matrix, Region, Dyadic | None]:
    """`matrix_and_region`, and the exact real or embedded matrix if rounding changed it.

    Where that is too large to judge it is None, and the caller is warned of the rounding instead.
    """
    A = state_matrix(model)
    is_candidate = len(A) <= MOST_STATES and not is_system(model) and first_rounded(model, A)
    exact = _exact_matrix(model, A) if is_candidate else None
    return *matrix_and_region(model if exact is None else A, region, margin), exact


def _exact_matrix(model: Any, A: Matrix) -> Dyadic | None:
    model = model.toarray() if hasattr(model, "toarray") else model
    # Asked for anything but objects, NumPy and pandas round integers that stand among floats.
    entries = np.array(model.astype(object) if hasattr(model, "iloc") else model, dtype=object)
    try:
        parts = [(entry.real, entry.imag) for entry in entries.flat]
        # An entry lost to underflow changes by more than its last bit, and may be of any length.
        if np.count_nonzero([A.real, A.imag]) != sum(bool(x) for pair in parts for x in pair):
            return None
        fractions = np.array([list(map(_fraction, pair)) for pair in parts])
    except (AttributeError, TypeError):
        return None
    real, imaginary = fractions.T.reshape(2, *A.shape)
    M = np.block([[real, -imaginary], [imaginary, real]]) if imaginary.any() else real
    denominator = math.lcm(*(x.denominator for x in M.flat))
    integers = np.array([[int(x * denominator) for x in row] for row in M], dtype=object)
    bits = np.abs(integers).max().bit_length() + len(M).bit_length()
    if len(M) > MOST_STATES or bits > MOST_BITS:
        return None
    return Dyadic(integers, np.zeros(M.shape, int), fmpq(1, denominator), bits)


def _fraction(number: Any) -> Fraction:
    number = number.item() if isinstance(number, np.generic) else number
    return Fraction(*number.as_integer_ratio())

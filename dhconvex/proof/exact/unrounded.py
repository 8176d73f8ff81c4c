"""Input that doubles cannot hold, such as fractions and long integers, taken as it is given."""

from typing import Any

import numpy as np

from ...adapters.arrays import first_rounded
from ...adapters.libraries import recognise
from ...adapters.polynomials import fraction
from ...adapters.systems import bare, matrix_and_region, state_matrix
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
    if (own := recognise(model)) is not None and own.exact is not None:
        return *matrix_and_region(bare(own), region, margin), Dyadic.of_fractions(own.exact)
    A = state_matrix(model)
    is_candidate = len(A) <= MOST_STATES and own is None and first_rounded(model, A)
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
        fractions = np.array([list(map(fraction, pair)) for pair in parts])
    except (AttributeError, TypeError):
        return None
    real, imaginary = fractions.T.reshape(2, *A.shape)
    M = np.block([[real, -imaginary], [imaginary, real]]) if imaginary.any() else real
    exact = Dyadic.of_fractions(M)
    return None if len(M) > MOST_STATES or exact.bits > MOST_BITS else exact

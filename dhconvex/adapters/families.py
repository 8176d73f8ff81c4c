"""Several matrices as one subject: the members of a family, and a descriptor pair."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..errors import InputError, spelled
from ..linalg.basics import Matrix, frozen
from ..regions import Region
from .arrays import as_matrix, depth, first_rounded
from .libraries import recognise
from .scalars import warn_caller
from .systems import bare, is_system, matrix_and_region, state_matrix


def read_family(family: Any, region: Any, margin: Any = 0.0) -> tuple[list[Matrix], Region]:
    """Matrices of one size and type, and the region asked for, or else the members' own."""
    family = family.values() if isinstance(family, Mapping) else family
    is_list = isinstance(family, Iterable) and not isinstance(family, str) and depth(family) != 0
    given = list(family) if is_list else [None]
    if not given:
        raise InputError("The family is empty. Give a list of matrices, such as [A1, A2].")
    if not is_list or all(depth(model) == 1 for model in given):
        raise InputError("A family is a list of matrices, such as [A1, A2].")
    members = [state_matrix(model, f"Member {k}") for k, model in enumerate(given, 1)]
    for k, A in enumerate(members, 1):
        if (m := len(A)) != (n := len(members[0])):
            raise InputError(f"Member {k} is {m} by {m}, but member 1 is {n} by {n}.")
    regions = [matrix_and_region(model, region, margin)[1] for model in given]
    if len(set(regions)) > 1:
        raise InputError(
            "The members are not all in the same time base. A plain matrix counts as continuous, "
            f"unless {spelled('region')} says otherwise."
        )
    return _of_one_type(members), regions[0]


def read_pair(model: Any, E: Any, region: Any, margin: Any = 0.0) -> tuple[Matrix, Matrix, Region]:
    """A and E of one size and type, and the region as `matrix_and_region` gives it."""
    own = recognise(model)
    if own is not None and (own.free is not None or own.is_converted):
        raise InputError("E goes with a matrix or a state-space system only.", option="E")
    A, region = matrix_and_region(bare(model), region, margin)
    matrix = as_matrix(E, "E")
    if (m := len(matrix)) != (n := len(A)):
        raise InputError(f"E is {m} by {m}, but A is {n} by {n}.", option="E")
    if first_rounded(E, matrix):
        warn_caller("E was rounded to double precision. Every verdict is about the rounded E.")
    A, matrix = _of_one_type([A, matrix])
    return A, matrix, region


def is_family(value: Any) -> bool:
    """Whether this holds matrices or systems, where one matrix would hold rows."""
    if isinstance(value, Mapping):
        value = list(value.values())
    is_sequence = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 3
    return is_sequence and len(value) > 0 and all(is_system(x) or depth(x) == 2 for x in value)


def _of_one_type(matrices: list[Matrix]) -> list[Matrix]:
    dtype = complex if any(map(np.iscomplexobj, matrices)) else float
    return [frozen(Z.astype(dtype)) for Z in matrices]

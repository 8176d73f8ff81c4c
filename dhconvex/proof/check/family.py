"""The rigorous check that matrices share no quadratic Lyapunov function.

Let F(A, Q) be a face's matrix, which a Lyapunov matrix Q ≻ 0 makes positive definite. It is linear
in Q, and its adjoint takes Z = LLᴴ to F(Aᴴ, Z) for the mirrored face. So if a sum of F(Aᴴ, LLᴴ) is
negative definite, its inner product with a common Q would be both negative and at least 0.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from ...linalg.basics import Matrix, adjoint, magnitude
from ...regions import Face, Region
from .balls import Ball
from .basis import DEPTHS, Pencil, embedded, is_positive_definite


class Multiplier(NamedTuple):
    """The dual variable LLᴴ of one member's inequality for one face."""

    member: int
    face: Face
    L: Matrix


def rules_out_basis(members: Sequence[Matrix], region: Region, dual: Sequence[Multiplier]) -> bool:
    """Whether the dual solution proves that no one basis makes every member meet the region."""
    if not dual or any(face not in region.faces for _, face, _ in dual):
        return False
    is_embedded = any(np.iscomplexobj(L + members[k]) or face.tilt != 0 for k, face, L in dual)
    with np.errstate(all="ignore"):
        for depth in DEPTHS:
            forms = (_form(members[k], face, L, depth, is_embedded) for k, face, L in dual)
            if (outcome := is_positive_definite(-reduce(add, forms))) is not None:
                return outcome
    return False


def form_unit(A: Matrix, face: Face) -> float:
    """The unit in which A and the face are measured. It only sets the scale of a multiplier."""
    return max(magnitude(A), abs(face.origin), face.length)


def _form(A: Matrix, face: Face, L: Matrix, depth: int, is_embedded: bool) -> Ball:
    unit = Fraction(magnitude(A))
    parts = adjoint(L), adjoint(A) / float(unit)
    G, X = (Ball.around(embedded(Z) if is_embedded else Z, depth) for Z in parts)
    power = unit.numerator.bit_length() - unit.denominator.bit_length()
    return Pencil(G, G @ X, power, is_embedded).form(face)

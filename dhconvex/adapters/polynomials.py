"""Polynomials as companion matrices. Dividing by the leading coefficient is done in fractions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.linalg

from ..errors import InputError
from ..linalg.basics import Matrix, frozen
from .arrays import as_array
from .model import Model

# The variable of the stored coefficients is offset + scale·z, where z is that of the roots.
Window = tuple[Fraction, Fraction]
NO_WINDOW = Fraction(0), Fraction(1)


def polynomial_model(
    coefficients: Any, rebuilt: Callable[[Matrix], Any], name: str, window: Window = NO_WINDOW
) -> Model:
    """The coefficients go highest power first, and `rebuilt` is given new ones in their place."""
    doubles = as_array(coefficients, name).ravel()
    if not np.isfinite(doubles).all():
        raise InputError(f"{name} has a coefficient that is NaN or infinite.")
    given = np.trim_zeros(np.array(coefficients, dtype=object).ravel(), "f")
    if (n := len(given) - 1) < 1:
        raise InputError(f"{name} is constant, so it has no roots to place.")
    stored = _Exact.of(given)
    leading, monic = stored.substituted(*window).monic()
    top = monic.rounded(np.iscomplexobj(doubles), name)
    A, free = companion(-top[None, 1:])

    def with_matrix(X: Matrix) -> Any:
        if np.array_equal(X, A):
            return rebuilt(np.array(coefficients).ravel())
        row = np.append(1, -X[0])
        moved = _Exact(np.where(row == top, monic.parts, _Exact.of(row).parts)).times(*leading)
        offset, scale = window
        new = moved.substituted(-offset / scale, 1 / scale).rounded(np.iscomplexobj(X), name)
        return rebuilt(np.append(doubles[: -n - 1], new))

    is_rounded = not np.array_equal(monic.parts, _Exact.of(top).parts)
    return Model(
        A=A,
        rebuilt=with_matrix,
        free=free,
        exact=monic.companion() if is_rounded else None,
        is_converted=is_rounded or leading != (1, 0) or window != NO_WINDOW,
    )


def denominators_model(denominators: Sequence[Any], rebuilt: Callable[[list[Any]], Any]) -> Model:
    """The poles of several transfer functions together. `rebuilt` is given all the denominators."""
    dynamic = [k for k, a in enumerate(denominators) if np.any(np.ravel(a)[:-1])]
    if not dynamic:
        raise InputError("The transfer function has no poles: its denominator is constant.")
    blocks = [polynomial_model(denominators[k], np.array, "The denominator") for k in dynamic]
    ends = np.cumsum([len(block.A) for block in blocks])

    def with_matrix(X: Matrix) -> Any:
        new = [np.array(a) for a in denominators]
        for k, block, end in zip(dynamic, blocks, ends, strict=True):
            own = slice(end - len(block.A), end)
            new[k] = block.rebuilt(X[own, own] if np.iscomplexobj(block.A) else X[own, own].real)
        return rebuilt(new)

    if len(blocks) == 1:
        return replace(blocks[0], rebuilt=with_matrix)
    A = frozen(scipy.linalg.block_diag(*(block.A for block in blocks)))
    free = scipy.linalg.block_diag(*(companion(block.A[:1])[1] for block in blocks))
    exact = None
    if any(block.exact is not None for block in blocks):
        # Real and embedded blocks may stand together: each has its roots, and their conjugates.
        each = [_Exact.of(np.append(1, -b.A[0])).companion() for b in blocks]
        each = [own if b.exact is None else b.exact for b, own in zip(blocks, each, strict=True)]
        exact = scipy.linalg.block_diag(*each)
    parts = tuple(_part(denominators[k]) for k in dynamic)
    return Model(A=A, rebuilt=with_matrix, free=free, exact=exact, is_converted=True, parts=parts)


def _part(denominator: Any) -> Model:
    return polynomial_model(denominator, _part, "The denominator")


def companion(top: Matrix) -> tuple[Matrix, Matrix]:
    """These rows above a shifted identity, and the mask that frees them alone."""
    k, n = top.shape
    free = np.zeros((n, n), bool)
    free[:k] = True
    return frozen(np.vstack([top, np.eye(n - k, n)])), free


def fraction(number: Any) -> Fraction:
    number = number.item() if isinstance(number, np.generic) else number
    return Fraction(*number.as_integer_ratio())


@dataclass(frozen=True)
class _Exact:
    """A polynomial in fractions: a row of real parts and one of imaginary parts, highest first."""

    parts: Matrix

    @classmethod
    def of(cls, coefficients: Matrix) -> "_Exact":
        return cls(np.array([[fraction(c.real), fraction(c.imag)] for c in coefficients]).T)

    def times(self, real: Fraction, imaginary: Fraction) -> "_Exact":
        return _Exact(np.array([[real, -imaginary], [imaginary, real]]) @ self.parts)

    def monic(self) -> tuple[tuple[Fraction, Fraction], "_Exact"]:
        """The leading coefficient, and the polynomial divided by it."""
        real, imaginary = self.parts[:, 0]
        square = real**2 + imaginary**2
        return (real, imaginary), self.times(real / square, -imaginary / square)

    def substituted(self, offset: Fraction, scale: Fraction) -> "_Exact":
        """p(offset + scale·z), by Horner's rule."""
        if (offset, scale) == NO_WINDOW:
            return self
        total = self.parts[:, :1]
        for column in self.parts.T[1:]:
            total = np.c_[scale * total, column] + np.c_[[0, 0], offset * total]
        return _Exact(total)

    def rounded(self, is_complex: bool, name: str) -> Matrix:
        """Each part to the nearest double, which must be right to its last bit."""
        limits = np.finfo(float)
        least, most = fraction(limits.tiny), fraction(limits.max)
        for x in self.parts.flat:
            if abs(x) > most or (abs(x) < least and x != fraction(float(x))):
                raise InputError(
                    f"{name} has coefficients whose ratios are beyond double precision."
                )
        real, imaginary = self.parts.astype(float)
        return real + 1j * imaginary if is_complex else real

    def companion(self) -> Matrix:
        """The real or embedded companion matrix of a monic polynomial."""
        n = self.parts.shape[1] - 1
        real, imaginary = (k * np.eye(n, k=-1, dtype=int).astype(object) for k in (1, 0))
        real[0], imaginary[0] = -self.parts[:, 1:]
        return np.block([[real, -imaginary], [imaginary, real]]) if imaginary.any() else real

"""Finding a basis that proves stability, by Lyapunov equations."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from ...linalg.basics import EPS, Matrix, adjoint, magnitude, norm
from ...regions import Face, Region
from ..check.basis import proves_inside
from .coordinates import SchurView, real_basis, relative_excess, scaled_excess, starting_bases
from .survey import is_clearly_outside

# A round gains up to eight digits of cond(T), and a dense T holds sixteen; the other rounds serve
# graded matrices and those whose eigenvalues were first computed on the wrong side.
ROUNDS = 5

# This much of a strict Lyapunov matrix makes Q = I strict, and leaves the growth bound at about 1.
ADMIXTURE = 1e-5

# A round lowers cond(T) by up to seven digits.
_TIGHTENINGS = 3


def find_basis(
    X: Matrix, region: Region, uncertainty: float | Matrix = 0.0, rounds: int = ROUNDS
) -> Matrix | None:
    """A T that has passed `proves_inside` with this uncertainty, real if X is, or None."""

    def search(start: Matrix) -> Matrix | None:
        with suppress(np.linalg.LinAlgError):
            for T in _candidates(X, start, region, rounds):
                if proves_inside(X, T, region, uncertainty):
                    return T
        return None

    with np.errstate(all="ignore"):
        # Whether T = I meets every face to rounding costs far less to see than to prove.
        I, is_contractive = np.eye(len(X)), relative_excess(X, region) < len(X) ** 2 * EPS
        if is_contractive and proves_inside(X, I, region, uncertainty):
            return I
        found = [T for T in map(search, starting_bases(X)) if T is not None]
        if not found:
            return None
        T = min(found, key=np.linalg.cond) if len(found) > 1 else found[0]
        if is_contractive:
            # Q = I meets the closed faces, as it does for a model in energy coordinates.
            small = T / norm(T) * math.sqrt(ADMIXTURE)
            blend = np.linalg.cholesky(I + adjoint(small) @ small, upper=True)
            if proves_inside(X, blend, region, uncertainty):
                return blend
        return T


def tighter_basis(X: Matrix, T: Matrix, region: Region) -> Matrix:
    """The best conditioned of T, which proves X stable, and of some other bases that do.

    Each round finds the tame basis for the user's norm, but works in the last round's coordinates.
    """
    bases = [T]
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        for _ in range(_TIGHTENINGS):
            view = SchurView.of(X, bases[-1] / magnitude(bases[-1]))
            faces = [face.scaled(view.unit) for face in region.faces]
            if np.isfinite(tame := _gramian_bases(view, faces, in_users_norm=True)[0]).all():
                bases.append(tame)
    ranked = sorted(bases, key=np.linalg.cond)
    return next(basis for basis in ranked if basis is T or proves_inside(X, basis, region))


def guess_basis(X: Matrix, region: Region) -> Matrix:
    """An unchecked T for an X that is well inside. Raises LinAlgError if there is none to try."""
    I = np.eye(len(X))
    with np.errstate(all="ignore"):
        T = I if relative_excess(X, region) < 0 else next(_candidates(X, I, region, 1), None)
    if T is None or not np.isfinite(T).all():
        raise np.linalg.LinAlgError("No basis was found.")
    return T


def _candidates(X: Matrix, T: Matrix, region: Region, rounds: int) -> Iterator[Matrix]:
    """Bases to try, each round in the coordinates of the last, where X is nearer to normal."""
    last_widening = math.inf
    for _ in range(rounds):
        view = SchurView.of(X, T)
        excess = scaled_excess(view.eigenvalues, region, view.unit)
        if is_clearly_outside(view.M, view.eigenvalues, excess):
            return
        # Eigenvalues that rounding may have put outside are taken in by moving the faces, for as
        # long as that brings them nearer.
        rounding = len(X) * EPS
        widening = 0.0 if excess.max() < 0 else 2 * max(float(excess.max()), rounding)
        if widening * view.unit > last_widening / 2:
            return
        last_widening = widening * view.unit or last_widening
        faces = [face.scaled(view.unit).shrunk(-widening) for face in region.faces]
        tame, sturdy = _gramian_bases(view, faces)
        yield tame
        yield sturdy
        yield view.modal_basis(is_real=not np.iscomplexobj(X))
        T = tame / magnitude(tame)


def _gramian_bases(
    view: SchurView, faces: Sequence[Face], in_users_norm: bool = False
) -> tuple[Matrix, Matrix]:
    """A tame and a sturdy basis for X, given faces that hold M's eigenvalues.

    The sturdy one factors the Lyapunov solution Q. The tame one factors the geometric mean of Q
    and of P⁻¹, where P solves the adjoint equation. Both prove stability, so their mean does too;
    and a slow mode, which Q weighs heavily, P⁻¹ weighs lightly, so the mean is well conditioned.
    """
    right = left = np.eye(len(view.S))
    if in_users_norm:
        right = _gram(np.linalg.solve(view.T, view.U))
        left = _gram(adjoint(view.T) @ view.U[:, ::-1])
    sturdy = _gramian_factor(view.S, faces, right) @ adjoint(view.U)
    # In reverse order Sᴴ is upper triangular. It needs the conjugate faces, which are the same.
    dual = _gramian_factor(adjoint(view.S)[::-1, ::-1], faces, left) @ adjoint(view.U)[::-1]
    if not np.iscomplexobj(view.M):
        sturdy, dual = real_basis(sturdy), real_basis(dual)
    product = np.nan_to_num(sturdy @ adjoint(dual))
    left, values, _ = np.linalg.svd(product)
    sturdy = sturdy @ view.T
    return (adjoint(left) @ sturdy) / np.sqrt(values)[:, None], sturdy


def _gram(F: Matrix) -> Matrix:
    """FᴴF of size about 1, and definite in spite of rounding."""
    C = adjoint(F / magnitude(F)) @ (F / magnitude(F))
    return C + np.diag(1e-10 * np.diag(C).real + 1e-14)


def _gramian_factor(S: Matrix, faces: Sequence[Face], Q: Matrix) -> Matrix:
    """R such that S meets every face with RᴴR, for a definite right side Q.

    The faces' operators commute and their inverses keep matrices positive definite, so solving one
    equation after the other gives a Q that serves them all.
    """
    for face in faces:
        Q = face.solve(S, Q)
        Q = Q / magnitude(Q)
    return np.linalg.cholesky(Q + np.diag(4 * len(S) * EPS * np.diag(Q)), upper=True)

"""Finding an indefinite Lyapunov matrix, which proves that an eigenvalue is outside."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...linalg.basics import EPS, Matrix, adjoint, magnitude, sym
from ...regions import Face, Region
from ..check.basis import DEPTHS, Pencil, proves_outside
from .coordinates import SchurView, starting_bases

# A round gains up to eight digits of cond(T), and a dense T holds sixteen.
ROUNDS = 3

# Where to try a barrier, as fractions of the way from the face to the worst eigenvalue. They are
# not round numbers, on which the eigenvalues of a textbook example would sit.
BARRIER_PLACES = (0.0, 0.137, 0.291, 0.463, 0.619, 0.787, 0.941)

# Keeps a moved face within the range of doubles.
FARTHEST_MOVE = 1e307


class Split(NamedTuple):
    """Arguments that pass `proves_outside`: each sign −1 is an eigenvalue beyond `barrier`."""

    T: Matrix
    signs: Matrix
    barrier: Face


def find_split(X: Matrix, region: Region) -> Split | None:
    """A verified split whose barrier is a face of the region, or that face moved outward."""
    with np.errstate(all="ignore"):
        for start in reversed(starting_bases(X)):
            with suppress(np.linalg.LinAlgError):
                view = SchurView.of(X, start)
                face, moved = place_barrier(view, region)
                if split := split_at(X, view, moved):
                    return split
                if moved != face and (split := split_at(X, view, face)):
                    return split
    return None


def split_at(X: Matrix, view: SchurView, barrier: Face) -> Split | None:
    """A verified split at this very barrier, searched for from the view's coordinates."""
    with suppress(np.linalg.LinAlgError):
        for split in _candidates(X, view, barrier):
            if proves_outside(X, *split):
                return split
    return None


def place_barrier(view: SchurView, region: Region) -> tuple[Face, Face]:
    """The face that an eigenvalue is farthest beyond, and the same moved out into a gap.

    Its equation is singular if an eigenvalue is on it, or is the mirror image of another.
    """
    z = view.eigenvalues
    face = max(region.faces, key=lambda face: face.scaled(view.unit).excess(z).max())
    scaled = face.scaled(view.unit)
    reach = max(float(scaled.excess(z).max()), 0.0)
    place = max(BARRIER_PLACES, key=lambda place: _gap(z, scaled.shrunk(-place * reach)))
    return face, face.shrunk(-min(place * reach * view.unit, FARTHEST_MOVE))


def signed_factor(P: Matrix, floor: float = EPS) -> tuple[Matrix, Matrix]:
    """T and signs with P ≈ Tᴴ·diag(signs)·T, P's eigenvalues kept `floor` of the largest from 0."""
    values, vectors = np.linalg.eigh(P / magnitude(P))
    sizes = np.maximum(np.abs(values), floor * np.abs(values).max())
    return np.sqrt(sizes)[:, None] * adjoint(vectors), np.where(values < 0, -1.0, 1.0)


def needs_complex(X: Matrix, face: Face) -> bool:
    """A tilted line may part a conjugate pair, which no real matrix P can do."""
    return np.iscomplexobj(X) or face.tilt != 0


def _candidates(X: Matrix, view: SchurView, barrier: Face) -> Iterator[Split]:
    is_real = not needs_complex(X, barrier)
    for attempt in range(ROUNDS):
        face = barrier.scaled(view.unit)
        P = view.U @ face.solve(view.S, np.eye(len(X))) @ adjoint(view.U)
        T, signs = signed_factor(np.nan_to_num(P.real if is_real else P))
        T = T @ view.T
        yield Split(T, signs, barrier)
        if attempt == 0:
            # The form's diagonal places an eigenvalue that is nearer the barrier than rounding.
            modal = view.modal_basis(is_real)
            sides = np.diag(Pencil.enclose(X, modal, DEPTHS[-1]).form(barrier).high)[: len(X)]
            yield Split(modal, np.where(sides < 0, -1.0, 1.0), barrier)
        if -1 not in signs:
            return
        view = SchurView.of(X, T / magnitude(T))


def _gap(z: Matrix, face: Face) -> float:
    """The smallest divisor in the face's equation."""
    w = face.centred(z) / (face.length or 1)
    F = face.inequality(np.ones(len(z)), w, lambda left, right: np.outer(left.conj(), right))
    return (face.length or 1) * float(np.abs(sym(F)).min())

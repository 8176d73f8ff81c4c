"""Exact verdicts. Doubles are rational, so even an eigenvalue on the boundary can be placed.

The eigenvalues are those of the irreducible diagonal blocks. A matrix is marginal when none is
outside, some are on the boundary, and each of those has a full set of eigenvectors.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from flint import fmpq, fmpq_poly
from scipy.sparse import csgraph, csr_array

from ...linalg.basics import Matrix, magnitude
from ...regions import Region
from ..check.basis import embedded
from ..search.coordinates import SchurView, components
from ..search.instability import find_split, split_at
from ..search.lyapunov import find_basis
from ..verdict import Verdict
from .integers import Dyadic, is_semidefinite
from .roots import Side, locate, rational

# A monic irreducible polynomial, by its coefficients, so that it can be a key.
Factor = tuple[fmpq, ...]


@dataclass(frozen=True)
class Finding:
    """A verdict and its reason.

    If it is marginal, `on_boundary` counts those eigenvalues of the real or `embedded` matrix with
    their multiplicities, and `distinct` without. Both are 0 where they are not known.
    """

    verdict: Verdict
    reason: str
    on_boundary: int = 0
    distinct: int = 0


@dataclass
class _Block:
    states: Matrix
    side: Side
    boundary: Counter[Factor] = field(default_factory=Counter)
    doubt: str = ""


def exact_verdict(X: Matrix, region: Region) -> Finding:
    """The verdict on the stored doubles, or undecided if that is too much work."""
    # The embedding adds the conjugate eigenvalues, and every region is its own mirror image.
    X = embedded(X) if X.imag.any() else X.real
    if _is_lossless(X, region):
        reason = "The matrix is exactly lossless: its eigenvalues are all on the boundary."
        return Finding(Verdict.MARGINAL, reason)
    blocks = []
    for states in components(X):
        with np.errstate(all="ignore"):
            blocks.append(_examine(X, states, region))
        if blocks[-1].side is Side.OUTSIDE:
            break
    return _conclusion(blocks, lambda f: _has_all_eigenvectors(X, blocks, f))


def rational_verdict(X: Dyadic, region: Region) -> Finding:
    """The verdict on a small matrix of fractions, taken as one block."""
    if (factors := X.characteristic_factors()) is None:
        return Finding(Verdict.UNDECIDED, "The matrix is too large for exact arithmetic.")
    return polynomial_verdict(factors, region, partial(_is_semisimple, X))


def polynomial_verdict(
    factors: list[tuple[fmpq_poly, int]],
    region: Region,
    is_semisimple: Callable[[Factor, int], bool | None],
) -> Finding:
    """The verdict from a characteristic polynomial's monic irreducible factors."""
    block = _placed(factors, np.arange(0), region)
    return _conclusion([block], lambda f: is_semisimple(f, block.boundary[f]))


def _conclusion(blocks: list[_Block], is_semisimple: Callable[[Factor], bool | None]) -> Finding:
    if any(block.side is Side.OUTSIDE for block in blocks):
        return Finding(Verdict.UNSTABLE, "An eigenvalue lies outside the region.")
    if unplaced := [block for block in blocks if block.side is Side.UNKNOWN]:
        return Finding(Verdict.UNDECIDED, unplaced[0].doubt)
    boundary = sum((block.boundary for block in blocks), Counter[Factor]())
    if not boundary:
        return Finding(Verdict.STABLE, "Every eigenvalue lies strictly inside the region.")
    complete = [is_semisimple(f) for f, count in boundary.items() if count > 1]
    if False in complete:
        return Finding(Verdict.UNSTABLE, "An eigenvalue on the boundary has a Jordan block.")
    if None in complete:
        reason = (
            "No eigenvalue lies outside, but one on the boundary is repeated, and the matrix is "
            "too large for the exact test for a Jordan block."
        )
        return Finding(Verdict.UNDECIDED, reason)
    return Finding(
        Verdict.MARGINAL,
        "Some eigenvalues lie on the boundary, without a Jordan block, and none lies outside.",
        on_boundary=sum((len(f) - 1) * count for f, count in boundary.items()),
        distinct=sum(len(f) - 1 for f in boundary),
    )


def meets_closed_faces(X: Matrix, region: Region) -> bool:
    """Whether T = I provably serves, in exact arithmetic."""
    exact = Dyadic.of(embedded(X) if X.imag.any() else X.real)
    slacks = (exact.slack(face) for face in region.faces)
    return all(H is not None and is_semidefinite(H) for H in slacks)


def _is_lossless(X: Matrix, region: Region) -> bool:
    """Whether X is skew about the region's one line, or orthogonal about its one circle."""
    face, *others = region.faces
    # Either kind of matrix is normal, which rules out most others at little cost.
    M = X / magnitude(X)
    if others or not np.allclose((M * M).sum(axis=0), (M * M).sum(axis=1)):
        return False
    slack = Dyadic.of(X).slack(face)
    return slack is not None and slack == slack * 0


def _examine(X: Matrix, states: Matrix, region: Region) -> _Block:
    B = X[np.ix_(states, states)]
    mean = sum(map(rational, np.diag(B))) / len(B)
    if _locate(fmpq_poly([-mean, 1]), region) is Side.OUTSIDE:
        return _Block(states, Side.OUTSIDE)
    factors = Dyadic.of(B).characteristic_factors()
    if factors is None:
        return _examine_large(B, states, region)
    return _placed(factors, states, region)


def _placed(factors: list[tuple[fmpq_poly, int]], states: Matrix, region: Region) -> _Block:
    block = _Block(states, Side.INSIDE)
    for f, count in factors:
        side = _locate(f, region)
        block.side = max(block.side, side)
        if side is Side.BOUNDARY:
            block.boundary[tuple(f.coeffs())] = count
        elif side is Side.UNKNOWN:
            block.doubt = _why_unplaced(f, region)
    return block


def _why_unplaced(f: fmpq_poly, region: Region) -> str:
    if any(face.tilt and locate(f, face) is Side.UNKNOWN for face in region.faces):
        return (
            "An eigenvalue is on the sector's edge or extremely near it, and is a root of a "
            f"factor of degree {f.degree()}. The exact test of an edge stops at degree 2."
        )
    return f"A factor of degree {f.degree()} has coefficients too long for Routh's exact test."


def _locate(f: fmpq_poly, region: Region) -> Side:
    return max(locate(f, face) for face in region.faces)


def _examine_large(B: Matrix, states: Matrix, region: Region) -> _Block:
    """Without a polynomial: an exact kernel at the region's right end, and certificates."""
    end = region.interval[1]
    f = fmpq_poly([-rational(end), 1]) if np.isfinite(end) else None
    if f is not None and _locate(f, region) is Side.BOUNDARY:
        count = Dyadic.of(B).nullity(f)
        if count and _others_are_inside(B, count, region):
            return _Block(states, Side.BOUNDARY, Counter({tuple(f.coeffs()): count}))
    if find_basis(B, region) is not None:
        return _Block(states, Side.INSIDE)
    doubt = (
        "The matrix is too large for exact arithmetic, and an eigenvalue is on the boundary, too "
        "near it or too sensitive to place in double precision."
    )
    return _Block(states, Side.OUTSIDE if find_split(B, region) else Side.UNKNOWN, doubt=doubt)


def _others_are_inside(B: Matrix, count: int, region: Region) -> bool:
    """Whether, with `count` eigenvalues on the region's one face, the rest are provably inside."""
    if len(region.faces) > 1 or count >= len(B):
        return False
    with suppress(np.linalg.LinAlgError):
        face, view = region.faces[0], SchurView.of(B, np.eye(len(B)))
        depth = -np.sort(face.scaled(view.unit).excess(view.eigenvalues))[-count - 1]
        # Short of half the depth, no eigenvalue is the mirror image of one on the face.
        move = float(depth) / 3 * view.unit
        split = split_at(B, view, face.shrunk(move)) if 0 < move < np.inf else None
        return split is not None and np.count_nonzero(split.signs < 0) == count
    return False


def _has_all_eigenvectors(X: Matrix, blocks: list[_Block], f: Factor) -> bool | None:
    """Whether the roots of f are semisimple. Only states between their blocks have a say."""
    holders = [block for block in blocks if f in block.boundary]
    graph, sources = csr_array(X != 0), [block.states[0] for block in holders]
    forward, backward = (
        np.isfinite(csgraph.dijkstra(g, indices=sources, min_only=True)) for g in (graph, graph.T)
    )
    between = np.flatnonzero(forward & backward)
    for part in components(X[np.ix_(between, between)], "weak"):
        states = between[part]
        members = set(states)
        count = sum(block.boundary[f] for block in holders if block.states[0] in members)
        if count > 1:
            outcome = _is_semisimple(Dyadic.of(X[np.ix_(states, states)]), f, count)
            if not outcome:
                return outcome
    return True


def _is_semisimple(X: Dyadic, f: Factor, count: int) -> bool | None:
    """Whether each root of f, repeated `count` times in X, has as many eigenvectors."""
    nullity = X.nullity(fmpq_poly(list(f)))
    return None if nullity is None else nullity == count * (len(f) - 1)

"""Modes of a plant that no gain can move.

A rank with a tolerance would call a badly scaled plant uncontrollable, so neither test here has
one. The first is algebra on the stored numbers. The second changes each entry by a fraction of
itself, which does not depend on units.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.linalg
from flint import fmpq_poly, fmpz, nmod_mat, nmod_poly

from ..errors import SolveError, spelled
from ..linalg.basics import Matrix, adjoint, magnitude, norm
from ..objectives.feedback import Feedback
from ..regions import Region
from .check.basis import embedded
from .exact.integers import Dyadic
from .exact.roots import Side, locate
from .exact.spectrum import exact_verdict
from .search.coordinates import balancing, components
from .verdict import Verdict

# A mode that some gain moves passes one trial by a chance below 1e-10.
_TRIALS = 4
# Above this many states, only the pattern of zeros is examined exactly.
_MOST_STATES = 300
# The fraction of an entry that counts as rounding, and of A's size by which such a mode is outside.
_ROUNDING, _CLEARLY = 1e-12, 1e-8
# Products of smaller numbers could underflow, which would pass for cancellation.
_LEAST_SIZE = 1e-140
_NOT_INSIDE = Verdict.UNSTABLE, Verdict.MARGINAL


def refuse_fixed_modes(plant: Feedback, region: Region) -> None:
    """Raise a SolveError that names a mode which is not inside, and which no gain takes there."""
    n, (inputs, outputs) = len(plant.A), plant.free.shape
    if found := _fixed_mode(plant, region):
        I, cause = np.eye(n, dtype=plant.A.dtype), f"is fixed by the mask {spelled('free')}"
        # The mode is named with its cause, since a plant may have several of each kind.
        if mode := _fixed_mode(replace(plant, C=I, free=np.ones((inputs, n), bool)), region):
            found, cause = mode, "is uncontrollable"
        elif mode := _fixed_mode(replace(plant, B=I, free=np.ones((n, outputs), bool)), region):
            found, cause = mode, "is unobservable"
        elif plant.free.all():
            cause = "is uncontrollable or unobservable"
        raise SolveError(f"The mode {found} {cause}, so no gain gives {region}.")
    for A, B, cause in (plant.A, plant.B, "uncontrollable"), (plant.A.T, plant.C.T, "unobservable"):
        if found := _nearly_uncontrollable(A, B, region):
            raise SolveError(
                f"The mode {found} is {cause} to within rounding: after a change of each entry of "
                f"the plant by at most {_ROUNDING:g} of itself, no gain gives {region}."
            )


def _fixed_mode(plant: Feedback, region: Region) -> str | None:
    """The spectrum is that of the strongly connected blocks of the closed loop's pattern."""
    links = (plant.B != 0) @ plant.free.astype(float) @ (plant.C != 0) > 0
    for states in components((plant.A != 0) | links):
        block = np.ix_(states, states)
        A = plant.A[block]
        is_cut_off = not links[block].any()
        if is_cut_off and exact_verdict(A, region).verdict not in _NOT_INSIDE:
            continue
        if len(A) <= _MOST_STATES:
            part = replace(plant, A=A, B=plant.B[states], C=plant.C[:, states])
            for f in _fixed_factors(part):
                if {locate(f, face) for face in region.faces} & {Side.OUTSIDE, Side.BOUNDARY}:
                    roots = np.array([complex(z) for z, _ in f.numer().complex_roots()])
                    # The real form of a complex matrix has the conjugate eigenvalues too.
                    z, own = roots[region.excess(roots).argmax()], np.linalg.eigvals(A)
                    is_mirrored = np.abs(own - z.conjugate()).min() < np.abs(own - z).min()
                    return _named(z.conjugate() if is_mirrored else z, np.iscomplexobj(A))
        if is_cut_off:
            return _outermost(np.linalg.eigvals(A), region, np.iscomplexobj(A))
    return None


def _fixed_factors(plant: Feedback) -> list[fmpq_poly]:
    """The irreducible factors of det(zI − A) that divide det(zI − A + BKC) for every K.

    That is an identity between polynomials in K, which is tested modulo random primes of 62 bits.
    """
    A, factors = embedded(plant.A) if np.iscomplexobj(plant.A) else plant.A, None
    for common in _common_divisors(plant):
        if common.degree() == 0:
            return []
        if factors is None:
            blocks = (Dyadic.of(A[np.ix_(states, states)]) for states in components(A))
            factors = [f for block in blocks for f, _ in block.characteristic_factors() or []]
        factors = [f for f in factors if common % nmod_poly(f.numer(), common.modulus()) == 0]
    return factors or []


def _common_divisors(plant: Feedback) -> Iterator[nmod_poly]:
    """The greatest common divisor of the open loop's and a random closed loop's polynomials."""
    parts, free = [plant.A, plant.B, plant.C], plant.free
    digest = hashlib.sha256(b"".join(Z.tobytes() for Z in parts)).digest()
    generator = np.random.default_rng(int.from_bytes(digest))
    for _ in range(_TRIALS):
        while not fmpz(prime := int(generator.integers(2**61, 2**62))).is_prime():
            pass
        K, imaginary = generator.integers(prime, size=(2, *free.shape)) * free
        if is_complex := np.iscomplexobj(plant.A):
            K = np.block([[K, -imaginary], [imaginary, K]])
        A, B, C = (_residues(embedded(Z) if is_complex else Z, prime) for Z in parts)
        yield A.charpoly().gcd((A - B * nmod_mat(K.tolist(), prime) * C).charpoly())


def _residues(Z: Matrix, prime: int) -> nmod_mat:
    exact = Dyadic.of(Z)
    unit = int(exact.unit.p) * pow(int(exact.unit.q), -1, prime) % prime
    return nmod_mat(exact.integers(), prime) * unit


def _nearly_uncontrollable(A: Matrix, B: Matrix, region: Region) -> str | None:
    """A mode z with a w for which wᴴ(A − zI) and wᴴB cancel to rounding, column by column.

    By the theorem of Oettli and Prager, both vanish after so small a change of each entry.
    """
    d = np.diag(balancing(A))
    A, B = A * (d[:, None] / d), d[:, None] * B
    unit = magnitude(A)
    A, B = A / unit, B / magnitude(B)
    if not (np.isfinite(A).all() and np.isfinite(B).all()):
        return None
    values, W, V = scipy.linalg.eig(A, left=True)
    overlap, W = np.abs(np.einsum("ij,ij->j", W.conj(), V)), adjoint(W)
    if any(np.abs(Z[Z != 0]).min(initial=1.0) < _LEAST_SIZE for Z in (A, B, W)):
        return None
    residual = np.abs(np.hstack([W @ A - values[:, None] * W, W @ B]))
    # Half is kept for the rounding of the residual itself.
    cancels = (residual <= _ROUNDING / 2 * np.abs(W) @ np.abs(np.hstack([A, B]))).all(axis=1)
    stuck = cancels & (region.excess(unit * values) * overlap > _CLEARLY * unit * norm(A))
    return _outermost(unit * values[stuck], region, np.iscomplexobj(A)) if stuck.any() else None


def _outermost(values: Matrix, region: Region, is_complex: bool) -> str:
    return _named(values[region.excess(values).argmax()], is_complex)


def _named(z: complex, is_complex: bool) -> str:
    if not z.imag:
        return f"at {z.real + 0.0:.6g}"
    sign = ("-" if z.imag < 0 else "+") if is_complex else "+/-"
    return f"at {z.real + 0.0:.6g} {sign} {abs(z.imag):.6g}i"

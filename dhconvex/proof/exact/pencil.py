"""Exact verdicts on a descriptor pair E·dx/dt = Ax, whose E may be singular.

The pair is regular if det(zE − A) is not the zero polynomial. Its roots are then the finite
eigenvalues, and the index is the size of the largest Jordan block at infinity.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from flint import fmpq_mat, fmpq_poly, fmpz, fmpz_mat, fmpz_poly, nmod_mat

from ...linalg.basics import Matrix
from ...regions import Region
from ..check.basis import embedded
from ..verdict import Verdict
from .integers import MOST_CUBIC_WORK, MOST_POLYNOMIAL_WORK, Dyadic
from .spectrum import Factor, Finding, polynomial_verdict


@dataclass(frozen=True)
class PairFinding:
    """`regular` and `index` are None where they are not known, and a singular pair has no index."""

    verdict: Verdict
    reason: str
    regular: bool | None = None
    index: int | None = None


def exact_pair_verdict(A: Matrix, E: Matrix, region: Region) -> PairFinding:
    """The verdict on the finite eigenvalues, or undecided if that is too much work."""
    is_complex = A.imag.any() or E.imag.any()
    a, e = (Dyadic.of(embedded(Z) if is_complex else Z.real) for Z in (A, E))
    n, bits = a.n, max(a.bits, e.bits)
    if n**4 * bits > MOST_POLYNOMIAL_WORK:
        return PairFinding(Verdict.UNDECIDED, "The pair is too large for exact arithmetic.")
    # The integer pair's eigenvalues are the true ones divided by `unit`.
    whole_A, whole_E, unit = a.integers(), e.integers(), a.unit / e.unit
    if (determinant := _determinant(whole_A, whole_E)) is None:
        reason = (
            "The pair is not regular: det(zE - A) is 0 for every z. So the initial state does not "
            "determine a solution, and some solutions grow as fast as one likes."
        )
        return PairFinding(Verdict.UNSTABLE, reason, regular=False)

    def is_semisimple(f: Factor, count: int) -> bool | None:
        nullity = _nullity(whole_A, whole_E, fmpq_poly(list(f))(fmpq_poly([0, unit])), bits)
        return None if nullity is None else nullity == count * (len(f) - 1)

    factors = [(fmpq_poly(f)(fmpq_poly([0, 1 / unit])), k) for f, k in determinant.factor()[1]]
    monic = [(f / f[f.degree()], count) for f, count in factors]
    finding = polynomial_verdict(monic, region, is_semisimple)
    index = _index(whole_A, whole_E, n - determinant.degree(), bits)
    count = determinant.degree() // (2 if is_complex else 1)
    return PairFinding(finding.verdict, _reason(finding, count, index), True, index)


def _reason(finding: Finding, count: int, index: int | None) -> str:
    if index == 0:
        return finding.reason
    if not count:
        return "There is no finite eigenvalue, so the only solution is x = 0."
    finite = (
        f"E is singular, and there {'is 1' if count == 1 else f'are {count}'} finite eigenvalue"
    )
    return f"{finite}{'s' * (count > 1)}. {finding.reason.replace(' eigenv', ' finite eigenv')}"


def _determinant(A: fmpz_mat, E: fmpz_mat) -> fmpz_poly | None:
    """det(zE − A), or None if that is 0.

    With B = cE − A invertible it is det(B)·det(I + (z − c)·B⁻¹E): a characteristic polynomial,
    which is computed modulo enough primes to determine each coefficient.
    """
    n = A.nrows()
    if (c := next((c for c in range(n + 1) if (E * c - A).det()), None)) is None:
        return None
    B = E * c - A
    # Expanded by rows, each coefficient is a sum of determinants, which Hadamard's bound covers.
    rows = zip(B.tolist(), E.tolist(), strict=True)
    bound = math.prod(int(sum(map(abs, b)) + sum(map(abs, e))) for b, e in rows)
    coefficients, modulus, primes = [0] * (n + 1), 1, _primes()
    while modulus <= 2 * bound:
        p = next(primes)
        if scale := (reduced := nmod_mat(B, p)).det():
            residues = (-reduced.solve(nmod_mat(E, p))).charpoly().coeffs()[::-1]
            inverse = pow(modulus, -1, p)
            coefficients = [
                x + modulus * ((int(scale * r) - x) * inverse % p)
                for x, r in zip(coefficients, residues, strict=True)
            ]
            modulus *= p
    signed = [x - modulus if 2 * x > modulus else x for x in coefficients]
    return fmpz_poly(signed)(fmpz_poly([-c, 1]))


def _primes() -> Iterator[int]:
    return (p for p in range(2**62 - 1, 2, -2) if fmpz(p).is_prime())


def _index(A: fmpz_mat, E: fmpz_mat, infinite: int, bits: int) -> int | None:
    """The steps that W ← {x: Ex ∈ AW} takes from 0 to the space of the infinite eigenvalues."""
    if not infinite:
        return 0
    n, rows, index, work = A.nrows(), E.tolist(), 1, 0
    while True:
        kernel, size = fmpz_mat(rows).nullspace()
        if size == infinite:
            return index
        # The echelon form keeps the numbers from growing with each step.
        W = fmpq_mat([column[:n] for column in kernel.transpose().tolist()[:size]])
        W = W.rref()[0].numer_denom()[0].transpose()
        work += n**3 * (bits + max(abs(x) for x in W.entries()).bit_length())
        if work > MOST_CUBIC_WORK:
            return None
        rows = [e + w for e, w in zip(E.tolist(), (A * W).tolist(), strict=True)]
        index += 1


def _nullity(A: fmpz_mat, E: fmpz_mat, f: fmpq_poly, bits: int) -> int | None:
    """The eigenvectors of all of f's roots: the kernel of C ⊗ E − I ⊗ A, for its companion C."""
    *lower, leading = f.numer().coeffs()
    n, degree = A.nrows(), len(lower)
    if (n * degree) ** 4 * (bits + f.numer().height_bits()) > MOST_POLYNOMIAL_WORK:
        return None
    C = np.eye(degree, k=-1, dtype=int).astype(object) * int(leading)
    C[:, -1] = [-int(x) for x in lower]
    a, e = (np.array([list(map(int, row)) for row in Z.tolist()], object) for Z in (A, E))
    M = np.kron(C, e) - np.kron(np.eye(degree, dtype=int).astype(object) * int(leading), a)
    return n * degree - fmpz_mat(M.tolist()).rank()

"""The question put to a solver, and the values that it answers with."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from .linalg.basics import Matrix, adjoint, norm, skew, sym
from .linalg.companion import Companion
from .linalg.faces import contracted
from .regions import HalfPlane, Region


class Factors(NamedTuple):
    """A dissipative Hamiltonian form: J = −Jᵀ, R ⪰ 0, Q ⪰ 0."""

    J: Matrix
    R: Matrix
    Q: Matrix

    @classmethod
    def split(cls, D: Matrix, Q: Matrix) -> "Factors":
        """The factors of DQ, where D = J − R."""
        return cls(skew(D), -sym(D), Q)

    @classmethod
    def of(cls, X: Matrix, T: Matrix) -> "Factors":
        """The factors of X with Q = TᴴT: J − R = XQ⁻¹."""
        W = scipy.linalg.lu_solve(scipy.linalg.lu_factor(T), np.eye(len(T)))
        return cls.split(X @ W @ adjoint(W), sym(adjoint(T) @ T))

    @property
    def D(self) -> Matrix:
        return self.J - self.R

    @property
    def X(self) -> Matrix:
        return self.D @ self.Q


@dataclass(frozen=True, eq=False)
class Candidate:
    """A matrix that a solver offers, with whatever it knows that helps to prove it.

    `T` is a basis in which TXT⁻¹ meets the region's inequality, perhaps not strictly. `factors`
    multiply to X, or to X − cI for the half plane Re z < c. `proven` says that X needs no margin.
    `inward` is a direction, of norm √n, in which to seek one before shifting.
    """

    X: Matrix
    T: Matrix | None = None
    factors: Factors | None = None
    proven: bool = False
    inward: Matrix | None = None

    def mapped(self, scale: float, shift: float = 0.0) -> "Candidate":
        """The candidate for scale·X + shift·I."""
        X = scale * self.X + shift * np.eye(len(self.X)) if shift else scale * self.X
        old = self.factors
        return replace(self, X=X, factors=old and Factors(scale * old.J, scale * old.R, old.Q))


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise ‖weights ∘ (A − X)‖ over X with its eigenvalues in `region`.

    X equals A outside `free`, and has a certificate T with cond(T) ≤ `max_growth`.
    The region has its margin taken off already.
    """

    A: Matrix
    region: Region = field(default_factory=HalfPlane)
    max_growth: float | None = None
    free: Matrix | None = None
    weights: Matrix | None = None

    @property
    def n(self) -> int:
        return len(self.A)

    @property
    def is_structured(self) -> bool:
        return self.free is not None or self.weights is not None

    @property
    def centre(self) -> float:
        """The real point of the closed region that is nearest to A's mean eigenvalue."""
        return float(np.clip((np.diagonal(self.A).real / self.n).sum(), *self.region.interval))

    def objective(self, X: Matrix) -> float:
        change = self.A - X
        return norm(change if self.weights is None else self.weights * change)

    def masked(self, X: Matrix) -> Matrix:
        """X with the fixed entries of A put back."""
        return X if self.free is None else np.where(self.free, X, self.A)

    @cached_property
    def companion(self) -> Companion | None:
        return Companion.of(self.A, self.free)

    def contracted(self, X: Matrix, outside: float, margin: float = 0.0) -> Matrix:
        """X with `Region.contraction` applied to its eigenvalues, in companion form if A is."""
        if self.companion is None:
            return contracted(X, self.region, outside, margin)
        return self.companion.mapped(X, *self.region.contraction(outside, margin))

    def coordinates(self, change: Matrix) -> Matrix:
        """A change as a real vector of its weighted free entries, whose norm is the objective."""
        return self._flat(change if self.weights is None else self.weights * change)

    def slopes(self, gradient: Matrix) -> Matrix:
        """A gradient in X as a gradient in those coordinates."""
        return self._flat(gradient if self.weights is None else gradient / self.weights)

    def change(self, coordinates: Matrix) -> Matrix:
        """The inverse of `coordinates`."""
        entries = coordinates.view(self.A.dtype)
        if self.free is None:
            change = entries.reshape(self.A.shape)
        else:
            change = np.zeros_like(self.A)
            change[self.free] = entries
        return change if self.weights is None else change / self.weights

    def _flat(self, Z: Matrix) -> Matrix:
        entries = Z.ravel() if self.free is None else Z[self.free]
        return (
            entries.astype(complex).view(float) if np.iscomplexobj(self.A) else entries.real.copy()
        )

    def mapped(self, shift: float, unit: float) -> "Problem":
        """The same question about (A − shift·I)/unit."""
        A = self.A - shift * np.eye(self.n) if shift else self.A
        return replace(self, A=A / unit, region=self.region.mapped(shift, unit))

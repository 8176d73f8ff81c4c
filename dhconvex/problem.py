"""The question put to a solver, and the values that it answers with."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg

from .linalg.basics import Matrix, adjoint, skew, sym
from .objectives.distance import Distance
from .objectives.protocol import Objective, Variables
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


class PeakLimit(NamedTuple):
    """The most that the response of unit·X + shift·I may be measured to grow.

    `mirror` is a stable matrix, in the caller's units, that is likely to meet the limit.
    `is_stepped` says that a simulation takes one step at a time, as a recursion does. That survives
    far more growth than squaring exp(Xt) does.
    """

    peak: float
    is_discrete: bool
    mirror: Matrix
    unit: float = 1.0
    shift: float = 0.0
    is_stepped: bool = False

    def mapped(self, shift: float, unit: float) -> "PeakLimit":
        return self._replace(unit=self.unit * unit, shift=self.shift + self.unit * shift)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the objective over the variables, with the eigenvalues in the region.

    The region has its margin taken off already. X needs a certificate with cond(T) ≤ `max_growth`.
    If there is a `max_peak`, that decides instead, and `max_growth` only guides the search.
    """

    variables: Variables
    region: Region = field(default_factory=HalfPlane)
    objective: Objective = field(default_factory=Distance)
    max_growth: float | None = None
    max_peak: PeakLimit | None = None

    @property
    def A(self) -> Matrix:
        return self.variables.A

    @property
    def n(self) -> int:
        return len(self.A)

    @property
    def measures_distance(self) -> bool:
        """Whether the objective is ‖A − X‖."""
        return isinstance(self.objective, Distance) and self.variables.is_isometric

    @property
    def is_plain(self) -> bool:
        """Whether this asks for the nearest of all matrices, so that no basis is special."""
        return self.measures_distance and not self.variables.is_restricted

    @property
    def centre(self) -> float:
        """The real point of the closed region that is nearest to A's mean eigenvalue."""
        return float(np.clip((np.diagonal(self.A).real / self.n).sum(), *self.region.interval))

    @cached_property
    def excess(self) -> Matrix:
        """How far each of A's computed eigenvalues is beyond the region. Negative inside it."""
        return self.region.excess(np.linalg.eigvals(self.A))

    def matrix(self, x: Matrix) -> Matrix:
        return self.A + self.variables.change(x)

    def coordinates(self, X: Matrix) -> Matrix:
        return self.variables.coordinates(X - self.A)

    def value(self, X: Matrix) -> float:
        return self.objective.value(self.coordinates(X))

    def restricted(self, X: Matrix) -> Matrix:
        return self.variables.restricted(X)

    def contracted(self, X: Matrix, outside: float, margin: float = 0.0) -> Matrix:
        """X with `Region.contraction` applied to its eigenvalues, in companion form if A is."""
        if (companion := self.variables.companion) is None:
            return self.region.contracted(X, outside, margin)
        return companion.mapped(X, *self.region.contraction(outside, margin))

    def mapped(self, shift: float, unit: float) -> "Problem":
        """The same question about (A − shift·I)/unit."""
        variables, region = self.variables.mapped(shift, unit), self.region.mapped(shift, unit)
        objective, peak = self.objective.in_units_of(unit), self.max_peak
        return Problem(
            variables, region, objective, self.max_growth, peak and peak.mapped(shift, unit)
        )

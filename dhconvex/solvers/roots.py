"""The search among a polynomial's roots, where rounding its coefficients scatters them.

A narrow filter has many roots close together, and no eigenvalue of its companion matrix can be
trusted. Rounding changes the polynomial q by about δ(z) = eps·‖(qₖzᵏ)‖. By Rouché's theorem that
keeps the roots inside if |q| > δ along the boundary. Spreading them along it achieves that for far
less than moving them inward. So this minimises the distance over the roots, subject to |q| ≥ δ.
"""

from functools import partial

import numpy as np
import scipy.optimize

from ..linalg.basics import EPS, Matrix
from ..objectives.distance import Distance
from ..problem import Problem
from ..proof.finish import Answer, as_it_is
from ..proof.sensitive import MUCH_NEARER, exact_answer, stable_neighbour
from .incumbent import Incumbent, Search

# δ only estimates the rounding, so |q| is held above each of these multiples of it, in turn.
_SAFETIES = (64.0, 16.0, 4.0, 1.0, 0.25)
# Roots are crowded if |q| is below this many times δ even once they are mirrored inside.
_CROWDED = 1e3
# The weight of log(δ/|q|) where that is positive, against the distance as a fraction of the last.
_STIFFNESS = 0.3
_EVALUATIONS = 60
_LARGEST_DEGREE = 30
# Two real roots may leave the axis as a pair if they are within this many times their scatter.
_SAME_CROWD = 4.0


def has_crowded_roots(problem: Problem) -> bool:
    """Whether this is a real polynomial with free coefficients, whose last bits decide."""
    form, faces = problem.variables.companion, problem.region.faces
    if form is None or form.width > 1 or problem.n > _LARGEST_DEGREE or len(faces) > 1:
        return False
    is_plain = isinstance(problem.objective, Distance) and problem.variables.limits is None
    is_free = np.isrealobj(problem.A) and problem.coordinates(problem.A).size == problem.n
    if not (is_plain and is_free and faces[0].side > 0 and problem.excess.max()):
        return False
    with np.errstate(all="ignore"):
        roots = _Roots(problem)
        return bool(roots.residuals(roots.first(), 1.0, _CROWDED)[problem.n :].max() > 0)


def root_search(incumbent: Incumbent) -> Search:
    """Offer the incumbent the nearest polynomial found at each level of safety."""
    problem = incumbent.problem
    roots, check = _Roots(problem), partial(_proven, problem)
    x = roots.first()
    for safety in _SAFETIES:
        residuals = partial(roots.residuals, length=problem.value(roots.matrix(x)), safety=safety)
        try:
            with np.errstate(all="ignore"):
                x = scipy.optimize.least_squares(residuals, x, max_nfev=_EVALUATIONS).x
        except ValueError:  # a residual or its slope has overflowed
            return
        X = roots.matrix(x)
        value, best = problem.value(X), incumbent.proven_value
        if value < best:
            # So near the limit, the last bits decide. Other roundings are as near to A.
            answer = as_it_is(problem, X) or stable_neighbour(problem, X, check, best)
            if answer and (answer.certificate.T is not None or MUCH_NEARER * value < best):
                incumbent.accept(answer)
        yield


def _proven(problem: Problem, X: Matrix) -> Answer | None:
    """The exact verdict rejects most neighbours sooner than the search for a basis."""
    return exact_answer(problem, X) and as_it_is(problem, X)


class _Roots:
    """x holds the logarithm of each root's depth, and then its place along the boundary.

    Only one of a conjugate pair is listed. The real roots follow, and keep their places.
    """

    def __init__(self, problem: Problem) -> None:
        assert problem.variables.companion is not None
        self.problem, self.form = problem, problem.variables.companion
        (self.face,) = problem.region.faces
        values = np.linalg.eigvals(problem.A).astype(complex)
        # How far rounding has scattered the crowded roots is the unit of x.
        self.scatter = abs(float(self.face.excess(values).max()))
        self.stride = self.scatter / (self.face.length or 1.0)
        upper = list(values[values.imag > 0])
        reals: list[complex] = []
        for z in np.sort(values[values.imag == 0]):
            if reals and abs(z - reals[-1]) < _SAME_CROWD * self.scatter:
                upper.append((z + reals.pop()) / 2)
            else:
                reals.append(z)
        self.start, self.pairs = np.array(upper + reals), len(upper)

    def first(self) -> Matrix:
        """Each computed root, mirrored inside, and off the real axis if it is one of a pair."""
        depths = np.abs(self.face.excess(self.start)) / self.scatter + 0.01
        return np.append(np.log(depths), 0.01 * np.arange(1, self.pairs + 1))

    def matrix(self, x: Matrix) -> Matrix:
        q = np.poly(self._placed(x)[0] / self.form.unit).real
        return self.form.with_top(self.problem.A, -q[1:])

    def residuals(self, x: Matrix, length: float, safety: float) -> Matrix:
        roots, edge = (z / self.form.unit for z in self._placed(x))
        q = np.poly(roots).real
        noise = safety * EPS * np.sqrt(np.polyval(q**2, np.abs(edge) ** 2))
        shortfall = np.log(noise) - np.log(np.abs(edge[:, None] - roots)).sum(axis=1)
        change = self.problem.coordinates(self.form.with_top(self.problem.A, -q[1:]))
        return np.append(change / length, _STIFFNESS * shortfall.clip(min=0))

    def _placed(self, x: Matrix) -> tuple[Matrix, Matrix]:
        """All the roots, and the point of the boundary that is nearest to each listed one."""
        face, count = self.face, len(self.start)
        places = face.place(self.start)
        places[: self.pairs] += self.stride * x[count:]
        edge = face.origin + face.boundary(places)
        roots = edge - self.scatter * np.exp(x[:count]) * face.outward(edge)
        return np.append(roots, roots[: self.pairs].conj()), edge

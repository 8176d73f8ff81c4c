"""Move the few eigenvalues that are outside, by linearising them.

With right and left eigenvectors v and w, an eigenvalue moves by wᴴHv/wᴴv under a change H. Each
round linearises the constraints on the eigenvalues nearest the boundary, finds the least change
*from A* that meets them, and moves part of the way there. Nothing depends on how A is scaled, but
the linearisation fails where eigenvalues coalesce.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy.linalg
import scipy.optimize

from ..engine.protocol import Iterate, Iterates, Method, Setup, Style
from ..linalg.basics import Matrix, norm
from ..linalg.schur import clipped
from ..problem import Candidate, Problem

_MOST_CONSTRAINTS = 40
# Each constraint's gradient is a matrix, so fewer are kept where they would exceed this size.
_GRADIENT_ENTRIES = 20_000_000
# Keeps the Gram matrix definite when constraints repeat, or cannot all be met.
_RIDGE = 1e-12
# Moves that keep reversing are cut to this fraction, below which the rounds are given up.
_LEAST_DAMPING = 0.01
# With a mask, a round is nearly feasible once this fraction of the distance would make it so.
_NEARLY_FEASIBLE = 1e-4


def modal(problem: Problem, setup: Setup) -> Iterates:
    X = problem.restricted(problem.A if setup.start is None else setup.start.X)
    for _, Y, model in rounds(problem, problem.coordinates(X), X, setup.tol):
        yield _feasible(problem, Y, model)


def rounds(
    problem: Problem, x: Matrix, X: Matrix, tol: float
) -> Iterator[tuple[Matrix, Matrix, "Linearisation"]]:
    """Each round's coordinates, matrix and constraints. X may have too few digits to give x."""
    damping, previous = 0.5, None
    while damping >= _LEAST_DAMPING:
        model = Linearisation.at(problem, X)
        yield x, X, model
        offset = -problem.objective.loss(x)[1]
        move = model.nearest(offset)
        length, distance = np.linalg.norm(move), np.linalg.norm(offset)
        if not length > tol * distance:
            return
        if previous is not None:
            damping = damping / 2 if move @ previous < 0 else min(1.25 * damping, 1.0)
        # Constraints that contradict each other ask for huge moves.
        trusted = min(damping, distance / length) if distance else damping
        X, previous = X + problem.variables.change(trusted * move), move
        if problem.variables.limits is None:
            x = x + trusted * move
        else:
            X = problem.restricted(X)
            x = problem.coordinates(X)


@dataclass(frozen=True)
class Linearisation:
    """Constraints excess + normals·h ≤ 0 on a move h, each scaled to a unit normal.

    `mobility` is how far a unit move along its normal takes each eigenvalue, and `outside` is
    how far the worst one is beyond the boundary, or 0.
    """

    excess: Matrix
    normals: Matrix
    mobility: Matrix
    outside: float

    @classmethod
    def at(cls, problem: Problem, X: Matrix) -> "Linearisation":
        values, W, V = scipy.linalg.eig(X, left=True, check_finite=False)
        if not np.iscomplexobj(X):
            upper = values.imag >= 0
            values, W, V = values[upper], W[:, upper], V[:, upper]
        overlap = np.einsum("ij,ij->j", W.conj(), V)
        faces = problem.region.faces
        excess = np.array([face.excess(values) for face in faces])
        outward = np.array([face.outward(values) for face in faces])
        count = max(min(_MOST_CONSTRAINTS, _GRADIENT_ENTRIES // X.size), 2)
        urgent = np.argsort(-excess * np.abs(overlap), axis=None)[:count]
        face, mode = np.unravel_index(urgent, excess.shape)
        phase = outward[face, mode] * np.exp(1j * np.angle(overlap[mode]))
        normals = np.array(
            [
                problem.variables.slopes(np.outer(p * W[:, k], V[:, k].conj()))
                for p, k in zip(phase, mode, strict=True)
            ]
        )
        lengths = np.linalg.norm(normals, axis=1)
        # An eigenvalue that no free entry moves has a normal of pure rounding.
        movable = lengths > 1e-12 * np.abs(problem.variables.slopes(np.ones_like(X))).min()
        mobility = lengths[movable] / np.maximum(np.abs(overlap[mode][movable]), 1e-100)
        return cls(
            excess[face, mode][movable] / mobility,
            normals[movable] / lengths[movable, None],
            mobility,
            max(float(excess.max()), 0.0),
        )

    def is_nearly_met(self, value: float) -> bool:
        return not (self.excess > _NEARLY_FEASIBLE * value).any()

    def nearest(self, target: Matrix) -> Matrix:
        """The move nearest to `target` that meets the constraints."""
        return target - self._correction(self.excess + self.normals @ target)

    def inward(self, reach: float) -> Matrix:
        """The least move that takes each eigenvalue within `reach` of the boundary 1 inside."""
        return -self._correction(np.where(self.excess > -reach, 1 / self.mobility, -np.inf))

    def _correction(self, violation: Matrix) -> Matrix:
        """The least h with normals·h ≥ violation, from its dual: nonnegative least squares."""
        if not (violation > 0).any():
            return np.zeros(self.normals.shape[1])
        N, violation = self.normals[violation > -np.inf], violation[violation > -np.inf]
        C = np.linalg.cholesky(N @ N.T + _RIDGE * np.eye(len(N)))
        unit = violation.max()
        # Constraints this slack cannot bind, and would swamp the others' digits.
        right = scipy.linalg.solve_triangular(C, np.maximum(violation / unit, -1e8), lower=True)
        try:
            return unit * scipy.optimize.nnls(C.T, right, maxiter=50 * len(N))[0] @ N
        except RuntimeError:
            return unit * N[violation.argmax()]


def _feasible(problem: Problem, X: Matrix, model: Linearisation) -> Iterate:
    """The round as a matrix in the closed region. Clipping would break a mask."""
    is_free = not problem.variables.is_restricted
    if is_free:
        # The Schur form is not balanced. On a badly scaled X its eigenvalues are too rough to clip
        # by, and shifting by the balanced ones is nearer.
        fixes = clipped(X, problem.region), problem.region.contracted(X, model.outside)
        X = min(fixes, key=problem.value)
    objective = problem.value(X)
    feasible = is_free or model.is_nearly_met(objective)
    return Iterate(norm(problem.A - X), partial(_candidate, problem, X), objective, feasible)


def _candidate(problem: Problem, X: Matrix) -> Candidate:
    """On a badly scaled plant, a margin costs far less along the modes than along I."""
    inward = problem.variables.change(Linearisation.at(problem, X).inward(0.01 * problem.value(X)))
    size = norm(inward)
    return Candidate(X, inward=inward * (math.sqrt(problem.n) / size) if size else None)


METHOD = Method(
    "modal",
    modal,
    frozenset({"margin", "region", "complex", "free", "weights", "init"}),
    max_iter=lambda n: max(10, round(200 * min(1.0, 200 / n) ** 1.5)),
    tol=1e-4,
    style=Style("Modal", "#999933", (0, (5, 1.5, 1, 1.5, 1, 1.5)), "X"),
)

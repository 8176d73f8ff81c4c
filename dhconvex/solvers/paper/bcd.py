"""Block coordinate descent: alternate the two convex subproblems of min ‖A − DQ‖, D = J − R."""

from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from ...engine.protocol import Iterate, Iterates, Method, Setup, Style
from ...engine.starts import starting_factors
from ...linalg.basics import Matrix
from ...linalg.projections import project_dissipative, project_psd
from ...problem import Problem
from . import HONOURS
from .descent import candidate, default_steps
from .momentum import fast_gradient

# A block this small beside A counts as zero: its partner would have to be near overflow.
_NEGLIGIBLE = 1e-100


class BlockSolver(Protocol):
    """The two subproblems. `guess` is feasible, and may be returned if nothing better is found."""

    def best_q(self, A: Matrix, D: Matrix, guess: Matrix) -> Matrix:
        """Minimise ‖A − DQ‖ over Q ⪰ 0."""

    def best_d(self, A: Matrix, Q: Matrix, guess: Matrix) -> Matrix:
        """Minimise ‖A − DQ‖ over D = J − R with J skew and R ⪰ 0."""


def block_descent(problem: Problem, setup: Setup, blocks: BlockSolver) -> Iterates:
    """Yield the start, then an iterate a round, until a round gains nothing.

    Block solvers are inexact, so a block that would raise the error is not taken.
    """
    start = starting_factors(problem, setup)
    A, D, Q = problem.A, start.D, start.Q
    error, previous = problem.value(D @ Q), np.inf
    while error < previous:
        yield Iterate(error, partial(candidate, D, Q))
        previous = error
        new_Q = blocks.best_q(A, D, guess=Q)
        if (trial := problem.value(D @ new_Q)) <= error:
            Q, error = new_Q, trial
        new_D = blocks.best_d(A, Q, guess=D)
        if (trial := problem.value(new_D @ Q)) <= error:
            D, error = new_D, trial


@dataclass(frozen=True)
class FirstOrderBlocks:
    """Each subproblem by at most `steps` fast gradient steps, down to `tol` of the first's length.

    The fixed block is divided by its 2-norm, and A with it, which makes the Lipschitz constant 1.
    """

    steps: int = 1000
    tol: float = 0.01

    def best_q(self, A: Matrix, D: Matrix, guess: Matrix) -> Matrix:
        size = np.linalg.norm(D, 2)
        if size <= _NEGLIGIBLE * np.abs(A).max():
            return guess
        A, D = A / size, D / size
        # Q + Dᵀ(A − DQ), with the products that do not change taken out of the loop.
        keep, pull = np.eye(len(A)) - D.T @ D, D.T @ A
        return fast_gradient(lambda Q: project_psd(keep.dot(Q) + pull), guess, self.steps, self.tol)

    def best_d(self, A: Matrix, Q: Matrix, guess: Matrix) -> Matrix:
        size = np.linalg.norm(Q, 2)
        if size <= _NEGLIGIBLE * np.abs(A).max():
            return guess
        A, Q = A / size, Q / size
        # D + (A − DQ)Qᵀ, likewise.
        keep, pull = np.eye(len(A)) - Q @ Q.T, A @ Q.T
        return fast_gradient(
            lambda D: project_dissipative(D.dot(keep) + pull), guess, self.steps, self.tol
        )


def _default_rounds(n: int) -> int:
    """A round takes up to 2,000 eigendecompositions, as many as 1,000 joint steps."""
    return max(default_steps(n) // 500, 1)


_ITERATE = partial(block_descent, blocks=FirstOrderBlocks())
_STYLE = Style("BCD", "#009E73", "-.", "^")
METHOD = Method("bcd", _ITERATE, HONOURS, _default_rounds, tol=1e-4, patience=5, style=_STYLE)

"""Block coordinate descent with each subproblem solved exactly, by Clarabel or SCS."""

from ..problem import Problem
from .bcd import block_descent
from .protocol import Iterates, Method, Setup
from .starts import starting_factors


def _iterate(problem: Problem, setup: Setup) -> Iterates:
    from ..convex.subproblems import ExactBlocks

    blocks = ExactBlocks(problem.n, setup)
    return block_descent(problem, starting_factors(problem, setup), blocks)


def _default_rounds(n: int) -> int:
    """200 up to n = 20, then fewer as a round's cost climbs, so that a run ends in minutes."""
    return max(min(200, 200 * 20**3 // n**3), 2)


METHOD = Method(
    "bcd-sdp",
    _iterate,
    frozenset({"margin", "init", "solver"}),
    _default_rounds,
    tol=1e-4,
    patience=5,
)

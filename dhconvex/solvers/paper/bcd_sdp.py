"""Block coordinate descent with each subproblem solved exactly, by Clarabel or SCS."""

from collections.abc import Callable

from ...engine.protocol import Iterates, Method, Setup, Style
from ...problem import Problem
from . import HONOURS
from .bcd import BlockSolver, block_descent


def _default_rounds(n: int) -> int:
    """200 up to n = 20, then fewer as a round's cost climbs, so that a run ends in minutes."""
    return max(min(200, 200 * 20**3 // n**3), 2)


def method(exact_blocks: Callable[[int, Setup], BlockSolver]) -> Method:
    """The method, given what makes the CVXPY models of a size."""

    def iterate(problem: Problem, setup: Setup) -> Iterates:
        return block_descent(problem, setup, exact_blocks(problem.n, setup))

    honours = HONOURS | {"solver"}
    style = Style("Exact BCD", "#D55E00", (0, (7, 2)), "D")
    return Method("bcd-sdp", iterate, honours, _default_rounds, tol=1e-4, patience=5, style=style)

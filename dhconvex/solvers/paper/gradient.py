"""Grad: projected gradient descent on D = J − R and Q together (Gillis and Sharma).

With E = A − DQ:   D ← proj_D(D + δ·EQᵀ),   Q ← psd(Q + δ·DᵀE).
"""

from ...engine.protocol import Iterates, Method, Setup, Style
from ...engine.starts import starting_factors
from ...problem import Problem
from . import HONOURS
from .descent import FactorPair, default_steps, descent_for


def gradient_descent(problem: Problem, setup: Setup) -> Iterates:
    """Yield the start, then each step, until no step length lowers the error."""
    with descent_for(problem.A, setup) as descent:
        point: FactorPair | None = descent.start(starting_factors(problem, setup))
        while point is not None:
            yield point.iterate()
            scale = descent.balance(point)
            point = descent.step(point.D * scale, point.Q / scale, point.E, point.error)


_STYLE = Style("Grad", "#E69F00", "--", "s")
METHOD = Method(
    "gradient", gradient_descent, HONOURS, default_steps, 1e-4, patience=1000, style=_STYLE
)

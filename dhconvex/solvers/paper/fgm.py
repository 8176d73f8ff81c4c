"""FGM: the fast gradient method on D = J − R and Q together (Gillis and Sharma).

The step of Grad, taken from extrapolated points. With E = A − YZ:

    D⁺ = proj_D(Y + δ·EZᵀ)        Y⁺ = D⁺ + β(D⁺ − D)
    Q⁺ = psd(Z + δ·YᵀE)           Z⁺ = Q⁺ + β(Q⁺ − Q)
"""

from ...engine.protocol import Iterates, Method, Setup, Style
from ...engine.starts import starting_factors
from ...problem import Problem
from . import HONOURS
from .descent import default_steps, descent_for
from .momentum import weights


def fast_gradient_method(problem: Problem, setup: Setup) -> Iterates:
    """Yield the start, then each step, until a step fails right after a restart."""
    A = problem.A
    with descent_for(A, setup) as descent:
        point = descent.start(starting_factors(problem, setup))
        yield point.iterate()
        Y, Z, betas, fresh = point.D, point.Q, weights(), True
        while True:
            scale = descent.balance(point)
            Y, Z = Y * scale, Z / scale
            found = descent.step(Y, Z, A - Y.dot(Z), point.error)
            if found is not None:
                yield found.iterate()
                # The last point has not been rescaled, so its weight takes the scale.
                beta = next(betas)
                Y = (1 + beta) * found.D - (beta * scale) * point.D
                Z = (1 + beta) * found.Q - (beta / scale) * point.Q
                point, fresh = found, False
            elif fresh:
                return
            else:
                setup.log.restarts += 1
                Y, Z, betas, fresh = point.D, point.Q, weights(), True


_STYLE = Style("FGM", "#0072B2", "-", "o")
METHOD = Method(
    "fgm", fast_gradient_method, HONOURS, default_steps, 1e-4, patience=1000, style=_STYLE
)

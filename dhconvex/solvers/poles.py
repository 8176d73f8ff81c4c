"""The nearest stable list of poles: each one outside moves straight to just inside the region."""

import math

import numpy as np

from ..engine.protocol import Iterate, Iterates, Method, Setup
from ..linalg.basics import EPS
from ..linalg.schur import projected
from ..problem import Candidate, Problem
from ..proof.exact.spectrum import exact_verdict
from ..proof.verdict import Verdict

# A pole goes inside by this fraction of its move, and by no less than rounding could undo.
_MARGIN, _ROUNDING = 1e-7, 16 * EPS


def clip_poles(problem: Problem, setup: Setup) -> Iterates:
    """The poles are on A's diagonal. Conjugates stay conjugates, and stable poles do not move."""
    poles, region, X = problem.A.diagonal(), problem.region, problem.A.copy()
    ends = [abs(end) for end in region.interval if math.isfinite(end)]
    for k, z in enumerate(poles):
        verdict = exact_verdict(np.array([[z]]), region).verdict
        if verdict is Verdict.STABLE or (verdict is Verdict.MARGINAL and sum(poles == z) == 1):
            continue
        upper = complex(z.real, abs(z.imag))
        size = max([abs(z), *ends]) or np.abs(poles).max() or 1.0
        margin = max(_MARGIN * float(region.excess(np.array(upper))), _ROUNDING * size)
        moved = projected(upper, region.shrunk(margin))
        X[k, k] = complex(moved.real, moved.imag * np.sign(z.imag)) if z.imag else moved.real
    yield Iterate(problem.value(X), lambda: Candidate(X, proven=True))


METHOD = Method(
    "auto",
    clip_poles,
    frozenset({"margin", "region", "complex", "free"}),
    rescaled=False,
    scripted=True,
)

"""Answers that only exact arithmetic can prove.

Where rounding the entries moves the eigenvalues far, as in the companion matrix of a narrow filter,
no basis in doubles may prove a matrix that is stable as stored.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from ..linalg.basics import EPS, Matrix, norm
from ..problem import Candidate, Problem
from .certificate import Certificate
from .exact.spectrum import exact_verdict
from .finish import Answer, least_margin
from .search.survey import Outlook, survey
from .verdict import Verdict

# Up to this size an exact verdict takes milliseconds, so that a search can ask for many.
_LARGEST = 40
# An answer without a growth bound must be nearer than one with by this factor to be preferred.
MUCH_NEARER = 1.1
# A change below this fraction of ‖A‖ is rounding, and not worth shrinking.
_ROUNDING = 1e3 * EPS
# A's neighbours are drawn from within each of these numbers of adjacent doubles, in turn.
_REACHES = (1, 2, 4, 16)
_NEIGHBOURS = 150
_NEIGHBOURS_UP_TO = 20

SECTIONS = (
    "The last bits of these coefficients decide where their roots lie{}. Rounding within a "
    "simulation can make it diverge all the same. For a filter, the real cure is to design and "
    "keep it in second-order sections."
)


def exactly_proven(
    problem: Problem, candidates: Iterable[Candidate], proven: Answer | None
) -> Answer | None:
    """An answer much nearer than the `proven` one, from the candidates or from A's neighbours."""
    A, best = problem.A, None
    if problem.n > _LARGEST or problem.max_growth is not None:
        return None
    if proven is not None and norm(A - proven.X) <= _ROUNDING * norm(A):
        return None
    limit = np.inf if proven is None else problem.value(proven.X) / MUCH_NEARER
    if problem.n <= _NEIGHBOURS_UP_TO and hangs_on_rounding(problem):
        best = stable_neighbour(problem, A, partial(exact_answer, problem), limit)
    for candidate in candidates:
        limit = limit if best is None else problem.value(best.X)
        moved = partial(problem.contracted, candidate.X, 0.0)
        best = least_margin(problem, moved, partial(exact_answer, problem), limit) or best
    return best


def hangs_on_rounding(problem: Problem) -> bool:
    """Whether A's outermost eigenvalue is outside by no more than rounding could move it."""
    with np.errstate(all="ignore"):
        return survey(problem.A, problem.region) is not Outlook.CLEARLY_OUTSIDE


def exact_answer(problem: Problem, X: Matrix) -> Answer | None:
    if not np.isfinite(X).all() or exact_verdict(X, problem.region).verdict is not Verdict.STABLE:
        return None
    return Answer(X, Certificate(Verdict.STABLE, problem.region, size=len(X)))


def stable_neighbour(
    problem: Problem, A: Matrix, check: Callable[[Matrix], Answer | None], limit: float
) -> Answer | None:
    """If rounding made A unstable, other roundings of its nonzero entries may not."""
    generator = np.random.default_rng(0)
    parts = A.view(float)
    for reach in _REACHES:
        steps = generator.integers(-reach, reach + 1, (_NEIGHBOURS, *parts.shape))
        moved = (parts + steps * np.spacing(parts) * (parts != 0)).view(A.dtype)
        for X in sorted(map(problem.restricted, moved), key=problem.value):
            if problem.value(X) <= limit and (answer := check(X)):
                return answer
    return None

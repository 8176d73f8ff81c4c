"""The default: the usual fixes, modal and graded together, keeping the nearest proven answer."""

import math
from collections.abc import Generator
from dataclasses import replace
from itertools import islice

import numpy as np

from ..bounds import lower_bound
from ..linalg.basics import EPS, norm
from ..linalg.faces import contracted
from ..linalg.schur import clipped
from ..problem import Candidate, Problem
from . import graded, modal
from .fixes import usual_fixes
from .graded.search import GradedSearch
from .incumbent import TIE, Incumbent, Search
from .masked import barrier_search, movable_part
from .protocol import Iterates, Method, Setup

# Modal goes first when at most this share of the eigenvalues is outside, and otherwise runs only
# on matrices small enough that its rounds cost next to nothing.
_FEW_OUTSIDE = 0.25
_ALWAYS_MODAL_UP_TO = 30
_MODAL_ROUNDS = 40
# Graded meets a mask only approximately, so its answers at these κ serve as starts for the barrier.
_HINT_KAPPAS = (1e2, 1e6)
# An answer this near the lower bound, which is itself only located to 1e-3, ends the search.
_OPTIMAL = 1.5e-3


def auto(problem: Problem, setup: Setup) -> Iterates:
    incumbent = Incumbent(problem)
    search = _search if problem.free is None else _search_with_mask
    return incumbent.report(search(incumbent, setup))


def _search(incumbent: Incumbent, setup: Setup) -> Search:
    problem = incumbent.problem
    A, region = problem.A, problem.region
    excess = region.excess(np.linalg.eigvals(A))
    few_outside = np.mean(excess > 0) <= _FEW_OUTSIDE
    if setup.start is not None:
        incumbent.prove(replace(setup.start, proven=True))

    search = None
    if not few_outside:
        search = GradedSearch(incumbent, setup)
        yield from search.begin()
    others = [Candidate(clipped(A, region)), Candidate(contracted(A, region, max(excess.max(), 0)))]
    incumbent.ceiling = min(problem.objective(fix.X) for fix in others) * (1 + 1e-6)
    hint = None
    if few_outside or problem.n <= _ALWAYS_MODAL_UP_TO:
        hint = yield from _modal(incumbent, setup)
        others.insert(0, hint)
    for candidate in others:
        incumbent.prove(candidate, limit=incumbent.value * (1 + TIE))
    yield

    if hint is None or not setup.tol or not _is_optimal(incumbent):
        if search is None:
            search = GradedSearch(incumbent, setup)
            yield from search.begin()
        if hint is not None:
            modal_value = incumbent.proven_value
            yield from search.resume(hint)
            if setup.tol and setup.starts is None and search.confirms(modal_value):
                return
        yield from search.complete()
    # Those that lost to an unproven point may yet beat its proven form.
    for candidate in others:
        if problem.objective(candidate.X) < incumbent.proven_value * (1 - 1e-6):
            incumbent.prove(candidate)


def _search_with_mask(incumbent: Incumbent, setup: Setup) -> Search:
    problem = incumbent.problem
    hints = []
    if setup.start is not None:
        hints.append(problem.masked(setup.start.X))
        incumbent.prove(Candidate(hints[0], proven=True))
    if movable_part(problem)[1] is not None:
        hint = yield from _modal(incumbent, setup)
        incumbent.prove(hint, limit=2 * problem.objective(hint.X) + EPS**0.5 * norm(problem.A))
        hints.append(hint.X)
        for kappa in _HINT_KAPPAS:
            search = GradedSearch(incumbent, setup, kappa)
            yield from search.begin()
            hints.append(search.candidate().X)
        yield from barrier_search(incumbent, setup, hints)
        # The usual shift, as far as the mask allows it.
        incumbent.prove(Candidate(problem.A))
    if problem.max_growth is not None:
        search = GradedSearch(incumbent, setup)
        yield from search.begin()
        yield from search.complete()


def _modal(incumbent: Incumbent, setup: Setup) -> Generator[None, None, Candidate]:
    """Modal's nearest feasible round, or else its last. It goes on while it leads and gains."""
    problem = incumbent.problem
    assert modal.METHOD.max_iter is not None
    rounds = modal.modal(problem, replace(setup, tol=modal.METHOD.tol))
    best, checkpoint = next(rounds), math.inf
    for count, step in enumerate(islice(rounds, modal.METHOD.max_iter(problem.n)), 1):
        if not best.feasible or (step.feasible and step.value < best.value):
            best = step
        if problem.max_growth is None:
            incumbent.show(best)
        yield
        if count % _MODAL_ROUNDS == 0:
            if not best.value < min(0.99 * checkpoint, incumbent.value):
                break
            checkpoint = best.value
    return best.build()


def _is_optimal(incumbent: Incumbent) -> bool:
    """Whether the proven answer meets the lower bound, or differs from A by mere rounding."""
    problem, value = incumbent.problem, incumbent.proven_value
    if value == math.inf or problem.weights is not None:
        return False
    noise = 100 * EPS * norm(problem.A)
    return value <= noise or value <= lower_bound(problem.A, problem.region) * (1 + _OPTIMAL)


METHOD = Method(
    "auto", auto, graded.METHOD.honours | {"free"}, tol=graded.METHOD.tol, fallbacks=usual_fixes
)

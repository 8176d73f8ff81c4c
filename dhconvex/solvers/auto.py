"""The default: the usual fixes, modal and graded together, keeping the nearest proven answer."""

import math
from collections.abc import Generator
from dataclasses import replace
from itertools import islice

import numpy as np

from ..bounds import lower_bound
from ..engine.protocol import Iterates, Method, Setup, Style
from ..linalg.basics import EPS, Matrix, norm
from ..objectives.entries import Entries
from ..problem import Candidate, Problem
from . import graded, modal
from .deflation import Deflation
from .fixes import usual_fixes
from .graded.search import GradedSearch
from .incumbent import TIE, Incumbent, Search
from .masked import barrier_search
from .roots import has_crowded_roots, root_search
from .settings import Settings
from .signs import has_signs, sign_search


def method(settings: Settings | None = None) -> Method:
    def iterate(problem: Problem, setup: Setup) -> Iterates:
        incumbent = Incumbent(problem)
        return incumbent.report(search(incumbent, setup, settings or Settings()))

    honours = graded.METHOD.honours | {"free", "bounds", "objective"}
    style = Style("Auto", "#000000", "-", "*")
    return Method(
        "auto", iterate, honours, tol=graded.METHOD.tol, fallbacks=usual_fixes, style=style
    )


def search(incumbent: Incumbent, setup: Setup, settings: Settings) -> Search:
    variables = incumbent.problem.variables
    if variables.limits is not None:
        return _bounded_search(incumbent, setup, settings)
    if variables.is_restricted:
        return _restricted_search(incumbent, setup, settings, [])
    return _free_search(incumbent, setup, settings)


def _free_search(incumbent: Incumbent, setup: Setup, settings: Settings) -> Search:
    problem = incumbent.problem
    if setup.start is not None:
        incumbent.consider(replace(setup.start, proven=True))
    may_deflate = problem.is_plain and _few_outside(problem, settings)
    if may_deflate and problem.n >= settings.deflate_from:
        may_deflate = False
        suffices = yield from Deflation(incumbent, setup, settings, _free_search).search()
        if suffices and setup.tol and problem.n > settings.always_dense_up_to:
            return
    is_settled = yield from _dense_search(incumbent, setup, settings)
    if may_deflate and not is_settled and settings.second_growth and setup.starts is None:
        yield from _second_opinion(incumbent, setup, settings)


def _second_opinion(incumbent: Incumbent, setup: Setup, settings: Settings) -> Search:
    """Without the fast modes, and with little growth, a stiff plant's descent converges sooner."""
    problem = incumbent.problem
    growth = min(settings.second_growth, problem.max_growth or math.inf)
    tame = Incumbent(replace(problem, max_growth=growth))
    yield from Deflation(tame, setup, settings, _free_search).search()
    if tame.answer is not None:
        incumbent.consider(found := tame.proven_iterate().build())
        search = GradedSearch(incumbent, setup, settings)
        yield from search.resume(found)
        yield from search.settle()


def _few_outside(problem: Problem, settings: Settings) -> bool:
    return bool(np.mean(problem.excess > 0) <= settings.few_outside)


def _dense_search(
    incumbent: Incumbent, setup: Setup, settings: Settings
) -> Generator[None, None, bool]:
    """Returns whether its attempts agree, so that another search has little to gain."""
    problem, search = incumbent.problem, None
    few_outside = _few_outside(problem, settings)
    if not few_outside:
        search = GradedSearch(incumbent, setup, settings)
        yield from search.begin()
    others = usual_fixes(problem)
    hint = None
    if few_outside or problem.n <= settings.always_modal_up_to:
        hint = yield from _modal(incumbent, setup, settings)
        others.insert(0, hint)
    for candidate in others:
        incumbent.consider(candidate, limit=incumbent.value * (1 + TIE))
    yield

    if hint is None or not setup.tol or not _is_optimal(incumbent, settings):
        if search is None:
            search = GradedSearch(incumbent, setup, settings)
            yield from search.begin()
        if hint is not None:
            modal_value = incumbent.proven_value
            yield from search.resume(hint)
            may_stop = settings.trusts_modal and setup.tol and setup.starts is None
            if may_stop and search.confirms(modal_value):
                return True
        yield from search.complete()
    # Modal's answer may have lost to an unproven point, and yet beat its proven form.
    if hint is not None and problem.value(hint.X) < incumbent.proven_value * (1 - 1e-6):
        incumbent.consider(hint)
    return search is None or search.is_easy()


def _bounded_search(incumbent: Incumbent, setup: Setup, settings: Settings) -> Search:
    problem, hints = incumbent.problem, []
    entries, nearest = problem.variables, problem.restricted(problem.A)
    assert isinstance(entries, Entries)
    if incumbent.consider(Candidate(nearest, proven=True), problem.value(nearest)) < math.inf:
        yield
        return
    if has_signs(problem):
        yield from sign_search(incumbent, setup, settings)
        if incumbent.answer is not None and problem.max_growth is None:
            return
    elif entries.free is None:
        # Bounds that do not bind should cost nothing.
        unbounded = Incumbent(replace(problem, variables=replace(entries, bounds=None)))
        yield from _free_search(unbounded, setup, settings)
        if unbounded.answer is not None:
            found = unbounded.proven_iterate().build()
            hints.append(problem.restricted(found.X))
            if np.array_equal(hints[0], found.X) and incumbent.consider(found) < math.inf:
                return
    yield from _restricted_search(incumbent, setup, settings, hints)


def _restricted_search(
    incumbent: Incumbent, setup: Setup, settings: Settings, hints: list[Matrix]
) -> Search:
    problem = incumbent.problem
    if setup.start is not None:
        hints.append(problem.restricted(setup.start.X))
        incumbent.consider(Candidate(hints[-1], proven=True))
    if has_crowded_roots(problem):
        yield from root_search(incumbent)
    if problem.variables.movable()[1] is not None:
        hint = yield from _modal(incumbent, setup, settings)
        incumbent.consider(hint, limit=2 * problem.value(hint.X) + EPS**0.5 * norm(problem.A))
        hints.append(hint.X)
        for kappa in settings.hint_kappas:
            search = GradedSearch(incumbent, setup, settings, kappa)
            yield from search.begin()
            hints.append(search.candidate().X)
        yield from barrier_search(incumbent, setup, settings, hints)
    if problem.max_growth is not None:
        search = GradedSearch(incumbent, setup, settings)
        yield from search.begin()
        yield from search.complete()


def _modal(
    incumbent: Incumbent, setup: Setup, settings: Settings
) -> Generator[None, None, Candidate]:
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
        if count % settings.modal_patience == 0:
            if not best.value < min(0.99 * checkpoint, incumbent.value):
                break
            checkpoint = best.value
    return best.build()


def _is_optimal(incumbent: Incumbent, settings: Settings) -> bool:
    """Whether the proven answer meets the lower bound, or differs from A by mere rounding."""
    problem, value = incumbent.problem, incumbent.proven_value
    if value == math.inf or not problem.measures_distance:
        return False
    noise = 100 * EPS * norm(problem.A)
    near = 1 + settings.optimal_gap
    return value <= noise or value <= near * lower_bound(problem.A, problem.region)

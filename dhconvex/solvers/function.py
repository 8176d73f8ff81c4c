"""Minimising a user's function: first with no thought of stability, then by the default search.

Near its free minimum X*, a smooth function is like a distance from X*. So the search is the one for
the stable matrix nearest to X*, with the function in the place of the distance. Barrier paths from
the start and from the best answer serve functions that are nothing like a distance.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np

from ..engine.lbfgs import descend_until
from ..engine.protocol import Iterate, Iterates, Method, Setup
from ..errors import SolveError
from ..linalg.basics import Matrix, norm
from ..objectives.function import Function, Rescaled
from ..problem import Candidate, Problem
from ..proof.finish import Answer, move_and_prove
from . import auto
from .barrier import LossPoint, Stage
from .fixes import usual_fixes
from .incumbent import Incumbent, Search
from .masked import barrier_search
from .settings import Settings

_FREE_STEPS, _FREE_TOL, _FREE_PAIRS = 2000, 1e-10, 30
# A free descent that lowers the loss by this many times length² has no minimum to find.
_RUNAWAY = 100.0


def method(function: Function) -> Method:
    default = auto.method()
    return replace(
        default,
        iterate=partial(_iterate, function),
        honours=default.honours - {"weights"},
        has_own_objective=True,
        rescaled=False,
        finish=_least_move,
        evaluate=lambda X: function(X)[0],
        remedies=(("weights", "Put them in the objective."),),
    )


def _iterate(function: Function, problem: Problem, setup: Setup) -> Iterates:
    A = problem.restricted(problem.A)
    objective = Rescaled.around(function, replace(problem.variables, A=A), _RUNAWAY)
    local = Incumbent(_posed(problem, objective))
    starts = [Candidate(A, proven=True), *usual_fixes(local.problem)]
    starts += [replace(setup.start, proven=True)] if setup.start else []
    for start in starts:
        if answer := _least_move(problem, start):
            local.consider(Candidate(answer.X, answer.certificate.T, proven=True))
    first = local.proven_iterate() if local.answer else None
    if first is None:
        yield _unproven(problem, A, function(A)[0])
    else:
        yield _in_own_terms(first._replace(fallback=first), problem, objective)

    minimum = yield from _free_minimum(problem, objective)
    if minimum is not None:
        objective = Rescaled.around(function, replace(problem.variables, A=minimum), 0.0)
    incumbent = Incumbent(_posed(problem, objective))
    hints = [first.build()] if first else []
    seen, shown = None, None
    for step in incumbent.report(_search(incumbent, setup, hints, minimum is not None)):
        if shown is None or step is not seen:
            seen, shown = step, _in_own_terms(step, problem, objective)
        yield shown
    if minimum is None and incumbent.answer and function(incumbent.answer.X)[0] < objective.least:
        raise SolveError("objective kept falling, and may have no lower bound on stable matrices.")


def _free_minimum(problem: Problem, objective: Rescaled) -> Generator[Iterate, None, Matrix | None]:
    """Where a descent from A ends, stable or not. None if it runs away."""
    posed = _posed(problem, objective)
    point = LossPoint(Stage(posed, objective.length), posed.coordinates(posed.A))
    # The loss starts near _RUNAWAY, which would make any progress look small.
    for better in descend_until(point, _FREE_STEPS, _FREE_TOL / _RUNAWAY, _FREE_PAIRS):
        point = better
        yield _unproven(problem, point.X, objective.of_loss(point.value))
        if point.value < 0:
            return None
    return problem.restricted(point.X)


def _search(incumbent: Incumbent, setup: Setup, hints: list[Candidate], at_minimum: bool) -> Search:
    problem, settings = incumbent.problem, Settings()
    for hint in hints:
        incumbent.consider(hint)
    if at_minimum:
        if incumbent.consider(Candidate(problem.A, proven=True), problem.value(problem.A)) < np.inf:
            return
        yield from auto.search(incumbent, setup, settings)
    if problem.max_growth is not None and not at_minimum:
        yield from auto.search(incumbent, setup, settings)
    elif problem.max_growth is None and problem.variables.movable()[1] is not None:
        points = [hint.X for hint in hints] + ([incumbent.answer.X] if incumbent.answer else [])
        few = replace(setup, starts=len(points)) if at_minimum and points else setup
        yield from barrier_search(incumbent, few, settings, points)


def _posed(problem: Problem, objective: Rescaled) -> Problem:
    return replace(problem, variables=objective.variables, objective=objective)


def _unproven(problem: Problem, X: Matrix, value: float) -> Iterate:
    return Iterate(norm(problem.A - X), partial(Candidate, X), value, feasible=False)


def _in_own_terms(step: Iterate, problem: Problem, objective: Rescaled) -> Iterate:
    """The step with its distance from the caller's A, and the function's own value."""
    # Building may call the function, which may not work later.
    candidate = step.build()
    return step._replace(
        distance=norm(problem.A - candidate.X),
        build=lambda: candidate,
        objective=objective.of_value(step.value),
        feasible=step.feasible and step.value < math.inf,
        fallback=step.fallback and _in_own_terms(step.fallback, problem, objective),
    )


def _least_move(problem: Problem, candidate: Candidate) -> Answer | None:
    """A proof that never calls the function, which may be what ended the run."""
    variables = replace(problem.variables, A=problem.restricted(candidate.X))
    return move_and_prove(replace(problem, variables=variables), candidate)

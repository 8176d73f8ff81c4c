"""The stages of the search for a convex model in X."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...engine.conclusion import conclude
from ...engine.loop import Limits, ProgressBar, drive
from ...engine.protocol import Log, Setup
from ...errors import SolveError
from ...history import StopReason
from ...linalg.basics import Matrix, magnitude
from ...objectives.subspace import Subspace
from ...problem import Candidate, Problem
from ...proof.search.coordinates import balancing
from .. import auto
from ..settings import Settings
from .admm import Admm
from .held import deflation
from .side import ConvexSide

# A large bound on cond(Q) allows a lower cost. With a small one X is stable sooner, which counts
# where constraints keep it from the stable side.
_BOLD_KAPPA, _SAFE_KAPPA = 1e12, 1e6
# A penalty, relative to the cost's slope, that leaves the cost no say.
_OVERWHELMING = 1e4
# The projection is only a start, unless the cost happens to be a distance.
_BRIEF = Settings(most_attempts=6, most_penalised_attempts=3, most_barrier_attempts=8)


def search(problem: Problem, setup: Setup, side: ConvexSide, x: Matrix) -> Iterator[None]:
    """Yield after each stage. x has the least cost, stable or not."""
    x = side.exact(x)
    X, rng = side.matrix(x), np.random.default_rng(setup.seed)
    size = magnitude(np.append(X, problem.A))
    firm = _OVERWHELMING * side.slope / size
    samples = (side.nearest(X + size * _noise(X, rng), firm) for _ in range(3))
    allowed = [side.matrix(side.exact(y)) for y in samples if y is not None]
    admm = Admm(problem, side, X, deflation([X, *allowed], problem.region))
    is_tied = side.has_equations or admm.deflation.any()
    T = _project_on_subspace(admm, x, setup) if is_tied else _project_on_entries(admm, setup)
    yield
    first = side.best_matrix()
    if setup.time_left() != 0:
        admm.run(_BOLD_KAPPA, T)
    yield
    if setup.time_left() != 0:
        admm.run(_SAFE_KAPPA, None if setup.start is None else setup.start.T)
    # ADMM ends near a minimum. A whole path from there may reach a better one, but may also stall.
    for stays_near in False, True:
        best = side.best_matrix()
        if is_tied and best is not None and best is not first and setup.time_left() != 0:
            from_best = replace(setup, start=Candidate(best), starts=1)
            _project_on_subspace(admm, x, from_best, stays_near)
    yield


def _noise(X: Matrix, rng: np.random.Generator) -> Matrix:
    real, imag = rng.standard_normal((2, *X.shape))
    return real + 1j * imag if np.iscomplexobj(X) else real


def _project_on_entries(admm: Admm, setup: Setup) -> Matrix | None:
    """Offer the nearest stable matrix within the bounds on entries. Returns its basis."""
    side = admm.side
    entries = replace(side.entries(), A=admm.start)
    found = _nearest(replace(admm.problem, variables=entries), setup, _BRIEF)
    if found is not None and (y := side.pinned(found.X)) is not None:
        side.offer(y, found.T, found.X)
    return None if found is None else found.T


def _project_on_subspace(
    admm: Admm, x: Matrix, setup: Setup, stays_near: bool = False
) -> Matrix | None:
    """The same within the equations, where nearest may mean the least change of a gain."""
    side, X = admm.side, admm.start + admm.deflation
    if (directions := side.directions()) is None:
        return None
    d = np.ones(len(X)) if admm.problem.max_growth else np.diag(balancing(X))
    balanced = d[:, None] / d
    changes = np.array([balanced * side.matrix(column) for column in directions.T])
    unit = magnitude(changes)
    variables = Subspace(balanced * X, changes / unit)
    start = setup.start and Candidate(balanced * (setup.start.X + admm.deflation))
    problem = replace(admm.problem, variables=variables)
    setup = replace(setup, start=start)
    found = _nearest(problem, setup, replace(_BRIEF, hint_kappas=(), stays_near=stays_near))
    if found is None:
        return None
    y = x + directions @ problem.coordinates(found.X) / unit
    T = None if found.T is None else found.T * d
    if not side.offer(y, T) and (z := side.pinned(side.matrix(y))) is not None:
        side.offer(z, T)
    return T


def _nearest(problem: Problem, setup: Setup, settings: Settings) -> Candidate | None:
    """The default method's answer, if it has one."""
    if not problem.coordinates(problem.A).size:
        return None
    unit, method = magnitude(np.append(problem.A, problem.centre)), auto.method(settings)
    problem, start = problem.mapped(0.0, unit), setup.start and setup.start.mapped(1 / unit)
    setup = replace(setup, start=start, tol=method.tol, log=Log())
    now, left = time.perf_counter(), setup.time_left()
    limits = Limits(now, math.inf if left is None else now + left)
    run = drive(method.iterate(problem, setup), limits, setup.log, ProgressBar(False, "", None, 1))
    if run.stop_reason is StopReason.INTERRUPTED:
        raise KeyboardInterrupt
    finalists = [step.build() for step in run.finalists]
    try:
        X, certificate = conclude(problem, method, finalists, None, False, setup.log)
    except SolveError:
        return None
    return Candidate(unit * X, certificate.T)

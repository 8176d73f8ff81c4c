"""`nearest_stable` for an object that does not store its state matrix, such as 3s² + s − 1.

The solvers see a rounded matrix, and the way back to the object rounds again. So the answer is
proven anew from the object that is returned.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.linalg

from .adapters.libraries import recognise
from .adapters.model import Model
from .adapters.options import read_problem
from .adapters.systems import bare
from .controls import read_controls
from .errors import SolveError, bad_option
from .history import StopReason
from .linalg.basics import Matrix, frozen, norm
from .linalg.threads import blas_threads
from .methods import find_method
from .problem import Candidate, Problem
from .proof.decide import decide
from .proof.finish import Answer, least_margin, within_growth
from .proof.sensitive import SECTIONS, stable_neighbour
from .proof.stored import stored_proof
from .proof.verdict import Verdict
from .regions import Region
from .result import Result
from .solvers import poles
from .solving import solve

# Other roundings of an answer are tried if moving its roots adds this fraction to the distance.
_COSTLY = 0.01
_ONLY_STORED = (
    "The proof is for the coefficients as stored. X holds them divided by the leading one, and "
    "that rounding changes its verdict, so use the system and not X."
)


def nearest_converted(model: Model, name: Any, given: Mapping[str, Any]) -> Result:
    """The arguments are those of `nearest_stable`."""
    started = time.perf_counter()
    _refuse_options(model, name, given)
    problem = _problem(model, given)
    own = {**given, "region": problem.region, "margin": 0.0}
    with blas_threads(problem.n), np.errstate(all="ignore"):
        runs = [_solved(part, name, own, started) for part in model.parts or [model]]
        system = model.rebuilt(scipy.linalg.block_diag(*(X for _, X in runs)))
        run, stored = max((run for run, _ in runs), key=lambda run: run.distance), _read(system)
        X, proof = frozen(scipy.linalg.block_diag(*(each.X for each, _ in runs))), run.certificate
        if model.parts and proof is not None and not (proof := stored_proof(stored, run.region)):
            raise SolveError("Each denominator is stable, but they are too many to prove together.")
        notes = [note for each, _ in runs for note in each.notes]
        if proof is not None and not proof.verify(X):
            notes.append(_ONLY_STORED)
    distance = norm(problem.A - problem.restricted(stored.A))
    return replace(
        run,
        A=problem.A,
        X=X,
        distance=distance,
        objective=distance if run.objective == run.distance else run.objective,
        certificate=proof,
        iterations=sum(each.iterations for each, _ in runs),
        seconds=time.perf_counter() - started,
        notes=tuple(dict.fromkeys(notes)),
        system=system,
        _raw=Candidate(X),
    )


def _refuse_options(model: Model, name: Any, given: Mapping[str, Any]) -> None:
    options, what = ["bounds", "objective"], "a polynomial that is not monic in its own variable"
    if model.parts or model.is_poles:
        options += ["free", "weights", "max_growth", "init"]
        what = "a zero-pole form" if model.is_poles else "several denominators"
    if model.is_poles:
        options += ["starts", "executor", "solver"]
    if find_method(name).has_own_objective or (model.is_poles and name != "auto"):
        raise bad_option("method", f"cannot be {find_method(name).name} for {what}.")
    for option in options:
        if given.get(option) is not None:
            raise bad_option(option, f"cannot be used with {what}.")


def _problem(model: Model, given: Mapping[str, Any]) -> Problem:
    limits = map(given.get, ("max_growth", "free", "weights"))
    return read_problem(bare(model), given["region"], given["margin"], *limits)


def _read(system: Any) -> Model:
    model = recognise(system)
    assert model is not None
    return model


def _solved(
    model: Model, name: Any, given: Mapping[str, Any], started: float
) -> tuple[Result, Matrix]:
    """The run on one block, with its proof for the object, and the matrix to rebuild that from."""
    problem = _problem(replace(model, is_timed=False), given)
    method = poles.METHOD if model.is_poles else find_method(name)
    own = stored_proof(model, problem.region)

    def judge(A: Matrix, region: Region) -> Any:
        """If only the rounded matrix is stable, the answer is within rounding of it."""
        return own or decide(A, region)

    run = solve(problem, method, read_controls(problem, method, started, given), judge)
    is_kept = run.stop_reason is StopReason.ALREADY_STABLE
    if is_kept and own is not None:
        return run, run.X
    run = replace(run, stop_reason=StopReason.CONVERGED) if is_kept else run
    if run.certificate is None:
        return run, run.X
    check = partial(_answer, model, problem, run.certificate.T, given.get("free") is not None)
    source, proof = _settled(problem, run.X, check)
    X, notes = _read(model.rebuilt(source)).A, run.notes
    if proof.T is None and proof.verdict is Verdict.STABLE and not notes and not model.is_poles:
        notes = (SECTIONS.format(""),)
    distance = norm(problem.A - X)
    objective = distance if problem.measures_distance else problem.value(X)
    # Where dividing by the leading coefficient loses stability, the search's rounding keeps it.
    X = X if proof.verify(X) else run.X
    found = replace(
        run, X=X, certificate=proof, distance=distance, objective=objective, notes=notes
    )
    return found, source


def _answer(
    model: Model, problem: Problem, T: Matrix | None, is_masked: bool, X: Matrix, both: bool = True
) -> Answer | None:
    """X, if the object made from it is proven, and with `both` that object's rounded matrix too."""
    stored = _read(model.rebuilt(X))
    if is_masked and not np.array_equal(problem.restricted(stored.A), stored.A):
        return None
    proof = stored_proof(stored, problem.region, T)
    if proof is None or (both and not proof.verify(stored.A)):
        return None
    return Answer(X, proof) if within_growth(problem, stored.A, proof) else None


def _settled(problem: Problem, X: Matrix, check: Callable[..., Answer | None]) -> Answer:
    """X, or another rounding of it, or else X with its roots moved inward."""
    if answer := check(X, both=False):
        return answer
    answer = least_margin(problem, partial(problem.contracted, X, 0.0), check, math.inf)
    limit = math.inf if answer is None else problem.value(answer.X)
    if limit > (1 + _COSTLY) * problem.value(X) and problem.max_growth is None:
        answer = stable_neighbour(problem, X, partial(check, both=False), limit) or answer
    if answer is None:
        raise SolveError(f"The search found no roots with {problem.region} that could be proven.")
    return answer

"""`nearest_stable` for a descriptor pair: the solvers see E⁻¹A, and the proof sees the pair."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .adapters.families import read_pair
from .adapters.options import read_problem
from .controls import read_controls
from .engine.protocol import Iterates, Method, Setup
from .errors import InputError, SolveError, bad_option
from .history import StopReason
from .linalg.basics import Matrix, magnitude, norm
from .linalg.schur import pair_clipping_change
from .linalg.threads import blas_threads
from .methods import find_method
from .objectives.descriptor import StateView
from .objectives.entries import Entries
from .problem import Problem
from .proof.certificate import Certificate
from .proof.check.basis import proves_inside
from .proof.check.quotient import quotient
from .proof.finish import Answer, least_margin, within_growth
from .proof.pairs import pair_report
from .proof.search.lyapunov import find_basis
from .proof.verdict import Verdict
from .regions import Region
from .result import Step
from .results.pair import PairResult
from .solving import solve

# Users are told when the pair's proof adds more than this fraction to the distance.
_NOTABLE_COST = 0.01


def nearest_pair(model: Any, name: Any, given: Mapping[str, Any]) -> PairResult:
    """The arguments are those of `nearest_stable`."""
    started = time.perf_counter()
    A, E, region = read_pair(model, given["E"], given["region"], given["margin"])
    method = _method(name, given, unit := magnitude(E))
    outer = read_problem(A, region, 0.0, None, given.get("free"), None)
    assert isinstance(outer.variables, Entries)
    with blas_threads(len(A)), np.errstate(all="ignore"):
        if (enclosure := quotient(A, E)) is None:
            raise InputError(
                "E is singular, or inv(E) A is beyond double precision. Only a pair with an "
                "invertible E can be repaired, but certify decides whether this one is stable.",
                option="E",
            )
        view = StateView.of(outer.variables, E, enclosure[0], unit)
        inner = read_problem(view.variables.A, region, 0.0, given.get("max_growth"), None, None)
        inner = replace(inner, variables=view.variables)

        def watch(step: Step) -> Any:
            return given["callback"](replace(step, _matrix=lambda: view.in_pair(step.X)))

        def judge(_: Matrix, region: Region) -> Certificate | None:
            proof = pair_report(A, E, region, "auto", math.inf).certificate
            return None if proof is None or proof.verdict is Verdict.UNSTABLE else proof

        controls = read_controls(inner, method, started, given)
        run = solve(inner, method, controls._replace(callback=controls.callback and watch), judge)
        is_unchanged = run.stop_reason is StopReason.ALREADY_STABLE
        X, proof = A if is_unchanged else view.in_pair(run.X), run.certificate
        if proof is not None and not is_unchanged:
            found = [(X, None if proof.T is None else proof.T @ view.rotation)]
            found += [(fix, None) for fix in _usual_fixes(outer, E, method)]
            raw, (X, proof) = norm(A - X), _nearest_proven(outer, inner, E, found)
            # The run's own notes are about the proof for the state matrix, which is not used.
            notes = run.notes if run.stop_reason is StopReason.FAILED else ()
            if (final := norm(A - X)) > (1 + _NOTABLE_COST) * raw > 0:
                notes += (
                    f"Making the pair provably stable took it from {raw:.6g} to {final:.6g}.",
                )
            run = replace(run, certificate=proof, notes=notes)
        return PairResult.of(replace(run, seconds=time.perf_counter() - started), A, E, X)


def _method(name: Any, given: Mapping[str, Any], unit: float) -> Method:
    """The method, reporting the change of A, which is `unit` times its objective."""
    for option in ("weights", "bounds", "objective", "init"):
        if given.get(option) is not None:
            raise bad_option(option, "cannot be combined with a descriptor pair's E.")
    method = find_method(name)
    if "weights" not in method.honours or method.has_own_objective or method.scripted:
        advice = "These can: auto, graded, modal."
        raise InputError(f"Method {method.name} cannot repair a pair with E. {advice}", option="E")

    def iterate(problem: Problem, setup: Setup) -> Iterates:
        for step in method.iterate(problem, setup):
            yield step._replace(distance=unit * step.value)

    return replace(method, iterate=iterate)


def _usual_fixes(outer: Problem, E: Matrix, method: Method) -> list[Matrix]:
    """Clipping in the pair's own Schur form, which is far nearer than in that of E⁻¹A."""
    if method.name == "auto":
        with suppress(np.linalg.LinAlgError, ValueError):
            return [outer.restricted(outer.A - pair_clipping_change(outer.A, E, outer.region))]
    return []


def _nearest_proven(
    outer: Problem, inner: Problem, E: Matrix, found: list[tuple[Matrix, Matrix | None]]
) -> Answer:
    """The best of the matrices found, each with a guess at its basis."""
    best, limit = None, math.inf
    for X, T in found:
        if outer.value(X) < limit and (answer := _proven(outer, inner, E, X, T, limit)):
            best, limit = answer, outer.value(answer.X)
    if best is None:
        raise SolveError(f"The search found no pair with {outer.region} that could be proven.")
    return best


def _proven(
    outer: Problem, inner: Problem, E: Matrix, X: Matrix, T: Matrix | None, limit: float
) -> Answer | None:
    """X, moved inward by as much as its own rounding makes necessary."""
    region = outer.region

    def check(moved: Matrix) -> Answer | None:
        if (enclosure := quotient(moved, E)) is None:
            return None
        Y, radius = enclosure

        def answer(basis: Matrix | None) -> Answer | None:
            proof = Certificate(Verdict.STABLE, region, basis, kind="pair")
            is_fit = basis is not None and within_growth(inner, Y, proof)
            return Answer(moved, proof) if is_fit else None

        is_kept = T is not None and proves_inside(Y, T, region, radius)
        return answer(T if is_kept else None) or answer(find_basis(Y, region, radius))

    def contracted(margin: float) -> Matrix:
        alpha, beta = region.contraction(0.0, margin / magnitude(E))
        return alpha * X + beta * E

    return check(X) or least_margin(outer, contracted, check, limit)

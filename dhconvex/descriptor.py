"""`nearest_stable` for a descriptor pair: the solvers see E⁻¹A, and the proof sees the pair."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from .adapters.families import read_pair
from .adapters.options import read_problem
from .controls import read_controls
from .engine.protocol import Iterates, Method, Setup
from .errors import InputError, SolveError, bad_option, spelled
from .history import StopReason
from .linalg.basics import EPS, Matrix, frozen, magnitude, norm
from .linalg.threads import blas_threads
from .methods import find_method
from .objectives.descriptor import Descriptor
from .objectives.entries import Entries
from .problem import Candidate, Factors, Problem
from .proof.certificate import Certificate
from .proof.check.basis import proves_inside
from .proof.check.quotient import quotient
from .proof.finish import Answer, least_margin, within_growth
from .proof.pairs import pair_report
from .proof.search.lyapunov import find_basis
from .proof.verdict import Verdict
from .regions import Region
from .result import Result, Step
from .solving import solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairResult(Result):
    """A `Result` whose X is stable together with E. `_states` is the one for E⁻¹A and E⁻¹X."""

    E: Matrix
    _states: Result

    @cached_property
    def lower_bound(self) -> float:
        """A change of A by d changes E⁻¹A by at most d/σ_min(E)."""
        enclosure, values = quotient(self.A, self.E), np.linalg.svd(self.E, compute_uv=False)
        assert enclosure is not None
        least = max(float(values[-1] - 4 * len(values) * EPS * values[0]), 0.0)
        return least * max(self._states.lower_bound - 2 * norm(enclosure[1]), 0.0)

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """The pair's eigenvalues before and after, its transient and the convergence."""
        from .plots import plot_result

        run = self._states.A, self._states.X, self.region, self.history, self.method
        return plot_result(*run, path, transient=self._transient, distance=self.distance)

    _transient = property(lambda self: self._states._transient)
    _caution = property(lambda self: self._states._caution)
    _reach = property(lambda self: self._states._reach)

    @cached_property
    def _factors(self) -> Factors:
        """X = (J − R)Q with EᴴQ ≻ 0, which is the form of a dissipative descriptor system."""
        J, R, Q = self._states._factors
        E, Eh = self.E, self.E.conj().T
        return Factors(*map(frozen, (E @ J @ Eh, E @ R @ Eh, np.linalg.solve(Eh, Q))))

    def _as_start(self) -> Candidate:
        """The certificate's basis is one for E⁻¹X, and so of no use to a search on X alone."""
        return Candidate(self.X)

    def _rows(self) -> list[tuple[str, str]]:
        (label, answer), *others = super()._rows()
        return [(label, f"{answer}, with E unchanged"), *others]


def nearest_pair(model: Any, name: Any, given: Mapping[str, Any]) -> PairResult:
    """The arguments are those of `nearest_stable`."""
    started, method = time.perf_counter(), _method(name, given)
    A, E, region = read_pair(model, given["E"], given["region"], given["margin"])
    outer = read_problem(A, region, 0.0, None, given.get("free"), None)
    assert isinstance(outer.variables, Entries)
    with blas_threads(len(A)), np.errstate(all="ignore"):
        if (enclosure := quotient(A, E)) is None:
            raise bad_option(
                "E",
                "is singular, or too nearly so for double precision, and only a pair with an "
                "invertible E can be repaired. certify still decides whether this one is stable.",
            )
        Y = frozen(enclosure[0])
        inner = read_problem(Y, region, 0.0, given.get("max_growth"), None, None)
        inner = replace(inner, variables=Descriptor(Y, E, np.linalg.inv(E), outer.variables))

        def in_pair(state_matrix: Matrix) -> Matrix:
            return outer.restricted(A + E @ (state_matrix - Y))

        def watch(step: Step) -> Any:
            return given["callback"](replace(step, _matrix=lambda: in_pair(step.X)))

        def judge(_: Matrix, region: Region) -> Certificate | None:
            proof = pair_report(A, E, region, "auto", math.inf).certificate
            return None if proof is None or proof.verdict is Verdict.UNSTABLE else proof

        controls = read_controls(inner, method, started, given)
        run = solve(inner, method, controls._replace(callback=controls.callback and watch), judge)
        is_unchanged = run.stop_reason is StopReason.ALREADY_STABLE
        X, proof = A if is_unchanged else in_pair(run.X), run.certificate
        if proof is not None and not is_unchanged:
            X, proof = _proven(outer, inner, E, X, proof.T)
        return _result(replace(run, certificate=proof), A, E, X, time.perf_counter() - started)


def _method(name: Any, given: Mapping[str, Any]) -> Method:
    for option in ("weights", "bounds", "objective", "init"):
        if given.get(option) is not None:
            raise bad_option(option, f"cannot be combined with {spelled('E')}.")
    method = find_method(name)
    if "weights" not in method.honours or method.has_own_objective or method.scripted:
        advice = "These can: auto, graded, modal."
        raise InputError(f"Method {method.name} cannot honour {spelled('E')}. {advice}", option="E")

    def iterate(problem: Problem, setup: Setup) -> Iterates:
        for step in method.iterate(problem, setup):
            yield step._replace(distance=step.value)

    return replace(method, iterate=iterate)


def _proven(outer: Problem, inner: Problem, E: Matrix, X: Matrix, T: Matrix | None) -> Answer:
    """X, moved inward by as much as its own rounding makes necessary."""
    region = outer.region

    def check(moved: Matrix) -> Answer | None:
        if (enclosure := quotient(moved, E)) is None:
            return None
        Y, radius = enclosure
        is_kept = T is not None and proves_inside(Y, T, region, radius)
        if (basis := T if is_kept else find_basis(Y, region, radius)) is None:
            return None
        proof = Certificate(Verdict.STABLE, region, basis, kind="pair")
        return Answer(moved, proof) if within_growth(inner, Y, proof) else None

    def contracted(margin: float) -> Matrix:
        alpha, beta = region.contraction(0.0, margin / magnitude(E))
        return alpha * X + beta * E

    if answer := check(X) or least_margin(outer, contracted, check, math.inf):
        return answer
    raise SolveError(f"The search found no pair with {region} that could be proven.")


def _result(run: Result, A: Matrix, E: Matrix, X: Matrix, seconds: float) -> PairResult:
    Y, distance = frozen((quotient(X, E) or [run.X])[0]), norm(A - X)
    states = replace(run, X=Y, distance=norm(run.A - Y), objective=distance, _raw=Candidate(Y))
    record = {field.name: getattr(states, field.name) for field in fields(states)}
    record |= {"A": A, "X": frozen(X), "distance": distance, "seconds": seconds}
    return PairResult(**record, E=E, _states=states)

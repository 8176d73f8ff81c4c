"""Deciding whether a family of matrices is stable under any switching, with a proof."""

import math
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .adapters.families import read_family
from .adapters.scalars import as_seconds, as_solver
from .engine.protocol import Setup
from .errors import bad_option, spelled
from .linalg.basics import Matrix, magnitude
from .linalg.threads import blas_threads
from .proof.certificate import Certificate
from .proof.check.family import rules_out_basis
from .proof.exact.spectrum import exact_verdict
from .proof.search.coordinates import transformed
from .proof.search.instability import find_split
from .proof.search.survey import Outlook, survey
from .proof.search.witness import unstable_combination, unstable_product
from .proof.verdict import Verdict
from .regions import Region
from .results.family import FamilyReport
from .solvers.common_basis import cheap_bases, descended_bases

_METHODS = "auto", "sdp"
# Each solve gains about four digits of cond(T), and a dense T holds sixteen.
_SDP_ROUNDS = 5
_COMMON = "One Lyapunov matrix passed the rigorous check for every member."
_NO_WITNESS = "No unstable member, combination or sequence was found."
_STILL = "The family may be stable all the same."


def certify_family(
    family: Iterable[Any],
    region: Region | None = None,
    margin: float = 0.0,
    solver: str | None = None,
    *,
    method: str = "auto",
    max_time: float | None = None,
) -> FamilyReport:
    """Prove that matrices share a quadratic Lyapunov function, or that the family is unstable.

    "stable" holds for the members, for their convex hull, and under any switching.
    "unstable" comes with a member, a convex combination or, in discrete time, a product that is.

    Args:
        family: Square array-likes of one size, or state-space systems.
        region: Where the eigenvalues must lie: by default the left half plane, or the unit disk
            for discrete-time systems.
        margin: How far inside the region's boundary the eigenvalues must lie.
        solver: "CLARABEL" or "SCS", for the semidefinite program. By default, chosen by size.
        method: "auto" tries cheaper searches for a Lyapunov matrix before that program, and "sdp"
            leaves them out.
        max_time: Seconds after which no further step begins, and an SDP solver is stopped.

    Raises:
        InputError: The family or an option cannot be used, or is too large for the solver named.

    Example:
        >>> import dhconvex as dh
        >>> A1, A2 = [[-1, 4], [0, -1]], [[-1, 0], [4, -1]]
        >>> print(dh.certify_family([A1, A2]).verdict, dh.certify_family([A1, A1]).verdict)
        unstable stable
    """
    if isinstance(region, str) and region in _METHODS:
        raise bad_option("region", f"is the second argument. Pass {spelled('method', region)}.")
    members, region = read_family(family, region, margin)
    if not (isinstance(method, str) and method in _METHODS):
        raise bad_option("method", f"must be auto or sdp for a family, not {method!r}.")
    seconds = as_seconds(max_time)
    if solver is not None:
        from .convex.family import check_size

        check_size(members, region, solver := as_solver(solver))
    search = _Search(members, region, time.perf_counter() + seconds)
    with blas_threads(len(members[0])), np.errstate(all="ignore"):
        proof, method, reason, has_common_basis = search.run(solver, method == "auto")
    return FamilyReport(
        Verdict.UNDECIDED if proof is None else proof.verdict,
        region,
        proof,
        method,
        reason,
        members=tuple(members),
        has_common_basis=has_common_basis,
        _solver=solver,
        _seconds=seconds,
    )


class _Outcome(NamedTuple):
    proof: Certificate | None
    method: str
    reason: str
    has_common_basis: bool | None


class _Search:
    """Tries bases, and keeps the one in which the members come nearest to the region."""

    def __init__(self, members: Sequence[Matrix], region: Region, deadline: float) -> None:
        self.members, self.region, self.deadline = members, region, deadline
        self.T, self.seen, self.excess = np.eye(len(members[0])), members, math.inf
        self.marginal: int | None = None

    def run(self, solver: str | None, tries_cheap: bool) -> _Outcome:
        """From the cheapest method to the dearest."""
        members, region = self.members, self.region
        if tries_cheap and (proof := self._first_proof(cheap_bases(members, region))):
            return _Outcome(proof, "lyapunov", _COMMON, True)
        if outcome := self._unstable_member():
            return outcome
        bases = descended_bases(members, region, self.T, self.deadline)
        if tries_cheap and self.marginal is None and (proof := self._first_proof(bases)):
            return _Outcome(proof, "descent", _COMMON, True)
        for find in (unstable_combination, unstable_product)[: 1 + region.is_discrete]:
            with suppress(np.linalg.LinAlgError):
                if not self._is_late and (proof := find(members, self.seen, region)):
                    return _Outcome(proof, "lyapunov", _witness_words(proof), False)
        if self.marginal is not None:
            cause = (
                f"Member {self.marginal + 1} is marginal, so no basis meets the region strictly."
            )
            return _Outcome(None, "exact", f"{cause} {_NO_WITNESS}", False)
        return self.by_sdp(solver)

    def by_sdp(self, solver: str | None) -> _Outcome:
        from .convex.family import solve_in, suitable_solver

        members, region, T = self.members, self.region, self.T
        if (solver := solver or suitable_solver(members, region)) is None:
            return self._open("descent", "the family is too large for a semidefinite program")
        setup = Setup(solver=solver, deadline=self.deadline)
        with suppress(np.linalg.LinAlgError):
            for _ in range(_SDP_ROUNDS):
                if self._is_late or (solution := solve_in(T, members, region, setup)) is None:
                    break
                if proof := self._first_proof([T := solution.T]):
                    return _Outcome(proof, "sdp", f"{_COMMON} {solver} found it.", True)
                if rules_out_basis(members, region, solution.dual):
                    cause = (
                        "A checked dual solution rules out any common quadratic Lyapunov function"
                    )
                    return _Outcome(None, "sdp", f"{cause}. {_NO_WITNESS} {_STILL}", False)
        trouble = " and ".join(setup.log.notes) or "found no solution that passed the check"
        return self._open("sdp", f"{solver} {trouble}")

    @property
    def _is_late(self) -> bool:
        return time.perf_counter() >= self.deadline

    def _open(self, method: str, cause: str) -> _Outcome:
        cause = f"{spelled('max_time')} ran out" if self._is_late else cause
        reason = f"A common quadratic Lyapunov function was neither found nor ruled out: {cause}."
        return _Outcome(None, method, f"{reason} {_NO_WITNESS}", None)

    def _first_proof(self, bases: Iterable[Matrix]) -> Certificate | None:
        with suppress(np.linalg.LinAlgError):
            for T in bases:
                proof = Certificate(Verdict.STABLE, self.region, T, kind="family")
                if all(map(proof._claim.covers, self.members)):
                    return proof
                seen = np.array([transformed(A, T) for A in self.members])
                unit = magnitude(seen)
                faces = [face.scaled(unit) for face in self.region.faces]
                excess = unit * max(face.matrix_excess(M) for face in faces for M in seen / unit)
                if excess < self.excess:
                    self.T, self.seen, self.excess = T, list(seen), excess
        return None

    def _unstable_member(self) -> _Outcome | None:
        for k, A in enumerate(self.members):
            if survey(A, self.region) is Outlook.LIKELY_INSIDE or self._is_late:
                continue
            split = find_split(A, self.region)
            verdict = Verdict.UNSTABLE if split else exact_verdict(A, self.region).verdict
            if verdict is Verdict.UNSTABLE:
                extras = {"weights": np.eye(len(self.members))[k]}
                T, signs, barrier = split or (None, None, None)
                proof = Certificate(
                    verdict, self.region, T, signs, barrier, 0.0, len(A), "family", extras
                )
                method = "lyapunov" if split else "exact"
                return _Outcome(proof, method, f"Member {k + 1} is proven unstable.", False)
            if verdict is Verdict.MARGINAL:
                self.marginal = k
        return None


def _witness_words(proof: Certificate) -> str:
    if "word" in proof.extras:
        order = ", ".join(str(k + 1) for k in proof.extras["word"])
        return f"Repeating the members in the order {order} is proven unstable."
    weights = proof.extras["weights"] / proof.extras["weights"].sum()
    terms = " + ".join(f"{w:.4g} A{k}" for k, w in enumerate(weights, 1) if w)
    return f"A convex combination, about {terms}, is proven unstable."

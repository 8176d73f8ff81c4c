"""What `nearest_stable` returns."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from .bounds import lower_bound
from .cautions import data_advice, growth_caution
from .errors import phrased
from .history import History, StopReason, stop_words
from .linalg.basics import Matrix, frozen, norm
from .linalg.threads import blas_threads
from .methods import METHODS
from .problem import Candidate, Factors, Problem
from .proof.certificate import Certificate
from .proof.search.transients import Transient, transient
from .regions import Region
from .summary import Summarised, rounded_down, rounded_up

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Reading the factors warns when their product misses X by this fraction of its norm, or by a
# hundredth of the distance.
_COARSE_PRODUCT = 1e-6


@dataclass(frozen=True, eq=False)
class Step:
    """What a callback sees.

    Attributes:
        iteration: Steps taken so far.
        seconds: Time taken so far.
        distance: ‖A − X‖.

    Example:
        >>> import dhconvex as dh
        >>> A = dh.gallery.grcar(4)
        >>> dh.nearest_stable(A, "fgm", callback=lambda step: step.iteration == 5).iterations
        5
    """

    iteration: int
    seconds: float
    distance: float
    _matrix: Callable[[], Matrix] = field(repr=False)

    @property
    def X(self) -> Matrix:
        """The unproven iterate, which is computed only if read."""
        return frozen(self._matrix())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Summarised):
    """A stable matrix near A, with its proof and the record of the run.

    Attributes:
        A: The input matrix.
        X: The answer, read-only. Rounding it may make it unstable.
        region: Where its eigenvalues lie, with the margin taken off.
        distance: ‖A − X‖ in the Frobenius norm.
        objective: What was minimised: the distance, the weighted distance, or a formulation's.
        certificate: The proof for X. None with ``certify=False``.
        method: The name of the method.
        algorithm: What gave a formulation's answer: "splitting" or "SDP alternation". Else None.
        history: The convergence curve.
        iterations: Steps taken.
        seconds: Time taken, with the proof.
        stop_reason: Why the run ended.
        restarts: How often a momentum method dropped its momentum.
        rejected_steps: How many trial steps the paper's line searches turned down.
        notes: Anything unusual that happened, in sentences.
        system: If a system, a polynomial or another object went in, one of its kind for X.

    Example:
        >>> import dhconvex as dh
        >>> result = dh.nearest_stable([[3, 0], [0, -4]])
        >>> print(f"{result.distance:.2f} {result.relative_distance:.2f} {result.lower_bound:.2f}")
        3.00 0.60 3.00
    """

    A: Matrix
    X: Matrix
    region: Region
    distance: float
    objective: float
    certificate: Certificate | None
    method: str
    algorithm: str | None = None
    history: History
    iterations: int
    seconds: float
    stop_reason: StopReason
    restarts: int
    rejected_steps: int
    notes: tuple[str, ...]
    system: Any
    _raw: Candidate

    @classmethod
    def _create(cls, problem: Problem, found: Candidate, **record: Any) -> "Result":
        A, X = problem.A, frozen(found.X)
        raw = Candidate(X, found.T, found.factors)
        return cls(A=A, X=X, region=problem.region, distance=norm(A - X), _raw=raw, **record)

    @property
    def relative_distance(self) -> float:
        """‖A − X‖/‖A‖."""
        size = norm(self.A)
        return self.distance / size if size else (np.inf if self.distance else 0.0)

    @cached_property
    def lower_bound(self) -> float:
        """No matrix with its eigenvalues in the region is nearer to A. Computed when first read."""
        return lower_bound(self.A, self.region) if self.distance else 0.0

    @property
    def peak(self) -> float:
        """The measured sup ‖exp(Xt)‖₂, or ‖Xᵏ‖₂ in discrete time. Computed when first read."""
        return self._transient.peak

    @property
    def J(self) -> Matrix:
        """The skew factor in X = (J − R)Q, in continuous time.

        The product is accurate to about eps·cond(Q). Reading a factor warns where that is coarse.
        """
        return self._checked_factors().J

    @property
    def R(self) -> Matrix:
        """The positive semidefinite factor in X = (J − R)Q."""
        return self._checked_factors().R

    @property
    def Q(self) -> Matrix:
        """The positive definite factor in X = (J − R)Q."""
        return self._checked_factors().Q

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Eigenvalues before and after, the transient and the convergence. Saved to any `path`."""
        from .plots import plot_result

        run = self.history, self.method
        objective = None if self.objective == self.distance else self.objective
        return plot_result(
            self.A, self.X, self.region, *run, path, transient=self._transient, objective=objective
        )

    @cached_property
    def _transient(self) -> Transient:
        proof, is_discrete = self.certificate, self.region.is_discrete
        bound = np.inf if proof is None else proof.growth_bound
        with blas_threads(len(self.X)):
            found = transient(self.X, is_discrete, self._as_start().T if bound < np.inf else None)
        peak = min(found.peak, bound) if found.is_settled or bound < np.inf else np.inf
        return found._replace(peak=peak)

    @cached_property
    def _caution(self) -> str | None:
        if self.certificate is None or not self.distance:
            return None
        is_weighted, known = self.objective != self.distance, METHODS.get(self.method)
        can_tame = "max_growth" in known.honours if known else self.algorithm is not None
        with blas_threads(len(self.X)):
            return growth_caution(self.A, self.X, self.certificate, is_weighted, can_tame)

    def _as_start(self) -> Candidate:
        unshifted = self.region.interval[1] == 0
        T = self._raw.T if self.certificate is None else self.certificate.T
        return Candidate(self.X, T, self._raw.factors if unshifted else None)

    @cached_property
    def _factors(self) -> Factors:
        if self.region.interval[1] > 0:
            raise AttributeError(
                f"J, R and Q exist in continuous time only, not for {self.region}. "
                "Use certificate.T."
            )
        start = self._as_start()
        factors = start.factors
        if factors is None and self._raw.factors is not None:
            # Raw factors multiply to X − cI, and c·Q⁻¹ goes into R.
            J, R, Q = self._raw.factors
            factors = Factors(J, R - self.region.interval[1] * np.linalg.pinv(Q), Q)
        if factors is None:
            if start.T is None:
                raise AttributeError("This result has no J, R and Q: no basis T is known for X.")
            factors = Factors.of(self.X, start.T)
        return Factors(*map(frozen, factors))

    def _checked_factors(self) -> Factors:
        error, size = norm(self._factors.X - self.X), norm(self.X)
        if error > min(_COARSE_PRODUCT * size, max(0.01 * self.distance, 1e-12 * size)):
            warnings.warn(
                f"Q is so ill-conditioned that (J - R) Q misses X by {error:.1e}. Use X itself and "
                "certificate.T, which does not square the conditioning, or set max_growth.",
                stacklevel=3,
            )
        return self._factors

    @cached_property
    def _reach(self) -> tuple[str, float, float]:
        """The name of the figure that decides stability, and its value for A and for X."""
        spectra = np.linalg.eigvals(self.A), np.linalg.eigvals(self.X)
        discrete = self.region.is_discrete
        before, after = (float((np.abs(z) if discrete else z.real).max()) for z in spectra)
        return "spectral radius" if discrete else "abscissa", before, after

    def _growth_words(self, digits: int = 3) -> str:
        """The growth bound as it is printed, or why there is none."""
        proof = self.certificate
        if proof is None:
            return "-"
        if proof.growth_bound < np.inf:
            return rounded_up(proof.growth_bound, digits)
        if not proof.region.bounds_growth:
            return "none: the region allows growth"
        return "none: proven by exact arithmetic alone" if proof.T is None else "none was proven"

    def _cells(self, columns: list[str], growth_digits: int = 3) -> list[str]:
        """This result's row in a table of several."""
        cells = {
            "distance": f"{self.distance:.6g}",
            "relative": f"{self.relative_distance:.3g}",
            "objective": f"{self.objective:.6g}",
            "verdict": self.certificate.verdict if self.certificate else "not proven",
            "growth bound": self._growth_words(growth_digits),
            "peak": f"{self.peak:.{growth_digits}g}" if "peak" in columns else "",
            "steps": self.iterations,
            "seconds": f"{self.seconds:.3g}",
            "stop": self.stop_reason,
        }
        return [str(cells[column]) for column in columns]

    def _rows(self) -> list[tuple[str, str]]:
        name, before, after = self._reach
        proof = self.certificate
        unproven = phrased("certify=False", "--no-certify")
        verdict = f"{proof.verdict}, proven as stored" if proof else f"not proven ({unproven})"
        rows = [
            ("answer", f"{len(self.X)} by {len(self.X)}, {verdict}"),
            ("region", str(self.region)),
            ("distance", f"{self.distance:.6g} (relative {self.relative_distance:.3g})"),
            ("lower bound", rounded_down(self.lower_bound)),
            (name, f"{before:.9g} before, {after:.9g} after"),
        ]
        if self.objective != self.distance:
            rows.insert(2, ("objective", f"{self.objective:.6g}"))
        if proof:
            rows.append(("growth bound", self._growth_words()))
            rows.append(("peak", f"{self.peak:.3g}, as measured"))
        run = f"{self.iterations} steps in {self.seconds:.3g} s, {stop_words(self.stop_reason)}"
        by = f", by {self.algorithm}" if self.algorithm else ""
        rows.append(("method", f"{self.method}{by}: {run}"))
        if self._caution:
            rows.append(("caution", self._caution))
        elif self.distance and self.region.is_discrete:
            rows.append(("for forecasts", data_advice()))
        return rows + [("note", note) for note in self.notes]

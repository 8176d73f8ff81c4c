"""What `nearest_stable` returns for a descriptor pair."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from ..linalg.basics import EPS, Matrix, adjoint, frozen, norm
from ..problem import Candidate, Factors
from ..proof.check.quotient import quotient
from ..result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairResult(Result):
    """A `Result` whose X is stable together with E. `_states` is the one for E⁻¹A and E⁻¹X."""

    E: Matrix
    _states: Result

    @classmethod
    def of(cls, run: Result, A: Matrix, E: Matrix, X: Matrix) -> "PairResult":
        """`run` gives the certificate and the record."""
        before, after = (frozen((quotient(Z, E) or [run.X])[0]) for Z in (A, X))
        distance, history = norm(A - X), replace(run.history, objective=run.history.distance)
        run = replace(run, objective=distance, history=history, _raw=Candidate(after))
        states = replace(run, A=before, X=after, distance=norm(before - after))
        record = {field.name: getattr(run, field.name) for field in fields(run)}
        record.update(A=A, X=frozen(X), distance=distance)
        return cls(**record, E=E, _states=states)

    @cached_property
    def lower_bound(self) -> float:
        """A change of A by d changes E⁻¹A by at most d/σ_min(E)."""
        enclosure, values = quotient(self.A, self.E), np.linalg.svd(self.E, compute_uv=False)
        assert enclosure is not None
        least = max(float(values[-1] - 4 * len(values) * EPS * values[0]), 0.0)
        return least * max(self._states.lower_bound - 2 * norm(enclosure[1]), 0.0)

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """The pair's eigenvalues before and after, its transient and the convergence."""
        from ..plots import plot_result

        run = self._states.A, self._states.X, self.region, self.history, self.method
        return plot_result(*run, path, transient=self._transient, pair_distance=self.distance)

    _transient = property(lambda self: self._states._transient)
    _caution = property(lambda self: self._states._caution)
    _reach = property(lambda self: self._states._reach)

    @cached_property
    def _factors(self) -> Factors:
        """X = (J − R)Q with EᴴQ ≻ 0, which is the form of a dissipative descriptor system."""
        J, R, Q = self._states._factors
        E, Eh = self.E, adjoint(self.E)
        return Factors(*map(frozen, (E @ J @ Eh, E @ R @ Eh, np.linalg.solve(Eh, Q))))

    def _as_start(self) -> Candidate:
        """The certificate's basis is one for E⁻¹X, and so of no use to a search on X alone."""
        return Candidate(self.X)

    def _rows(self) -> list[tuple[str, str]]:
        (label, answer), *others = super()._rows()
        return [(label, f"{answer}, with E unchanged"), *others]

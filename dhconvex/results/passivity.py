"""What `certify_passive` returns."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..adapters.libraries.pymor import port_hamiltonian_model
from ..linalg.basics import Matrix, frozen, skew, sym
from ..linalg.ports import PortModel
from ..proof.certificate import Certificate
from ..proof.passivity import nearby_energy
from ..proof.search.response import Band
from ..proof.search.storage import Realisation
from ..proof.verdict import Verdict
from ..summary import Summarised

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BANDS_SHOWN = 6


class PortHamiltonian(NamedTuple):
    """dz/dt = (J − R)z + (G − P)u and y = (G + P)ᵀz + (S − N)u, with z = Tx and energy ½‖z‖².

    J and N are skew, and [[R, P], [Pᵀ, S]] is positive semidefinite.
    """

    J: Matrix
    R: Matrix
    G: Matrix
    P: Matrix
    S: Matrix
    N: Matrix
    T: Matrix

    def to_pymor(self) -> Any:
        """The same model as pyMOR's PHLTIModel, whose state is z."""
        return port_hamiltonian_model(self.J, self.R, self.G, self.P, self.S, self.N)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PassivityReport(Summarised):
    """Whether a model, exactly as it is stored, is passive.

    Attributes:
        passive: True, False, or None for undecided.
        violations: The bands (low, high), in rad/s, in which the model gives out power.
        frequency: The frequency at which the rigorous check confirmed that, if it did.
        certificate: The proof. None if undecided.
        method: What decided, or was tried last: "sdp", "riccati", "frequency", "lyapunov" (for an
            unstable pole) or "exact".
        reason: A sentence on how the verdict was reached, or why there is none.

    Example:
        >>> import dhconvex as dh
        >>> report = dh.certify_passive((-1, 1, 2, 0), "scattering")
        >>> print(report.verdict, "up to {1:.3f} rad/s".format(*report.violations[0]))
        not passive up to 1.732 rad/s
    """

    passive: bool | None
    violations: tuple[Band, ...]
    frequency: float | None
    certificate: Certificate | None
    method: str
    reason: str
    _model: PortModel

    @property
    def verdict(self) -> Verdict:
        """One of "passive", "not passive" and "undecided"."""
        return Verdict.UNDECIDED if self.certificate is None else self.certificate.verdict

    @cached_property
    def port_hamiltonian(self) -> PortHamiltonian | None:
        """J, R, G, P, S, N and T for a passive impedance model in continuous time, or None."""
        model = self._model
        if not (self.passive and self.certificate and model.is_impedance) or model.dt:
            return None
        with np.errstate(all="ignore"):
            T = nearby_energy(model) if self.certificate.T is None else self.certificate.T
            if T is None:
                return None
            A, B, C, D = Realisation(model, np.eye(model.n)).moved(T).model.parts
        parts = skew(A), -sym(A), (C.T + B) / 2, (C.T - B) / 2, sym(D), -skew(D), T
        return PortHamiltonian(*map(frozen, parts))

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """The singular values, or the eigenvalues of H + Hᴴ, by frequency. Saved to any `path`."""
        from ..plots.passivity import plot_passivity

        return plot_passivity(self._model, None, self.violations, None, path)

    def __bool__(self) -> bool:
        """Refused, since ``if certify_passive(...):`` would otherwise pass any model."""
        raise TypeError("A report is neither true nor false. Test report.passive.")

    def _rows(self) -> list[tuple[str, str]]:
        rows = [("verdict", str(self.verdict)), ("model", model_in_words(self._model))]
        if self.violations:
            rows.append(("violations", bands_in_words(self.violations)))
        return [*rows, ("method", self.method), ("reason", self.reason)]


def model_in_words(model: PortModel) -> str:
    time_base = f"discrete time with dt = {model.dt:g}" if model.dt else "continuous time"
    outputs, inputs = model.D.shape
    return f"{model.kind}, {outputs} by {inputs}, of order {model.n}, in {time_base}"


def bands_in_words(bands: tuple[Band, ...]) -> str:
    shown = ", ".join(f"{low:.6g} to {high:.6g}" for low, high in bands[:_MOST_BANDS_SHOWN])
    more = len(bands) - _MOST_BANDS_SHOWN
    return f"{shown} rad/s" + f", and {more} more" * (more > 0)

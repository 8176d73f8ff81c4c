"""What `nearest_passive` returns."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from ..history import History, StopReason, stop_words
from ..linalg.basics import Matrix
from ..linalg.ports import PortModel
from ..proof.certificate import Certificate
from ..proof.search.response import Band
from ..summary import Summarised, rounded_down
from .passivity import bands_in_words, model_in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PassiveRepair(Summarised):
    """A passive model near the given one, with the proof.

    Attributes:
        system: The model, as the kind of object that went in. Rounding it to fewer digits may
            lose passivity.
        distance: For "response", the root of the mean of ‖ΔH‖² over `frequencies`. For "entries",
            ‖Δ[[A, B], [C, D]]‖. Both norms are Frobenius norms.
        lower_bound: No passive model is nearer: for "response", none with the answer's A and B.
            It is computed in floating point, and is no part of the certificate.
        certificate: The proof that `system` is passive.
        metric: "response" or "entries".
        frequencies: Those of the distance, in rad/s. None for "entries".
        violations: The bands (low, high), in rad/s, in which the given model gave out power.
        history: The convergence curve, which follows the best model so far.
        iterations: Steps taken.
        seconds: Time taken, with the proof.
        stop_reason: Why the run ended. "already_stable" if the model needed no change.
        notes: Anything unusual that happened, in sentences.

    Example:
        >>> import dhconvex as dh
        >>> repair = dh.nearest_passive((-1, 1, 2, 0), "scattering", frequencies=[0])
        >>> print(f"{repair.lower_bound:.2f} {repair.distance:.2f}")  # H(0) falls from 2 to 1
        1.00 1.00
    """

    system: Any
    distance: float
    lower_bound: float
    certificate: Certificate
    metric: str
    frequencies: Matrix | None
    violations: tuple[Band, ...]
    history: History
    iterations: int
    seconds: float
    stop_reason: StopReason
    notes: tuple[str, ...]
    _before: PortModel
    _after: PortModel

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """The singular values, or eigenvalues of H + Hᴴ, before and after. Saved to any `path`."""
        from ..plots.passivity import plot_passivity

        return plot_passivity(self._before, self._after, self.violations, self.frequencies, path)

    def _rows(self) -> list[tuple[str, str]]:
        measure = "in the entries of A, B, C and D"
        if (w := self.frequencies) is not None:
            span = f"{len(w)} frequencies from {w.min():.6g} to {w.max():.6g}"
            measure = f"in the response, at {span if len(w) > 1 else f'{w[0]:.6g}'} rad/s"
        steps = f"{self.iterations} step{'s' * (self.iterations != 1)} in {self.seconds:.3g} s"
        return [
            ("verdict", "passive, proven as stored"),
            ("model", model_in_words(self._after)),
            *([("violated before", bands_in_words(self.violations))] if self.violations else []),
            ("distance", f"{self.distance:.6g} {measure}"),
            ("lower bound", rounded_down(self.lower_bound)),
            ("run", f"{steps}, {stop_words(self.stop_reason)}"),
            *(("note", note) for note in self.notes),
        ]

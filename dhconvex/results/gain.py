"""What `stabilizing_gain` returns."""

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

from ..history import History, StopReason
from ..linalg.basics import Matrix
from ..proof.certificate import Certificate
from ..regions import Disk, HalfPlane, Region
from ..result import Result
from ..summary import Summarised

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRANSIENTS = "Responses grow far before they decay. Simulate the loop before you rely on it."
_NO_MARGIN = "With no margin, the least gain leaves a loop that barely decays. Give one."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Gain(Summarised):
    """A feedback u = −Ky, with the proof that it stabilises the plant.

    Attributes:
        K: The gain, read-only. Rounding it to fewer digits may make the loop unstable.
        norm: ‖K‖ in the Frobenius norm.
        X: The closed loop A − BKC.
        certificate: The proof for X, for the exact A − BKC, and for any way of computing that
            in double precision.
        region: Where the eigenvalues lie, with the margin taken off.
        history: The convergence curve. Its `distance` is the least norm so far.
        iterations: Steps taken.
        seconds: Time taken, with the proof.
        stop_reason: Why the run ended.
        notes: Anything unusual that happened, in sentences.

    Example:
        >>> import dhconvex as dh
        >>> dh.stabilizing_gain([[-1.0]], [[1.0]]).K
        array([[0.]])
    """

    K: Matrix
    norm: float
    X: Matrix
    certificate: Certificate
    region: Region
    history: History
    iterations: int
    seconds: float
    stop_reason: StopReason
    notes: tuple[str, ...]
    _run: Result

    @property
    def peak(self) -> float:
        """The loop's measured sup ‖exp(Xt)‖₂, or ‖Xᵏ‖₂. Computed when first read."""
        return self._run.peak

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Both loops' eigenvalues, the transient and the convergence. Saved to any `path`."""
        from ..plots import plot_result

        run = self._run
        record = self.history, run.method, path, self.norm, run._transient
        return plot_result(run.A, self.X, self.region, *record)

    def _rows(self) -> list[tuple[str, str]]:
        run = dict(self._run._rows())
        name, before, after = self._run._reach
        cautions = [_TRANSIENTS] * ("caution" in run)
        if self.norm and self.region in (HalfPlane(), Disk()):
            cautions = [_NO_MARGIN]
        return [
            ("gain", f"{len(self.K)} by {self.K.shape[1]}, of norm {self.norm:.6g}"),
            ("closed loop", f"{self.certificate.verdict}, proven however A - BKC is rounded"),
            ("region", str(self.region)),
            (name, f"{before:.9g} open loop, {after:.9g} closed"),
            ("growth bound", run["growth bound"]),
            ("peak", run["peak"]),
            ("run", run["method"].removeprefix(f"{self._run.method}: ")),
            *(("caution", caution) for caution in cautions),
            *(("note", note) for note in self.notes),
        ]

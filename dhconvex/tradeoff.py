"""The curve of distance against transient growth."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from .adapters.scalars import as_number
from .adapters.systems import bare, matrix_and_region
from .errors import SolveError, bad_option
from .history import StopReason
from .linalg.basics import Matrix, frozen
from .nearest import repaired
from .regions import Region
from .result import Result
from .summary import Tabulated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BOUNDS = (1.0, 3.0, 10.0, 100.0, 1e3, 1e4, 1e6, 1e8)


@dataclass(frozen=True, repr=False)
class TradeOff(Tabulated, Sequence[Result]):
    """Proven answers, each nearer than the one before and with a larger growth bound.

    Example:
        >>> import dhconvex as dh
        >>> curve = dh.trade_off([[1, 2], [0, 1]], growth=[1])
        >>> print(curve.growth_bound.round(3), curve[0].certificate.verify(curve[0].X))
        [1.] True
    """

    _results: tuple[Result, ...]

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self._results[index]

    def __len__(self) -> int:
        return len(self._results)

    @property
    def growth_bound(self) -> Matrix:
        """Each answer's proven bound on transient growth, which is inf if it has none."""
        return frozen(np.array([_growth(result) for result in self]))

    @property
    def peak(self) -> Matrix:
        """Each answer's measured peak."""
        return frozen(np.array([result.peak for result in self]))

    @property
    def distance(self) -> Matrix:
        """Each answer's ‖A − X‖."""
        return frozen(np.array([result.distance for result in self]))

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Distance against growth bound. Saved to `path` if given."""
        from .plots import plot_trade_off

        floor, reason = self[0].lower_bound, self[-1]._growth_words().partition(": ")[2]
        return plot_trade_off(
            self.growth_bound, self.distance, floor, path, reason=reason, peak=self.peak
        )

    def _rows(self) -> list[list[str]]:
        columns = ["growth bound", "peak", "distance", "relative"]
        return [columns, *(result._cells(columns, growth_digits=4) for result in self)]


def trade_off(
    A: Any,
    *,
    growth: Iterable[float] | None = None,
    region: Region | None = None,
    margin: float = 0.0,
    free: Any = None,
    weights: Any = None,
    seed: int = 0,
    progress: bool | None = None,
) -> TradeOff:
    """Nearest stable matrices under a rising series of bounds on transient growth.

    A bound that gives no nearer answer than a smaller one, or none at all, is left out.
    A region that allows growth, such as `Disk(2)`, has no curve, and gives one answer.
    Ctrl-C returns the curve so far.

    Args:
        A: As for `nearest_stable`, and so are `region`, `margin`, `free`, `weights`, `seed`
            and `progress`.
        growth: The values of `max_growth` to try. By default 1 to 1e8, and then no bound.

    Example:
        >>> import dhconvex as dh
        >>> dh.trade_off([[1, 2], [0, 1]], growth=[1, 3]).distance.round(1)
        array([2. , 1.4])
    """
    shared = dict(locals())
    del shared["growth"]
    bounds = (*_BOUNDS, math.inf) if growth is None else _read_bounds(growth)
    if not matrix_and_region(bare(A), region, margin)[1].bounds_growth:
        bounds = bounds[-1:]
    results: list[Result] = []
    for bound in bounds:
        # The answer for the bound before is a good start, so the wide search is kept for the last.
        starts = 2 if bound != bounds[-1] else None
        limit, init = None if bound == math.inf else bound, results[-1] if results else None
        try:
            result = repaired(**shared, max_growth=limit, init=init, starts=starts)
        except SolveError:
            if not results and bound == bounds[-1]:
                raise
            continue
        except KeyboardInterrupt:
            if not results:
                raise
            break
        results.append(result)
        if result.distance == 0 or result.stop_reason is StopReason.INTERRUPTED:
            break
    return TradeOff(_undominated(results))


def _read_bounds(growth: Any) -> tuple[float, ...]:
    values = list(growth) if isinstance(growth, Iterable) else []
    if not values:
        raise bad_option(
            "growth", f"must be a list of bounds, such as [1, 10, 100], not {growth!r}."
        )
    return tuple(sorted({g if g == math.inf else as_number(g, "growth", least=1) for g in values}))


def _growth(result: Result) -> float:
    assert result.certificate is not None
    return result.certificate.growth_bound


def _undominated(results: list[Result]) -> tuple[Result, ...]:
    kept: list[Result] = []
    for result in sorted(results, key=lambda r: (_growth(r), r.objective)):
        if not kept or result.objective < kept[-1].objective:
            kept.append(result)
    return tuple(kept)

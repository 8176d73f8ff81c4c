"""Samples and options turned into a regression that has no units, and its answer turned back."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, bad_option, spelled
from ..linalg.basics import Matrix, norm
from ..linalg.subspace import leading_directions
from ..objectives.record import Record
from .arrays import as_mask
from .samples import Samples
from .tables import read_table

# A column that varies by less than this fraction of its size is constant.
_CONSTANT = 1e-12
# Where spreads differ by more than this factor, equal weights would ignore the small variables.
_MIXED_UNITS = 100.0


class Reduction(NamedTuple):
    """The variables are basis·z, and z is the variables times `projector`."""

    basis: Matrix
    projector: Matrix


@dataclass(frozen=True, eq=False)
class Regression:
    """The record's columns are the user's over `scales`, and its time is theirs over `time`."""

    record: Record
    scales: Matrix
    time: float

    def restored(self, theta: Matrix) -> Matrix:
        """Θ in the user's units. The ones that shift the lags stay exact."""
        return theta * (self.scales[: len(theta), None] / self.scales) / self.time

    def weighted(self, weights: Matrix) -> "Regression":
        """With each variable's error, in the user's units, times its weight."""
        weights = weights / weights.max() * self.scales[: self.record.k]
        return replace(self, record=replace(self.record, weights=weights / norm(weights)))

    @property
    def has_mixed_units(self) -> bool:
        scales = self.scales[: self.record.k]
        return bool(scales.max() > _MIXED_UNITS * scales.min())


def read_weights(weights: Any, samples: Samples) -> Matrix | None:
    """One positive number for each variable: in order, or by name."""
    if weights is None:
        return None
    names, width = samples.heading.names, samples.heading.width
    if hasattr(weights, "keys") and names is not None:
        for name in (name for name in names if name not in weights):
            raise bad_option("weights", f"has no entry for {name!r}.")
        weights = [weights[name] for name in names]
    values = read_table(weights, spelled("weights")).values.ravel()
    if len(values) != width or np.iscomplexobj(values) or not (values > 0).all():
        raise bad_option("weights", f"must be {width} positive numbers, one for each variable.")
    return values


def reduced(
    samples: Samples, rank: int, weights: Matrix | None, seed: int
) -> tuple[Samples, Reduction]:
    """The samples in the leading singular vectors of the weighted states."""
    states, width = samples.states, samples.heading.width
    if rank > width:
        raise bad_option("rank", f"is {rank}, but there are only {width} variables.")
    rows = states[0] if len(states) == 1 else np.vstack(states)
    V = leading_directions(rows if weights is None else rows * weights, rank, seed)
    scales = 1.0 if weights is None else weights[:, None]
    reduction = Reduction(V / scales, V.conj() * scales)
    rates = samples.rates and [part @ reduction.projector for part in samples.rates]
    return replace(
        samples, states=[x @ reduction.projector for x in states], rates=rates
    ), reduction


def regression_of(samples: Samples, lags: int, intercept: bool, free: Any) -> Regression:
    """Each variable and input is measured by its standard deviation, and the time by dt."""
    k, m = samples.states[0].shape[1], samples.inputs[0].shape[1]
    is_continuous = samples.rates is not None
    if all(len(x) <= lags - is_continuous for x in samples.states):
        longest = max(map(len, samples.states))
        raise InputError(
            f"Too few samples: a trajectory needs at least {lags + 1} rows, and the longest has "
            f"{longest}. Rows are samples, and columns are variables."
        )
    (own, varies), (others, pushes) = _scales(samples.states), _scales(samples.inputs)
    scales = np.concatenate([np.tile(own, lags), others, np.ones(int(intercept))])
    spreads = np.concatenate([np.tile(varies, lags), pushes, np.zeros(int(intercept))])
    Z, Y, ahead = [], [], []
    for x, u in zip(samples.states, samples.inputs, strict=True):
        count = max(len(x) - lags + is_continuous, 0)
        lagged = [x[lag : lag + count] for lag in reversed(range(lags))]
        Z.append(np.hstack([*lagged, u[lags - 1 :][:count], np.ones((count, int(intercept)))]))
        # A trajectory's last derivative has no sample after it.
        Y.append(np.vstack([x[lags:], x[-1:]])[:count])
        ahead.append(np.arange(count, 0, -1) - is_continuous)
    time = samples.dt if is_continuous and samples.dt else 1.0
    rates = None if samples.rates is None else np.vstack(samples.rates) * time / own
    kind = np.result_type(*Z, *(samples.rates or []))
    record = Record(
        Z=np.ascontiguousarray(np.vstack(Z) / scales, kind),
        Y=np.ascontiguousarray(np.vstack(Y) / own, kind),
        ahead=np.concatenate(ahead),
        n=k * lags,
        weights=np.full(k, k**-0.5),
        spreads=spreads,
        free=_mask(free, k, lags, m, intercept),
        rates=None if rates is None else np.ascontiguousarray(rates, kind),
        can_run=not is_continuous or (samples.dt is not None and max(map(len, Z)) > 1),
    )
    return Regression(record, scales, time)


def _scales(parts: list[Matrix]) -> tuple[Matrix, Matrix]:
    """Each column's standard deviation, or its size if it is constant; and whether it varies."""
    rows = np.vstack(parts)
    sizes = np.abs(rows).max(axis=0)
    sizes[sizes == 0] = 1.0
    spreads = (rows / sizes).std(axis=0)
    varies = spreads > _CONSTANT
    return sizes * np.where(varies, spreads, 1.0), varies


def _mask(free: Any, k: int, lags: int, m: int, intercept: bool) -> Matrix:
    """Which entries of the first k rows of [A B intercept] may differ from 0."""
    n = k * lags
    mask = np.ones((k, n + m + intercept), bool)
    if free is None:
        return mask
    table = read_table(free, spelled("free"))
    given = as_mask(table.values.T if table.is_flat else table.values)
    given = np.tile(given, lags) if given.shape == (k, k) else given
    if len(given) not in (k, n) or given.shape[1] not in (n, n + m):
        shapes = " or ".join(dict.fromkeys(f"{k} by {width}" for width in (k, n, n + m)))
        raise bad_option("free", f"is {len(given)} by {given.shape[1]}, but must be {shapes}.")
    mask[:, : given.shape[1]] = given[:k]
    if not mask[:, :n].any():
        raise bad_option("free", "leaves no entry of A free.")
    return mask

"""What looks wrong in some samples, though a model can still be fitted to them."""

from collections.abc import Iterator

import numpy as np

from ..errors import InputError, phrased, spelled
from ..linalg.basics import norm
from ..objectives.record import Record
from .samples import Samples

_ROUNDING = 1e-10


def check_enough(record: Record, samples: Samples, is_reduced: bool, has_ridge: bool) -> list[str]:
    """Refuse fewer equations than unknowns, unless a ridge settles them, and note barely more."""
    rows, needed = len(record.Z), record.unknowns
    if rows >= 2 * needed:
        return []
    length, width = len(samples.states[0]), samples.heading.width
    count = f"{needed} coefficients, and only {rows} step{'s' * (rows > 1)} to fit them to."
    if width > length and not is_reduced:
        count += f" The table has {length} rows and {width} columns"
        count += ": if rows are variables, transpose it."
    if rows >= needed or has_ridge:
        return [f"The model is uncertain: each variable has {count}"]
    remedies = [f"{'a lower ' * is_reduced}{spelled('rank')}", f"a positive {spelled('ridge')}"]
    remedies += [f"fewer {spelled('lags')}"] * (record.n > record.k)
    advice = f"Give more samples, or {', or '.join(remedies)}."
    raise InputError(f"Too few samples: each variable has {count} {advice}")


def doubtful_columns(record: Record, samples: Samples) -> Iterator[str]:
    """Notes on columns that are constant, look like times, or repeat others."""
    n, k, states, inputs = record.n, record.k, samples.heading, samples.input_heading
    columns = [*range(k), *range(n, n + inputs.width)]
    names = [f"{t.title}, {t.column(j)}" for t in (states, inputs) for j in range(t.width)]
    Z = record.Z[:, columns]
    is_constant = record.spreads[columns] == 0
    for j in np.flatnonzero(is_constant):
        if j < k and record.Z.shape[1] == n + inputs.width and Z[0, j]:
            option = phrased("intercept=True", "--intercept")
            yield f"{names[j]} is constant, but a stable model makes it decay. Use {option}."
        elif j >= k and not Z[0, j]:
            yield f"{names[j]} is always 0, so its effect is unknown, and is set to 0."
    if record.rates is None and len(Z) > 2:
        steps = record.Y - Z[:, :k]
        is_ramp = np.abs(steps - steps[0]).max(axis=0) < _ROUNDING
        for j in np.flatnonzero(is_ramp & ~is_constant[:k] & (k > 1)):
            yield f"{names[j]} changes by the same step in every row. If it is a time, drop it."
    varying = np.flatnonzero(~is_constant)
    R = np.linalg.qr(record.factor[:, np.take(columns, varying)], mode="r")
    for j in varying[np.flatnonzero(np.abs(np.diagonal(R)) < _ROUNDING)[:1]]:
        yield (
            f"{names[j]} is a combination of earlier columns, so many models fit alike. "
            "This one holds only where that stays true."
        )


def follows_its_rates(record: Record) -> bool:
    """Whether each sample is about where the derivatives say that the one before it goes."""
    assert record.rates is not None
    rows = np.flatnonzero(record.ahead > 0)
    moves = record.Y[rows] - record.Z[rows, : record.k]
    expected = (record.rates[rows] + record.rates[rows + 1]) / 2
    return norm(moves - expected) <= norm(moves) / 3

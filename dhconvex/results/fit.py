"""What `fit_stable` returns."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from ..adapters.regression import Reduction
from ..adapters.scalars import as_count
from ..adapters.systems import new_system
from ..adapters.tables import Table, like, read_table
from ..errors import InputError, bad_option, spelled
from ..history import StopReason, stop_words
from ..linalg.basics import Matrix, frozen
from ..objectives.forecast import free_run, sampled
from ..objectives.preview import Preview
from ..proof.certificate import Certificate
from ..regions import Region
from ..solvers.fitting.selection import Validation
from ..summary import Summarised

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Summarised):
    """The model x[k+1] = A x[k] + B u[k] + intercept, or the same for dx/dt, with its proof.

    With lags, x stacks the latest samples, newest first, and A is their companion matrix.
    With a rank, x holds the coordinates in `basis`.

    Attributes:
        A: The state matrix, read-only. Rounding it may make it unstable.
        B: The input matrix. It has no columns if there were no inputs.
        intercept: The constant term of each variable, or zeros.
        certificate: The proof for A.
        region: Where A's eigenvalues lie, with the margin taken off.
        lags: How many past samples a forecast uses.
        dt: The time between samples, if it is known.
        is_continuous: Whether the model gives dx/dt.
        horizon: Over how many steps the forecast error was minimised.
        ridge: The weight of the penalty on the coefficients.
        validation: The held-out `error`, beside those of `least_squares`, `clipping` and the
            `mean`, over up to `steps` steps. None if `horizon` and `ridge` were both given.
        iterations: Steps taken.
        seconds: Time taken, with the proof.
        stop_reason: Why the run ended.
        notes: Anything unusual, in sentences.

    Example:
        >>> import dhconvex as dh
        >>> fit = dh.fit_stable([0, 4, 6, 7, 7.5, 7.75, 7.875], intercept=True)
        >>> print(fit.A.round(6), fit.intercept.round(6), fit.certificate.verify(fit.A))
        [[0.5]] [4.] True
    """

    A: Matrix
    B: Matrix
    intercept: Matrix
    certificate: Certificate
    region: Region
    lags: int
    dt: float | None
    is_continuous: bool
    horizon: int
    ridge: float
    validation: Validation | None
    iterations: int
    seconds: float
    stop_reason: StopReason
    notes: tuple[str, ...]
    _headings: tuple[Table, Table]
    _reduction: Reduction | None
    _preview: Preview

    @property
    def names(self) -> tuple[Any, ...] | None:
        """The variables' labels, if they had any."""
        return self._headings[0].names

    @property
    def input_names(self) -> tuple[Any, ...] | None:
        """The inputs' labels, if they had any."""
        return self._headings[1].names

    @property
    def basis(self) -> Matrix | None:
        """With a rank, the matrix that turns the model's coordinates into the variables."""
        return None if self._reduction is None else frozen(self._reduction.basis)

    @cached_property
    def system(self) -> Any:
        """A python-control system, or a SciPy one if that is missing or the model is complex.

        Its outputs are the variables. An intercept is its last input, which must be held at 1.
        """
        B, inputs, C = self._pushes, self.input_names, np.eye(len(self.intercept), len(self.A))
        if self.intercept.any():
            inputs = (*(inputs or (f"u[{j}]" for j in range(self.B.shape[1]))), "intercept")
        else:
            B = self.B
        C = C if self._reduction is None else self._reduction.basis @ C
        dt = 0 if self.is_continuous else self.dt or True
        return new_system(self.A, B, C, dt, inputs, self.names)

    def simulate(self, x0: Any, inputs: Any = None, steps: int | None = None) -> Any:
        """The rows x[1], ..., x[steps], as an array or with pandas labels, like the samples.

        Args:
            x0: The sample to start from. Or several rows in time order, of which the last `lags`
                are used: so the samples themselves give a forecast of what follows them.
            inputs: A row for each step. The first acts on the last row of `x0`.
            steps: How many steps to take. By default, one for each row of `inputs`.
        """
        if self.is_continuous and self.dt is None:
            raise InputError(f"To simulate in continuous time, fit with {spelled('dt')}.")
        heading, k = self._headings[0], len(self.intercept)
        is_row = heading.width > 1 and np.ndim(x0) == 1
        recent = _read_rows(x0, "x0", heading, is_row)[-self.lags :]
        if len(recent) < self.lags:
            raise bad_option("x0", f"needs the last {self.lags} samples, but has {len(recent)}.")
        recent = recent if self._reduction is None else recent @ self._reduction.projector
        pushes = self._read_inputs(inputs, steps)
        theta = np.hstack([self.A, self._pushes])
        step = sampled(theta * self.dt) if self.is_continuous else theta
        rows = free_run(step, recent[::-1].reshape(1, -1), pushes[:, None])[:, 0, :k]
        rows = rows if self._reduction is None else rows @ self._reduction.basis.T
        return like(heading, rows, x0 if hasattr(x0, "iloc") and not is_row else None)

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """A free run against the last samples, beside the eigenvalues. Saved to any `path`."""
        from ..plots.forecast import plot_fit

        kind = "Variable" if self._reduction is None else "Mode"
        names = self.names if self._reduction is None else None
        titles = [f"{kind} {j + 1}" if names is None else str(names[j]) for j in self._preview[0]]
        return plot_fit(self._preview, titles, self.A, self.region, path)

    @property
    def _pushes(self) -> Matrix:
        """B, and the intercept as one more column."""
        constant = np.pad(self.intercept, (0, len(self.A) - len(self.intercept)))
        return np.column_stack([self.B, constant])

    def _read_inputs(self, inputs: Any, steps: Any) -> Matrix:
        """A row for each step, which ends in the intercept's 1."""
        heading = self._headings[1]
        steps = None if steps is None else as_count(steps, "steps")
        if inputs is not None and not heading.width:
            raise bad_option(
                "inputs", f"cannot be used: the model has none. Give {spelled('steps')}."
            )
        if steps is None and isinstance(inputs, Integral):
            raise bad_option(
                "inputs",
                f"is the second argument, and needs a row for each step. For {inputs} steps with "
                f"no input, give {inputs} rows of zeros.",
            )
        if inputs is None and heading.width:
            raise bad_option("inputs", "are needed, since the model has some. Give zeros for none.")
        if inputs is None and steps is None:
            raise bad_option("steps", "must say how far to simulate.")
        rows = np.empty((steps or 0, 0))
        if inputs is not None:
            rows = _read_rows(inputs, "inputs", heading, heading.width > 1 and np.ndim(inputs) == 1)
            if len(rows) < (steps or 0):
                raise bad_option("inputs", f"has {len(rows)} rows, too few for {steps} steps.")
        return np.pad(rows[:steps], ((0, 0), (0, 1)), constant_values=1.0)

    def _rows(self) -> list[tuple[str, str]]:
        heading, inputs = self._headings
        parts = [_counted(heading.width, "variable")]
        parts += [f"rank {len(self.intercept)}"] * (self._reduction is not None)
        parts += [f"{self.lags} lags"] * (self.lags > 1)
        parts += [_counted(inputs.width, "input")] * (inputs.width > 0)
        parts += ["an intercept"] * bool(self.intercept.any())
        name, measure = ("abscissa", np.real) if self.is_continuous else ("spectral radius", np.abs)
        before, after = (measure(z).max() for z in (self._preview.poles, np.linalg.eigvals(self.A)))
        chosen = ", chosen on held-out samples" * (self.validation is not None)
        rows = [
            ("model", f"{', '.join(parts)}; {self.certificate.verdict}, proven as stored"),
            ("region", str(self.region)),
            (name, f"{after:.9g} (least squares: {before:.9g})"),
            ("settings", f"horizon {self.horizon} and ridge {self.ridge:g}{chosen}"),
        ]
        if (held := self.validation) is not None:
            span = f"over up to {_counted(held.steps, 'step')}" if held.steps else "in dx/dt"
            others = f"least squares {held[1]:.3g}, clipping {held[2]:.3g}, the mean {held[3]:.3g}"
            rows.append(("held-out error", f"{held.error:.3g} {span} ({others})"))
        run = f"{self.iterations} steps in {self.seconds:.3g} s, {stop_words(self.stop_reason)}"
        return [*rows, ("run", run), *(("note", note) for note in self.notes)]


def _read_rows(value: Any, option: str, heading: Table, is_row: bool) -> Matrix:
    if is_row:
        value = value.to_frame().T.infer_objects() if hasattr(value, "iloc") else [value]
    table = read_table(value, spelled(option))
    return table.arranged(heading.width, heading.names, "the model has").values


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"

"""The named matrices of a file, and the one rule that picks among them."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, phrased, spelled
from ..linalg.basics import Matrix
from .cells import Grid
from .source import Source, check_order

LISTED = 8  # names in one message; a saved workspace can hold hundreds
SAVE_IT = "Save the matrix as a variable of its own, as in A = sys.A"


@dataclass(frozen=True)
class Variable:
    """Something in a file, which is loaded only if it is chosen."""

    name: str  # "" in a file without names; "sys.A" for a field of a struct
    shape: tuple[int, ...] = ()
    load: Callable[[], Matrix] | None = None  # None: a string, a cell array, an object
    rewrite: Callable[[Matrix], bytes] | None = None  # the file, with this replaced
    notes: tuple[str, ...] = ()  # reported only if this variable is chosen
    fault: InputError | None = None  # likewise; what is damaged may be the matrix that is meant
    # What a cell array, struct array or object holds; an empty list if that cannot be read.
    members: Callable[[], list["Variable"]] | None = None
    grid: Grid | None = None  # in place of `load`, for a source that wants cells


def parsed(source: Source, name: str, parse: Callable[[Source], Matrix]) -> Variable:
    """A variable whose shape takes a parse to learn. A fault in it waits until it is chosen."""
    part = replace(source, name=title(source, name), notes=[])
    try:
        matrix = parse(part)
    except InputError as error:
        return Variable(name, fault=error)
    return Variable(name, matrix.shape, lambda: matrix, notes=tuple(part.notes))


def title(source: Source, name: str) -> str:
    """What messages call a variable."""
    return f"{source.name} ({_printable(name)})" if name else source.name


def within_reach(variables: list[Variable], wanted: str | None) -> list[Variable]:
    """The variables, with cell arrays and objects opened unless the matrix lies outside them."""
    if any(v.name == wanted if wanted else v.name.split(".")[-1] == "A" for v in variables):
        return variables
    return opened(variables)


def opened(variables: list[Variable]) -> list[Variable]:
    return [x for v in variables for x in opened(v.members() if v.members else []) or [v]]


def field_name(owner: str, field: str, in_object: bool) -> str:
    """Octave's ss objects store as a and e what their users know as sys.A and sys.E."""
    return f"{owner}.{field.upper() if in_object and len(field) == 1 else field}"


def choose(source: Source, variables: list[Variable], wanted: str | None) -> Variable:
    """The variable asked for, else A, else the only field A, else the only square matrix."""
    found = [v for v in variables if v.name == ("A" if wanted is None else wanted)]
    closed = listing(v for v in variables if v.members)
    advice = f". What is inside {closed} cannot be read. {SAVE_IT}" if closed else ""
    if wanted is not None and not found:
        names = listing(v for v in variables if v.name) or "no named variables"
        raise source.error(f"has no variable {wanted!r}. It holds {names}{advice}.")
    if not found:
        # A scalar beside other variables is a sampling time or a tolerance.
        square = [v for v in variables if v.fault or is_square(v.shape)]
        fields = [v for v in variables if v.name.endswith(".A")]
        found = variables if len(variables) == 1 else fields or square
    if not found:
        names = listing(variables) or "nothing"
        raise source.error(f"has no square matrix. It holds {names}{advice}.")
    if len({v.name for v in found}) < len(found):
        names = listing(found[:1]) if found[0].name else "a matrix"
        raise source.error(f"holds {names} more than once. Keep one of them.")
    if len(found) > 1:
        raise InputError(
            f"{source.name} holds {len(found)} matrices, {listing(found)}. {choose_one()}",
            option="variable",
        )
    chosen = found[0]
    is_fitted = {"input_names", "format_version"} <= {v.name for v in variables}
    if wanted is None and len(variables) > 1 and not is_fitted:
        owner = chosen.name.split(".")[0] + "."  # its fields come last, as the list is cut short
        skipped = (v for v in variables if v is not chosen)
        others = listing(sorted(skipped, key=lambda v: v.name.startswith(owner)))
        is_guess = chosen.name.split(".")[-1] != "A"
        source.note(f"read {listing([chosen])} and skipped {others}{advice if is_guess else ''}")
    source.notes += chosen.notes
    if chosen.fault:
        raise chosen.fault
    return chosen


def only_one(source: Source, variables: list[Variable], usual: str) -> str:
    """The name of the matrix of any shape that is meant: the `usual` one, else the only one."""
    found = [v for v in variables if v.name == usual]
    found = found or [v for v in variables if v.name.endswith(f".{usual}")]
    found = found or [v for v in variables if v.fault or math.prod(v.shape) > 1] or variables
    if len(found) != 1:
        raise source.error(f"holds {listing(found) or 'nothing'}. {choose_one()}")
    if len(variables) > 1 and found[0].name.split(".")[-1] != usual:
        source.note(f"read {listing(found)} and skipped the other variables")
    return found[0].name


def is_square(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and shape[0] == shape[1] > 1


def _printable(name: str) -> str:
    return name if name.isprintable() and len(name) < 80 else repr(name[:80])


def listing(variables: Iterable[Variable]) -> str:
    names = [_printable(v.name) or "an unnamed part" for v in variables]
    if len(names) > LISTED:
        names[LISTED - 1 :] = [f"{len(names) - LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def check_shape(
    shape: tuple[int, ...], name: str, notes: tuple[str, ...], square: bool = True
) -> None:
    """Refuse, from its header alone, what is not a square matrix within the limit."""
    if min(shape, default=1) < 0:
        raise ValueError("a size is negative")
    if 0 in shape:
        raise InputError(f"{name} holds no numbers.")
    if shape not in ((), (1,), (1, 1)) and not (is_square(shape) if square else len(shape) < 3):
        size = " by ".join(map(str, shape)) if len(shape) > 1 else f"a list of {shape[0]}"
        context = f" ({'; '.join(notes)})" if notes else ""
        advice = " Coefficients need --polynomial or --autoregression."
        advice = phrased("", advice) if square and math.prod(shape) == max(shape) else ""
        raise InputError(
            f"{name} must be {'square' if square else 'a matrix'}, but is {size}{context}.{advice}"
        )
    check_order(max(shape, default=1), name)


def from_parts(real: Matrix, imaginary: Matrix | None = None) -> Matrix:
    """real + i·imaginary, keeping the signs of zeros, which arithmetic would lose."""
    if imaginary is None:
        return real
    if real.shape != imaginary.shape:
        raise ValueError("the real and imaginary parts differ in size")
    Z = real.astype(complex)
    Z.imag = imaginary
    return Z


def to_parts(X: Matrix) -> list[Matrix]:
    return [X.real, X.imag] if X.dtype.kind == "c" else [X]


def from_entries(
    source: Source, shape: tuple[int, ...], rows: Matrix, columns: Matrix, values: Matrix
) -> Matrix:
    """The dense form of a sparse matrix whose indices count from 1."""
    m, n = shape
    rows, columns = rows.real.astype(float) - 1, columns.real.astype(float) - 1
    if not len(rows) == len(columns) == len(values):
        raise ValueError("the indices and values of a sparse matrix differ in number")
    inside = (rows == np.clip(rows, 0, m - 1) // 1) & (columns == np.clip(columns, 0, n - 1) // 1)
    if not inside.all():
        k = int(np.argmin(inside))
        raise InputError(
            f"{source.name}: entry {k + 1} is at row {rows[k] + 1:g}, column {columns[k] + 1:g}, "
            f"which is no place in a matrix of {m} by {n}."
        )
    places = rows.astype(np.int64) * n + columns.astype(np.int64)
    flat = np.zeros(m * n, complex if values.dtype.kind == "c" else float)
    if len(np.unique(places)) < len(places):
        source.note("added up the entries that are listed more than once")
        np.add.at(flat, places, values)
    else:
        flat[places] = values
    return flat.reshape(m, n)


def from_columns(
    source: Source, shape: tuple[int, ...], rows: Matrix, starts: Matrix, values: Matrix
) -> Matrix:
    """The dense form of a matrix in compressed sparse columns, as MATLAB keeps it."""
    n = shape[1]
    counts: Matrix = np.diff(starts.astype(np.int64))
    if len(counts) != n or starts[0] != 0 or counts.min() < 0 or starts[-1] > len(rows):
        raise ValueError("the columns of a sparse matrix are out of order")
    columns = np.repeat(np.arange(n), counts)
    return from_entries(
        source, shape, rows[: len(columns)] + 1.0, columns + 1, values[: len(columns)]
    )


def choose_one() -> str:
    return f"Choose one with {phrased('--variable (variable= in Python)', spelled('variable'))}."

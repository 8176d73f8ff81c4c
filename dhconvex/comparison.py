"""Several methods on one matrix, side by side."""

import html
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .adapters.options import options_in_use, read_problem
from .controls import read_init
from .errors import InputError, SolveError
from .history import StopReason
from .methods import find_method
from .nearest import nearest_stable
from .regions import Region
from .result import Result, Step

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The default is `auto` against the paper's two quick solvers, or else against its own parts.
_PAPER_METHODS = ("fgm", "gradient")
_GENERAL_METHODS = ("graded", "modal")
_INTERRUPTED = "interrupted before it had an answer"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Mapping[str, Result]):
    """What `compare` returns: a mapping from each label to its `Result`, in the order run.

    A method that gave no answer is not in the mapping, but in `failures` and in the table.
    """

    _outcomes: tuple[tuple[str, Result | str], ...]

    @property
    def failures(self) -> dict[str, str]:
        """The reason for each method that gave no answer, by label."""
        return {label: outcome for label, outcome in self._outcomes if isinstance(outcome, str)}

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """The convergence curves, against steps and against time. Saved to `path` if given."""
        from .plots.figures import Entry, plot_comparison

        if not self:
            raise SolveError("There is nothing to plot: no method gave an answer.")
        entries = [Entry(label, r.method, r.history, r.distance) for label, r in self.items()]
        return plot_comparison(entries, path)

    def __getitem__(self, label: str) -> Result:
        return self._results()[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results())

    def __len__(self) -> int:
        return len(self._results())

    def _results(self) -> dict[str, Result]:
        return {label: outcome for label, outcome in self._outcomes if isinstance(outcome, Result)}

    def _reworded(self, reword: Callable[[str], str]) -> "Comparison":
        reasons = {label: reword(reason) for label, reason in self.failures.items()}
        return Comparison(tuple((dict(self._outcomes) | reasons).items()))

    def _rows(self) -> list[list[str]]:
        """The heading and a row a method. A failure's row has two cells."""
        own = any(result.objective != result.distance for result in self.values())
        heading = ["verdict", "growth bound", "steps", "seconds", "stop"]
        rows = [["method", "distance", *(["objective"] if own else []), *heading]]
        for label, outcome in self._outcomes:
            cells = [f"failed: {outcome}"] if isinstance(outcome, str) else _cells(outcome, own)
            rows.append([label, *cells])
        return rows

    def _notes(self) -> list[str]:
        return [f"{label}: {note}" for label, result in self.items() for note in result.notes]

    def __repr__(self) -> str:
        rows = self._rows()
        # A row's last cell is not padded, so that a long reason widens no column.
        widths = [
            max((len(row[k]) for row in rows if k < len(row) - 1), default=0)
            for k in range(len(rows[0]))
        ]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join(lines + self._notes())

    def _repr_html_(self) -> str:
        heading, *rows = self._rows()

        def line(tag: str, row: list[str]) -> str:
            spans = [1] * (len(row) - 1) + [len(heading) - len(row) + 1]
            cell = f'<{tag} colspan="{{}}" style="text-align:left">{{}}</{tag}>'.format
            return "<tr>" + "".join(map(cell, spans, map(html.escape, row))) + "</tr>"

        body = [line("td", row) for row in rows + [[note] for note in self._notes()]]
        return "<table>" + line("th", heading) + "".join(body) + "</table>"


def _cells(result: Result, with_objective: bool) -> list[str]:
    proof = result.certificate
    return [
        f"{result.distance:.6g}",
        *([f"{result.objective:.6g}"] if with_objective else []),
        str(proof.verdict) if proof else "not proven",
        result._growth_words(),
        str(result.iterations),
        f"{result.seconds:.3g}",
        str(result.stop_reason),
    ]


def compare(
    A: Any,
    methods: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    region: Region | None = None,
    margin: float = 0.0,
    max_growth: float | None = None,
    free: Any = None,
    weights: Any = None,
    init: Any = None,
    starts: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    max_iter: int | None = None,
    max_time: float | None = None,
    tol: float | None = None,
    certify: bool = True,
    callback: Callable[[Step], Any] | None = None,
    progress: bool | None = None,
    solver: str | None = None,
) -> Comparison:
    """Run `nearest_stable` with each method in turn, for a table and a convergence plot.

    A method that fails, or cannot honour an option, is listed with its reason and the others
    still run. Ctrl-C keeps what is done, and the best answer so far of the method in progress.

    Args:
        A: A square array-like, a SciPy sparse matrix, or a state-space system.
        methods: A list of names, formulations and generator functions, or a dict from label to
            method. By default "auto", "fgm" and "gradient"; or, for a problem that the last two
            cannot pose, "auto" with "graded" and "modal" if they can.
        region: As in `nearest_stable`, like the options that follow.
        margin: How far inside the region's boundary the eigenvalues must lie.
        max_growth: A bound on transient growth.
        free: A Boolean matrix of the entries that may change.
        weights: A positive matrix of weights on the changes.
        init: The start of every method.
        starts: How many starting points to try, for the methods that try several.
        seed: Seeds the random starts.
        executor: Runs those starts. The methods themselves run one by one, for fair times.
        max_iter: The most steps for each method.
        max_time: Seconds for each method.
        tol: The relative progress below which to stop.
        certify: If False, compare the last iterates as they are, with no proof.
        callback: Called with each `Step` of each method. Returning True stops that method.
        progress: Whether to show a bar.
        solver: "CLARABEL" or "SCS", for the methods and the start that solve SDPs.

    Raises:
        InputError: The matrix, a method's name or an option cannot be used.
    """
    problem = read_problem(A, region, margin, max_growth, free, weights)
    if init is not None:
        read_init(init, problem.A)
    chosen = _labelled(_defaults(options_in_use(problem)) if methods is None else methods)
    run = partial(
        nearest_stable,
        A,
        region=region,
        margin=margin,
        max_growth=max_growth,
        free=free,
        weights=weights,
        init=init,
        seed=seed,
        max_iter=max_iter,
        max_time=max_time,
        tol=tol,
        certify=certify,
        callback=callback,
        progress=progress,
    )
    means: dict[str, Any] = {"starts": starts, "executor": executor, "solver": solver}
    if isinstance(init, str) and init == "convex":
        run = partial(run, solver=means.pop("solver"))
    honours = {label: find_method(method).honours for label, method in chosen.items()}
    for name, value in means.items():
        if value is not None and not any(name in able for able in honours.values()):
            raise InputError(f"None of the methods compared can honour {name}.")
    # These options do not change the problem, so a method that has no use for one goes without.
    calls = {
        label: partial(run, method, **{k: v for k, v in means.items() if k in honours[label]})
        for label, method in chosen.items()
    }
    return _run_all(calls)


def _run_all(calls: Mapping[str, Callable[[], Result]]) -> Comparison:
    outcomes: dict[str, Result | str] = dict.fromkeys(calls, _INTERRUPTED)
    refusals = []
    for label, call in calls.items():
        try:
            outcomes[label] = result = call()
            if result.stop_reason is StopReason.INTERRUPTED:
                break
        except KeyboardInterrupt:
            break
        except Exception as error:  # A user's own solver may raise anything.
            outcomes[label] = describe(error)
            if isinstance(error, InputError):
                refusals.append(str(error))
    # When every method refuses in the same words, the fault is in the call and not in a method.
    if len(refusals) == len(calls) and len(set(refusals)) == 1:
        raise InputError(refusals[0])
    return Comparison(tuple(outcomes.items()))


def describe(error: BaseException) -> str:
    """An error in one line. One that is not ours also gives its type and where it was raised."""
    text = str(error)
    if not isinstance(error, InputError | SolveError):
        text = f"{type(error).__name__}: {text}" if text else type(error).__name__
        for frame in traceback.extract_tb(error.__traceback__)[-1:]:
            text += f" ({Path(frame.filename).name}, line {frame.lineno})"
    return " ".join(text.splitlines())


def _defaults(options: list[str]) -> list[str]:
    def able(names: tuple[str, ...]) -> list[str]:
        return [name for name in names if find_method(name).honours.issuperset(options)]

    return ["auto", *(able(_PAPER_METHODS) or able(_GENERAL_METHODS))]


def _labelled(methods: Any) -> dict[str, Any]:
    """The methods by label. A name that comes again is numbered."""
    if isinstance(methods, Mapping):
        chosen = dict(methods)
        if not all(isinstance(label, str) for label in chosen):
            raise InputError("The labels in methods must be strings.")
    else:
        is_list = isinstance(methods, Iterable) and not isinstance(methods, str)
        chosen = {}
        for method in methods if is_list else [methods]:
            label = name = find_method(method).name
            repeat = 1
            while label in chosen:
                repeat += 1
                label = f"{name} ({repeat})"
            chosen[label] = method
    if not chosen:
        raise InputError("methods is empty. Name at least one, or leave it out.")
    return chosen

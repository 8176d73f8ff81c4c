"""Several methods on one matrix, side by side."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from .adapters.options import options_in_use, read_problem
from .adapters.systems import bare, own_E
from .errors import InputError, SolveError, bad_option, describe, spelled
from .history import StopReason
from .methods import find_method
from .nearest import repaired
from .regions import Region
from .result import Result, Step
from .summary import Tabulated

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The default is `auto` against the paper's two quick solvers, or else against its own parts.
_PAPER_METHODS = ("fgm", "gradient")
_GENERAL_METHODS = ("graded", "modal")
_INTERRUPTED = "interrupted before it had an answer"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Tabulated, Mapping[str, Result]):
    """What `compare` returns: a mapping from each label to its `Result`, in the order run.

    A method that gave no answer is not in the mapping, but in `failures` and in the table.

    Example:
        >>> import dhconvex as dh
        >>> table = dh.compare([[1.5]], ["modal", "fgm"], region=dh.Disk())
        >>> list(table), list(table.failures)  # FGM is for continuous time
        (['modal'], ['fgm'])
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

    def _rows(self) -> list[list[str]]:
        columns = ["distance", "objective", "verdict", "growth bound", "steps", "seconds", "stop"]
        if all(result.objective == result.distance for result in self.values()):
            columns.remove("objective")
        rows = [["method", *columns]]
        for label, outcome in self._outcomes:
            cells = [f"failed: {outcome}"] if isinstance(outcome, str) else outcome._cells(columns)
            rows.append([label, *cells])
        return rows + [[f"{label}: {note}"] for label, r in self.items() for note in r.notes]


def compare(
    A: Any,
    methods: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    E: Any = None,
    region: Region | None = None,
    margin: float = 0.0,
    max_growth: float | Literal["auto"] | None = None,
    free: Any = None,
    weights: Any = None,
    bounds: tuple[Any, Any] | None = None,
    objective: Callable[[Any], tuple[Any, Any]] | None = None,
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
        A: As for `nearest_stable`, and so are `E`, `region`, `margin`, `max_growth`, `free`,
            `weights`, `bounds`, `objective`, `init`, `seed`, `max_iter`, `max_time`, `tol`,
            `certify`, `progress` and `solver`. The limits apply to each method by itself.
        methods: A list of names, formulations and generator functions, or a dict from label to
            method. By default "auto", "fgm" and "gradient"; or, for a problem that the last two
            cannot pose, "auto" with "graded" and "modal" if they can.
        starts: How many starting points to try, for the methods that try several.
        executor: Runs those starts. The methods themselves run one by one, for fair times.
        callback: Called with each `Step` of each method. Returning True stops that method.

    Raises:
        InputError: The matrix, a method's name or an option cannot be used.

    Example:
        >>> import dhconvex as dh
        >>> table = dh.compare([[1, 0], [0, -2]], ["modal", "fgm"], max_iter=20)
        >>> {label: round(result.distance, 3) for label, result in table.items()}
        {'modal': 1.0, 'fgm': 1.0}
    """
    shared = dict(locals())
    del shared["methods"]
    problem = read_problem(bare(A), region, margin, max_growth, free, weights, bounds)
    used = options_in_use(problem, objective=objective)
    chosen = _labelled(_defaults(used, own_E(A, E) is not None) if methods is None else methods)
    # These options do not change the problem, so a method that has no use for one goes without.
    means = {name: shared.pop(name) for name in ("starts", "executor", "solver")}
    if isinstance(init, str) and init == "convex":
        shared["solver"] = means.pop("solver")
    honours = {label: find_method(method).honours for label, method in chosen.items()}
    for name, value in means.items():
        if value is not None and not any(name in able for able in honours.values()):
            raise InputError(
                f"None of the methods compared can honour {spelled(name)}.", option=name
            )
    calls = {}
    for label, method in chosen.items():
        own = {name: value for name, value in means.items() if name in honours[label]}
        calls[label] = partial(repaired, method=method, **shared, **own)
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
                refusals.append(error)
    # When every method refuses in the same words, the fault is in the call and not in a method.
    if len(refusals) == len(calls) and len(set(map(str, refusals))) == 1:
        raise refusals[0]
    return Comparison(tuple(outcomes.items()))


def _defaults(options: list[str], is_pair: bool) -> list[str]:
    def able(names: tuple[str, ...]) -> list[str]:
        return [name for name in names if find_method(name).honours.issuperset(options)]

    return ["auto", *(able(() if is_pair else _PAPER_METHODS) or able(_GENERAL_METHODS))]


def _labelled(methods: Any) -> dict[str, Any]:
    """The methods by label. A name that comes again is numbered."""
    if isinstance(methods, Mapping):
        chosen = dict(methods)
        if not all(isinstance(label, str) for label in chosen):
            raise InputError("The labels in methods must be strings.", option="methods")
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
        raise bad_option("methods", "is empty. Name at least one, or leave it out.")
    return chosen
